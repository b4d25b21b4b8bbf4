"""The guard keeps the margin in every direction, and lets no command lead where no cloud has looked."""

import cmath
import math

import numpy as np
import pytest
from space_flight import CAMERA, COPTER, LIDAR, SENSORS, box, fly, place_of, rod

from cavf_guidance import (
    Circle,
    Guidance,
    GuidanceConfig,
    InputError,
    RangeCloud,
    Route,
    Status,
    VehicleState,
    Velocity,
)
from cavf_guidance.core.perception.clouds.voxels import MOST_POINTS

EITHER = pytest.mark.parametrize("sensor", SENSORS.values(), ids=SENSORS)
AHEAD = {"stamp": 0.0, "origin": (0, 0, 3), "rotation": np.eye(3), "view": (1.5, -0.4, 0.4), "max_range": 10.0}
HOVERING = VehicleState(0.0, 0.0, 0.0, 0.0, z=3.0)


def patch(x, half=1.0):
    y, z = np.meshgrid(*[np.linspace(-half, half, 60)] * 2)
    return np.column_stack((np.full(y.size, x), y.ravel(), z.ravel()))


@EITHER
@pytest.mark.parametrize("climb", [2.0, -2.0])
def test_a_climb_ends_a_margin_from_the_roof_and_a_descent_a_margin_from_the_ground(sensor, climb):
    log = fly(place_of(box((-50, -50, 8), (90, 50, 9))), [sensor], z=4, seconds=12, driver=lambda *_: (0, 3.0, climb))
    assert 0.85 < log.kept < 1.8 and log.track[-1, 0] > 15


@EITHER
def test_a_hover_neither_sinks_nor_creeps_into_what_its_sensor_cannot_see(sensor):
    log = fly(place_of(), [sensor], seconds=10, driver=lambda *_: Velocity(0, 0, -1.0, 0.5))
    assert log.track[-1, 2] > 2.7 and log.commands[-1].reason.kind == "unseen"


def test_unseen_speed_lets_a_proposal_come_down_slowly():
    log = fly(place_of(), [LIDAR], z=9, seconds=6, driver=lambda *_: Velocity(0, 0, -2.0, 0), unseen_speed=0.5)
    assert 1.5 < 9 - log.track[-1, 2] < 4


@pytest.mark.parametrize("seed", range(6))
def test_no_driver_takes_the_craft_into_the_margin_of_a_wood(seed):
    rng, by_velocity = np.random.default_rng(seed), seed % 3 == 2
    feet = [cmath.rect(rng.uniform(4, 18), rng.uniform(0, math.tau)) for _ in range(30)]
    trunks = [rod((f.real, f.imag, 0), (f.real + rng.normal(), f.imag + rng.normal(), 9), 0.2) for f in feet]
    beams = [rod((f.real, f.imag, z), (f.real + 1, f.imag - 1, z), 0.05) for f in feet for z in rng.uniform(1, 7, 2)]
    whims = rng.uniform(-1, 1, (20, 3))

    def driver(time, craft):
        turn, speed, climb = whims[int(time / 1.5)]
        stick = cmath.rect(4, craft.nose + 2 * turn)
        return Velocity(stick.real, stick.imag, 2 * climb, speed) if by_velocity else (turn, 3 + speed, 2 * climb)

    sensor, weak = (LIDAR, CAMERA)[seed % 2], {"weakness": 1.0, "climb_lag": 0.6}
    log = fly(place_of(*trunks, *beams), [sensor], seconds=12, driver=driver, seed=seed, plant=weak)
    assert log.kept > 0.7 and "obstacle" in {c.reason.kind for c in log.commands if c.reason}


def test_a_craft_that_starts_within_the_margin_backs_out():
    log = fly(place_of(box((0.6, -9, 0), (1, 9, 9))), [LIDAR], seconds=5, driver=lambda *_: Velocity(0, 0, 0, 0))
    assert log.gaps[-1] > 0.85 and log.kept >= 0.59


def test_the_reason_names_the_surface_and_its_height():
    wall, state = RangeCloud(**AHEAD, points=patch(4.0)), VehicleState(0.0, 0.0, 0.0, 4.0, z=3.0)
    command = Guidance(GuidanceConfig(**COPTER)).step(0.0, state, wall, proposed=(0.0, 4.0, 0.0))
    assert command.reason.kind == "obstacle" and command.reason.position == pytest.approx((4, 0, 3), abs=0.4)
    assert command.clearance == pytest.approx(4, abs=0.05)


