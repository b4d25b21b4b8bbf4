"""A craft that can hover flies its task in three dimensions, on a camera or a lidar that leans with it."""

import math

import numpy as np
import pytest
from space_flight import CAMERA, LIDAR, SENSORS, box, fly, place_of, rod

from cavf_guidance import Circle, Obstacles, RangeScan, Route
from cavf_guidance.sim.space.sensors import Lidar

EITHER = pytest.mark.parametrize("sensor", SENSORS.values(), ids=SENSORS)
WALL = box((18, -80, 0), (19, 80, 4))


@EITHER
def test_a_long_wall_is_flown_over(sensor):
    log = fly(place_of(WALL), [sensor], [(40, 0, 3)])
    assert log.arrived and log.kept > 0.9
    assert abs(log.at(18.5)[1]) < 12 and log.at(18.5)[2] > 4.9
    assert "avoiding" in {command.status for command in log.commands}


@EITHER
def test_a_beam_is_flown_under_with_the_whole_margin(sensor):
    log = fly(place_of(box((30, -80, 8.2), (31, 80, 16))), [sensor], [(55, 0, 7)], z=7, margin=2.0, ceiling=12)
    assert log.arrived and log.kept > 0.9 and log.at(30.5)[2] < 6.4


@EITHER
def test_a_tower_is_flown_round_and_level(sensor):
    log = fly(place_of(rod((18, 0, 0), (18, 0, 40), 2)), [sensor], [(36, 0, 3)])
    assert log.arrived and log.kept > 0.9 and np.ptp(log.track[:, 2]) < 1


@EITHER
def test_a_wire_is_a_surface_like_any_other(sensor):
    log = fly(place_of(rod((20, -60, 5.7), (20, 60, 6.3), 0.01)), [sensor], [(36, 0, 6)], z=6)
    assert log.arrived and log.kept > 0.9


@EITHER
def test_a_window_is_flown_through(sensor):
    parts = [((-30, 0), (0.5, 9)), ((2.5, 0), (30, 9)), ((0.5, 0), (2.5, 1.3)), ((0.5, 2.7), (2.5, 9))]
    wall = [box((15, *low), (15.3, *high)) for low, high in parts]
    log = fly(place_of(*wall), [sensor], [(24, 0, 2)], z=2, margin=0.5, ceiling=5)
    assert log.arrived and log.kept > 0.85


@EITHER
def test_a_course_rises_with_the_ground_although_no_height_of_it_is_given(sensor):
    log = fly(place_of(slope=(0.15, 0)), [sensor], 0.0, seconds=14)
    assert log.kept > 0.9 and log.track[-1, 0] > 35


def test_a_route_of_pairs_comes_back_to_its_height_after_a_wall():
    log = fly(place_of(WALL), [CAMERA], [(60, 0)])
    assert log.arrived and log.at(18.5)[2] > 4.9 and log.track[-1, 2] == pytest.approx(3, abs=0.3)


def test_without_a_floor_and_a_ceiling_it_flies_level_and_round():
    log = fly(place_of(box((18, -6, 0), (19, 6, 4))), [LIDAR], [(36, 0)], floor=None, ceiling=None)
    assert log.arrived and log.kept > 0.9 and np.ptp(log.track[:, 2]) == 0


def test_a_dead_end_that_is_deeper_than_the_first_window_is_left():
    sides = [box((8, y, 0), (45, y + 0.5, 9)) for y in (-5, 4.5)]
    log = fly(place_of(*sides, box((45, -5, 0), (45.5, 5, 9))), [CAMERA], [(55, 0, 3)], ceiling=5, seconds=70)
    assert log.arrived and log.kept > 0.9


def test_a_planned_leg_is_kept_to_and_rejoined_after_what_blocks_it():
    log = fly(place_of(rod((10, 25, 0), (10, 25, 30), 1)), [LIDAR], [(10, 0, 3), (10, 70, 3)], seconds=50)
    beyond = log.track[log.track[:, 1] > 55]
    assert log.arrived and log.kept > 0.9 and np.abs(beyond[:, 0] - 10).max() < 0.5


