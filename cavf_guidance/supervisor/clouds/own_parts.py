"""The craft's own legs and rotors in a cloud, by the rule that `levelling.own_parts` has for a scan."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from cavf_guidance.core.inputs import Array, Flags
from cavf_guidance.messages.levelling import JOINED, WIDEST_PART

CELL = math.radians(4)  # wider than the gaps between a lidar's rays
ROWS, COLUMNS = round(math.pi / CELL), round(math.tau / CELL)
NEIGHBOURS = np.ones((3, 3), bool)


def own_parts(points: Array, too_close: Flags, centre: Array, body_radius: float) -> Flags:
    """Which returns are near the craft's `centre`, in narrow patches that no surface continues further out.

    `points` are (3, n) and `centre` is (3,), both in the sensor's axes.
    """
    distances = np.linalg.norm(points - centre[:, None], axis=0)
    near: Flags = too_close | (distances < body_radius)
    if not near.any():
        return near
    x, y, z = points
    rows = np.minimum((np.arctan2(z, np.hypot(x, y)) + math.pi / 2) / CELL, ROWS - 1).astype(int)
    columns = ((np.arctan2(y, x) + math.pi) / CELL).astype(int) % COLUMNS

    def cells(chosen: Flags) -> Flags:
        """Three times round, so that a patch behind the sensor is whole."""
        grid = np.zeros((ROWS, COLUMNS), bool)
        grid[rows[chosen], columns[chosen]] = True
        return np.tile(grid, 3)

    patches, further = cells(near), cells(~near & (distances < body_radius + JOINED))
    wide = ndimage.minimum_filter(patches, math.ceil(WIDEST_PART / CELL) + 1, mode="constant")
    continued = patches & ndimage.binary_dilation(further, NEIGHBOURS)
    surfaces = ndimage.binary_propagation(wide | continued, NEIGHBOURS, patches)
    return np.asarray(near & ~surfaces[rows, columns + COLUMNS])
