"""Follows a route: which waypoints are reached or given up, a goal at each step, and an orbit or hover at its end."""

from __future__ import annotations

import bisect
import cmath
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.command import RouteProgress
from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.law import Flow, Goal, Own
from cavf_guidance.core.navigation.blocked_waypoint import BlockedWaypoint
from cavf_guidance.core.navigation.guide import SETTLE_DELAYS, SETTLE_RADII, paced_goal, speed_onto
from cavf_guidance.core.navigation.legs import Leg, plan_leg
from cavf_guidance.core.navigation.pathfinder import Pathfinder
from cavf_guidance.core.navigation.route import Route
from cavf_guidance.core.navigation.space.finder import SpaceFinder
from cavf_guidance.core.scales import AT_REST, approach_speed
from cavf_guidance.core.wind import flow_for_course
from cavf_guidance.core.world.world import World

Finder = Pathfinder | SpaceFinder
MOST_MISSES = 2
MOST_PER_STEP = 20  # legs settled in one step
PATIENCE_TURNS, PATIENCE_DISTANCES = 1.5, 2.0  # full turns, and times the distance left, to fly without coming nearer
MOST_SETBACKS = 50  # times that a longer way round may be found before that counts as no progress
ORBIT = 1.3  # turn radii, so that it can be held in a gust
STATION = 0.35  # of the tolerance: a hovering craft this near its place does not turn toward it
NO_CLIMB = "it is at another height, and flying heights needs max_climb_rate, floor and ceiling"


