"""Courses, routes, zones and ground-station files."""

import math

import pytest
from node_messages import Rig, goal, marker, markers, odom, path, quaternion
from range_sensors import COPTER
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Bool, Float64, String

from cavf_guidance import Circle, InputError, Polygon
from cavf_guidance.nodes.writers import ZoneWriter
from cavf_guidance.supervisor.states import State

# At the equator a thousandth of a degree is 110.574 m northward and 111.319 m eastward.
MISSION = """QGC WPL 110
0 1 0 16 0 0 0 0 0.001 10.001 0 1
1 0 3 16 0 0 0 0 0.010 10.000 50 1
2 0 3 16 0 0 0 0 0.010 10.010 50 1
"""
FENCE = "QGC WPL 110\n0 0 0 5004 30 0 0 0 0.000 10.002 0 1\n"


def test_the_newest_of_course_route_and_goal_decides():
    rig = Rig(desired_course=0.5)
    assert rig.fly().command.desired_course == 0.5
    assert rig.fly(route=path((0, 2000), (500, 2000))).command.turn_rate > 0
    assert rig.fly(goal_pose=goal(0, -2000)).command.turn_rate < 0
    command = rig.fly(desired_course=Float64(data=1.0)).command
    assert (command.desired_course, command.route) == (1.0, None)


def test_a_repeated_route_does_not_start_over_and_an_empty_one_holds_the_course():
    rig, route = Rig(desired_course=2.0), path((200, 0), (5000, 0))
    for step in range(150):
        command = rig.fly(odom=odom(at=(2 * step, 0)), route=route).command
    assert (command.route.reached, command.route.target) == ((0,), 1)
    command = rig.fly(odom=odom(at=(300, 0)), route=path()).command
    assert (command.route, command.desired_course) == (None, pytest.approx(0, abs=0.01))


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ({"desired_course": Float64(data=math.nan)}, "finite"),
        ({"route": path((0, 500), (math.inf, 0))}, "finite"),
        ({"goal_pose": goal(0, 500, "earth")}, "'earth' into the odometry's frame 'map'"),
    ],
)
def test_a_task_that_cannot_be_used_leaves_the_last_one(message, cause):
    rig = Rig(desired_course=0.5)
    command = rig.fly(**message).command
    assert (command.desired_course, command.route) == (0.5, None)
    assert cause in rig.log[0]


def test_zones_of_two_publishers_are_merged_and_each_replaces_only_its_own():
    rig, ours, theirs = Rig(), ZoneWriter("ours"), ZoneWriter("theirs")
    fence, mast = Polygon([(-900, -900), (900, -900), (0, 900)], keep_in=True), Circle((0, -80), 30)
    rig.send(zones=ours.message([mast, fence], "map"))
    assert rig.fly(zones=theirs.message([Circle((0, 0), 2000, True)], "map")).command.clearance == pytest.approx(50)
    rig.fly(zones=ours.message([fence], "map"))
    assert set(rig.supervisor.guidance.zones) == {fence, Circle((0, 0), 2000, True)}


def test_a_zone_that_cannot_be_placed_stops_the_commands():
    assert Rig().fly(zones=markers(marker(frame="earth"))).state is State.UNKNOWN_FRAME
    assert "body frame" in Rig().fly(zones=markers(marker(frame="base_link"))).cause


@pytest.fixture
def files(tmp_path):
    for name, text in (("mission", MISSION), ("fence", FENCE)):
        (tmp_path / name).write_text(text)
    return {name: str(tmp_path / name) for name in ("mission", "fence")}


def test_files_wait_for_the_origin_and_are_placed_by_it_not_by_their_home(files):
    rig = Rig(**files)
    assert str(rig.fly()) == "waiting_for_origin: waiting for origin"
    assert rig.fly(origin=NavSatFix(status=NavSatStatus(status=NavSatStatus.STATUS_NO_FIX))).command is None
    assert rig.fly(origin=NavSatFix(latitude=0.0, longitude=10.0, status=NavSatStatus(status=0))).command.turn_rate > 0
    assert rig.supervisor.route.waypoints[-1] == pytest.approx((1113.19, 1105.74), abs=0.05)
    assert rig.supervisor.zones[0].centre == pytest.approx((222.64, 0), abs=0.05)


def test_an_origin_far_from_the_mission_is_refused(files):
    tick = Rig(**files).fly(origin=NavSatFix(latitude=47.0, longitude=8.0, status=NavSatStatus(status=0)))
    assert tick.command is None and "km" in tick.cause
    with pytest.raises(InputError, match="km"):
        Rig(**files, origin=(10.0, 0.0))


def test_of_two_fields_in_a_fence_file_the_aircraft_is_held_to_the_one_it_is_in(tmp_path):
    (tmp_path / "fence").write_text("QGC WPL 110\n0 0 0 5005 300 0 0 0 0 0 0 1\n1 0 0 5003 300 1 0 0 0 10.01 0 1\n")
    rig = Rig(fence=str(tmp_path / "fence"), origin=(0.0, 10.0))
    for east in (0, 1113.19):
        rig.fly(odom=odom(at=(east, 0)))
        assert [zone.clearance(east, 0) for zone in rig.supervisor.zones] == pytest.approx([300], abs=0.15)


