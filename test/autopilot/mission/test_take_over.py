"""Who has the aircraft at each stage of a take-over, with a scripted guidance."""

import math
import random

import pytest

pytest.importorskip("pymavlink")
pytest.importorskip("rclpy")

from mission_rigs import AHEAD, Scripted, long_mission, speed_item  # noqa: E402
from mission_stand_in import GIMBAL, LAND, LAND_START, RETURN, TAKE_OFF, TRIGGER, Item, waypoint  # noqa: E402
from stand_in import KINDS, SETPOINTS  # noqa: E402

from cavf_guidance import InputError  # noqa: E402
from cavf_guidance.autopilot.config import AdapterConfig, BridgeConfig  # noqa: E402

each_kind = pytest.mark.parametrize("kind", KINDS)
STAGES = ["preparing", "entering", "flying", "returning", "restoring"]


def reach(bench, stage):
    bench.conflict = AHEAD
    if stage in STAGES[3:]:
        bench.until("flying").conflict = None
    return bench.until(stage)


def is_left_alone(bench, duration=8.0):
    """Whether nothing is asked of the autopilot, though the conflict stands."""
    bench.conflict, autopilot = AHEAD, bench.autopilot
    autopilot.heard.clear()
    bench.run(duration)
    commands = {message.command for message in autopilot.heard_of("COMMAND_LONG")} - {511, 512}
    return not commands and not autopilot.heard_of(*SETPOINTS, "MISSION_SET_CURRENT")


@each_kind
@pytest.mark.parametrize("terse", [False, True])
def test_the_mission_goes_on_at_its_item_and_speed(kind, terse):
    bench = Scripted(kind, terse=terse).in_mission().taken_over().run(3).handed_back()
    autopilot = bench.autopilot
    assert bench.stages == ["watching", *STAGES, "watching"] and len(bench.mode_requests()) == 2
    assert (autopilot.mode, autopilot.item, autopilot.done) == (autopilot.mission_mode, 2, [0, 1])
    assert autopilot.speed == pytest.approx(1.2 * autopilot.cruise)


@each_kind
@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("who", ["pilot", "failsafe"])
def test_whoever_steps_in_at_any_stage_keeps_the_aircraft(kind, stage, who):
    chance = random.Random(f"{kind} {stage} {who}")
    bench = Scripted(kind, terse=kind.startswith("px4") and chance.random() < 0.3).in_mission(5 + chance.random())
    autopilot = reach(bench, stage).autopilot
    bench.run(chance.choice([0, 0.1, 0.2]) if stage in ("flying", "restoring") else 0)
    chosen = chance.choice([autopilot.home_mode, autopilot.stick_mode]) if who == "pilot" else autopilot.home_mode
    autopilot.switch(chosen)
    autopilot.failsafe = "battery" if who == "failsafe" else None
    bench.run(5)
    assert (autopilot.mode, bench.stage) == (chosen, "stood_down")
    assert is_left_alone(bench, 4)
    shown = bench.link.watch.bulletin(bench.now, "").text.words
    assert shown == ("not guarding: failsafe" if who == "failsafe" else "ready to guard a mission")
    autopilot.switch(autopilot.mission_mode)
    assert is_left_alone(bench, 4) if who == "failsafe" and not autopilot.px4 else bench.taken_over()


@each_kind
@pytest.mark.parametrize("stage", ["entering", "returning"])
@pytest.mark.parametrize("who", ["pilot", "failsafe"])
def test_a_request_that_comes_late_is_made_good(kind, stage, who):
    bench = Scripted(kind).in_mission()
    autopilot = bench.autopilot
    if stage == "returning":
        bench.taken_over().run(4)
    autopilot.delay, bench.conflict = 0.6, AHEAD if stage == "entering" else None
    request = bench.until(stage).link.watch.take_over._request
    while not request.tries:
        bench.run(0.1)
    chosen = autopilot.stick_mode if who == "pilot" else autopilot.home_mode
    autopilot.switch(chosen)
    autopilot.failsafe = "battery" if who == "failsafe" else None
    bench.run(6)
    assert autopilot.modes[-3:] == [chosen, request.mode, chosen]
    assert bench.stages[-3:] == ["yielding", "making_good", "stood_down"] and "came late" in bench.texts[-1]
    assert is_left_alone(bench)


