"""Laser scans as drivers send them, through the guidance node's logic."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from node_messages import Rig, cloud
from range_sensors import COPTER, DEGREES, attitude, laser, lidar, posed, raw_cloud, sweep

from cavf_guidance import InputError
from cavf_guidance.messages.geometry import Transform
from cavf_guidance.supervisor import health
from cavf_guidance.supervisor.settings import NodeSettings
from cavf_guidance.supervisor.states import State

SKY = np.full(360, math.inf)
CLOUD, SCAN = "sensor_msgs/msg/PointCloud2", "sensor_msgs/msg/LaserScan"


def copter(lookup=None, **more):
    return Rig(lookup, COPTER, desired_course=0.0, **more)


def mapped(rig):
    return rig.supervisor.guidance.view().map.points


def has_seen(rig, x, y):
    view = rig.supervisor.guidance.view().map
    return view.seen[round((x - view.corner[0]) / view.cell), round((y - view.corner[1]) / view.cell)]


def only_the_wall(rig, x):
    points = mapped(rig)
    return np.abs(points[:, 0] - x).max() < 0.02 and np.abs(points[:, 1]).min() < 0.3


def test_a_scan_is_the_sensor_with_no_parameter_and_is_watched():
    rig = copter()
    tick = rig.tick(odom=posed(), scan=laser(SKY))
    assert tick.state is State.ACTIVE and tick.command.speed > 0
    assert health.values(rig.supervisor, tick, rig.now)["scan_age"] == "0.000"
    tick = rig.tick(3.1, odom=posed())
    assert (tick.state, tick.command.speed) == (State.HOLDING, 0) and "scan" in tick.cause


def test_several_scanners_fly_beside_tracked_obstacles_and_each_is_awaited():
    rig = copter(scan_topics=("rear",))
    tick = rig.tick(odom=posed(), scan=laser(sweep(wall=8)[90:270], DEGREES[90:270]), obstacles=cloud([(0, 9, 1)]))
    assert (tick.state, tick.cause) == (State.WAITING_FOR_OBSTACLES, "waiting for rear")
    back = DEGREES[90:270] + math.pi
    assert rig.tick(0.1, odom=posed(), rear=laser(sweep(angles=back, wall=-6), back)).command
    assert set(mapped(rig)[:, 0].round(1)) == {8, -6} and rig.discs() == [[0, 9, 1]]


def test_the_autopilots_scan_counts_from_when_it_first_speaks():
    rig = copter()
    rig.supervisor.inputs.published("autopilot_scan", {SCAN}, rig.now)
    assert rig.fly(odom=posed()).state is State.ACTIVE
    rig.fly(odom=posed(), autopilot_scan=laser(sweep(wall=8)))
    assert only_the_wall(rig, 8) and "autopilot_scan" in rig.fly(3.1, odom=posed()).cause


@pytest.mark.parametrize(
    ("angles", "changes"),
    [
        (DEGREES[::-1], {}),
        (DEGREES + math.pi, {}),
        (DEGREES, {"angle_max": math.pi}),
        (DEGREES, {"angle_increment": 0}),
        (DEGREES, {"range_max": math.inf, "range_min": 0}),
    ],
)
def test_any_sweep_puts_the_wall_in_its_place(angles, changes):
    rig, turned = copter(), attitude(yaw=40)
    rig.tick(odom=posed(turned=turned), scan=laser(sweep(3, turned, angles, wall=8), angles, **changes))
    assert only_the_wall(rig, 8)


@pytest.mark.parametrize(
    ("value", "clear"),
    [(math.inf, True), (30, True), (31, True), (math.nan, False), (0, False), (0.05, False), (-1, False)],
)
def test_what_is_no_distance_is_clear_or_unseen_and_never_a_wall(value, clear):
    rig, ranges = copter(), SKY.copy()
    ranges[150:210] = value
    rig.tick(odom=posed(), scan=laser(ranges))
    assert len(mapped(rig)) == 0 and has_seen(rig, 6, 0) == clear


@pytest.mark.parametrize("mounting", [attitude(roll=180), attitude(yaw=90), attitude(pitch=-10, roll=5)])
def test_a_scanner_upside_down_turned_or_tilted_and_off_centre(mounting):
    offset, turned = np.array([0.3, 0.1, -0.2]), attitude(yaw=30)
    rig = copter(lambda target, source, time: Transform(mounting.as_matrix(), offset) if target != "map" else None)
    ranges = sweep(3, turned * mounting, offset=turned.apply(offset), wall=8)
    rig.tick(odom=posed(turned=turned), scan=laser(ranges, frame="laser"))
    assert only_the_wall(rig, 8)


def test_a_slow_scanner_on_a_turning_craft_leaves_the_wall_straight():
    rig, turning = copter(), np.linspace(0, 0.2, 360)  # 1 rad/s for 0.2 s
    scan = laser(sweep(angles=DEGREES + turning, wall=8), time=rig.now, time_increment=0.2 / 359)
    rig.send(odom=posed(yaw_rate=1))
    rig.tick(0.2, odom=posed(turned=attitude(yaw=math.degrees(0.2)), yaw_rate=1), scan=scan)
    assert only_the_wall(rig, 8)


@pytest.mark.parametrize("height", [0.8, 3])
@pytest.mark.parametrize("turned", [attitude(pitch=25), attitude(pitch=-25), attitude(roll=15, pitch=8)])
def test_the_ground_is_no_obstacle(turned, height):
    rig = copter()
    assert rig.tick(odom=posed(height, turned), scan=laser(sweep(height, turned))).state is State.ACTIVE
    assert len(mapped(rig)) == 0


def test_a_beam_into_the_ground_or_the_sky_shows_only_what_is_near():
    rig, turned = copter(), attitude(pitch=15)
    rig.tick(odom=posed(3, turned), scan=laser(sweep(3, turned)))
    assert [has_seen(rig, x, 0) for x in (-6, -3, 7, 10)] == [False, True, True, False]


@pytest.mark.parametrize(("pitch", "height"), [(-25, 3), (25, 10)])
def test_a_wall_is_seen_at_a_pitch_of_25_degrees(pitch, height):
    rig, turned = copter(), attitude(pitch=pitch)
    rig.tick(odom=posed(height, turned), scan=laser(sweep(height, turned, wall=8)))
    assert only_the_wall(rig, 8)


def test_beams_that_pass_over_a_low_wall_do_not_erase_it():
    rig = copter()
    rig.tick(odom=posed(), scan=laser(sweep(wall=8, reach=9)))
    for _ in range(15):
        rig.tick(0.1, odom=posed(turned=attitude(pitch=-25)), scan=laser(SKY))
    assert only_the_wall(rig, 8)


@pytest.mark.parametrize("value", [0.25, -math.inf])
def test_legs_are_no_obstacles(value):
    rig, ranges = copter(), sweep(wall=8)
    for leg in (40, 130, 220, 310):
        ranges[leg : leg + 10] = value
    rig.tick(odom=posed(), scan=laser(ranges))
    assert only_the_wall(rig, 8)


@pytest.mark.parametrize("distance", [0.595, 0.3, 0.08])
def test_a_wall_as_close_as_the_legs_does_not_vanish(distance):
    rig, ranges = copter(), sweep(wall=distance)
    ranges[ranges < 0.1] = -math.inf
    assert rig.tick(odom=posed(), scan=laser(ranges)).command.clearance < distance + 0.1
    assert np.abs(mapped(rig)[:, 1]).min() < 0.2  # the map has a point to each 0.35 m


@pytest.mark.parametrize("blank", [math.nan, 0])
def test_a_scan_without_a_reading_is_silence_unless_the_driver_is_known_to_mean_sky(blank):
    tick = copter().tick(odom=posed(), scan=laser(np.full(360, blank)))
    assert tick.state is State.WAITING_FOR_OBSTACLES and "add 'scan' to blank_is_clear_topics" in tick.cause
    rig = copter(blank_is_clear_topics=("scan",))
    assert rig.tick(odom=posed(), scan=laser(np.full(360, blank))).command.speed > 0 and has_seen(rig, 6, 0)


def test_a_driver_that_never_says_clear_gets_a_warning():
    rig = copter()
    assert rig.tick(odom=posed(), scan=laser(np.nan_to_num(sweep(wall=8), posinf=0))).command
    assert any("blank_is_clear_topics" in line for line in rig.log)


def test_the_last_scan_moves_with_a_jump_of_the_pose():
    rig = copter()
    rig.tick(odom=posed(), scan=laser(sweep(wall=8)))
    rig.tick(0.05, odom=posed(at=(100, 0)))
    assert only_the_wall(rig, 108)


@pytest.mark.parametrize(
    ("scan", "words"),
    [
        (laser(SKY[:180]), "do not fit"),
        (laser([]), "0 ranges"),
        (laser(SKY, np.arange(360.0)), "radians"),
        (laser(SKY, range_max=0), "range_max"),
        (laser(SKY, frame="laser"), "'laser'"),
    ],
)
def test_a_scan_that_cannot_be_read_is_silence_with_a_cause(scan, words):
    tick = copter().tick(odom=posed(), scan=scan)
    assert tick.command is None and words in tick.cause


@pytest.mark.parametrize("given", [{"scan_topics": ("obstacles",)}, {"blank_is_clear_topics": ("lidar",)}])
def test_a_topic_in_the_wrong_list_is_refused(given):
    with pytest.raises(InputError, match=next(iter(given))):
        NodeSettings(**given)


def test_a_cloud_that_is_named_scan_stays_a_cloud():
    assert Rig(obstacle_topics=("scan",)).tick(odom=posed(), scan=cloud()).command


def test_a_topic_of_the_wrong_type_is_named_with_its_cure_and_stops_nothing_else():
    rig = copter()
    rig.supervisor.inputs.published("obstacles", {SCAN}, rig.now)
    assert "scan_topics" in rig.tick(odom=posed()).cause
    rig.supervisor.inputs.published("obstacles", {CLOUD}, rig.now)
    rig.supervisor.inputs.published("scan", {CLOUD}, rig.now)
    assert rig.fly(odom=posed()).command and "points_node" in rig.supervisor.inputs.faults["scan"]
    rig.supervisor.inputs.published("scan", set(), rig.now)
    assert not rig.supervisor.inputs.faults


@pytest.mark.parametrize("points", [lidar(), lidar(blank=0), np.full((307_200, 3), math.nan)])
def test_a_raw_cloud_on_obstacles_is_sent_to_the_points_node(points):
    rig, message = copter(), raw_cloud(points)
    assert "points_node" in rig.tick(odom=posed(), obstacles=message).cause
    assert rig.tick(0.1, odom=posed(), obstacles=message, scan=laser(SKY)).state is State.ACTIVE


@pytest.mark.parametrize("frame", ["map", "base_link"])
def test_a_large_cloud_of_real_obstacles_is_flown(frame):
    rig, trees = Rig(), np.random.default_rng(0).uniform(500, 5000, (30_000, 3))
    assert rig.fly(obstacles=raw_cloud(trees, frame=frame)).command and len(rig.discs()) == 30_000


def test_a_raw_cloud_of_which_a_height_band_leaves_little_is_flown():
    rig = copter(height_band=0.5)
    assert rig.tick(odom=posed(), obstacles=raw_cloud(lidar(wall=8, reach=1e6)[:5760])).command and rig.discs()


FLOATS = st.floats(width=32)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(FLOATS | st.floats(0, 40, width=32), min_size=2, max_size=40),
    st.dictionaries(
        st.sampled_from(["angle_min", "angle_max", "angle_increment", "range_min", "range_max", "time_increment"]),
        FLOATS,
        max_size=2,
    ),
    st.integers(-90, 90),
)
def test_no_scan_raises_or_gives_a_command_that_is_not_finite(ranges, changes, pitch):
    scan = laser(ranges, DEGREES[: len(ranges)], **changes)
    tick = copter().tick(odom=posed(turned=attitude(pitch=pitch)), scan=scan)
    assert math.isfinite(tick.command.turn_rate) if tick.command else tick.state is State.WAITING_FOR_OBSTACLES
