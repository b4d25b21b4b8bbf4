"""Dubins kinematics with a turn limit, lag, dead time and wind."""

from __future__ import annotations

import math
from collections import deque

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.parameters import Point
from cavf_guidance.sim.scenario import AircraftSpec


class Aircraft:
    def __init__(self, spec: AircraftSpec, position: Point, heading: float, wind: Point) -> None:
        self.spec, self.wind = spec, wind
        self.x, self.y = position
        self.heading, self.turn_rate = wrap(heading), 0.0
        self._time = self._acting = 0.0
        self._pending: deque[tuple[float, float]] = deque()  # when each command begins to act

    @property
    def velocity(self) -> Point:
        """Over the ground."""
        speed = self.spec.airspeed
        return speed * math.cos(self.heading) + self.wind[0], speed * math.sin(self.heading) + self.wind[1]

    def advance(self, command: float, duration: float) -> None:
        """Command a turn rate now, and fly on for `duration`."""
        limit, end = self.spec.turn_limit(self.spec.airspeed), self._time + duration
        self._pending.append((self._time + self.spec.latency, min(max(command, -limit), limit)))
        while self._pending and self._pending[0][0] < end:
            begins, delayed = self._pending.popleft()
            self._fly_until(begins)
            self._acting = delayed
        self._fly_until(end)

    def _fly_until(self, time: float) -> None:
        dt, lag = time - self._time, self.spec.turn_lag
        if dt <= 0:
            return
        settled = (self._acting - self.turn_rate) * (-math.expm1(-dt / lag) if lag else 1.0)
        turn = self._acting * dt - lag * settled
        chord = self.spec.airspeed * dt * (math.sin(turn / 2) / (turn / 2) if abs(turn) > 1e-9 else 1.0)
        self.x += chord * math.cos(self.heading + turn / 2) + self.wind[0] * dt
        self.y += chord * math.sin(self.heading + turn / 2) + self.wind[1] * dt
        self.heading, self.turn_rate, self._time = wrap(self.heading + turn), self.turn_rate + settled, time
