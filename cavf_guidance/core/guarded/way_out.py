"""For an aircraft that cannot stop: a way past all that stands which can go on for ever.

It ends in open air, where nothing that stands lies ahead, or in an orbit that is fixed to the ground. Places here are
over the ground and relative to the aircraft.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.geometry import distance_to_segments, firsts, free_run
from cavf_guidance.core.inputs import Array, Flags, Indices, Plane
from cavf_guidance.core.motion import Pose
from cavf_guidance.core.path import Path

MOVES = np.array([0.0, -0.4, 0.4, -1.0, 1.0])  # of the turn rate: what the search may do next
MOVE_TURN = 0.5  # rad: how long a move lasts, as the angle of the hardest
MOST_MOVES = 40  # about twenty turn radii
BEAM = 48  # ways that are followed up at once
ALIKE_PLACE, ALIKE_HEADING = 0.2, 0.15  # turn radii and rad: ways that end nearer each other than this are one
PLACES = np.linspace(0, 1, 12)[:, None]  # along a straight run, where an orbit is tried
ORBIT_POINTS = 48
FAR = 100.0  # turn radii: the length of a way into open air
SIDES = np.array([-1j, 1j])


class Craft(NamedTuple):
    """How the aircraft is taken to fly."""

    speed: float
    turn_rate: float
    lag: float
    wind: complex

    @property
    def orbit(self) -> float:
        """The radius of a circle over the ground that it can hold downwind too."""
        return (self.speed + abs(self.wind)) ** 2 / (self.speed * self.turn_rate)


class WayOut(NamedTuple):
    points: list[complex]  # up to where it orbits, or runs straight on
    onward: complex  # a unit vector: its direction there
    centre: complex | None  # of the orbit
    radius: float

    def path(self) -> Path:
        """With two laps of the orbit, so that the end of the first leads on."""
        last = self.points[-1]
        if self.centre is None:
            return Path([*self.points, last + FAR * self.radius * self.onward])
        sense = math.copysign(1, ((self.centre - last) / self.onward).imag)
        turns = np.exp(sense * 1j * math.tau * np.arange(1, 2 * ORBIT_POINTS + 1) / ORBIT_POINTS)
        return Path([*self.points, *(self.centre + (last - self.centre) * turns)])


class Search(NamedTuple):
    way: WayOut | None
    hopeless: bool = False  # every way that was tried ran into something


def find_way_out(centres: Plane, radii: Array, pose: Pose, craft: Craft) -> Search:
    """From a pose, past these discs. Straight on is tried first, since it nearly always serves."""
    settled = pose.heading + craft.lag * pose.turn_rate
    velocity = cmath.rect(craft.speed, settled) + craft.wind
    # Once its turn has died away it is on this line, to within the second order.
    start = pose.position + (cmath.rect(craft.speed, pose.heading) + craft.wind) * craft.lag
    way = _straight_on(centres - start, radii, velocity / abs(velocity), abs(start), craft)
    if way is None:
        return _search(centres, radii, pose, craft)
    centre = None if way.centre is None else way.centre + start
    return Search(WayOut([pose.position, start, start + way.points[0]], way.onward, centre, way.radius))


def _straight_on(offsets: Plane, radii: Array, unit: complex, behind: float, craft: Craft) -> WayOut | None:
    """The line must be clear from `behind` its start."""
    seen, orbit = offsets * unit.conjugate(), craft.orbit
    aside = np.abs(seen.imag)
    ahead = (aside < radii) & (seen.real > -behind)
    if not np.count_nonzero(ahead):
        return WayOut([0j], unit, None, orbit)
    run = float((seen.real[ahead] - np.sqrt(radii[ahead] ** 2 - aside[ahead] ** 2)).min())
    if run <= 0:
        return None
    beside = (aside < radii + 2 * orbit) & (np.abs(seen.real - run / 2) < radii + (run / 2 + orbit))
    seen, keep = seen[beside], radii[beside] + (orbit + _wobble(craft))
    # The nearest orbits first; then one pair would do, where there is room.
    for places in (PLACES[:1], PLACES[1:] ** 2 * run):
        tried = (places + SIDES * orbit).ravel()
        rooms = (np.abs(seen - tried[:, None]) - keep).min(axis=1)
        if rooms.item(best := int(rooms.argmax())) >= 0:
            return WayOut([tried.item(best).real * unit], unit, tried.item(best) * unit, orbit)
    return None


def _wobble(craft: Craft) -> float:
    """How far the lag takes it off an arc that begins at once."""
    return craft.speed * craft.turn_rate * craft.lag**2 / 2


def _search(centres: Plane, radii: Array, pose: Pose, craft: Craft) -> Search:
    """A beam search over short turns, which keeps the ways with most room."""
    duration = MOVE_TURN / craft.turn_rate
    stride = (craft.speed + abs(craft.wind)) * duration
    positions, headings, rates = np.array([pose.position]), np.array([pose.heading]), np.array([pose.turn_rate])
    bulge = stride * MOVE_TURN / 32  # of an arc over the two chords that stand for it
    history: list[tuple[Indices, Plane, Plane]] = []
    for _ in range(MOST_MOVES):
        middle = positions.mean()
        around = np.abs(centres - middle) - radii - np.abs(positions - middle).max()
        near, local = around < 2 * stride, around < 2 * (stride + craft.orbit)
        parents = np.repeat(np.arange(len(positions)), len(MOVES))
        commands, starts = np.tile(MOVES * craft.turn_rate, len(positions)), positions[parents]
        halfway, headings, rates = _fly(starts, headings[parents], rates[parents], commands, duration / 2, craft)
        positions, headings, rates = _fly(halfway, headings, rates, commands, duration / 2, craft)

        ends = np.stack((starts, halfway, positions))[..., None]
        distances = distance_to_segments(centres[near], ends[:2], ends[1:] - ends[:2]) - (radii[near] + bulge)
        rooms = distances.min(axis=(0, 2), initial=stride)
        kept = _best(positions, headings, rooms, distances[1].min(axis=1, initial=stride), craft)
        if not len(kept):
            return Search(None, hopeless=True)
        positions, headings, rates = positions[kept], headings[kept], rates[kept]
        history.append((parents[kept], halfway[kept], positions))
        if found := _ending(centres, radii, local, positions, headings, rates, craft):
            row, way = found
            for parents, halfway, positions in reversed(history):
                way.points[:0] = halfway.item(row), positions.item(row)
                row = parents.item(row)
            return Search(way._replace(points=[pose.position, *way.points]))
    return Search(None)


def _fly(
    positions: Plane, headings: Array, rates: Array, commands: Array, duration: float, craft: Craft
) -> tuple[Plane, Array, Array]:
    """`motion.dubins_step` for many poses at once, and over the ground."""
    change = (commands - rates) * (-math.expm1(-duration / craft.lag) if craft.lag else 1.0)
    half = (commands * duration - craft.lag * change) / 2
    moved = (craft.speed * np.exp(1j * (headings + half)) + craft.wind) * duration
    return positions + moved, headings + 2 * half, rates + change


def _best(positions: Plane, headings: Array, rooms: Array, ahead: Array, craft: Craft) -> Indices:
    """Those that are clear, the most room `ahead` first, and of several that are alike only the first."""
    order = np.argsort(-ahead, kind="stable")
    order = order[rooms[order] >= 0]
    cells = np.round(positions[order] * (craft.turn_rate / (ALIKE_PLACE * craft.speed)))
    keys = (cells.real * 1000 + cells.imag) * 1000 + np.round(headings[order] / ALIKE_HEADING)
    return order[np.sort(firsts(keys))[:BEAM]]


def _ending(
    centres: Plane, radii: Array, local: Flags, positions: Plane, headings: Array, rates: Array, craft: Craft
) -> tuple[int, WayOut] | None:
    """The first of these poses from which it can orbit or run into open air, and how."""
    velocities = craft.speed * np.exp(1j * (headings + craft.lag * rates)) + craft.wind
    units, orbit = velocities / np.abs(velocities), craft.orbit
    starts = positions + (craft.speed * np.exp(1j * headings) + craft.wind) * craft.lag
    tried = starts[:, None] + units[:, None] * (SIDES * orbit)
    rooms = (np.abs(centres[local] - tried[..., None]) - radii[local]).min(axis=-1, initial=math.inf)
    if rooms.max() >= orbit + _wobble(craft):
        row, side = divmod(int(rooms.argmax()), 2)
        return row, WayOut([starts.item(row)], units.item(row), tried.item(row, side), orbit)
    runs = free_run(centres[local] - starts[:, None], radii[local], units[:, None]).min(axis=1, initial=math.inf)
    for row in np.flatnonzero(runs == math.inf)[:: len(MOVES)].tolist():  # a few, as each is tried on all discs
        start = starts.item(row)
        if way := _straight_on(centres - start, radii, units.item(row), abs(start - positions.item(row)), craft):
            centre = None if way.centre is None else way.centre + start
            return row, WayOut([start, start + way.points[0]], way.onward, centre, orbit)
    return None
