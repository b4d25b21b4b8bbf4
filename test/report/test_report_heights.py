"""Height in the pictures, and what RViz shares with them."""

import re

import numpy as np
import pytest

from cavf_guidance import Obstacles
from cavf_guidance.drawing import figures, scene
from cavf_guidance.drawing.labels import height_labels
from cavf_guidance.drawing.palette import COLOURS, rgba
from cavf_guidance.drawing.world import world_figures
from cavf_guidance.launching.rviz import rviz_file
from cavf_guidance.report import heights, words
from cavf_guidance.report.plot import save_plot
from cavf_guidance.report.simulated import fly_logged
from cavf_guidance.sim.flight import guidance_for, steps
from cavf_guidance.sim.scenario_file import load_scenario
from cavf_guidance.sim.world import World
from cavf_guidance.supervisor.states import State, Tick


@pytest.fixture(scope="module")
def log(traffic_ahead):
    return fly_logged(load_scenario(traffic_ahead))[1]


def first_drawing(name):
    scenario = load_scenario(name)
    world, guidance = World(scenario), guidance_for(scenario)
    sample = next(steps(world, guidance))
    tick, here = Tick(State.ACTIVE, "", sample.command, sample.state), (sample.state.x, sample.state.y, sample.state.z)
    shown = scene.Scene(tick, guidance.view(), "map", here, tick.top_speed, [], [], scenario.zones, scenario.route)
    return {figure.name: figure for figure in world_figures(world, shown.reach) + scene.figures(shown)}


def test_the_traffics_band_is_abreast_while_the_aircraft_passes_under_it(log):
    before, abreast, after = heights.bands(log)
    assert (before.abreast, abreast.abreast, after.abreast) == (False, True, False)
    assert set(abreast.bottoms) == {85} and set(abreast.tops) == {165}
    assert np.interp(abreast.times, log.series["time"], log.series["z"]).max() < 85
    assert log.closest.row.separation == log.min_separation
    assert words.closest_moment(log).startswith("Least separation") and "Height" in words.figures(log)


def test_only_a_flight_with_heights_has_their_charts(log, encounter, tmp_path):
    for flown, has_heights in ((log, True), (fly_logged(load_scenario(encounter))[1], False)):
        save_plot([flown], tmp_path / "flight.svg")
        drawn = (tmp_path / "flight.svg").read_text()
        assert [text in drawn for text in ("height (m)", "climb rate (m/s)")] == [has_heights] * 2


def test_rviz_draws_traffic_as_an_outline_with_its_height(traffic_ahead):
    drawn = first_drawing(traffic_ahead)
    assert np.hypot(*(drawn["separation"].points - (1300, 0)).T) == pytest.approx(200, rel=0.01)
    assert drawn["height_1"].text == "25 m above" and len(drawn["traffic"].points)
    assert len(drawn["obstacles"].points) == len(drawn["moving_obstacles"].points) == 0


def test_a_solid_cylinder_is_labelled_by_its_nearer_end_unless_it_is_in_the_way():
    towers = Obstacles([(10, 0), (20, 0)], 1, heights=[40, 60], half_heights=[40, 60], climb_rates=[-1, 0])
    assert height_labels(towers, True, 0, 0, 100, 5) == [(10, 0, "20 m below, descending")]


def test_rviz_has_the_colours_of_the_pictures():
    drawn = first_drawing("mission")
    assert {figure.colour[:3] for figure in drawn.values()} <= {rgba(name)[:3] for name in COLOURS}
    alike = {"trail": "guarded", "escape_path": "escape", "keep_in": "zone", "path": "searched", "map": "map"}
    assert {name: drawn[name].colour for name in alike} == {name: rgba(colour) for name, colour in alike.items()}


@pytest.mark.parametrize("name", ["mission", "fixed_wing", "helicopter", "lidar", "multicopter", "forest"])
def test_the_aircraft_and_the_lines_are_legible_in_the_view_that_rviz_opens(name):
    with open(rviz_file(scenario=load_scenario(name))) as file:
        pixels = float(re.search(r"Scale: (\S+)", file.read())[1])
    drawn = first_drawing(name)
    assert 20 < np.ptp(drawn["aircraft"].points, axis=0).max() * pixels < 70
    assert 2 < drawn["keep_out"].size * pixels < 6


def test_markers_stay_under_the_top_down_camera():
    flat, raised = (figures.Figure("", 0, np.zeros((2, axes)), (0, 0, 0, 1)) for axes in (2, 3))
    assert [z for _, z in figures.stacked([flat, flat, raised], 120, 1)] == [120, 121, 0]
    high = [z for _, z in figures.stacked([flat] * 20, 3000, 1)]
    assert high == sorted(set(high)) and high[-1] < 500
