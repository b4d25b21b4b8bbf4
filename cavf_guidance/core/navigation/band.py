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
    runs = np.diff(points) + 1e-30
    units = np.append(runs, runs[-1]) + np.append(runs[0], runs) + 1e-30
    units /= np.abs(units)
    right, left = _bounds(points, units, spacing, discs, comfort + MOST_SHIFT * spacing)

    wanted = np.minimum((left - right) / 2, comfort)
    low, high = right + wanted, left - wanted
    weights = CROWDING / np.maximum(wanted, LEAST_ROOM * comfort) ** 2
    bending, bends = _bending(count) / (easy * spacing**2), np.angle(runs[1:] / runs[:-1]) / (easy * spacing)
    bends = np.append(bends, ROLLING * np.diff(bends))
    free = slice(held, count - (1 if ends else 2))
    stiffness = (bending.T @ bending + LENGTH / spacing**2 * _stretching(count))[free, free]
    pull = (np.concatenate(([0], LENGTH * easy * bends[: count - 2], [0])) - bending.T @ bends)[free]
    spare = wanted - np.minimum(wanted, LEAST_ROOM * comfort)  # of the room, which a bend may take
    shifts, pushed, stopped = np.zeros(count), np.zeros(count, bool), np.zeros(count, bool)
    for turn in range(ROUNDS):
        beyond, before = np.maximum(low - shifts, shifts - high), np.count_nonzero(pushed) + np.count_nonzero(stopped)
        pushed |= beyond > 0
        stopped |= (beyond > spare) & bool(turn)
        if turn and before == np.count_nonzero(pushed) + np.count_nonzero(stopped):
            break
        springs = (weights * (pushed + WALL * stopped))[free]
        targets = np.where(shifts < (low + high) / 2, low - spare * stopped, high + spare * stopped)[free]
        shifts[free] = np.linalg.solve(stiffness + np.diag(springs + TENSION / spacing**2), pull + springs * targets)
    shifts[free] = np.clip(shifts, low - spare, high + spare)[free].clip(-MOST_SHIFT * spacing, MOST_SHIFT * spacing)

    points = points + 1j * units * shifts
    runs = np.diff(points) + 1e-30
    curvatures = np.zeros(count)
    curvatures[1:-1] = 2 * np.angle(runs[1:] / runs[:-1]) / (np.abs(runs[1:]) + np.abs(runs[:-1]))
    return Band(np.append(points, rest), np.minimum(left - shifts, shifts - right), curvatures)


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
    right, left = (room.min(axis=1, initial=most, where=side).astype(float) for side in (~on_left, on_left))
    return -right, left


@functools.cache
def _bending(count: int) -> Array:
    """From the shifts to the change of each bend, and then to that of the difference from one bend to the next."""
    return np.vstack((np.diff(np.eye(count), 2, axis=0), ROLLING * np.diff(np.eye(count), 3, axis=0)))


@functools.cache
def _stretching(count: int) -> Array:
    differences = np.diff(np.eye(count), axis=0)
    return differences.T @ differences
