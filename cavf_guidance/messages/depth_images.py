"""A depth camera's sensor_msgs/Image, by REP 118."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.perception.range_cloud import Points
from cavf_guidance.messages.pinhole import Pinhole
from cavf_guidance.messages.raw_clouds import MAX_POINTS

ENCODINGS = {"16UC1": "u2", "mono16": "u2", "32FC1": "f4"}
MILLIMETRE = np.float32(1e-3)


def info_topic(image_topic: str) -> str:
    """Beside the image, as image_transport names it."""
    namespace, slash, _ = image_topic.rpartition("/")
    return f"{namespace}{slash}camera_info"


def depth_view(image: Any) -> NDArray[Any]:
    """The pixels as they were sent, (height, width), without a copy."""
    if image.encoding not in ENCODINGS:
        raise InputError(
            f"the encoding is '{image.encoding[:40]}', which holds no depths; name the camera's 16UC1 or 32FC1 image"
        )
    dtype = np.dtype((">" if image.is_bigendian else "<") + ENCODINGS[image.encoding])
    data, height, width = np.frombuffer(image.data, np.uint8), int(image.height), int(image.width)
    if min(height, width) < 3 or height * width > MAX_POINTS:
        raise InputError(f"the image is {width} by {height}; send at least 3 by 3, and at most {MAX_POINTS} pixels")
    step = int(image.step) or width * dtype.itemsize
    if step < width * dtype.itemsize or len(data) != height * step:
        raise InputError(
            f"{len(data)} bytes in rows of {step} are no {image.encoding} image of {width} by {height}; "
            "correct them in the driver"
        )
    return np.ndarray((height, width), dtype, data.data, 0, (step, dtype.itemsize))


def depth_points(pixels: NDArray[Any], camera: Pinhole) -> Points:
    """A point for each pixel of an upright camera, in the sensor's axes. Its x is the depth, whatever that holds."""
    (rows, columns), ((across, _, left), (_, down, up)) = pixels.shape, camera.slopes
    points = np.empty((3, rows, columns), np.float32)
    with np.errstate(all="ignore"):
        np.multiply(pixels, MILLIMETRE if pixels.dtype.kind == "u" else np.float32(1), out=points[0])
        points[0][(points[0] < 0) & (points[0] > -np.inf)] = np.nan  # some drivers' mark for no reading
        np.multiply(points[0], (left + across * np.arange(columns)).astype(np.float32), out=points[1])
        np.multiply(points[0], (up + down * np.arange(rows)).astype(np.float32)[:, None], out=points[2])
    return points.reshape(3, -1)
