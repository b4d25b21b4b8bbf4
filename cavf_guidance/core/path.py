"""A line over the ground, and the course that follows it."""

from __future__ import annotations

import bisect
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.inputs import Array, Plane

STEEPEST_RETURN = math.pi / 3  # the angle to the line from far off it


class Path:
    """A place on it is the distance `along` it from its start. Beyond either end it runs straight on."""

    def __init__(self, points: ArrayLike) -> None:
        given = np.asarray(points, complex)
        self.marks: Array = np.zeros(len(given))  # of each point that was given
        np.abs(given[1:] - given[:-1]).cumsum(out=self.marks[1:])
        distinct = np.concatenate(([True], self.marks[1:] > self.marks[:-1]))
        self.points: Plane = given[distinct]
        self._marks = self.marks[distinct]
        self._along: list[float] = self._marks.tolist()
        self._points: list[complex] = self.points.tolist()
        self.length: float = self._along[-1]
        self.end: complex = self._points[-1]

    def _segment(self, along: float) -> int:
        return bisect.bisect_right(self._along, along, 1, len(self._along) - 1) - 1

    def at(self, along: float) -> complex:
        if not self.length:
            return self.end
        marks, points = self._along, self._points
        j = bisect.bisect_right(marks, along, 1, len(marks) - 1)
        start, begins = points[j - 1], marks[j - 1]
        return start + (points[j] - start) * ((along - begins) / (marks[j] - begins))

    def sample(self, along: Array) -> Plane:
        """Many places at once; these stop at the ends."""
        return np.asarray(np.interp(along, self._marks, self.points))

    def between(self, first: float, last: float) -> Plane:
        inner = self._points[bisect.bisect_right(self._along, first) : bisect.bisect_left(self._along, last)]
        return np.array([self.at(first), *inner, self.at(last)])

    def tangent(self, along: float, smoothing: float) -> float:
        return direction(self.at(along + smoothing) - self.at(along - smoothing))

    def nearest(self, point: complex, first: float, last: float) -> float:
        """The place between these two that is nearest to a point."""
        best, least, marks, points = min(first, self.length), math.inf, self._along, self._points
        for j in range(self._segment(first), self._segment(last) + 1) if self.length else ():
            run, begins = points[j + 1] - points[j], marks[j]
            offset = (point - points[j]) / (run / abs(run))  # along the segment, and across it
            along = min(max(begins + offset.real, begins, first), marks[j + 1], last)
            if (distance := abs(offset - (along - begins))) < least:
                best, least = along, distance
        return best

    def corners(self, tolerance: float) -> list[float]:
        """The fewest places, both ends among them, between which it is straight to within a tolerance."""
        kept, waiting = [0.0], [(0, len(self._points) - 1)]
        while waiting:
            first, last = waiting.pop()
            start = self._points[first]
            off = distance_to_segments(self.points[first : last + 1], start, self._points[last] - start)
            if 0 < (worst := int(off.argmax())) < last - first and off[worst] > tolerance:
                waiting += [(first + worst, last), (first, first + worst)]
            else:
                kept.append(self._along[last])
        return kept

    def course(
        self, here: complex, velocity: complex, along: float, settle: float, smoothing: float, delay: float
    ) -> tuple[float, float]:
        """The course that returns to the line over the length `settle` and stays on it, and its rate.

        The tracking law looks `delay` ahead by the rate, so the rate is that of the place where it will then be.
        """
        across = complex(math.cos(tangent := self.tangent(along, smoothing)), -math.sin(tangent))
        aside = math.tanh(((self.at(along) - here) * across).imag / (STEEPEST_RETURN * settle))
        pace = (velocity * across).real
        later = along + pace * delay
        before, after = self.tangent(later - smoothing, smoothing), self.tangent(later + smoothing, smoothing)
        bending = wrap(after - before) * pace / (2 * smoothing)
        returning = -(1 - aside * aside) * (velocity * across).imag / settle
        return wrap(self.tangent(later, smoothing) - bending * delay + STEEPEST_RETURN * aside), bending + returning


class Place(NamedTuple):
    path: Path
    along: float
