"""The points node without ROS: raw clouds and odometry in, level scans out."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Flags
from cavf_guidance.core.parameters import Validated, parameter
from cavf_guidance.messages.geometry import Transform
from cavf_guidance.messages.levelling import depth_above_ground
from cavf_guidance.messages.odometry import read_odometry
from cavf_guidance.messages.raw_clouds import BEARINGS, LOOKING, SPACING, Slice, flatten, point_fields
from cavf_guidance.messages.scans import FARTHEST, NEAREST
from cavf_guidance.messages.stamps import checked_stamp, set_stamp
from cavf_guidance.supervisor.clouds.reader import NO_VIEW, Reader
from cavf_guidance.supervisor.clouds.source import Unread
from cavf_guidance.supervisor.frames import LEVEL, Frames, Lookup
from cavf_guidance.supervisor.poses import PoseHistory
from cavf_guidance.supervisor.settings import shared

OLDEST = 3.0  # s: the guidance node judges a scan's age; this only tells another clock
AHEAD = 0.1  # s by which a simulator's messages may lead its /clock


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
    zeros_are_sky: bool = parameter(
        False, "If true, a cloud that is nearly all (0, 0, 0) is open sky. If false, it is taken for a failing lidar's."
    )
    body_radius: float = shared("body_radius")
    ground_height: float = shared("ground_height")
    twist_in_world_frame: bool = shared("twist_in_world_frame")
    pose_jump: float = shared("pose_jump")

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.mounting) not in (0, 6):
            raise InputError(f"mounting must be [x, y, z, roll, pitch, yaw], not {list(self.mounting)}", "mounting")


class Flattener(Unread):
    """Messages are duck-typed, and each method raises InputError for one that it cannot use."""

    def __init__(
        self, settings: PointsSettings, lookup: Lookup | None = None, say: Callable[[str], object] = lambda text: None
    ) -> None:
        super().__init__()
        self.settings, self.history = settings, PoseHistory()
        self.frames, self._time = Frames(self.history, lookup), -math.inf
        self.reader = Reader(settings.mounting, "set zeros_are_sky", say)
        self.reader.blank_is_clear = settings.zeros_are_sky

    def take_odom(self, message: Any, now: float) -> None:
        stamp = self._stamp(message, now)
        pose, poses = read_odometry(message, stamp, self.settings.twist_in_world_frame), self.history.poses
        if poses and poses[-1].frame != pose.frame:
            self.history.clear()
        if not poses or stamp >= poses[-1].stamp:
            self.history.add(pose, self.settings.pose_jump)

    def take_cloud(self, message: Any, now: float) -> None:
        frame = message.header.frame_id
        self.take(self._stamp(message, now), frame, (frame, point_fields(message)))

    def scan(self) -> SimpleNamespace | None:
        """The newest cloud that can be placed, once, shaped like a LaserScan."""
        if not (found := self._newest(self.frames) if self.history.poses else None):
            return None
        (stamp, (frame, fields), placed), settings, pose = found, self.settings, self.history.poses[-1]
        reading = self.reader.cloud(fields, frame, placed, self.frames.body(stamp), self.frames.knows(frame))
        self.stamp, sensor = stamp, reading.sensor
        level = self.frames.resolve(pose.body_frame + LEVEL, self.stamp)
        relative = Transform(level.rotation.T @ sensor.rotation, level.rotation.T @ (sensor.origin - level.origin))
        shown = reading.view[0] if self.reader.camera else 0.0 if reading.view == NO_VIEW else math.inf
        in_view = _in_view(
            relative.rotation[:, 0], min(settings.sensor_view, shown) if settings.sensor_view < math.tau else math.tau
        )
        below = min(settings.half_height, depth_above_ground(level.origin[2] - settings.ground_height))
        heights = Slice(below, settings.half_height, settings.body_radius)
        ranges, reach = flatten(reading.points, relative, heights, in_view, settings.sensor_range)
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


def _in_view(axis: Any, view: float) -> Flags:
    """A scanner that sees all round has no axis; any other must look near enough to level."""
    if view < math.pi and abs(axis[2]) > math.sin(LOOKING):
        return np.zeros(len(BEARINGS), bool)
    return np.asarray(np.abs(np.angle(np.exp(1j * (BEARINGS - math.atan2(axis[1], axis[0]))))) < view / 2 + 1e-9 * view)
