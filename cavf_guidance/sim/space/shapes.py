"""Boxes, rods and the ground, as data. The fields are the keys of a scenario file."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array
from cavf_guidance.core.parameters import REQUIRED, Point, Validated, parameter

Place = tuple[float, float, float]


def turned(yaw: float = 0.0, pitch: float = 0.0, roll: float = 0.0) -> Array:
    """The rotation from a body's axes to the world's. As in REP 103, a positive pitch tips the nose down."""
    (cy, sy), (cp, sp), (cr, sr) = ((math.cos(angle), math.sin(angle)) for angle in (yaw, pitch, roll))
    about_z = np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]])
    about_y = np.array([[cp, 0, sp], [0, 1, 0], [-sp, 0, cp]])
    about_x = np.array([[1, 0, 0], [0, cr, -sr], [0, sr, cr]])
    return np.asarray(about_z @ about_y @ about_x)


def quaternion(yaw: float = 0.0, pitch: float = 0.0, roll: float = 0.0) -> dict[str, float]:
    """The same rotation, as a message has it."""
    (cy, sy), (cp, sp), (cr, sr) = ((math.cos(angle / 2), math.sin(angle / 2)) for angle in (yaw, pitch, roll))
    return {
        "x": cy * cp * sr - sy * sp * cr,
        "y": cy * sp * cr + sy * cp * sr,
        "z": sy * cp * cr - cy * sp * sr,
        "w": cy * cp * cr + sy * sp * sr,
    }


@dataclass(frozen=True)
class Box(Validated):
    centre: Place = parameter(REQUIRED, "The middle of the box, as `[east, north, up]`.", "m")
    size: Place = parameter(REQUIRED, "Its length, width and height.", "m", minimum=0)
    yaw: float = parameter(0.0, "The direction of its length.", "rad")
    pitch: float = parameter(0.0, "By how much the far end of its length is tipped down, as for a roof.", "rad")

    def frame(self) -> tuple[Array, Array, Array]:
        """Its centre, its axes as columns, and half its size along each."""
        return np.array(self.centre), turned(self.yaw, self.pitch), np.array(self.size) / 2


@dataclass(frozen=True)
class Rod(Validated):
    """A cylinder with flat ends, at any angle: a trunk, a pipe or a wire."""

    start: Place = parameter(REQUIRED, "The middle of one end, as `[east, north, up]`.", "m")
    end: Place = parameter(REQUIRED, "The middle of the other end.", "m")
    radius: float = parameter(REQUIRED, "The rod's radius.", "m", above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.start == self.end:
            raise InputError("a rod needs a length; move its end away from its start", "end")

    def frame(self) -> tuple[Array, Array, Array]:
        """As a box's. The third axis runs along it."""
        x, y, z = run = np.subtract(self.end, self.start)
        axes = turned(math.atan2(y, x), math.atan2(math.hypot(x, y), z))
        return self.start + run / 2, axes, np.array([self.radius, self.radius, math.hypot(x, y, z) / 2])


@dataclass(frozen=True)
class Ground(Validated):
    """A plane without an edge. All that is below it is solid."""

    height: float = parameter(0.0, "The height of the ground at (0, 0).", "m")
    slope: Point = parameter((0.0, 0.0), "By how much it rises in a metre, as `[east, north]`.", "m/m")

    @property
    def normal(self) -> Array:
        return np.asarray(np.divide([-self.slope[0], -self.slope[1], 1], math.hypot(*self.slope, 1)))

    def height_at(self, places: ArrayLike) -> Array:
        """Under each (x, y), or (x, y, z)."""
        return np.asarray(self.height + np.asarray(places)[..., :2] @ self.slope)

    def distances(self, places: ArrayLike) -> Array:
        """From each (x, y, z); negative below it."""
        return np.asarray((np.asarray(places)[..., 2] - self.height_at(places)) * self.normal[2])
