"""The autopilot's own fence, as it enforces it, and read without disturbing a ground station."""

import pytest

pytest.importorskip("pymavlink")

from benches import Bench  # noqa: E402
from stand_in import StandIn  # noqa: E402


def with_fence(kind, circles, **parameters):
    """`circles` are a command, a radius, north and east."""
    autopilot = StandIn(kind)
    autopilot.fence = [(command, radius, *autopilot.geodetic(*place)) for command, radius, *place in circles]
    autopilot.parameters.update(parameters)
    return Bench(autopilot)


def allows(bench, north, east):
    return all(zone.clearance(east, north) > 0 for zone in bench.link.fence.shapes)


@pytest.mark.parametrize(
    ("kind", "parameters", "binds"),
    [
        ("arducopter", {"FENCE_TYPE": 7}, True),
        ("arducopter", {"FENCE_TYPE": 7, "FENCE_ACTION": 0}, True),
        ("arducopter", {"FENCE_TYPE": 7, "FENCE_ENABLE": 0}, False),
        ("arducopter", {"FENCE_TYPE": 5}, False),
        ("px4_multicopter", {"GF_MAX_HOR_DIST": 300.0}, True),
        ("px4_multicopter", {"GF_MAX_HOR_DIST": 300.0, "GF_ACTION": 0}, False),
        ("px4_multicopter", {}, False),
    ],
)
def test_the_circle_lies_round_home_and_binds_only_when_enforced(kind, parameters, binds):
    bench = with_fence(kind, [], **parameters)
    bench.autopilot.home = 0.0, 200.0
    assert allows(bench.run(3), 0, 499) and allows(bench, 0, -101) != binds and bench.warnings == []


@pytest.mark.parametrize(("kind", "options"), [("arducopter", 0), ("arducopter", 3), ("px4_multicopter", 3)])
def test_inclusions_intersect_unless_ardupilot_is_set_to_join_them(kind, options):
    pytest.importorskip("shapely")
    bench = with_fence(kind, [(5003, 300, 0, -200), (5003, 300, 0, 200)], FENCE_OPTIONS=options).run(3)
    assert allows(bench, 0, 0) and not allows(bench, 0, 510)
    assert allows(bench, 0, 400) == allows(bench, 0, -400) == (kind == "arducopter" and options == 3)


def test_joined_polygons_of_one_size_stay_two_and_the_circle_still_binds():
    pytest.importorskip("shapely")
    squares = [(5001, 4, n, e + shift) for shift in (0, 300) for n, e in [(-99, -99), (-99, 250), (99, 250), (99, -99)]]
    bench = with_fence("arducopter", squares, FENCE_OPTIONS=2, FENCE_TYPE=6, FENCE_RADIUS=450.0).run(3)
    assert [allows(bench, 0, east) for east in (-120, 0, 400, 500)] == [False, True, True, False]


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [("arducopter", {"FENCE_ENABLE": 0}), ("arducopter", {"FENCE_TYPE": 1}), ("px4_multicopter", {"GF_ACTION": 0})],
)
def test_a_fence_that_is_not_enforced_keeps_the_aircraft_out_but_not_in(kind, parameters):
    bench = with_fence(kind, [(5003, 300, 0, 0), (5004, 30, 0, 100)], **parameters).run(3)
    assert allows(bench, 0, 900) and not allows(bench, 0, 100) and "does not enforce" in bench.warnings[0]


def test_px4_leaves_out_an_inclusion_that_does_not_hold_home():
    bench = with_fence("px4_multicopter", [(5003, 300, 0, 5000), (5003, 400, 0, 0)]).run(3)
    assert allows(bench, 0, 390) and not allows(bench, 0, 410) and "does not hold home" in bench.warnings[0]


def test_without_parameters_the_whole_stored_fence_counts():
    bench = with_fence("arducopter", [(5003, 300, 0, 0)], FENCE_ENABLE=0)
    bench.autopilot.muted.add("PARAM_REQUEST_READ")
    assert not allows(bench.run(3), 0, 310)


def test_a_parameter_changed_in_flight_moves_the_circle():
    bench = with_fence("arducopter", [], FENCE_TYPE=2).run(3)
    bench.autopilot.parameters["FENCE_RADIUS"] = 600.0
    assert not allows(bench, 0, 500) and allows(bench.run(10), 0, 500)


def test_one_unusable_item_costs_that_item_loudly():
    bench = with_fence("arducopter", [(5004, 0, 0, 100), (5005, 200, 0, 0), (5004, 30, 0, -100)])
    bench.autopilot.home = 0.0, 50.0
    assert [allows(bench.run(3), 0, east) for east in (-100, 100, 240, 260)] == [False, True, True, False]
    assert "fence item 0" in bench.warnings[0] and "left out" in bench.warnings[0]


def test_a_fence_with_an_id_is_read_only_when_that_changes():
    bench = with_fence("px4_multicopter", [(5004, 30, 0, 100)])
    autopilot = bench.autopilot
    autopilot.fence_id = 0x1234
    bench.run(5).autopilot.heard.clear()
    assert bench.run(40).autopilot.heard_of("MISSION_REQUEST_LIST") == [] and not allows(bench, 0, 100)
    autopilot.fence, autopilot.fence_id = [], 0xFF000000
    assert allows(bench.run(4), 0, 100) and len(bench.run(20).autopilot.heard_of("MISSION_REQUEST_LIST")) == 1


def test_a_transfer_that_is_overheard_is_waited_out():
    bench = with_fence("px4_multicopter", []).run(3)
    bench.autopilot.heard.clear()
    bench.run(15, lambda: bench.autopilot.link.mission_request_int_send(255, 190, 3))
    assert bench.autopilot.heard_of("MISSION_REQUEST_LIST") == []
    assert bench.run(3).autopilot.heard_of("MISSION_REQUEST_LIST") != []
