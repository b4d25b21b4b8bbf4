"""The way out that an aircraft which cannot stop holds in reserve, and how it is flown.

A command may replace the reserve only with one that is as good. That is what keeps the aircraft out of dead ends.
"""

from __future__ import annotations

import cmath
import enum
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.guarded.field import follow
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.guarded.way_out import MOVE_TURN, Craft, WayOut, find_way_out
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.motion import Pose
from cavf_guidance.core.path import Path
from cavf_guidance.core.scales import SLOWER, WEAKER
from cavf_guidance.core.wind import flow_for_course

STRONGEST_WIND = 0.9  # of the airspeed; in more, no orbit stays in one place
STILL_GOOD = 0.5  # of what a reserve kept when it was found; noise and tracking may take the rest
SETTLE_DELAYS = 2.5  # an offset from the reserve dies away over this many delays of flight,
SETTLE_RADII = 0.2  # and this many turn radii
ASTRAY = 2.0  # margins from the reserve, beyond which someone else has been flying
BLOCK = 4096  # discs checked against the reserve at once


class Grade(enum.IntEnum):
    TRAPPED = 0  # every way ends in contact
    UNKNOWN = 1  # no way out was found, nor was it shown that there is none
    NARROW = 2  # there is one only for the aircraft as declared, so it must be flown at once
    TIGHT = 3  # there is one with a little to spare
    SAFE = 4  # there is one for a weaker aircraft, with the whole margin


# What each grade allows for: the share of the turn limit, the multiple of the lag, and the share of the margin.
ALLOWANCES = {
    Grade.SAFE: (WEAKER, SLOWER, 1.0),
    Grade.TIGHT: ((1 + WEAKER) / 2, (1 + SLOWER) / 2, 0.6),
    Grade.NARROW: (1.0, 1.0, 0.2),
}


class Option(NamedTuple):
    grade: Grade
    way: WayOut | None = None
    origin: complex = 0j  # where the aircraft was, which the way is relative to


class Reserve:
    def __init__(self) -> None:
        self._held = Option(Grade.UNKNOWN)
        self._path: Path | None = None  # of the way that is held, once it is needed
        self._along, self._graded_at = 0.0, math.nan

    def hold(self, option: Option) -> None:
        self._held, self._path, self._along = option, None, 0.0

    def grade(self, now: Situation) -> Grade:
        """Of the way that is held, among the obstacles as they are known now. If it has failed, another is sought."""
        if self._graded_at != now.time and not self._is_good(now):
            self.hold(best_option(now.pose, now, Grade.NARROW))
        self._graded_at = now.time
        return self._held.grade

    def turn_rate(self, now: Situation) -> float:
        """The command that flies the way that is held."""
        state, scales, config, (path, here) = now.state, now.scales, now.config, self._locate(now)
        speed, length = state.airspeed, state.airspeed * scales.delay
        velocity = cmath.rect(speed, state.heading) + complex(*state.wind)
        settle = SETTLE_DELAYS * length + SETTLE_RADII * speed / scales.turn_rate
        smoothing = max(length / 2, MOVE_TURN / 4 * abs(velocity) / (WEAKER * scales.turn_rate))  # half a piece
        course, rate = path.course(here, velocity, self._along, settle, smoothing, config.turn_lag + config.latency)
        flow = flow_for_course(course, rate, speed, state.wind)
        return follow(flow, flow, now)

    def drawn(self, now: Situation, length: float) -> Plane:
        """What is left of it, relative to the aircraft: most of the way round its orbit, or `length` into open air."""
        if not (way := self._held.way):
            return np.empty(0, complex)
        path, here = self._locate(now)
        straight_from = path.marks[len(way.points) - 1]
        end = max(straight_from, self._along) + (length if way.centre is None else 1.5 * math.pi * way.radius)
        return np.append(0, path.between(self._along, end) - here)

    def _locate(self, now: Situation) -> tuple[Path, complex]:
        """The path, and the aircraft's place in its frame. `_along` moves up to the aircraft."""
        way, here = self._held.way, complex(now.state.x, now.state.y) - self._held.origin
        assert way
        if self._path is None:
            self._path = way._replace(points=[0j, *way.points]).path()
        self._along = self._path.nearest(
            here, self._along, self._along + way.radius + now.scales.speed * now.scales.delay
        )
        lap = (self._path.length - self._path.marks[len(way.points)]) / 2
        if way.centre is not None and self._along > self._path.length - 0.9 * lap:
            self._along -= lap
        return self._path, here

    def _is_good(self, now: Situation) -> bool:
        if not self._held.way or now.prediction.solid_clearance < 0:
            return False
        path, here = self._locate(now)
        if abs(path.at(self._along) - here) > ASTRAY * now.scales.margin:
            return False
        points = path.between(self._along, path.length) - here
        centres, radii = _discs(now, STILL_GOOD * ALLOWANCES[self._held.grade][2])
        starts, runs = points[:-1, None], np.diff(points)[:, None]
        turning = np.abs(centres) - radii < np.abs(starts).max()  # the last piece may be long, and meets them all
        near = np.flatnonzero(turning | (distance_to_segments(centres, starts[-1], runs[-1]) < radii))
        parts = (near[first : first + BLOCK] for first in range(0, len(near), BLOCK))
        return all((distance_to_segments(centres[part], starts, runs) >= radii[part]).all() for part in parts)


def best_option(pose: Pose, now: Situation, least: Grade, most: Grade = Grade.SAFE) -> Option:
    """The best way out from a pose in the frame of the air, among these grades."""
    state, scales, wind = now.state, now.scales, complex(*now.state.wind)
    if abs(wind) > STRONGEST_WIND * scales.speed or now.prediction.solid_clearance < 0:
        return Option(Grade.UNKNOWN)
    over_ground, hopeless = Pose(pose.time, pose.position + wind * pose.time, pose.heading, pose.turn_rate), False
    for grade, (turn, lag, margin) in ALLOWANCES.items():
        if least <= grade <= most:
            craft = Craft(scales.speed, turn * scales.turn_rate, lag * now.config.turn_lag, wind)
            way, hopeless = find_way_out(*_discs(now, margin), over_ground, craft)
            if way:
                return Option(grade, way, complex(state.x, state.y))
    return Option(Grade.TRAPPED if hopeless and least is Grade.NARROW else Grade.UNKNOWN)


def _discs(now: Situation, share: float) -> tuple[Plane, Array]:
    """What stands, with a share of the margin. A disc that the aircraft is in may only come no nearer."""
    offsets, radii, standing, _ = now.prediction.everything
    offsets = offsets[standing]
    return offsets, np.minimum(radii[standing] + share * now.scales.margin, np.abs(offsets))
