"""The guidance node alone, for an aircraft that has its own odometry and sensor and follows cmd_vel."""

import os

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from cavf_guidance.files.shipped import parameter_file
from cavf_guidance.launching.arguments import switch
from cavf_guidance.launching.rviz import rviz_file
from launch import LaunchContext, LaunchDescription

TOPICS = (
    *("odom", "obstacles", "obstacle_markers", "detections", "static_obstacles", "zones", "wind", "origin"),
    *("desired_course", "route", "goal_pose", "cmd_vel"),
)
ARGUMENTS = {
    "params_file": ("", "The aircraft's parameters: fixed_wing, multicopter, or a file of your own"),
    "namespace": ("", "The namespace of the node and its topics"),
    "mission": ("", "A QGroundControl .plan or QGC WPL file to fly"),
    "fence": ("", "A fence file to keep to"),
    "use_sim_time": ("false", "Follow /clock"),
    "rviz": ("false", "Start RViz"),
    "frame": ("map", "RViz's fixed frame: that of the odometry"),
    **{topic: (topic, f"The topic to use for {topic}") for topic in TOPICS},
}


def nodes(context: LaunchContext) -> list[Node]:
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    clock = {"use_sim_time": switch("use_sim_time", given["use_sim_time"])}
    aircraft = [str(parameter_file(given["params_file"]))] if given["params_file"] else []
    files = {name: os.path.expanduser(given[name]) for name in ("mission", "fence") if given[name]}
    parameters = [*aircraft, {**clock, **{name: ParameterValue(path, value_type=str) for name, path in files.items()}}]
    remappings = [(topic, given[topic]) for topic in TOPICS if given[topic] != topic]
    common = {"namespace": given["namespace"], "remappings": remappings, "output": "screen"}
    actions = [Node(package="cavf_guidance", executable="guidance_node", parameters=parameters, **common)]
    if switch("rviz", given["rviz"]):
        view = ["-d", rviz_file(given["frame"])]
        # First, or a missing RViz would end the launch and leave the nodes running.
        actions.insert(0, Node(package="rviz2", executable="rviz2", arguments=view, parameters=[clock], **common))
    return actions


def generate_launch_description() -> LaunchDescription:
    declared = (DeclareLaunchArgument(name, default_value=d, description=text) for name, (d, text) in ARGUMENTS.items())
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
