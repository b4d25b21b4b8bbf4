"""A scenario's walls and solid polygons, as one set of edges. A point is a complex number, east + i north."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.parameters import Point
from cavf_guidance.sim.scenario import PolygonSpec, WallSpec
from cavf_guidance.sim.space.shapes import Box
from cavf_guidance.sim.space.solids import ENDLESS

TOUCH = 1e-9  # m: a wall has no inside, so to come this near is contact


def cross(a: Plane | complex, b: Plane | complex) -> Array:
    """Positive where `b` points to the left of `a`."""
    return np.asarray((np.conj(a) * b).imag)


class Walls:
    def __init__(self, walls: Sequence[WallSpec] = (), polygons: Sequence[PolygonSpec] = ()) -> None:
        self.lines = [wall.points for wall in walls]
        self.outlines = [(*polygon.vertices, polygon.vertices[0]) for polygon in polygons]
        edges = [edge for line in (*self.outlines, *self.lines) for edge in itertools.pairwise(line)]
        self.starts: Plane = np.array([complex(*start) for start, _ in edges], complex)
        self.ends: Plane = np.array([complex(*end) for _, end in edges], complex)
        self.runs: Plane = self.ends - self.starts
        self._polygon_of = np.array([i for i, polygon in enumerate(polygons) for _ in polygon.vertices], np.intp)

    def __len__(self) -> int:
        return len(self.starts)

    def segments(self, edges: ArrayLike) -> Array:
        """The ends of some edges, as (n, 2, 2), to draw."""
        return np.asarray(np.column_stack([self.starts, self.ends])[np.asarray(edges)].view(float).reshape(-1, 2, 2))

    def panels(self) -> list[Box]:
        """Each edge as a box without thickness, top or bottom, for rays that are not level."""
        edges = zip((self.starts + self.runs / 2).tolist(), map(cmath.polar, self.runs.tolist()), strict=True)
        return [Box((middle.real, middle.imag, 0), (length, 0, 2 * ENDLESS), yaw) for middle, (length, yaw) in edges]

    def distances(self, point: Point) -> Array:
        """To each edge."""
        return distance_to_segments(complex(*point), self.starts, self.runs)

    def encloses(self, point: Point) -> bool:
        """Whether it is inside a polygon: a ray to the east then crosses an odd number of that polygon's edges."""
        starts, ends = (corners[: len(self._polygon_of)] - complex(*point) for corners in (self.starts, self.ends))
        rises = ends.imag > 0
        crossed = ((starts.imag > 0) != rises) & ((cross(starts, ends) > 0) == rises)
        return bool((np.bincount(self._polygon_of[crossed]) % 2).any())

    def clearance(self, before: Point, after: Point) -> float:
        """The least on the straight way between two points. On contact it is negative: how far `after` has gone in."""
        if not len(self):
            return math.inf
        start, end, to_edges = complex(*before), complex(*after), self.distances(after)
        if self.encloses(after):
            return -max(float(to_edges.min()), TOUCH)
        way = end - start
        crossed = cross(self.runs, start - self.starts) * cross(self.runs, end - self.starts) < 0
        crossed &= cross(way, self.starts - start) * cross(way, self.ends - start) <= 0
        if crossed.any():
            return -max(float(to_edges[crossed].min()), TOUCH)
        to_corners = distance_to_segments(np.append(self.starts, self.ends), start, way)
        least = float(min(to_edges.min(), self.distances(before).min(), to_corners.min()))
        return least if least > TOUCH else -TOUCH
