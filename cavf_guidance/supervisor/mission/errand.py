"""The route of a take-over, flown at the mission's speed and height in place of the user's task."""

from __future__ import annotations

import math
from dataclasses import replace

from cavf_guidance.core.command import Conflict, RouteProgress, Status
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import VehicleState
from cavf_guidance.core.navigation.route import Route
from cavf_guidance.messages.look_out import SHORTEST, Way, Waypoint, ground_speed, height_on_leg, route_key

HEIGHT_GAIN = 0.2  # 1/s; slow, since the bridge integrates the rate and the autopilot follows that with a lag
SLACK, SLACK_TIME = 0.5, 0.1  # m, or s of flight: the autopilot holds a smaller error of height by itself


class Errand:
    """`route` is None between take-overs."""

    def __init__(self) -> None:
        self.route: Route | None = None
        self.key, self.progress = "", RouteProgress()
        self.status = Status.CLEAR  # of the last command
        self._way: Way = ()

    def take(self, way: Way) -> None:
        self._way = way
        if (key := route_key(way)) != self.key:
            self.key, self.progress = key, RouteProgress()
            self.route = Route(tuple(point[:2] for point in way[1:])) if way else None

    @property
    def passed(self) -> int:
        return len(self._way) - 1 if self.progress.target is None else self.progress.target

    def paced(self, config: GuidanceConfig, airframe: str) -> GuidanceConfig:
        """A fixed-wing whose speed the guidance does not control gets the mission's from the bridge."""
        if not self.route or (airframe != "multicopter" and config.min_speed is None):
            return config
        return replace(config, cruise_speed=max(round(self._leg()[1].speed, 1), config.min_speed or 0.0))

    def height(self, vehicle: VehicleState) -> float:
        return height_on_leg(*self._leg(), (vehicle.x, vehicle.y))

    def slope(self, vehicle: VehicleState, conflict: Conflict | None) -> float:
        """For a law that flies level: the rate at which to climb as the mission does."""
        start, end = self._leg()
        error, slack = self.height(vehicle) - vehicle.z, max(SLACK, SLACK_TIME * end.speed)
        rate = HEIGHT_GAIN * (error - max(-slack, min(slack, error)))
        to_go, length = complex(end.x - vehicle.x, end.y - vehicle.y), math.dist(start[:2], end[:2])
        if abs(end.z - start.z) > slack and SHORTEST < abs(to_go) < length and not self.progress.finished:
            closing = math.cos(math.atan2(to_go.imag, to_go.real) - vehicle.heading) * vehicle.airspeed / end.speed
            rate += (end.z - start.z) / length * closing * ground_speed(start, end, vehicle.wind)
        # Such a law does not turn for what it would pass over or under, so the height must not be given up.
        above = conflict.height - vehicle.z if conflict and conflict.height is not None else 0.0
        return 0.0 if self.status is Status.CLEAR and above * rate > 0 else rate

    def _leg(self) -> tuple[Waypoint, Waypoint]:
        number = min(self.passed, len(self._way) - 2)
        return self._way[number], self._way[number + 1]
