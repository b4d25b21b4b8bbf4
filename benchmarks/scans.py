"""Flight on raw scans beside a grid, a wavefront and a dynamic window, and its cost: python -m benchmarks.scans"""

from __future__ import annotations

import argparse
import gc
import math
import platform
import sys
import time
import types
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.grid_pilot import GridPilot
from benchmarks.scan_worlds import BODY, HALF_WIDTH, LENGTH, WORLDS, copter, world
from benchmarks.speed import step_times
from benchmarks.tables import publish, table
from cavf_guidance import Guidance, Obstacles, Polygon, RangeScan, Route, VehicleState
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.beams import beam_angles, cast
from cavf_guidance.sim.flight import guidance_for
from cavf_guidance.sim.scenario import Scenario, SensorSpec
from cavf_guidance.sim.walls import Walls
from cavf_guidance.sim.world import World

Pilot = Callable[[float, VehicleState, RangeScan], tuple[float, float]]  # gives a turn rate and a speed
ARRIVED = 1.0  # m from the waypoint
UNIT_EVERY = 50  # steps between samples of the yardstick, so that a change in the machine's load meets both alike
BLOCK, TOWN = 40.0, (24, 20)  # m from one building to the next, and how many there are each way


def guided(scenario: Scenario) -> Pilot:
    guidance = guidance_for(scenario)

    def pilot(now: float, state: VehicleState, scan: RangeScan) -> tuple[float, float]:
        command = guidance.step(now, state, scan)
        return command.turn_rate, command.speed

    return pilot


def grid(scenario: Scenario) -> Pilot:
    edge = complex(4, HALF_WIDTH + 2)
    return GridPilot(scenario.guidance_config(), complex(*scenario.route[-1]), -edge, LENGTH + edge)


PILOTS = {"Guarded": guided, "Grid": grid}


class Score(NamedTuple):
    outcome: str
    stretch: float
    churn: float
    steps: list[float]  # the CPU seconds of each
    units: list[float]  # and of velocity-obstacle steps, taken between them


def unit() -> float:
    """The CPU seconds of a velocity-obstacle step among 10 obstacles."""
    return float(np.median(step_times("VO", 10, 0)))


def fly(scenario: Scenario, method: str) -> Score:
    truth, pilot, period = World(scenario), PILOTS[method](scenario), scenario.guidance_config().period
    outcome, turns, steps, units = "late", [0.0], [], []
    while outcome == "late" and truth.time < truth.time_limit:
        if len(steps) % UNIT_EVERY == 0:
            units.append(unit())
        state, scan = truth.state(), truth.sense()
        began = time.thread_time()
        turn_rate, speed = pilot(truth.time, state, scan)
        steps.append(time.thread_time() - began)
        turns.append(turn_rate)
        truth.advance(turn_rate, period, speed)
        if truth.min_clearance < BODY:
            outcome = "contact"
        elif math.dist((truth.aircraft.x, truth.aircraft.y), scenario.route[-1]) < ARRIVED:
            outcome = "arrived"
    cruise = scenario.aircraft.airspeed
    churn = np.abs(np.diff(turns)).sum() / scenario.aircraft.turn_limit(cruise) / truth.time * 60
    return Score(outcome, truth.time * cruise / LENGTH, float(churn), steps, units)


def row(name: str, method: str, scores: Sequence[Score]) -> list[str]:
    counts = [str(sum(score.outcome == outcome for score in scores)) for outcome in ("contact", "late")]
    arrived = [(score.stretch, score.churn) for score in scores if score.outcome == "arrived"]
    quality = "{:.2f} / {:.0f}".format(*np.mean(arrived, axis=0)) if arrived else ""
    steps = np.concatenate([np.divide(score.steps, np.mean(score.units)) for score in scores])
    return [name, method, *counts, quality, f"{steps.mean():.0f}", f"{np.percentile(steps, 99):.0f}"]


def bytes_held(root: object) -> int:
    """By all that can be reached from an object, but for code."""
    found, waiting = {}, [root]
    while waiting:
        thing = waiting.pop()
        if id(thing) not in found and not isinstance(thing, type | types.ModuleType | types.FunctionType):
            found[id(thing)] = thing
            waiting += [thing.base] if isinstance(thing, np.ndarray) else gc.get_referents(thing)
    return sum(map(sys.getsizeof, found.values()))


def fast_copter(speed: float, period: float) -> tuple[Guidance, Aircraft]:
    sensor, guidance = SensorSpec(position_sigma=0.03), {"period": period, "margin": 1.0}
    scenario = Scenario(aircraft=copter(speed), sensor=sensor, guidance=guidance, distance=1)
    return Guidance(scenario.guidance_config()), Aircraft(scenario.aircraft, (0, 0), 0, (0, 0))


