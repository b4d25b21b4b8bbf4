"""Obstacles in a sensor_msgs/PointCloud2, one to a point."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import MAX_OBSTACLES, Obstacles
from cavf_guidance.messages.sightings import Sightings, usable_ids
from cavf_guidance.messages.wiring import RAW_CURE, RawCloudError

DATATYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8", 9: "i8", 10: "u8"}
FLOAT64 = 8
FIELDS = ("x", "y", "z", "vx", "vy", "vz", "radius", "half_height", "id", "influence_radius", "sharpness", "solid")


def read_cloud(cloud: Any, default_radius: float) -> Sightings:
    """The points of a cloud, or an InputError if it cannot be read as a whole."""
    count = int(cloud.height) * int(cloud.width)
    if count > MAX_OBSTACLES:
        raise RawCloudError(
            f"{count} points in one cloud; the limit is {MAX_OBSTACLES}. Thin or cluster them, or {RAW_CURE}"
        )
    views = field_views(cloud, FIELDS)
    if not count:
        return Sightings(np.empty((0, 3)), np.empty(0), np.empty(0))

    columns: dict[str, NDArray[Any]] = {}
    with np.errstate(all="ignore"):  # a signalling NaN warns when it is converted
        for name, view in views.items():
            columns[name] = view.astype(np.int64 if name == "id" and view.dtype.kind != "f" else np.float64).ravel()
    for pair in (("x", "y"), ("vx", "vy")):
        missing = [name for name in pair if name not in columns]
        if missing and missing != ["vx", "vy"]:
            raise InputError(f"the cloud has no field '{missing[0]}'; it needs both {pair[0]} and {pair[1]}")
    zeros = np.zeros(count)
    radii = columns.get("radius", zeros + default_radius)
    z = columns.get("z", zeros + np.nan)
    known = np.isfinite(z)  # an obstacle of unknown height is still an obstacle
    half_heights = columns.get("half_height", radii)
    velocities, climb_rates = None, columns.get("vz")
    if "vx" in columns:
        up = zeros if climb_rates is None else np.where(np.isfinite(climb_rates), climb_rates, 0.0)
        velocities = np.column_stack([columns["vx"], columns["vy"], up])
    return Sightings(
        np.column_stack([columns["x"], columns["y"], np.where(known, z, 0.0)]),
        radii,
        np.where(known & np.isfinite(half_heights), half_heights, np.inf),
        velocities,
        usable_ids(columns["id"]) if "id" in columns else None,
        columns.get("influence_radius"),
        columns.get("sharpness"),
        columns["solid"] != 0 if "solid" in columns else None,
        climb_rates,
        cylinders="half_height" in columns,
    )


def field_views(cloud: Any, names: Collection[str]) -> dict[str, NDArray[Any]]:
    """Those of the named fields that a cloud with points has, each (height, width), without a copy."""
    data = np.frombuffer(cloud.data, dtype=np.uint8)
    height, width, point_step = int(cloud.height), int(cloud.width), int(cloud.point_step)
    if not height * width:
        if len(data):
            raise InputError(f"width times height is 0, yet the cloud has {len(data)} bytes; set both")
        return {}
    row_step = int(cloud.row_step) or width * point_step  # often left unset
    if row_step < width * point_step:
        raise InputError(f"row_step is {row_step}, too short for {width} points of {point_step} bytes")
    least = (height - 1) * row_step + width * point_step
    if len(data) < least:
        raise InputError(f"the cloud is cut off: {len(data)} bytes of {least}")
    if len(data) >= height * row_step + max(point_step, 1):
        raise InputError(f"the cloud has {len(data)} bytes, but its height, width and steps give {height * row_step}")
    columns: dict[str, NDArray[Any]] = {}
    for field in cloud.fields:
        if field.name not in names:
            continue
        if field.name in columns or field.count > 1 or field.datatype not in DATATYPES:
            raise InputError(f"field '{field.name}' must occur once and be one number of a known datatype")
        dtype = np.dtype((">" if cloud.is_bigendian else "<") + DATATYPES[field.datatype])
        if field.offset + dtype.itemsize > point_step:
            raise InputError(f"field '{field.name}' at offset {field.offset} overruns a point of {point_step} bytes")
        columns[field.name] = np.ndarray((height, width), dtype, data.data, field.offset, (row_step, point_step))
    return columns


def cloud_columns(obstacles: Obstacles | Iterable[Obstacles], height: float | None = None) -> dict[str, NDArray[Any]]:
    """A cloud's fields by name, for one report or several together, such as a solid one and one that is not.

    Velocities and ids are written if all obstacles have them. `height` is the z of plain discs; without it, or
    beside a cylinder, they have no top and no bottom.
    """
    given = [obstacles] if isinstance(obstacles, Obstacles) else list(obstacles)
    reports = [report for report in given if len(report)] or given or [Obstacles()]
    x, y, vx, vy, radii = np.hstack([report.columns for report in reports])
    columns: dict[str, NDArray[Any]] = {"x": x, "y": y}
    if any(report.vertical is not None for report in reports):
        plain = np.array([[height or 0.0], [0.0], [np.inf]])
        z, vz, half = np.hstack([plain.repeat(len(r), 1) if r.vertical is None else r.vertical for r in reports])
        columns.update(z=z, vz=vz, half_height=half)
    elif height is not None:
        columns["z"] = np.full(len(x), height)
    columns["radius"] = radii
    if all(report.has_velocities for report in reports):
        columns.update(vx=vx, vy=vy)
    ids = [report.ids for report in reports if report.ids is not None and report.ids.dtype.kind != "U"]
    if len(ids) == len(reports):
        columns["id"] = np.concatenate(ids)
    if any(report.shapes is not None for report in reports):
        shapes = np.hstack([np.full((2, len(r)), np.nan) if r.shapes is None else r.shapes for r in reports])
        columns.update(influence_radius=shapes[0], sharpness=shapes[1])
    if not all(report.solid for report in reports):
        columns["solid"] = np.concatenate([np.full(len(report), float(report.solid)) for report in reports])
    return columns
