"""The cost of a step against the rivals', as ratios within one run: python -m benchmarks.speed"""

from __future__ import annotations

import argparse
import math
import platform
import statistics
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.encounters import PLANE
from benchmarks.pilots import PILOTS
from benchmarks.tables import publish, table
from cavf_guidance import VehicleState
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.scenario import Scenario, SensorSpec

AREA_EACH = 25_000.0  # m² of sky for each obstacle, about as in the `masts` suite
STEPS = 60
SENSOR = SensorSpec(position_sigma=2.0, velocity_sigma=0.5)  # as config/fixed_wing.yaml declares
RATIOS = (
    ("Guarded", 10, "VO", 10, "at most 6"),
    ("Guarded", 1_000, "ORCA", 1_000, "below 1"),
    ("Guarded", 1_000, "Guarded", 10, "at most 4"),
    ("Guarded", 10_000, "Guarded", 1_000, "at most 12"),
    ("Paper", 100, "ORCA", 100, "below 1"),
    ("Paper", 1_000, "ORCA", 1_000, "below 1"),
    ("Paper", 10_000, "ORCA", 10_000, "below 1"),
)


def step_times(method: str, count: int, seed: int) -> list[float]:
    """CPU seconds for each step of a short flight from the middle of the obstacles, a third of which move."""
    rng, half = np.random.default_rng(seed), math.sqrt(count * AREA_EACH) / 2
    positions, radii, ids = rng.uniform(-half, half, (count, 2)), rng.uniform(15, 40, count), np.arange(count)
    positions *= np.maximum(1, (radii + 100) / np.hypot(*positions.T))[:, None]  # room to begin in
    velocities = rng.normal(0, 8, (count, 2)) * (rng.random((count, 1)) < 1 / 3)
    spec, config = PLANE[0], Scenario(aircraft=PLANE[0], guidance=PLANE[1], sensor=SENSOR, distance=1).guidance_config()
    pilot, aircraft, times = PILOTS[method](config, spec.airspeed, 28.0), Aircraft(spec, (0, 0), 0, (0, 0)), []
    for step in range(STEPS):
        now = step * config.period
        state = VehicleState(aircraft.x, aircraft.y, aircraft.heading, spec.airspeed)
        reported = positions + now * velocities + rng.normal(0, SENSOR.position_sigma, (count, 2))
        moving = velocities + rng.normal(0, SENSOR.velocity_sigma, (count, 2))
        began = time.thread_time()
        command = pilot(now, state, reported, moving, radii, ids)
        times.append(time.thread_time() - began)
        aircraft.advance(command, config.period)
    return times


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flights", type=int, default=20, help=f"flights of {STEPS} steps for each method and size")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="replace the table in this page")
    args = parser.parse_args(argv)
    if args.flights < 1:
        parser.error("--flights must be at least 1")
    times: dict[tuple[str, int], list[float]] = defaultdict(list)
    cases = dict.fromkeys(case for ratio in RATIOS for case in (ratio[:2], ratio[2:4]))
    for seed in range(args.flights):  # in turn, so that a change in the machine's load meets all alike
        for case in cases:
            times[case] += step_times(*case, seed)

    rows = []
    for ours, count, theirs, their_count, aim in RATIOS:
        a, b = times[ours, count], times[theirs, their_count]
        medians, means = [statistics.median(t) for t in (a, b)], [statistics.fmean(t) for t in (a, b)]
        ratios = [f"{first / second:.2f}" for first, second in (medians, means)]
        micros = " / ".join(f"{median * 1e6:.0f}" for median in medians)
        rows.append([f"{ours}, {count:,}", f"{theirs}, {their_count:,}", *ratios, aim, micros])
    header = ["Step, obstacles", "Against", "Ratio of medians", "Ratio of means", "Aim", "Medians, µs"]
    machine = f"Python {platform.python_version()} and numpy {np.__version__} on {platform.machine()}."
    publish(f"{table(header, rows)}\n\n{machine}", args.write, "speed")


if __name__ == "__main__":
    main()
