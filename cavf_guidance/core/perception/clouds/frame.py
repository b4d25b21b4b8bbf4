"""One cloud as a range image: its nearest return in each pixel, and how far each direction is clear."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.inputs import Array, Indices
from cavf_guidance.core.perception.range_cloud import Points, RangeCloud

ROWS, COLUMNS = 120, 240
PIXEL = math.tau / COLUMNS  # 1.5°
CORNERS = 1.5  # of `max_range`: a camera's is a depth, so its corners see further
MOST_SPREAD = 3  # pixels to each side that a return of a sparse sensor speaks for
AROUND = np.array([-COLUMNS, -1, 1, COLUMNS])  # a pixel's neighbours,
AGREE = 4.0  # and the standard deviations within which they are of one surface
UPRIGHT = math.pi / 2 - 1e-4


class Frame:
    def __init__(self, cloud: RangeCloud, time: float, sigma: float) -> None:
        """`sigma` is the noise of a range."""
        self.time, self.origin, self.rotation, self.max_range = time, cloud.origin, cloud.rotation, cloud.max_range
        self.width, self.lowest, self.highest = cloud.view
        self.slopes = [math.tan(min(max(angle, -UPRIGHT), UPRIGHT)) for angle in cloud.view[1:]]
        points, ranges, pixels = _rays(cloud.points.T, CORNERS * cloud.max_range)
        image = np.full(ROWS * COLUMNS, np.inf, np.float32)
        np.minimum.at(image, pixels, ranges)
        (nearest,) = (ranges == image.take(pixels)).nonzero()
        self.ranges = self._calmed(image, pixels[nearest], sigma)
        points = points.take(nearest, 1) * (self.ranges / ranges[nearest])
        self.returns: Array = self.rotation @ points + self.origin[:, None]
        self.image = self._clear_ranges(image, len(cloud))
        if len(cloud.unknown):
            unknown = _rays(cloud.unknown.T, math.inf)[2]
            self.image[unknown[image[unknown] == np.inf]] = 0

    def _calmed(self, nearest: NDArray[np.float32], pixels: Indices, sigma: float) -> NDArray[np.float32]:
        """The ranges of some pixels. One that differs from its neighbours only by noise is drawn toward them.

        Of the many returns from a surface close by, one would otherwise always lie well within the margin.
        """
        ranges = nearest.take(pixels)
        around = nearest.take(pixels + AROUND[:, None], mode="wrap") - ranges
        agree = np.abs(around) < AGREE * sigma
        return np.asarray(ranges + np.where(agree, around, 0).sum(axis=0) / (agree.sum(axis=0, dtype=np.float32) + 1))

    def _clear_ranges(self, nearest: NDArray[np.float32], rays: int) -> NDArray[np.float32]:
        """A pixel is clear only as far as its neighbours are, or one that no ray fell in would see through a wall."""
        from scipy.ndimage import minimum_filter

        spacing = math.sqrt(self.width * (math.sin(self.highest) - math.sin(self.lowest)) / max(rays, 1))
        spread = min(max(math.ceil((spacing / PIXEL - 1) / 2), 1), MOST_SPREAD)
        first, last = (int(angle / PIXEL + ROWS / 2) for angle in (self.lowest, self.highest))
        rows = slice(max(first - spread, 0), last + spread + 1)
        image = np.zeros((ROWS, COLUMNS), np.float32)
        image[rows] = minimum_filter(nearest.reshape(ROWS, COLUMNS)[rows], 2 * spread + 1, mode=("nearest", "wrap"))
        return np.minimum(image, self.max_range, out=image).ravel()

    def sees_past(self, places: Array) -> NDArray[np.float32]:
        """How far beyond each place it was clear. Negative for a place that is hidden or out of view."""
        x, y, z = (self.rotation.T @ (places - self.origin[:, None])).astype(np.float32)
        pixels, ranges, in_view = looked_at(x, y, z, self.width / 2, self.slopes, 0.0)
        return np.asarray(self.image.take(pixels) * in_view - ranges)


def looked_at(x: Any, y: Any, z: Any, half_width: Any, slopes: Any, slack: Any) -> tuple[Indices, Any, Any]:
    """For places in a sensor's axes: the pixel, the range, and whether each is in view or within `slack` of that."""
    level, bearing = np.sqrt(x * x + y * y), np.arctan2(y, x)
    seen_z = np.minimum(np.maximum(z, level * slopes[0]), level * slopes[1])
    in_view = (np.abs(seen_z - z) <= slack) & (np.abs(bearing) <= half_width + 1e-6)
    return _pixels(bearing, np.arctan2(seen_z, level)), np.sqrt(level * level + z * z), in_view


def _rays(points: Points, furthest: float) -> tuple[Points, NDArray[np.float32], Indices]:
    """The points that are returns, with their ranges and their pixels."""
    with np.errstate(over="ignore", invalid="ignore"):
        ranges = np.sqrt(np.einsum("ij,ij->j", points, points))
        (rows,) = ((ranges > 0) & (ranges < furthest)).nonzero()
    if len(rows) < len(ranges):
        points, ranges = points.take(rows, 1), ranges.take(rows)
    x, y, z = points
    return points, ranges, _pixels(np.arctan2(y, x), np.arctan2(z, np.sqrt(x * x + y * y)))


def _pixels(bearing: Any, elevation: Any) -> Indices:
    inside = (1 - 1e-5) / PIXEL  # so that straight up and straight behind stay within the image
    rows, columns = (elevation * inside + ROWS / 2).astype(np.int32), (bearing * inside + COLUMNS / 2).astype(np.int32)
    return np.asarray(rows * COLUMNS + columns, np.intp)
