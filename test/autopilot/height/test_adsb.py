"""ADS-B as it really comes. Our aircraft is 100 m above the origin, which is 500 m above the sea."""

import math
from collections import deque

import numpy as np
import pytest

pytest.importorskip("pymavlink")

from benches import Bench  # noqa: E402
from stand_in import StandIn  # noqa: E402
from stand_in_air import PRESSURE  # noqa: E402

ROTORCRAFT, SERVICE_VEHICLE = 7, 18
NO_ALTITUDE = 1 | 4 | 8


def heard(bench, **report):
    bench.autopilot.report_traffic(**{"icao": 1, "north": 900, "east": 0, "bearing": 180, "speed": 40, **report})
    return bench.run(0.04).traffic()


@pytest.mark.parametrize("kind", ["arduplane", "px4_fixed_wing"])
def test_traffic_is_a_well_clear_cylinder_carried_forward_by_its_age(kind):
    bench = Bench(StandIn(kind)).run(2)
    heard(bench, icao=0xABC123, north=600, east=-300, height=150, bearing=120, climb=-2, age=2)
    traffic = bench.run(1).traffic()
    assert traffic.velocities[0] == pytest.approx([34.64, -20], abs=0.01)
    assert traffic.positions[0] == pytest.approx([-300 + 3 * 34.64, 600 - 3 * 20], abs=0.1)
    assert traffic.vertical[:, 0] == pytest.approx([144, -2, 76.2])  # PX4 gives no flag with the climb rate
    assert (traffic.radii[0], traffic.ids[0], traffic.solid) == (609.6, 0xABC123, False)
    assert len(bench.run(7.2).traffic()) == 0


def test_the_users_own_separation_holds():
    traffic = heard(Bench(StandIn("arduplane"), traffic_radius=200, traffic_band=150).run(2))
    assert (traffic.radii[0], traffic.half_heights[0]) == (200, 150)


@pytest.mark.parametrize(
    ("report", "counts"),
    [
        ({"height": 470}, True),
        ({"height": 480}, False),
        ({"height": -280}, False),
        ({"height": 1000, "climb": -10}, True),
        ({"height": 1000, "climb": 10}, False),
        ({"height": 1000, "climb": -10, "flags": 15}, False),
        ({"flags": 142}, False),  # no valid position
        ({"lat": 2**31 - 1}, False),
        ({"lat": 0, "lon": 0}, False),
        ({"age": 11}, False),
        ({"icao": 77}, False),
    ],
)
def test_which_traffic_is_passed_on(report, counts):
    assert len(heard(Bench(StandIn("arduplane"), own_icao=77).run(2), **report)) == counts


@pytest.mark.parametrize("unknown", [{"flags": NO_ALTITUDE}, {"altitude": 2**31 - 1}, {"altitude": -(2**31)}])
def test_traffic_of_unknown_altitude_has_no_top_and_no_bottom(unknown):
    assert heard(Bench(StandIn("arduplane")).run(2), height=9000, **unknown).half_heights[0] == math.inf


@pytest.mark.parametrize(
    ("kind", "unknown"),
    [("arduplane", {"flags": 15}), ("arduplane", {"ver_velocity": 32767}), ("px4_fixed_wing", {"ver_velocity": 32766})],
)
def test_an_unknown_climb_rate_is_left_to_the_guidance(kind, unknown):
    traffic = heard(Bench(StandIn(kind)).run(2), climb=9, age=3, **unknown)
    assert traffic.heights[0] == pytest.approx(100) and math.isnan(traffic.climb_rates[0])


@pytest.mark.parametrize("unknown", [{"flags": 1 | 2 | 8}, {"heading": 65535}])
def test_traffic_of_unknown_heading_grows_instead_of_moving(unknown):
    traffic = heard(Bench(StandIn("arduplane")).run(2), speed=30, age=2, **unknown)
    assert traffic.columns[:, 0] == pytest.approx([0, 900, 0, 0, 609.6 + 60], abs=0.1)


def test_a_velocity_that_is_not_reported_is_found_from_the_places():
    bench = Bench(StandIn("arduplane")).run(2)
    for second in range(4):
        traffic = heard(bench.run(0.96), east=30 * second, hor_velocity=65535)
    assert traffic.velocities[0] == pytest.approx([30, 0], abs=0.2)


