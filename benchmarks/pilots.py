"""The methods that are compared. Each is given the same configuration and reports, and steers for the course east."""

from __future__ import annotations

import dataclasses
import itertools
import math

import daqp
import numpy as np
import pyrvo

from cavf_guidance import Guidance, GuidanceConfig, Obstacles, VehicleState
from cavf_guidance.core.angles import wrap
from cavf_guidance.core.inputs import Array, Indices
from cavf_guidance.core.scales import derive
from cavf_guidance.core.wind import heading_for_course


class Pilot:
    """`look` scales how far ahead a method looks, and `pad` the margin that it adds to each radius."""

    SETTINGS: tuple[tuple[float, float], ...] = tuple(itertools.product((0.5, 1.0, 2.0), (1.0, 3.0)))
    overridden = False

    def __init__(self, config: GuidanceConfig, speed: float, size: float, look: float = 1.0, pad: float = 1.0) -> None:
        """`size` is a typical radius, which the guarded law alone is not told."""
        scales = derive(config, speed)
        self.config, self.speed, self.size, self.gain = config, speed, size, scales.gain
        self.horizon = look * (3 * scales.response + 3 * size / speed)
        self.margin = pad * config.margin

    def __call__(
        self, time: float, state: VehicleState, positions: Array, velocities: Array, radii: Array, ids: Indices
    ) -> float:
        wanted = heading_for_course(0.0, self.speed, state.wind)[0]
        offsets, drift = positions - (state.x, state.y), velocities - state.wind
        return self.steer(state.heading, wanted, offsets, drift, radii + self.margin)

    def steer(self, heading: float, wanted: float, offsets: Array, drift: Array, radii: Array) -> float:
        """A turn rate, from obstacles relative to the aircraft and in the frame of the air."""
        raise NotImplementedError


class Guarded(Pilot):
    SETTINGS: tuple[tuple[float, float], ...] = ((1.0, 1.0),)  # never tuned
    _guidance: Guidance | None = None

    def guidance_config(self) -> GuidanceConfig:
        return self.config

    def __call__(
        self, time: float, state: VehicleState, positions: Array, velocities: Array, radii: Array, ids: Indices
    ) -> float:
        self._guidance = self._guidance or Guidance(self.guidance_config())
        state = VehicleState(state.x, state.y, state.heading, state.airspeed, state.wind)  # counted in the step's time
        command = self._guidance.step(time, state, Obstacles(positions, radii, velocities, ids), 0.0)
        self.overridden = command.overridden
        return command.turn_rate


class Paper(Guarded):
    SETTINGS = Pilot.SETTINGS

    def guidance_config(self) -> GuidanceConfig:
        reach = self.speed * self.horizon / 2
        return dataclasses.replace(
            self.config, law="paper", margin=self.margin, influence_radius=self.size + self.margin + reach, gain=None
        )


class VelocityObstacles(Pilot):
    """Of 180 headings, the free one nearest to the wanted and the present; if none is free, the latest collision."""

    ANGLES = np.linspace(-math.pi, math.pi, 180, endpoint=False)

    def steer(self, heading: float, wanted: float, offsets: Array, drift: Array, radii: Array) -> float:
        headings = wanted + self.ANGLES
        vx = self.speed * np.cos(headings)[:, None] - drift[:, 0]
        vy = self.speed * np.sin(headings)[:, None] - drift[:, 1]
        square, closing = vx * vx + vy * vy + 1e-12, vx * offsets[:, 0] + vy * offsets[:, 1]
        inside = closing**2 - square * ((offsets**2).sum(axis=1) - radii**2)
        contact = (closing - np.sqrt(np.abs(inside))) / square
        first = np.where((inside > 0) & (closing > 0), contact, math.inf).min(axis=1, initial=self.horizon)
        cost = np.abs(self.ANGLES) + 0.5 * np.abs((headings - heading + math.pi) % math.tau - math.pi)
        cost += 1000 * (1 - first / self.horizon)
        return self.gain * wrap(float(headings[cost.argmin()]) - heading)


class Orca(Pilot):
    """RVO2, whose velocity is followed as a heading. It expects others to do half of the avoiding."""

    NEIGHBOURS = 15

    def steer(self, heading: float, wanted: float, offsets: Array, drift: Array, radii: Array) -> float:
        speed, horizon, simulator = self.speed, self.horizon, pyrvo.RVOSimulator()
        simulator.set_time_step(self.config.period)
        velocity = (speed * math.cos(heading), speed * math.sin(heading))
        simulator.add_agent((0.0, 0.0), 1e9, self.NEIGHBOURS, horizon, horizon, 0.0, speed, velocity)
        simulator.set_agent_pref_velocity(0, (speed * math.cos(wanted), speed * math.sin(wanted)))
        for offset, own, radius in zip(offsets.tolist(), drift.tolist(), radii.tolist(), strict=True):
            simulator.add_agent(offset, 0.0, 0, horizon, horizon, radius, 0.0, own)  # no neighbours: nothing to solve
        simulator.do_step()
        chosen = simulator.get_agent_velocity(0)
        return self.gain * wrap(math.atan2(chosen.y, chosen.x) - heading)


class Barrier(Pilot):
    """The turn rate nearest to the course's that keeps h'' + 2 k h' + k² h >= 0 for each gap h, with a slack."""

    def steer(self, heading: float, wanted: float, offsets: Array, drift: Array, radii: Array) -> float:
        nominal, k, speed = self.gain * wrap(wanted - heading), 4 / self.horizon, self.speed
        if not len(radii):
            return nominal
        cos, sin = math.cos(heading), math.sin(heading)
        distance = np.hypot(*offsets.T) + 1e-9
        sight, relative = offsets / distance[:, None], drift - (speed * cos, speed * sin)
        rate = (sight * relative).sum(axis=1)
        free = ((relative**2).sum(axis=1) - rate**2) / distance + 2 * k * rate + k * k * (distance - radii)
        rows = np.column_stack((sight @ (-sin, cos), -np.ones(len(radii))))
        limit = min(self.config.turn_limit(speed), 1 / self.config.period)
        upper, lower = np.concatenate(([limit, 1e30], free / speed)), np.full(len(radii) + 2, -1e30)
        lower[:2] = -limit, 0.0
        solution, _, flag, _ = daqp.solve(np.diag([1.0, 1e4]), np.array([-nominal, 0.0]), rows, upper, lower)
        return float(solution[0]) if flag > 0 else nominal


PILOTS: dict[str, type[Pilot]] = {
    "Guarded": Guarded,
    "Paper": Paper,
    "ORCA": Orca,
    "Barrier": Barrier,
    "VO": VelocityObstacles,
}
