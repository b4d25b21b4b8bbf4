"""Topics that carry something else than their reader takes, and the cure for each."""

from __future__ import annotations

from typing import Any

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array

CLOUD, SCAN = "sensor_msgs/msg/PointCloud2", "sensor_msgs/msg/LaserScan"
IMAGE, CAMERA_INFO = "sensor_msgs/msg/Image", "sensor_msgs/msg/CameraInfo"
RAW_CURE = "name a raw cloud in cloud_topics (the launch argument cloud:=TOPIC), or have points_node make a scan of it"
CURES = {
    SCAN: "send it to the guidance node's scan, or name it in scan_topics (the launch argument scan:=TOPIC)",
    CLOUD: f"{RAW_CURE}; send a cloud of tracked obstacles to obstacles",
    IMAGE: "name a depth image in the guidance node's depth_topics (the launch argument depth:=TOPIC)",
}
OBSTACLE_FIELDS = {"radius", "half_height", "vx", "id", "influence_radius", "sharpness", "solid"}
SENSOR_FIELDS = {"intensity", "reflectivity", "ring", "rgb", "rgba"}
# Fewer points than this are flown whatever they are. A list in the odometry's frame may well be a large map.
FEW_FROM_A_SENSOR, FEW_IN_THE_WORLD = 2_000, 20_000
CELL, CROWDED = 0.5, 3.0  # m, and points to a cell: separate obstacles do not stand so close


class RawCloudError(InputError):
    """A sensor's raw cloud, where obstacles belong."""


def wrong_type(found: str, wanted: str) -> str:
    cure = CURES.get(found, "convert it, or remap the topic")
    return f"its publisher sends {found}, not {wanted}; {cure}"


def could_be_raw(cloud: Any) -> bool:
    """Whether its points have a height, and nothing that only an obstacle has."""
    names = {field.name for field in cloud.fields}
    return "z" in names and not names & OBSTACLE_FIELDS


def has_sensor_layout(cloud: Any) -> bool:
    return bool(cloud.height > 1 or SENSOR_FIELDS & {field.name for field in cloud.fields})


def check_not_raw(positions: Array, sensor_layout: bool, in_the_world: bool) -> None:
    """For the points that would be flown of a cloud that could be raw. As discs, they would take seconds a step."""
    if len(positions) <= (FEW_IN_THE_WORLD if in_the_world else FEW_FROM_A_SENSOR):
        return
    if sensor_layout or len(positions) >= CROWDED * _cells(positions):
        raise RawCloudError(f"this is a sensor's raw cloud, not a list of obstacles; {RAW_CURE}")


def _cells(positions: Array) -> int:
    with np.errstate(all="ignore"):
        east, north = np.nan_to_num(np.floor(positions[:, :2] / CELL), posinf=0, neginf=0).T
        return 1 + int(np.count_nonzero(np.diff(np.sort(east * 2.0**24 + north))))
