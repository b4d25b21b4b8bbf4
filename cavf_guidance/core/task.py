"""The task, a course or a route, and the goal that it sets once traffic and what stands are allowed for."""

from __future__ import annotations

import cmath
from collections.abc import Iterable
from functools import partial

from cavf_guidance.core.angles import direction
from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.core.law import Flow, Goal, Own
from cavf_guidance.core.navigation.guide import paced_goal
from cavf_guidance.core.navigation.navigator import Finder, Navigator
from cavf_guidance.core.navigation.pathfinder import Pathfinder
from cavf_guidance.core.navigation.space.climb import Climb
from cavf_guidance.core.navigation.space.finder import SpaceFinder
from cavf_guidance.core.separation.forecast import LEAD, Forecast, Segment, rounding, through
from cavf_guidance.core.separation.planner import Planner
from cavf_guidance.core.wind import heading_for_course
from cavf_guidance.core.world.world import World


class Task:
    def __init__(self) -> None:
        self.course = 0.0  # over the ground: the one given, or the route's
        self.navigator: Navigator | None = None
        self.forget()

    def forget(self) -> None:
        """All but the task itself."""
        self.pathfinder: Finder = Pathfinder()
        self.planner = Planner()
        self._goal: Goal | None = None  # the last step's

    def step(
        self,
        world: World,
        reports: Iterable[Obstacles],
        height: float | None,
        paused: bool,
        blind: bool,
        hindered: bool,
    ) -> tuple[Goal, float, tuple[str, ...]]:
        """The goal, the climb rate before any limit, and warnings. `height` is desired unless the route has one."""
        own, navigator = world.own, self.navigator
        in_space = own.config.hovers and world.clouds is not None
        if in_space != isinstance(self.pathfinder, SpaceFinder):
            self.pathfinder = SpaceFinder(own.state.z) if in_space else Pathfinder()
        finder, of_route = self.pathfinder, navigator.height(own, 0.0 if in_space else LEAD) if navigator else None
        height = height if of_route is None else of_route
        if isinstance(finder, SpaceFinder):
            if paused or height is not None or not own.config.climbs:
                finder.home = own.state.z
            self._against_traffic(world, finder.home if height is None else height, paused)
            finder.level = finder.home if self.planner.target is None else self.planner.target
            finder.keeps_level = self.planner.manoeuvre.height is not None
            goal, warnings = self.goal(world, reports, paused, blind, hindered)
            climb = finder.climb(world) if own.config.climbs and not (paused or blind) else Climb()
            goal, climb_rate = goal._replace(speed=min(goal.speed, climb.speed)), climb.rate
        else:
            climb_rate = self._against_traffic(world, height, paused)
            goal, warnings = self.goal(world, reports, paused, blind, hindered)
        if navigator and navigator.route.yaws and own.config.hovers:
            goal = goal._replace(yaw=navigator.yaw)
        return goal, climb_rate, warnings

    def _against_traffic(self, world: World, desired_height: float | None, paused: bool) -> float:
        """Let the planner choose against the traffic that has heights. What it chooses in the plane joins the goal."""
        if world.cylinders is None and desired_height is None and self.planner.is_idle:
            return 0.0
        return self.planner.step(world, partial(self._flight, world.own), bool(self.navigator), desired_height, paused)

    def goal(
        self, world: World, reports: Iterable[Obstacles], paused: bool, blind: bool, hindered: bool
    ) -> tuple[Goal, tuple[str, ...]]:
        """The goal that a breached zone, the route or the course sets, or a way round what blocks it; and warnings.

        `hindered` says that the aircraft is being held back.
        """
        own, navigator, warnings = world.own, self.navigator, tuple[str, ...]()
        if world.breached:
            if navigator:
                navigator.replan()
            back = world.breached.nearest(own.here) - own.here
            goal = _along(direction(back), own)._replace(time_to_go=abs(back) / own.scales.speed)
        elif paused or blind:
            if navigator:
                course = navigator.wait(own.here)
                self.course = course if paused else direction(own.velocity)
            goal = _along(self.course, own)
        elif diversion := self.planner.diversion(own):
            if navigator:
                navigator.leave()
            goal = self._divert(world, *diversion)
        elif navigator:
            warnings = navigator.advance(own, reports, world, self.pathfinder, hindered)
            leg = navigator.leg
            detour = leg and self.pathfinder.steer(own, leg.guide, leg.free, 0.0, self._goal, world)
            self.course, goal = detour or navigator.goal(own)
        else:
            searches = own.config.law == "guarded"
            detour = self.pathfinder.steer(own, None, True, self.course, self._goal, world) if searches else None
            goal = detour[1] if detour else _along(self.course, own)
        self._goal = goal
        return goal, warnings

    def _divert(self, world: World, course: float, speed: float) -> Goal:
        """The goal of a manoeuvre against traffic. It is searched round what stands, as a course that is given is."""
        own = world.own
        if not speed:
            course = own.state.heading
            return paced_goal(course, 0.0, cmath.rect(1e-9, course), 0.0, own)._replace(hover=True)
        heading = heading_for_course(course, speed, own.state.wind)[0]
        detour = self.pathfinder.steer(own, None, True, course, self._goal, world)
        return detour[1] if detour else Goal(Flow(heading, 0.0), heading, speed=speed)

    def _flight(self, own: Own, times: Array) -> Forecast:
        """The flight that the route or the course would make, with nothing in its way."""
        speed = own.scales.speed
        length = 2 * speed * times.item(-1)
        straight = [own.here, own.here + cmath.rect(length, self.course)]
        start, *corners = self.navigator.ahead(own, length) if self.navigator else straight
        heading = heading_for_course(direction(corners[0] - start), speed, own.state.wind)[0]
        pace = abs(cmath.rect(speed, heading) + complex(*own.state.wind))
        way = [Segment(corner, own.state.z, pace) for corner in corners]
        return through(own, way, times) if own.config.hovers else rounding(own, start, way, times)


def _along(course: float, own: Own) -> Goal:
    heading = heading_for_course(course, own.scales.speed, own.state.wind)[0]
    return Goal(Flow(heading, 0.0), heading)
