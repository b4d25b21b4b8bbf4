"""What is known of each obstacle, as it was when the obstacle was last seen."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Array, Flags, Indices, Obstacles, Plane


class Measurements(NamedTuple):
    """The rows of one report, or the clumps of one sweep, as the filter takes them."""

    time: float | Array
    position: Plane
    velocity: Plane  # zero where none is reported
    radius: Array
    position_variance: float | Array
    velocity_variance: float  # 0 only if the velocities are exact
    unrest: float  # m/s by which any of these velocities may change in one response
    report: Obstacles | None = None  # that they come from


class Tracks:
    """Named arrays with one entry for each track. Write into them in place.

    They are views of two blocks, so that picking or joining tracks costs two calls and not one for each array.
    """

    position: Plane  # m
    velocity: Plane  # over the ground, m/s
    acceleration: Plane  # the part of `trend` that noise cannot explain, m/s²
    trend: Plane  # the smoothed change of the velocity, m/s²
    serial: Array  # unique among all sources, and kept for the track's life
    radius: Array  # m
    influence_radius: Array  # its own r_i, or 0
    sharpness: Array  # its own a, or 0
    seen: Array  # when, s; time that a standing one spends out of view is not counted
    sightings: Array  # how many reports have shown it
    yielding: Array  # 1 for a volume of separation, 0 for something solid
    position_variance: Array  # on each axis, m²
    covariance: Array  # of position and velocity, m²/s
    velocity_variance: Array  # m²/s²
    process_noise: Array  # m²/s³
    trend_variance: Array  # what noise alone would give the trend, m²/s⁴
    capped: Array  # 1 for a cylinder, 0 for a disc with no top and no bottom, for which the next three mean nothing
    z: Array  # of its centre, m
    climb_rate: Array  # m/s
    half_height: Array  # m

    def __init__(self, vectors: Plane, scalars: Array) -> None:
        self._vectors, self._scalars = vectors, scalars
        self.position, self.velocity, self.acceleration, self.trend = vectors
        (
            self.serial,
            self.radius,
            self.influence_radius,
            self.sharpness,
            self.seen,
            self.sightings,
            self.yielding,
            self.position_variance,
            self.covariance,
            self.velocity_variance,
            self.process_noise,
            self.trend_variance,
            self.capped,
            self.z,
            self.climb_rate,
            self.half_height,
        ) = scalars

    @classmethod
    def zeros(cls, count: int) -> Tracks:
        return cls(np.zeros((4, count), complex), np.zeros((16, count)))

    @classmethod
    def joined(cls, parts: Sequence[Tracks]) -> Tracks:
        if len(parts) > 1:
            parts = [part for part in parts if len(part.serial)] or parts[:1]
        if len(parts) < 2:
            return parts[0] if parts else cls.zeros(0)
        return cls(np.concatenate([p._vectors for p in parts], 1), np.concatenate([p._scalars for p in parts], 1))

    def __len__(self) -> int:
        return len(self.serial)

    def take(self, which: Indices) -> Tracks:
        return Tracks(self._vectors.take(which, 1), self._scalars.take(which, 1))

    def at(self, time: float | Array) -> Plane:
        """Where each is expected."""
        return self.position + self.velocity * (time - self.seen)

    def restart(self, which: Flags, seen: Measurements) -> None:
        """Know no more of these tracks than their measurements tell."""
        np.copyto(self.position, seen.position, where=which)
        np.copyto(self.velocity, seen.velocity, where=which)
        np.copyto(self.position_variance, seen.position_variance, where=which)
        self.velocity_variance[which] = seen.velocity_variance
        self.acceleration[which] = self.trend[which] = 0
        self.covariance[which] = self.process_noise[which] = self.trend_variance[which] = 0
