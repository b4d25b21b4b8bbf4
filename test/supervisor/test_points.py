"""Raw clouds through the points node's logic."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from node_messages import Rig, cloud
from range_sensors import COPTER, DEGREES, attitude, lidar, posed, raw_cloud

from cavf_guidance import InputError
from cavf_guidance.supervisor.points import Flattener, PointsSettings

FRONT = np.radians(np.arange(-40, 40.1, 0.25))
BLANK = np.full((4800, 3), math.nan)


def flattened(message, pose=None, **values):
    flattener = Flattener(PointsSettings(**values))
    flattener.take_odom(pose or posed(), 1000.0)
    flattener.take_cloud(message, 1000.0)
    return flattener.scan()


def at(scan, degrees):
    return scan.ranges[round((math.radians(degrees) - scan.angle_min) / scan.angle_increment) % len(scan.ranges)]


@pytest.mark.parametrize("blank", [math.nan, 0])
@pytest.mark.parametrize("height", [0.6, 3])
def test_a_lidar_over_empty_ground_is_clear_all_round(blank, height):
    assert np.isposinf(flattened(raw_cloud(lidar(height, blank=blank), rows=31), posed(height)).ranges).all()


@pytest.mark.parametrize("points", [lidar(), BLANK, BLANK[:0], np.zeros((50, 3))])
def test_empty_ground_and_open_sky_let_the_craft_fly_without_tf(points):
    rig = Rig(None, COPTER, desired_course=0.0)
    command = rig.tick(odom=posed(speed=4), scan=flattened(raw_cloud(points))).command
    assert command.speed > 4 and abs(command.turn_rate) < 0.01 and not rig.log


def test_a_camera_says_where_it_could_not_see():
    scan = flattened(raw_cloud(lidar(bearings=FRONT)))
    assert np.isposinf([at(scan, 0), at(scan, 39)]).all() and np.isnan([at(scan, 43), at(scan, 180)]).all()
    assert np.isnan(flattened(raw_cloud(BLANK), sensor_view=0).ranges).all()
    assert np.isposinf(flattened(raw_cloud(BLANK), sensor_view="360 deg").ranges).all()


def test_a_tilted_craft_maps_the_wall_once_and_in_its_place():
    turned = attitude(roll=10, pitch=25, yaw=30)
    rig, pose = Rig(None, COPTER), posed(3, turned)
    rig.tick(odom=pose, scan=flattened(raw_cloud(lidar(3, turned, wall=8)), pose))
    points = rig.supervisor.guidance.view().map.points
    assert len(points) > 40 and np.abs(points[:, 0] - 8).max() < 0.15


def test_a_wall_has_no_holes_between_a_sparse_lidars_rays():
    scan = flattened(raw_cloud(lidar(bearings=DEGREES[::2], wall=8)))
    assert not np.isinf([at(scan, half / 2) for half in range(-60, 60)]).any()


def test_ground_that_rises_to_the_crafts_height_is_an_obstacle():
    scan = flattened(raw_cloud(lidar(slope=0.2)))  # 1 m below the craft at 10 m, and level with it at 15 m
    assert 10 <= at(scan, 0) < 12 and at(scan, 180) == math.inf


def test_a_thin_pole_counts_and_a_branch_overhead_does_not():
    scan = flattened(raw_cloud(np.vstack([lidar(), [(0, 6, 0.2), (5, 0, 1.5)]])))
    assert at(scan, 90) == 6 and at(scan, 0) == math.inf


def test_a_leg_hides_nothing_and_a_wall_as_close_stays():
    assert at(flattened(raw_cloud(np.vstack([lidar(wall=8), [(0.3, 0, -0.2)]]))), 0) == pytest.approx(8)
    assert at(flattened(raw_cloud(lidar(wall=0.4))), 0) == pytest.approx(0.4)


def test_a_camera_in_optical_axes_that_looks_left():
    left = (0, 0.2, 0, 0, 0, math.pi / 2)
    scan = flattened(raw_cloud([(0, 0, 5), (3, 0, 2.8), (-2, 2.5, 5)], frame="camera_optical_frame"), mounting=left)
    assert (at(scan, 90), at(scan, 45)) == pytest.approx((5.2, math.hypot(3, 3)))
    assert at(scan, 110) == math.inf and math.isnan(at(scan, 0))
    with pytest.raises(InputError, match="mounting"):
        flattened(raw_cloud(BLANK, frame="camera_optical_frame"))


def test_a_camera_that_looks_down_shows_nothing_at_the_crafts_height():
    floor = raw_cloud([(3, y / 10, 0.5) for y in range(-9, 10)], frame="camera")
    assert np.isnan(flattened(floor, mounting=(0, 0, 0, 0, math.pi / 2, 0)).ranges).all()


def test_no_return_of_a_sensor_off_centre_is_not_a_point_at_the_sensor():
    scan = flattened(raw_cloud(np.zeros((9, 3)), frame="lidar"), mounting=(0.8, 0, 0, 0, 0, 0))
    assert not np.isfinite(scan.ranges).any()


def test_two_million_points_are_taken_and_more_are_refused():
    message = raw_cloud(np.tile(np.float32([7, 0, 0]), (2_000_000, 1)))
    assert at(flattened(message), 0) == 7
    message.height = 2
    with pytest.raises(InputError, match="limit"):
        flattened(message)


@pytest.mark.parametrize("message", [cloud([(1, 2)], names="x y"), cloud([(1, 2, 3)], names="x y z", layout="hhh")])
def test_a_cloud_without_heights_or_not_in_metres_is_refused(message):
    with pytest.raises(InputError, match="floating-point metres"):
        flattened(message)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.binary(min_size=96, max_size=96),
    st.dictionaries(st.sampled_from(["height", "width", "point_step", "row_step"]), st.integers(0, 100), max_size=1),
    st.integers(0, 11),
    st.booleans(),
)
def test_any_bytes_give_a_scan_or_one_line(data, changes, datatype, big):
    message = raw_cloud(np.zeros((8, 3)))
    message.data, message.is_bigendian, message.fields[0].datatype = data, big, min(datatype, 7)
    for name, value in changes.items():
        setattr(message, name, value)
    try:
        scan = flattened(message)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        found = scan.ranges[np.isfinite(scan.ranges)]
        assert ((found >= scan.range_min) & (found < scan.range_max)).all()
