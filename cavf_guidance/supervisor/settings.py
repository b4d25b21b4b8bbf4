"""The guidance node's parameters beside those of `GuidanceConfig`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import Validated, parameter
from cavf_guidance.messages.depth_images import info_topic
from cavf_guidance.messages.look_out import LOOK_OUT, ROUTE, WAY
from cavf_guidance.messages.scans import FARTHEST

FIXED = (
    *("obstacle_topics", "optional_obstacle_topics", "scan_topics", "optional_scan_topics"),
    *("cloud_topics", "depth_topics", "mounting", "declared_views", "declared_ranges"),
    *("stamped_cmd_vel", "mission", "fence", "origin", "use_heights", "use_yaws"),
)
NUMBERS_EACH = {
    "mounting": "x, y, z, roll, pitch, yaw",
    "declared_views": "width, lowest, highest",
    "declared_ranges": "range",
}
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
        "The scan, cloud and depth topics on which NaN or 0 always means open sky, and never a failed reading.",
    )
    cloud_topics: tuple[str, ...] = parameter(
        (), "The topics that carry raw clouds of depth cameras or 3D lidars. Each is required, and must keep coming."
    )
    depth_topics: tuple[str, ...] = parameter(
        (), "The topics that carry depth images, each with `camera_info` beside it. Each is required likewise."
    )
    mounting: tuple[float, ...] = parameter(
        (),
        "A sensor's x, y, z, roll, pitch and yaw on the aircraft, used in place of TF. Give six numbers for each of "
        "`cloud_topics` and then `depth_topics`, or six for them all.",
        "m, rad",
    )
    declared_views: tuple[float, ...] = parameter(
        (),
        "The width, and the lowest and highest elevation, that each of those sensors wholly covers. If it is unset, or "
        "three zeros, the view is found from the data.",
        "rad",
        minimum=-math.pi / 2,
        maximum=6.3,
    )
    declared_ranges: tuple[float, ...] = parameter(
        (),
        "How far each of those sensors sees. If it is unset, or 0, the range is found from the data.",
        "m",
        minimum=0,
        maximum=FARTHEST,
    )
    use_heights: bool = parameter(
        False,
        "If true, the heights of `route`, `goal_pose` and the `mission` file are flown. If false, they are left out.",
    )
    use_yaws: bool = parameter(
        False, "If true, the nose of a craft that can hover follows the orientations in `route` and `goal_pose`."
    )
    body_radius: float = parameter(
        0.6,
        "Narrow returns within this distance of the aircraft's centre are taken for its own legs and rotors.",
        "m",
        minimum=0,
    )
    ground_height: float = parameter(
        0.0,
        "The z of the ground in the odometry's frame. A scan's returns near it are taken for the ground, and a "
        "mission's heights count from it.",
        "m",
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
        self._check_cloud_sensors()
        if strays := [topic for topic in self.blank_is_clear_topics if topic not in (*self.scans, *self.clouds)]:
            cure = f"write it as one of {', '.join((*self.scans, *self.clouds))}, or add it to scan_topics"
            raise InputError(f"'{strays[0]}' in blank_is_clear_topics is no scan; {cure}", "blank_is_clear_topics")
        listed = self.obstacle_topics or self.scan_topics or self.clouds
        if self.obstacle_timeout and not listed and set(self.optional_obstacle_topics) <= {AUTOPILOT}:
            raise InputError(
                "obstacle_topics is empty; to fly without a live sensor set obstacle_timeout to 0", "obstacle_topics"
            )

    def _check_cloud_sensors(self) -> None:
        clouds = self.clouds
        others = (*OTHER_TOPICS, *OUTPUTS, *self.obstacle_topics, *self.optional_obstacle_topics, MARKERS, DETECTIONS)
        for topic in clouds:
            if topic in (*others, *map(info_topic, self.depth_topics)) or clouds.count(topic) > 1:
                name = "cloud_topics" if topic in self.cloud_topics else "depth_topics"
                raise InputError(f"'{topic}' has another use and cannot be a sensor's topic in {name}", name)
        for name, each in NUMBERS_EACH.items():
            given, size = getattr(self, name), len(each.split())
            if len(given) not in (0, size, size * len(clouds)):
                sensors = f"once, or for each of the {len(clouds)} cloud_topics and depth_topics"
                raise InputError(f"{name} must have [{each}] {sensors}, not {list(given)}", name)
        views = self.declared_views
        for width, lowest, highest in zip(views[::3], views[1::3], views[2::3], strict=True):
            if (width or lowest or highest) and not (width > 0 and lowest < highest <= math.pi / 2 + 1e-3):
                wanted = "a width above 0, and two rising elevations within ±π/2"
                raise InputError(f"declared_views must have {wanted}, not {[width, lowest, highest]}", "declared_views")

    def of_sensor(self, name: str, topic: str) -> tuple[float, ...]:
        """The part of one of `NUMBERS_EACH` that is for this topic."""
        given: tuple[float, ...] = getattr(self, name)
        size = len(NUMBERS_EACH[name].split())
        return given if len(given) == size else given[self.clouds.index(topic) * size :][:size]

    @property
    def clouds(self) -> tuple[str, ...]:
        """The topics of the sensors that see in three dimensions."""
        return self.cloud_topics + self.depth_topics

    @property
    def scans(self) -> list[str]:
        """The topics that are read as laser scans. One that is named as a cloud stays a cloud."""
        taken = (*self.obstacle_topics, *self.optional_obstacle_topics, *self.clouds, MARKERS, DETECTIONS)
        return [topic for topic in dict.fromkeys(self.scan_topics + self.optional_scan_topics) if topic not in taken]


def shared(name: str) -> Any:
    """The guidance node's declaration of a parameter, for another node that must agree with it."""
    declaration = NodeSettings.__dataclass_fields__[name]
    return field(default=declaration.default, metadata=declaration.metadata)
