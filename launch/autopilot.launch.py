"""The guidance node and the MAVLink bridge, for an aircraft that runs ArduPilot or PX4."""

from cavf_guidance.launching.autopilot import launch_description
from launch import LaunchDescription

CONNECTION = "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or /dev/DEVICE[,BAUD]; by default udpin:127.0.0.1:14540"


def generate_launch_description() -> LaunchDescription:
    return launch_description("mavlink_bridge_node", {"connection": ("", CONNECTION)}, ["autopilot_obstacles"])
