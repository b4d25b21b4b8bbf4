"""One step of guidance: state and obstacles in, a turn rate, a speed and a climb rate out."""

from __future__ import annotations

import cmath
import dataclasses
import math
from collections.abc import Iterable, Mapping
from functools import partial

from numpy.typing import ArrayLike

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.command import Command, Conflict, RouteProgress, Status
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.guarded.law import GuardedLaw
from cavf_guidance.core.inputs import LATEST, Array, Obstacles, VehicleState, finite
from cavf_guidance.core.law import Flow, Goal
from cavf_guidance.core.navigation.airspace import Airspace
from cavf_guidance.core.navigation.guide import Own, paced_goal
from cavf_guidance.core.navigation.navigator import Navigator
from cavf_guidance.core.navigation.pathfinder import Pathfinder, World
from cavf_guidance.core.navigation.route import Route
from cavf_guidance.core.navigation.zones import Zone
from cavf_guidance.core.paper.law import PaperLaw
from cavf_guidance.core.parameters import LARGEST
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.core.scales import Scales, approach_speed, derive, sensing_range
from cavf_guidance.core.separation.forecast import Forecast, Segment, rounding, through
from cavf_guidance.core.separation.lookout import first_conflict, read_way
from cavf_guidance.core.separation.planner import Planner, Surroundings
from cavf_guidance.core.view import View
from cavf_guidance.core.wind import heading_for_course

STANDSTILL = 1e-3  # m/s: a field has no direction at zero speed
RANKS = {status: rank for rank, status in enumerate(Status)}
Report = Obstacles | RangeScan


