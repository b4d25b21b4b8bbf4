"""A small seeded part of the comparison."""

import numpy as np
import pytest
from flying import DECLARED

from cavf_guidance import GuidanceConfig, VehicleState

pytest.importorskip("pyrvo")
pytest.importorskip("daqp")

from benchmarks import clouds, compare, points, scan_worlds, scans, speed, traffic  # noqa: E402
from benchmarks.encounters import SUITES  # noqa: E402
from benchmarks.pilots import PILOTS  # noqa: E402


@pytest.mark.parametrize("suite", SUITES)
def test_guarded_law_arrives_with_the_field_steering(suite):
    score = compare.fly(suite, "Guarded", (1, 1), seed=0)
    assert (score.outcome, score.overridden < 0.1) == ("arrived", True)


@pytest.mark.parametrize("method", PILOTS)
def test_each_method_turns_away_from_an_obstacle_ahead(method):
    pilot = PILOTS[method](GuidanceConfig(**DECLARED), 20.0, 30.0)
    ahead = np.array([[130.0, 15.0]]), np.zeros((1, 2)), np.array([30.0]), np.array([0])
    assert pilot(0.0, VehicleState(0, 0, 0, 20), *ahead) < -0.01


def test_comparison_rewrites_its_part_of_a_page(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("before\n<!-- compare -->\nstale\n<!-- /compare -->\nafter\n")
    compare.main(["--suites", "traffic", "--flights", "1", "--tuning", "1", "--write", str(page)])
    text = page.read_text()
    assert text.startswith("before\n") and text.endswith("after\n") and "stale" not in text
    assert "| traffic | 0 |" in text


def test_speed_table_has_a_row_for_each_ratio(capsys):
    speed.main(["--flights", "1"])
    assert capsys.readouterr().out.count("\n| Guarded") + 3 == len(speed.RATIOS)


def test_points_table_has_a_row_for_each_scene_and_times_a_real_scan(capsys):
    points.main(["--clouds", "1"])
    assert capsys.readouterr().out.count("at most 4") == len(points.SCENES)
    assert points.ours(points.lidar_points(12.0, 0.4))().ranges == pytest.approx(12, abs=0.1)


def test_scans_table_has_both_methods_through_a_wood(capsys):
    scans.main(["--flights", "1", "--worlds", "A wood", "--kilometres", "0.1", "--seconds", "1"])
    out = capsys.readouterr().out
    assert all(f"| A wood | {method} | 0 | 0 | 1." in out for method in scans.PILOTS) and "480 buildings" in out


@pytest.mark.parametrize("name", scan_worlds.WORLDS)
def test_a_craft_that_ignores_its_scan_touches_something_in_each_world(name, monkeypatch):
    monkeypatch.setitem(scans.PILOTS, "Blind", lambda scenario: lambda *_: (0.0, scenario.aircraft.airspeed))
    assert any(scans.fly(scan_worlds.world(name, seed), "Blind").outcome == "contact" for seed in range(3))


def test_an_encounter_with_traffic_is_forced_and_height_clears_it():
    suite = traffic.SUITES["Multicopter, turning traffic"]
    [intruder] = traffic.encounter(suite, 0, True).obstacles
    assert traffic.Traffic([intruder]).at(traffic.MEETING)[0][0] == pytest.approx([8 * traffic.MEETING, 0])
    assert traffic.cell([traffic.score(suite, True, 0)]).startswith("0 / 0 / 1.")


def test_the_memory_held_counts_the_array_behind_a_view():
    assert 8e5 < scans.bytes_held({"kept": [np.zeros(100_000)[:1]]}) < 8.1e5


def test_clouds_table_has_both_sensors_over_a_wall_and_under_a_beam(capsys):
    clouds.main(["--flights", "1", "--worlds", "A wall, then a beam", "--kilometres", "0.1"])
    out = capsys.readouterr().out
    assert all(f"| {sensor} | 1 of 1 | " in out for sensor in clouds.SENSORS) and "0.1 km" in out
