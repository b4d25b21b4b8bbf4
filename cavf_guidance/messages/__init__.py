"""Data shaped like ROS messages, to and from the core's types. Imports no ROS."""
