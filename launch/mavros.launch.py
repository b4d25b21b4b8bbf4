"""The guidance node and the MAVROS adapter, beside a MAVROS that is running already."""

from cavf_guidance.launching.autopilot import launch_description
from launch import LaunchDescription

NAMESPACE = "Where MAVROS's topics and services are; by default mavros"


def generate_launch_description() -> LaunchDescription:
    return launch_description("mavros_adapter_node", {"mavros_namespace": ("", NAMESPACE)})
