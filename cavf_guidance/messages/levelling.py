"""From the beams of a tilted scanner on a craft to level scans, without the ground and the craft itself."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.inputs import Array, Flags, Plane
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.messages.geometry import Transform
from cavf_guidance.messages.scans import Beams

# One tilted sweep draws the same line on the ground as on a wall, so only the height of a return tells them apart.
GROUND_SHARE = 0.7  # of the height above the ground: what lies further below is ground, with room for uneven land
AIRBORNE = 0.3  # m: a craft that seems lower than this has no known ground beneath it
UNKNOWN_DEPTH = 1.0  # m below such a craft that still count
OVERHEAD = 1.0  # m: a beam that has risen further may have passed over something that reaches the craft's height
STEEPEST = math.radians(60)  # a steeper beam looks at the ground or the sky
FULL_REACH = 0.98  # of the scanner's range: a beam that shows this much counts as level
WIDEST_PART = 0.4  # rad that a leg, an arm or a rotor's blade may hide
JOINED = 0.1  # m between two returns from one surface, beside the craft


class Surroundings(NamedTuple):
    """What a scanner's returns are judged by."""

    body_radius: float
    ground_height: float
    height_band: float


def depth_above_ground(height: float) -> float:
    """How far below a sensor at this height over the ground a return is still something that stands."""
    return GROUND_SHARE * height if height > AIRBORNE else UNKNOWN_DEPTH


def own_parts(points: Plane, near: Flags, spacing: float) -> Flags:
    """Which `near` returns of a sweep are the craft's own: narrow runs that no surface continues further out.

    `points` are infinite where a beam is clear, and NaN where it has no reading.
    """
    own = np.zeros(len(points), bool)
    if not near.any():
        return own
    read = np.flatnonzero(~np.isnan(points))
    edges = np.flatnonzero(np.diff(near[read], prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    with np.errstate(invalid="ignore"):
        joined = np.concatenate(([False], np.abs(np.diff(points[read])) < JOINED, [False]))
    narrow = ((ends - starts) * spacing <= WIDEST_PART) & (ends - starts <= len(points) / 2)
    own[read[near[read]]] = np.repeat(narrow & ~joined[starts] & ~joined[ends], ends - starts)
    return own


def level_scans(
    beams: Beams, stamp: float, sensor: Transform, bodies: tuple[Transform, Transform], around: Surroundings
) -> list[RangeScan]:
    """`sensor` is its pose at the first beam, and `bodies` are the craft's at the first and the last.

    A `RangeScan` is clear to one range in all its beams. So the beams that leave the craft's height sooner, downward
    or upward, make a shorter scan each. A scan without a reading is left out.
    """
    count, (first, last) = len(beams.angles), bodies
    east, north, rise = sensor.rotation[:, :2] @ np.array([np.cos(beams.angles), np.sin(beams.angles)])
    level, bearings = np.hypot(east, north), np.arctan2(north, east)
    hit = np.isfinite(beams.ranges)
    lengths = np.where(hit, beams.ranges, 0.0)
    from_body = complex(*(sensor.origin - first.origin)[:2]) + lengths * (east + 1j * north)
    near = hit & (beams.too_close | (np.abs(from_body) < around.body_radius))
    spacing = abs(beams.angles[-1] - beams.angles[0]) / max(count - 1, 1)
    own = own_parts(np.where(hit, from_body, beams.ranges), near, spacing)
    read = ~np.isnan(beams.ranges) & ~own & (level > math.cos(STEEPEST))

    depth = min(depth_above_ground(sensor.origin[2] - around.ground_height), around.height_band)
    hit &= read & (lengths * rise >= -depth) & (lengths * rise <= around.height_band)
    room = np.where(rise < 0, depth, min(OVERHEAD, around.height_band))
    reach = level * np.minimum(room / np.maximum(np.abs(rise), 1e-9), beams.max_range)
    clear = read & ~hit
    short = clear & (reach < FULL_REACH * beams.max_range)

    bearings += np.linspace(0, wrap(last.yaw - first.yaw), count)
    origin = (sensor.origin + (last.origin - first.origin) / 2)[:2].tolist()
    ranges: Array = np.where(hit, lengths * level, np.where(clear & ~short, math.inf, math.nan))
    parts = [(ranges, beams.max_range)] if (read & ~short).any() else []
    for rows in (short & (rise < 0), short & (rise >= 0)):
        if rows.any():
            parts.append((np.where(rows, math.inf, math.nan), reach[rows].min()))
    return [RangeScan(stamp, origin, bearings, *part) for part in parts]
