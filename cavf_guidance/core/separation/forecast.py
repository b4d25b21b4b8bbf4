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


class Waypoint(NamedTuple):
    place: complex
    height: float
    speed: float  # over the ground, on the leg to it


class Forecast(NamedTuple):
    times: Array  # evenly spaced, from 0
    places: Plane
    heights: Array


def straight_on(own: Own, times: Array) -> Forecast:
    return Forecast(times, own.here + own.velocity * times, own.state.z + own.state.climb_rate * times)


def along(own: Own, start: complex, way: Sequence[Waypoint], times: Array) -> Forecast:
    """As an autopilot flies it: onto the leg from `start`, and round each corner within the turn limit.

    A craft that can hover stays at the end, and any other flies on.
    """
    step, hovers, rate = times.item(1), own.config.hovers, WEAKER * own.scales.turn_rate
    place, height, course, target = own.here, own.state.z, direction(own.velocity), 0
    places, heights = [place], [height]
    for _ in times[1:]:
        while target + 1 < len(way) and _turns_now(place, start, way[target], way[target + 1].place, rate, step):
            start, target = way[target].place, target + 1
        end, end_height, speed = way[target]
        unit = cmath.rect(1, direction(end - start) if end != start else course)
        to_go, run = ((end - place) / unit).real, speed * step
        height += (end_height - height) * (run / to_go if to_go > run else 1.0)
        if hovers and target + 1 == len(way) and abs(end - place) <= run:
            place = end
        else:
            beyond = max(AIM_RADII * speed / rate, AIM_STEPS * run) - to_go
            turn = wrap(direction(end + unit * (min(beyond, 0) if hovers else beyond) - place) - course)
            turn = turn if hovers else min(max(turn, -rate * step), rate * step)
            place, course = place + cmath.rect(run, course + (turn if hovers else turn / 2)), course + turn
        places.append(place)
        heights.append(height)
    return Forecast(times, np.array(places), np.array(heights))


def _turns_now(place: complex, start: complex, corner: Waypoint, following: complex, rate: float, step: float) -> bool:
    leg = corner.place - start
    if not leg:
        return True
    bend = abs(direction((following - corner.place) / leg))
    early = min(math.tan(bend / 2), EARLIEST_TURN) * corner.speed / rate
    return ((corner.place - place) * leg.conjugate()).real / abs(leg) <= early + corner.speed * step / 2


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
