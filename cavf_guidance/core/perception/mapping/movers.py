"""Which returns of the scans are of things that move.

A clump of returns that is not where things were is given to a `Tracker`, and believed to move once its track has come
further than an error of the pose could explain. Where it touches something else, it keeps the returns nearest to it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Flags, Plane
from cavf_guidance.core.perception.mapping.changes import FACE, Clumps, History, Sighting
from cavf_guidance.core.perception.range_scan import Sweep
from cavf_guidance.core.perception.tracker import Tracker
from cavf_guidance.core.perception.tracks import Measurements
from cavf_guidance.core.scales import Scales

WIDEST = 8.0  # margins: the radius of the largest clump that is followed; anything larger is left to the map
BELIEVED_AFTER = 3  # sightings
SLOWEST = 0.1  # of our speed: something slower stands, and goes back to the map
DRIFT = 0.06  # of its range a second: an autopilot's yaw errs and wanders, so far trees seem to move this fast
FASTEST = 3.0  # of our speed: how far a second sighting is looked for
NOISE = 0.2  # of the tolerance: the standard deviation of a clump's centre
MOST_SIGMAS = 6.0  # a clump further from its track has changed its outline, and must not restart the filter
AGILITY = 0.1  # of our speed: by how much a mover's velocity wanders in a response
RESIZING = 0.1  # the least weight of a sighting in its radius
MERGED = 1.3  # of its radius: a clump that is wider, by half the tolerance more, holds something else too
LOST_AT_LEAST = 0.35  # responses unseen after which a track may be dropped,
LOST_AT_MOST = 2.5  # and must be: what is on a collision course stays hidden long
STRAYING = 0.25  # of the way that it has come unseen: how far from its line it may be
STOOD_FOR = 0.5  # responses, after which it is no longer followed
TRAIL = 1.0  # responses for which it may have been in sight before it was noticed
UNCHANGED_FOR = 3.0  # responses, after which it is taken to have settled on something that stands
MOST_FOLLOWED = 64  # bounds the work of a sweep


class Trail(NamedTuple):
    """Where a mover's returns were taken for something that stands, and from what time on."""

    start: complex
    end: complex
    radius: float
    since: float


@dataclass
class _Evidence:
    """That a track is of something that moves."""

    start: complex  # where it was first seen,
    since: float  # and when
    changed: float  # the last time at which its clump was not where things had been
    slack: float  # how far something that stands might seem to move, as the pose errs or other parts of it show
    steady: int = 1  # sightings in a row that lie on one line
    measured: int = 0  # sightings of the whole of it
    believed: bool = False
    stood: float = 0.0  # s for which it has not been seen to move

    @property
    def moves(self) -> bool:
        return self.believed and not self.stood

    def is_proof(self, position: complex) -> bool:
        """Parts of things that show by turns can seem to be one that moves, but are seldom where it is expected."""
        needed = BELIEVED_AFTER if self.measured else 2 * BELIEVED_AFTER
        return self.steady >= needed and not self.stood and abs(position - self.start) > self.slack

    def lasts_until(self, seen: float, scales: Scales) -> float:
        """It is expected back for as long as it had been followed, within limits."""
        if self.stood > STOOD_FOR * scales.response or seen - self.changed > UNCHANGED_FOR * scales.response:
            return -math.inf
        followed = min(seen - self.since, LOST_AT_MOST * scales.response) if self.believed else 0.0
        return seen + max(followed, LOST_AT_LEAST * scales.response)


class _Match(NamedTuple):
    track: int  # or -1 for a new one
    clump: int
    own: Flags | None  # which of the clump's hits are the track's, unless all are


