"""The referee, the obstacles and the sensor. No guidance flies here: the turn rate is given."""

import math

import numpy as np
import pytest

from cavf_guidance import Circle, Polygon
from cavf_guidance.sim.progress import Progress
from cavf_guidance.sim.scenario import AircraftSpec, ObstacleSpec, OtherAircraft, Scenario, SensorSpec
from cavf_guidance.sim.traffic import Traffic
from cavf_guidance.sim.world import World, free_flight_time


def world_with(*obstacles, **more):
    given = {"aircraft": AircraftSpec(airspeed=10), "distance": 100, **more}
    return World(Scenario(obstacles=tuple(ObstacleSpec(**obstacle) for obstacle in obstacles), **given))


def to_the_end(world, turn_rate=0.0, step=1.0):
    while world.outcome is None:
        world.advance(turn_rate, step)
    return world


def test_progress_grows_along_a_leg_of_a_route(capsys):
    world = world_with(distance=None, route=((100, 0), (100, 50)))
    world.advance(0.0, 5.0)
    Progress(world).show("clear")
    assert capsys.readouterr().err.startswith(" 25%")


def test_pole_passed_through_between_two_steps_is_a_contact():
    world = to_the_end(world_with({"position": (15, 0.2), "radius": 0.5}))
    assert (world.outcome, world.time, world.min_clearance) == ("contact", 2, pytest.approx(-0.3))


def test_fast_crosser_is_judged_at_its_closest_approach():
    # Seen from the aircraft it starts at (18, -60) and moves at (-10, 40).
    world = to_the_end(world_with({"position": (18, -60), "radius": 1, "velocity": (0, 40)}))
    assert world.outcome == "arrived"
    assert world.min_clearance == pytest.approx(abs(18 * 40 - 60 * 10) / math.hypot(10, 40) - 1)


def test_pole_on_the_arc_but_off_its_chord_is_a_contact():
    world = world_with({"position": (10, 10), "radius": 0.5})
    world.advance(1.0, math.pi)
    assert world.outcome == "contact"


def test_thin_keep_out_wall_crossed_between_two_steps_is_a_contact():
    wall = Polygon(((14, -50), (15, -50), (15, 50), (14, 50)))
    assert to_the_end(world_with(zones=(wall,))).outcome == "contact"


def test_small_keep_out_circle_crossed_between_two_steps_is_a_contact():
    assert to_the_end(world_with(zones=(Circle((15, 0), 1),))).outcome == "contact"


def test_leaving_a_keep_in_fence_is_a_contact():
    world = to_the_end(world_with(zones=(Circle((0, 0), 45, keep_in=True),)))
    assert (world.outcome, world.time) == ("contact", 5)


def test_obstacle_that_appears_behind_the_aircraft_was_never_touched():
    world = to_the_end(world_with({"position": (12, 0), "radius": 1, "appears_at": 1.5}))
    assert (world.outcome, world.min_clearance) == ("arrived", pytest.approx(2))


def test_timed_obstacle_is_unseen_until_it_appears():
    world = world_with({"position": (50, 30), "radius": 1, "appears_at": 2})
    seen = []
    for _ in range(4):
        seen.append(len(world.sense()))
        world.advance(0, 1)
    assert seen == [0, 0, 1, 1]


def test_obstacle_pops_up_when_its_surface_enters_the_range():
    world = world_with({"position": (60, 0), "radius": 15}, sensor=SensorSpec(range=20))
    while not len(world.sense()):
        world.advance(0, 0.125)
    assert world.aircraft.x == pytest.approx(25)


def test_dropped_obstacle_is_seen_and_judged_from_then_on():
    world = world_with()
    world.advance(0, 1)
    world.add_obstacle(ObstacleSpec(position=(50, 4), radius=1))
    assert world.sense().positions.tolist() == [[50, 4]]
    assert to_the_end(world).min_clearance == pytest.approx(3)


def test_crosswind_start_is_crabbed_onto_the_course():
    world = to_the_end(world_with(wind=(0, 6)), step=0.25)
    assert world.aircraft.heading == pytest.approx(-math.asin(0.6))
    assert (world.outcome, world.aircraft.y) == ("arrived", pytest.approx(0, abs=1e-9))
    assert free_flight_time(world.scenario) == pytest.approx(100 / 8)


def test_circling_is_late_at_twice_the_free_flight_time():
    world = to_the_end(world_with(), turn_rate=1.0, step=0.25)
    assert (world.outcome, world.time) == ("late", pytest.approx(20, abs=0.26))


def test_passing_the_distance_off_course_is_not_an_arrival():
    assert to_the_end(world_with(aircraft=AircraftSpec(airspeed=10, heading=0.5))).outcome == "late"


def test_other_aircraft_is_seen_as_a_moving_disc():
    other = OtherAircraft(position=(80, 5), course=math.pi)
    report = world_with(aircraft=AircraftSpec(airspeed=10, radius=2), others=(other,)).sense()
    assert [*report.positions[0], *report.velocities[0], *report.radii] == pytest.approx([80, 5, -10, 0, 2])


def test_turning_obstacle_flies_a_circle():
    traffic = Traffic([ObstacleSpec(position=(0, 0), radius=1, velocity=(5, 0), turn_rate=0.1)])
    position, velocity = traffic.at(5 * math.pi)
    assert [*position[0], *velocity[0]] == pytest.approx([50, 50, 0, 5])


@pytest.mark.parametrize(
    ("time", "expected"), [(5, [10, 0, 2, 0]), (20, [30, 10, 0, 2]), (40, [24, 32, -1.2, -1.6]), (65, [10, 0, 2, 0])]
)
def test_patrol_goes_round_a_triangle_for_ever(time, expected):
    spec = ObstacleSpec(position=(0, 0), radius=1, patrol=((30, 0), (30, 40)), speed=2)
    position, velocity = Traffic([spec]).at(time)
    assert [*position[0], *velocity[0]] == pytest.approx(expected)


def noisy_report(seed):
    sensor = SensorSpec(position_sigma=2, velocity_sigma=0.5, dropout=0.25)
    return world_with(*[{"position": (50, 30), "radius": 1}] * 2000, sensor=sensor, seed=seed).sense()


def test_noise_and_dropouts_have_their_stated_size_and_follow_the_seed():
    report = noisy_report(1)
    assert len(report) == pytest.approx(1500, abs=80)
    assert report.positions.mean(axis=0) == pytest.approx([50, 30], abs=0.2)
    assert report.positions.std(axis=0) == pytest.approx([2, 2], rel=0.08)
    assert report.velocities.std(axis=0) == pytest.approx([0.5, 0.5], rel=0.08)
    assert np.array_equal(report.columns, noisy_report(1).columns)
    assert not np.array_equal(report.columns, noisy_report(2).columns)


@pytest.mark.parametrize(("period", "reports"), [(0.5, 20), (0.25, 40), (0, 100)])
def test_slow_sensor_reports_at_its_own_rate(period, reports):
    world, count = world_with(sensor=SensorSpec(period=period)), 0
    for _ in range(100):
        count += world.sense() is not None
        world.advance(0, 0.1)
    assert count == reports


def test_bare_sensor_gives_no_ids_or_velocities_and_a_wrong_wind():
    sensor = SensorSpec(ids=False, velocities=False, wind_error=(1, 0))
    world = world_with({"position": (50, 30), "radius": 1, "velocity": (1, 1)}, sensor=sensor, wind=(0, 2))
    report = world.sense()
    assert (report.ids, report.has_velocities, world.state().wind) == (None, False, (1, 2))
