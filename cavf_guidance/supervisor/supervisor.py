"""The guidance node without ROS: messages in, and each period a command or the reason why there is none."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cavf_guidance.core.command import Command, Conflict, RouteProgress
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.guidance import Guidance, Report
from cavf_guidance.core.inputs import Obstacles, VehicleState
from cavf_guidance.core.navigation.route import Route
from cavf_guidance.core.world.zones import Zone
from cavf_guidance.messages.look_out import ROUTE, WAY, Outlook
from cavf_guidance.messages.odometry import Pose
from cavf_guidance.supervisor.airframe import fitted
from cavf_guidance.supervisor.frames import FrameError, Lookup
from cavf_guidance.supervisor.heights import at_height
from cavf_guidance.supervisor.inputs import Inputs
from cavf_guidance.supervisor.mission.errand import Errand
from cavf_guidance.supervisor.mission.look_out import LookOut
from cavf_guidance.supervisor.notices import Notices
from cavf_guidance.supervisor.poses import Motion
from cavf_guidance.supervisor.settings import AUTOPILOT, NodeSettings
from cavf_guidance.supervisor.states import State, Tick

NO_LIMIT = (
    "no turn limit is declared, so the commands may ask for turns that no aircraft can fly; "
    "set max_turn_rate or max_bank_angle"
)
NO_TASK = "give a desired_course, a route, a goal_pose or a mission"
WATCHING = "looking out for conflicts on the autopilot's mission, with no task of its own"
NO_CLIMB = "desired_height is not flown; that needs max_climb_rate, floor and ceiling, and the guarded law"
NO_HEIGHTS = "the route's heights are not flown; that needs max_climb_rate, floor and ceiling"
NO_SENSOR = "no sensor has a publisher, so only the autopilot's traffic and fence are avoided"


class Supervisor:
    """Messages are duck-typed, so those of `rosbags` serve too. Times are seconds on the node's clock.

    `inputs.topics` lists what `receive` takes. `lookup` resolves frames beyond the odometry's two, `warn` is given
    each warning once, and `full_name` gives the name by which the operator knows a topic.
    """

    def __init__(
        self,
        config: GuidanceConfig,
        settings: NodeSettings,
        lookup: Lookup | None = None,
        warn: Callable[[str], object] = lambda text: None,
        full_name: Callable[[str], str] = str,
    ) -> None:
        self.guidance, self.notices = Guidance(config), Notices(warn)
        self.inputs = Inputs(settings, config.period, lookup, self.notices)
        self.reports: dict[str, Obstacles] = {}  # these three as the last step had them
        self.route: Route | None = None
        self.zones: tuple[Zone, ...] = ()
        self._full_name, self._motion = full_name, Motion()
        self._time, self._stepping, self._jumps = -math.inf, False, 0
        self._errand, self._look_out = Errand(), LookOut()
        self._kept: tuple[Route | None, RouteProgress | None] = None, None  # the user's, for after a take-over
        self._said_no_task = False
        self.given = config  # before it is fitted to the airframe and the autopilot's limits

    @property
    def has_turn_limit(self) -> bool:
        return math.isfinite(self.guidance.config.turn_limit(1.0))

    @property
    def conflict(self) -> Conflict | None:
        """What the look-out last saw ahead."""
        return self._look_out.conflict if self._stepping else None

    def configure(self, config: GuidanceConfig, settings: NodeSettings) -> None:
        self._fit(config, settings)
        self.given = config
        if settings.desired_course != self.inputs.settings.desired_course:
            self.inputs.task.take_course(settings.desired_course)
        self.inputs.settings, self.inputs.period = settings, config.period

    def _fit(self, given: GuidanceConfig, settings: NodeSettings) -> list[str]:
        config, about_speed = fitted(given, self.inputs.airframe, settings.hover_if_able)
        config, about_height = self.inputs.heights.narrowed(config)
        config = self._errand.paced(config, self.inputs.airframe)
        if config != self.guidance.config:
            self.guidance.configure(config)
        return [warning for warning in (about_speed, about_height) if warning]

    def receive(self, topic: str, message: Any, now: float) -> None:
        """Never raises for what a message holds."""
        self._note_time(now)
        self.inputs.receive(topic, message, now)

    def tick(self, now: float) -> Tick:
        self._note_time(now)
        self._errand.take(self.inputs.ways[ROUTE].at(now))
        for warning in self._fit(self.given, self.inputs.settings):
            self.notices.add(warning, now)
        if not self.has_turn_limit:
            self.notices.add(NO_LIMIT, now)
        try:
            tick = self._decide(now)
        except InputError as error:
            tick = Tick(State.UNKNOWN_FRAME if isinstance(error, FrameError) else State.BAD_INPUT, str(error))
        except ArithmeticError as error:  # the next inputs may do better, and a dead node cannot resume
            tick = Tick(State.BAD_INPUT, f"the law failed on these inputs: {error!r}")
        self._stepping = tick.command is not None or tick.state in (State.WATCHING, State.WAITING_FOR_TASK)
        return tick

    def vehicle_state(self, pose: Pose, now: float) -> VehicleState:
        """On level scans the craft is steered by its velocity alone, wherever its nose points."""
        inputs, config = self.inputs, self.guidance.config
        state = self._motion.state(pose, now, inputs.wind, config, inputs.settings.standstill_speed)
        if config.hovers and inputs.task.route and inputs.task.route.yaws:  # even a slow drift sideways is meant
            east, north = pose.velocity[:2] - inputs.wind
            return replace(
                state, heading=math.atan2(north, east) if east or north else state.heading, yaw=pose.body.yaw
            )
        return replace(state, yaw=pose.body.yaw) if config.hovers and inputs.clouds else state

    def _note_time(self, now: float) -> None:
        if now < self._time:
            self.notices.add(f"the clock jumped back by {self._time - now:.1f} s; waiting for fresh inputs", now)
            self.inputs.clock_jumped(now - self._time)
        self._time = now

    def _decide(self, now: float) -> Tick:
        inputs, settings, pose = self.inputs, self.inputs.settings, self.inputs.pose
        if pose is None:
            return self._silent(State.WAITING_FOR_ODOM, "odom")
        if now - pose.stamp > settings.odom_timeout:
            return self._silent(State.ODOM_STALE, "odom", settings.odom_timeout)
        self.reports, state = inputs.place(now, pose, self.guidance.config), Tick(State.ACTIVE)
        required = inputs.required() if settings.obstacle_timeout else {}
        if required.keys() == {AUTOPILOT}:
            self.notices.add(NO_SENSOR, now)
        # Markers come when something changes, so they have no rhythm to go by, only the timeout.
        watched = {topic: settings.obstacle_timeout for topic in required if topic in inputs.live}
        overdue = None
        for topic, stamp in required.items():
            if stamp is None:
                return self._silent(State.WAITING_FOR_OBSTACLES, topic)
            if now - stamp > settings.obstacle_timeout:
                stale = self._silent(State.OBSTACLES_STALE, topic, settings.obstacle_timeout)
                if settings.continue_without_obstacles:
                    state = Tick(State.FLYING_BLIND, stale.cause)
                elif self.guidance.config.hovers:
                    state, overdue = Tick(State.HOLDING, stale.cause), topic
                else:
                    return stale
        self.guidance.watch({} if settings.continue_without_obstacles else watched, overdue)
        if inputs.files and inputs.files.origin is None:
            return self._silent(State.WAITING_FOR_ORIGIN, "origin")
        idle = not (inputs.task.given or self._errand.route)
        if idle and inputs.engaged is None and not self._said_no_task:
            self.notices.log(f"there is no task, so the course is east; {NO_TASK}")
            self._said_no_task = True
        vehicle = self._prepare(now, pose)
        command = self._step(now, vehicle, idle and inputs.engaged is not None)
        outlook = self._look_ahead(now, vehicle, state.state is State.HOLDING)
        if command is None:
            # Only a bridge that may take over speaks of a route, even an empty one.
            if self._looks_out and (inputs.ways[WAY].at(now) or inputs.ways[ROUTE].is_heard(now)):
                return Tick(State.WATCHING, WATCHING, outlook=outlook)
            return Tick(State.WAITING_FOR_TASK, f"no task; {NO_TASK}", outlook=outlook)
        cruise_speed = self.guidance.config.cruise_speed or settings.standstill_speed
        return replace(state, command=command, vehicle=vehicle, cruise_speed=cruise_speed, outlook=outlook)

    def _silent(self, state: State, topic: str, timeout: float | None = None) -> Tick:
        name, fault = self._full_name(topic), self.inputs.faults.get(topic)
        cause = f"waiting for {name}" if timeout is None else f"nothing usable on {name} for over {timeout:g} s"
        return Tick(state, f"{cause} (last message: {fault})" if fault else cause)

    def _prepare(self, now: float, pose: Pose) -> VehicleState:
        """Bring the guidance up to date with all but the obstacles."""
        inputs, guidance = self.inputs, self.guidance
        if inputs.jumps != self._jumps or not self._stepping:  # past commands were not flown, or not from here
            guidance.reset()
            self._jumps = inputs.jumps
        vehicle = self.vehicle_state(pose, now)
        zones = inputs.zones.placed + (inputs.files.zones((vehicle.x, vehicle.y)) if inputs.files else ())
        if zones != self.zones:
            guidance.set_zones(zones)
            self.zones = zones
        if (route := self._errand.route or inputs.task.route) is not self.route:
            guidance.follow(route, self._kept[1] if route is self._kept[0] else None)
            self.route = route
        guidance.pause_route(inputs.engaged is False)
        return vehicle

    def _step(self, now: float, vehicle: VehicleState, only_to_see: bool) -> Command | None:
        """A step that is `only_to_see` gives no command, since an autopilot would fly whatever we made up."""
        inputs, guidance, task, errand = self.inputs, self.guidance, self.inputs.task, self._errand
        reports: dict[str, Report] = {**self.reports, **inputs.scans(), **inputs.clouds.reports()}
        if guidance.config.law == "paper":
            margin = guidance.config.margin
            reports |= {source: at_height(report, vehicle.z, now, margin) for source, report in self.reports.items()}
        if only_to_see:
            guidance.step(now, vehicle, reports, vehicle.heading)
            return None
        if inputs.heights.desired is not None and not guidance.config.climbs:
            self.notices.add(NO_CLIMB, now)
        if task.route and task.route.heights and not guidance.config.climbs:
            self.notices.add(NO_HEIGHTS, now)
        height = errand.height(vehicle) if errand.route else inputs.heights.desired
        guidance.climb_with(errand.slope(vehicle, self.conflict) if errand.route else 0.0)
        command = guidance.step(now, vehicle, reports, None if self.route else task.course or 0.0, height)
        if not math.isfinite(
            command.turn_rate + command.field_heading + command.speed + command.sideways + command.climb_rate
        ):
            raise InputError("the inputs give no finite command")
        for warning in command.warnings:
            self.notices.add(warning, now)
        if errand.route and command.route:
            errand.progress, errand.status = command.route, command.status
            return command
        if task.route:
            task.course, self._kept = command.desired_course, (task.route, command.route)
        return command

    @property
    def _looks_out(self) -> bool:
        """Only for a bridge or an adapter, which can tell the pilot. The paper's law would see nothing."""
        return self.inputs.engaged is not None and self.guidance.config.law != "paper"

    def _look_ahead(self, now: float, vehicle: VehicleState, blind: bool) -> Outlook | None:
        look_out, errand, way = self._look_out, self._errand, self.inputs.ways[WAY].at(now)
        if not (self._looks_out and look_out.update(now, self.guidance, vehicle, way)):
            return None
        return Outlook(look_out.conflict, look_out.on_way, blind, errand.key, errand.passed, errand.progress.skipped)
