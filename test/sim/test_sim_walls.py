"""Walls, polygons and the scanning sensor. No guidance flies here."""

import dataclasses
import math

import numpy as np
import pytest

from cavf_guidance import InputError, Obstacles
from cavf_guidance.sim.beams import beam_angles, cast, laser_fields
from cavf_guidance.sim.evaluate import variation
from cavf_guidance.sim.scenario import (
    AircraftSpec,
    ObstacleSpec,
    OtherAircraft,
    PolygonSpec,
    Scenario,
    SensorSpec,
    WallSpec,
)
from cavf_guidance.sim.scenario_file import check_length, load_scenario, save_scenario
from cavf_guidance.sim.walls import Walls
from cavf_guidance.sim.world import World

ROOM = [(-10, -10), (10, -10), (10, 10), (-10, 10), (-10, -10)]
HEAD = "aircraft: {airspeed: 5}\ndistance: 50\n"
LIDAR = HEAD + "sensor: {beams: 90, range: 20}\n"


def world_with(walls=(), polygons=(), sensor=None, **more):
    given = {"aircraft": AircraftSpec(airspeed=10, radius=1), "distance": 100, **more}
    return World(
        Scenario(
            walls=tuple(WallSpec(points=points) for points in walls),
            polygons=tuple(PolygonSpec(vertices=vertices) for vertices in polygons),
            sensor=SensorSpec(**{"beams": 4, "range": 50, **(sensor or {})}),
            **given,
        )
    )


@pytest.mark.parametrize(
    ("things", "outcome", "clearance"),
    [
        ({"walls": [[(14, -5), (14, 5)]]}, "contact", -6),  # between two steps
        ({"walls": [[(14, -5), (14, 0), (12, 5)]]}, "contact", -6),  # through a corner
        ({"walls": [[(20, -5), (20, 5)]]}, "contact", 0),  # on a step
        ({"walls": [[(14, 0), (16, 0)]]}, "contact", 0),  # end on
        ({"walls": [[(14, 9), (14, 0.5)]]}, "arrived", 0.5),  # past its end, between two steps
        ({"polygons": [[(13, -5), (15, -5), (15, 5), (13, 5)]]}, "contact", -5),
        ({"polygons": [ROOM, ROOM]}, "contact", -10),  # a start inside two that overlap
        (
            {"polygons": [[(-5, -4), (200, -4), (200, -3), (-3, -3), (-3, 3), (200, 3), (200, 4), (-5, 4)]]},
            "arrived",
            3,
        ),
    ],
)
def test_a_straight_flight_is_judged_against_walls_and_polygons(things, outcome, clearance):
    world = world_with(**things)
    while world.outcome is None:
        world.advance(0.0, 1.0)
    assert (world.outcome, world.min_clearance) == (outcome, pytest.approx(clearance, abs=1e-6))


def test_no_beam_leaves_a_closed_room_by_a_corner():
    scan = world_with([ROOM], sensor={"beams": 720}).sense()
    assert scan.ranges == pytest.approx(10 / np.maximum(abs(np.cos(scan.angles)), abs(np.sin(scan.angles))))


def test_a_beam_stops_at_the_first_wall_walker_or_aircraft():
    discs = (ObstacleSpec(position=(20, -6), radius=2, velocity=(0, 6)), ObstacleSpec(position=(10, 30), radius=2))
    walls = [[(30, -9), (30, 9)], [(5, 8), (15, 8)], [(-41, -9), (-41, 9)]]
    world = world_with(walls, obstacles=discs, others=(OtherAircraft(position=(0, -40), course=0),))
    world.advance(0.0, 1.0)
    assert world.sense().ranges == pytest.approx([math.inf, 39, 8, 8], abs=0.01)  # behind, right, ahead and left


