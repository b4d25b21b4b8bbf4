"""Reports or scans of what is in view, with seeded noise, dropouts and delay."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from cavf_guidance.core.guidance import Report
from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.beams import beam_angles, cast
from cavf_guidance.sim.scenario import SensorSpec
from cavf_guidance.sim.space.solids import Solids
from cavf_guidance.sim.walls import Walls

LEAST_RANGE = 1e-3  # m: noise must not make a return 0 or less, which would be no reading


class Beat:
    """When a sensor reports."""

    def __init__(self, period: float, fails_at: float | None) -> None:
        self._period, self._fails_at, self._due = period, fails_at, -math.inf

    def is_dead(self, time: float) -> bool:
        return self._fails_at is not None and time >= self._fails_at

    def strikes(self, time: float) -> bool:
        """Whether a report is due. If it is, the wait for the next begins."""
        period = self._period
        if time < self._due or self.is_dead(time):
            return False
        if period:  # on a fixed beat, so that a period between two steps keeps its mean rate
            self._due = time + period * (1 + 1e-6) - (time + 2e-6 * period) % period
        return True


class Sensor:
    def __init__(self, spec: SensorSpec, seed: tuple[int, int]) -> None:
        self.spec = spec
        self._rng = np.random.default_rng(seed)
        self.beat = Beat(spec.period, spec.fails_at)
        self._delay = 0.0  # the first report comes at once, so that the flight can begin
        self._on_the_way: deque[tuple[float, dict[str, Report]]] = deque()

    def in_view(self, aircraft: Aircraft, truth: Obstacles) -> np.typing.NDArray[np.bool_]:
        east, north = (truth.positions - (aircraft.x, aircraft.y)).T
        distances = np.hypot(east, north)
        seen = distances - truth.radii <= self.spec.range
        if self.spec.field_of_view is not None:
            off_nose = np.abs(np.angle((east + 1j * north) * np.exp(-1j * aircraft.heading)))
            half_widths = np.arcsin(np.minimum(truth.radii / np.maximum(distances, 1e-9), 1))
            seen &= (off_nose - half_widths <= self.spec.field_of_view / 2) | (distances <= truth.radii)
        return np.asarray(seen)

    def deliver(self, time: float, new: dict[str, Report] | None) -> dict[str, Report] | None:
        """Send off any `new` reports, and return the newest of those that have now waited out the delay."""
        if new is not None:
            self._on_the_way.append((time + self._delay * (1 - 1e-6), new))
            self._delay = self.spec.delay
        arrived = None
        while self._on_the_way and self._on_the_way[0][0] <= time:
            arrived = self._on_the_way.popleft()[1]
        return arrived

    def report(self, aircraft: Aircraft, truth: Obstacles) -> Obstacles:
        """What the aircraft sees of the truth."""
        spec, rng = self.spec, self._rng
        seen = self.in_view(aircraft, truth) & (rng.random(len(truth)) >= spec.dropout)
        noise = rng.normal(size=(2, int(seen.sum()), 2))
        shapes = (None, None) if truth.shapes is None else truth.shapes[:, seen]
        z, climb_rates, half_heights = (None, None, None) if truth.vertical is None else truth.vertical[:, seen]
        if z is not None and spec.height_step:
            z = z - (z + spec.height_step / 2) % spec.height_step + spec.height_step / 2
        return Obstacles(
            truth.positions[seen] + spec.position_sigma * noise[0],
            truth.radii[seen],
            truth.velocities[seen] + spec.velocity_sigma * noise[1] if spec.velocities else None,
            truth.ids[seen] if spec.ids and truth.ids is not None else None,
            influence_radii=shapes[0],
            sharpness=shapes[1],
            stamp=truth.stamp,
            solid=truth.solid,
            heights=z,
            climb_rates=climb_rates if spec.velocities else None,
            half_heights=half_heights,
        )

    def scan(self, aircraft: Aircraft, truth: Obstacles, walls: Walls, solids: Solids | None = None) -> RangeScan:
        """One sweep of a sensor that has `beams`, taken in an instant."""
        spec, rng, origin = self.spec, self._rng, (aircraft.x, aircraft.y)
        assert spec.beams
        angles = aircraft.heading + beam_angles(spec.beams, spec.field_of_view)
        if truth.vertical is not None:
            level = np.abs(truth.vertical[0] - aircraft.z) <= truth.vertical[2]
            truth = Obstacles(truth.positions[level], truth.radii[level], stamp=truth.stamp)
        clear = cast(origin, angles, spec.range, truth, walls)
        if solids:
            rays = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(spec.beams)])
            clear = np.minimum(clear, solids.cast(aircraft.place, rays, spec.range))
        ghost, share, blank = rng.random((3, spec.beams))
        ranges = clear + spec.position_sigma * rng.normal(size=spec.beams)
        ranges = np.where(ghost < spec.ghosts, share * np.minimum(clear, spec.range), ranges)
        ranges = np.where(ranges > spec.range, math.inf, np.maximum(ranges, LEAST_RANGE))
        return RangeScan(truth.stamp, origin, angles, np.where(blank < spec.dropout, math.nan, ranges), spec.range)
