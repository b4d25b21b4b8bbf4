"""The guarded law: the field proposes a command, unless the caller does, and the guard makes it safe."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from cavf_guidance.core.command import Reason, Status
from cavf_guidance.core.geometry import pairs
from cavf_guidance.core.guard.commands import ANY_TURN, Limits
from cavf_guidance.core.guard.guard import Guard, Verdict
from cavf_guidance.core.guarded import nose
from cavf_guidance.core.guarded.sides import reach_of
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.guarded.steering import Field
from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.law import Flow, Goal, Steering
from cavf_guidance.core.model import Controls, OwnMotion
from cavf_guidance.core.scales import usable_turn_rate
from cavf_guidance.core.view import View
from cavf_guidance.core.world.picture import drawn
from cavf_guidance.core.world.world import World

# A multicopter turns its nose by setting its rotors against each other, and tumbles with too little thrust for that.
# Among surfaces the turn that we choose takes this long from none to the hardest, s,
SWINGING = 0.25
THRUST_CUT = 0.8  # and so does a proposed one, while the climb is told to fall by more than this, m/s
MOST_CUT = 1.0  # m/s by which any descent may be told to exceed the one flown


class GuardedLaw:
    def __init__(self) -> None:
        self._motion, self._field, self._guard = OwnMotion(), Field(), Guard()
        self._now: Situation | None = None
        self._speed, self._turn_rate = math.inf, 0.0  # that were last commanded

    def steer(
        self, world: World, goal: Goal, cruise: float, climb_rate: float, proposed: Controls | None, blind: bool
    ) -> Steering:
        """A craft that is `blind` stops, and leaves its place only to escape."""
        time, state, config, _ = world.own
        now = self._now = Situation.of(world, self._motion.ahead(time, state, config), cruise)
        limits = _limits(now, proposed, goal, climb_rate, self._turn_rate)
        unseen_speed, reason = config.unseen_speed if proposed else 0.0, None

        if proposed and not world.breached:
            (proposal, reason), flow, deflected = _within(limits, proposed, blind, world), Flow(now.settled, 0.0), False
            self._field.way = Goal(flow, flow.heading)
        elif goal.yaw is not None:
            _, speed, flow, deflected = self._field.steer(goal, blind, self._speed, nose.along_the_path(goal, now))
            travels = self._field.way.speed > 0 and not self._field.way.hover
            proposal = limits.applied(nose.apart(goal.yaw, flow, speed, climb_rate, now, travels))
        else:
            turn_rate, speed, flow, deflected = self._field.steer(goal, blind, self._speed, now)
            proposal = limits.applied(Controls(turn_rate, speed, climb_rate))
        if proposed and world.breached:
            reason = world.reason("zone", world.breached.nearest(world.own.here) - world.own.here)

        verdict = self._guard.check(proposal, world, now.start, limits, unseen_speed)
        self._motion.send(time + config.latency, verdict.controls)
        self._speed, reason = abs(verdict.controls.speed), verdict.reason or reason
        self._turn_rate = verdict.controls.turn_rate
        status = _status(verdict, reason, deflected, blind, world)
        return Steering(
            verdict.controls, flow, world.clearances[0], status, world.warnings() + verdict.warnings, reason
        )

    def view(self) -> View:
        if (now := self._now) is None:
            return View(Obstacles(), partial(_constant, 0.0))
        world, tracked = now.world, now.world.tracked()
        obstacles, solid = drawn(tracked, reach_of(now._replace(prediction=tracked), self._field.way), world)
        escape_path = pairs(self._guard.path(world.own))
        scan_map = world.map.view() if world.map else None
        view = View(obstacles, self._field.field_at(now), escape_path, map=scan_map, solid=solid)
        if clouds := world.clouds:
            surfaces, heights = clouds.voxels.points.T.copy(), self._guard.heights(len(escape_path))
            return replace(view, surfaces=surfaces, surface_spacing=clouds.voxels.cell, escape_heights=heights)
        return view


def _limits(now: Situation, proposed: Controls | None, goal: Goal, climb_rate: float, last_turn: float) -> Limits:
    """An aircraft without a `min_speed` is never slowed. A nose that turns apart from the path needs no bank."""
    config, by_velocity = now.config, proposed.over_ground if proposed else goal.yaw is not None
    turn_rate = config.max_turn_rate if by_velocity else config.turn_limit(now.state.airspeed)
    lowest = now.cruise if config.min_speed is None else min(config.min_speed, now.cruise)
    most_climb = config.max_climb_rate if proposed else max(config.max_climb_rate * config.climbs, abs(climb_rate))
    limits = Limits(turn_rate, now.scales.turn_rate, lowest, now.cruise, most_climb)
    if not (now.world.clouds and config.hovers):
        return limits
    swing, least_climb = usable_turn_rate(config, 0.0) * config.period / SWINGING, now.state.climb_rate - MOST_CUT
    return limits._replace(turns=(last_turn - swing, last_turn + swing), least_climb=min(least_climb, 0.0))


def _within(limits: Limits, proposed: Controls, blind: bool, world: World) -> tuple[Controls, Reason | None]:
    """The proposal within the limits. A craft that is `blind` is held to `unseen_speed`, for that reason."""
    _, state, config, _ = world.own
    if state.climb_rate - proposed.climb_rate <= THRUST_CUT:
        limits = limits._replace(turns=ANY_TURN)
    proposal = limits.applied(proposed)
    if not blind:
        return proposal, None
    most_climb = config.unseen_speed if world.clouds else limits.climb_rate
    slowed = limits._replace(highest_speed=config.unseen_speed, climb_rate=most_climb).applied(proposal)
    too_fast = abs(proposal.speed) > config.unseen_speed or abs(proposal.climb_rate) > most_climb
    return (slowed, world.reason("unseen", 0j)) if too_fast else (proposal, None)


def _status(verdict: Verdict, reason: Reason | None, deflected: bool, blind: bool, world: World) -> Status:
    clearance, solid_clearance = world.clearances
    if solid_clearance < 0:
        return Status.INSIDE_OBSTACLE
    if verdict.trapped:
        return Status.NO_ESCAPE
    if solid_clearance < world.own.config.margin:
        return Status.INSIDE_MARGIN
    if clearance < 0 or not verdict.separated:
        return Status.LOSING_SEPARATION
    if blind:
        return Status.SENSOR_SILENT
    return Status.GUARDING if reason else Status.AVOIDING if deflected else Status.CLEAR


def _constant(heading: float, x: float, y: float) -> float:
    return heading
