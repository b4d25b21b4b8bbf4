"""The aircraft's pose over time, its jumps, and the state that a step takes."""

from __future__ import annotations

import bisect
import math
from collections import deque

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Array, VehicleState, finite
from cavf_guidance.core.parameters import Point
from cavf_guidance.messages.geometry import Transform, about_z, turn_between, turned_by
from cavf_guidance.messages.odometry import Pose

HISTORY = 2000  # poses: 5 s at 400 Hz
YAW_JUMP, UNREPORTED_YAW_RATE = 0.35, 3.0  # rad and rad/s: more than both together is a reset of the heading
TWIST_CHECK = 2.0  # s over which the twist is compared with the way travelled
HEIGHT_NOISE = 2.0  # m by which a barometric height may wander in that time
# So may a position from GNSS, by this many metres. A smaller error counts only after this many comparisons in a row.
POSITION_NOISE, PERSISTENT = 3.0, 3
DRIFT = 0.6  # m/s: a hovering craft wanders, and its estimate jitters, by less than this in any direction
UNDER_WAY = 1.5  # times the drift, before a hover is over: the gap keeps the heading from flickering


class Motion:
    """Turns poses into states. Heading and speed are those of the velocity through the air, wherever the nose points,
    but for an aircraft so slow that its velocity has no direction to speak of."""

    def __init__(self) -> None:
        self._hovering = True

    def state(self, pose: Pose, now: float, wind: Point, config: GuidanceConfig, standstill: float) -> VehicleState:
        x, y, z = pose.position(max(now, pose.stamp)).tolist()
        east, north = pose.velocity[0] - wind[0], pose.velocity[1] - wind[1]
        airspeed, heading = finite("airspeed", math.hypot(east, north)), math.atan2(north, east)
        if config.hovers:
            drift = max(standstill, min(DRIFT, config.cruise_speed / 2 or DRIFT))  # cruise is never a drift
            self._hovering = airspeed < drift * (UNDER_WAY if self._hovering else 1)
            if self._hovering:
                heading = pose.body.yaw
        elif airspeed < standstill:  # about to move off along its nose
            heading, airspeed = pose.body.yaw, max(config.cruise_speed, standstill)
        return VehicleState(x, y, heading, airspeed, wind, z, float(pose.velocity[2]))


class PoseHistory:
    def __init__(self) -> None:
        self.poses: deque[Pose] = deque(maxlen=HISTORY)
        self.twist_disagrees = self.climb_disagrees = False
        self._check: tuple[Pose, Array] | None = None  # where a comparison began, and the twist's sum since
        self._mismatches = 0  # in a row

    def clear(self) -> None:
        self.poses.clear()
        self._check = None

    def add(self, pose: Pose, pose_jump: float) -> Transform | None:
        """Append a pose no older than the last. After a jump, return what takes old coordinates to new ones."""
        jump = None
        if self.poses:
            last = self.poses[-1]
            if (jump := _jump(last, pose, pose_jump)) is None:
                self._compare_twist(last, pose)
            else:
                self._check = None
                moved = (p._replace(body=jump.after(p.body), velocity=jump.turn(p.velocity)) for p in self.poses)
                self.poses = deque(moved, maxlen=HISTORY)
            if last.stamp == pose.stamp:
                self.poses.pop()
        self.poses.append(pose)
        return jump

    def at(self, time: float, reach: float) -> Transform | None:
        """The body frame at a time, or None if no pose is within `reach` seconds of it."""
        after = bisect.bisect_left(self.poses, time, key=lambda pose: pose.stamp)
        near = [self.poses[i] for i in (after - 1, after) if 0 <= i < len(self.poses)]
        nearest = min(near, key=lambda pose: abs(pose.stamp - time), default=None)
        if nearest is None or abs(nearest.stamp - time) > reach:
            return None
        if len(near) == 1:
            return nearest.at(time)
        first, second = near
        share = (time - first.stamp) / (second.stamp - first.stamp)
        turn = turned_by(share * turn_between(first.body.rotation, second.body.rotation))
        origin = first.body.origin + share * (second.body.origin - first.body.origin)
        return Transform(turn @ first.body.rotation, origin)

    def _compare_twist(self, last: Pose, pose: Pose) -> None:
        start, summed = self._check or (last, np.zeros(3))
        summed = summed + (last.velocity + pose.velocity) * (pose.stamp - last.stamp) / 2
        self._check = start, summed
        if pose.stamp - start.stamp >= TWIST_CHECK:
            travelled = pose.body.origin - start.body.origin
            way, error = math.hypot(*travelled[:2]), math.hypot(*(travelled - summed)[:2])
            # The longer of the two, since a simulator that falls behind real time covers less than its twist says.
            mismatch = way > 1.0 and error > max(way, math.hypot(*summed[:2])) / 2
            self._mismatches, self._check = self._mismatches + 1 if mismatch else 0, None
            self.twist_disagrees = self._mismatches >= (1 if error > POSITION_NOISE else PERSISTENT)
            self.climb_disagrees = bool(abs(travelled[2] - summed[2]) > max(HEIGHT_NOISE, abs(travelled[2]) / 2))


def _jump(last: Pose, pose: Pose, pose_jump: float) -> Transform | None:
    elapsed = pose.stamp - last.stamp
    expected = last.position(pose.stamp)
    speed = max(math.hypot(*last.velocity), math.hypot(*pose.velocity))
    turn = wrap(pose.body.yaw - last.body.yaw - last.yaw_rate * elapsed)
    turned = abs(turn) > YAW_JUMP + (abs(last.yaw_rate) + abs(pose.yaw_rate) + UNREPORTED_YAW_RATE) * elapsed
    if not turned and math.dist(expected, pose.body.origin) <= pose_jump + 2 * speed * elapsed:
        return None
    spin = about_z(turn if turned else 0.0)
    return Transform(spin, pose.body.origin - spin @ expected)
