"""Variations of a scenario, and the bound on its contact rate."""

import dataclasses
import math

import pytest

from cavf_guidance.sim.evaluate import Evaluation, evaluate, upper_bound, variation
from cavf_guidance.sim.scenario import ObstacleSpec
from cavf_guidance.sim.scenario_file import load_scenario


@pytest.mark.parametrize(
    ("events", "trials", "bound"),
    [(0, 300, 1 - 0.05 ** (1 / 300)), (9, 10, 0.95**0.1), (10, 10, 1.0), (5, 100, 0.102253), (5000, 100_000, 0.051148)],
)
def test_bound_is_the_clopper_pearson_one(events, trials, bound):
    assert upper_bound(events, trials) == pytest.approx(bound, abs=1e-6)


def test_variation_depends_on_its_number_and_the_seed_alone():
    scenario = load_scenario("mission")
    first = variation(scenario, 3)
    assert first == variation(scenario, 3)
    assert first.obstacles != variation(scenario, 4).obstacles
    assert first.obstacles != variation(dataclasses.replace(scenario, seed=1), 3).obstacles
    assert (first.route, first.zones) == (scenario.route, scenario.zones)


def test_aircraft_is_up_to_a_tenth_worse_than_its_guidance_is_told():
    scenario = load_scenario("fixed_wing")
    varied = [variation(scenario, number) for number in range(50)]
    assert all(each.guidance_config() == scenario.guidance_config() for each in varied)
    for ratios, most in (
        ([scenario.aircraft.turn_limit(20) / each.aircraft.turn_limit(20) - 1 for each in varied], 0.1),
        ([each.aircraft.turn_lag / 0.4 - 1 for each in varied], 0.1),
        ([math.dist(each.wind, scenario.wind) for each in varied], 2.0),
    ):
        assert min(ratios) > 0 and 0.8 * most < max(ratios) <= most


def test_no_spread_leaves_only_the_noise_to_vary():
    scenario = load_scenario("multicopter")
    varied = variation(scenario, 0, spread=0)
    assert (varied.obstacles, varied.wind) == (scenario.obstacles, scenario.wind)
    assert varied.seed != variation(scenario, 1, spread=0).seed


def test_obstacle_beside_the_start_is_never_moved_nearer_to_it():
    scenario = dataclasses.replace(load_scenario("fixed_wing"), obstacles=(ObstacleSpec(position=(0, 40), radius=30),))
    distances = [math.hypot(*variation(scenario, number).obstacles[0].position) for number in range(50)]
    assert min(distances) >= 40 and max(distances) > 60


def test_results_are_the_same_on_two_processes():
    scenario = load_scenario("single_moving")
    scenario = dataclasses.replace(scenario, guidance={**scenario.guidance, "period": 0.1})
    alone, shared = (list(evaluate(scenario, Evaluation(flights=4, jobs=jobs))) for jobs in (1, 2))
    assert alone == shared
    assert len({result.min_clearance for result in alone}) == 4
