"""Odometry, frames, stamps and jumps. The expected values are worked out by hand."""

import math

import numpy as np
import pytest
from node_messages import PLANE, Rig, cloud, odom, wind

from cavf_guidance.messages.geometry import Transform
from cavf_guidance.supervisor.states import State

NORTH = math.pi / 2


def test_the_twist_is_in_the_body_frame_unless_told_otherwise():
    assert Rig().fly(odom=odom(yaw=NORTH)).vehicle.heading == pytest.approx(NORTH)
    assert Rig(twist_in_world_frame=True).fly(odom=odom(yaw=NORTH)).vehicle.heading == pytest.approx(0)


def test_a_twist_in_the_wrong_frame_is_noticed():
    for in_world in (False, True):
        rig = Rig(twist_in_world_frame=in_world)
        for step in range(25):
            rig.fly(odom=odom(at=(0, 2 * step), yaw=NORTH, twist=(0, 20)))
        assert any("twist_in_world_frame" in line for line in rig.log) is not in_world


def test_a_position_that_wanders_in_a_hover_is_no_wrong_twist_and_a_slow_flight_still_shows_one():
    hovering, slow = Rig(), Rig()
    for step in range(200):
        wander = 0.075 * min(abs(step - 100), 25)  # by 1.5 m in 2 s, and back
        hovering.fly(odom=odom(at=(0, wander), twist=(0, 0)))
        slow.fly(odom=odom(at=(0, 0.07 * step), yaw=NORTH, twist=(0, 0.7)))
    assert [any("twist does not match" in line for line in rig.log) for rig in (hovering, slow)] == [False, True]


@pytest.mark.parametrize(("reported", "warned"), [(20 / 0.6, False), (20 * 3.6, True), (0, True)])
def test_a_simulator_that_runs_slow_is_no_wrong_twist_and_another_unit_or_none_is(reported, warned):
    rig = Rig()
    for step in range(25):
        rig.fly(odom=odom(at=(2 * step, 0), twist=(reported, 0)))
    assert any("twist does not match" in line for line in rig.log) is warned


def test_a_multicopter_flying_sideways_heads_where_it_goes():
    tick = Rig().fly(odom=odom(twist=(0, 5)))
    assert (tick.vehicle.heading, tick.vehicle.airspeed, tick.command.speed) == pytest.approx((NORTH, 5, 5))
    assert tick.command.turn_rate < 0


def test_without_a_min_speed_a_craft_at_rest_sets_off_along_its_nose():
    tick = Rig(config={**PLANE, "cruise_speed": 5}).fly(odom=odom(yaw=-1.0, twist=(-0.01, 0.02)))
    assert (tick.vehicle.heading, tick.vehicle.airspeed, tick.command.speed) == pytest.approx((-1, 5, 5))
    assert 0 < tick.command.turn_rate <= 0.34


def test_heading_and_speed_are_those_through_the_air():
    tick = Rig().fly(odom=odom(twist=(4, 0)), wind=wind(0, 3))
    assert (tick.vehicle.heading, tick.vehicle.airspeed) == pytest.approx((-math.atan(3 / 4), 5))


def test_wind_in_the_body_frame_is_turned_and_bad_wind_is_ignored():
    rig = Rig()
    assert rig.fly(odom=odom(yaw=NORTH), wind=wind(3, 0, "base_link")).vehicle.wind == pytest.approx((0, 3))
    assert rig.fly(odom=odom(yaw=NORTH), wind=wind(math.nan, 0)).vehicle.wind == pytest.approx((0, 3))


def test_late_odometry_and_late_reports_are_brought_to_the_present():
    rig = Rig()
    report = cloud([(300, 0, 10, -30, 0)], 999.0, names="x y radius vx vy")
    tick = rig.tick(odom=odom(999.75), obstacles=report)
    assert tick.vehicle.x == pytest.approx(5)
    assert tick.command.clearance == pytest.approx(300 - 30 - 10 - 5)


def test_a_body_frame_report_is_placed_with_the_pose_at_its_stamp():
    rig = Rig()
    for step, yaw in enumerate([NORTH - 0.02, NORTH + 0.02, NORTH + 0.06, NORTH + 0.1]):
        rig.fly(0.1, odom=odom(1000.1 + step / 10, at=(50, 2 * step), yaw=yaw, yaw_rate=0.4), obstacles=cloud(time=999))
    rig.tick(obstacles=cloud([(100, 10, 5, 3, 0)], 1000.15, "base_link", "x y radius vx vy"))
    assert rig.discs() == [[40, 101, 5]]
    assert rig.supervisor.reports["obstacles"].velocities[0] == pytest.approx([0, 3])


def test_a_banked_sensor_is_levelled():
    rig = Rig(height_band=20)
    report = cloud([(0, 50, -50 * math.sqrt(3), 1), (0, 100, 0, 1)], frame="/base_link", names="x y z radius")
    rig.fly(odom=odom(roll=math.pi / 3), obstacles=report)
    assert rig.discs() == [[0, 100, 1]]  # the other is 87 m above


@pytest.mark.parametrize("frame", ["lidar", ""])
def test_an_unknown_frame_is_never_read_as_if_it_matched(frame):
    rig = Rig()
    tick = rig.fly(obstacles=cloud([(100, 0, 5)], frame=frame))
    assert (tick.command, rig.discs()) == (None, [])
    assert f"'{frame}'" in tick.cause and "'map'" in tick.cause


def test_a_map_that_cannot_be_placed_stops_the_commands():
    rig = Rig()
    tick = rig.fly(static_obstacles=cloud([(100, 0, 5)], frame="earth"))
    assert (tick.state, tick.command) == (State.UNKNOWN_FRAME, None)
    assert "static_obstacles" in tick.cause and "'earth'" in tick.cause and "'map'" in tick.cause
    assert rig.fly(static_obstacles=cloud([(100, 0, 5)])).state is State.ACTIVE


