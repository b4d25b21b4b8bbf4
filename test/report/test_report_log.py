import dataclasses
import math

import numpy as np
import pytest

from cavf_guidance import Circle, GuidanceConfig, Obstacles, RouteProgress
from cavf_guidance.report import curves, geometry, words
from cavf_guidance.report.log import MOST_SCENES, FlightLog, Recorder, Row
from cavf_guidance.report.simulated import fly_logged
from cavf_guidance.report.track import TrackPoint, log_of_track
from cavf_guidance.sim.flight import fly
from cavf_guidance.sim.scenario import AircraftSpec, ObstacleSpec, Scenario
from cavf_guidance.sim.scenario_file import load_scenario


def eastward(count, change=lambda i, row: row, movers=lambda i: Obstacles(), **facts):
    """A metre a second along the x axis, one row a second."""
    recorder = Recorder()
    for i in range(count):
        recorder.add(change(i, Row(i, i, 0, 0, 1, 0, 0, 0, 50)), lambda i=i: (movers(i), None))
    least = min(row.clearance for row in recorder.rows)
    facts = {"name": "", "config": GuidanceConfig(margin=2), "outcome": "arrived", "min_clearance": least, **facts}
    return FlightLog(rows=tuple(recorder.rows), scenes=recorder.scenes, **facts)


def test_a_long_flight_is_thinned_but_keeps_its_closest_pass_and_its_peaks():
    odd = {7777: {"clearance": 3}, 12345: {"commanded": -0.9}, 15001: {"status": "guarding", "overridden": True}}
    log = eastward(20_000, lambda i, row: row._replace(**odd.get(i, {})))
    times = [scene.row.time for scene in log.scenes]
    assert MOST_SCENES / 2 <= len(times) <= MOST_SCENES + 1
    assert np.diff([*times, 20_000]).max() <= 2 * 20_000 / MOST_SCENES
    assert log.closest.row.time == 7777
    kept = curves.thinned(log, 100)
    assert len(kept) < 500 and {0, *odd, 19_999} <= set(kept)
    assert curves.override_spans(log) == [(15001, 15002)]


def test_heading_through_west_does_not_jump_and_the_field_stays_beside_it():
    def turning(i, row):
        return row._replace(heading=math.remainder(3 + i / 10, math.tau), field_heading=3.2 + i / 10 - math.tau)

    drawn = curves.curves(eastward(5, turning))
    assert drawn["heading"] == pytest.approx(np.degrees([3, 3.1, 3.2, 3.3, 3.4]))
    assert drawn["field_heading"] - drawn["heading"] == pytest.approx([math.degrees(0.2)] * 5)


@pytest.mark.parametrize(
    ("facts", "start", "tone"),
    [
        ({}, "Arrived without contact", "good"),
        ({"min_clearance": 1.5}, "Arrived without contact, but came inside the margin", "warn"),
        ({"progress": RouteProgress(None, (0,), (1, 2))}, "Arrived without contact, 2 waypoints skipped", "warn"),
        ({"outcome": "late"}, "No contact, but not arrived after 9 s", "warn"),
        ({"outcome": "contact"}, "Contact after 9 s", "bad"),
        ({"outcome": "replay", "min_clearance": -1}, "The recorded flight entered", "bad"),
    ],
)
def test_verdict(facts, start, tone):
    verdict = words.verdict(eastward(10, **facts))
    assert verdict[0].startswith(start) and verdict[1] == tone


def test_a_contact_between_other_aircraft_is_not_laid_at_our_door():
    pair = Obstacles([(40, 40), (41, 40)], 2, ids=[0, 1])
    log = eastward(3, lambda i, row: row._replace(clearance=1 - i), lambda i: pair, outcome="contact", aircraft_ids=2)
    assert words.verdict(log)[0] == "Contact after 2 s, by another aircraft"
    assert geometry.tightest_place(log, log.closest) == (40, 40)


