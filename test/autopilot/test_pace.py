"""Speed as a control: stops, hovers and turns on the spot, and ArduPlane's airspeed."""

import math
from types import SimpleNamespace

import pytest

pytest.importorskip("pymavlink")

from benches import Bench  # noqa: E402
from stand_in import StandIn  # noqa: E402

from cavf_guidance import GuidanceConfig  # noqa: E402
from cavf_guidance.supervisor.settings import NodeSettings  # noqa: E402
from cavf_guidance.supervisor.supervisor import Supervisor  # noqa: E402

rotors = pytest.mark.parametrize("kind", ["arducopter", "px4_multicopter"])
CHANGE_SPEED = 178


def stopped(kind):
    bench = Bench(StandIn(kind)).engage().run(10)
    bench.command = 0.0, 0.0
    return bench.run(12)


@rotors
def test_a_stop_is_shorter_than_the_shipped_files_count_on(kind):
    bench = Bench(StandIn(kind)).engage().run(10)
    body, ways = bench.autopilot.body, []
    bench.command, start = (0.0, 0.0), body.position
    bench.run(8, lambda: ways.append(math.dist(start, body.position)))
    assert max(ways) < 5**2 / (2 * 1.5) and math.hypot(*body.velocity) < 0.05


@rotors
def test_it_turns_on_the_spot_and_sets_off_along_its_nose(kind):
    bench = stopped(kind)
    body = bench.autopilot.body
    bench.command, spot = (math.pi / 4, 0.0), body.position
    bench.run(2).command = 0.0, 0.0
    assert math.dist(spot, bench.run(1).autopilot.body.position) < 0.05
    bench.command = 0.0, 0.6
    assert bench.run(10).state == "steering" and body.velocity == pytest.approx([0, -0.6, 0], abs=0.05)


@rotors
def test_a_hover_comes_back_from_a_gust_and_ignores_an_estimator_reset(kind):
    bench = stopped(kind)
    body, spot = bench.autopilot.body, bench.autopilot.body.position
    body.velocity[1], bench.autopilot.error = 2.0, [30.0, -40.0, 0.0]
    assert math.dist(spot, bench.run(12).autopilot.body.position) < 0.1


@rotors
def test_a_speed_that_is_passed_while_gathering_pace_is_kept_when_the_guidance_asks_for_it(kind):
    bench = stopped(kind)
    bench.command, bench.arbiter.min_speed = (0.0, 5.0), 0.0
    speed = bench.run(2).autopilot.body.velocity[0]
    bench.command, speeds = (0.0, speed), []
    bench.run(8, lambda: speeds.append(bench.autopilot.body.velocity[0]))
    assert 1 < speed < 3 and max(speeds) < speed + 0.3


def test_arduplane_is_slowed_only_by_a_guidance_with_a_least_speed_and_gets_its_own_back():
    bench = Bench(StandIn("arduplane")).engage().run(3)
    assert bench.autopilot.commands(CHANGE_SPEED) == []
    bench.command, bench.arbiter.min_speed = (0.0, 17.0), 15.0
    assert bench.run(10).autopilot.body.speed == pytest.approx(17)
    bench.command = None
    assert bench.run(10).autopilot.body.speed == pytest.approx(22)
    assert len(bench.autopilot.commands(CHANGE_SPEED)) == 2


@pytest.mark.parametrize(("height", "state"), [(8, "steering"), (1, "too_low")])
def test_a_take_off_that_is_reported_as_flight_is_not_cut_short(height, state):
    autopilot = StandIn("arducopter")
    autopilot.armed, autopilot.landed_state = False, 1
    autopilot.body.position[2], autopilot.body.velocity = 0.0, [0.0, 0.0, 0.0]
    bench = Bench(autopilot)
    autopilot.switch(autopilot.steered_mode)
    bench.run(3).autopilot.take_off(height)
    autopilot.landed_state = 2
    assert bench.run(height + 0.5).arbiter.setpoints == 0
    assert bench.run(4).state == state


def test_traffic_is_a_volume_of_separation():
    bench = Bench(StandIn("arducopter")).run(5)
    bench.autopilot.report_traffic(7, 500, 0)
    reports = bench.run(0.2).link.reports(bench.now)
    assert [(report.solid, len(report)) for report in reports] == [(True, 0), (False, 1)]


@pytest.mark.parametrize(
    ("airframe", "given", "asked", "flown"),
    [
        ("", None, True, None),
        ("multicopter", None, True, 0),
        ("multicopter", None, False, None),
        ("multicopter", 2, True, 2),
        ("fixed_wing", None, True, None),
        ("fixed_wing", 0, True, None),
        ("fixed_wing", 15, True, 15),
        ("fixed_speed", 15, True, None),
    ],
)
def test_only_a_multicopter_is_taken_to_hover(airframe, given, asked, flown):
    warnings, config = [], GuidanceConfig(min_speed=given, max_turn_rate=0.2)
    supervisor = Supervisor(config, NodeSettings(hover_if_able=asked), warn=warnings.append)
    supervisor.receive("airframe", SimpleNamespace(data=airframe), 1.0)
    supervisor.tick(1.0)
    assert supervisor.guidance.config.min_speed == flown
    assert bool(warnings) == (given is not None and flown is None)
