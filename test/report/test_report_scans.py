"""The map, the unseen and the searched path, in RViz and in the pictures."""

import dataclasses

import numpy as np
import pytest

from cavf_guidance import MapView, Obstacles
from cavf_guidance.drawing import scan_map, scene
from cavf_guidance.drawing.palette import COLOURS
from cavf_guidance.report.log import Recorder
from cavf_guidance.report.simulated import fly_logged
from cavf_guidance.report.track import TrackPoint, log_of_track
from cavf_guidance.sim.scenario_file import load_scenario
from cavf_guidance.supervisor.states import State, Tick

NO_POINTS = np.empty((0, 2))


@pytest.fixture(scope="module")
def log(past_a_wall):
    return fly_logged(load_scenario(past_a_wall))[1]


def layers_over(boxes, x, y):
    return int(((boxes[:, :2] < (x, y)) & (boxes[:, 2:] > (x, y))).all(axis=1).sum())


def test_each_unseen_cell_is_shaded_once_and_no_seen_one():
    seen = np.random.default_rng(1).random((12, 9)) < 0.6
    boxes = scan_map.unseen([MapView(NO_POINTS, 1, seen, (-3.0, 5.0), 0.5)], 500, 100)
    assert [[layers_over(boxes, -3 + i / 2, 5 + j / 2) for j in range(9)] for i in range(12)] == (~seen).tolist()
    assert layers_over(boxes, 90, -80) == 1


def test_the_largest_and_most_ragged_map_is_drawn_in_few_pieces_and_keeps_a_lone_pole(log):
    rng = np.random.default_rng(2)
    points = np.vstack([rng.uniform(0, 60, (16_000, 2)), (-20, -20)])
    ragged = MapView(points, 0.3, rng.random((288, 288)) < 0.5, (0.0, 0.0), 0.25)
    view = dataclasses.replace(log.scenes[0].view, map=ragged, path=np.array([(0.0, 0.0), (5.0, 1.0)]))
    shown = scene.Scene(Tick(State.ACTIVE, ""), view, "map", (0, 0, 0), 4.0, [], [], [])
    drawn = {figure.name: figure.points.tolist() for figure in scene.figures(shown)}
    assert 500 < len(drawn["map"]) <= 1500 and [-20, -20] in drawn["map"]
    assert 0 < len(drawn["unseen"]) <= 1200 and drawn["path"] == [[0, 0], [5, 1]]


def test_what_lies_behind_a_wall_is_never_seen(log):
    boxes = scan_map.unseen(log.maps, 500, 100)
    assert [layers_over(boxes, 10.01, north) for north in (-4.01, 2.01, 4.01)] == [0, 0, 1]


@pytest.mark.parametrize("suffix", ["png", "gif"])
def test_the_pictures_show_the_map_and_the_unseen(log, tmp_path, suffix):
    from PIL import Image, ImageColor

    from cavf_guidance.report.animation import save_animation
    from cavf_guidance.report.plot import save_plot

    path = tmp_path / f"flight.{suffix}"
    save_plot([log], path) if suffix == "png" else save_animation([log], path, frames=2)
    with Image.open(path) as image:
        pixels = np.asarray(image.convert("RGB"), int)
    counts = [(abs(pixels - ImageColor.getrgb(COLOURS[name])).max(axis=2) < 8).sum() for name in ("map", "unseen")]
    assert counts[0] > 50 and counts[1] > 20_000  # far more than the legend has


def test_a_replay_draws_a_walker_from_the_scans_and_a_reported_aircraft_once(log):
    reported, recorder = Obstacles([(50, 0)], 5, [(-9, 0)]), Recorder()
    tracks = Obstacles([(50.5, 0), (4, 1)], [5, 0.3], [(-9, 0), (0, 1)])
    recorder.add(log.rows[0], lambda: (reported, dataclasses.replace(log.scenes[0].view, obstacles=tracks)))
    assert recorder.scenes[0].movers.positions.tolist() == [[50, 0], [4, 1]]


def test_a_track_flown_by_the_nodes_gets_its_map_and_its_clearance_to_the_wall(past_a_wall):
    track = [TrackPoint(0.2 * i, 0.8 * i, 1.0, 0.0, 0.0, 0.0, 0.0) for i in range(4)]
    log = log_of_track(load_scenario(past_a_wall), track, "arrived", 2.0)
    assert log.series["clearance"] == pytest.approx(2) and log.maps[-1].points[:, 1] == pytest.approx(3)
