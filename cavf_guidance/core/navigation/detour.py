"""The way round the zones, by A* over their corners."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.navigation.airspace import Airspace
from cavf_guidance.core.navigation.zones import Circle, Polygon, Zone

MOST_CORNERS = 200
MOST_WORK = 1_000_000  # pairs of a leg and an edge, since the search runs within one step
MOST_SAMPLES = 500  # of a leg, to find where it is blocked
CIRCLE_CORNERS = 12
SLACK = 0.7  # share of the standoff that a leg must keep


def detour(airspace: Airspace, start: complex, end: complex, standoffs: Sequence[float]) -> list[complex] | None:
    """The points to pass after `start`, the last being `end`, at the first of the `standoffs` that leaves a way.

    None if none does. Where the zones are too many to search, the way is the straight one, left to the field.
    """
    if not airspace.zones:
        return [end]
    edges = _Edges(airspace.zones)
    for standoff in standoffs:
        if shortest := _search(airspace, edges, start, end, standoff):
            return (
                shortest
                if len(shortest) == 1
                else _along_the_leg(airspace, edges, start, shortest, standoff, standoffs[0])
            )
    return None


def _along_the_leg(
    airspace: Airspace, edges: _Edges, start: complex, shortest: list[complex], standoff: float, room: float
) -> list[complex]:
    """A way that leaves the leg only shortly before each zone and rejoins it after, as a survey needs."""
    end = shortest[-1]
    length = abs(end - start)
    unit = (end - start) / length
    lead = 1.5 * max(abs(((corner - start) / unit).imag) for corner in shortest) + 3 * room
    stretches: list[list[float]] = []  # where the leg is left and rejoined
    along = 0.0
    while along < length:
        clearance = airspace.nearest(start + unit * along)[0]
        step = max(abs(clearance) - standoff, standoff / 4, length / MOST_SAMPLES)
        if clearance < standoff + length / MOST_SAMPLES:
            if not stretches or along - lead > stretches[-1][1] + 3 * room:
                stretches.append([along - lead, 0.0])
            stretches[-1][1] = along + step + lead
        along += step
    way = []
    for leave, rejoin in stretches:
        # A stub of the leg at either end would be too short to turn in.
        first = start + unit * leave if leave > 3 * room else start
        last = start + unit * rejoin if rejoin < length - 3 * room else end
        if not (around := _search(airspace, edges, first, last, standoff)):
            return shortest
        way += around if first == start else [first, *around]
    return (way if way[-1] == end else [*way, end]) if way else shortest


class _Edges:
    """All boundaries as segments with a thickness; a keep-out circle is a thick point."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        polygons = [zone.edges for zone in zones if isinstance(zone, Polygon)]
        circles = [zone.bounds for zone in zones if isinstance(zone, Circle) and not zone.keep_in]
        self.starts = np.concatenate([[c for c, _ in circles], *(starts for starts, _ in polygons)]).astype(complex)
        self.runs = np.concatenate([np.zeros(len(circles), complex), *(runs for _, runs in polygons)])
        self.radii = np.zeros(len(self.starts))
        self.radii[: len(circles)] = [radius for _, radius in circles]

    def clear(self, start: complex, ends: Plane, standoff: float) -> NDArray[np.bool_]:
        """Which legs keep the standoff, or at least come no nearer to an edge than their own ends force them to."""
        legs, starts, runs = (ends - start)[:, None], self.starts, self.runs
        at_ends = np.minimum(
            distance_to_segments(start, starts, runs), distance_to_segments(ends[:, None], starts, runs)
        )
        passing = np.minimum(
            distance_to_segments(starts, start, legs), distance_to_segments(starts + runs, start, legs)
        )
        crossing = (_cross(legs, starts - start) * _cross(legs, starts + runs - start) < 0) & (
            _cross(runs, start - starts) * _cross(runs, ends[:, None] - starts) < 0
        )
        kept = passing - self.radii >= SLACK * np.minimum(standoff, at_ends - self.radii)
        return np.asarray((kept & ~crossing).all(axis=1))


def _cross(a: Plane, b: Plane) -> Array:
    return np.asarray((a.conj() * b).imag)


def _corners(zone: Zone, standoff: float) -> Plane:
    """Points a standoff off each corner that juts into the free side."""
    if isinstance(zone, Circle):
        ring = np.exp(1j * math.tau * np.arange(0 if zone.keep_in else CIRCLE_CORNERS) / CIRCLE_CORNERS)
        return np.asarray(zone.bounds[0] + ring * (zone.radius + standoff) / math.cos(math.pi / CIRCLE_CORNERS))
    corners, runs = zone.edges
    leaving = runs / np.abs(runs)
    arriving = np.roll(leaving, 1)
    free_on_right = 1 if (_cross(corners - corners[0], runs).sum() > 0) != zone.keep_in else -1
    bend = np.angle(leaving / arriving)
    jutting = bend * free_on_right > 0
    outward, corners, bend = (-1j * free_on_right * arriving)[jutting], corners[jutting], bend[jutting]
    offset = standoff * outward / np.cos(bend / 4)
    return np.concatenate([corners + offset * np.exp(1j * bend * share) for share in (0.25, 0.75)])


def _search(airspace: Airspace, edges: _Edges, start: complex, end: complex, standoff: float) -> list[complex] | None:
    if edges.clear(start, np.array([end]), standoff)[0]:
        return [end]
    corners = np.concatenate([_corners(zone, standoff) for zone in airspace.zones])
    handy = corners[np.argsort(np.abs(corners - start) + np.abs(corners - end))[:MOST_CORNERS]]
    nodes = np.array([start, end, *(c for c in handy.tolist() if airspace.nearest(c)[0] >= SLACK * standoff)])
    lengths, previous = np.full(len(nodes), math.inf), np.zeros(len(nodes), int)
    waiting, work = np.ones(len(nodes), bool), 0
    lengths[0] = 0.0
    while work < MOST_WORK:
        estimates = np.where(waiting, lengths + np.abs(nodes - end), math.inf)
        node = int(estimates.argmin())
        if estimates[node] == math.inf:
            return None if len(corners) <= MOST_CORNERS else [end]
        if node == 1:
            way = []
            while node:
                way.append(complex(nodes[node]))
                node = int(previous[node])
            return way[::-1]
        waiting[node] = False
        through = lengths[node] + np.abs(nodes - nodes[node])
        better = np.flatnonzero(waiting & (through < lengths))
        work += len(better) * len(edges.starts)
        better = better[edges.clear(complex(nodes[node]), nodes[better], standoff)]
        lengths[better], previous[better] = through[better], node
    return [end]
