"""Turn at a set rate through an angle, and then fly straight, orbit or stop. And how much room each such leaves."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.geometry import closest_approach, distance_to_segments
from cavf_guidance.core.inputs import Array, Indices, Plane
from cavf_guidance.core.motion import Pose
from cavf_guidance.core.scales import BRAKING_LAG

_ANGLES = (0.12, 0.26, 0.45, 0.7, 1.0, 1.3, 1.6, 2.0, 2.5, math.pi, 4.2, math.tau)  # a full turn is an orbit
TURNS = (0.0, *(sign * angle for angle in _ANGLES for sign in (-1, 1)))
_STOPPING_TURNS = (0.0, *(sign * angle for angle in (0.2, 0.45, 0.8, 1.2, 1.7, 2.4, 3.1) for sign in (-1, 1)))
SIDESTEP = 0.8  # of the time to reach cruise speed and turn a radian: a short run, for where there is no room for more
PIECES = 20  # straight pieces that stand for a turn
BRAKING_PIECES = 10
SETTLED = 3  # lags after which a turn is over for all purposes
BLOCK = 24  # obstacles checked at once, which keeps the arrays in the cache
ALL = slice(None)


class Manoeuvres(NamedTuple):
    """A row is a manoeuvre and a column a piece of it. The last piece is the straight one, or the hover."""

    turns: Array
    rates: Array  # at which each turns, rad/s
    speeds: Array  # that each begins by commanding, as a share of the speed given to `trace`
    begins: Array  # s
    durations: Array  # s
    headings: Array  # at mid-piece, from a turn rate of zero
    carried: Array  # heading gained per unit of the turn rate at the start
    paces: Array  # the speed along each piece's chord, as the same share
    bulge: Array  # how far the true path can lie beside a piece, in seconds of flight


@functools.lru_cache(maxsize=32)
def manoeuvres(turns: tuple[float, ...], rate: float, lag: float) -> Manoeuvres:
    """At one speed."""
    return _turning(np.array(turns)[:, None], np.full((len(turns), 1), rate), lag, 0.0, PIECES)


@functools.lru_cache(maxsize=128)
def stopping_manoeuvres(
    speed: float, rate: float, cruise_rate: float, acceleration: float, lag: float, running: bool
) -> Manoeuvres:
    """For a craft that can hover, with speed and acceleration as shares of its cruise speed.

    With each turn it brakes. If `running`, it may also run a short way and stop, or run on, at once or after the turn.
    """
    angles = np.array(_STOPPING_TURNS)
    turned, short = np.abs(angles) / rate, SIDESTEP * (1 / acceleration + 1 / cruise_rate) / 2
    plans: list[tuple[Array | float, float, float]] = [(0.0, 0.0, rate)]  # each a wait, a run and a turn rate
    if running:
        plans += [
            (0.0, short, cruise_rate),
            (0.0, math.inf, cruise_rate),
            (turned, short, rate),
            (turned, math.inf, rate),
        ]
    waits, runs, rates = (np.concatenate([0 * angles + plan[k] for plan in plans])[:, None] for k in range(3))
    first = np.maximum(speed - acceleration * waits, 0)
    top = np.minimum(first + acceleration * runs, 1)
    changing = (
        BRAKING_LAG * lag
        + waits
        + np.where(runs < math.inf, runs + top / acceleration, (1 - first) / acceleration)
        + 1e-9
    )
    table = _turning(np.tile(angles, len(plans))[:, None], rates, lag, changing, PIECES if running else BRAKING_PIECES)

    times = np.maximum(table.begins + table.durations[:, :1] / 2 - BRAKING_LAG * lag, 0)
    rising = np.minimum(
        first + acceleration * (times - waits), top - acceleration * np.maximum(times - waits - runs, 0)
    )
    paces = np.maximum(np.where(times < waits, speed - acceleration * times, rising), 0)
    paces[:, -1] = runs[:, 0] == math.inf
    at_once = ((runs > 0) & (waits == 0))[:, 0]
    return table._replace(speeds=1.0 * at_once, paces=table.paces * paces, bulge=table.bulge * np.maximum(top, speed))


def _turning(angles: Array, rates: Array, lag: float, least: Array | float, pieces: int) -> Manoeuvres:
    """`least` is the time that the pieces before the last must cover."""
    bent, turning = np.arange(pieces + 1) < pieces, np.abs(angles) / rates
    piece = np.maximum(turning + SETTLED * lag, least) / pieces if pieces == PIECES else (least + 0 * turning) / pieces
    begins = piece * np.arange(pieces + 1)
    durations = np.where(bent, piece, np.where(np.abs(angles) < math.tau, np.inf, 0))
    middles = begins + np.where(bent, piece / 2, 20 * lag)

    def lagging(time: Array) -> Array:
        return -lag * np.expm1(-time / lag) if lag > 1e-9 else np.zeros_like(time)

    level = np.maximum(middles - turning, 0)
    headings = np.sign(angles) * rates * (middles - lagging(middles) - level + lagging(level))
    bend = np.minimum(rates * piece, np.minimum(np.abs(angles), 1))
    chords = np.where(bent, 1 - bend**2 / 24, 1.0)
    speeds = np.ones(len(angles))
    return Manoeuvres(
        angles[:, 0], rates[:, 0], speeds, begins, durations, headings, lagging(middles), chords, piece * bend / 8
    )


def trace(table: Manoeuvres, which: slice, pose: Pose, speed: float) -> tuple[Array, Plane, Plane]:
    """When and where each piece begins, and its velocity."""
    headings = table.headings[which] + (table.carried[which] * pose.turn_rate + pose.heading)
    velocities = np.exp(1j * headings) * (table.paces[which] * speed)
    runs = velocities * table.durations[which, :1]
    return table.begins[which] + pose.time, runs.cumsum(axis=-1) - runs + pose.position, velocities


class Hazards(NamedTuple):
    offsets: Plane
    velocities: Plane
    inflated: Array
    horizons: Array  # how long a straight piece must stay clear of each, s
    close: Indices  # those that a turn can meet
    speed: float

    def room(self, table: Manoeuvres, which: slice, pose: Pose) -> Array:
        """(manoeuvre, obstacle): the least distance to its margin."""
        times, points, velocities = (part[..., None] for part in trace(table, which, pose, self.speed))
        durations = table.durations[which, :, None]
        offsets = self.offsets + self.velocities * times[:, -1] - points[:, -1]
        straight = np.minimum(durations[:, -1], self.horizons)
        distance = closest_approach(offsets, self.velocities - velocities[:, -1], straight)
        block = max(BLOCK * len(TURNS) * PIECES // times.size, BLOCK)
        close, still = self.close, self.velocities[self.close] == 0
        if np.count_nonzero(still) > block:
            close, part = close[~still], close[still]
            runs = velocities[..., 0] * durations[:, 0]
            turning = _passing(self.offsets[part], points[..., 0], runs)
            distance[:, part] = np.minimum(distance[:, part], turning - table.bulge[which] * self.speed)
        for first in range(0, len(close), block):
            part = close[first : first + block]
            drift = self.velocities[part]
            offsets = self.offsets[part] + drift * times - points
            turning = closest_approach(offsets, drift - velocities, durations[:, :1]).min(axis=1)
            distance[:, part] = np.minimum(distance[:, part], turning - table.bulge[which] * self.speed)
        return np.asarray(distance - self.inflated)

    def time_to_leave(self, table: Manoeuvres, pose: Pose) -> Array | float:
        """For each manoeuvre, the time that it spends inside the margins that hold the aircraft now."""
        depth = self.inflated - np.abs(self.offsets)
        held = np.argsort(-depth)[: min(BLOCK, np.count_nonzero(depth > 0))]
        if not len(held):
            return 0.0
        times, points, velocities = (part[..., None] for part in trace(table, ALL, pose, self.speed))
        offsets = self.offsets[held] + self.velocities[held] * times - points
        relative = self.velocities[held] - velocities
        square = np.abs(relative) ** 2 + (1e-6 * self.speed) ** 2
        nearest = -(offsets * relative.conj()).real / square
        across = np.sqrt(np.maximum(self.inflated[held] ** 2 - np.abs(offsets + relative * nearest) ** 2, 0) / square)
        durations = table.durations[..., None].copy()
        durations[:, -1] = math.inf  # an orbit that ends inside has not left
        spent = np.clip(nearest + across, 0, durations) - np.clip(nearest - across, 0, durations)
        return np.asarray(spent.max(axis=-1).sum(axis=-1))


def _passing(centres: Plane, starts: Plane, runs: Plane) -> Array:
    """(manoeuvre, centre): the least distance to many that stand. Only the pieces about the nearest are measured."""
    middles = (starts + runs / 2).astype(np.complex64)
    left = np.stack((middles.real, middles.imag, np.abs(middles) ** 2), axis=1)
    right = np.column_stack((-2 * centres.real, -2 * centres.imag, np.ones(len(centres)))).astype(np.float32)
    nearest = (right @ left).argmin(axis=-1)  # each square of a distance, less a part that all pieces share
    count = starts.shape[1]
    pieces = (
        np.clip(nearest + np.array([-1, 0, 1])[:, None, None], 0, count - 1) + count * np.arange(len(starts))[:, None]
    )
    return np.asarray(distance_to_segments(centres, starts.take(pieces), runs.take(pieces)).min(axis=0))
