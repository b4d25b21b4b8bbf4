"""A grid of what it costs to fly through each cell, drawn from discs.

The work comes as generators that yield its rough cost in microseconds, so that it can be spread over many steps
without reading a clock.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import TypeVar

import numpy as np

from cavf_guidance.core.geometry import firsts
from cavf_guidance.core.inputs import Array, Indices, Plane

T = TypeVar("T")
Work = Generator[float, None, T]
BORDER = 2  # closed cells all round, so that no move needs a check of its bounds
THINNEST = 1.15  # cells: the least radius of a disc, so that no move can jump over a row of them
CROWDING = 4.5  # what a cell at the very margin costs beyond one in the open
DISCOURAGED = 4.0  # about what a full turn takes, in diameters
MANY, PARTS, KEY_STRIDE = 500, 1.2, 2.0**20
CHUNK = 40_000  # cells drawn at once
WIDEST_STAMP = 40  # cells: the half width beyond which a disc is drawn by itself


class Costmap:
    """Places are in the frame of one search. `room` is the distance to the nearest disc, up to the `comfort`."""

    def __init__(self, low: complex, high: complex, cell: float, comfort: float) -> None:
        self.cell, self.comfort, self.corner = cell, comfort, low - BORDER * cell * (1 + 1j)
        self.columns = math.ceil((high - low).real / cell) + 2 * BORDER + 1
        self.rows = math.ceil((high - low).imag / cell) + 2 * BORDER + 1
        self.room = np.full(self.columns * self.rows, comfort, np.float32)
        self.costs = self.room  # until it is drawn

    def draw(self, centres: Plane, radii: Array) -> Work[None]:
        cell, places = self.cell, (centres - self.corner) / self.cell
        radii = np.maximum(radii, THINNEST * cell)
        if len(radii) > MANY:  # of like discs in one part of a cell, one stands for all
            parts = np.rint(places * PARTS)
            rows = firsts((parts.real * KEY_STRIDE + parts.imag) + np.rint(np.log2(radii) * 16) / 1024)
            places, radii = places[rows], radii[rows]
            yield 40 + len(parts) / 15
        halves = np.ceil((radii + self.comfort) / cell)
        within = (np.abs(places.real - self.columns / 2) < self.columns / 2 + halves) & (
            np.abs(places.imag - self.rows / 2) < self.rows / 2 + halves
        )
        for half in sorted(set(halves[within].tolist())):
            rows = np.flatnonzero(within & (halves == half))
            count = max(CHUNK // (2 * int(half) + 1) ** 2, 1) if half <= WIDEST_STAMP else 1
            for first in range(0, len(rows), count):
                yield self._stamp(places[rows[first : first + count]], radii[rows[first : first + count]], int(half))
        nearness = 1 - self.room / np.float32(self.comfort)
        self.costs = np.where(self.room < 0, np.float32(np.inf), 1 + np.float32(CROWDING) * nearness**3)
        grid = self.costs.reshape(self.columns, self.rows)
        grid[:BORDER] = grid[-BORDER:] = grid[:, :BORDER] = grid[:, -BORDER:] = np.inf
        yield 20 + len(self.room) / 300

    def discourage(self, centres: Plane, radius: float) -> None:
        """Make some discs dear, but not closed."""
        steps = np.arange(-(half := min(math.ceil(radius / self.cell), WIDEST_STAMP)), half + 1)
        around = (steps[:, None] + 1j * steps).ravel() * self.cell
        self.costs[self.cells(centres[:, None] + around[np.abs(around) < radius])] += DISCOURAGED

    def _stamp(self, places: Plane, radii: Array, half: int) -> float:
        """Draw discs of one size. A stamp that would stick out of the grid is moved into it."""
        spans = []
        for middles, size in ((places.real, self.columns), (places.imag, self.rows)):
            width = min(2 * half + 1, size)
            cells = np.clip(np.rint(middles) - half, 0, size - width).astype(np.intp)[:, None] + np.arange(width)
            spans.append((cells, (((cells - middles[:, None]) * self.cell) ** 2).astype(np.float32)))
        (columns, east), (rows, north) = spans
        room = np.sqrt(east[:, :, None] + north[:, None, :]) - radii.astype(np.float32)[:, None, None]
        np.minimum.at(self.room, (columns[:, :, None] * self.rows + rows[:, None, :]).ravel(), room.ravel())
        return 60 + int(room.size) / 100

    def cells(self, points: Plane) -> Indices:
        """The nearest cell to each point; beyond the grid, one at its open edge."""
        places = (points - self.corner) * (1 / self.cell)
        columns = np.minimum(np.maximum(np.rint(places.real), BORDER), self.columns - BORDER - 1)
        rows = np.minimum(np.maximum(np.rint(places.imag), BORDER), self.rows - BORDER - 1)
        return np.asarray(columns * self.rows + rows, np.intp)

    def places(self, cells: Indices) -> Plane:
        columns, rows = np.divmod(cells, self.rows)
        return np.asarray(self.corner + (columns + 1j * rows) * self.cell)

    def open_cells_near(self, point: complex, least: float = 0.0) -> Indices:
        """Those by which to leave or reach a point, which may itself be within a margin; and all within `least`."""
        depth = max(-float(self.room[self.cells(np.array(point))]), 0.0)
        reach = max(depth + 1.5 * self.cell, least)
        steps = np.arange(-(half := min(int(reach / self.cell), WIDEST_STAMP)), half + 1)
        around = (steps[:, None] + 1j * steps).ravel() * self.cell
        cells = self.cells(point + around[np.abs(around) <= reach])
        return cells[self.costs[cells] < np.inf]

    def line_costs(self, starts: Plane | complex, ends: Plane) -> Array:
        """Of straight lines. Infinite for one that crosses a closed cell. Beyond the grid, all is open."""
        runs = ends - starts
        lengths = np.abs(runs) + 1e-30
        within = np.clip(
            (self.columns * self.cell + (self.corner - starts).real) / np.maximum(runs.real, 1e-30), 1e-9, 1
        )
        count = min(int((lengths * within).max() / self.cell) + 2, 2 * (self.columns + self.rows))
        points = np.reshape(starts, (-1, 1)) + (runs * within)[:, None] * ((np.arange(count) + 0.5) / count)
        return np.asarray(lengths * (1 + within * (self.costs[self.cells(points)].mean(axis=1) - 1)))
