"""What RViz shows, as plain figures. Imports no ROS."""
