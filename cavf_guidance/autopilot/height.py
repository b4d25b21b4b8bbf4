"""The height to hold while steering: a climb rate moves it, between the autopilot's fence and the least height."""

from __future__ import annotations

import math
from typing import NamedTuple

from cavf_guidance.autopilot.enforcement import rules
from cavf_guidance.autopilot.motion import Change, Motion, clamp
from cavf_guidance.autopilot.status import Status
from cavf_guidance.autopilot.vehicles import Vehicle

WING_HEIGHT, ROTOR_HEIGHT = 20.0, 2.0  # m above home: over trees in a banked turn, and over heads
# m inside the fence, for what a turn or a gust costs. With GF_PREDICT, PX4 looks 5 m above a plane.
WING_CLEARANCE, ROTOR_CLEARANCE = 8.0, 2.0
LEASH = 4.0  # m that a moving height may run from a plane that cannot follow
LEVEL, LEVELLING = 0.2, 4.0  # m/s below which a multicopter's climb is over, and the most s that it takes to end
# A limit is always this many seconds off. So an ArduCopter that flies on by its last setpoint stops short of it.
EASING = 4.0
LEAD = 3.0  # s by which a plane trails a moving height; at most EASING, or the lead would reach past a limit


class Limits(NamedTuple):
    """In the odometry's frame."""

    floor: float = -math.inf
    ceiling: float = math.inf


def least_height(status: Status, min_height: float | None) -> float:
    """In the odometry's frame. `min_height` is the user's, above home."""
    if min_height is None:
        min_height = WING_HEIGHT if status.vehicle.has_wings else ROTOR_HEIGHT
    return (status.home_height or 0.0) + min_height


def height_limits(status: Status, min_height: float | None) -> Limits:
    fence, home = rules(status.vehicle.is_px4, status.settings, status.fence_on), status.home_height or 0.0
    clearance = WING_CLEARANCE if status.vehicle.has_wings else ROTOR_CLEARANCE
    ceiling = home + fence.highest - clearance
    floor = max(home + fence.lowest + clearance, least_height(status, min_height))
    return Limits(floor, max(floor, ceiling))


class HeldHeight:
    """At a climb rate of 0 it stays, even outside the limits. No climb rate takes it further outside them.

    A plane is led by it. A multicopter flies the rate itself and takes the height along, until it has levelled off:
    one that chased a height would climb faster than it was told to, and overshoot.
    """

    def __init__(self, vehicle: Vehicle, z: float) -> None:
        self.z, self.rate = z, 0.0
        self._leash = LEASH if vehicle.has_wings else 0.0
        self._levelling = 0.0  # s that are left for it

    @property
    def ahead(self) -> float:
        """The height to ask of a plane, which takes no climb rate."""
        return self.z + LEAD * self.rate

    def move(self, climb_rate: float, limits: Limits, motion: Motion, change: Change) -> None:
        flown, climbing = motion.position[2], abs(motion.velocity[2]) > LEVEL and not self._leash
        self._levelling = LEVELLING if climb_rate else self._levelling - change.dt if climbing else 0.0
        self.z += change.height_jump
        lowest, highest = min(limits.floor, self.z), max(limits.ceiling, self.z)
        if self._levelling > 0:
            moved = flown + clamp(self.z + self.rate * change.dt - flown, self._leash)
            self.z = max(lowest, min(highest, moved))
        down, up = min(0.0, limits.floor - self.z) / EASING, max(0.0, limits.ceiling - self.z) / EASING
        self.rate = max(down, min(up, climb_rate))
