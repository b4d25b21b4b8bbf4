"""Inclusion groups, the circle round home, and items that cannot be used."""

import json
import math
import sys

import numpy as np
import pytest

from cavf_guidance import Circle, InputError
from cavf_guidance.missions.fence import FenceItem, fence_zones
from cavf_guidance.missions.geodesy import LocalFrame
from cavf_guidance.missions.mission import read_mission
from cavf_guidance.sim.flight import fly
from cavf_guidance.sim.scenario_file import load_scenario


class Metres:
    def to_local(self, x, y):
        return x, y


def disc(x, y, radius, group=0, command=5003):
    return FenceItem(command, radius, x, y, group=group)


def polygon(corners, group=0, command=5001):
    return [FenceItem(command, len(corners), x, y, group=group) for x, y in corners]


def box(west, south, east, north, group=0):
    return polygon([(west, south), (east, south), (east, north), (west, north)], group)


def clearance(items, x, y, **more):
    return min(zone.clearance(x, y) for zone in fence_zones(items, Metres(), **more))


def test_the_aircraft_may_be_in_all_of_any_one_group_and_never_beyond():
    groups = [[(0, 0, 100), (60, 0, 100)], [(150, 40, 90)], [(0, 900, 10), (0, 950, 10)]]  # the last shares no ground
    items = [disc(*circle, group) for group, circles in enumerate(groups) for circle in circles]
    zones = fence_zones([*items, disc(150, 40, 20, group=7, command=5004)], Metres())
    for x, y in np.random.default_rng(1).uniform((-110, -110), (250, 140), (2000, 2)).tolist():
        inside = max(min(r - math.hypot(x - a, y - b) for a, b, r in circles) for circles in groups)
        true, found = min(inside, math.hypot(x - 150, y - 40) - 20), min(zone.clearance(x, y) for zone in zones)
        assert found < 0 if true < 0 else found > true - 0.101


def test_ground_that_a_ring_of_groups_encloses_is_kept_out_of():
    ring = [*box(0, 0, 90, 20), *box(70, 0, 90, 90, 1), *box(0, 70, 90, 90, 2), *box(0, 0, 20, 90, 3)]
    assert [clearance(ring, 45, y) for y in (10, 45)] == pytest.approx([10, -25])


def test_fields_that_share_a_border_are_one_field():
    assert clearance([*box(0, 0, 50, 80), *box(50.03, 0, 100, 80, 1)], 50, 40) == pytest.approx(40)


def test_a_polygon_whose_sides_cross_keeps_both_its_halves():
    items = [*polygon([(0, 0), (100, 100), (100, 0), (0, 100)]), disc(50, 50, 20, 1)]
    assert [clearance(items, *point) > 0 for point in ((10, 50), (90, 50), (50, 10))] == [True, True, False]


def test_a_long_chain_of_circles_fits_one_polygon_that_gains_no_ground():
    (fence,) = fence_zones([disc(1500 * i, 0, 1000, i) for i in range(20)], Metres())
    assert all(min(math.hypot(x - 1500 * i, y) for i in range(20)) <= 1000 for x, y in fence.vertices)
    assert fence.clearance(1500 * 19, 0) == pytest.approx(1000, rel=0.005)


@pytest.mark.parametrize(
    ("where", "x"),
    [({}, 0), ({"home": (500, 0)}, 500), ({"home": (500, 0), "here": (9, 0)}, 0), ({"here": (300, 0)}, 500)],
)
def test_of_fields_that_lie_apart_the_aircrafts_own_is_kept(where, x):
    assert clearance([disc(0, 0, 100), disc(500, 0, 100, 1)], x, 0, **where) == pytest.approx(100, abs=0.1)


def test_without_shapely_groups_are_refused_or_the_aircraft_keeps_to_one(monkeypatch):
    monkeypatch.setitem(sys.modules, "shapely", None)
    monkeypatch.delitem(sys.modules, "cavf_guidance.missions.inclusion_groups", raising=False)
    items, warnings = [disc(0, 0, 100), disc(150, 0, 100, 1)], []
    with pytest.raises(InputError, match="pip install shapely"):
        fence_zones(items, Metres())
    assert fence_zones(items, Metres(), here=(160, 0), warn=warnings.append) == (Circle((150, 0), 100, True),)
    assert len(warnings) == 1


