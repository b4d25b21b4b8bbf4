"""The world as the last step saw it, for drawing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.inputs import Array, Flags, Obstacles
from cavf_guidance.core.parameters import Point


@dataclass(frozen=True)
class MapView:
    """What the range scans have shown."""

    points: Array  # (n, 2), on the surfaces that stand
    spacing: float  # of those points, m
    seen: Flags  # a grid round the aircraft, by column (east) and row (north): true where the scans have looked
    corner: Point  # the middle of its cell [0, 0]
    cell: float  # m


@dataclass(frozen=True)
class View:
    """A snapshot: later steps leave it as it is, and it can be pickled."""

    obstacles: Obstacles  # at the step's time, each with the influence radius in use
    heading_at: Callable[[float, float], float]  # ψ_ca at a point
    escape_path: Array = field(default_factory=lambda: np.empty((0, 2)))  # the manoeuvre in reserve, over the ground
    path: Array = field(default_factory=lambda: np.empty((0, 2)))  # what is left of a way round that was searched
    map: MapView | None = None  # once there has been a range scan; its points are not among the `obstacles`
    solid: Flags | None = None  # for each of the `obstacles`; false for a volume of separation. None if all are solid
    target_height: float | None = None  # that it climbs or descends to; None while it keeps its own
    plan: Array = field(default_factory=lambda: np.empty((0, 3)))  # x, y and z of the manoeuvre chosen against traffic
    surfaces: Array = field(default_factory=lambda: np.empty((0, 3)))  # x, y and z of what the clouds have shown
    surface_spacing: float = 0.0  # of those points, m; 0 until there has been a cloud
    path_heights: Array | None = None  # the z of each point of `path`; None where that is level
    escape_heights: Array | None = None  # and of `escape_path`

    def headings(self, points: ArrayLike) -> Array:
        """ψ_ca at each of (n, 2) points."""
        return np.array([self.heading_at(x, y) for x, y in np.reshape(points, (-1, 2)).tolist()])
