"""Swept paths, and how near they come to cylinders. Times count from the present step, and places from the aircraft."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.core.geometry import NOT_QUITE_AT_REST, closest_approach, free_run
from cavf_guidance.core.inputs import Array, Indices, Plane
from cavf_guidance.core.model import Motion

FEW = 400  # pairs of a piece and a cylinder, which cost less to measure than to sort out
MOST_PAIRS = 2_000_000  # of pieces and cylinders that are compared at once, which bounds the memory


class Pieces(NamedTuple):
    """Straight pieces of flight, each at a steady speed. The true path stays within `width` of its piece.

    The arrays have a row for each piece of a path, and a column for each path if there are several.
    """

    begins: Array  # s
    ends: Array
    start: Plane
    run: Plane  # from its start to its end
    low: Array  # the least height on it
    high: Array
    width: Array  # a loiter is a piece that goes nowhere, and is as wide as its circle
    speed: Array  # the most at which the aircraft drives along it; with 0 it only drifts

    @classmethod
    def of(cls, rows: Sequence[tuple[Any, ...]]) -> Pieces:
        """From what `piece` gives. In place of the two heights, these have those at the start and at the end."""
        if isinstance(last := rows[-1][2], np.ndarray):
            table = np.empty((len(cls._fields), len(rows), len(last)), complex)
            for number, row in enumerate(rows):
                for field, values in enumerate(row):
                    table[field, number] = values
        else:
            table = np.array(rows, complex).T
        begins, ends, _, _, z, final, width, speed = table.real
        return cls(begins, ends, table[2], table[3], np.minimum(z, final), np.maximum(z, final), width, speed)

    def take(self, which: Any) -> Pieces:
        return Pieces(*(part[which] for part in self))


def piece(before: Motion, after: Motion) -> tuple[Any, ...]:
    """Between two motions. The path bends off its chord by no more than an eighth of what it accelerates across it."""
    run, change = after.place - before.place, after.velocity - before.velocity
    across = abs((change * run.conjugate()).imag) / (abs(run) + 1e-30)
    width = across * ((after.time - before.time) / 8)
    return before.time, after.time, before.place, run, before.z, after.z, width, abs(before.velocity + change / 2)


class Cylinders(NamedTuple):
    """Upright, and at a steady velocity. A disc, a point of a level scan and a zone have an endless half height."""

    centre: Plane
    velocity: Plane
    radius: Array
    until: Array  # s for which it is predicted; endless for what stands
    vertical: Array | None = None  # rows of z, climb rate and half height. None if all are endless

    def take(self, rows: Indices) -> Cylinders:
        vertical = None if self.vertical is None else self.vertical[:, rows]
        return Cylinders(self.centre[rows], self.velocity[rows], self.radius[rows], self.until[rows], vertical)

    @classmethod
    def of_discs(cls, centres: Plane, radii: Array) -> Cylinders:
        """That stand."""
        return cls(centres, 0 * centres, radii, np.full(len(radii), math.inf))

    def and_(self, more: Cylinders) -> Cylinders:
        vertical = None
        if self.vertical is not None or more.vertical is not None:
            endless = np.array([[0], [0], [math.inf]])
            parts = [endless.repeat(len(c.radius), 1) if c.vertical is None else c.vertical for c in (self, more)]
            vertical = np.hstack(parts)
        return Cylinders._make((*map(np.concatenate, zip(self[:4], more[:4], strict=True)), vertical))


def distances(pieces: Pieces, cylinders: Cylinders, within: Array) -> tuple[Indices, Indices, Array]:
    """Every pair of a piece and a cylinder that may come `within` that cylinder's distance of each other.

    Gives the piece's place in its flattened arrays, the cylinder's row, and a distance between the two that they keep
    at every moment of the piece. It is negative inside.
    """
    flat = pieces if pieces.run.ndim == 1 else Pieces._make(part.ravel() for part in pieces)
    count = len(flat.run) * len(within)
    which, rows = np.divmod(np.arange(count), len(within)) if count <= FEW else _near_pairs(flat, cylinders, within)
    if not len(rows):
        return which, rows, np.empty(0)
    begins, ends, velocity = flat.begins[which], flat.ends[which], cylinders.velocity[rows]
    lasts = np.minimum(ends, cylinders.until[rows]) - begins
    offsets = cylinders.centre[rows] + velocity * begins - flat.start[which]
    relative = velocity - flat.run[which] / (ends - begins + 1e-30)
    apart = closest_approach(offsets, relative, lasts) - (cylinders.radius[rows] + flat.width[which])
    if cylinders.vertical is not None:
        z, climb_rate, half_height = cylinders.vertical[:, rows]
        middle = z + climb_rate * (begins + lasts / 2)
        over = np.maximum(flat.low[which] - middle, middle - flat.high[which])
        apart = combined(apart, over - (half_height + np.abs(climb_rate * lasts) / 2))
    return which, rows, np.where(lasts >= 0, apart, math.inf)


def entries(path: Pieces, cylinders: Cylinders, within: Array) -> Array:
    """When one path first comes `within` each cylinder's distance of it. Endless if it never does."""
    which, rows, apart = distances(path, cylinders, within)
    met = apart < within[rows]
    which, rows = which[met], rows[met]
    begins, lasts, velocity = path.begins[which], (path.ends - path.begins)[which], cylinders.velocity[rows]
    offsets = cylinders.centre[rows] + velocity * begins - path.start[which]
    closing = path.run[which] / lasts - velocity + NOT_QUITE_AT_REST
    radii = cylinders.radius[rows] + within[rows] + path.width[which]
    runs = np.where(np.abs(offsets) < radii, 0, free_run(offsets, radii, closing / np.abs(closing)))
    seconds = np.full(len(within), math.inf)
    np.minimum.at(seconds, rows, begins + np.minimum(runs / np.abs(closing), lasts))
    return seconds