def test_a_sensor_known_only_by_its_mounting_is_placed_through_the_odometry():
    facing_aft = Transform(np.diag([-1.0, -1.0, 1.0]), np.array([-1.0, 0, 0]))
    rig = Rig(lambda target, source, _: facing_aft if (target, source) == ("base_link", "lidar") else None)
    rig.fly(odom=odom(at=(10, 0), yaw=NORTH), obstacles=cloud([(100, 0, 5)], frame="lidar"))
    assert rig.discs() == [[10, -101, 5]]


def test_reports_wait_for_a_transform_that_always_comes_late():
    shift = Transform(np.eye(3), np.array([7.0, 0, 0]))
    rig = Rig(lambda target, _, time: shift if target == "map" and time < rig.now - 0.25 else None)
    for step in range(10):
        tick = rig.fly(obstacles=cloud([(100 + step, 0, 5)], frame="lidar"))
    assert (tick.state, rig.discs()) == (State.ACTIVE, [[113, 0, 5]])


def test_a_map_follows_its_drifting_frame():
    rig = Rig(lambda *_: Transform(np.eye(3), np.array([0, rig.now - 1000, 0])))
    rig.fly(1.0, static_obstacles=cloud([(100, 0, 5)], frame="earth"))
    rig.fly(2.0)
    assert rig.discs("static_obstacles") == [[100, 3, 5]]


def test_a_map_in_the_body_frame_stays_where_it_was_seen():
    rig = Rig()
    rig.fly(0.0)
    rig.fly(0.4, odom=odom(at=(8, 0)), static_obstacles=cloud([(100, 0, 5)], 1000.0, "base_link"))
    rig.fly(2.0, odom=odom(at=(48, 0)))
    assert rig.discs("static_obstacles") == [[100, 0, 5]]
    rig.fly(0.1, odom=odom(at=(50, 30)))
    assert rig.discs("static_obstacles") == [[100, 30, 5]]


def test_an_older_message_does_not_replace_a_newer_one_but_a_repeated_stamp_does():
    rig = Rig()
    rig.tick(odom=odom(1000, at=(1, 0)), obstacles=cloud([(100, 0, 5)], 1000))
    tick = rig.tick(odom=odom(999.9, at=(-1, 0)), obstacles=cloud([], 999.9))
    assert (tick.vehicle.x, rig.discs()) == (1, [[100, 0, 5]])
    tick = rig.tick(odom=odom(1000, at=(2, 0)), obstacles=cloud([(101, 0, 5)], 1000))
    assert (tick.vehicle.x, rig.discs()) == (2, [[101, 0, 5]])


def test_a_driver_that_repeats_its_last_message_goes_stale():
    rig = Rig()
    states = [rig.fly(0.2, odom=odom(1000.2)).state for _ in range(4)]
    assert states == [State.ACTIVE] * 3 + [State.ODOM_STALE]


@pytest.mark.parametrize("stamp", [12.0, 1.7e9])
def test_stamps_on_another_clock_name_use_sim_time(stamp):
    for message in ({"odom": odom(stamp)}, {"obstacles": cloud(time=stamp)}):
        tick = Rig().fly(**message)
        assert tick.command is None and "use_sim_time" in tick.cause


def test_one_stamp_from_the_future_does_not_shut_out_the_rest():
    rig = Rig()
    rig.fly(0, odom=odom(1000.9))
    assert rig.fly(0.2, odom=odom(1000.2, at=(4, 0))).vehicle.x == pytest.approx(4)


def test_a_looping_bag_flies_the_same_each_time():
    rig, laps = Rig(), []
    rig.send(static_obstacles=cloud([(400, -60, 20)]))
    for _ in range(2):
        rig.now = 1000.0
        assert rig.tick().state is State.WAITING_FOR_ODOM
        ticks = [rig.fly(odom=odom(at=(2 * i, 0)), obstacles=cloud([(250 - i, 5, 30)])) for i in range(20)]
        laps.append([tick.command.turn_rate for tick in ticks])
    assert laps[0] == laps[1] and min(map(abs, laps[0])) > 0.01


def test_an_estimator_reset_carries_sensed_obstacles_along_and_sets_none_moving():
    rig = Rig()
    for step in range(10):
        rig.fly(odom=odom(at=(2 * step, 0)), obstacles=cloud([(200 - 2 * step, 0, 10)], frame="base_link"))
    assert rig.tick(0.1, odom=odom(at=(20, 50))).command.clearance == pytest.approx(170)
    rig.fly(odom=odom(at=(22, 50)), obstacles=cloud([(178, 0, 10)], frame="base_link"))
    seen = rig.supervisor.guidance.view().obstacles
    assert seen.positions.tolist() == [pytest.approx([200, 50])]
    assert np.abs(seen.velocities).max() < 0.1
    assert sum("jumped by 50.0 m" in line for line in rig.log) == 1


def test_a_reset_of_the_heading_turns_sensed_obstacles_with_it():
    rig = Rig()
    rig.fly(odom=odom(twist=(0, 0)), obstacles=cloud([(100, 0, 10)], frame="base_link"))
    rig.tick(0.1, odom=odom(yaw=NORTH, twist=(0, 0)))
    assert rig.discs() == [[0, 100, 10]]


def test_odometry_in_a_new_frame_drops_what_was_placed_in_the_old():
    rig = Rig()
    rig.fly(obstacles=cloud([(100, 0, 10)]))
    assert rig.tick(0.1, odom=odom(frame="odom")).state is State.WAITING_FOR_OBSTACLES
