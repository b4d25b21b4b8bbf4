"""Seeded encounters for the comparison. Each is a scenario that heads east, for one of four aircraft."""

from __future__ import annotations

import cmath
import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from cavf_guidance.sim.scenario import AircraftSpec, ObstacleSpec, Scenario, SensorSpec

Discs = list[ObstacleSpec]
Range = tuple[float, float]

IDEAL = AircraftSpec(airspeed=1.0), {"period": 0.02, "margin": 0.05}
COPTER = AircraftSpec(airspeed=5.0, max_turn_rate=1.2, turn_lag=0.3, latency=0.1), {"period": 0.05, "margin": 0.6}
PLANE = (
    AircraftSpec(airspeed=20.0, max_bank_angle=math.radians(35), turn_lag=0.4, latency=0.1),
    {"period": 0.1, "margin": 5.0},
)
JET = (
    AircraftSpec(airspeed=50.0, max_bank_angle=math.radians(30), turn_lag=1.0, latency=0.3),
    {"period": 0.25, "margin": 50.0},
)


def _flight(
    craft: tuple[AircraftSpec, dict[str, float]], distance: float, sight: float, discs: Discs, **sensor: Any
) -> Scenario:
    return Scenario(
        aircraft=craft[0],
        guidance=craft[1],
        distance=distance,
        sensor=SensorSpec(range=sight, **sensor),
        obstacles=tuple(discs),
    )


def _disc(centre: complex, radius: float, velocity: complex = 0j, turn_rate: float = 0.0) -> ObstacleSpec:
    return ObstacleSpec(
        position=(centre.real, centre.imag), radius=radius, velocity=(velocity.real, velocity.imag), turn_rate=turn_rate
    )


def _standing(rng: Generator, count: int, east: Range, width: float, radii: Range, gap: float) -> Discs:
    placed: list[tuple[complex, float]] = []
    while len(placed) < count:
        centre, radius = complex(rng.uniform(*east), rng.uniform(-0.5, 0.5) * width), rng.uniform(*radii)
        if all(abs(centre - other) > radius + size + gap for other, size in placed):
            placed.append((centre, radius))
    return [_disc(*pair) for pair in placed]


def _intruders(
    rng: Generator, count: int, own: float, times: Range, speeds: Range, radii: Range, turn: float = 0.0
) -> Discs:
    """Each is flown backwards from the place and time at which it would meet the unsteered aircraft."""
    discs: Discs = []
    while len(discs) < count:
        time, radius, rate = rng.uniform(*times), rng.uniform(*radii), rng.uniform(-turn, turn)
        meeting = complex(own * time, rng.uniform(-0.6, 0.6) * radius)
        velocity = cmath.rect(rng.uniform(*speeds), rng.uniform(0, math.tau))
        half = cmath.exp(0.5j * rate * time)
        start = meeting - velocity * time * half * float(np.sinc(rate * time / math.tau))
        if abs(start) - radius > 0.7 * own * times[0]:
            discs.append(_disc(start, radius, velocity, rate))
    return discs


def _row(start: complex, end: complex, radius: float) -> Discs:
    return [_disc(centre, radius) for centre in np.linspace(start, end, int(abs(end - start) / radius / 1.2) + 2)]


def ideal(rng: Generator) -> Scenario:
    """The paper's aircraft, among 8 standing and 4 moving discs"""
    discs = _standing(rng, 8, (3, 12), 5, (0.3, 0.7), 0.55) + _intruders(rng, 4, 1, (4, 12), (0.2, 0.9), (0.3, 0.5))
    return _flight(IDEAL, 14, 12, discs)


def trees(rng: Generator) -> Scenario:
    """The multicopter, through 90 trees"""
    return _flight(COPTER, 100, 20, _standing(rng, 90, (20, 90), 50, (0.15, 0.5), 2))


def zones(rng: Generator) -> Scenario:
    """The 50 m/s aircraft, among 12 zones up to 1.6 km across"""
    return _flight(JET, 9000, 3000, _standing(rng, 12, (2000, 7500), 6000, (200, 800), 200))


def masts(rng: Generator) -> Scenario:
    """26 standing discs"""
    return _flight(PLANE, 1300, 400, _standing(rng, 26, (280, 1100), 750, (15, 55), 20))


def popup(rng: Generator) -> Scenario:
    """The same, seen at 120 m"""
    return dataclasses.replace(masts(rng), sensor=SensorSpec(range=120))


def weak(rng: Generator) -> Scenario:
    """The same at 150 m, with 20% less turn and 50% more lag and latency than declared"""
    plane = PLANE[0]
    told = {**PLANE[1], "max_turn_rate": plane.turn_limit(20), "turn_lag": 0.4, "latency": 0.1}
    true = dataclasses.replace(plane, max_turn_rate=0.8 * plane.turn_limit(20), turn_lag=0.6, latency=0.15)
    return dataclasses.replace(masts(rng), aircraft=true, guidance=told, sensor=SensorSpec(range=150))


def walls(rng: Generator) -> Scenario:
    """A wall, then a pocket, of overlapping discs"""
    middle, half = complex(420, rng.uniform(-60, 60)), cmath.rect(rng.uniform(100, 200), rng.uniform(1.2, 1.9))
    back, side, depth = complex(1100, rng.uniform(-250, 250)), 1j * rng.uniform(110, 160), rng.uniform(80, 150)
    discs = _row(middle - half, middle + half, 25) + _row(back - side, back + side, 25)
    for corner in (back - side, back + side):
        discs += _row(corner - depth, corner - 30, 25)
    return _flight(PLANE, 1300, 500, discs)


def traffic(rng: Generator) -> Scenario:
    """8 slower aircraft, each on a collision course"""
    return _flight(PLANE, 1300, 500, _intruders(rng, 8, 20, (15, 55), (5, 18), (20, 40)))


def fast(rng: Generator) -> Scenario:
    """4 at up to three times our speed"""
    return _flight(PLANE, 1300, 1500, _intruders(rng, 4, 20, (25, 55), (20, 60), (40, 80)))


def turning(rng: Generator) -> Scenario:
    """6 that turn at up to 6°/s"""
    return _flight(PLANE, 1300, 500, _intruders(rng, 6, 20, (15, 55), (8, 26), (20, 40), math.radians(6)))


def _both(rng: Generator) -> Discs:
    return _standing(rng, 13, (280, 1100), 750, (15, 55), 20) + _intruders(rng, 4, 20, (15, 55), (5, 18), (20, 40))


def wind(rng: Generator) -> Scenario:
    """13 standing and 4 moving, in 8 m/s of wind known to 0.5 m/s"""
    air = cmath.rect(8, rng.uniform(0, math.tau))
    calm = _flight(PLANE, 1300, 500, _both(rng), wind_error=rng.normal(0, 0.5, 2))
    return dataclasses.replace(calm, wind=(air.real, air.imag))


def noisy(rng: Generator) -> Scenario:
    """The same in still air, with noise of 3 m and 1 m/s and 20% dropouts"""
    return _flight(PLANE, 1300, 500, _both(rng), position_sigma=3, velocity_sigma=1, dropout=0.2)


SUITES: dict[str, Callable[[Generator], Scenario]] = {
    suite.__name__: suite
    for suite in (ideal, trees, zones, masts, popup, weak, walls, traffic, fast, turning, wind, noisy)
}


def encounter(suite: str, seed: int) -> Scenario:
    scenario = SUITES[suite](np.random.default_rng([seed, *suite.encode()]))
    return dataclasses.replace(scenario, name=f"{suite}-{seed}", seed=seed)