@pytest.mark.parametrize("view", [None, 1.0, 5.5])
def test_beams_end_where_a_slow_march_along_them_first_touches(view):
    rng = np.random.default_rng(4)
    ends = rng.uniform(-30, 30, (300, 1, 2)) + rng.uniform(-1, 1, (300, 2, 2))
    walls, discs = Walls([WallSpec(points=pair) for pair in ends]), Obstacles(rng.uniform(-30, 30, (20, 2)), 1.0)
    angles = 2.9 + beam_angles(40, view)
    for angle, found in zip(angles, cast((1, 2), angles, 15, discs, walls), strict=True):
        run, gap = 0.0, 1.0
        while gap > 1e-7 and run <= 15:
            place = (1 + run * math.cos(angle), 2 + run * math.sin(angle))
            run += (gap := min(walls.distances(place).min(), np.hypot(*(discs.positions - place).T).min() - 1))
        assert found == pytest.approx(run if run <= 15 else math.inf, abs=1e-3)


def test_noise_blanks_and_ghosts_come_at_their_rates():
    sensor = {"beams": 10_000, "field_of_view": 0.01, "position_sigma": 0.05, "dropout": 0.1, "ghosts": 0.2}
    ranges = world_with([ROOM], sensor=sensor).sense().ranges
    read = ranges[~np.isnan(ranges)]
    assert (len(read) / 10_000, np.mean(read < 5)) == pytest.approx((0.9, 0.1), abs=0.01)
    assert np.sqrt(np.mean((read[read > 10] - 10) ** 2)) == pytest.approx(0.05, rel=0.05)


def test_a_volume_of_separation_stops_no_beam_and_is_reported_beside_the_scan():
    scan, volumes = world_with(obstacles=(ObstacleSpec(position=(20, 0), radius=5, solid=False),)).sense_all().values()
    assert np.isinf(scan.ranges).all() and (len(volumes), volumes.solid) == (1, False)


@pytest.mark.parametrize("view", [None, 6.2832])
def test_a_scan_all_round_starts_behind_and_has_no_beam_twice(view):
    fields = laser_fields(world_with(course=3, sensor={"field_of_view": view}).sense(), 3)
    assert (fields["angle_min"], fields["angle_max"]) == pytest.approx((-math.pi, math.pi / 2))


def test_a_variation_moves_no_aircraft_through_a_wall():
    other = OtherAircraft(position=(0, 40), course=0)
    scenario = world_with([[(-90, 41), (90, 41)]], others=(other,), guidance={"margin": 5}).scenario
    norths = [variation(scenario, number).others[0].position[1] for number in range(20)]
    assert min(norths) < 38 and max(norths) <= 40


def test_a_saved_scenario_keeps_its_walls_and_sensor(tmp_path):
    save_scenario(scenario := load_scenario("lidar"), tmp_path / "saved.yaml")
    assert load_scenario(tmp_path / "saved.yaml") == scenario and scenario.walls and scenario.polygons


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + "walls: [{points: [[0, 5], [9, 5]]}]", "line 3: a sensor of tracked discs cannot see walls; give"),
        (HEAD + "sensor: {beams: 90}", "needs a range"),
        (HEAD + "sensor: {ghosts: 0.1}", "add beams"),
        (LIDAR + "walls: [{points: [[0, 5], [0, 5]]}]", r"walls\[0\]: a wall needs at least 2"),
        (LIDAR + "polygons: [{vertices: [[0, 5], [9, 5]]}]", r"polygons\[0\]: a polygon needs 3"),
        (HEAD + "sensor: {beams: 10000, range: 9}\ntime_limit: 9000\nguidance: {period: 0.05}", "and beams"),
    ],
)
def test_a_mistake_is_refused_with_its_cure(tmp_path, text, words):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_scenario(tmp_path / "mine.yaml")


def test_too_many_edges_are_refused():
    wall = WallSpec(points=[(x, 5) for x in range(1002)])
    with pytest.raises(InputError, match="100,100 edges"):
        check_length(dataclasses.replace(world_with().scenario, walls=(wall,) * 100))
