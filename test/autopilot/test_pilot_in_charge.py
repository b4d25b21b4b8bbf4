"""When the bridge steers, and all the times that it must not."""

import math

import pytest

pytest.importorskip("pymavlink")

from airframes import Wing  # noqa: E402
from benches import Bench  # noqa: E402
from stand_in import KINDS, SETPOINTS, StandIn  # noqa: E402

from cavf_guidance.core.errors import InputError  # noqa: E402

SET_MODE = 176


def setpoints_during(bench, duration):
    bench.autopilot.heard.clear()
    return bench.run(duration).autopilot.heard_of(*SETPOINTS)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("armed", "landed_state"), [(False, 1), (False, 2), (True, 0), (True, 1), (True, 3), (True, 4)]
)
def test_only_an_armed_vehicle_in_the_air_is_steered(kind, armed, landed_state):
    autopilot = StandIn(kind)
    autopilot.armed, autopilot.landed_state, autopilot.mode = armed, landed_state, autopilot.steered_mode
    bench = Bench(autopilot, fallback_mode="AUTO.RTL" if autopilot.px4 else "RTL")
    assert setpoints_during(bench, 3) == []
    assert bench.state == "not_flying"
    assert {message.command for message in autopilot.heard_of("COMMAND_LONG")} == {511, 512}  # requests for messages


@pytest.mark.parametrize("kind", ["arduplane", "arducopter"])
def test_ardupilot_gets_no_setpoint_outside_guided(kind):
    bench = Bench(StandIn(kind))
    assert setpoints_during(bench, 3) == []
    assert bench.state == "standby"


