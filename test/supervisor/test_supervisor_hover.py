"""The node's logic for a craft that can brake and hover, and for volumes of separation."""

import dataclasses
import math

import pytest
from node_messages import PLANE, Rig, cloud, marker, markers, odom, path

from cavf_guidance import Obstacles, Status
from cavf_guidance.core.command import RouteProgress
from cavf_guidance.drawing import scene
from cavf_guidance.drawing.palette import rgba
from cavf_guidance.nodes.writers import cloud_message
from cavf_guidance.supervisor import health
from cavf_guidance.supervisor.states import State

COPTER = {"max_turn_rate": 1.5, "period": 0.1, "margin": 1, "cruise_speed": 5, "min_speed": 0, "max_acceleration": 2}
CRUISING = odom(twist=(5, 0))


def drawn(rig, tick):
    shown = scene.Scene(tick, rig.supervisor.guidance.view(), "map", (0, 0, 0), tick.top_speed, [], [], [])
    return {figure.name: figure for figure in scene.figures(shown)}


def cruising(**settings):
    rig = Rig(config=COPTER, **settings)
    for _ in range(5):
        assert rig.fly(odom=CRUISING).command.speed == 5
    return rig


@pytest.mark.parametrize("drift", [(0, 0), (-0.4, 0), (0.1, 0.5), (-0.3, -0.3)])
def test_a_drifting_hover_heads_along_its_nose_at_its_true_speed(drift):
    vehicle = Rig(config=COPTER).fly(odom=odom(yaw=1.0, twist=drift)).vehicle
    assert (vehicle.heading, vehicle.airspeed) == pytest.approx((1.0, math.hypot(*drift)))


def test_sideways_flight_is_seen_as_it_is_and_the_heading_does_not_flicker():
    rig, speeds = Rig(config=COPTER), (0.5, 0.7, 0.5, 1.0, 0.7, 1.0, 0.5)
    sideways = [rig.fly(odom=odom(twist=(0, speed))).vehicle.heading > 1.5 for speed in speeds]
    assert sideways == [False, False, False, True, True, True, False]


def test_a_silent_sensor_stops_the_craft_which_holds_and_resumes():
    rig = cruising()
    ticks = [rig.tick(0.1, odom=CRUISING) for _ in range(40)]
    assert [tick.command.speed for tick in ticks[:3]] == [5, 5, 5]
    assert {(tick.command.speed, tick.command.status) for tick in ticks[4:]} == {(0, Status.SENSOR_SILENT)}
    assert (ticks[10].state, health.level(ticks[10])) == (State.ACTIVE, health.WARN)
    assert (ticks[-1].state, health.level(ticks[-1])) == (State.HOLDING, health.ERROR)
    tick = rig.fly(odom=CRUISING)
    assert tick.state is State.ACTIVE and tick.command.speed > 0


def test_the_hold_outlasts_a_gap_in_the_odometry():
    rig = cruising()
    assert rig.tick(4).state is State.ODOM_STALE
    tick = rig.tick(0.1, odom=odom(twist=(0, 0)))
    assert (tick.state, tick.command.speed) == (State.HOLDING, 0)
    assert len(drawn(rig, tick)["field"].points) > 100  # at the scale of cruise


@pytest.mark.parametrize("settings", [{"continue_without_obstacles": True}, {"obstacle_timeout": 0}])
def test_whoever_chose_to_fly_blind_is_not_stopped(settings):
    rig = cruising(**settings)
    assert {rig.tick(0.1, odom=CRUISING).command.speed for _ in range(40)} == {5}


def test_markers_are_judged_by_the_timeout_alone():
    rig = Rig(config=COPTER)
    for step in range(6):
        rig.tick(0.1, odom=CRUISING, obstacle_markers=markers(marker(at=(-200, step / 10))))
    speeds = [rig.tick(0.1, odom=CRUISING).command.speed for _ in range(35)]
    assert (set(speeds[:29]), set(speeds[31:])) == ({5}, {0})


@pytest.mark.parametrize("topic", ["obstacles", "static_obstacles"])
def test_a_cloud_tells_volumes_of_separation_from_what_is_solid(topic):
    rig = Rig(config=COPTER)
    message = cloud_message([Obstacles([(90, 50)], 2), Obstacles([(0, 10)], 30, solid=False)], "map", 0.0)
    tick = rig.fly(odom=CRUISING, **{topic: message})
    assert (rig.discs(topic), rig.discs(f"separation on {topic}")) == ([[90, 50, 2]], [[0, 10, 30]])
    assert (tick.command.status, health.level(tick)) == (Status.LOSING_SEPARATION, health.WARN)
    rig.fly(odom=CRUISING, **{topic: cloud()})
    assert rig.discs(f"separation on {topic}") == []


def test_bad_volumes_of_separation_are_no_clear_sky_and_a_bad_flag_is_solid():
    rig, names = Rig(), "x y radius solid"
    assert rig.fly(obstacles=cloud([(math.nan, 0, 5, 0)], names=names)).state is State.WAITING_FOR_OBSTACLES
    rig.fly(obstacles=cloud([(500, 0, 5, math.nan)], names=names))
    assert rig.discs() == [[500, 0, 5]]


def test_no_escape_is_an_error_drawn_in_red_and_told_once_an_episode():
    rig, episodes = Rig(config=PLANE), health.Episodes(Status.NO_ESCAPE)
    calm, trapped = rig.fly(), rig.fly(obstacles=cloud([(115, 0, 100)]))
    assert (trapped.command.status, health.level(trapped)) == (Status.NO_ESCAPE, health.ERROR)
    figures = drawn(rig, trapped)
    assert not len(figures["escape_path"].points)
    assert figures["commanded_heading"].colour == figures["status"].colour == rgba("bad")
    told = [
        episodes.begins(tick, time) for time, tick in enumerate([trapped, trapped, calm, trapped, calm, calm, trapped])
    ]
    assert told == [True, False, False, False, False, False, True]


@pytest.mark.parametrize(
    ("reached", "skipped", "word", "level"), [((1,), (0,), "arrived", health.OK), ((0,), (1,), "skipped", health.WARN)]
)
def test_the_diagnostics_tell_how_a_route_ended(reached, skipped, word, level):
    rig = Rig()
    tick = rig.fly(route=path((500, 0), (900, 0)))
    assert health.values(rig.supervisor, tick, rig.now)["route"] == "under_way"
    tick = dataclasses.replace(
        tick, command=dataclasses.replace(tick.command, route=RouteProgress(None, reached, skipped))
    )
    assert (health.values(rig.supervisor, tick, rig.now)["route"], health.level(tick)) == (word, level)
