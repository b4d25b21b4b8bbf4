"""Routes, keep-out zones and fences, in closed loop."""

import itertools
import math

import numpy as np
import pytest
from flying import DECLARED, PLANE, TURN_RADIUS, copter, disc, flight, path, row

from cavf_guidance import Circle, Guidance, GuidanceConfig, Polygon, Route, Status, VehicleState
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.scenario import SensorSpec

U_FENCE = Polygon(
    [(-150, -150), (850, -150), (850, 650), (500, 650), (500, 150), (200, 150), (200, 650), (-150, 650)], True
)


def box(west, south, east, north, keep_in=False):
    return Polygon([(west, south), (east, south), (east, north), (west, north)], keep_in)


def free_flight(guidance, seconds, start=(0, 0), wind=(0, 0), course=None):
    aircraft, points, commands = Aircraft(PLANE, start, 0, wind), [], []
    for k in range(seconds * 10):
        commands.append(
            guidance.step(k / 10, VehicleState(aircraft.x, aircraft.y, aircraft.heading, 20, wind), None, course)
        )
        aircraft.advance(commands[-1].turn_rate, 0.1)
        points.append(complex(aircraft.x, aircraft.y))
    return np.array(points), commands


def test_zone_clearance_is_the_signed_distance():
    assert U_FENCE.clearance(0, 0) == pytest.approx(150)
    assert U_FENCE.clearance(300, 400) == pytest.approx(-100)
    assert box(0, 0, 10, 10).clearance(13, 14) == pytest.approx(5)
    assert Circle((0, 0), 10, keep_in=True).clearance(3, 4) == pytest.approx(5)


@pytest.mark.parametrize("wind", [(0, 0), (6, -5)])
def test_every_waypoint_is_passed_closely_through_square_sharp_and_hairpin_turns(wind):
    route = [(500, 0), (500, 450), (100, 50), (100, 500), (100, 200)]
    flown = flight(route=route, wind=wind)
    assert flown.samples[-1].command.route.reached == (0, 1, 2, 3, 4)
    assert max(np.abs(path(flown) - complex(*point)).min() for point in route) < 0.15 * TURN_RADIUS


@pytest.mark.parametrize("wind", [(0, 0), (3, 7)])
def test_aircraft_returns_to_the_line_after_avoiding(wind):
    flown = flight([disc(400, 5, 60)], route=[(1300, 0)], wind=wind)
    points = path(flown)
    assert flown.min_clearance >= 5
    assert np.abs(points.imag[points.real > 800]).max() < 0.1 * TURN_RADIUS


@pytest.mark.parametrize("wind", [(0, 0), (5, 0)])
def test_end_of_the_route_is_orbited(wind):
    guidance = Guidance(GuidanceConfig(**DECLARED))
    guidance.follow(Route([(300, 0)]))
    points, commands = free_flight(guidance, 110, wind=wind)
    distances = np.abs(points[600:] - 300)
    assert commands[-1].route.finished
    assert TURN_RADIUS < distances.min() < distances.max() < min(distances.min() + 6, 4 * TURN_RADIUS)


def test_a_course_replaces_the_route():
    guidance = Guidance(GuidanceConfig(**DECLARED))
    guidance.follow(Route([(0, 500)]))
    assert guidance.step(0.0, VehicleState(0, 0, 0, 20)).turn_rate > 0
    command = guidance.step(0.1, VehicleState(2, 0, 0, 20), desired_course=-1)
    assert (command.route, guidance.route, command.turn_rate < 0) == (None, None, True)


def test_waypoint_inside_the_turning_circle_is_not_circled_for_ever():
    flown = flight(route=[(0, 50), (400, 50)], plane={"heading": 0})
    assert (flown.outcome, flown.duration < 55) == ("arrived", True)


RING = [disc(400 + 60 * math.cos(k * math.pi / 6), 60 * math.sin(k * math.pi / 6), 20) for k in range(12)]


@pytest.mark.parametrize(
    ("trouble", "why"),
    [
        ({"obstacles": [disc(400, 0, 60)]}, "inside an obstacle"),
        ({"zones": (box(350, -50, 450, 50),)}, "keep-out zone"),
        ({"zones": (box(-200, -500, 300, 500, keep_in=True),)}, "outside the fence"),
        ({"zones": (box(-200, -500, 900, 500, keep_in=True), box(250, -600, 300, 600))}, "no way"),
        ({"obstacles": RING, "time_limit": 200}, ""),
    ],
    ids=["in an obstacle", "in a zone", "outside the fence", "cut off by a zone", "walled in"],
)
def test_waypoint_that_cannot_be_reached_is_skipped_with_a_warning(trouble, why):
    flown = flight(route=[(400, 0), (100, 300)], **trouble)
    progress = flown.samples[-1].command.route
    assert (flown.outcome, progress.reached, progress.skipped) == ("arrived", (1,), (0,))
    assert any(w.startswith("skipped waypoint 1 of 2") and why in w for w in flown.summary()["warnings"])


@pytest.mark.parametrize(("speed", "skipped"), [(0, 1), (10, 0)])
def test_obstacle_of_unknown_velocity_costs_a_waypoint_only_if_it_stays(speed, skipped):
    crossing = disc(400, -10 * speed, 30, velocity=(0, speed))
    flown = flight([crossing], route=[(400, 0), (700, 0)], sensor=SensorSpec(velocities=False))
    assert (flown.outcome, flown.summary()["waypoints_skipped"]) == ("arrived", skipped)


