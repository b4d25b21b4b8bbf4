"""What moves among the returns of the scans.

A clump of returns that is not where things were is followed from sweep to sweep, and believed once it has come further
than an error of the pose could explain. Where it touches something else, it keeps the returns that are nearest to it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Array, Flags, Obstacles, Plane
from cavf_guidance.core.perception.mapping.changes import FACE, Clumps, History, Sighting
from cavf_guidance.core.perception.range_scan import Sweep
from cavf_guidance.core.scales import Scales

WIDEST = 8.0  # margins: the radius of the largest clump that is followed; anything larger is left to the map
BELIEVED_AFTER = 3  # sightings
SLOWEST = 0.1  # of our speed: something slower stands, and goes back to the map
DRIFT = 0.06  # of its range a second: an autopilot's yaw errs and wanders, so far trees seem to move this fast
FASTEST = 3.0  # of our speed: how far a second sighting is looked for
NOISE = 0.2  # of the tolerance: the standard deviation of a clump's centre
AGILITY = 0.1  # of our speed: by how much a mover's velocity wanders in a response
RESIZING = 0.1  # the least weight of a sighting in its radius
MERGED = 1.3  # of its radius: a clump that is wider, by half the tolerance more, holds something else too
LOST_AFTER = 0.35, 2.5  # responses unseen, at least and at most: what is on a collision course stays hidden long
STOOD_FOR = 0.5  # responses, after which it is no longer followed
TRAIL = 1.0  # responses for which it may have been in sight before it was noticed
UNCHANGED_FOR = 3.0  # responses, after which it is taken to have settled on something that stands
MOST_FOLLOWED = 64
NONE = Obstacles(exact=True)


class Trail(NamedTuple):
    """Where a mover's returns were taken for something that stands, and from what time on."""

    start: complex
    end: complex
    radius: float
    since: float


@dataclass
class _Mover:
    """A Kalman filter of constant velocity, so sweeps whose stamps nearly coincide say next to nothing of the speed."""

    number: int
    position: complex
    radius: float
    time: float  # at which it was last seen
    first: tuple[complex, float]  # its first place and time
    variances: tuple[float, float, float]  # of the position, of that with the velocity, and of the velocity
    slack: float  # how far something that stands might seem to move, as the pose errs or other parts of it show
    changed: float  # the last time at which its clump was not where things had been
    velocity: complex = 0j
    sightings: int = 1
    steady: int = 1  # sightings in a row that lie on one line
    measured: int = 0  # sightings of the whole of it
    believed: bool = False
    stood: float = 0.0  # s for which it has not been seen to move

    def at(self, time: float) -> complex:
        return self.position + self.velocity * (time - self.time)

    def see(self, seen: Sighting, sweep: Sweep, tolerance: float, scales: Scales) -> None:
        elapsed, expected = max(sweep.time - self.time, 0.0), self.at(sweep.time)
        self.measured += seen.whole
        if seen.whole or (seen.radius > self.radius and self.measured < BELIEVED_AFTER):
            self.radius += (seen.radius - self.radius) * max(1 / (self.measured + 1), RESIZING)
        away = (seen.face - sweep.origin) / (abs(seen.face - sweep.origin) + 1e-30) or 1
        miss = (seen.face - expected) / away + FACE * self.radius  # along the beam, and across it
        # What shows of something partly hidden may be any part of it.
        hidden = 0.0 if seen.whole else max(self.radius - seen.radius, 0.0)
        miss = complex(miss.real, math.copysign(max(abs(miss.imag) - hidden, 0.0), miss.imag)) * away
        noise = (NOISE * tolerance) ** 2 + (abs(seen.face - sweep.origin) * sweep.spacing / 2) ** 2 + hidden**2

        wander = (AGILITY * scales.speed) ** 2 / scales.response * elapsed
        place, both, pace = self.variances
        place += elapsed * (2 * both + elapsed * (pace + wander / 3))
        both += elapsed * (pace + wander / 2)
        gain, pace_gain = place / (place + noise), both / (place + noise)
        self.variances = place * (1 - gain), both * (1 - gain), pace + wander - pace_gain * both
        self.position, self.velocity = expected + gain * miss, self.velocity + pace_gain * miss
        least = max(SLOWEST * scales.speed, DRIFT * abs(seen.face - sweep.origin))
        self.stood = self.stood + elapsed if abs(self.velocity) < least else 0.0
        self.steady = self.steady + 1 if abs(miss) < tolerance / 2 + self.radius / 4 else 2
        self.time, self.sightings = max(sweep.time, self.time), self.sightings + 1

    def could_be(self, clumps: Clumps, row: int, tolerance: float, scales: Scales) -> bool:
        """Whether the whole of a clump could be this. Until its size is known, any fresh one could."""
        unknown = self.measured < BELIEVED_AFTER and clumps.fresh.item(row)
        widest = WIDEST * scales.margin if unknown else MERGED * self.radius + tolerance / 2
        return bool(clumps.radii.item(row) < widest)

    def has_proved_itself(self) -> bool:
        """Parts of things that show by turns can seem to be one that moves, but are seldom where it is expected."""
        needed = BELIEVED_AFTER if self.measured else 2 * BELIEVED_AFTER
        return self.steady >= needed and not self.stood and abs(self.position - self.first[0]) > self.slack

    def is_lost(self, time: float, scales: Scales) -> bool:
        """It is expected back for as long as it had been followed, within limits."""
        least, most = (limit * scales.response for limit in LOST_AFTER)
        patience = min(max(self.time - self.first[1], least), most) if self.believed else least
        unchanged = self.time - self.changed > UNCHANGED_FOR * scales.response
        return time - self.time > patience or self.stood > STOOD_FOR * scales.response or unchanged


