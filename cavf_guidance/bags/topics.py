"""Which of a bag's topics stands for each of the guidance node's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import unknown_name
from cavf_guidance.messages.depth_images import info_topic
from cavf_guidance.messages.wiring import CAMERA_INFO, CLOUD, IMAGE, SCAN
from cavf_guidance.supervisor.settings import NodeSettings

ODOMETRY = "nav_msgs/msg/Odometry"
COMMANDS = ("geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/Twist")
TRANSFORMS = ("tf2_msgs/msg/TFMessage",)
POINTS = "points"  # the points node's input
RAW = {"cloud": "cloud_topics", "depth": "depth_topics"}  # `--topic` adds a sensor by these names, as a launch does
OPTIONS = {
    SCAN: "--topic scan=TOPIC",
    CLOUD: "--topic obstacles=TOPIC, or --topic cloud=TOPIC if it is a raw cloud",
    IMAGE: "--topic depth=TOPIC",
}


def with_raw_sensors(settings: NodeSettings, remaps: Sequence[str]) -> NodeSettings:
    """With the raw sensors that `--topic` names. The points node's scans go in under the name of their cloud."""
    named = {name for name, _, topic in map(_parts, remaps) if topic}
    added: dict[str, Any] = {
        topics: (*getattr(settings, topics), name) for name, topics in RAW.items() if name in named - {*settings.clouds}
    }
    if POINTS in named or not (added or settings.clouds):
        added["optional_scan_topics"] = (*settings.optional_scan_topics, POINTS)
    return replace(settings, **added)


def choose_topics(
    inputs: Mapping[str, str], in_bag: Mapping[str, str], remaps: Sequence[str], namespace: str | None
) -> dict[str, str]:
    """The bag's topic by the node's name for it. `inputs` and `in_bag` map topics to their types."""
    wanted: dict[str, tuple[str, ...]] = {name: (kind,) for name, kind in inputs.items()}
    wanted.update(cmd_vel=COMMANDS, tf=TRANSFORMS, tf_static=TRANSFORMS)
    full = {"/" + topic.lstrip("/"): topic for topic in in_bag}
    given = dict(_remap(remap, wanted, full) for remap in remaps)
    odom = given.get("odom") or _only_odometry(in_bag, namespace)
    # The odometry may be alone in its namespace, as /mavros/local_position/odom is.
    try_root = namespace is None and "/odom" not in full
    if namespace is None:
        namespace = odom.rpartition("/")[0] if odom.endswith("/odom") else ""
    chosen = {**given, "odom": odom}
    for name in wanted:
        places = [_joined(namespace, name)]
        if try_root or wanted[name] is TRANSFORMS:
            places.append(_joined("", name))
        found = [full[place] for place in places if place in full]
        if name == POINTS or SCAN in wanted[name]:  # a bag may use these common names for something else
            found = [topic for topic in found if in_bag[topic] in wanted[name] and topic not in given.values()]
        if name not in chosen and found:
            chosen[name] = found[0]
    for name in (name for name in chosen.keys() & inputs if inputs[name] == IMAGE and info_topic(name) not in given):
        if (beside := full.get(_joined("", info_topic(chosen[name])))) and in_bag[beside] == CAMERA_INFO:
            chosen[info_topic(name)] = beside
    chosen = {name: topic for name, topic in chosen.items() if topic}
    for name, topic in chosen.items():
        if in_bag[topic] not in wanted[name]:
            cure = f"choose another with --topic {name}=TOPIC, or none with --topic {name}="
            if in_bag[topic] in OPTIONS:
                cure += f"; read it with {OPTIONS[in_bag[topic]]}"
            raise InputError(f"{topic} is a {in_bag[topic]}, but {name} must be a {wanted[name][0]}; {cure}")
    return chosen


def _joined(namespace: str, name: str) -> str:
    return name if name.startswith("/") else "/" + f"{namespace.strip('/')}/{name}".lstrip("/")


def _parts(remap: str) -> list[str]:
    return [part.strip() for part in remap.replace(":=", "=", 1).partition("=")]


def _remap(remap: str, wanted: Mapping[str, object], full: Mapping[str, str]) -> tuple[str, str]:
    name, equals, topic = _parts(remap)
    try:
        if not equals:
            raise InputError("write it as NAME=TOPIC, such as odom=/mavros/local_position/odom")
        if name not in wanted and (topic or name not in (POINTS, *RAW)):
            raise unknown_name(name, {**wanted, **RAW}, "input")
        if topic and _joined("", topic) not in full:
            raise unknown_name(topic, full, "topic")
    except InputError as error:
        raise InputError(f"--topic {remap}: {error}") from None
    return name, topic and full[_joined("", topic)]


def _only_odometry(in_bag: Mapping[str, str], namespace: str | None) -> str:
    found = [topic for topic, kind in in_bag.items() if kind == ODOMETRY]
    if not found:
        raise InputError(f"the bag has no {ODOMETRY} messages; its topics are {listed(list(in_bag)) or 'none'}")
    if named := [topic for topic in found if _joined("", topic) == _joined(namespace or "", "odom")]:
        return named[0]
    if len(found) > 1 or namespace is not None:
        raise InputError(f"the bag has odometry on {listed(found)}; choose with --namespace or --topic odom=TOPIC")
    return found[0]


def unused_topics(inputs: Mapping[str, str], in_bag: Mapping[str, str], chosen: Mapping[str, str]) -> list[str]:
    """Those that could have been obstacles. The node's own drawing is not among them."""
    kinds = {kind for name, kind in inputs.items() if "obstacle" in name or name == "detections" or kind == SCAN}
    depths = {topic for topic, kind in in_bag.items() if kind == IMAGE and "depth" in topic}
    unused = (t for t, kind in in_bag.items() if (kind in kinds or t in depths) and t not in chosen.values())
    return [topic for topic in unused if topic.rpartition("/")[2] != "markers"]


def listed(topics: Sequence[str]) -> str:
    return ", ".join(topics[:10]) + f" and {len(topics) - 10} more" * (len(topics) > 10)
