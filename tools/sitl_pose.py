"""The simulator's true pose, from which a sensor that is fixed to the body looks."""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from cavf_guidance.core.inputs import Array

NED_TO_ENU, FLU_TO_FRD = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]), np.diag([1, -1, -1])


class TruePose(NamedTuple):
    heard: float  # on the monotonic clock
    place: Array
    quaternion: tuple[float, ...]  # w, x, y and z, in MAVLink's frames

    @property
    def age(self) -> float:
        return time.monotonic() - self.heard

    @property
    def rotation(self) -> Array:
        """From the body's axes, x ahead and z up, to ENU."""
        return np.asarray(NED_TO_ENU @ Rotation.from_quat(np.roll(self.quaternion, -1)).as_matrix() @ FLU_TO_FRD)
