"""The surfaces that the clouds have hit: the latest return in each cell of a fine grid, with the evidence for it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.geometry import firsts
from cavf_guidance.core.inputs import Array, Flags
from cavf_guidance.core.perception.clouds.frame import Frame

MOST_POINTS, KEPT_POINTS = 45_000, 36_000  # beyond the first, the far ones are thinned and the farthest forgotten
# One return is believed, since a wire may give no second one for a while. For the same reason a miss counts for little.
HIT, MISS, MOST_EVIDENCE = 1.0, 0.21, 3.0
BITS = 21  # of a key for each axis. Cells that share a key are so far apart that the older is of no use


class Voxels:
    def __init__(self, cell: float) -> None:
        self.cell = cell
        self._keys = np.empty(0, np.int64)  # in order
        self._table: Array = np.empty((4, 0))  # x, y, z and the evidence

    @property
    def points(self) -> Array:
        return self._table[:3]

    def squares_to(self, place: Array) -> Array:
        """The square of each point's distance."""
        offsets = self.points - place[:, None]
        return np.asarray(np.einsum("ij,ij->j", offsets, offsets))

    def take(self, frame: Frame, hits: Flags, tolerance: float, fine: float, doubted: Callable[[Array], Flags]) -> None:
        """Weaken what a frame has seen through, or drop it if it is `doubted`, and add the returns that are `hits`.

        Beyond the range `fine`, where only the search looks, nothing is weakened and the cells are twice as large.
        """
        squares = self.squares_to(frame.origin)
        (near,) = (squares < min(fine, frame.max_range) ** 2).nonzero()
        missed = near[frame.sees_past(self._table.take(near, 1)[:3]) > tolerance]
        self._table[3, missed] -= np.where(doubted(self._table[:3, missed]), MOST_EVIDENCE, MISS)

        points, far = frame.returns.compress(hits, 1), frame.ranges[hits] > fine
        keys = self._keys_of(points, far)
        one_each = firsts(keys)
        keys, points, far = keys[one_each], points.take(one_each, 1), far[one_each]
        rows = self._keys.searchsorted(keys)
        known = self._keys.take(rows, mode="clip") == keys if len(self._keys) else np.zeros(len(keys), bool)
        again = rows[moved := known & ~far]
        self._table[:3, again] = points.compress(moved, 1)
        self._table[3, again] = np.minimum(self._table[3, again] + HIT, MOST_EVIDENCE)

        kept = self._table[3] > 0
        if len(kept) > MOST_POINTS:
            kept &= self._worth_keeping(squares, fine)
        new = np.vstack((points.compress(~known, 1), np.full(np.count_nonzero(~known), HIT)))
        keys = np.concatenate((self._keys, keys[~known]))
        order = keys.argsort(kind="stable")  # of two sorted runs, which is a merge
        order = order[np.concatenate((kept, np.ones(new.shape[1], bool)))[order]]
        self._keys, self._table = keys[order], np.hstack((self._table, new)).take(order, 1)

    def _keys_of(self, points: Array, coarse: Flags) -> NDArray[np.int64]:
        x, y, z = np.floor(points / self.cell).astype(np.int64) & ((1 << BITS) - 1 - coarse)
        return np.asarray((x << 2 * BITS) | (y << BITS) | z)

    def _worth_keeping(self, squares: Array, fine: float) -> Flags:
        rows = firsts(self._keys_of(self.points, squares > fine * fine))
        if len(rows) > KEPT_POINTS:
            rows = rows[squares[rows].argpartition(KEPT_POINTS)[:KEPT_POINTS]]
        return np.asarray(np.bincount(rows, minlength=len(squares)) > 0)
