"""All sources together: a tracker for each that reports discs, and one map for those that scan."""

from __future__ import annotations

import enum
import math
from collections.abc import Mapping

import numpy as np

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Array, Flags, Obstacles, VehicleState
from cavf_guidance.core.perception.cadence import OVERDUE
from cavf_guidance.core.perception.mapping.scan_map import ScanMap
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.core.perception.tracker import Tracker
from cavf_guidance.core.perception.tracks import Tracks
from cavf_guidance.core.scales import Scales

SERIALS_PER_SOURCE, MOST_SOURCES = 2.0**40, 4096  # together, as many as a float counts exactly
SAME_TIME = 1e-5  # s: more than the rounding of a clock that counts from 1970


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
    ) -> None:
        reports: dict[Source, Obstacles] = {name: r for name, r in given.items() if isinstance(r, Obstacles)}
        if walls:
            reports[Inner.WALLS] = walls
        before, self.with_new_tracks = self._trackers, []
        self._trackers = {name: before.get(name) or self._new_tracker() for name in reports}
        for name, tracker in self._trackers.items():
            tracker.update(reports[name], time, state, config, scales)
            if tracker.newest:
                self.with_new_tracks.append(tracker)
        scans = {name: scan for name, scan in given.items() if isinstance(scan, RangeScan)}
        if scans or self.map:
            if not (self.map and self.map.suits(config, scales)):
                self.map = ScanMap(config, scales)
            known = set(self.map.movers.believed.tracks.serial.tolist())
            self.map.update(scans, time, complex(state.x, state.y), config, scales)
            movers = self._trackers[Inner.MOVERS] = self.map.movers.believed
            if not known.issuperset(movers.tracks.serial.tolist()):
                self.with_new_tracks.append(movers)

    def everything(self) -> tuple[Tracks, Flags, int, int]:
        """The tracks, then the nearer points of the map, then the boundaries of the zones.

        Also which of them were seen once and missed since, and the rows at which the second and third parts begin.
        """
        trackers = [tracker for name, tracker in self._trackers.items() if name is not Inner.WALLS]
        fixed = [source.tracks for source in (self.map, self._trackers.get(Inner.WALLS)) if source]
        tracks = Tracks.joined([*(tracker.tracks for tracker in trackers), *fixed])
        unconfirmed, tracked = np.zeros(len(tracks), bool), 0
        for tracker in trackers:
            own, first, tracked = tracker.tracks, tracked, tracked + len(tracker.tracks)
            if tracker.solid and np.count_nonzero(once := own.sightings == 1):
                unconfirmed[first:tracked] = once & (own.seen < tracker.stamp - SAME_TIME)
        return tracks, unconfirmed, tracked, tracked + (len(self.map.tracks) if self.map else 0)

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

    def first_seen(self, serials: Array) -> Flags:
        """Which of these tracks a sensor has shown for the first time in the last update."""
        new = np.zeros(len(serials), bool)
        for tracker in self.with_new_tracks:
            if tracker.solid and not tracker.exact:
                new |= (serials >= tracker.next_serial - tracker.newest) & (serials < tracker.next_serial)
        return new

    def _new_tracker(self) -> Tracker:
        self._begun += 1
        return Tracker(SERIALS_PER_SOURCE * (1 + self._begun % (MOST_SOURCES - 1)))  # the first are the movers'
