"""The guarded law in closed loop, judged by the simulator."""

import cmath
import math

import numpy as np
import pytest
from flying import DECLARED, TURN_RADIUS, disc, flight, path, row, statuses

from cavf_guidance import Status
from cavf_guidance.sim.scenario import OtherAircraft, SensorSpec

POCKET = [*row((450, -130), (450, 130), 25), *row((330, -130), (450, -130), 25), *row((330, 130), (450, 130), 25)]
ENCOUNTERS = {
    "head-on": [disc(350, 0, 40)],
    "oncoming at three times our speed": [disc(1600, 0, 60, velocity=(-60, 0))],
    "overtaking from dead astern": [disc(-400, 0, 40, velocity=(45, 0))],
    "converging at our own speed": [disc(30, -150, 30, velocity=(18.8, 6.8))],
    "turning into our path": [disc(600, -200, 30, velocity=(0, 20), turn_rate=0.1)],
    "popping up at the range that is needed": [disc(300, 0, 40, appears_at=8)],
    "gap too narrow to pass": [disc(350, 43, 40), disc(350, -43, 40)],
    "wall": row((400, -170), (440, 150), 25),
    "pocket": POCKET,
}


@pytest.mark.parametrize("name", ENCOUNTERS)
def test_margin_and_turn_limit_are_kept(name):
    flown = flight(ENCOUNTERS[name])
    assert (flown.outcome, flown.min_clearance >= 5) == ("arrived", True)
    assert flown.summary()["max_turn_rate"] <= DECLARED["max_turn_rate"] * (1 + 1e-3)
    assert flown.summary()["override_fraction"] < 0.1


@pytest.mark.parametrize("name", ["head-on", "gap too narrow to pass", "wall", "pocket"])
def test_one_side_is_chosen_and_kept(name):
    aside = path(flight(ENCOUNTERS[name], sensor=SensorSpec(position_sigma=2, velocity_sigma=0.5))).imag
    assert min(aside.max(), -aside.min()) < 3 < max(aside.max(), -aside.min())


def test_head_on_obstacle_is_passed_on_the_right():
    assert path(flight(ENCOUNTERS["head-on"]))[-1].imag < -45


def test_gap_that_is_wide_enough_is_flown_through():
    assert np.abs(path(flight([*row((350, 60), (350, 300), 25), *row((350, -300), (350, -40), 25)])).imag).max() < 35


@pytest.mark.parametrize("wind", [(0, 0), (-6, 2)])
def test_pocket_too_large_to_see_round_is_searched_out_of(wind):
    walls = [*row((600, -450), (600, 450), 40), *row((300, -450), (600, -450), 40), *row((300, 450), (600, 450), 40)]
    flown = flight(walls, sensor=SensorSpec(range=300), wind=wind, time_limit=200)
    assert (flown.outcome, flown.min_clearance >= 5) == ("arrived", True)


def test_guard_alone_saves_a_field_that_reacts_too_late():
    flown = flight(row((300, -100), (300, 100), 25), guidance={"influence_radius": 45}, time_limit=30)
    assert flown.min_clearance > 4.9
    assert Status.GUARDING in statuses(flown)


def test_aircraft_worse_than_declared_keeps_clear_of_a_late_wall():
    worse = {"max_turn_rate": 0.8 * DECLARED["max_turn_rate"], "turn_lag": 0.52, "latency": 0.13}
    flown = flight(row((300, -250), (300, 250), 25), worse, DECLARED, sensor=SensorSpec(range=100), distance=900)
    assert (flown.outcome, flown.min_clearance > 4) == ("arrived", True)


def test_course_over_the_ground_is_held_in_wind():
    flown = flight(ENCOUNTERS["head-on"], wind=(-4, 9))
    assert (flown.outcome, flown.min_clearance >= 5) == ("arrived", True)
    assert cmath.phase(np.diff(path(flown))[-1]) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("wind", [(0, 25), (-22, 0)])
