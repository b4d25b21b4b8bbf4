"""The pages on scenarios, missions and the command line say what the code does."""

import json
import re
from pathlib import Path

import pytest

from cavf_guidance import Circle, Polygon
from cavf_guidance.cli import COMMANDS, main
from cavf_guidance.commands.simulate import CSV_COLUMNS, HEIGHT_COLUMNS
from cavf_guidance.core.parameters import markdown_table
from cavf_guidance.sim.flight import fly
from cavf_guidance.sim.scenario import (
    AircraftSpec,
    Manoeuvre,
    ObstacleSpec,
    OtherAircraft,
    PolygonSpec,
    Scenario,
    SensorSpec,
    WallSpec,
)
from cavf_guidance.sim.scenario_file import KEYS, load_scenario, shipped_scenarios
from cavf_guidance.sim.space.sensors import DepthCamera, Lidar
from cavf_guidance.sim.space.shapes import Box, Ground, Rod

DOCS = Path(__file__).parents[2] / "docs"
HOP = "QGC WPL 110\n0 1 0 16 0 0 0 0 52 4 0 1\n1 0 3 22 0 0 0 0 0 0 9 1\n2 0 3 16 0 0 0 0 52.0001 4 9 1\n"


def page(name):
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")


def example(name, language, after=""):
    return re.search(f"{after}.*?```{language}\n(.*?)```", page(name), re.DOTALL)[1]


def missing(names, name):
    return [each for each in names if not re.search(f"`{each}[` :]", page(name))]


@pytest.mark.parametrize(
    "cls",
    [
        Scenario,
        AircraftSpec,
        SensorSpec,
        ObstacleSpec,
        Manoeuvre,
        WallSpec,
        PolygonSpec,
        DepthCamera,
        Lidar,
        Box,
        Rod,
        Ground,
        Circle,
        Polygon,
        OtherAircraft,
    ],
)
def test_table_of_keys_is_the_declared_one(cls):
    assert markdown_table(cls) in page("scenarios")


def test_every_key_and_shipped_scenario_is_described():
    assert missing(KEYS, "scenarios") == []
    for name in shipped_scenarios():
        assert f"| `{name}` | {load_scenario(name).guidance_config().law} |" in page("scenarios")


@pytest.mark.parametrize("heading", ["# Scenarios", "## Three dimensions"])
def test_example_scenario_arrives(tmp_path, heading):
    (tmp_path / "mine.yaml").write_text(example("scenarios", "yaml", heading))
    assert fly(load_scenario(tmp_path / "mine.yaml")).outcome == "arrived"


@pytest.mark.parametrize(("name", "printed"), [("scenarios", "arrived 0.7"), ("missions", "line 3: climb")])
def test_python_example_runs(tmp_path, monkeypatch, capsys, name, printed):
    monkeypatch.chdir(tmp_path)
    Path("survey.plan").write_text(HOP)
    exec(example(name, "python"), {})
    assert capsys.readouterr().out.startswith(printed)


@pytest.mark.parametrize("command", [["simulate", "--compare"], ["evaluate", "--flights", "1"]], ids=lambda c: c[0])
def test_every_option_and_key_of_the_result_is_described(tmp_path, monkeypatch, capsys, command):
    monkeypatch.chdir(tmp_path)
    Path("hop.txt").write_text(HOP)
    main([*command, "hop.txt", "--json"])
    keys = json.loads(capsys.readouterr().out)
    with pytest.raises(SystemExit):
        main([command[0], "--help"])
    options = re.findall(r"--[a-z-]+", capsys.readouterr().out)
    assert (
        missing(
            [*keys, *options, *CSV_COLUMNS, *HEIGHT_COLUMNS, *(f"cavf {name}" for name in COMMANDS)], "command-line"
        )
        == []
    )
