"""The guidance and points nodes without ROS: frames, timeouts, tasks and states. A bag is replayed through it too."""
