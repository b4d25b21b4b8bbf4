"""A grid in three dimensions of what it costs to fly through each cell."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cavf_guidance.core.geometry import spread
from cavf_guidance.core.inputs import Array, Flags, Indices, Plane
from cavf_guidance.core.law import Discs
from cavf_guidance.core.navigation.costmap import BORDER, CROWDING, Costmap, Work

FLATTER = 0.7  # a cell's height over its width, since openings are seldom as high as they are wide
THINNEST = 0.85  # cells: the least that is closed round a surface, so that no move can jump it
TIGHT, SQUEEZING = 0.4, 10.0  # margins of room below which a craft must crawl, and what a cell with none costs more
HOPE = 0.08  # cells by which one may lie within the margin, since the path need not pass through its middle


class Grid:
    """Places are in the frame of one search. A cell's middle lies at the origin, and so at the craft's height."""

    def __init__(self, low: Array, high: Array, cell: float, price: float) -> None:
        """A metre of height counts as `price` metres across."""
        self.cell, self.price, self.sizes = cell, price, cell * np.array([1, 1, FLATTER])
        first, last = np.ceil(low / self.sizes - 1e-9) - 1, np.floor(high / self.sizes + 1e-9) + 1
        self.corner, self.shape = first * self.sizes, (last - first + 1).astype(np.intp)
        self.strides = np.array([self.shape[1] * self.shape[2], self.shape[2], 1])
        self.axes = [(self.corner[i] + self.sizes[i] * np.arange(self.shape[i])).astype(np.float32) for i in range(3)]
        self.costs = np.ones(self.shape.prod(), np.float32)

    def draw(self, points: Array, discs: Discs, margin: float, comfort: float, headroom: float) -> Work[None]:
        """`points` are (3, n), and the discs' radii hold the margin. It wants `comfort` beside it beyond that."""
        costs, least = self.costs.reshape(self.shape), max(margin - HOPE * self.cell, THINNEST * self.cell)
        if (offsets := (yield from self._to_surfaces(points, margin))) is not None:
            distance = np.sqrt(np.einsum("i...,i...->...", offsets, offsets))
            wanted = comfort + (headroom - comfort) * np.abs(offsets[2]) / (distance + np.float32(1e-9))
            nearness = np.maximum(1 - (distance - np.float32(max(margin, least))) / wanted, 0)
            costs += np.float32(CROWDING) * nearness * nearness * nearness
            costs += np.float32(SQUEEZING) * np.square(
                np.maximum(1 - (distance - np.float32(least)) / np.float32(TIGHT * margin), 0)
            )
            costs[distance < least] = np.inf
            yield 50 + costs.size / 60
        if len(discs.radii):
            level = Costmap(complex(*self.corner[:2]), complex(self.axes[0][-1], self.axes[1][-1]), self.cell, comfort)
            yield from level.draw(*discs)
            inner = level.costs.reshape(level.columns, level.rows)[BORDER:, BORDER:]
            np.maximum(costs, inner[: self.shape[0], : self.shape[1], None], out=costs)
        costs[[0, -1]] = costs[:, [0, -1]] = costs[:, :, [0, -1]] = np.inf

    def _to_surfaces(self, points: Array, margin: float) -> Work[Any]:
        """From each cell to the mean of the points in the nearest cell that has any. None if no cell has."""
        from scipy.ndimage import distance_transform_edt

        over = math.ceil(margin / self.sizes[2])  # what lies just beyond the floor or the ceiling counts too
        shape = self.shape + (0, 0, 2 * over)
        places = (points - self.corner[:, None]) / self.sizes[:, None] + np.array([[0.5], [0.5], [0.5 + over]])
        within = ((places >= 0) & (places < shape[:, None])).all(axis=0)
        x, y, z = places.compress(within, 1).astype(np.intp)
        if not len(x):
            return None
        cells = (x * shape[1] + y) * shape[2] + z
        counts = np.bincount(cells, minlength=shape.prod())
        sums = np.array([np.bincount(cells, axis, len(counts)) for axis in points.compress(within, 1)], np.float32)
        means = sums / np.maximum(counts, 1).astype(np.float32)
        yield 100 + points.shape[1] / 50 + len(counts) / 100
        nearest = distance_transform_edt((counts == 0).reshape(shape), self.sizes, False, True)[..., over:-over]
        yield 50 + len(counts) / 25
        offsets = means.take((nearest[0] * shape[1] + nearest[1]) * shape[2] + nearest[2], 1)
        for offset, axis in zip(offsets, np.ix_(*self.axes), strict=True):
            offset -= axis
        return offsets

    def shade(self, hidden: Callable[[Array], Flags], cost: float) -> Work[None]:
        """Make the cells dearer that are hidden. One is asked about for each block of eight.

        Most things stand on the ground, so a hidden cell under the craft's height is as bad as the cell at that height.
        """
        places = np.array(np.meshgrid(*(axis[::2] for axis in self.axes), indexing="ij"))
        blocks = hidden(places.reshape(3, -1)).reshape(places.shape[1:])
        unseen, costs = blocks[np.ix_(*(np.arange(size) // 2 for size in self.shape))], self.costs.reshape(self.shape)
        level = round(-self.corner[2] / self.sizes[2])
        standing = np.minimum(costs[..., level, None], 1 + CROWDING + SQUEEZING)
        np.maximum(costs[..., :level], standing, out=costs[..., :level], where=unseen[..., :level])
        costs += np.float32(cost) * unseen
        yield 100 + blocks.size / 3

    def discourage(self, centres: Plane, radius: float, cost: float, z: Array | None = None) -> None:
        """Make some balls dear, but not closed. Without heights they are upright columns."""
        x, y, heights = np.ix_(*self.axes)
        for row, centre in enumerate(centres.tolist()):
            squares = (x - centre.real) ** 2 + (y - centre.imag) ** 2 + (0 if z is None else (heights - z[row]) ** 2)
            self.costs.reshape(self.shape)[...] += np.float32(cost) * (squares < radius * radius)

    def cells(self, places: Array) -> Indices:
        """The nearest cell to each of (n, 3) places; beyond the grid, one at its open edge."""
        steps = np.minimum(np.maximum(np.rint((places - self.corner) / self.sizes), 1), self.shape - 2)
        return np.asarray(steps @ self.strides, np.intp)

    def places(self, cells: Indices) -> Array:
        return np.asarray(self.corner + np.transpose(np.unravel_index(cells, tuple(self.shape))) * self.sizes)

    def open_cells_near(self, place: Array, reach: float) -> Indices:
        """The place's own cell, or if that is closed, those within reach that are not."""
        cells = self.cells(place[None])
        if self.costs[cells[0]] == np.inf:
            x, y, z = np.ix_(*(np.square(axis - at) for axis, at in zip(self.axes, place.tolist(), strict=True)))
            cells = np.flatnonzero(x + y + z < reach * reach)
        return cells[self.costs[cells] < np.inf]

    def lengths(self, runs: Array) -> Array:
        return np.asarray(np.hypot(runs[:, 0], runs[:, 1]) + self.price * np.abs(runs[:, 2]))

    def line_costs(self, starts: Array, ends: Array, closed: float = math.inf) -> Array:
        """Of straight lines, where a closed cell costs so much. Beyond the grid's far end, all is open."""
        runs = ends - starts
        starts = np.broadcast_to(starts, runs.shape)
        within = np.clip((self.axes[0][-2] - starts[:, 0]) / np.maximum(runs[:, 0], 1e-30), 1e-9, 1)
        within[ends[:, 0] <= self.axes[0][-2]] = 1
        which, along = spread(np.abs(runs / self.sizes).max(axis=1) * within, 2 * int(self.shape.sum()))
        costs = np.minimum(
            self.costs[self.cells(starts[which] + runs[which] * (along * within[which])[:, None])], closed
        )
        return np.asarray(self.lengths(runs) * (1 + within * (np.bincount(which, costs) / np.bincount(which) - 1)))
