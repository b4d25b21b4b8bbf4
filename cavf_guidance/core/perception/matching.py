"""Which track each row of a report continues: its index, or -1 for none."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.inputs import Array, Indices, Plane

BLOCK = 64


def by_id(known: NDArray[Any], reported: NDArray[Any]) -> Indices:
    order = known.argsort(kind="stable")
    found = order[np.minimum(known.searchsorted(reported, sorter=order), len(known) - 1)]
    return np.where(known[found] == reported, found, -1)


def by_position(expected: Plane, sizes: Array, gates: Array, reported: Plane, radii: Array) -> Indices:
    """The nearest track within its gate, a change of radius counting as distance. No track is given twice."""
    if len(expected) == len(reported) and (np.abs(reported - expected) + np.abs(radii - sizes) <= 1e-3 * gates).all():
        return np.arange(len(reported))
    matches, distances = np.full(len(reported), -1), np.full(len(reported), np.inf)
    # Rows are taken in blocks from west to east, so that each meets only the tracks of its own strip.
    order = reported.real.argsort()
    west, east = expected.real - gates, expected.real + gates
    for start in range(0, len(order), BLOCK):
        rows = order[start : start + BLOCK]
        points = reported[rows]
        near = np.flatnonzero((east >= points[0].real) & (west <= points[-1].real))
        if len(near) > BLOCK * BLOCK:
            near = near[np.argpartition(np.abs(expected[near] - points.mean()), BLOCK * BLOCK)[: BLOCK * BLOCK]]
        if len(near):
            distance = np.abs(points[:, None] - expected[near]) + np.abs(radii[rows, None] - sizes[near])
            distance[distance > gates[near]] = np.inf
            matches[rows], distances[rows] = near[distance.argmin(axis=1)], distance.min(axis=1)
    matches[np.isinf(distances)] = -1
    nearest_first = distances.argsort(kind="stable")
    matches[nearest_first] = once(matches[nearest_first])
    return matches


def once(matches: Indices) -> Indices:
    """Where several rows claim one track, the first keeps it."""
    order = matches.argsort(kind="stable")
    kept = matches.copy()
    kept[order[1:][matches[order[1:]] == matches[order[:-1]]]] = -1
    return kept


def has_repeats(ids: NDArray[Any]) -> bool:
    ordered = np.sort(ids)
    return bool(np.count_nonzero(ordered[1:] == ordered[:-1]))
