"""The ways across the plane that the planner chooses among: the task's own, and each turn or slowing off it."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.angles import direction
from cavf_guidance.core.geometry import free_run
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.law import Discs, Own
from cavf_guidance.core.separation.forecast import Forecast, toward

TURNS = np.radians([side * angle for angle in (12, 25, 45, 70, 100, 135, 170) for side in (-1, 1)])
HELD_FOR = (0.17, 0.45, 1.0)  # of the horizon, before the task is taken up again
REJOIN = 0.7  # of the cruise speed, at which it closes on a route's line again
DETOUR = 0.25  # of the time spent flying across the task's way: what it costs to come back to its line
BLOCKED = 0.5  # of the time for which something solid would hold a turn up


class Ways(NamedTuple):
    """A row for each. The first is the task's own, and its course and speed mean nothing."""

    courses: Array
    speeds: Array  # through the air
    places: Plane  # (way, time)
    delays: Array  # s by which each puts the task back


class Diversion(NamedTuple):
    course: float
    speed: float  # through the air
    left: float  # the task's course when the aircraft turned off it


def ways_from(task: Forecast, rejoins: bool, held: Diversion | None, solids: Discs, own: Own) -> Ways:
    """`held` is what is being flown off the task, and is always among the choices.

    A task that `rejoins` has a line to come back to, and turns are counted from that even when its waypoint has fallen
    behind. Any other task goes on from wherever the aircraft is.
    """
    config, cruise, times = own.config, own.scales.speed, task.times
    onward = task.places.item(len(times) // 4) - own.here
    course, pace = direction(onward) if onward else own.state.heading, abs(onward) / times.item(len(times) // 4)
    course = held.left if held and rejoins else course
    courses = np.append(course + TURNS, [held.course] if held else [])
    speeds = np.full(len(courses), cruise)
    if config.min_speed is not None and config.min_speed < cruise:
        courses, speeds = np.append(courses, course), np.append(speeds, config.min_speed)

    units = np.exp(1j * courses)
    wind = complex(*own.state.wind) / units
    over_ground = np.maximum(np.sqrt(np.maximum(speeds**2 - wind.imag**2, 0)) + wind.real, 0) * (speeds > 0)
    places = toward(own, over_ground * units, own.state.z, times).places
    # A turn is worth no more than the room that solid things leave for it.
    offsets = solids.centres - own.here
    rooms = free_run(offsets, solids.radii + own.scales.margin, units[:, None]).min(axis=1, initial=math.inf)
    shares = np.minimum(rooms[:, None] / (np.abs(places - own.here) + 1e-9), 1)
    places = own.here + (places - own.here) * shares

    steps, all_places, delays = np.arange(len(times)), [task.places[None]], [np.zeros(1)]
    for share in HELD_FOR:
        end = round(share * (len(times) - 1))
        since, unit = np.maximum(steps - end, 0), cmath.rect(1, course)
        gone = (places[:, end] - own.here) / (unit * cruise)  # in seconds of flight, along the task's way and across it
        most = REJOIN * times[since] * rejoins
        back = 1j * unit * cruise * np.clip(gone.imag[:, None], -most, most)
        all_places.append(places[:, np.minimum(steps, end)] + task.places[since] - own.here - back)
        lost = np.abs(times[end] * min(pace / cruise, 1) - gone.real) + DETOUR * np.abs(gone.imag)
        delays.append(lost + BLOCKED * times[end] * (1 - shares[:, end]) if pace else np.abs(gone))
    every = len(HELD_FOR)
    return Ways(
        np.append(course, np.tile(courses, every)),
        np.append(cruise, np.tile(speeds, every)),
        np.concatenate(all_places),
        np.concatenate(delays),
    )
