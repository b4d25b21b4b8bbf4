"""What has changed since a sensor's earlier sweeps, return by return and clump by clump."""

from __future__ import annotations

import bisect
import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.inputs import Flags, Plane
from cavf_guidance.core.perception.range_scan import BRIDGED, Sweep
from cavf_guidance.core.scales import Scales

# In responses, the ages of the two sweeps that a new one is compared with. The older speaks for what was hidden from
# the other, and for no more, since the pose has drifted further.
RECENT, OLD = 0.35, 1.2
LOOK_EVERY = 0.15  # responses between comparisons while nothing moves
KEEP_EVERY = 0.04  # responses between the sweeps that are kept, which bounds their number
LEAST_RETURNS = 2  # in a fresh clump, that were not there before,
LEAST_SHARE = 0.3  # and their share of it
SKEW = 0.1  # of the sensor's turn between two sweeps: how far their bearings may disagree, as stamps are never exact
FACE = 0.8  # of its radius: how far the middle of a disc's visible face lies before its centre
_ACROSS = np.array([[-0.5j], [0], [0.5j]])


class History:
    """The last sweeps of one sensor."""

    def __init__(self) -> None:
        self.sweeps: deque[Sweep] = deque()
        self._compared = -math.inf

    def add(self, sweep: Sweep, scales: Scales) -> None:
        if not self.sweeps or sweep.time - self.sweeps[-1].time >= KEEP_EVERY * scales.response:
            self.sweeps.append(sweep)
        while len(self.sweeps) > 1 and sweep.time - self.sweeps[1].time >= OLD * scales.response:
            self.sweeps.popleft()

    def is_due(self, sweep: Sweep, scales: Scales) -> bool:
        return sweep.time - self._compared >= LOOK_EVERY * scales.response

    def changes(self, hits: Plane, sweep: Sweep, tolerance: float, scales: Scales) -> tuple[Flags, float]:
        """Which hits lie where an earlier sweep saw through, or just behind a return that has gone; and the angle by
        which what stands may seem to have moved."""
        self._compared, old = sweep.time, self.sweeps[0]
        recent = next((s for s in reversed(self.sweeps) if sweep.time - s.time >= RECENT * scales.response), old)
        offsets = hits - recent.origin
        distances = np.abs(offsets) + 1e-30
        before = recent.clear_to(np.arctan2(offsets.imag, offsets.real))
        behind, changed = distances - before, np.zeros(len(hits), bool)
        if len(rows := _in_pairs(behind < -tolerance)):
            changed[rows] = _is_empty(offsets[rows], recent, tolerance)
        hidden = (behind > tolerance) & (before > 0) & (before < recent.max_range)
        if old is not recent and len(rows := _in_pairs(hidden)):
            changed[rows] = _is_empty(hits[rows] - old.origin, old, tolerance)
        furthest = scales.speed * (sweep.time - recent.time)  # what draws away faster than we fly is of no concern
        if len(rows := _in_pairs(hidden & (behind < furthest))):
            gone = offsets[rows] * (before[rows] / distances[rows]) + (recent.origin - sweep.origin)
            changed[rows] |= _is_empty(gone, sweep, tolerance)
        return changed, SKEW * abs(math.remainder(sweep.facing - recent.facing, math.tau))


def _in_pairs(flags: Flags) -> NDArray[np.intp]:
    """The rows that are set, or none if no two are neighbours, which spares the closer look at stray ones."""
    (rows,) = flags.nonzero()
    return rows if len(rows) > 1 and np.count_nonzero(rows[1:] - rows[:-1] == 1) else rows[:0]


def _is_empty(offsets: Plane, sweep: Sweep, tolerance: float) -> Flags:
    """Whether a sweep saw past each place and on both sides of it, as it does not at the edge of what stands."""
    beside = offsets * (1 + _ACROSS * (tolerance / (np.abs(offsets) + 1e-30)))
    right, middle, left = sweep.sees_past(beside, tolerance)
    return np.asarray(right & middle & left)


class Sighting(NamedTuple):
    face: complex  # the mean of its returns
    radius: float
    whole: bool  # nothing hides or touches it


class Clumps:
    """A sweep's hits, in runs that are each of one thing, or of several that touch."""

    def __init__(self, sweep: Sweep, hits: Plane, joined: Flags, changed: Flags, skew: float, tolerance: float) -> None:
        self.sweep, self.hits, self.tolerance = sweep, hits, tolerance
        (self.starts,) = (~joined).nonzero()
        self._bounds: list[int] = [*self.starts.tolist(), len(hits)]
        ends = np.array(self._bounds[1:])
        counts = ends - self.starts
        self._faces = np.add.reduceat(hits, self.starts) / counts
        self.ranges = np.abs(self._faces - sweep.origin) + 1e-30
        self.radii = (np.abs(hits[ends - 1] - hits[self.starts]) + self.ranges * sweep.spacing) / 2
        self.centres = self._faces + (self._faces - sweep.origin) * (FACE * self.radii / self.ranges)
        self.fresh = np.add.reduceat(changed, self.starts, dtype=int) >= np.maximum(LEAST_SHARE * counts, LEAST_RETURNS)
        self.slack = np.maximum(tolerance + skew * self.ranges, self.radii)  # how far each may seem to have moved
        (self._beams,) = sweep.hits.nonzero()

    def row_of(self, hit: int) -> int:
        return bisect.bisect(self._bounds, hit) - 1

    def run(self, row: int) -> slice:
        return slice(self._bounds[row], self._bounds[row + 1])

    def whole(self, row: int) -> Sighting:
        whole = self._ends_freely(self._bounds[row], -1) and self._ends_freely(self._bounds[row + 1] - 1, 1)
        return Sighting(self._faces.item(row), self.radii.item(row), whole)

    def part(self, row: int, which: Flags) -> Sighting:
        hits = self.hits[self.run(row)][which]
        face = complex(hits.sum()) / len(hits)
        width = abs(hits.item(-1) - hits.item(0)) + abs(face - self.sweep.origin) * self.sweep.spacing
        return Sighting(face, width / 2, False)

    def _ends_freely(self, hit: int, side: int) -> bool:
        """Whether there is a beam beside this hit's, and it runs further."""
        angles, ranges, beam = self.sweep.angles, self.sweep.ranges, self._beams.item(hit)
        return (
            0 <= beam + side < len(angles)
            and abs(angles.item(beam + side) - angles.item(beam)) <= BRIDGED * self.sweep.spacing
            and ranges.item(beam + side) > ranges.item(beam)
        )
