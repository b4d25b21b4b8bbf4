"""Who the bridge listens to, what it asks for, and what it makes of fences."""

import math
import random

import numpy as np
import pytest

pytest.importorskip("pymavlink")

from benches import Bench  # noqa: E402
from pymavlink.dialects.v20 import ardupilotmega as mav  # noqa: E402
from stand_in import KINDS, SETPOINTS, StandIn  # noqa: E402


def test_ground_stations_and_other_aircraft_are_ignored():
    bench, other = Bench(StandIn("arduplane", system=7), target_system=7), StandIn("arducopter", system=2)
    other.intervals.update(LOCAL_POSITION_NED=0.04, ATTITUDE=0.04, EXTENDED_SYS_STATE=0.04)
    other.body.position[1], other.mode = 900.0, other.steered_mode
    bench.others.append(other)
    station, gimbal = mav.MAVLink(other, 255, 190), mav.MAVLink(other, 7, 154)

    def chatter():
        station.heartbeat_send(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_GENERIC, 128, 15, 4)
        gimbal.heartbeat_send(mav.MAV_TYPE_GIMBAL, mav.MAV_AUTOPILOT_INVALID, 128, 15, 4)
        gimbal.attitude_send(10**6, 0, 0, 2.0, 0, 0, 0)
        other.report_traffic(1, 100, 100)

    assert bench.run(3, chatter).state == "standby"
    assert {(round(motion.position[0]), round(motion.yaw, 2)) for motion in bench.motions} == {(0, 1.57)}
    assert len(bench.traffic()) == 0 and bench.warnings == []
    assert {message.target_system for message in bench.engage().autopilot.heard_of(*SETPOINTS)} == {7}
    assert {(message.get_srcSystem(), message.get_srcComponent()) for message in other.heard} == {(7, 191)}


def test_a_lost_link_does_not_hand_the_commands_to_another_aircraft():
    bench, other = Bench(StandIn("arduplane")).engage(), StandIn("arduplane", system=2)
    other.switch(other.steered_mode)
    bench.others.append(other)
    bench.autopilot.muted.add("HEARTBEAT")
    assert bench.run(10).state == "no_link"
    assert {message.target_system for message in other.heard_of(*SETPOINTS, "COMMAND_LONG")} == {1}
    assert "set target_system" in bench.warnings[-1]


@pytest.mark.parametrize(
    ("autopilot", "airframe", "cause"), [(3, 10, "MAV_TYPE 10"), (12, 20, "MAV_TYPE 20"), (0, 1, "neither")]
)
def test_other_kinds_of_vehicle_are_named_and_left_alone(autopilot, airframe, cause):
    bench = Bench(StandIn("arduplane"))
    bench.autopilot.autopilot, bench.autopilot.airframe = autopilot, airframe
    assert {message.get_type() for message in bench.run(3).autopilot.heard} == {"HEARTBEAT"}
    assert cause in bench.warnings[0]


def test_a_refused_rate_is_halved():
    bench = Bench(StandIn("arduplane"), stream_rate=50).engage()
    assert bench.autopilot.intervals["LOCAL_POSITION_NED"] == bench.autopilot.intervals["ATTITUDE"] == 0.04
    assert "refuses to send LOCAL_POSITION_NED at 50 Hz" in bench.warnings[0]


@pytest.mark.parametrize("kind", KINDS)
def test_granted_streams_are_asked_for_once(kind):
    bench = Bench(StandIn(kind)).engage()
    bench.autopilot.heard.clear()
    assert bench.run(30).autopilot.heard_of("COMMAND_LONG") == [] and bench.warnings == []


def test_unanswered_requests_are_reported_and_made_again():
    bench = Bench(StandIn("arducopter"))
    bench.autopilot.muted.add("COMMAND_LONG")
    assert bench.run(15).state == "no_position"
    assert "does not answer the request for LOCAL_POSITION_NED" in bench.warnings[0]
    bench.autopilot.muted.clear()
    assert bench.run(5).state == "standby"


def test_a_rate_lowered_by_a_ground_station_is_restored():
    bench = Bench(StandIn("arduplane")).engage()
    bench.autopilot.intervals["LOCAL_POSITION_NED"] = 0.25
    assert bench.run(7).autopilot.intervals["LOCAL_POSITION_NED"] == 0.04


@pytest.mark.parametrize("kind", KINDS)
def test_steering_resumes_after_a_lost_link(kind):
    bench = Bench(StandIn(kind)).engage()
    bench.connected = False
    assert bench.run(0.6).state == "no_position"
    assert bench.run(3).state == "no_link" and bench.traffic() is None
    bench.connected = True
    assert bench.engage().turn(0.2, 10) == pytest.approx(0.2, rel=0.05)


@pytest.mark.parametrize("outage", [0.0, 6.0])
def test_after_a_reboot_the_streams_and_the_version_are_asked_for_afresh(outage):
    bench = Bench(StandIn("px4_fixed_wing")).engage().run(20)
    bench.connected, autopilot = False, bench.autopilot
    bench.run(outage).connected = True
    autopilot.reboot()
    autopilot.version, autopilot.reversed, autopilot.origin = (1, 18, 0, 255), False, (-33.0, 151.0, 20.0)
    assert bench.run(8).engage().turn(0.2, 6) == pytest.approx(0.2, rel=0.05)
    assert bench.link.session.telemetry.origin.latitude == -33


