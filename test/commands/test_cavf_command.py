"""The `cavf` command, as a user or a script runs it."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import cavf_guidance
from cavf_guidance.cli import main
from cavf_guidance.files.shipped import config_folder
from cavf_guidance.sim.scenario_file import load_scenario, shipped_scenarios

PASS = """\
aircraft: {airspeed: 10, max_turn_rate: 1}
distance: 100
time_limit: 15
sensor: {position_sigma: 0.1}
guidance: {period: 0.1, margin: 1}
obstacles: [{position: [50, 1], radius: 5}]
"""
BLIND = PASS.replace("position_sigma: 0.1", "range: 0.1")
MISSION = "QGC WPL 110\n0 1 0 16 0 0 0 0 52 4 0 1\n1 0 3 206 9 0 0 0 0 0 0 1\n2 0 3 16 0 0 0 0 52.0003 4 30 1\n"


@pytest.fixture
def cavf(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in (("pass.yaml", PASS), ("blind.yaml", BLIND), ("hop.txt", MISSION)):
        Path(name).write_text(text)

    def cavf(line):
        try:
            status = main(line.split())
        except SystemExit as leaving:
            status = leaving.code
        return status, *capsys.readouterr()

    return cavf


@pytest.mark.parametrize(
    ("line", "status", "outcome"),
    [("pass.yaml", 0, "arrived"), ("blind.yaml", 1, "contact"), ("pass.yaml --wind -12 0", 1, "late")],
)
def test_exit_status_and_json_give_the_outcome(cavf, line, status, outcome):
    found, out, _ = cavf(f"simulate {line} --json --csv steps.csv")
    summary = json.loads(out)
    assert (found, summary["outcome"], summary["min_clearance"] < 0) == (status, outcome, outcome == "contact")


def test_summary_of_a_mission_lists_what_is_not_flown(cavf):
    status, out, _ = cavf("simulate hop.txt")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert {"outcome arrived", "waypoints reached 1", "not flown line 3: camera (command 206)"} <= set(lines)
    summary = json.loads(cavf("simulate hop.txt --json")[1])
    assert (summary["min_clearance"], summary["not_flown"][0]) == (None, "line 3: camera (command 206)")
    assert summary["not_flown"][1:] == ["altitudes, so the flight is level; cavf simulate --use-heights flies them"]


def test_a_missions_altitudes_are_flown_on_request(cavf):
    Path("climb.txt").write_text(MISSION + "3 0 3 16 0 0 0 0 52.0006 4 40 1\n")
    summary = json.loads(cavf("simulate climb.txt --use-heights --json")[1])
    assert (summary["outcome"], summary["not_flown"]) == ("arrived", ["line 3: camera (command 206)"])
    assert (summary["least_height"], summary["greatest_height"]) == pytest.approx((30, 40), abs=1)
    assert "--use-heights is for ground-station files" in cavf("simulate pass.yaml --use-heights")[2]


def test_the_papers_law_cannot_be_compared_on_clouds(cavf):
    status, out, error = cavf("simulate inspection --compare")
    assert (status, out) == (2, "") and "--compare: the paper's law flies level" in error


def test_compare_gives_both_laws(cavf):
    summary = json.loads(cavf("simulate pass.yaml --law paper --compare --json")[1])
    assert (summary["law"], summary["compared"]["law"]) == ("paper", "guarded")
    assert "law paper guarded" in " ".join(cavf("simulate pass.yaml --law paper --compare")[1].split())


def test_csv_has_a_row_for_each_step(cavf):
    summary = json.loads(cavf("simulate pass.yaml --json --csv out/steps.csv")[1])
    rows = list(csv.DictReader(Path("out/steps.csv").read_text().splitlines()))
    assert len(rows) == round(summary["duration"] / 0.1)
    assert (float(rows[1]["time"]), float(rows[1]["x"])) == pytest.approx((0.1, 1.0), abs=0.01)
    assert min(float(row["clearance"]) for row in rows) == pytest.approx(summary["min_clearance"])


def test_seed_changes_the_noise(cavf):
    first, again, other = (cavf(f"simulate pass.yaml --json --seed {seed}")[1] for seed in (1, 1, 2))
    assert first == again != other


def test_list_names_every_shipped_scenario(cavf):
    assert [line.split()[0] for line in cavf("simulate --list")[1].splitlines()] == list(shipped_scenarios())


def test_options_win_over_the_parameter_file_and_that_over_the_scenario(cavf):
    Path("ros.yaml").write_text(
        "uav1:\n  guidance_node:\n    ros__parameters: {margin: 3, turn_lag: 0.2, gain: auto, odom_timeout: 1.0}\n"
        "/**:\n  ros__parameters: {margin: 2, latency: 0.1, switch_weight: 0.8}\n"
        "simulator_node:\n  ros__parameters: {period: 9.0}\n"
    )
    options = "--params ros.yaml --set switch_weight=7e-1 --set max_bank_angle:=45deg --law paper --airspeed 8"
    _, _, err = cavf(f"simulate pass.yaml {options} --save flown.yaml")
    scenario = load_scenario("flown.yaml")
    config, aircraft = scenario.guidance_config(), scenario.aircraft
    assert (config.margin, config.latency, config.switch_weight, config.period) == (3, 0.1, 0.7, 0.1)
    assert (config.law, config.gain) == ("paper", None)
    assert (aircraft.airspeed, aircraft.turn_lag, aircraft.max_bank_angle) == pytest.approx((8, 0.2, 0.785398))
    assert "not used here: odom_timeout" in err


def test_shipped_parameter_file_gives_a_mission_its_aircraft(cavf):
    Path("plane.yaml").write_text((config_folder() / "fixed_wing.yaml").read_text())
    summary = json.loads(cavf("simulate hop.txt --params plane.yaml --json")[1])
    assert (summary["outcome"], summary["airspeed"]) == ("arrived", 20)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("simulate", "one of the shipped scenarios: airspace"),
        ("simulate forrest", "did you mean 'forest'?"),
        ("simulate none.plan", "none.plan: cannot be read"),
        ("simulate pass.yaml --jsn", "unrecognized arguments: --jsn"),
        ("simulate pass.yaml --set margn=2", "did you mean 'margin'?"),
        ("simulate pass.yaml --set margin", "NAME=VALUE"),
        ("simulate pass.yaml --set margin=-1", "--set margin=-1: margin must be at least 0"),
        ("simulate pass.yaml --set period=1e-6", "over the limit of 1,000,000 steps"),
        ("simulate hop.txt --airspeed 0.001", "hop.txt: a flight of up to"),
        ("simulate pass.yaml --airspeed nan", "airspeed must be a finite number"),
        ("simulate pass.yaml --seed -1", "seed must be at least 0"),
        ("simulate pass.yaml --params pass.yaml", "pass.yaml: sets no parameter of the guidance"),
        ("simulate pass.yaml --params typo.yaml", "typo.yaml, line 2: unknown parameter 'margn'"),
        ("simulate pass.yaml --params two.yaml", "keep those of one guidance node"),
        ("simulate pass.yaml --fence hop.txt", "list the fence under zones"),
        ("simulate pass.yaml --airframe fixed_wing", "has its own aircraft"),
        ("simulate pass.yaml --csv pass.yaml", "must end in .csv"),
        ("simulate pass.yaml --csv hop.txt/steps.csv", "is not a folder"),
        ("simulate pass.yaml --save pass.yaml", "is already there"),
        ("evaluate pass.yaml --flights 0", "flights must be at least 1"),
        ("evaluate pass.yaml --failures hop.txt", "is not a folder"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_and_loses_nothing(cavf, line, cause):
    Path("typo.yaml").write_text("period: 0.1\nmargn: 2\n")
    Path("two.yaml").write_text("".join(f"/{ns}/guidance_node: {{ros__parameters: {{margin: 1}}}}\n" for ns in "ab"))
    status, out, err = cavf(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert Path("pass.yaml").read_text() == PASS


def test_evaluation_without_failures_bounds_the_rate_and_writes_nothing(cavf):
    status, out, _ = cavf("evaluate pass.yaml --flights 4 --jobs 1")
    assert status == 0
    assert "4 arrived, 0 contact, 0 late" in out and f"at most {1 - 0.05**0.25:.2%}" in out
    assert not Path("cavf-failures").exists()


def test_each_saved_failure_replays_its_contact_and_overwrites_nothing(cavf):
    line = "evaluate blind.yaml --flights 6 --jobs 1 --json"
    status, out, _ = cavf(line)
    summary = json.loads(out)
    replays = [json.loads(cavf(f"simulate {failure['file']} --json")[1]) for failure in summary["failures"]]
    assert status == 1
    assert [replay["outcome"] for replay in replays] == ["contact"] * summary["contact"] != []
    assert min(replay["min_clearance"] for replay in replays) == summary["min_clearance"]

    edited = Path(summary["failures"][0]["file"])
    edited.write_text("my notes")
    cavf(line)
    assert (edited.read_text(), len(list(edited.parent.iterdir()))) == ("my notes", len(replays) + 1)


def started(line, **options):
    env = {**os.environ, "PYTHONPATH": os.pathsep.join([str(Path(cavf_guidance.__file__).parents[1]), *sys.path])}
    command = [sys.executable, "-m", "cavf_guidance", *line.split()]
    return subprocess.Popen(command, stderr=subprocess.PIPE, env={**env, "PYTHONIOENCODING": "ascii"}, **options)


def test_closed_pipe_and_a_narrow_encoding_end_quietly(cavf):
    Path("pass.yaml").write_text(f"name: Überflug\n{PASS}", encoding="utf-8")
    reader, writer = os.pipe()
    os.close(reader)
    with started("simulate pass.yaml", stdout=writer) as process:
        os.close(writer)
        assert (process.communicate(timeout=120)[1], process.returncode) == (b"", 141)


def test_ctrl_c_ends_an_evaluation_on_all_cores_with_one_line(cavf):
    # A test run in the background inherits an ignored SIGINT, which a terminal's command does not.
    options = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with started("evaluate blind.yaml --flights 2000 --jobs 2", **options) as process:
        while not any(Path().glob("cavf-failures/*")) and process.poll() is None:
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        assert (process.communicate(timeout=120)[1], process.returncode) == (b"cavf: interrupted\n", 130)