def test_a_goal_takes_over_from_the_mission_and_the_fence_stays(files):
    rig = Rig(**files, origin=(0.0, 10.0))
    assert len(rig.supervisor.inputs.task.route.waypoints) == 2
    rig.fly(goal_pose=goal(-500, 0))
    assert (rig.supervisor.route.waypoints, len(rig.supervisor.zones)) == (((-500, 0),), 1)


def test_alone_and_without_a_task_it_flies_east_and_says_so_once():
    rig = Rig()
    assert [rig.fly().command.desired_course for _ in range(3)] == [0, 0, 0]
    assert sum("no task" in line for line in rig.log) == 1


@pytest.mark.parametrize("engaged", [False, True])
@pytest.mark.parametrize("task", [{"desired_course": Float64(data=0.0)}, {"goal_pose": goal(900, 0)}])
def test_beside_a_bridge_nothing_is_steered_until_there_is_a_task(engaged, task):
    rig = Rig()
    tick = rig.fly(engaged=Bool(data=engaged), route=path())
    assert (tick.state, tick.command) == (State.WAITING_FOR_TASK, None)
    assert rig.fly(**task).state is State.ACTIVE


def test_a_course_of_zero_in_the_parameters_is_a_task():
    assert Rig(desired_course=0.0).fly(engaged=Bool(data=False)).state is State.ACTIVE


def test_a_route_stands_still_while_someone_else_flies_and_goes_on_from_where_they_leave_it():
    rig = Rig()
    rig.send(engaged=Bool(data=False), route=path((200, 0), (200, 5000)))
    for step in range(2000):  # over the first waypoint, and far beyond it
        command = rig.fly(odom=odom(at=(2 * step, 0))).command
    assert (command.route.target, command.route.reached, command.route.skipped) == (0, (), ())
    command = rig.fly(engaged=Bool(data=True), odom=odom(at=(4000, 0))).command
    assert (command.route.target, abs(command.desired_course)) == (0, pytest.approx(math.pi))


@pytest.mark.parametrize(("firmware", "metres"), [("ArduPilot", 1113.19), ("PX4", 1111.95)])
@pytest.mark.parametrize("order", [1, -1])
def test_beside_a_bridge_files_land_on_the_autopilots_sphere(files, firmware, metres, order):
    rig, fix = Rig(**files), NavSatFix(latitude=0.0, longitude=10.0, status=NavSatStatus(status=0))
    for message in ({"firmware": String(data=firmware)}, {"origin": fix})[::order]:
        rig.fly(**message)
    assert rig.supervisor.route.waypoints[-1] == pytest.approx((metres, metres), abs=0.02)
    assert rig.supervisor.zones[0].centre == pytest.approx((metres / 5, 0), abs=0.02)


def lap(*heights, frame="map"):
    message = path(*((100 * (i + 1), 0) for i in range(len(heights))), frame=frame)
    for pose, z in zip(message.poses, heights, strict=True):
        pose.pose.position.z, pose.pose.orientation = float(z), quaternion(yaw=1.0)
    return message


def test_heights_are_left_out_by_default_and_that_is_said_once(files):
    rig = Rig()
    rig.fly(goal_pose=goal(100, 0))
    assert not rig.log
    rig.fly(route=lap(3, 14))
    rig.fly(route=lap(5, 9))
    assert rig.supervisor.route.heights == () and sum("use_heights" in line for line in rig.log) == 1
    assert "use_heights" in Rig(**files).log[0]


def test_heights_and_yaws_are_brought_into_the_odometrys_frame():
    rig = Rig(use_heights=True, use_yaws=True)
    rig.fly(odom=odom(at=(0, 0, 20), yaw=0.5), route=lap(3, 14, frame="base_link"))
    assert rig.supervisor.route.heights == (23, 34) and rig.supervisor.route.yaws == pytest.approx((1.5, 1.5))
    assert any("max_climb_rate, floor and ceiling" in line for line in rig.log)
    rig.fly(odom=odom(at=(0, 0, 20), yaw=0.5), route=lap(3, math.nan))
    assert rig.supervisor.route.heights == (23, 34) and "z must be" in rig.supervisor.inputs.faults["route"]


def test_a_missions_heights_count_from_the_ground(files):
    rig = Rig(**files, use_heights=True, ground_height=-7.0, origin=(0.0, 10.0))
    assert rig.supervisor.inputs.task.route.heights == (43, 43) and not rig.log


@pytest.mark.parametrize(
    ("values", "yaw"), [({}, None), ({"cloud_topics": ("points",)}, 0.5), ({"use_yaws": True}, 0.5)]
)
def test_the_nose_is_told_apart_from_the_path_except_in_level_flight(values, yaw):
    rig = Rig(None, COPTER, **values)
    rig.fly(odom=odom(yaw=0.5, twist=(0, 3, 0)), route=lap(0))
    state = rig.supervisor.vehicle_state(rig.supervisor.inputs.pose, rig.now)
    assert (state.heading, state.yaw) == pytest.approx((0.5 + math.pi / 2, yaw))
