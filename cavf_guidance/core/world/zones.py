"""Keep-out zones and keep-in fences."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cavf_guidance.core.angles import direction
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.geometry import distance_to_segments, from_segments
from cavf_guidance.core.inputs import Plane
from cavf_guidance.core.parameters import REQUIRED, Point, Validated, parameter

MAX_VERTICES = 1000


@dataclass(frozen=True)
class Circle(Validated):
    centre: Point = parameter(REQUIRED, "The circle's centre.", "m")
    radius: float = parameter(REQUIRED, "The circle's radius.", "m", above=0)
    keep_in: bool = parameter(False, "If true, it is a fence to stay inside; if false, a zone to stay out of.")

    @property
    def bounds(self) -> tuple[complex, float]:
        """The centre and radius of a disc that holds the boundary."""
        return complex(*self.centre), self.radius

    @property
    def perimeter(self) -> float:
        return math.tau * self.radius

    def clearance(self, x: float, y: float) -> float:
        """Distance to the boundary; negative on the forbidden side."""
        outside = math.hypot(x - self.centre[0], y - self.centre[1]) - self.radius
        return -outside if self.keep_in else outside

    def nearest(self, point: complex) -> complex:
        """The nearest point of the boundary."""
        centre = complex(*self.centre)
        return centre + cmath.rect(self.radius, direction(point - centre))

    def outline(self, spacing: float) -> Plane:
        """Points of the boundary, no further apart than `spacing`."""
        angles = np.linspace(0, math.tau, math.ceil(self.perimeter / spacing), endpoint=False)
        return np.asarray(complex(*self.centre) + self.radius * np.exp(1j * angles))


@dataclass(frozen=True)
class Polygon(Validated):
    vertices: tuple[Point, ...] = parameter(
        REQUIRED, "The corners, clockwise or counter-clockwise. The polygon may be concave.", "m"
    )
    keep_in: bool = parameter(False, "If true, it is a fence to stay inside; if false, a zone to stay out of.")

    def __post_init__(self) -> None:
        super().__post_init__()
        corners = tuple(v for i, v in enumerate(self.vertices) if v != self.vertices[(i + 1) % len(self.vertices)])
        if not 3 <= len(corners) <= MAX_VERTICES:
            raise InputError(f"a polygon needs 3 to {MAX_VERTICES} different vertices, not {len(corners)}", "vertices")
        object.__setattr__(self, "vertices", corners)

    @cached_property
    def edges(self) -> tuple[Plane, Plane]:
        """Each edge's start, and its run to the next corner."""
        starts = np.array([complex(*vertex) for vertex in self.vertices])
        return starts, np.roll(starts, -1) - starts

    @cached_property
    def bounds(self) -> tuple[complex, float]:
        """The centre and radius of a disc that holds the boundary."""
        centre = complex(self.edges[0].mean())
        return centre, float(np.abs(self.edges[0] - centre).max())

    @property
    def perimeter(self) -> float:
        return float(np.abs(self.edges[1]).sum())

    def clearance(self, x: float, y: float) -> float:
        """Distance to the boundary; negative on the forbidden side."""
        (starts, runs), point = self.edges, complex(x, y)
        distance = float(distance_to_segments(point, starts, runs).min())
        corners = starts - point
        turns = np.angle((corners + runs) * corners.conj()).sum() / math.tau
        return distance if bool(round(turns) % 2) == self.keep_in else -distance

    def nearest(self, point: complex) -> complex:
        """The nearest point of the boundary."""
        offsets = from_segments(point, *self.edges)
        return point - complex(offsets[np.abs(offsets).argmin()])

    def outline(self, spacing: float) -> Plane:
        """Points of the boundary, every corner among them, no further apart than `spacing`."""
        starts, runs = self.edges
        counts = np.ceil(np.abs(runs) / spacing).astype(np.intp)
        steps = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        return np.asarray(starts.repeat(counts) + (runs / counts).repeat(counts) * steps)


Zone = Circle | Polygon
