"""The speed in force on a mission. No autopilot reports it, and a ground station can change it unseen."""

from __future__ import annotations

import math

STEADY_TIME, STEADY_SHARE = 4.0, 0.04  # s for which the speed must stay within this share
LEVEL = 0.5  # m/s; a multicopter that climbs faster may be held back by its climb rate
CHANGED = 0.12  # of the planned speed: a steady one further off has been set by someone else
SLOWEST = 1.0  # m/s


class Cruise:
    def __init__(self) -> None:
        self.default: float | None = None  # the autopilot's parameter
        self._planned: float | None = None
        self._fastest = SLOWEST
        self.forget()

    def forget(self) -> None:
        self._steady: float | None = None
        self._since, self._reference = math.inf, 0.0

    def plan(self, speed: float | None) -> None:
        """Take the speed that the mission's items have set, if any."""
        if speed != self._planned:
            self._planned = speed
            self.forget()

    def observe(self, now: float, speed: float, climb_rate: float, exact: bool) -> None:
        """While the autopilot flies a leg. `exact` says that this is the very speed which it controls."""
        self._fastest = max(self._fastest, speed)
        moving = exact and speed > SLOWEST and abs(climb_rate) < LEVEL
        if not moving or abs(speed - self._reference) > STEADY_SHARE * speed:
            self._since, self._reference = now, speed
        elif now - self._since >= STEADY_TIME:
            self._steady = speed

    def to_set(self, planned: float | None) -> float | None:
        """For a leg with this speed in the mission. None is the autopilot's default."""
        expected = planned or self.default
        if planned == self._planned and self._steady and expected and abs(self._steady / expected - 1) > CHANGED:
            return round(self._steady, 1)
        return planned

    def to_fly(self, planned: float | None) -> float:
        return self.to_set(planned) or self.default or self._steady or self._fastest
