"""The ROS 2 nodes. `supervisor` and all that it imports need no ROS, so that a recorded flight can be replayed."""