def test_thrust_is_not_cut_off_while_the_nose_swings():
    def first(proposed):
        cloud = RangeCloud(**AHEAD | {"view": (math.tau, -1.57, 1.57)}, points=[])
        command = Guidance(GuidanceConfig(**COPTER)).step(0.0, HOVERING, cloud, proposed=proposed)
        return command.turn_rate, command.speed, command.climb_rate

    assert first((1.5, 1.0, -0.7)) == (1.5, 1.0, -0.7)
    assert first((1.5, 1.0, -2.0)) == pytest.approx((0.6, 1.0, -1.0))


def test_too_close_is_an_obstacle_and_too_far_is_not():
    def clearance(x):
        return Guidance(GuidanceConfig(**COPTER)).step(0.0, HOVERING, RangeCloud(**AHEAD, points=[[x] * 3])).clearance

    assert clearance(-math.inf) == pytest.approx(0.2) and clearance(math.inf) == math.inf


def test_the_rotation_takes_the_sensors_axes_to_the_worlds():
    guidance, north = Guidance(GuidanceConfig(**COPTER)), [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
    cloud = RangeCloud(**AHEAD | {"rotation": north, "origin": (5e5, 4e6, 3)}, points=[[4, 1, 0.5], [0, 0, 0]])
    guidance.step(0.0, VehicleState(5e5, 4e6, 0.0, 0.0, z=3.0), cloud)
    assert guidance.view().surfaces.tolist() == [[5e5 - 1, 4e6 + 4, 3.5]]


def test_a_direction_without_a_reading_is_not_flown_and_an_empty_sky_is():
    def speed(**more):
        cloud, state = RangeCloud(**AHEAD, points=[], **more), VehicleState(0.0, 0.0, 0.0, 2.0, z=3.0)
        return Guidance(GuidanceConfig(**COPTER)).step(0.0, state, cloud, proposed=(0.0, 2.0, 0.0)).speed

    assert speed() == 2.0 and speed(unknown=patch(2.0)) < 0.5


def test_what_has_gone_is_cleared_and_what_is_out_of_view_is_kept():
    guidance, behind = Guidance(GuidanceConfig(**COPTER)), np.diag([-1.0, -1, 1])
    guidance.step(0.0, HOVERING, RangeCloud(**AHEAD | {"rotation": behind}, points=patch(4.0)))
    for step in range(1, 25):
        points = patch(4.0) if step < 5 else []
        guidance.step(step / 10, HOVERING, RangeCloud(**AHEAD | {"stamp": step / 10}, points=points))
    assert set(guidance.view().surfaces[:, 0].round(1)) == {-4.0}


def test_a_sparse_sensor_does_not_see_through_a_wall_between_its_rays():
    guidance = Guidance(GuidanceConfig(**COPTER))
    guidance.step(
        0.0,
        HOVERING,
        RangeCloud(
            **AHEAD | {"view": (0.8, -0.4, 0.4)}, points=patch(4.0, 1.7).reshape(60, 60, 3)[::8, ::8].reshape(-1, 3)
        ),
    )
    behind = patch(6.0, 1.5).T + np.array([[0], [0], [3]])
    assert not guidance._sources.clouds.seen.holds(behind, True).any()


def test_the_map_is_bounded():
    guidance, rng = Guidance(GuidanceConfig(**COPTER | {"margin": 0.3})), np.random.default_rng(0)
    for step in range(25):
        rays = rng.normal(size=(20_000, 3)) * (1, 1, 0.2)
        points = rays * (rng.uniform(8, 15, (len(rays), 1)) / np.linalg.norm(rays, axis=1, keepdims=True))
        cloud = RangeCloud(step / 10, (30 * step, 0, 9), np.eye(3), points, (math.tau, -0.5, 0.5), 15.0)
        guidance.step(step / 10, VehicleState(30.0 * step, 0.0, 0.0, 0.0, z=9.0), cloud, proposed=(0, 0, 0))
    assert MOST_POINTS / 2 < len(guidance.view().surfaces) < 1.3 * MOST_POINTS


def test_a_cloud_that_stops_coming_stops_the_craft_and_its_climb():
    guidance = Guidance(GuidanceConfig(**COPTER))
    for step in range(20):
        cloud = RangeCloud(**AHEAD | {"stamp": step / 10}, points=[]) if step < 8 else None
        command = guidance.step(step / 10, HOVERING, cloud, proposed=(0.0, 2.0, 0.5))
    assert (command.status, command.speed, command.climb_rate) == (Status.SENSOR_SILENT, 0, 0)


def test_the_look_out_finds_a_beam_on_a_way_at_its_height_alone():
    guidance = Guidance(GuidanceConfig(**COPTER))
    guidance.step(0.0, HOVERING, RangeCloud(**AHEAD, points=patch(8.0, 0.3)), proposed=(0, 0, 0))
    assert guidance.conflict([[20, 0, 3, 4]]).position == pytest.approx((8, 0), abs=0.4)
    assert guidance.conflict([[20, 0, 9, 4]]) is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"origin": (0, 0)}, "origin must be three"),
        ({"rotation": 2 * np.eye(3)}, "length 1"),
        ({"rotation": np.diag([1, -1, 1])}, "mirror"),
        ({"rotation": [0, 0, 0, 1]}, r"shape \(3, 3\)"),
        ({"points": np.zeros((3, 5))}, r"shape \(n, 3\)"),
        ({"view": (87, -29, 29)}, "radians"),
        ({"view": 1.5}, "lowest elevation"),
        ({"max_range": 0}, "above 0"),
    ],
)
def test_a_bad_cloud_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        RangeCloud(**AHEAD | {"points": []} | change)


