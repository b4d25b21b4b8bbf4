"""Fly a scenario or a ground-station mission, without ROS."""

from __future__ import annotations

import argparse
import csv
import json
import math
import os
import sys
from pathlib import Path
from typing import Any

from cavf_guidance.commands import outputs
from cavf_guidance.commands.options import add_scenario_options, chosen_scenario
from cavf_guidance.core.errors import InputError
from cavf_guidance.report import words
from cavf_guidance.report.files import check_target, replacing
from cavf_guidance.sim.flight import Flight
from cavf_guidance.sim.scenario import Scenario
from cavf_guidance.sim.scenario_file import load_scenario, save_scenario, shipped_scenarios

CSV_COLUMNS = (
    *("time", "x", "y", "heading", "turn_rate", "commanded_turn_rate", "field_heading", "feedforward"),
    *("desired_course", "clearance", "status", "overridden", "speed", "commanded_speed"),
)
HEIGHT_COLUMNS = ("z", "climb_rate", "commanded_climb_rate")
ROWS = {
    "law": ("law", "{}"),
    "outcome": ("outcome", "{}"),
    "min_clearance": ("least clearance", "{:.3f} m"),
    "min_separation": ("least separation", "{:.3f} m"),
    "least_speed": ("least speed", "{:.2f} m/s"),
    "mean_speed": ("mean speed", "{:.2f} m/s"),
    "least_height": ("least height", "{:.1f} m"),
    "greatest_height": ("greatest height", "{:.1f} m"),
    "duration": ("duration", "{:.1f} s"),
    "max_turn_rate": ("largest command", "{}°/s"),
    "override_fraction": ("guard overrides", "{:.1%} of steps"),
    "waypoints_reached": ("waypoints reached", "{}"),
    "waypoints_skipped": ("waypoints skipped", "{}"),
}
PROGRESS_AFTER = 2.0  # s: most flights are over by then


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_options(parser, required=False)
    parser.add_argument("--list", action="store_true", help="list the shipped scenarios")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write every step as a row")
    parser.add_argument("--save", type=Path, metavar="FILE", help="write what is flown as a new scenario file, to edit")
    outputs.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    if args.list:
        return _list(args.json)
    if args.scenario is None:
        raise InputError(f"name a file, or one of the shipped scenarios: {', '.join(shipped_scenarios())}")
    scenario, not_flown = chosen_scenario(args)
    wanted = outputs.Outputs(args)
    if args.csv:
        check_target("--csv", args.csv, (".csv",))
        inputs = [path for path in (args.scenario, args.fence) if path and os.path.exists(path)]
        if args.csv.exists() and any(args.csv.samefile(path) for path in inputs):
            raise InputError(f"--csv {args.csv}: that is the file being flown; choose another name")
    if args.save:
        check_target("--save", args.save, (".yaml", ".yml"))
        save_scenario(scenario, args.save)
        print(f"wrote {args.save}", file=sys.stderr)

    with tqdm(desc="flying", unit=" steps", delay=PROGRESS_AFTER, leave=False, disable=None) as progress:
        flights = wanted.fly(scenario, lambda *_: progress.update())
    summaries = [flight.summary() for flight in flights]
    if args.json:
        compared = {"compared": summaries[1]} if len(flights) > 1 else {}
        extra = {"airspeed": scenario.aircraft.airspeed, "not_flown": not_flown}
        print(json.dumps({**summaries[0], **extra, **compared}, allow_nan=False))
    else:
        print(_table(scenario, summaries, not_flown))
    if args.csv:
        _write_csv(flights[0], args.csv)
        print(f"wrote {args.csv}", file=sys.stderr)
    for path in wanted.write(notes=[f"Not flown: {line}" for line in not_flown]):
        print(f"wrote {path}", file=sys.stderr)
    return 0 if flights[0].outcome == "arrived" else 1


def _list(as_json: bool) -> int:
    descriptions = {name: load_scenario(name).description for name in shipped_scenarios()}
    width = max(map(len, descriptions))
    lines = (f"{name:{width}}  {description}" for name, description in descriptions.items())
    print(json.dumps(descriptions) if as_json else "\n".join(lines))
    return 0


def _table(scenario: Scenario, summaries: list[dict[str, Any]], not_flown: tuple[str, ...]) -> str:
    rows = [("airspeed", f"{scenario.aircraft.airspeed:g} m/s")]
    summaries = [{**each, "max_turn_rate": words.number(math.degrees(each["max_turn_rate"]))} for each in summaries]
    for key, (label, form) in ROWS.items():
        if key in summaries[0]:
            cells = ("nothing met" if summary.get(key) is None else form.format(summary[key]) for summary in summaries)
            rows.append((label, "".join(f"{cell:18}" for cell in cells).rstrip()))
    for summary in summaries:
        law = f"({summary['law']}) " if len(summaries) > 1 else ""
        rows += [("warning", law + warning) for warning in summary["warnings"]]
    rows += [("not flown", line) for line in not_flown]
    title = f"{scenario.name}: {scenario.description}" if scenario.description else scenario.name
    return "\n".join([title, *(f"  {label:19}{text}" for label, text in rows)])


def _write_csv(flight: Flight, path: Path) -> None:
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer, has_heights = csv.writer(file), flight.scenario.has_heights
        writer.writerow(CSV_COLUMNS + HEIGHT_COLUMNS * has_heights)
        for sample in flight.samples:
            state, command = sample.state, sample.command
            flown = sample.time, state.x, state.y, state.heading, sample.turn_rate
            asked = command.turn_rate, command.field_heading, command.feedforward, command.desired_course
            numbers = (f"{number:.10g}" for number in (*flown, *asked, sample.clearance))
            speed = math.hypot(command.speed, command.sideways)
            later = (state.airspeed, speed, *(state.z, state.climb_rate, command.climb_rate) * has_heights)
            writer.writerow([*numbers, command.status, int(command.overridden), *(f"{n:.10g}" for n in later)])
