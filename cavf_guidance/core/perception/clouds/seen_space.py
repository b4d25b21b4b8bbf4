"""Where the clouds have looked: a fixed number of their range images, from poses that differ most."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.inputs import Array, Flags
from cavf_guidance.core.perception.clouds.frame import COLUMNS, ROWS, Frame, looked_at

KEPT = 32  # images
LEVER = 6.0  # margins of travel that show as much that is new as a radian of turn or tilt
NEAR = 4.0  # margins: from further off, fewer images are kept of a place
AT_ONCE = 4000  # places, which bounds the memory of a question


class SeenSpace:
    def __init__(self, start: Array, margin: float) -> None:
        """The margin round the `start` counts as seen. Round every later place, a craft could creep on for ever."""
        self._start, self._margin, self._count, self._newest = start, margin, 0, 0
        self._images = np.zeros((KEPT, ROWS * COLUMNS), np.float32)
        self._origins, self._axes = np.zeros((KEPT, 3)), np.zeros((KEPT, 3, 3), np.float32)
        self._views = np.zeros((4, KEPT, 1), np.float32)  # half the width, the two slopes, and the slack
        self._poses, self._ranges = np.zeros((KEPT, 9)), np.zeros(KEPT)

    def add(self, frame: Frame, slack: float) -> None:
        """`slack` is how far the sensor sits above or below the craft's centre, whose level it must be able to see."""
        facing = frame.rotation[:, 0] * (frame.width < math.tau)
        lever = LEVER * self._margin
        pose = np.concatenate((frame.origin, lever * facing, lever * frame.rotation[:, 2]))
        slot = self._newest = self._count if self._count < KEPT else self._least_needed(pose)
        self._count = max(self._count, slot + 1)
        self._images[slot], self._origins[slot], self._axes[slot] = frame.image, frame.origin, frame.rotation.T
        self._views[:, slot, 0] = frame.width / 2, *frame.slopes, slack
        self._poses[slot], self._ranges[slot] = pose, frame.max_range

    def _least_needed(self, pose: Array) -> int:
        """The image that is most like another, or that can show nothing near to this pose."""
        others = np.vstack((self._poses, pose))
        apart = np.square(self._poses[:, None] - others).sum(axis=2)
        np.fill_diagonal(apart, math.inf)
        away = np.linalg.norm(self._origins - pose[:3], axis=1)
        worth = apart.min(axis=1) / (away + NEAR * self._margin) ** 2
        return int(np.where(away > self._ranges + NEAR * self._margin, -away, worth).argmin())

    def holds(self, places: Array, level: bool) -> Flags:
        """`level` places are of the craft's own path, and are allowed the slack."""
        seen: Flags = np.square(places - self._start[:, None]).sum(axis=0) < self._margin**2
        for slots in (slice(self._newest, self._newest + 1), slice(self._count)):  # the newest settles most
            (open_,) = (~seen).nonzero()
            for first in range(0, len(open_), AT_ONCE):
                rows = open_[first : first + AT_ONCE]
                seen[rows] = self._shown(slots, places.take(rows, 1), level)
        return seen

    def _shown(self, slots: slice, places: Array, level: bool) -> Flags:
        hub = places[:, 0]  # so that single precision serves
        offsets = (places - hub[:, None]).astype(np.float32) + (hub - self._origins[slots, :]).astype(np.float32)[
            ..., None
        ]
        x, y, z = (self._axes[slots] @ offsets).transpose(1, 0, 2)
        half_width, low, high, slack = self._views[:, slots]
        pixels, ranges, in_view = looked_at(x, y, z, half_width, (low, high), slack if level else 0.0)
        clear = self._images.take(pixels + np.arange(KEPT)[slots, None] * (ROWS * COLUMNS))
        return np.asarray(((clear > ranges) & in_view).any(axis=0))
