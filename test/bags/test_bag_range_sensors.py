"""Bags of laser scans and of raw clouds, replayed."""

import json

import numpy as np
import pytest
from depth_sensors import camera_info, depth_image, depths
from range_sensors import laser, lidar, posed, raw_cloud, sweep

Writer = pytest.importorskip("rosbags.rosbag2").Writer

from rclpy.serialization import serialize_message  # noqa: E402
from rosbags.typesys import Stores, get_typestore  # noqa: E402

COPTER = ("--params", "multicopter", "--set", "desired_course=0")


def approach(path, sensors):
    """1 s at 2 m/s toward a wall 10 m off. `sensors` gives the messages by topic, from the wall's distance."""
    store, connections = get_typestore(Stores.ROS2_JAZZY), {}
    with Writer(path, version=8) as bag:
        for step in range(11):
            for topic, message in {"/odom": posed(at=(step / 5, 0), speed=2), **sensors(10 - step / 5)}.items():
                kind = f"{type(message).__module__.split('.')[0]}/msg/{type(message).__name__}"
                if topic not in connections:
                    connections[topic] = bag.add_connection(topic, kind, typestore=store)
                bag.write(connections[topic], (1000 + step) * 10**8, serialize_message(message))
    return path


@pytest.mark.parametrize(
    ("sensors", "words"),
    [
        (lambda wall: {"/scan": laser(sweep(wall=wall))}, ()),
        (lambda wall: {"/front": laser(sweep(wall=wall))}, ("--topic", "scan=/front")),
        (lambda wall: {"/points": raw_cloud(lidar(wall=wall)), "/scan": laser(np.full(360, np.inf))}, ()),
        (
            lambda wall: {"/scan": raw_cloud(lidar(wall=wall - 1), frame="lidar")},
            ("--topic", "points=/scan", "--points-set", "mounting=[1, 0, 0, 0, 0, 0]"),
        ),
    ],
)
def test_the_wall_is_found_in_scans_and_in_raw_clouds(cavf, tmp_path, sensors, words):
    result = json.loads(cavf("replay", approach(tmp_path / "bag", sensors), "--json", *COPTER, *words))
    assert result["min_clearance"] == pytest.approx(8, abs=0.15) and result["time_without_command"] == {}


def test_a_bag_of_scans_can_be_plotted(cavf, tmp_path):
    bag = approach(tmp_path / "bag", lambda wall: {"/scan": laser(sweep(wall=wall))})
    assert "/scan" in cavf("replay", bag, *COPTER, "--plot", tmp_path / "a.png")
    assert (tmp_path / "a.png").stat().st_size > 10_000


def camera(wall):
    return {"/front/depth": depth_image(depths(wall=wall), "16UC1"), "/front/camera_info": camera_info()}


@pytest.mark.parametrize(
    ("sensors", "words"),
    [
        (lambda wall: {"/points": raw_cloud(lidar(wall=wall), frame="lidar")}, ("--topic", "cloud=/points")),
        (lambda wall: {"/points": raw_cloud(lidar(wall=wall), frame="lidar")}, ("--set", "cloud_topics=[/points]")),
        (camera, ("--topic", "depth=/front/depth")),
        (camera, ("--set", "depth_topics=front/depth")),
    ],
)
def test_clouds_and_depth_images_are_replayed_in_three_dimensions(cavf, tmp_path, sensors, words):
    bag = approach(tmp_path / "bag", lambda wall: sensors(wall - 6))  # it comes nearer than the ground
    result = json.loads(cavf("replay", bag, "--json", *COPTER, "--set", "mounting=[0, 0, 0, 0, 0, 0]", *words))
    assert result["min_clearance"] == pytest.approx(2, abs=0.3) and result["time_without_command"] == {}
    assert "points" not in result["topics"]


def test_a_depth_image_that_is_not_read_is_pointed_out(cavf, tmp_path):
    assert "depth=TOPIC" in cavf("replay", approach(tmp_path / "bag", camera), *COPTER, status=2)