def circles(bench):
    return (bench.link.reports(bench.now) or [None])[0]


def fence_of(autopilot):
    field = [(5001, 4, *autopilot.geodetic(n, e)) for n, e in [(-500, -500), (-500, 700), (900, 700), (900, -500)]]
    house = [(5002, 3, *autopilot.geodetic(n, e)) for n, e in [(0, 100), (0, 200), (50, 150)]]
    discs = [(5004, 40, *autopilot.geodetic(300, -100)), (5003, 2000, *autopilot.geodetic(0, 0))]
    return [(5000, 0, *autopilot.geodetic(0, 0)), *field, *house, *discs]


@pytest.mark.parametrize("kind", ["arduplane", "px4_multicopter"])
def test_exclusion_circles_become_obstacles_and_the_rest_of_the_fence_zones(kind):
    bench = Bench(StandIn(kind))
    bench.autopilot.fence = fence_of(bench.autopilot)
    assert circles(bench.run(0.2)) is None  # not clear until the fence has been read
    assert circles(bench.run(2)).columns.T.tolist() == [pytest.approx([-100, 300, 0, 0, 40], abs=0.05)]
    field, house, circle = bench.link.fence.zones
    assert np.allclose(field.vertices, [(-500, -500), (700, -500), (700, 900), (-500, 900)], atol=0.1) and field.keep_in
    assert np.allclose(house.vertices, [(100, 0), (200, 0), (150, 50)], atol=0.1) and not house.keep_in
    assert (circle.radius, circle.keep_in) == (2000, True)

    bench.autopilot.fence = []
    assert len(circles(bench.run(11))) == 0 and bench.link.fence.zones == ()


def test_the_fence_is_read_over_a_lossy_link():
    bench, luck = Bench(StandIn("arduplane")).run(0.04), random.Random(1)
    bench.autopilot.fence = fence_of(bench.autopilot)
    bench.run(30, lambda: setattr(bench, "connected", luck.random() > 0.25))
    assert len(bench.link.fence.shapes) == 4


def test_a_fence_that_cannot_be_read_leaves_the_last_one_standing():
    bench = Bench(StandIn("arduplane"))
    bench.autopilot.fence = fence_of(bench.autopilot)
    bench.run(3).autopilot.muted.add("MISSION_REQUEST_INT")
    assert len(bench.run(12).link.fence.shapes) == 4 and len(circles(bench)) == 1
    assert "could not be read" in bench.warnings[-1]


def test_the_fence_can_be_ignored():
    bench = Bench(StandIn("arduplane"), fence_period=0, mission_period=0)
    bench.autopilot.fence = fence_of(bench.autopilot)
    assert len(circles(bench.run(3))) == 0 and bench.autopilot.heard_of("MISSION_REQUEST_LIST") == []


@pytest.mark.parametrize("kind", KINDS)
def test_noise_and_arbitrary_messages_never_raise_or_reach_a_setpoint(kind):
    bench, luck = Bench(StandIn(kind)).engage(), random.Random(2)
    autopilot = bench.autopilot
    autopilot.muted.update(SETPOINTS)  # only listen to them
    names = "ATTITUDE LOCAL_POSITION_NED WIND WIND_COV ADSB_VEHICLE GPS_GLOBAL_ORIGIN GLOBAL_POSITION_INT COMMAND_ACK"
    names += " MISSION_COUNT MISSION_ITEM_INT MISSION_ACK MISSION_CURRENT PARAM_VALUE SCALED_PRESSURE GPS_RAW_INT"
    kinds = [getattr(mav, f"MAVLink_{name.lower()}_message") for name in names.split()]

    def value(name, ctype):
        if name == "time_boot_ms":
            return round(autopilot.time * 1000) + luck.randint(-20, 20)
        if ctype == "float":
            return luck.choice([0.0, math.nan, math.inf, -3e38, 1e8, 1e-40, luck.uniform(-50, 50), luck.uniform(-5, 5)])
        if ctype == "char":
            return b"x"
        bits = int(ctype.removeprefix("u")[3:-2]) - (not ctype.startswith("u"))
        return luck.choice([0, 1, 2**bits - 1, luck.randrange(2**bits)])

    def disturb():
        kind = luck.choice(kinds)
        autopilot.link.send(kind(*map(value, kind.fieldnames, kind.fieldtypes)))
        if luck.random() < 0.05:
            autopilot.write(luck.randbytes(luck.randint(1, 60)))
        autopilot.offboard_time = autopilot.time
        if bench.arbiter.law is None and round(bench.now / bench.step) % 30 == 0:  # engage anew
            autopilot.switch(
                autopilot.holding_mode if autopilot.mode == autopilot.steered_mode else autopilot.steered_mode
            )
        bench.traffic()

    sent = bench.run(120, disturb).autopilot.heard_of(*SETPOINTS)
    assert len(sent) > 500
    for setpoint in sent:
        numbers = [n for n in setpoint.to_dict().values() if isinstance(n, float)] + getattr(setpoint, "q", [])
        assert all(map(math.isfinite, numbers))
