"""The line to fly to the next waypoint that must be passed over."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.angles import direction
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.law import Own
from cavf_guidance.core.navigation import dubins
from cavf_guidance.core.navigation.guide import Guide, Profile, corner_speed
from cavf_guidance.core.path import Path
from cavf_guidance.core.world.airspace import Airspace

DENSE = 0.5  # turn radii: a waypoint between two shorter legs is a point of a path, and is not turned back for
MOST_DENSE = 5000  # such points in one leg, which bounds the work of a step
SMOOTH = 0.1  # of the tolerance: detail of a dense path below this is not flown
WIDER = 1.1  # planned turns are this much wider than an escape's, so that the guard can stay idle
SLIGHT = 0.35  # rad: a smaller bend is taken after the waypoint, with no swing before it
HAIRPIN = math.radians(120)  # and so is a larger one, unless it leads onto a line
LINE = 1.5  # a leg this many times as long as its neighbour is a survey's line, to be flown from end to end
SHORTEST_LINE, LONG = 2.0, 6.0  # turn radii: a shorter leg is not worth a swing; on a longer one a turn dies away
RUN_IN = 1.5  # delays of straight flight before and after a planned turn, in which to roll in and out


class Leg(NamedTuple):
    guide: Guide
    first: int  # the first waypoint on it
    marks: Array  # where on the path that and each later one lies. The last is the path's end, and must be passed over
    free: bool  # it begins where the aircraft happened to be, so its line is nobody's plan

    @property
    def last(self) -> int:
        return self.first + len(self.marks) - 1


def plan_leg(waypoints: Plane, heights: Array, first: int, from_last: bool, own: Own, airspace: Airspace) -> Leg:
    """From the last waypoint, or else from the aircraft, along any dense points to the next one that is not.

    `heights` is empty for a route that has none.
    """
    start = complex(waypoints[first - 1]) if from_last else None
    begin, last = own.here if start is None else start, _end_of_run(waypoints, heights, first, own)
    end, onward = complex(waypoints[last]), waypoints[last : last + 3]
    if last > first:
        dense = Path([begin, *waypoints[first : last + 1]])
        corners = dense.corners(SMOOTH * own.tolerance)
        path = Path(dense.sample(np.array(corners)))
        marks = np.interp(dense.marks[1:], corners, path.marks)
    else:
        curves = () if own.config.hovers else _curves(begin, start is None, onward, own)
        path = Path(next((points for points, turning in curves if _fits(turning, own, airspace)), [begin, end]))
        marks = np.array([path.length])
    final_speed = 0.0
    if len(onward) > 1:
        bend = direction((onward[1] - end) * (end - path.at(path.length - own.tolerance)).conjugate())
        final_speed = float(corner_speed(np.array(abs(bend)), own))
    guide = Guide.through_corners(path, own, final_speed)
    if len(heights):
        z = np.append(heights[first - 1] if from_last else own.state.z, heights[first : last + 1])
        guide.profile = Profile.along(np.append(0, marks), z)
    return Leg(guide, first, marks, start is None and last == first)


def _end_of_run(waypoints: Plane, heights: Array, first: int, own: Own) -> int:
    """The first waypoint from here on that has a long or a steep leg on either side, or the last of all."""
    lengths = np.abs(np.diff(waypoints[first : first + MOST_DENSE]))
    short = lengths < DENSE * own.radius
    if len(heights):
        short &= np.abs(np.diff(heights[first : first + MOST_DENSE])) <= lengths
    count = int(np.append(short, False).argmin())
    alone = first and abs(waypoints[first] - waypoints[first - 1]) >= DENSE * own.radius
    return first if alone or (count < 2 and not first) else first + count


def _curves(begin: complex, free: bool, onward: Plane, own: Own) -> Iterator[tuple[Sequence[complex], Plane]]:
    """For an aircraft that cannot stop: ways to `onward[0]`, the best first, each with the part that turns."""
    end, radius, velocity = complex(onward[0]), WIDER * own.radius, own.velocity
    length, run_in = abs(end - begin), RUN_IN * abs(velocity) * own.scales.delay
    if length < own.tolerance or not velocity:
        return
    unit, leaving = (end - begin) / length, velocity / abs(velocity)
    start, entry = own.here + run_in * leaving, abs(direction(leaving / unit))
    if arriving := _arrival(unit, length, free, onward, radius):
        bend, before = abs(direction(arriving / unit)), end - run_in * arriving
        # The least length in which it can swing out one way, and come round the other way to the end.
        swing = 1.05 * radius * (2 * math.sin(math.acos(math.cos(bend / 2) ** 2)) + math.sin(bend)) + 3 * run_in
        if length > swing + (LONG * radius / 2 if entry > SLIGHT else 0):
            for turning in dubins.to_pose(end - swing * unit, unit, before, arriving, radius)[:1]:
                yield [begin, *turning, end], turning
        else:
            for turning in dubins.to_pose(start, leaving, before, arriving, radius)[:2]:
                yield [own.here, *turning, end], turning
    if length < LONG * radius / 2 and entry > min(2 * SLIGHT, length / radius / 2 + own.tolerance / length):
        for turning in dubins.to_point(start, leaving, end, radius):
            yield [own.here, *turning], turning[:-1]


def _arrival(unit: complex, length: float, free: bool, onward: Plane, radius: float) -> complex | None:
    """The direction in which to pass over the waypoint, if that is not simply the way that it is reached."""
    legs = np.diff(onward).tolist()
    if not legs or abs(legs[0]) < SHORTEST_LINE * radius:
        return None
    leaving, bend = legs[0] / abs(legs[0]), abs(direction(legs[0] / unit))
    neighbour = min(length, abs(legs[-1])) if free else length
    if abs(legs[0]) > LINE * neighbour and neighbour < LONG * radius:
        return complex(leaving) if bend > SLIGHT / 4 else None
    if not 2 * SLIGHT < bend < HAIRPIN or (length > LINE * abs(legs[0]) and not free):
        return None
    return complex((unit + leaving) / abs(unit + leaving))


def _fits(points: Plane, own: Own, airspace: Airspace) -> bool:
    least = airspace.standoff(own.scales)
    return not airspace.zones or all(airspace.nearest(point)[0] >= least for point in points[::3].tolist())