@pytest.mark.parametrize("kind", ["px4_fixed_wing", "px4_multicopter"])
@pytest.mark.parametrize(("who", "mode"), [("pilot", "holding_mode"), ("failsafe", "home_mode")])
def test_px4_whose_failsafe_was_cancelled_in_its_first_hold_is_not_left_holding(kind, who, mode):
    """It holds for 5 s before it returns on a low battery, and takes any request meanwhile for its pilot's."""
    bench = Scripted(kind).in_mission().taken_over().run(4)
    autopilot = bench.autopilot
    autopilot.delay, bench.conflict = 0.8, None
    bench.until("returning").run(0.3)
    autopilot.switch(autopilot.holding_mode)
    autopilot.failsafe = "battery" if who == "failsafe" else None
    assert bench.run(6).autopilot.modes[2:] == [
        autopilot.holding_mode,
        autopilot.mission_mode,
        getattr(autopilot, mode),
    ]


@pytest.mark.parametrize("kind", ["arduplane", "arducopter"])
def test_a_failsafe_whose_mode_no_heartbeat_showed_is_given_its_return_home(kind):
    bench = Scripted(kind, terse=True).in_mission().taken_over()
    autopilot, switch = bench.autopilot, bench.autopilot.switch

    def just_after_a_failsafe(mode):
        autopilot.switch, autopilot.failsafe = switch, "battery"
        switch(autopilot.home_mode)
        switch(mode)

    autopilot.switch, bench.conflict = just_after_a_failsafe, None
    bench.until("stood_down")
    assert autopilot.modes[-3:] == [autopilot.home_mode, autopilot.mission_mode, autopilot.home_mode]


@pytest.mark.parametrize("seed", range(12))
def test_in_any_sequence_the_last_mode_that_someone_else_chose_stands(seed):
    chance = random.Random(seed)
    bench = Scripted(list(KINDS)[seed % 4]).in_mission(5)
    autopilot = bench.autopilot
    autopilot.delay = chance.choice([0.0, 0.1, 0.3])
    for _ in range(3):
        bench.conflict = AHEAD
        bench.run(chance.choice([0.1, 0.2, 0.3, 0.5, 0.8, 3])).conflict = None
        if chance.random() < 0.6 and bench.stage in ("entering", "flying"):
            bench.until("returning", 70)
        bench.run(chance.choice([0, 0.1, 0.2, 0.4]))
        chosen = chance.choice([autopilot.home_mode, autopilot.stick_mode, autopilot.holding_mode])
        autopilot.switch(chosen)
        autopilot.report("HEARTBEAT")  # a mode that none has shown cannot be restored
        bench.conflict = chance.choice([AHEAD, None])
        assert bench.run(6).autopilot.mode == chosen, bench.stages
        bench.conflict = None
        bench.run(2).autopilot.switch(autopilot.mission_mode)
        assert bench.run(2).stage == "watching"


@each_kind
@pytest.mark.parametrize("wait", [2.0, 2.1])
def test_a_pilot_who_selects_the_mission_during_a_take_over_is_not_fought(kind, wait):
    bench = Scripted(kind, terse=True).in_mission().taken_over().run(wait)
    bench.autopilot.switch(bench.autopilot.mission_mode)
    assert is_left_alone(bench.run(1.5)) and bench.texts[-1].startswith("take-over ended: mode")


@pytest.mark.parametrize("kind", ["arduplane", "arducopter"])
def test_a_fly_to_here_ends_it_and_a_users_task_is_not_flown_in_the_guided_that_is_left(kind):
    bench = Scripted(kind).in_mission()
    bench.task = 0.1, 5.0
    bench.taken_over().run(2).autopilot.fly_to(-900, 0)
    assert is_left_alone(bench.run(1)) and bench.autopilot.target == pytest.approx((-900, 0), abs=0.5)


def test_a_fly_to_here_stands_though_guided_was_asked_for_twice():
    bench = Scripted("arduplane").in_mission()
    autopilot = bench.autopilot
    autopilot.refused = {autopilot.steered_mode}
    reach(bench, "entering").run(0.6).autopilot.refused = set()
    bench.until("flying").run(0.4).autopilot.fly_to(-900, 0)
    assert bench.run(4).stages[-2:] == ["yielding", "stood_down"] and autopilot.mode == autopilot.steered_mode


@each_kind
def test_a_failsafe_that_leaves_the_mode_alone_does_not_strand_it_there(kind):
    bench = Scripted(kind).in_mission().taken_over().run(2)
    autopilot, bench.conflict = bench.autopilot, None
    autopilot.fail("radio", hold=False)
    assert len(bench.run(2.5).mode_requests()) == 1 and bench.texts[-1] == "take-over ended: failsafe"
    # PX4 has an action of its own for when the setpoints stop.
    assert bench.run(3).autopilot.modes[2:] == [autopilot.holding_mode if autopilot.px4 else autopilot.home_mode]


