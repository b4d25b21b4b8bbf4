"""Solids, and the sensors that see them."""

import math

import numpy as np
import pytest

from cavf_guidance import InputError
from cavf_guidance.sim.space.sensors import NEAR, DepthCamera, Lidar
from cavf_guidance.sim.space.shapes import Box, Ground, Rod, turned
from cavf_guidance.sim.space.solids import Solids

WALL = Box((6.5, 0, 5), (1, 100, 100))
LEVEL = np.eye(3)


def jumble(rng):
    boxes = [Box(rng.uniform(-12, 12, 3), rng.uniform(0, 9, 3), *rng.uniform(-3, 3, 2)) for _ in range(6)]
    rods = [Rod(*rng.uniform(-12, 12, (2, 3)), rng.uniform(0.02, 1)) for _ in range(6)]
    return Solids(boxes + rods, Ground(-12, rng.uniform(-0.3, 0.3, 2)))


def in_the_world(cloud):
    return cloud.origin + cloud.points[np.isfinite(cloud.points[:, 0])] @ cloud.rotation.T


@pytest.mark.parametrize(
    ("solids", "place", "distance"),
    [
        (Solids([Box((0, 0, 0), (2, 4, 6))]), (4, 6, 15), 13),
        (Solids([Box((0, 0, 0), (2, 4, 6))]), (0, 1.75, 0), -0.25),
        (Solids([Box((0, 0, 0), (10, 2, 2), yaw=math.pi / 4)]), (5, 5, 0), math.hypot(5, 5) - 5),
        (Solids([Box((0, 0, 0), (10, 2, 2), pitch=math.pi / 4)]), (5, 0, -5), math.hypot(5, 5) - 5),
        (Solids([Rod((0, -5, 3), (0, 5, 3), 0.5)]), (3, 1, 7), 4.5),
        (Solids([Rod((0, -5, 3), (0, 5, 3), 0.5)]), (0, 9, 6.5), 5),
        (Solids(ground=Ground(1, (0.75, 0))), (4, 9, 9), 4),
        (Solids(), (0, 0, 0), math.inf),
    ],
)
def test_distances_are_those_of_geometry(solids, place, distance):
    assert solids.distance(place) == pytest.approx(distance)


def test_a_wire_is_not_skipped_between_two_steps():
    wire = Solids([Rod((0.37, -5, 3), (0.37, 5, 3), 0.005)])
    assert wire.clearance((-1, 0, 3), (1, 0, 3)) < 0
    assert wire.clearance((-1, 0, 3.5), (1, 0, 3.5)) == pytest.approx(0.495, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_ray_runs_as_far_as_striding_by_the_distance_takes_it(seed):
    rng = np.random.default_rng(seed)
    solids, rays = jumble(rng), np.vstack([rng.normal(size=(400, 3)), LEVEL, -LEVEL])
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    origin = next(place for place in rng.uniform(-8, 8, (99, 3)) if solids.distance(place) > 0.2)
    strode = np.zeros(len(rays))
    for _ in range(150):
        strode = np.minimum(strode + (left := solids.distance(origin + strode[:, None] * rays)), 25)
    settled = (left < 1e-7) | (strode == 25)
    assert settled.mean() > 0.95 and (strode < 25).mean() > 0.2
    assert np.minimum(solids.cast(origin, rays, 25), 25)[settled] == pytest.approx(strode[settled], abs=1e-3)


def test_a_ray_along_a_rod_meets_its_end():
    assert Solids([Rod((0, 0, 4), (0, 0, 9), 0.5)]).cast((0.1, 0, 0), [(0, 0, 1), (0, 0, -1)], 10).tolist() == [
        4,
        math.inf,
    ]


@pytest.mark.parametrize("kind", [DepthCamera, Lidar])
def test_every_return_of_a_tipped_sensor_on_a_tilted_body_lies_on_a_surface(kind):
    rng, sensor = np.random.default_rng(1), kind(position=(0.2, 0, 0.1), pitch=0.3, yaw=-0.4, sigma=0)
    solids = Solids([WALL, Rod((3, -4, 0), (4, 4, 6), 0.1)], Ground(0, (0.1, 0)))
    returns = in_the_world(sensor.cloud(solids, (0, 0, 3), turned(0.5, 0.3, -0.2), rng))
    assert len(returns) > 5000 and np.abs(solids.distance(returns)).max() < 1e-3


@pytest.mark.parametrize("sensor", [DepthCamera(), Lidar()])
def test_a_sensor_has_a_ray_in_every_part_of_the_view_that_it_claims(sensor):
    (x, y, z), (width, lowest, highest) = sensor.rays(np.random.default_rng(0)), sensor.view
    parts = int(width / math.radians(2)), int((highest - lowest) / math.radians(2))
    counts, _, _ = np.histogram2d(np.arctan2(y, x), np.arcsin(z), parts, [(-width / 2, width / 2), (lowest, highest)])
    assert counts.min() >= 1


def test_a_camera_pitched_to_brake_loses_the_ground_and_a_wall_too_close_stays_a_wall():
    rng, camera, ground = np.random.default_rng(0), DepthCamera(sigma=0), Solids(ground=Ground())
    assert len(in_the_world(camera.cloud(ground, (0, 0, 3), LEVEL, rng))) > 1000
    assert not len(in_the_world(camera.cloud(ground, (0, 0, 3), turned(pitch=-0.4), rng)))
    points = camera.cloud(Solids([WALL]), (5.95, 0, 3), LEVEL, rng).points
    assert np.linalg.norm(points, axis=1) == pytest.approx(NEAR)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Rod((1, 2, 3), (1, 2, 3), 1), "needs a length"),
        (lambda: Box((0, 0), (1, 1, 1)), "centre must be a list of 3 numbers"),
        (lambda: Box((0, 0, 0), (1, -1, 1)), "size must be at least 0"),
        (lambda: Lidar(lowest=1), "must be below the highest"),
    ],
)
def test_a_shape_or_a_sensor_that_cannot_be_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()
