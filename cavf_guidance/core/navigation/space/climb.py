"""The climb toward a height, as far as the clouds have shown the way, and where to go to see more of it."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Array
from cavf_guidance.core.law import Own
from cavf_guidance.core.model import Craft, levelling_off, limited
from cavf_guidance.core.scales import stopping_distance
from cavf_guidance.core.world.swept import Pieces
from cavf_guidance.core.world.world import World

SETTLE = 1.4  # delays over which an error in height dies away
SHARES = np.array([1, 0.75, 0.5, 0.3, 0.15, 0.05, 0])  # of the climb that is wanted
SPARE = 0.05  # margins beyond what the guard will ask to have seen
LOOKING_UP, SLOW = 0.25, 0.3  # of the cruise speed: the least to which it slows for a view, and a little more
NEGLIGIBLE = 0.08  # of the tolerance: a climb that gains less in a delay is not worth the look
HELD_BACK = 0.2  # of the climb that is wanted
WAYS = np.exp(1j * math.tau * np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6]) / 12)  # the first is preferred
NEAREST, FURTHEST = 4.0, 20.0  # margins to a vantage,
IN_RANGE = 0.8  # and the most of the sensor's range
TILTED = 0.2  # by which the slope that a sensor covers is taken to be steeper, as the craft pitches to and fro


class Climb(NamedTuple):
    rate: float = 0.0
    speed: float = math.inf  # the most. A craft looks down while it is fast and up while it brakes, so it slows to see
    held_back: bool = False  # it is slow already, and still cannot see the way


def _craft(own: Own) -> Craft:
    return Craft.of(own.config, 0j, weak=True).by_thrust()


def lead(own: Own) -> float:
    """The seconds by which a steady climb trails the height that it makes for."""
    return SETTLE * own.scales.delay + _craft(own).climb_lag


def toward(height: float, world: World) -> Climb:
    own, craft = world.own, _craft(world.own)
    rise, speed = float(np.clip(height, *own.heights)) - own.state.z, abs(own.velocity)
    wanted = (rise - levelling_off(craft, own.state.climb_rate)) / (SETTLE * own.scales.delay)
    if abs(wanted) * own.scales.delay < NEGLIGIBLE * own.height_tolerance:
        return Climb()
    gently = min(own.state.climb_rate - craft.vertical_acceleration * craft.climb_lag / 2, 0)  # thrust is not cut off
    wanted = max(limited(wanted, own.config.max_climb_rate), gently)
    share = _share_in_sight(wanted, own.velocity * (stopping_distance(own.config, speed) / (speed + 1e-9)), world)
    most = math.inf
    if share < 1 and rise > own.height_tolerance:
        most = max(speed - (1 - share) * own.config.max_acceleration * own.scales.delay, LOOKING_UP * own.scales.speed)
    held_back = share <= HELD_BACK and abs(rise) > own.height_tolerance / 2 and speed < SLOW * own.scales.speed
    return Climb(wanted * share, most, held_back)


def _share_in_sight(climb_rate: float, stop: complex, world: World) -> float:
    """The most of a climb after which the craft could level off in clear, seen space, if it came to a `stop` there."""
    assert world.sight
    own, z, count = world.own, world.own.state.z, len(SHARES)
    rates = climb_rate * SHARES
    gains = levelling_off(_craft(own), rates) + rates * (own.config.latency + own.config.period)
    heights, none = z + gains + np.sign(rates) * (SPARE * own.scales.margin), np.zeros(count)
    ends = Pieces(none, none, none + stop, none + 0j, heights, heights, none, none)
    depths = world.intrusion(ends).solid
    fine = (world.sight.unseen(ends, 0.0, (z, z)) == 0) & (depths <= max(depths[-1], 0))
    return float(SHARES[fine.argmax()])


def vantage(height: float, world: World) -> Array:
    """A place on the way to a height, from which a sensor would show the space over or under the craft."""
    assert world.clouds
    own, margin, rise = world.own, world.own.scales.margin, height - world.own.state.z
    slope = max(world.clouds.slope(up=rise > 0), 0) + TILTED
    length = (abs(rise) / 2 + margin) / slope + margin
    length = min(max(length, NEAREST * margin), FURTHEST * margin, IN_RANGE * world.clouds.range)
    steps = np.linspace(0, length, 9)[:, None] * cmath.rect(1, own.state.nose) * WAYS
    none = np.zeros(steps[1:].shape)
    z = none + own.state.z
    blocked = world.intrusion(Pieces(none, none, steps[:-1], np.diff(steps, axis=0), z, z, none, none + 1)).solid > 0
    open_for = (~np.maximum.accumulate(blocked)).sum(axis=0)
    offset = complex(steps[open_for.max(), open_for.argmax()])
    return np.asarray(own.place + (offset.real, offset.imag, limited(rise / 2, slope * abs(offset) / 2 + 1e-9)))
