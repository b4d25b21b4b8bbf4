"""Reports of what is in range, with seeded noise and dropouts."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.sim.scenario import SensorSpec


class Sensor:
    def __init__(self, spec: SensorSpec, seed: tuple[int, int]) -> None:
        self.spec = spec
        self._rng = np.random.default_rng(seed)
        self._due = -math.inf

    def in_range(self, x: float, y: float, truth: Obstacles) -> np.typing.NDArray[np.bool_]:
        return np.asarray(np.hypot(*(truth.positions - (x, y)).T) - truth.radii <= self.spec.range)

    def report(self, time: float, x: float, y: float, truth: Obstacles) -> Obstacles | None:
        """What is seen from (x, y), or None between reports."""
        spec, rng = self.spec, self._rng
        if time < self._due:
            return None
        if spec.period:  # on a fixed beat, so that a period between two steps keeps its mean rate
            self._due = time + spec.period * (1 + 1e-6) - (time + 2e-6 * spec.period) % spec.period
        seen = self.in_range(x, y, truth) & (rng.random(len(truth)) >= spec.dropout)
        noise = rng.normal(size=(2, int(seen.sum()), 2))
        shapes = (None, None) if truth.shapes is None else truth.shapes[:, seen]
        return Obstacles(
            truth.positions[seen] + spec.position_sigma * noise[0],
            truth.radii[seen],
            truth.velocities[seen] + spec.velocity_sigma * noise[1] if spec.velocities else None,
            truth.ids[seen] if spec.ids and truth.ids is not None else None,
            influence_radii=shapes[0],
            sharpness=shapes[1],
            stamp=time,
        )
