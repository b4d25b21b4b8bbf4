"""A depth camera and a Mid-360 over flat ground, in each of the forms that their drivers send."""

import math

import numpy as np
from node_messages import header
from range_sensors import attitude, cast, rays
from sensor_msgs.msg import CameraInfo, Image

ROWS, COLUMNS = 48, 72
FOCAL = (COLUMNS - 1) / 2 / math.tan(math.radians(43.5))  # 87 by 64 degrees
_LEFT, _UP = np.meshgrid((COLUMNS - 1) / 2 - np.arange(COLUMNS), (ROWS - 1) / 2 - np.arange(ROWS))
PIXELS = np.column_stack([np.ones(_LEFT.size), _LEFT.ravel() / FOCAL, _UP.ravel() / FOCAL])
OPTICAL = attitude(roll=-90, yaw=-90)  # of an optical frame that looks ahead


def depths(height=3.0, turned=None, offset=(0, 0, 0), **world):
    """(rows, columns) to 10 m, and infinite beyond. `turned` and `offset` place the camera over (0, 0)."""
    directions = (attitude() if turned is None else turned).apply(PIXELS)
    return cast(directions, np.add(offset, (0, 0, height)), reach=10.0, **world).reshape(ROWS, COLUMNS)


def camera_points(depth, optical=False, blank=math.nan):
    """With a `blank` of None, infinities fill the whole point, as in Gazebo."""
    depth = depth.reshape(-1, 1)
    points = PIXELS * np.where(np.isfinite(depth), depth, 1)
    return np.where(
        np.isfinite(depth), OPTICAL.inv().apply(points) if optical else points, depth if blank is None else blank
    )


def depth_image(depth, encoding="32FC1", time=0.0, frame="camera"):
    whole = np.where(np.isfinite(depth), depth * 1000, 0).round().astype("<u2")
    pixels = depth.astype("<f4") if encoding == "32FC1" else whole
    shape = {"height": depth.shape[0], "width": depth.shape[1], "step": pixels.strides[0]}
    return Image(header=header(time, frame), encoding=encoding, data=pixels.tobytes(), **shape)


def camera_info(scale=1):
    k = [FOCAL * scale, 0, (COLUMNS * scale - 1) / 2, 0, FOCAL * scale, (ROWS * scale - 1) / 2, 0, 0, 1]
    return CameraInfo(header=header(0, "camera"), height=ROWS * scale, width=COLUMNS * scale, k=[float(n) for n in k])


def mid360(height=2.0, turned=None, **world):
    """Only the rays that return."""
    own = rays(np.radians(np.arange(-179.5, 180, 1.5)), np.radians(np.arange(-7, 52.1, 1)))
    ranges = cast((attitude() if turned is None else turned).apply(own), (0, 0, height), reach=40.0, **world)
    return own[np.isfinite(ranges)] * ranges[np.isfinite(ranges), None]
