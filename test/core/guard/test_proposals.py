"""Commands that someone else proposes: what passes, what is changed, and how."""

import cmath
import math

import numpy as np
import pytest
from plants import Plant

from cavf_guidance import (
    Circle,
    Guidance,
    GuidanceConfig,
    InputError,
    Obstacles,
    Polygon,
    RangeScan,
    Route,
    Status,
    VehicleState,
    Velocity,
)

COPTER = {"cruise_speed": 5.0, "min_speed": 0.0, "max_acceleration": 3.0, "max_turn_rate": 1.5, "margin": 1.5}
COPTER |= {"turn_lag": 0.2, "latency": 0.1, "period": 0.1, "max_climb_rate": 2.0}
PLANE = {"cruise_speed": 20.0, "max_bank_angle": 0.61, "margin": 5.0, "turn_lag": 0.4, "latency": 0.1, "period": 0.1}
WALL = Obstacles([(12, y) for y in np.arange(-20, 90, 0.2)], 0.0, exact=True)
AT_REST = VehicleState(0, 0, 0, 0)


def flown(plant, proposed, seconds, sense=lambda time, plant: WALL, by_velocity=True, **more):
    """The places, the heights and the commands."""
    guidance, places, heights, commands = Guidance(GuidanceConfig(**plant.facts, **more)), [], [], []
    for step in range(10 * seconds):
        commands.append(guidance.step(step / 10, plant.state(), sense(step / 10, plant), proposed=proposed))
        list(plant.fly(commands[-1], by_velocity))
        places.append(plant.place)
        heights.append(plant.z)
    return np.array(places), np.array(heights), commands


def scanner(view, reach, walls=()):
    """`walls` run along x, and each is its y and the x of its two ends."""

    def sense(time, plant):
        angles = plant.nose + view * np.linspace(-0.5, 0.5, 360)
        ranges = np.full(360, math.inf)
        for y, first, last in walls:
            along = (y - plant.place.imag) / (np.sin(angles) + 1e-12)
            x = plant.place.real + along * np.cos(angles)
            ranges = np.where((along > 0) & (x > first) & (x < last), np.minimum(along, ranges), ranges)
        return RangeScan(time, (plant.place.real, plant.place.imag), angles, ranges, reach)

    return sense


@pytest.mark.parametrize("proposed", [(0.7, 3.1, -0.4), Velocity(-2.0, 3.0, 1.0, -0.5)])
def test_a_safe_command_comes_back_unchanged(proposed):
    command = Guidance(GuidanceConfig(**COPTER)).step(0, AT_REST, WALL, proposed=proposed)
    sent = (command.turn_rate, command.speed, command.climb_rate)
    assert (command.velocity if isinstance(proposed, Velocity) else sent) == proposed
    assert (command.status, command.overridden, command.reason) == (Status.CLEAR, False, None)


def test_a_command_beyond_the_limits_is_brought_within_them():
    command = Guidance(GuidanceConfig(**COPTER)).step(0, AT_REST, WALL, proposed=Velocity(-30, 40, 9, -9))
    assert command.velocity == pytest.approx((-3, 4, 2, -1.5))
    command = Guidance(GuidanceConfig(**PLANE)).step(0, VehicleState(0, 0, 0, 20), proposed=(2, 3, 1))
    assert (command.turn_rate, command.speed, command.climb_rate) == pytest.approx((0.3427, 20, 0), abs=1e-4)
    assert command.velocity is None


def test_a_stick_held_toward_a_wall_stops_before_it_without_chatter_and_names_it():
    places, _, commands = flown(Plant(COPTER), Velocity(5, 0, 0, 0), 12)
    assert 10.3 < places.real.max() < 12 - 0.9 * 1.5 and np.abs(places.imag).max() < 0.5
    speeds = [command.velocity.x for command in commands]
    assert np.abs(np.diff(speeds)).sum() < 2.5 * 5 and np.ptp(speeds[-40:]) < 0.1
    assert commands[-1].reason.kind == "obstacle" and commands[-1].status is not Status.CLEAR
    assert math.dist(commands[-1].reason.position, (12, places[-1].imag, 0)) < 0.5


