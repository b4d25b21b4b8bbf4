"""One sweep of a range sensor, as a step takes it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import LATEST, Array, Obstacles, finite, numbers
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
        angles = (scan.angles + math.pi) % math.tau - math.pi
        order = angles.argsort(kind="stable")
        angles, ranges = angles[order], scan.ranges[order]
        steps = np.diff(angles)
        steps = steps[steps > 0]
        self.spacing = float(np.partition(steps, len(steps) // 2)[len(steps) // 2]) if len(steps) else 0.0
        self.width = min(np.count_nonzero(ranges > 0) * self.spacing, math.tau)  # the field of view
        read = ranges > 0
        self.angles: Array = angles[read]
        self.hits = ranges[read] <= scan.max_range
        self.ranges: Array = np.minimum(ranges[read], scan.max_range)
        # With the last beam before the first and the first after the last, every bearing lies between two.
        self._around = np.concatenate((self.angles[-1:] - math.tau, self.angles, self.angles[:1] + math.tau))
        self._reach = np.concatenate((self.ranges[-1:], self.ranges, self.ranges[:1]))

    def clear_to(self, bearings: Array, beside: Array | float = 0.0) -> Array:
        """How far each bearing was seen to be clear, also at the angle `beside` it; 0 where nothing was seen."""
        if not len(self.angles):
            return np.zeros(len(bearings))
        last = len(self._around) - 1
        after = np.minimum(np.maximum(self._around.searchsorted(bearings), 1), last)
        early, late = bearings - self._around[after - 1], self._around[after] - bearings
        reach = np.minimum(self._reach[after - 1], self._reach[after])
        if np.ndim(beside):
            for side in (-1, 1):
                edge = np.minimum(self._around.searchsorted(bearings + side * beside), last)
                reach = np.minimum(reach, self._reach[np.maximum(edge - (side < 0), 0)])
        edges = np.where(np.minimum(early, late) <= self.spacing / 2, self._reach[after - (early < late)], 0.0)
        return np.where(early + late <= BRIDGED * self.spacing, reach, edges)
