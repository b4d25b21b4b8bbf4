"""Shortest paths of bounded curvature, as points. A pose is a point and a unit vector."""

from __future__ import annotations

import cmath
import math

import numpy as np

from cavf_guidance.core.angles import direction
from cavf_guidance.core.inputs import Plane

STEP = 0.1  # rad between the points of an arc
SENSES = (-1, 1)  # right and left


def to_pose(start: complex, leaving: complex, end: complex, arriving: complex, radius: float) -> list[Plane]:
    """All of Dubins's paths between two poses, the shortest first."""
    paths = []
    for first in SENSES:
        a = start + first * 1j * radius * leaving
        for last in SENSES:
            b = end + last * 1j * radius * arriving
            across, apart = (first - last) * radius, abs(b - a)
            if apart > abs(across):
                unit = cmath.rect(1, direction(b - a) + math.asin(across / apart))
                leave, join = a - first * 1j * radius * unit, b - last * 1j * radius * unit
                paths.append(np.append(_arc(a, start, leave, first), _arc(b, join, end, last)))
            if first == last and 0 < apart < 4 * radius:
                c = a + cmath.rect(2 * radius, direction(b - a) + first * math.acos(apart / (4 * radius)))
                leave, join = (a + c) / 2, (b + c) / 2
                arcs = _arc(a, start, leave, first), _arc(c, leave, join, -first), _arc(b, join, end, last)
                paths.append(np.concatenate(arcs))
    return sorted(paths, key=_length)


def to_point(start: complex, leaving: complex, end: complex, radius: float) -> list[Plane]:
    """A turn either way and then straight, the shorter first. One into whose circle the end falls is left out."""
    paths = []
    for sense in SENSES:
        centre = start + sense * 1j * radius * leaving
        if (apart := abs(end - centre)) > radius:
            leave = centre + cmath.rect(radius, direction(end - centre) - sense * math.acos(radius / apart))
            paths.append(np.append(_arc(centre, start, leave, sense), end))
    return sorted(paths, key=_length)


def _arc(centre: complex, start: complex, end: complex, sense: int) -> Plane:
    angle = (sense * (direction(end - centre) - direction(start - centre)) + 1e-9) % math.tau
    return np.asarray(centre + (start - centre) * np.exp(sense * 1j * np.linspace(0, angle, 2 + int(angle / STEP))))


def _length(points: Plane) -> float:
    return float(np.abs(np.diff(points)).sum())
