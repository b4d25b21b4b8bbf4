"""What a new user tries first, and the slips that they make."""

import csv
import json
import re
from pathlib import Path

import pytest

from cavf_guidance.cli import main
from cavf_guidance.files.shipped import config_folder
from cavf_guidance.launching.simulation import SimulatorSettings
from cavf_guidance.report import words
from cavf_guidance.report.simulated import fly_logged
from cavf_guidance.sim.scenario_file import load_scenario, shipped_scenarios

HOP = "aircraft: {airspeed: 10, max_turn_rate: %s}\ndistance: 10\nguidance: {period: 0.2}\n"
POP_UP = "obstacles: [{position: [22, 0], radius: 6, appears_at: 1}]"
TRAFFIC = "obstacles: [{position: [900, 0], radius: 1, velocity: [1, 0], manoeuvres: [{at: 1, turn_rate: 3}]}]"


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        (HOP % 1 + "course: 90", [], "course is 90 rad, which is 5157°; for degrees write '90 deg'"),
        (HOP % 60, [], "max_turn_rate is 60 rad/s, which is 3438°/s; for degrees write '60 deg/s'"),
        (HOP % 1, ["--set", "max_turn_rate=22.5"], "'22.5 deg/s'"),
        (HOP % 1 + TRAFFIC, [], "'3 deg/s'"),
        (HOP % "200 deg/s" + "course: 450 deg", [], ""),
        (HOP % 1.5 + "course: -3.14", [], ""),
    ],
)
def test_an_angle_that_looks_like_degrees_is_warned_of_once(tmp_path, capsys, text, options, warning):
    (tmp_path / "hop.yaml").write_text(text)
    assert main(["simulate", str(tmp_path / "hop.yaml"), *options]) == 0
    said = capsys.readouterr().err
    assert warning in said and said.count("\n") == bool(warning)


def test_field_and_replay_warn_of_degrees_too(tmp_path, capsys, encounter_bag):
    assert main(["field", "--course", "30", "--plot", str(tmp_path / "field.png")]) == 0
    assert main(["replay", str(encounter_bag), "--set", "desired_course=90"]) == 0
    assert re.findall("'(.*)'", capsys.readouterr().err) == ["30 deg", "90 deg"]


def test_no_shipped_scenario_is_doubted():
    assert [doubt for name in shipped_scenarios() for doubt in load_scenario(name).doubts()] == []


@pytest.mark.parametrize("file", sorted(config_folder().glob("autopilots/*.yaml")), ids=lambda file: file.stem)
def test_an_autopilots_file_is_known_by_its_name(cavf, tmp_path, file):
    (tmp_path / "hop.yaml").write_text(HOP % 1)
    flown = [cavf("simulate", tmp_path / "hop.yaml", "--json", "--params", name) for name in (file.stem, file)]
    assert flown[0] == flown[1] != cavf("simulate", tmp_path / "hop.yaml", "--json")


def test_the_summary_and_the_pictures_give_the_same_figures(cavf, tmp_path):
    (tmp_path / "late.yaml").write_text((HOP % 0.5).replace("ce: 10", "ce: 90") + POP_UP)
    printed = cavf("simulate", tmp_path / "late.yaml", status=1)
    flight, log = fly_logged(load_scenario(tmp_path / "late.yaml"))
    figures = words.figures(log)
    assert "largest command    28.6°/s" in printed and figures["Largest command"].startswith("28.6°/s")
    assert 0 < log.override_fraction == flight.summary()["override_fraction"] < 1
    assert f"{log.override_fraction:.1%}" in figures["Guard overrides"] and f"{log.override_fraction:.1%}" in printed


def test_height_is_in_the_results_only_where_it_plays_a_part(cavf, tmp_path, traffic_ahead):
    (tmp_path / "hop.yaml").write_text(HOP % 1)
    for scenario, has_heights in ((tmp_path / "hop.yaml", False), (traffic_ahead, True)):
        result = json.loads(cavf("simulate", scenario, "--json", "--csv", tmp_path / "steps.csv"))
        rows = list(csv.DictReader((tmp_path / "steps.csv").read_text().splitlines()))
        assert ("z" in rows[0]) == ("least_height" in result) == has_heights
    assert min(float(row["z"]) for row in rows) == pytest.approx(result["least_height"])
    assert min(float(row["commanded_climb_rate"]) for row in rows) < 0


def test_a_near_collision_fails_an_evaluation_and_is_saved(cavf, tmp_path, traffic_ahead):
    deaf = tmp_path / "deaf.yaml"
    deaf.write_text(traffic_ahead.read_text().replace("delay: 1", "dropout: 1"))
    options = "--flights", 1, "--spread", 0, "--failures", tmp_path, "--json"
    result = json.loads(cavf("evaluate", deaf, *options, status=1))
    assert (result["near_collision"], result["min_separation"]) == (1, pytest.approx(-15))
    assert "near_collision" in cavf("simulate", result["failures"][0]["file"], status=1)


def test_the_first_launch_flies_the_guarded_law_on_an_aircraft_with_limits():
    launch = (Path(__file__).parents[2] / "launch/simulation.launch.py").read_text()
    assert re.search(r'"scenario": \("(\w+)"', launch)[1] == SimulatorSettings().scenario
    config = load_scenario(SimulatorSettings().scenario).guidance_config()
    assert config.law == "guarded" and config.cruise_speed >= 5 and config.turn_lag and config.turn_limit(20) < 1
