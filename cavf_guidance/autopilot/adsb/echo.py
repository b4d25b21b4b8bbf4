"""Telling our own transponder from an aircraft near us: the echo is where we just were, and moves as we just did."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from cavf_guidance.autopilot.adsb.altimeter import Level
from cavf_guidance.autopilot.adsb.reports import Report
from cavf_guidance.autopilot.motion import Motion

# A report is older than it says: by up to 2 s in the transponder, and 1 s in ArduPilot's list. Its age is rounded too.
DELAYS = np.arange(-0.5, 3.01, 0.1)  # s
KEPT, SPACING = 15.0, 0.1  # s of our own track, and between its points
SAME_PLACE, SAME_HEIGHT, SAME_VELOCITY = 25.0, 45.0, 3.0  # m, m and m/s: what a transponder's own sensors may be off
MANOEUVRE = 8.0  # m/s²: how hard we may have been turning before our own track began, as after a lost link
GRACE = 3.0  # s of stray reports that are forgiven an echo, once it has been one for as long
PROOF = 30.0  # s for which an address that has been elsewhere must shadow us to be an echo after all


class OwnTrack:
    def __init__(self) -> None:
        self.motion: Motion | None = None
        self._points: deque[tuple[float, ...]] = deque(maxlen=round(KEPT / SPACING))

    def add(self, now: float, motion: Motion) -> None:
        self.motion = motion
        if not self._points or now - self._points[-1][0] >= SPACING:
            self._points.append((now, *motion.position, *motion.velocity))

    def matches(self, report: Report, place: complex, level: Level) -> bool:
        points, times = np.array(self._points), report.time - DELAYS
        nearest = points[np.abs(points[:, 0] - times[:, None]).argmin(axis=1)]
        x, y, z = (nearest[:, 1:4] + nearest[:, 4:] * (times - nearest[:, 0])[:, None]).T
        velocities = nearest[:, 4] + 1j * nearest[:, 5]
        if report.velocity is not None:
            unlike = np.abs(velocities - report.velocity)
        else:
            unlike = np.zeros(len(times)) if report.speed is None else np.abs(np.abs(velocities) - report.speed)
        unknown = np.clip(points[0, 0] - times, 0, DELAYS[-1])
        there = np.abs(x + 1j * y - place) <= SAME_PLACE + MANOEUVRE * unknown**2 / 2
        there &= np.abs(z - level.z) <= SAME_HEIGHT + level.doubt
        return bool(there.any() and (unlike <= SAME_VELOCITY + MANOEUVRE * unknown).any())


class Echo:
    """The verdict on one address. A real aircraft comes from elsewhere; an echo is with us from its first report."""

    def __init__(self) -> None:
        self.judged_at = -math.inf  # the time of the last report that was weighed
        self._credit = -PROOF

    @property
    def is_ours(self) -> bool:
        return self._credit >= 0

    def weigh(self, time: float, matches: bool) -> None:
        if self.judged_at == -math.inf:
            self._credit = 0.0 if matches else -PROOF
        elif matches:
            self._credit = min(GRACE, self._credit + time - self.judged_at)
        else:
            left = self._credit - (time - self.judged_at)
            self._credit = left if left >= 0 else -PROOF
        self.judged_at = time
