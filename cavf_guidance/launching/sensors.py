"""The launch arguments for lasers, raw clouds and depth images."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import declared
from cavf_guidance.files.shipped import parameter_file
from cavf_guidance.launching.description import node
from cavf_guidance.launching.node_parameters import guidance_file
from cavf_guidance.supervisor.settings import NodeSettings

FLATTENED = "points_scan"  # not `scan`, which a laser may have
SENSOR_ARGUMENTS = {
    "scan": ("", "The lasers' LaserScan topics, with commas. By default scan, once it has a publisher"),
    "cloud": ("", "The raw PointCloud2 topics of depth cameras or 3D lidars, with commas"),
    "depth": ("", "The topics of depth images, with commas, each with camera_info beside it"),
    "mounting": ("", "Without TF: x,y,z,roll,pitch,yaw on the aircraft, of each cloud and then each depth image"),
    "points": ("", "A raw PointCloud2 topic to flatten into a level scan; starts points_node"),
}


def sensor_parameters(given: Mapping[str, str]) -> dict[str, Any]:
    """The guidance node's. Every sensor that is named must keep coming."""
    if "," in given["points"]:
        raise InputError("points takes one topic; for another, run a second points_node and name its scan with scan:=")
    values = _mounting(given)
    for argument in ("scan", "cloud", "depth"):
        topics = [name.strip() for name in given[argument].split(",")] if given.get(argument) else []
        if not all(topics):
            raise InputError(f"{argument} must be topics with commas between them, not '{given[argument]}'")
        if topics := topics + [FLATTENED] * (argument == "scan" and bool(given["points"])):
            check_not_in_file(given, f"{argument}_topics", argument)
            values[f"{argument}_topics"] = topics
    return values


def _mounting(given: Mapping[str, str]) -> dict[str, Any]:
    if not (text := given.get("mounting")):
        return {}
    try:
        numbers = [float(number) for number in text.strip("[] ").split(",")]
    except ValueError:
        numbers = []
    sensors = sum(len(given[name].split(",")) for name in ("cloud", "depth") if given.get(name))
    if not numbers or len(numbers) % 6 or (sensors and len(numbers) not in (6, 6 * sensors)):
        raise InputError(f"mounting must be x,y,z,roll,pitch,yaw, once or for each sensor, not '{text}'")
    return {"mounting": list(declared(NodeSettings)["mounting"].checked(numbers))}


def check_not_in_file(given: Mapping[str, str], name: str, argument: str) -> None:
    """An argument would silently replace the sensors in the user's file."""
    if given["params_file"] and name in guidance_file(parameter_file(given["params_file"]), given):
        raise InputError(f"take {name} out of {given['params_file']}, and name them with {argument}:=")


def points_nodes(
    context: Any, namespace: str, files: Sequence[Path], values: Mapping[str, Any], odom: str = "odom"
) -> list[Any]:
    """The points node, if a raw cloud was named."""
    if not (cloud := context.launch_configurations["points"]):
        return []
    values = {**values, **_mounting(context.launch_configurations)}
    remappings = [("points", cloud), ("odom", odom), ("scan", FLATTENED)]
    return [node(context, "points_node", namespace, files, values, remappings=remappings)]
