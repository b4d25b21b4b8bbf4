"""Whether a source's report is new, and how often new ones come."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from cavf_guidance.core.inputs import Obstacles

RHYTHM = 6  # reports over which a source's rhythm is taken
OVERDUE = 3.5  # of its usual wait: two reports may be lost, but not three


class Rhythm:
    """When a source gives signs of life."""

    def __init__(self) -> None:
        self._heard = -math.inf
        self._waits: tuple[float, ...] = ()

    def hear(self, time: float) -> None:
        if self._heard > -math.inf:
            self._waits = (*self._waits[1 - RHYTHM :], time - self._heard)
        self._heard = time

    def is_overdue(self, time: float, least: float, timeout: float) -> bool:
        """Whether the source has fallen silent. One that has shown no rhythm is judged by the timeout alone."""
        if time - self._heard <= least:
            return False
        usual = sorted(self._waits)[-2] if len(self._waits) > 1 else math.inf  # one outage sets no rhythm
        return time - self._heard > min(OVERDUE * usual, timeout)


class Stamped(Protocol):
    stamp: float | None


class Streams:
    """The scans or the clouds of several sensors."""

    def __init__(self) -> None:
        self.rhythms: dict[str, Rhythm] = {}
        self.blank: set[str] = set()  # the sensors that have not given one reading yet
        self._last: dict[str, tuple[Stamped, float]] = {}

    def new(self, given: Mapping[str, Stamped], time: float) -> dict[str, float]:
        """The time of each that is new. A sensor that is left out is forgotten."""
        for source in self._last.keys() - given.keys() if given else ():  # the last is kept, and so falls silent
            del self._last[source], self.rhythms[source]
        new = {}
        for source, report in given.items():
            last, taken = self._last.get(source, (None, -math.inf))
            if last is None or (
                report is not last and (report.stamp is None or (report.stamp != last.stamp and report.stamp > taken))
            ):
                new[source] = time if report.stamp is None else min(report.stamp, time)
                self._last[source] = report, new[source]
        return new

    def hear(self, source: str, has_readings: bool, time: float) -> None:
        """One without any reading is no sign of life."""
        if source not in self.rhythms:
            self.rhythms[source] = Rhythm()
            self.blank.add(source)
        if has_readings:
            self.rhythms[source].hear(time)
            self.blank.discard(source)


class Cadence:
    def __init__(self) -> None:
        self._report: Obstacles | None = None
        self._stamp = self._changed = -math.inf  # of the last report taken, and of the last that differed
        self._intervals = (0.0, 0.0)
        self._scan_time = 0.0  # between the last two that differed
        self._passed: Obstacles | None = None
        self.rhythm = Rhythm()

    @property
    def interval(self) -> float:
        """The shorter of the last two, so that one outage does not count."""
        return min(self._intervals)

    def hear(self, report: Obstacles, time: float) -> None:
        """A sign of life is a later stamp, or without stamps another report."""
        last, self._passed = self._passed, report
        if last is None or (report is not last and (report.stamp is None or report.stamp != last.stamp)):
            self.rhythm.hear(time)

    def is_new(self, report: Obstacles, stamp: float, patience: float) -> bool:
        last = self._report
        if report is last and report.exact:
            return False
        if last is not None and report.stamp is not None:
            if report is last or (stamp < self._stamp and not report.exact):
                return False
        elif last is not None and len(report) and _same(report, last):
            if self._is_held(report, stamp, patience):
                return False
        else:
            self._scan_time, self._changed = stamp - self._changed, stamp
        if last is not None:
            self._intervals = (self._intervals[1], stamp - self._stamp)
        self._report, self._stamp = report, stamp
        return True

    def _is_held(self, report: Obstacles, time: float, patience: float) -> bool:
        """Without a stamp, the same again is either the last scan held, or a new one of things at rest."""
        if report.has_velocities and np.count_nonzero(report.columns[2:4]):  # what moves cannot still be there
            return report is self._report or time - self._stamp < patience
        return self._scan_time < 2 * patience and time - self._changed < 1.5 * self._scan_time


def _same(report: Obstacles, last: Obstacles) -> bool:
    return report is last or (
        len(report) == len(last)
        and report.columns.item(0) == last.columns.item(0)
        and not np.count_nonzero(report.columns != last.columns)
    )
