"""The heights of what a flight met, made ready to be drawn against time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.report.log import FlightLog, Row, gaps, table_of


class Band(NamedTuple):
    """The top and bottom of the nearest cylinder, while it is the same one and `abreast` does not change."""

    solid: bool
    abreast: bool  # the aircraft is within its radius, so only height keeps it out
    times: Array
    bottoms: Array
    tops: Array

    @property
    def name(self) -> str:
        return "obstacle" if self.solid else "volume"

    @property
    def colour(self) -> str:
        return "obstacle" if self.solid else "separation"

    @property
    def outline(self) -> Array:
        edges = np.append(self.times, self.times[::-1]), np.append(self.bottoms, self.tops[::-1])
        return np.column_stack(edges)


def bands(log: FlightLog) -> list[Band]:
    found: list[Band] = []
    for solid in (True, False):
        spells: list[tuple[bool, list[tuple[float, float, float]]]] = []
        last: tuple[float, Array] | None = None
        for scene in log.scenes:
            row = scene.row
            if (cylinder := nearest_cylinder(scene.movers if solid else scene.volumes, row)) is None:
                continue
            x, y, _, _, radius, z, _, half = cylinder.tolist()
            abreast, point = math.hypot(x - row.x, y - row.y) < radius, (row.time, z - half, z + half)
            same = last is not None and math.dist(last[1][:2] + (row.time - last[0]) * last[1][2:4], (x, y)) <= radius
            if same:
                spells[-1][1].append(point)
            if not same or spells[-1][0] != abreast:
                spells.append((abreast, [point]))
            last = row.time, cylinder
        found += [Band(solid, abreast, *np.transpose(points)) for abreast, points in spells]
    return found


def nearest_cylinder(obstacles: Obstacles, row: Row) -> Array | None:
    """As a row of `table_of`."""
    if obstacles.half_heights is None or not (capped := np.isfinite(obstacles.half_heights)).any():
        return None
    return np.asarray(table_of(obstacles)[np.where(capped, gaps(obstacles, row), math.inf).argmin()])


def height_limits(log: FlightLog) -> list[float]:
    return [limit for limit in (log.config.floor, log.config.ceiling) if limit is not None and log.config.climbs]


def height_range(logs: Sequence[FlightLog]) -> tuple[float, float]:
    """The flights, the nearer end of each cylinder that they were abreast of, and any limit that is not far off."""
    flown = np.concatenate([log.series["z"] for log in logs])
    low, high = float(flown.min()), float(flown.max())
    met = [band for log in logs for band in bands(log)]
    for band in [band for band in met if band.abreast] or met:
        low, high = min(low, float(band.tops.min())), max(high, float(band.bottoms.max()))
    span = max(high - low, 10.0)
    near = [limit for limit in height_limits(logs[0]) if low - 3 * span <= limit <= high + 3 * span]
    low, high = min([low, *near]), max([high, *near])
    pad = 0.12 * max(high - low, span)
    return low - pad, high + pad
