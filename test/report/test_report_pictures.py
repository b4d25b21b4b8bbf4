import json
import math
import re
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from cavf_guidance.core.paper.field import Disc
from cavf_guidance.drawing.palette import COLOURS
from cavf_guidance.report import canvas
from cavf_guidance.report.animation import save_animation
from cavf_guidance.report.files import OLDEST, replacing
from cavf_guidance.report.simulated import fly_logged
from cavf_guidance.report.streamlines import streamline
from cavf_guidance.sim.scenario_file import load_scenario


def pixels(image, colour):
    """The columns of the pixels that have one of the project's colours."""
    return np.nonzero(np.abs(np.asarray(image.convert("RGB")) / 255 - to_rgb(COLOURS[colour])).max(axis=2) < 0.02)[1]


def texts(svg):
    return ["".join(text.itertext()).strip() for text in ElementTree.parse(svg).findall(".//{*}text")]


@pytest.fixture
def readable_svg(monkeypatch):
    monkeypatch.setitem(canvas.SETTINGS, "svg.fonttype", "none")


def test_compare_draws_both_laws(cavf, encounter, tmp_path):
    path = tmp_path / "new folder" / "flight.PNG"
    summary = json.loads(cavf("simulate", encounter, "--compare", "--json", "--plot", path))
    assert (summary["law"], summary["compared"]["law"]) == ("guarded", "paper")
    assert summary["min_clearance"] != summary["compared"]["min_clearance"]
    with Image.open(path) as image:
        assert all(len(pixels(image, law)) > 1500 for law in ("guarded", "paper"))


def test_a_name_stays_text_whatever_the_users_matplotlib_settings(cavf, tmp_path, readable_svg, monkeypatch):
    name = r"$\nonsense{$ 50% <b>&amp; _森"
    scenario = tmp_path / "empty_sky.yaml"
    scenario.write_text(f"name: '{name}'\naircraft: {{airspeed: 2}}\ndistance: 1", encoding="utf-8")
    monkeypatch.setitem(matplotlib.rcParams, "text.usetex", True)
    cavf("simulate", scenario, "--plot", tmp_path / "flight.svg")
    shown = texts(tmp_path / "flight.svg")
    assert {name, "Arrived without contact (guarded law)", "heading (°)", "turn rate (°/s)"} <= set(shown)


def test_routes_zones_and_the_escape_path_are_drawn(cavf, tmp_path, readable_svg):
    scenario = tmp_path / "route.yaml"
    scenario.write_text(
        "aircraft: {airspeed: 5, max_turn_rate: 1}\nguidance: {period: 0.2, margin: 1}\nroute: [[60, 0]]\n"
        "zones: [{centre: [30, 1], radius: 5}, {centre: [30, 0], radius: 60, keep_in: true}]"
    )
    cavf("simulate", scenario, "--plot", tmp_path / "flight.svg")
    assert {"route", "fence", "keep-out zone", "escape path", "field"} <= set(texts(tmp_path / "flight.svg"))


def test_the_animation_moves_the_aircraft_east_and_ends_on_the_verdict(encounter, tmp_path):
    save_animation([fly_logged(load_scenario(encounter))[1]], tmp_path / "flight.gif", frames=4)
    fronts, verdicts = [], []
    with Image.open(tmp_path / "flight.gif") as gif:
        for frame in range(gif.n_frames):
            gif.seek(frame)
            fronts.append(pixels(gif.crop((0, 0, gif.width, gif.height - 60)), "guarded").max(initial=0))
            verdicts.append(len(pixels(gif.crop((0, 0, gif.width, 30)), "good")) > 0)
    assert np.diff(fronts).min() > 100 and verdicts == [False, False, False, True]


@pytest.mark.parametrize(
    ("option", "name", "cause"),
    [
        ("--plot", "notes.txt", "must end in .png"),
        ("--report", "notes.txt", "must end in .html"),
        ("--animate", "flight.mp4", "must end in .gif"),
        ("--plot", "notes.txt/flight.png", "is not a folder"),
        ("--bag", "notes.txt", "never overwritten"),
        ("--bag", ".", "never overwritten"),
    ],
)
def test_a_bad_target_is_refused_before_the_flight(cavf, encounter, tmp_path, option, name, cause):
    (tmp_path / "notes.txt").write_text("mine")
    assert cause in cavf("simulate", encounter, option, tmp_path / name, status=2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(("option", "name", "library"), [("--report", "a.html", "plotly"), ("--bag", "a", "rosbags")])
def test_a_missing_library_is_named_before_the_flight(cavf, encounter, tmp_path, monkeypatch, option, name, library):
    monkeypatch.setitem(sys.modules, library, None)
    assert f"pip install {library}" in cavf("simulate", encounter, option, tmp_path / name, status=2)


def test_a_library_that_is_too_old_is_named(cavf, encounter, tmp_path, monkeypatch):
    monkeypatch.setitem(OLDEST, "matplotlib", "100.1")
    assert "pip install -U matplotlib" in cavf("simulate", encounter, "--plot", tmp_path / "a.png", status=2)


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "flight.png").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "flight.png") as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_field_draws_a_panel_for_each_pair_of_values(cavf, tmp_path, readable_svg):
    path = tmp_path / "field.svg"
    lines = cavf("field", "--influence-radius", 2, 4, "--sharpness", 1, 10, "--course", "30deg", "--plot", path)
    shapes = [f"r_i = {r_i} m, a = {a} m" for r_i in (2, 4) for a in (1, 10)]
    assert [line.partition(":")[0] for line in lines.splitlines()[:4]] == shapes
    assert set(shapes) <= set(texts(path))
    turn_rates = [float(rate.replace(",", "")) for rate in re.findall(r"up to (\S+)°/s", lines)]
    assert turn_rates[2] < turn_rates[0] < turn_rates[1]  # more room turns more gently, a larger a more sharply


@pytest.mark.parametrize("velocity", [(0, 0), (-0.5, 0.4), (0.9, 0)])
def test_streamlines_pass_the_obstacle_and_leave_as_they_came(velocity):
    line = streamline(0.3, 1.0, 0.0, Disc(0, 0, *velocity, 1, 3, 1), 7.0)
    assert 0 < line.clearance < 2 and math.hypot(*line.points[-1]) > 7
    leaving = line.points[-1] - line.points[-2]
    assert math.atan2(leaving[1], leaving[0]) == pytest.approx(math.atan2(-velocity[1], 1 - velocity[0]))


def test_a_streamlines_peak_turn_rate_is_its_curvature_times_the_speed():
    line = streamline(-0.01, 20.0, 0.0, Disc(0, 0, 0, 0, 30, 150, 60), 400.0)
    runs = np.diff(line.points @ (1, 1j))
    curvature = np.abs(np.angle(runs[1:] / runs[:-1])) / ((np.abs(runs[1:]) + np.abs(runs[:-1])) / 2)
    assert line.peak_turn_rate == pytest.approx(20 * curvature.max(), rel=0.02)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--influence-radius 0.5", "above --radius"),
        ("--sharpness 0", "sharpness must be"),
        ("--radius nan", "radius must be a finite number"),
        ("--course north", "course must be a number"),
        ("--velocity 1 0", "slower than --airspeed"),
        ("--sharpness 1 2 3 4 5 6", "at most 5"),
    ],
)
def test_field_refuses(cavf, tmp_path, words, cause):
    assert cause in cavf("field", *words.split(), "--plot", tmp_path / "field.png", status=2)
