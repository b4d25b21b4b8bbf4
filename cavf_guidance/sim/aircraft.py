"""Dubins kinematics with limits on turn, acceleration and climb, lag, latency and wind. A multicopter can slide too."""

from __future__ import annotations

import cmath
import math

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.config import GRAVITY
from cavf_guidance.core.inputs import Array
from cavf_guidance.core.parameters import Point
from cavf_guidance.sim.dynamics import CommandQueue, Pose, speed_step
from cavf_guidance.sim.scenario import AircraftSpec
from cavf_guidance.sim.space.shapes import Place, turned

SLIDING = 0.05  # m/s to the side, from which a craft that is told to stop brakes along its path and not its nose
TILT_LAG = 0.1  # s: the time constant with which the body follows its acceleration


class Aircraft:
    """`heading` is the nose's. `speed` is along it and `sideways` to its left, both through the air."""

    def __init__(self, spec: AircraftSpec, position: Point, heading: float, wind: Point, tilts: bool = False) -> None:
        self.spec, self.wind, self.tilts = spec, wind, tilts
        self.x, self.y = position
        self.heading, self.turn_rate = wrap(heading), 0.0
        self.speed, self.sideways = spec.airspeed if spec.start_speed is None else spec.start_speed, 0.0
        self.z, self.climb_rate = spec.height, 0.0
        self.lean = 0j  # the acceleration that its tilt gives, east + i north
        self._time = 0.0
        self._commands: CommandQueue[float] = CommandQueue(0.0)
        self._speeds: CommandQueue[float] = CommandQueue(0.0)
        self._climbs: CommandQueue[float] = CommandQueue(0.0)
        self._velocities: CommandQueue[complex | None] = CommandQueue(None)

    @property
    def place(self) -> Place:
        return self.x, self.y, self.z

    @property
    def air(self) -> complex:
        """Its velocity through the air, east + i north."""
        return complex(self.speed, self.sideways) * cmath.rect(1, self.heading)

    @property
    def airspeed(self) -> float:
        return math.hypot(self.speed, self.sideways)

    @property
    def travel(self) -> float:
        """The direction of `air`, or at rest the nose's."""
        return cmath.phase(self.air) if (self.sideways or self.speed < 0) and self.airspeed > 1e-3 else self.heading

    @property
    def velocity(self) -> Point:
        """Over the ground."""
        air = self.air
        return air.real + self.wind[0], air.imag + self.wind[1]

    @property
    def attitude(self) -> tuple[float, float, float]:
        """Yaw, pitch and roll. The thrust bears the weight and gives the acceleration, so braking lifts the nose."""
        lean = self.lean * cmath.rect(1, -self.heading)
        return self.heading, math.atan2(lean.real, GRAVITY), -math.atan2(lean.imag, math.hypot(lean.real, GRAVITY))

    @property
    def rotation(self) -> Array:
        return turned(*self.attitude)

    @property
    def twist(self) -> Array:
        """Its velocity over the ground and its turn, each in the body's axes, as odometry has them."""
        return np.asarray(np.array([(*self.velocity, self.climb_rate), (0, 0, self.turn_rate)]) @ self.rotation)

    def advance(
        self,
        command: float,
        duration: float,
        speed: float | None = None,
        climb_rate: float = 0.0,
        sideways: float = 0.0,
    ) -> None:
        """Command a turn rate, a climb rate and any new speed now, and fly on. The speed needs a `min_speed`.

        A craft that can hover takes a command to the side or backward as a velocity, which does not turn with its nose.
        """
        spec, now, before = self.spec, Pose(self._time, 0j, self.heading, self.turn_rate), self.air
        begins, velocity = now.time + spec.latency, None
        if speed is not None and spec.min_speed is not None:
            self._speeds.push(begins, max(speed, spec.min_speed))
            if spec.min_speed == 0 and (sideways or speed < 0 or (speed == 0 and abs(self.sideways) > SLIDING)):
                velocity = complex(speed, sideways) * cmath.rect(1, self.heading)
        limit = spec.turn_limit(self.airspeed) if velocity is None else spec.max_turn_rate
        self._commands.push(begins, min(max(command, -limit), limit))
        self._velocities.push(begins, velocity)
        for queue in (self._commands, self._speeds, self._velocities):
            queue.forget_before(now.time)
        if spec.max_climb_rate:
            self._climb(climb_rate, duration)
        acting = self._velocities.acting(now.time + duration / 2)
        flown = self._turn(now, duration) if acting is None else self._slide(now, acting, duration)
        self.x += flown.real + self.wind[0] * duration
        self.y += flown.imag + self.wind[1] * duration
        if self.tilts and duration > 0:
            self.lean -= ((self.air - before) / duration - self.lean) * math.expm1(-duration / TILT_LAG)

    def _turn(self, now: Pose, duration: float) -> complex:
        """The velocity turns with the nose. Returns the way flown through the air."""
        spec, before, until = self.spec, complex(self.speed, self.sideways), now.time + duration
        after = self._speeds.speed(before, spec.max_acceleration, spec.turn_lag, now.time, until)
        self._time, flown, heading, self.turn_rate = self._commands.fly(now, (before + after) / 2, spec.turn_lag, until)
        self.heading, self.speed, self.sideways = wrap(heading), after.real, after.imag
        return flown

    def _slide(self, now: Pose, velocity: complex, duration: float) -> complex:
        """The nose turns apart from the velocity. Returns the way flown through the air."""
        spec, before = self.spec, self.air
        after = speed_step(before, velocity, spec.max_acceleration, spec.turn_lag, duration)
        self._time, _, heading, self.turn_rate = self._commands.fly(now, 0.0, spec.turn_lag, now.time + duration)
        by_the_nose = after * cmath.rect(1, -heading)
        self.heading, self.speed, self.sideways = wrap(heading), by_the_nose.real, by_the_nose.imag
        return (before + after) / 2 * duration

    def _climb(self, command: float, duration: float) -> None:
        """The height follows its rate as the heading does, so the same model flies both."""
        spec, now = self.spec, Pose(self._time, 0j, self.z, self.climb_rate)
        self._climbs.push(now.time + spec.latency, min(max(command, -spec.max_climb_rate), spec.max_climb_rate))
        self._climbs.forget_before(now.time)
        _, _, self.z, self.climb_rate = self._climbs.fly(now, 0.0, spec.climb_lag, now.time + duration)