class Movers:
    def __init__(self) -> None:
        self.trails: list[Trail] = []  # of those that the last sweep proved to move
        self._followed: list[_Mover] = []
        self._histories: dict[str, History] = {}  # by sensor
        self._count = 0

    def take(self, source: str, sweep: Sweep, hits: Plane, joined: Flags, tolerance: float, scales: Scales) -> Flags:
        """Returns which of the hits are of movers. `joined` says which of them continue the one before."""
        history, moving, self.trails = self._histories.setdefault(source, History()), np.zeros(len(hits), bool), []
        if history.sweeps and len(hits) and (self._followed or history.is_due(sweep, scales)):
            new, skew = history.changes(hits, sweep, tolerance, scales)
            if self._followed or np.count_nonzero(new[1:] & new[:-1] & joined[1:]):
                clumps = Clumps(sweep, hits, joined, new)
                slack = np.maximum(tolerance + skew * clumps.ranges, clumps.radii)
                free = self._follow(clumps, moving, slack, tolerance, scales)
                self._begin(clumps, free, slack, tolerance, scales)
        history.add(sweep, scales)
        self._followed = [mover for mover in self._followed if not mover.is_lost(sweep.time, scales)]
        return moving

    def _follow(self, clumps: Clumps, moving: Flags, slack: Array, tolerance: float, scales: Scales) -> Flags:
        """Continues each mover, marks its hits in `moving`, and returns which clumps no mover has claimed."""
        sweep, free = clumps.sweep, np.ones(len(clumps.starts), bool)
        for mover, row, own in self._matches(clumps, free, tolerance, scales):
            mover.see(clumps.whole(row) if own is None else clumps.part(row, own), sweep, tolerance, scales)
            free[row] = False
            if clumps.fresh.item(row):
                mover.changed = sweep.time
            if not mover.believed:
                mover.slack = max(mover.slack, slack.item(row))
                if mover.has_proved_itself():
                    mover.believed, since = True, mover.first[1] - TRAIL * scales.response
                    self.trails.append(Trail(mover.at(since), mover.position, mover.radius + tolerance, since))
            if mover.believed and not mover.stood:
                moving[clumps.run(row)] |= True if own is None else own
        return free

    def _matches(
        self, clumps: Clumps, free: Flags, tolerance: float, scales: Scales
    ) -> Iterator[tuple[_Mover, int, Flags | None]]:
        """Each mover that shows, its clump, and which of that clump's hits are its own, unless all are."""
        movers, sweep = sorted(self._followed, key=lambda mover: (not mover.believed, -mover.sightings)), clumps.sweep
        if not movers:
            return
        expected = np.array([mover.at(sweep.time) for mover in movers])[:, None]
        gaps = np.abs(clumps.hits - expected) - [[mover.radius if mover.believed else -math.inf] for mover in movers]
        touched = [
            clumps.row_of(hit) if gaps.item(index, hit) < tolerance else None
            for index, hit in enumerate(gaps.argmin(axis=1).tolist())
        ]
        for index, (mover, row) in enumerate(zip(movers, touched, strict=True)):
            if row is None:
                row = _nearest(mover, clumps, free, tolerance, scales)
            elif touched.count(row) > 1 or not mover.could_be(clumps, row, tolerance, scales):
                near = gaps[:, clumps.run(row)]
                if np.count_nonzero(own := (near.argmin(axis=0) == index) & (near[index] < tolerance)):
                    yield mover, row, own
                continue
            if row is not None and free.item(row):
                yield mover, row, None

    def _begin(self, clumps: Clumps, free: Flags, slack: Array, tolerance: float, scales: Scales) -> None:
        (rows,) = (free & clumps.fresh & (clumps.radii < WIDEST * scales.margin)).nonzero()
        for row in rows[: MOST_FOLLOWED - len(self._followed)].tolist():
            centre, radius, time = clumps.centres.item(row), clumps.radii.item(row), clumps.sweep.time
            variances = (NOISE * tolerance) ** 2 + (radius / 4) ** 2, 0.0, (FASTEST * scales.speed / 2) ** 2
            self._count += 1
            mover = _Mover(self._count, centre, radius, time, (centre, time), variances, slack.item(row), time)
            self._followed.append(mover)

    def report(self, time: float, tolerance: float) -> Obstacles:
        believed = [mover for mover in self._followed if mover.believed and not mover.stood]
        if not believed:
            return NONE
        table = np.array([(mover.at(time), mover.velocity) for mover in believed], complex).view(float)
        radii = [mover.radius + tolerance / 2 + abs(mover.velocity) * (time - mover.time) / 4 for mover in believed]
        return Obstacles(
            table[:, :2], radii, table[:, 2:], [mover.number for mover in believed], stamp=time, exact=True
        )


def _nearest(mover: _Mover, clumps: Clumps, free: Flags, tolerance: float, scales: Scales) -> int | None:
    """The clump that continues a mover which is not believed yet, or not where it was expected. It must be fresh."""
    time = clumps.sweep.time
    misses = np.where(free & clumps.fresh, np.abs(clumps.centres - mover.at(time)), math.inf)
    row = int(misses.argmin())
    doubt = FASTEST * scales.speed if mover.sightings == 1 else abs(mover.velocity) / 2
    near = misses.item(row) < mover.radius + tolerance + doubt * (time - mover.time)
    return row if near and mover.could_be(clumps, row, tolerance, scales) else None
