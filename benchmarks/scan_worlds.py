"""Seeded worlds that a multicopter knows only through a 720-beam scan. Each leads east, to one waypoint."""

from __future__ import annotations

import cmath
import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from cavf_guidance.sim.scenario import AircraftSpec, ObstacleSpec, Scenario, SensorSpec, WallSpec

BODY = 0.25  # m: the radius that must touch nothing
LENGTH, HALF_WIDTH = 36.0, 14.0  # m: to the waypoint, and of all that is in the way
SENSOR = SensorSpec(beams=720, range=18.0, position_sigma=0.03, dropout=0.02)


def copter(speed: float) -> AircraftSpec:
    limits = {"max_acceleration": 2.5, "max_turn_rate": 1.4, "max_bank_angle": math.radians(30)}
    return AircraftSpec(airspeed=speed, start_speed=0.0, min_speed=0.0, turn_lag=0.25, latency=0.1, **limits)


def _flight(speed: float, **things: Any) -> Scenario:
    guidance, limit = {"period": 0.1, "margin": 0.5}, 6 * LENGTH / speed
    route = ((LENGTH, 0.0),)
    return Scenario(aircraft=copter(speed), sensor=SENSOR, guidance=guidance, route=route, time_limit=limit, **things)


def wood(rng: Generator) -> Scenario:
    """80 trees."""
    trees = rng.uniform((4, -HALF_WIDTH, 0.1), (LENGTH - 4, HALF_WIDTH, 0.4), (80, 3)).tolist()
    return _flight(4.0, obstacles=tuple(ObstacleSpec(position=(x, y), radius=radius) for x, y, radius in trees))


def dead_end(rng: Generator) -> Scenario:
    """A yard whose far wall is out of range from the start."""
    left, right, end = rng.uniform(2, 6), -rng.uniform(2, 6), rng.uniform(26, 31)
    return _flight(4.0, walls=(WallSpec(points=((6, left), (end, left), (end, right), (6, right))),))


def rooms(rng: Generator) -> Scenario:
    """Three walls across a hall, each with a door of 1.8 m."""
    walls = [((-3, -8), (LENGTH + 3, -8), (LENGTH + 3, 8), (-3, 8), (-3, -8))]
    for x, door in zip((8, 18, 28), rng.uniform(-6, 6, 3).tolist(), strict=True):
        walls += [((x, -8), (x, door - 0.9)), ((x, door + 0.9), (x, 8))]
    return _flight(2.5, walls=tuple(WallSpec(points=points) for points in walls))


def walkers(rng: Generator) -> Scenario:
    """Ten people on gentle curves, who cross the straight way at about the time that the craft would be there."""
    speed, people = 3.0, []
    while len(people) < 10:
        meeting, velocity = rng.uniform(3, 11), cmath.rect(rng.uniform(0.7, 1.6), rng.uniform(-math.pi, math.pi))
        start = speed * (meeting - 1) - velocity * meeting
        if abs(start) > 5:
            motion = {"velocity": (velocity.real, velocity.imag), "turn_rate": rng.uniform(-0.04, 0.04)}
            people.append(ObstacleSpec(position=(start.real, start.imag), radius=0.25, **motion))
    return _flight(speed, obstacles=tuple(people))


WORLDS: dict[str, Callable[[Generator], Scenario]] = {
    "A wood": wood,
    "A dead end": dead_end,
    "Rooms": rooms,
    "Walkers": walkers,
}


def world(name: str, seed: int) -> Scenario:
    return dataclasses.replace(WORLDS[name](np.random.default_rng([list(WORLDS).index(name), seed])), seed=seed)
