"""One step of guidance: state and obstacles in, a turn rate, a speed and a climb rate out."""

from __future__ import annotations

import cmath
import dataclasses
import math
from collections.abc import Iterable, Mapping

from numpy.typing import ArrayLike

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.command import Command, Conflict, RouteProgress, Status
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.guarded.law import GuardedLaw
from cavf_guidance.core.inputs import LATEST, Obstacles, VehicleState, finite
from cavf_guidance.core.law import Own, Steering
from cavf_guidance.core.model import Controls, limited
from cavf_guidance.core.navigation.navigator import Navigator
from cavf_guidance.core.navigation.route import Route
from cavf_guidance.core.paper.law import PaperLaw
from cavf_guidance.core.parameters import LARGEST
from cavf_guidance.core.perception.clouds.cloud_map import load_scipy
from cavf_guidance.core.perception.range_cloud import RangeCloud
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.core.perception.sources import Report as Report
from cavf_guidance.core.perception.sources import Sources
from cavf_guidance.core.proposal import Proposal, along_the_nose, as_velocity, read_proposal
from cavf_guidance.core.scales import Scales, approach_speed, derive, sensing_range
from cavf_guidance.core.separation.lookout import first_conflict, read_way
from cavf_guidance.core.task import Task
from cavf_guidance.core.view import View
from cavf_guidance.core.wind import heading_for_course
from cavf_guidance.core.world.airspace import Airspace
from cavf_guidance.core.world.world import World
from cavf_guidance.core.world.zones import Zone

STANDSTILL = 1e-3  # m/s: a field has no direction at zero speed
RANKS = {status: rank for rank, status in enumerate(Status)}


