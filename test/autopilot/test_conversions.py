"""Frames, projections, addresses and MAVROS's messages, against values from elsewhere."""

import math
from types import SimpleNamespace as Fields

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

from cavf_guidance.autopilot import mavros
from cavf_guidance.autopilot.address import parse_address
from cavf_guidance.autopilot.arbiter import Altitude
from cavf_guidance.autopilot.config import BridgeConfig
from cavf_guidance.autopilot.frames import Origin, quaternion, swap_attitude, swap_frd_flu, swap_ned_enu, to_body
from cavf_guidance.autopilot.laws import Bank, Path
from cavf_guidance.autopilot.vehicles import Vehicle, Version
from cavf_guidance.core.errors import InputError

NED_FROM_ENU = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
FLU_FROM_FRD = np.diag([1, -1, -1])


def matrix(roll, pitch, yaw):
    def about(i, j, angle):
        turn = np.eye(3)
        turn[i, i], turn[i, j], turn[j, i], turn[j, j] = np.cos(angle), -np.sin(angle), np.sin(angle), np.cos(angle)
        return turn

    return about(0, 1, yaw) @ about(2, 0, pitch) @ about(1, 2, roll)


def rotated(w, axis, vector):
    return vector + 2 * np.cross(axis, np.cross(axis, vector) + w * vector)


def test_any_attitude_and_velocity_mean_the_same_in_both_frames():
    for angles, ned in np.random.default_rng(0).uniform(-3, 3, (200, 2, 3)):
        frd = matrix(*angles).T @ ned
        attitude = swap_attitude(angles)
        assert to_body(attitude, swap_ned_enu(ned)) == pytest.approx(FLU_FROM_FRD @ frd)
        w, *axis = quaternion(attitude)
        assert NED_FROM_ENU @ rotated(w, axis, np.array(swap_frd_flu(frd))) == pytest.approx(ned)


@pytest.mark.parametrize("start", [(47.0, 8.0), (-35.4, 149.2), (0.0, 179.99), (78.0, -15.0)])
@pytest.mark.parametrize(("px4", "radius", "distance"), [(True, 6_371_000, 20_000), (False, 6_378_100, 300)])
def test_places_are_projected_on_each_autopilots_own_sphere(start, px4, radius, distance):
    for bearing in range(0, 360, 50):
        end = Geodesic(radius, 0).Direct(*start, bearing, distance)
        expected = distance * math.sin(math.radians(bearing)), distance * math.cos(math.radians(bearing))
        assert Origin(*start, 0.0, px4).to_local(end["lat2"], end["lon2"]) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("udp:127.0.0.1:14550", "udpin:127.0.0.1:14550"),
        ("tcp:localhost:5760", "tcp:localhost:5760"),
        ("/dev/ttyACM0", "/dev/ttyACM0,115200"),
        (
            "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0,921600",
            "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0,921600",
        ),
    ],
)
def test_addresses(text, meaning):
    assert str(parse_address(text)) == meaning


@pytest.mark.parametrize(
    "text", ["", "14550", "udp://:14540@", "udpin:127.0.0.1", "tcp:a:99999", "/dev/ttyS0:57600", "flight.tlog"]
)
def test_a_mistyped_address_is_refused_with_the_forms_that_work(text):
    with pytest.raises(InputError, match="connection must be udpin:HOST:PORT"):
        BridgeConfig(connection=text)


def test_the_default_address_is_on_loopback():
    assert parse_address(BridgeConfig().connection).is_loopback


@pytest.mark.parametrize(
    "text", ["udpin:0.0.0.0:14550", "tcp:192.0.2.1:5760", "udpout:127.0.0.1.example:1", "/dev/ttyACM0"]
)
def test_the_flight_script_refuses_all_but_loopback(text):
    pytest.importorskip("pymavlink")
    from tools.sitl_pilot import loopback_only

    assert loopback_only("tcp:127.0.0.2:5760").number == 5760
    with pytest.raises(InputError, match="not a loopback address"):
        loopback_only(text)


def test_the_flight_script_recovers_a_known_response():
    pytest.importorskip("pymavlink")
    from tools.sitl_flight.steering import fit_response

    times, rate, rates = np.arange(0, 6, 0.002), 0.2, []
    for time in times:
        rate += ((0.2 if time < 2.25 else -0.2) - rate) * 0.002 / 0.6
        rates.append(rate)
    assert fit_response(times[::20], 1 + np.cumsum(rates)[::20] * 0.002, 2.0) == (0.25, 0.6)


def target():
    return Fields(position=Fields(), velocity=Fields(), acceleration_or_force=Fields(), orientation=Fields())


def test_mavros_turns_our_attitude_into_the_same_bank():
    message = mavros.fill(target(), Bank(-0.4))
    turn = message.orientation
    flu_to_enu = np.column_stack([rotated(turn.w, (turn.x, turn.y, turn.z), axis) for axis in np.eye(3)])
    sent = NED_FROM_ENU @ flu_to_enu @ FLU_FROM_FRD  # as MAVROS's setpoint_raw plugin converts it
    assert math.atan2(sent[2, 1], sent[2, 2]) == pytest.approx(-0.4)
    assert message.type_mask == 0xFE


