"""The futures of one intruder, and the chance that they bring it near each way that the aircraft might fly.

What a pilot does with the course and with the height are taken as independent. So the chance of a conflict is that of
being near in the plane times that of being near in height, and each turn is cheaply paired with each climb.
"""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.separation.intruders import MOST_AGE, Intruder

CORE_RADIUS, CORE_HEIGHT = 0.25, 0.4  # of the cylinder: as a near mid-air collision is to well clear

# Times are in seconds. Calm is an aircraft that has flown steadily, and restless one that has just manoeuvred briskly.
TURN_LASTS = np.array([2.5, 8.0, 18.0])  # a turn that has just begun may last for any of these
ORBIT_AFTER, HABIT = 18.0, 5.0  # one that goes on longer may well be an orbit: each `HABIT` more adds those times again
NEW_TURN_AT, NEW_TURN_RATES, NEW_TURN_LASTS = (0.0, 10.0, 22.0, 38.0), (2.5, 6.0), 16.0  # the rates in °/s, either way
NEW_TURN_CALM, NEW_TURN_RESTLESS = 0.15, 0.7  # the chance of a new turn
DRIFT_CALM, DRIFT_RESTLESS = 0.02, 0.12  # of its speed: how fast the doubt about its place grows besides

CLIMB_LASTS = np.array([0.11, 0.36, 0.69, 1.2, 2.3])  # of the mean: the middles of an exponential distribution's fifths
CLIMB_MEAN, CLIMB_MEAN_PER_RATE = 7.0, 6.0  # the second for each m/s, since a steep climb is meant to go far
CLIMB_SPREAD = 0.14  # of the height gained, which fills the gaps between those five
CLIMB_DOUBT_CALM, CLIMB_DOUBT_RESTLESS = 0.03, 0.15  # m/s at which the doubt about its height grows besides
NEW_CLIMB = 1.3  # m/s likewise, if it begins a new climb or descent,
NEW_CLIMB_CALM, NEW_CLIMB_RESTLESS = 0.04, 0.4  # and the chance of that
CAUSE = 3.0  # a manoeuvre a third as brisk as any is cause enough to expect another
SHORT_WAY = 0.5  # half heights
LEAST_DOUBT = 0.03  # of the cylinder's size
LOGISTIC = 1.7  # the logistic curve of this slope is within 0.01 of the normal distribution

_NEW_TURNS = np.array([(0.0, 0.0), *itertools.product(NEW_TURN_AT, [s * r for r in NEW_TURN_RATES for s in (-1, 1)])])


class Futures(NamedTuple):
    """Columns are times."""

    intruder: Intruder
    places: Plane  # a row for each course that it may take; the first has no new turn
    weights: Array
    doubt: Array  # about each place, m
    heights: Array  # a row for each way that its height may go
    height_weights: Array
    height_doubts: Array  # a row for each of those too


class Nearness(NamedTuple):
    """Chances, with a column for each step of time."""

    cylinder: Array
    core: Array


def futures_of(intruder: Intruder, time: float, times: Array) -> Futures:
    """`times` count from `time`. The intruder's futures begin earlier, when it was last reported."""
    age = min(time - intruder.seen, MOST_AGE)
    if age == MOST_AGE:
        intruder = intruder._replace(turn_rate=0.0, turning=0.0, climbing=0.0)
    (place, height), ahead = intruder.at(time - age), np.append(0, times + age)
    middles = (ahead[1:] + ahead[:-1]) / 2
    turns, weights = _turns(intruder, middles)
    places = place + intruder.velocity * (np.exp(1j * turns) * np.diff(ahead)).cumsum(axis=1)
    drift = abs(intruder.velocity) * _between(DRIFT_CALM, DRIFT_RESTLESS, intruder.turning)
    doubt = intruder.position_sigma + LEAST_DOUBT * intruder.radius
    doubts = doubt + math.hypot(intruder.velocity_sigma, drift) * middles[1:]
    rises, height_weights, height_doubts = _climbs(intruder, middles[1:])
    return Futures(intruder, places, weights, doubts, height + rises, height_weights, height_doubts)


