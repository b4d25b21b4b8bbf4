"""Heights in words, for maps that are seen from above."""

from __future__ import annotations

import numpy as np

from cavf_guidance.core.inputs import Obstacles

LEVEL = 0.5  # m/s: a slower climb is not worth a word


def height_labels(obstacles: Obstacles, x: float, y: float, z: float, most: int) -> list[tuple[float, float, str]]:
    """For the cylinders nearest to a point: where each is, and how far its centre is above or below."""
    if obstacles.vertical is None:
        return []
    capped = np.flatnonzero(np.isfinite(obstacles.vertical[2]))
    across = np.hypot(*(obstacles.positions[capped] - (x, y)).T) - obstacles.radii[capped]
    labels = []
    for row in capped[np.argsort(across)[:most]]:
        (east, north), (height, climb_rate, _) = obstacles.positions[row].tolist(), obstacles.vertical[:, row].tolist()
        trend = ", climbing" if climb_rate > LEVEL else ", descending" if climb_rate < -LEVEL else ""
        labels.append((east, north, f"{abs(height - z):.0f} m {'below' if height < z else 'above'}{trend}"))
    return labels
