"""Each vehicle's setpoint, and the turn that comes of it. MAVLink's axes are north, east and down."""

import math

import pytest

pytest.importorskip("pymavlink")

from airframes import Wing  # noqa: E402
from benches import Bench  # noqa: E402
from stand_in import KINDS, SETPOINTS, StandIn  # noqa: E402

WINGS, ROTORS = ("arduplane", "px4_fixed_wing"), ("arducopter", "px4_multicopter")


def first_setpoint(autopilot, turn_rate, **parameters):
    """With the aircraft flying north at 100 m."""
    bench = Bench(autopilot, **parameters).engage().run(0 if autopilot.airframe == 1 else 12)  # back up to speed
    autopilot.heard.clear()
    bench.command = turn_rate, 5.0
    while not autopilot.heard_of(*SETPOINTS[:2]):
        assert bench.run(0.04).state == "steering"
    return autopilot.heard_of(*SETPOINTS[:2])[0]


def roll_of(setpoint):
    return math.degrees(2 * math.atan2(setpoint.q[1], setpoint.q[0]))


def test_arduplane_turns_left_by_lowering_its_left_wing():
    setpoint = first_setpoint(StandIn("arduplane"), 0.2)
    assert setpoint.type_mask == 0xFE
    assert roll_of(setpoint) == pytest.approx(-24.2, abs=0.3)  # tan = 22 m/s * 0.2 rad/s / g
    assert setpoint.q[2:] == [0, 0]


def test_arduplane_banks_for_its_airspeed_and_not_its_ground_speed():
    assert roll_of(first_setpoint(StandIn("arduplane", wind=(-10, 0)), 0.2)) == pytest.approx(-24.2, abs=0.3)


def test_a_known_shortfall_is_made_up_from_the_start():
    assert roll_of(first_setpoint(StandIn("arduplane"), 0.2, turn_gain=0.74)) == pytest.approx(-31.2, abs=0.3)


@pytest.mark.parametrize(("version", "east"), [((1, 17, 0, 255), 3.0), ((1, 18, 0, 255), -3.0)])
def test_px4_fixed_wing_accelerates_west_to_turn_left_unless_its_firmware_reverses_that(version, east):
    autopilot = StandIn("px4_fixed_wing", version=version)
    setpoint = first_setpoint(autopilot, 0.2)
    assert (setpoint.coordinate_frame, setpoint.type_mask) == (1, 0xC00)
    assert (setpoint.x, setpoint.y, setpoint.z) == pytest.approx((autopilot.body.position[0], 0, -100), abs=0.01)
    assert (setpoint.vx, setpoint.vy, setpoint.vz) == pytest.approx((15, 0, 0), abs=0.01)
    assert (setpoint.afx, setpoint.afy, setpoint.afz) == pytest.approx((0, east, 0), abs=0.05)


