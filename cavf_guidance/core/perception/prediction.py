"""The obstacles that can matter, predicted to the present, relative to the aircraft and in the frame of the air."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Array, Flags, Plane, VehicleState
from cavf_guidance.core.perception.cylinders import clearances, in_the_way
from cavf_guidance.core.perception.mapping.scan_map import ScanMap
from cavf_guidance.core.perception.tracker import Tracker
from cavf_guidance.core.perception.tracks import Tracks
from cavf_guidance.core.scales import AT_REST, REACH_RADII, REACH_RESPONSES, SIGMAS, Scales

MOST_DRIFT = 0.15  # of the airspeed: the fastest that doubt about a velocity widens a disc
DRIFT_RESPONSES = 1.5  # and for how long; by then, later reports will have told more
COURTESY = 0.3  # responses of a mover's travel that the field leaves it, in case it changes its mind
SWERVE_LEAST = 0.5  # responses for which an obstacle's turn is taken to last,
SWERVE_MOST = 1.5  # and at most
SAME_TIME = 1e-5  # s: more than the rounding of a clock that counts from 1970
MOST_SWERVE = 0.25  # of the closing speed: the most that a turn changes a predicted velocity
LEAST_APPROACH = 0.5  # of the airspeed: what keeps pace with us may still close in, so it is met in a finite time


class Prediction(NamedTuple):
    """An entry for each track that can matter."""

    tracks: Tracks
    offsets: Plane  # from the aircraft to the centre
    velocities: Plane  # in the frame of the air
    gaps: Array  # from the aircraft to the true surface
    inflated: Array  # the radius with margin and uncertainty, which the guard stays out of
    buffers: Array  # what the field keeps on top of that
    standing: Flags  # solid, and too slow to get out of the way
    unconfirmed: Flags | None  # seen once and missed since: the guard heeds it, and the field does not
    yielding: Flags | None  # a volume of separation; None if all are solid
    tracked: int  # how many are tracked obstacles; the rest are of the map or the zones
    clearance: float  # the least gap of any obstacle, near or not
    solid_clearance: float
    everything: Everything
    map: ScanMap | None
    cylinders: Tracks | None  # all tracks that have heights. Only the solid ones at the aircraft's are among the above


class Everything(NamedTuple):
    """Every track, however far off, for the questions that have no horizon."""

    offsets: Plane
    radii: Array  # with the doubt about where it was seen, but without the margin
    standing: Flags
    tracked: int


def predict(
    trackers: Sequence[Tracker],
    scan_map: ScanMap | None,
    walls: Tracker | None,
    time: float,
    state: VehicleState,
    config: GuidanceConfig,
    scales: Scales,
) -> Prediction:
    """The tracks come first, then the map's points, then the boundaries of the zones."""
    sources: list[Tracker | ScanMap] = [*trackers, *(source for source in (scan_map, walls) if source)]
    shaped = uncertain = accelerating = missing = separations = capped = False
    for source in sources:
        shaped, uncertain, missing = shaped or source.shaped, uncertain or source.uncertain, missing or source.missing
        accelerating, separations = accelerating or source.accelerating, separations or not source.solid
        capped = capped or source.capped
    tracks, cylinders = Tracks.joined([source.tracks for source in sources]), None
    unconfirmed = unconfirmed_of(sources) if missing else None
    if capped and np.count_nonzero(tracks.capped):
        cylinders, rows = tracks.take(tracks.capped.nonzero()[0]), in_the_way(tracks, time, state, scales).nonzero()[0]
        tracks, unconfirmed = tracks.take(rows), None if unconfirmed is None else unconfirmed[rows]
    ages, speeds, wind = time - tracks.seen, np.abs(tracks.velocity), complex(*state.wind)
    offsets = tracks.position + tracks.velocity * ages - complex(state.x, state.y)
    gaps = np.abs(offsets) - tracks.radius
    radii = tracks.radius + SIGMAS * np.sqrt(tracks.position_variance) if uncertain else tracks.radius
    standing = speeds < AT_REST * scales.speed
    sensed = len(gaps) - len(walls.tracks) if walls else len(gaps)
    tracked = sensed - len(scan_map.tracks) if scan_map else sensed
    clearance = solid_clearance = gaps.item(gaps[:sensed].argmin()) if sensed else math.inf
    if separations:
        standing &= tracks.yielding == 0
        solid_clearance = float(gaps[:sensed].min(initial=math.inf, where=tracks.yielding[:sensed] == 0))
    if cylinders:
        clearance, solid_clearance = _clearances(tracks, gaps[:sensed], cylinders, time, state)
    everything = Everything(offsets, radii, standing, tracked)

    velocities = tracks.velocity - wind
    closing = (np.abs(velocities) if wind else speeds) + scales.speed  # the most, so no fast obstacle is dropped
    inflated = radii + scales.margin
    near = gaps < _reach(tracks, inflated, closing, shaped, config, scales)
    if np.count_nonzero(near) < len(near):
        tracked, rows = int(np.count_nonzero(near[:tracked])), near.nonzero()[0]
        tracks, ages, closing, speeds = tracks.take(rows), ages[rows], closing[rows], speeds[rows]
        offsets, velocities, gaps, inflated = offsets[rows], velocities[rows], gaps[rows], inflated[rows]
        standing, unconfirmed = standing[rows], None if unconfirmed is None else unconfirmed[rows]

    if uncertain:
        drift = _drift(tracks, ages, gaps, closing, scales)
        inflated += drift if unconfirmed is None else np.where(unconfirmed & standing, 0, drift)
    if accelerating:
        relative = velocities - cmath.rect(state.airspeed, state.heading)
        shift, swerve, growth = _swerve(tracks, ages, gaps, relative, closing, scales)
        offsets, velocities, inflated = offsets + shift, velocities + swerve, inflated + growth
    buffers = np.minimum(speeds, scales.speed) * (COURTESY * scales.response) + scales.buffer
    yielding = tracks.yielding > 0 if separations else None
    return Prediction(
        tracks,
        offsets,
        velocities,
        gaps,
        inflated,
        buffers,
        standing,
        unconfirmed,
        yielding,
        tracked,
        clearance,
        solid_clearance,
        everything,
        scan_map,
        cylinders,
    )


