"""Heights on their way from messages to the law."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import Quaternion
from node_messages import PLANE, Rig, cloud, marker, markers, odom
from std_msgs.msg import Float64

from cavf_guidance import GuidanceConfig
from cavf_guidance.supervisor import health
from cavf_guidance.supervisor.heights import use_of_height

CLIMBER = {**PLANE, "max_climb_rate": 3.0, "floor": 50.0, "ceiling": 200.0}
HIGH = odom(at=(0, 0, 100))


def test_the_climb_rate_of_a_nose_up_aircraft_comes_from_its_forward_twist():
    message = odom(at=(0, 0, 100), twist=(20, 0, 0))
    message.pose.pose.orientation = Quaternion(y=-math.sin(0.05), w=math.cos(0.05))
    vehicle = Rig().fly(odom=message).vehicle
    assert (vehicle.z, vehicle.climb_rate, vehicle.airspeed) == pytest.approx((100, 1.9967, 19.9), abs=1e-3)


def test_a_cylinder_seen_from_a_banked_aircraft_is_placed_upright_in_the_world():
    rig, names = Rig(), "x y z vx vy vz half_height"
    seen = cloud([(500, 40, 0, -30, 2, 0, 10), (900, 0, 0, -30, 0, math.nan, 10)], frame="base_link", names=names)
    rig.fly(odom=odom(at=(0, 0, 100), roll=math.pi / 6), obstacles=seen)
    report = rig.supervisor.reports["obstacles"]
    np.testing.assert_allclose(report.vertical, [[120, 100], [1, math.nan], [10, 10]])
    np.testing.assert_allclose(report.velocities, [[-30, math.sqrt(3)], [-30, 0]])


@pytest.mark.parametrize("topic", ["obstacles", "static_obstacles", "obstacle_markers"])
def test_what_lies_beyond_the_band_is_a_cylinder_if_a_climb_could_reach_it(topic):
    rows = [(300, 0, 105, 4), (400, 0, 60, 4), (500, 0, 213, 4), (600, 0, 35, 4), (700, 0, 215, 4)]
    message = cloud(rows, names="x y z radius")
    if topic == "obstacle_markers":
        message = markers(*(marker(number, row[:3], (8, 8, 8)) for number, row in enumerate(rows)))
    level, climber = Rig(height_band=10), Rig(config=CLIMBER, height_band=10)
    for rig in (level, climber):
        rig.fly(odom=HIGH, **{topic: message})
    assert level.discs(topic) == [[300, 0, 4]] and level.supervisor.reports[topic].vertical is None
    report = climber.supervisor.reports[topic]
    assert report.positions[:, 0].tolist() == [300, 400, 500]
    assert report.heights[1:].tolist() == [60, 213]
    assert report.half_heights.tolist() == [math.inf, 9, 9]  # with the margin of 5, the band is kept


@pytest.mark.parametrize(
    "fence, flown", [((-math.inf, math.inf), (50, 200)), ((10, 120), (50, 120)), ((80, 500), (80, 200))]
)
def test_the_autopilots_fence_narrows_the_users_heights(fence, flown):
    rig = Rig(config=CLIMBER)
    tick = rig.fly(
        odom=HIGH, autopilot_floor=Float64(data=float(fence[0])), autopilot_ceiling=Float64(data=0.0 + fence[1])
    )
    shown = health.values(rig.supervisor, tick, rig.now)
    assert (float(shown["floor"]), float(shown["ceiling"]), shown["height"]) == (*flown, "100.0")


def test_the_autopilots_fence_allows_no_climb_by_itself_and_may_forbid_all():
    level, climber = Rig(config={**PLANE, "max_climb_rate": 3.0}), Rig(config=CLIMBER)
    for rig in (level, climber):
        rig.fly(autopilot_floor=Float64(data=10.0), autopilot_ceiling=Float64(data=40.0))
        rig.fly(autopilot_ceiling=Float64(data=math.nan))
        assert not rig.supervisor.guidance.config.climbs
    assert sum("leaves no room" in line for line in climber.log) == 1
    climber.fly(autopilot_ceiling=Float64(data=math.inf))
    assert climber.supervisor.guidance.config.climbs


def test_the_desired_height_jumps_with_the_estimate():
    rig, asked = Rig(config=CLIMBER), Float64(data=100.0)
    rig.fly(odom=HIGH, desired_height=asked)
    for _ in range(3):
        tick = rig.fly(odom=odom(at=(0, 0, 130)), desired_height=asked)
        assert (rig.supervisor.inputs.heights.desired, tick.command.climb_rate) == pytest.approx((130, 0))
    rig.send(desired_height=Float64(data=math.nan))
    assert rig.supervisor.inputs.heights.desired is None


def test_a_desired_height_that_cannot_be_flown_is_a_warning():
    rig = Rig()
    assert rig.fly(desired_height=Float64(data=80.0)).command.climb_rate == 0
    assert any("desired_height is not flown" in line for line in rig.log)


@pytest.mark.parametrize("reported, warned", [(3, False), (-3, True), (0, True)])
def test_a_twist_that_misses_the_climb_is_a_warning(reported, warned):
    rig = Rig(config=CLIMBER)
    for step in range(25):
        rig.fly(odom=odom(at=(2 * step, 0, 100 + 0.3 * step), twist=(20, 0, reported)))
    assert any("does not match the climb" in line for line in rig.log) == warned


@pytest.mark.parametrize(
    "changes, words",
    [
        ({}, "between 50 m and 200 m"),
        ({"floor": 0.0, "ceiling": None}, "level, since ceiling is not set; by turning alone"),
        ({"max_climb_rate": 0, "floor": None, "ceiling": None}, "max_climb_rate, floor and ceiling are not set"),
        ({"law": "paper"}, "level, since law is paper"),
    ],
)
def test_the_log_names_what_keeps_the_aircraft_level(changes, words):
    assert words in use_of_height(GuidanceConfig(**{**CLIMBER, **changes}))


def test_after_a_jump_in_height_the_aircraft_does_not_return_to_the_old_number():
    rig, names = Rig(config=CLIMBER), "x y z vx vy radius half_height solid"
    traffic = cloud([(1500, 0, 150, -40, 0, 600, 76, 0)], names=names)
    assert rig.fly(odom=HIGH, obstacles=traffic).command.climb_rate < 0
    assert [rig.fly(odom=odom(at=(0, 0, 140))).command.climb_rate for _ in range(5)] == [0] * 5


@pytest.mark.parametrize(
    "z, climb_rate, solid, avoided",
    [
        (175, 0, 0, True),
        (178, 0, 0, False),
        (178, 0, 1, True),  # within the margin
        (22, math.nan, 0, False),
        (260, -3, 0, True),
        (270, -3, 0, False),
        (0, 9, 0, True),  # it passes through within the 30 s
        (math.nan, 0, 0, True),
    ],
)
def test_the_papers_law_is_not_given_what_stays_above_or_below(z, climb_rate, solid, avoided):
    rig, names = Rig(config={**PLANE, "law": "paper"}), "x y z vx vy vz radius half_height solid"
    rows = [(400, 0, z, -5, 0, climb_rate, 200, 76, solid), (0, 0, 0, 0, 0, 0, -1, 0, solid), (-9e3, 0, 100, *[1] * 6)]
    command = rig.fly(odom=HIGH, obstacles=cloud(rows, names=names)).command
    assert (command.turn_rate != 0) == avoided and "left out 1 obstacles" in command.warnings[0]
