"""Obstacles that come as markers and as detections."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import Point, Vector3
from node_messages import Rig, header, marker, markers, odom, xyz
from visualization_msgs.msg import Marker

from cavf_guidance.supervisor.states import State


def discs_after(rig, *each, after=0.1):
    rig.fly(after, obstacle_markers=markers(*each))
    return rig.discs("obstacle_markers")


def test_each_solid_is_covered_by_a_disc_and_decoration_is_not():
    assert discs_after(
        Rig(),
        marker(0, (100, 0), (20, 10, 500)),
        marker(1, (200, 0), (4, 6, 99), Marker.SPHERE),
        marker(2, (300, 0), (6, 8, 99), Marker.CUBE, yaw=1.0),
        marker(3, (400, 0), (2, 2, 2), Marker.SPHERE_LIST, yaw=math.pi / 2, points=[Point(x=5.0), Point(y=5.0)]),
        marker(4, kind=Marker.TEXT_VIEW_FACING),
        marker(5, kind=Marker.ARROW),
    ) == [[100, 0, 10], [200, 0, 3], [300, 0, 5], [400, 5, 1], [395, 0, 1]]


def test_a_wall_is_covered_to_its_corners_without_closing_the_space_before_it():
    x, y, radius = np.transpose(discs_after(Rig(), marker(0, (200, 0), (100, 4, 9), Marker.CUBE, yaw=math.pi / 2)))
    assert radius.max() < 3
    for along in np.linspace(-50, 50, 101):
        assert (np.hypot(x - 198, y - along) - radius).min() < 2e-3


def test_markers_are_added_replaced_deleted_and_expire():
    rig = Rig()
    discs_after(rig, marker(1, (100, 0), ns="a"), marker(2, (200, 0), ns="a"), marker(1, (300, 0), ns="b"))
    assert discs_after(rig, marker(1, ns="a", action=Marker.DELETE), after=100) == [[200, 0, 10], [300, 0, 10]]
    assert discs_after(rig, marker(2, (200, 0), (8, 8, 8), ns="a", life=5)) == [[300, 0, 10], [200, 0, 4]]
    assert len(discs_after(rig, after=4.9)) == 2
    assert discs_after(rig, after=0.2) == [[300, 0, 10]]
    assert discs_after(rig, marker(ns="a", action=Marker.DELETEALL)) == [[300, 0, 10]]
    assert rig.fly(obstacle_markers=markers(marker(action=Marker.DELETEALL))).command.clearance == math.inf


def test_a_bad_marker_costs_only_itself_and_keeps_its_earlier_place():
    rig = Rig()
    discs_after(rig, marker(1))
    bad = marker(1, (math.nan, 0)), marker(2, size=(-1, 1, 1)), marker(3, action=7)
    assert discs_after(rig, *bad, marker(4, (200, 0))) == [[100, 0, 10], [200, 0, 10]]
    assert rig.supervisor.inputs.bad_rows == 3


def test_a_marker_that_moves_is_tracked_and_one_that_stops_stays_put():
    rig = Rig()
    for step in range(30):
        discs_after(rig, marker(action=Marker.DELETEALL), marker(1, (200, -100 + step)))
    seen = rig.supervisor.guidance.view().obstacles
    assert seen.velocities.tolist() == [pytest.approx([0, 10], abs=0.2)]
    assert rig.fly(10).command.clearance == pytest.approx(math.hypot(200, 71) - 10)


def test_movers_that_come_in_separate_arrays_are_each_tracked():
    rig = Rig()
    for step in range(30):
        rig.fly(0.05, obstacle_markers=markers(marker(1, (200, -100 + step))))
        rig.fly(0.05, obstacle_markers=markers(marker(2, (300 - step / 2, 150))))
    velocities = sorted(rig.supervisor.guidance.view().obstacles.velocities.tolist())
    assert velocities == [pytest.approx([-5, 0], abs=0.2), pytest.approx([0, 10], abs=0.2)]


def test_a_mover_that_falls_silent_counts_where_it_was_last_put():
    rig = Rig()
    for step in range(30):
        discs_after(rig, marker(1, (200 + step, 0)))
    assert rig.fly(0.5).command.clearance == pytest.approx(219)


def test_a_body_frame_marker_stays_where_it_was_seen_unless_it_is_locked():
    rig = Rig()
    discs_after(rig, marker(1, frame="base_link"), marker(2, (0, 90), frame="base_link", frame_locked=True))
    rig.fly(2.0, odom=odom(at=(40, 0)))
    assert rig.discs("obstacle_markers") == [[100, 0, 10], [40, 90, 10]]


def test_a_marker_in_an_unknown_frame_stops_the_commands_until_it_is_gone():
    rig = Rig()
    assert rig.fly(obstacle_markers=markers(marker(frame="earth", life=1))).state is State.UNKNOWN_FRAME
    assert rig.fly(1.1).state is State.ACTIVE


def test_a_tall_marker_is_within_the_height_band():
    rig = Rig(height_band=5)
    mast, hut = marker(1, (100, 0, 40), (2, 2, 80)), marker(2, (200, 0, 2), (8, 8, 4))
    rig.fly(odom=odom(at=(0, 0, 84)), obstacle_markers=markers(mast, hut))
    assert rig.discs("obstacle_markers") == [[100, 0, 1]]


def test_detections_are_a_sensor():
    vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")
    boxes = [vision.Detection3D(id=name) for name in ("car", "broken")]
    boxes[0].bbox.center.position, boxes[0].bbox.size = xyz(Point, (100, 0)), xyz(Vector3, (6, 8, 2))
    boxes[1].bbox.size.x = math.nan
    rig, message = Rig(), vision.Detection3DArray(header=header(0, "base_link"), detections=boxes)
    assert rig.tick(odom=odom(yaw=math.pi / 2), detections=message).command
    assert (rig.discs("detections"), rig.supervisor.inputs.bad_rows) == ([[0, 100, 5]], 1)
    assert "detections" in rig.tick(3.1, odom=odom(yaw=math.pi / 2)).cause