def test_a_stick_held_aslant_slides_along_the_wall_with_the_nose_unmoved():
    plant = Plant(COPTER)
    places, _, commands = flown(plant, Velocity(3, 3, 0, 0), 15)
    along = np.array([command.velocity.y for command in commands[-60:]])
    assert places.real.max() < 12 - 0.9 * 1.5 and plant.nose == 0
    assert along.min() > 2.5 and along.max() < 3.5 and np.abs(np.diff(along)).mean() < 0.05


@pytest.mark.parametrize(("proposed", "by_velocity"), [(Velocity(0, 0, 0, 0), True), ((0, 0, 0), False)])
@pytest.mark.parametrize(("declared", "kept"), [(0.0, 0.5), (0.3, 0.9)])
def test_a_craft_that_drifts_toward_a_wall_while_told_to_stand_backs_out(proposed, by_velocity, declared, kept):
    plant = Plant(COPTER, place=9 + 0j, bias=0.3 + 0j)
    places, _, _ = flown(plant, proposed, 30, by_velocity=by_velocity, velocity_error=declared)
    assert 12 - places.real.max() > kept * 1.5 and places.real.min() > 7.5


def test_a_declared_limit_on_jerk_brakes_sooner():
    slow = COPTER | {"max_jerk": 4.0}
    told, untold = Plant(slow, weakness=1), Plant(slow, weakness=1)
    nearest = 12 - flown(told, Velocity(5, 0, 0, 0), 8)[0].real.max()
    guidance = Guidance(GuidanceConfig(**COPTER))
    for step in range(45):
        list(untold.fly(guidance.step(step / 10, untold.state(), WALL, proposed=Velocity(5, 0, 0, 0)), True))
        if untold.air.real < 0:
            break
    assert 12 - untold.place.real < 0.85 * 1.5 < nearest


def test_a_climb_stops_under_a_beam_and_the_rest_of_the_command_passes():
    beam = Obstacles([(0, 0)], 30.0, exact=True, heights=9.0, half_heights=1.0)
    _, heights, commands = flown(Plant(COPTER), Velocity(1, 0, 2, 0.3), 15, lambda *_: beam)
    assert 5.5 < heights.max() < 8 - 0.9 * 1.5
    assert (commands[-1].velocity.x, commands[-1].velocity.yaw_rate) == (1, 0.3)
    assert commands[-1].reason.position[2] == 8


@pytest.mark.parametrize(("climb", "kind", "limit"), [(2, "ceiling", 8), (-2, "floor", -6)])
def test_it_levels_off_at_the_floor_and_the_ceiling(climb, kind, limit):
    plant = Plant(COPTER | {"max_vertical_acceleration": 1.1})
    _, heights, commands = flown(plant, Velocity(-1, 0, climb, 0), 20, floor=-6, ceiling=8)
    assert abs(limit) - 0.5 < np.abs(heights).max() <= abs(limit) and commands[-1].reason.kind == kind


def test_a_climb_that_someone_else_gives_a_level_law_is_guarded_too():
    beam = Obstacles([(0, 0)], 200.0, exact=True, heights=9.0, half_heights=1.0)
    guidance, plant = Guidance(GuidanceConfig(**COPTER | {"max_climb_rate": 0.0})), Plant(COPTER)
    guidance.climb_with(1.0)
    for step in range(150):
        list(plant.fly(guidance.step(step / 10, plant.state(), beam, 0.0)))
    assert 5.5 < plant.z < 8 - 0.9 * 1.5


@pytest.mark.parametrize(("unseen_speed", "least", "most"), [(0.0, 0, 1.5), (0.5, 2, 5)])
def test_it_flies_where_no_scan_has_looked_only_at_the_unseen_speed(unseen_speed, least, most):
    camera = scanner(1.5, 10.0)
    places, _, commands = flown(Plant(COPTER), Velocity(-3, 0, 0, 0), 8, camera, unseen_speed=unseen_speed)
    assert least <= -places[-1].real < most and commands[-1].reason.kind == "unseen"


