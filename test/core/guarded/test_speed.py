"""A craft that can slow down and hover, in closed loop."""

import math

import numpy as np
import pytest
from flying import DECLARED, copter, disc, flight, path, row, speeds, statuses

from cavf_guidance import Guidance, GuidanceConfig, InputError, Obstacles, Route, Status, VehicleState
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.scenario import AircraftSpec, SensorSpec

HOVERS = {"min_speed": 0, "max_acceleration": 2.5, "max_turn_rate": 1.2, "turn_lag": 0.2, "latency": 0.1}


def hovering(seconds, route, sense=lambda time: None):
    """Flown on past the route's end."""
    guidance = Guidance(GuidanceConfig(**HOVERS, cruise_speed=5, period=0.1, margin=1))
    guidance.follow(Route(route))
    craft, points, commands = Aircraft(AircraftSpec(**HOVERS, airspeed=5, start_speed=0), (0, 0), 0, (0, 0)), [], []
    for k in range(seconds * 10):
        commands.append(
            guidance.step(k / 10, VehicleState(craft.x, craft.y, craft.heading, craft.speed), sense(k / 10))
        )
        craft.advance(commands[-1].turn_rate, 0.1, commands[-1].speed)
        points.append(complex(craft.x, craft.y))
    return np.array(points), commands


def test_past_a_lone_tree_it_keeps_its_cruise_speed():
    flown = copter([disc(30, 0.3, 1)], distance=60)
    assert flown.min_clearance >= 1 and speeds(flown).min() > 4.9


def test_it_slows_for_a_narrow_gap_and_does_not_surge():
    flown = copter([*row((30, 1.75), (30, 15), 0.5), *row((30, -15), (30, -1.75), 0.5)], distance=60)
    assert (flown.outcome, np.abs(path(flown).imag).max() < 1) == ("arrived", True)
    assert 1 < speeds(flown).min() < 4.8
    assert np.abs(np.diff(speeds(flown))).sum() < 2.5 * (5 - speeds(flown).min())  # down once, and up once


def test_it_stops_short_of_a_wall_that_it_cannot_turn_from():
    alley = [*row((-5, 2.5), (25, 2.5), 0.5), *row((-5, -2.5), (25, -2.5), 0.5), *row((25, -2.5), (25, 2.5), 0.5)]
    flown = copter(alley, route=[(45, 0)], sensor=SensorSpec(range=12), time_limit=60)
    assert (flown.outcome, flown.min_clearance > 0.9, speeds(flown)[:100].min() < 1) == ("arrived", True, True)
    assert Status.NO_ESCAPE not in statuses(flown)


def test_from_a_hover_before_a_wall_it_turns_on_the_spot():
    flown = copter(row((2.5, -10), (2.5, 10), 0.5), craft={"start_speed": 0, "heading": 0}, route=[(-20, 0)])
    assert (flown.outcome, path(flown).real.max() < 0.6) == ("arrived", True)


def test_it_hovers_over_the_end_of_the_route():
    points, commands = hovering(20, [(20, 0), (20, 15)])
    assert commands[-1].route.arrived
    assert np.abs(points[-30:] - (20 + 15j)).max() < 0.4 and commands[-1].speed < 0.05


def test_hovering_it_steps_out_of_a_walkers_way_and_comes_back():
    def walker(time):
        return Obstacles([(5, 24 - 1.5 * time)], 0.3, [(0, -1.5)], [1], stamp=time)

    points, commands = hovering(30, [(5, 0)], walker)
    assert min(command.clearance for command in commands) >= 1
    assert abs(points[70] - 5) < 0.4 and abs(points[-1] - 5) < 0.4


def test_when_the_sensor_falls_silent_it_brakes_holds_and_goes_on_once_it_speaks():
    points, commands = hovering(20, [(200, 0)], lambda time: None if 5 < time < 15 else Obstacles(stamp=time))
    braking = 5 * (0.4 + 0.3) + 5**2 / (2 * 2.5)  # the wait for three reports and the delays, and then the brakes
    assert points[145].real - points[50].real < braking and abs(points[145] - points[100]) < 0.01
    assert (commands[100].status, commands[100].speed, commands[-1].speed) == (Status.SENSOR_SILENT, 0, 5)


@pytest.mark.parametrize("report", [Obstacles([(0, 50)], 1), Obstacles([(0, 50)], 1, exact=True)])
def test_a_map_that_is_given_once_is_not_a_silent_sensor(report):
    assert hovering(5, [(200, 0)], lambda time: None if time else report)[1][-1].speed == 5


def test_traffic_that_is_no_longer_reported_is_not_a_silent_sensor():
    def traffic(time):
        return Obstacles([(0, 900)], 50, stamp=time, solid=False) if time < 2 else None

    assert hovering(6, [(200, 0)], traffic)[1][-1].speed == 5


@pytest.mark.parametrize(("cruise", "speed"), [(0, 17), (20, 20)])
def test_without_min_speed_the_speed_is_the_cruise_or_the_present_one(cruise, speed):
    guidance, wall = Guidance(GuidanceConfig(**DECLARED, cruise_speed=cruise)), Obstacles([(60, 0)], 40)
    assert guidance.step(0, VehicleState(0, 0, 0, 17), wall, 0).speed == speed


def test_a_fixed_wing_slows_within_its_range_for_a_hard_turn_and_recovers():
    flown = flight(plane={"min_speed": 14, "heading": math.pi}, distance=500)
    assert (flown.outcome, speeds(flown)[-1]) == ("arrived", pytest.approx(20, abs=0.1))
    assert 14 <= speeds(flown).min() < 16


def test_a_least_speed_above_the_cruise_is_refused():
    with pytest.raises(InputError, match="min_speed must be at most the cruise_speed"):
        GuidanceConfig(min_speed=12, cruise_speed=5)