def memory_along(kilometres: float) -> list[float]:
    """The most megabytes that the guidance holds in each fifth of a flight down an avenue of trees."""
    (guidance, aircraft), rng, length = fast_copter(15.0, 0.25), np.random.default_rng(0), kilometres * 1e3
    count, reach, now, most = round(length), 80.0, 0.0, [0.0] * 5
    places = np.column_stack([rng.uniform(0, length, count), rng.uniform(8, 40, count) * rng.choice([-1, 1], count)])
    trees, angles = Obstacles(places, rng.uniform(0.2, 1.0, count)), beam_angles(720, None)
    while aircraft.x < length:
        if now > 60 + length / 5:
            raise SystemExit(f"the flight down the avenue stalled after {aircraft.x:.0f} m")
        here, beams = (aircraft.x, aircraft.y), angles + aircraft.heading
        ranges = cast(here, beams, reach, trees, Walls()) + rng.normal(0, 0.03, len(beams))
        state = VehicleState(*here, aircraft.heading, aircraft.speed)
        command = guidance.step(now, state, RangeScan(now, here, beams, ranges, reach), 0.0)
        if now % 5 == 0:
            fifth = int(5 * aircraft.x / length)
            most[fifth] = max(most[fifth], bytes_held(guidance) / 1e6)
        aircraft.advance(command.turn_rate, guidance.config.period, command.speed)
        now += guidance.config.period
    return most


def through_town(seconds: float) -> str:
    """The worst step on the way across a town whose buildings are zones."""
    (guidance, aircraft), rng, zones = fast_copter(10.0, 0.1), np.random.default_rng(0), []
    for block in np.ndindex(*TOWN):
        (west, south), (east, north) = BLOCK * (
            np.add(block, [[0], [1]]) + [[1], [-1]] * rng.uniform(0.15, 0.3, (2, 2))
        )
        zones.append(Polygon(((west, south), (east, south), (east, north), (west, north))))
    guidance.set_zones(zones)
    guidance.follow(Route([(BLOCK * TOWN[0], BLOCK * TOWN[1])]))
    steps, units, least = [], [], math.inf
    for step in range(math.ceil(seconds / guidance.config.period)):
        if step % UNIT_EVERY == 0:
            units.append(unit())
        state = VehicleState(aircraft.x, aircraft.y, aircraft.heading, aircraft.speed)
        began = time.thread_time()
        command = guidance.step(step * guidance.config.period, state)
        steps.append(time.thread_time() - began)
        least = min(least, command.clearance)
        aircraft.advance(command.turn_rate, guidance.config.period, command.speed)
    first, worst = (f"{cost * 1e3:.0f} ms, or {cost / np.mean(units):.0f}" for cost in (steps[0], max(steps[1:])))
    return (
        f"With {len(zones)} buildings as zones, the first step takes {first} velocity-obstacle steps, and the worst\n"
        f"after it {worst}. In {seconds:g} s the craft gets {math.hypot(aircraft.x, aircraft.y):.0f} m into the town, "
        f"and keeps {least:.1f} m from the buildings."
    )


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flights", type=int, default=10, help="for each world and method")
    parser.add_argument("--worlds", nargs="+", choices=WORLDS, default=list(WORLDS), metavar="WORLD")
    parser.add_argument("--kilometres", type=float, default=10.0, help="over which the memory is watched")
    parser.add_argument("--seconds", type=float, default=60.0, help="of flight among the zones")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="replace the figures in this page")
    args = parser.parse_args(argv)
    if args.flights < 1 or not 0.1 <= args.kilometres <= 50 or not 1 <= args.seconds <= 1e4:
        parser.error("give at least 1 flight, from 0.1 to 50 kilometres, and from 1 to 10,000 seconds")
    scores = {
        (name, method): [fly(world(name, seed), method) for seed in range(args.flights)]
        for name in args.worlds
        for method in PILOTS
    }
    rows = [row(*case, flights) for case, flights in scores.items()]
    rows += [row("All", method, [s for name in args.worlds for s in scores[name, method]]) for method in PILOTS]
    header = ["World", "Method", "Contacts", "Late", "Stretch / churn", "Mean step", "99th percentile"]
    micros = 1e6 * np.mean([cost for flights in scores.values() for score in flights for cost in score.units])
    memory = ", ".join(f"{most:.2f}" for most in memory_along(args.kilometres))
    parts = (
        f"Each method flew each world {args.flights} times. A velocity-obstacle step took {micros:.0f} µs.",
        table(header, rows),
        f"In each fifth of {args.kilometres:g} km of new ground, the guidance holds at most {memory} MB.",
        through_town(args.seconds),
        f"Python {platform.python_version()} and numpy {np.__version__} on {platform.machine()}.",
    )
    publish("\n\n".join(parts), args.write, "scans")


if __name__ == "__main__":
    main()