def test_a_late_hand_back_in_such_a_failsafe_is_not_made_good_to_a_guided_that_nobody_steers():
    bench = Scripted("arduplane").in_mission().taken_over().run(4)
    autopilot = bench.autopilot
    autopilot.delay, bench.conflict = 0.8, None
    bench.until("returning").run(0.3)
    autopilot.fail("radio", hold=False)
    assert bench.run(6).autopilot.modes[2:] == [autopilot.mission_mode, autopilot.home_mode]


@each_kind
@pytest.mark.parametrize("terse", [False, True])
def test_the_guidances_death_leaves_it_holding_and_not_in_a_failsafe(kind, terse):
    bench = Scripted(kind, terse=terse).in_mission().taken_over().run(2)
    bench.alive, autopilot, failsafes = False, bench.autopilot, []
    bench.run(2.5, lambda: failsafes.append(autopilot.failsafe))
    assert autopilot.mode == autopilot.holding_mode and not any(failsafes) and "guidance stopped" in bench.texts[-1]
    bench.run(1).alive = True
    assert is_left_alone(bench)


@pytest.mark.parametrize(("fallback", "mode"), [("RTL", 11), ("AUTO", 10)])
def test_a_fallback_mode_is_taken_in_place_of_holding(fallback, mode):
    bench = Scripted("arduplane", fallback_mode=fallback).in_mission().taken_over().run(2)
    bench.alive = False
    bench.until("stood_down").alive = True
    assert bench.autopilot.mode == mode and bench.autopilot.speed == (pytest.approx(26.4) if mode == 10 else None)
    assert is_left_alone(bench)


@each_kind
def test_a_bridge_that_is_shut_down_leaves_it_holding(kind):
    bench = Scripted(kind).in_mission().taken_over().run(2)
    bench.link.close(bench.now)
    for packet in bench.link.sender.take_packets():
        bench.autopilot.receive(packet)
    assert bench.autopilot.mode == bench.autopilot.holding_mode


@each_kind
def test_after_a_lost_link_it_is_not_steered_on(kind):
    bench = Scripted(kind).in_mission().taken_over().run(2)
    bench.connected = False
    bench.run(5).connected = True
    assert bench.run(6).autopilot.mode == bench.autopilot.holding_mode and is_left_alone(bench)


@each_kind
@pytest.mark.parametrize("mode", ["steered_mode", "mission_mode"])
def test_a_mode_that_is_refused_is_asked_for_three_times_and_said(kind, mode):
    bench = Scripted(kind).in_mission()
    autopilot = bench.autopilot
    autopilot.refused, bench.conflict = {getattr(autopilot, mode)}, AHEAD
    if mode == "mission_mode":
        bench.taken_over().conflict = None
    bench.until("stood_down")
    assert autopilot.mode == (autopilot.mission_mode if mode == "steered_mode" else autopilot.holding_mode)
    assert len(bench.mode_requests()) == (3 if mode == "steered_mode" else 5) and "refused" in bench.texts[-1]
    assert is_left_alone(bench)


def test_no_mode_is_asked_for_without_a_fresh_heartbeat():
    bench = Scripted("arduplane").in_mission().taken_over().run(4)
    bench.conflict = None
    bench.run(1).autopilot.muted.add("HEARTBEAT")
    assert bench.run(2).stage == "returning" and len(bench.mode_requests()) == 1
    bench.autopilot.muted.clear()
    assert bench.run(0.5).autopilot.mode == bench.autopilot.mission_mode


@pytest.mark.parametrize("kind", ["arduplane", "px4_multicopter"])
@pytest.mark.parametrize(
    ("items", "why"),
    [
        ([Item(TAKE_OFF, (), (5000, 0, 100)), waypoint(9000, 0)], "take-off"),
        ([Item(LAND, (), (5000, 0, 0))], "landing"),
        ([Item(LAND_START), waypoint(5000, 0), Item(LAND, (), (6000, 0, 0))], "landing"),
        ([Item(RETURN)], "return home"),
        ([Item(19, (60,), (5000, 0, 100))], "no waypoint leg"),
    ],
)
def test_only_a_waypoint_leg_is_taken_over(kind, items, why):
    bench = Scripted(kind, items)
    bench.autopilot.home = 5000, 0
    assert is_left_alone(bench.in_mission(3), 3) and bench.link.watch.objection == why


@pytest.mark.parametrize("case", ["home_mode", "stick_mode", "steered_mode", "failsafe", "low", "default"])
def test_nothing_is_taken_over_outside_the_mission_in_a_failsafe_near_the_ground_or_by_default(case):
    bench = Scripted("arduplane", take_over=case != "default", min_height=120.0 if case == "low" else 20.0)
    autopilot = bench.in_mission(3).autopilot
    autopilot.switch(getattr(autopilot, case, None) or autopilot.mission_mode)
    autopilot.failsafe = "battery" if case == "failsafe" else None
    assert is_left_alone(bench.run(0.5), 3)


