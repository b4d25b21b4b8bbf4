"""What the range scans add up to: surfaces that stand, things that move, and the area that has been seen."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Flags, Plane, VehicleState
from cavf_guidance.core.law import Discs
from cavf_guidance.core.perception.cadence import Streams
from cavf_guidance.core.perception.mapping.movers import Movers
from cavf_guidance.core.perception.mapping.seen_area import REACH, SeenArea
from cavf_guidance.core.perception.mapping.surfaces import Surfaces
from cavf_guidance.core.perception.range_scan import RangeScan, Sweep
from cavf_guidance.core.perception.tracks import Tracks
from cavf_guidance.core.scales import Scales, stopping_distance
from cavf_guidance.core.view import MapView

HOVER_CELL, CELL = 0.35, 0.7  # of the margin: a craft that can stop flies through narrower gaps
POINT_RADIUS = 0.2  # of a cell: the surface may reach a little past the point that stands for it
NOISE_SIGMAS = 4.0  # a return this much, and a cell, from where one is expected is not the same surface
CLUMP_BEAMS = 3.0  # returns this many beam spacings apart, and the noise, are of one thing
BODY = 0.6  # of the margin: the half width that must have been seen
LOOK = 1.6  # stopping distances within which a craft that can hover heeds the map; beyond that its path does
SEEN_RESPONSES = 8.0  # of flight, within which an aircraft that cannot stop heeds the map and what has been seen
AMONG_MOVERS = 3.0  # responses of flight within which the field needs the map, to pass a mover on a side that has room
REGRID = 1.5  # the seen area begins afresh when it should reach this many times as far
MOST_PARTS = 16  # points that stand for one return of a wide beam
FIRST_SERIAL = 2.0**52  # above those of all trackers


class ScanMap:
    """`tracks` holds the points that are near enough to matter, at rest."""

    def __init__(self, config: GuidanceConfig, scales: Scales) -> None:
        self.margin, self.hovers = scales.margin, config.hovers
        self.surfaces = Surfaces((HOVER_CELL if config.hovers else CELL) * scales.margin)
        self.radius = POINT_RADIUS * self.surfaces.cell
        self.seen: SeenArea | None = None
        self.width = math.tau  # the field of view of the sensor that sees widest
        self.range = math.inf  # of the one that sees furthest
        self.streams = Streams()
        self.tracks = Tracks.zeros(0)
        self.body = BODY * self.margin
        self._heeded = 0.0  # the distance within which `tracks` holds every point
        self.stamp = -math.inf
        self.movers = Movers()
        self._widths: dict[str, float] = {}  # by sensor
        self._standing: Discs | None = None

    def suits(self, config: GuidanceConfig, scales: Scales) -> bool:
        """Whether its cells are still of the right size."""
        return self.hovers == config.hovers and 1 / 3 < self.margin / scales.margin < 3

    def update(
        self, scans: Mapping[str, RangeScan], time: float, here: complex, config: GuidanceConfig, scales: Scales
    ) -> None:
        """Take the scans that are new."""
        if new := self.streams.new(scans, time):
            self._standing, self.range = None, max(scan.max_range for scan in scans.values())
            cell = max(min(_reach(config, scales), self.range) / REACH, self.surfaces.cell / 2)
            if self.seen is None or cell > REGRID * self.seen.cell:
                self.seen = SeenArea(cell, here)
            for source, stamp in new.items():
                sweep = Sweep(scans[source], stamp)
                self.streams.hear(source, len(sweep.angles) > 0, time)
                self._widths[source] = sweep.width
                self.seen.add(sweep, scales.margin)
                self._add(source, sweep, config, scales)
            self.width = max(self._widths[source] for source in self.streams.rhythms)
        self._choose(time, here, config, scales)

    def _add(self, source: str, sweep: Sweep, config: GuidanceConfig, scales: Scales) -> None:
        tolerance = NOISE_SIGMAS * config.position_sigma + self.surfaces.cell / 2
        ranges = sweep.ranges[sweep.hits]
        hits = sweep.origin + ranges * np.exp(1j * sweep.angles[sweep.hits])
        joined = np.zeros(len(hits), bool)
        joined[1:] = np.abs(hits[1:] - hits[:-1]) < CLUMP_BEAMS * sweep.spacing * ranges[1:] + tolerance
        supported = joined.copy()
        supported[:-1] |= joined[1:]
        if np.count_nonzero(moving := self.movers.take(source, sweep, hits, joined, tolerance, scales)):
            hits, supported = hits[~moving], supported[~moving]

        self.surfaces.clear(sweep, tolerance)
        for trail in self.movers.trails:
            self.surfaces.erase(*trail)
        self.surfaces.add(*_widened(hits, supported, sweep, self.margin), sweep)
        self.stamp = max(self.stamp, sweep.time)

    def _choose(self, time: float, here: complex, config: GuidanceConfig, scales: Scales) -> None:
        """The points within reach, or else the nearest, which gives the clearance."""
        surfaces = self.surfaces
        reach = (
            LOOK * stopping_distance(config, scales.speed) + scales.margin if config.hovers else _reach(config, scales)
        )
        if len(self.movers):
            reach = max(reach, AMONG_MOVERS * scales.speed * scales.response)
        self._heeded, rows = reach, surfaces.near(here, reach)
        if not len(rows) and len(believed := surfaces.believed.nonzero()[0]):
            rows = believed[[np.abs(surfaces.points[believed] - here).argmin()]]
        tracks = self.tracks = Tracks.zeros(len(rows))
        tracks.position[:], tracks.radius[:], tracks.seen[:] = surfaces.points[rows], self.radius, time
        tracks.serial[:], tracks.sightings[:] = FIRST_SERIAL + surfaces.keys[rows] % (2**51 - 129), 2

    @property
    def seen_cell(self) -> float:
        return self.seen.cell if self.seen else math.inf

    @property
    def shown(self) -> float:
        """How far one scan in open air counts as having looked."""
        return min(self.range, self.seen.reach if self.seen else 0.0, self._heeded)

    def has_seen(self, offsets: Plane, units: Plane, state: VehicleState) -> Flags:
        """Whether the craft, at these offsets and on these headings, would be where the scans have looked."""
        if self.seen is None:
            return np.zeros(offsets.shape, bool)
        # A narrow view never shows what is just beside the nose, so there the middle must do.
        points, aside, distances = offsets + complex(state.x, state.y), units * (1j * self.body), np.abs(offsets)
        aside[distances * math.sin(min(self.width / 2, math.pi / 2)) <= self.body + self.seen.cell] = 0
        middle, left, right = self.seen.holds(np.array((points, points + aside, points - aside)))
        return np.asarray(middle & left & right & (distances < self._heeded))

    def hides(self, here: complex, points: Plane) -> Flags:
        """Which points have not been seen although they are near enough. Often they are inside something."""
        assert self.seen
        return np.asarray((np.abs(points - here) < (REACH - 2) * self.seen.cell) & ~self.seen.holds(points))

    def covers(self, point: complex, margin: float) -> bool:
        """Whether a point is within a margin of what is believed."""
        return bool(len(self.surfaces.near(point, margin + self.radius)))

    def standing(self) -> Discs:
        """All that is believed, however far off."""
        if self._standing is None:
            points = self.surfaces.points[self.surfaces.believed]
            self._standing = Discs(points, np.full(len(points), self.radius))
        return self._standing

    def view(self) -> MapView | None:
        if self.seen is None:
            return None
        points, corner = self.standing().centres, self.seen.corner
        pairs = np.array(points).view(np.float64).reshape(-1, 2)
        return MapView(pairs, self.surfaces.cell, self.seen.grid.copy(), (corner.real, corner.imag), self.seen.cell)


def _reach(config: GuidanceConfig, scales: Scales) -> float:
    """How far round the craft it matters what has been seen."""
    return (
        2 * stopping_distance(config, scales.speed)
        if config.hovers
        else SEEN_RESPONSES * scales.speed * scales.response
    )


def _widened(hits: Plane, supported: Flags, sweep: Sweep, margin: float) -> tuple[Plane, Flags]:
    """Where the beams are further apart than the margin, each return fills its beam's width, or walls would leak."""
    if sweep.spacing * sweep.max_range <= margin:
        return hits, supported
    counts = np.clip(np.ceil(np.abs(hits - sweep.origin) * (sweep.spacing / margin)), 1, MOST_PARTS).astype(np.intp)
    steps = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
    turns = np.exp(1j * sweep.spacing * ((steps + 0.5) / counts.repeat(counts) - 0.5))
    return sweep.origin + (hits - sweep.origin).repeat(counts) * turns, supported.repeat(counts)