@pytest.mark.parametrize("kind", ["px4_fixed_wing", "px4_multicopter"])
def test_px4_gets_neutral_setpoints_outside_offboard(kind):
    bench = Bench(StandIn(kind))
    bench.command = 0.3, 12.0
    setpoints = setpoints_during(bench, 3)
    assert len(setpoints) > 50
    for setpoint in setpoints:
        assert (setpoint.vx, setpoint.vy, setpoint.vz) == pytest.approx((KINDS[kind][4], 0, 0), abs=0.3)
        assert (setpoint.z, setpoint.afx, setpoint.afy, setpoint.yaw_rate) == (-100, 0, 0, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_stale_commands_end_the_setpoints_and_change_no_mode(kind):
    bench = Bench(StandIn(kind)).engage()
    bench.command = None
    assert setpoints_during(bench, 0.52) != []
    assert setpoints_during(bench, 5) == []
    assert bench.autopilot.commands(SET_MODE) == []
    bench.command = 0.0, 5.0
    bench.engage()


@pytest.mark.parametrize("message", ["LOCAL_POSITION_NED", "ATTITUDE", "EXTENDED_SYS_STATE", "HEARTBEAT"])
def test_steering_ends_with_any_of_its_streams_and_resumes_with_it(message):
    bench = Bench(StandIn("arduplane")).engage()
    bench.autopilot.muted.add(message)
    assert setpoints_during(bench.run(3.1), 2) == []
    bench.autopilot.muted.clear()
    assert bench.run(2).state == "steering"


@pytest.mark.parametrize("fault", [math.nan, math.inf, 1e30])
def test_a_position_that_is_no_number_counts_as_silence(fault):
    bench = Bench(StandIn("arducopter")).engage()
    bench.autopilot.error[1] = fault
    bench.autopilot.muted.add("GLOBAL_POSITION_INT")  # its integers cannot hold one
    setpoints = setpoints_during(bench, 1)
    assert setpoints == [] and bench.state == "no_position"


def test_a_position_that_is_only_repeated_counts_as_silence():
    bench = Bench(StandIn("arducopter")).engage()
    bench.autopilot.muted.add("LOCAL_POSITION_NED")
    stamp = round(bench.autopilot.time * 1000)
    bench.run(1, lambda: bench.autopilot.link.local_position_ned_send(stamp, 0, 0, -100, 5, 0, 0))
    assert bench.state == "no_position"


@pytest.mark.parametrize(
    "command", [(math.nan, 5.0), (math.inf, 5.0), (0.1, math.nan), (0.1, -1.0), (0, 1, 0, math.nan)]
)
def test_a_command_that_cannot_be_flown_is_refused(command):
    bench = Bench(StandIn("arduplane" if command[1] < 0 else "arducopter")).engage()
    with pytest.raises(InputError, match="cannot fly"):
        bench.arbiter.command(bench.now, *command)
    assert bench.arbiter.demand[:2] == (0.0, 5.0)


@pytest.mark.parametrize(
    ("kind", "name", "mode"),
    [
        ("arduplane", "rtl", 11),
        ("arducopter", "BRAKE", 17),
        ("px4_fixed_wing", "AUTO.RTL", 0x05040000),
        ("px4_multicopter", "POSCTL", 0x00030000),
    ],
)
def test_the_named_fallback_mode_follows_stale_commands(kind, name, mode):
    bench = Bench(StandIn(kind), fallback_mode=name).engage()
    bench.command = None
    assert bench.run(0.6).autopilot.mode == mode


def test_a_lost_fallback_is_asked_for_again_but_not_for_ever():
    bench = Bench(StandIn("arduplane"), fallback_mode="RTL").engage()
    bench.command = None
    bench.autopilot.muted.add("COMMAND_LONG")
    assert len(bench.run(20).autopilot.commands(SET_MODE)) == 3


def test_no_fallback_overrides_the_mode_that_the_pilot_chose():
    bench = Bench(StandIn("arduplane"), fallback_mode="RTL").engage()
    bench.command = None
    bench.autopilot.switch(5)
    assert bench.run(5).autopilot.commands(SET_MODE) == []


def test_no_fallback_for_an_aircraft_that_was_never_steered():
    bench = Bench(StandIn("arduplane"), fallback_mode="RTL")
    bench.command = None
    bench.autopilot.switch(15)
    assert bench.run(5).autopilot.commands(SET_MODE) == []


def test_a_fallback_mode_that_the_vehicle_lacks_is_found_out_before_steering():
    bench = Bench(StandIn("arduplane"), fallback_mode="BRAKE")
    bench.autopilot.switch(15)
    assert setpoints_during(bench, 2) == []
    assert bench.state == "refused" and "use one of CIRCLE" in bench.arbiter.cause


@pytest.mark.parametrize(
    "version", [(1, 15, 4, 255), (1, 16, 0, 255), (1, 17, 1, 255), (1, 18, 0, 64), (1, 19, 0, 255)]
)
def test_a_px4_fixed_wing_of_unknown_version_is_refused_until_its_sign_is_given(version):
    autopilot = StandIn("px4_fixed_wing", version=version)
    bench = Bench(autopilot)
    assert setpoints_during(bench, 3) == []
    assert bench.state == "refused"
    assert f"PX4 {'.'.join(map(str, version[:3]))}" in bench.arbiter.cause and "px4_turn_sign" in bench.arbiter.cause

    sign = "reversed" if autopilot.reversed else "normal"
    bench = Bench(StandIn("px4_fixed_wing", version=version), px4_turn_sign=sign).engage()
    assert bench.turn(0.2, 6) == pytest.approx(0.2, rel=0.05)


def test_a_px4_fixed_wing_that_gives_no_version_is_refused():
    bench = Bench(StandIn("px4_fixed_wing"))
    bench.autopilot.muted.add("AUTOPILOT_VERSION")
    assert setpoints_during(bench, 8) == []
    assert bench.state == "no_version"


def test_a_px4_multicopter_of_any_version_is_steered():
    assert Bench(StandIn("px4_multicopter", version=(1, 14, 3, 255))).engage().turn(0.2, 9) > 0.18


@pytest.mark.parametrize("kind", ["arduplane", "px4_fixed_wing"])
def test_turning_the_wrong_way_ends_the_steering_until_engaged_anew(kind):
    bench = Bench(StandIn(kind, Wing(20.0, gain=-1.0))).engage()
    bench.command = 0.2, 5.0
    assert bench.run(2.5).state == "steering"
    assert bench.run(1.5).state == "wrong_way"
    assert setpoints_during(bench, 5) == [] and bench.state == "wrong_way"
    bench.autopilot.body.gain = 1.0
    assert bench.engage().turn(0.2, 6) == pytest.approx(0.2, rel=0.05)


@pytest.mark.parametrize("kind", ["arducopter", "px4_multicopter"])
def test_a_multicopter_that_turns_the_wrong_way_is_let_go(kind):
    bench = Bench(StandIn(kind), fallback_mode="AUTO.LAND" if "px4" in kind else "LAND").engage()
    body, fly, start = bench.autopilot.body, bench.autopilot.body.fly, bench.now
    body.fly = lambda dt, *_: fly(
        dt, (5 * math.cos(0.2 * (bench.now - start)), 5 * math.sin(0.2 * (bench.now - start)), 0), (0, 0), 0
    )
    bench.command = 0.2, 5.0
    states = set()
    bench.run(5, lambda: states.add(bench.state))
    assert "wrong_way" in states and bench.autopilot.commands(SET_MODE) != []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("period", [0.4, 1.0, 2.0])
def test_a_slalom_is_not_turning_the_wrong_way(kind, period):
    bench = Bench(StandIn(kind)).engage()
    for leg in range(round(40 / period)):
        bench.command = 0.25 * (-1) ** leg, 5.0
        assert bench.run(period).state == "steering"


@pytest.mark.parametrize("kind", ["arduplane", "arducopter"])
def test_an_aircraft_that_waits_at_a_place_in_guided_is_steered_when_commands_begin(kind):
    bench = Bench(StandIn(kind))
    bench.command = None
    bench.autopilot.fly_to(30, 30)
    bench.run(20).command = 0.0, 5.0
    states = set()
    bench.run(0.1).run(30, lambda: states.add(bench.state))
    assert states == {"steering"}


def test_commands_that_begin_on_the_way_to_a_place_do_not_take_over():
    bench = Bench(StandIn("arducopter"))
    bench.autopilot.fly_to(0, 100)
    assert setpoints_during(bench, 40) == [] and bench.state == "fly_to"


def test_a_short_outage_does_not_make_arduplanes_old_target_a_new_one():
    bench = Bench(StandIn("arduplane")).engage().run(40)
    bench.connected = False
    bench.run(4).connected = True
    assert bench.run(3).state == "steering"


def test_a_fence_that_only_reports_a_breach_ends_no_steering():
    autopilot = StandIn("arduplane")
    autopilot.parameters.update(FENCE_TYPE=2, FENCE_RADIUS=100.0, FENCE_ACTION=0)
    assert Bench(autopilot).engage().run(10).state == "steering" and autopilot.breached


@pytest.mark.parametrize("heard", ["SYS_STATUS", "FENCE_STATUS", "POSITION_TARGET_GLOBAL_INT"])
def test_any_one_sign_of_a_fence_recovery_is_enough(heard):
    autopilot = StandIn("arduplane")
    autopilot.parameters.update(FENCE_TYPE=2, FENCE_RADIUS=100.0, FENCE_ACTION=6)
    autopilot.muted = {"SYS_STATUS", "FENCE_STATUS", "POSITION_TARGET_GLOBAL_INT"} - {heard}
    assert setpoints_during(Bench(autopilot), 30) == [] and autopilot.mode == autopilot.steered_mode


def test_no_fallback_mode_undoes_a_failsafe():
    bench = Bench(StandIn("arduplane"), fallback_mode="LOITER").engage()
    bench.autopilot.fail("battery", hold=False)
    bench.command = None
    assert bench.run(3).autopilot.commands(SET_MODE) == []


def test_the_least_height_is_above_home_and_only_for_engaging():
    assert Bench(StandIn("arducopter"), min_height=101).run(3).state == "too_low"
    bench = Bench(StandIn("arducopter"), min_height=99).engage()
    bench.autopilot.body.sink = 3.0
    assert bench.run(5).state == "steering" and bench.autopilot.body.position[2] > -95


def test_arducopters_target_is_asked_for_often_only_while_it_is_steered():
    bench = Bench(StandIn("arducopter")).engage()
    assert bench.autopilot.intervals["POSITION_TARGET_GLOBAL_INT"] == 0.005
    bench.command = None
    assert bench.run(1).autopilot.intervals["POSITION_TARGET_GLOBAL_INT"] == 0.1
