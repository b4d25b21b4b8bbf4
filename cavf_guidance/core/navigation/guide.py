"""A path that is being followed: where on it the aircraft is, and the goal that it gives the law."""

from __future__ import annotations

import bisect
import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.inputs import Array
from cavf_guidance.core.law import Flow, Goal, Own
from cavf_guidance.core.model import WEAKER
from cavf_guidance.core.path import Path, Place
from cavf_guidance.core.scales import approach_distance, approach_speed, usable_turn_rate
from cavf_guidance.core.wind import flow_for_course, heading_for_course

SETTLE_RADII, SETTLE_DELAYS = 0.5, 2.0  # an offset from the line dies away over these together
CRAWL = 0.25  # of the cruise speed: a slower craft that can hover steers as if it flew this fast
BRISK = 0.9  # of the acceleration: braking for a waypoint, which a weak craft may overrun a little without harm
POINT_TURN = 0.25  # half the speed at which the tightest turn would just lead through a point
STRAIGHT = 0.98  # of what is left of a path: if its end is further off than this, it leads straight there
SPACING = 0.12  # responses of flight between the points of a smooth path
SMOOTHING = 0.8  # delays of flight over which its direction is taken,
HOVER_SMOOTHING = 0.6  # and fewer for a craft that can hover, which must not cut a bend in a narrow gap
AIM = 0.7  # responses of flight along it to the point that is aimed for
CUT = 4.0  # a corner that is smoothed over a length is cut by that length times its angle, divided by this


class Profile(NamedTuple):
    """Heights by the distance that is left of a path. They stay where they are when its near part is bent."""

    to_go: Array  # rising
    heights: Array

    @classmethod
    def along(cls, marks: Array, heights: Array) -> Profile:
        """From places on a path, the last of which is its end."""
        return cls(marks[-1] - marks[::-1], heights[::-1])

    def at(self, to_go: Any) -> Any:
        return np.interp(to_go - 1e-9, self.to_go, self.heights)  # of two heights at one place, the later


class Guide:
    def __init__(self, path: Path, speeds: Array, corners: list[float] | None, final_speed: float = math.inf) -> None:
        """`speeds` are the most at the path's first points, for a craft that can hover. `corners` are the places to aim
        for in turn; a smooth path has none, and is aimed along."""
        self.path, self.along, self.final_speed = path, 0.0, final_speed
        self._corners, self._slow_at, self._slow_to = corners, path.marks[: len(speeds)].tolist(), speeds.tolist()
        self.profile: Profile | None = None

    @classmethod
    def through_corners(cls, path: Path, own: Own, final_speed: float = math.inf) -> Guide:
        """For a path of straight lines, whose corners may be cut by half the tolerance."""
        speeds = np.empty(0)
        if own.config.hovers:
            span = own.scales.speed * own.scales.delay
            before, at, after = (path.sample(path.marks + shift) for shift in (-span, 0, span))
            speeds = corner_speed(np.abs(np.angle((after - at) * (at - before).conj() + 1e-30)), own)
        return cls(path, speeds, path.corners(own.tolerance / 2), final_speed)

    @property
    def to_go(self) -> float:
        return self.path.length - self.along

    def height_at(self, along: Any) -> Any:
        assert self.profile
        return self.profile.at(self.path.length - along)

    def between(self, first: float, last: float) -> Array:
        """The corners of that part, in the plane and in height, as (n, 3)."""
        assert self.profile
        marks = np.concatenate((self.path.marks, self.path.length - self.profile.to_go))
        marks = np.array([first, *np.sort(marks[(marks > first) & (marks < last)]), last])
        places = self.path.sample(marks)
        return np.column_stack((places.real, places.imag, self.height_at(marks)))

    def is_over_its_end(self, own: Own) -> bool:
        """Whether only a climb or a descent can be left."""
        return max(self.to_go, abs(self.path.end - own.here)) < own.tolerance / 2

    def advance(self, own: Own) -> None:
        """Move up to the aircraft, by little enough that a path which comes back on itself is not cut short."""
        stride = own.tolerance + 2 * abs(own.velocity) * own.scales.delay
        self.along = self.path.nearest(own.here, self.along, self.along + stride)

    def goal(self, own: Own) -> tuple[float, Goal]:
        """The course to hold now, and the same as a goal."""
        config, scales, path = own.config, own.scales, self.path
        speed = max(own.state.airspeed, CRAWL * scales.speed) if config.hovers else scales.speed
        if self._corners:
            smoothing = speed * scales.delay / 2
            passed = bisect.bisect(self._corners, self.along + smoothing)
            next_corner = self._corners[min(passed, len(self._corners) - 1)]
        else:
            delays = HOVER_SMOOTHING if config.hovers else SMOOTHING
            smoothing = max(speed * scales.delay * delays, SPACING * scales.speed * scales.response / 2)
            next_corner = min(self.along + AIM * scales.speed * scales.response, path.length)
        ahead = path.at(next_corner) - own.here
        course, rate = self._onto_the_line(own, speed, smoothing)
        if not path.length:
            course = direction(ahead)
        elif next_corner == path.length and (self._corners or self.to_go < 2 * own.tolerance):
            course, rate = _back_by_the_end(course, rate, path.tangent(self.along, smoothing), ahead, own)
        if config.hovers:
            most = self._most_speed(own)
            if self._corners or next_corner == path.length:
                most = min(most, speed_onto(ahead, own))
            elif self.final_speed < math.inf and abs(path.end - own.here) > STRAIGHT * self.to_go:
                most = min(most, speed_onto(path.end - own.here, own))  # a mover may have turned it off the path
            goal = paced_goal(course, rate, ahead, most, own)
            return course, goal if self._corners else goal._replace(path=Place(path, self.along))
        aim = heading_for_course(direction(ahead), speed, own.state.wind)[0]
        headway = max(abs(cmath.rect(speed, aim) + complex(*own.state.wind)), speed / 10)
        return course, Goal(flow_for_course(course, rate, speed, own.state.wind), aim, abs(ahead) / headway)

    def _onto_the_line(self, own: Own, speed: float, smoothing: float) -> tuple[float, float]:
        """The course that returns to the path and stays on it, and its rate within the turn limit."""
        config, scales = own.config, own.scales
        radius = speed / (WEAKER * usable_turn_rate(config, speed)) if config.hovers else own.radius
        settle, delay = SETTLE_RADII * radius + SETTLE_DELAYS * speed * scales.delay, config.turn_lag + config.latency
        course, rate = self.path.course(own.here, own.velocity, self.along, settle, smoothing, delay)
        return course, min(max(rate, -scales.turn_rate), scales.turn_rate)

    def _most_speed(self, own: Own) -> float:
        """Over the ground: what lets it slow in time for each corner and for the end."""
        config, most = own.config, own.scales.speed + abs(complex(*own.state.wind))
        if self.final_speed < most:
            distance = max(self.to_go, abs(self.path.end - own.here))
            most = min(most, max(approach_speed(config, distance, self.final_speed, BRISK), self.final_speed))
        if self.profile and config.climbs:
            most = min(most, self._speed_to_climb(own, self.profile))
        first = bisect.bisect_left(self._slow_at, self.along - own.state.airspeed * own.scales.delay / 2)
        last = bisect.bisect(self._slow_at, self.along + approach_distance(config, most))
        for place, speed in zip(self._slow_at[first:last], self._slow_to[first:last], strict=True):
            if speed < most:
                most = min(most, max(approach_speed(config, max(place - self.along, 0), speed), speed))
        return most

    def _speed_to_climb(self, own: Own, profile: Profile) -> float:
        """Slow enough to be at each height by the time that it is there, or that it is about to stop there."""
        seconds = (np.abs(profile.heights - own.state.z) - own.height_tolerance) / own.config.max_climb_rate
        ahead = (profile.to_go <= self.to_go - own.tolerance) | (profile.to_go == 0)
        runs = np.maximum(self.to_go - profile.to_go, own.tolerance / 2)
        return float((runs / np.maximum(seconds, 1e-9)).min(initial=math.inf, where=ahead))


