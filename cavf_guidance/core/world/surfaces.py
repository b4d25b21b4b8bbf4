"""How near a swept path comes to the surfaces that the clouds have shown."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.geometry import alike, distance_to_segments, spread
from cavf_guidance.core.inputs import Array, Indices
from cavf_guidance.core.law import Own
from cavf_guidance.core.perception.clouds.cloud_map import CloudMap
from cavf_guidance.core.world.hazards import KEPT, SLACK, TOLERANCE, Depths
from cavf_guidance.core.world.swept import Cylinders, Pieces, combined, distances

# Margins between the places on a piece whose nearest points are measured. A point that is nearest to none of them is
# at most 6% of the margin nearer to the piece than one that is.
SPACING = 0.5
MOST_PLACES = 64  # along one piece, and up it
ONE_PLACE = 0.1  # margins: of many paths' places that lie so near each other, one speaks for all
GRAZE = 0.02  # of the margin, for noise. It is less than on scans, since an edge may reach past the point of its cell
LEAVING = 0.3  # of its depth in the margin: what a command must win back


class Surfaces:
    def __init__(self, clouds: CloudMap, own: Own) -> None:
        self._clouds, self._own, margin = clouds, own, own.scales.margin
        distance, row = clouds.tree.query(own.place)
        self.gap: float = distance  # from the aircraft to the nearest
        self._nearest: int = row
        self.keep = margin * (1 - GRAZE * own.config.hovers)

    def crowding(self) -> tuple[float, complex]:
        """How far the aircraft is within a margin that it must leave, and the direction out across the plane."""
        margin = self._own.scales.margin
        if self.gap >= KEPT * margin:
            return 0.0, 1 + 0j
        offset = complex(*self._clouds.near[self._nearest, :2]) - self._own.here or 1
        return margin - self.gap, -offset / abs(offset)

    def point(self, row: int) -> tuple[float, float, float]:
        x, y, z = self._clouds.near[row].tolist()
        return x, y, z

    def depths(self, pieces: Pieces, lenient: bool = False) -> Depths:
        """An aircraft that is too near already must come no nearer, and from well within must end further out."""
        flat, margin = Pieces._make(part.ravel() for part in pieces), self._own.scales.margin
        which, rows, apart = self._by_nearest(flat) if self._own.config.hovers else self._by_all(flat)
        least = max(min(self.keep * (1 - TOLERANCE * lenient), self.gap - SLACK * margin), SLACK * margin)
        soft = None
        if self.gap < KEPT * margin and self._own.config.hovers:
            out = max(self.gap, 0) + LEAVING * (KEPT * margin - self.gap) + SLACK * margin
            soft = np.where(flat.speed[which] == 0, 1 - apart / out, -math.inf)
        return Depths(which, rows, 1 - apart / least, soft)

    def _by_nearest(self, flat: Pieces) -> tuple[Indices, Indices, Array]:
        """A piece is an upright rectangle. The points that are nearest to places all over it are measured exactly."""
        own, clouds, spacing = self._own, self._clouds, SPACING * self._own.scales.margin
        which, along = spread(np.abs(flat.run) / spacing, MOST_PLACES)
        column, up = spread(((flat.high - flat.low) / spacing)[which], MOST_PLACES)
        which, places = which[column], (own.here + flat.start[which] + flat.run[which] * along)[column]
        places = np.array((places.real, places.imag, flat.low[which] + (flat.high - flat.low)[which] * up))
        some, of_each = alike(places, ONE_PLACE * own.scales.margin)
        within = self.keep + own.scales.buffer + spacing + flat.width.max()
        rows = clouds.tree.query(places[:, some].T, distance_upper_bound=within)[1][of_each]
        found = rows < len(clouds.near)
        which, rows = which[found], rows[found]
        x, y, z = clouds.near[rows].T
        beside = distance_to_segments(x + 1j * y - own.here, flat.start[which], flat.run[which]) - flat.width[which]
        over = np.maximum(flat.low[which] - z, z - flat.high[which])
        return which, rows, combined(beside, over)

    def _by_all(self, flat: Pieces) -> tuple[Indices, Indices, Array]:
        """A loiter is too wide for that, so every point at its height is measured."""
        clouds, within = self._clouds, self.keep + self._own.scales.buffer
        z = clouds.near[:, 2]
        (level,) = ((z > flat.low.min() - within) & (z < flat.high.max() + within)).nonzero()
        points = as_cylinders(clouds.near[level].T, self._own)
        which, rows, apart = distances(flat, points, np.full(len(level), within))
        return which, level[rows], apart


def as_cylinders(points: Array, own: Own) -> Cylinders:
    x, y, z = points
    none = np.zeros(len(x))
    return Cylinders(x + 1j * y - own.here, none + 0j, none, none + math.inf, np.array((z, none, none)))
