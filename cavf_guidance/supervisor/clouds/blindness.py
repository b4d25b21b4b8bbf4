"""A covered or failing sensor sends the same blanks as open sky. Only what it has just seen can tell them apart."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.messages.geometry import Transform
from cavf_guidance.messages.pinhole import View

MOSTLY = 0.9  # of a frame is blank, and that share of what should be in it is missing
MUCH = 0.1  # of a frame: less may be a bird, and may well be gone by the next
WITHIN_RANGE = 0.8  # of the sensor's range; what is further comes and goes


class Blindness:
    def __init__(self) -> None:
        self._seen = np.empty((0, 3))  # in the odometry's frame, of the last frame that was believed

    def has_struck(self, sample: NDArray[np.float32], sensor: Transform, view: View, max_range: float) -> bool:
        """Whether a frame is blank where the last showed much. `sample` is (n, 3) of all its points, evenly."""
        with np.errstate(all="ignore"):  # a signalling NaN warns
            ranges = np.linalg.norm(sample, axis=1)
        returned, blank = (ranges > 0) & (ranges < np.inf), ~((ranges > 0) | np.isinf(sample).any(axis=1))
        x, y, z = ((self._seen - sensor.origin) @ sensor.rotation).T
        rise = np.arctan2(z, np.hypot(x, y))
        in_view = (np.abs(np.arctan2(y, x)) <= view[0] / 2) & (rise >= view[1]) & (rise <= view[2])
        expected = np.count_nonzero(in_view & (x * x + y * y + z * z < (WITHIN_RANGE * max_range) ** 2))
        lost = expected > MUCH * len(sample) and returned.sum() < (1 - MOSTLY) * expected
        if lost and blank.sum() > MOSTLY * len(sample):
            return True
        self._seen = sensor.move(sample[returned].astype(float))
        return False
