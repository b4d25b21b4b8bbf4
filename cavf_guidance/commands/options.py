"""Options that several commands share: the guidance's parameters, and the scenario to fly."""

from __future__ import annotations

import argparse
import dataclasses
import difflib
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from cavf_guidance.core.config import Airframe, GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import TYPO, declared, unknown_name
from cavf_guidance.files.shipped import parameter_file
from cavf_guidance.files.text import read_text, refusal
from cavf_guidance.files.yaml_file import Table, parse_yaml
from cavf_guidance.launching.node_parameters import SECTION
from cavf_guidance.sim.mission_scenario import AIRFRAMES
from cavf_guidance.sim.scenario import Scenario
from cavf_guidance.sim.scenario_file import check_length, read_scenario
from cavf_guidance.supervisor.settings import NodeSettings

UNSET = ("", "auto", "null")  # as on the nodes, since ROS has no null


def add_guidance_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("guidance")
    group.add_argument(
        "--params", metavar="FILE", help="a ROS parameter file, flat YAML, or a shipped one such as px4_multicopter"
    )
    group.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="set one parameter, such as margin=5"
    )
    group.add_argument("--law", choices=declared(GuidanceConfig)["law"].choices, help="short for --set law=...")


def guidance_values(args: argparse.Namespace, also: Iterable[str] = ()) -> dict[str, Any]:
    """The `GuidanceConfig` fields asked for, checked, and any of the names in `also`, unchecked."""
    known = [*declared(GuidanceConfig), *also]
    values = _from_file(str(parameter_file(args.params)), known) if args.params else {}
    for setting in args.set:
        name, equals, text = (part.strip() for part in setting.replace(":=", "=", 1).partition("="))
        if not equals:
            raise InputError(f"--set {setting}: write it as NAME=VALUE, such as margin=5")
        value = parse_yaml(text, f"--set {setting}") if text else ""
        try:
            if name not in known:
                raise unknown_name(name, known)
            values[name] = _checked(name, value)
        except InputError as error:
            raise InputError(f"--set {setting}: {error}") from None
    return {**values, "law": args.law} if args.law else values


def _checked(name: str, value: Any) -> Any:
    declaration = {**declared(NodeSettings), **declared(GuidanceConfig)}[name]
    if declaration.optional and value in UNSET:
        return None
    return declaration.checked(value) if name in declared(GuidanceConfig) else value


def _from_file(path: str, known: list[str]) -> dict[str, Any]:
    values, others = {}, []
    for table in _guidance_tables(parse_yaml(read_text(path), path), path):
        for name, value in table.items():
            try:
                if name in known:
                    values[name] = _checked(name, value)
                elif difflib.get_close_matches(name, declared(GuidanceConfig), cutoff=TYPO):
                    raise unknown_name(name, known)
                else:
                    others.append(name)
            except InputError as error:
                raise refusal(path, f"line {table.lines[name]}", error) from None
    if not values:
        raise refusal(path, "", "sets no parameter of the guidance, such as margin or max_turn_rate")
    if others:
        print(f"{path}: not used here: {', '.join(dict.fromkeys(others))}", file=sys.stderr)
    return values


def _guidance_tables(top: Any, path: str) -> list[Table]:
    """Those for every node first, so that the guidance node's own win."""
    if not isinstance(top, Table):
        raise refusal(path, "line 1", "not a parameter file, which has lines such as 'margin: 5'")
    sections = dict(_sections(top, ""))
    if not sections:
        return [top]
    shared = [node for node in sections if node.endswith("*")]
    named = [node for node in sections if node not in shared]
    own = [node for node in named if "guidance" in node.rpartition("/")[2]] or (named if not shared else [])
    if len(own) > 1:
        raise refusal(path, "", f"has parameters for {' and '.join(own)}; keep those of one guidance node")
    return [sections[node] for node in shared + own]


def _sections(table: Table, node: str) -> Iterator[tuple[str, Table]]:
    for key, value in table.items():
        if isinstance(value, Table):
            yield from [(node, value)] if key == SECTION else _sections(value, f"{node}/{key.strip('/')}")


def add_scenario_options(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "scenario",
        nargs=None if required else "?",
        metavar="SCENARIO",
        help="a shipped scenario's name, a scenario file, or a mission (.plan or QGC WPL)",
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    group = parser.add_argument_group("flight")
    group.add_argument("--fence", metavar="FILE", help="a fence for a mission (.plan or QGC WPL)")
    group.add_argument("--airframe", choices=list(AIRFRAMES), help="the aircraft that flies a mission")
    group.add_argument("--use-heights", action="store_true", help="fly a mission's altitudes; without it, fly level")
    group.add_argument("--airspeed", type=float, metavar="M/S", help="in place of the file's speed")
    group.add_argument("--wind", type=float, nargs=2, metavar=("EAST", "NORTH"), help="the way the air moves, m/s")
    group.add_argument("--seed", type=int, metavar="N", help="in place of the scenario's seed")
    add_guidance_options(parser)


def chosen_scenario(args: argparse.Namespace) -> tuple[Scenario, tuple[str, ...]]:
    """The scenario as the options change it, and what its file holds that is not flown."""
    scenario, not_flown = read_scenario(args.scenario, args.fence, args.airframe, args.use_heights)
    values, guidance = guidance_values(args), dict(scenario.guidance)
    cruise_speed = values.pop("cruise_speed", 0)  # 0 keeps the present speed
    # Whoever states a fact of the airframe means the aircraft too, not only what the guidance believes.
    airframe = {name: value for name, value in values.items() if name in declared(Airframe)}
    if args.airspeed is not None or cruise_speed:
        airframe["airspeed"] = cruise_speed if args.airspeed is None else args.airspeed
        guidance.pop("cruise_speed", None)
    sensor = {name: value for name, value in values.items() if name == "field_of_view"}
    scenario = dataclasses.replace(
        scenario,
        aircraft=dataclasses.replace(scenario.aircraft, **airframe),
        sensor=dataclasses.replace(scenario.sensor, **sensor),
        guidance={**guidance, **values},
        wind=args.wind or scenario.wind,
        seed=scenario.seed if args.seed is None else args.seed,
    )
    try:
        check_length(scenario)
    except InputError as error:
        raise refusal(args.scenario, "", error) from None
    warn(scenario.doubts())
    return scenario, not_flown


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"cavf: warning: {warning}", file=sys.stderr)
