"""On which side to pass each obstacle.

The paper takes each side from the obstacle alone, which splits a wall down its middle. Here the sides come from one
sketch of a path (turn aside, hold, resume the course), chosen for least lost time, so that obstacles with no room
between them share a side. The sketch is never flown: the field does the steering.
"""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core import tracks as rows
from cavf_guidance.core.angles import wrap
from cavf_guidance.core.command import Goal
from cavf_guidance.core.field import LEFT, RIGHT
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.motion import Pose
from cavf_guidance.core.scales import Scales
from cavf_guidance.core.sky import Sky, closest_approach

_ASIDE = np.array([0.03, 0.06, 0.1, 0.15, 0.21, 0.28, 0.36, 0.46, 0.58, 0.72, 0.9, 1.1, 1.35, 1.65, 2.0, 2.4, 2.9])
TURNS = np.concatenate(([0.0] * 3, -_ASIDE, _ASIDE))  # rad from the aim; two zeros stand for the heading and the lead
HOLDS = np.array([0.03, 0.08, 0.16, 0.28, 0.45, 0.7, 1.3], np.float32)[:, None]  # of the horizon
QUARTERS = np.array([[0.25], [0.75]])  # a turn is sketched as two chords
MOST_CONSIDERED = 200
MOST_STEERING = 8
BESIDE = 0.4  # rad: an obstacle further off every way in question does not steer

# Costs are seconds lost, and these are their factors.
HIT_COST = 3.0  # running into one obstacle, which a later sketch can still go round
CROWDING_COST = 0.3  # the share of that for passing a mover closer than courtesy asks
WALL_COST = 6.0  # running into a group, by its width
TURN_COST = 0.15
CHANGE_COST = 0.04  # changing the side of an obstacle that is being avoided,
CHANGE_SHARE = 0.4  # and this share of the best cost on top
RESOLVE, RESOLVE_KEPT = 4.0, 0.85  # what a change adds to both, and the share left at each new choice
MEETING_COST = 0.1  # passing oncoming traffic to its left
LEFT_SHARE = 0.1  # ties go to the right


class Passage(NamedTuple):
    lead: float  # the sketch's first heading
    ways: dict[float, tuple[float, float]]  # by serial: the side, and r_i - r_o
    steering: list[float]  # the serials of the obstacles that bound the way
    resolve: float = 0.0  # raises the cost of changing sides, for a while after each change


class _Sketches(NamedTuple):
    """Each obstacle as seen from each sketch. The aim is the real axis, and lengths are seconds of flight."""

    start: Plane  # (obstacle)
    middle: Plane  # (turn, obstacle): halfway through the turn
    turned: Plane  # (turn, obstacle)
    resumed: Plane  # (hold, turn, obstacle)
    onward: Plane  # (obstacle): its relative velocity from then on
    distance: Array  # (hold, turn, obstacle): the least
    lost: Array  # (hold, turn): time, and the cost of turning

    def sides(self, hold: Any, turn: Any, obstacle: Any) -> Array:
        """From the way that the line of sight sweeps along the whole sketch."""
        legs = self.start[obstacle], self.middle[turn, obstacle], self.turned[turn, obstacle]
        sights = [
            np.arctan2(z.imag, z.real) for z in (*legs, self.resumed[hold, turn, obstacle], self.onward[obstacle])
        ]
        wraps = sum(np.rint((later - earlier) / math.tau) for earlier, later in itertools.pairwise(sights))
        return np.where(sights[-1] - sights[0] >= math.tau * wraps, RIGHT, LEFT)