def _clearances(
    tracks: Tracks, gaps: Array, cylinders: Tracks, time: float, state: VehicleState
) -> tuple[float, float]:
    """To anything and to what is solid, in three dimensions. `gaps` are those of the first tracks."""
    discs = tracks.capped[: len(gaps)] == 0
    gaps = np.append(gaps[discs], clearances(cylinders, time, state))
    solid = np.append(tracks.yielding[: len(discs)][discs], cylinders.yielding) == 0
    return float(gaps.min()), float(gaps.min(initial=math.inf, where=solid))


def unconfirmed_of(sources: Sequence[Tracker | ScanMap]) -> Flags:
    return np.concatenate(
        [(s.tracks.sightings == 1) & (s.tracks.seen < s.stamp - SAME_TIME) & s.solid for s in sources]
    )


def horizon(radii: Array, scales: Scales) -> Array:
    """How many seconds ahead an obstacle begins to matter: more for a clumsy aircraft, more for a wide obstacle."""
    return radii * (REACH_RADII / scales.speed) + REACH_RESPONSES * scales.response


def _reach(tracks: Tracks, radii: Array, closing: Array, shaped: bool, config: GuidanceConfig, scales: Scales) -> Array:
    """The gap within which each track matters: its horizon at the closing speed, or a wider r_i that is given."""
    reach = closing * horizon(radii, scales)
    if config.influence_radius or shaped:
        reach = np.maximum(reach, np.maximum(tracks.influence_radius, config.influence_radius or 0))
    return reach


def _drift(tracks: Tracks, ages: Array, gaps: Array, closing: Array, scales: Scales) -> Array:
    """How far the doubt about its velocity may have taken each obstacle by the time that it is met."""
    ahead = np.minimum(np.abs(gaps) / closing, DRIFT_RESPONSES * scales.response)
    rate = np.minimum(SIGMAS * np.sqrt(tracks.velocity_variance), MOST_DRIFT * scales.speed)
    drift: Array = rate * (ages + ahead)
    return drift


def _swerve(
    tracks: Tracks, ages: Array, gaps: Array, relative: Plane, closing: Array, scales: Scales
) -> tuple[Plane, Plane, Array]:
    """What a turn adds to a disc's position, velocity and radius.

    The obstacle may go on turning, and be a t² / 2 off its line at the meeting, or stop. One disc halfway between the
    two outcomes covers both.
    """
    approach = np.maximum(np.abs(relative), LEAST_APPROACH * scales.speed)
    ahead = np.minimum(np.abs(gaps) / approach + SWERVE_LEAST * scales.response, SWERVE_MOST * scales.response)
    since = np.minimum(ages, scales.response)
    ahead += since
    swerve = tracks.acceleration * ahead / 4
    swerve *= np.minimum(1, MOST_SWERVE * closing / (np.abs(swerve) + 1e-300))
    return swerve * since, swerve, np.minimum(np.abs(swerve) * ahead, np.abs(gaps) / 2 + scales.margin)
