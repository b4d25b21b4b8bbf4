"""One address's reports, carried forward along its turn.

Reports come once a second and are passed on five times as often. Carried straight on, a turn would reach the guidance
as a row of corners, which its tracker does not take for a turn.
"""

from __future__ import annotations

import cmath
from dataclasses import replace

from cavf_guidance.autopilot.adsb.echo import Echo
from cavf_guidance.autopilot.adsb.reports import Report
from cavf_guidance.autopilot.frames import Origin
from cavf_guidance.autopilot.motion import MOVING, approach, clamp

STEADY = 5.0  # m/s; any slower, and a bearing made of whole knots says nothing of a turn
TURN_BASE, TURN_SMOOTHING = 0.7, 1.0  # s between two bearings that are compared, and of the turn found from them
TURN_LASTS, MAX_TURN = 3.0, 0.5  # s past the last report, and rad/s
VELOCITY_BASE = 2.0  # s between two places that give a velocity where none is reported


class Track:
    def __init__(self, report: Report) -> None:
        self.report = self._turn_from = self._moved_from = report
        self.echo = Echo()
        self._turn_rate = 0.0
        self._velocity_seen: complex | None = None

    def hear(self, report: Report) -> None:
        last = self.report
        # ArduPilot repeats a stored report with its age unchanged; moving traffic cannot be in the same place twice.
        moving = abs(self._velocity_seen or 0 if report.speed is None else report.speed) > MOVING
        if moving and (last.latitude, last.longitude) == (report.latitude, report.longitude):
            report = replace(report, time=min(last.time, report.time))
        self.report = report
        if (elapsed := report.time - self._turn_from.time) >= TURN_BASE:
            before, after, self._turn_from = self._turn_from.velocity or 0, report.velocity or 0, report
            turned = cmath.phase(after / before) if min(abs(before), abs(after)) > STEADY else 0.0
            self._turn_rate = approach(self._turn_rate, clamp(turned / elapsed, MAX_TURN), elapsed, TURN_SMOOTHING)
        if (elapsed := report.time - self._moved_from.time) >= VELOCITY_BASE:
            start, self._moved_from = Origin(self._moved_from.latitude, self._moved_from.longitude, 0.0, True), report
            self._velocity_seen = complex(*start.to_local(report.latitude, report.longitude)) / elapsed

    @property
    def speed(self) -> float | None:
        if self.report.speed is None and self._velocity_seen is not None:
            return abs(self._velocity_seen)
        return self.report.speed

    def carried(self, age: float) -> tuple[complex, complex] | None:
        """How far it has gone since its report, and its velocity by now. None if it may have gone any way."""
        velocity = self._velocity_seen if self.report.velocity is None else self.report.velocity
        if velocity is None:
            return None
        turning = min(age, TURN_LASTS)
        turned = cmath.rect(1, self._turn_rate * turning)
        arc = (turned - 1) / (1j * self._turn_rate) if abs(self._turn_rate) > 1e-6 else turning
        return velocity * (arc + turned * (age - turning)), velocity * turned
