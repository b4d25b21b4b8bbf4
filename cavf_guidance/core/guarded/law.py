"""The guarded law. `perceive` and then `steer` make one step: find the way, follow the field, guard the command."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.command import Status
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.guarded.escapes import has_movers
from cavf_guidance.core.guarded.field import Threat, follow, mixed_flow
from cavf_guidance.core.guarded.guard import Guard, Verdict
from cavf_guidance.core.guarded.permit import Permit
from cavf_guidance.core.guarded.pursuit import REACH, Swerve, heading_along, pursue
from cavf_guidance.core.guarded.right_of_way import FallingBack
from cavf_guidance.core.guarded.sides import Sides, reach_of
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.guarded.speed import Pace, sliding, speed_for, stepping_aside, stop_along
from cavf_guidance.core.inputs import Array, Flags, Obstacles, Plane, VehicleState
from cavf_guidance.core.law import Discs, Flow, Goal, Steering
from cavf_guidance.core.motion import OwnMotion
from cavf_guidance.core.perception.mapping.scan_map import AMONG_MOVERS, ScanMap
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.core.perception.sources import Sources
from cavf_guidance.core.perception.tracks import Tracks
from cavf_guidance.core.scales import AT_REST, Scales
from cavf_guidance.core.view import View

STUCK = 0.5  # of the margin: with less room than this along its path, a craft at rest slides off what holds it
MOST_DRAWN = 24  # obstacles in the field of a view


class GuardedLaw:
    def __init__(self, config: GuidanceConfig) -> None:
        self.config = config
        self._sources, self._motion = Sources(), OwnMotion()
        self._falling_back, self._sides, self._guard = FallingBack(), Sides(), Guard()
        self._avoided: list[float] = []  # the serials of the obstacles that weighed in the last step's field
        self._now: Situation | None = None
        self._permit: Permit | None = None
        self._way = Goal(Flow(0.0, 0.0), 0.0)
        self._swerve = Swerve()
        self._speed = math.inf  # that was last commanded

    def perceive(
        self,
        time: float,
        state: VehicleState,
        reports: Mapping[str, Obstacles | RangeScan],
        walls: Obstacles | None,
        cruise: float,
        scales: Scales,
    ) -> None:
        """Where the obstacles are, and where the aircraft will be when this step's command begins to act."""
        config, motion, speed = self.config, self._motion, state.airspeed
        if self._sources.update(time, state, reports, walls, config, scales):
            self._permit = None
        prediction = (
            self._permit.given.prediction if self._permit else self._sources.predict(time, state, config, scales)
        )
        limit = config.turn_limit(speed)
        if config.min_speed is not None:
            speed = motion.speed_ahead(time, speed, config.max_acceleration, config.turn_lag, config.latency)
        pose = motion.ahead(time, state.heading, speed, limit, config.turn_lag, config.latency)
        settled = pose.heading + config.turn_lag * pose.turn_rate
        self._now = Situation(time, state, prediction, config, scales, pose, speed, settled, cruise, limit)

    def tracked(self) -> Discs:
        """The tracked obstacles that stand."""
        now = self._fresh()
        offsets, radii, standing, tracked = now.prediction.everything
        rows = np.flatnonzero(standing[:tracked])
        return Discs(offsets[rows] + complex(now.state.x, now.state.y), radii[rows])

    def solids(self) -> Discs:
        """All that stands at the aircraft's height: tracked obstacles, the nearer part of the map, and the zones."""
        now = self._fresh()
        offsets, radii, standing, _ = now.prediction.everything
        return Discs(offsets[standing] + complex(now.state.x, now.state.y), radii[standing])

    def believed(self) -> tuple[Tracks, Tracks]:
        return self._sources.believed()

    @property
    def cylinders(self) -> Tracks | None:
        return self._now.prediction.cylinders if self._now else None

    @property
    def map(self) -> ScanMap | None:
        return self._sources.map

    def silent_source(self, time: float, watched: Mapping[str, float] | None) -> str | None:
        return self._sources.silent(time, watched, self.config.period)

    def steer(self, goal: Goal, blind: bool) -> Steering:
        """A craft that is `blind` stops, and leaves its place only to escape."""
        if steering := self._by_permit(goal):
            return steering
        now, config = self._fresh(), self.config

        # Find the way: the heading to make for, and the side on which to pass each obstacle.
        way = self._way = self._way_to(goal, blind, now)
        usual = way is goal
        if way.path and not has_movers(now):  # the path already passes all that there is
            flow, self._avoided = way.free, []
        else:
            if way.path:  # the field may leave the path, so it must look well ahead
                to_go = (way.path.path.length - way.path.along) / now.scales.speed
                way = self._way = way._replace(time_to_go=min(to_go, AMONG_MOVERS * now.scales.response))
            self._sides.update(now, way, self._avoided, bool(self._sources.with_new_tracks))
            flow, self._avoided = self._field(way, now)

        # Follow the field, at the speed that its heading allows.
        turn_rate, pace = self._follow(flow, way, now)

        # Guard the command.
        verdict = self._guard.check(turn_rate, pace, now, self._hold(usual, now))
        deflection = Flow(flow.heading - goal.free.heading, flow.turn_rate - goal.free.turn_rate)
        self._permit = (
            Permit(now, now.time + verdict.cleared_for, turn_rate, deflection) if verdict.cleared_for else None
        )
        self._motion.commands.push(now.time + config.latency, verdict.turn_rate)
        speed = self._speed = max(verdict.speed, min(config.min_speed or 0.0, now.cruise))
        if config.min_speed is not None:
            self._motion.speeds.push(now.time + config.latency, speed)

        status = _status(verdict, bool(self._avoided) or not usual or goal.searched, blind, now)
        warnings = self._sources.warnings(now.prediction, now.state, config)
        return Steering(verdict.turn_rate, flow, now.prediction.clearance, status, verdict.overridden, warnings, speed)

    def _follow(self, flow: Flow, way: Goal, now: Situation) -> tuple[float, Pace]:
        """Where no mover deflects the field from a searched path, that is followed closely."""
        if now.config.min_speed is None:
            return follow(flow, way.free, now), Pace(now.cruise)
        if way.path and (calm := self._swerve.heading(flow, self._avoids_a_mover(now), now)) is not None:
            flow = Flow(calm, 0.0)
            way = way._replace(free=flow)
        elif way.path and not any(now.state.wind):
            (turn_rate, error), stop = pursue(way.path, now), stop_along(way.path, now)
            if now.speed > AT_REST * now.cruise or stop.clear_for > STUCK * now.scales.margin:
                return turn_rate, speed_for(error, stop, way, self._speed, now)
            flow = Flow(sliding(error, now), 0.0)
            way = way._replace(free=flow)
        return follow(flow, way.free, now), speed_for(wrap(flow.heading - now.settled), None, way, self._speed, now)

    def _avoids_a_mover(self, now: Situation) -> bool:
        return bool(self._avoided) and not set(self._avoided).isdisjoint(
            now.prediction.tracks.serial[~now.prediction.standing].tolist()
        )

    def _hold(self, usual: bool, now: Situation) -> float:
        """How long a permit may be asked for. Changes of speed, of plan and of height are followed step by step."""
        config, span = now.config, 0.15 * now.scales.response
        constant = (config.min_speed is None or config.min_speed >= now.cruise) and now.prediction.cylinders is None
        return span - config.period / 2 if usual and constant and span > 2 * config.period else 0.0

    def _by_permit(self, goal: Goal) -> Steering | None:
        now = self._now
        if not (now and self._permit and (command := self._permit.command(goal, now))):
            return None
        clearance = self._sources.clearance(now.time, complex(now.state.x, now.state.y))
        if clearance < now.config.margin:
            return None
        self._motion.commands.push(now.time + now.config.latency, command[0])
        return Steering(*command, clearance, Status.AVOIDING if self._avoided or goal.searched else Status.CLEAR)

    def _fresh(self) -> Situation:
        """This step's situation. Under a permit its prediction is an earlier step's, until it is needed."""
        now = self._now
        assert now
        if self._permit and now.prediction is self._permit.given.prediction and now is not self._permit.given:
            now = self._now = now._replace(
                prediction=self._sources.predict(now.time, now.state, now.config, now.scales)
            )
        return now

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

    def view(self) -> View:
        if self._now is None:
            return View(Obstacles(), partial(_heading_at, [], 0j, 1j, Flow(0.0, 0.0), 0.0, 1.0))
        now = self._fresh()
        state, prediction, scales, goal = now.state, now.prediction, now.scales, self._way
        here, wind, reach = complex(state.x, state.y), complex(*state.wind), reach_of(now, goal)
        tracked, passage = slice(0, prediction.tracked), self._sides.passage
        obstacles = Obstacles(
            _pairs(prediction.offsets[tracked] + here),
            prediction.tracks.radius[tracked],
            _pairs(prediction.velocities[tracked] + wind),
            influence_radii=(prediction.inflated + prediction.buffers + reach)[tracked],
        )
        solid = prediction.tracks.yielding[tracked] == 0
        if cylinders := prediction.cylinders:
            plain = prediction.tracks.capped[tracked] == 0
            solid = np.append(solid[plain], cylinders.yielding == 0)
            obstacles = _with_cylinders(obstacles, plain, cylinders, now.time)
        bounding = np.isin(prediction.tracks.serial, passage.steering)
        threats = self._sides.threats(now, goal, np.argsort(prediction.gaps / reach - bounding)[:MOST_DRAWN].tolist())
        velocity, length = cmath.rect(scales.speed, state.heading), scales.speed * scales.response
        if goal.path and not self._avoids_a_mover(now) and not wind:
            heading_at = partial(heading_along, goal.path, REACH * scales.speed * scales.delay)
        else:
            heading_at = partial(_heading_at, threats, here, velocity, goal.free, passage.lead, length)
        return View(
            obstacles,
            heading_at,
            _pairs(here + self._guard.path(now)),
            map=self.map.view() if self.map else None,
            solid=None if solid.all() else solid,
        )


