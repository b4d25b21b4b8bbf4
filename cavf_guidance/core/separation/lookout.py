"""The first conflict on a way that someone else is flying."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.command import Conflict
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.geometry import NOT_QUITE_AT_REST, closest_approach
from cavf_guidance.core.inputs import Array, numbers
from cavf_guidance.core.navigation.guide import Own
from cavf_guidance.core.parameters import LARGEST
from cavf_guidance.core.perception.tracker import are_still
from cavf_guidance.core.perception.tracks import Tracks
from cavf_guidance.core.scales import SIGMAS, derive
from cavf_guidance.core.separation.conflicts import LIKELY, STEPS, can_matter, horizon_for, time_to_conflict
from cavf_guidance.core.separation.forecast import Forecast, Segment, rounding, straight_on, through
from cavf_guidance.core.separation.intruders import Intruder
from cavf_guidance.core.separation.risk import futures_of

TRAFFIC_LEAD = 0.75  # of the planner's horizon, within which it would begin to act
LEAD_RESPONSES, LEAD_RADII = 2.5, 1.5  # of flight before a disc, in which the field turns gently
LOOK = 1.6  # leads that are looked ahead
PIECES = 40
BLOCK = 2000  # discs checked at once

Flight = Callable[[Array], Forecast]


def read_way(way: ArrayLike) -> list[Segment]:
    """From rows of x, y, z and speed, as a caller gives them."""
    rows = numbers("way", way)
    if not rows.size:
        return []
    if rows.ndim != 2 or rows.shape[1] != 4 or not (np.abs(rows) <= LARGEST).all() or rows[:, 3].min() < 0:
        raise InputError("way must have a row for each waypoint: finite x, y and z, and a speed of at least 0", "way")
    return [Segment(complex(x, y), z, speed) for x, y, z, speed in rows.tolist()]


def first_conflict(
    own: Own, way: Sequence[Segment], intruders: Sequence[Intruder], obstacles: Tracks, walls: Tracks
) -> Conflict | None:
    """The one whose avoidance must begin soonest. `obstacles` are all tracks and surfaces."""
    if way and way[0].speed > own.scales.speed:
        own = own._replace(scales=derive(own.config, way[0].speed))
    flights: list[Flight] = [partial(through, own, way) if way else partial(straight_on, own)]
    if way and not own.config.hovers:  # how far an autopilot cuts a corner depends on its settings
        flights.append(partial(rounding, own, own.here, way))
    obstacles = obstacles.take(np.flatnonzero(obstacles.capped * obstacles.yielding == 0))
    found = list(_of_traffic(own, flights[-1], intruders))
    for flight in flights:
        found += (*_of_discs(own, flight, obstacles, False), *_of_discs(own, flight, walls, True))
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


def _of_discs(own: Own, flight: Flight, tracks: Tracks, zones: bool) -> Iterator[Conflict]:
    """Discs of like size are checked together: the long pieces that suit a wide one step over a thin one."""
    scales = own.scales
    leads = LEAD_RESPONSES * scales.response + LEAD_RADII * (tracks.radius + scales.margin) / scales.speed
    sizes = np.ceil(np.log2(leads))
    for size in set(sizes.tolist()):
        ahead = flight(np.linspace(0, LOOK * leads[sizes == size].max(), PIECES + 1))
        drift = np.abs(tracks.velocity) * (ahead.times[-1] + own.time - tracks.seen)
        reach = np.abs(ahead.places - own.here).max() + drift + 2 * scales.margin
        rows = np.flatnonzero((sizes == size) & (np.abs(tracks.position - own.here) - tracks.radius < reach))
        for first in range(0, len(rows), BLOCK):
            part, lead = tracks.take(rows[first : first + BLOCK]), leads[rows[first : first + BLOCK]]
            seconds = _entries(own, ahead, part)
            j = int(np.where(seconds <= LOOK * lead, seconds - lead, math.inf).argmin())
            if seconds[j] > LOOK * lead[j]:
                continue
            age = own.time - part.seen.item(j)
            place = part.position.item(j) + part.velocity.item(j) * age
            place = complex(np.interp(seconds[j], ahead.times, ahead.places)) if zones else place
            height = part.z.item(j) + part.climb_rate.item(j) * age if part.capped[j] else None
            kind = "zone" if zones else "traffic" if part.yielding[j] else "obstacle"
            yield Conflict(kind, seconds.item(j), (place.real, place.imag), height, lead.item(j))


def _entries(own: Own, ahead: Forecast, tracks: Tracks) -> Array:
    """When the flight enters each one's margin, or goes further into it. Infinite if it never does."""
    margin, step = own.scales.margin, ahead.times.item(1)
    velocities = np.where(are_still(tracks, own.scales), 0, tracks.velocity)
    ages = own.time - tracks.seen + ahead.times[:-1, None]
    offsets = tracks.position + velocities * ages - ahead.places[:-1, None]
    relative = velocities - np.diff(ahead.places)[:, None] / step
    radii = tracks.radius + margin + SIGMAS * np.sqrt(tracks.position_variance)
    radii = np.minimum(radii, np.maximum(np.abs(offsets[0]) * (1 - 1e-6), tracks.radius))
    apart = np.abs(tracks.z + tracks.climb_rate * ages - ahead.heights[:-1, None]) - tracks.half_height
    level = (tracks.capped == 0) | (apart < margin + np.abs(np.diff(ahead.heights))[:, None])
    met = level & (closest_approach(offsets, relative, step) < radii)
    nearest = offsets / (NOT_QUITE_AT_REST - relative)
    within = np.sqrt(np.maximum((radii / np.abs(NOT_QUITE_AT_REST - relative)) ** 2 - nearest.imag**2, 0))
    return np.asarray(np.where(met, ahead.times[:-1, None] + np.clip(nearest.real - within, 0, step), math.inf).min(0))
