"""The traffic that has a height, and how much each aircraft of it has been seen to manoeuvre."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.perception.tracks import Tracks

SMOOTHING = 2.5  # s over which a turn is averaged
MEMORY = 60.0  # s over which a manoeuvre is forgotten
BRISK_TURN, BRISK_CLIMB = math.radians(3), 2.0  # rad/s and m/s: a standard-rate turn, and a light aircraft's climb
NOISE_SIGMAS = 3.0  # a turn within this much of the velocity's noise is none
WANDER_TURN, WANDER_CLIMB = math.radians(0.3), 0.4  # and so is what any pilot does who holds a course and a height
SLOWEST = 2.0  # m/s: below this, the direction of a velocity says little
MOST_AGE = 10.0  # s: an aircraft that has not been reported for longer is taken to fly on steadily


class Intruder(NamedTuple):
    serial: float
    seen: float  # when it was last reported; the place and height are of then
    place: complex
    velocity: complex
    height: float
    climb_rate: float
    radius: float  # of its cylinder
    half_height: float
    position_sigma: float
    velocity_sigma: float
    heading_rate: float = 0.0  # smoothed, noise and all
    turn_rate: float = 0.0  # the part of that which is a turn
    turned_for: float = 0.0  # s for which that turn has lasted
    turning: float = 0.0  # 0 for one that has flown straight, up to 1 for one that has lately turned briskly
    climbing: float = 0.0  # likewise for its height

    def at(self, time: float) -> tuple[complex, float]:
        """Its place and height, if it flies on steadily."""
        return self.place + self.velocity * (time - self.seen), self.height + self.climb_rate * (time - self.seen)


class Intruders:
    def __init__(self) -> None:
        self._known: dict[float, Intruder] = {}

    def update(self, cylinders: Tracks) -> list[Intruder]:
        """Those of the cylinders that are volumes of separation."""
        tracks = cylinders.take(np.flatnonzero(cylinders.yielding))
        columns = (
            *(tracks.serial, tracks.seen, tracks.position, tracks.velocity, tracks.z, tracks.climb_rate),
            *(tracks.radius, tracks.half_height, tracks.position_variance**0.5, tracks.velocity_variance**0.5),
        )
        reported = [Intruder(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]
        self._known = {new.serial: _continued(self._known.get(new.serial), new) for new in reported}
        return list(self._known.values())


def _continued(old: Intruder | None, new: Intruder) -> Intruder:
    climbing = min(max(abs(new.climb_rate) - WANDER_CLIMB, 0) / BRISK_CLIMB, 1)
    if old is None:
        return new._replace(climbing=climbing)
    elapsed, speed = new.seen - old.seen, min(abs(new.velocity), abs(old.velocity))
    if elapsed <= 0:
        return old
    turned = cmath.phase(new.velocity / old.velocity) if speed > SLOWEST else 0.0
    heading_rate = (old.heading_rate * SMOOTHING + turned) / (SMOOTHING + elapsed)
    noise = WANDER_TURN + NOISE_SIGMAS * new.velocity_sigma / (max(speed, SLOWEST) * (SMOOTHING + 1))
    turn_rate = heading_rate * min(max(2 * abs(heading_rate) / noise - 2, 0), 1)
    kept = math.exp(-elapsed / MEMORY)
    return new._replace(
        heading_rate=heading_rate,
        turn_rate=turn_rate,
        turned_for=old.turned_for + elapsed if turn_rate * old.turn_rate > 0 else 0.0,
        turning=max(old.turning * kept, min(abs(turn_rate) / BRISK_TURN, 1)),
        climbing=max(old.climbing * kept, climbing),
    )