def test_laps_of_a_survey_keep_the_westward_legs_in_one_piece():
    headings = np.tile([0.0] * 30 + [1, 2] + [3.1, -3.1] * 15 + [-2, -1], 3)
    drawn = curves.curves(eastward(len(headings), lambda i, row: row._replace(heading=headings[i])))["heading"]
    assert np.nanmax(drawn) - np.nanmin(drawn) < 360 and np.ptp(drawn[33:62]) < 5


def test_wind_is_named_for_where_it_comes_from():
    assert words.figures(eastward(2, wind=(3, -3)))["Wind"] == "4.24 m/s from NW"


def test_the_map_takes_in_what_is_beside_the_path_and_not_what_is_far_off():
    log = eastward(101, fixed=Obstacles([(50, 15), (50, 9000)], 5), zones=(Circle((0, 0), 50_000, keep_in=True),))
    box = geometry.extent([log])
    assert box.xlim[0] < 0 and 100 < box.xlim[1] < 110 and 20 < box.ylim[1] < 30


def test_of_many_fixed_obstacles_those_nearest_to_the_path_are_kept():
    log = eastward(101, fixed=Obstacles([(0, 30), (90, 8), (50, 100), (50, -9)], [1, 1, 95, 1]))
    assert geometry.nearest_fixed([log], 2).positions.tolist() == [[50, 100], [90, 8]]


def test_a_crossing_obstacle_is_drawn_where_it_came_nearest():
    # The offset (60 - t, t - 40) is shortest at t = 50.
    (meeting,) = geometry.meetings(eastward(100, movers=lambda t: Obstacles([(60, t - 40)], 2, [(0, 1)], [7])))
    assert (meeting.scene.row.time, *meeting.disc[:2]) == (50, 60, 10)
    assert meeting.gap == pytest.approx(math.hypot(10, 10) - 2)


def test_trees_without_ids_are_each_drawn_once_though_reports_miss_them():
    trees = np.array([(20, 5), (50, -8), (51, 4)])
    log = eastward(100, movers=lambda t: Obstacles(trees[trees[:, 0] != t], 1))
    assert sorted(tuple(meeting.disc[:2]) for meeting in geometry.meetings(log)) == [(20, 5), (50, -8), (51, 4)]


def test_logging_leaves_the_flight_as_it_is(encounter):
    scenario = load_scenario(encounter)
    flight, log = fly_logged(scenario)
    assert [sample.command for sample in flight.samples] == [sample.command for sample in fly(scenario).samples]
    assert log.closest.row.clearance == flight.min_clearance and log.duration == flight.duration


def test_the_log_ends_on_the_contact():
    plane = AircraftSpec(airspeed=10, max_turn_rate=0.001)
    _, log = fly_logged(Scenario(aircraft=plane, distance=50, obstacles=(ObstacleSpec(position=(20.2, 0), radius=5),)))
    assert log.outcome == "contact" and log.closest.row is log.rows[-1] and log.rows[-1].clearance < 0


def test_in_a_crosswind_the_arrows_lead_along_the_course_and_none_lies_in_a_zone(encounter):
    scenario = dataclasses.replace(load_scenario(encounter), obstacles=(), distance=20, zones=(Circle((0, 900), 9),))
    _, log = fly_logged(scenario)
    assert log.rows[0].field_heading == pytest.approx(-math.asin(3 / 20))
    arrows = geometry.arrows(log, log.scenes[0], np.array([(10.0, 0), (0, 900)]))
    assert arrows == pytest.approx(np.array([(10, 0, 0)]))


def test_a_track_gives_the_clearance_and_the_field_of_the_flight_that_made_it(encounter):
    scenario = load_scenario(encounter)
    flight, flown = fly_logged(scenario)
    points = [TrackPoint(*row[:4], row.flown, row.commanded, row.field_heading) for row in flown.rows]
    log = log_of_track(scenario, points, flight.outcome, flight.min_clearance)
    assert log.closest.row.clearance == pytest.approx(flight.min_clearance, abs=0.3)
    ahead = np.array([(150.0, -10), (170, -25)])
    assert log.scenes[25].view.headings(ahead) == pytest.approx(flown.scenes[25].view.headings(ahead), abs=1e-6)
