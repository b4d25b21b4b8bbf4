"""Lasers, lidars and depth cameras in a world of flat ground and walls, worked out apart from the package."""

import math

import numpy as np
from geometry_msgs.msg import Quaternion
from node_messages import header, odom
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import LaserScan, PointCloud2, PointField

COPTER = {"cruise_speed": 5.0, "min_speed": 0.0, "max_acceleration": 2.0, "max_turn_rate": 1.5, "margin": 1.0}
COPTER |= {"period": 0.1, "position_sigma": 0.05}
DEGREES = np.radians(np.arange(-180, 180))


def attitude(roll=0.0, pitch=0.0, yaw=0.0):
    """In degrees. A positive pitch is nose down."""
    return Rotation.from_euler("xyz", [roll, pitch, yaw], degrees=True)


def posed(height=3.0, turned=None, time=0.0, at=(0, 0), speed=0.0, yaw_rate=0.0):
    message = odom(time, (*at, height), twist=(speed, 0, 0), yaw_rate=yaw_rate)
    if turned is not None:
        message.pose.pose.orientation = Quaternion(**dict(zip("xyzw", turned.as_quat().tolist(), strict=True)))
    return message


def cast(rays, origin, wall=None, slope=0.0, reach=30.0):
    """How far each ray goes: to the ground, which rises eastward by `slope`, or a wall across the x axis."""
    with np.errstate(all="ignore"):
        found = [(slope * origin[0] - origin[2]) / (rays[:, 2] - slope * rays[:, 0])]
        found += [] if wall is None else [(wall - origin[0]) / rays[:, 0]]
    return np.min([np.where((each > 0) & (each < reach), each, np.inf) for each in found], axis=0)


def rays(bearings, elevations=(0.0,)):
    bearing, up = (grid.ravel() for grid in np.meshgrid(bearings, elevations))
    return np.column_stack([np.cos(bearing) * np.cos(up), np.sin(bearing) * np.cos(up), np.sin(up)])


def laser(ranges, angles=DEGREES, time=0.0, frame="base_link", **changes):
    fields = {"angle_min": angles[0], "angle_max": angles[-1], "angle_increment": angles[1] - angles[0]}
    fields = {name: float(value) for name, value in {**fields, "range_min": 0.1, "range_max": 30, **changes}.items()}
    return LaserScan(header=header(time, frame), ranges=np.asarray(ranges, float).tolist(), **fields)


def sweep(height=3.0, turned=None, angles=DEGREES, offset=(0, 0, 0), **world):
    return cast((attitude() if turned is None else turned).apply(rays(angles)), np.add(offset, (0, 0, height)), **world)


def raw_cloud(points, time=0.0, frame="base_link", rows=1):
    fields = [PointField(name=name, offset=4 * i, datatype=7, count=1) for i, name in enumerate("xyz")]
    shape = {"height": rows, "width": len(points) // rows, "point_step": 12, "row_step": 12 * len(points) // rows}
    return PointCloud2(header=header(time, frame), fields=fields, data=np.asarray(points, "<f4").tobytes(), **shape)


def lidar(height=3.0, turned=None, blank=math.nan, bearings=DEGREES, **world):
    """31 rings over 60 degrees, in the body frame."""
    own = rays(bearings, np.radians(np.arange(-30, 31, 2)))
    ranges = cast((attitude() if turned is None else turned).apply(own), (0, 0, height), **world)[:, None]
    return np.where(np.isfinite(ranges), own * np.minimum(ranges, 1e6), blank)
