"""The guidance node's parameters beside those of `GuidanceConfig`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import Validated, parameter
from cavf_guidance.messages.look_out import LOOK_OUT, ROUTE, WAY

FIXED = (
    *("obstacle_topics", "optional_obstacle_topics", "scan_topics", "optional_scan_topics"),
    *("stamped_cmd_vel", "mission", "fence", "origin"),
)
OTHER_TOPICS = (
    "odom",
    "wind",
    "static_obstacles",
    "zones",
    "origin",
    "desired_course",
    "desired_height",
    "autopilot_floor",
    "autopilot_ceiling",
    "route",
    "goal_pose",
    "engaged",
    "firmware",
    "airframe",
    WAY,
    ROUTE,
)
AUTOPILOT = "autopilot_obstacles"  # the bridge's traffic and fence
AUTOPILOT_SCAN = "autopilot_scan"  # a sensor that is wired to the autopilot, if there is one
MARKERS, DETECTIONS = "obstacle_markers", "detections"
OUTPUTS = ("cmd_vel", "field_heading", "markers", LOOK_OUT)


@dataclass(frozen=True, kw_only=True)
class NodeSettings(Validated):
    desired_course: float | None = parameter(
        None,
        "The course to fly over the ground until a topic gives another task. If it is unset, the node starts without "
        "a task.",
        "rad",
    )
    odom_timeout: float = parameter(
        0.5, "Commands stop when the last odometry is older than this.", "s", above=0, maximum=60
    )
    obstacle_timeout: float = parameter(
        3.0,
        "When a sensor's last report is older than this, commands stop, or they hold a craft that can hover in place. "
        "With 0 the node needs no live sensor.",
        "s",
        minimum=0,
    )
    continue_without_obstacles: bool = parameter(
        False, "If true, the node steers on after `obstacle_timeout` by what it last saw, in the state `flying_blind`."
    )
    obstacle_topics: tuple[str, ...] = parameter(
        ("obstacles",), "The topics that carry clouds of obstacles. Each is required, and must keep coming."
    )
    optional_obstacle_topics: tuple[str, ...] = parameter(
        (AUTOPILOT,),
        "Further topics that carry clouds of obstacles. Each is required only once it has had a publisher.",
    )
    scan_topics: tuple[str, ...] = parameter(
        (), "The topics that carry laser scans. Each is required, and must keep coming."
    )
    optional_scan_topics: tuple[str, ...] = parameter(
        ("scan", AUTOPILOT_SCAN), "Further topics that carry laser scans. Each is required only once it has appeared."
    )
    blank_is_clear_topics: tuple[str, ...] = parameter(
        (),
        "The scan topics whose driver sends NaN or 0 for open sky. On any other topic, such a beam counts as unseen.",
    )
    body_radius: float = parameter(
        0.6,
        "Narrow returns within this distance of the aircraft's centre are taken for its own legs and rotors.",
        "m",
        minimum=0,
    )
    ground_height: float = parameter(
        0.0, "The z of the ground in the odometry's frame. Returns near that height are taken for the ground.", "m"
    )
    default_radius: float = parameter(
        0.5, "The radius of each obstacle in a cloud that has no `radius` field.", "m", minimum=0
    )
    height_band: float = parameter(
        math.inf,
        "An obstacle that lies wholly further than this above or below the aircraft is not steered round.",
        "m",
        above=0,
        infinite=True,
    )
    twist_in_world_frame: bool = parameter(
        False, "Set this if the odometry's twist is in its header's frame and not in its child frame."
    )
    standstill_speed: float = parameter(
        0.2, "Below this airspeed, the heading is taken from the yaw and not from the velocity.", "m/s", minimum=1e-3
    )
    hover_if_able: bool = parameter(
        False, "If true, an unset `min_speed` becomes 0 once the topic `airframe` says `multicopter`."
    )
    pose_jump: float = parameter(
        3.0,
        "A change of position that exceeds the aircraft's own motion by this much is taken for a reset of the "
        "estimator.",
        "m",
        above=0,
    )
    stamped_cmd_vel: bool = parameter(True, "If true, `cmd_vel` is a `TwistStamped`; if false, it is a `Twist`.")
    marker_period: float = parameter(
        0.2, "The least time between two messages on `markers`.", "s", minimum=0.02, maximum=10
    )
    mission: str = parameter("", "A QGroundControl `.plan` or `QGC WPL` file to fly.")
    fence: str = parameter("", "A fence file, in either of those formats, to keep to.")
    origin: tuple[float, ...] = parameter(
        (), "The latitude and longitude of the odometry's (0, 0). It replaces the `origin` topic.", "deg"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.origin and not (len(self.origin) == 2 and abs(self.origin[0]) <= 90 and abs(self.origin[1]) <= 180):
            raise InputError(f"origin must be [latitude, longitude] in degrees, not {list(self.origin)}", "origin")
        for name in ("obstacle_topics", "optional_obstacle_topics", "scan_topics", "optional_scan_topics"):
            for topic in getattr(self, name):
                if topic in OTHER_TOPICS + OUTPUTS or (name == "scan_topics" and topic not in self.scans):
                    raise InputError(f"'{topic}' has another use and cannot be a sensor's topic in {name}", name)
        if strays := [topic for topic in self.blank_is_clear_topics if topic not in self.scans]:
            cure = f"write it as one of {', '.join(self.scans)}, or add it to scan_topics"
            raise InputError(f"'{strays[0]}' in blank_is_clear_topics is no scan; {cure}", "blank_is_clear_topics")
        listed = self.obstacle_topics or self.scan_topics
        if self.obstacle_timeout and not listed and set(self.optional_obstacle_topics) <= {AUTOPILOT}:
            raise InputError(
                "obstacle_topics is empty; to fly without a live sensor set obstacle_timeout to 0", "obstacle_topics"
            )

    @property
    def scans(self) -> list[str]:
        """The topics that are read as laser scans. One that is named as a cloud stays a cloud."""
        taken = (*self.obstacle_topics, *self.optional_obstacle_topics, MARKERS, DETECTIONS)
        return [topic for topic in dict.fromkeys(self.scan_topics + self.optional_scan_topics) if topic not in taken]


def shared(name: str) -> Any:
    """The guidance node's declaration of a parameter, for another node that must agree with it."""
    declaration = NodeSettings.__dataclass_fields__[name]
    return field(default=declaration.default, metadata=declaration.metadata)
