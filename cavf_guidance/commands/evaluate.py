"""Fly many seeded variations of a scenario, and bound its contact rate."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import json
import math
import os
import re
import statistics
from pathlib import Path
from typing import Any

from cavf_guidance.commands.options import add_scenario_options, chosen_scenario
from cavf_guidance.core.parameters import declared
from cavf_guidance.report.files import check_target
from cavf_guidance.sim.evaluate import CONFIDENCE, Evaluation, Result, evaluate, upper_bound, variation
from cavf_guidance.sim.scenario import Scenario
from cavf_guidance.sim.scenario_file import save_scenario, scenario_text

FAILURES_LISTED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_options(parser)
    for name, kind, metavar in (("flights", int, "N"), ("spread", float, "X")):
        about = declared(Evaluation)[name]
        text = f"{about.description[0].lower()}{about.description[1:-1]} (default %(default)s)"
        parser.add_argument(f"--{name}", type=kind, default=about.default, metavar=metavar, help=text)
    parser.add_argument("--jobs", type=int, default=_cores(), metavar="N", help="processes (default: one a core)")
    parser.add_argument(
        "--failures",
        type=Path,
        default=Path("cavf-failures"),
        metavar="FOLDER",
        help="where each failure is saved as a scenario (default %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    scenario, not_flown = chosen_scenario(args)
    evaluation = Evaluation(flights=args.flights, spread=args.spread, jobs=args.jobs)
    check_target("--failures", args.failures / "*.yaml")
    results, failures = [], []
    with (
        contextlib.closing(evaluate(scenario, evaluation)) as flights,
        tqdm(flights, total=evaluation.flights, unit="flight", leave=False, disable=None) as progress,
    ):
        for result in progress:
            results.append(result)
            if result.outcome != "arrived":
                # Saved at once, so that Ctrl-C loses none.
                path = _save(scenario, result, evaluation.spread, args.failures)
                failures.append({"flight": result.number, "outcome": result.outcome, "file": str(path)})
                progress.set_postfix(failed=len(failures))
    summary = {**_summary(scenario, evaluation, results), "failures": failures, "not_flown": not_flown}
    print(json.dumps(summary, allow_nan=False) if args.json else _table(summary, args.failures))
    return 1 if failures else 0


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _save(scenario: Scenario, result: Result, spread: float, folder: Path) -> Path:
    """Under a name of its own, unless an earlier run left the very same file."""
    varied, name = variation(scenario, result.number, spread), re.sub(r"[^\w-]+", "_", scenario.name)[:50]
    stem = f"{name}-{result.outcome}-{scenario.seed}-{result.number}"
    text = scenario_text(varied).encode()
    paths = (folder / f"{stem}{f'.{copy}' if copy > 1 else ''}.yaml" for copy in itertools.count(1))
    path = next(path for path in paths if not path.exists() or path.read_bytes() == text)
    if not path.exists():
        save_scenario(varied, path)
    return path


def _summary(scenario: Scenario, evaluation: Evaluation, results: list[Result]) -> dict[str, Any]:
    outcomes = [result.outcome for result in results]
    clearances = [result.min_clearance for result in results if math.isfinite(result.min_clearance)]
    separations = [result.min_separation for result in results if math.isfinite(result.min_separation)]
    traffic: dict[str, float] = {"near_collision": outcomes.count("near_collision")} if scenario.has_heights else {}
    if separations:
        traffic.update(min_separation=min(separations), median_separation=statistics.median(separations))
    return {
        "scenario": scenario.name,
        "law": scenario.guidance_config().law,
        "seed": scenario.seed,
        "spread": evaluation.spread,
        "flights": len(results),
        **{outcome: outcomes.count(outcome) for outcome in ("arrived", "contact", "late", "skipped")},
        "lost_separation": sum(result.min_separation < 0 for result in results),
        **traffic,
        "contact_rate": outcomes.count("contact") / len(results),
        "contact_rate_bound": upper_bound(outcomes.count("contact"), len(results)),
        "confidence": CONFIDENCE,
        "min_clearance": min(clearances, default=None),
        "median_clearance": statistics.median(clearances) if clearances else None,
    }


def _table(summary: dict[str, Any], folder: Path) -> str:
    rows = [
        (
            "outcomes",
            "{arrived} arrived, {contact} contact, {late} late"
            + ", {skipped} skipped the last waypoint" * bool(summary["skipped"])
            + ", {near_collision} near mid-air collision" * ("near_collision" in summary),
        ),
        ("contact rate", "{contact_rate:.2%}; at most {contact_rate_bound:.2%}, with {confidence:.0%} confidence"),
    ]
    if summary["min_clearance"] is not None:
        rows.append(("least clearance", "{min_clearance:.3f} m; {median_clearance:.3f} m in the median flight"))
    if "min_separation" in summary:
        rows.append(("least separation", "{min_separation:.3f} m; {median_separation:.3f} m in the median flight"))
        rows.append(("lost separation", "in {lost_separation} flights"))
    rows = [(label, form.format_map(summary)) for label, form in rows]
    rows += [("not flown", line) for line in summary["not_flown"]]
    rows += [("replay with", f"cavf simulate {failure['file']}") for failure in summary["failures"][:FAILURES_LISTED]]
    if len(summary["failures"]) > FAILURES_LISTED:
        rows.append(("", f"and {len(summary['failures']) - FAILURES_LISTED} more in {folder}"))
    title = "{scenario}: {flights} flights of the {law} law, seed {seed}, spread {spread:g}".format_map(summary)
    return "\n".join([title, *(f"  {label:18}{text}" for label, text in rows)])