def choose_passage(
    sky: Sky, reach: Array, pose: Pose, goal: Goal, last: Passage | None, held: Sequence[float], scales: Scales
) -> Passage:
    """The obstacles in `held` are being avoided: they change sides only for a clear gain."""
    speed, response = scales.speed, scales.response
    nearness = np.minimum(1 - (np.abs(sky.offsets) - sky.keep - sky.berth) / reach, 1)
    chosen = (nearness > 0).nonzero()[0]
    if len(chosen) > MOST_CONSIDERED:
        chosen = np.argpartition(-nearness, MOST_CONSIDERED)[:MOST_CONSIDERED]
    if not len(chosen):
        return Passage(goal.aim, {}, [])
    serials, nearness, reach = sky.facts[rows.SERIAL, chosen].tolist(), nearness[chosen], reach[chosen]

    frame = cmath.rect(1 / speed, -goal.aim)
    drift = (sky.velocities[chosen] * frame).astype(np.complex64)
    start = ((sky.offsets[chosen] - pose.position) * frame).astype(np.complex64) + drift * pose.time
    radii, ranges = ((sky.keep[chosen] + scales.buffer) / speed).astype(np.float32), np.abs(start) + 1e-12
    heading, turns = wrap(pose.heading - goal.aim), TURNS.copy()
    turns[1:3] = heading, wrap(last.lead - goal.aim) if last else heading
    horizon = float((reach / np.maximum(np.abs(drift - 1), 1)).max()) / speed
    sketches = _sketch(start, drift, heading, turns, horizon, scales.delay - pose.time, scales)

    # A sketch may graze what the field will round, and is not to blame for where it starts.
    wanted = np.minimum(radii, ranges)
    depth = np.maximum(wanted - sketches.distance, 0)
    hit = depth / (depth + (2 * scales.buffer / speed + 0.1 * wanted))
    hit *= hit
    courtesy = ((sky.berth[chosen] - scales.buffer) / speed).astype(np.float32)
    if np.count_nonzero(courtesy):
        wanted = np.minimum(radii + courtesy, ranges)
        hit += np.maximum(wanted - sketches.distance, 0) * (CROWDING_COST / (radii + courtesy))
    urgency = HIT_COST * (response + radii) * nearness**2 / (1.25 - nearness)
    urgency = urgency + WALL_COST * _group_widths(start, drift, radii - scales.buffer / speed) * nearness
    cost = (hit @ urgency.astype(np.float32) + sketches.lost) * (1 + LEFT_SHARE * (turns > 0))

    # Aircraft that meet must agree, so a conflict with anything of like speed that is not going our way goes right.
    in_the_way = closest_approach(start, sketches.onward) < wanted
    meeting = (in_the_way & (np.abs(np.abs(drift) - 1) < 0.5) & (drift.real < 0.5)).nonzero()[0].tolist()[:3]
    ways, resolve = (last.ways, last.resolve * RESOLVE_KEPT) if last else ({}, 0.0)
    kept = [serial for serial in held if serial in ways and serial in serials][-3:]
    if watched := [serials.index(serial) for serial in kept] + meeting:
        sides = sketches.sides(slice(None), slice(None), watched)
        changed = (sides[..., : len(kept)] != [ways[serial][0] for serial in kept]).any(axis=-1)
        cost += changed * ((1 + resolve) * (CHANGE_COST * response + CHANGE_SHARE * cost.min()))
        if meeting:
            cost += (sides[..., len(kept) :] == LEFT).sum(axis=-1) * (MEETING_COST * response)
        resolve += RESOLVE * bool(changed.flat[cost.argmin()])

    hold, turn = divmod(int(cost.argmin()), len(turns))
    # Those that the sketch touches come first, then those near the headings that the aircraft has, wants or plans.
    rays = drift - np.exp(1j * np.array([[goal.free.heading - goal.aim], [heading], [turns[turn]]]))
    beside = np.maximum(closest_approach(start, rays).min(axis=0) - wanted, 0) / ranges + 0.05
    beside = np.minimum(beside, np.maximum(sketches.distance[hold, turn] - wanted, 0) / ranges)
    ranked = (beside - 0.05 * nearness).argsort()[:MOST_STEERING]
    each = zip(sketches.sides(hold, turn, slice(None)).tolist(), reach.tolist(), strict=True)
    steering = [serials[j] for j in ranked[beside[ranked] < BESIDE].tolist()]
    return Passage(goal.aim + float(turns[turn]), dict(zip(serials, each, strict=True)), steering, resolve)


def _sketch(
    start: Plane, drift: Plane, heading: float, turns: Array, horizon: float, delay: float, scales: Scales
) -> _Sketches:
    swing = (turns - (heading - math.pi)) % math.tau - math.pi
    size = np.abs(swing)
    half_time = (size * (0.5 / scales.turn_rate) + delay / 2).astype(np.float32)
    times, holds = half_time[:, None], HOLDS * horizon
    chords = np.exp(1j * (heading + swing * QUARTERS)) * (1 - size * size / 96)
    arc = drift - chords.astype(np.complex64)[..., None]
    middle = start + arc[0] * times
    turned = middle + arc[1] * times
    aside, onward = drift - np.exp(1j * turns).astype(np.complex64)[:, None], drift - 1
    resumed = turned + aside * holds[..., None]
    distance = np.minimum(closest_approach(start, arc[0], times), closest_approach(middle, arc[1], times))
    distance = np.minimum(distance, closest_approach(turned, aside, holds[..., None]))
    distance = np.minimum(distance, closest_approach(resumed, onward))
    lost = (1 - np.cos(turns)) * (holds + half_time) + (TURN_COST * scales.response) * size * size / (1 + size)
    return _Sketches(start, middle, turned, resumed, onward, distance, lost)


def _group_widths(centres: Plane, drift: Plane, radii: NDArray[Any]) -> Array | float:
    """For each disc, how far the centres of its group spread: those with no room between them that move alike."""
    touching = np.abs(centres[:, None] - centres) < radii[:, None] + radii
    if np.count_nonzero(touching) <= len(centres):
        return 0.0
    first, second = touching.nonzero()
    together = np.abs(drift[first] - drift[second]) < 0.2
    first, second, labels = first[together], second[together], np.arange(len(centres))
    while np.count_nonzero(labels[first] != labels[second]):
        np.minimum.at(labels, labels[first], labels[second])
        labels = labels[labels]
        labels = labels[labels]
    count = np.bincount(labels)[labels]
    middle = (np.bincount(labels, centres.real) + 1j * np.bincount(labels, centres.imag))[labels] / count
    return np.asarray(np.sqrt(3 * np.bincount(labels, np.abs(centres - middle) ** 2)[labels] / count))
