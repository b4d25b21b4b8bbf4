"""The surfaces that the scans have hit: at most one point for each cell of a fine grid, with the evidence for it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.inputs import Array, Flags, Indices, Plane
from cavf_guidance.core.perception.range_scan import Sweep

MOST_POINTS, KEPT_POINTS = 16_000, 14_400  # beyond the first, the farthest are forgotten
# Evidence: a return adds some, and a beam that passes through takes some away. A point is believed from the second
# return on, or at once when its neighbour in the sweep agrees with it.
LONE_HIT, BELIEVED, MOST_EVIDENCE = 2.0, 3.0, 7.0
MISS = 2.0
THIN = 0.1  # of a cell: so thin a pole can hide between two beams, and their passing then counts for less
LEAST_MISS = 0.15
CANDIDATE_SCANS = 10  # for which a lone return waits for a second
SMOOTHING = 0.3  # the weight of a new return in its point's place
KEY_STRIDE = 2**31


class Surfaces:
    def __init__(self, cell: float) -> None:
        self.cell = cell
        self.keys = np.empty(0, np.int64)  # of the cells, in order
        self.points: Plane = np.empty(0, complex)
        self.believed: Flags = np.empty(0, bool)
        self._evidence: Array = np.empty(0)
        self._born: Array = np.empty(0)  # the time of each one's first return

    def _strip(self, centre: complex, reach: float) -> slice:
        """The rows of the points that are at most `reach` east or west of a place, and a few more."""
        return slice(self._first_row(centre.real - reach, -2), self._first_row(centre.real + reach, 2))

    def _first_row(self, east: float, more: int) -> int:
        """Of the column of cells that lies `more` beyond this coordinate."""
        column = min(max(east / self.cell, -KEY_STRIDE), KEY_STRIDE)
        return int(self.keys.searchsorted(int(column + more) * KEY_STRIDE))

    def near(self, centre: complex, reach: float) -> Indices:
        """The rows of the believed points within reach of a place."""
        strip = self._strip(centre, reach)
        (rows,) = ((np.abs(self.points[strip] - centre) <= reach) & self.believed[strip]).nonzero()
        return np.asarray(rows + strip.start)

    def clear(self, sweep: Sweep, tolerance: float) -> None:
        """Weaken what this sweep has seen through, and the lone returns that still wait for a second."""
        strip = self._strip(sweep.origin, sweep.max_range)
        offsets = self.points[strip] - sweep.origin
        (rows,) = (sweep.sees_past(offsets, tolerance) & self.believed[strip]).nonzero()
        if len(rows):
            weight = THIN * self.cell / (np.abs(offsets[rows]) * sweep.spacing + 1e-30)
            self._evidence[strip][rows] -= MISS * np.minimum(np.maximum(weight, LEAST_MISS), 1)
        self._evidence[~self.believed] -= LONE_HIT / CANDIDATE_SCANS

    def erase(self, start: complex, end: complex, radius: float, since: float) -> None:
        """Forget the trail of something that proves to move. What was there before `since` is not of its making."""
        (rows,) = (self._born >= since).nonzero()
        self._evidence[rows[distance_to_segments(self.points[rows], start, end - start) < radius]] = 0

    def add(self, hits: Plane, supported: Flags, sweep: Sweep) -> None:
        cells = np.rint(hits.view(float) / self.cell).astype(np.int64)
        keys = cells[::2] * KEY_STRIDE + cells[1::2]
        one_each = _middles(keys)
        keys, hits, supported = keys[one_each], hits[one_each], supported[one_each]
        rows = self.keys.searchsorted(keys)
        known = self.keys.take(rows, mode="clip") == keys if len(self.keys) else np.zeros(len(keys), bool)
        gained, old, new = np.where(supported, BELIEVED, LONE_HIT), rows[known], ~known
        points, before = self.points[old], self._evidence[old]
        self.points[old] = points + SMOOTHING * (hits[known] - points)
        self.believed[old] |= (before > 0) | supported[known]
        self._evidence[old] = np.minimum(np.maximum(before, 0) + gained[known], MOST_EVIDENCE)

        keys, evidence = np.concatenate((self.keys, keys[new])), np.concatenate((self._evidence, gained[new]))
        (kept,) = (evidence > 1e-9).nonzero()
        if len(kept) == len(keys) == len(self.keys):
            return
        points = np.concatenate((self.points, hits[new]))
        if len(kept) > MOST_POINTS:
            kept = np.sort(kept[np.abs(points[kept] - sweep.origin).argpartition(KEPT_POINTS)[:KEPT_POINTS]])
        kept = kept[keys[kept].argsort(kind="stable")]  # of two sorted runs, which is a merge
        self._born = np.concatenate((self._born, np.full(len(keys) - len(self.keys), sweep.time)))[kept]
        self.believed = np.concatenate((self.believed, supported[new]))[kept]
        self.keys, self.points, self._evidence = keys[kept], points[kept], evidence[kept]


def _middles(keys: NDArray[np.int64]) -> Indices:
    """The middle return of each cell. From one at either end, the surface could run on for a whole cell."""
    order = keys.argsort(kind="stable")
    ordered = keys[order]
    (bounds,) = np.concatenate(([True], ordered[1:] != ordered[:-1], [len(keys) > 0])).nonzero()
    return order[(bounds[:-1] + bounds[1:]) // 2]
