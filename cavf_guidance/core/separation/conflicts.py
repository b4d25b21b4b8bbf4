"""Whether an intruder calls for a manoeuvre at all, and how far ahead that must be asked."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.law import Own
from cavf_guidance.core.separation.forecast import Forecast
from cavf_guidance.core.separation.intruders import Intruder
from cavf_guidance.core.separation.risk import Futures, foreseen, in_height, in_the_plane

STEPS = 24  # into which the horizon is divided
HORIZON_RESPONSES, HORIZON_CLEARINGS, LONGEST = 3.0, 2.5, 120.0  # the last in s: beyond it a pilot may do anything
LIKELY = 0.04  # the chance, at any one moment, from which a conflict is acted on


def horizon_for(intruder: Intruder, own: Own) -> float:
    """Well over the time to get clear of it by the quicker of turning and climbing, and a few responses."""
    clearing = (intruder.radius + own.scales.margin) / own.scales.speed
    if own.config.climbs:
        clearing = min(clearing, (intruder.half_height + own.scales.margin) / own.config.max_climb_rate)
    return HORIZON_RESPONSES * own.scales.response + min(HORIZON_CLEARINGS * clearing, LONGEST)


def can_matter(intruder: Intruder, own: Own, horizon: float) -> bool:
    """False for what could not come near within the horizon, even straight at the aircraft."""
    place = intruder.at(own.time)[0]
    closing = abs(intruder.velocity) + own.scales.speed + abs(complex(*own.state.wind))
    return abs(place - own.here) < 1.5 * intruder.radius + own.scales.margin + closing * horizon


def time_to_conflict(futures: Futures, flight: Forecast, margin: float, chance: float) -> float:
    """When the intruder's cylinder would be entered. Infinite if that never has this much of a chance."""
    futures = foreseen(futures)
    chances = in_height(futures, flight.heights[None], margin).cylinder[0]
    if chances.max() >= chance:
        chances *= in_the_plane(futures, flight.places[None], margin).cylinder[0]
    return math.inf if chances.max() < chance else float(flight.times[np.argmax(chances >= chances.max() / 2)])
