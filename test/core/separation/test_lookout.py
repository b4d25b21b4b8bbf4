"""What lies on a way that someone else is flying. The times are worked out by hand, for 20 m/s and a margin of 5 m."""

import pytest
from encounter import HEIGHT, Aircraft, copter, plane

from cavf_guidance import Circle, InputError, Obstacles, VehicleState

CORNER = [(150, 0, HEIGHT, 20), (150, 900, HEIGHT, 20)]


def conflict(obstacles, way=(), zones=(), guidance=None):
    guidance = guidance or plane()
    guidance.pause_route()
    guidance.set_zones(zones)
    guidance.step(0, VehicleState(0, 0, 0, guidance.config.cruise_speed, z=HEIGHT), obstacles)
    return guidance.conflict(way)


def test_an_obstacle_ahead_is_named_with_its_place_and_time():
    found = conflict(Obstacles([[300, 0]], 20))
    assert (found.kind, found.position, found.height, found.urgent) == ("obstacle", (300, 0), None, False)
    assert found.seconds == pytest.approx(275 / 20)
    assert conflict(Obstacles([[150, 0]], 20)).urgent


def test_the_way_turns_at_the_next_waypoint():
    ahead, round_the_corner = Obstacles([[300, 0]], 20), Obstacles([[150, 160]], 20)
    assert conflict(ahead, CORNER) is None and conflict(round_the_corner) is None
    assert conflict(round_the_corner, CORNER).seconds == pytest.approx(13, abs=1)


def test_the_way_has_heights():
    roof = Obstacles([[300, 0]], 20, heights=30, half_heights=30)
    assert conflict(roof) is None and conflict(roof, [(300, 0, 50, 20)]).height == 30


def test_a_craft_that_hovers_stays_at_the_end_of_its_way():
    beyond = Obstacles([[70, 0]], 10)
    assert conflict(beyond, guidance=copter()) and conflict(beyond, [(30, 0, HEIGHT, 8)], guidance=copter()) is None


@pytest.mark.parametrize("craft", [plane, copter])
@pytest.mark.parametrize("place", [(30, 0), (40, 0), (40, 12)])
def test_a_thin_pole_at_a_corner_is_seen_even_beside_a_wide_disc(craft, place):
    way, discs = [(40, 0, HEIGHT, 8), (40, 200, HEIGHT, 8)], Obstacles([place, (5000, 0)], [0.5, 400])
    assert conflict(discs, way, guidance=craft(margin=1.0)).position == place


def test_head_on_traffic_is_seen_in_time_to_climb_clear_of_it():
    found = conflict(Aircraft(4000, -40).report(0))
    assert (found.kind, found.position, found.height) == ("traffic", (4000, 0), HEIGHT)
    assert found.seconds == pytest.approx((4000 - 615) / 60, abs=3) and found.lead > 76.2 / 2.5
    assert conflict(Aircraft(4000, -40, HEIGHT + 150).report(0)) is None


def test_a_fence_is_met_where_the_way_crosses_it():
    found = conflict(None, zones=[Circle((0, 0), 200, keep_in=True)])
    assert found.kind == "zone" and found.position == pytest.approx((190, 0), abs=6)


def test_a_way_of_the_wrong_shape_is_refused():
    with pytest.raises(InputError, match="a row for each waypoint"):
        plane().conflict([(1, 2)])
