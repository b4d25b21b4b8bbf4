"""The aircraft's motion as its autopilot estimates it, and the turn rate measured from that."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from cavf_guidance.autopilot.frames import Vector
from cavf_guidance.core.angles import wrap
from cavf_guidance.core.config import GRAVITY
from cavf_guidance.core.parameters import LARGEST, Point

MOVING = 1.0  # m/s; any slower, and the direction of the velocity is noise
SMOOTHING = 0.2  # s, of the measured turn rate
# Between two estimates, more than this is the estimator correcting itself.
MAX_ACCELERATION = 2.5 * GRAVITY
MAX_YAW_RATE = 4.0  # rad/s
VELOCITY_NOISE = 0.3  # m/s
POSITION_NOISE = 0.3  # m
DRIFT_SMOOTHING, MAX_DRIFT = 0.2, 1.5  # s and m/s


def usable(*values: float) -> bool:
    """False for NaN, infinity and numbers too large to be a measurement."""
    return all(abs(value) <= LARGEST for value in values)


def clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))


def approach(value: float, target: float, dt: float, time_constant: float) -> float:
    """One step of a first-order lag."""
    return target + (value - target) * math.exp(-dt / time_constant)


@dataclass(frozen=True)
class Motion:
    """One estimate, in ENU. `time` is on the autopilot's clock, which a slow link cannot distort."""

    time: float
    position: Vector
    velocity: Vector
    yaw: float
    wind: Point = (0.0, 0.0)
    drift: Vector = (0.0, 0.0, 0.0)  # the part of `velocity` that the autopilot does not know of

    @property
    def air_velocity(self) -> Point:
        return self.velocity[0] - self.wind[0], self.velocity[1] - self.wind[1]

    @property
    def airspeed(self) -> float:
        return math.hypot(*self.air_velocity)

    @property
    def heading(self) -> float:
        """Of the velocity through the air; near standstill, of the nose."""
        east, north = self.air_velocity
        return math.atan2(north, east) if self.airspeed > MOVING else self.yaw


@dataclass(frozen=True)
class Change:
    """From one estimate to the next, with what the aircraft did told apart from an estimator reset."""

    dt: float = 0.0
    turn_rate: float | None = None  # None where it cannot be measured
    height_jump: float = 0.0
    yaw_rate: float | None = None  # of the nose
    moved: complex = 0j  # east + i north


def change(before: Motion, after: Motion) -> Change:
    dt = after.time - before.time
    climbed = after.position[2] - before.position[2] - (before.velocity[2] + after.velocity[2]) / 2 * dt
    noise = POSITION_NOISE + MAX_ACCELERATION * dt**2 / 2
    height_jump = climbed if abs(climbed) > noise else 0.0
    moved, flown = complex(*after.position[:2]) - complex(*before.position[:2]), complex(*after.velocity[:2]) * dt
    moved = flown if abs(moved - flown) > noise else moved
    yawed = wrap(after.yaw - before.yaw)
    yaw_rate = yawed / dt if abs(yawed) <= MAX_YAW_RATE * dt else None
    # Both headings are taken in the newer wind, or each new wind estimate would read as a turn.
    before = Motion(before.time, before.position, before.velocity, before.yaw, after.wind)
    reset = math.dist(before.velocity[:2], after.velocity[:2]) > VELOCITY_NOISE + MAX_ACCELERATION * dt
    measurable = min(before.airspeed, after.airspeed) > MOVING and not reset
    return Change(dt, wrap(after.heading - before.heading) / dt if measurable else None, height_jump, yaw_rate, moved)


def with_drift(before: Motion, after: Motion) -> Motion:
    """The newer estimate, with a velocity that agrees with the way its position moves.

    An estimator keeps pulling its position back to the satellites' or a camera's, so the position drifts far less than
    the velocity says. The bound keeps a reset of the position from being taken for a speed.
    """
    dt, drift = after.time - before.time, []
    for axis, known in enumerate(before.drift):
        moved = after.position[axis] - before.position[axis]
        unknown = moved / dt - (before.velocity[axis] - known + after.velocity[axis]) / 2
        drift.append(approach(known, unknown, dt, DRIFT_SMOOTHING) if abs(unknown) <= MAX_DRIFT else known)
    (east, north, up), (x, y, z) = after.velocity, drift
    return replace(after, velocity=(east + x, north + y, up + z), drift=(x, y, z))
