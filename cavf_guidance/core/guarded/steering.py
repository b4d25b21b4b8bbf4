"""The one path of steering: the way gives the free flow, the field bends it, and the paper's law tracks it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.guarded.field import Threat, follow, mixed_flow
from cavf_guidance.core.guarded.right_of_way import FallingBack
from cavf_guidance.core.guarded.sides import Sides, reach_of
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.guarded.speed import brakes_first, sliding, speed_for, stepping_aside
from cavf_guidance.core.law import Flow, Goal
from cavf_guidance.core.path import Place
from cavf_guidance.core.perception.mapping.scan_map import AMONG_MOVERS
from cavf_guidance.core.scales import AT_REST

CALM = 0.18  # responses over which the field's heading is smoothed among movers,
LINGER = 0.7  # and for which it is still flown after the last has passed
MOST_DRAWN = 24  # obstacles in the field of a view


class Field:
    """It proposes a command. Safety does not rest on it: that is the guard's."""

    def __init__(self) -> None:
        self._falling_back, self._sides = FallingBack(), Sides()
        self._avoided: list[float] = []  # the serials of the obstacles that weighed in the last step's field
        self._swerve = 0.0  # the heading on which movers have turned it off a searched path
        self._swerves_until = -math.inf
        self.way = Goal(Flow(0.0, 0.0), 0.0)  # the last step's goal, as the field took it

    def steer(self, goal: Goal, blind: bool, last_speed: float, now: Situation) -> tuple[float, float, Flow, bool]:
        """The turn rate, the speed, the field, and whether that is deflected. A craft that is `blind` stops."""
        way = self._way_to(goal, blind, now)
        usual = way is goal
        flow, self._avoided = self._bent(way, now)
        if way.path and (heading := self._off_the_path(flow, way, now)) is not None:
            flow = Flow(heading, 0.0)
            way = way._replace(free=flow, path=None)
        elif way.path:
            flow = way.free
        self.way, speed, error = way, now.cruise, wrap(flow.heading - now.settled)
        if now.config.min_speed is not None:
            speed = speed_for(error, way, last_speed, now)
        turn_rate = 0.0 if not speed and way.path and brakes_first(error, way, now) else follow(flow, way.free, now)
        return turn_rate, speed, flow, bool(self._avoided) or not usual or goal.searched

    def _bent(self, way: Goal, now: Situation) -> tuple[Flow, list[float]]:
        if way.path:
            if not now.world.has_movers:  # the path already passes all that there is
                return way.free, []
            to_go = (way.path.path.length - way.path.along) / now.scales.speed
            way = way._replace(time_to_go=min(to_go, AMONG_MOVERS * now.scales.response))  # it may leave the path
        self._sides.update(now, way, self._avoided, now.world.has_new_tracks)
        return self._field(way, now)

    def _off_the_path(self, flow: Flow, way: Goal, now: Situation) -> float | None:
        """The heading to fly in place of a searched path, which is left only for a mover, or to slide off a margin.

        A mover's velocity is only estimated, so the field's heading jitters and is smoothed.
        """
        if now.time > self._swerves_until:
            self._swerve = now.settled + now.start.turn_rate / now.scales.gain
        if self._avoids_a_mover(now):
            self._swerves_until = now.time + LINGER * now.scales.response
        if now.time > self._swerves_until:
            return sliding(wrap(way.free.heading - now.settled), now)
        self._swerve -= wrap(flow.heading - self._swerve) * math.expm1(
            -now.config.period / (CALM * now.scales.response)
        )
        return self._swerve

    def _avoids_a_mover(self, now: Situation) -> bool:
        return not set(self._avoided).isdisjoint(now.prediction.tracks.serial[~now.prediction.standing].tolist())

    def _way_to(self, goal: Goal, blind: bool, now: Situation) -> Goal:
        """The goal as it is, unless the aircraft must stop, step out of a mover's way, or drop behind one."""
        if blind:
            moving = now.speed > AT_REST * now.cruise
            return goal._replace(speed=0.0) if moving else Goal(Flow(now.settled, 0.0), now.settled, 0.0, 0.0)
        if now.config.hovers and (aside := stepping_aside(goal, now)) is not goal:
            return aside
        return self._falling_back.goal(now.time, now.state.heading, now.prediction, self._avoided, goal, now.scales)

    def _field(self, way: Goal, now: Situation) -> tuple[Flow, list[float]]:
        """The field is that of flight at cruise speed. A craft that is slower moves through it more slowly."""
        scales, velocity = now.scales, cmath.rect(now.scales.speed, now.state.heading)
        if not way.speed and now.speed < AT_REST * scales.speed:
            return way.free, []
        threats = self._sides.threats(now, way, self._sides.steering(now.prediction))
        flow, avoided = mixed_flow(
            threats, 0j, velocity, way.free, self._sides.passage.lead, scales.speed * scales.response
        )
        if now.speed < scales.speed:
            avoiding = (flow.turn_rate - way.free.turn_rate) * now.speed / scales.speed
            flow = Flow(flow.heading, way.free.turn_rate + avoiding)
        return flow, avoided

    def field_at(self, now: Situation) -> Callable[[float, float], float]:
        """ψ_ca at any point, as of the last step, for drawing."""
        prediction, scales, goal, passage = now.prediction, now.scales, self.way, self._sides.passage
        if goal.path:
            return partial(_heading_along, goal.path, 2 * scales.speed * scales.delay)
        bounding = np.isin(prediction.tracks.serial, passage.steering)
        drawn = np.argsort(prediction.gaps / reach_of(now, goal) - bounding)[:MOST_DRAWN].tolist()
        velocity, length = cmath.rect(scales.speed, now.state.heading), scales.speed * scales.response
        threats = self._sides.threats(now, goal, drawn)
        return partial(_heading_at, threats, now.world.own.here, velocity, goal.free, passage.lead, length)


def _heading_at(
    threats: list[Threat], here: complex, velocity: complex, free: Flow, lead: float, length: float, x: float, y: float
) -> float:
    return wrap(mixed_flow(threats, complex(x, y) - here, velocity, free, lead, length)[0].heading)


def _heading_along(place: Place, reach: float, x: float, y: float) -> float:
    """The flow that a path makes: from anywhere, the way to a point a little further along it."""
    path, at = place.path, complex(x, y)
    return direction(path.at(min(path.nearest(at, 0.0, path.length) + reach, path.length)) - at)
