"""What the launch files and the demo share: arguments, parameters, RViz's view and isolation."""
