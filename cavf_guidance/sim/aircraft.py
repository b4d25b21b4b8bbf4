"""Dubins kinematics with a turn limit, lag, dead time and wind."""

from __future__ import annotations

import math

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.motion import CommandQueue, Pose
from cavf_guidance.core.parameters import Point
from cavf_guidance.sim.scenario import AircraftSpec


class Aircraft:
    def __init__(self, spec: AircraftSpec, position: Point, heading: float, wind: Point) -> None:
        self.spec, self.wind = spec, wind
        self.x, self.y = position
        self.heading, self.turn_rate = wrap(heading), 0.0
        self._time = 0.0
        self._commands = CommandQueue()

    @property
    def velocity(self) -> Point:
        """Over the ground."""
        speed = self.spec.airspeed
        return speed * math.cos(self.heading) + self.wind[0], speed * math.sin(self.heading) + self.wind[1]

    def advance(self, command: float, duration: float) -> None:
        """Command a turn rate now, and fly on for `duration`."""
        spec, now = self.spec, Pose(self._time, 0j, self.heading, self.turn_rate)
        limit = spec.turn_limit(spec.airspeed)
        self._commands.push(now.time + spec.latency, min(max(command, -limit), limit))
        self._commands.forget_before(now.time)
        self._time, flown, heading, self.turn_rate = self._commands.fly(
            now, spec.airspeed, spec.turn_lag, now.time + duration
        )
        self.x += flown.real + self.wind[0] * duration
        self.y += flown.imag + self.wind[1] * duration
        self.heading = wrap(heading)
