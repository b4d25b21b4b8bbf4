"""A waypoint is reached only at its height, with clouds or without."""

import math

import numpy as np
import pytest
from space_flight import CAMERA, COPTER, LIDAR, SENSORS, box, fly, place_of

from cavf_guidance import Guidance, GuidanceConfig, InputError, Route

LAP = [(15, 0, 3), (15, 15, 7), (0, 15, 11), (0, 0, 14)]
ANY = pytest.mark.parametrize("sensors", [[], [CAMERA], [LIDAR]], ids=["no sensor", *SENSORS])


def misses(log, waypoints):
    """How far the craft was from each waypoint, across and in height, when it was said to be reached."""
    steps = [next(i for i, c in enumerate(log.commands) if n in c.route.reached) for n in range(len(waypoints))]
    offsets = log.track[steps] - waypoints
    return np.hypot(offsets[:, 0], offsets[:, 1]).max(), np.abs(offsets[:, 2]).max()


@ANY
def test_an_inspection_lap_is_flown_at_its_heights(sensors):
    log = fly(place_of(), sensors, LAP, seconds=70)
    across, upward = misses(log, LAP)
    assert log.arrived and across < 1.5 and upward <= 0.5


@ANY
@pytest.mark.parametrize("heights", [(3, 9), (9, 3)], ids=["up", "down"])
def test_a_waypoint_straight_above_or_below_is_reached(sensors, heights):
    log = fly(place_of(), sensors, [(0, 0, heights[1])], z=heights[0], seconds=60)
    assert log.arrived and max(misses(log, [(0, 0, heights[1])])) < 0.8 and log.kept > 0.9


def test_a_camera_goes_to_look_before_it_climbs_and_so_misses_the_roof_over_it():
    log = fly(place_of(box((-2, -2, 5), (2, 2, 5.3))), [CAMERA], [(0, 0, 9)], seconds=60)
    assert log.arrived and log.kept > 0.9


def test_a_fixed_wing_circles_until_it_has_the_height():
    facts = {"cruise_speed": 18.0, "min_speed": 18.0, "max_bank_angle": 0.6, "margin": 5.0, "ceiling": 200}
    route = [(200, 0, 130), (900, 0, 110)]
    log = fly(place_of(), [], route, z=50, seconds=200, plant={"speed": 18.0, "climb_lag": 1.0}, **facts)
    assert log.arrived and not log.commands[-1].route.skipped and misses(log, route)[1] <= 5


@pytest.mark.parametrize(
    ("facts", "cause"), [({"ceiling": 8}, "over the ceiling"), ({"ceiling": None}, "needs max_climb_rate, floor")]
)
def test_a_height_that_cannot_be_flown_is_never_called_arrived(facts, cause):
    log = fly(place_of(), [], [(20, 0, 14)], **facts)
    assert log.commands[-1].route.skipped == (0,) and cause in log.warnings and log.track[:, 2].max() < 8.05


def test_a_waypoint_in_the_ground_is_skipped():
    log = fly(place_of(), [CAMERA], [(15, 0, 0), (30, 0, 3)])
    assert log.arrived and log.commands[-1].route.skipped == (0,) and log.kept > 0.9


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([(0, 0), (1, 1, 1)],), "all be a list of 2"),
        (([(0, 0, math.nan)],), "finite"),
        (([(0, 0, 1)], [0, 1]), "one angle for each"),
    ],
)
def test_a_bad_route_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Route(*arguments)


def test_the_papers_law_refuses_heights():
    with pytest.raises(InputError, match="flies level"):
        Guidance(GuidanceConfig(**COPTER, law="paper")).follow(Route(LAP))