def test_a_report_that_the_autopilot_only_repeats_does_not_put_the_traffic_back():
    bench = Bench(StandIn("arduplane")).run(2)
    for _ in range(4):
        heard(bench, bearing=90, speed=30)
        bench.run(0.96)
    assert bench.traffic().positions[0] == pytest.approx([3.96 * 30, 900], abs=0.1)


def test_traffic_that_cannot_be_placed_is_no_clear_sky():
    bench = Bench(StandIn("arduplane"))
    bench.autopilot.muted.add("GPS_GLOBAL_ORIGIN")
    assert len(bench.run(2).traffic()) == 0
    assert heard(bench) is None
    bench.autopilot.muted.clear()
    assert len(bench.run(4).traffic()) == 1


def test_a_turn_reaches_the_guidance_as_a_turn_and_not_as_corners():
    """50 m/s round a circle of 300 m, reported once a second."""
    bench, passed = Bench(StandIn("arduplane")).run(2), []
    for tick in range(75):
        angle = tick * 0.2 * 50 / 300
        if tick % 5 == 0:
            place = 2000 + 300 * math.sin(angle), -300 * math.cos(angle)
            bench.autopilot.report_traffic(1, *place, bearing=math.degrees(angle), speed=50)
        passed.append(bench.run(0.04).traffic())
        bench.run(0.16)
    places, velocities = (np.array([complex(*t.columns[i : i + 2, 0]) for t in passed[30:]]) for i in (0, 2))
    assert np.angle(velocities[1:] / velocities[:-1]) / 0.2 == pytest.approx(-50 / 300, rel=0.05)
    assert np.abs(np.diff(places) - (velocities[1:] + velocities[:-1]) * 0.1).max() < 0.2


@pytest.mark.parametrize("hectopascals", [985.0, 1035.0])
def test_a_pressure_altitude_is_compared_with_our_own(hectopascals):
    bench = Bench(StandIn("arduplane"))
    bench.autopilot.sea_level_pressure = hectopascals
    traffic = heard(bench.run(2), altitude_type=PRESSURE, height=130)
    assert traffic.vertical[::2, 0] == pytest.approx([130, 76.2], abs=0.5) and bench.warnings == []
    assert heard(bench, north=800).heights[0] == pytest.approx(100)  # and a geometric one is not
    bench.autopilot.error[2] = -40.0  # the estimate jumps, and the traffic stays level with us
    assert heard(bench.run(1), altitude_type=PRESSURE).heights[0] == pytest.approx(140, abs=0.5)


def test_without_our_own_pressure_the_cylinder_allows_for_the_weather():
    bench = Bench(StandIn("arduplane"))
    bench.autopilot.sea_level_pressure, bench.autopilot.muted = 1035.0, {"SCALED_PRESSURE"}
    z, _, half_height = heard(bench.run(2), altitude_type=PRESSURE, speed=10).vertical[:, 0]
    assert z == pytest.approx(100 - 177, abs=3) and z + half_height > 100 + 76.2
    assert "no barometric pressure" in bench.warnings[0]


def test_a_geometric_altitude_may_be_above_the_sea_or_the_ellipsoid():
    bench = Bench(StandIn("arduplane"))
    bench.autopilot.undulation = 48.0
    z, _, half_height = heard(bench.run(2)).vertical[:, 0]
    assert (z - half_height, z + half_height) == pytest.approx((100 - 48 - 76.2, 100 + 76.2))


@pytest.mark.parametrize(
    ("report", "counts"),
    [
        ({"height": 0, "speed": 0}, False),
        ({"height": 5, "speed": 10}, False),
        ({"flags": NO_ALTITUDE, "speed": 8}, False),  # as an aeroplane on the surface reports
        ({"flags": NO_ALTITUDE, "speed": 25, "emitter_type": SERVICE_VEHICLE}, False),
        ({"height": 0, "speed": 0, "emitter_type": ROTORCRAFT}, False),
        ({"height": 0, "speed": 25}, True),  # taking off
        ({"height": 5, "speed": 0, "climb": 2, "emitter_type": ROTORCRAFT}, True),
        ({"height": 25, "speed": 0, "emitter_type": ROTORCRAFT}, True),
        ({"flags": NO_ALTITUDE, "speed": 0, "emitter_type": ROTORCRAFT}, True),
        ({"flags": NO_ALTITUDE, "speed": 0, "emitter_type": 0}, True),
        ({"height": 0, "flags": 1 | 2}, True),  # at a speed that is not known
    ],
)
def test_what_is_on_the_ground_is_no_threat_at_50_m(report, counts):
    bench = Bench(StandIn("arducopter"))
    bench.autopilot.body.position[2] = -50.0
    assert len(heard(bench.run(2), **report)) == counts


