"""On which side to pass each obstacle.

The paper takes each side from the obstacle alone, which splits a wall down its middle. Here the sides come from one
sketch of a path, chosen for least lost time, so that obstacles with no room between them share a side.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.geometry import closest_approach
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.guarded.sketches import TURNS, Sketches, sketch
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.law import Goal
from cavf_guidance.core.paper.field import LEFT
from cavf_guidance.core.scales import Scales

MOST_CONSIDERED, MOST_STEERING, MOST_WATCHED = 200, 8, 3  # these bound the work of a choice, and of the field
BESIDE = 0.4  # rad: an obstacle further off every way in question does not steer
RANK_STEP = 0.05  # rad: what being on the sketch, or being near, is worth in the ranking of those that steer

# Costs are seconds lost, and these are their factors.
HIT_COST = 3.0  # running into one obstacle, which a later sketch can still go round
GRAZE_BUFFERS, GRAZE_RADII = 2.0, 0.1  # a hit shallower than these together is one that the field will round
URGENCY_POLE = 1.25  # in nearness; just past 1, so that a hit close by costs much but not everything
CROWDING_COST = 0.3  # the share of a hit for passing a mover closer than courtesy asks
WALL_COST = 6.0  # running into a group, by its width
TOGETHER = 0.2  # of the airspeed: touching discs whose velocities differ by less are one group
LEFT_SHARE = 0.1  # ties go to the right
MEETING_COST = 0.1  # passing oncoming traffic to its left
MEETING_SPEED = 0.5  # of the airspeed: traffic this near our speed, and making less headway our way, is oncoming
CHANGE_COST = 0.04  # changing the side of an obstacle that is being avoided,
CHANGE_SHARE = 0.4  # and this share of the best cost on top
RESOLVE, RESOLVE_KEPT = 4.0, 0.85  # what a change adds to both, and the share left at each new choice


class Passage(NamedTuple):
    lead: float  # the sketch's first heading
    ways: dict[float, tuple[float, float]]  # by serial: the side, and r_i - r_o
    steering: list[float]  # the serials of the obstacles that bound the way
    resolve: float = 0.0  # raises the cost of changing sides, for a while after each change


class _Discs(NamedTuple):
    """The obstacles within reach, in the sketches' frame and units."""

    serials: list[float]
    reach: Array  # m
    nearness: Array  # 0 at r_i and 1 at r_o
    start: Plane
    drift: Plane  # velocity
    ranges: Array
    radii: NDArray[Any]  # what every sketch should keep
    courtesy: NDArray[Any]  # what a mover is left on top of that


def choose_passage(now: Situation, reach: Array, goal: Goal, last: Passage | None, avoided: Sequence[float]) -> Passage:
    """The obstacles in `avoided` change sides only for a clear gain."""
    scales, discs = now.scales, _within_reach(now, reach, goal.aim)
    if discs is None:
        return Passage(goal.aim, {}, [])
    heading, turns = wrap(now.settled - goal.aim), TURNS.copy()
    turns[1:3] = heading, wrap(last.lead - goal.aim) if last else heading
    horizon = float((discs.reach / np.maximum(np.abs(discs.drift - 1), 1)).max()) / scales.speed
    sketches = sketch(discs.start, discs.drift, heading, turns, horizon, scales.delay - now.start.time, scales)

    hits, wanted = _hits(discs, sketches, scales)
    cost = (hits @ _urgency(discs, scales) + sketches.lost) * (1 + LEFT_SHARE * (turns > 0))
    resolve = _charge_for_sides(cost, discs, sketches, wanted, last, avoided, scales)
    hold, turn = divmod(int(cost.argmin()), len(turns))

    ways = zip(sketches.sides(hold, turn, slice(None)).tolist(), discs.reach.tolist(), strict=True)
    headings = goal.free.heading - goal.aim, heading, turns[turn]
    steering = _bounding(discs, wanted, sketches.distance[hold, turn], headings)
    return Passage(goal.aim + float(turns[turn]), dict(zip(discs.serials, ways, strict=True)), steering, resolve)


def _within_reach(now: Situation, reach: Array, aim: float) -> _Discs | None:
    prediction, scales, begins = now.prediction, now.scales, now.start.time
    nearness = np.minimum(1 - (np.abs(prediction.offsets) - prediction.inflated - prediction.buffers) / reach, 1)
    nearness[prediction.unconfirmed] = 0
    chosen = (nearness > 0).nonzero()[0]
    if len(chosen) > MOST_CONSIDERED:
        chosen = np.argpartition(-nearness, MOST_CONSIDERED)[:MOST_CONSIDERED]
    if not len(chosen):
        return None
    frame = cmath.rect(1 / scales.speed, -aim)
    drift = (prediction.velocities[chosen] * frame).astype(np.complex64)
    through_air = now.start.place - complex(*now.state.wind) * begins
    start = ((prediction.offsets[chosen] - through_air) * frame).astype(np.complex64) + drift * begins
    radii = ((prediction.inflated[chosen] + scales.buffer) / scales.speed).astype(np.float32)
    courtesy = ((prediction.buffers[chosen] - scales.buffer) / scales.speed).astype(np.float32)
    serials = prediction.tracks.serial[chosen].tolist()
    return _Discs(serials, reach[chosen], nearness[chosen], start, drift, np.abs(start) + 1e-12, radii, courtesy)


