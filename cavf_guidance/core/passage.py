"""On which side to pass each obstacle.

The paper takes each side from the obstacle alone, which splits a wall down its middle. Here the sides come from one
sketch of a path (turn aside, hold, resume the course), chosen for least lost time, so that obstacles with no room
between them share a side. The sketch is never flown: the field does the steering.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core import tracks as rows
from cavf_guidance.core.angles import wrap
from cavf_guidance.core.command import Goal
from cavf_guidance.core.field import LEFT, RIGHT
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.motion import Pose
from cavf_guidance.core.scales import Scales
from cavf_guidance.core.sky import Sky, closest_approach

_ASIDE = np.array([0.03, 0.06, 0.1, 0.15, 0.21, 0.28, 0.36, 0.46, 0.58, 0.72, 0.9, 1.1, 1.35, 1.65, 2.0, 2.4, 2.9])
TURNS = np.concatenate(([0.0, 0.0], -_ASIDE, _ASIDE))  # from the course; the second is set to the present lead
HOLDS = np.array([0.03, 0.08, 0.16, 0.28, 0.45, 0.7, 1.3])  # of the horizon
MOST_CONSIDERED = 200
MOST_STEERING = 8

HIT_COST = 3.0
TURN_COST = 0.15
CHANGE_COST = 0.04
CHANGE_FACTOR = 1.4
LEFT_FACTOR = 1.1
MEETING_COST = 0.1


class Passage(NamedTuple):
    lead: float  # the sketch's first heading
    sides: dict[float, float]  # by serial
    steering: list[float]  # the serials of the obstacles that bound the way


def choose_passage(
    sky: Sky, reach: Array, pose: Pose, goal: Goal, last: Passage | None, held: list[float], scales: Scales
) -> Passage:
    """The obstacles in `held` are being avoided: they change sides only for a clear gain."""
    speed, response, aim, free = scales.speed, scales.response, goal.aim, goal.free.heading
    nearness = 1 - np.maximum(sky.gaps, 0) / (reach + sky.keep - sky.facts[rows.RADIUS] + scales.buffer)
    chosen = np.flatnonzero(nearness > 0)
    if len(chosen) > MOST_CONSIDERED:
        chosen = np.argpartition(-nearness, MOST_CONSIDERED)[:MOST_CONSIDERED]
    if not len(chosen):
        return Passage(aim, {}, [])
    serials, nearness, keep = sky.facts[rows.SERIAL, chosen].tolist(), nearness[chosen], sky.keep[chosen]

    # The sketch lives in the frame of the aim, with the airspeed as the unit of speed.
    frame = cmath.rect(1 / speed, -aim)
    drift = (sky.velocities[chosen] * frame).astype(np.complex64)
    start = ((sky.offsets[chosen] + sky.velocities[chosen] * pose.time - pose.position) * frame).astype(np.complex64)
    heading = wrap(pose.heading - aim)
    turns = TURNS.copy()
    turns[1] = wrap(last.lead - aim) if last else heading
    swing = (turns - heading + math.pi) % math.tau - math.pi
    half_time = (np.abs(swing) / scales.turn_rate + scales.delay - pose.time) / 2
    chords = np.exp(1j * (heading + swing * ((0.25,), (0.75,)))) * (1 - swing**2 / 96)
    holds = HOLDS * float((reach[chosen] / np.maximum(np.abs(drift - 1), 1)).max() / speed)

    times = half_time.astype(np.float32)[:, None]
    arc = drift - chords.astype(np.complex64)[:, :, None]
    middle = start + arc[0] * times
    turned = middle + arc[1] * times
    aside = drift - np.exp(1j * turns).astype(np.complex64)[:, None]
    hold_times = holds.astype(np.float32)[:, None, None]
    resumed, onward = turned + aside * hold_times, drift - 1
    distance = np.minimum(closest_approach(start, arc[0], times), closest_approach(middle, arc[1], times))
    distance = np.minimum(distance, closest_approach(turned, aside, hold_times))
    distance = np.minimum(distance, closest_approach(resumed, onward, math.inf))

    # A sketch may graze what the field would round, and cannot be blamed for where it starts.
    wanted = np.minimum((keep + scales.buffer) / speed, np.abs(start) + 1e-12).astype(np.float32)
    depth = np.maximum(wanted - distance, 0)
    hit = depth / (depth + np.float32(2 * scales.buffer / speed) + 0.1 * wanted)
    urgency = HIT_COST * (response + keep / speed) * nearness**2 / (1.25 - nearness)
    cost = (hit * hit) @ urgency.astype(np.float32)
    lost = (1 - np.cos(turns)) * (holds[:, None] + half_time) + TURN_COST * response * swing**2 / (1 + np.abs(swing))
    cost = (cost + lost) * np.where(turns > 0, LEFT_FACTOR, 1.0)

    def sides_of(j: int) -> Array:
        return _sides(start[j], middle[:, j], turned[:, j], resumed[:, :, j], onward[j])

    changed = np.zeros(cost.shape, bool)
    for serial in held[-3:] if last else ():
        if last and serial in last.sides and serial in serials:
            changed |= sides_of(serials.index(serial)) != last.sides[serial]
    cost += changed * (CHANGE_COST * response + (CHANGE_FACTOR - 1) * cost.min())

    # Aircraft that meet must agree, so a like-sized conflict with anything oncoming is settled to the right.
    meeting = (
        (closest_approach(start, onward, math.inf) < wanted) & (np.abs(np.abs(drift) - 1) < 0.5) & (drift.real < 0.5)
    )
    for j in np.flatnonzero(meeting)[:3]:
        cost += (sides_of(j) == LEFT) * (MEETING_COST * response)

    hold, turn = np.unravel_index(cost.argmin(), cost.shape)
    sides = _sides(start, middle[turn], turned[turn], resumed[hold, turn], onward)
    rays = drift - np.exp(1j * np.array([[wrap(free - aim)], [heading], [turns[turn]]]))
    beside = (closest_approach(start, rays, math.inf).min(axis=0) - wanted) / (np.abs(start) + 1e-12)
    beside = np.minimum(
        np.maximum(beside, 0) + 0.05, np.maximum(distance[hold, turn] - wanted, 0) / (np.abs(start) + 1e-12)
    )
    ranked = (beside - 0.05 * nearness).argsort()[:MOST_STEERING]
    steering = [serials[j] for j in ranked[beside[ranked] < 0.5]]
    return Passage(aim + float(turns[turn]), dict(zip(serials, sides.tolist(), strict=True)), steering)


def _sides(start: Plane, middle: Plane, turned: Plane, resumed: Plane, onward: Plane) -> Array:
    """From the way that the line of sight sweeps along the whole sketch."""
    sweep = np.angle(middle * start.conj()) + np.angle(turned * middle.conj()) + np.angle(resumed * turned.conj())
    return np.where(sweep + np.angle(onward * resumed.conj()) >= 0, RIGHT, LEFT)