@pytest.mark.parametrize(("kind", "mask"), [("arducopter", 0x5C7), ("px4_multicopter", 0x403)])
def test_a_multicopter_turns_left_by_a_velocity_that_swings_west(kind, mask):
    autopilot = StandIn(kind)
    autopilot.body.drag = 0.0
    setpoint = first_setpoint(autopilot, 0.2)
    assert (setpoint.coordinate_frame, setpoint.type_mask) == (1, mask)
    assert setpoint.vx > 4.9 and -0.7 < setpoint.vy < -0.02
    assert setpoint.yaw_rate == pytest.approx(-0.2, abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_the_turn_flown_is_the_turn_commanded(kind):
    bench = Bench(StandIn(kind, wind=(3, -4))).engage()
    assert bench.turn(0.2, 12) == pytest.approx(0.2, rel=0.03)
    assert bench.turn(-0.2, 4) == pytest.approx(-0.2, rel=0.1)
    assert bench.turn(0.0, 6) == pytest.approx(0.0, abs=0.01)
    assert bench.autopilot.body.position[2] == pytest.approx(-100, abs=0.1)


def test_without_the_integrator_arduplane_falls_short():
    assert Bench(StandIn("arduplane"), integrator_rate=0).engage().turn(0.2, 12) == pytest.approx(0.148, abs=0.002)


def test_the_integrator_is_bounded_when_the_aircraft_does_not_answer():
    bench = Bench(StandIn("arduplane", Wing(22.0, gain=0.0))).engage()
    bench.turn(0.05, 120)
    assert -17 < roll_of(bench.autopilot.heard_of(SETPOINTS[0])[-1]) < -10  # 6.4 degrees would fly the turn


@pytest.mark.parametrize("kind", WINGS)
def test_no_command_banks_past_the_limit_or_winds_the_integrator_up(kind):
    bench, rolls = Bench(StandIn(kind), bank_limit=math.radians(30)).engage(), []
    bench.command = 5.0, 5.0
    bench.run(20, lambda: rolls.append(math.degrees(bench.autopilot.body.attitude[0])))
    assert min(rolls) == pytest.approx(-30, abs=0.1)
    assert 0.07 < bench.turn(0.1, 2.5) < 0.11


@pytest.mark.parametrize("kind", ROTORS)
def test_a_multicopter_keeps_within_the_bank_limit(kind):
    assert Bench(StandIn(kind), bank_limit=0.2).engage().turn(5.0, 20) == pytest.approx(0.398, abs=0.02)  # g tan / V


@pytest.mark.parametrize("kind", ROTORS)
def test_a_hovering_multicopter_sets_off_along_its_nose(kind):
    autopilot = StandIn(kind)
    autopilot.body.velocity, autopilot.body.attitude[2] = [0.0, 0.0, 0.0], math.radians(90)
    Bench(autopilot).engage().run(15)
    assert autopilot.body.velocity == pytest.approx([0, 5, 0], abs=0.1)


@pytest.mark.parametrize("kind", ROTORS)
def test_a_multicopter_flying_sideways_keeps_its_course_and_turns_its_nose_to_it(kind):
    autopilot = StandIn(kind)
    autopilot.body.attitude[2] = math.radians(90)
    Bench(autopilot).engage().run(10)
    assert autopilot.body.velocity == pytest.approx([5, 0, 0], abs=0.1)
    assert autopilot.body.attitude[2] == pytest.approx(0, abs=0.02)


def test_a_command_that_echoes_the_present_speed_keeps_it():
    bench = Bench(StandIn("px4_multicopter")).engage()

    def echo():
        bench.command = 0.1, math.hypot(*bench.motions[-1].velocity)

    assert bench.run(30, echo).command[1] == pytest.approx(5, abs=0.2)


@pytest.mark.parametrize("kind", KINDS)
def test_the_height_of_engagement_is_held(kind):
    autopilot = StandIn(kind)
    autopilot.body.position[2] = autopilot.hold_down = -73.0
    bench = Bench(autopilot).engage()
    autopilot.hold_down, autopilot.body.sink = -150.0, 0.2  # an older GUIDED target, and a downdraught
    bench.run(30)
    assert autopilot.body.position[2] == pytest.approx(-73, abs=0.5)


@pytest.mark.parametrize("kind", KINDS)
def test_an_estimator_reset_moves_nothing(kind):
    bench = Bench(StandIn(kind)).engage()
    bench.run(10)
    body, speed = bench.autopilot.body, math.hypot(*bench.motions[-1].velocity)
    bench.motions.clear()
    bench.autopilot.error = [30.0, -40.0, 12.0]
    assert bench.turn(0.0, 15) == pytest.approx(0, abs=0.001)
    assert body.position[1:] == pytest.approx([0, -100], abs=0.3)
    assert max(math.hypot(*motion.velocity[:2]) for motion in bench.motions) == pytest.approx(speed, abs=0.05)


@pytest.mark.parametrize("kind", KINDS)
def test_a_reset_of_the_heading_is_not_taken_for_a_turn(kind):
    bench = Bench(StandIn(kind)).engage().run(10)
    body = bench.autopilot.body
    speed = body.velocity[0]
    body.attitude[2], body.velocity = 0.5, [speed * math.cos(0.5), speed * math.sin(0.5), 0.0]
    assert bench.run(10).bearing() == pytest.approx(0.5, abs=0.05)


def test_a_new_wind_estimate_is_not_taken_for_a_turn():
    bench = Bench(StandIn("arduplane", wind=(0, 8)))
    bench.autopilot.muted.add("WIND")
    bench.engage().autopilot.muted.clear()
    assert bench.run(10).bearing() == pytest.approx(0, abs=0.001)
