"""Aircraft and shorthand for the closed-loop tests."""

import dataclasses
import math

import numpy as np

from cavf_guidance.sim.flight import fly
from cavf_guidance.sim.scenario import AircraftSpec, ObstacleSpec, Scenario

PLANE = AircraftSpec(airspeed=20, max_bank_angle=math.radians(35), turn_lag=0.4, latency=0.1)
COPTER = AircraftSpec(airspeed=5, min_speed=0, max_acceleration=2.5, max_turn_rate=1.2, turn_lag=0.2, latency=0.1)
TURN_RADIUS = 58.25  # V² / (g tan 35°)
DECLARED = {"max_turn_rate": 20 / TURN_RADIUS, "turn_lag": 0.4, "latency": 0.1, "period": 0.1, "margin": 5.0}


def disc(x, y, radius, **more):
    return ObstacleSpec(position=(x, y), radius=radius, **more)


def row(start, end, radius):
    return [disc(x, y, radius) for x, y in np.linspace(start, end, int(math.dist(start, end) / radius) + 2)]


def flight(obstacles=(), plane=None, guidance=None, **scenario):
    """The fixed-wing, flown east unless it has a route."""
    if "route" not in scenario:
        scenario.setdefault("distance", 700)
    aircraft = dataclasses.replace(PLANE, **(plane or {}))
    told = {"period": 0.1, "margin": 5, **(guidance or {})}
    return fly(Scenario(aircraft=aircraft, guidance=told, obstacles=tuple(obstacles), **scenario))


def path(flown):
    return np.array([complex(sample.state.x, sample.state.y) for sample in flown.samples])


def statuses(flown):
    return {sample.command.status for sample in flown.samples}


def copter(obstacles=(), craft=None, **scenario):
    """The multicopter, which can hover."""
    aircraft = dataclasses.replace(COPTER, **(craft or {}))
    return fly(
        Scenario(aircraft=aircraft, guidance={"period": 0.1, "margin": 1}, obstacles=tuple(obstacles), **scenario)
    )


def speeds(flown):
    return np.array([sample.state.airspeed for sample in flown.samples])
