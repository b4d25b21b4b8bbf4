"""Zones in a visualization_msgs/MarkerArray. Reading needs no ROS.

A CYLINDER is a circle and a LINE_STRIP a polygon. In a namespace that ends in `keep_in` it is a fence.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import finite
from cavf_guidance.core.zones import MAX_VERTICES, Circle, Polygon, Zone
from cavf_guidance.nodes.geometry import IDENTITY, Transform, shape_pose, vector
from cavf_guidance.nodes.marker_rules import CYLINDER, DELETE, LINE_STRIP, TEXT

KEEP_IN = "keep_in"


def read_zone(marker: Any) -> Zone | None:
    """The zone in the marker's frame; None for a label."""
    if marker.type == TEXT:
        return None
    keep_in, pose = marker.ns.endswith(KEEP_IN), shape_pose(marker.pose)
    if marker.type == CYLINDER:
        diameters = finite("scale", marker.scale.x), finite("scale", marker.scale.y)
        return placed_zone(Circle((0.0, 0.0), (min if keep_in else max)(diameters) / 2, keep_in), pose)
    if marker.type != LINE_STRIP:
        raise InputError(f"a zone is a CYLINDER or a LINE_STRIP, not type {marker.type}")
    if len(marker.points) > MAX_VERTICES + 1:
        raise InputError(f"{len(marker.points)} vertices; the limit is {MAX_VERTICES}")
    corners = np.reshape([vector("a vertex", point) for point in marker.points], (-1, 3))
    return Polygon(pose.move(corners)[:, :2].tolist(), keep_in)


def placed_zone(zone: Zone, transform: Transform) -> Zone:
    if transform is IDENTITY:
        return zone
    points = np.array([zone.centre] if isinstance(zone, Circle) else zone.vertices)
    moved = transform.move(np.pad(points, ((0, 0), (0, 1))))[:, :2].tolist()
    return Circle(moved[0], zone.radius, zone.keep_in) if isinstance(zone, Circle) else Polygon(moved, zone.keep_in)


class ZoneWriter:
    """One publisher's zones, under its own namespace. Each message replaces that publisher's earlier ones alone."""

    def __init__(self, namespace: str) -> None:
        self._namespace = namespace
        self._sent: set[tuple[str, int]] = set()

    def message(self, zones: Sequence[Zone], frame: str) -> Any:
        from geometry_msgs.msg import Point
        from visualization_msgs.msg import Marker, MarkerArray

        markers = []
        for number, zone in enumerate(zones):
            marker = Marker(ns=f"{self._namespace}/{KEEP_IN if zone.keep_in else 'keep_out'}", id=number)
            marker.header.frame_id, marker.pose.orientation.w = frame, 1.0
            marker.color.r, marker.color.g, marker.color.a = (0.0, 0.8, 0.3) if zone.keep_in else (0.9, 0.0, 0.3)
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