def _hits(discs: _Discs, sketches: Sketches, scales: Scales) -> tuple[Array, Array]:
    """How squarely each sketch runs into each disc, from 0 to about 1, and the distance wanted from each disc."""
    wanted = np.minimum(discs.radii, discs.ranges)  # a sketch is not to blame for where it starts
    depth = np.maximum(wanted - sketches.distance, 0)
    hits = depth / (depth + (GRAZE_BUFFERS * scales.buffer / scales.speed + GRAZE_RADII * wanted))
    hits *= hits
    if np.count_nonzero(discs.courtesy):
        polite = discs.radii + discs.courtesy
        wanted = np.minimum(polite, discs.ranges)
        hits += np.maximum(wanted - sketches.distance, 0) * (CROWDING_COST / polite)
    return hits, wanted


def _urgency(discs: _Discs, scales: Scales) -> NDArray[np.float32]:
    """The seconds that a square hit on each disc costs: more for one that is near, large, or part of a wall."""
    alone = HIT_COST * (scales.response + discs.radii) * discs.nearness**2 / (URGENCY_POLE - discs.nearness)
    widths = _group_widths(discs.start, discs.drift, discs.radii - scales.buffer / scales.speed)
    return np.asarray(alone + WALL_COST * widths * discs.nearness, np.float32)


def _charge_for_sides(
    cost: Array,
    discs: _Discs,
    sketches: Sketches,
    wanted: Array,
    last: Passage | None,
    avoided: Sequence[float],
    scales: Scales,
) -> float:
    """Add to `cost` for changing a side and for passing oncoming traffic on the wrong one. Returns the resolve."""
    ways, resolve = (last.ways, last.resolve * RESOLVE_KEPT) if last else ({}, 0.0)
    kept = [serial for serial in avoided if serial in ways and serial in discs.serials][-MOST_WATCHED:]
    meeting = _oncoming(discs, sketches, wanted)
    if watched := [discs.serials.index(serial) for serial in kept] + meeting:
        sides = sketches.sides(slice(None), slice(None), watched)
        changed = (sides[..., : len(kept)] != [ways[serial][0] for serial in kept]).any(axis=-1)
        cost += changed * ((1 + resolve) * (CHANGE_COST * scales.response + CHANGE_SHARE * cost.min()))
        if meeting:
            cost += (sides[..., len(kept) :] == LEFT).sum(axis=-1) * (MEETING_COST * scales.response)
        resolve += RESOLVE * bool(changed.flat[cost.argmin()])
    return resolve


def _oncoming(discs: _Discs, sketches: Sketches, wanted: Array) -> list[int]:
    """Those in the way that may be aircraft like ours. Aircraft that meet must agree, so both go right."""
    in_the_way = closest_approach(discs.start, sketches.onward) < wanted
    alike = np.abs(np.abs(discs.drift) - 1) < MEETING_SPEED
    return list((in_the_way & alike & (discs.drift.real < MEETING_SPEED)).nonzero()[0].tolist()[:MOST_WATCHED])


def _bounding(discs: _Discs, wanted: Array, passed_at: Array, headings: tuple[float, ...]) -> list[float]:
    """Those that the sketch touches come first, then those near the headings that the aircraft wants, has or plans."""
    rays = discs.drift - np.exp(1j * np.array(headings)[:, None])
    beside = np.maximum(closest_approach(discs.start, rays).min(axis=0) - wanted, 0) / discs.ranges + RANK_STEP
    beside = np.minimum(beside, np.maximum(passed_at - wanted, 0) / discs.ranges)
    ranked = (beside - RANK_STEP * discs.nearness).argsort()[:MOST_STEERING]
    return [discs.serials[j] for j in ranked[beside[ranked] < BESIDE].tolist()]


def _group_widths(centres: Plane, drift: Plane, radii: NDArray[Any]) -> Array | float:
    """For each disc, how far the centres of its group spread: those with no room between them that move alike."""
    touching = np.abs(centres[:, None] - centres) < radii[:, None] + radii
    if np.count_nonzero(touching) <= len(centres):
        return 0.0
    first, second = touching.nonzero()
    together = np.abs(drift[first] - drift[second]) < TOGETHER
    first, second, labels = first[together], second[together], np.arange(len(centres))
    while np.count_nonzero(labels[first] != labels[second]):
        np.minimum.at(labels, labels[first], labels[second])
        labels = labels[labels]
        labels = labels[labels]
    count = np.bincount(labels)[labels]
    middle = (np.bincount(labels, centres.real) + 1j * np.bincount(labels, centres.imag))[labels] / count
    return np.asarray(np.sqrt(3 * np.bincount(labels, np.abs(centres - middle) ** 2)[labels] / count))
