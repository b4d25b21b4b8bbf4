"""What a step returns."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import NamedTuple


class Status(str, enum.Enum):
    """What the guidance is doing. Where several hold, the one furthest down this list is given."""

    CLEAR = "clear"  # nothing deflects the course
    AVOIDING = "avoiding"  # the field deflects it
    OBSTACLE_TOO_FAST = "obstacle_too_fast"  # paper law: an obstacle in range is no slower than the aircraft
    GUARDING = "guarding"  # the guard changes the command
    WIND_TOO_STRONG = "wind_too_strong"  # no heading makes headway along the course
    SENSOR_SILENT = "sensor_silent"  # a sensor's reports are overdue, so a craft that can hover stops
    LOSING_SEPARATION = "losing_separation"  # a volume of separation is entered, or cannot be avoided
    INSIDE_MARGIN = "inside_margin"
    NO_ESCAPE = "no_escape"  # every manoeuvre ends in contact; flying the one with most clearance
    INSIDE_OBSTACLE = "inside_obstacle"

    def __str__(self) -> str:
        return str(self.value)


@dataclass(frozen=True)
class RouteProgress:
    """Waypoints are counted from 0, in the route's order."""

    target: int | None = 0  # None once the route is done, and the aircraft orbits its end or hovers there
    reached: tuple[int, ...] = ()
    skipped: tuple[int, ...] = ()

    @property
    def finished(self) -> bool:
        return self.target is None

    @property
    def arrived(self) -> bool:
        """The route is finished, and its last waypoint was reached and not skipped."""
        return self.finished and self.reached[-1:] > self.skipped[-1:]


class Velocity(NamedTuple):
    """A command for a craft that can hover: over the ground and in the world's frame, m/s. The nose turns apart."""

    x: float
    y: float
    z: float
    yaw_rate: float  # rad/s; positive turns left


@dataclass(frozen=True)
class Reason:
    """What the guard gave way to."""

    kind: str  # "obstacle", "mover", "traffic", "zone", "floor", "ceiling", or "unseen" space
    position: tuple[float, float, float]  # of the part of it that was in the way

    def __str__(self) -> str:
        x, y, z = self.position
        return f"{'unseen space' if self.kind == 'unseen' else self.kind} at ({x:.1f}, {y:.1f}, {z:.1f})"


@dataclass(frozen=True)
class Command:
    turn_rate: float  # u_t within the turn limit, rad/s; positive turns left
    field_heading: float  # ψ_ca, rad, through the air
    feedforward: float  # u_m, rad/s
    clearance: float  # to the nearest surface, m; negative inside one, infinite with none
    status: Status
    overridden: bool = False  # the guard changed the field's command, or the one that was proposed
    desired_course: float = 0.0  # rad, over the ground: the one given, or the route's
    route: RouteProgress | None = None
    warnings: tuple[str, ...] = ()  # what went wrong in this step, in words for the operator
    speed: float = 0.0  # the airspeed to fly, m/s
    climb_rate: float = 0.0  # m/s; positive is up
    velocity: Velocity | None = None  # the same command, for a craft that can hover
    reason: Reason | None = None  # why it is `overridden`
    sideways: float = 0.0  # the airspeed to the left of the nose, m/s: 0 unless the nose turns apart from the path


@dataclass(frozen=True)
class Conflict:
    """The first thing that the aircraft would come too near, if it flew on along a way."""

    kind: str  # "traffic" for a volume of separation, "obstacle" for something solid, or "zone"
    seconds: float  # until its margin would be entered
    position: tuple[float, float]  # where it is now; for a zone, where the way meets it
    height: float | None  # of its centre now, if it has one
    lead: float  # how many seconds before the conflict a calm avoidance must begin

    @property
    def urgent(self) -> bool:
        return self.seconds <= self.lead
