"""Braking, hovering, sensors that are narrow or die, and volumes of separation, in the simulator and its outputs."""

import csv
import json
import math

import pytest

from cavf_guidance import InputError, Status
from cavf_guidance.cli import main
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.evaluate import variation
from cavf_guidance.sim.flight import fly
from cavf_guidance.sim.scenario import AircraftSpec, ObstacleSpec, Scenario, SensorSpec
from cavf_guidance.sim.scenario_file import save_scenario
from cavf_guidance.sim.world import World

COPTER = {"airspeed": 5, "min_speed": 0, "max_acceleration": 2, "max_turn_rate": 1.5}


def flown(turn_rate, speed, seconds, **spec):
    aircraft = Aircraft(AircraftSpec(**{**COPTER, **spec}), (0, 0), 0, (0, 0))
    for _ in range(round(seconds / 0.05)):
        aircraft.advance(turn_rate, 0.05, speed)
    return aircraft


def copter(start_speed=None, **more):
    return Scenario(aircraft=AircraftSpec(**COPTER, start_speed=start_speed), guidance={"period": 0.1}, **more)


@pytest.mark.parametrize(("lag", "distance"), [(0, 1 + 25 / 4), (0.5, 1 + 24 / 4 + 0.5)])
def test_stopping_takes_the_latency_the_braking_and_the_tail_of_the_lag(lag, distance):
    aircraft = flown(0, 0, 10, latency=0.2, turn_lag=lag)
    assert (aircraft.x, aircraft.speed) == pytest.approx((distance, 0), abs=0.005)


@pytest.mark.parametrize(("min_speed", "speed"), [(None, 5), (3, 3)])
def test_an_aircraft_flies_no_slower_than_it_can(min_speed, speed):
    assert flown(0, 0, 5, min_speed=min_speed).speed == speed


def test_a_hover_turns_on_the_spot():
    aircraft = flown(1.0, 0, 2, start_speed=0, max_bank_angle=0.1)
    assert (aircraft.x, aircraft.y, aircraft.heading) == pytest.approx((0, 0, 2))


@pytest.mark.parametrize("spec", [{"start_speed": 0}, {"min_speed": 6}, {"min_speed": 3, "start_speed": 2}])
def test_a_speed_that_cannot_be_flown_is_refused(spec):
    with pytest.raises(InputError, match="min_speed"):
        AircraftSpec(airspeed=5, **spec)


def test_a_narrow_sensor_sees_what_reaches_into_its_view():
    discs = [((10, 9), 0), ((10, 12), 0), ((10, -12), 2), ((-10, 0), 2)]
    obstacles = tuple(ObstacleSpec(position=position, radius=radius) for position, radius in discs)
    scenario = copter(distance=50, obstacles=obstacles, sensor=SensorSpec(field_of_view=math.pi / 2))
    assert World(scenario).sense().ids.tolist() == [0, 2]
    assert scenario.guidance_config().field_of_view == math.pi / 2


def test_a_copter_whose_sensor_dies_stops_and_holds():
    flight = fly(copter(distance=100, time_limit=8, sensor=SensorSpec(range=15, period=0.1, fails_at=2)))
    last = flight.samples[-1]
    assert (flight.outcome, last.state.airspeed, last.command.status) == ("late", 0, Status.SENSOR_SILENT)
    assert 10 + 6.25 < last.state.x < 10 + 15


def test_entering_a_volume_of_separation_is_reported_and_is_no_contact():
    world = World(copter(distance=30, obstacles=(ObstacleSpec(position=(15, 1), radius=4, solid=False),)))
    assert [(len(report), report.solid) for report in world.sense_all().values()] == [(0, True), (1, False)]
    while not world.outcome:
        world.advance(0, 0.1)
    assert (world.outcome, world.min_clearance, world.min_separation) == ("arrived", math.inf, pytest.approx(-3))


def test_a_variation_brakes_worse_than_the_guidance_is_told():
    varied = variation(copter(distance=30), 0)
    assert 2 / 1.1 <= varied.aircraft.max_acceleration < varied.guidance_config().max_acceleration == 2


@pytest.mark.parametrize(
    ("command", "key", "value"),
    [(["simulate"], "outcome", "skipped"), (["evaluate", "--flights=1", "--spread=0"], "skipped", 1)],
)
def test_a_last_waypoint_inside_a_building_is_no_arrival(tmp_path, monkeypatch, capsys, command, key, value):
    monkeypatch.chdir(tmp_path)
    save_scenario(copter(route=((30, 0),), obstacles=(ObstacleSpec(position=(30, 0), radius=10),)), "goal.yaml")
    assert main([*command, "goal.yaml", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)[key] == value


def test_a_start_from_a_hover_shows_in_the_csv_the_bag_and_its_replay(tmp_path, monkeypatch, capsys):
    pytest.importorskip("rosbags")
    from cavf_guidance.bags.reader import open_bag
    from cavf_guidance.bags.replay import replay
    from cavf_guidance.supervisor.settings import NodeSettings

    monkeypatch.chdir(tmp_path)
    scenario = copter(0, distance=10, obstacles=(ObstacleSpec(position=(0, 40), radius=5, solid=False),))
    save_scenario(scenario, "hop.yaml")
    assert main(["simulate", "hop.yaml", "--json", "--csv", "hop.csv", "--bag", "bag"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["least_speed"], summary["min_separation"]) == (0, 35)
    rows = list(csv.DictReader((tmp_path / "hop.csv").read_text().splitlines()))
    assert float(rows[0]["speed"]) == 0 < float(rows[0]["commanded_speed"])
    with open_bag(tmp_path / "bag") as bag:
        log = replay(bag, scenario.guidance_config(), NodeSettings()).log
    assert log.speed_varies and log.scenes[0].volumes.radii.tolist() == [5]
    for name, column in (
        ("airspeed", "speed"),
        ("commanded_speed", "commanded_speed"),
        ("recorded_speed", "commanded_speed"),
    ):
        assert log.series[name] == pytest.approx([float(row[column]) for row in rows], abs=1e-6)
