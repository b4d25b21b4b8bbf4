"""What is believed of a sensor: false returns, ids that jump, and things that leave the view."""

import math

import numpy as np
import pytest
from flying import DECLARED

from cavf_guidance import Guidance, GuidanceConfig, Obstacles, VehicleState

AT_ORIGIN = VehicleState(0, 0, 0, 20)


def plane(**config):
    return Guidance(GuidanceConfig(**{**DECLARED, **config}))


def test_a_return_that_is_not_seen_again_stops_steering_the_field():
    guidance = plane()
    assert guidance.step(0.0, AT_ORIGIN, Obstacles([(250, 0)], 20, stamp=0), 0).field_heading < 0
    assert guidance.step(0.1, VehicleState(2, 0, 0, 20), Obstacles(stamp=0.1)).field_heading == 0


def test_the_guard_still_heeds_it_when_it_is_close():
    guidance = plane()
    guidance.step(0.0, AT_ORIGIN, Obstacles([(75, 0)], 20, stamp=0), 0)
    command = guidance.step(0.1, VehicleState(2, 0, 0, 20), Obstacles(stamp=0.1))
    assert command.overridden and abs(command.turn_rate) > 0.1


def test_ids_that_swap_set_nothing_moving():
    guidance, places = plane(position_sigma=0.5), np.array([(200, 60), (200, -60), (260, 90)])
    for k in range(20):
        guidance.step(k / 10, AT_ORIGIN, Obstacles(np.roll(places, k // 3, axis=0), 5, ids=[0, 1, 2], stamp=k / 10), 0)
    tracked = guidance.view().obstacles
    assert len(tracked) == 3 and np.abs(tracked.velocities).max() < 0.5


@pytest.mark.parametrize("ids", [[7, 7], [math.nan, math.nan], [1, math.nan]])
def test_ids_that_tell_nothing_apart_are_matched_by_position(ids):
    guidance, places = plane(position_sigma=0.5), np.array([(200, 60), (200, -60)])
    for k in range(10):
        guidance.step(k / 10, AT_ORIGIN, Obstacles(np.roll(places, k, axis=0), 5, ids=ids, stamp=k / 10), 0)
    tracked = guidance.view().obstacles
    assert len(tracked) == 2 and np.abs(tracked.velocities).max() < 0.5


@pytest.mark.parametrize(("view", "remembered"), [(1.5, True), (None, False)])
def test_what_leaves_the_view_is_remembered_until_it_is_seen_to_be_gone(view, remembered):
    guidance, clearances = plane(field_of_view=view), []
    for k in range(300):
        heading, report = math.pi * (10 <= k < 250), Obstacles([(300, 0)] * (k < 10), 20, stamp=k / 10)
        clearances.append(guidance.step(k / 10, VehicleState(0, 0, heading, 20), report, 0).clearance)
    assert (clearances[249], clearances[-1]) == (pytest.approx(280) if remembered else math.inf, math.inf)


def test_what_is_hidden_behind_another_is_not_seen_to_be_gone():
    guidance = plane(field_of_view=1.5)
    for k in range(100):
        places = [(100, 0), (300, 0)][: 2 if k < 5 else 1]
        guidance.step(k / 10, AT_ORIGIN, Obstacles(places, 20, stamp=k / 10), 0)
    assert len(guidance.view().obstacles) == 2


def test_noise_is_filtered_out_and_a_surprise_is_taken_at_once():
    rng, guidance = np.random.default_rng(0), plane(position_sigma=2, velocity_sigma=0.5)

    def report(time, velocity):
        return Obstacles(
            (400, 8 * time) + rng.normal(0, 2, (1, 2)), 9, velocity + rng.normal(0, 0.5, (1, 2)), [1], stamp=time
        )

    for k in range(42):
        guidance.step(k / 10, AT_ORIGIN, report(k / 10, (0, 8)), math.pi)
    assert guidance.view().obstacles.positions[0] == pytest.approx((400, 32.8), abs=1)
    guidance.step(4.2, AT_ORIGIN, report(4.2, (-15, 0)))
    assert guidance.view().obstacles.velocities[0] == pytest.approx((-15, 0), abs=2)


@pytest.mark.parametrize("change", ["pop-up", "course", "place"])
def test_a_steady_command_is_not_held_over_a_change(change):
    guidance, far = plane(), Obstacles([(200, 300)], 40, [(0, 0)], [1], exact=True)
    assert guidance.step(0.0, AT_ORIGIN, far, 0).turn_rate == 0
    state = VehicleState(2, 300 * (change == "place"), 0, 20)
    report = Obstacles([(150, 0)], 40) if change == "pop-up" else far
    assert abs(guidance.step(0.1, state, report, float(change == "course")).turn_rate) > 0.1
