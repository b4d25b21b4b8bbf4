"""One step of guidance: state and obstacles in, a turn rate out."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.command import Command, Status
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.guarded.law import GuardedLaw
from cavf_guidance.core.inputs import LATEST, Obstacles, VehicleState, finite
from cavf_guidance.core.law import Flow, Goal
from cavf_guidance.core.navigation.airspace import Airspace
from cavf_guidance.core.navigation.navigator import Navigator
from cavf_guidance.core.navigation.route import Route
from cavf_guidance.core.navigation.zones import Zone
from cavf_guidance.core.paper.law import PaperLaw
from cavf_guidance.core.scales import derive, sensing_range
from cavf_guidance.core.view import View
from cavf_guidance.core.wind import heading_for_course

STANDSTILL = 1e-3  # m/s: a field has no direction at zero speed


class Guidance:
    """Reads no clock, and gives the same commands for the same sequence of calls."""

    def __init__(self, config: GuidanceConfig | None = None) -> None:
        self._config = _checked(GuidanceConfig() if config is None else config)
        self._course = 0.0
        self._navigator: Navigator | None = None
        self._airspace = Airspace()
        self._route_paused = False
        self.reset()

    @property
    def config(self) -> GuidanceConfig:
        return self._config

    @property
    def route(self) -> Route | None:
        return self._navigator.route if self._navigator else None

    @property
    def zones(self) -> tuple[Zone, ...]:
        return self._airspace.zones

    def configure(self, config: GuidanceConfig) -> None:
        """Change the configuration in flight. The route and the zones stay, and under the same law the tracks too."""
        old, self._config = self._config, _checked(config)
        if config.law == old.law:
            self._law.config = config
        else:
            self._start_law()

    def reset(self) -> None:
        """Forget reports, tracks and past commands, as after a jump in the pose. The route and the zones stay."""
        self._start_law()
        self._reports: Mapping[str, Obstacles] = {}
        self._time = -math.inf

    def _start_law(self) -> None:
        self._law = PaperLaw(self._config) if self._config.law == "paper" else GuardedLaw(self._config)

    def follow(self, route: Route | None) -> None:
        """Fly a route, until a step is given a `desired_course`. None drops it, and the present course is held."""
        if not isinstance(route, Route | None):
            raise InputError(f"follow takes a Route, such as Route([(0, 100)]), not {type(route).__name__}")
        self._navigator = Navigator(route) if route else None

    def pause_route(self, paused: bool = True) -> None:
        """While someone else is flying, no waypoint is reached or given up. The leg then begins afresh."""
        self._route_paused = bool(paused)

    def set_zones(self, zones: Iterable[Zone]) -> None:
        """Replace the keep-out zones and keep-in fences. The aircraft stays inside every fence."""
        airspace = Airspace(zones)
        if airspace.zones != self._airspace.zones:
            self._airspace = airspace
            if self._navigator:
                self._navigator.replan()

    def sensing_range(self, airspeed: float, obstacle_speed: float = 0.0) -> float:
        """How far off, in metres, an obstacle of any width must be seen for this aircraft to turn away from it."""
        speed = max(finite("airspeed", airspeed), STANDSTILL)
        return sensing_range(self._config, speed, abs(finite("obstacle_speed", obstacle_speed)))

    def step(
        self,
        time: float,
        state: VehicleState,
        obstacles: Obstacles | Mapping[str, Obstacles] | None = None,
        desired_course: float | None = None,
    ) -> Command:
        """The command for this moment. `time` is in seconds, on any clock; if it goes back, the past is forgotten.

        `obstacles` is one report, or the latest report of each source by name, or None for nothing new.
        `desired_course` is over the ground; left out, the route decides, or else the course last held.
        """
        time, config = finite("time", time, LATEST), self._config
        if not isinstance(state, VehicleState):
            raise InputError(f"state must be a VehicleState, not {type(state).__name__}")
        reports = self._reports if obstacles is None else _by_source(obstacles)
        if desired_course is not None:
            self._course, self._navigator = finite("desired_course", desired_course), None
        if time < self._time:
            self._start_law()
        self._time, self._reports = time, reports
        if state.airspeed < STANDSTILL:
            state = dataclasses.replace(state, airspeed=STANDSTILL)

        goal, walls, zone_clearance = None, None, math.inf
        warnings: tuple[str, ...] = ()
        if self._airspace.zones or self._navigator:
            goal, walls, zone_clearance, warnings = self._navigate(time, state)
        heading, headway = heading_for_course(self._course, state.airspeed, state.wind)
        steering = self._law.steer(time, state, reports, walls, goal or Goal(Flow(heading, 0.0), heading))

        clearance = min(steering.clearance, zone_clearance)
        if rejected := sum([report.rejected for report in reports.values()]):
            warnings += (f"left out {rejected} obstacles with a negative radius or a number that is not finite",)
        limit = config.turn_limit(state.airspeed)
        return Command(
            turn_rate=min(max(steering.turn_rate, -limit), limit),
            field_heading=wrap(steering.flow.heading),
            feedforward=steering.flow.turn_rate,
            clearance=clearance,
            status=_gravest(steering.status, clearance, config.margin, headway),
            overridden=steering.overridden,
            desired_course=self._course,
            route=self._navigator.progress if self._navigator else None,
            warnings=warnings + steering.warnings,
        )

    def _navigate(
        self, time: float, state: VehicleState
    ) -> tuple[Goal | None, Obstacles | None, float, tuple[str, ...]]:
        """The goal that the route or a breached zone sets, the zones as discs, the clearance to them, and warnings."""
        scales, here, navigator = derive(self._config, state.airspeed), complex(state.x, state.y), self._navigator
        clearance, zone = self._airspace.nearest(here)
        breached = zone if clearance < 0 else None
        walls = self._airspace.walls(scales, breached) if self._airspace.zones else None
        if breached:
            if navigator:
                navigator.replan()
            heading = heading_for_course(direction(breached.nearest(here) - here), state.airspeed, state.wind)[0]
            return Goal(Flow(heading, 0.0), heading, -clearance / state.airspeed), walls, clearance, ()
        if not navigator:
            return None, walls, clearance, ()
        if self._route_paused:
            self._course = navigator.wait(here)
            return None, walls, clearance, ()
        warnings = navigator.advance(time, state, self._reports.values(), self._airspace, scales)
        self._course, goal = navigator.goal(state, scales)
        return goal, walls, clearance, warnings

    def view(self) -> View:
        """The last step's obstacles, field and escape path."""
        return self._law.view()


def _gravest(status: Status, clearance: float, margin: float, headway: bool) -> Status:
    """The law's own status, unless a graver one holds."""
    if clearance < 0:
        return Status.INSIDE_OBSTACLE
    if status is Status.NO_ESCAPE:
        return status
    if clearance < margin:
        return Status.INSIDE_MARGIN
    return status if headway else Status.WIND_TOO_STRONG


def _checked(config: GuidanceConfig) -> GuidanceConfig:
    if not isinstance(config, GuidanceConfig):
        raise InputError(f"config must be a GuidanceConfig, not {type(config).__name__}")
    return config


def _by_source(obstacles: Obstacles | Mapping[str, Obstacles]) -> Mapping[str, Obstacles]:
    if isinstance(obstacles, Obstacles):
        return {"": obstacles}
    if isinstance(obstacles, Mapping) and all(isinstance(report, Obstacles) for report in obstacles.values()):
        return dict(obstacles)
    raise InputError(f"obstacles must be an Obstacles, or a mapping of them by source, not {type(obstacles).__name__}")
