"""Flight on raw clouds, and its cost beside a voxel grid with a distance transform: python -m benchmarks.clouds"""

from __future__ import annotations

import argparse
import math
import platform
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy.ndimage import distance_transform_edt

from benchmarks.scan_worlds import copter
from benchmarks.scans import bytes_held
from benchmarks.tables import publish, table
from cavf_guidance import Guidance, RangeCloud
from cavf_guidance.sim.flight import guidance_for
from cavf_guidance.sim.scenario import Scenario
from cavf_guidance.sim.space.sensors import DepthCamera, Lidar
from cavf_guidance.sim.space.shapes import Box, Ground, Rod
from cavf_guidance.sim.world import World

LENGTH, HEIGHT, SPEED, MARGIN = 60.0, 3.0, 5.0, 1.0
SENSORS = {"camera": DepthCamera(columns=174, rows=116), "lidar": Lidar()}
VOXEL, WINDOW = 0.3, (24.0, 24.0, 9.0)  # m: the cells of our own map, and about as much as the guard heeds


def trees(rng: np.random.Generator, feet: Any) -> Iterator[Rod]:
    """Trunks that lean, each with three branches."""
    for x, y in feet:
        foot, up = np.array([x, y, 0.0]), np.append(rng.normal(0, 0.12, 2), 1)
        yield Rod(start=tuple(foot), end=tuple(foot + 12 * up), radius=rng.uniform(0.1, 0.3))
        for root in foot + rng.uniform(2, 7, (3, 1)) * up:
            yield Rod(start=tuple(root), end=tuple(root + rng.normal(0, (1, 1, 0.3))), radius=0.04)


def wood(rng: np.random.Generator) -> dict[str, Any]:
    feet = np.mgrid[10:52:5, -25:26:5].reshape(2, -1).T
    return {"rods": tuple(trees(rng, feet + rng.uniform(-1.2, 1.2, feet.shape)))}


def wall_and_beam(rng: np.random.Generator) -> dict[str, Any]:
    wall = Box(centre=(rng.uniform(18, 22), 0, 1.75), size=(0.5, 200, 3.5))
    return {"boxes": (wall, Box(centre=(rng.uniform(42, 46), 0, 8.5), size=(1, 200, 10)))}


def slope(rng: np.random.Generator) -> dict[str, Any]:
    rise = rng.uniform(0.1, 0.2)
    return {"ground": Ground(slope=(rise, 0)), "route": ((LENGTH, 0, HEIGHT + rise * LENGTH),)}


WORLDS = {"A wood": wood, "A wall, then a beam": wall_and_beam, "A slope": slope}


def scenario_of(sensor: str, seed: int, speed: float = SPEED, period: float = 0.1, **place: Any) -> Scenario:
    aircraft = replace(copter(speed), height=HEIGHT, max_climb_rate=2.0, climb_lag=0.4)
    guidance = {"period": period, "margin": MARGIN, "floor": -1.0, "ceiling": 18.0}
    place = {
        "ground": Ground(),
        "route": ((LENGTH, 0, HEIGHT),),
        sensor: replace(SENSORS[sensor], period=period),
    } | place
    return Scenario(aircraft=aircraft, guidance=guidance, seed=seed, **place)


class VoxelGrid:
    """The usual map, at its plainest: it marks a window round the craft, and takes every cell's distance to a mark.

    It clears nothing, and does not search or steer.
    """

    def __init__(self) -> None:
        self._marked = np.zeros([round(size / VOXEL) for size in WINDOW], bool)
        self._corner = np.zeros(3, int)

    def take(self, cloud: RangeCloud) -> Any:
        shape = np.array(self._marked.shape)
        corner = np.floor(cloud.origin / VOXEL).astype(int) - shape // 2
        kept = np.argwhere(self._marked) + self._corner
        returns = cloud.points[np.isfinite(cloud.points[:, 0])] @ cloud.rotation.T + cloud.origin
        cells = np.vstack((kept, np.floor(returns / VOXEL).astype(int))) - corner
        self._marked[:], self._corner = False, corner
        self._marked[tuple(cells[((cells >= 0) & (cells < shape)).all(axis=1)].T)] = True
        return distance_transform_edt(~self._marked, VOXEL)


