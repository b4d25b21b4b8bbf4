"""Markers and bounding boxes as the discs that cover their footprints."""

from __future__ import annotations

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import MAX_OBSTACLES, Array
from cavf_guidance.messages import marker_rules
from cavf_guidance.messages.geometry import Transform, shape_pose, vector
from cavf_guidance.messages.marker_rules import CUBE, CYLINDER, SPHERE
from cavf_guidance.messages.sightings import Sightings, usable_ids

LISTS = {marker_rules.CUBE_LIST: CUBE, marker_rules.SPHERE_LIST: SPHERE}
MOST_PIECES = 32  # of one long box
CORNERS = np.array([[1, 1, 1], [1, -1, 1], [-1, 1, 1], [-1, -1, 1]], dtype=float).T


@dataclass(frozen=True)
class Shape:
    """Solids of one kind and size, at points in the frame of `pose`."""

    kind: int
    pose: Transform
    half_size: Array
    centres: Array

    def placed(self, transform: Transform) -> Sightings:
        pose = transform.after(self.pose)
        axes = pose.rotation * self.half_size  # one half axis to a column
        flat = axes[:2]
        if self.kind == CUBE:
            radius = float(np.hypot(*(flat @ CORNERS)).max())
        elif self.kind == CYLINDER:
            radius = _longest_axis(flat[:, :2]) + math.hypot(*flat[:, 2])
        else:
            radius = _longest_axis(flat)
        half_height = math.hypot(*axes[2]) if self.kind == SPHERE else float(np.abs(axes[2]).sum())
        count = len(self.centres)
        return Sightings(pose.move(self.centres), np.full(count, radius), np.full(count, half_height))


def _longest_axis(axes: Array) -> float:
    """Of the ellipse that these half axes cast on the ground."""
    (xx, xy), (_, yy) = (axes @ axes.T).tolist()
    return math.sqrt((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy))


def _solid(kind: int, pose: Any, size: Any, points: Sequence[Any] | None = None) -> Shape:
    half_size, centres = vector("size", size) / 2, np.zeros((1, 3))
    if half_size.min() < 0:
        raise InputError("its size is negative")
    if points is not None:
        centres = np.reshape([(point.x, point.y, point.z) for point in points], (-1, 3))
    elif kind == CUBE:
        # One disc round a wall would close the whole space before it.
        along, (width, length) = int(half_size[1] > half_size[0]), sorted(half_size[:2])
        pieces = int(length / max(width, length / MOST_PIECES)) if length > 1e-9 else 1
        half_size[along] /= pieces
        centres = np.zeros((pieces, 3))
        centres[:, along] = (2 * np.arange(pieces) + 1 - pieces) * half_size[along]
    return Shape(kind, shape_pose(pose), half_size, centres)


def read_marker(marker: Any) -> Shape | None:
    """None for arrows, lines, text and the like, which are decoration."""
    if marker.type in (CUBE, SPHERE, CYLINDER):
        return _solid(marker.type, marker.pose, marker.scale)
    if marker.type not in LISTS or not len(marker.points):
        return None
    if len(marker.points) > MAX_OBSTACLES:
        raise InputError(f"{len(marker.points)} points; the limit is {MAX_OBSTACLES}")
    return _solid(LISTS[marker.type], marker.pose, marker.scale, marker.points)


def joined(parts: Sequence[Sightings], numbers: Sequence[int] | None) -> Sightings:
    """Shapes as one report. Each disc's id comes from its shape's number and its place within the shape."""
    if not parts:
        return Sightings(np.empty((0, 3)), np.empty(0), np.empty(0))
    positions, radii, half_heights = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("positions", "radii", "half_heights")
    )
    ids = None
    if numbers is not None:
        counts = np.array([len(part) for part in parts])
        starts = np.array(numbers, dtype=np.int64) * MAX_OBSTACLES - (np.cumsum(counts) - counts)
        ids = usable_ids(np.repeat(starts, counts) + np.arange(len(radii)))
    return Sightings(positions, radii, half_heights, None, ids)


@dataclass(frozen=True)
class Boxes:
    """A vision_msgs/Detection3DArray. None stands for a box that cannot be read."""

    shapes: tuple[Shape | None, ...]
    numbers: tuple[int, ...] | None

    def __len__(self) -> int:
        return len(self.shapes)

    def placed(self, transform: Transform) -> Sightings:
        bad = Sightings(np.full((1, 3), np.nan), np.zeros(1), np.zeros(1))  # `Obstacles` counts it
        return joined([bad if shape is None else shape.placed(transform) for shape in self.shapes], self.numbers)


def read_detections(message: Any) -> Boxes:
    if len(message.detections) > marker_rules.MAX_MARKERS:
        raise InputError(f"{len(message.detections)} detections; the limit is {marker_rules.MAX_MARKERS}")
    shapes: list[Shape | None] = []
    for detection in message.detections:
        if detection.header.frame_id not in ("", message.header.frame_id):
            frames = f"'{detection.header.frame_id[:80]}', its array in '{message.header.frame_id[:80]}'"
            raise InputError(f"a detection is in frame {frames}")
        try:
            shapes.append(_solid(CUBE, detection.bbox.center, detection.bbox.size))
        except InputError:
            shapes.append(None)
    names = [detection.id for detection in message.detections]
    return Boxes(tuple(shapes), tuple(map(number_of, names)) if all(names) else None)


def number_of(name: str) -> int:
    """A number for a name, the same in every run and small enough to be exact as a float."""
    return zlib.crc32(name.encode(errors="replace"))
