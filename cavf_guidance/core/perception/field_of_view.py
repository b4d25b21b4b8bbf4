"""What a sensor with a narrow view could not have seen, so that its silence says nothing."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.inputs import Array, Plane

MOST_SCREENS = 100  # the nearest discs of a report are those that can hide others


def out_of_view(
    offsets: Plane, radii: Array, half_angle: float, reach: float, screens: Plane, screen_radii: Array
) -> NDArray[np.bool_]:
    """Which discs lie beside the view, beyond its reach, or behind one of the `screens`. The nose is the real axis."""
    hidden = (np.abs(np.angle(offsets)) > half_angle) | (np.abs(offsets) - radii > reach)
    rest, near = np.flatnonzero(~hidden), np.argsort(np.abs(screens))[:MOST_SCREENS]
    if len(rest) and len(near):
        sights = offsets[rest, None]
        before = np.abs(screens[near]) + screen_radii[near] < np.abs(sights) - radii[rest, None]
        hidden[rest] = (before & (distance_to_segments(screens[near], 0j, sights) < screen_radii[near])).any(axis=1)
    return np.asarray(hidden)
