"""The maps of the range scans and the clouds in few enough pieces to draw, for RViz and for the pictures."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from cavf_guidance.core.inputs import Array, Flags
from cavf_guidance.core.view import MapView

COARSER = 1.5  # each try at thinning points widens their spacing by this
KEYS = np.array([2**42, 2**21, 1])  # make one number of a cell's place


def thinned(scans: MapView, most: int) -> MapView:
    points, spacing = fewer(scans.points, scans.spacing, most)
    return dataclasses.replace(scans, points=points, spacing=spacing)


def fewer(points: Array, spacing: float, most: int) -> tuple[Array, float]:
    """At most so many points, and their spacing: one for each cell of a grid that is just coarse enough.

    So a lone pole stays, and a wire.
    """
    while len(points) > most:
        spacing *= COARSER
        cells = np.round(points / spacing).astype(np.int64)
        points = points[np.unique(cells @ KEYS[-points.shape[1] :], return_index=True)[1]]
    return points, spacing


def unseen(maps: Sequence[MapView], most: int, beyond: float) -> Array:
    """What none of the maps has seen, as at most `most` rows of west, south, east and north.

    The rectangles do not overlap, and reach `beyond` metres past the maps. Cells are merged until they are few enough.
    """
    low = np.min([scans.corner for scans in maps], axis=0)
    high = np.max([np.add(scans.corner, np.multiply(scans.seen.shape, scans.cell)) for scans in maps], axis=0)
    cell = min(scans.cell for scans in maps)
    merged = math.ceil((high - low).max() / cell / (2 * most))
    while True:
        # Fixed to the ground, so that the edges stand still, and with a border of cells that lie outside every map.
        step = merged * cell
        xs, ys = (np.arange(a // step - 1, b // step + 3) * step for a, b in zip(low, high, strict=True))
        boxes = rectangles(~_seen_at(maps, xs, ys))
        if len(boxes) <= most:
            break
        merged += 1 + merged // 3
    xs, ys = (np.concatenate(([a[0] - beyond], a[1:] - step / 2, [a[-1] + beyond])) for a in (xs, ys))
    return np.column_stack([xs[boxes[:, 0]], ys[boxes[:, 1]], xs[boxes[:, 2]], ys[boxes[:, 3]]])


def corners(boxes: Array) -> Array:
    """(n, 4, 2), counter-clockwise."""
    return boxes[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]


def _seen_at(maps: Sequence[MapView], xs: Array, ys: Array) -> Flags:
    seen = np.zeros((len(xs), len(ys)), bool)
    for scans in maps:
        places, cells = [], []
        for along, corner, size in zip((xs, ys), scans.corner, scans.seen.shape, strict=True):
            index = np.round((along - corner) / scans.cell).astype(np.intp)
            places.append(slice(*index.searchsorted((0, size))))
            cells.append(index[places[-1]])
        seen[tuple(places)] |= scans.seen[cells[0]][:, cells[1]]
    return seen


def rectangles(mask: Flags) -> np.typing.NDArray[np.intp]:
    """The runs in each column, joined with the same runs in the next: first column and row, and those past the last."""
    columns, rows = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    runs = np.column_stack([columns[::2], rows[::2], columns[::2] + 1, rows[1::2]])
    if not len(runs):
        return runs
    runs = runs[np.lexsort((runs[:, 0], runs[:, 1], runs[:, 3]))]
    apart = (np.diff(runs, axis=0) != (1, 0, 1, 0)).any(axis=1)
    return np.asarray(np.hstack([runs[np.append(True, apart), :2], runs[np.append(apart, True), 2:]]))
