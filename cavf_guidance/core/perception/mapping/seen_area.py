"""Where the scans have looked: a grid of fixed size that moves with the aircraft."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.inputs import Flags, Plane
from cavf_guidance.core.perception.range_scan import Sweep

REACH = 48  # cells from the sensor that one scan marks
SIZE = 6 * REACH  # cells across; what lies further behind counts as unseen again
BEARINGS = 360
WIDEST_GAP = 2.0  # times the craft's radius: where the beams are further apart, too much can hide between them

_STEPS = np.arange(-REACH, REACH + 1)
_CELLS = _STEPS[:, None] + 1j * _STEPS
_BEARINGS = (np.arange(BEARINGS) + 0.5) * math.tau / BEARINGS - math.pi
_BEARING_OF = np.minimum((np.angle(_CELLS) + math.pi) * (BEARINGS / math.tau), BEARINGS - 1).astype(np.intp)
_NEAR_EDGE = (np.abs(_CELLS) - 0.7).astype(np.float32)  # a cell that holds a surface has been seen too
# Close to the sensor a narrow view is thinner than a cell, so there a cell counts if either of its edges is in view.
CLOSE = 6
_CLOSE = slice(REACH - CLOSE, REACH + CLOSE + 1)
_HALF_WIDTHS = np.rint(np.arctan2(1.0, np.abs(_CELLS[_CLOSE, _CLOSE])) * (BEARINGS / math.tau)).astype(np.intp)
_EDGES = (_BEARING_OF[_CLOSE, _CLOSE] + np.array([-1, 1])[:, None, None] * _HALF_WIDTHS) % BEARINGS


class SeenArea:
    def __init__(self, cell: float, centre: complex) -> None:
        self.cell = cell
        self.reach = 0.0  # the furthest that a sweep has marked
        self.grid: Flags = np.zeros((SIZE, SIZE), bool)  # by column, which runs east, and row
        self.corner = (complex(round(centre.real / cell), round(centre.imag / cell)) - SIZE // 2 * (1 + 1j)) * cell

    def add(self, sweep: Sweep, body: float) -> None:
        """At the first sweep, the radius `body` counts as seen too. At every one, a craft could creep on for ever."""
        place = (sweep.origin - self.corner) / self.cell
        column, row = round(place.real), round(place.imag)
        if not (min(column, row) >= REACH and max(column, row) < SIZE - REACH):
            self._shift(column - SIZE // 2, row - SIZE // 2)
            column = row = SIZE // 2
        furthest = max(WIDEST_GAP * body / (sweep.spacing + 1e-30), body)
        least, self.reach = 0.0 if self.reach else body, max(self.reach, min(furthest, REACH * self.cell))
        reach = (np.minimum(np.maximum(sweep.clear_to(_BEARINGS), least), furthest) / self.cell).astype(np.float32)
        reaches, (left, right) = reach.take(_BEARING_OF), reach.take(_EDGES)
        close = reaches[_CLOSE, _CLOSE]
        np.maximum(close, np.maximum(left, right), out=close)
        self.grid[column - REACH : column + REACH + 1, row - REACH : row + REACH + 1] |= reaches > _NEAR_EDGE

    def holds(self, points: Plane) -> Flags:
        places = (points - (self.corner - self.cell * (0.5 + 0.5j))).ravel().view(float) * (1 / self.cell)
        cells = np.minimum(np.maximum(places, 0), SIZE - 1).astype(np.intp)
        return np.asarray(self.grid.take(cells[::2] * SIZE + cells[1::2]).reshape(points.shape))

    def _shift(self, east: int, north: int) -> None:
        kept = np.zeros_like(self.grid)
        if max(abs(east), abs(north)) < SIZE:
            into = tuple(slice(max(-by, 0), SIZE - max(by, 0)) for by in (east, north))
            kept[into] = self.grid[tuple(slice(max(by, 0), SIZE - max(-by, 0)) for by in (east, north))]
        kept[[0, -1]] = kept[:, [0, -1]] = False  # which stand for all that lies beyond
        self.grid, self.corner = kept, self.corner + complex(east, north) * self.cell
