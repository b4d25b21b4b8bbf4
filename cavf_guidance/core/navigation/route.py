"""Waypoints to fly."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import REQUIRED, Point, Validated, parameter

MAX_WAYPOINTS = 100_000


@dataclass(frozen=True)
class Route(Validated):
    """The first leg starts where the aircraft is when it is given the route. It orbits the last waypoint."""

    waypoints: tuple[tuple[float, ...], ...] = parameter(
        REQUIRED, "Points to pass, in order: all (x, y), or all (x, y, z).", "m"
    )
    yaws: tuple[float, ...] = parameter(
        (), "Where the nose of a craft that can hover points on the way to each waypoint. By default, ahead.", "rad"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        count = len(self.waypoints)
        if not 1 <= count <= MAX_WAYPOINTS:
            raise InputError(f"a route needs 1 to {MAX_WAYPOINTS} waypoints, not {count}", "waypoints")
        if set(map(len, self.waypoints)) not in ({2}, {3}):
            raise InputError("waypoints must all be a list of 2 numbers, (x, y), or all of 3, (x, y, z)", "waypoints")
        if len(self.yaws) not in (0, count):
            raise InputError(f"yaws must have one angle for each of {count} waypoints, not {len(self.yaws)}", "yaws")

    @cached_property
    def places(self) -> tuple[Point, ...]:
        """The waypoints over the ground."""
        return tuple((point[0], point[1]) for point in self.waypoints)

    @cached_property
    def heights(self) -> tuple[float, ...]:
        """Empty for a route of pairs."""
        return tuple(point[2] for point in self.waypoints if len(point) == 3)
