"""What stands and is known in time is never touched: seeded random fences and dead ends, and the order of things."""

import cmath
import math

import numpy as np
import pytest
from flying import DECLARED, copter, disc, flight, row, statuses

from cavf_guidance import Guidance, GuidanceConfig, Polygon, Status, VehicleState
from cavf_guidance.sim.scenario import SensorSpec


def fence(corners, turn=1):
    return Polygon([((corner * turn).real, (corner * turn).imag) for corner in corners], keep_in=True)


def into(rng, corners, seconds, start=0j):
    """A fixed-wing held on a course into a fence. It is turned at random, in wind, and worse than declared."""
    course, wind = rng.uniform(-3, 3), cmath.rect(rng.uniform(0, 8), rng.uniform(0, math.tau))
    zone = fence([corner - start for corner in corners], cmath.rect(1, course + rng.uniform(-0.05, 0.05)))
    share = rng.uniform(0, 1)
    worse = {"max_turn_rate": (1 - 0.2 * share) * DECLARED["max_turn_rate"], "turn_lag": 0.4 + 0.12 * share}
    task = {"course": course, "distance": 5000, "time_limit": seconds, "wind": (wind.real, wind.imag)}
    return flight((), worse, DECLARED, zones=(zone,), **task)


@pytest.mark.parametrize("seed", range(6))
def test_a_fixed_wing_held_into_a_sharp_corner_stays_inside(seed):
    rng = np.random.default_rng(seed)
    half = math.tan(math.radians(20 if seed < 2 else rng.uniform(20, 60)) / 2)
    flown = into(rng, [0j, -2500 + 2500j * half, -2500 - 2500j * half], 45, start=-260 / half)
    assert flown.min_clearance >= 5 and Status.NO_ESCAPE not in statuses(flown)


@pytest.mark.parametrize("seed", range(6))
def test_a_fixed_wing_enters_a_blind_corridor_only_if_it_can_turn_in_it(seed):
    rng = np.random.default_rng(seed)
    half, length, bend = rng.uniform(25, 90) * 1j, rng.uniform(100, 300), cmath.rect(1, rng.uniform(-0.6, 0.6))
    side = [300 - 350j, 300 - half, 300 + length - half, 300 + length + (length - half) * bend]
    other = [300 + length + (length + half) * bend, 300 + length + half, 300 + half, 300 + 350j]
    flown = into(rng, [-350 - 350j, *side, *other, -350 + 350j], 45)
    assert flown.min_clearance >= 5 and Status.NO_ESCAPE not in statuses(flown)


def test_a_corridor_too_narrow_to_turn_in_is_flown_when_it_opens_again():
    side = [-300 - 300j, 200 - 300j, 200 - 40j, 700 - 40j, 700 - 300j, 1300 - 300j]
    flown = flight(route=[(1000, 0)], zones=(fence([*side, *np.conj(side[::-1])]),))
    assert (flown.outcome, flown.duration < 55, flown.min_clearance >= 5) == ("arrived", True, True)


@pytest.mark.parametrize("seed", range(6))
def test_a_multicopter_gets_out_of_a_dead_end_that_is_deeper_than_its_view(seed):
    rng = np.random.default_rng(seed)
    half, end = rng.uniform(2.2, 5), rng.uniform(14, 22)
    walls = [
        *row((-3, half), (end, half), 0.6),
        *row((-3, -half), (end, -half), 0.6),
        *row((end, -half), (end, half), 0.6),
    ]
    sensor = SensorSpec(range=12, position_sigma=0.05, field_of_view=[None, 1.5][seed % 2], ids=seed < 3)
    flown = copter(
        walls, craft={"start_speed": [0, 5, 5][seed % 3]}, route=[(end + 12, 0)], sensor=sensor, time_limit=70
    )
    assert (flown.outcome, flown.min_clearance > 0.8) == ("arrived", True)


def test_no_escape_is_said_at_the_mouth_of_a_trap_and_no_path_is_drawn():
    guidance = Guidance(GuidanceConfig(**DECLARED))
    guidance.set_zones([fence([-100 - 40j, 900 - 40j, 900 + 40j, -100 + 40j])])
    assert guidance.step(0, VehicleState(0, 0, 0, 20), None, 0).status is Status.NO_ESCAPE  # 45 s before the end
    assert not len(guidance.view().escape_path)


@pytest.mark.parametrize("craft", [{}, {"min_speed": None}])
def test_a_building_is_never_traded_for_separation_from_traffic(craft):
    traffic = disc(300, 60, 120, velocity=(-40, 0), solid=False)
    flown = copter([*row((-20, -8), (90, -8), 1), traffic], craft, distance=500, time_limit=14)
    assert flown.min_clearance >= 0.94  # the margin, less what a craft that can hover may graze
    assert Status.LOSING_SEPARATION in statuses(flown) and Status.NO_ESCAPE not in statuses(flown)
