"""Which track each row of a report continues: its index, or -1 for none."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from cavf_guidance.core.inputs import Array, Indices, Plane

BLOCK = 64  # rows that are compared at once. A k-d tree takes twice as long for 1,000, and knows no gates
UNMOVED = 1e-3  # of its gate: rows this near the tracks, in their order, are those tracks, even where two coincide


def by_id(known: Sequence[Hashable], reported: Sequence[Hashable]) -> Indices:
    """Of two tracks with one id, the first was reported later."""
    rows = {name: row for row, name in reversed(list(enumerate(known)))}
    return np.array([rows.get(name, -1) for name in reported], np.intp)


def by_position(expected: Plane, sizes: Array, gates: Array, reported: Plane, radii: Array) -> Indices:
    """The nearest track within its gate, a change of radius counting as distance. No track is given twice."""
    if len(expected) == len(reported) and (abs(reported - expected) + abs(radii - sizes) <= UNMOVED * gates).all():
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
    nearest_first = distances.argsort(kind="stable")[: np.count_nonzero(distances < np.inf)]
    claimed, first = np.unique(matches[nearest_first], return_index=True)
    matches[:] = -1
    matches[nearest_first[first]] = claimed
    return matches
