"""Where each pixel of a camera looks, from its sensor_msgs/CameraInfo or from its organised cloud."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array, Indices

View = tuple[float, float, float]  # as `RangeCloud` has it: the width, and the lowest and highest elevation
Shape = tuple[int, int]  # rows and columns
BENT = 0.01  # of a ray's slope: more than rounding, and less than a lidar's rings are bent
OFF_CENTRE = 0.3  # of the half width or height, by which a real camera's axis may miss the middle of its image
LEAST_SPREAD = 1.0  # pixels, as a standard deviation: returns along one line do not show a whole camera
SAME_ASPECT = 0.02


class Pinhole(NamedTuple):
    """In the sensor's axes, a pixel's ray is 1 ahead, and `slopes @ (column, row, 1)` to the left and up."""

    shape: Shape
    slopes: Array  # (2, 3)

    def rays(self, pixels: Indices) -> Array:
        """(3, n), for pixels that are counted along the rows."""
        return np.vstack([np.ones(len(pixels)), self.slopes @ _places(pixels, self.shape)])

    def explains(self, pixels: Indices, points: Array) -> bool:
        ahead = points[0]
        return bool((ahead > 0).all() and (np.abs(self.rays(pixels) * ahead - points) <= BENT * ahead).all())

    @property
    def edges(self) -> Array:
        """The slopes of the right and left edges, and of the lower and upper ones."""
        rows, columns = self.shape
        corners = np.array([0, columns - 1, (rows - 1) * columns, rows * columns - 1])
        return np.sort(self.rays(corners)[1:], axis=1)[:, 1:3]

    @property
    def view(self) -> View:
        """What it covers right out to its corners, which see less far up and down than its middle."""
        (right, left), (lower, upper) = self.edges.tolist()
        half = math.atan(min(-right, left))
        return 2 * half, math.atan(lower * math.cos(half)), math.atan(upper * math.cos(half))


def centred(shape: Shape, width: float) -> Pinhole:
    """An upright camera with square pixels, that sees so many radians across."""
    step = 2 * math.tan(width / 2) / max(shape[1] - 1, 1)
    return _upright(shape, 1 / step, 1 / step, (shape[1] - 1) / 2, (shape[0] - 1) / 2)


def can_fit(shape: Shape, pixels: Indices) -> bool:
    return len(pixels) > 5 and np.linalg.eigvalsh(np.cov(_places(pixels, shape)[:2]))[0] >= LEAST_SPREAD**2


def fit(shape: Shape, pixels: Indices, points: Array) -> Pinhole | None:
    """The camera that looks along x and gave these returns, if there is one."""
    if not (points[0] > 0).all():
        return None
    slopes = np.linalg.lstsq(_places(pixels, shape).T, (points[1:] / points[0]).T, rcond=None)[0].T
    camera = Pinhole(shape, slopes)
    low, high = camera.edges.T
    return (
        camera if (np.abs(low + high) < OFF_CENTRE * (high - low)).all() and camera.explains(pixels, points) else None
    )


def read_camera_info(info: Any, shape: Shape) -> Pinhole:
    """For a rectified image of this shape, which may have been cropped, binned or scaled."""
    fx, cx, fy, cy = (float(info.p[i]) for i in (0, 2, 5, 6)) if info.p[0] else (float(info.k[i]) for i in (0, 2, 4, 5))
    if not (1e-3 < fx < 1e9 and 1e-3 < fy < 1e9 and abs(cx) < 1e9 and abs(cy) < 1e9):
        raise InputError("its camera_info has no focal length in p or k; calibrate the camera")
    roi, (rows, columns) = info.roi, shape
    height, width = int(roi.height or info.height or rows), int(roi.width or info.width or columns)
    across, down = columns / width, rows / height
    if abs(across * max(info.binning_x, 1) / (down * max(info.binning_y, 1)) - 1) > SAME_ASPECT:
        raise InputError(
            f"its camera_info is for an image of another shape, {width} by {height}; "
            "publish the depth image's own camera_info beside it"
        )
    cx, cy = (cx - roi.x_offset + 0.5) * across - 0.5, (cy - roi.y_offset + 0.5) * down - 0.5
    if not (0 < cx < columns - 1 and 0 < cy < rows - 1):
        raise InputError("its camera_info puts the camera's axis outside the image; calibrate it, or crop it less")
    return _upright(shape, fx * across, fy * down, cx, cy)


def _upright(shape: Shape, fx: float, fy: float, cx: float, cy: float) -> Pinhole:
    return Pinhole(shape, np.array([[-1 / fx, 0.0, cx / fx], [0.0, -1 / fy, cy / fy]]))


def _places(pixels: Indices, shape: Shape) -> Array:
    rows, columns = np.divmod(pixels, shape[1])
    return np.array([columns, rows, np.ones(len(pixels))])
