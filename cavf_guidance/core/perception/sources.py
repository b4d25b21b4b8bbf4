"""All sources together: a tracker for each, one prediction from them, and a warning of what is seen too late."""

from __future__ import annotations

import enum
import math
from collections.abc import Mapping

import numpy as np

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Obstacles, VehicleState
from cavf_guidance.core.perception.cadence import OVERDUE
from cavf_guidance.core.perception.mapping.scan_map import ScanMap
from cavf_guidance.core.perception.prediction import Prediction, predict, unconfirmed_of
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.core.perception.tracker import Tracker
from cavf_guidance.core.perception.tracks import Tracks
from cavf_guidance.core.scales import Scales, sensing_range

SERIALS_PER_SOURCE, MOST_SOURCES = 2.0**40, 4096  # together, as many as a float counts exactly


class Inner(enum.Enum):
    """The sources that are not the caller's."""

    MOVERS = enum.auto()  # among the scans' returns
    WALLS = enum.auto()  # the zones' boundaries


Source = str | Inner


class Sources:
    def __init__(self) -> None:
        self.with_new_tracks: list[Tracker] = []  # in the last step
        self._trackers: dict[Source, Tracker] = {}
        self.map: ScanMap | None = None
        self._begun = 0

    def update(
        self,
        time: float,
        state: VehicleState,
        given: Mapping[str, Obstacles | RangeScan],
        walls: Obstacles | None,
        config: GuidanceConfig,
        scales: Scales,
    ) -> bool:
        """Take the reports, and say whether they changed any track."""
        reports: dict[Source, Obstacles] = {name: r for name, r in given.items() if isinstance(r, Obstacles)}
        if walls:
            reports[Inner.WALLS] = walls
        before, self.with_new_tracks = self._trackers, []
        self._trackers = {name: before.get(name) or self._new_tracker() for name in reports}
        changed = False
        for name, tracker in self._trackers.items():
            changed |= tracker.update(reports[name], time, state, config, scales)
            if tracker.newest:
                self.with_new_tracks.append(tracker)
        scans = {name: scan for name, scan in given.items() if isinstance(scan, RangeScan)}
        if scans or self.map:
            if not (self.map and self.map.suits(config, scales)):
                self.map = ScanMap(config, scales)
            known = set(self.map.movers.believed.tracks.serial.tolist())
            changed |= self.map.update(scans, time, complex(state.x, state.y), config, scales)
            movers = self._trackers[Inner.MOVERS] = self.map.movers.believed
            if not known.issuperset(movers.tracks.serial.tolist()):
                self.with_new_tracks.append(movers)
        return changed or self._trackers.keys() != before.keys()

    def predict(self, time: float, state: VehicleState, config: GuidanceConfig, scales: Scales) -> Prediction:
        trackers = [tracker for name, tracker in self._trackers.items() if name is not Inner.WALLS]
        return predict(trackers, self.map, self._trackers.get(Inner.WALLS), time, state, config, scales)

    def believed(self) -> tuple[Tracks, Tracks]:
        """All confirmed tracks and all of the map, however far off; and the boundaries of the zones."""
        trackers = [tracker for name, tracker in self._trackers.items() if name is not Inner.WALLS]
        tracks, walls = Tracks.joined([tracker.tracks for tracker in trackers]), self._trackers.get(Inner.WALLS)
        if trackers:
            tracks = tracks.take(np.flatnonzero(~unconfirmed_of(trackers)))
        if self.map:
            surfaces = Tracks.zeros(len(self.map.standing().radii))
            surfaces.position[:], surfaces.radius[:] = self.map.standing()
            surfaces.seen[:] = self.map.stamp
            tracks = Tracks.joined([tracks, surfaces])
        return tracks, walls.tracks if walls else Tracks.zeros(0)

    def clearance(self, time: float, here: complex) -> float:
        """The prediction's, without the rest of it."""
        least = math.inf
        for name, tracker in (*self._trackers.items(), ("", self.map)):
            if tracker and name is not Inner.WALLS and len(tracks := tracker.tracks):
                gaps = np.abs(tracks.position + tracks.velocity * (time - tracks.seen) - here) - tracks.radius
                least = min(least, gaps.item(gaps.argmin()))
        return least

    def silent(self, time: float, watched: Mapping[str, float] | None, period: float) -> str | None:
        """The name of a sensor whose reports are overdue. `watched` gives each one's timeout; None watches all."""
        rhythms = dict(self.map.rhythms) if self.map else {}
        for name, tracker in self._trackers.items():
            if isinstance(name, str) and (watched is not None or (tracker.solid and not tracker.exact)):
                rhythms[name] = tracker.cadence.rhythm
        blank = self.map.blank if self.map else ()
        for name, timeout in (dict.fromkeys(rhythms, math.inf) if watched is None else watched).items():
            rhythm = rhythms.get(name)
            if timeout and (not rhythm or name in blank or rhythm.is_overdue(time, OVERDUE * period, timeout)):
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
        return Tracker(SERIALS_PER_SOURCE * (1 + self._begun % (MOST_SOURCES - 1)))  # the first are the movers'
