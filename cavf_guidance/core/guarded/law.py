"""The guarded law: perceive, find the way, follow the field, guard the command."""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from functools import partial

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.command import Status
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.guarded.field import Threat, mixed_flow
from cavf_guidance.core.guarded.guard import Guard, Verdict
from cavf_guidance.core.guarded.pocket import PocketExit
from cavf_guidance.core.guarded.right_of_way import FallingBack
from cavf_guidance.core.guarded.sides import Sides, Situation, reach_of
from cavf_guidance.core.inputs import Array, Obstacles, Plane, VehicleState
from cavf_guidance.core.law import Flow, Goal, Steering
from cavf_guidance.core.motion import OwnMotion
from cavf_guidance.core.paper.steering import tracking_input
from cavf_guidance.core.perception.prediction import Prediction
from cavf_guidance.core.perception.sources import Sources
from cavf_guidance.core.scales import Scales, derive
from cavf_guidance.core.view import View

RETURN = 0.2  # of the turn limit: the most feed-forward on the way back to the course, where lagging is safe
MOST_DRAWN = 24  # obstacles in the field of a view


class GuardedLaw:
    def __init__(self, config: GuidanceConfig) -> None:
        self.config = config
        self._sources, self._motion = Sources(), OwnMotion()
        self._pocket, self._falling_back = PocketExit(), FallingBack()
        self._sides, self._guard = Sides(), Guard()
        self._avoided: list[float] = []  # the serials of the obstacles that weighed in the last step's field
        self._last: Situation | None = None

    def steer(
        self, time: float, state: VehicleState, reports: Mapping[str, Obstacles], walls: Obstacles | None, goal: Goal
    ) -> Steering:
        config = self.config
        scales, limit = derive(config, state.airspeed), config.turn_limit(state.airspeed)

        # Perceive: where the obstacles are, and where the aircraft will be when this command begins to act.
        prediction = self._sources.perceive(time, state, reports, walls, config, scales)
        pose = self._motion.ahead(time, state.heading, state.airspeed, limit, config.turn_lag, config.latency)
        settled = pose.heading + config.turn_lag * pose.turn_rate  # where the commands so far will leave the heading

        # Find the way: the heading to make for, and the side on which to pass each obstacle.
        way = self._way(time, state, prediction, goal, scales)
        now = self._last = Situation(state, prediction, way, config, scales)
        self._sides.update(time, now, pose, settled, self._avoided, bool(self._sources.with_new_tracks))

        # Follow the field.
        flow, self._avoided = self._field(now)
        wanted = min(max(_follow(flow, way.free, settled, config, scales), -limit), limit)

        # Guard the command.
        verdict = self._guard.check(wanted, prediction, pose, config, scales)
        self._motion.commands.push(time + config.latency, verdict.turn_rate)

        status = _status(verdict, deflected=bool(self._avoided) or way is not goal)
        warnings = self._sources.warnings(prediction, state, config)
        return Steering(verdict.turn_rate, flow, prediction.clearance, status, verdict.overridden, warnings)

    def _way(self, time: float, state: VehicleState, prediction: Prediction, goal: Goal, scales: Scales) -> Goal:
        """The goal as it is, unless the aircraft must first leave a pocket or drop behind another."""
        goal = self._pocket.goal(time, state, prediction, goal, scales)
        return self._falling_back.goal(time, state.heading, prediction, self._avoided, goal, scales)

    def _field(self, now: Situation) -> tuple[Flow, list[float]]:
        scales, velocity = now.scales, cmath.rect(now.scales.speed, now.state.heading)
        threats = self._sides.threats(now, self._sides.steering(now.prediction))
        return mixed_flow(
            threats, 0j, velocity, now.goal.free, self._sides.passage.lead, scales.speed * scales.response
        )

    def view(self) -> View:
        if self._last is None:
            return View(Obstacles(), partial(_heading_at, [], 0j, 1j, Flow(0.0, 0.0), 0.0, 1.0))
        state, prediction, goal, _, scales = now = self._last
        here, wind, reach = complex(state.x, state.y), complex(*state.wind), reach_of(now)
        sensed, passage = slice(0, prediction.sensed), self._sides.passage
        obstacles = Obstacles(
            _pairs(prediction.offsets[sensed] + here),
            prediction.tracks.radius[sensed],
            _pairs(prediction.velocities[sensed] + wind),
            influence_radii=(prediction.inflated + prediction.buffers + reach)[sensed],
        )
        bounding = np.isin(prediction.tracks.serial, passage.steering)
        threats = self._sides.threats(now, np.argsort(prediction.gaps / reach - bounding)[:MOST_DRAWN].tolist())
        velocity, length = cmath.rect(scales.speed, state.heading), scales.speed * scales.response
        heading_at = partial(_heading_at, threats, here, velocity, goal.free, passage.lead, length)
        return View(obstacles, heading_at, _pairs(here + self._guard.path(scales, wind)))


def _follow(flow: Flow, free: Flow, heading: float, config: GuidanceConfig, scales: Scales) -> float:
    """The tracking law, on the field as it will be when the command has taken effect."""
    avoiding = flow.turn_rate - free.turn_rate
    most = scales.turn_rate * (RETURN if avoiding * wrap(flow.heading - free.heading) < 0 else 1)
    rate = free.turn_rate + min(max(avoiding, -most), most)
    ahead = Flow(flow.heading + rate * (config.turn_lag + config.latency), rate)
    return tracking_input(heading, ahead, scales.gain)


def _status(verdict: Verdict, deflected: bool) -> Status:
    if verdict.overridden:
        return Status.NO_ESCAPE if verdict.trapped else Status.GUARDING
    return Status.AVOIDING if deflected else Status.CLEAR


def _pairs(points: Plane) -> Array:
    return np.column_stack((points.real, points.imag))


def _heading_at(
    threats: list[Threat], here: complex, velocity: complex, free: Flow, lead: float, length: float, x: float, y: float
) -> float:
    return wrap(mixed_flow(threats, complex(x, y) - here, velocity, free, lead, length)[0].heading)
