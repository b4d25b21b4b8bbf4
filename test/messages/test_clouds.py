"""Point clouds as real publishers pack them."""

import math

import numpy as np
import pytest
from node_messages import Rig, cloud, odom

from cavf_guidance import InputError, Obstacles
from cavf_guidance.messages.clouds import read_cloud
from cavf_guidance.messages.sightings import Band
from cavf_guidance.nodes.writers import cloud_message
from cavf_guidance.supervisor.states import State


@pytest.mark.parametrize("big", [False, True])
def test_fields_are_found_by_name_in_any_order_type_and_byte_order(big):
    rows = [(7, 40, 99.0, -10, 1.5, 300.25, -5), (9, 2, 99.0, 20, 0.0, -1.0, 0)]
    message = cloud(rows, names="id radius intensity y vy x vx", layout="IBxxxfhxdfbxx", big=big)
    seen = read_cloud(message, 0.5)
    assert seen.positions[:, :2].tolist() == [[300.25, -10], [-1, 20]]
    assert seen.velocities[:, :2].tolist() == [[-5, 1.5], [0, 0]]
    assert (seen.radii.tolist(), seen.ids.tolist()) == ([40, 2], [7, 9])


def test_an_organised_cloud_with_padded_rows():
    message = cloud([(1, 2), (3, 4), (-9, -9), (5, 6), (7, 8), (-9, -9)], names="x y")
    message.height, message.width, message.row_step = 2, 2, 24
    seen = read_cloud(message, 0.75)
    assert seen.positions[:, :2].tolist() == [[1, 2], [3, 4], [5, 6], [7, 8]]
    assert (seen.radii.tolist(), seen.velocities, seen.ids) == ([0.75] * 4, None, None)


def test_an_id_field_left_at_zero_identifies_nothing():
    assert read_cloud(cloud([(1, 2, 0), (3, 4, 0)], names="x y id"), 1).ids is None


def test_what_is_written_is_read_back():
    sent = Obstacles([[1e6 + 0.125, 2]], [3], [[4, 5]], [6], influence_radii=[7], sharpness=[8])
    seen = read_cloud(cloud_message(sent, "map", 1.0), 0.5)
    got = seen.obstacles(seen.sorted_by(Band(500.0, 1.0)), Band(), None)
    assert (got.columns.tolist(), got.ids.tolist(), got.shapes.tolist()) == (sent.columns.tolist(), [6], [[7], [8]])


def test_cylinders_are_read_back_beside_plain_discs_and_no_height_band_drops_them():
    traffic = Obstacles(
        [[1, 0], [2, 0]], 600, [[0, 0]] * 2, solid=False, heights=[900, 50], climb_rates=[-3, math.nan], half_heights=76
    )
    rig = Rig(height_band=10)
    rig.fly(obstacles=cloud_message([Obstacles([[3000, 0]], 5, [[0, 0]]), traffic], "map", 0.0))
    reports = rig.supervisor.reports
    np.testing.assert_equal(reports["separation on obstacles"].vertical, [[900, 50], [-3, math.nan], [76, 76]])
    assert reports["obstacles"].half_heights.tolist() == [math.inf]


def test_a_cylinder_of_unknown_extent_has_no_top_and_a_negative_one_is_a_bad_row():
    rig = Rig(height_band=10)
    rows = [(100, 0, math.nan, 5), (200, 0, 900, math.nan), (300, 0, 900, math.inf), (400, 0, 900, -1)]
    rig.fly(obstacles=cloud(rows, names="x y z half_height"))
    assert rig.supervisor.reports["obstacles"].half_heights.tolist() == [math.inf] * 3
    assert rig.supervisor.inputs.bad_rows == 1


def changed(message, **fields):
    for name, value in fields.items():
        setattr(message, name, value)
    return message


TWO = [(100, 0, 5), (200, 0, 5)]
UNREADABLE = {
    "cut off": changed(cloud(TWO), data=bytes(20)),
    "width times height is 0": changed(cloud(TWO), height=0),
    "has 24 bytes": changed(cloud(TWO), width=1, row_step=12),
    "row_step": changed(cloud(TWO), row_step=12),
    "overruns": changed(cloud(TWO), point_step=10),
    "no field 'y'": cloud(TWO, names="x Y radius"),
    "no field 'vy'": cloud(TWO, names="x y vx"),
    "must occur once": cloud(TWO, names="x y x"),
    "limit is 100000": changed(cloud(TWO), width=100_001),
    "all 2 obstacles": cloud([(math.nan, 0, 5), (1, 1, -1)]),
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_an_unreadable_cloud_is_silence_and_not_a_clear_sky(cause):
    rig = Rig()
    rig.fly(obstacles=cloud([(300, 0, 40)]))
    assert rig.fly(2.9, obstacles=UNREADABLE[cause]).state is State.ACTIVE
    assert rig.discs() == [[300, 0, 40]]
    tick = rig.fly(0.2, obstacles=UNREADABLE[cause])
    assert (tick.state, tick.command) == (State.OBSTACLES_STALE, None)
    assert cause in tick.cause
    assert sum(cause in line for line in rig.log) == 1


def test_a_bad_row_costs_only_that_row_and_is_counted():
    rig = Rig()
    tick = rig.fly(obstacles=cloud([(math.nan, 0, 5), (150, 10, 40), (0, math.inf, 5), (50, 50, -1)]))
    assert rig.discs() == [[150, 10, 40]]
    assert rig.supervisor.inputs.bad_rows == 3
    assert tick.command.turn_rate < 0


def test_a_cloud_at_the_limit_is_flown():
    rig, spots = Rig(), np.random.default_rng(0).uniform(1e3, 1e5, (100_000, 2))
    assert rig.fly(obstacles=cloud_message(Obstacles(spots, 1.0), "map", 0.0)).command
    with pytest.raises(InputError, match="limit"):
        read_cloud(changed(cloud(TWO), height=1000, width=1000), 1)


def test_the_height_band_drops_only_what_is_wholly_above_or_below():
    rig = Rig(height_band=10)
    rows = [(1, 0, 109, 0), (2, 0, 111, 0), (3, 0, 89, 0), (4, 0, 125, 16), (5, 0, math.nan, 0)]
    rig.fly(odom=odom(at=(-500, 0, 100)), obstacles=cloud(rows, names="x y z radius"))
    assert [x for x, _, _ in rig.discs()] == [1, 4, 5]
    rig.fly(odom=odom(at=(-500, 0, 100)), obstacles=cloud([(6, 0)], names="x y"))
    assert rig.discs() == [[6, 0, 0.5]]


def test_a_map_never_expires_and_an_aircraft_can_descend_into_it():
    rig = Rig(height_band=10)
    rig.fly(odom=odom(at=(0, 0, 100)), static_obstacles=cloud([(300, 0, 20, 5, 9, 9)], 1.0, names="x y z radius vx vy"))
    assert rig.discs("static_obstacles") == []
    assert rig.fly(3600, odom=odom(at=(0, 0, 30))).command.clearance == pytest.approx(295)


def test_several_sources_are_flown_together():
    rig = Rig(obstacle_topics=("radar", "camera"))
    rig.tick(odom=odom(), radar=cloud([(300, 0, 5)]), camera=cloud([(0, 200, 5)]))
    rig.tick(0.1, odom=odom(), camera=cloud([(0, -200, 5)]))
    seen = rig.supervisor.guidance.view().obstacles.positions.round().tolist()
    assert [300, 0] in seen and [0, -200] in seen
