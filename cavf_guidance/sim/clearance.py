"""How near an aircraft is to discs, cylinders and zones, at a moment and between two."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.world.zones import Zone

NEAR_COLLISION = 152.4, 30.48  # m: a near mid-air collision is within 500 ft across and 100 ft up or down
MOST_STRIDES = 256
SHARES, REFINEMENTS = np.linspace(0, 1, 17)[:, None], 4


def to_cylinder(across: Array, up_or_down: Array) -> Array:
    """The distance to the surface, from how far a point is beyond its side and beyond its nearer end."""
    outside = np.hypot(np.maximum(across, 0), np.maximum(up_or_down, 0))
    return np.asarray(outside + np.minimum(np.maximum(across, up_or_down), 0))


def clearances(obstacles: Obstacles, x: float, y: float, z: float) -> Array:
    """To each surface; negative inside."""
    across = np.asarray(np.hypot(*(obstacles.positions - (x, y)).T) - obstacles.radii)
    if obstacles.vertical is None:
        return across
    return to_cylinder(across, np.abs(obstacles.vertical[0] - z) - obstacles.vertical[2])


def least_clearance(before: Array, after: Array, radii: Array) -> float:
    """The nearest that any surface comes while the centres move straight from `before` to `after`."""
    run = after - before
    along = np.clip(-(before * run).sum(axis=1) / np.maximum((run * run).sum(axis=1), 1e-300), 0, 1)
    return float((np.hypot(*(before + along[:, None] * run).T) - radii).min(initial=math.inf))


def least_to_cylinders(before: Array, after: Array, radii: Array, half_heights: Array) -> float:
    """Likewise, for centres (n, 3). The distance along a straight way has one dip, on which the search closes in."""
    ends = np.isfinite(half_heights)
    least = least_clearance(before[~ends, :2], after[~ends, :2], radii[~ends])
    if not ends.any():
        return least
    start, run, span = before[ends], (after - before)[ends], 1.0
    first = np.zeros(len(start))
    for _ in range(REFINEMENTS):
        shares = np.clip(first + span * SHARES, 0, 1)
        x, y, z = np.moveaxis(start + shares[..., None] * run, -1, 0)
        distances = to_cylinder(np.hypot(x, y) - radii[ends], np.abs(z) - half_heights[ends])
        span *= 2 / (len(SHARES) - 1)
        first = shares[distances.argmin(axis=0), np.arange(len(start))] - span / 2
    return min(least, float(distances.min()))


def is_near_collision(before: Array, after: Array, radii: Array, half_heights: Array) -> bool:
    """With the aircraft at the centre of a volume of separation. One too small for a crewed aircraft has none."""
    radius, half_height = NEAR_COLLISION
    crewed = (radii >= radius) & (half_heights >= half_height) & np.isfinite(half_heights)
    ones = np.ones(int(crewed.sum()))
    return least_to_cylinders(before[crewed], after[crewed], radius * ones, half_height * ones) < 0


def zone_clearance(zone: Zone, before: Point, after: Point) -> float:
    """The least on the straight way between two points. Each stride is the clearance, so no boundary is skipped."""
    length, gone = math.dist(before, after), 0.0
    least = here = zone.clearance(*after)
    while here >= 0 and (gone := gone + max(here, length / MOST_STRIDES)) < length:
        here = zone.clearance(*(end + (start - end) * gone / length for start, end in zip(before, after, strict=True)))
        least = min(least, here)
    return least
