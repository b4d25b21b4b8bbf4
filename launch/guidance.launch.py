"""The guidance node alone, for an aircraft that has its own odometry and sensor and follows cmd_vel."""

import os

from launch_ros.actions import Node

from cavf_guidance.files.shipped import parameter_file
from cavf_guidance.launching.arguments import HEIGHT_ARGUMENTS, height_parameters, switch
from cavf_guidance.launching.description import describe, node
from cavf_guidance.launching.rviz import rviz_file
from cavf_guidance.launching.sensors import SENSOR_ARGUMENTS, points_nodes, sensor_parameters
from launch import LaunchContext, LaunchDescription

TOPICS = (
    *("odom", "obstacles", "obstacle_markers", "detections", "static_obstacles", "zones", "wind", "origin"),
    *("desired_course", "desired_height", "route", "goal_pose", "engaged", "firmware", "cmd_vel"),
)
ARGUMENTS = {
    "params_file": ("", "The aircraft's parameters: fixed_wing, multicopter, or a file of your own"),
    "namespace": ("", "The namespace of the node and its topics"),
    **SENSOR_ARGUMENTS,
    **HEIGHT_ARGUMENTS,
    "mission": ("", "A QGroundControl .plan or QGC WPL file to fly"),
    "fence": ("", "A fence file to keep to"),
    "use_sim_time": ("false", "Follow /clock"),
    "rviz": ("false", "Start RViz"),
    "frame": ("map", "RViz's fixed frame: that of the odometry"),
    **{topic: (topic, f"The topic to use for {topic}") for topic in TOPICS},
}


def nodes(context: LaunchContext, explicit: set[str]) -> list[Node]:
    given = context.launch_configurations
    # Only where it is given, since a default must not win over the user's file.
    clock = {"use_sim_time": switch("use_sim_time", given["use_sim_time"])} if "use_sim_time" in explicit else {}
    aircraft = [parameter_file(given["params_file"])] if given["params_file"] else []
    files = {name: os.path.expanduser(given[name]) for name in ("mission", "fence") if given[name]}
    remappings = [(topic, given[topic]) for topic in TOPICS if given[topic] != topic]
    common = {"namespace": given["namespace"], "remappings": remappings, "output": "screen"}
    values = {**clock, **files, **sensor_parameters(given), **height_parameters(given)}
    actions = [node(context, "guidance_node", given["namespace"], aircraft, values, remappings=remappings)]
    actions += points_nodes(context, given["namespace"], aircraft, clock, given["odom"])
    if switch("rviz", given["rviz"]):
        view = ["-d", rviz_file(given["frame"])]
        # First, or a missing RViz would end the launch and leave the nodes running.
        actions.insert(
            0,
            Node(package="rviz2", executable="rviz2", arguments=view, parameters=[clock] if clock else None, **common),
        )
    return actions


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, nodes)
