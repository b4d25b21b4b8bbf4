"""When commands stop, why, and how they resume."""

import math

import pytest
from geometry_msgs.msg import Quaternion
from node_messages import Rig, cloud, marker, markers, odom

from cavf_guidance import InputError
from cavf_guidance.supervisor import health
from cavf_guidance.supervisor.notices import Notices
from cavf_guidance.supervisor.settings import NodeSettings
from cavf_guidance.supervisor.states import State


def test_no_command_before_the_inputs_and_waiting_names_the_topic():
    rig = Rig()
    assert str(rig.tick()) == "waiting_for_odom: waiting for odom"
    tick = rig.tick(odom=odom())
    assert (str(tick), tick.command) == ("waiting_for_obstacles: waiting for obstacles", None)
    assert rig.tick(obstacles=cloud()).command.turn_rate == 0


@pytest.mark.parametrize(
    ("lost", "timeout", "state"), [("odom", 0.5, State.ODOM_STALE), ("obstacles", 3, State.OBSTACLES_STALE)]
)
def test_commands_stop_after_the_timeout_and_resume_by_themselves(lost, timeout, state):
    rig, rest = Rig(), {"odom": odom(), "obstacles": cloud()}
    del rest[lost]
    rig.fly()
    assert rig.tick(timeout - 0.01, **rest).command
    tick = rig.tick(0.02, **rest)
    assert (tick.state, tick.command, health.level(tick)) == (state, None, health.ERROR)
    assert lost in tick.cause
    assert rig.fly().state is State.ACTIVE


def test_carrying_on_without_obstacles_is_an_option_and_keeps_what_was_seen():
    rig = Rig(continue_without_obstacles=True)
    rig.fly(obstacles=cloud([(150, 5, 30)]))
    for _ in range(100):
        tick = rig.tick(0.1, odom=odom())
    assert (tick.state, health.level(tick)) == (State.FLYING_BLIND, health.WARN)
    assert tick.command.clearance < 125


def test_a_timeout_of_zero_flies_without_a_sensor():
    assert Rig(obstacle_timeout=0).tick(odom=odom()).state is State.ACTIVE
    with pytest.raises(InputError, match="obstacle_timeout to 0"):
        NodeSettings(obstacle_topics=())


def test_one_live_sensor_does_not_cover_for_a_dead_one():
    rig = Rig(obstacle_topics=("radar", "camera"))
    assert "camera" in rig.tick(odom=odom(), radar=cloud()).cause
    assert rig.tick(camera=cloud()).command
    tick = rig.tick(3.1, odom=odom(), camera=cloud())
    assert tick.command is None and "radar" in tick.cause


def test_an_optional_sensor_is_required_once_it_has_been_there():
    rig = Rig(optional_obstacle_topics=("camera",))
    assert rig.fly().command and rig.fly(camera=cloud()).command
    assert rig.fly(3.1).state is State.OBSTACLES_STALE


def test_markers_alone_are_the_sensor_but_do_not_cover_for_a_dead_cloud():
    rig = Rig()
    assert rig.tick(odom=odom(), obstacle_markers=markers(marker())).command
    assert "obstacle_markers" in rig.tick(3.1, odom=odom()).cause
    assert rig.fly().command
    assert rig.tick(3.1, odom=odom(), obstacle_markers=markers(marker())).state is State.OBSTACLES_STALE


def test_the_autopilots_clear_sky_does_not_cover_for_silent_markers():
    rig = Rig(obstacle_topics=("traffic",), optional_obstacle_topics=("obstacles",))
    assert rig.tick(odom=odom(), traffic=cloud(), obstacle_markers=markers(marker())).command
    assert "obstacle_markers" in rig.tick(3.1, odom=odom(), traffic=cloud()).cause


def test_the_autopilots_traffic_is_avoided_by_default_and_is_a_sensor_by_itself():
    rig = Rig()
    assert rig.tick(odom=odom(), autopilot_obstacles=cloud([(200, 10, 40)])).command.turn_rate < 0
    assert any("only the autopilot's traffic" in line for line in rig.log)
    assert "autopilot_obstacles" in rig.fly(3.1).cause


def without_orientation():
    message = odom()
    message.pose.pose.orientation = Quaternion(w=0.0)
    return message


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (odom(at=(math.nan, 0)), "position"),
        (odom(twist=(math.inf, 0)), "velocity"),
        (odom(yaw=math.nan), "orientation"),
        (without_orientation(), "zero quaternion"),
    ],
)
def test_bad_odometry_counts_as_silence(bad, cause):
    rig = Rig()
    rig.fly()
    assert rig.fly(0.4, odom=bad).vehicle.x == pytest.approx(8)
    tick = rig.fly(0.2, odom=bad)
    assert tick.state is State.ODOM_STALE and cause in tick.cause
    assert health.values(rig.supervisor, tick, rig.now)["bad_messages"] == "2"


def test_diagnostics_give_ages_clearance_needed_range_and_warnings():
    rig = Rig()
    for _ in range(3):
        rig.fly(obstacles=cloud([(300, 0, 40), (math.nan, 0, 1)]))
    shown = health.values(rig.supervisor, rig.tick(0.25), rig.now)
    assert (shown["state"], shown["odom_age"], shown["obstacles_age"]) == ("active", "0.250", "0.250")
    assert float(shown["clearance"]) == pytest.approx(255, abs=0.1)
    assert 20 / 0.34 < float(shown["needed_sensing_range"]) < float(shown["needed_sensing_range_head_on"])
    assert "left out 1 obstacles" in shown["warnings"]
    assert sum("left out" in line for line in rig.log) == 1


def test_warnings_that_differ_only_in_a_number_do_not_flood_the_log():
    log = []
    notices = Notices(log.append)
    for step in range(5000):
        notices.add(f"stamped {step / 10} s in the past", step / 100)
    notices.add("something else", 50.0)
    assert len(log) == 6 and notices.recent(50.0)[0] == "something else"
    assert notices.recent(61.0) == []


def test_no_input_can_be_named_as_a_sensors_topic():
    inputs = Rig().supervisor.inputs
    for topic in inputs.topics.keys() - inputs.live.keys() - {"obstacle_markers"}:
        with pytest.raises(InputError, match="has another use"):
            Rig(obstacle_topics=(topic,))
