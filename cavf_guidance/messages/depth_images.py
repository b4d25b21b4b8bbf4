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
FINE_ENOUGH = 100_000  # pixels: each is then under half a degree, a third of what the guidance resolves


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


def depths_of(pixels: NDArray[Any]) -> NDArray[np.float32]:
    """In metres, with NaN for no reading. A large image is halved, to the nearest of each four pixels."""
    with np.errstate(all="ignore"):
        depths = np.multiply(pixels, MILLIMETRE if pixels.dtype.kind == "u" else np.float32(1), dtype=np.float32)
        np.copyto(depths, np.nan, where=(depths <= 0) & (depths > -np.inf))
        while depths.size > FINE_ENOUGH and min(depths.shape) > 8 and not any(side % 2 for side in depths.shape):
            depths = np.fmin(depths[::2], depths[1::2])
            depths = np.fmin(depths[:, ::2], depths[:, 1::2])
    return np.asarray(depths)


def depth_points(depths: NDArray[np.float32], camera: Pinhole) -> Points:
    """A point for each pixel of an upright camera, in the sensor's axes. Its x is the depth, whatever that holds."""
    (rows, columns), ((across, _, left), (_, down, up)) = depths.shape, camera.slopes
    lefts, ups = left + across * np.arange(columns), up + down * np.arange(rows)[:, None]
    with np.errstate(all="ignore"):
        return np.stack([depths, depths * lefts.astype(np.float32), depths * ups.astype(np.float32)]).reshape(3, -1)
