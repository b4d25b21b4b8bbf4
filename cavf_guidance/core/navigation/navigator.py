"""Follows a route: a course for each moment, turns begun in time, and an orbit at the end."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.command import RouteProgress
from cavf_guidance.core.inputs import Obstacles, VehicleState
from cavf_guidance.core.law import Flow, Goal
from cavf_guidance.core.navigation.airspace import OVERLAP, Airspace
from cavf_guidance.core.navigation.blocked_waypoint import BlockedWaypoint
from cavf_guidance.core.navigation.detour import detour
from cavf_guidance.core.navigation.route import Route
from cavf_guidance.core.scales import WEAKER, Scales
from cavf_guidance.core.wind import heading_for_course

STEEPEST_RETURN = math.pi / 3  # the angle to the line from far off it
MOST_MISSES = 2
GO_AROUND = 2.5  # turn radii to fly out after a miss, so that the next approach can be straight
MOST_PER_STEP = 20  # waypoints settled in one step


def turn_radius(state: VehicleState, scales: Scales) -> float:
    """Over the ground and at its widest, which is downwind, with some of the turn limit to spare."""
    fastest = scales.speed + min(math.hypot(*state.wind), scales.speed)
    return fastest**2 / (scales.speed * WEAKER * scales.turn_rate)


class Navigator:
    def __init__(self, route: Route) -> None:
        self.route = route
        self.progress = RouteProgress()
        self._waypoints = [complex(*point) for point in route.waypoints]
        self._start: complex | None = None  # of the present leg
        self._way: list[complex] = []  # the corners of a detour, then the waypoint
        self._misses, self._going_around = 0, False
        self._closest, self._flown = math.inf, 0.0  # the least distance to the next corner, and the way flown since
        self._last: tuple[float, complex] | None = None
        self._blocked = BlockedWaypoint()
        self._orbit = 0j  # its centre

    def replan(self) -> None:
        """Find the way to the present waypoint afresh, from where the aircraft is at the next step."""
        self._start, self._way, self._going_around = None, [], False

    def wait(self, here: complex) -> float:
        """Let a step pass in which someone else flies. Returns the course to where the route would go on."""
        self.replan()
        self._misses, self._last, self._blocked = 0, None, BlockedWaypoint()
        target = self.progress.target
        return direction((self._orbit if target is None else self._waypoints[target]) - here)

    def advance(
        self, time: float, state: VehicleState, reports: Iterable[Obstacles], airspace: Airspace, scales: Scales
    ) -> tuple[str, ...]:
        """Move on past the waypoints that are reached or cannot be. Returns a warning for each that is skipped."""
        here, warnings = complex(state.x, state.y), []
        if self._last:
            # Patience is spent only in flight, not on the ground or across a gap in the steps.
            elapsed = min(max(time - self._last[0], 0), scales.response)
            self._flown += min(abs(here - self._last[1] - complex(*state.wind) * elapsed), scales.speed * elapsed)
        self._last = time, here
        for _ in range(MOST_PER_STEP):
            if (target := self.progress.target) is None:
                break
            waypoint = self._waypoints[target]
            trouble = self._stuck(here, scales) if self._way else self._plan(state, waypoint, airspace, scales)
            if not trouble and self._blocked.is_blocked(time, waypoint, here, reports, scales):
                trouble = "it lies inside an obstacle or its margin"
            if trouble:
                warnings.append(f"skipped waypoint {target + 1} of {len(self._waypoints)}: {trouble}")
                self._next(here, target, skipped=True)
            elif self._passed_corner(state, target, scales):
                if not self._way:
                    self._next(here, target, skipped=False)
            elif self._way:  # else a go-around has ended, and the way is planned anew
                break
        return tuple(warnings)

    def _plan(self, state: VehicleState, end: complex, airspace: Airspace, scales: Scales) -> str | None:
        if self._start is None:
            self._start = complex(state.x, state.y)
        if airspace.nearest(end)[0] < scales.margin:
            return "it lies in a keep-out zone, outside the fence, or within the margin of either"
        least = scales.margin + scales.buffer + OVERLAP * airspace.spacing(scales)
        radius = turn_radius(state, scales)
        self._way = detour(airspace, self._start, end, (least + radius / 2, least + radius / 6, least)) or []
        self._closest = math.inf
        return None if self._way else "the zones leave no way to it"

    def _passed_corner(self, state: VehicleState, target: int, scales: Scales) -> bool:
        """Whether it is time to turn onto the next leg. After a miss it flies on, then plans the way anew."""
        here, corner = complex(state.x, state.y), self._way[0]
        if self._going_around:
            if abs(corner - here) > GO_AROUND * turn_radius(state, scales) or len(self._way) > 1:
                self.replan()
            return False
        leg = corner - (here if self._start is None else self._start)
        onward = (self._way[1:] or self._waypoints[target + 1 : target + 2] or [corner])[0] - corner
        radius = abs(cmath.rect(scales.speed, state.heading) + complex(*state.wind)) / scales.turn_rate
        bend = abs(direction(onward * leg.conjugate())) if onward and leg else 0.0
        # A right angle is cut the most. A turn that doubles back is flown over the waypoint, lest it be missed.
        share = math.tan(bend / 2) if bend < math.pi / 2 else max(0.0, 2.5 - 3 * bend / math.pi)
        early = share * (radius + scales.speed * scales.delay)
        early = min(early, abs(leg) / 2, abs(onward) / 2) + scales.speed * scales.delay / 4
        offset = (corner - here) * leg.conjugate() / abs(leg) if leg else 0j
        if offset.real > early:
            return False
        near = turn_radius(state, scales) / 2 + scales.margin + 2 * scales.buffer
        if abs(corner - here) <= early + near:
            self._start, self._closest = self._way.pop(0), math.inf
            return True
        self._misses, self._going_around = self._misses + 1, True
        return False

    def _stuck(self, here: complex, scales: Scales) -> str | None:
        if self._misses > MOST_MISSES:
            return "every approach to it was turned away"
        distance = abs(self._way[0] - here)
        if distance < self._closest - scales.margin:
            self._closest, self._flown = distance, 0.0
        patience = 2 * math.tau * scales.speed * scales.response + 3 * self._closest
        return "the aircraft comes no nearer to it" if self._flown > patience else None

    def _next(self, here: complex, target: int, skipped: bool) -> None:
        progress, following = self.progress, target + 1 if target + 1 < len(self._waypoints) else None
        self._way, self._misses, self._going_around = [], 0, False
        self._blocked = BlockedWaypoint()
        if skipped:
            self.progress, self._start = RouteProgress(following, progress.reached, (*progress.skipped, target)), None
        else:
            self.progress = RouteProgress(following, (*progress.reached, target), progress.skipped)
        if following is None:
            self._orbit = here if skipped else self._waypoints[target]

    def goal(self, state: VehicleState, scales: Scales) -> tuple[float, Goal]:
        """The course to hold now, and the same as a goal for the law."""
        here, speed = complex(state.x, state.y), scales.speed
        ground = cmath.rect(speed, state.heading) + complex(*state.wind)
        radius, moment = turn_radius(state, scales), scales.delay / 10
        course = self._course(here, state, radius, scales)
        heading = heading_for_course(course, speed, state.wind)[0]
        later = heading_for_course(self._course(here + ground * moment, state, radius, scales), speed, state.wind)[0]
        free = Flow(heading, min(max(wrap(later - heading) / moment, -scales.turn_rate), scales.turn_rate))
        if not self._way or self._going_around:
            return course, Goal(free, heading, 0.0)
        ahead = self._way[0] - here
        aim = heading_for_course(direction(ahead), speed, state.wind)[0]
        headway = abs(cmath.rect(speed, aim) + complex(*state.wind))
        return course, Goal(free, aim, abs(ahead) / max(headway, speed / 10))

    def _course(self, here: complex, state: VehicleState, radius: float, scales: Scales) -> float:
        settle = radius / 2 + 2 * scales.speed * scales.delay  # the length over which an offset dies away
        if self.progress.finished:
            beyond = abs(here - self._orbit) - (1.3 * radius + 2 * scales.speed * scales.delay)
            return wrap(direction(here - self._orbit) - math.pi / 2 - math.atan(beyond / settle))
        if not self._way or self._start is None or not (leg := self._way[0] - self._start):
            return state.heading
        if self._going_around:
            return direction(leg)
        direct = direction((self._way[0] - here) * leg.conjugate())
        aside = ((self._start - here) * leg.conjugate()).imag / abs(leg)
        back = STEEPEST_RETURN * math.tanh(aside / (STEEPEST_RETURN * settle))
        return wrap(direction(leg) + max(back, direct, key=abs))
