"""The speed that goes with the field's heading, for an aircraft that may slow down."""

from __future__ import annotations

import cmath
import math

import numpy as np

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.geometry import closest_approach, free_run
from cavf_guidance.core.guarded.escapes import HORIZON
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.law import Flow, Goal
from cavf_guidance.core.scales import GENTLE, approach_speed, stopping_distance, usable_turn_rate

EASY_TURN = 0.6  # rad off the heading: flown at cruise. A wider turn is slowed so that it swings out no further
PIVOT_FROM, PIVOT = math.radians(80), math.radians(110)  # between these it comes to a stop, and turns on the spot
RECOVERY = 1.3  # of the acceleration: how fast the command may rise, which is enough to keep ahead of the craft
POINT_TURN = 0.25  # half the speed at which the tightest turn would just lead through a point
SQUEEZED = 0.35  # of the cruise speed, in a gap that leaves no more than the margin
CHORDS = np.array([[0.25], [0.75], [1.0]])  # shares of the turn: its two chords, and the straight after it
SLIP = 0.02  # of the margin: a path may graze it by this much, or one along a margin would never be free


def speed_for(flow: Flow, goal: Goal, last: float, now: Situation) -> float:
    """The most that the way, the turn and the room ahead allow. It falls at once and recovers by degrees."""
    config, cruise = now.config, now.cruise
    assert config.min_speed is not None
    error = wrap(flow.heading - now.settled)
    speed = min(goal.speed, cruise * _share_for_turn(abs(error), config.field_of_view if config.hovers else None))
    if config.hovers and speed > 0:
        speed = min(speed, _speed_for_room(error, goal, now), _speed_for_point(goal, now))
    # A command lower than the speed by the lag's worth already brakes as hard as it can.
    recovered = (
        max(last, now.speed - config.max_acceleration * config.turn_lag)
        + RECOVERY * config.max_acceleration * config.period
    )
    return max(min(speed, recovered), min(config.min_speed, cruise))


def _share_for_turn(error: float, field_of_view: float | None) -> float:
    """With a narrow view, it also looks before it goes."""
    share = (1 - math.cos(EASY_TURN)) / (1 - math.cos(max(error, EASY_TURN)))
    pivot = min(PIVOT, 0.75 * field_of_view) if field_of_view else PIVOT
    return share * min(max((pivot - error) / (pivot * (1 - PIVOT_FROM / PIVOT)), 0), 1)


def _speed_for_point(goal: Goal, now: Situation) -> float:
    """Slow enough to turn onto the point that it is making for, which it would otherwise circle."""
    off = math.sin(min(abs(wrap(goal.aim - now.settled)), math.pi / 2))
    if goal.speed == math.inf or not off:
        return math.inf
    distance = goal.time_to_go * now.scales.speed
    return POINT_TURN * now.scales.turn_rate * distance / off + math.hypot(*now.state.wind)


def _speed_for_room(error: float, goal: Goal, now: Situation) -> float:
    """Along the turn to the field's heading and on, it can stop short of what stands, and is slow in a narrow gap."""
    prediction, config, scales = now.prediction, now.config, now.scales
    look = stopping_distance(config, scales.speed) / GENTLE
    near = prediction.standing & (np.abs(prediction.offsets) - prediction.inflated < look)
    if not np.count_nonzero(near):
        return math.inf
    offsets = prediction.offsets[near]
    radii = np.minimum(prediction.inflated[near], np.abs(offsets)) - SLIP * scales.margin
    arc = now.speed * (abs(error) / usable_turn_rate(config, now.speed) + scales.delay)
    units = np.exp(1j * (now.settled + error * CHORDS))
    starts = np.array([[0], [units[0, 0]], [units[0, 0] + units[1, 0]]]) * (arc / 2)
    # A path that was searched turns where it must, so only the way to its next point is judged here.
    straight = max(goal.time_to_go * scales.speed - arc, 0) if goal.searched else look
    lengths = np.array([[arc / 2], [arc / 2], [straight]])
    runs = free_run(offsets - starts, radii, units)
    run = float(np.where(runs <= lengths, runs + np.array([[0], [arc / 2], [arc]]), math.inf).min())

    passing = closest_approach(offsets - starts, -units, lengths).min(axis=0) - radii
    squeezed = scales.speed * (SQUEEZED + (1 - SQUEEZED) * np.maximum(passing, 0) / scales.buffer)
    ahead = np.maximum((offsets * units[1, 0].conjugate()).real - radii, 0)
    in_gaps = np.maximum(approach_speed(config, ahead, squeezed), squeezed)[(offsets / units[1, 0]).real > 0]
    return float(in_gaps.min(initial=approach_speed(config, run)))


def stepping_aside(goal: Goal, now: Situation) -> Goal:
    """The goal as it is, or for a craft that is to hover in a mover's way, a step out of that way."""
    prediction, scales, config = now.prediction, now.scales, now.config
    wind = complex(*now.state.wind)
    if not goal.hover or not len(movers := np.flatnonzero(~prediction.standing)):
        return goal
    offsets, velocities = prediction.offsets[movers], prediction.velocities[movers] + wind
    keep = (prediction.inflated + prediction.buffers)[movers]
    # It looks as far ahead as it takes to get out of the way, and asks the same of the place that it is making for.
    horizon = HORIZON * scales.response + 2 * keep / scales.speed + scales.speed / config.max_acceleration
    place = cmath.rect(goal.time_to_go * scales.speed, goal.aim)
    threats = closest_approach(offsets - np.array([[0], [place]]), velocities, horizon).min(axis=0) < keep
    if not np.count_nonzero(threats):
        return goal
    j = int(np.where(threats, np.abs(offsets) - keep, math.inf).argmin())
    track = cmath.rect(1, direction(velocities.item(j)))
    aside = (-offsets.item(j) / track).imag  # of the craft, to the mover's left
    facing = (cmath.rect(1, now.settled) / track).imag
    side = math.copysign(1, aside + scales.buffer * facing)
    step = keep.item(j) - side * aside
    if step <= scales.buffer / 2:
        return Goal(Flow(now.settled, 0.0), now.settled, 0.0, 0.0)
    heading = direction(1j * side * track)
    return Goal(Flow(heading, 0.0), heading, step / scales.speed, approach_speed(config, step))
