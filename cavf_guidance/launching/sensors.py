"""The launch arguments for lasers and raw clouds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cavf_guidance.core.errors import InputError
from cavf_guidance.files.shipped import parameter_file
from cavf_guidance.launching.description import node
from cavf_guidance.launching.node_parameters import guidance_file

FLATTENED = "points_scan"  # not `scan`, which a laser may have
SENSOR_ARGUMENTS = {
    "scan": ("", "The lasers' LaserScan topics, with commas. By default scan, once it has a publisher"),
    "points": ("", "A depth camera's or 3D lidar's raw PointCloud2 topic; starts points_node"),
}


def scan_parameters(given: Mapping[str, str]) -> dict[str, Any]:
    """The guidance node's. Every sensor that is named must keep coming."""
    topics = [name.strip() for name in given["scan"].split(",")] if given["scan"] else []
    if not all(topics):
        raise InputError(f"scan must be topics with commas between them, not '{given['scan']}'")
    if "," in given["points"]:
        raise InputError("points takes one topic; for another, run a second points_node and name its scan with scan:=")
    topics += [FLATTENED] if given["points"] else []
    if topics:
        check_not_in_file(given, "scan_topics", "scan")
    return {"scan_topics": topics} if topics else {}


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
    remappings = [("points", cloud), ("odom", odom), ("scan", FLATTENED)]
    return [node(context, "points_node", namespace, files, values, remappings=remappings)]
