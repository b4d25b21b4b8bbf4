"""Rigid transforms, from the parts of messages that hold them."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array, finite


class Transform(NamedTuple):
    """Takes a point in an inner frame to the outer one."""

    rotation: Array  # (3, 3)
    origin: Array  # (3,)

    def turn(self, vectors: Array) -> Array:
        return vectors if self is IDENTITY else vectors @ self.rotation.T

    def move(self, points: Array) -> Array:
        return points if self is IDENTITY else self.turn(points) + self.origin

    def after(self, inner: Transform) -> Transform:
        return Transform(self.rotation @ inner.rotation, self.move(inner.origin))

    def same_as(self, other: Transform | None) -> bool:
        return other is not None and (self is other or all(map(np.array_equal, self, other)))

    @property
    def yaw(self) -> float:
        return math.atan2(self.rotation[1, 0], self.rotation[0, 0])


IDENTITY = Transform(np.eye(3), np.zeros(3))


def about_z(angle: float) -> Array:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])


def turned_by(turn: Array) -> Array:
    """The matrix of a rotation vector."""
    angle = math.hypot(*turn)
    x, y, z = turn / (angle or 1.0)
    cross = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
    return np.asarray(np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross)


def turn_between(first: Array, second: Array) -> Array:
    """The rotation vector that takes one attitude to another, less than half a turn away."""
    change = second @ first.T
    sines = (change - change.T)[(2, 0, 1), (1, 2, 0)] / 2
    sine = math.hypot(*sines)
    return np.asarray(sines * math.atan2(sine, (change.trace() - 1) / 2) / (sine or 1.0))


def vector(name: str, xyz: Any) -> Array:
    """A Point or Vector3 that must be finite."""
    return np.array([finite(name, xyz.x), finite(name, xyz.y), finite(name, xyz.z)])


def rotation(quaternion: Any, unset_is_level: bool = False) -> Array:
    """The matrix of a quaternion. RViz takes a marker's all-zero one for no rotation; an aircraft's is an error."""
    parts = [finite("orientation", part) for part in (quaternion.x, quaternion.y, quaternion.z, quaternion.w)]
    norm = math.hypot(*parts)
    if norm < 1e-3:
        if unset_is_level:
            return IDENTITY.rotation
        raise InputError("the orientation is a zero quaternion")
    x, y, z, w = (part / norm for part in parts)
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
        ]
    )


def shape_pose(pose: Any) -> Transform:
    """The pose of a marker or a bounding box."""
    return Transform(rotation(pose.orientation, unset_is_level=True), vector("position", pose.position))


def frame_name(frame_id: str) -> str:
    """Publishers ported from ROS 1 put a slash in front."""
    return frame_id.removeprefix("/")