def combined(beside: Array, over: Array) -> Array:
    """The distance to a cylinder, from that to its side and that to its top or bottom."""
    return np.where((beside > 0) & (over > 0), np.hypot(beside, over), np.maximum(beside, over))


def _near_pairs(flat: Pieces, cylinders: Cylinders, within: Array) -> tuple[Indices, Indices]:
    """Those whose bounding circles meet. A cylinder's holds all its travel."""
    middles, halves = flat.start + flat.run / 2, np.abs(flat.run) / 2 + flat.width
    centres, sizes = cylinders.centre, cylinders.radius + within
    if np.count_nonzero(cylinders.velocity):
        travel = cylinders.velocity * (np.minimum(cylinders.until, flat.ends.max()) / 2)
        centres, sizes = centres + travel, sizes + np.abs(travel)
    hub = middles.item(len(middles) // 2)
    middles, centres = middles - hub, centres - hub
    from_hub, away = np.abs(middles), np.abs(centres)
    (near,) = (away - sizes < (from_hub + halves).max()).nonzero()
    # The square of the distance less that of the two radii together is a product of two matrices, which is quick.
    left = np.array([middles.real, middles.imag, halves, (from_hub**2 - halves**2) / -2, np.ones(len(halves))]).T
    pairs = [(near[:0], near[:0])]
    block = max(MOST_PAIRS // len(middles), 1)
    for first in range(0, len(near), block):
        rows = near[first : first + block]
        centre, size = centres[rows], sizes[rows]
        right = np.array([centre.real, centre.imag, size, np.ones(len(rows)), (away[rows] ** 2 - size**2) / -2])
        which, columns = np.divmod(np.flatnonzero(left @ right > 0), len(rows))
        pairs.append((which, rows[columns]))
    which, rows = pairs[-1] if len(pairs) < 3 else np.concatenate(pairs, axis=1)
    return which, rows
