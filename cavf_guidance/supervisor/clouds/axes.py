"""Which axis of a cloud's frame its sensor looks along. The data and TF tell; a frame's name often misleads."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array, Indices
from cavf_guidance.messages.pinhole import Pinhole, Shape, can_fit, fit

X, Z = 0, 2
OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])  # from z ahead, x right and y down (REP 103)
WIDEST_CAMERA = math.radians(70)  # from its axis to a corner
STEEPEST_LIDAR = math.radians(35)  # from its z: those that look more steeply up also look level
STRAYS = 0.05  # of the returns, which prove nothing
ALONG, TOWARD = 0.9, 0.7  # cosines between two axes


class Axes:
    """`ahead` is X or Z once returns have shown it, and `camera` is known once an organised cloud has."""

    def __init__(self) -> None:
        self.ahead: int | None = None
        self.camera: Pinhole | None = None

    def learn(self, shape: Shape, pixels: Indices, returns: Array) -> None:
        camera = self.camera
        if camera and camera.shape == shape and camera.explains(pixels, turned(returns, self.ahead)):
            return
        self.camera = None
        if min(shape) > 1 and can_fit(shape, pixels):
            for ahead in (X, Z):
                if camera := fit(shape, pixels, turned(returns, ahead)):
                    self.ahead, self.camera = ahead, camera
                    return
            x, y, z = returns
            if any(fit(shape, pixels, np.array(other)) for other in ((y, x, z), (-y, x, z), (-z, x, y))):
                raise InputError("the camera looks along neither x nor z of its cloud; publish it in REP 103's axes")
        if returns.size and self.ahead != X:
            along_z = returns[2] / np.linalg.norm(returns, axis=0)
            if np.mean(along_z < math.cos(WIDEST_CAMERA)) > STRAYS:
                self.ahead = X
            elif along_z.max() > math.cos(STEEPEST_LIDAR):
                self.ahead = Z


def turned(points: NDArray[Any], ahead: int | None) -> NDArray[Any]:
    """(3, n) in the sensor's axes. A product with `OPTICAL` would be slower, and lose the sign of an infinity."""
    if ahead != Z:
        return points
    result = np.empty_like(points)
    result[0] = points[2]
    np.negative(points[:2], out=result[1:])
    return result


def is_optical(on_body: Array) -> bool:
    """Whether a frame lies on the craft as an optical one does: y down, or x to the right and z not up."""
    return bool(on_body[2, 1] < -TOWARD or (on_body[1, 0] < -ALONG and on_body[2, 2] < TOWARD))


def check_gazebos(on_body: Array, organised: bool) -> None:
    """For a camera's cloud with x ahead in such a frame. Only Gazebo's, looking forward, is beyond fair doubt."""
    if not (organised and on_body[1, 0] < -ALONG and on_body[0, 2] > 0.5):
        raise InputError(
            "the cloud has x ahead, but TF gives its frame optical axes, so the camera would lie on its side; "
            "stamp it with the camera's link frame, or set the parameter mounting"
        )


def check_image_frame(on_body: Array) -> None:
    if on_body[0, 0] > TOWARD and on_body[1, 1] > ALONG:
        raise InputError(
            "TF gives the image's frame x ahead and z up, so the camera would look at the sky; "
            "stamp it with the camera's optical frame, or set the parameter mounting"
        )