class Guidance:
    """Reads no clock, and gives the same commands for the same sequence of calls."""

    def __init__(self, config: GuidanceConfig | None = None) -> None:
        self._config = _checked(GuidanceConfig() if config is None else config)
        load_scipy()
        self._task = Task()
        self._airspace = Airspace()
        self._route_paused = False
        self._given_climb = 0.0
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
        return self._task.navigator.route if self._task.navigator else None

    @property
    def zones(self) -> tuple[Zone, ...]:
        return self._airspace.zones

    def configure(self, config: GuidanceConfig) -> None:
        """Change the configuration in flight. The route and the zones stay, and under the same law the tracks too."""
        old, self._config = self._config, _checked(config)
        if config.law != old.law:
            self._start_law()

    def reset(self) -> None:
        """Forget reports, tracks, past commands and the height that it left, as after a jump in the pose.

        The route and the zones stay.
        """
        self._start_law()
        self._reports: Mapping[str, Report] = {}
        self._time = -math.inf

    def _start_law(self) -> None:
        self._law = PaperLaw() if self._config.law == "paper" else GuardedLaw()
        self._sources = Sources()
        self._world: World | None = None  # the last step's
        self._task.forget()

    def follow(self, route: Route | None, progress: RouteProgress | None = None) -> None:
        """Fly a route, until a step is given a `desired_course`. None drops it, and the present course is held.

        `progress`, from an earlier command on the same route, takes it up where it was left.
        """
        if not isinstance(route, Route | None):
            raise InputError(f"follow takes a Route, such as Route([(0, 100)]), not {type(route).__name__}")
        if route and progress and not 0 <= (progress.target or 0) < len(route.waypoints):
            raise InputError(f"progress is at waypoint {progress.target}, which this route does not have", "progress")
        _refuse_for_the_paper(self._config, route, {})
        self._task.navigator = Navigator(route, progress or RouteProgress()) if route else None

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

    def climb_with(self, climb_rate: float) -> None:
        """For a law that flies level: someone else's climb rate, which the steps then give, as far as it is safe."""
        self._given_climb = finite("climb_rate", climb_rate)

    def set_zones(self, zones: Iterable[Zone]) -> None:
        """Replace the keep-out zones and keep-in fences. The aircraft stays inside every fence."""
        airspace = Airspace(zones)
        if airspace.zones != self._airspace.zones:
            self._airspace = airspace
            if self._task.navigator:
                self._task.navigator.replan()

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
        proposed: Proposal | None = None,
    ) -> Command:
        """The command for this moment. `time` is in seconds, on any clock; if it goes back, the past is forgotten.

        `obstacles` is one report, scan or cloud, or the latest of each source by name, or None for nothing new.
        `desired_course` is over the ground; left out, the route decides, or else the course last held.
        `desired_height` is the one to fly and to return to, if it may climb; left out, the one that it left.
        `proposed` is a command to make safe in place of the task, which waits: (turn rate, speed, climb rate), or a
        `Velocity`. One that is safe and within the limits comes back unchanged.
        """
        time, config, task = finite("time", time, LATEST), self._config, self._task
        if not isinstance(state, VehicleState):
            raise InputError(f"state must be a VehicleState, not {type(state).__name__}")
        reports = self._reports if obstacles is None else _by_source(obstacles)
        proposal = None if proposed is None else read_proposal(proposed, config)
        _refuse_for_the_paper(config, self.route if desired_course is None else None, reports)
        if desired_height is not None:
            desired_height = finite("desired_height", desired_height)
        if desired_course is not None:
            task.course, task.navigator = finite("desired_course", desired_course), None
        if time < self._time:
            self._start_law()
        self._time, self._reports = time, reports
        given = state
        if config.hovers and not proposal and self.route and self.route.yaws:
            state = _over_the_ground(state)
        if state.airspeed < STANDSTILL:
            state = dataclasses.replace(state, airspeed=STANDSTILL)
        cruise = self._cruise_speed(state, proposal)
        own = Own(time, state, config, self._scales(state.airspeed, cruise))
        world = self._world = World(own, self._sources, self._airspace, reports)

        steering = self._steer(world, cruise, desired_height, proposal)
        controls = steering.controls
        self._slowed_to = abs(controls.speed) if abs(controls.speed) < cruise else None
        headway = proposal or state.wind == (0, 0) or heading_for_course(task.course, own.scales.speed, state.wind)[1]
        through_the_air = along_the_nose(controls, given)
        return Command(
            turn_rate=controls.turn_rate,
            field_heading=wrap(steering.flow.heading),
            feedforward=steering.flow.turn_rate,
            clearance=min(steering.clearance, world.zone_clearance),
            status=_gravest(steering.status, task.planner.status, world.zone_clearance, config.margin, bool(headway)),
            overridden=steering.reason is not None,
            desired_course=task.course,
            route=task.navigator.progress if task.navigator else None,
            warnings=steering.warnings + self._faults(cruise, proposal),
            speed=through_the_air.real,
            sideways=through_the_air.imag,
            climb_rate=controls.climb_rate,
            velocity=as_velocity(controls, state, config) if config.hovers else None,
            reason=steering.reason,
        )

    def _steer(self, world: World, cruise: float, desired_height: float | None, proposal: Controls | None) -> Steering:
        own, task, law = world.own, self._task, self._law
        paused = self._route_paused or proposal is not None
        hindered = self._slowed_to is not None and self._slowed_to < own.scales.speed / 2
        solids = [report for report in self._reports.values() if isinstance(report, Obstacles) and report.solid]
        if isinstance(law, PaperLaw):
            goal, warnings = task.goal(world, solids, paused, False, hindered)
            level = {name: report for name, report in self._reports.items() if not isinstance(report, RangeCloud)}
            discs = {name: r.returns() if isinstance(r, RangeScan) else r for name, r in level.items()}
            steering = law.steer(own, discs, goal, cruise, bool(world.walls))
            controls = steering.controls._replace(climb_rate=self._given_climb)
            return steering._replace(controls=controls, warnings=warnings + steering.warnings)

        silent = None
        if own.config.hovers:
            silent = self._overdue or self._sources.silent(own.time, self._watched, own.config.period)
        goal, climb_rate, skipped = task.step(world, solids, desired_height, paused, silent is not None, hindered)
        climb_rate = limited(climb_rate, own.config.max_climb_rate) if own.config.climbs else self._given_climb
        warnings = task.planner.warnings(own.config) + skipped
        if silent is not None:
            warnings += (f"the reports of {silent or 'the sensor'} are overdue, so the craft stops and holds",)
        steering = law.steer(world, goal, cruise, climb_rate, proposal, silent is not None)
        return steering._replace(warnings=warnings + steering.warnings)

    def _faults(self, cruise: float, proposal: Controls | None) -> tuple[str, ...]:
        """What is wrong with the reports or the configuration."""
        config, faults = self._config, []
        if rejected := sum([report.rejected for report in self._reports.values()]):
            faults.append(f"left out {rejected} obstacles with a negative radius or a number that is not finite")
        if config.hovers and cruise <= STANDSTILL and not proposal:
            faults.append("there is no cruise_speed, so the craft has no speed to leave its hover with")
        if (self._sources.map or self._sources.clouds) and not config.margin:
            faults.append("range scans and clouds need a margin that holds the craft's body, and it is 0")
        return tuple(faults)

    def conflict(self, way: ArrayLike = ()) -> Conflict | None:
        """What the aircraft would first have to avoid, as of the last step, if it flew on along a way.

        `way` has a row of x, y, z and speed for each waypoint ahead; the speed is over the ground, on the leg to it.
        Without one the aircraft keeps its velocity. The paper's law keeps no tracks, and so finds nothing.
        """
        segments = read_way(way)
        if self._world is None or isinstance(self._law, PaperLaw):
            return None
        return first_conflict(self._world, segments, self._task.planner.intruders)

    def _cruise_speed(self, state: VehicleState, proposal: Controls | None) -> float:
        """Without a `cruise_speed` it is the one proposed, the present one, or the one that the law has slowed from."""
        config = self._config
        if proposal and not config.cruise_speed:
            return max(abs(proposal.speed), config.min_speed or STANDSTILL)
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
        if ranges := [mapped.range for mapped in (self._sources.map, self._sources.clouds) if mapped]:
            cruise = min(cruise, approach_speed(self._config, min(max(ranges), LARGEST)))
        return derive(self._config, max(airspeed, cruise), airspeed)

    def view(self) -> View:
        """The last step's obstacles, map, path, field and escape."""
        planner, path = self._task.planner, self._task.pathfinder.drawn()
        return dataclasses.replace(
            self._law.view(self._config) if isinstance(self._law, PaperLaw) else self._law.view(),
            path=path[:, :2],
            path_heights=path[:, 2] if path.shape[1] > 2 else None,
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


def _over_the_ground(state: VehicleState) -> VehicleState:
    """With its nose apart from its path, a craft flies velocities and leaves the wind to its autopilot."""
    if not any(state.wind):
        return state
    speed, course = cmath.polar(cmath.rect(state.airspeed, state.heading) + complex(*state.wind))
    return dataclasses.replace(state, heading=course, airspeed=speed, wind=(0.0, 0.0), yaw=state.nose)


def _refuse_for_the_paper(config: GuidanceConfig, route: Route | None, reports: Mapping[str, Report]) -> None:
    if config.law != "paper":
        return
    if route and (route.heights or route.yaws):
        raise InputError(
            "the paper's law flies level and nose first; give a route of (x, y), or use law=guarded", "law"
        )
    if any(isinstance(report, RangeCloud) for report in reports.values()):
        raise InputError(
            "the paper's law is planar and takes no cloud; give it a level scan, or use law=guarded", "law"
        )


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
    raise InputError(f"obstacles must be an Obstacles, a RangeScan, a RangeCloud, or a mapping of them, not {kind}")
