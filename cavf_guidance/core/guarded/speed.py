"""The speed that goes with the field's heading, for an aircraft that may slow down."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.angles import direction
from cavf_guidance.core.geometry import closest_approach, distance_to_segments, free_run
from cavf_guidance.core.guarded.escapes import GRAZE, HORIZON, hovering_radii
from cavf_guidance.core.guarded.pursuit import braking_along
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.law import Flow, Goal
from cavf_guidance.core.path import Place
from cavf_guidance.core.scales import approach_speed, gap_speed, look_ahead, usable_turn_rate

EASY_TURN = 0.6  # rad off the heading: flown at cruise. A wider turn is slowed so that it swings out no further
PIVOT_FROM, PIVOT = math.radians(80), math.radians(110)  # between these it comes to a stop, and turns on the spot
RECOVERY = 1.3  # of the acceleration: how fast the command may rise, which is enough to keep ahead of the craft
LOOKS = np.linspace(0, 1, 17)  # of the distance that is looked ahead
CREEP = 0.12  # of the cruise speed, deep inside a margin
WAYS = np.linspace(-math.pi, math.pi, 36, endpoint=False)  # headings that are tried for sliding off a margin


class Stop(NamedTuple):
    """A way along a path on which the craft can brake."""

    place: Place
    track: Plane  # relative to the craft
    clear_for: float  # the length of it that is clear of all that stands, and has been seen


class Pace(NamedTuple):
    speed: float
    stop: Stop | None = None


def stop_along(place: Place, now: Situation) -> Stop:
    track = braking_along(place, now)
    return Stop(place, track, _room_along(track, now)[0])


def speed_for(error: float, stop: Stop | None, goal: Goal, last: float, now: Situation) -> Pace:
    """The most that the way, a turn by `error` and the room ahead allow. It falls at once and recovers by degrees."""
    config, cruise = now.config, now.cruise
    assert config.min_speed is not None
    view = now.prediction.map.width if now.prediction.map else config.field_of_view
    speed = min(goal.speed, cruise * _share_for_turn(abs(error), view if config.hovers else None))
    if config.hovers:
        room = approach_speed(config, stop.clear_for) if stop else _speed_along(_turning_onto(error, now), now)
        # Within a margin, the craft has just shown that it does not fly quite as predicted.
        gaps = now.prediction.gaps[now.prediction.standing]
        kept = min(max(gaps.item(gaps.argmin()) / now.scales.margin + GRAZE, 0), 1) if len(gaps) else 1
        speed = min(speed, room, cruise * max(kept**4, CREEP))
    # A command lower than the speed by the lag's worth already brakes as hard as it can.
    lowest = now.speed - config.max_acceleration * config.turn_lag
    recovered = max(last, lowest) + RECOVERY * config.max_acceleration * config.period
    return Pace(max(min(speed, recovered), min(config.min_speed, cruise)), stop)


def sliding(error: float, now: Situation) -> float:
    """For a craft at rest against a margin: the heading nearest to a turn by `error` in which it has room to move.

    It is reached the same way round, or the craft would swing to and fro between the two.
    """
    prediction, margin, wanted = now.prediction, now.scales.margin, now.settled + error
    near = np.flatnonzero(prediction.standing & (prediction.gaps < 3 * margin))
    offsets = prediction.offsets[near]
    radii = np.minimum(prediction.inflated[near], np.abs(offsets) * (1 - 1e-6))
    runs = free_run(offsets, radii, np.exp(1j * (wanted + WAYS))[:, None]).min(axis=1, initial=margin)
    runs = (runs + np.roll(runs, 1) + np.roll(runs, -1)) / 3  # not the very tangent, which it would never quite reach
    turn = error + float(WAYS[(np.abs(WAYS) + math.tau * (1 - runs / margin)).argmin()])
    return now.settled + min(max(turn, -PIVOT), PIVOT)


def _share_for_turn(error: float, field_of_view: float | None) -> float:
    """With a narrow view, it also looks before it goes."""
    share = (1 - math.cos(EASY_TURN)) / (1 - math.cos(max(error, EASY_TURN)))
    pivot = min(PIVOT, 0.75 * field_of_view) if field_of_view else PIVOT
    return share * min(max((pivot - error) / (pivot * (1 - PIVOT_FROM / PIVOT)), 0), 1)


def _speed_along(points: Plane, now: Situation) -> float:
    """The most from which it can slow for each gap on a way, and stop where that is no longer clear."""
    run, begins, rooms = _room_along(points, now)
    speed = approach_speed(now.config, run)
    if len(rooms):
        in_gaps = gap_speed(rooms, now.scales)
        speed = min(speed, np.maximum(approach_speed(now.config, begins, in_gaps), in_gaps).min())
    return float(speed)


def _room_along(points: Plane, now: Situation) -> tuple[float, Array, Array]:
    """How far a way is clear of what stands and within what has been seen.

    Then, unless nothing is near it, where along it each of its parts begins, and the room beside each.
    """
    prediction, scales = now.prediction, now.scales
    runs = points[1:] - points[:-1] + 1e-30
    lengths = np.abs(runs)
    begins, run = lengths.cumsum() - lengths, math.inf
    if prediction.map:
        seen = prediction.map.has_seen(points[1:], runs / lengths, now.state)
        if not seen.item(first := int(seen.argmin())):
            run = max(begins.item(first) + lengths.item(first) / 2 - scales.margin, 0)
    (near,) = (prediction.standing & (prediction.gaps < begins.item(-1) + 2 * scales.margin)).nonzero()
    if not len(near):
        return run, begins[:0], begins[:0]
    offsets = prediction.offsets[near]
    radii = hovering_radii(offsets, prediction.inflated[near], scales.margin)
    # Each pair of pieces is taken as one, which is near enough and half the work.
    starts, chords = points[:-2:2, None], (points[2::2] - points[:-2:2])[:, None] + 1e-30
    rooms = (distance_to_segments(offsets, starts, chords) - radii).min(axis=1)
    if rooms.item(first := int((rooms < 0).argmax())) < 0:
        entry = free_run(offsets - starts[first], radii, chords[first] / np.abs(chords[first])).min()
        run = min(run, begins.item(2 * first) + min(float(entry), abs(chords.item(first))))
    return run, begins[::2], rooms


def _turning_onto(error: float, now: Situation) -> Plane:
    """Points of a turn through this angle and of the straight after it, as far as the craft may need to stop."""
    config, scales = now.config, now.scales
    step = look_ahead(config, now.speed, scales) * LOOKS[1]
    arc = now.speed * (abs(error) / usable_turn_rate(config, now.speed) + scales.delay) + 1e-30
    headings = now.settled + error * np.minimum((LOOKS[:-1] / LOOKS[1] + 0.5) * (step / arc), 1)
    return np.concatenate(([0], (step * np.exp(1j * headings)).cumsum()))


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