@pytest.mark.parametrize(
    ("broken", "cause"),
    [
        (box(0, 0, 9, 9)[:3], "cut off after 3"),
        (box(0, 0, 9, 9)[:2] + box(0, 0, 9, 9, 1)[2:], "the same at all its vertices"),
        (polygon([(1, 1)] * 3), "different vertices"),
        ([FenceItem(5002, float("nan"), i, 0) for i in range(4)], "vertex count"),
        ([disc(0, 0, 0, 1)], "radius"),
        ([disc(0, 0, 50, command=5005)], "home is not known"),
        ([disc(0, 0, 50, command=5042)], "command 5042"),
    ],
)
def test_an_unusable_item_costs_that_item_with_one_warning(broken, cause):
    before, after, warnings = [disc(0, 0, 300)], polygon([(0, 0), (9, 0), (0, 9)], command=5002), []
    assert fence_zones(before + broken + after, Metres(), warn=warnings.append) == fence_zones(before + after, Metres())
    assert len(warnings) == 1 and warnings[0].startswith("fence item 1: ") and cause in warnings[0]


@pytest.fixture(params=["wpl", "plan"])
def saved(request, tmp_path):
    """Rows of command, param1, param2, latitude and longitude, as a file of either format."""

    def saved(name, *rows, home=None):
        if request.param == "wpl":
            rows = [(16, 0, 0, *home), *rows] if home else rows
            lines = (f"{i} 0 0 {c} {p} {q} 0 0 {lat} {lon} 30 1" for i, (c, p, q, lat, lon) in enumerate(rows))
            text = "\n".join(["QGC WPL 110", *lines])
        else:
            items = [
                {"type": "SimpleItem", "frame": 0, "command": c, "params": [p, q, 0, 0, *at, 30]}
                for c, p, q, *at in rows
            ]
            text = json.dumps(
                {"fileType": "Plan", "mission": {"items": items, "plannedHomePosition": [*(home or (0, 0)), 0]}}
            )
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


# At 52° north a thousandth of a degree is 111.27 m northward and 68.68 m eastward.
HOME = (52, 4)


def test_a_route_passes_through_the_neck_between_two_groups(saved):
    mission = saved("trip", (16, 0, 0, 52.0006, 4), (16, 0, 0, 52.0006, 4.0026), home=HOME)
    summary = fly(load_scenario(mission, saved("fence", (5003, 100, 0, *HOME), (5003, 100, 1, 52, 4.0026)))).summary()
    assert (summary["outcome"], summary["waypoints_reached"]) == ("arrived", 2) and summary["min_clearance"] > 0


def test_a_waypoint_beyond_the_circle_round_home_is_skipped(saved):
    mission = saved("trip", (16, 0, 0, 52, 4.002), (16, 0, 0, 52.0004, 4), home=HOME)
    summary = fly(load_scenario(mission, saved("fence", (5005, 90, 0, 0, 0)))).summary()
    assert (summary["waypoints_reached"], summary["waypoints_skipped"]) == (1, 1) and summary["min_clearance"] > 0


@pytest.mark.parametrize(
    ("mission_home", "fence_home", "north"), [(HOME, (52.002, 4), -1), (None, (52.002, 4), 1), (None, None, 0)]
)
def test_home_is_where_a_file_states_it_or_else_the_origin(saved, mission_home, fence_home, north):
    mission = saved("trip", (22, 0, 0, 52.005, 4), (16, 0, 0, 52.006, 4), home=mission_home)
    (circle,) = read_mission(mission, saved("fence", (5005, 90, 0, 0, 0), home=fence_home)).zones(LocalFrame(52.001, 4))
    assert (*circle.centre, circle.radius, circle.keep_in) == pytest.approx((0, 111.27 * north, 90, True), abs=0.01)


def test_a_fence_files_group_does_not_widen_the_missions_own_fence(saved):
    mission = saved("trip", (16, 0, 0, 52.0004, 4), (5003, 80, 0, *HOME), home=HOME)
    zones = load_scenario(mission, saved("fence", (5003, 500, 1, *HOME))).zones
    assert min(zone.clearance(0, 0) for zone in zones) == pytest.approx(80)


def test_the_end_of_an_arc_is_passed_and_its_curve_is_listed(saved):
    mission = read_mission(saved("trip", (16, 0, 0, 52.001, 4), (36, 90, 0, 52.001, 4.001), home=HOME))
    assert mission.waypoints == ((52.001, 4), (52.001, 4.001))
    assert [line.partition(": ")[2] for line in mission.not_flown] == ["curve of an arc, whose end is passed"]


def test_a_file_lists_an_unknown_item_and_is_refused_for_a_broken_one(saved):
    fence = read_mission(None, saved("fence", (5042, 9, 0, *HOME), (5004, 9, -3, *HOME)))
    assert len(fence.zones(LocalFrame(*HOME))) == 1 and "unknown fence item (command 5042)" in fence.not_flown[0]
    with pytest.raises(InputError, match=r"fence, .*inclusion group \(param2\) must be a whole number from 0, not 1.5"):
        read_mission(None, saved("fence", (5003, 90, 1.5, *HOME)))