def _back_by_the_end(course: float, rate: float, line: float, end: complex, own: Own) -> tuple[float, float]:
    """On the last straight, whose direction is `line`, it aims at the end if the course would rejoin only after it."""
    offset = end * cmath.rect(1, -line)
    direct = math.atan2(offset.imag, offset.real if own.config.hovers else max(offset.real, own.tolerance))
    return (wrap(line + direct), 0.0) if abs(direct) > abs(wrap(course - line)) else (course, rate)


def corner_speed(bends: Array, own: Own) -> Array:
    """The speed at which a craft can take each bend, in rad, and cut it by no more than half the tolerance."""
    bends, room = np.clip(bends, 1e-3, 0.999 * math.pi), own.tolerance / 2
    by_turn = WEAKER * usable_turn_rate(own.config, own.scales.speed / 2) * room / (1 / np.cos(bends / 2) - 1)
    return np.asarray(np.minimum(by_turn, CUT * room / (own.scales.delay * bends)))


def speed_onto(ahead: complex, own: Own) -> float:
    """Slow enough to turn onto a point, which it would otherwise circle."""
    off = math.sin(min(abs(wrap(direction(ahead) - own.state.heading)), math.pi / 2))
    return POINT_TURN * own.scales.turn_rate * abs(ahead) / off if off and not any(own.state.wind) else math.inf


def paced_goal(course: float, rate: float, ahead: complex, ground_speed: float, own: Own) -> Goal:
    """For a craft that can hover: a course at up to a speed over the ground, toward a point that lies `ahead`."""
    wind, cruise = own.state.wind, own.scales.speed
    air = cmath.rect(ground_speed, course) - complex(*wind)
    if not any(wind):
        return Goal(Flow(course, rate), direction(ahead), abs(ahead) / cruise, ground_speed)
    free = Flow(direction(air), rate) if abs(air) < cruise else flow_for_course(course, rate, cruise, wind)
    return Goal(free, free.heading + wrap(direction(ahead) - course), abs(ahead) / cruise, abs(air))
