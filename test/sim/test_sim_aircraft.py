"""The simulated aircraft, against closed forms and a separate integration."""

import math

import pytest

from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.scenario import AircraftSpec


def flown(command, seconds, step=0.1, wind=(0, 0), heading=0.0, **facts):
    aircraft = Aircraft(AircraftSpec(airspeed=20, **facts), (0, 0), heading, wind)
    for _ in range(round(seconds / step)):
        aircraft.advance(command, step)
    return aircraft


@pytest.mark.parametrize("step", [0.01, 0.5, 5.0])
@pytest.mark.parametrize("side", [1, -1])
def test_quarter_circle_ends_one_radius_ahead_and_one_aside_at_any_step(step, side):
    aircraft = flown(side * math.pi / 10, 5, step)
    radius = 200 / math.pi
    assert (aircraft.x, aircraft.y, aircraft.heading) == pytest.approx((radius, side * radius, side * math.pi / 2))


def test_straight_flight_follows_the_heading():
    aircraft = flown(0, 5, heading=math.atan2(3, 4))
    assert (aircraft.x, aircraft.y) == pytest.approx((80, 60))


def test_full_circle_in_wind_ends_downwind_by_the_drift():
    aircraft = flown(math.tau / 20, 20, wind=(3, -4))
    assert (aircraft.x, aircraft.y) == pytest.approx((60, -80))
    assert aircraft.velocity == pytest.approx((23, -4))


@pytest.mark.parametrize(
    ("limits", "rate"),
    [
        ({"max_turn_rate": 0.2}, 0.2),
        ({"max_bank_angle": math.pi / 4}, 9.80665 / 20),
        ({"max_bank_angle": math.pi / 4, "max_turn_rate": 0.2}, 0.2),
    ],
)
def test_hard_turn_is_held_to_the_tighter_limit(limits, rate):
    assert flown(-5, 1, **limits).heading == pytest.approx(-rate)


def test_lagging_turn_rate_reaches_63_percent_in_one_time_constant():
    aircraft = flown(0.3, 0.4, turn_lag=0.4)
    assert aircraft.turn_rate == pytest.approx(0.3 * (1 - 1 / math.e))
    assert aircraft.heading == pytest.approx(0.3 * 0.4 / math.e)


def test_latency_need_not_be_a_whole_number_of_steps():
    assert flown(0.3, 0.2, latency=0.25).heading == 0
    assert flown(0.3, 1.0, latency=0.25).heading == pytest.approx(0.3 * 0.75)


def test_reversal_with_lag_latency_and_wind_agrees_with_fine_integration():
    aircraft = flown(0.3, 3, wind=(2, 1), turn_lag=0.4, latency=0.15)
    for _ in range(30):
        aircraft.advance(-0.3, 0.1)

    x = y = heading = rate = 0.0
    for k in range(60_000):
        acting = 0 if k < 1500 else 0.3 if k < 31_500 else -0.3
        rate += (acting - rate) / 0.4 * 1e-4
        heading += rate * 1e-4
        x += (20 * math.cos(heading) + 2) * 1e-4
        y += (20 * math.sin(heading) + 1) * 1e-4
    assert (aircraft.x, aircraft.y) == pytest.approx((x, y), abs=0.02)
    assert aircraft.heading == pytest.approx(heading, abs=1e-4)
