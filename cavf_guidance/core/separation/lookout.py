"""The first conflict on a way that someone else is flying."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.command import Conflict
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array, numbers
from cavf_guidance.core.law import Own
from cavf_guidance.core.parameters import LARGEST
from cavf_guidance.core.scales import derive
from cavf_guidance.core.separation.conflicts import LIKELY, STEPS, can_matter, horizon_for, time_to_conflict
from cavf_guidance.core.separation.forecast import Flight, Forecast, Segment, rounding, straight_on, through
from cavf_guidance.core.separation.intruders import Intruder
from cavf_guidance.core.separation.risk import futures_of
from cavf_guidance.core.world.swept import Pieces, entries
from cavf_guidance.core.world.world import Outlook, World

TRAFFIC_LEAD = 0.75  # of the planner's horizon, within which it would begin to act
LEAD_RESPONSES, LEAD_RADII = 2.5, 1.5  # of flight before a disc, in which the field turns gently
LOOK = 1.6  # leads that are looked ahead
GROWTH = 0.017  # by which each piece outlasts the one before, which puts some forty in the shortest look


def read_way(way: ArrayLike) -> list[Segment]:
    """From rows of x, y, z and speed, as a caller gives them."""
    rows = numbers("way", way)
    if not rows.size:
        return []
    if rows.ndim != 2 or rows.shape[1] != 4 or not (np.abs(rows) <= LARGEST).all() or rows[:, 3].min() < 0:
        raise InputError("way must have a row for each waypoint: finite x, y and z, and a speed of at least 0", "way")
    return [Segment(complex(x, y), z, speed) for x, y, z, speed in rows.tolist()]


def first_conflict(world: World, way: Sequence[Segment], intruders: Sequence[Intruder]) -> Conflict | None:
    """The one whose avoidance must begin soonest."""
    own = world.own
    if way and way[0].speed > own.scales.speed:
        own = own._replace(scales=derive(own.config, way[0].speed))
    flights: list[Flight] = [partial(through, own, way) if way else partial(straight_on, own)]
    if way and not own.config.hovers:  # how far an autopilot cuts a corner depends on its settings
        flights.append(partial(rounding, own, own.here, way))
    found = [*_of_traffic(own, flights[-1], intruders), *_of_the_world(own, flights, world.outlook(own.scales.margin))]
    return min(found, key=lambda conflict: conflict.seconds - conflict.lead, default=None)


def _of_traffic(own: Own, flight: Flight, intruders: Sequence[Intruder]) -> Iterator[Conflict]:
    flights: dict[float, Forecast] = {}
    for intruder in intruders:
        lead = TRAFFIC_LEAD * horizon_for(intruder, own)
        if can_matter(intruder, own, LOOK * lead):
            ahead = flights[lead] = flights.get(lead) or flight(np.linspace(0, LOOK * lead, 2 * STEPS + 1))
            futures = futures_of(intruder, own.time, ahead.times)
            if (seconds := time_to_conflict(futures, ahead, own.scales.margin, LIKELY)) < math.inf:
                place, height = intruder.at(own.time)
                yield Conflict("traffic", seconds, (place.real, place.imag), height, lead)


def _of_the_world(own: Own, flights: Sequence[Flight], outlook: Outlook) -> Iterator[Conflict]:
    """The most pressing one on each flight."""
    cylinders, scales = outlook.cylinders, own.scales
    if not len(cylinders.radius):
        return
    leads = LEAD_RESPONSES * scales.response + LEAD_RADII * (cylinders.radius + scales.margin) / scales.speed
    cylinders = cylinders._replace(until=LOOK * leads)
    times = _lengthening(LOOK * leads.min(), LOOK * leads.max())
    for flight in flights:
        ahead = flight(times)
        seconds = entries(_pieces(ahead, own), cylinders, outlook.keep)
        row = int((seconds - leads).argmin())
        if seconds[row] == math.inf:
            continue
        kind, place = "traffic" if outlook.yielding[row] else "obstacle", own.here + cylinders.centre.item(row)
        if outlook.zones[row]:
            kind, place = "zone", complex(np.interp(seconds[row], times, ahead.places))
        vertical = cylinders.vertical
        height = vertical.item(0, row) if vertical is not None and vertical[2, row] < math.inf else None
        yield Conflict(kind, seconds.item(row), (place.real, place.imag), height, leads.item(row))


def _lengthening(shortest: float, longest: float) -> Array:
    """Times up to the `longest` look, closer at first: the long pieces that suit a wide disc step over a thin one."""
    count = math.ceil(math.log1p(longest / shortest) / GROWTH)
    return np.asarray(np.geomspace(shortest, shortest + longest, count + 1) - shortest)


def _pieces(ahead: Forecast, own: Own) -> Pieces:
    times, places, heights = ahead
    runs = np.diff(places)
    low, high = np.minimum(heights[:-1], heights[1:]), np.maximum(heights[:-1], heights[1:])
    speeds = np.abs(runs) / np.diff(times)
    return Pieces(times[:-1], times[1:], places[:-1] - own.here, runs, low, high, np.zeros(len(runs)), speeds)
