# mypy: allow-untyped-calls
"""Obstacles, scans, clouds, figures and zones as real ROS messages."""

from __future__ import annotations

import array
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from sensor_msgs.msg import LaserScan, PointCloud2, PointField
from visualization_msgs.msg import Marker, MarkerArray

from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.perception.range_cloud import RangeCloud
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.core.world.zones import Circle, Zone
from cavf_guidance.drawing.figures import Figure, stacked
from cavf_guidance.drawing.palette import rgba
from cavf_guidance.messages.clouds import FLOAT64, cloud_columns
from cavf_guidance.messages.marker_rules import ADD, CYLINDER, DELETE, LINE_STRIP, TEXT
from cavf_guidance.messages.stamps import set_stamp
from cavf_guidance.messages.zone_markers import KEEP_IN
from cavf_guidance.sim.beams import laser_fields
from cavf_guidance.sim.space.sensors import CloudSensor, point_fields


def cloud_message(
    obstacles: Obstacles | Iterable[Obstacles], frame: str, stamp: float, height: float | None = None
) -> Any:
    """A PointCloud2 of 64-bit fields. `stamp` is in seconds."""
    columns = cloud_columns(obstacles, height)
    cloud = PointCloud2(height=1, width=len(columns["x"]), point_step=8 * len(columns), is_dense=True)
    cloud.header.frame_id, cloud.row_step = frame, cloud.width * cloud.point_step
    set_stamp(cloud.header.stamp, stamp)
    cloud.fields = [PointField(name=name, offset=8 * i, datatype=FLOAT64, count=1) for i, name in enumerate(columns)]
    cloud.data = array.array("B", np.column_stack(list(columns.values())).astype("<f8").tobytes())
    return cloud


def scan_message(scan: RangeScan, heading: float, frame: str, stamp: float) -> Any:
    """A simulated scan as a LaserScan in the body frame."""
    fields = laser_fields(scan, heading)
    message = LaserScan(**{**fields, "ranges": array.array("f", fields["ranges"].tobytes())})
    message.header.frame_id = frame
    set_stamp(message.header.stamp, stamp)
    return message


def points_message(cloud: RangeCloud, sensor: CloudSensor, frame: str, stamp: float) -> Any:
    """A simulated camera's or lidar's frame as a PointCloud2."""
    fields = point_fields(cloud, sensor)
    fields.update(
        fields=[PointField(**field) for field in fields["fields"]], data=array.array("B", fields["data"].tobytes())
    )
    message = PointCloud2(**fields)
    message.header.frame_id = frame
    set_stamp(message.header.stamp, stamp)
    return message


def marker_array(figures: Sequence[Figure], frame: str, height: float, lifetime: float, layer: float) -> Any:
    """A marker for each figure, each a `layer` above the last. An empty figure deletes its marker.

    The stamp is zero, so that RViz draws at once whatever its clock. The lifetime clears up after a node that died.
    """
    markers = []
    for figure, z in stacked(figures, height, layer):
        marker = Marker(ns=figure.name, type=figure.kind, action=ADD if len(figure.points) else DELETE)
        marker.header.frame_id, marker.pose.orientation.w = frame, 1.0
        marker.pose.position.z = z
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = figure.colour
        set_stamp(marker.lifetime, lifetime)
        if figure.kind == TEXT and len(figure.points):
            marker.pose.position.x, marker.pose.position.y = figure.points[0].tolist()
            marker.text, marker.scale.z = figure.text, figure.size
            marker.scale.x = figure.size / 3  # the width of a space, which RViz 2 otherwise makes far too great
        else:
            marker.points = [Point(x=x, y=y, z=z) for x, y, z in figure.vertices.tolist()]
            marker.scale.x, marker.scale.y, marker.scale.z = figure.scale
        markers.append(marker)
    return MarkerArray(markers=markers)


class ZoneWriter:
    """One publisher's zones, under its own namespace. Each message replaces that publisher's earlier ones alone."""

    def __init__(self, namespace: str) -> None:
        self._namespace = namespace
        self._sent: set[tuple[str, int]] = set()

    def message(self, zones: Sequence[Zone], frame: str) -> Any:
        markers = []
        for number, zone in enumerate(zones):
            marker = Marker(ns=f"{self._namespace}/{KEEP_IN if zone.keep_in else 'keep_out'}", id=number)
            marker.header.frame_id, marker.pose.orientation.w = frame, 1.0
            marker.color.r, marker.color.g, marker.color.b, marker.color.a = rgba("zone", 0.1 if zone.keep_in else 0.3)
            if isinstance(zone, Circle):
                marker.type = CYLINDER
                marker.pose.position.x, marker.pose.position.y = zone.centre
                marker.scale.x, marker.scale.y, marker.scale.z = 2 * zone.radius, 2 * zone.radius, zone.radius / 100
            else:
                marker.type, marker.scale.x = LINE_STRIP, float(np.ptp(zone.vertices, axis=0).max()) / 200
                marker.points = [Point(x=x, y=y) for x, y in (*zone.vertices, zone.vertices[0])]
            markers.append(marker)
        standing = {(marker.ns, marker.id) for marker in markers}
        # All that was ever sent is deleted again, since a subscriber may have missed a message.
        gone = [Marker(ns=ns, id=number, action=DELETE) for ns, number in sorted(self._sent - standing)]
        self._sent |= standing
        return MarkerArray(markers=gone + markers)
