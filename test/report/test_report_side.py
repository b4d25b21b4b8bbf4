"""A flight in three dimensions: its side view, its markers, and its bag."""

import dataclasses
import json

import numpy as np
import pytest
import yaml

from cavf_guidance.cli import main
from cavf_guidance.drawing import scene, solids
from cavf_guidance.drawing.scan_map import fewer
from cavf_guidance.launching.rviz import rviz_file
from cavf_guidance.report import geometry
from cavf_guidance.report.side import SideView
from cavf_guidance.report.simulated import fly_logged
from cavf_guidance.sim.scenario_file import load_scenario
from cavf_guidance.sim.space.shapes import Box, Rod
from cavf_guidance.sim.space.solids import Solids
from cavf_guidance.supervisor.states import State, Tick


@pytest.fixture(scope="module")
def log(over_a_wall):
    return fly_logged(load_scenario(over_a_wall))[1]


def test_the_side_view_cuts_the_wall_and_the_ground_and_the_map_lies_on_them(log):
    side = SideView(log)
    left, _, right, top = side.section[0][side.section[0][:, 3] > 1].T
    assert (left.min(), right.max(), top.max()) == pytest.approx((7.5, 8.5, 3), abs=0.3)
    along, z = geometry.dots_as_met(log, side.dots).T
    assert (z > 1).sum() > 3 and (np.abs(along[z > 1] - 8) < 1).all() and z.max() < 3.3
    assert side.waypoints[0] == pytest.approx((14, 5, 1), abs=1)


def test_a_wire_thinner_than_the_grid_shows_in_the_side_view(log):
    wired = dataclasses.replace(log, solids=Solids([Rod((4, -9, 7), (4, 9, 7), 0.001)]))
    assert SideView(wired).section[0].mean(axis=0) == pytest.approx((4, 7, 4, 7), abs=0.2)


def test_from_above_the_map_shows_the_wall_and_not_the_ground(log):
    dots = geometry.dots_as_met(log, lambda each: each.level_dots(log.config.margin))
    assert len(dots) > 20 and (np.abs(dots[:, 0] - 8) < 0.8).all()


def test_rviz_has_the_map_and_the_paths_at_their_heights_and_a_level_flight_flat(log):
    moment = next(each for each in log.scenes if len(each.view.path) and len(each.view.escape_path) and each.row.x > 3)
    here, route = (moment.row.x, moment.row.y, moment.row.z), [(0, 0, 3), (14, 0, 5)]
    shown = scene.Scene(Tick(State.ACTIVE), moment.view, "map", here, 3.0, [(0, 0, 3), here], route, [], route)
    drawn = {figure.name: figure.points for figure in scene.figures(shown)}
    assert drawn["trail"][:, 2].tolist() == [3, here[2]] and {3, 5} <= set(drawn["route"][:, 2])
    assert drawn["path"][:, 2].max() > 4 and drawn["escape_path"][0] == pytest.approx(here, abs=0.5)
    assert np.abs(log.solids.distance(drawn["surfaces"])).max() < 0.3
    level = dataclasses.replace(shown, view=None, route=[], waypoints=[])
    assert {figure.points.shape[1] for figure in scene.figures(level) if len(figure.points)} == {2}


def test_rviz_orbits_a_flight_in_three_dimensions(over_a_wall):
    with open(rviz_file(scenario=load_scenario(over_a_wall))) as file:
        view = yaml.safe_load(file)["Visualization Manager"]["Views"]["Current"]
    assert view["Class"].endswith("/Orbit") and view["Focal Point"] == {"X": 7, "Y": 0, "Z": 4}


def test_a_drawn_solid_lies_on_the_true_one_even_without_thickness():
    true = Solids([Box((1, 2, 3), (4, 0, 2), 0.5), Rod((9, 0, 0), (12, 4, 5), 0.5)])
    for prism in solids.prisms(true, (0, 0, 0), 9):
        assert true.distance(np.vstack([solids.faces(prism), solids.edges(prism)])) == pytest.approx(0, abs=1e-9)
        assert np.ptp(solids.outline(prism), axis=0) == pytest.approx(np.ptp(prism[..., :2], axis=(0, 1)))


def test_a_thinned_map_keeps_a_wire_over_the_ground():
    ground, wire = (
        np.mgrid[-20:20:0.2, -20:20:0.2, 0:1].reshape(3, -1).T,
        np.mgrid[-20:20:0.2, 0:1, 6:7].reshape(3, -1).T,
    )
    points, spacing = fewer(np.vstack([ground, wire]), 0.2, 2000)
    assert len(points) <= 2000 and np.diff([-20, *points[points[:, 2] == 6, 0], 20]).max() < 3 * spacing


def test_the_plot_and_the_gif_gain_the_side_view(log, tmp_path):
    image = pytest.importorskip("PIL.Image")
    from cavf_guidance.report.animation import save_animation
    from cavf_guidance.report.plot import save_plot

    save_plot([log], tmp_path / "flight.svg")
    assert "From the side" in (tmp_path / "flight.svg").read_text()
    save_animation([log], tmp_path / "flight.gif", frames=2)
    with image.open(tmp_path / "flight.gif") as gif:
        pane = np.asarray(gif.convert("RGB"))[-260:-110]
    assert (np.abs(pane - np.array([166, 173, 179])).max(axis=2) < 12).mean() > 0.015  # the cut through the ground


def test_a_recorded_flight_replays_on_its_clouds_to_the_same_commands(over_a_wall, tmp_path, capsys):
    pytest.importorskip("rosbags")
    assert main(["simulate", str(over_a_wall), "--json", "--bag", str(tmp_path / "bag")]) == 0
    flown = json.loads(capsys.readouterr().out)
    assert main(["replay", str(tmp_path / "bag"), "--json", "--plot", str(tmp_path / "replay.svg")]) == 0
    replayed = json.loads(capsys.readouterr().out)
    assert (replayed["warnings"], replayed["time_without_command"]) == ([], {})
    assert replayed["min_clearance"] == pytest.approx(flown["min_clearance"], abs=0.3)
    assert replayed["rms_command_difference"] < 0.1 and "From the side" in (tmp_path / "replay.svg").read_text()
