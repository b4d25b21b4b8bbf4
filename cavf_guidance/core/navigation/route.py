"""Waypoints to fly."""

from __future__ import annotations

from dataclasses import dataclass

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import REQUIRED, Point, Validated, parameter

MAX_WAYPOINTS = 100_000


@dataclass(frozen=True)
class Route(Validated):
    """The first leg starts where the aircraft is when it is given the route. It orbits the last waypoint."""

    waypoints: tuple[Point, ...] = parameter(REQUIRED, "Points to pass, in order.", "m")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= len(self.waypoints) <= MAX_WAYPOINTS:
            raise InputError(f"a route needs 1 to {MAX_WAYPOINTS} waypoints, not {len(self.waypoints)}", "waypoints")
