"""Reports of what is in view, with seeded noise and dropouts."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.scenario import SensorSpec


class Sensor:
    def __init__(self, spec: SensorSpec, seed: tuple[int, int]) -> None:
        self.spec = spec
        self._rng = np.random.default_rng(seed)
        self._due = -math.inf

    def is_dead(self, time: float) -> bool:
        return self.spec.fails_at is not None and time >= self.spec.fails_at

    def in_view(self, aircraft: Aircraft, truth: Obstacles) -> np.typing.NDArray[np.bool_]:
        east, north = (truth.positions - (aircraft.x, aircraft.y)).T
        distances = np.hypot(east, north)
        seen = distances - truth.radii <= self.spec.range
        if self.spec.field_of_view is not None:
            off_nose = np.abs(np.angle((east + 1j * north) * np.exp(-1j * aircraft.heading)))
            half_widths = np.arcsin(np.minimum(truth.radii / np.maximum(distances, 1e-9), 1))
            seen &= (off_nose - half_widths <= self.spec.field_of_view / 2) | (distances <= truth.radii)
        return np.asarray(seen)

    def sweeps(self, time: float) -> bool:
        """Whether a report is due. If it is, the wait for the next begins."""
        period = self.spec.period
        if time < self._due or self.is_dead(time):
            return False
        if period:  # on a fixed beat, so that a period between two steps keeps its mean rate
            self._due = time + period * (1 + 1e-6) - (time + 2e-6 * period) % period
        return True

    def report(self, aircraft: Aircraft, truth: Obstacles) -> Obstacles:
        """What the aircraft sees of the truth."""
        spec, rng = self.spec, self._rng
        seen = self.in_view(aircraft, truth) & (rng.random(len(truth)) >= spec.dropout)
        noise = rng.normal(size=(2, int(seen.sum()), 2))
        shapes = (None, None) if truth.shapes is None else truth.shapes[:, seen]
        return Obstacles(
            truth.positions[seen] + spec.position_sigma * noise[0],
            truth.radii[seen],
            truth.velocities[seen] + spec.velocity_sigma * noise[1] if spec.velocities else None,
            truth.ids[seen] if spec.ids and truth.ids is not None else None,
            influence_radii=shapes[0],
            sharpness=shapes[1],
            stamp=truth.stamp,
            solid=truth.solid,
        )
