"""Scenarios in three dimensions: the file, the body that tilts and slides, its sensors and the referee."""

import dataclasses
import math

import numpy as np
import pytest

from cavf_guidance import InputError
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.scenario import AircraftSpec
from cavf_guidance.sim.scenario_file import load_scenario, save_scenario
from cavf_guidance.sim.world import SEPARATION, SOLID, World

COPTER = """aircraft: {airspeed: 3, min_speed: 0, max_acceleration: 3, max_turn_rate: 2, max_climb_rate: 2, height: 3}
guidance: {period: 0.1, margin: 1, floor: 1, ceiling: 20}
"""
AHEAD = "route: [[30, 0, 3]]\n"
BEAM = "boxes: [{centre: [8, 0, 5], size: [1, 20, 1.5]}]\n"


@pytest.fixture
def scenario(tmp_path):
    def read(text, aircraft=COPTER):
        (tmp_path / "flight.yaml").write_text(aircraft + text)
        return load_scenario(tmp_path / "flight.yaml")

    return read


def copter(speed=0.0, **facts):
    spec = AircraftSpec(airspeed=9, min_speed=0, start_speed=speed, max_acceleration=3, **facts)
    return Aircraft(spec, (0, 0), 0.0, (0, 0), tilts=True)


def returns(cloud):
    return cloud.origin + cloud.points[np.isfinite(cloud.points[:, 0])] @ cloud.rotation.T


def test_a_saved_scenario_loads_as_the_same(scenario, tmp_path):
    rest = "yaws: [90 deg]\ncamera: {pitch: 10 deg}\nlidar: {}\nground: {}\n"
    first = scenario(AHEAD + BEAM + rest + "rods: [{start: [1, 2, 3], end: [4, 5, 6], radius: 0.1}]")
    save_scenario(first, tmp_path / "again.yaml")
    assert load_scenario(tmp_path / "again.yaml") == first
    assert (first.task.heights, first.task.yaws, *first.cloud_sensors) == ((3,), (math.pi / 2,), "camera", "lidar")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (AHEAD + BEAM, "line 4: a sensor of tracked discs cannot see boxes; .* add a camera or a lidar"),
        ("route: [[30, 0, 3], [9, 9]]", "line 3: each waypoint of the route must be a list of 2 numbers, or else"),
        (AHEAD + "yaws: [0, 1]", "line 4: yaws must have one angle for each of the route's 1 waypoints"),
        (AHEAD + "camera: {colums: 9}", "line 4, camera: unknown parameter 'colums'; did you mean 'columns'"),
        (AHEAD + "lidar: {highest: 52}", "line 4, lidar: .*for degrees write '52 deg'"),
        (AHEAD + "lidar: true", "line 4: lidar must be keys with values"),
        (AHEAD + "lidar: {}\nrods: [{start: [0, 0, 0], radius: 1}]", r"line 5, rods\[0\]: end is missing"),
        (AHEAD + "lidar: {points: 1000000}\ntime_limit: 9000", "over the limit of"),
    ],
)
def test_a_slip_is_refused_with_its_line(scenario, text, words):
    with pytest.raises(InputError, match=words):
        scenario(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (AHEAD, "the route has heights, but the aircraft flies level; give the aircraft a max_climb_rate"),
        ("route: [[30, 0]]\nyaws: [1]", "yaws need a craft that can hover"),
        ("distance: 9\nlidar: {}\nguidance: {law: paper}", "the paper's law flies level"),
    ],
)
def test_a_task_that_the_aircraft_cannot_fly_is_refused(scenario, text, words):
    with pytest.raises(InputError, match=words):
        scenario(text, "aircraft: {airspeed: 9}\n")


def test_braking_lifts_the_nose_and_a_left_turn_drops_the_left_side():
    braking, turning = copter(9), copter(4)
    for _ in range(40):
        braking.advance(0, 0.05, 0)
        turning.advance(0.5, 0.05, 4)
    assert braking.rotation[:, 0] == pytest.approx(np.array([9.80665, 0, 3]) / math.hypot(9.80665, 3))
    assert turning.rotation[2, 1] == pytest.approx(-math.sin(math.atan(2 / 9.80665)), abs=0.002)
    assert turning.rotation @ turning.twist[0] == pytest.approx([*turning.velocity, 0])


