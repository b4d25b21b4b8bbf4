"""Angles are radians, counter-clockwise from east."""

import math


def wrap(angle: float) -> float:
    """The same direction in (-pi, pi]."""
    wrapped = math.remainder(angle, math.tau)
    return math.pi if wrapped == -math.pi else wrapped


def direction(vector: complex) -> float:
    """The angle of east + i north. Unlike `cmath.phase`, it does not raise on an angle too small for a float."""
    return math.atan2(vector.imag, vector.real)