class Movers:
    def __init__(self) -> None:
        self.believed = Tracker(0)  # of those that move
        self.trails: list[Trail] = []  # of those that the last sweep proved to move
        self._followed = Tracker(0)
        self._evidence: list[_Evidence] = []  # for each followed track
        self._histories: dict[str, History] = {}  # by sensor

    def __len__(self) -> int:
        return len(self.believed.tracks)

    def take(self, source: str, sweep: Sweep, hits: Plane, joined: Flags, tolerance: float, scales: Scales) -> Flags:
        """Returns which of the hits are of movers. `joined` says which of them continue the one before."""
        history = self._histories.setdefault(source, History())
        moving = np.zeros(len(hits), bool)
        self.trails = []
        if history.sweeps and len(hits) and (self._evidence or history.is_due(sweep, scales)):
            new, skew = history.changes(hits, sweep, tolerance, scales)
            if self._evidence or np.count_nonzero(new[1:] & new[:-1] & joined[1:]):
                self._follow(Clumps(sweep, hits, joined, new, skew, tolerance), moving, scales)
        history.add(sweep, scales)
        if self._evidence:
            self._forget(sweep.time, scales)
            self._publish(sweep.time, tolerance)
        return moving

    def _publish(self, time: float, tolerance: float) -> None:
        """The doubt goes into the radius. The variances allow for any swerve, and would close the gaps in a crowd."""
        self.believed = self._followed.only([row for row, known in enumerate(self._evidence) if known.moves])
        self.believed.exact, tracks = True, self.believed.tracks
        tracks.radius += tolerance / 2 + STRAYING * np.abs(tracks.velocity) * np.maximum(time - tracks.seen, 0)
        tracks.position_variance[:] = tracks.covariance[:] = tracks.velocity_variance[:] = 0

    def _forget(self, time: float, scales: Scales) -> None:
        seen = self._followed.tracks.seen.tolist()
        rows = [row for row, known in enumerate(self._evidence) if time <= known.lasts_until(seen[row], scales)]
        if len(rows) < len(seen):
            self._followed = self._followed.only(rows)
            self._evidence = [self._evidence[row] for row in rows]

    def _follow(self, clumps: Clumps, moving: Flags, scales: Scales) -> None:
        """Give the clumps to the tracker, and mark in `moving` the hits of those that it shows to move."""
        if not (matches := list(self._matches(clumps, scales))):
            return
        before, time = self._followed.tracks, clumps.sweep.time
        rows = [self._measure(match, clumps) for match in matches]
        times, positions, radii, variances, evidence = zip(*rows, strict=True)
        seen = Measurements(
            time=np.array(times),
            position=np.array(positions),
            velocity=np.zeros(len(rows), complex),
            radius=np.array(radii),
            position_variance=np.array(variances),
            velocity_variance=(FASTEST * scales.speed / 2) ** 2,
            unrest=AGILITY * scales.speed,
        )
        missed = self._followed.follow(np.array([m.track for m in matches]), seen, np.ones(len(before), bool), scales)
        self._evidence = [*evidence, *(self._evidence[row] for row in missed.tolist())]

        tracks = self._followed.tracks
        for row, ((track, clump, own), known) in enumerate(zip(matches, evidence, strict=True)):
            if track < 0:
                continue
            position, velocity = tracks.position.item(row), tracks.velocity.item(row)
            slowest = max(SLOWEST * scales.speed, DRIFT * abs(position - clumps.sweep.origin))
            known.stood = known.stood + times[row] - before.seen.item(track) if abs(velocity) < slowest else 0.0
            known.slack = max(known.slack, clumps.slack.item(clump))
            if clumps.fresh.item(clump):
                known.changed = time
            if not known.believed and known.is_proof(position):
                known.believed = True
                since = known.since - TRAIL * scales.response
                start = position + velocity * (since - time)
                self.trails.append(Trail(start, position, radii[row] + clumps.tolerance, since))
            if known.moves:
                moving[clumps.run(clump)] |= True if own is None else own

    def _measure(self, match: _Match, clumps: Clumps) -> tuple[float, complex, float, float, _Evidence]:
        """The time, centre, radius and variance that a clump gives its track, and that track's evidence."""
        (track, clump, own), sweep, tracks = match, clumps.sweep, self._followed.tracks
        variance = (NOISE * clumps.tolerance) ** 2
        if track < 0:
            centre, radius = clumps.centres.item(clump), clumps.radii.item(clump)
            known = _Evidence(centre, sweep.time, sweep.time, clumps.slack.item(clump))
            return sweep.time, centre, radius, variance + (radius / 4) ** 2, known

        known, radius, last = self._evidence[track], tracks.radius.item(track), tracks.seen.item(track)
        seen = clumps.whole(clump) if own is None else clumps.part(clump, own)
        known.measured += seen.whole
        if seen.whole or (seen.radius > radius and known.measured < BELIEVED_AFTER):
            radius += (seen.radius - radius) * max(1 / (known.measured + 1), RESIZING)
        position, velocity = tracks.position.item(track), tracks.velocity.item(track)
        hidden = 0.0 if seen.whole else max(radius - seen.radius, 0.0)
        miss = _miss(seen, position + velocity * (sweep.time - last), radius, hidden, sweep)
        known.steady = known.steady + 1 if abs(miss) < clumps.tolerance / 2 + radius / 4 else 2
        variance += (abs(seen.face - sweep.origin) * sweep.spacing / 2) ** 2 + hidden**2
        variance = max(variance, abs(miss / MOST_SIGMAS) ** 2)
        time = max(sweep.time, last)  # another sensor may have given a later sweep already
        return time, position + velocity * (time - last) + miss, radius, variance, known

    def _matches(self, clumps: Clumps, scales: Scales) -> Iterator[_Match]:
        """A mover keeps the returns that it touches. Other tracks take fresh clumps, and those left begin tracks."""
        tracks, tolerance = self._followed.tracks, clumps.tolerance
        free = np.ones(len(clumps.starts), bool)
        expected = tracks.at(clumps.sweep.time)
        believed = [track for track, known in enumerate(self._evidence) if known.believed]
        touched: dict[int, int] = {}  # the clump, by track
        if believed:
            gaps = np.abs(clumps.hits - expected[believed][:, None]) - tracks.radius[believed][:, None]
            nearest = enumerate(gaps.argmin(axis=1).tolist())
            touched = {believed[row]: clumps.row_of(hit) for row, hit in nearest if gaps.item(row, hit) < tolerance}
        for track in sorted(range(len(tracks)), key=lambda row: (row not in believed, -tracks.sightings.item(row))):
            clump = touched.get(track)
            if clump is None:
                clump = self._nearest(track, expected.item(track), clumps, free, scales)
            elif [*touched.values()].count(clump) > 1 or not self._could_be(track, clump, clumps, scales):
                near, row = gaps[:, clumps.run(clump)], believed.index(track)
                if np.count_nonzero(own := (near.argmin(axis=0) == row) & (near[row] < tolerance)):
                    free[clump] = False
                    yield _Match(track, clump, own)
                continue
            if clump is not None and free.item(clump):
                free[clump] = False
                yield _Match(track, clump, None)
        (rest,) = (free & clumps.fresh & (clumps.radii < WIDEST * scales.margin)).nonzero()
        for clump in rest[: MOST_FOLLOWED - len(tracks)].tolist():
            yield _Match(-1, clump, None)

    def _nearest(self, track: int, expected: complex, clumps: Clumps, free: Flags, scales: Scales) -> int | None:
        """The fresh clump that continues a track which is not believed yet, or not where it was expected."""
        tracks = self._followed.tracks
        (fresh,) = (free & clumps.fresh).nonzero()
        if not len(fresh):
            return None
        misses = np.abs(clumps.centres[fresh] - expected)
        clump = fresh.item(misses.argmin())
        doubt = FASTEST * scales.speed if tracks.sightings.item(track) == 1 else abs(tracks.velocity.item(track)) / 2
        gate = tracks.radius.item(track) + clumps.tolerance + doubt * (clumps.sweep.time - tracks.seen.item(track))
        return clump if misses.item(misses.argmin()) < gate and self._could_be(track, clump, clumps, scales) else None

    def _could_be(self, track: int, clump: int, clumps: Clumps, scales: Scales) -> bool:
        """Whether the whole of a clump could be this track's. Until its size is known, any fresh one could."""
        widest = MERGED * self._followed.tracks.radius.item(track) + clumps.tolerance / 2
        if self._evidence[track].measured < BELIEVED_AFTER and clumps.fresh.item(clump):
            widest = WIDEST * scales.margin
        return bool(clumps.radii.item(clump) < widest)


def _miss(seen: Sighting, expected: complex, radius: float, hidden: float, sweep: Sweep) -> complex:
    """From where a disc is expected to where it is seen. What shows of one partly `hidden` may be any part of it."""
    away = (seen.face - sweep.origin) / (abs(seen.face - sweep.origin) + 1e-30) or 1
    miss = (seen.face - expected) / away + FACE * radius  # along the beam, and across it
    return complex(miss.real, math.copysign(max(abs(miss.imag) - hidden, 0.0), miss.imag)) * away
