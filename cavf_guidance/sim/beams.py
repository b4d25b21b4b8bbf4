"""The beams of a scanning sensor, cast against discs and walls."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.geometry import free_run
from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.sim.walls import Walls, cross

Indices = np.typing.NDArray[np.intp]
SEAM = 1e-9  # rad by which each thing is widened, so that no beam slips between two edges that meet
BATCH = 256  # things that are cast against at once, which bounds the memory


def beam_angles(beams: int, field_of_view: float | None) -> Array:
    """From the nose, right to left. A view that is not all round has a beam on each of its edges."""
    width = min(field_of_view or math.tau, math.tau)
    return np.linspace(-width / 2, width / 2, beams, endpoint=width < math.tau - width / beams)


def cast(origin: Point, angles: Array, reach: float, discs: Obstacles, walls: Walls) -> Array:
    """How far each beam runs; infinity where it meets nothing within `reach`. `angles` rise in equal steps."""
    here, ways, ranges = complex(*origin), np.exp(1j * angles), np.full(len(angles), math.inf)

    centres = discs.positions @ np.array([1, 1j]) - here
    near = np.abs(centres) - discs.radii <= reach
    centres, radii = centres[near], discs.radii[near]
    halves = np.arcsin(np.minimum(radii / np.maximum(np.abs(centres), 1e-300), 1))
    for disc, beam in _covered(angles, np.angle(centres) - halves, 2 * halves):
        np.minimum.at(ranges, beam, free_run(centres[disc], radii[disc], ways[beam]))

    near = walls.distances(origin) <= reach
    starts, ends = walls.starts[near] - here, walls.ends[near] - here
    turns, runs, nearer_end = np.angle(ends * starts.conj()), ends - starts, np.minimum(abs(starts), abs(ends))
    for edge, beam in _covered(angles, np.angle(starts) + np.minimum(turns, 0), np.abs(turns)):
        slant, end_on = cross(ways[beam], runs[edge]), np.abs(turns[edge]) < SEAM
        run = cross(starts[edge], runs[edge]) / np.where(slant == 0, 1e-30, slant)
        np.minimum.at(ranges, beam, np.where(end_on, nearer_end[edge], np.abs(run)))
    return np.where(ranges <= reach, ranges, math.inf)


def _covered(angles: Array, rights: Array, widths: Array) -> Iterator[tuple[Indices, Indices]]:
    """Pairs of a thing and a beam that points at it. A thing covers `widths` to the left of the bearing `rights`."""
    step = (angles[-1] - angles[0]) / (len(angles) - 1)
    for first in range(0, len(rights), BATCH):
        things = np.arange(first, min(first + BATCH, len(rights)))
        right = (rights[things] - SEAM - angles[0]) % math.tau
        right, things = np.append(right, right - math.tau), np.tile(things, 2)  # it may lie across the first beam
        low = np.ceil(right / step).clip(0, len(angles)).astype(np.intp)
        high = (np.floor((right + widths[things] + 2 * SEAM) / step) + 1).clip(0, len(angles)).astype(np.intp)
        counts = high - low
        yield np.repeat(things, counts), np.arange(counts.sum()) + np.repeat(high - counts.cumsum(), counts)


def laser_fields(scan: RangeScan, heading: float) -> dict[str, Any]:
    """A simulated scan as a LaserScan's fields, in the body frame. As in REP 117, +inf is clear and NaN blank."""
    span = float(scan.angles[-1] - scan.angles[0])
    first = wrap(scan.angles[0] - heading + span / 2) - span / 2
    return {
        "angle_min": float(first),
        "angle_max": float(first + span),
        "angle_increment": span / (len(scan) - 1),
        "range_max": scan.max_range,
        "ranges": scan.ranges.astype(np.float32),
    }
