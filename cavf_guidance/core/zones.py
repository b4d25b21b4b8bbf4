"""Keep-out zones and keep-in fences."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array
from cavf_guidance.core.parameters import REQUIRED, Point, Validated, parameter

MAX_VERTICES = 1000


@dataclass(frozen=True)
class Circle(Validated):
    centre: Point = parameter(REQUIRED, "The circle's centre.", "m")
    radius: float = parameter(REQUIRED, "Its radius.", "m", above=0)
    keep_in: bool = parameter(False, "A fence to stay inside, not a zone to stay out of.")

    def clearance(self, x: float, y: float) -> float:
        """Distance to the boundary; negative on the forbidden side."""
        outside = math.hypot(x - self.centre[0], y - self.centre[1]) - self.radius
        return -outside if self.keep_in else outside


@dataclass(frozen=True)
class Polygon(Validated):
    vertices: tuple[Point, ...] = parameter(REQUIRED, "The corners, in either order; it may be concave.", "m")
    keep_in: bool = parameter(False, "A fence to stay inside, not a zone to stay out of.")

    def __post_init__(self) -> None:
        super().__post_init__()
        corners = tuple(v for i, v in enumerate(self.vertices) if v != self.vertices[(i + 1) % len(self.vertices)])
        if not 3 <= len(corners) <= MAX_VERTICES:
            raise InputError(f"a polygon needs 3 to {MAX_VERTICES} different vertices, not {len(corners)}", "vertices")
        object.__setattr__(self, "vertices", corners)

    @cached_property
    def edges(self) -> Array:
        """(4, n): the x and y of each edge's start, and of its run to the next corner."""
        starts = np.array(self.vertices).T
        return np.vstack([starts, np.roll(starts, -1, axis=1) - starts])

    def clearance(self, x: float, y: float) -> float:
        """Distance to the boundary; negative on the forbidden side."""
        start_x, start_y, run_x, run_y = self.edges
        dx, dy = x - start_x, y - start_y
        along = np.clip((dx * run_x + dy * run_y) / np.maximum(run_x**2 + run_y**2, 1e-300), 0, 1)
        distance = float(np.hypot(dx - along * run_x, dy - along * run_y).min())
        above = start_y > y
        crossed = (above != np.roll(above, -1)) & ((dx * run_y < dy * run_x) == (run_y > 0))
        return distance if bool(crossed.sum() % 2) == self.keep_in else -distance


Zone = Circle | Polygon
