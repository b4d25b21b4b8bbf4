"""Where the aircraft will be, if it flies a way or turns off it. Places are over the ground."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.navigation.guide import Own
from cavf_guidance.core.scales import AT_REST, WEAKER

EARLIEST_TURN = 1.5  # turn radii before a waypoint, however sharp the corner
AIM_RADII, AIM_STEPS = 1.0, 2.0  # it steers for a point this far along the leg, whichever is more


class Segment(NamedTuple):
    """Of a way, up to a waypoint."""

    end: complex
    height: float  # there
    speed: float  # over the ground


class Forecast(NamedTuple):
    times: Array  # evenly spaced, from 0
    places: Plane
    heights: Array


def straight_on(own: Own, times: Array) -> Forecast:
    return Forecast(times, own.here + own.velocity * times, own.state.z + own.state.climb_rate * times)


def through(own: Own, way: Sequence[Segment], times: Array) -> Forecast:
    """Straight through every waypoint, as a craft that can hover flies it. It stays at the last."""
    places, heights = [own.here, *(leg.end for leg in way)], [own.state.z, *(leg.height for leg in way)]
    reached = np.append(0, (np.abs(np.diff(places)) / [leg.speed + 1e-9 for leg in way]).cumsum())
    return Forecast(times, np.asarray(np.interp(times, reached, places)), np.interp(times, reached, heights))


def rounding(own: Own, start: complex, way: Sequence[Segment], times: Array) -> Forecast:
    """As a fixed-wing flies it: onto the leg from `start`, round each corner within the turn limit, and on."""
    step, rate = times.item(1), WEAKER * own.scales.turn_rate
    place, height, course, target = own.here, own.state.z, direction(own.velocity), 0
    places, heights = [place], [height]
    for _ in times[1:]:
        while target + 1 < len(way) and _turns_now(place, start, way[target], way[target + 1].end, rate, step):
            start, target = way[target].end, target + 1
        end, end_height, speed = way[target]
        unit = cmath.rect(1, direction(end - start) if end != start else course)
        to_go, run = ((end - place) / unit).real, speed * step
        height += (end_height - height) * (run / to_go if to_go > run else 1.0)
        aim = end + unit * (max(AIM_RADII * speed / rate, AIM_STEPS * run) - to_go)
        turn = min(max(wrap(direction(aim - place) - course), -rate * step), rate * step)
        place, course = place + cmath.rect(run, course + turn / 2), course + turn
        places.append(place)
        heights.append(height)
    return Forecast(times, np.array(places), np.array(heights))


def _turns_now(place: complex, start: complex, corner: Segment, following: complex, rate: float, step: float) -> bool:
    leg = corner.end - start
    if not leg:
        return True
    bend = abs(direction((following - corner.end) / leg))
    early = min(math.tan(bend / 2), EARLIEST_TURN) * corner.speed / rate
    return ((corner.end - place) * leg.conjugate()).real / abs(leg) <= early + corner.speed * step / 2


def turning_onto(own: Own, courses: Array, speeds: Array, times: Array) -> Plane:
    """(course, time): the places on a turn onto each course, flown at each of these speeds over the ground."""
    config, scales, present = own.config, own.scales, abs(own.velocity)
    begins = direction(own.velocity) if present > AT_REST * scales.speed else own.state.heading
    acting = np.maximum((times[1:] + times[:-1]) / 2 - scales.delay, 0)
    turns = np.angle(np.exp(1j * (courses - begins)))[:, None]
    most_turn, most_change = WEAKER * scales.turn_rate * acting, WEAKER * config.max_acceleration * acting
    flown = speeds[:, None]
    if config.min_speed is not None:
        flown = present + np.clip(flown - present, -most_change, most_change)
    runs = flown * np.exp(1j * (begins + np.clip(turns, -most_turn, most_turn))) * times.item(1)
    return np.asarray(own.here + np.pad(runs.cumsum(axis=1), ((0, 0), (1, 0))))
