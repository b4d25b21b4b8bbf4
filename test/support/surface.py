"""What a program can rely on, as plain data. In a release's tree, `python surface.py FOLDER` records it there."""

import contextlib
import dataclasses
import enum
import importlib
import inspect
import io
import json
import pkgutil
import sys
import tempfile
from pathlib import Path

import cavf_guidance
from cavf_guidance.cli import build_parser, main

DOCUMENTED = {
    "cavf_guidance": cavf_guidance.__all__,
    "cavf_guidance.sim.flight": ["fly", "Flight"],
    "cavf_guidance.sim.scenario_file": ["load_scenario", "save_scenario"],
    "cavf_guidance.missions.mission": ["read_mission", "Mission"],
    "cavf_guidance.missions.geodesy": ["LocalFrame"],
}
NODES = {"guidance": "GuidanceNode", "simulator": "SimulatorNode", "mavlink_bridge": "MavlinkBridge"}


def modules():
    found = pkgutil.walk_packages(cavf_guidance.__path__, "cavf_guidance.")
    return sorted(module.name for module in found if not module.name.endswith("__main__"))


def _arguments(function):
    """A positional one by its place, since a caller may rely on that; a keyword by its name."""
    return {
        (p.name if p.kind is p.KEYWORD_ONLY else f"{place}: {p.name}"): "required"
        if p.default is p.empty
        else repr(p.default)
        for place, p in enumerate(inspect.signature(function).parameters.values())
    }


def _described(thing):
    if not inspect.isclass(thing):
        return {"()": _arguments(thing)} if inspect.isfunction(thing) else {}
    if issubclass(thing, enum.Enum):
        return {member.name: member.value for member in thing}
    if issubclass(thing, Exception):
        return {base.__name__: {} for base in thing.__mro__}
    members = {field.name: {} for field in dataclasses.fields(thing)} if dataclasses.is_dataclass(thing) else {}
    members |= {name: _described(member) for name, member in inspect.getmembers(thing) if not name.startswith("_")}
    return {"()": _arguments(thing), **members}


def python():
    return {
        f"{module}.{name}": _described(getattr(importlib.import_module(module), name))
        for module, names in DOCUMENTED.items()
        for name in names
    }


def flags():
    (commands,) = build_parser()._subparsers._group_actions
    return {
        command: {
            flag: str(action.nargs) for action in parser._actions for flag in action.option_strings or [action.dest]
        }
        for command, parser in commands.choices.items()
    }


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        main([*map(str, words), "--json"])
    return json.loads(output.getvalue())


def outputs(stored):
    """The JSON keys of each command with their types, and the place of each CSV column."""
    with tempfile.TemporaryDirectory() as folder:
        csv, scenario = Path(folder, "steps.csv"), stored / "scenario.yaml"
        results = {
            "simulate": printed("simulate", scenario, "--compare", "--csv", csv),
            "evaluate": printed("evaluate", scenario, "--flights", 1, "--failures", folder),
            "replay": printed("replay", stored / "bag", "--compare"),
        }
        columns = {name: place for place, name in enumerate(csv.read_text().splitlines()[0].split(","))}
    keys = {
        command: {key: type(value).__name__ for key, value in result.items()} for command, result in results.items()
    }
    return {**keys, "csv": columns}


def ros():
    """Each node's topics with their types, and its parameters with their defaults."""
    import rclpy

    context, found = rclpy.Context(), {}
    context.init(args=[])
    for module, name in NODES.items():
        node = getattr(importlib.import_module(f"cavf_guidance.nodes.{module}"), name)(context=context)
        found[node.get_name()] = {
            "publishes": {p.topic_name: p.msg_type.__name__ for p in node.publishers if p.topic_name != "/tf"},
            "subscribes": {s.topic_name: s.msg_type.__name__ for s in node.subscriptions},
            "parameters": {name: str(p.value) for name, p in node.get_parameters_by_prefix("").items()},
        }
        found[node.get_name()]["parameters"].pop("start_type_description_service", None)  # not in every ROS
        node.destroy_node()
    context.try_shutdown()
    return found


if __name__ == "__main__":
    stored = Path(sys.argv[1])
    surface = {"modules": modules(), "python": python(), "flags": flags(), "outputs": outputs(stored), "ros": ros()}
    (stored / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")
