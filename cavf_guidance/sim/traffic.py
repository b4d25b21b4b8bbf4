"""Where a scenario's obstacles truly are at any time."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np

from cavf_guidance.core.inputs import Array
from cavf_guidance.sim.dynamics import Pose, dubins_step
from cavf_guidance.sim.scenario import ObstacleSpec


class Traffic:
    def __init__(self, specs: Sequence[ObstacleSpec]) -> None:
        self.specs = tuple(specs)
        self.radii = np.array([spec.radius for spec in specs])
        self.solid = np.array([spec.solid for spec in specs], dtype=bool)
        self.appears_at = np.array([spec.appears_at for spec in specs])
        self.influence_radii = np.array([spec.influence_radius or np.nan for spec in specs])
        self.sharpness = np.array([spec.sharpness or np.nan for spec in specs])
        self.half_heights = np.array([math.inf if spec.half_height is None else spec.half_height for spec in specs])
        self._heights = np.array([spec.height or 0.0 for spec in specs])
        self._climb_rates = np.array([spec.climb_rate for spec in specs])
        self._manoeuvring = [(j, spec) for j, spec in enumerate(specs) if spec.manoeuvres]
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
        for j, spec in self._manoeuvring:
            speed, course = cmath.polar(complex(*spec.velocity))
            pose = Pose(0.0, complex(*spec.position), course, 0.0)
            for duration, turn_rate, _ in _spells(spec, time):
                pose = dubins_step(pose, speed, turn_rate, 0.0, duration)
            position[j], velocity[j] = pose.position, cmath.rect(speed, pose.heading)
        for j, spec in self._patrols:
            position[j], velocity[j] = _on_patrol(spec, time)
        return position.view(float).reshape(-1, 2), velocity.view(float).reshape(-1, 2)

    def vertical_at(self, time: float) -> Array:
        """Heights, climb rates and half heights, (3, n)."""
        vertical = np.array([self._heights + self._climb_rates * time, self._climb_rates, self.half_heights])
        for j, spec in self._manoeuvring:
            spells = list(_spells(spec, time))
            vertical[:2, j] = self._heights[j] + sum(duration * rate for duration, _, rate in spells), spells[-1][2]
        return vertical


def _spells(spec: ObstacleSpec, time: float) -> Iterator[tuple[float, float, float]]:
    """The duration, turn rate and climb rate of each steady part of the flight so far."""
    began, turn_rate, climb_rate = 0.0, spec.turn_rate, spec.climb_rate
    for change in spec.manoeuvres:
        if change.at > time:
            break
        yield change.at - began, turn_rate, climb_rate
        began = change.at
        turn_rate = turn_rate if change.turn_rate is None else change.turn_rate
        climb_rate = climb_rate if change.climb_rate is None else change.climb_rate
    yield time - began, turn_rate, climb_rate


def _on_patrol(spec: ObstacleSpec, time: float) -> tuple[complex, complex]:
    corners = [complex(*point) for point in (spec.position, *spec.patrol)]
    legs = [(a, b - a) for a, b in zip(corners, corners[1:] + corners[:1], strict=True) if a != b]
    left = spec.speed * time % (sum(abs(run) for _, run in legs) or 1.0)
    for start, run in legs:
        if left <= abs(run):
            return start + run * left / abs(run), run * spec.speed / abs(run)
        left -= abs(run)
    return corners[0], 0j
