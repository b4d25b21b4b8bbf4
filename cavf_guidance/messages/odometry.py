"""The aircraft's pose and velocity in a nav_msgs/Odometry."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Array
from cavf_guidance.messages.geometry import Transform, about_z, frame_name, rotation, turned_by, vector

TILTING = 0.05  # s for which a rate of roll or pitch holds


class Pose(NamedTuple):
    stamp: float
    frame: str
    body_frame: str
    body: Transform
    velocity: Array  # over the ground, in `frame`
    yaw_rate: float
    tilt_rates: tuple[float, float] = (0.0, 0.0)  # about the x and y of `frame`

    def at(self, time: float) -> Transform:
        """Dead reckoning, for a moment."""
        elapsed = time - self.stamp
        tilt = turned_by(np.array([*self.tilt_rates, 0.0]) * min(max(elapsed, -TILTING), TILTING))
        return Transform(about_z(self.yaw_rate * elapsed) @ tilt @ self.body.rotation, self.position(time))

    def position(self, time: float) -> Array:
        return self.body.origin + self.velocity * (time - self.stamp)


def read_odometry(odom: Any, stamp: float, twist_in_world_frame: bool) -> Pose:
    pose, twist = odom.pose.pose, odom.twist.twist
    body = Transform(rotation(pose.orientation), vector("position", pose.position))
    velocity = vector("velocity", twist.linear)
    spin = np.array([twist.angular.x, twist.angular.y, twist.angular.z])
    if not all(abs(rate) < 1e3 for rate in spin.tolist()):  # some estimators send NaN for rates that they do not know
        spin = np.zeros(3)
    if not twist_in_world_frame:
        velocity, spin = body.turn(velocity), body.turn(spin)
    frames = frame_name(odom.header.frame_id), frame_name(odom.child_frame_id)
    return Pose(stamp, *frames, body, velocity, spin[2], (spin[0], spin[1]))