def test_wind_too_strong_for_the_course_is_named(wind):
    assert statuses(flight(wind=wind, time_limit=2)) == {Status.WIND_TOO_STRONG}


@pytest.mark.parametrize(
    "sensor",
    [
        SensorSpec(position_sigma=3, velocity_sigma=1, dropout=0.5),
        SensorSpec(position_sigma=3, velocity_sigma=1, period=2),
        SensorSpec(position_sigma=2, ids=False, velocities=False, dropout=0.2),
        SensorSpec(ids=False, velocities=False, period=1),
    ],
    ids=["gappy", "slow", "positions alone", "positions once a second"],
)
def test_crossing_traffic_is_avoided_with_a_poor_sensor(sensor):
    flown = flight([disc(300, -225, 30, velocity=(0, 15)), disc(520, 10, 40)], sensor=sensor)
    assert (flown.outcome, flown.min_clearance >= 5) == ("arrived", True)


def test_margin_widens_with_the_declared_noise():
    sure, unsure = (flight(ENCOUNTERS["head-on"], guidance={"position_sigma": s}).min_clearance for s in (0, 20))
    assert unsure > sure + 3


def test_start_inside_the_margin_leaves_it_without_contact():
    flown = flight([disc(10, 43, 40)], distance=200)
    assert (flown.outcome, flown.samples[0].command.status) == ("arrived", Status.INSIDE_MARGIN)
    assert flown.samples[30].clearance > 5


def test_no_escape_is_named_and_the_hardest_turn_is_flown():
    flown = flight([disc(150, 20, 120)])
    first = flown.samples[0].command
    assert (flown.outcome, first.status) == ("contact", Status.NO_ESCAPE)
    assert first.turn_rate == pytest.approx(-20 / TURN_RADIUS, rel=1e-3)


@pytest.mark.parametrize("offset", [0, 8, -8])
def test_two_aircraft_pass_on_the_right(offset):
    flown = flight(plane={"radius": 20}, others=(OtherAircraft(position=(700, offset), course=math.pi),))
    abeam = min(flown.samples, key=lambda sample: abs(sample.state.x - sample.others[0][0]))
    assert (flown.outcome, flown.min_clearance >= 5) == ("arrived", True)
    assert abeam.state.y < abeam.others[0][1]


@pytest.mark.parametrize("degrees", [90, 30, 20])
def test_two_aircraft_on_mirror_image_crossing_courses_both_arrive(degrees):
    course = math.radians(degrees)
    other = OtherAircraft(position=(-400 * math.cos(course), -400 * math.sin(course)), course=course)
    flown = flight(plane={"radius": 20, "position": (-400, 0)}, others=(other,), distance=800)
    assert (flown.outcome, flown.min_clearance >= 5) == ("arrived", True)


def test_eight_aircraft_cross_a_circle():
    ring = [(cmath.rect(-300, k * math.pi / 4), k * math.pi / 4) for k in range(1, 8)]
    others = tuple(OtherAircraft(position=(p.real, p.imag), course=course) for p, course in ring)
    flown = flight(plane={"radius": 15, "position": (-300, 0)}, others=others, distance=600)
    assert (flown.outcome, flown.min_clearance >= 5) == ("arrived", True)


@pytest.mark.parametrize(("metres", "seconds"), [(0.01, 0.2), (20, 8)])
def test_flight_is_the_same_at_any_scale(metres, seconds):
    def scaled(m, s):
        plane = {"airspeed": 20 * m / s, "max_bank_angle": None, "max_turn_rate": 0.34 / s}
        plane.update(turn_lag=0.4 * s, latency=0.1 * s)
        discs = [disc(300 * m, 12 * m, 40 * m), disc(700 * m, -200 * m, 30 * m, velocity=(-8 * m / s, 6 * m / s))]
        return path(flight(discs, plane, {"period": 0.1 * s, "margin": 5 * m}, distance=699 * m))[:340] / m

    assert np.abs(scaled(metres, seconds) - scaled(1, 1)).max() < 0.5