def test_mavros_is_given_enu_and_not_ned():
    message = mavros.fill(target(), Path(0x403, (1, 2, 3), (4, 5, 6), (7, 8, 0), 0.2))
    assert (message.coordinate_frame, message.type_mask, message.yaw_rate) == (1, 0x403, 0.2)
    assert vars(message.position) == {"x": 1, "y": 2, "z": 3}
    assert vars(message.velocity) == {"x": 4, "y": 5, "z": 6}
    assert vars(message.acceleration_or_force) == {"x": 7, "y": 8, "z": 0}
    message = mavros.fill(target(), Altitude(80.0))
    assert (message.coordinate_frame, message.type_mask & 4, message.altitude) == (6, 0, 80)


def test_mavros_states_make_a_status_until_they_go_stale():
    seen, info = mavros.Seen(), Fields(available_info=3, autopilot=12, type=1, flight_sw_version=0x011100FF)
    seen.take_state(0.0, Fields(connected=True, armed=True, mode="OFFBOARD", system_status=4))
    assert seen.status(0.0, 3.0) is None
    seen.take_vehicle_info(Fields(success=True, vehicles=[info]))
    seen.take_extended_state(-1.0, Fields(landed_state=2, vtol_state=0))
    status = seen.status(1.0, 3.0)
    assert (status.vehicle, status.version) == (Vehicle.PX4_FIXED_WING, Version(1, 17, 0, 255))
    assert status.armed and status.flying and status.steerable
    assert not seen.status(2.5, 3.0).flying and seen.status(3.5, 3.0) is None
    seen.take_state(4.0, Fields(connected=False, armed=True, mode="OFFBOARD", system_status=4))
    seen.take_state(5.0, Fields(connected=True, armed=True, mode="OFFBOARD", system_status=4))
    assert seen.status(5.0, 3.0) is None  # until it has said again what it is


@pytest.mark.parametrize(
    ("wings", "speed", "turn_rate", "sink", "good"),
    [
        (False, 0.0, 0.0, 0.0, True),
        (False, 0.0, 0.0, 0.7, False),
        (False, 0.0, 0.0, 0.15, False),
        (False, 2.0, 0.0, 0.0, False),
        (True, 15.0, 0.2, 0.0, True),
        (True, 15.0, 0.2, 0.7, False),
        (True, 15.0, 0.0, 0.0, False),
    ],
)
def test_the_flight_script_fails_a_hand_back_that_sinks_or_flies_away(wings, speed, turn_rate, sink, good):
    pytest.importorskip("pymavlink")
    from tools.sitl_flight.failures import holds
    from tools.sitl_pilot import Sample

    velocities = {t: (speed * math.cos(turn_rate * t), speed * math.sin(turn_rate * t)) for t in range(21)}
    assert holds([Sample(t, 0, 0, 50 - sink * t, *velocity) for t, velocity in velocities.items()], wings)[1] == good


def test_mavros_without_its_imu_plugin_is_found_out():
    seen, identity = mavros.Seen(), Fields(x=0.0, y=0.0, z=0.0, w=1.0)
    seen.check_attitude(0.0, Fields(x=0.0, y=0.0, z=1e-4, w=1.0))
    with pytest.raises(InputError, match="imu plugin"):
        seen.check_attitude(0.0, identity)
    seen.take_imu(1.0, b"")
    seen.check_attitude(1.5, identity)


def test_the_flight_scripts_sensor_tilts_and_turns_as_the_simulator_says():
    from scipy.spatial.transform import Rotation

    from tools.sitl_pose import TruePose

    x, y, z, w = Rotation.from_euler("ZYX", (180, -30, 90), degrees=True).as_quat()  # south, nose and right side down
    nose, left, _ = TruePose(0.0, None, (w, x, y, z)).rotation.T
    assert nose == pytest.approx([0, -0.866, -0.5], abs=1e-3) and left == pytest.approx([0, -0.5, 0.866], abs=1e-3)


@pytest.mark.parametrize(
    ("height", "reached", "verdicts"),
    [(-1.3, "1", [True, True]), (-1.1, "1", [False, True]), (-1.3, "0", [False, True]), (6.0, "1", [True, False])],
)
def test_the_flight_script_wants_the_margin_kept_the_goal_reached_and_the_beam_passed_below(height, reached, verdicts):
    pytest.importorskip("rclpy")
    from types import SimpleNamespace

    from cavf_guidance.sim.space.shapes import Box
    from cavf_guidance.sim.space.solids import Solids
    from tools.sitl_flight.space import Course, Flown, judge

    course = Course([Box((10, 0, 2), (1, 200, 4))], (20, 0, height), gate=(10, -6, 0))
    places, given = np.linspace((0, 0, height), course.goal, 100), []
    flight = SimpleNamespace(breaks=0, judge=lambda _, good: given.append(good))
    judge(flight, "camera", course, Solids(course.shapes), Flown(places, [], 9.0, [{"waypoints_reached": reached}]))
    assert given == verdicts
