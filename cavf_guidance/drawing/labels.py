"""Heights in words, for maps that are seen from above."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.inputs import Obstacles

LEVEL = 0.5  # m/s: a slower climb is not worth a word


def height_labels(
    obstacles: Obstacles, solid: ArrayLike, x: float, y: float, z: float, most: int
) -> list[tuple[float, float, str]]:
    """For the cylinders nearest to a point: where each is, and how far above or below.

    That is to the nearer end of one that is `solid`, and to the traffic at the centre of any other.
    """
    if obstacles.vertical is None:
        return []
    capped = np.flatnonzero(np.isfinite(obstacles.vertical[2]))
    across = np.hypot(*(obstacles.positions[capped] - (x, y)).T) - obstacles.radii[capped]
    labels = []
    for row in capped[np.argsort(across)[:most]]:
        east, north = obstacles.positions[row].tolist()
        height, climb_rate, half = obstacles.vertical[:, row].tolist()
        trend = ", climbing" if climb_rate > LEVEL else ", descending" if climb_rate < -LEVEL else ""
        if (apart := abs(height - z) - half * np.broadcast_to(solid, len(obstacles))[row]) >= 0:
            labels.append((east, north, f"{apart:.0f} m {'below' if height < z else 'above'}{trend}"))
    return labels
