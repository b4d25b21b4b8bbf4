"""Distances in the plane. A point or a vector is a complex number, east + i north."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cavf_guidance.core.inputs import Array, Indices, Plane

NOT_QUITE_AT_REST = 1.3e-12 + 0.7e-12j  # keeps a division by a relative velocity finite
NOT_QUITE_A_POINT = 1e-30  # and one by a segment
MANY = 500  # places, from which it pays to ask only once about those that are alike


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


def spread(sizes: Array, most: int) -> tuple[Indices, Array]:
    """Cut each of some lines into parts no longer than 1: for each its line, and the share of that at its middle."""
    counts = np.minimum(sizes, most - 1).astype(np.intp) + 1
    which = np.arange(len(counts)).repeat(counts)
    return which, (counts.cumsum()[which] - np.arange(len(which)) - 0.5) / counts[which]


def alike(places: Array, cell: float) -> tuple[Indices | slice, Indices | slice]:
    """For (3, n) places: one in each cell, and for each place which of those stands for it. A few stay as they are."""
    if places.shape[1] < MANY:
        return slice(None), slice(None)
    x, y, z = np.floor((places - places[:, :1]) / cell)
    keys = (x * 2**17 + y) * 2**17 + z
    order = keys.argsort()
    begins = np.concatenate(([True], np.diff(keys[order]) != 0))
    of_each = np.empty(len(keys), np.intp)
    of_each[order] = begins.cumsum() - 1
    return order[begins], of_each
