"""A depth camera and a 3D lidar, fixed to a body. Rays have no width, and a frame is taken in an instant."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array
from cavf_guidance.core.parameters import Validated, parameter
from cavf_guidance.core.perception.range_cloud import RangeCloud
from cavf_guidance.sim.space.shapes import Place, turned
from cavf_guidance.sim.space.solids import Singles, Solids

NEAR = 0.2  # m: what is nearer than this is too close to be measured, and is returned at this distance
FLOAT32 = 7  # as PointField numbers it
GOLDEN = (math.sqrt(5) - 1) / 2  # steps of this share spread evenly, however many are taken


@dataclass(frozen=True, kw_only=True)
class CloudSensor(Validated):
    position: Place = parameter((0.0, 0.0, 0.0), "Where it is on the body, as `[ahead, left, up]`.", "m")
    pitch: float = parameter(0.0, "By how much it is tipped down from the nose.", "rad")
    yaw: float = parameter(0.0, "By how much it is turned left from the nose.", "rad")
    period: float = parameter(0.1, "The time between frames.", "s", above=0, maximum=60)
    fails_at: float | None = parameter(None, "From this time on, it sends no more frames.", "s", above=0)
    range: float = parameter(10.0, "How far it sees.", "m", minimum=1, maximum=1000)
    sigma: float = parameter(0.02, "The standard deviation of the noise along each ray.", "m", minimum=0)

    @property
    def view(self) -> tuple[float, float, float]:
        """As a `RangeCloud` has it."""
        raise NotImplementedError

    @property
    def grid(self) -> tuple[int, int]:
        """The rows and columns of a frame's rays. They have one row unless they are an image."""
        raise NotImplementedError

    def rays(self, rng: np.random.Generator) -> Singles:
        """The directions of one frame in its own axes, x ahead and z up, as (3, n)."""
        raise NotImplementedError

    def cloud(
        self,
        solids: Solids,
        position: ArrayLike,
        rotation: Array,
        rng: np.random.Generator,
        stamp: float | None = None,
    ) -> RangeCloud:
        """One frame, from a body's `position` and its `rotation` to the world. A ray without a return is NaN."""
        origin, facing = np.add(position, rotation @ self.position), rotation @ turned(self.yaw, self.pitch)
        rays = self.rays(rng)
        ranges = solids.cast(origin, (facing.astype(np.float32) @ rays).T, self.range)
        ranges += self.sigma * rng.standard_normal(len(ranges), np.float32)
        ranges[ranges > self.range] = np.nan
        return RangeCloud(stamp, origin, facing, (rays * np.maximum(ranges, NEAR)).T, self.view, self.range)


@dataclass(frozen=True, kw_only=True)
class DepthCamera(CloudSensor):
    """A pinhole with square pixels. Its points come row by row, from the top left."""

    field_of_view: float = parameter(1.52, "The width of its view.", "rad", minimum=0.1, maximum=2.8)
    columns: int = parameter(128, "The width of its image, in pixels.", minimum=2, maximum=1280)
    rows: int = parameter(76, "The height of its image, in pixels, which are square.", minimum=2, maximum=1280)

    @property
    def view(self) -> tuple[float, float, float]:
        """What it covers right out to its corners."""
        rise = math.asin(_pixels(self.field_of_view, self.columns, self.rows)[2, 0])
        return self.field_of_view, -rise, rise

    @property
    def grid(self) -> tuple[int, int]:
        return self.rows, self.columns

    def rays(self, rng: np.random.Generator) -> Singles:
        return _pixels(self.field_of_view, self.columns, self.rows)


@functools.lru_cache(8)
def _pixels(width: float, columns: int, rows: int) -> Singles:
    pitch = 2 * math.tan(width / 2) / (columns - 1)
    left, up = np.meshgrid(*(pitch * ((count - 1) / 2 - np.arange(count)) for count in (columns, rows)))
    rays = np.array([np.ones(left.size), left.ravel(), up.ravel()])
    return np.asarray(rays / np.linalg.norm(rays, axis=0), np.float32)


@dataclass(frozen=True, kw_only=True)
class Lidar(CloudSensor):
    """By default like a Livox Mid-360: it sees all round, and never repeats a direction."""

    range: float = parameter(40.0, "How far it sees.", "m", minimum=1, maximum=1000)
    lowest: float = parameter(-0.122, "The lowest elevation that it sees.", "rad", minimum=-1.57, maximum=1.57)
    highest: float = parameter(0.908, "The highest elevation that it sees.", "rad", minimum=-1.57, maximum=1.57)
    points: int = parameter(20_000, "The number of rays in a frame.", minimum=100, maximum=1_000_000)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lowest >= self.highest:
            raise InputError(f"lowest must be below the highest, {self.highest:g} rad, not {self.lowest:g}", "lowest")

    @property
    def view(self) -> tuple[float, float, float]:
        return math.tau, self.lowest, self.highest

    @property
    def grid(self) -> tuple[int, int]:
        return 1, self.points

    def rays(self, rng: np.random.Generator) -> Singles:
        counted, (round_by, up_by) = np.arange(self.points), rng.random(2)
        bearings = ((counted / self.points + round_by) * math.tau).astype(np.float32)
        steps = counted * GOLDEN + up_by
        rises = (self.lowest + (self.highest - self.lowest) * (steps - np.floor(steps))).astype(np.float32)
        level = np.cos(rises)
        return np.array([np.cos(bearings) * level, np.sin(bearings) * level, np.sin(rises)])


def point_fields(cloud: RangeCloud, sensor: CloudSensor) -> dict[str, Any]:
    """A frame as a PointCloud2's fields. As their drivers do, a camera keeps its empty rays and a lidar drops them."""
    rows = sensor.grid[0]
    points = cloud.points if rows > 1 else cloud.points[np.isfinite(cloud.points[:, 0])]
    return {
        "height": rows,
        "width": len(points) // rows,
        "fields": [{"name": name, "offset": 4 * i, "datatype": FLOAT32, "count": 1} for i, name in enumerate("xyz")],
        "point_step": 12,
        "row_step": 12 * len(points) // rows,
        "data": np.ascontiguousarray(points, "<f4").view(np.uint8).ravel(),
        "is_dense": rows == 1,
    }
