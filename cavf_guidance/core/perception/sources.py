"""All sources together: a tracker for each that reports discs, one map for the scans and one for the clouds."""

from __future__ import annotations

import enum
import math
from collections.abc import Mapping

import numpy as np

from cavf_guidance.core.inputs import Array, Flags, Obstacles
from cavf_guidance.core.law import Own
from cavf_guidance.core.perception.cadence import OVERDUE
from cavf_guidance.core.perception.clouds.cloud_map import CloudMap
from cavf_guidance.core.perception.mapping.scan_map import ScanMap
from cavf_guidance.core.perception.range_cloud import RangeCloud
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.core.perception.tracker import Tracker
from cavf_guidance.core.perception.tracks import Tracks

SERIALS_PER_SOURCE, MOST_SOURCES = 2.0**40, 4096  # together, as many as a float counts exactly
SAME_TIME = 1e-5  # s: more than the rounding of a clock that counts from 1970


class Inner(enum.Enum):
    """The sources that are not the caller's."""

    MOVERS = enum.auto()  # among the scans' returns
    CLOUD_MOVERS = enum.auto()
    WALLS = enum.auto()  # the zones' boundaries


Source = str | Inner
Report = Obstacles | RangeScan | RangeCloud


class Sources:
    def __init__(self) -> None:
        self.with_new_tracks: list[Tracker] = []  # in the last step
        self._trackers: dict[Source, Tracker] = {}
        self.map: ScanMap | None = None
        self.clouds: CloudMap | None = None
        self._begun = 0

    def update(self, own: Own, given: Mapping[str, Report], walls: Obstacles | None) -> None:
        time, state, config, scales = own
        reports: dict[Source, Obstacles] = {name: r for name, r in given.items() if isinstance(r, Obstacles)}
        if walls:
            reports[Inner.WALLS] = walls
        before, self.with_new_tracks = self._trackers, []
        self._trackers = {name: before.get(name) or Tracker(self._first_serial()) for name in reports}
        for name, tracker in self._trackers.items():
            tracker.update(reports[name], time, state, config, scales)
            if tracker.newest:
                self.with_new_tracks.append(tracker)
        scans = {name: scan for name, scan in given.items() if isinstance(scan, RangeScan)}
        if scans or self.map:
            if not (self.map and self.map.suits(config, scales)):
                self.map = ScanMap(config, scales)
            self.map.update(scans, time, own.here, config, scales)
            self._take_movers(Inner.MOVERS, self.map.movers.believed, before)
        clouds = {name: cloud for name, cloud in given.items() if isinstance(cloud, RangeCloud)}
        if clouds and not (self.clouds and 1 / 3 < self.clouds.margin / scales.margin < 3):
            self.clouds = CloudMap(own, self._first_serial())
        if self.clouds:
            self.clouds.update(clouds, own)
            self._take_movers(Inner.CLOUD_MOVERS, self.clouds.movers.believed, before)

    def _take_movers(self, name: Inner, movers: Tracker, before: Mapping[Source, Tracker]) -> None:
        self._trackers[name] = movers
        known = before[name].tracks.serial.tolist() if name in before else ()
        if not set(known).issuperset(movers.tracks.serial.tolist()):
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
        streams = [mapped.streams for mapped in (self.map, self.clouds) if mapped]
        rhythms = {name: rhythm for some in streams for name, rhythm in some.rhythms.items()}
        for name, tracker in self._trackers.items():
            if isinstance(name, str) and (watched is not None or (tracker.solid and not tracker.exact)):
                rhythms[name] = tracker.cadence.rhythm
        blank = {name for some in streams for name in some.blank}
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

    def _first_serial(self) -> float:
        self._begun += 1
        return SERIALS_PER_SOURCE * (1 + self._begun % (MOST_SOURCES - 1))  # the first are the scans' movers'
