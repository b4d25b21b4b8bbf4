"""All sources together: a tracker for each, one prediction from them, and a warning of what is seen too late."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Obstacles, VehicleState
from cavf_guidance.core.perception.cadence import OVERDUE
from cavf_guidance.core.perception.prediction import Prediction, predict
from cavf_guidance.core.perception.tracker import Tracker
from cavf_guidance.core.scales import Scales, sensing_range

SERIALS_PER_SOURCE, MOST_SOURCES = 2.0**40, 4096  # together, as many as a float counts exactly


class Sources:
    def __init__(self) -> None:
        self.with_new_tracks: list[Tracker] = []  # in the last step
        self._trackers: dict[str | None, Tracker] = {}  # None holds the zones' walls
        self._begun = 0

    def update(
        self,
        time: float,
        state: VehicleState,
        given: Mapping[str, Obstacles],
        walls: Obstacles | None,
        config: GuidanceConfig,
        scales: Scales,
    ) -> bool:
        """Take the reports, and say whether they changed any track."""
        reports: dict[str | None, Obstacles] = dict(given.items())
        if walls:
            reports[None] = walls
        changed = self._trackers.keys() != reports.keys()
        if changed:
            self._trackers = {name: self._trackers.get(name) or self._new_tracker() for name in reports}
        self.with_new_tracks = []
        for name, report in reports.items():
            tracker = self._trackers[name]
            tracker.update(report, time, state, config, scales)
            changed |= tracker.changed
            if tracker.newest:
                self.with_new_tracks.append(tracker)
        return changed

    def predict(self, time: float, state: VehicleState, config: GuidanceConfig, scales: Scales) -> Prediction:
        return predict(list(self._trackers.values()), None in self._trackers, time, state, config, scales)

    def clearance(self, time: float, here: complex) -> float:
        """The prediction's, without the rest of it."""
        least = math.inf
        for name, tracker in self._trackers.items():
            if name is not None and len(tracks := tracker.tracks):
                gaps = np.abs(tracks.position + tracks.velocity * (time - tracks.seen) - here) - tracks.radius
                least = min(least, gaps.item(gaps.argmin()))
        return least

    def silent(self, time: float, watched: Mapping[str, float] | None, period: float) -> str | None:
        """The name of a sensor whose reports are overdue. `watched` gives each one's timeout; None watches all."""
        for name, tracker in self._trackers.items():
            sensor = tracker.solid and not tracker.exact
            timeout = (math.inf if sensor else None) if watched is None else watched.get(name or "")
            if name is not None and timeout and tracker.cadence.is_overdue(time, OVERDUE * period, timeout):
                return name
        return None

    def warnings(self, prediction: Prediction, state: VehicleState, config: GuidanceConfig) -> tuple[str, ...]:
        """One, if a sensor has just shown an obstacle for the first time within the range that the aircraft needs."""
        serials = prediction.tracks.serial
        for tracker in self.with_new_tracks:
            if tracker.solid and not tracker.exact:
                new = (serials >= tracker.next_serial - tracker.newest) & (serials < tracker.next_serial)
                offsets, velocities = prediction.offsets[new], prediction.velocities[new] + complex(*state.wind)
                approach = np.maximum(-(velocities * offsets.conj()).real / (np.abs(offsets) + 1e-9), 0)
                needed = sensing_range(config, state.airspeed, 0.0)
                per_speed = sensing_range(config, state.airspeed, 1.0) - needed
                if np.count_nonzero(prediction.gaps[new] < needed + approach * per_speed):
                    return (
                        "an obstacle first appeared closer than the sensing range that this aircraft needs "
                        f"({float(f'{needed:.2g}'):g} m, and more for one that approaches)",
                    )
        return ()

    def _new_tracker(self) -> Tracker:
        self._begun += 1
        return Tracker(SERIALS_PER_SOURCE * (self._begun % MOST_SOURCES))