class Navigator:
    def __init__(self, route: Route, progress: RouteProgress) -> None:
        self.route, self.progress = route, progress
        self.leg: Leg | None = None
        self._waypoints = np.array([complex(*point) for point in route.places])
        self._heights = np.array(route.heights)
        self._from_last = False  # the leg begins at the last waypoint, and not at the aircraft
        self._last: Own | None = None
        self._end: complex | None = None  # where to orbit or hover
        self._begin_waypoint()

    def _begin_waypoint(self) -> None:
        self._misses = self._setbacks = 0
        self._least_to_go, self._flown = math.inf, 0.0  # and the distance flown since that was so
        self._passed_at = math.inf  # the least distance from the leg's end
        self._blocked = BlockedWaypoint()

    def replan(self) -> None:
        """Find the way to the present waypoint afresh, from where the aircraft is at the next step."""
        self._from_last, self.leg = False, None

    def wait(self, here: complex) -> float:
        """Let a step pass in which the route is not flown. Returns the course to where it would go on."""
        self.replan()
        self._begin_waypoint()
        self._last, target = None, self.progress.target
        if target is None and not self.progress.arrived:
            self._end = None
        return direction(
            (here if self._end is None else self._end) - here if target is None else self._waypoints[target] - here
        )

    def leave(self) -> None:
        """Let a step pass in which the aircraft is turned off its leg. It will come back to the same line."""
        self._last, self._least_to_go, self._flown = None, math.inf, 0.0

    def ahead(self, own: Own, length: float) -> list[complex]:
        """The corners of what is left of the route, from the aircraft's place on it and for at least this length."""
        if (target := self.progress.target) is None:
            return [own.here, own.here if self._end is None else self._end]
        if not self.leg:
            return [own.here, *self._waypoints[target : target + MOST_PER_STEP].tolist()]
        guide, following = self.leg.guide, self.leg.last + 1
        end = min(guide.along + length, guide.path.length)
        line: list[complex] = guide.path.between(guide.along, end).tolist()
        if guide.to_go < length:
            line += self._waypoints[following : following + MOST_PER_STEP].tolist()
        return line

    @property
    def yaw(self) -> float:
        """Where the nose is to point, on a route that says."""
        return self.route.yaws[-1 if self.progress.target is None else self.progress.target]

    def height(self, own: Own, lead: float) -> float | None:
        """That of the route so many seconds ahead, if it has heights. After a last waypoint that was skipped, none."""
        if not len(self._heights) or (self.progress.finished and not self.progress.arrived):
            return None
        if self.leg:
            return float(self.leg.guide.height_at(self.leg.guide.along + lead * abs(own.velocity)))
        return self._heights.item(-1) if self.progress.finished else own.state.z

    def _off_height(self, waypoints: Any, z: float) -> Any:
        return np.abs(self._heights[waypoints] - z) if len(self._heights) else 0.0

    def advance(
        self, own: Own, reports: Iterable[Obstacles], world: World, pathfinder: Finder, hindered: bool
    ) -> tuple[str, ...]:
        """Move on past the waypoints that are reached or cannot be. Returns a warning for each that is skipped.

        `hindered` says that the law itself is holding the aircraft back.
        """
        before, self._last, warnings = self._last or own, own, list[str]()
        self._spend_patience(before, own, hindered)
        for _ in range(MOST_PER_STEP):
            if (target := self.progress.target) is None:
                break
            leg = self.leg = self.leg or plan_leg(
                self._waypoints, self._heights, target, self._from_last, own, world.airspace
            )
            detour = pathfinder.detour_from(leg.guide)
            if not detour:
                leg.guide.advance(own)
            warnings += self._pass_dense_points(leg, before.here, own)
            end = complex(self._waypoints[leg.last])
            if self._is_over(end, leg, before.here, own, bool(detour and pathfinder.to_go() < own.radius)):
                warnings += self._settle(leg.last, None)
            elif trouble := self._trouble(end, leg, own, reports, world, pathfinder):
                warnings += self._settle(leg.last, trouble)
            elif self.leg:
                break
        return tuple(warnings)

    def _spend_patience(self, before: Own, own: Own, hindered: bool) -> None:
        """Only in flight: not on the ground, and not across a gap in the steps."""
        elapsed = min(max(own.time - before.time, 0), own.scales.response)
        through_air = abs(own.here - before.here - complex(*own.state.wind) * elapsed)
        self._flown += own.scales.speed * elapsed if hindered else min(through_air, own.scales.speed * elapsed)

    def _pass_dense_points(self, leg: Leg, before: complex, own: Own) -> list[str]:
        """Each is reached or skipped as the aircraft comes abeam of it. Only the first of a gap is warned of."""
        progress, first = self.progress, self.progress.target or 0
        behind = leg.first + bisect.bisect(leg.marks, leg.guide.along, 0, len(leg.marks) - 1)
        if behind <= first:
            return []
        numbers = np.arange(first, behind)
        near = distance_to_segments(self._waypoints[numbers], before, own.here - before) <= own.tolerance
        near &= self._off_height(numbers, own.state.z) <= 2 * own.height_tolerance
        reached, skipped = numbers[near].tolist(), numbers[~near].tolist()
        self.progress = RouteProgress(behind, (*progress.reached, *reached), (*progress.skipped, *skipped))
        if not skipped or progress.skipped[-1:] == (skipped[0] - 1,):
            return []
        return [f"left the path at waypoint {skipped[0] + 1} of {len(self._waypoints)}; it is rejoined further on"]

    def _is_over(self, end: complex, leg: Leg, before: complex, own: Own, detour_ends: bool) -> bool:
        """Whether the leg's end is reached. An aircraft that cannot stop and has missed it comes round again."""
        guide, tolerance = leg.guide, own.tolerance
        if guide.to_go > 3 * tolerance and not detour_ends:
            return False
        at_its_height = self._off_height(leg.last, own.state.z) <= own.height_tolerance
        if at_its_height:
            self._passed_at = min(self._passed_at, float(distance_to_segments(end, before, own.here - before)))
        if own.config.hovers:
            return self._passed_at <= tolerance / (2 if leg.last == len(self._waypoints) - 1 else 1)
        receding = ((end - own.here) * own.velocity.conjugate()).real <= 0
        if self._passed_at <= tolerance:
            return receding or not guide.to_go
        if not guide.to_go:
            self._misses += bool(at_its_height)  # it may need many turns to gain the height
            self.replan()
        return False

    def _trouble(
        self, end: complex, leg: Leg, own: Own, reports: Iterable[Obstacles], world: World, pathfinder: Finder
    ) -> str | None:
        """Why the leg's end must be given up, if it must."""
        scales, guide, airspace = own.scales, leg.guide, world.airspace
        at_hand = len(leg.marks) == 1 or guide.to_go < own.radius + airspace.standoff(scales)
        if at_hand and airspace.zones and airspace.nearest(end)[0] < scales.margin:
            return "it lies in a keep-out zone, outside the fence, or within the margin of either"
        z = self._heights.item(leg.last) if len(self._heights) else own.state.z
        lowest, highest = own.heights
        if guide.to_go < 3 * own.tolerance and not lowest - own.height_tolerance <= z <= highest + own.height_tolerance:
            return "it lies under the floor or over the ceiling" if own.config.climbs else NO_CLIMB
        if at_hand and (self._blocked.is_blocked(own, end, z, reports) or self._blocked.is_on_a_surface(end, z, world)):
            return "it lies inside an obstacle or its margin"
        if pathfinder.finds_no_way(guide):
            return "the zones and obstacles leave no way to it"
        if self._misses > MOST_MISSES:
            return "every approach to it was turned away"

        detour = pathfinder.detour_from(guide)
        to_go = pathfinder.to_go() if detour else guide.to_go + abs(guide.path.at(guide.along) - own.here)
        to_go += self._off_height(leg.last, own.state.z) * scales.speed / (own.config.max_climb_rate or math.inf)
        setback = (
            detour and pathfinder.is_new and self._setbacks < MOST_SETBACKS and to_go > self._least_to_go + own.radius
        )
        if setback or to_go < self._least_to_go - scales.margin:
            self._least_to_go, self._flown, self._setbacks = to_go, 0.0, self._setbacks + bool(setback)
        patience = PATIENCE_TURNS * math.tau * scales.speed * scales.response + PATIENCE_DISTANCES * self._least_to_go
        return "the aircraft comes no nearer to it" if self._flown > patience else None

    def _settle(self, last: int, trouble: str | None) -> Sequence[str]:
        """End the leg. Dense points that are still ahead go the way of its end."""
        progress, count = self.progress, len(self._waypoints)
        rest = tuple(range(progress.target or 0, last + 1))
        following, self.leg = last + 1 if last + 1 < count else None, None
        self._begin_waypoint()
        if trouble:
            self.progress, self._from_last = RouteProgress(following, progress.reached, progress.skipped + rest), False
            return [f"skipped waypoint {last + 1} of {count}: {trouble}"]
        assert self._last
        near = np.abs(self._waypoints[rest[0] : last] - self._waypoints[last]) <= 2 * self._last.tolerance
        reached = tuple(number for number, is_near in zip(rest, [*near.tolist(), True], strict=True) if is_near)
        skipped = tuple(sorted(set(rest) - set(reached)))
        self.progress = RouteProgress(following, progress.reached + reached, progress.skipped + skipped)
        self._from_last, self._end = True, complex(self._waypoints[last]) if following is None else None
        return []

    def goal(self, own: Own) -> tuple[float, Goal]:
        """The course to hold now, and the same as a goal for the law."""
        if self.leg and self.leg.guide.profile and own.config.hovers and self.leg.guide.is_over_its_end(own):
            return _hovering(self.leg.guide.path.end - own.here, own)
        if self.leg:
            return self.leg.guide.goal(own)
        if not self.progress.finished:  # between two legs, when a step has settled as many as it may
            return own.state.heading, Goal(Flow(own.state.heading, 0.0), own.state.heading, 0.0)
        return self._hover(own) if own.config.hovers else self._orbit(own)

    def _orbit(self, own: Own) -> tuple[float, Goal]:
        """Clockwise round the last waypoint, or if that was skipped round where the aircraft was."""
        scales, wind = own.scales, own.state.wind
        centre = self._end = own.here if self._end is None else self._end
        lagging = SETTLE_DELAYS * scales.speed * scales.delay

        def course_at(place: complex) -> float:
            beyond = abs(place - centre) - (ORBIT * own.radius + lagging)
            return direction(place - centre) - math.pi / 2 - math.atan(beyond / (SETTLE_RADII * own.radius + lagging))

        course, moment = wrap(course_at(own.here)), scales.delay / 10
        rate = wrap(course_at(own.here + own.velocity * moment) - course) / moment
        heading, rate = flow_for_course(course, rate, scales.speed, wind)
        return course, Goal(Flow(heading, min(max(rate, -scales.turn_rate), scales.turn_rate)), heading, 0.0)

    def _hover(self, own: Own) -> tuple[float, Goal]:
        """Over the last waypoint, or if that was skipped where the craft comes to a stop."""
        if self._end is None and abs(own.velocity) < AT_REST * own.scales.speed:
            self._end = own.here
        return _hovering(0j if self._end is None else self._end - own.here, own)


def _hovering(off: complex, own: Own) -> tuple[float, Goal]:
    """Over a place that lies `off` from the craft."""
    nose = cmath.rect(1, own.state.heading)
    if abs(off) < STATION * own.tolerance and not any(own.state.wind):
        off = nose * max((off / nose).real, 0)
    course = direction(off) if off else own.state.heading
    speed = min(approach_speed(own.config, abs(off)), speed_onto(off, own))
    return course, paced_goal(course, 0.0, off or 1e-9 * nose, speed, own)._replace(hover=True)
