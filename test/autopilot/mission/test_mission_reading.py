"""Reading and following the autopilot's mission, and what the bridge and the guidance tell each other of it."""

import math

import pytest

pytest.importorskip("pymavlink")
pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped  # noqa: E402
from mission_rigs import AHEAD, Scripted, speed_item  # noqa: E402
from mission_stand_in import JUMP, LAND, SERVO, TRIGGER, Item, waypoint  # noqa: E402
from nav_msgs.msg import Path  # noqa: E402
from node_messages import Rig, header, path  # noqa: E402
from stand_in import KINDS  # noqa: E402

from cavf_guidance import InputError  # noqa: E402
from cavf_guidance.autopilot.mission.alerts import Alerts  # noqa: E402
from cavf_guidance.core.command import Conflict  # noqa: E402
from cavf_guidance.messages.look_out import Outlook, Waypoint, describe, read_outlook, read_way, write_way  # noqa: E402

either_firmware = pytest.mark.parametrize("kind", ["arducopter", "px4_multicopter"])


def ahead(bench):
    """North, east, height and speed of each waypoint."""
    return [(round(y), round(x), round(z), round(speed, 1)) for x, y, z, speed in bench.link.watch.way[1:]]


def readings(bench):
    return [message for message in bench.autopilot.heard_of("MISSION_REQUEST_LIST") if message.mission_type == 0]


@pytest.mark.parametrize("kind", KINDS)
def test_the_way_has_each_legs_speed_and_its_height_in_the_odometrys_frame(kind):
    items = [waypoint(500, 0, 80), speed_item(9), waypoint(500, -200, 630, frame=0), speed_item(-2)]
    bench = Scripted(kind, [*items, waypoint(0, -200, 60), Item(LAND, (), (0, 0, 0)), waypoint(9, 9)])
    bench.autopilot.home_height, cruise = 12.0, KINDS[kind][4]
    assert bench.run(3).link.watch.way == ()
    expected = [(500, 0, 92, cruise), (500, -200, 130, 9), (0, -200, 72, cruise), (0, 0, 72, cruise)]
    assert ahead(bench.in_mission(3)) == expected


def test_a_leg_above_terrain_is_watched_and_not_taken_over():
    bench = Scripted("arducopter", [waypoint(500, 0, 100, frame=10)])
    bench.conflict = AHEAD
    assert ahead(bench.in_mission(3)) == [(500, 0, 100, 5)] and bench.mode_requests() == []
    assert bench.link.watch.objection == "terrain leg"


@either_firmware
def test_a_mission_that_is_known_to_have_changed_is_not_taken_over_until_it_is_read(kind):
    bench = Scripted(kind, [waypoint(500, 0)]).in_mission(3)
    bench.autopilot.upload([waypoint(600, 0), waypoint(600, 50)])
    bench.run(1.1).conflict = AHEAD
    assert bench.run(0.5).stage == "watching" and bench.link.watch.way == ()
    assert round(bench.until("flying").link.watch.take_over.route[1].y) == 600


@either_firmware
def test_a_jump_is_looked_along_as_often_as_it_is_still_to_be_taken(kind):
    bench = Scripted(kind, [waypoint(50, 0), waypoint(50, 15), Item(JUMP, (0, 1)), waypoint(90, 0)])
    assert [point[:2] for point in ahead(bench.in_mission(2))] == [(50, 0), (50, 15)] * 2 + [(90, 0)]
    while len(bench.autopilot.done) < 4:
        bench.run(0.5)
    assert [point[:2] for point in ahead(bench.run(0.3))] == [(50, 15), (90, 0)]


def test_loops_that_never_end_or_lead_nowhere_are_borne():
    assert (
        len(ahead(Scripted("arducopter", [waypoint(90, 0), waypoint(0, 9), Item(JUMP, (0, -1))]).in_mission(2))) == 24
    )
    for target in (1, 99, math.nan):
        assert len(ahead(Scripted("arducopter", [waypoint(90, 0), Item(JUMP, (target, -1))]).in_mission(2))) == 1


@pytest.mark.parametrize(
    ("between", "hold", "passable"),
    [
        ([speed_item(4), Item(TRIGGER, (10,))], 0, True),
        ([Item(JUMP, (2, -1))], 0, True),
        ([], 5, False),
        ([Item(SERVO, (9, 1900))], 0, False),
        ([Item(JUMP, (0, 2))], 0, False),
        ([Item(LAND, (), (300, 0, 0))], 0, False),
    ],
)
def test_a_waypoint_is_left_to_the_autopilot_if_anything_is_done_there(between, hold, passable):
    bench = Scripted("arducopter", [waypoint(200, 0, hold=hold), *between, waypoint(400, 0)]).in_mission(2)
    assert (len(bench.taken_over().link.watch.take_over.route) > 2) == passable