def test_the_papers_law_refuses_a_cloud():
    with pytest.raises(InputError, match="takes no cloud"):
        Guidance(GuidanceConfig(law="paper")).step(0.0, HOVERING, RangeCloud(**AHEAD, points=[]))


@pytest.mark.parametrize("seed", range(8))
def test_any_sequence_of_tasks_sensors_and_settings_gives_finite_commands_and_a_view(seed):
    rng, facts = np.random.default_rng(seed), dict(COPTER)
    guidance, place = Guidance(GuidanceConfig(**facts)), np.array([0.0, 0.0, 3.0])
    changes = [{"margin": 0.0}, {"margin": 4.0}, {"min_speed": 2.0}, {"floor": None}, {"max_climb_rate": 0.0}, {}, {}]
    changes += [{"cruise_speed": 0.0}, {"floor": 3.0, "ceiling": 3.0}, {"position_sigma": 0.0, "turn_lag": 0.0}]
    for step in range(120):
        if step % 12 == 0:
            guidance.configure(GuidanceConfig(**facts | changes[rng.integers(len(changes))]))
            waypoints = (place + rng.normal(0, 8, (3, 3)) * rng.integers(0, 2, (3, 3)))[:, : rng.integers(2, 4)]
            guidance.follow(Route(waypoints, rng.normal(size=3 * rng.integers(2))) if rng.random() < 0.8 else None)
            guidance.pause_route(rng.random() < 0.1)
            guidance.set_zones([Circle(place[:2] + rng.normal(0, 4, 2), 2.0)] * rng.integers(2))
            view = ((math.tau, -math.pi / 2, math.pi / 2), (0.01, -0.01, 0.01), (1.5, 0.2, 0.9))[rng.integers(3)]
        place += rng.normal(0, 0.1, 3)
        points = rng.normal(0, 5, (rng.choice([0, 1, 300]), 3)) * rng.choice([1e-30, 1, 1, 1, 1e30, math.inf])
        cloud = RangeCloud(step / 10, place, np.eye(3), points, view, rng.choice([0.5, 10, 1e9]))
        reports = (None, {}, cloud, {"a": cloud, "b": cloud}, {"a": cloud})[rng.integers(5)]
        state = VehicleState(
            *place[:2], rng.normal(), rng.choice([0, 3]), (rng.choice([0, 2]), 0), place[2], rng.normal()
        )
        command = guidance.step(step / 10, state, reports, proposed=(1.0, 3.0, -1.0) if rng.random() < 0.2 else None)
        assert math.isfinite(command.turn_rate + command.speed + command.sideways + command.climb_rate)
        assert np.isfinite(guidance.view().path).all()
        guidance.conflict()
