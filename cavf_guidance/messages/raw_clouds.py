"""A depth camera's or a lidar's raw sensor_msgs/PointCloud2, and the level scan that it makes."""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array, Flags
from cavf_guidance.core.perception.range_cloud import Points
from cavf_guidance.messages.clouds import field_views
from cavf_guidance.messages.geometry import Transform
from cavf_guidance.messages.levelling import own_parts
from cavf_guidance.messages.scans import FARTHEST, NEAREST

MAX_POINTS = 2**21
BEAMS = 720
SPACING = math.tau / BEAMS
BEARINGS = np.arange(BEAMS) * SPACING - math.pi
CHUNK = 16_384  # points at a time, which stay in the processor's cache
LOOKING = math.radians(35)  # a sensor that sees only further above or below does not see the craft's height
GAP = 6  # beams, 3 degrees: a gap between returns that is no wider lies between the sensor's own rays
LEAST_RANGE = 10.0  # m that a sensor is taken to see, where its range is not given and no return shows more
BEYOND = 1.02  # times the farthest return, which must lie within the scan's range

Fields = tuple[NDArray[Any], ...]  # x, y and z as they lie in a message, each (height, width)


class Slice(NamedTuple):
    """The heights that the craft could hit, and the room that it takes itself; m from its middle."""

    below: float
    above: float
    body_radius: float


def point_fields(cloud: Any) -> Fields:
    """Without a copy."""
    count = int(cloud.height) * int(cloud.width)
    if count > MAX_POINTS:
        raise InputError(f"{count} points in one cloud; the limit is {MAX_POINTS}. Lower the sensor's resolution")
    views = field_views(cloud, ("x", "y", "z")) or dict.fromkeys("" if count else "xyz", np.empty((1, 0), np.float32))
    for name in "xyz":
        if name not in views or views[name].dtype.kind != "f":
            raise InputError(f"a raw cloud needs a field '{name}' of floating-point metres")
    return views["x"], views["y"], views["z"]


def read_points(fields: Fields) -> NDArray[Any]:
    """(3, n), in the precision in which they were sent. Those without a return are among them."""
    points = np.empty((3, *fields[0].shape), np.result_type(*(field.dtype.type for field in fields)))
    rows, columns = fields[0].shape
    tall, wide = max(CHUNK // max(columns, 1), 1), CHUNK
    with np.errstate(all="ignore"):  # a signalling NaN warns when it is converted
        for top, left in itertools.product(range(0, rows, tall), range(0, columns, wide)):
            for axis, field in zip(points, fields, strict=True):
                axis[top : top + tall, left : left + wide] = field[top : top + tall, left : left + wide]
    return points.reshape(3, -1)


def flatten(
    points: Points, sensor: Transform, heights: Slice, in_view: Flags, max_range: float | None
) -> tuple[Array, float]:
    """The range at each of `BEARINGS`, as REP 117 has it, and how far infinity reaches.

    `sensor` takes the points to a level frame at the craft. A bearing is clear if nothing at the craft's height
    returned, and it is either `in_view` or something else returned there.
    """
    beyond, within, looked, farthest = _nearest(points, sensor, heights)
    close, first = np.isfinite(within), np.minimum(within, beyond)
    returns = np.where(np.isfinite(first), np.minimum(first, FARTHEST) * np.exp(1j * BEARINGS), math.nan)
    scan: Array = np.where(own_parts(_with_clear(returns), close, SPACING), beyond, first)
    max_range = max_range or max(LEAST_RANGE, BEYOND * farthest)
    scan[np.isinf(scan) & (_between(np.isfinite(scan), looked) | ~(in_view | _closed(looked)))] = np.nan
    scan[scan >= max_range] = math.inf
    return scan, max_range


def _nearest(points: Points, sensor: Transform, heights: Slice) -> tuple[Array, Array, Flags, float]:
    """At each bearing, the nearest point of the slice beyond the craft's radius, the nearest within it, and whether
    anything returned; and the farthest return of all."""
    nearest = np.full((2, BEAMS + 1), np.inf, np.float32)  # the last column is the first again, a turn later
    looked, farthest = np.zeros(nearest.shape, bool), 0.0
    rotation, origin = sensor.rotation.astype(np.float32), sensor.origin.astype(np.float32)[:, None]
    for start in range(0, points.shape[1], CHUNK):
        chunk = points[:, start : start + CHUNK]
        with np.errstate(all="ignore"):
            level = rotation @ chunk
            level += origin
            x, y, z = level
            ranges = np.sqrt(x * x + y * y)
            inside = (z >= -heights.below) & (z <= heights.above)
            useful = inside | (np.abs(z) <= ranges * math.tan(LOOKING))
            useful &= (ranges < FARTHEST) & (ranges > 2 * NEAREST)
            useful &= (chunk[0] != 0) | (chunk[1] != 0) | (chunk[2] != 0)
        if not useful.all():
            x, y, ranges, inside = x[useful], y[useful], ranges[useful], inside[useful]
        cells = (np.arctan2(y, x) * (1 / SPACING) + (BEAMS + 1) / 2).astype(np.intp)
        cells[ranges < heights.body_radius] += BEAMS + 1
        looked.ravel()[cells] = True
        farthest = max(farthest, float(ranges.max(initial=0)))
        nearer = inside & (ranges < nearest.take(cells))  # `at` is slow, above all in an old numpy
        np.minimum.at(nearest.ravel(), cells[nearer], ranges[nearer])
    nearest[:, 0], looked[:, 0] = nearest[:, [0, -1]].min(axis=1), looked[:, 0] | looked[:, -1]
    beyond, within = nearest[:, :BEAMS].astype(float)
    return beyond, within, looked[0, :BEAMS], farthest


def _with_clear(returns: NDArray[Any]) -> NDArray[Any]:
    """A wide gap between returns is open space, which ends a surface; a narrow one is only no reading."""
    return np.where(_closed(~np.isnan(returns)), returns, math.inf)


def _between(hit: Flags, looked: Flags) -> Flags:
    """The bearings between two hits at which nothing returned: to call them clear would make holes in a wall."""
    return _closed(hit) & ~looked


def _closed(flags: Flags) -> Flags:
    """With each gap of up to `GAP` beams filled, round the circle."""
    marked = np.flatnonzero(flags)
    if not len(marked):
        return flags
    around = np.concatenate((marked[-1:] - BEAMS, marked, marked[:1] + BEAMS))
    gaps = np.diff(around)[around.searchsorted(np.arange(BEAMS)) - 1]
    return np.asarray(flags | (gaps <= GAP + 1))
