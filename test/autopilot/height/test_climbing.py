"""`linear.z` on the four vehicles, through the bridge and through MAVROS."""

import math

import pytest

pytest.importorskip("pymavlink")

from benches import Bench  # noqa: E402
from stand_in import KINDS, StandIn  # noqa: E402

WINGS = ("arduplane", "px4_fixed_wing")


def climb(bench, rate, duration):
    """The true heights at each step."""
    bench.command, heights = (0.0, 5.0, rate), []
    bench.run(duration, lambda: heights.append(-bench.autopilot.body.position[2]))
    return heights


def fenced(kind, highest=110.0, lowest=40.0):
    """At 100 m over the origin, with home 20 m over that."""
    autopilot = StandIn(kind)
    autopilot.home_height = 20.0
    heights = {"FENCE_TYPE": 1 | 8, "FENCE_ALT_MAX": highest, "FENCE_ALT_MIN": lowest}
    autopilot.parameters.update({"GF_MAX_VER_DIST": highest} if autopilot.px4 else heights)
    return autopilot


@pytest.mark.parametrize("kind", KINDS)
def test_it_climbs_and_descends_at_the_rate_and_holds_the_new_height(quick, kind):
    bench = quick(StandIn(kind)).run(2).engage()
    assert climb(bench, 1.5, 8)[-1] == pytest.approx(112, abs=1)
    assert climb(bench, 0.0, 6)[-1] == pytest.approx(112, abs=0.3)
    assert climb(bench, -1.0, 6)[-1] == pytest.approx(106, abs=0.7)


@pytest.mark.parametrize("kind", KINDS)
def test_an_absurd_rate_is_cut_to_the_limit(kind):
    bench = Bench(StandIn(kind), climb_limit=1.2).engage()
    assert climb(bench, 500.0, 20)[-1] == pytest.approx(124, abs=1)
    assert climb(bench, -500.0, 20)[-1] == pytest.approx(100, abs=1)


@pytest.mark.parametrize("rate", [math.nan, math.inf, -1e30])
def test_a_rate_that_is_no_number_holds_the_height_and_the_turn_is_flown(either, rate):
    from diagnostic_msgs.msg import DiagnosticArray
    from node_rigs import shown

    rig = either(StandIn("arducopter")).run(2).engage()
    diagnostics, rig.command = rig.watch(DiagnosticArray, "/diagnostics"), (0.0, 5.0, rate)
    assert rig.turn(0.2, 4) == pytest.approx(0.2, rel=0.1)
    assert rig.autopilot.body.position[2] == pytest.approx(-100, abs=0.01)
    assert "linear.z is not a usable number" in shown(diagnostics)["warnings"]


@pytest.mark.parametrize("kind", KINDS)
def test_it_stays_inside_the_autopilots_height_fence_which_is_above_home(kind):
    bench = Bench(fenced(kind)).engage()
    ceiling, floor = {
        "arduplane": (120, 70),
        "arducopter": (126, 64),
        "px4_fixed_wing": (122, 40),  # PX4 has no floor, so these two are min_height
        "px4_multicopter": (128, 22),
    }[kind]
    assert max(climb(bench, 3.0, 40)) == pytest.approx(ceiling, abs=0.5)
    assert min(climb(bench, -3.0, 100)) == pytest.approx(floor, abs=0.5)
    assert bench.state == "steering" and bench.arbiter.limits == pytest.approx((floor, ceiling), abs=0.1)


@pytest.mark.parametrize("kind", ["arduplane", "px4_multicopter"])
def test_the_limits_are_published_and_follow_the_fence(either, kind):
    from std_msgs.msg import Float64

    rig = either(fenced(kind))
    floors, ceilings = (rig.watch(Float64, f"autopilot_{name}") for name in ("floor", "ceiling"))
    rig.run(4)
    assert (floors[-1].data, ceilings[-1].data) == pytest.approx((22, 128) if rig.autopilot.px4 else (70, 120), abs=0.3)
    rig.autopilot.parameters.update({"GF_ACTION": 0} if rig.autopilot.px4 else {"FENCE_ENABLE": 0})
    rig.run(11)
    assert (floors[-1].data, ceilings[-1].data) == pytest.approx((22 if rig.autopilot.px4 else 40, math.inf), abs=0.3)
    assert len(floors) < 6


def test_a_height_that_fence_type_leaves_out_is_no_limit():
    autopilot = fenced("arducopter")
    autopilot.parameters["FENCE_TYPE"] = 8
    assert Bench(autopilot, min_height=50).run(3).arbiter.limits == pytest.approx((70, math.inf))


@pytest.mark.parametrize("kind", KINDS)
def test_outside_the_limits_it_goes_only_towards_them(kind):
    bench = Bench(fenced(kind, highest=81)).engage()
    assert climb(bench, 0.0, 5)[-1] == pytest.approx(100, abs=0.1)
    assert climb(bench, 2.0, 5)[-1] == pytest.approx(100, abs=0.1)
    assert climb(bench, -1.0, 10)[-1] == pytest.approx(90, abs=1)


@pytest.mark.parametrize("kind", KINDS)
def test_a_climb_that_it_cannot_follow_is_not_stored_up(kind):
    bench = Bench(StandIn(kind)).engage()
    body = bench.autopilot.body
    able, body.climbs = body.climbs, (0.2, 2.0)
    reached = climb(bench, 3.0, 30)[-1]
    body.climbs = able
    assert max(climb(bench, 0.0, 30)) - reached < (4.5 if kind in WINGS else 2)


@pytest.mark.parametrize("kind", KINDS)
def test_an_estimator_reset_in_a_climb_moves_nothing(kind):
    bench = Bench(StandIn(kind)).engage()
    climb(bench, 1.0, 10)
    bench.autopilot.error[2] = 12.0
    climb(bench, 1.0, 10)
    assert climb(bench, 0.0, 10)[-1] == pytest.approx(120, abs=0.5)


@pytest.mark.parametrize("kind", ["arduplane", "arducopter"])
def test_when_the_commands_stop_in_a_descent_it_levels_off_and_later_holds_that_height(quick, kind):
    bench = quick(StandIn(kind)).run(2).engage()
    left = climb(bench, -3.0, 5)[-1]
    bench.command = None
    assert left - 3.5 < -bench.run(6).autopilot.body.position[2] < left
    heights = climb(bench, 0.0, 3)
    assert bench.state == "steering" and max(heights) - min(heights) < 0.5


def test_an_arducopter_that_loses_the_bridge_in_a_descent_stops_above_the_least_height():
    for duration in (2, 4, 6, 8):
        bench = Bench(StandIn("arducopter"), min_height=80).engage()
        climb(bench, -3.0, duration)
        bench.connected = False
        assert min(climb(bench, -3.0, 6)) > 79.5


def test_a_pilot_who_takes_over_in_a_climb_hears_no_more_of_it():
    bench = Bench(StandIn("arduplane")).engage()
    climb(bench, 2.0, 5)
    bench.autopilot.switch(bench.autopilot.holding_mode)
    bench.run(0.25).autopilot.heard.clear()
    bench.command = None
    assert bench.run(3).autopilot.heard_of("SET_POSITION_TARGET_GLOBAL_INT") == []
