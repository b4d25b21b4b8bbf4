"""The surfaces that the scans have hit: at most one point for each cell of a fine grid, with the evidence for it."""

from __future__ import annotations

import numpy as np

from cavf_guidance.core.geometry import firsts
from cavf_guidance.core.inputs import Array, Flags, Plane
from cavf_guidance.core.perception.range_scan import Sweep

MOST_POINTS = 16_000  # beyond this, the farthest tenth is forgotten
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

    def clear(self, sweep: Sweep, tolerance: float) -> None:
        """Weaken what this sweep has seen through."""
        offsets = self.points - sweep.origin
        rows = np.flatnonzero(np.abs(offsets) < sweep.max_range - tolerance)
        offsets = offsets[rows]
        distances = np.abs(offsets)
        through = sweep.clear_to(np.arctan2(offsets.imag, offsets.real)) > distances + tolerance
        rows, between = rows[through], distances[through] * sweep.spacing + 1e-30
        weight = np.clip(THIN * self.cell / between, LEAST_MISS, 1)
        self._evidence[rows] -= np.where(self.believed[rows], MISS * weight, 0)
        self._evidence -= ~self.believed * (LONE_HIT / CANDIDATE_SCANS)

    def erase(self, centre: complex, radius: float) -> None:
        """Forget the points that prove to be of something that moves."""
        self._evidence[np.abs(self.points - centre) < radius] = 0

    def add(self, hits: Plane, supported: Flags, origin: complex) -> None:
        places = hits / self.cell
        keys = np.rint(places.real).astype(np.int64) * KEY_STRIDE + np.rint(places.imag).astype(np.int64)
        one_each = firsts(keys)
        keys, hits, gained = keys[one_each], hits[one_each], np.where(supported[one_each], BELIEVED, LONE_HIT)
        rows = self.keys.searchsorted(keys)
        known = self.keys.take(rows, mode="clip") == keys if len(self.keys) else np.zeros(len(keys), bool)
        old, new = rows[known], ~known
        self.points[old] += SMOOTHING * (hits[known] - self.points[old])
        before = self._evidence[old]
        self.believed[old] |= (before > 0) | (gained[known] >= BELIEVED)
        self._evidence[old] = np.minimum(np.maximum(before, 0) + gained[known], MOST_EVIDENCE)

        kept = np.flatnonzero(np.append(self._evidence > 1e-9, new))
        keys, points = np.append(self.keys, keys), np.append(self.points, hits)
        if len(kept) > MOST_POINTS:
            kept = np.sort(
                kept[np.argpartition(np.abs(points[kept] - origin), MOST_POINTS * 9 // 10)[: MOST_POINTS * 9 // 10]]
            )
        kept = kept[keys[kept].argsort(kind="stable")]
        self.keys, self.points = keys[kept], points[kept]
        self.believed, self._evidence = (
            np.append(self.believed, gained >= BELIEVED)[kept],
            np.append(self._evidence, gained)[kept],
        )
