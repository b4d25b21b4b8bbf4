"""Obstacles with a top and a bottom: their heights as tracked, and which of them are in the aircraft's way."""

from __future__ import annotations

import numpy as np

from cavf_guidance.core.inputs import Array, Flags, Indices, VehicleState
from cavf_guidance.core.perception.tracks import Tracks
from cavf_guidance.core.scales import REACH_RESPONSES, Scales

CLIMB_LAG = 1.5  # s with which an aircraft's climb is taken to follow a command
CLIMB_MEMORY = 6.0  # s over which a climb that is not reported is averaged; ADS-B gives heights in steps of 25 ft


def track_heights(tracks: Tracks, vertical: Array | None, time: float, new: Indices | None) -> None:
    """Take a report's heights into the tracks of its rows, while those still have the time of the report before."""
    if vertical is None:
        tracks.capped[:] = 0
        return
    z, reported, half_height = vertical
    capped, known = np.isfinite(half_height), tracks.capped > 0
    if new is not None:
        known[new] = False
    estimate = (tracks.climb_rate * CLIMB_MEMORY + z - tracks.z) / (CLIMB_MEMORY + np.maximum(time - tracks.seen, 0))
    tracks.climb_rate[:] = np.where(np.isnan(reported), np.where(known, estimate, 0), reported)
    tracks.z[:], tracks.half_height[:], tracks.capped[:] = z, np.where(capped, half_height, 0), capped


def clearances(tracks: Tracks, time: float, state: VehicleState) -> Array:
    """To each cylinder's surface; negative inside."""
    beside = _gaps(tracks, time, state)
    over = np.abs(tracks.z + tracks.climb_rate * (time - tracks.seen) - state.z) - tracks.half_height
    return np.where((beside > 0) & (over > 0), np.hypot(beside, over), np.maximum(beside, over))


def solid_spans(tracks: Tracks, time: float, state: VehicleState, scales: Scales) -> tuple[Array, Array, Array, Array]:
    """For the solid ones: the gap in the plane, the most closing speed, and the lowest and highest that each reaches
    before it can be met."""
    tracks = tracks.take(np.flatnonzero(tracks.yielding == 0))
    gaps, closing = _gaps(tracks, time, state), np.abs(tracks.velocity) + scales.speed + abs(complex(*state.wind))
    passed = np.minimum((np.maximum(gaps, 0) + 2 * tracks.radius) / closing, REACH_RESPONSES * scales.response)
    z, rise = tracks.z + tracks.climb_rate * (time - tracks.seen), tracks.climb_rate * (passed + 2 * scales.response)
    return gaps, closing, z + np.minimum(rise, 0) - tracks.half_height, z + np.maximum(rise, 0) + tracks.half_height


def in_the_way(tracks: Tracks, time: float, state: VehicleState, scales: Scales) -> Flags:
    """Which of the tracks the field and the guard must steer round: the plain discs, and the solid cylinders that come
    within the margin of the aircraft's height. One that it is already right over or under cannot be steered round."""
    kept = tracks.capped == 0
    solid = np.flatnonzero(~kept & (tracks.yielding == 0))
    if not len(solid):
        return np.asarray(kept)
    gaps, _, bottoms, tops = solid_spans(tracks.take(solid), time, state, scales)
    low, high = sorted((state.z, state.z + CLIMB_LAG * state.climb_rate))
    margins = np.where(gaps > 0, scales.margin, 0)
    kept[solid] = (bottoms - margins <= high) & (tops + margins >= low)
    return np.asarray(kept)


def _gaps(tracks: Tracks, time: float, state: VehicleState) -> Array:
    places = tracks.position + tracks.velocity * (time - tracks.seen)
    return np.asarray(np.abs(places - complex(state.x, state.y)) - tracks.radius)
