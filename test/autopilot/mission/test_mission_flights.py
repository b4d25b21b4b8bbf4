"""The guidance guards the stand-in's mission, with no task of its own."""

import itertools
import math
import re
import statistics

import pytest

pytest.importorskip("pymavlink")
pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from mission_rigs import Direct, ground_speed, speed_item  # noqa: E402
from mission_stand_in import SERVO, Item, MissionStandIn, waypoint  # noqa: E402
from node_messages import path  # noqa: E402
from node_rigs import add_guidance, add_sensor, shown  # noqa: E402
from stand_in import KINDS, SETPOINTS  # noqa: E402

from cavf_guidance import Obstacles  # noqa: E402


def disc(north, east, radius):
    return Obstacles([(east, north)], [radius], [(0, 0)], [1])


def states(diagnostics, node):
    """Each one that the node has shown, and so logged, from the first time that it was watching."""
    names = [s.message.split(":")[0] for message in diagnostics for s in message.status if s.name.endswith(node)]
    return [name for name, _ in itertools.groupby(names[names.index("watching") :])]


def guarding_nodes(rig, **options):
    rig = rig(MissionStandIn("arducopter", [waypoint(900, 0)]), **{"take_over": True, **options})
    return rig, add_guidance(rig, {"period": 0.2}, course=None, vehicle="arducopter")


@pytest.mark.parametrize("kind", KINDS)
def test_each_vehicle_leaves_its_mission_for_traffic_and_an_obstacle_and_flies_it_to_its_end(kind):
    cruise = KINDS[kind][4]
    fast, corner, radius = 1.2 * cruise, 105 * cruise, 3 * cruise
    items = [waypoint(4 * cruise, 0), speed_item(fast), waypoint(corner, 0), waypoint(corner, 85 * cruise)]
    obstacle = corner, 35 * cruise
    flight = Direct(kind, items, disc(*obstacle, cruise), (75 * cruise, cruise), traffic_radius=radius).fly(240)
    autopilot, (first, second) = flight.autopilot, flight.returns

    assert autopilot.done == [0, 1, 2, 3]
    assert autopilot.modes == [autopilot.mission_mode, autopilot.steered_mode] * 2 + [autopilot.mission_mode]
    assert flight.least > radius and flight.clearance(*obstacle) > cruise + 4
    assert abs(first[1]) < 0.6 * fast and abs(second[0] - corner) < 0.6 * fast
    assert autopilot.speed == pytest.approx(fast) and max(abs(row[2] - 100) for row in flight.track) < 2
    meanwhile = cruise if kind == "px4_fixed_wing" else fast  # it takes no speed in Offboard
    assert statistics.median(row[3] for row in flight.ours) == pytest.approx(meanwhile, rel=0.08)


@pytest.mark.parametrize("kind", ["arduplane", "px4_multicopter"])
def test_an_obstacle_beyond_a_turn_is_seen_and_the_waypoint_is_flown_once(kind):
    cruise = KINDS[kind][4]
    turn, beyond = 30 * cruise, (8 if kind == "arduplane" else 5) * cruise
    items = [waypoint(turn, 0), speed_item(1.2 * cruise), waypoint(turn + 48 * cruise, 36 * cruise)]
    obstacle = turn + 0.8 * beyond, 0.6 * beyond
    flight = Direct(kind, items, disc(*obstacle, cruise)).fly(120)
    assert flight.ours[0][0] < turn and flight.clearance(turn, 0) < 2 * cruise and len(flight.returns) == 1
    assert flight.clearance(*obstacle) > cruise + 4 and f"passed waypoint {flight.autopilot.first}" in flight.texts
    assert flight.autopilot.done == [1, 2] and flight.autopilot.speed == pytest.approx(1.2 * cruise)