def _status(verdict: Verdict, deflected: bool, blind: bool, now: Situation) -> Status:
    prediction, margin = now.prediction, now.config.margin
    if prediction.solid_clearance < 0:
        return Status.INSIDE_OBSTACLE
    if verdict.trapped:
        return Status.NO_ESCAPE
    if prediction.solid_clearance < margin:
        return Status.INSIDE_MARGIN
    if prediction.clearance < 0 or not verdict.separated:
        return Status.LOSING_SEPARATION
    if blind:
        return Status.SENSOR_SILENT
    return Status.GUARDING if verdict.overridden else Status.AVOIDING if deflected else Status.CLEAR


def _with_cylinders(discs: Obstacles, plain: Flags, cylinders: Tracks, time: float) -> Obstacles:
    """The plain ones of the discs, and then every cylinder, which has no field of its own to draw."""
    ages, none = time - cylinders.seen, np.full(np.count_nonzero(plain), np.nan)
    return Obstacles(
        np.vstack((discs.positions[plain], _pairs(cylinders.position + cylinders.velocity * ages))),
        np.append(discs.radii[plain], cylinders.radius),
        np.vstack((discs.velocities[plain], _pairs(cylinders.velocity))),
        influence_radii=np.append(np.asarray(discs.influence_radii)[plain], cylinders.radius),
        heights=np.append(none, cylinders.z + cylinders.climb_rate * ages),
        climb_rates=np.append(none, cylinders.climb_rate),
        half_heights=np.append(none, cylinders.half_height),
    )


def _pairs(points: Plane) -> Array:
    return np.column_stack((points.real, points.imag))


def _heading_at(
    threats: list[Threat], here: complex, velocity: complex, free: Flow, lead: float, length: float, x: float, y: float
) -> float:
    return wrap(mixed_flow(threats, complex(x, y) - here, velocity, free, lead, length)[0].heading)
