"""Whole flights that know the world only through a range sensor."""

import math

import numpy as np
import pytest

from cavf_guidance import Guidance, GuidanceConfig, Obstacles, Polygon, RangeScan, Route, VehicleState
from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.law import Own
from cavf_guidance.core.navigation import costmap
from cavf_guidance.core.navigation.guide import Guide
from cavf_guidance.core.path import Path
from cavf_guidance.core.scales import derive
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.beams import beam_angles, cast
from cavf_guidance.sim.scenario import AircraftSpec, WallSpec
from cavf_guidance.sim.walls import Walls

AIRFRAME = {"min_speed": 0.0, "max_acceleration": 2.5, "max_turn_rate": 1.5, "turn_lag": 0.2, "latency": 0.1}
MARGIN, BODY = 0.5, 0.3


def fly(route, trees=(), walls=(), speed=4.0, view=None, reach=12.0, heading=0.0, seconds=60, turns=None):
    """Returns the last command, the track, and the least clearance. `trees` are rows of x, y and a radius.

    The turn commands are added to the list `turns`.
    """
    guidance = Guidance(GuidanceConfig(**AIRFRAME, cruise_speed=speed, period=0.1, margin=MARGIN, position_sigma=0.03))
    guidance.follow(Route(route))
    aircraft = Aircraft(AircraftSpec(**AIRFRAME, airspeed=speed, start_speed=0.0), (0, 0), heading, (0, 0))
    trees, rng, track = np.reshape(trees, (-1, 3)), np.random.default_rng(0), []
    things, edges = Obstacles(trees[:, :2], trees[:, 2]), Walls([WallSpec(points=tuple(wall)) for wall in walls])
    for step in range(10 * seconds):
        place, angles = (aircraft.x, aircraft.y), beam_angles(240, view) + aircraft.heading
        ranges = cast(place, angles, reach, things, edges) + rng.normal(0, 0.03, len(angles))
        state = VehicleState(*place, aircraft.heading, aircraft.speed)
        command = guidance.step(step / 10, state, RangeScan(step / 10, place, angles, ranges, reach))
        aircraft.advance(command.turn_rate, 0.1, command.speed)
        track.append(complex(*place))
        if turns is not None:
            turns.append(command.turn_rate)
        if command.route.finished:
            break
    track = np.array(track)
    gaps = [(np.abs(track[:, None] - trees[:, :2] @ [1, 1j]) - trees[:, 2]).min(initial=math.inf)]
    for corners in (np.array(wall) @ [1, 1j] for wall in walls):
        gaps.append(distance_to_segments(track[:, None], corners[:-1], np.diff(corners)).min())
    return command, track, min(gaps)


@pytest.mark.parametrize("seed", range(4))
def test_a_fast_craft_with_a_narrow_camera_crosses_a_wood(seed):
    rng = np.random.default_rng(seed)
    trees = rng.uniform([3, -15, 0.1], [37, 15, 0.45], (90, 3))
    command, track, clearance = fly([(40, 0)], trees, speed=8.0, view=1.5, reach=10.0, heading=rng.uniform(-3, 3))
    assert command.route.arrived and clearance > BODY and len(track) < 200


def test_a_dead_end_deeper_than_the_view_is_left_again():
    command, track, clearance = fly([(36, 0)], walls=[[(6, 2), (26, 2), (26, -2), (6, -2)]], view=2.0, reach=8.0)
    assert track.real[np.abs(track.imag) < 2][:100].max() > 15, "it should have gone in"
    assert command.route.arrived and clearance > BODY


def test_a_door_at_the_far_end_of_a_wall_is_found_and_passed():
    hall = [[(5, 3.5), (5, -6), (-2, -6), (-2, 6), (5, 6), (5, 5)]]
    command, track, clearance = fly([(9, -2)], walls=hall, speed=2.0)
    assert command.route.arrived and clearance > BODY and len(track) < 150


def test_a_closed_room_is_given_up_without_a_touch():
    command, _, clearance = fly([(20, 0)], walls=[[(-3, -3), (5, -3), (5, 3), (-3, 3), (-3, -3)]], speed=2.0)
    assert command.route.skipped == (0,) and clearance > BODY


def test_a_waypoint_in_a_tree_is_skipped_for_the_next():
    command, track, clearance = fly([(12, 0), (24, 0)], [(12, 0, 0.3)])
    assert (command.route.skipped, command.route.reached) == ((0,), (1,)) and clearance > BODY and len(track) < 120


@pytest.mark.parametrize("heading", [0.0, 1.2, -2.0])
def test_a_craft_at_rest_inside_a_margin_works_its_way_out(heading):
    command, _, clearance = fly([(10, 0)], [(0.8, 0.0, 0.4)], heading=heading, seconds=15)
    assert command.route.arrived and clearance > BODY


@pytest.mark.parametrize("y", [-0.3, 0.0, 0.4])
def test_from_a_hover_it_sets_off_along_its_nose_and_bends_gently_round_a_tree(y):
    turns = []
    command, _, clearance = fly([(12, 0)], [(5, y, 1.0)], speed=2.0, turns=turns)
    assert command.route.arrived and clearance > MARGIN and np.abs(turns[:15]).max() < 0.7


@pytest.mark.parametrize(("heading", "slows"), [(0.0, False), (math.pi / 2, True)])
def test_a_craft_that_is_turned_off_the_last_straight_slows_so_as_not_to_circle_its_end(heading, slows):
    config = GuidanceConfig(**AIRFRAME, cruise_speed=3.0, period=0.1, margin=MARGIN)
    own = Own(0.0, VehicleState(0, 0, heading, 3.0), config, derive(config, 3.0))
    speed = Guide(Path([0, 3.5]), np.empty(0), None, 0.0).goal(own)[1].speed
    assert speed < 1.5 * 3.5 / 2 if slows else speed == 3.0


def test_a_short_narrow_view_of_open_air_does_not_hold_the_craft_back():
    command, track, _ = fly([(0, 20)], speed=10.0, view=0.7, reach=15.0)
    assert command.route.arrived and command.status == "clear" and len(track) < 100


def test_the_search_among_many_zones_is_spread_over_steps(monkeypatch):
    guidance = Guidance(GuidanceConfig(**AIRFRAME, cruise_speed=10.0, period=0.1, margin=2.0))
    corners = np.array([(0, 0), (20, 0), (20, 20), (0, 20)])
    guidance.set_zones([Polygon((corners + (20 + 34 * i, 34 * j - 340)).tolist()) for i, j in np.ndindex(24, 20)])
    guidance.follow(Route([(860, 10)]))
    stamped, stamp = [], costmap.Costmap._stamp
    monkeypatch.setattr(costmap.Costmap, "_stamp", lambda *given: stamped.append(step) or stamp(*given))
    for step in range(200):
        guidance.step(step / 10, VehicleState(0, 10, 0.0, 0.0), Obstacles())
        if len(guidance.view().path):
            break
    assert len(set(stamped)) > 1 and tuple(guidance.view().path[-1]) == pytest.approx((860, 10))
