"""A multicopter flies all of `cmd_vel`, with its nose apart from its path. MAVLink's axes are north, east and down."""

import math

import pytest

pytest.importorskip("pymavlink")

from benches import Bench  # noqa: E402
from stand_in import StandIn  # noqa: E402

rotors = pytest.mark.parametrize("kind", ["arducopter", "px4_multicopter"])


def hovering(kind, bearing=0.0, make=Bench):
    """Engaged, with its nose at this compass bearing."""
    autopilot = StandIn(kind)
    autopilot.body.velocity, autopilot.body.attitude[2] = [0.0, 0.0, 0.0], math.radians(bearing)
    bench = make(autopilot)
    bench.command = 0.0, 0.0
    return bench.run(2).engage()


def fly(bench, duration, x=0.0, y=0.0, z=0.0, yaw_rate=0.0):
    """The true velocity at each step."""
    bench.command, flown = (yaw_rate, x, z, y), []
    bench.run(duration, lambda: flown.append(bench.autopilot.body.velocity[:]))
    return flown


@rotors
@pytest.mark.parametrize(
    ("bearing", "command", "north_east_down"),
    [
        (0, (0, 2, 0), (0, -2, 0)),
        (0, (0, -2, 0), (0, 2, 0)),
        (0, (-2, 0, 0), (-2, 0, 0)),
        (90, (0, 2, 1), (2, 0, -1)),
        (90, (-1, -2, -1), (-2, -1, 1)),
        (210, (2, 1, 0), (-2.232, -0.134, 0)),
    ],
)
def test_x_is_ahead_y_to_the_left_and_z_up_and_the_nose_stays(kind, bearing, command, north_east_down):
    bench = hovering(kind, bearing)
    assert fly(bench, 8, *command)[-1] == pytest.approx(north_east_down, abs=0.05)
    assert math.degrees(bench.autopilot.body.attitude[2]) == pytest.approx(bearing, abs=0.1)


@rotors
def test_the_nodes_fly_all_four_parts(either, kind):
    rig = hovering(kind, 90, either)
    assert fly(rig, 6, -1.0, 2.0, 0.5)[-1] == pytest.approx([2, -1, -0.5], abs=0.1)
    fly(rig, 3, -1.0, 2.0, 0.5, 0.3)
    assert rig.autopilot.body.attitude[2] == pytest.approx(math.pi / 2 - 0.9, abs=0.15)


@rotors
def test_the_nose_turns_right_round_while_the_path_stays_straight(kind):
    bench = hovering(kind)
    body, flown = bench.autopilot.body, []
    for step in range(130):  # east at 3 m/s, in the body frame as of ten times a second
        yaw = body.attitude[2]
        flown += fly(bench, 0.12, 3 * math.sin(yaw), -3 * math.cos(yaw), 0.0, 0.8 * (step >= 50))
    assert bench.state == "steering" and body.attitude[2] < -math.tau
    assert max(math.dist(velocity, (0, 3, 0)) for velocity in flown[150:]) < 0.2


@rotors
def test_after_flying_sideways_a_plain_speed_is_flown_along_the_nose(kind):
    bench = hovering(kind)
    fly(bench, 6, y=3.0)
    assert fly(bench, 4, x=2.0)[-1] == pytest.approx([2, 0, 0], abs=0.1)
    assert bench.autopilot.body.attitude[2] == pytest.approx(0, abs=0.01)


@rotors
def test_a_guidance_that_hovers_is_obeyed_along_the_nose_however_the_aircraft_was_flying(kind):
    bench = Bench(StandIn(kind))
    bench.autopilot.body.attitude[2], bench.arbiter.min_speed = math.pi / 2, 0.0
    assert bench.engage().run(7).autopilot.body.velocity == pytest.approx([0, 5, 0], abs=0.1)


@rotors
def test_reversing_gathers_speed_no_faster_than_setting_off(kind):
    bench = hovering(kind)
    fly(bench, 6, x=3.0)
    north = [velocity[0] for velocity in fly(bench, 6, x=-3.0)]
    assert north[-1] == pytest.approx(-3, abs=0.1)
    assert all(-speed < 1.5 * bench.step * (step + 1) for step, speed in enumerate(north))


@rotors
def test_a_stop_after_a_hover_does_not_back_up_to_where_the_braking_began(kind):
    bench = hovering(kind)
    bench.autopilot.body.velocity[1] = 0.5  # so that it has had to hold its place
    fly(bench, 2)
    fly(bench, 6, x=5.0)
    assert sum(min(north, 0) for north, _, _ in fly(bench, 8)) * bench.step > -0.7


