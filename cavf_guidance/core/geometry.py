"""Distances in the plane. A point or a vector is a complex number, east + i north."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cavf_guidance.core.inputs import Array, Indices, Plane

NOT_QUITE_AT_REST = 1.3e-12 + 0.7e-12j  # keeps a division by a relative velocity finite
NOT_QUITE_A_POINT = 1e-30  # and one by a segment


def closest_approach(offsets: Plane, velocities: Plane, durations: ArrayLike | None = None) -> Array:
    """The least distance from the origin of points that move straight, for a time or for ever."""
    times = np.maximum((offsets / (NOT_QUITE_AT_REST - velocities)).real, 0)
    distances: Array = np.abs(offsets + velocities * (times if durations is None else np.minimum(times, durations)))
    return distances


def distance_to_segments(points: Plane | complex, starts: Plane | complex, runs: Plane | complex) -> Array:
    return np.abs(from_segments(points, starts, runs))


def from_segments(points: Plane | complex, starts: Plane | complex, runs: Plane | complex) -> Plane:
    """The vector to each point from the nearest point of each segment."""
    offsets = np.subtract(points, starts)
    along = (offsets * (1 / (runs + NOT_QUITE_A_POINT))).real
    return np.asarray(offsets - runs * np.minimum(np.maximum(along, 0), 1))


def free_run(offsets: Plane, radii: Array, unit: Plane | complex) -> Array:
    """How far a ray from the origin runs before it enters each disc. It is free of one that it leaves from within."""
    seen = offsets * np.conj(unit)
    square = radii * radii - seen.imag * seen.imag
    entry = np.maximum(seen.real - np.sqrt(np.abs(square)), 0)
    return np.where((square > 0) & (seen.real > 0), entry, np.inf)


def pairs(points: Plane) -> Array:
    """As (n, 2)."""
    return np.column_stack((points.real, points.imag))


def firsts(keys: NDArray[Any]) -> Indices:
    """Where each different key first occurs. `np.unique` would load a module of its own in mid-flight."""
    order = keys.argsort(kind="stable")
    ordered = keys[order]
    return np.concatenate((order[:1], order[1:][ordered[1:] != ordered[:-1]]))
