"""The guidance node's parameters beside those of `GuidanceConfig`."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import Validated, parameter

FIXED = ("obstacle_topics", "optional_obstacle_topics", "stamped_cmd_vel", "mission", "fence", "origin")
OTHER_TOPICS = (
    "odom",
    "wind",
    "static_obstacles",
    "zones",
    "origin",
    "desired_course",
    "route",
    "goal_pose",
    "engaged",
    "firmware",
)
AUTOPILOT = "autopilot_obstacles"  # the bridge's traffic and fence
OUTPUTS = ("cmd_vel", "field_heading", "markers")


@dataclass(frozen=True, kw_only=True)
class NodeSettings(Validated):
    desired_course: float | None = parameter(
        None, "The course over the ground, until a topic gives another task. Unset, there is no task.", "rad"
    )
    odom_timeout: float = parameter(0.5, "Commands stop when the odometry is older.", "s", above=0, maximum=60)
    obstacle_timeout: float = parameter(
        3.0,
        "Commands stop, or hold a craft that can hover, when a sensor's last report is older. 0 needs no live sensor.",
        "s",
        minimum=0,
    )
    continue_without_obstacles: bool = parameter(
        False, "Carry on after `obstacle_timeout`, with what was last seen, in the state `flying_blind`."
    )
    obstacle_topics: tuple[str, ...] = parameter(("obstacles",), "Point clouds, each of which must keep coming.")
    optional_obstacle_topics: tuple[str, ...] = parameter(
        (AUTOPILOT,), "Point clouds that must keep coming only once they have had a publisher."
    )
    default_radius: float = parameter(0.5, "The radius of a point in a cloud that gives none.", "m", minimum=0)
    height_band: float = parameter(
        math.inf, "Obstacles wholly further above or below are dropped.", "m", above=0, infinite=True
    )
    twist_in_world_frame: bool = parameter(False, "The odometry's twist is in its header's frame, not the child frame.")
    standstill_speed: float = parameter(0.2, "Below this airspeed, the heading is the yaw.", "m/s", minimum=1e-3)
    hover_if_able: bool = parameter(False, "An unset `min_speed` is 0 once `airframe` says `multicopter`.")
    pose_jump: float = parameter(
        3.0, "A step in position this much beyond the aircraft's motion is an estimator reset.", "m", above=0
    )
    stamped_cmd_vel: bool = parameter(True, "`TwistStamped` on `cmd_vel`; if false, `Twist`.")
    marker_period: float = parameter(0.2, "Least time between drawings.", "s", minimum=0.02, maximum=10)
    mission: str = parameter("", "A QGroundControl `.plan` or `QGC WPL` file to fly.")
    fence: str = parameter("", "A fence file to keep to.")
    origin: tuple[float, ...] = parameter(
        (), "Latitude and longitude of the odometry's (0, 0), in place of the `origin` topic.", "deg"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.origin and not (len(self.origin) == 2 and abs(self.origin[0]) <= 90 and abs(self.origin[1]) <= 180):
            raise InputError(f"origin must be [latitude, longitude] in degrees, not {list(self.origin)}", "origin")
        for topic in (*self.obstacle_topics, *self.optional_obstacle_topics):
            if topic in OTHER_TOPICS + OUTPUTS:
                raise InputError(f"'{topic}' has another use and cannot be a sensor's topic", "obstacle_topics")
        if self.obstacle_timeout and not self.obstacle_topics and set(self.optional_obstacle_topics) <= {AUTOPILOT}:
            raise InputError(
                "obstacle_topics is empty; to fly without a live sensor set obstacle_timeout to 0", "obstacle_topics"
            )
