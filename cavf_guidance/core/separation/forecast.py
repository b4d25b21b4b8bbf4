"""Where the aircraft will be, if it flies a way or turns off it. Places are over the ground."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.core.angles import direction
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.law import Own
from cavf_guidance.core.model import CLIMB_LAG, TINY, WEAKER, Controls, Craft, Motion, limited, step, unit

EARLIEST_TURN = 1.5  # turn radii before a waypoint, however sharp the corner
AIM_RADII, AIM_STEPS = 1.0, 2.0  # it steers for a point this far along the leg, whichever is more
SETTLE, SETTLE_DELAYS = 2.5, 4.0  # an error in height dies away over this many seconds, or delays if that is longer
LEAD = SETTLE + CLIMB_LAG  # s by which a steady climb trails the height that it makes for
ARRIVED = 1e-3  # m/s off the velocity and the climb, and m off the height, from which a flight is steady


class Segment(NamedTuple):
    """Of a way, up to a waypoint."""

    end: complex
    height: float  # there
    speed: float  # over the ground


class Forecast(NamedTuple):
    times: Array  # from 0
    places: Plane
    heights: Array


Flight = Callable[[Array], Forecast]  # where a task would take the aircraft, at these times


def straight_on(own: Own, times: Array) -> Forecast:
    return Forecast(times, own.here + own.velocity * times, own.state.z + own.state.climb_rate * times)


def through(own: Own, way: Sequence[Segment], times: Array) -> Forecast:
    """Straight through every waypoint, as a craft that can hover flies it. It stays at the last."""
    places, heights = [own.here, *(leg.end for leg in way)], [own.state.z, *(leg.height for leg in way)]
    reached = np.append(0, (np.abs(np.diff(places)) / [leg.speed + 1e-9 for leg in way]).cumsum())
    return Forecast(times, np.asarray(np.interp(times, reached, places)), np.interp(times, reached, heights))


def rounding(own: Own, start: complex, way: Sequence[Segment], times: Array) -> Forecast:
    """As a fixed-wing flies it: onto the leg from `start`, round each corner, and on. The heights are the way's own."""
    craft, motion = _setting_out(own)
    places, heights, target = [own.here], [own.state.z], 0
    for duration in np.diff(times).tolist():
        velocity = motion.velocity + craft.wind
        place = own.here + motion.place
        acts_at = place + velocity * craft.lag  # where a turn that is asked for now begins
        while target + 1 < len(way) and _turns_now(acts_at, start, way[target], way[target + 1].end, craft, duration):
            start, target = way[target].end, target + 1
        end, end_height, speed = way[target]
        along = unit(direction(end - start or velocity))
        run = speed * duration
        ahead = max(AIM_RADII * speed / craft.turn_rate, AIM_STEPS * run)
        aim = end + along * (ahead - ((end - acts_at) / along).real)
        motion = _steered(craft, motion, cmath.rect(speed, direction(aim - acts_at)), 0.0, duration)
        places.append(own.here + motion.place)

        to_go = ((end - place) / along).real
        heights.append(heights[-1] + (end_height - heights[-1]) * (run / to_go if to_go > run else 1.0))
    return Forecast(times, np.array(places), np.array(heights))


def _turns_now(place: complex, start: complex, corner: Segment, onto: complex, craft: Craft, duration: float) -> bool:
    leg = corner.end - start
    if not leg:
        return True
    bend = abs(direction((onto - corner.end) / leg))
    early = min(math.tan(bend / 2), EARLIEST_TURN) * corner.speed / craft.turn_rate
    return ((corner.end - place) * leg.conjugate()).real / abs(leg) <= early + corner.speed * duration / 2


def toward(own: Own, velocity: Plane | complex, height: Array | float, times: Array) -> Forecast:
    """The flight onto a velocity over the ground and to a height. An array of either gives a row for each entry."""
    craft, motion = _setting_out(own)
    most_climb = WEAKER * own.config.max_climb_rate + TINY
    places = np.zeros((*np.shape(velocity), len(times)), complex)
    heights = np.full((*np.shape(height), len(times)), own.state.z, float)
    for column, duration in enumerate(np.diff(times).tolist(), 1):
        climb_rate = limited(climb_rate_to(height, motion.z, motion.climb_rate, own, duration), most_climb)
        motion = _steered(craft, motion, velocity, climb_rate, duration)
        places[..., column] = motion.place
        heights[..., column] = motion.z
        amiss = abs(motion.velocity + craft.wind - velocity) + abs(motion.z - height) + abs(motion.climb_rate)
        if not np.count_nonzero(amiss > ARRIVED):  # a turn takes only the first few steps, and the rest would be waste
            places[..., column:] = places[..., column, None] + np.multiply.outer(velocity, times[column:] - motion.time)
            heights[..., column:] = heights[..., column, None]
            break
    return Forecast(times, own.here + places, heights)


def climb_rate_to(target: Any, z: Any, climb_rate: Any, own: Own, held_for: float = 0.0) -> Any:
    """Before any limit. It levels off without overshooting, also if the climb lags a good deal more than is taken."""
    error = target - z - CLIMB_LAG * climb_rate
    return error / max(SETTLE, SETTLE_DELAYS * own.scales.delay, held_for)


def _setting_out(own: Own) -> tuple[Craft, Motion]:
    """The weak aircraft that the guard allows for. A step outlasts the latency, so the whole delay counts as lag."""
    _, state, config, scales = own
    craft = Craft.of(config, complex(*state.wind), weak=True)
    craft = craft._replace(turn_rate=WEAKER * scales.turn_rate, lag=scales.delay)
    velocity = cmath.rect(state.airspeed, state.heading)
    return craft, Motion(0.0, 0j, state.z, state.heading, 0.0, velocity, 0j, state.climb_rate)


def _steered(craft: Craft, motion: Motion, velocity: Any, climb_rate: Any, duration: float) -> Motion:
    """One step toward a velocity over the ground, turning so as to roll out on it."""
    wanted = velocity - craft.wind
    seen = wanted / unit(motion.heading + craft.lag * motion.turn_rate) + TINY  # a stop needs no turn
    turn = np.angle(seen) if isinstance(seen, np.ndarray) else direction(seen)
    return step(craft, motion, Controls(turn / duration, abs(wanted), climb_rate), duration)
