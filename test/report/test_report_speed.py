"""What the pictures and the words make of braking, of no escape and of a skipped last waypoint."""

import dataclasses
import functools

import pytest

from cavf_guidance.report import words
from cavf_guidance.report.simulated import fly_logged
from cavf_guidance.sim.scenario import AircraftSpec, ObstacleSpec, Scenario


@functools.cache
def ambush(min_speed):
    """A wall that appears too near to stop or turn."""
    aircraft = AircraftSpec(airspeed=5, min_speed=min_speed, max_turn_rate=0.3)
    wall = ObstacleSpec(position=(60, 0), radius=50, appears_at=1)
    return fly_logged(Scenario(aircraft=aircraft, distance=50, obstacles=(wall,)))[1]


def test_the_speed_is_told_only_where_it_varies():
    assert words.figures(ambush(0))["Speed"].endswith("to 5 m/s")
    assert "Speed" not in words.figures(ambush(None))


def test_no_escape_is_timed_marked_and_hides_an_older_escape_path():
    figure = pytest.importorskip("matplotlib.figure")
    from cavf_guidance.report import maps

    log = ambush(0)
    row = next(row for row in log.rows if row.status == "no_escape")
    assert words.figures(log)["No escape"] == words.seconds(log.duration - row.time)
    scene = log.scenes[0]
    older = dataclasses.replace(scene, view=dataclasses.replace(scene.view, escape_path=log.closest.movers.positions))
    for shown, label in ((log.rows[0], "escape path"), (row, "no escape")):
        ax = figure.Figure().add_subplot()
        maps.path(ax, log, until=shown.time)
        maps.moment(ax, log, older, shown, 1.0)
        assert set(ax.get_legend_handles_labels()[1]) & {"escape path", "no escape"} == {label}


def test_neither_a_skipped_last_waypoint_nor_lost_separation_is_a_clean_arrival():
    skipped = dataclasses.replace(ambush(0), outcome="skipped")
    assert words.verdict(skipped) == ("No contact, but the last waypoint was skipped", "warn")
    breached = dataclasses.replace(ambush(0), outcome="arrived", min_separation=-1)
    assert words.verdict(breached) == ("Arrived without contact, but lost separation", "warn")