def test_when_the_sensor_falls_silent_a_proposal_is_not_flown():
    places, _, commands = flown(Plant(COPTER), Velocity(-3, 0, 0, 0), 8, lambda t, _: Obstacles() if t < 3 else None)
    assert abs(places[-1] - places[-20]) < 0.01 and commands[-1].status is Status.SENSOR_SILENT


def test_a_hovering_craft_whose_sticks_are_centred_gets_out_of_a_walkers_way():
    def walker(time, _):
        return Obstacles([(15 - 1.5 * time, 0.1)], 0.3, [(-1.5, 0)], [1], stamp=time)

    _, _, commands = flown(Plant(COPTER), Velocity(0, 0, 0, 0), 16, walker)
    assert min(command.clearance for command in commands) > 0.85 * 1.5
    assert "mover" in {command.reason.kind for command in commands if command.reason}


def test_a_fixed_wing_does_not_enter_a_passage_whose_end_it_cannot_see():
    """It is too narrow to turn in, and longer than the sensor's range."""
    sense = scanner(math.radians(240), 400.0, [(40, 500, 2000), (-40, 500, 2000)])
    places, _, commands = flown(Plant(PLANE, speed=20.0), (0, 20, 0), 45, sense, by_velocity=False)
    assert not np.any((places.real > 560) & (np.abs(places.imag) < 40))
    assert Status.NO_ESCAPE not in {command.status for command in commands}


@pytest.mark.parametrize(("reach", "times"), [(100.0, 1), (400.0, 0)])
def test_a_fixed_wing_whose_sensor_cannot_show_a_loiter_says_so_once_and_flies_on(reach, times):
    places, _, commands = flown(Plant(PLANE, speed=20.0), (0, 20, 0), 10, scanner(2.1, reach), by_velocity=False)
    assert sum("unseen space" in warning for command in commands for warning in command.warnings) == times
    assert places[-1] == pytest.approx(200)


def test_outside_the_fence_the_way_back_is_flown_in_place_of_the_proposal():
    guidance = Guidance(GuidanceConfig(**PLANE))
    guidance.set_zones([Polygon([(-900, 100), (900, 100), (0, 900)], keep_in=True), Circle((0, 500), 9)])
    command = guidance.step(0, VehicleState(0, 0, 0, 20), proposed=(-0.1, 20, 0))
    assert command.turn_rate > 0.3 and str(command.reason) == "zone at (0.0, 100.0, 0.0)"


def test_the_route_waits_while_commands_are_proposed_and_then_goes_on():
    guidance, plant = Guidance(GuidanceConfig(**COPTER)), Plant(COPTER)
    guidance.follow(Route([(10, 0)]))
    for step in range(250):
        command = guidance.step(step / 10, plant.state(), proposed=Velocity(3, 0, 0, 0) if step < 70 else None)
        assert step >= 70 or not command.route.finished
        list(plant.fly(command, by_velocity=True))
    assert command.route.arrived and abs(plant.place - 10) < 0.5


def test_the_velocity_of_a_turn_rate_command_is_along_the_nose_and_over_the_ground():
    state = VehicleState(0, 0, 0.0, 0.0, wind=(1, 0), yaw=2.0)
    velocity = Guidance(GuidanceConfig(**COPTER)).step(0, state, proposed=(0, 3, 1)).velocity
    assert complex(velocity.x, velocity.y) == pytest.approx(cmath.rect(3, 2.0) + 1) and velocity[2:] == (1, 0)


@pytest.mark.parametrize(
    ("config", "proposed", "words"),
    [
        (COPTER, (0, 1), r"proposed must be \(turn rate, speed, climb rate\) or a Velocity"),
        (COPTER, 3.0, "proposed must be"),
        (COPTER, (0, math.nan, 0), "proposed speed must be a finite"),
        (COPTER, Velocity(0, math.inf, 0, 0), "proposed y must be a finite"),
        (PLANE, Velocity(1, 0, 0, 0), "a Velocity is for a craft that can hover"),
        (PLANE | {"law": "paper"}, (0, 20, 0), "the paper's law has no guard"),
    ],
)
def test_a_proposal_that_cannot_be_used_is_named(config, proposed, words):
    with pytest.raises(InputError, match=words):
        Guidance(GuidanceConfig(**config)).step(0, AT_REST, proposed=proposed)
