"""What both laws take and give."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.command import Reason, Status
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Array, Plane, VehicleState
from cavf_guidance.core.model import Controls
from cavf_guidance.core.path import Place
from cavf_guidance.core.scales import Scales, turn_radius

TOLERANCE = 0.15  # of a turn radius and the distance flown in the delay: how near to a waypoint is reached


class Own(NamedTuple):
    """The aircraft at one step."""

    time: float
    state: VehicleState
    config: GuidanceConfig
    scales: Scales

    @property
    def here(self) -> complex:
        return complex(self.state.x, self.state.y)

    @property
    def place(self) -> Array:
        return np.array((self.state.x, self.state.y, self.state.z))

    @property
    def velocity(self) -> complex:
        """Over the ground."""
        return cmath.rect(self.state.airspeed, self.state.heading) + complex(*self.state.wind)

    @property
    def radius(self) -> float:
        return turn_radius(complex(*self.state.wind), self.scales)

    @property
    def tolerance(self) -> float:
        scales = self.scales
        radius = scales.speed / scales.turn_rate if self.config.hovers else self.radius
        return max(TOLERANCE * (radius + scales.speed * scales.delay), scales.speed * self.config.period)

    @property
    def height_tolerance(self) -> float:
        config, tolerance = self.config, min(self.tolerance, self.scales.margin)
        return (
            min(tolerance, (config.max_climb_rate or math.inf) * self.scales.delay) / 2 if config.hovers else tolerance
        )

    @property
    def heights(self) -> tuple[float, float]:
        """The least and the greatest that it may be led to, which hold the one that it is at."""
        config, z = self.config, self.state.z
        if not config.climbs or config.floor is None or config.ceiling is None:
            return z, z
        return min(config.floor, z), max(config.ceiling, z)


class Flow(NamedTuple):
    """A field at one point. Its speed is always the aircraft's."""

    heading: float
    turn_rate: float  # of the heading, along the field's own streamline


class Goal(NamedTuple):
    """What a law is asked for, in headings through the air."""

    free: Flow  # what to fly if nothing is in the way
    aim: float  # straight to the goal; off a route's line it differs from `free`
    time_to_go: float = math.inf  # until the next turn of the route, s
    speed: float = math.inf  # the most airspeed that the way allows, for a craft that can hover
    hover: bool = False  # the way has ended, `time_to_go` along the `aim`, and the craft is to stay there
    searched: bool = False  # it follows a path that was found round what stands
    path: Place | None = None  # on the searched path, for a craft that can hover
    yaw: float | None = None  # where such a craft is to point its nose, apart from its path


class Discs(NamedTuple):
    """Solid things that stand, over the ground."""

    centres: Plane
    radii: Array  # with the doubt about where they are, but without the margin

    def and_(self, more: Discs) -> Discs:
        if not len(self.radii):
            return more
        return Discs(np.append(self.centres, more.centres), np.append(self.radii, more.radii))


NO_DISCS = Discs(np.empty(0, complex), np.empty(0))


class Steering(NamedTuple):
    """A law's part of a command."""

    controls: Controls
    flow: Flow
    clearance: float
    status: Status
    warnings: tuple[str, ...] = ()
    reason: Reason | None = None
