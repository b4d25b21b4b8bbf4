"""The beams of a sensor_msgs/LaserScan, in the scanner's own frame."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array, Flags, finite
from cavf_guidance.core.perception.range_scan import MAX_BEAMS

FARTHEST = 10_000.0  # m, for a driver whose range_max is infinite
NEAREST = 0.01  # m, for one whose range_min is 0
MISCOUNT = 1.6  # beams: drivers differ on whether angle_max is the last beam's or the one after it
SLOWEST_SWEEP = 1.0  # s: a time_increment that gives more is in another unit, and is not used


class Beams(NamedTuple):
    angles: Array  # in the order of the sweep
    ranges: Array  # infinity is clear to `max_range`, and NaN is no reading
    too_close: Flags  # those that met something within the least range, which then stands in `ranges`
    max_range: float
    duration: float  # s from the first beam to the last


def read_scan(scan: Any, blank_is_clear: bool = False) -> Beams:
    """By REP 117. `blank_is_clear` is for a driver that sends NaN or 0 where nothing returned."""
    count = len(scan.ranges)
    if not 0 < count <= MAX_BEAMS:
        raise InputError(f"{count} ranges in one scan; send from 1 to {MAX_BEAMS}, with infinity where it is clear")
    least, most = max(finite("range_min", scan.range_min), NEAREST), min(float(scan.range_max), FARTHEST)
    if not most > least:
        raise InputError(f"range_max is {most:g}; set it to the scanner's range in metres, above range_min")
    with np.errstate(all="ignore"):  # a signalling NaN warns when it is converted
        given = np.array(scan.ranges, dtype=float)
    too_close = given == -math.inf
    ranges = np.where(given >= least, given, math.nan)
    ranges[given >= most] = math.inf  # older drivers send range_max, or more, for no return
    ranges[too_close] = least
    if blank_is_clear:
        ranges[np.isnan(given) | (given == 0)] = math.inf
    duration = float(scan.time_increment) * (count - 1)
    return Beams(_angles(scan, count), ranges, too_close, most, duration if abs(duration) <= SLOWEST_SWEEP else 0.0)


def _angles(scan: Any, count: int) -> Array:
    first, last, step = (finite(name, getattr(scan, name)) for name in ("angle_min", "angle_max", "angle_increment"))
    if count == 1:
        return np.array([first])
    step = step or (last - first) / (count - 1)
    if not step or abs((last - first) / step + 1 - count) > MISCOUNT:
        raise InputError(
            f"{count} ranges do not fit angle_min {first:.4g}, angle_max {last:.4g} and angle_increment {step:.4g}; "
            "correct them in the driver"
        )
    if abs(step) * (count - 1) > 2 * math.tau:
        raise InputError(f"the scan's angles run from {first:.4g} to {last:.4g}; give them in radians")
    return first + step * np.arange(count, dtype=float)
