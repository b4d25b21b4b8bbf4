"""Flown as a pilot would fly, with the real nodes: through the bridge, and through MAVROS."""

import math

import pytest

pytest.importorskip("pymavlink")
pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from node_rigs import add_guidance, add_sensor, shown  # noqa: E402
from stand_in import KINDS, SETPOINTS, StandIn  # noqa: E402
from std_msgs.msg import Bool, Float64, String  # noqa: E402

from cavf_guidance import Obstacles  # noqa: E402
from cavf_guidance.nodes.runtime import LATCHED  # noqa: E402

SET_MODE = 176


def setpoints_during(rig, duration):
    before = len(rig.autopilot.heard_of(*SETPOINTS))
    return rig.run(duration).autopilot.heard_of(*SETPOINTS)[before:]


def guided(rig, **options):
    add_sensor(rig, Obstacles())
    return add_guidance(rig, **options)


def copter_on_the_ground():
    autopilot = StandIn("arducopter")
    autopilot.armed, autopilot.landed_state = False, 1
    autopilot.body.position[2], autopilot.body.velocity = 0.0, [0.0, 0.0, 0.0]
    return autopilot


def test_arduplane_flies_the_guidances_airspeed_and_is_never_taken_to_hover(either):
    rig = either(StandIn("arduplane"))
    guidance = guided(rig)
    assert rig.engage().run(1).autopilot.airspeed is None and not guidance.supervisor.guidance.config.hovers
    rig.remove(guidance)
    add_guidance(rig, {"cruise_speed": 17.0, "min_speed": 15.0})
    assert rig.run(3).autopilot.airspeed == pytest.approx(17)


def test_a_multicopter_is_found_to_hover(either):
    rig = either(StandIn("arducopter"))
    guidance = guided(rig)
    assert rig.run(3).arbiter.min_speed == 0 and guidance.supervisor.guidance.config.hovers


def test_the_bridge_keeps_hearing_the_guidance_in_a_simulation_faster_than_the_wall_clock(either):
    rig, heard = either(StandIn("arducopter")), []
    guided(rig)
    rig.run(3).run(8, lambda: heard.append(rig.arbiter.min_speed))
    assert set(heard) == {0}


def test_a_guided_take_off_with_no_task_hovers_until_a_course_of_zero_is_given(either):
    rig = either(copter_on_the_ground())
    guided(rig, course=None)
    course = rig.probe.create_publisher(Float64, "desired_course", 1)
    rig.run(2).autopilot.take_off(5)
    assert setpoints_during(rig, 8) == [] and rig.autopilot.body.position == pytest.approx([0, 0, -5], abs=0.2)
    assert "CAVF: not ready: no task" in rig.autopilot.texts()
    course.publish(Float64(data=0.0))
    assert rig.run(10).autopilot.body.velocity[1] > 4


def test_a_guided_take_off_with_a_task_is_steered_once_it_has_ended(either):
    rig = either(copter_on_the_ground()).run(2)
    rig.autopilot.take_off(5)
    assert setpoints_during(rig, 5.6) == [] and rig.state == "take_off"
    assert rig.run(4).state == "steering" and rig.autopilot.body.position[2] == pytest.approx(-5, abs=0.7)


@pytest.mark.parametrize("steered", [False, True])
def test_arduplane_is_left_to_recover_from_a_fence_breach(quick, steered):
    autopilot = StandIn("arduplane")
    autopilot.parameters.update(FENCE_TYPE=2, FENCE_RADIUS=200.0, FENCE_ACTION=6)
    rig = quick(autopilot, fallback_mode="RTL")
    (rig.engage() if steered else rig).run(9.6 - rig.now)
    assert autopilot.breached and autopilot.mode == autopilot.steered_mode
    assert setpoints_during(rig, 21) == [] and rig.state == "fence_recovery" and not autopilot.breached
    assert bool(autopilot.heard_of(*SETPOINTS)) == steered and autopilot.commands(SET_MODE) == []
    autopilot.parameters["FENCE_RADIUS"] = 900.0
    rig.engage()


