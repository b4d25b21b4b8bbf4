"""Parameter files and launch arguments, merged into one file for each node.

rclpy applies sections in the order in which each node pattern first appears, in whichever file. Given as they are, a
later file would lose to an earlier one as soon as a parent launch had used its pattern.
"""

from __future__ import annotations

import atexit
import json
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from cavf_guidance.autopilot.config import AdapterConfig, BridgeConfig
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.parameters import declared
from cavf_guidance.files.text import read_text, refusal
from cavf_guidance.supervisor.points import PointsSettings
from cavf_guidance.supervisor.settings import NodeSettings

SECTION = "ros__parameters"
WILDCARDS = {"**": r"(/\w+)*", "*": r"/\w+"}
SETTINGS: dict[str, tuple[type, ...]] = {
    "guidance_node": (GuidanceConfig, NodeSettings),
    "points_node": (PointsSettings,),
    "mavlink_bridge_node": (BridgeConfig,),
    "mavros_adapter_node": (AdapterConfig,),
}


def full_name(pushed: str, namespace: str, name: str) -> str:
    """`pushed` is a parent launch's namespace, which an absolute `namespace` leaves."""
    parts = ("" if namespace.startswith("/") else pushed, namespace, name)
    return "".join(f"/{part.strip('/')}" for part in parts if part.strip("/"))


def merged_file(node: str, files: Sequence[Path], values: Mapping[str, Any]) -> str:
    """A file for this process's lifetime, with one section for the node of this full name."""
    merged = {name: value for path in files for name, value in file_parameters(path, node).items()}
    merged |= {name: _plain(value) for name, value in values.items()}
    text = (
        yaml.serialize(_mapping({node: _mapping({SECTION: _mapping(merged)})}), allow_unicode=True) if merged else "{}"
    )
    return temporary_file(text, ".yaml")


def temporary_file(text: str, suffix: str) -> str:
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix="cavf_", suffix=suffix, delete=False) as file:
        file.write(text)
    atexit.register(os.remove, file.name)
    return file.name


def file_parameters(path: Path, node: str) -> dict[str, yaml.Node]:
    """What one file sets for a node. The values stay as they were written, since ROS types them by its own rules."""
    sections: dict[str, dict[str, yaml.Node]] = {}
    try:
        for keys, value in _leaves(yaml.compose(read_text(path), yaml.SafeLoader), ()):
            if SECTION not in keys[1:-1]:
                cause = f"a parameter must stand under a node's name, such as '/**:', and then '{SECTION}:'"
                raise refusal(path, f"line {value.start_mark.line + 1}", cause)
            split = keys.index(SECTION)
            sections.setdefault(full_name("", "/".join(keys[:split]), ""), {})[".".join(keys[split + 1 :])] = value
    except (yaml.YAMLError, RecursionError) as error:
        place = f"line {mark.line + 1}" if (mark := getattr(error, "problem_mark", None)) else ""
        raise refusal(path, place, "not valid YAML; check the brackets, quotes and indentation") from None
    foreign = _foreign_parameters(node.rpartition("/")[2])
    return {
        name: value
        for pattern, section in sections.items()
        if _matches(pattern, node)
        for name, value in section.items()
        if not (pattern.endswith("*") and name in foreign)  # under this node's own name it is a slip, worth its warning
    }


def guidance_file(path: Path, given: Mapping[str, str]) -> dict[str, yaml.Node]:
    """What a file sets for the guidance node that these launch arguments start."""
    return file_parameters(path, full_name(given.get("ros_namespace", ""), given["namespace"], "guidance_node"))


def _foreign_parameters(executable: str) -> set[str]:
    """Those that only our other nodes have. A `/**` section gives them to this one too, which would warn of each."""
    names = {node: {name for cls in classes for name in declared(cls)} for node, classes in SETTINGS.items()}
    return {name for others in names.values() for name in others} - names[executable] if executable in names else set()


def _leaves(tree: yaml.Node | None, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], yaml.Node]]:
    if isinstance(tree, yaml.MappingNode):
        for key, value in tree.value:
            yield from _leaves(value, (*keys, str(key.value)))
    elif tree is not None:
        yield keys, tree


def _matches(pattern: str, node: str) -> bool:
    parts = (WILDCARDS.get(part, re.escape(f"/{part}")) for part in pattern.split("/") if part)
    return bool(re.fullmatch("".join(parts), node))


def _plain(value: Any) -> Any:
    """JSON quotes all text, so that a file named 10 stays a name."""
    return yaml.compose(json.dumps(value, ensure_ascii=False), yaml.SafeLoader)


def _mapping(values: Mapping[str, yaml.Node]) -> yaml.Node:
    return yaml.MappingNode("tag:yaml.org,2002:map", [(_plain(name), value) for name, value in values.items()])
