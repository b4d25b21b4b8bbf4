"""Smoothing the near part of a searched path, as an elastic band that is pushed off the obstacles beside it.

Each point may move only across the path. That makes the least of bending and of crowding a small linear problem.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.law import Discs
from cavf_guidance.core.path import Path

MOST_POINTS = 32
MOST_SHIFT = 2.0  # spacings that a point may move in one pass, beyond which the problem is no longer linear
CROWDING = 3.0  # the weight of using up all the room beside a point, against that of an easy bend there
ROLLING = 2.0  # the weight of a change of curvature from one point to the next, against that of the curvature
LENGTH = 8.0  # the weight of making the path half a spacing longer
TENSION = 0.01  # and that of a shift by one spacing, which only keeps the problem well posed
LEAST_ROOM = 0.35  # of the comfort, which no bend may take
WALL = 300.0  # how much harder a point is pushed from there on
ROUNDS = 5  # of finding the points that are pushed


class Band(NamedTuple):
    points: Plane  # the whole path
    room: Array  # beside each of the first, beyond the margin
    curvatures: Array  # at the same, 1/m


def smooth(path: Path, first: float, held: int, spacing: float, easy: float, discs: Discs, comfort: float) -> Band:
    """The path from `first` on. Its first `held` points stay, and `easy` is a curvature that is no trouble to fly.

    The discs' radii hold the margin, and `comfort` is the room wanted beyond it.
    """
    count = min(max(int((path.length - first) / spacing), 1) + 1, MOST_POINTS)
    ends = first + spacing * count >= path.length
    spacing = (path.length - first) / (count - 1) if ends else spacing
    points = path.sample(first + spacing * np.arange(count))
    rest = np.empty(0, complex) if ends else path.between(first + spacing * (count - 1), path.length)[1:]
    if count < held + 3 or not spacing:
        return Band(np.append(points, rest), np.full(count, comfort), np.zeros(count))
    runs = points[1:] - points[:-1] + 1e-30
    units = np.concatenate((runs[:1], runs[1:] + runs[:-1], runs[-1:])) + 1e-30
    units /= np.abs(units)
    right, left = _bounds(points, units, spacing, discs, comfort + MOST_SHIFT * spacing)

    wanted = np.minimum((left - right) / 2, comfort)
    low, high = right + wanted, left - wanted
    weights = CROWDING / np.maximum(wanted, LEAST_ROOM * comfort) ** 2
    free, bend = slice(held, count - (1 if ends else 2)), easy * spacing
    unbending, bending, stretching = _forms(count)
    stiffness = bending[free, free] / (bend * spacing) ** 2 + stretching[free, free] / spacing**2
    turns = _turns(runs)
    pull = turns[free.start - 1 : free.stop - 1] * (LENGTH / spacing) - unbending[free] @ turns / (bend**2 * spacing)
    spare = wanted - np.minimum(wanted, LEAST_ROOM * comfort)  # of the room, which a bend may take
    shifts, most = np.zeros(count), MOST_SHIFT * spacing
    settled = _settled(stiffness, pull, low[free], high[free], spare[free], weights[free])
    shifts[free] = np.minimum(np.maximum(settled, -most), most)

    points = points + 1j * units * shifts
    runs = points[1:] - points[:-1] + 1e-30
    curvatures, lengths = np.zeros(count), np.abs(runs)
    curvatures[1:-1] = 2 * _turns(runs) / (lengths[1:] + lengths[:-1])
    return Band(np.concatenate((points, rest)), np.minimum(left - shifts, shifts - right), curvatures)


def _settled(stiffness: Array, pull: Array, low: Array, high: Array, spare: Array, weights: Array) -> Array:
    """The shifts at which the band rests. A spring acts beyond `low` or `high`, and a wall `spare` further on."""
    shifts, middle, identity = np.zeros(len(pull)), (low + high) / 2, np.eye(len(pull))
    pushed, stopped, acting = np.zeros(len(pull), bool), np.zeros(len(pull), bool), -1
    for turn in range(ROUNDS):
        beyond = np.maximum(low - shifts, shifts - high)
        pushed |= beyond > 0
        if turn:
            stopped |= beyond > spare
        before, acting = acting, int(np.count_nonzero(pushed) + np.count_nonzero(stopped))
        if acting == before:
            break
        springs, taken = weights * (pushed + WALL * stopped), spare * stopped
        targets = np.where(shifts < middle, low - taken, high + taken)
        shifts[:] = np.linalg.solve(stiffness + identity * springs, pull + springs * targets)
    return np.asarray(np.minimum(np.maximum(shifts, low - spare), high + spare))


def _turns(runs: Plane) -> Array:
    """The angle from each piece to the next."""
    ratios = runs[1:] / runs[:-1]
    return np.asarray(np.arctan2(ratios.imag, ratios.real))


def _bounds(points: Plane, units: Plane, spacing: float, discs: Discs, most: float) -> tuple[Array, Array]:
    """How far each point can move to the right, which is negative, and to the left."""
    ends = points[:: max(len(points) // 4, 1), None]
    near = (np.abs(discs.centres - ends).min(axis=0) - discs.radii < most + len(points) * spacing / 4).nonzero()[0]
    seen = (
        (discs.centres[near] - points[0]).astype(np.complex64) - (points - points[0]).astype(np.complex64)[:, None]
    ) * units.conj().astype(np.complex64)[:, None]
    radii = discs.radii[near].astype(np.float32)
    abreast = np.maximum(np.abs(seen.real) - np.float32(spacing / 3), 0)  # so that none slips between two points
    squares = radii * radii - abreast * abreast
    room = np.where(squares > 0, np.abs(seen.imag) - np.sqrt(np.abs(squares)), most)
    on_left = seen.imag > 0
    right, left = np.where(on_left, most, room), np.where(on_left, room, most)
    return -right.min(axis=1, initial=most).astype(float), left.min(axis=1, initial=most).astype(float)


@functools.cache
def _forms(count: int) -> tuple[Array, Array, Array]:
    """At unit spacing: how the present bends pull on the shifts, and how bending and stretching resist them."""
    differences, bends = np.diff(np.eye(count), axis=0), np.diff(np.eye(count), 2, axis=0)
    rolls = ROLLING * np.diff(np.eye(count - 2), axis=0)  # from the bends to their changes from point to point
    unbending = bends.T @ (np.eye(count - 2) + rolls.T @ rolls)
    return unbending, unbending @ bends, LENGTH * differences.T @ differences + TENSION * np.eye(count)
