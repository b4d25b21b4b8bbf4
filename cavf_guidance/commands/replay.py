"""Run the guidance over a recorded flight, without ROS: what would it have commanded?"""

from __future__ import annotations

import argparse
import dataclasses
import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cavf_guidance.commands import outputs
from cavf_guidance.commands.options import add_guidance_options, guidance_values, warn
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.parameters import build, declared, doubts
from cavf_guidance.files.yaml_file import parse_yaml
from cavf_guidance.report import words
from cavf_guidance.report.files import require
from cavf_guidance.report.log import FlightLog
from cavf_guidance.supervisor.points import PointsSettings
from cavf_guidance.supervisor.settings import NodeSettings

if TYPE_CHECKING:
    from cavf_guidance.bags.replay import Replay

PROGRESS_AFTER = 2.0  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="a rosbag2 folder, or a .mcap or .db3 file")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    outputs.add_views(parser)
    parser.add_argument("--compare", action="store_true", help="replay the other law too, and show both side by side")
    group = parser.add_argument_group("topics")
    group.add_argument("--namespace", metavar="NAME", help="the aircraft to replay, in a bag that holds several")
    group.add_argument(
        "--topic",
        action="append",
        default=[],
        metavar="NAME=TOPIC",
        help="read one of the nodes' inputs, cmd_vel, tf or tf_static from this topic, such as scan=/lidar/scan",
    )
    group.add_argument(
        "--points-set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter of points_node, for a bag of raw clouds, such as half_height=0.5",
    )
    add_guidance_options(parser)


def run(args: argparse.Namespace) -> int:
    require("rosbags", "cavf replay")
    from tqdm import tqdm

    from cavf_guidance.bags.reader import open_bag
    from cavf_guidance.bags.replay import replay

    views, given = outputs.Views(args), guidance_values(args, also=declared(NodeSettings))
    progress = tqdm(desc="replaying", unit=" messages", delay=PROGRESS_AFTER, leave=False, disable=None)
    with open_bag(args.bag) as bag, progress:
        config, settings = _parameters({**bag.parameters(), **given})
        points = _points_settings(args.points_set, settings)
        warn(doubts(config, settings, points))
        configs = [config, *[dataclasses.replace(config, law=outputs.other_law(config.law))] * args.compare]
        replays = [replay(bag, each, settings, args.topic, args.namespace, progress.update, points) for each in configs]
    notes = []
    if math.isinf(replays[0].log.turn_limit):
        notes.append("no turn limit is set; give the aircraft's parameters with --params or --set")
    if args.json:
        first, *compared = (_summary(each, notes) for each in replays)
        print(json.dumps({**first, **({"compared": compared[0]} if compared else {})}, allow_nan=False))
    else:
        print("\n\n".join(_table(each, notes) for each in replays))
    for path in views.write([each.log for each in replays], [*notes, *_stops(replays[0])]):
        print(f"wrote {path}", file=sys.stderr)
    return 0


def _parameters(values: dict[str, Any]) -> tuple[GuidanceConfig, NodeSettings]:
    own = {name: value for name, value in values.items() if name in declared(NodeSettings)}
    for name, value in own.items():
        # As on the node: one name stands for a list of it, and [""] for the empty list that ROS cannot write.
        if isinstance(declared(NodeSettings)[name].default, tuple) and isinstance(value, str | list):
            own[name] = [item for item in ([value] if isinstance(value, str) else value) if item != ""]
    return build(GuidanceConfig, {n: v for n, v in values.items() if n not in own}), build(NodeSettings, own)


def _points_settings(given: list[str], settings: NodeSettings) -> PointsSettings:
    """What the two nodes have in common is the guidance node's."""
    values = {name: getattr(settings, name) for name in declared(PointsSettings) if name in declared(NodeSettings)}
    if settings.clouds:  # whose mounting it is
        del values["mounting"]
    for setting in given:
        name, _, text = setting.replace(":=", "=", 1).partition("=")
        values[name.strip()] = parse_yaml(text, f"--points-set {setting}") if text.strip() else ""
    return build(PointsSettings, values)


def _stops(replay: Replay) -> list[str]:
    return [f"no command for {words.seconds(time)} in the state {state}" for state, time in replay.stopped.items()]


def _table(replay: Replay, notes: list[str]) -> str:
    log = replay.log
    rows = [(name.lower(), value) for name, value in words.figures(log).items()]
    rows.append(("topics", ", ".join(sorted(set(replay.topics.values())))))
    rows += [("note", note) for note in (*notes, *_stops(replay), *log.warnings)]
    title = f"{log.name}, replayed with the {log.config.law} law. {words.verdict(log)[0]}."
    return "\n".join([title, *(f"  {label:23}{text}" for label, text in rows)])


def _heights(log: FlightLog) -> dict[str, float]:
    found = {"min_separation": log.min_separation} if math.isfinite(log.min_separation) else {}
    if log.has_heights:
        found.update(least_height=float(log.series["z"].min()), greatest_height=float(log.series["z"].max()))
        found.update(max_climb_rate=float(np.nanmax(np.abs(log.series["commanded_climb"]))))
    return found


def _summary(replay: Replay, notes: list[str]) -> dict[str, Any]:
    log = replay.log
    steered = [row for row in log.rows if not math.isnan(row.commanded)]
    rms, most = words.command_difference(log) or (None, None)
    return {
        "law": log.config.law,
        "duration": log.duration,
        "min_clearance": log.min_clearance if math.isfinite(log.min_clearance) else None,
        "max_turn_rate": max(abs(row.commanded) for row in steered),
        "override_fraction": log.override_fraction,
        **_heights(log),
        "rms_command_difference": rms,
        "max_command_difference": most,
        "time_without_command": replay.stopped,
        "topics": replay.topics,
        "warnings": [*notes, *log.warnings],
    }
