"""What is added to a rig of real nodes: the guidance node, a sensor, and an eye on the diagnostics."""

import math

import yaml
from sensor_msgs.msg import PointCloud2

from cavf_guidance.launching.autopilot import ARGUMENTS, guidance_parameters, parameter_files
from cavf_guidance.nodes.guidance import GuidanceNode
from cavf_guidance.nodes.writers import cloud_message

NORTH = math.pi / 2


def add_guidance(rig, parameters=None, course=NORTH, **arguments):
    """With the parameters that the launch file would give it. A `course` of None is no task."""
    given = {**{name: default for name, (default, _) in ARGUMENTS.items()}, **arguments}
    values = yaml.safe_load(parameter_files(given)[0].read_text())["/**/guidance_node"]["ros__parameters"]
    own_topics = ["autopilot_obstacles"] if hasattr(rig.bridge, "link") else []
    values.update(guidance_parameters(given, own_topics), **parameters or {})
    rig.command = None
    return rig.add(GuidanceNode, **values, **{} if course is None else {"desired_course": course})


def add_sensor(rig, obstacles):
    publisher = rig.probe.create_publisher(PointCloud2, "obstacles", 1)
    return rig.probe.create_timer(0.4, lambda: publisher.publish(cloud_message(obstacles, "map", 0.0)))


def shown(diagnostics):
    status = [s for message in diagnostics for s in message.status if s.name.endswith(": autopilot")][-1]
    return {"level": status.level[0], **{item.key: item.value for item in status.values}}
