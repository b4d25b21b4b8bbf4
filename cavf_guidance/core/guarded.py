"""The guarded law: tracks, a side for each obstacle, the mixed field, the tracking law, and the guard."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cavf_guidance.core import tracks as rows
from cavf_guidance.core.angles import wrap
from cavf_guidance.core.command import Goal, Status, Steering
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.escape import Guard
from cavf_guidance.core.field import Flow
from cavf_guidance.core.guarded_field import Threat, mixed_flow
from cavf_guidance.core.inputs import Array, Obstacles, Plane, VehicleState
from cavf_guidance.core.motion import OwnMotion
from cavf_guidance.core.passage import Passage, choose_passage
from cavf_guidance.core.pocket import PocketExit
from cavf_guidance.core.right_of_way import FallingBack, standing_on
from cavf_guidance.core.scales import Scales, derive, sensing_range
from cavf_guidance.core.sky import Sky, horizon, predict
from cavf_guidance.core.steering import tracking_input
from cavf_guidance.core.tracks import Tracks
from cavf_guidance.core.view import View

SERIALS_PER_SOURCE = 2.0**40
SHARPNESS = 0.5  # a over r_i - r_o, as in the paper's figures
RETURN = 0.2  # of the turn limit: the most feed-forward on the way back to the course, where lagging is safe
MOST_DRAWN = 24  # obstacles in the field of a view


class _Moment(NamedTuple):
    state: VehicleState
    sky: Sky
    goal: Goal
    scales: Scales


class GuardedLaw:
    def __init__(self, config: GuidanceConfig) -> None:
        self.config = config
        self._sources: dict[str | None, Tracks] = {}  # None holds the zones' walls
        self._sources_begun = 0
        self._motion, self._guard, self._pocket = OwnMotion(), Guard(), PocketExit()
        self._falling_back = FallingBack()
        self._passage = Passage(0.0, {}, [])
        self._chosen_at, self._chosen_for = -math.inf, 0.0
        self._weighing: list[float] = []
        self._last: _Moment | None = None

    def steer(
        self, time: float, state: VehicleState, reports: Mapping[str, Obstacles], walls: Obstacles | None, goal: Goal
    ) -> Steering:
        config, speed = self.config, state.airspeed
        scales, limit = derive(config, speed), config.turn_limit(speed)
        sky, news = self._track(time, state, reports, walls, scales)
        asked, goal = goal, self._pocket.goal(time, state, sky, goal, scales)
        goal = self._falling_back.goal(time, state.heading, sky, self._weighing, goal, scales)
        now = self._last = _Moment(state, sky, goal, scales)
        pose = self._motion.ahead(time, state.heading, speed, limit, config.turn_lag, config.latency)
        settled = pose.heading + config.turn_lag * pose.turn_rate  # where the commands so far will leave the heading

        serials = sky.facts[rows.SERIAL].tolist()
        nearest = [int(sky.gaps.argmin())] if serials else []
        unplanned = any(sky.gaps.item(j) < 2 * scales.margin and serials[j] not in self._passage.ways for j in nearest)
        if unplanned or self._passage_is_due(time, now, news):
            last = self._passage if self._chosen_at > -math.inf else None
            self._passage = choose_passage(
                sky, self._reach(now), pose._replace(heading=settled), goal, last, self._weighing, scales
            )
            self._chosen_at, self._chosen_for = time, goal.aim
        steering = {serials.index(serial) for serial in self._passage.steering if serial in serials}
        threats = self._threats(sky, sorted(steering.union(nearest)), scales)
        velocity = cmath.rect(speed, state.heading)
        flow, self._weighing = mixed_flow(threats, 0j, velocity, goal.free, self._passage.lead, speed * scales.response)

        command = min(max(_follow(flow, goal.free, settled, config, scales), -limit), limit)
        command, overridden, trapped = self._guard.check(command, sky, pose, config, scales)
        self._motion.commands.push(time + config.latency, command)

        status = Status.AVOIDING if self._weighing or goal is not asked else Status.CLEAR
        if overridden:
            status = Status.NO_ESCAPE if trapped else Status.GUARDING
        return Steering(command, flow, sky.clearance, status, overridden, self._too_close(now, news) if news else ())

    def _track(
        self, time: float, state: VehicleState, given: Mapping[str, Obstacles], walls: Obstacles | None, scales: Scales
    ) -> tuple[Sky, list[Tracks]]:
        """The sky now, and the sources that began new tracks."""
        reports: dict[str | None, Obstacles] = dict(given.items())
        if walls:
            reports[None] = walls
        if self._sources.keys() != reports.keys():
            self._sources = {name: self._sources.get(name) or self._new_source() for name in reports}
        sources = [self._sources[name] for name in reports]
        for tracks, report in zip(sources, reports.values(), strict=True):
            tracks.update(report, time, self.config, scales)
        sky = predict(sources, None in reports, time, state, self.config, scales)
        return sky, [tracks for tracks in sources if tracks.newest]

    def _new_source(self) -> Tracks:
        self._sources_begun += 1
        return Tracks(SERIALS_PER_SOURCE * (self._sources_begun % 4096))

    def _passage_is_due(self, time: float, now: _Moment, news: Sequence[Tracks]) -> bool:
        """Sides change slowly, so they are chosen a few times in a response, or when something near is new."""
        response = now.scales.response
        if time - self._chosen_at >= max(response / 4, min(4.9 * self.config.period, response)):
            return True
        if abs(wrap(now.goal.aim - self._chosen_for)) > 0.2:
            return True
        if not news:
            return False
        near = now.sky.facts[rows.SERIAL, now.sky.gaps < self._reach(now) / 3].tolist()
        return any(serial not in self._passage.ways for serial in near)

    def _reach(self, now: _Moment) -> Array:
        """r_i - r_o of each obstacle: its horizon at the closing speed, unless an r_i is given."""
        _, sky, goal, scales = now
        speed, length = scales.speed, scales.speed * scales.response
        relative = cmath.rect(speed, goal.aim) - sky.velocities
        closing = np.maximum(np.abs(relative), speed)
        reach = standing_on(sky, closing * horizon(sky.keep, scales), goal.aim, scales)
        if goal.time_to_go < math.inf:
            # What is met only after the route has turned matters when it is near, not before.
            meeting = ((sky.offsets * relative.conj()).real / closing - sky.keep) / closing
            moving = np.abs(sky.velocities + complex(*now.state.wind)) / speed
            beyond = np.clip((meeting - goal.time_to_go) / scales.response + 0.5, 0, 1)
            short = (1.5 + 4 * np.minimum(moving, 1)) * length * closing / speed
            reach = reach - beyond * np.maximum(reach - short, 0)
        if self.config.influence_radius or np.count_nonzero(sky.facts[rows.INFLUENCE]):
            given = np.where(sky.facts[rows.INFLUENCE], sky.facts[rows.INFLUENCE], self.config.influence_radius or 0)
            reach = np.where(given > sky.keep + sky.berth, given - sky.keep - sky.berth, reach)
        return np.asarray(reach)

    def _threats(self, sky: Sky, indices: Iterable[int], scales: Scales) -> list[Threat]:
        threats = []
        for j in indices:
            serial = sky.facts.item(rows.SERIAL, j)
            if way := self._passage.ways.get(serial):
                side, reach = way
                radius = sky.keep.item(j) + sky.berth.item(j)
                sharpness = sky.facts.item(rows.SHARPNESS, j) or self.config.sharpness or reach * SHARPNESS
                offset, velocity, room = sky.offsets.item(j), sky.velocities.item(j), sky.gaps.item(j) - scales.margin
                threats.append(Threat(offset, velocity, radius, reach, sharpness, side, room, serial))
        return threats

    def _too_close(self, now: _Moment, news: Sequence[Tracks]) -> tuple[str, ...]:
        """A warning if a sensor has shown an obstacle for the first time within the range that the aircraft needs."""
        sky, speed, wind = now.sky, now.scales.speed, complex(*now.state.wind)
        serials = sky.facts[rows.SERIAL]
        for tracks in news:
            if not tracks.exact:
                new = (serials >= tracks.next_serial - tracks.newest) & (serials < tracks.next_serial)
                distance = np.abs(sky.offsets[new]) + 1e-9
                approach = np.maximum(-((sky.velocities[new] + wind) * sky.offsets[new].conj()).real / distance, 0)
                needed = sensing_range(self.config, speed, 0.0)
                if np.count_nonzero(
                    sky.gaps[new] < needed + approach * (sensing_range(self.config, speed, 1.0) - needed)
                ):
                    return (
                        "an obstacle first appeared closer than the sensing range that this aircraft needs "
                        f"({float(f'{needed:.2g}'):g} m, and more for one that approaches)",
                    )
        return ()

    def view(self) -> View:
        if self._last is None:
            return View(Obstacles(), partial(_heading_at, [], 0j, 1j, Flow(0.0, 0.0), 0.0, 1.0))
        state, sky, goal, scales = now = self._last
        here, wind, reach = complex(state.x, state.y), complex(*state.wind), self._reach(now)
        real = slice(0, sky.real)
        obstacles = Obstacles(
            _pairs(sky.offsets[real] + here),
            sky.facts[rows.RADIUS, real],
            _pairs(sky.velocities[real] + wind),
            influence_radii=(sky.keep + sky.berth + reach)[real],
        )
        bounding = np.isin(sky.facts[rows.SERIAL], self._passage.steering)
        threats = self._threats(sky, np.argsort(sky.gaps / reach - bounding)[:MOST_DRAWN].tolist(), scales)
        velocity, length = cmath.rect(scales.speed, state.heading), scales.speed * scales.response
        heading_at = partial(_heading_at, threats, here, velocity, goal.free, self._passage.lead, length)
        return View(obstacles, heading_at, _pairs(here + self._guard.path(scales, wind)))


def _follow(flow: Flow, free: Flow, heading: float, config: GuidanceConfig, scales: Scales) -> float:
    """The tracking law, on the field as it will be when the command has taken effect."""
    avoiding = flow.turn_rate - free.turn_rate
    most = scales.turn_rate * (RETURN if avoiding * wrap(flow.heading - free.heading) < 0 else 1)
    rate = free.turn_rate + min(max(avoiding, -most), most)
    return tracking_input(heading, Flow(flow.heading + rate * (config.turn_lag + config.latency), rate), scales.gain)


def _pairs(points: Plane) -> Array:
    return np.column_stack((points.real, points.imag))


def _heading_at(
    threats: list[Threat], here: complex, velocity: complex, free: Flow, lead: float, length: float, x: float, y: float
) -> float:
    return wrap(mixed_flow(threats, complex(x, y) - here, velocity, free, lead, length)[0].heading)