def test_the_leg_is_rejoined_from_as_far_aside_as_well_clear_takes_a_plane_however_long_that_takes():
    """In Offboard it flies well below the mission's speed."""
    flight = Direct("px4_fixed_wing", [speed_item(28), waypoint(9000, 0)], traffic=(4000, 20))
    flight.fly(400, until=lambda: flight.autopilot.modes[2:])
    assert flight.least > 609.6 and abs(flight.returns[0][1]) < 12  # 0.4 s of the mission's flight


def test_a_plane_that_flies_to_its_waypoint_from_beside_the_leg_is_taken_over_in_time():
    """It has turned round for the waypoint. The way back to the leg is clear, but the autopilot does not fly that."""
    flight = Direct("arduplane", [waypoint(-3000, 0)]).run(20)
    north, east = flight.autopilot.body.position[:2]
    obstacle = north + 0.2 * (-3000 - north), 0.8 * east
    flight.obstacles = disc(*obstacle, 30)
    flight.fly(30, until=lambda: flight.ours)
    assert abs(east) > 100 and math.dist(flight.ours[0][:2], obstacle) > 350


def test_an_obstacle_straight_on_is_no_conflict_when_the_mission_turns_before_it():
    flight = Direct("arducopter", [waypoint(60, 0), waypoint(60, 40)], disc(85, 0, 5)).fly(40)
    assert flight.autopilot.done == [0, 1] and flight.autopilot.commands(176) == []


@pytest.mark.parametrize(
    ("kind", "guidance"), [("arducopter", {}), ("arduplane", {}), ("arducopter", {"floor": 50.0, "ceiling": 200.0})]
)
def test_a_take_over_climbs_as_the_leg_does(kind, guidance):
    cruise = KINDS[kind][4]
    flight = Direct(kind, [waypoint(70 * cruise, 0, 135)], disc(25 * cruise, 0, cruise), guidance=guidance).fly(90)
    assert flight.ours[-1][2] - flight.ours[0][2] > 8 and flight.autopilot.done == [0]
    assert max(abs(height - 100 - north / cruise / 2) for north, _, height, *_ in flight.ours) < (
        3 if guidance else 0.8 + 0.15 * cruise
    )


def test_a_multicopter_stops_before_a_blocked_waypoint_says_so_and_goes_on_when_it_is_free():
    flight = Direct("arducopter", [waypoint(90, 0), waypoint(90, 60)], disc(90, 0, 8)).fly(40)
    assert "no way on to item 1, holding" in flight.texts and ground_speed(flight.autopilot) < 0.3
    assert flight.clearance(90, 0) > 12 and flight.autopilot.item == 0
    flight.obstacles = Obstacles()
    assert flight.fly(60).autopilot.done == [0, 1] and len(flight.returns) == 1


def test_a_plane_skips_a_blocked_waypoint_and_says_so():
    flight = Direct("arduplane", [waypoint(700, 0), waypoint(1900, 500)], disc(700, 0, 40)).fly(120)
    assert "skipped blocked waypoint 1" in flight.texts and flight.clearance(700, 0) > 48
    assert flight.autopilot.done == [1] and len(flight.returns) == 1


def test_a_servo_after_a_waypoint_is_left_for_the_autopilot_to_move_there():
    items = [waypoint(100, 0), Item(SERVO, (9, 1900)), waypoint(100, 110)]
    obstacles = Obstacles([(0, 70), (30, 100)], [5, 5], [(0, 0)] * 2, [1, 2])
    flight = Direct("arducopter", items, obstacles).fly(90)
    assert flight.autopilot.done == [0, 1, 2]
    assert flight.clearance(100, 0) < 2 and min(flight.clearance(70, 0), flight.clearance(100, 30)) > 9


def test_a_users_own_route_is_where_it_was_after_a_take_over():
    flight = Direct("arducopter", [waypoint(300, 0)], disc(130, 0, 5))
    autopilot = flight.run(4).autopilot
    flight.supervisor.receive("route", path((0, 45), (500, 45)), flight.now)
    autopilot.switch(autopilot.steered_mode)
    flight.fly(15, lambda: flight.tick.command.route.reached if flight.tick.command else False)
    autopilot.switch(autopilot.mission_mode)
    flight.fly(70, lambda: len(flight.returns) == 2).run(2)
    assert flight.clearance(130, 0) > 9 and abs(flight.track[-1][1]) < 3
    assert (flight.tick.command.route.reached, flight.tick.command.route.target) == ((0,), 1)


