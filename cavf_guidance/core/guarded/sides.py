"""Keeps each obstacle's side and reach from step to step, and decides when they are chosen afresh."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.guarded.field import Threat
from cavf_guidance.core.guarded.passage import Passage, choose_passage
from cavf_guidance.core.guarded.right_of_way import standing_on
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.law import Goal
from cavf_guidance.core.world.prediction import Prediction, horizon

SHARPNESS = 0.5  # a over r_i - r_o, as in the paper's figures
# Sides change slowly and are costly to choose, so they are chosen
CHOICE_RESPONSES = 0.25  # this often,
STEADY = 2.0  # or this many times more seldom after a choice that changed nothing,
CHOICE_PERIODS = 4.9  # but only at every fifth step where that is still once in a response;
NEW_AIM = 0.2  # and at once when the aim has moved by this many radians,
NEAR = 3  # when an obstacle is new within its reach divided by this,
CLOSE = 2  # or when the nearest one has no side and is within this many margins
# What is met only after the route's next turn keeps a reach of this many responses,
AFTER_TURN, AFTER_TURN_MOVING = 1.5, 4.0  # and up to this many more if it moves, as it may come to meet us


class Sides:
    def __init__(self) -> None:
        self.passage = Passage(0.0, {}, [])
        self._chosen_at, self._chosen_for = -math.inf, 0.0
        self._listed: bytes | None = None  # the serials for which the rows in `_bounding` were looked up
        self._steady = False
        self._bounding: set[int] = set()

    def update(self, now: Situation, goal: Goal, avoided: Sequence[float], new_tracks: bool) -> None:
        if self._is_due(now, goal) or self._lacks_a_side(now, goal, new_tracks):
            last = self.passage if self._chosen_at > -math.inf else None
            self.passage = choose_passage(now, reach_of(now, goal), goal, last, avoided)
            self._steady = last is not None and all(
                last.ways.get(s, (0,))[0] == self.passage.ways[s][0] for s in self.passage.steering
            )
            self._chosen_at, self._chosen_for, self._listed = now.time, goal.aim, None

    def steering(self, prediction: Prediction) -> list[int]:
        """Which obstacles shape the field: those that bound the passage, and the nearest."""
        serials = prediction.tracks.serial
        if (listed := serials.tobytes()) != self._listed:
            rows = serials.tolist()
            self._listed = listed
            self._bounding = {rows.index(serial) for serial in self.passage.steering if serial in rows}
        return sorted(self._bounding.union([int(prediction.gaps.argmin())] if listed else []))

    def threats(self, now: Situation, goal: Goal, which: Iterable[int]) -> list[Threat]:
        """Those of the obstacles that have a side, as the field takes them."""
        prediction, tracks, threats = now.prediction, now.prediction.tracks, []
        for j in which:
            serial = tracks.serial.item(j)
            if (way := self.passage.ways.get(serial)) and not prediction.unconfirmed[j]:
                side, reach = way
                if goal.speed < math.inf and prediction.standing[j]:
                    reach = min(reach, _to_go(now, goal))
                offset, velocity = prediction.offsets.item(j), prediction.velocities.item(j)
                radius = prediction.inflated.item(j) + prediction.buffers.item(j)
                sharpness = tracks.sharpness.item(j) or now.config.sharpness or reach * SHARPNESS
                room = prediction.gaps.item(j) - now.scales.margin
                solid = not tracks.yielding.item(j)
                threats.append(Threat(offset, velocity, radius, reach, sharpness, side, room, serial, solid))
        return threats

    def _is_due(self, now: Situation, goal: Goal) -> bool:
        response = now.scales.response
        interval = max(CHOICE_RESPONSES * response, min(CHOICE_PERIODS * now.config.period, response))
        return (
            now.time - self._chosen_at >= interval * (STEADY if self._steady else 1)
            or abs(wrap(goal.aim - self._chosen_for)) > NEW_AIM
        )

    def _lacks_a_side(self, now: Situation, goal: Goal, new_tracks: bool) -> bool:
        """Whether an obstacle that cannot wait for the next choice has none."""
        gaps, serials, ways = now.prediction.gaps, now.prediction.tracks.serial, self.passage.ways
        if not len(gaps):
            return False
        nearest = gaps.argmin()
        if gaps.item(nearest) < CLOSE * now.scales.margin and serials.item(nearest) not in ways:
            return True
        return new_tracks and any(serial not in ways for serial in serials[gaps < reach_of(now, goal) / NEAR].tolist())


def reach_of(now: Situation, goal: Goal) -> Array:
    """r_i - r_o of each obstacle: its horizon at the closing speed, unless an r_i is given."""
    prediction, config, scales = now.prediction, now.config, now.scales
    relative = cmath.rect(scales.speed, goal.aim) - prediction.velocities
    closing = np.maximum(np.abs(relative), scales.speed)
    reach = standing_on(prediction, closing * horizon(prediction.inflated, scales), goal.aim, scales)
    if goal.time_to_go < math.inf:
        reach = _shortened_past_the_turn(reach, relative, closing, now, goal)
    if goal.speed < math.inf:
        reach = np.where(prediction.standing, np.minimum(reach, _to_go(now, goal)), reach)
    own = prediction.tracks.influence_radius
    if config.influence_radius or np.count_nonzero(own):
        given = np.where(own, own, config.influence_radius or 0)
        inflated, buffers = prediction.inflated, prediction.buffers
        reach = np.where(given > inflated + buffers, given - inflated - buffers, reach)
    return reach


def _to_go(now: Situation, goal: Goal) -> float:
    """A craft that can hover stops or turns where its way does, so what stands beyond that is not in its way."""
    return max(goal.time_to_go * now.scales.speed - now.scales.buffer, now.scales.buffer)


def _shortened_past_the_turn(reach: Array, relative: Plane, closing: Array, now: Situation, goal: Goal) -> Array:
    """What is met only after the route has turned matters when it is near, not before."""
    state, prediction, scales = now.state, now.prediction, now.scales
    meeting = ((prediction.offsets * relative.conj()).real / closing - prediction.inflated) / closing
    beyond = np.clip((meeting - goal.time_to_go) / scales.response + 0.5, 0, 1)  # blended over one response
    moving = np.minimum(np.abs(prediction.velocities + complex(*state.wind)) / scales.speed, 1)
    short = (AFTER_TURN + AFTER_TURN_MOVING * moving) * (scales.speed * scales.response) * closing / scales.speed
    return np.asarray(reach - beyond * np.maximum(reach - short, 0))
