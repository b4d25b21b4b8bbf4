"""Recordings in the rosbag2 format, written and replayed through `rosbags`, without ROS."""

PARAMETERS_TOPIC = "/guidance_parameters"  # a std_msgs/String of JSON: what a simulated flight was flown with