def test_a_copter_slides_north_in_a_straight_line_while_its_nose_turns_right_round():
    craft = copter(turn_lag=0.2, latency=0.1, max_bank_angle=0.01)
    for _ in range(140):
        craft.advance(-1, 0.05, 2 * math.sin(craft.heading), sideways=2 * math.cos(craft.heading))
    assert (craft.x, craft.travel, craft.airspeed) == pytest.approx((0, math.pi / 2, 2), abs=1e-6)
    assert craft.heading == pytest.approx(math.tau - 6.7, abs=1e-3) and 12.5 < craft.y < 13.5
    for _ in range(40):  # and it brakes along that line
        craft.advance(-1, 0.05, 0.0)
    assert abs(craft.x) < 0.02 and craft.airspeed < 0.01


def test_a_copter_backs_away_and_the_guidance_is_told_its_nose_apart_from_its_travel(scenario):
    world = World(scenario(AHEAD))
    for _ in range(30):
        world.advance(0, 0.1, -1.0)
    assert (abs(world.state().heading), world.state().yaw, world.state().airspeed) == pytest.approx((math.pi, 0, 1))


def test_the_clearance_under_a_beam_is_the_gap_and_the_rising_ground_is_contact(scenario):
    world = World(scenario(AHEAD + BEAM + "lidar: {}\nground: {height: -3, slope: [0.25, 0]}"))
    for _ in range(4):
        world.advance(0, 1.0, 3.0)
    assert world.min_clearance == pytest.approx(1.25)
    while not world.outcome:
        world.advance(0, 0.01, 3.0)
    assert (world.outcome, world.aircraft.x) == ("contact", pytest.approx(24, abs=0.04))


def test_the_guidances_word_is_no_arrival_at_the_wrong_height(scenario):
    world = World(scenario("route: [[0, 0, 14]]"))
    world.route_end = "arrived"
    while not world.outcome:
        world.advance(0, 0.1, 0.0, 2.0)
    assert world.outcome == "arrived" and 13 <= world.aircraft.z < 13.3


def test_each_sensor_keeps_its_own_beat_and_a_step_gets_the_latest_of_all(scenario):
    world, frames = World(scenario(AHEAD + "camera: {period: 0.2}\nlidar: {period: 0.3, fails_at: 0.5}")), []
    for _ in range(7):
        frames.append("".join(name[0] for name in world.sense_new()))
        world.advance(0, 0.1)
    assert frames == ["cl", "", "c", "l", "c", "", "c"] and world.sense_all() is None
    world.advance(0, 0.1)
    assert {name: round(cloud.stamp, 6) for name, cloud in world.sense_all().items()} == {"camera": 0.8, "lidar": 0.3}


def test_a_cloud_shows_walls_and_movers_where_they_are_and_no_volume_of_separation(scenario):
    walker = "{position: [5, -2], radius: 0.5, velocity: [0, 2], height: 3, half_height: 1}"
    rest = (
        f"walls: [{{points: [[-9, 6], [9, 6]]}}]\nobstacles: [{walker}, {{position: [0, -9], radius: 2, solid: false}}]"
    )
    world = World(scenario(AHEAD + "lidar: {sigma: 0}\n" + rest))
    world.time = 1.0
    reports = world.sense_all()
    x, y, z = returns(reports["lidar"]).T
    on_wall, on_walker = np.abs(y - 6) < 1e-3, (np.abs(np.hypot(x - 5, y) - 0.5) < 1e-3) & (z < 4.001)
    assert on_wall.sum() > 1000 and on_walker.sum() > 100 and (on_wall | on_walker).all()
    assert reports.keys() == {SEPARATION, "lidar"}


def test_a_level_scan_meets_a_box_only_at_its_height(scenario):
    low = scenario(AHEAD + BEAM + "sensor: {beams: 3, field_of_view: 90 deg, range: 9}")
    high = dataclasses.replace(low, aircraft=dataclasses.replace(low.aircraft, height=5))
    assert [World(each).sense_all()[SOLID].ranges[1] for each in (low, high)] == [math.inf, 7.5]
