"""The heights that are open to the aircraft, and how it flies to one of them."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Array
from cavf_guidance.core.navigation.guide import Own
from cavf_guidance.core.perception.cylinders import CLIMB_LAG, solid_spans
from cavf_guidance.core.perception.tracks import Tracks

SETTLE, SETTLE_DELAYS = 2.5, 4.0  # an error in height dies away over this many seconds, or delays if that is longer
RELIED_ON = 0.9  # of the climb rate, in a plan
INSET = 0.002  # of the band: it levels off this far within the floor and the ceiling
ROOM_RESPONSES = 3.0  # of closing on something solid above or below. Further off, it could still be flown round
ROOM_MARGINS = 2.0  # to keep above or below it, so that noise never makes it an obstacle at the aircraft's own height


def allowed_heights(config: GuidanceConfig, outside_at: float) -> tuple[float, float]:
    """Between the floor and the ceiling, or as far beyond them as the aircraft was found to be."""
    if not config.climbs or config.floor is None or config.ceiling is None:
        return outside_at, outside_at
    inset = INSET * (config.ceiling - config.floor)
    return min(config.floor + inset, outside_at), max(config.ceiling - inset, outside_at)


def short_of_solids(low: float, high: float, own: Own, cylinders: Tracks | None) -> tuple[float, float]:
    """The part of these heights that it can reach without meeting something solid above or below."""
    z = own.state.z
    if cylinders is None or cylinders.yielding.all():
        return low, high
    gaps, closing, bottoms, tops = solid_spans(cylinders, own.time, own.state, own.scales)
    near, room = gaps < ROOM_RESPONSES * own.scales.response * closing, ROOM_MARGINS * own.scales.margin
    least = np.where(gaps > 0, 0, own.scales.margin)  # it gives way only to what it is right over or under
    above = float(np.clip(z, tops + least, tops + room).max(initial=-math.inf, where=near & (tops <= z)))
    below = float(np.clip(z, bottoms - room, bottoms - least).min(initial=math.inf, where=near & (bottoms >= z)))
    if above > below:
        above = below = (above + below) / 2
    return min(max(low, above), high), max(min(high, below), low)


def climb_rate_to(target: float, own: Own) -> float:
    """It levels off without overshooting, also if the climb lags a good deal more than is taken."""
    state, most = own.state, own.config.max_climb_rate
    error = target - state.z - CLIMB_LAG * state.climb_rate
    return min(max(error / max(SETTLE, SETTLE_DELAYS * own.scales.delay), -most), most)


def profiles(own: Own, targets: Array, times: Array) -> Array:
    """(target, time): the heights on the way to each target."""
    state, lag = own.state, CLIMB_LAG + own.config.latency
    coasting = state.z + state.climb_rate * np.minimum(times, lag)
    most = RELIED_ON * own.config.max_climb_rate * np.maximum(times - lag, 0)
    return np.asarray(coasting + np.clip(targets[:, None] - coasting, -most, most))
