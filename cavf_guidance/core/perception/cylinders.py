"""Obstacles with a top and a bottom: their heights as tracked, and which of them are in the aircraft's way."""

from __future__ import annotations

import numpy as np

from cavf_guidance.core.inputs import Array, Flags, Indices, VehicleState
from cavf_guidance.core.model import CLIMB_LAG
from cavf_guidance.core.perception.tracks import Tracks
from cavf_guidance.core.scales import REACH_RESPONSES, Scales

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


def in_the_way(tracks: Tracks, time: float, state: VehicleState, scales: Scales) -> Flags:
    """Which of the tracks the field and the guard must steer round: the plain discs, and the solid cylinders that come
    within the margin of the aircraft's height. One that it is already right over or under cannot be steered round."""
    kept = tracks.capped == 0
    solid = np.flatnonzero(~kept & (tracks.yielding == 0))
    if not len(solid):
        return np.asarray(kept)
    tracks = tracks.take(solid)
    gaps = np.abs(tracks.at(time) - complex(state.x, state.y)) - tracks.radius
    closing = np.abs(tracks.velocity) + scales.speed + abs(complex(*state.wind))  # the most
    passed = np.minimum((np.maximum(gaps, 0) + 2 * tracks.radius) / closing, REACH_RESPONSES * scales.response)
    z = tracks.z + tracks.climb_rate * (time - tracks.seen)
    rise = tracks.climb_rate * (passed + 2 * scales.response)  # before it is behind
    reach = tracks.half_height + np.where(gaps > 0, scales.margin, 0)
    low, high = sorted((state.z, state.z + CLIMB_LAG * state.climb_rate))
    kept[solid] = (z + np.minimum(rise, 0) - reach <= high) & (z + np.maximum(rise, 0) + reach >= low)
    return np.asarray(kept)
