"""Dubins kinematics with limits on turn, acceleration and climb, lag, latency and wind."""

from __future__ import annotations

import math

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.parameters import Point
from cavf_guidance.sim.dynamics import CommandQueue, Pose
from cavf_guidance.sim.scenario import AircraftSpec


class Aircraft:
    def __init__(self, spec: AircraftSpec, position: Point, heading: float, wind: Point) -> None:
        self.spec, self.wind = spec, wind
        self.x, self.y = position
        self.heading, self.turn_rate = wrap(heading), 0.0
        self.speed = spec.airspeed if spec.start_speed is None else spec.start_speed  # through the air
        self.z, self.climb_rate = spec.height, 0.0
        self._time = 0.0
        self._commands, self._speeds, self._climbs = CommandQueue(), CommandQueue(), CommandQueue()

    @property
    def velocity(self) -> Point:
        """Over the ground."""
        speed = self.speed
        return speed * math.cos(self.heading) + self.wind[0], speed * math.sin(self.heading) + self.wind[1]

    def advance(self, command: float, duration: float, speed: float | None = None, climb_rate: float = 0.0) -> None:
        """Command a turn rate, a climb rate and any new speed now, and fly on. The speed needs a `min_speed`."""
        spec, now = self.spec, Pose(self._time, 0j, self.heading, self.turn_rate)
        limit = spec.turn_limit(self.speed)
        self._commands.push(now.time + spec.latency, min(max(command, -limit), limit))
        self._commands.forget_before(now.time)
        if speed is not None and spec.min_speed is not None:
            self._speeds.push(now.time + spec.latency, max(speed, spec.min_speed))
        self._speeds.forget_before(now.time)
        if spec.max_climb_rate:
            self._climb(climb_rate, duration)
        before = self.speed
        self.speed = self._speeds.speed(before, spec.max_acceleration, spec.turn_lag, now.time, now.time + duration)
        self._time, flown, heading, self.turn_rate = self._commands.fly(
            now, (before + self.speed) / 2, spec.turn_lag, now.time + duration
        )
        self.x += flown.real + self.wind[0] * duration
        self.y += flown.imag + self.wind[1] * duration
        self.heading = wrap(heading)

    def _climb(self, command: float, duration: float) -> None:
        """The height follows its rate as the heading does, so the same model flies both."""
        spec, now = self.spec, Pose(self._time, 0j, self.z, self.climb_rate)
        self._climbs.push(now.time + spec.latency, min(max(command, -spec.max_climb_rate), spec.max_climb_rate))
        self._climbs.forget_before(now.time)
        _, _, self.z, self.climb_rate = self._climbs.fly(now, 0.0, spec.climb_lag, now.time + duration)