@pytest.mark.parametrize(("kind", "hold"), [("arduplane", False), ("arducopter", True), ("px4_multicopter", True)])
def test_nothing_is_steered_in_a_failsafe_or_after_it_until_the_pilot_engages(quick, kind, hold):
    rig = quick(StandIn(kind)).engage()
    rig.autopilot.fail("link", hold)
    assert setpoints_during(rig.run(1.2), 2) == []
    rig.autopilot.fail(None)
    assert setpoints_during(rig, 3) == [] and rig.state == "failsafe"
    rig.engage()


@pytest.mark.parametrize("steered", [False, True])
@pytest.mark.parametrize(("kind", "distance", "near"), [("arduplane", 400, 200), ("arducopter", 20, 0.5)])
def test_fly_to_here_goes_there_and_stays(quick, kind, distance, near, steered):
    rig = quick(StandIn(kind), fallback_mode="RTL")
    autopilot = (rig.engage() if steered else rig).run(3).autopilot
    place = autopilot.body.position[0], distance
    autopilot.fly_to(*place, -120.0)
    assert setpoints_during(rig.run(0.3), 22) == [] and rig.state == "fly_to"
    assert math.dist(autopilot.body.position[:2], place) < near and autopilot.hold_down == pytest.approx(-120)
    rig.engage()


@pytest.mark.parametrize(("kind", "height"), [("arduplane", 6), ("px4_fixed_wing", 6), ("arducopter", 1)])
def test_nothing_is_engaged_just_above_the_ground(either, kind, height):
    autopilot = StandIn(kind)
    autopilot.body.position[2] = autopilot.hold_down = -height
    rig = either(autopilot).run(3)
    autopilot.switch(autopilot.steered_mode)
    assert rig.run(2).autopilot.heard_of(*SETPOINTS) == [] and rig.state == "too_low"
    assert autopilot.texts()[-1] == "CAVF: not ready: too low"


def test_a_quadplane_is_steered_on_its_wings_alone(either):
    autopilot = StandIn("arduplane")
    autopilot.vtol_state = 3
    rig = either(autopilot).run(2)
    diagnostics = rig.watch(DiagnosticArray, "/diagnostics")
    autopilot.switch(autopilot.steered_mode)
    for autopilot.vtol_state in (3, 1, 4):
        assert setpoints_during(rig, 1.5) == []
    assert shown(diagnostics).items() >= {"vehicle": "QuadPlane", "state": "hover"}.items()
    rig.engage().autopilot.vtol_state = 2
    assert setpoints_during(rig.run(0.7), 1) == []


@pytest.mark.parametrize(
    ("kind", "fallback", "settings", "named"),
    [
        ("arducopter", "LOITER", {}, "LOITER"),
        ("px4_multicopter", "POSCTL", {}, "POSCTL"),
        ("px4_multicopter", "", {"COM_OBL_RC_ACT": 0}, "COM_OBL_RC_ACT"),
        ("px4_fixed_wing", "", {"COM_OBL_RC_ACT": 7}, "COM_OBL_RC_ACT"),
        ("arducopter", "", {"GUID_TIMEOUT": 60.0}, "GUID_TIMEOUT"),
        ("arducopter", "BRAKE", {}, None),
        ("px4_multicopter", "AUTO.LOITER", {}, None),
    ],
)
def test_what_would_follow_a_death_is_warned_of_on_the_ground(either, kind, fallback, settings, named):
    autopilot = StandIn(kind)
    autopilot.armed, autopilot.landed_state = False, 1
    autopilot.parameters.update(settings)
    rig = either(autopilot, fallback_mode=fallback)
    diagnostics = rig.watch(DiagnosticArray, "/diagnostics")
    others = [text for text in rig.run(4).autopilot.texts() if "ready" not in text]
    if named:
        assert named in shown(diagnostics)["warnings"] and [named in text for text in others] == [True]
    else:
        assert (shown(diagnostics)["level"], others) == (0, [])


