"""The points node without ROS: raw clouds and odometry in, level scans out."""

from __future__ import annotations

import math
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Flags
from cavf_guidance.core.parameters import Validated, parameter
from cavf_guidance.messages.geometry import Transform, about_z, frame_name
from cavf_guidance.messages.levelling import depth_above_ground
from cavf_guidance.messages.odometry import read_odometry
from cavf_guidance.messages.raw_clouds import BEARINGS, LOOKING, SPACING, Points, Slice, flatten, read_points
from cavf_guidance.messages.scans import FARTHEST, NEAREST
from cavf_guidance.messages.stamps import checked_stamp, set_stamp
from cavf_guidance.supervisor.frames import LEVEL, FrameError, Frames, Lookup
from cavf_guidance.supervisor.poses import PoseHistory
from cavf_guidance.supervisor.settings import shared
from cavf_guidance.supervisor.sources import Live

OLDEST = 3.0  # s: the guidance node judges a scan's age; this only tells another clock
AHEAD = 0.1  # s by which a simulator's messages may lead its /clock
WAITING_CLOUDS = 3  # for their transforms; each may take 25 MB
OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])  # z ahead, x right and y down (REP 103)


@dataclass(frozen=True, kw_only=True)
class PointsSettings(Validated):
    half_height: float = parameter(
        1.0, "Points further than this above or below the aircraft are not obstacles.", "m", above=0
    )
    sensor_range: float | None = parameter(
        None,
        "How far the sensor sees. If it is unset, it is the distance of each cloud's farthest return, and at least 10 "
        "m.",
        "m",
        minimum=0.1,
        maximum=FARTHEST,
    )
    sensor_view: float = parameter(
        1.0,
        "Within this angle round the sensor's axis, a direction without a return is open sky. Outside it, such a "
        "direction is unseen.",
        "rad",
        minimum=0,
        maximum=6.3,
    )
    mounting: tuple[float, ...] = parameter(
        (), "The sensor's x, y, z, roll, pitch and yaw on the aircraft, used in place of TF.", "m, rad"
    )
    body_radius: float = shared("body_radius")
    ground_height: float = shared("ground_height")
    twist_in_world_frame: bool = shared("twist_in_world_frame")
    pose_jump: float = shared("pose_jump")

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.mounting) not in (0, 6):
            raise InputError(f"mounting must be [x, y, z, roll, pitch, yaw], not {list(self.mounting)}", "mounting")


class Flattener(Live[Points]):
    """Messages are duck-typed, and each method raises InputError for one that it cannot use."""

    room = WAITING_CLOUDS

    def __init__(self, settings: PointsSettings, lookup: Lookup | None = None) -> None:
        super().__init__()
        self.settings, self.history = settings, PoseHistory()
        self.frames = Frames(self.history, self._mounted if settings.mounting else lookup)
        self._frame, self._time = "", -math.inf

    def take_odom(self, message: Any, now: float) -> None:
        stamp = self._stamp(message, now)
        pose, poses = read_odometry(message, stamp, self.settings.twist_in_world_frame), self.history.poses
        if poses and poses[-1].frame != pose.frame:
            self.history.clear()
        if not poses or stamp >= poses[-1].stamp:
            self.history.add(pose, self.settings.pose_jump)

    def take_cloud(self, message: Any, now: float) -> None:
        self._frame = frame_name(message.header.frame_id)
        self.take(self._stamp(message, now), self._frame, read_points(message))

    def scan(self) -> SimpleNamespace | None:
        """The newest cloud that can be placed, once, shaped like a LaserScan."""
        try:
            found = self._newest(self.frames) if self.history.poses else None
        except FrameError as error:
            raise FrameError(f"{error}; or set the parameter mounting") from None
        if not found:
            return None
        (self.stamp, points, sensor), settings, pose = found, self.settings, self.history.poses[-1]
        level = self.frames.resolve(pose.body_frame + LEVEL, self.stamp)
        relative = Transform(level.rotation.T @ sensor.rotation, level.rotation.T @ (sensor.origin - level.origin))
        # A cloud in the odometry's frame does not say which way its sensor looks.
        axis = np.eye(3)[0] if self._frame == pose.frame else relative.rotation[:, 2 if _optical(self._frame) else 0]
        below = min(settings.half_height, depth_above_ground(level.origin[2] - settings.ground_height))
        heights = Slice(below, settings.half_height, settings.body_radius)
        ranges, reach = flatten(points, relative, heights, _in_view(axis, settings.sensor_view), settings.sensor_range)
        header = SimpleNamespace(stamp=SimpleNamespace(), frame_id=pose.body_frame + LEVEL)
        set_stamp(header.stamp, self.stamp)
        angles = {"angle_min": BEARINGS.item(0), "angle_max": BEARINGS.item(-1), "angle_increment": SPACING}
        limits = {"range_min": NEAREST, "range_max": float(reach)}
        return SimpleNamespace(header=header, time_increment=0.0, ranges=ranges, **angles, **limits)

    def _stamp(self, message: Any, now: float) -> float:
        if now < self._time:
            self.history.clear()
            self.forget()
        self._time = now
        return checked_stamp(message.header.stamp, now, OLDEST, AHEAD)

    def _mounted(self, target: str, source: str, _: float | None) -> Transform | None:
        if target != self.history.poses[-1].body_frame:
            return None
        *origin, roll, pitch, yaw = self.settings.mounting
        about_x, about_y = (np.roll(about_z(angle), by, (0, 1)) for angle, by in ((roll, 1), (pitch, 2)))
        rotation = about_z(yaw) @ about_y @ about_x
        return Transform(rotation @ OPTICAL if _optical(source) else rotation, np.array(origin))


def _optical(frame: str) -> bool:
    return "optical" in frame


def _in_view(axis: Any, view: float) -> Flags:
    """A scanner that sees all round has no axis; any other must look near enough to level."""
    if view < math.pi and abs(axis[2]) > math.sin(LOOKING):
        return np.zeros(len(BEARINGS), bool)
    return np.asarray(np.abs(np.angle(np.exp(1j * (BEARINGS - math.atan2(axis[1], axis[0]))))) < view / 2 + 1e-9 * view)
