"""Fly five methods through the same encounters, and write the tables: python -m benchmarks.compare"""

from __future__ import annotations

import argparse
import math
import statistics
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from benchmarks.encounters import SUITES, encounter
from benchmarks.pilots import PILOTS
from benchmarks.tables import publish, table
from cavf_guidance.sim.world import World, free_flight_time

TUNING_SEEDS = 1_000_000  # apart from the seeds that are scored


class Score(NamedTuple):
    outcome: str
    stretch: float  # flight time over that of the free flight
    churn: float  # total change of the command, in turn limits a minute
    overridden: float  # share of steps


def fly(suite: str, method: str, setting: tuple[float, float], seed: int) -> Score:
    scenario = encounter(suite, seed)
    config, speed, world = scenario.guidance_config(), scenario.aircraft.airspeed, World(scenario)
    pilot = PILOTS[method](config, speed, statistics.mean(spec.radius for spec in scenario.obstacles), *setting)
    limit, last, change, overridden, steps = scenario.aircraft.turn_limit(speed), 0.0, 0.0, 0, 0
    while world.outcome is None:
        seen = world.sense()
        assert seen is not None and seen.ids is not None
        command = pilot(world.time, world.state(), seen.positions, seen.velocities, seen.radii, seen.ids)
        command = min(max(command, -limit), limit)
        change, last, overridden, steps = (
            change + abs(command - last),
            command,
            overridden + pilot.overridden,
            steps + 1,
        )
        world.advance(command, config.period)
    churn = 60 * change / limit / world.time if limit < math.inf else math.nan
    return Score(world.outcome, world.time / free_flight_time(scenario), churn, overridden / steps)


def count(scores: Sequence[Score], outcome: str) -> int:
    return sum(score.outcome == outcome for score in scores)


def mean(scores: Sequence[Score], figure: str) -> float:
    """Over the flights that arrived."""
    values = [getattr(score, figure) for score in scores if score.outcome == "arrived"]
    return statistics.fmean(values) if values else math.nan


def tuned_scores(pool: ProcessPoolExecutor, suite: str, method: str, flights: int, tuning: int) -> list[Score]:
    """The method at its best setting for this suite: fewest contacts, then fewest late, then least stretch."""

    def flown(setting: tuple[float, float], first: int, number: int) -> list[Score]:
        return list(pool.map(partial(fly, suite, method, setting), range(first, first + number)))

    def rank(setting: tuple[float, float]) -> tuple[int, int, float]:
        scores = flown(setting, TUNING_SEEDS, tuning)
        return count(scores, "contact"), count(scores, "late"), mean(scores, "stretch")

    settings = PILOTS[method].SETTINGS
    return flown(min(settings, key=rank) if len(settings) > 1 else settings[0], 0, flights)


def report(results: dict[str, dict[str, list[Score]]], flights: int, tuning: int) -> str:
    def rows(cell: Callable[[list[Score]], str]) -> list[list[str]]:
        return [[suite, *(cell(scores) for scores in by_method.values())] for suite, by_method in results.items()]

    def failures(scores: list[Score]) -> str:
        return f"{count(scores, 'contact')}" + (f" ({late})" if (late := count(scores, "late")) else "")

    def cost(scores: list[Score]) -> str:
        return f"{mean(scores, 'stretch'):.3f} / {mean(scores, 'churn'):.0f}".replace(" / nan", "").replace("nan", "")

    totals = [failures([score for by_method in results.values() for score in by_method[name]]) for name in PILOTS]
    safety = [[*row, SUITES[row[0]].__doc__ or ""] for row in rows(failures)]
    costs = [
        [*row, f"{statistics.fmean(score.overridden for score in results[row[0]]['Guarded']):.1%}"]
        for row in rows(cost)
    ]
    return "\n\n".join(
        (
            f"Contacts in {flights} flights a suite, with late flights in brackets. "
            f"Rivals were tuned on {tuning} other flights a setting.",
            table(["Suite", *PILOTS, "Encounter"], [*safety, [f"all {flights * len(results)}", *totals, ""]]),
            "Stretch / churn of the flights that arrived, and the share of steps that the guard overrode.",
            table(["Suite", *PILOTS, "Overrides"], costs),
        )
    )


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suites", nargs="+", choices=list(SUITES), default=list(SUITES), metavar="SUITE")
    parser.add_argument("--flights", type=int, default=40, help="scored flights for each suite and method")
    parser.add_argument("--tuning", type=int, default=8, help="flights for each setting of a rival")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="replace the tables in this page")
    args = parser.parse_args(argv)
    if min(args.flights, args.tuning) < 1:
        parser.error("--flights and --tuning must be at least 1")
    results: dict[str, dict[str, list[Score]]] = {suite: {} for suite in args.suites}
    with ProcessPoolExecutor() as pool:
        for suite, method in tqdm([(suite, method) for suite in results for method in PILOTS], disable=None):
            results[suite][method] = tuned_scores(pool, suite, method, args.flights, args.tuning)
    publish(report(results, args.flights, args.tuning), args.write, "compare")


if __name__ == "__main__":
    main()