def test_a_mission_that_is_paused_or_complete_is_not_set_going():
    bench = Scripted("arducopter", [waypoint(40, 0)]).in_mission(2)
    bench.autopilot.paused = True
    assert is_left_alone(bench.run(0.3), 2) and bench.link.watch.way == ()
    bench.conflict, bench.autopilot.paused = None, False
    assert is_left_alone(bench.run(10), 2) and bench.link.watch.objection == "mission is complete"


def test_a_conflict_that_comes_and_goes_does_not_switch_back_and_forth():
    bench = Scripted("arducopter", [waypoint(5000, 0)]).in_mission()
    for _ in range(12):
        bench.conflict = AHEAD
        bench.run(1).conflict = None
        bench.run(7)
    assert bench.autopilot.modes.count(4) == 3 and bench.stage == "flying"


def test_ardupilot_that_restarts_its_mission_is_put_back_to_its_item():
    bench = Scripted("arduplane")
    bench.autopilot.parameters["MIS_RESTART"] = 1
    autopilot = bench.in_mission().taken_over().handed_back().autopilot
    assert (autopilot.item, autopilot.done, autopilot.speed) == (2, [0, 1], pytest.approx(26.4))


@each_kind
@pytest.mark.parametrize("terse", [False, True])
def test_a_survey_goes_on_along_its_line_with_its_camera_as_it_was(kind, terse):
    first, *rest = long_mission(kind)
    bench = Scripted(kind, [Item(GIMBAL, (-90, 0)), first, Item(TRIGGER, (25, 0, 1)), *rest], terse)
    autopilot = bench.in_mission().taken_over().handed_back().run(2).autopilot
    assert (autopilot.item, autopilot.done, autopilot.trigger, autopilot.gimbal) == (4, [0, 1, 2, 3], 25, -90)
    assert autopilot.speed == pytest.approx(1.2 * autopilot.cruise)
    assert autopilot.body.velocity[0] > 0.9 * autopilot.cruise


@pytest.mark.parametrize("kind", ["arduplane", "arducopter", "px4_multicopter"])
def test_a_speed_from_the_ground_station_outlasts_a_take_over(kind):
    bench = Scripted(kind).in_mission()
    bench.autopilot.speed = wanted = 0.9 * bench.autopilot.cruise
    assert bench.run(14).taken_over().handed_back().autopilot.speed == pytest.approx(wanted, rel=0.03)


@each_kind
def test_waypoints_that_are_passed_move_the_item_on_with_what_they_set(kind):
    cruise = KINDS[kind][4]
    items = [waypoint(40 * cruise, 0), Item(TRIGGER, (30,)), waypoint(60 * cruise, 0), speed_item(1.1 * cruise)]
    bench = Scripted(kind, [*items, waypoint(200 * cruise, 0)]).in_mission().taken_over()
    autopilot, bench.passed = bench.autopilot, 1
    assert bench.run(2).autopilot.item == 2 and autopilot.trigger == (0 if autopilot.px4 else 30)
    bench.passed = 2
    bench.run(2).handed_back()
    assert (autopilot.item, autopilot.trigger, autopilot.speed) == (4, 30, pytest.approx(1.1 * cruise))


def test_an_item_that_cannot_be_set_is_said():
    bench = Scripted("px4_multicopter").in_mission().taken_over()
    bench.autopilot.muted.add("MISSION_SET_CURRENT")
    bench.passed = 1
    bench.run(1).conflict = None
    # The scripted guidance never turns onto the next leg, so the time allowed for rejoining has to run out.
    assert bench.until("watching", 400).texts[-1] == "check the mission: could not set item 3"


@each_kind
def test_the_pilots_new_item_is_flown_and_one_that_is_no_waypoint_gets_the_mission_back(kind):
    bench = Scripted(kind, [*long_mission(kind), Item(RETURN)]).in_mission().taken_over()
    autopilot = bench.autopilot
    autopilot.set_current(autopilot.first + 4)
    assert math.dist(bench.run(1.5).link.watch.take_over.route[1][:2], (120 * autopilot.cruise, 0)) < 2
    autopilot.set_current(autopilot.first + 5)
    assert (bench.run(3).autopilot.mode, autopilot.item) == (autopilot.mission_mode, 5)


def test_take_over_is_refused_where_it_cannot_work():
    with pytest.raises(InputError, match="not available through MAVROS"):
        AdapterConfig(take_over=True)
    with pytest.raises(InputError, match="mission_period"):
        BridgeConfig(take_over=True, mission_period=0)