@either_firmware
@pytest.mark.parametrize("terse", [False, True])
def test_a_mission_or_an_item_that_is_changed_in_flight_is_followed(kind, terse):
    bench = Scripted(kind, [waypoint(500, 0), waypoint(500, 100)], terse).in_mission(3)
    bench.autopilot.upload([waypoint(400, 50), waypoint(500, 100)])
    assert ahead(bench.run(6))[0][:2] == (400, 50)
    bench.autopilot.set_current(bench.autopilot.first + 1)
    assert [point[:2] for point in ahead(bench.run(0.3))] == [(500, 100)]


def test_a_mission_that_has_an_id_is_not_polled_and_one_is_ignored_on_request():
    assert len(readings(Scripted("px4_multicopter").in_mission(3).run(20))) == 1
    assert readings(Scripted("arducopter", take_over=False, mission_period=0).in_mission(3)) == []


@either_firmware
def test_no_reading_begins_during_a_ground_stations_transfer(kind):
    bench = Scripted(kind, terse=True).in_mission(4)
    autopilot = bench.autopilot
    autopilot.heard.clear()
    bench.run(12, lambda: autopilot.link.mission_request_int_send(255, 190, 0))
    assert autopilot.heard_of("MISSION_REQUEST_LIST") == [] and readings(bench.run(4))


def test_a_mission_that_cannot_be_read_is_said_and_not_taken_over():
    bench = Scripted("arducopter")
    bench.autopilot.muted.add("MISSION_REQUEST_INT")
    bench.conflict = AHEAD
    assert bench.in_mission().mode_requests() == [] and bench.link.watch.objection == "mission not read"
    assert any("mission could not be read" in warning for warning in bench.warnings)


def test_a_way_and_an_outlook_come_through_their_messages_whole():
    way = (Waypoint(0, 0, 5, 7), Waypoint(30, 40, 9, 7), Waypoint(30, 40, 20, 3), Waypoint(-8, 1, 9, 25))
    assert read_way(write_way(way, PoseStamped))[1:] == tuple(pytest.approx(point, rel=1e-5) for point in way[1:])
    outlook = Outlook(Conflict("traffic", 4.5, (1, -2), 30, 9), True, False, "ab", 3, (0, 2))
    assert read_outlook(outlook.values()) == outlook
    for wrong in ({"conflict_x": "nan"}, {"conflict": "bird"}, {"passed": ""}):
        with pytest.raises(InputError):
            read_outlook(outlook.values() | wrong)


def test_the_guidance_drops_a_route_that_is_unreadable_in_another_frame_or_no_longer_repeated():
    rig, poses = Rig(), write_way((Waypoint(0, 0, 0, 20), Waypoint(900, 0, 0, 20)), PoseStamped)
    rig.fly()
    rig.supervisor.inputs.engaged = False
    assert rig.fly(autopilot_route=path((0, 0), (900, 0))).command is None
    hasty = write_way((Waypoint(0, 0, 0, 20), Waypoint(900, 0, 0, 1e10)), PoseStamped)
    assert rig.fly(autopilot_route=Path(header=header(), poses=hasty)).command is None
    assert rig.fly(autopilot_route=Path(header=header(0, "utm"), poses=poses)).command is None
    assert "stamped later" in rig.log[-2] and "frame_id" in rig.log[-1]
    assert rig.fly(autopilot_route=Path(header=header(), poses=poses)).command
    assert [bool(rig.fly(0.3).command) for _ in range(8)] == [True] * 6 + [False] * 2


def test_a_warning_says_what_when_and_where():
    assert (
        describe(Conflict("traffic", 23.6, (-600, 900), 70, 30), (0, 100, 100))
        == "traffic in 24 s, 1000 m NW, 30 m below"
    )
    assert describe(Conflict("obstacle", 5, (40, 0), None, 9), (0, 0, 100)) == "obstacle in 5 s, 40 m E"


def test_a_conflict_is_told_when_it_appears_and_when_it_is_urgent_and_a_flicker_is_no_flood():
    def told(conflict_at, duration):
        alerts = Alerts()
        return [t / 10 for t in range(duration * 10) if alerts.update(t / 10, conflict_at(t / 10), (0, 0, 0), False)]

    assert told(lambda t: Conflict("traffic", 40 - t, (0, 900), None, 25), 40) == [0.4, 15]
    assert told(lambda t: AHEAD if t % 1 < 0.5 else None, 50) == [0, 30]
    assert len(told(lambda t: Conflict("obstacle", 1, (0, 9), None, 5) if t % 6 < 0.5 else None, 60)) <= 6


@pytest.mark.parametrize(("steering", "sides"), [(True, "NN"), (False, "NNSS")])
def test_traffic_that_has_passed_is_not_warned_of_while_the_guidance_steers(steering, sides):
    """The conflict outlasts the passing, since going straight back down to the leg would still enter its volume."""
    alerts, texts = Alerts(), []
    for step in range(950):
        conflict = Conflict("traffic", 2.0, (0, 3000 - 7 * step), 50.0, 20.0)
        texts.append(alerts.update(step / 10, conflict, (0, 0, 166), steering))
    assert "".join(text.words.split(",")[1][-1] for text in texts if text) == sides