def test_published_law_keeps_its_side_on_a_route():
    flown = flight([disc(500, 0, 40)], guidance={"law": "paper"}, route=[(900, 0)])
    assert (flown.outcome, flown.min_clearance >= 5) == ("arrived", True)


def test_waiting_on_the_ground_costs_no_waypoint():
    guidance = Guidance(GuidanceConfig(**DECLARED))
    guidance.follow(Route([(200, 0)]))
    assert [guidance.step(time, VehicleState(0, 0, 0, 20)).route.target for time in range(300)] == [0] * 300


def test_waypoint_upwind_of_a_gale_is_given_up():
    assert flight(route=[(200, 0)], wind=(-25, 0)).summary()["waypoints_skipped"] == 1


@pytest.mark.parametrize("zone", [Circle((1000, 10), 80), box(950, -70, 1050, 120)])
def test_leg_that_crosses_a_zone_is_left_only_near_it(zone):
    flown = flight(route=[(2000, 0)], zones=(zone,))
    points = path(flown)
    assert (flown.outcome, flown.min_clearance >= 5) == ("arrived", True)
    assert np.abs(points.imag[np.abs(points.real - 1000) > 700]).max() < 0.1 * TURN_RADIUS


def test_route_finds_its_way_inside_a_concave_fence():
    flown = flight(route=[(30, 500), (680, 500)], zones=(U_FENCE,))
    assert (flown.summary()["waypoints_reached"], flown.min_clearance >= 5) == (2, True)


def test_course_held_into_a_concave_zone_goes_round_it():
    cup = [(400, -200), (650, -200), (650, 200), (400, 200), (400, 160), (600, 160), (600, -160), (400, -160)]
    flown = flight(zones=(Polygon(cup),), distance=900)
    assert (flown.outcome, flown.min_clearance >= 5) == ("arrived", True)


@pytest.mark.parametrize("fence", [U_FENCE, Circle((0, 0), 220, keep_in=True)])
def test_course_held_into_a_fence_stays_inside(fence):
    assert flight(zones=(fence,), course=1.2, distance=5000, time_limit=60, wind=(3, 3)).min_clearance >= 5


def test_traffic_does_not_push_the_aircraft_through_a_fence():
    obstacles = [disc(900, 10, 40, velocity=(-20, 0)), *row((700, 40), (700, 200), 20)]
    flown = flight(obstacles, route=[(1100, 0)], zones=(box(-200, -45, 1400, 400, keep_in=True),))
    assert (flown.outcome, flown.min_clearance >= 5) == ("arrived", True)


def test_aircraft_outside_the_fence_returns_and_stays():
    guidance, fence = Guidance(GuidanceConfig(**DECLARED)), box(-300, 100, 500, 700, keep_in=True)
    guidance.set_zones([fence])
    points, commands = free_flight(guidance, 60, course=0.0)
    assert (commands[0].status, commands[0].clearance) == (Status.INSIDE_OBSTACLE, pytest.approx(-100))
    assert min(fence.clearance(p.real, p.imag) for p in points[120:]) >= 5


@pytest.mark.parametrize("wind", [(0, 0), (2, 4)])
def test_survey_lines_closer_than_a_turn_are_flown_from_end_to_end(wind):
    route = [(x, 35 * k) for k in range(3) for x in ((0, 400), (400, 0))[k % 2]]
    flown = flight(route=route, plane={"position": (-100, -300)}, wind=wind)
    lines = np.concatenate([np.linspace(0, 400, 41) + 35j * k for k in range(3)])
    assert flown.summary()["waypoints_reached"] == 6 and np.abs(lines[:, None] - path(flown)).min(axis=1).max() < 10


@pytest.mark.parametrize("craft", [{}, {"min_speed": None}])
def test_a_dense_path_is_followed_round_what_blocks_it(craft):
    xs = np.arange(1, 501) * 0.1
    flown = copter([disc(25, 5, 2)], craft, route=list(zip(xs, 5 * np.sin(xs * math.pi / 50), strict=True)))
    points, progress = path(flown), flown.samples[-1].command.route
    assert (flown.outcome, flown.duration < 15, flown.min_clearance >= 1) == ("arrived", True, True)
    assert 249 in progress.skipped and sorted(progress.reached + progress.skipped) == list(range(500))
    assert max(np.abs(points - complex(*flown.scenario.route[k])).min() for k in progress.reached) < 1.2


def test_a_waypoint_inside_a_hollow_building_is_skipped_and_not_reached():
    corners = [(25, -5), (35, -5), (35, 5), (25, 5), (25, -5)]
    walls = [part for side in itertools.pairwise(corners) for part in row(*side, 0.6)]
    progress = copter(walls, route=[(30, 0), (30, 25)], time_limit=60).samples[-1].command.route
    assert (progress.skipped, progress.reached) == ((0,), (1,))


def test_a_waypoint_where_no_turn_fits_is_given_up_inside_the_fence():
    wedge = Polygon([(-500, -300), (600, 0), (-500, 300)], keep_in=True)
    flown = flight(route=[(480, 0)], zones=(wedge,), time_limit=100)
    assert (flown.outcome, flown.min_clearance >= 5) == ("skipped", True)