class Guidance:
    """Reads no clock, and gives the same commands for the same sequence of calls."""

    def __init__(self, config: GuidanceConfig | None = None) -> None:
        self._config = _checked(GuidanceConfig() if config is None else config)
        self._course = 0.0
        self._navigator: Navigator | None = None
        self._airspace = Airspace()
        self._route_paused = False
        self._watched: Mapping[str, float] | None = None
        self._overdue: str | None = None
        self._cruise, self._recovering = 0.0, False
        self._slowed_to: float | None = None  # the last command's speed, if that was below cruise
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
        """Forget reports, tracks, past commands and the height that it left, as after a jump in the pose.

        The route and the zones stay.
        """
        self._start_law()
        self._reports: Mapping[str, Report] = {}
        self._time = -math.inf

    def _start_law(self) -> None:
        self._law = PaperLaw(self._config) if self._config.law == "paper" else GuardedLaw(self._config)
        self._pathfinder, self._planner = Pathfinder(), Planner()
        self._own: Own | None = None
        self._goal: Goal | None = None  # the last step's

    def follow(self, route: Route | None, progress: RouteProgress | None = None) -> None:
        """Fly a route, until a step is given a `desired_course`. None drops it, and the present course is held.

        `progress`, from an earlier command on the same route, takes it up where it was left.
        """
        if not isinstance(route, Route | None):
            raise InputError(f"follow takes a Route, such as Route([(0, 100)]), not {type(route).__name__}")
        if route and progress and not 0 <= (progress.target or 0) < len(route.waypoints):
            raise InputError(f"progress is at waypoint {progress.target}, which this route does not have", "progress")
        self._navigator = Navigator(route, progress or RouteProgress()) if route else None

    def pause_route(self, paused: bool = True) -> None:
        """While someone else is flying, no waypoint is reached or given up, and no climb is begun.

        The leg then begins afresh, and the height to return to is the one that the aircraft then has.
        """
        self._route_paused = bool(paused)

    def watch(self, timeouts: Mapping[str, float] | None, overdue: str | None = None) -> None:
        """Name the sources that must keep coming, each with the most seconds that it may take.

        A craft that can hover stops when one of them is overdue. None, the default, watches every solid source that is
        not a map, once it has shown a rhythm. `overdue` names one that the caller knows to be so.
        """
        self._watched = None if timeouts is None else {name: finite(name, most) for name, most in timeouts.items()}
        self._overdue = overdue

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
        obstacles: Report | Mapping[str, Report] | None = None,
        desired_course: float | None = None,
        desired_height: float | None = None,
    ) -> Command:
        """The command for this moment. `time` is in seconds, on any clock; if it goes back, the past is forgotten.

        `obstacles` is one report or scan, or the latest of each source by name, or None for nothing new.
        `desired_course` is over the ground; left out, the route decides, or else the course last held.
        `desired_height` is the one to fly and to return to, if it may climb; left out, the one that it left.
        """
        time, config = finite("time", time, LATEST), self._config
        if not isinstance(state, VehicleState):
            raise InputError(f"state must be a VehicleState, not {type(state).__name__}")
        reports = self._reports if obstacles is None else _by_source(obstacles)
        if desired_course is not None:
            self._course, self._navigator = finite("desired_course", desired_course), None
        if desired_height is not None:
            desired_height = finite("desired_height", desired_height)
        if time < self._time:
            self._start_law()
        self._time, self._reports = time, reports
        if state.airspeed < STANDSTILL:
            state = dataclasses.replace(state, airspeed=STANDSTILL)
        cruise = self._cruise_speed(state)
        own = self._own = Own(time, state, config, self._scales(state.airspeed, cruise))

        zone_clearance, zone = self._airspace.nearest(own.here) if self._airspace.zones else (math.inf, None)
        breached = zone if zone_clearance < 0 else None
        walls = self._airspace.walls(own.scales, breached) if self._airspace.zones else None
        if isinstance(law := self._law, PaperLaw):
            law.perceive(
                time, state, {k: r.returns() if isinstance(r, RangeScan) else r for k, r in reports.items()}, walls
            )
        else:
            law.perceive(time, state, reports, walls, cruise, own.scales)
        silent = (self._overdue or law.silent_source(time, self._watched)) if config.hovers else None
        climb_rate, warnings = self._keep_separation(own, desired_height)
        goal, skipped = self._find_the_way(own, walls, breached, waiting=self._route_paused or silent is not None)
        self._goal, warnings = goal, warnings + skipped
        steering = self._law.steer(goal, blind=silent is not None)

        if silent is not None:
            warnings += (f"the reports of {silent or 'the sensor'} are overdue, so the craft stops and holds",)
        if rejected := sum([report.rejected for report in reports.values()]):
            warnings += (f"left out {rejected} obstacles with a negative radius or a number that is not finite",)
        if config.hovers and cruise <= STANDSTILL:
            warnings += ("there is no cruise_speed, so the craft has no speed to leave its hover with",)
        if law.map and not config.margin:
            warnings += ("range scans need a margin that holds the craft's body, and it is 0",)
        limit = config.turn_limit(state.airspeed)
        speed = cruise if steering.speed is None or config.min_speed is None else steering.speed
        self._slowed_to = speed if speed < cruise else None
        headway = state.wind == (0, 0) or heading_for_course(self._course, own.scales.speed, state.wind)[1]
        return Command(
            turn_rate=min(max(steering.turn_rate, -limit), limit),
            field_heading=wrap(steering.flow.heading),
            feedforward=steering.flow.turn_rate,
            clearance=min(steering.clearance, zone_clearance),
            status=_gravest(steering.status, self._planner.status, zone_clearance, config.margin, headway),
            overridden=steering.overridden,
            desired_course=self._course,
            route=self._navigator.progress if self._navigator else None,
            warnings=warnings + steering.warnings,
            speed=speed,
            climb_rate=climb_rate,
        )

    def conflict(self, way: ArrayLike = ()) -> Conflict | None:
        """What the aircraft would first have to avoid, as of the last step, if it flew on along a way.

        `way` has a row of x, y, z and speed for each waypoint ahead; the speed is over the ground, on the leg to it.
        Without one the aircraft keeps its velocity. The paper's law keeps no tracks, and so finds nothing.
        """
        segments = read_way(way)
        if self._own is None or isinstance(self._law, PaperLaw):
            return None
        return first_conflict(self._own, segments, self._planner.intruders, *self._law.believed())

    def _keep_separation(self, own: Own, desired_height: float | None) -> tuple[float, tuple[str, ...]]:
        """Let the planner choose against the traffic that has heights. Gives the climb rate, and warnings."""
        law = self._law
        if isinstance(law, PaperLaw) or (law.cylinders is None and desired_height is None and self._planner.is_idle):
            return 0.0, ()
        world = Surroundings(law.cylinders, law.solids, partial(self._task, own), bool(self._navigator), bool(law.map))
        return self._planner.step(own, world, desired_height, self._route_paused), self._planner.warnings(own.config)

    def _task(self, own: Own, times: Array) -> Forecast:
        """The flight that the route or the course would make, with nothing in its way."""
        speed = own.scales.speed
        length = 2 * speed * times.item(-1)
        start, *corners = (
            self._navigator.ahead(own, length)
            if self._navigator
            else [own.here, own.here + cmath.rect(length, self._course)]
        )
        heading = heading_for_course(direction(corners[0] - start), speed, own.state.wind)[0]
        pace = abs(cmath.rect(speed, heading) + complex(*own.state.wind))
        way = [Segment(corner, own.state.z, pace) for corner in corners]
        return through(own, way, times) if own.config.hovers else rounding(own, start, way, times)

    def _cruise_speed(self, state: VehicleState) -> float:
        """Without a `cruise_speed` it is the present one, or the one that the law has slowed the aircraft from."""
        config = self._config
        if config.cruise_speed or config.min_speed is None:
            return config.cruise_speed or state.airspeed
        self._recovering = self._slowed_to is not None or (self._recovering and state.airspeed < self._cruise)
        if not self._recovering:
            self._cruise = max(state.airspeed, config.min_speed)
        return self._cruise

    def _scales(self, airspeed: float, cruise: float) -> Scales:
        """A craft that can hover plans for its cruise speed, or the one from which it stops within its view."""
        if not self._config.hovers:
            return derive(self._config, airspeed)
        if scan_map := self._law.map:
            cruise = min(cruise, approach_speed(self._config, min(scan_map.range, LARGEST)))
        return derive(self._config, max(airspeed, cruise), airspeed)

    def _find_the_way(
        self, own: Own, walls: Obstacles | None, breached: Zone | None, waiting: bool
    ) -> tuple[Goal, tuple[str, ...]]:
        """The goal that a breached zone, the route or the course sets, or a way round what blocks it; and warnings."""
        navigator, speed, wind = self._navigator, own.scales.speed, own.state.wind
        warnings: tuple[str, ...] = ()
        if breached:
            if navigator:
                navigator.replan()
            back = breached.nearest(own.here) - own.here
            heading = heading_for_course(direction(back), speed, wind)[0]
            return Goal(Flow(heading, 0.0), heading, abs(back) / speed), ()
        if not waiting and (diversion := self._planner.diversion(own)):
            if navigator:
                navigator.leave()
            return self._divert(own, *diversion, walls), ()
        if navigator and not waiting:
            hindered = self._slowed_to is not None and self._slowed_to < speed / 2
            world = self._world(walls)
            warnings = navigator.advance(own, self._obstacles(), world, self._pathfinder, hindered)
            leg = navigator.leg
            detour = leg and self._pathfinder.steer(own, leg.guide, leg.free, 0.0, self._goal, world)
            self._course, goal = detour or navigator.goal(own)
            return goal, warnings

        if navigator:
            course = navigator.wait(own.here)
            self._course = course if self._route_paused else direction(own.velocity)
        heading = heading_for_course(self._course, speed, wind)[0]
        goal = Goal(Flow(heading, 0.0), heading)
        if waiting or own.config.law == "paper":
            return goal, ()
        detour = self._pathfinder.steer(own, None, True, self._course, self._goal, self._world(walls))
        return detour[1] if detour else goal, ()

    def _divert(self, own: Own, course: float, speed: float, walls: Obstacles | None) -> Goal:
        """The goal of a manoeuvre against traffic. It is searched round what stands, as a course that is given is."""
        if not speed:
            course = own.state.heading
            return paced_goal(course, 0.0, cmath.rect(1e-9, course), 0.0, own)._replace(hover=True)
        heading = heading_for_course(course, speed, own.state.wind)[0]
        detour = self._pathfinder.steer(own, None, True, course, self._goal, self._world(walls))
        return detour[1] if detour else Goal(Flow(heading, 0.0), heading, speed=speed)

    def _obstacles(self) -> list[Obstacles]:
        return [report for report in self._reports.values() if isinstance(report, Obstacles) and report.solid]

    def _world(self, walls: Obstacles | None) -> World:
        return World(self._law.tracked, self._law.map, self._airspace, walls)

    def view(self) -> View:
        """The last step's obstacles, map, path, field and escape."""
        planner, path = self._planner, self._pathfinder.drawn()
        return dataclasses.replace(
            self._law.view(),
            path=path,
            target_height=planner.target if planner.away else None,
            plan=planner.manoeuvre.track,
        )


def _gravest(status: Status, of_traffic: Status, zone_clearance: float, margin: float, headway: bool) -> Status:
    """The law's own status, unless a graver one holds."""
    if zone_clearance < margin:
        other = Status.INSIDE_OBSTACLE if zone_clearance < 0 else Status.INSIDE_MARGIN
    else:
        other = Status.CLEAR if headway else Status.WIND_TOO_STRONG
    return max(status, of_traffic, other, key=RANKS.__getitem__)


def _checked(config: GuidanceConfig) -> GuidanceConfig:
    if not isinstance(config, GuidanceConfig):
        raise InputError(f"config must be a GuidanceConfig, not {type(config).__name__}")
    return config


def _by_source(obstacles: Report | Mapping[str, Report]) -> Mapping[str, Report]:
    if isinstance(obstacles, Report):
        return {"": obstacles}
    if isinstance(obstacles, Mapping) and all(isinstance(report, Report) for report in obstacles.values()):
        return dict(obstacles)
    kind = type(obstacles).__name__
    raise InputError(f"obstacles must be an Obstacles, a RangeScan, or a mapping of them by source, not {kind}")