def test_zones_tracked_discs_and_a_level_scan_count_beside_the_clouds():
    def more(time, craft):
        angles = np.linspace(-math.pi, math.pi, 360, endpoint=False)
        seen = (45 - craft.place) * np.exp(-1j * angles)  # a glass column of radius 2, which the camera misses
        ranges = np.where((abs(seen.imag) < 2) & (seen.real > 0), seen.real - np.sqrt(abs(4 - seen.imag**2)), np.inf)
        scan = RangeScan(time, (craft.place.real, craft.place.imag), angles, ranges, 15)
        return {"scan": scan, "discs": Obstacles([[28, 0]], 2.0, exact=True)}

    log = fly(place_of(), [CAMERA], [(60, 0, 3)], more=more, zones=[Circle((12, 0), 2)])
    assert log.arrived
    assert min(np.hypot(log.track[:, 0] - x, log.track[:, 1]).min() for x in (12, 28, 45)) > 2.85


@EITHER
def test_a_walker_who_crosses_is_tracked_and_missed(sensor):
    def walker(time):
        return place_of(rod((20, 1.4 * time - 8.2, 0), (20, 1.4 * time - 8.2, 1.9), 0.3))

    speeds = []

    def more(time, craft):
        speeds.extend(np.hypot(*views[0].view().obstacles.velocities.T) if views else ())
        return {}

    views = []
    log = fly(walker, [sensor], [(36, 0, 1.6)], z=1.6, ceiling=1.7, more=more, watch=views.append)
    assert log.arrived and log.kept > 0.85
    assert speeds and np.median(speeds) == pytest.approx(1.4, abs=0.5)


def test_a_fixed_wing_turns_away_from_a_tower_and_flies_over_a_low_wall():
    facts = {"cruise_speed": 15.0, "min_speed": 15.0, "max_bank_angle": 0.7, "max_acceleration": 1.0, "margin": 5.0}
    solids = place_of(rod((300, 0, 0), (300, 0, 90), 15), box((150, -300, 0), (152, 300, 20)))
    sensor = Lidar(range=200.0, lowest=-0.6, highest=0.6, points=12_000)
    log = fly(solids, [sensor], 0.0, z=40, seconds=28, plant={"speed": 15.0}, floor=30, ceiling=60, **facts)
    assert log.kept > 0.9 and log.track[-1, 0] > 380 and abs(log.at(150)[1]) < 20


def yawed(sensor, yaw, **more):
    return fly(place_of(), sensor, Route([(25, 0, 3)], yaws=[yaw]), **more)


@pytest.mark.parametrize("wind", [0j, 2 - 1j])
def test_the_nose_follows_a_yaw_where_a_lidar_covers_the_way(wind):
    log = yawed([LIDAR], math.pi / 2, plant={"wind": wind})
    assert log.arrived and np.abs(log.track[:, 1]).max() < 1
    assert log.noses[len(log.noses) // 2] == pytest.approx(math.pi / 2, abs=0.05)
    assert log.commands[len(log.noses) // 2].sideways < -1.5  # east is to the right of a nose that points north


def test_a_camera_keeps_the_way_in_view_before_any_yaw():
    log = yawed([CAMERA], math.pi / 2)
    assert log.arrived and 0.2 < log.noses[len(log.noses) // 2] < CAMERA.field_of_view / 2


def test_traffic_is_left_by_height_on_clouds_and_the_route_is_taken_up_again():
    def traffic(time, craft):
        cylinder = {"solid": False, "heights": 2.0, "climb_rates": 0.0, "half_heights": 5.0}
        return {"traffic": Obstacles([[260 - 8 * time, 0]], 50.0, [[-8, 0]], stamp=time, **cylinder)}

    log = fly(place_of(), [LIDAR], [(150, 0, 3)], more=traffic, seconds=70)
    assert log.arrived and min(command.clearance for command in log.commands) > 0


def test_a_dense_path_is_flown_at_its_heights():
    turns = np.linspace(0, math.tau, 80)
    helix = np.column_stack((8 * np.sin(turns), 8 - 8 * np.cos(turns), 3 + turns))
    log = fly(place_of(), [LIDAR], helix.tolist())
    assert log.arrived and len(log.commands[-1].route.skipped) <= 4
