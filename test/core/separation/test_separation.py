"""Traffic as cylinders: turn, speed and height together."""

import math

import numpy as np
import pytest
from encounter import HEAD_ON, HEIGHT, RADIUS, Aircraft, copter, meet, plane

from cavf_guidance import GuidanceConfig, InputError, Obstacles, Polygon, RangeScan, Route, VehicleState


def reversals(flown):
    senses = np.sign(flown.each("climb_rate")[abs(flown.each("climb_rate")) > 0.5])
    return np.count_nonzero(np.diff(senses))


def slab(bottom, top, radius=5000.0, x=1500.0):
    report = Obstacles([[x, 0]], radius, heights=(bottom + top) / 2, half_heights=(top - bottom) / 2, exact=True)
    return lambda time, here: {"slab": report}


@pytest.mark.parametrize("craft", [plane, copter])
def test_head_on_traffic_is_cleared_by_height_and_the_height_is_regained(craft):
    flown = meet(craft(), [HEAD_ON], 180)
    assert flown.separation(HEAD_ON) > 1
    assert abs(flown.heights - HEIGHT).max() > 76.2 and reversals(flown) == 1
    assert abs(flown.places.imag).max() < RADIUS / 2
    assert flown.heights[-1] == pytest.approx(HEIGHT, abs=0.5) and flown.commands[-1].climb_rate == 0
    assert set(flown.each("status")) == {"clear", "avoiding"}


@pytest.mark.parametrize(("offset", "sense"), [(30, -1), (-30, 1)])
def test_it_passes_on_the_side_that_it_is_already_on(offset, sense):
    flown = meet(plane(), [HEAD_ON._replace(height=HEIGHT + offset)], 90)
    assert (sense * (flown.heights - HEIGHT)).min() > -0.1 and sense * (flown.heights[-1] - HEIGHT) > 45


@pytest.mark.parametrize(
    "traffic",
    [
        HEAD_ON._replace(height=HEIGHT + 105),
        HEAD_ON._replace(height=HEIGHT - 105),
        HEAD_ON._replace(place=4800 + 1000j),
        Aircraft(-900, -30),
        Aircraft(1600 - 1000j, 50j),
        Aircraft(4800, -40, HEIGHT + 100, climb_rate=2),
        Aircraft(1200 + 900j, 0),
    ],
    ids=["above", "below", "abeam", "leaving", "crossing well ahead", "climbing away", "hovering to one side"],
)
def test_traffic_that_will_pass_clear_causes_no_manoeuvre(traffic):
    flown = meet(plane(), [traffic], 100, desired_course=0.0, desired_height=HEIGHT)
    assert not flown.each("turn_rate").any() and not flown.each("climb_rate").any()
    assert set(flown.each("status")) == {"clear"} and flown.each("clearance").min() > 0


def test_a_helicopter_that_turns_onto_the_aircraft_is_foreseen():
    turning = Aircraft(1200 + 0j, -40 * np.exp(2.1j), turn_rate=0.035)
    turning = turning._replace(place=2400 - turning.at(60)[0])  # it meets the straight flight after a minute
    assert meet(plane(), [turning], 100).separation(turning) > 1


@pytest.mark.parametrize("missing", [{"max_climb_rate": 0.0}, {"floor": None}, {"ceiling": None}])
def test_without_leave_it_flies_level_turns_instead_and_says_so(missing):
    flown = meet(plane(**missing), [HEAD_ON], 100, desired_height=150.0)
    assert not flown.each("climb_rate").any() and flown.separation(HEAD_ON) > 1
    assert flown.places.imag.min() < -RADIUS  # to the right
    assert any("floor and ceiling" in warning for command in flown.commands for warning in command.warnings)


def test_a_small_cylinder_is_kept_out_of_in_wind():
    other = Aircraft(300, -6, radius=15.0, half_height=150.0)
    assert meet(copter(period=0.2), [other], 40, wind=3j).separation(other) > 1


@pytest.mark.parametrize("climb_lag", [0.1, 1.0, 2.5])
@pytest.mark.parametrize("offset", [-25, 25])
def test_it_never_leaves_the_floor_and_the_ceiling(offset, climb_lag):
    flown = meet(plane(floor=100.0, ceiling=140.0), [HEAD_ON._replace(height=HEIGHT + offset)], 50, climb_lag=climb_lag)
    assert 19 < abs(flown.heights - HEIGHT).max() <= 20


def test_a_desired_height_is_flown_as_far_as_the_limits_allow():
    assert meet(plane(), [], 40, desired_height=160.0).heights[-1] == pytest.approx(160, abs=0.1)
    assert meet(plane(), [], 60, desired_height=0.0).heights[-1] == pytest.approx(30.3, abs=0.3)


def test_below_the_floor_it_stays_where_the_pilot_put_it_and_goes_no_lower():
    assert not meet(plane(), [], 5, height=20.0, desired_height=5.0).each("climb_rate").any()
    assert meet(plane(), [HEAD_ON._replace(height=60)], 90, height=20.0).heights.min() >= 20


def test_it_does_not_climb_into_something_solid_although_that_is_the_nearer_way():
    traffic = HEAD_ON._replace(height=HEIGHT - 20)
    flown = meet(plane(), [traffic], 100, others=slab(150, 400))
    assert flown.heights.max() < 145 and flown.separation(traffic) > 1


def test_a_roof_below_is_flown_over_and_one_at_its_height_is_flown_round():
    over, beside = (meet(plane(), [], 40, others=slab(0, top, 60.0, 400.0)) for top in (112, 118))
    assert not over.each("turn_rate").any() and not over.each("climb_rate").any()
    assert over.each("clearance").min() == pytest.approx(8) and set(over.each("status")) == {"clear"}
    assert abs(beside.places - 400).min() > 65 and not beside.each("climb_rate").any()


