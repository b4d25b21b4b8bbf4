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

# The present turn may last for any of these times, s. A new one may begin at any of these, at either rate, either way.
TURN_LASTS, NEW_TURN_AT, NEW_TURN_RATES, NEW_TURN_LASTS = (4.0, 14.0, 32.0), (0.0, 10.0, 22.0, 38.0), (2.5, 6.0), 16.0
NEW_TURN_CALM, NEW_TURN_RESTLESS = (
    0.15,
    0.7,
)  # the chance of one, for an aircraft that has flown straight and that has not
DRIFT_CALM, DRIFT_RESTLESS = 0.02, 0.12  # of its speed: how fast the doubt about its place grows besides

CLIMB_LASTS = np.array([6.0, 20.0, 60.0])  # s for which the present climb may last
CLIMB_DOUBT_CALM, CLIMB_DOUBT_RESTLESS = 0.03, 0.35  # m/s at which the doubt about its height grows
NEW_CLIMB = 1.3  # m/s likewise, if it begins a new climb or descent,
NEW_CLIMB_CALM, NEW_CLIMB_RESTLESS = 0.12, 0.5  # and the chance of that
LEAST_DOUBT = 0.03  # of the cylinder's size
LOGISTIC = 1.7  # the logistic curve of this slope is within 0.01 of the normal distribution

_NEW_TURNS = [(0.0, 0.0), *itertools.product(NEW_TURN_AT, [s * r for r in NEW_TURN_RATES for s in (-1, 1)])]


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
    age = min(time - intruder.seen, MOST_AGE)
    (place, height), ahead = intruder.at(time - age), np.append(0, times + age)
    middles, speed = (ahead[1:] + ahead[:-1]) / 2, abs(intruder.velocity)
    lasts = np.array(TURN_LASTS if intruder.turn_rate else TURN_LASTS[:1])
    begins, rates = np.array(_NEW_TURNS).T[..., None]
    present = intruder.turn_rate * np.minimum(middles, lasts[:, None, None])
    turns = (present + np.radians(rates) * np.clip(middles - begins, 0, NEW_TURN_LASTS)).reshape(-1, len(times))
    places = place + intruder.velocity * (np.exp(1j * turns) * np.diff(ahead)).cumsum(axis=1)
    restless = max(intruder.turning, intruder.climbing / 2)
    chance = _between(NEW_TURN_CALM, NEW_TURN_RESTLESS, restless)
    weights = np.tile([1 - chance] + [chance / (len(_NEW_TURNS) - 1)] * (len(rates) - 1), len(lasts)) / len(lasts)
    drift = math.hypot(intruder.velocity_sigma, speed * _between(DRIFT_CALM, DRIFT_RESTLESS, intruder.turning))
    doubt = intruder.position_sigma + LEAST_DOUBT * intruder.radius + drift * middles[1:]

    restless = max(intruder.climbing, intruder.turning / 2)
    chance = _between(NEW_CLIMB_CALM, NEW_CLIMB_RESTLESS, restless)
    heights = height + intruder.climb_rate * np.minimum(middles[1:], np.append(CLIMB_LASTS, CLIMB_LASTS[1])[:, None])
    growth = np.array([_between(CLIMB_DOUBT_CALM, CLIMB_DOUBT_RESTLESS, restless)] * len(CLIMB_LASTS) + [NEW_CLIMB])
    height_weights = np.array([(1 - chance) / len(CLIMB_LASTS)] * len(CLIMB_LASTS) + [chance])
    height_doubts = LEAST_DOUBT * intruder.half_height + growth[:, None] * middles[1:] + 1e-6
    return Futures(intruder, places, weights, doubt, heights, height_weights, height_doubts)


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
