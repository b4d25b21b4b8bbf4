"""Height in the simulator. The expected values are worked out by hand."""

import dataclasses
import math

import numpy as np
import pytest

from cavf_guidance import InputError
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.clearance import least_to_cylinders
from cavf_guidance.sim.evaluate import variation
from cavf_guidance.sim.flight import fly
from cavf_guidance.sim.scenario import AircraftSpec, Manoeuvre, ObstacleSpec, Scenario, SensorSpec
from cavf_guidance.sim.scenario_file import load_scenario, save_scenario
from cavf_guidance.sim.traffic import Traffic
from cavf_guidance.sim.world import SEPARATION, World

WELL_CLEAR = {"radius": 609.6, "half_height": 76.2, "solid": False}


def world_with(sensor=None, **obstacle):
    aircraft, obstacles = AircraftSpec(airspeed=20, height=100), (ObstacleSpec(**obstacle),)
    return World(Scenario(aircraft=aircraft, distance=2000, obstacles=obstacles, sensor=SensorSpec(**sensor or {})))


@pytest.mark.parametrize(("limit", "rise"), [(0, 0), (2, 2 * (4 - 2 * (1 - math.exp(-2))))])
def test_a_climb_is_limited_and_follows_after_the_latency_with_its_lag(limit, rise):
    spec = AircraftSpec(airspeed=20, height=50, max_climb_rate=limit, climb_lag=2, latency=1)
    aircraft = Aircraft(spec, (0, 0), 0, (0, 0))
    for _ in range(10):
        aircraft.advance(0, 0.5, climb_rate=9)
    assert (aircraft.z, aircraft.x) == pytest.approx((50 + rise, 100))


def test_a_manoeuvre_changes_only_what_it_names():
    changes = Manoeuvre(at=10, turn_rate=math.pi / 20), Manoeuvre(at=15, climb_rate=-2), Manoeuvre(at=20, turn_rate=0)
    spec = ObstacleSpec(position=(0, 0), velocity=(10, 0), height=100, climb_rate=1, manoeuvres=changes, **WELL_CLEAR)
    traffic, turn_radius = Traffic([spec]), 200 / math.pi
    assert np.ravel(traffic.at(30)) == pytest.approx([100 + turn_radius, turn_radius + 100, 0, 10], abs=1e-9)
    assert traffic.vertical_at(30).ravel() == pytest.approx([85, -2, 76.2])


def test_a_rim_that_is_cut_between_two_steps_is_found():
    before, after, size = np.array([[-14.0, 0, 4]]), np.array([[-4.0, 0, 14]]), np.array([10.0])
    assert least_to_cylinders(before, after, size, size) == pytest.approx(-1, abs=0.01)
    assert least_to_cylinders(before + (0, 0, 4), after + (0, 0, 4), size, size) == pytest.approx(2**0.5, abs=0.01)


@pytest.mark.parametrize(
    ("obstacle", "outcome", "least"),
    [
        ({"position": (900, 0), "height": 180, **WELL_CLEAR}, "arrived", 3.8),
        ({"position": (900, 0), "height": 131, **WELL_CLEAR}, "arrived", -45.2),
        ({"position": (900, 153), "height": 100, **WELL_CLEAR}, "arrived", -76.2),
        ({"position": (900, 152), "height": 70, **WELL_CLEAR}, "near_collision", -46.2),
        ({"position": (900, 0), "height": 100, "radius": 20, "half_height": 10, "solid": False}, "arrived", -10),
        ({"position": (900, 53), "height": 48, "radius": 50, "half_height": 48}, "arrived", 5),
        ({"position": (900, 0), "height": 50, "radius": 50, "half_height": 51}, "contact", -1),
    ],
)
def test_a_straight_flight_is_scored_in_three_dimensions(obstacle, outcome, least):
    world = world_with(**obstacle)
    while world.outcome is None:
        world.advance(0, 1.0)
    assert (world.outcome, min(world.min_clearance, world.min_separation)) == (outcome, pytest.approx(least, abs=0.01))


def test_reports_come_late_with_their_own_stamp_and_a_rounded_height():
    sensor = {"period": 1, "delay": 1.5, "height_step": 7.62}
    world, came = world_with(sensor, position=(900, 0), height=100, climb_rate=2, **WELL_CLEAR), []
    for _ in range(8):
        if reports := world.sense_all():
            came.append((world.time, reports[SEPARATION].stamp, *reports[SEPARATION].vertical[:2, 0]))
        world.advance(0, 0.5)
    assert np.array(came) == pytest.approx(np.array([(0, 0, 99.06, 2), (2.5, 1, 99.06, 2), (3.5, 2, 106.68, 2)]))


@pytest.mark.parametrize(("height", "ahead"), [(95, 45), (80, math.inf)])
def test_a_level_beam_passes_over_what_is_below_it(height, ahead):
    world = world_with({"beams": 4, "range": 99}, position=(50, 0), radius=5, height=height, half_height=10)
    assert world.sense().ranges.min() == pytest.approx(ahead)


def test_the_aircraft_dives_under_traffic_and_comes_back(traffic_ahead):
    flight = fly(load_scenario(traffic_ahead))
    summary = flight.summary()
    assert summary["outcome"] == "arrived" and summary["min_separation"] > 0 and 40 <= summary["least_height"] < 85
    assert flight.samples[-1].state.z > summary["least_height"] + 10


def test_a_variation_moves_the_traffic_up_or_down_and_is_saved_whole(tmp_path):
    scenario = load_scenario("helicopter")
    varied = variation(scenario, 3)
    assert 0 < abs(varied.obstacles[0].height - scenario.obstacles[0].height) <= 38.1
    assert varied.aircraft.max_climb_rate < varied.guidance_config().max_climb_rate == 2.5
    save_scenario(varied, tmp_path / "varied.yaml")
    assert load_scenario(tmp_path / "varied.yaml") == varied
    assert not dataclasses.replace(scenario, obstacles=(), guidance={}).has_heights


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("height: 50", "line 4, obstacles.0.: height and half_height go together"),
        ("climb_rate: 1", "needs a height"),
        ("maneuvers: []", "did you mean 'manoeuvres'"),
        ("manoeuvres: {at: 1}", "must be a list"),
        ("manoeuvres: [{at: 1, turn: 1}]", r"obstacles.0..manoeuvres.0.: unknown parameter 'turn'"),
        ("manoeuvres: [{at: 1, turn_rate: 0.1}]", "needs a velocity"),
        ("manoeuvres: [{at: 2}, {at: 1}]", "later than the one before"),
    ],
)
def test_a_mistake_about_height_names_its_place(tmp_path, keys, words):
    text = f"aircraft: {{airspeed: 20}}\ndistance: 9\nobstacles:\n  - {{position: [9, 9], radius: 1, {keys}}}\n"
    (tmp_path / "flight.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_scenario(tmp_path / "flight.yaml")