def test_it_waits_to_come_down_until_the_roof_is_behind_it():
    flown = meet(plane(), [], 90, others=slab(0, 150, 400.0, 300.0), height=200.0, desired_height=100.0)
    assert flown.each("clearance").min() > 5 and flown.heights[-1] == pytest.approx(100, abs=1)


def test_a_fence_is_never_traded_for_separation():
    guidance = plane(max_climb_rate=0.0)
    guidance.set_zones([Polygon(((-500, -200), (6000, -200), (6000, 2000), (-500, 2000)), keep_in=True)])
    flown = meet(guidance, [HEAD_ON], 100)
    assert flown.places.imag.min() > -195 and flown.separation(HEAD_ON) > 1


def test_separation_that_cannot_be_kept_is_said_to_be_lost_and_the_collision_is_still_avoided():
    late = Aircraft(1300, -45)
    flown = meet(plane(), [late], 40)
    assert flown.commands[0].status == "losing_separation"
    assert flown.separation(late._replace(radius=152.4, half_height=30.48)) > 1


def test_a_route_is_rejoined_after_a_long_turn_away_and_no_waypoint_is_given_up():
    guidance = plane(max_climb_rate=0.0)
    guidance.follow(Route([(100, 0), (3400, 0)]))
    flown = meet(guidance, [HEAD_ON._replace(place=5400)], 230)
    assert flown.separation(HEAD_ON._replace(place=5400)) > 1 and flown.commands[-1].route.reached == (0, 1)
    assert abs(flown.places[np.argmax(flown.places.real > 3200)].imag) < 10


def test_a_craft_that_hovers_at_its_goal_climbs_out_of_the_way_and_comes_back():
    guidance, traffic = copter(), HEAD_ON._replace(place=3000)
    guidance.follow(Route([(20, 0)]))
    flown = meet(guidance, [traffic], 200)
    assert flown.separation(traffic) > 1
    assert abs(flown.places[-1] - 20) < 5 and flown.heights[-1] == pytest.approx(HEIGHT, abs=0.5)


def empty_scan(time, here):
    angles, ranges = np.linspace(-math.pi, math.pi, 90, endpoint=False), np.full(90, math.inf)
    return {"scan": RangeScan(stamp=time, origin=(here.real, here.imag), angles=angles, ranges=ranges, max_range=60)}


def test_on_a_level_scan_it_goes_up_and_comes_down_in_one_place():
    traffic = HEAD_ON._replace(place=3400, height=125.0)
    flown = meet(copter(), [traffic], 170, others=empty_scan)
    off_its_level = flown.places[flown.heights > HEIGHT + 15]
    assert flown.heights.min() > HEIGHT - 0.5 and flown.separation(traffic) > 1
    assert abs(off_its_level - off_its_level[0]).max() < 2 and abs(flown.places[-1] - off_its_level[0]) > 30


def test_a_desired_height_above_the_ceiling_does_not_hold_a_scanning_craft_back():
    flown = meet(copter(), [], 5, others=empty_scan, height=219.0, desired_height=250.0)
    assert set(flown.each("status")) == {"clear"} and flown.commands[-1].speed > 7


def test_a_gust_through_the_floor_is_flown_back_from():
    guidance = plane()
    climbs = [
        guidance.step(time, VehicleState(0, 0, 0, 20, z=z), desired_height=0.0).climb_rate
        for time, z in enumerate((32, 28, 26))
    ]
    assert climbs[0] < 0 < climbs[1] < climbs[2]


def test_while_someone_else_is_flying_no_climb_is_begun():
    guidance = plane()
    guidance.pause_route()
    assert not meet(guidance, [HEAD_ON], 60, desired_height=200.0).each("climb_rate").any()


def test_a_climb_that_is_not_reported_is_estimated():
    guidance = plane()
    for time in range(30):
        other = Obstacles([[9000, 0]], RADIUS, ids=[1], stamp=time, heights=400 - 3 * time, half_heights=76)
        guidance.step(time, VehicleState(0, 0, 0, 20, z=HEIGHT), other)
    assert guidance.view().obstacles.climb_rates == pytest.approx([-3], abs=0.1)


def test_a_cylinder_of_unknown_height_has_no_top_and_no_bottom():
    state = VehicleState(0, 0, 0, 20, z=5000)
    unknown, plain = (Obstacles([[200, 5]], 40, **more) for more in ({"heights": math.nan, "half_heights": 9}, {}))
    assert plane().step(0, state, unknown) == plane().step(0, state, plain)
    assert plane().step(0, state, unknown).turn_rate < 0


def test_the_papers_law_uses_no_height():
    command = plane(law="paper").step(0, VehicleState(0, 0, 0, 20), Aircraft(900, -5, 900).report(0), 0.0, 99.0)
    assert (command.climb_rate, command.status) == (0, "avoiding")


def test_bad_heights_are_refused_by_name():
    with pytest.raises(InputError, match="half_heights is missing"):
        Obstacles([[0, 0]], 1, heights=[5])
    with pytest.raises(InputError, match="floor must be at most the ceiling"):
        GuidanceConfig(floor=100, ceiling=50)
    with pytest.raises(InputError, match="desired_height"):
        plane().step(0, VehicleState(0, 0, 0, 20), desired_height=math.nan)
    assert Obstacles([[0, 0], [1, 1]], 1, heights=0, half_heights=[-1, 1]).rejected == 1
