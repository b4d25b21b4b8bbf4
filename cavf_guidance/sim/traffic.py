"""Where a scenario's obstacles truly are at any time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cavf_guidance.core.inputs import Array
from cavf_guidance.sim.scenario import ObstacleSpec


class Traffic:
    def __init__(self, specs: Sequence[ObstacleSpec]) -> None:
        self.specs = tuple(specs)
        self.radii = np.array([spec.radius for spec in specs])
        self.solid = np.array([spec.solid for spec in specs], dtype=bool)
        self.appears_at = np.array([spec.appears_at for spec in specs])
        self.influence_radii = np.array([spec.influence_radius or np.nan for spec in specs])
        self.sharpness = np.array([spec.sharpness or np.nan for spec in specs])
        self._start = np.array([complex(*spec.position) for spec in specs], dtype=complex)
        self._velocity = np.array([complex(*spec.velocity) for spec in specs], dtype=complex)
        self._turn_rate = np.array([spec.turn_rate for spec in specs])
        self._patrols = [(j, spec) for j, spec in enumerate(specs) if spec.patrol]

    def at(self, time: float) -> tuple[Array, Array]:
        """Positions and velocities, each (n, 2), of those that have yet to appear too."""
        velocity, position = self._velocity.copy(), self._start + self._velocity * time
        if self._turn_rate.any():
            half = np.exp(0.5j * self._turn_rate * time)
            position = self._start + self._velocity * time * half * np.sinc(self._turn_rate * time / (2 * np.pi))
            velocity *= half * half
        for j, spec in self._patrols:
            position[j], velocity[j] = _on_patrol(spec, time)
        return position.view(float).reshape(-1, 2), velocity.view(float).reshape(-1, 2)


def _on_patrol(spec: ObstacleSpec, time: float) -> tuple[complex, complex]:
    corners = [complex(*point) for point in (spec.position, *spec.patrol)]
    legs = [(a, b - a) for a, b in zip(corners, corners[1:] + corners[:1], strict=True) if a != b]
    left = spec.speed * time % (sum(abs(run) for _, run in legs) or 1.0)
    for start, run in legs:
        if left <= abs(run):
            return start + run * left / abs(run), run * spec.speed / abs(run)
        left -= abs(run)
    return corners[0], 0j
