"""How wide and how far a sensor sees, learnt from its returns. A ray without a return leaves no trace in a cloud."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.inputs import Array
from cavf_guidance.messages.pinhole import View

# Open sky shows nothing, so this much is taken on trust. A Mid-360 sees no further down, and few cameras less wide.
LEAST_WIDTH, LEAST_ELEVATION = 1.0, math.radians(7)
UNTRIED_RANGE = 10.0  # m, until anything has returned
CAMERA_RANGE, LIDAR_RANGE = 10.0, 40.0  # m: bright things return from further, but dark ones may not
RANGE_STEP = 0.5  # m
NEAREST = 1.5  # m: nearer returns may be the craft's own, and their directions depend on just where the sensor is
STRAYS = 2  # returns of a frame that are not believed, at each extreme
SIDEWAYS = math.radians(80)  # what sees further round is no camera
BEHIND = math.radians(100)  # and what sees further still spins, and has one elevation all round
GAP = 10  # degrees between returns that are still one view


class Coverage:
    """It only grows."""

    def __init__(self) -> None:
        self.all_round = False  # it is a lidar that sees beside or behind itself
        self._bearings = np.zeros((2, 180), bool)  # the degrees to the left and to the right that have had a return
        self._lowest = self._highest = self._depth = self._range = 0.0

    def learn(self, returns: Array) -> None:
        """(3, n) in the sensor's axes."""
        ranges = np.linalg.norm(returns, axis=0)
        (x, y, z), ranges = returns[:, ranges > NEAREST], ranges[ranges > NEAREST]
        if len(ranges) <= 2 * STRAYS:
            return
        round_from_x, rise = np.abs(np.arctan2(y, x)), z / ranges
        self._bearings[(y < 0).astype(int), np.minimum(np.degrees(round_from_x), 179).astype(int)] = True
        self.all_round |= _most(round_from_x) > SIDEWAYS
        self._lowest = min(self._lowest, -math.asin(_most(-rise)))
        self._highest = max(self._highest, math.asin(_most(rise)))
        self._depth, self._range = max(self._depth, _most(x)), max(self._range, _most(ranges))

    @property
    def view(self) -> View:
        half = min(map(_unbroken, self._bearings))
        lowest, highest = self._lowest, self._highest
        if not self.all_round:  # a camera sees as far up as down
            highest = max(highest, -lowest)
        if half < BEHIND:  # and like a scanner that nods, it sees less of both toward its sides
            lowest, highest = (math.atan(math.tan(edge) * max(math.cos(half), 0)) for edge in (lowest, highest))
        return 2 * half, min(lowest, -LEAST_ELEVATION), max(highest, LEAST_ELEVATION)

    @property
    def max_range(self) -> float:
        if not self._range:
            return UNTRIED_RANGE
        # A camera's limit is a depth, so its corners see further than its middle.
        reach = min(self._range, LIDAR_RANGE) if self.all_round else min(self._depth, CAMERA_RANGE)
        return max(math.floor(reach / RANGE_STEP) * RANGE_STEP, NEAREST)


def _most(values: Array) -> float:
    return float(np.partition(values, -1 - STRAYS)[-1 - STRAYS])


def _unbroken(seen: Array) -> float:
    """How far round one side the returns reach without a gap, rad."""
    trusted = math.degrees(LEAST_WIDTH / 2)
    degrees = np.flatnonzero(seen)
    degrees = np.concatenate(([trusted], degrees[degrees > trusted]))
    last = degrees[np.argmax(np.diff(degrees, append=math.inf) > GAP)]
    return math.pi if last >= 180 - GAP / 2 else math.radians(last)
