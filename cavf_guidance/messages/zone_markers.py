"""Zones in a visualization_msgs/MarkerArray.

A CYLINDER is a circle and a LINE_STRIP a polygon. In a namespace that ends in `keep_in` it is a fence.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import finite
from cavf_guidance.core.world.zones import MAX_VERTICES, Circle, Polygon, Zone
from cavf_guidance.messages.geometry import IDENTITY, Transform, shape_pose, vector
from cavf_guidance.messages.marker_rules import CYLINDER, LINE_STRIP, TEXT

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