def timed_steps(truth: World, guidance: Guidance) -> Iterator[tuple[float, RangeCloud]]:
    """The CPU seconds of each step, the copying of its cloud included."""
    while truth.outcome is None:
        state, (name,) = truth.state(), truth.scenario.cloud_sensors
        cloud: Any = truth.sense_new()[name]
        points = np.ascontiguousarray(cloud.points)
        began = time.thread_time()
        cloud = RangeCloud(cloud.stamp, cloud.origin, cloud.rotation, points, cloud.view, cloud.max_range)
        command = guidance.step(truth.time, state, {name: cloud})
        yield time.thread_time() - began, cloud
        if command.route and command.route.finished:
            truth.route_end = "arrived" if command.route.arrived else "skipped"
        truth.advance(command.turn_rate, guidance.config.period, command.speed, command.climb_rate)


class Score(NamedTuple):
    arrived: bool
    clearance: float  # in margins
    stretch: float
    steps: list[tuple[float, float]]  # the CPU seconds of each, and of the voxel grid's on the same cloud


def fly(scenario: Scenario) -> Score:
    truth, grid, steps = World(scenario), VoxelGrid(), []
    for seconds, cloud in timed_steps(truth, guidance_for(scenario)):
        began = time.thread_time()
        grid.take(cloud)
        steps.append((seconds, time.thread_time() - began))
    straight = math.dist((0, 0, HEIGHT), scenario.route[-1]) / SPEED
    return Score(truth.outcome == "arrived", truth.min_clearance / MARGIN, truth.time / straight, steps)


def row(name: str, sensor: str, scores: Sequence[Score]) -> list[str]:
    steps = 1e3 * np.concatenate([score.steps for score in scores])
    costs = [
        f"{ours:.1f} / {grid:.1f} = {ours / grid:.2f}" for ours, grid in (steps.mean(0), np.percentile(steps, 99, 0))
    ]
    arrived = [score.stretch for score in scores if score.arrived]
    least = min(score.clearance for score in scores)
    return [name, sensor, f"{len(arrived)} of {len(scores)}", f"{least:.2f}", f"{np.mean(arrived or 0):.2f}", *costs]


def down_an_avenue(kilometres: float) -> str:
    """The mean step and the most memory in each fifth of a long flight over new ground."""
    rng, length = np.random.default_rng(0), kilometres * 1e3
    count = round(length / 20)
    feet = np.column_stack((rng.uniform(20, length, count), rng.uniform(-25, 25, count)))
    scenario = scenario_of("lidar", 0, 10.0, 0.2, rods=tuple(trees(rng, feet)), route=((length, 0, HEIGHT),))
    truth, guidance = World(scenario), guidance_for(scenario)
    costs: list[list[float]] = [[] for _ in range(5)]
    most = [0.0] * 5
    for step, (seconds, _) in enumerate(timed_steps(truth, guidance)):
        costs[fifth := min(max(int(5 * truth.aircraft.x / length), 0), 4)].append(seconds)
        if step % 10 == 0:
            most[fifth] = max(most[fifth], bytes_held(guidance) / 1e6)
    if truth.outcome != "arrived":
        raise SystemExit(f"the long flight ended {truth.outcome} after {truth.aircraft.x:.0f} m")
    times, memory = ", ".join(f"{1e3 * np.mean(some):.1f}" for some in costs), ", ".join(f"{size:.1f}" for size in most)
    return (
        f"In each fifth of {kilometres:g} km of new ground, the mean step takes {times} ms,\n"
        f"and the guidance holds at most {memory} MB."
    )


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flights", type=int, default=3, help="for each world and sensor")
    parser.add_argument("--worlds", nargs="+", choices=WORLDS, default=list(WORLDS), metavar="WORLD")
    parser.add_argument("--kilometres", type=float, default=10.0, help="over which time and memory are watched")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="replace the figures in this page")
    args = parser.parse_args(argv)
    if args.flights < 1 or not 0.1 <= args.kilometres <= 20:
        parser.error("give at least 1 flight, and from 0.1 to 20 kilometres")
    scores = {
        (name, sensor): [
            fly(scenario_of(sensor, seed, **WORLDS[name](np.random.default_rng(seed)))) for seed in range(args.flights)
        ]
        for name in args.worlds
        for sensor in SENSORS
    }
    rows = [row(*case, flights) for case, flights in scores.items()]
    rows.append(row("All", "", [score for flights in scores.values() for score in flights]))
    header = ["World", "Sensor", "Arrived", "Margins kept", "Stretch", "Mean step, ms", "99th percentile, ms"]
    versions = f"Python {platform.python_version()}, numpy {np.__version__} and scipy {scipy.__version__}"
    parts = table(header, rows), down_an_avenue(args.kilometres), f"{versions} on {platform.machine()}."
    publish("\n\n".join(parts), args.write, "clouds")


if __name__ == "__main__":
    main()
