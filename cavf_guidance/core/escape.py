"""The guard: a command passes only if, after it, some manoeuvre still stays clear of every predicted obstacle."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core import tracks as rows
from cavf_guidance.core.angles import wrap
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.motion import Pose, dubins_step
from cavf_guidance.core.scales import SLOWER, WEAKER, Scales
from cavf_guidance.core.sky import Sky, closest_approach

_ANGLES = (0.12, 0.26, 0.45, 0.7, 1.0, 1.3, 1.6, 2.0, 2.5, math.pi, 4.2, math.tau)
TURNS = (0.0, *(sign * angle for angle in _ANGLES for sign in (-1, 1)))  # a full turn is an orbit
PIECES = 20  # straight pieces that stand for a turn
HORIZON = 4.0  # responses, and the time to cross the obstacle
BLOCK = 256  # obstacles checked at once


class Manoeuvres(NamedTuple):
    """Turn at a set rate through an angle, then fly straight. A row is a manoeuvre and a column a piece of it."""

    turns: Array
    begins: Array  # s
    durations: Array  # s; the last piece is the straight one
    headings: Array  # at mid-piece, from rest
    carried: Array  # heading gained per unit of the turn rate at the start
    shrink: Array  # chord over arc
    bulge: Array  # how far the true path can lie beside a piece, in seconds of flight


@functools.lru_cache(maxsize=32)
def manoeuvres(turns: tuple[float, ...], rate: float, lag: float) -> Manoeuvres:
    angles = np.array(turns)[:, None]
    turning = np.abs(angles) / rate
    piece = (turning + 3 * lag) / PIECES
    begins = piece * np.arange(PIECES + 1)
    durations = np.where(np.arange(PIECES + 1) < PIECES, piece, np.where(np.abs(angles) < math.tau, np.inf, 0))
    middles = begins + piece / 2
    middles[:, -1] += 20 * lag

    def settled(time: Array) -> Array:
        return -lag * np.expm1(-time / lag) if lag else np.zeros_like(time)

    after = np.maximum(middles - turning, 0)
    headings = np.sign(angles) * rate * (middles - settled(middles) - after + settled(after))
    bend = np.minimum(rate * piece, np.abs(angles))
    shrink = np.where(np.arange(PIECES + 1) < PIECES, 1 - bend**2 / 24, 1.0)
    return Manoeuvres(angles[:, 0], begins, durations, headings, settled(middles), shrink, (piece * bend / 8)[:, 0])


def trace(table: Manoeuvres, which: int | slice, pose: Pose, speed: float) -> tuple[Plane, Plane]:
    """Where each piece begins, and its velocity."""
    headings = table.headings[which] + (table.carried[which] * pose.turn_rate + pose.heading)
    velocities = np.exp(1j * headings) * (table.shrink[which] * speed)
    runs = velocities * table.durations[which][..., :1]
    return runs.cumsum(axis=-1) - runs + pose.position, velocities


class Verdict(NamedTuple):
    turn_rate: float
    overridden: bool = False
    trapped: bool = False  # every manoeuvre ends in contact


class Reserve(NamedTuple):
    table: Manoeuvres
    choice: int
    pose: Pose


class Guard:
    def __init__(self) -> None:
        self.reserve: Reserve | None = None
        self._index = 0
        self._overriding = 0.0  # the sign of the turn

    def check(self, command: float, sky: Sky, pose: Pose, config: GuidanceConfig, scales: Scales) -> Verdict:
        speed, lag = scales.speed, SLOWER * config.turn_lag
        # Rounded down, so that a speed that wavers still finds its table in the cache.
        rate = 1.02 ** math.floor(math.log(WEAKER * scales.turn_rate, 1.02))
        weak = manoeuvres(TURNS, rate, lag)
        hold = config.period + (SLOWER - 1) * config.latency
        after = dubins_step(pose, speed, command, lag, hold)
        last, self.reserve = self.reserve, Reserve(weak, self._index, after)

        horizons = sky.keep * (2 / speed) + HORIZON * scales.response
        near = np.abs(sky.offsets) - sky.keep < (np.abs(sky.velocities) + speed) * (
            horizons + HORIZON * scales.response
        )
        if not np.count_nonzero(near):
            self._overriding = 0.0
            return Verdict(command)
        hazards = Hazards(sky.offsets[near], sky.velocities[near], sky.keep[near], horizons[near], speed)
        wanted = scales.buffer / 2 if self._overriding else 0.0
        first = closest_approach(
            hazards.offsets + hazards.velocities * pose.time - pose.position,
            hazards.velocities - (after.position - pose.position) / hold,
            hold,
        )
        first_room = float((first - hazards.keep).min())
        if first_room >= 0:
            if hazards.room(weak, self._index, after).min() >= wanted:
                self._overriding = 0.0
                return Verdict(command)
            rooms = hazards.room(weak, slice(None), after).min(axis=-1)
            best = int((np.minimum(rooms, 8 * scales.buffer) - 0.1 * scales.buffer * np.abs(weak.turns)).argmax())
            best = best if rooms[best] >= wanted else int(rooms.argmax())
            if rooms[best] >= wanted:
                self._index, self._overriding, self.reserve = best, 0.0, Reserve(weak, best, after)
                return Verdict(command)

        turns = TURNS
        if last is not None and abs(turn := float(last.table.turns[last.choice])) < math.tau:
            left = last.pose.heading + last.table.carried[last.choice, -1] * last.pose.turn_rate + turn
            turns += (turn + wrap(left - pose.heading - lag * pose.turn_rate - turn),)
        weak = manoeuvres.__wrapped__(turns, rate, lag)
        full = manoeuvres.__wrapped__(turns, scales.turn_rate, config.turn_lag)
        surfaces = hazards.keep - sky.facts[rows.RADIUS, near]
        weak_rooms, full_rooms = (hazards.room(table, slice(None), pose) for table in (weak, full))
        inside = sky.gaps[near] < 0
        score = np.minimum(weak_rooms, full_rooms)[:, ~inside].min(axis=-1, initial=math.inf)
        if score.max() < 0:
            score = (score + full_rooms[:, ~inside].min(axis=-1, initial=math.inf)) / 2
        score = np.minimum(score, scales.buffer)
        within = np.abs(hazards.offsets) < hazards.keep
        if np.count_nonzero(within):
            score -= (1.0 if np.count_nonzero(inside) else 0.01) * speed * hazards.time_to_leave(full, pose, within)
        rates = np.clip(weak.turns / (2 * config.period), -scales.turn_rate, scales.turn_rate)
        score -= (
            0.05 * scales.buffer * np.abs(rates - (self._overriding * scales.turn_rate or command)) / scales.turn_rate
        )
        score -= 0.01 * scales.buffer * np.abs(weak.turns)
        best = int(score.argmax())
        self._overriding = float(np.sign(rates[best])) or 1e-9
        self._index, self.reserve = best if best < len(TURNS) else self._index, Reserve(full, best, pose)
        return Verdict(float(rates[best]), True, bool((full_rooms + surfaces).min(axis=-1).max() < 0))

    def path(self, speed: float, response: float, wind: complex) -> Plane:
        """The manoeuvre in reserve, over the ground and relative to the aircraft."""
        if self.reserve is None:
            return np.empty(0, complex)
        table, index, pose = self.reserve
        points, velocities = trace(table, index, pose, speed)
        times = pose.time + table.begins[index]
        straight = min(table.durations[index, -1], max(HORIZON * response - times[-1], response))
        points = np.append(points, points[-1] + velocities[-1] * straight)
        return np.append(0, points + wind * np.append(times, times[-1] + straight))


class Hazards(NamedTuple):
    offsets: Plane
    velocities: Plane
    keep: Array
    horizons: Array
    speed: float

    def room(self, table: Manoeuvres, which: int | slice, pose: Pose) -> Array:
        """The least distance to each obstacle's margin, for one manoeuvre or for each of many."""
        points, velocities = trace(table, which, pose, self.speed)
        begins, rooms = table.begins[which][..., None] + pose.time, []
        for first in range(0, len(self.keep), BLOCK):
            part = slice(first, first + BLOCK)
            offsets = self.offsets[part] + self.velocities[part] * begins - points[..., None]
            durations = np.minimum(table.durations[which][..., None], self.horizons[part])
            distances = closest_approach(offsets, self.velocities[part] - velocities[..., None], durations)
            rooms.append(distances.min(axis=-2) - self.keep[part])
        room: Array = (rooms[0] if len(rooms) == 1 else np.concatenate(rooms, axis=-1)) - (
            table.bulge[which] * self.speed
        )[..., None]
        return room

    def time_to_leave(self, table: Manoeuvres, pose: Pose, within: np.typing.NDArray[np.bool_]) -> Array:
        """For each manoeuvre, the time spent inside the deepest few margins that hold the aircraft now."""
        held = np.flatnonzero(within)
        held = held[np.argsort(np.abs(self.offsets[held]) - self.keep[held])[:16]]
        points, velocities = trace(table, slice(None), pose, self.speed)
        offsets = self.offsets[held] + self.velocities[held] * (table.begins[..., None] + pose.time) - points[..., None]
        relative = self.velocities[held] - velocities[..., None]
        square = np.abs(relative) ** 2 + (1e-6 * self.speed) ** 2
        nearest = -(offsets * relative.conj()).real / square
        across = np.sqrt(np.maximum(self.keep[held] ** 2 - np.abs(offsets + relative * nearest) ** 2, 0) / square)
        durations = table.durations[..., None].copy()
        durations[:, -1] = math.inf
        spent = np.clip(nearest + across, 0, durations) - np.clip(nearest - across, 0, durations)
        time: Array = spent.max(axis=-1).sum(axis=-1)
        return time
