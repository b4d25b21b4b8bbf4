"""Whether a manoeuvre stays clear of the predicted obstacles after a command, and which is best when none does."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.geometry import closest_approach
from cavf_guidance.core.guarded.manoeuvres import (
    ALL,
    TURNS,
    Hazards,
    Manoeuvres,
    manoeuvres,
    stopping_manoeuvres,
    trace,
)
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.inputs import Array, Flags, Plane
from cavf_guidance.core.motion import Pose
from cavf_guidance.core.scales import SLOWER, WEAKER, stopping_distance, usable_turn_rate

HORIZON = 2.5  # responses for which a straight piece or a hover must stay clear, beside the time to cross the obstacle
SOON = 1.5  # responses of straight flight within which a second turn would come too late
LATER_WEIGHT = 0.03  # of the clearance beyond that, when no manoeuvre is clear
DOUBT_WAIVED = 0.8  # and the share of the allowance for noise that is then given up
AMPLE = 8.0  # buffers of room beyond which more is no better
TURN_COST = 0.1  # buffers of room that a radian less of turn is worth in an escape, which then serves for longer
MARGIN_TIE = 0.02  # metres of room that a metre less inside a margin is worth
CHANGE_TIE, TURN_TIE = 0.05, 0.01  # buffers of room for a change of command by the turn limit, and for a radian of turn
HOVER_CHANGE = 1.0  # the same, for a craft that can hover
HOVER_SLACK = 0.1  # of the margin, which a weak craft may lose while it brakes rather than swerve off its way
UNSEEN = 1.0  # buffers of room that staying in view is worth
RUN_TIE = 0.1  # buffers of room by which running must beat braking, which is calmer and needs no view
# Rates and speeds are rounded to the safe side, so that tables are found in the cache.
RATE_STEP, SPEED_STEP = 1.02, 0.02
SETTLING_LAGS = 4  # after this many lags a turn has begun or ended for all purposes
GRAZE = 0.06  # of the margin: what a craft that can hover may lose of it, so that noise does not freeze it in a gap


class Escape(NamedTuple):
    """A manoeuvre, and where it begins."""

    table: Manoeuvres
    choice: int
    pose: Pose

    def drawn(self, now: Situation) -> Plane:
        """Over the ground and relative to the aircraft."""
        table, choice, pose = self
        traced = trace(table, slice(choice, choice + 1), pose, now.scales.speed)
        times, points, velocities = (part[0] for part in traced)
        straight = min(table.durations[choice, -1], HORIZON * now.scales.response)
        points = np.append(points, points[-1] + velocities[-1] * straight)
        return np.append(0, points + complex(*now.state.wind) * np.append(times, times[-1] + straight))


class Ranking(NamedTuple):
    """The manoeuvres that could begin now."""

    table: Manoeuvres
    order: list[int]  # the best first
    turn_rates: Array  # that each begins with
    touches: Flags  # it ends in contact with something solid
    separated: bool  # the best stays out of every volume of separation


def table_for(now: Situation, speed: float, weak: bool, more: tuple[float, ...] = ()) -> Manoeuvres:
    """The manoeuvres from this speed, for the aircraft as declared or for a weaker one."""
    config, scales = now.config, now.scales
    share, lag = (WEAKER, SLOWER * config.turn_lag) if weak else (1.0, config.turn_lag)
    rate = _rounded(share * scales.turn_rate) if weak else scales.turn_rate
    if not config.hovers:
        return manoeuvres.__wrapped__((*TURNS, *more), rate, lag) if more else manoeuvres(TURNS, rate, lag)
    pace = min(math.ceil(speed / scales.speed / SPEED_STEP) * SPEED_STEP, 1.0)
    slow_rate = _rounded(share * usable_turn_rate(config, pace * scales.speed))
    return stopping_manoeuvres(
        pace, slow_rate, _rounded(rate), _rounded(share * config.max_acceleration / scales.speed), lag, has_movers(now)
    )


def has_movers(now: Situation) -> bool:
    """Wind moves what stands, for a craft that would hover."""
    standing = now.prediction.standing
    return bool(np.count_nonzero(standing) < len(standing) or (now.config.hovers and any(now.state.wind)))


def _rounded(rate: float) -> float:
    return float(RATE_STEP ** math.floor(math.log(rate, RATE_STEP)))


def straight_on_is_clear(now: Situation, after: Pose) -> bool:
    """The usual case, checked with one ray: the line that the aircraft settles on, widened by how far off it is."""
    prediction, pose, scales, lag = now.prediction, now.pose, now.scales, SLOWER * now.config.turn_lag
    velocity = cmath.rect(scales.speed, after.heading + lag * after.turn_rate)
    settling = scales.speed * lag * lag * abs(after.turn_rate)
    stray = abs(after.position - pose.position - velocity * (after.time - pose.time)) + settling
    offsets = prediction.offsets - (after.position - velocity * after.time)
    durations = prediction.inflated * (2 / scales.speed) + (HORIZON * scales.response + after.time + 3 * lag)
    passing = closest_approach(offsets, prediction.velocities - velocity, durations)
    return not np.count_nonzero(passing < prediction.inflated + stray)


def hovering_radii(offsets: Plane, inflated: Array, margin: float) -> Array:
    """What a craft that can hover keeps from what stands. From further within, it may only come no nearer."""
    return np.minimum(inflated - GRAZE * margin, np.abs(offsets) * (1 - 1e-6))


def hazards_of(now: Situation, begins: float) -> Hazards:
    prediction, scales, config = now.prediction, now.scales, now.config
    speed, rate, lag = scales.speed, WEAKER * scales.turn_rate, SETTLING_LAGS * SLOWER * config.turn_lag
    stopping = stopping_distance(config, speed) if config.hovers else 0.0
    offsets, velocities, inflated = prediction.offsets, prediction.velocities, prediction.inflated
    if config.hovers:
        inflated = np.where(prediction.standing, hovering_radii(offsets, inflated, scales.margin), inflated)
    if config.hovers and not has_movers(now):  # every manoeuvre brakes at once
        most = stopping_distance(config, now.speed + config.max_acceleration * config.period) + scales.buffer
        return Hazards(
            offsets, velocities, inflated, 0 * inflated, (np.abs(offsets) - inflated < most).nonzero()[0], speed
        )
    turning_room = speed * (2 / rate + lag + begins) + 2 * stopping + AMPLE * scales.buffer
    passing = closest_approach(offsets, velocities, math.tau / rate + lag + begins + 2 * stopping / speed)
    horizons = inflated * (2 / speed) + max(HORIZON * scales.response, stopping / speed)
    return Hazards(offsets, velocities, inflated, horizons, (passing < inflated + turning_room).nonzero()[0], speed)


def clear_choice(now: Situation, table: Manoeuvres, after: Pose, likely: int) -> int | None:
    """A manoeuvre that is clear once the command has been flown, if there is one. `likely` is tried first."""
    hazards, pose, buffer = hazards_of(now, after.time), now.pose, now.scales.buffer
    duration, offsets = after.time - pose.time, hazards.offsets + hazards.velocities * pose.time - pose.position
    meanwhile = closest_approach(offsets, hazards.velocities - (after.position - pose.position) / duration, duration)
    if np.count_nonzero(meanwhile < hazards.inflated):
        return None
    if (likely or now.config.hovers) and _rooms(now, hazards, table, slice(likely, likely + 1), after).item() >= 0:
        return likely
    rooms = _rooms(now, hazards, table, ALL, after)
    if rooms.max() < 0:
        return None
    merit = np.minimum(rooms, AMPLE * buffer) - TURN_COST * buffer * np.abs(table.turns)
    return int(np.where(rooms >= 0, merit, -math.inf).argmax())


def _rooms(now: Situation, hazards: Hazards, table: Manoeuvres, which: slice, pose: Pose) -> Array:
    """The least room of each manoeuvre. One that leads where nothing has been seen has none."""
    rooms = hazards.room(table, which, pose).min(axis=-1, initial=math.inf)
    return np.asarray(np.where(_is_seen(now, table, which, pose), rooms, np.minimum(rooms, -now.scales.buffer)))


def _is_seen(now: Situation, table: Manoeuvres, which: slice, pose: Pose) -> Flags | bool:
    """Whether a craft that can hover stays, up to its stop, where the scans have looked."""
    if not (now.config.hovers and now.prediction.map):
        return True
    _, points, velocities = trace(table, which, pose, now.scales.speed)
    units = np.exp(1j * (table.headings[which] + pose.heading))
    points[:, -1] += velocities[:, -1] * (stopping_distance(now.config, now.scales.speed) / now.scales.speed)
    return np.asarray(now.prediction.map.has_seen(points, units, now.state).all(axis=-1))


def rank(now: Situation, flown: float, remainder: float) -> Ranking:
    """Contact counts first, then the margins of what is solid, and only then the volumes of separation.

    `flown` is the turn rate that ties are broken toward, and `remainder` the turn that is left of the last escape.
    """
    prediction, pose, scales = now.prediction, now.pose, now.scales
    hazards = hazards_of(now, pose.time + now.config.period)
    declared, weak = (table_for(now, now.speed, is_weak, (remainder,)) for is_weak in (False, True))
    rooms = hazards.room(declared, ALL, pose)
    sure = np.minimum(rooms, hazards.room(weak, ALL, pose))  # it should be clear whether the aircraft is weak or not
    solid = np.ones(len(prediction.gaps), bool) if prediction.yielding is None else ~prediction.yielding
    outside = prediction.gaps >= 0  # an obstacle that the aircraft is inside of counts by the time to leave it instead
    to_surfaces = rooms + (hazards.inflated - prediction.tracks.radius)
    touches = _least(to_surfaces, solid) < 0

    turn_rates = np.clip(declared.turns / (2 * now.config.period), -declared.rates, declared.rates)
    change = np.abs(turn_rates - flown) / scales.turn_rate
    ties = scales.buffer * (CHANGE_TIE * change + TURN_TIE * np.abs(declared.turns))
    merit = _merit(now, hazards, declared, weak, sure, solid) - ties
    room = _least(sure, solid & outside)
    if now.config.hovers and not has_movers(now):
        room = np.minimum(room + HOVER_SLACK * scales.margin, _least(rooms, solid & outside))
    if room.max() >= 0:
        allowed = room >= 0
    else:  # the ones that are as near to clear as any, since what is far off may yet be turned from
        allowed = merit >= merit.max() - MARGIN_TIE * scales.buffer
        untouched = _least(to_surfaces, solid & outside) >= 0
        if untouched.any() and not (allowed & untouched).any():
            allowed = untouched
    if now.config.hovers:  # braking is its remedy, so it keeps to the field's turn unless another gains much room
        runs = declared.paces.sum(axis=1) > declared.paces[0].sum() * (1 + 1e-2)
        unseen = ~np.asarray(_is_seen(now, declared, ALL, pose))
        merit -= scales.buffer * (HOVER_CHANGE * change + RUN_TIE * runs + UNSEEN * unseen)
    if not solid.all():
        merit = np.where(allowed, merit + _merit(now, hazards, declared, weak, sure, ~solid), merit)
    order = np.lexsort((-merit, ~allowed))
    return Ranking(declared, order.tolist(), turn_rates, touches, bool(_least(to_surfaces, ~solid)[order[0]] >= 0))


def _merit(
    now: Situation, hazards: Hazards, declared: Manoeuvres, weak: Manoeuvres, rooms: Array, which: Flags
) -> Array:
    """The room that each manoeuvre leaves to some of the obstacles, m, up to a buffer."""
    prediction, pose, scales = now.prediction, now.pose, now.scales
    outside = which & (prediction.gaps >= 0)
    merit = np.minimum(_least(rooms, outside), scales.buffer)
    if merit.max() < 0:
        # None is clear. What is soon and certain must not be traded for what is far off, or only doubtful.
        soon = hazards._replace(horizons=np.full(len(outside), SOON * scales.response))
        relief = DOUBT_WAIVED * np.maximum(hazards.inflated - prediction.tracks.radius - scales.margin, 0)
        likely, worse = (_least(soon.room(table, ALL, pose) + relief, outside) for table in (declared, weak))
        merit = np.minimum((likely + np.minimum(likely, worse)) / 2, scales.buffer) + LATER_WEIGHT * merit
    # From inside an obstacle the quickest way out decides; inside a margin it only breaks ties.
    staying = hazards._replace(inflated=np.where(which, hazards.inflated, 0)).time_to_leave(declared, pose)
    return np.asarray(merit - (MARGIN_TIE if (outside == which).all() else 1.0) * scales.speed * staying)


def _least(rooms: Array, which: Flags) -> Array:
    return np.asarray(rooms[:, which].min(axis=-1, initial=math.inf))