def test_what_is_on_the_ground_is_kept_clear_of_when_low():
    bench = Bench(StandIn("arducopter"))
    bench.autopilot.home_height = 90.0
    traffic = heard(bench.run(2), flags=NO_ALTITUDE, speed=5)
    assert (traffic.radii[0], *traffic.vertical[:, 0]) == pytest.approx((152.4, 90, 0, 15))


def shadowed(bench, duration, delay=0.0, offset=lambda time: (0.0, 0.0, 0.0), **fields):
    """Reports an aircraft that flies as we did `delay` ago. Returns whether it was traffic, after each report."""
    body, states, counted = bench.autopilot.body, deque(maxlen=round(delay / bench.step) + 1), []
    record = lambda: states.append((list(body.position), list(body.velocity)))  # noqa: E731
    bench.run(delay + bench.step, record)
    for second in range(duration):
        bench.autopilot.report_shadow(5, states[0], offset(second), **fields)
        counted.append(bool(len(bench.run(1, record).traffic())))
    return counted


@pytest.mark.parametrize("kind", ["arduplane", "px4_multicopter"])
@pytest.mark.parametrize("delay", [0.0, 2.4])
@pytest.mark.parametrize("fields", [{"altitude_type": PRESSURE}, {"flags": 1}])
def test_our_own_echo_is_never_traffic_in_a_climbing_turn(kind, delay, fields):
    bench, luck = Bench(StandIn(kind)), np.random.default_rng(1)
    bench.autopilot.sea_level_pressure = 1035.0
    bench.engage().command = 0.2, 5.0, 1.5
    assert not any(shadowed(bench, 20, delay, lambda _: luck.normal(0, 5, 3), **fields))


def test_the_echo_is_known_at_once_when_the_link_returns_in_a_turn():
    bench = Bench(StandIn("arduplane")).engage()
    bench.command = 0.25, 22.0
    body = bench.run(3).autopilot.body
    earlier = list(body.position), list(body.velocity)
    bench.run(2).link.traffic.start_afresh()
    bench.run(0.1).autopilot.report_shadow(5, earlier, (0, 0, 0))
    assert not len(bench.run(0.2).traffic()) and bench.link.traffic.details()["own_echo"] == "000005"


def test_one_wild_fix_does_not_make_the_echo_traffic():
    bench = Bench(StandIn("arduplane")).engage()
    assert not any(shadowed(bench, 12, offset=lambda second: (0, 200 * (second == 8), 0)))


@pytest.mark.parametrize(
    "offset",
    [
        lambda _: (0, 40, 0),
        lambda _: (-120, 0, 0),
        lambda _: (0, 0, -60),
        lambda second: (0, max(0, 60 - 10 * second), 0),
    ],
    ids=["abreast", "in trail", "overhead", "joining us"],
)
def test_an_aircraft_in_formation_is_traffic(offset):
    assert all(shadowed(Bench(StandIn("arduplane")).engage(), 25, offset=offset))


def test_an_aircraft_that_is_first_heard_as_it_crosses_our_place_is_traffic():
    bench = Bench(StandIn("arduplane")).engage()
    assert len(heard(bench, north=bench.autopilot.body.position[0], bearing=20, speed=22)) == 1


def test_one_taken_for_the_echo_is_traffic_once_it_leaves():
    counted = shadowed(Bench(StandIn("arduplane")).engage(), 14, offset=lambda second: (0, 40 * (second >= 8), 0))
    assert counted == [False] * 11 + [True] * 3


def test_an_echo_that_began_astray_is_known_in_the_end():
    counted = shadowed(Bench(StandIn("arduplane")).engage(), 36, offset=lambda second: (0, 500 * (second < 2), 0))
    assert all(counted[:30]) and not any(counted[33:])


def test_with_own_icao_no_other_address_is_taken_for_the_echo():
    assert all(shadowed(Bench(StandIn("arduplane"), own_icao=77).engage(), 5))
