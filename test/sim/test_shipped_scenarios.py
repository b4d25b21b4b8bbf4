"""Every shipped scenario, flown."""

import functools
import itertools
import math

import pytest

from cavf_guidance.sim.flight import fly
from cavf_guidance.sim.scenario_file import load_scenario, shipped_scenarios

PAPER = ("forest", "airspace", "clutter", "single_static", "single_moving")


@functools.cache
def flight_of(name):
    return fly(load_scenario(name))


@pytest.mark.parametrize("name", shipped_scenarios())
def test_it_has_to_avoid_something_and_arrives(name):
    flight = flight_of(name)
    assert flight.outcome == "arrived"
    assert max(abs(sample.turn_rate) + abs(sample.state.climb_rate) for sample in flight.samples) > 0.05


@pytest.mark.parametrize("name", PAPER)
def test_paper_scenario_flies_the_published_law_and_ends_heading_east(name):
    flight = flight_of(name)
    assert flight.summary()["law"] == "paper"
    assert abs(flight.samples[-1].state.heading) < 0.01


def test_forest_has_twelve_trees_and_the_papers_least_gap():
    trees = load_scenario("forest").obstacles
    gaps = [math.dist(a.position, b.position) - a.radius - b.radius for a, b in itertools.combinations(trees, 2)]
    assert (len(trees), min(gaps)) == (12, pytest.approx(0.516))


def test_fixed_wing_is_short_enough_for_the_demo():
    assert 40 <= flight_of("fixed_wing").duration <= 50


def test_two_aircraft_pass_each_other_on_the_right():
    abeam = min(flight_of("two_aircraft").samples, key=lambda sample: abs(sample.state.x - sample.others[0][0]))
    assert abeam.state.y < -5 and abeam.others[0][1] > 5


def test_the_dead_end_is_entered_braked_for_and_left():
    flight = flight_of("dead_end")
    in_the_alley = [s.state for s in flight.samples if 25 < s.state.x < 45 and abs(s.state.y) < 3.5]
    assert min(state.airspeed for state in in_the_alley) < 2.5 and flight.min_clearance > 0.5


def test_the_lidar_finds_the_yard_closed_and_leaves_it_within_a_minute():
    flight = flight_of("lidar")
    assert any(45 < s.state.x < 60 and -5 < s.state.y < 7 for s in flight.samples)
    assert flight.duration < 60 and flight.min_clearance > 0.4


def test_the_helicopter_is_passed_well_clear_and_the_aircraft_returns_to_its_height():
    flight = flight_of("helicopter")
    heights = [sample.state.z for sample in flight.samples]
    assert flight.min_separation > 0 and 30 <= min(heights) <= max(heights) <= 200
    assert max(heights) - min(heights) > 40 and heights[-1] == pytest.approx(120, abs=2)


def test_the_inspection_goes_over_under_and_round_and_ends_facing_the_plant():
    flight = flight_of("inspection")
    states = [sample.state for sample in flight.samples]

    def passing(x, y):
        return min(states, key=lambda state: math.hypot(state.x - x, state.y - y))

    wall, conveyor, silo = passing(14, 0), passing(32, 14), passing(16, 29)
    assert abs(wall.y) < 5 and wall.z > 5 and abs(conveyor.x - 32) < 5 and conveyor.z < 4.5 and silo.z < 18
    assert flight.min_clearance > 0.95 and flight.summary()["waypoints_reached"] == 4
    for x, y, z in flight.scenario.route:
        assert min(math.dist((x, y, z), (state.x, state.y, state.z)) for state in states) < 1.5
    assert (passing(0, 12).yaw, passing(0, 12).heading) == pytest.approx((0, -math.pi / 2), abs=0.15)


def test_mission_reaches_every_waypoint():
    summary = flight_of("mission").summary()
    assert (summary["waypoints_reached"], summary["waypoints_skipped"]) == (5, 0)