def test_the_nodes_take_over_and_tell_the_ground_station(rig):
    rig = rig(MissionStandIn("px4_multicopter", [waypoint(200, 0)]), take_over=True)
    add_guidance(rig, {"period": 0.2}, course=None, vehicle="px4_multicopter")
    add_sensor(rig, disc(100, 0, 2))
    diagnostics, autopilot = rig.watch(DiagnosticArray, "/diagnostics"), rig.autopilot
    autopilot.switch(autopilot.mission_mode)
    while len(autopilot.modes) < 3 and rig.now < 45:
        rig.run(1)
    rig.run(1)
    assert re.fullmatch(
        r".*guarding the mission (CAVF: obstacle in \d+ s, \d+ m N )+CAVF: taking over for obstacle "
        r"(CAVF: avoiding )+(CAVF: rejoining the leg )?CAVF: handed back: mission goes on at item 0",
        " ".join(autopilot.texts()),
    )
    assert autopilot.mode == autopilot.mission_mode and autopilot.body.position[0] > 100
    assert states(diagnostics, "autopilot") == ["watching", "steering", "watching"]
    assert states(diagnostics, "guidance") == ["watching", "active", "watching"]
    assert {status.level[0] for status in diagnostics[-1].status} == {0}


@pytest.mark.parametrize("take_over", [False, True])
def test_a_lack_of_commands_is_a_fault_only_in_guided_or_once_the_guidance_is_gone(rig, take_over):
    rig, guidance = guarding_nodes(rig, take_over=take_over)
    diagnostics, autopilot = rig.watch(DiagnosticArray, "/diagnostics"), rig.autopilot
    for mode in (autopilot.mission_mode, autopilot.steered_mode, autopilot.mission_mode):
        autopilot.switch(mode)
        rig.run(3)
    rig.remove(guidance)
    rig.run(4)
    assert states(diagnostics, "autopilot") == ["watching", "no_command"] * 2


def test_a_mission_that_is_selected_before_arming_is_said_to_be_guarded_once(rig):
    rig, _ = guarding_nodes(rig)
    autopilot = rig.autopilot
    autopilot.armed = False
    autopilot.switch(autopilot.mission_mode)
    rig.run(4).autopilot.armed = True
    assert rig.run(3).autopilot.texts()[-2:] == ["CAVF: ready to guard a mission", "CAVF: guarding the mission"]


@pytest.mark.parametrize("mode", ["mission_mode", "home_mode"])
def test_by_default_the_nodes_only_warn_in_any_mode(rig, mode):
    rig = rig(MissionStandIn("arducopter", [waypoint(200, 0)]))
    diagnostics, autopilot = rig.watch(DiagnosticArray, "/diagnostics"), rig.autopilot
    add_guidance(rig, {"period": 0.2}, course=None, vehicle="arducopter")
    add_sensor(rig, disc(60, 0, 2))
    autopilot.switch(getattr(autopilot, mode))
    rig.run(6)
    (seconds, distance), *later = re.findall(r"obstacle in (\d+) s, (\d+) m N", " ".join(autopilot.texts()))
    assert int(seconds) == pytest.approx((int(distance) - 7) / 5, abs=1) and len(later) <= 1
    values = shown(diagnostics)
    assert (values["conflict"], values["level"], float(values["conflict_y"])) == (
        "obstacle",
        1,
        pytest.approx(60, abs=1),
    )
    assert {command.command for command in autopilot.heard_of("COMMAND_LONG")} <= {511, 512}
    assert autopilot.heard_of(*SETPOINTS, "MISSION_SET_CURRENT", "COMMAND_INT") == []
