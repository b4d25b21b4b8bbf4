"""What autopilot.launch.py and mavros.launch.py share: from launch arguments to each node's parameters."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from cavf_guidance.autopilot.config import AdapterConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import unknown_name
from cavf_guidance.files.shipped import config_folder, parameter_file
from cavf_guidance.launching.arguments import HEIGHT_ARGUMENTS, height_parameters, switch
from cavf_guidance.launching.description import describe, node
from cavf_guidance.launching.node_parameters import guidance_file
from cavf_guidance.launching.sensors import SENSOR_ARGUMENTS, check_not_in_file, points_nodes, sensor_parameters

VEHICLES = ("any", "arduplane", "arducopter", "px4_fixed_wing", "px4_multicopter")
ARGUMENTS = {
    "vehicle": ("any", f"Whose measured response to assume: {', '.join(VEHICLES)}"),
    "params_file": ("", "A parameter file of your own, over the vehicle's"),
    "sensor": ("auto", "The topics of tracked obstacles, with commas. auto: obstacles, once it has a publisher"),
    **SENSOR_ARGUMENTS,
    **HEIGHT_ARGUMENTS,
    "mission": ("", "A QGroundControl .plan or QGC WPL file to fly"),
    "fence": ("", "A fence file to keep to"),
    "take_over": ("", "true: leave the autopilot's mission for a conflict, and return to it. By default it only warns"),
    "fallback_mode": ("", "The flight mode to ask for when steering ends on a fault"),
    "namespace": ("", "The namespace of the nodes and their topics"),
}


def parameter_files(given: Mapping[str, str]) -> list[Path]:
    if given["vehicle"] not in VEHICLES:
        raise unknown_name(given["vehicle"], VEHICLES, "vehicle")
    files = [config_folder() / "autopilots" / f"{given['vehicle']}.yaml"]
    return [*files, parameter_file(given["params_file"])] if given["params_file"] else files


def guidance_parameters(given: Mapping[str, str], own_topics: Sequence[str] = ()) -> dict[str, Any]:
    """`own_topics` are the clouds that the bridge publishes. Each topic has a timeout of its own."""
    sensors = [name.strip() for name in given["sensor"].split(",")]
    if not all(sensors):
        raise InputError(f"sensor must be auto, or topics with commas between them, not '{given['sensor']}'")
    values: dict[str, Any] = {name: os.path.expanduser(given[name]) for name in ("mission", "fence") if given[name]}
    if sensors != ["auto"]:
        values["obstacle_topics"] = [*sensors, *own_topics]
    elif own_topics:
        values.update(obstacle_topics=list(own_topics), optional_obstacle_topics=["obstacles"])
    if "obstacle_topics" in values:
        for name in ("obstacle_topics", "optional_obstacle_topics"):
            check_not_in_file(given, name, "sensor")
    if given["params_file"]:
        shipped, own = (guidance_file(file, given) for file in parameter_files(given))
        if "cruise_speed" not in own and 0 < _number(shipped.get("cruise_speed")) < _number(own.get("min_speed")):
            values["cruise_speed"] = 0.0  # the vehicle's file has a multicopter's, which would make theirs invalid
    return values | sensor_parameters(given) | height_parameters(given)


def _number(written: yaml.Node | None) -> float:
    """0 if there is none. What is wrong with a value is for the node to say."""
    try:
        return float(written.value) if written else 0.0
    except (TypeError, ValueError):
        return 0.0


def launch_description(
    executable: str, arguments: Mapping[str, tuple[str, str]], own_topics: Sequence[str] = ()
) -> Any:
    """The guidance node and `executable`. Each of `arguments` is a parameter of the latter, unless left empty."""

    def nodes(context: Any, _: object) -> list[Any]:
        namespace = context.launch_configurations["namespace"] or "/"
        given = {**context.launch_configurations, "namespace": namespace}
        files = parameter_files(given)
        values: dict[str, Any] = {name: given[name] for name in (*arguments, "fallback_mode") if given[name]}
        if given["take_over"]:
            values["take_over"] = switch("take_over", given["take_over"])
            if executable == "mavros_adapter_node":  # it would refuse, and leave the guidance running alone
                AdapterConfig(take_over=values["take_over"])
        return [
            node(context, executable, namespace, files, values),
            node(context, "guidance_node", namespace, files, guidance_parameters(given, own_topics)),
            *points_nodes(context, namespace, files, {}),
        ]

    return describe({**arguments, **ARGUMENTS}, nodes)
