"""One sweep of a range sensor, as a step takes it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import LATEST, Array, Flags, Obstacles, Plane, finite, numbers
from cavf_guidance.core.parameters import LARGEST

MAX_BEAMS = 100_000
BRIDGED = 3.5  # beam spacings: a gap of two blank beams is taken to hold what its neighbours do


class RangeScan:
    """One level sweep. The arguments are copied.

    stamp      when it was taken, on the clock of `Guidance.step`; None for when it is first passed
    origin     where the sensor was, (x, y), m
    angles     (n,) of the beams in the world's frame, in any order, rad
    ranges     (n,) m. Infinity, or more than `max_range`, is clear to `max_range`. NaN, 0 or less is no reading
    max_range  m
    """

    __slots__ = ("angles", "max_range", "origin", "ranges", "stamp")
    rejected = 0  # as `Obstacles` counts them; a beam without a reading is not an error

    def __init__(
        self, stamp: float | None, origin: Any, angles: ArrayLike, ranges: ArrayLike, max_range: float
    ) -> None:
        try:
            x, y = origin
        except (TypeError, ValueError):
            raise InputError(f"origin must be two numbers, east and north, not {origin!r}", "origin") from None
        self.stamp = None if stamp is None else finite("stamp", stamp, LATEST)
        self.origin = finite("origin", x), finite("origin", y)
        self.max_range = finite("max_range", max_range)
        self.angles, self.ranges = numbers("angles", angles).copy(), numbers("ranges", ranges).copy()
        if self.max_range <= 0:
            raise InputError(f"max_range must be above 0 m, not {max_range!r}", "max_range")
        if self.angles.ndim != 1 or self.ranges.shape != self.angles.shape:
            shapes = f"{self.angles.shape} and {self.ranges.shape}"
            raise InputError(f"angles and ranges must both have shape (n,), not {shapes}", "ranges")
        if len(self.angles) > MAX_BEAMS:
            raise InputError(f"{len(self.angles)} beams in one scan; the limit is {MAX_BEAMS}", "ranges")
        if not np.abs(self.angles).max(initial=0) <= LARGEST:
            raise InputError("angles must be finite; give a beam without a reading the range NaN", "angles")

    def __len__(self) -> int:
        return len(self.angles)

    def __repr__(self) -> str:
        return f"<RangeScan of {len(self)} beams>"

    def returns(self) -> Obstacles:
        """Each return as a point, for a law that keeps no map."""
        hit = (self.ranges > 0) & (self.ranges <= self.max_range)
        points = complex(*self.origin) + self.ranges[hit] * np.exp(1j * self.angles[hit])
        return Obstacles(points.view(float).reshape(-1, 2), 0.0, stamp=self.stamp)


class Sweep:
    """A scan's beams that have a reading, in the order of their angles, and what they show of any bearing."""

    def __init__(self, scan: RangeScan, time: float) -> None:
        self.time, self.origin, self.max_range = time, complex(*scan.origin), scan.max_range
        self.facing = scan.angles.item(0) if len(scan) else 0.0  # it turns with the sensor
        angles = scan.angles - math.tau * np.rint(scan.angles / math.tau)
        order = angles.argsort(kind="stable")
        angles, ranges = angles[order], scan.ranges[order]
        steps = angles[1:] - angles[:-1]
        steps = steps[steps > 0]
        steps.sort()
        self.spacing = steps.item(len(steps) // 2) if len(steps) else 0.0
        read = ranges > 0
        self.angles: Array = angles[read]
        ranges = ranges[read]
        self.width = min(len(ranges) * self.spacing, math.tau)  # the field of view
        self.hits = ranges <= scan.max_range
        self.ranges: Array = np.minimum(ranges, scan.max_range)
        self._edges, self._reach = self._sectors()

    def clear_to(self, bearings: Array) -> Array:
        """How far each bearing, from -π to π, was seen to be clear; 0 where nothing was seen."""
        return self._reach[self._edges.searchsorted(bearings)]

    def sees_past(self, offsets: Plane, depth: float) -> Flags:
        """Whether it was clear at these offsets from its origin, and for `depth` beyond them."""
        return self.clear_to(np.arctan2(offsets.imag, offsets.real)) > np.abs(offsets) + depth

    def _sectors(self) -> tuple[Array, Array]:
        """The bearings at which the clear range changes, and that range before each, and after the last."""
        if not len(self.angles):
            return self.angles, np.zeros(1)
        # With the last beam before the first and the first after the last, every bearing lies between two.
        edges = np.concatenate((self.angles[-1:] - math.tau, self.angles, self.angles[:1] + math.tau))
        ranges = np.concatenate((self.ranges[-1:], self.ranges, self.ranges[:1]))
        reach = np.minimum(ranges[:-1], ranges[1:])
        (gaps,) = (edges[1:] - edges[:-1] > BRIDGED * self.spacing).nonzero()
        if not len(gaps):
            return self.angles, reach
        # A beam beside a gap speaks for half a spacing of it.
        reach[gaps] = ranges[gaps + 1]
        ends = np.concatenate((edges[gaps] + self.spacing / 2, edges[gaps + 1] - self.spacing / 2, edges[1:]))
        order = ends.argsort(kind="stable")
        return ends[order[:-1]], np.concatenate((ranges[gaps], np.zeros(len(gaps)), reach))[order]
