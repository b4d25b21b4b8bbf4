"""Forced encounters with crewed aircraft, with and without height: python -m benchmarks.traffic"""

from __future__ import annotations

import argparse
import cmath
import dataclasses
import math
import statistics
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.tables import publish, table
from cavf_guidance.sim.flight import fly
from cavf_guidance.sim.scenario import AircraftSpec, Manoeuvre, ObstacleSpec, Scenario, SensorSpec
from cavf_guidance.sim.traffic import Traffic
from cavf_guidance.sim.world import free_flight_time

HEIGHT, MEETING, DURATION = 120.0, 80.0, 140.0
LIMITS = {"floor": 30.0, "ceiling": 200.0}
ADS_B = SensorSpec(period=1, delay=1, dropout=0.1, position_sigma=5, velocity_sigma=1, height_step=7.62)
PLANE = AircraftSpec(
    airspeed=20, max_bank_angle=math.radians(35), turn_lag=0.4, latency=0.2, height=HEIGHT, max_climb_rate=2.5
)
COPTER = AircraftSpec(
    airspeed=8, min_speed=0, max_acceleration=2.5, max_turn_rate=0.6, turn_lag=0.4, height=HEIGHT, max_climb_rate=2
)


class Suite(NamedTuple):
    aircraft: AircraftSpec
    turn: float  # the intruder's hardest, °/s
    climb: float  # and m/s
    above: float = 0.0  # m by which it would pass over the straight flight


SUITES = {
    "Fixed-wing, steady traffic": Suite(PLANE, 0, 0),
    "Fixed-wing, turning traffic": Suite(PLANE, 7, 0),
    "Fixed-wing, turning and climbing traffic": Suite(PLANE, 7, 3),
    "Multicopter, turning traffic": Suite(COPTER, 7, 0),
    "Multicopter, turning and climbing traffic": Suite(COPTER, 7, 3),
    "Fixed-wing, turning traffic 150 m above": Suite(PLANE, 7, 0, 150),
}


class Score(NamedTuple):
    near_collision: bool
    not_clear: bool
    stretch: float


def encounter(suite: Suite, seed: int, climbs: bool) -> Scenario:
    """An aircraft that changes its mind every 20 s or so, placed so that it would meet the straight flight."""
    rng, speed = np.random.default_rng(seed), suite.aircraft.airspeed
    changes = tuple(
        Manoeuvre(
            at=at + rng.uniform(0, 10),
            turn_rate=math.radians(suite.turn) * rng.uniform(-1, 1) * rng.integers(2),
            climb_rate=suite.climb * rng.uniform(-1, 1) * rng.integers(2),
        )
        for at in range(0, int(DURATION), 20)
    )
    while True:
        velocity = cmath.rect(rng.uniform(30, 55), rng.uniform(0, math.tau))
        intruder = ObstacleSpec(
            position=(0, 0),
            velocity=(velocity.real, velocity.imag),
            radius=609.6,
            height=0,
            half_height=76.2,
            solid=False,
            manoeuvres=changes,
        )
        path = Traffic([intruder])
        x, y = np.array([speed * MEETING, 0]) - path.at(MEETING)[0][0]
        if math.hypot(x, y) > 1000:
            break
        changes = changes[1:] if rng.random() < 0.1 else changes  # one that circles may never begin so far off
    height = HEIGHT + suite.above + rng.uniform(-20, 20) - path.vertical_at(MEETING)[0, 0]
    return Scenario(
        aircraft=suite.aircraft,
        guidance={"period": 0.2, "margin": 5.0, **(LIMITS if climbs else {})},
        distance=speed * DURATION,
        sensor=ADS_B,
        obstacles=(dataclasses.replace(intruder, position=(x, y), height=height),),
        seed=seed,
    )


def score(suite: Suite, climbs: bool, seed: int) -> Score:
    flight = fly(scenario := encounter(suite, seed, climbs))
    stretch = flight.duration / free_flight_time(scenario)
    return Score(flight.outcome == "near_collision", flight.min_separation < 0, stretch)


def cell(scores: Sequence[Score]) -> str:
    near, not_clear, stretch = zip(*scores, strict=True)
    return f"{sum(near)} / {sum(not_clear)} / {statistics.fmean(stretch):.2f}"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flights", type=int, default=20, help="for each suite, with height and without")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="replace the table in this page")
    args = parser.parse_args(argv)
    if args.flights < 1:
        parser.error("--flights must be at least 1")
    with ProcessPoolExecutor() as pool:
        rows = [
            [name, *(cell(list(pool.map(partial(score, suite, up), range(args.flights)))) for up in (False, True))]
            for name, suite in SUITES.items()
        ]
    heading = f"Near collisions / losses of well clear / mean stretch, in {args.flights} flights each."
    publish(f"{heading}\n\n{table(['Encounter', 'Level', 'With height'], rows)}", args.write, "traffic")


if __name__ == "__main__":
    main()