@rotors
def test_a_nose_that_turns_against_a_sideways_command_is_let_go(kind):
    bench = hovering(kind)
    body, steered = bench.autopilot.body, bench.autopilot.body.fly
    body.fly = lambda dt, velocity, acceleration, _: steered(dt, velocity, acceleration, 0.3)  # the pilot's stick
    fly(bench, 4, y=2.0, yaw_rate=0.3)
    assert bench.state == "wrong_way"


@rotors
def test_a_climb_answers_within_the_shipped_lag_and_is_never_faster_than_asked(kind):
    bench = hovering(kind)
    up = [-down for _, _, down in fly(bench, 4, z=1.2)]
    assert up[round(0.7 / bench.step)] > 0.63 * 1.2 and max(up) < 1.21
    up = [-down for _, _, down in fly(bench, 4)]
    assert up[round(0.7 / bench.step)] < 0.37 * 1.2 and min(up) > -0.05


@rotors
def test_sideways_flight_keeps_to_the_least_height(kind):
    bench = hovering(kind, make=lambda autopilot: Bench(autopilot, min_height=90))
    fly(bench, 40, y=2.0, z=-1.5)
    assert bench.autopilot.body.position[2] == pytest.approx(-90, abs=0.2)


@pytest.mark.parametrize("kind", ["arduplane", "px4_fixed_wing"])
def test_a_fixed_wing_takes_no_notice_of_linear_y(kind):
    plain, sliding = Bench(StandIn(kind)).engage(), Bench(StandIn(kind)).engage()
    assert fly(plain, 5, x=20.0, yaw_rate=0.2) == fly(sliding, 5, x=20.0, y=3.0, yaw_rate=0.2)


def test_px4_flies_the_true_velocity_although_its_estimate_is_wrong():
    bench = hovering("px4_multicopter")
    bench.autopilot.velocity_error = [0.3, -0.4, 0.2]
    assert fly(bench, 6, 1.0, 0.0, 0.5)[-1] == pytest.approx([1, 0, -0.5], abs=0.03)


def test_px4_is_not_pushed_by_the_setpoints_that_it_hears_before_it_is_steered():
    bench = Bench(StandIn("px4_multicopter"))
    bench.autopilot.velocity_error = [0.3, -0.4, 0.0]
    setpoint = bench.run(4).autopilot.heard_of("SET_POSITION_TARGET_LOCAL_NED")[-1]
    own = bench.autopilot.body.velocity[0] + 0.3, -0.4
    assert bench.state == "standby" and (setpoint.vx, setpoint.vy) == pytest.approx(own, abs=0.01)


def test_px4_keeps_up_with_a_command_despite_its_drag_and_does_not_slide_in_a_turn():
    bench = hovering("px4_multicopter")
    assert fly(bench, 4.5, x=5.0)[-1][0] == pytest.approx(5, abs=0.15)
    fly(bench, 3, x=5.0, yaw_rate=0.4)
    assert bench.bearing() == pytest.approx(bench.autopilot.body.attitude[2], abs=0.05)


def test_the_odometry_has_the_tilt_and_the_velocity_with_which_the_position_moves(either):
    from nav_msgs.msg import Odometry

    from cavf_guidance.messages.odometry import read_odometry

    autopilot = StandIn("px4_multicopter")
    autopilot.velocity_error, autopilot.body.attitude = [0.3, -0.4, 0.2], [0.2, -0.3, 0.0]  # right side and nose down
    rig = either(autopilot)
    odom = rig.watch(Odometry, "odom")
    rig.run(5)
    pose = read_odometry(odom[-1], 0.0, twist_in_world_frame=False)
    assert pose.velocity == pytest.approx([0, autopilot.body.velocity[0], 0], abs=0.02)
    nose, left, _ = pose.body.rotation.T
    assert nose == pytest.approx([0, math.cos(0.3), -math.sin(0.3)], abs=1e-5)
    assert left[2] == pytest.approx(math.sin(0.2) * math.cos(0.3), abs=1e-5)


def test_an_attitude_that_is_older_than_the_position_is_brought_up_to_it():
    from scipy.spatial.transform import Rotation

    bench, (roll, pitch, yaw), rates = hovering("arducopter"), (0.5, -0.4, 1.0), [0.6, -1.0, 0.8]
    autopilot = bench.autopilot
    autopilot.muted.add("ATTITUDE")
    autopilot.link.attitude_send(round(autopilot.time * 1000) + 1, roll, pitch, yaw, *rates)
    later = Rotation.from_euler("ZYX", (yaw, pitch, roll)) * Rotation.from_rotvec([0.039 * rate for rate in rates])
    yaw, pitch, roll = later.as_euler("ZYX")
    attitude = bench.run(0.04).link.session.telemetry.attitude
    assert attitude == pytest.approx((roll, -pitch, math.pi / 2 - yaw), abs=0.003)