def test_an_autopilot_that_gives_no_parameter_and_no_reason_is_steered_with_a_warning(either):
    autopilot = StandIn("arduplane")
    autopilot.muted.update(["PARAM_REQUEST_READ", "POSITION_TARGET_GLOBAL_INT", "SYS_STATUS", "FENCE_STATUS"])
    autopilot.muted.add("HOME_POSITION")
    autopilot.switch(autopilot.steered_mode)
    rig = either(autopilot, **{"without": ["param"]} if either.through_mavros else {})
    diagnostics = rig.watch(DiagnosticArray, "/diagnostics")
    assert rig.run(5).state == "steering" and "parameter" in shown(diagnostics)["warnings"]


def test_engaging_anew_clears_a_turn_against_the_command(either):
    rig = either(StandIn("arduplane")).engage()
    rig.autopilot.body.gain = -0.5  # the pilot's stick
    rig.turn(0.2, 5)
    rig.autopilot.body.gain = 0.74
    assert rig.run(2).state == "wrong_way"
    assert rig.autopilot.texts()[-1] == "CAVF: handed back: turned against the command"
    assert rig.engage().turn(0.2, 6) > 0.15


def test_a_waypoint_that_the_pilot_flies_through_is_not_used_up(either, tmp_path):
    autopilot, mission = StandIn("arducopter"), tmp_path / "two.waypoints"
    places = [autopilot.geodetic(*place) for place in [(0, 0), (25, 0), (25, 500)]]
    rows = [f"{i}\t0\t3\t16\t0\t0\t0\t0\t{place[0]:.7f}\t{place[1]:.7f}\t100\t1\n" for i, place in enumerate(places)]
    mission.write_text("QGC WPL 110\n" + "".join(rows))
    rig = either(autopilot)
    diagnostics = rig.watch(DiagnosticArray, "/diagnostics")
    guided(rig, mission=str(mission), course=None)
    rig.run(10)
    last = [s for message in diagnostics for s in message.status if s.name.endswith(": guidance")][-1]
    assert autopilot.body.position[0] > 45 and {item.key: item.value for item in last.values}["waypoint"] == "0"


@pytest.mark.parametrize("kind", ["arduplane", "px4_fixed_wing"])
def test_the_ground_station_follows_a_flight(either, kind):
    rig, speed = either(StandIn(kind)), KINDS[kind][4]
    engaged, firmware = rig.watch(Bool, "engaged", LATCHED), rig.watch(String, "firmware", LATCHED)
    add_guidance(rig, {"obstacle_timeout": 1.0})
    sensor = add_sensor(rig, Obstacles([[0, 17 * speed]], [speed]))
    body = rig.run(4).engage().run(7).autopilot.body
    rig.probe.destroy_timer(sensor)
    north, east = (body.position[i] + 6 * body.velocity[i] for i in (0, 1))
    sensor = add_sensor(rig, Obstacles([[east, north]], [5 * speed]))
    rig.run(1.2)
    sensor.cancel()
    rig.run(2.2)
    rig.remove(rig.bridge)
    texts = [text.removeprefix("CAVF: ") for text in rig.run(0.1).autopilot.texts()]
    mode = "OFFBOARD" if rig.autopilot.px4 else "GUIDED"
    wanted = [
        f"ready, select {mode}",
        "engaged",
        "avoiding",
        "no escape, take control",
        "handed back: sensor is silent",
    ]
    assert [text for text in dict.fromkeys(texts) if text in wanted] == wanted and len(texts) <= 10, texts
    assert [message.data for message in engaged][-3:] == [True, False, False]
    assert [message.data for message in firmware] == ["PX4" if rig.autopilot.px4 else "ArduPilot"]
