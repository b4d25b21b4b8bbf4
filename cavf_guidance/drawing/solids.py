"""The simulator's boxes, rods and ground as faces, edges and outlines."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.inputs import Array
from cavf_guidance.sim.space.shapes import Ground
from cavf_guidance.sim.space.solids import Solids

SQUARE = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
ROUND = np.exp(np.arange(12) * 2j * np.pi / 12).view(float).reshape(-1, 2)
GRID_LINES = 10  # on the ground, each way from the aircraft
EMPTY = np.empty((0, 3))


def prisms(solids: Solids, near: ArrayLike, most: int) -> list[Array]:
    """The solids nearest to some places, each as the corners of its two ends, (2, n, 3)."""
    found = []
    for i in np.argsort(solids.distances(np.reshape(near, (-1, 1, 3))).min(axis=0))[:most]:
        ring = ROUND if solids.round[i] else SQUARE
        ends = np.array([np.column_stack([ring, np.full(len(ring), end)]) for end in (-1, 1)])
        found.append(solids.centres[i] + ends * solids.halves[i] @ solids.axes[i].T)
    return found


def faces(prism: Array) -> Array:
    """Triangles."""
    (low, high), (next_low, next_high) = prism, np.roll(prism, -1, axis=1)
    sides = np.stack([low, next_low, next_high, low, next_high, high], axis=1).reshape(-1, 3)
    fan = [corner for i in range(1, len(low) - 1) for corner in (0, i, i + 1)]
    return np.vstack([sides, low[fan[::-1]], high[fan]])


def edges(prism: Array) -> Array:
    """Lines: round both ends, and four from one to the other."""
    around = np.stack([prism, np.roll(prism, -1, axis=1)], axis=2)
    return np.vstack([around.reshape(-1, 3), prism[:, :: prism.shape[1] // 4].swapaxes(0, 1).reshape(-1, 3)])


def outline(prism: Array) -> Array:
    """A closed curve round it, as seen from above."""
    from scipy.spatial import ConvexHull

    corners = prism[..., :2].reshape(-1, 2)
    hull = ConvexHull(corners - corners[0], qhull_options="QJ Pp").vertices  # joggled, as a thin wall has no area
    return np.asarray(corners[[*hull, hull[0]]])


def on_ground(ground: Ground, points: Array) -> Array:
    return np.column_stack([points, ground.height_at(points)])


def ground_grid(ground: Ground, here: Array, reach: float) -> Array:
    """Lines that show its slope."""
    spacing = 2.0 ** round(np.log2(2 * reach / GRID_LINES))
    lines = np.array([(i, end) for i in range(-GRID_LINES, GRID_LINES + 1) for end in (-GRID_LINES, GRID_LINES)])
    return on_ground(ground, (np.vstack([lines, lines[:, ::-1]]) + np.round(here / spacing)) * spacing)