def foreseen(futures: Futures) -> Futures:
    """Only what the intruder has given cause to expect, since any traffic at all might yet turn on the aircraft.

    One that has flown steadily begins nothing new. Any other's new climb is taken to go only a short way.
    """
    intruder, weights = futures.intruder, futures.weights.reshape(-1, len(_NEW_TURNS)).copy()
    climbs, doubts = futures.height_weights.copy(), futures.height_doubts.copy()
    cause = min(CAUSE * max(intruder.turning, intruder.climbing / 2), 1)
    weights[:, 1:] *= cause
    climbs[-1] *= cause
    doubts[-1] = np.minimum(doubts[-1], SHORT_WAY * intruder.half_height + 1e-6)
    return futures._replace(
        weights=weights.ravel() / weights.sum(), height_weights=climbs / climbs.sum(), height_doubts=doubts
    )


def _turns(intruder: Intruder, times: Array) -> tuple[Array, Array]:
    """(future, time): the angle turned. And the chance of each future."""
    habit = 1 + max(intruder.turned_for - ORBIT_AFTER, 0) / HABIT
    lasts = habit * (TURN_LASTS if intruder.turn_rate else TURN_LASTS[:1])
    begins, rates = _NEW_TURNS.T[..., None]
    turns = intruder.turn_rate * np.minimum(times, lasts[:, None, None])
    turns = turns + np.radians(rates) * np.clip(times - begins, 0, NEW_TURN_LASTS)
    chance = _between(NEW_TURN_CALM, NEW_TURN_RESTLESS, max(intruder.turning, intruder.climbing / 2)) * 2 / (1 + habit)
    weights = [1 - chance] + [chance / (len(rates) - 1)] * (len(rates) - 1)
    return turns.reshape(-1, len(times)), np.array(weights * len(lasts)) / len(lasts)


def _climbs(intruder: Intruder, times: Array) -> tuple[Array, Array, Array]:
    """(future, time): the height gained. And the chance and the doubt of each. The last is a new climb."""
    restless, count = max(intruder.climbing, intruder.turning / 2), len(CLIMB_LASTS)
    lasts = (CLIMB_MEAN + CLIMB_MEAN_PER_RATE * abs(intruder.climb_rate)) * np.append(
        CLIMB_LASTS, CLIMB_LASTS[count // 2]
    )
    rises = intruder.climb_rate * np.minimum(times, lasts[:, None])
    chance = _between(NEW_CLIMB_CALM, NEW_CLIMB_RESTLESS, restless)
    growth = np.array([_between(CLIMB_DOUBT_CALM, CLIMB_DOUBT_RESTLESS, restless)] * count + [NEW_CLIMB])
    doubts = LEAST_DOUBT * intruder.half_height + CLIMB_SPREAD * np.abs(rises) + growth[:, None] * times + 1e-6
    return rises, np.array([(1 - chance) / count] * count + [chance]), doubts


def in_the_plane(futures: Futures, places: Plane, margin: float) -> Nearness:
    """(way, step), for the aircraft's `places` as (way, time)."""
    origin, radius = places.item(0), futures.intruder.radius
    offsets = (futures.places - origin).astype(np.complex64) - (places - origin).astype(np.complex64)[:, None]
    starts, runs = offsets[..., :-1], np.diff(offsets)
    along = -(starts.real * runs.real + starts.imag * runs.imag) / (runs.real**2 + runs.imag**2 + np.float32(1e-12))
    distances = np.abs(starts + runs * np.clip(along, 0, 1))
    weights, slope = futures.weights.astype(np.float32), (LOGISTIC / (futures.doubt + 1e-6)).astype(np.float32)
    return Nearness(
        *(weights @ _within(distances, np.float32(r + margin), slope) for r in (radius, CORE_RADIUS * radius))
    )


def in_height(futures: Futures, heights: Array, margin: float) -> Nearness:
    """(profile, step), for the aircraft's `heights` as (profile, time)."""
    apart = np.abs(futures.heights - (heights[:, None, 1:] + heights[:, None, :-1]) / 2)
    slope, weights, half_height = LOGISTIC / futures.height_doubts, futures.height_weights, futures.intruder.half_height
    return Nearness(*(weights @ _within(apart, h + margin, slope) for h in (half_height, CORE_HEIGHT * half_height)))


def _within(distances: Array, size: float | np.float32, slope: NDArray[Any]) -> Array:
    """The chance that a doubtful distance, to either side, is less than `size`."""
    return np.asarray((np.tanh((size - distances) * slope / 2) + np.tanh((size + distances) * slope / 2)) / 2)


def _between(calm: float, restless: float, share: float) -> float:
    return calm + (restless - calm) * share
