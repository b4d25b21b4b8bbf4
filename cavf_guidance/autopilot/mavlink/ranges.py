"""What OBSTACLE_DISTANCE and DISTANCE_SENSOR say, in metres and counter-clockwise radians."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.autopilot.motion import usable
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array

UNKNOWN = 0xFFFF  # a distance
INVALID_SIGNAL = 1
NORTH_ALIGNED, BODY_FRD = (0, 1), 12  # MAV_FRAME: GLOBAL and LOCAL_NED
CUSTOM = 100  # MAV_SENSOR_ORIENTATION: by the quaternion
FIRST_SECTOR, SECTORS, SECTOR = 10, 8, math.tau / 8  # ArduPilot's id for the one ahead; they go round to the right
NARROW = math.radians(3)  # a rangefinder that does not give its field of view
STEEPEST = math.radians(15)  # a rangefinder that is mounted more steeply looks at the ground or the sky


class Reading(NamedTuple):
    """Each range is of the nearest thing anywhere within `width`, and means what it does in a LaserScan."""

    bearings: Array  # of the middles, from east
    width: float
    ranges: Array
    least: float
    most: float


def read_obstacle_distance(message: Any, yaw: float) -> Reading:
    step = message.increment_f or message.increment
    if not (usable(step, message.angle_offset) and 0 < abs(step) <= 360):
        raise InputError(f"its increment is {step:g} and its angle_offset {message.angle_offset:g}; correct the sender")
    if message.frame not in (*NORTH_ALIGNED, BODY_FRD):
        raise InputError(f"its frame is {message.frame}; send MAV_FRAME_BODY_FRD or MAV_FRAME_GLOBAL")
    distances = message.distances[: round(min(360 / abs(step), len(message.distances)))]  # the rest is padding
    clockwise = np.radians(message.angle_offset + step * np.arange(len(distances)))
    start = yaw if message.frame == BODY_FRD else math.pi / 2
    return _reading(message, start - clockwise, math.radians(abs(step)), distances)


def read_distance_sensor(message: Any, yaw: float) -> Reading | None:
    """None for one that does not look level."""
    if (clockwise := _direction(message)) is None:
        return None
    width = message.horizontal_fov if 0 < message.horizontal_fov <= math.tau else NARROW
    failed = message.signal_quality == INVALID_SIGNAL or message.current_distance == 0
    distance = UNKNOWN if failed else message.current_distance
    return _reading(message, np.array([yaw - clockwise]), SECTOR if is_sector(message) else width, [distance])


def is_sector(message: Any) -> bool:
    """Whether a DISTANCE_SENSOR is one of the eight in which ArduPilot gives out its proximity sensor."""
    return bool(message.id - FIRST_SECTOR == message.orientation < SECTORS and not message.horizontal_fov)


def _direction(message: Any) -> float | None:
    """Clockwise from the nose. MAVLink's text calls YAW_90 left, but in both autopilots it is right."""
    if message.orientation < 16:  # eight yaws, upright and then upside down
        return float(message.orientation % 8 * SECTOR)
    if message.orientation < 24:  # four yaws, on one side and then on the other
        return float(message.orientation % 4 * SECTOR)
    if message.orientation != CUSTOM or not usable(*message.quaternion):
        return None
    w, x, y, z = message.quaternion
    ahead, right, down = w * w + x * x - y * y - z * z, 2 * (x * y + w * z), 2 * (x * z - w * y)
    return math.atan2(right, ahead) if abs(down) < math.tan(STEEPEST) * math.hypot(ahead, right) else None


def _reading(message: Any, bearings: Array, width: float, centimetres: list[int]) -> Reading:
    given, least, most = np.array(centimetres), message.min_distance, message.max_distance
    if most <= least and (given != UNKNOWN).any():
        raise InputError(f"its max_distance of {most} cm is not above its min_distance; set the sensor's range")
    # MAVLink has max_distance + 1 for nothing there, and both autopilots send max_distance itself.
    ranges = np.select([given == UNKNOWN, given >= most, given < least], [math.nan, math.inf, -math.inf], given / 100)
    return Reading(bearings, width, ranges, least / 100, most / 100)
