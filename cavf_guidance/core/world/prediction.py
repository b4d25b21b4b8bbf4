"""Tracks predicted to the present, relative to the aircraft, and widened by what is not known of them."""

from __future__ import annotations

import cmath
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Array, Flags, Indices, Plane
from cavf_guidance.core.law import Own
from cavf_guidance.core.perception.tracks import Tracks
from cavf_guidance.core.scales import AT_REST, REACH_RADII, REACH_RESPONSES, SIGMAS, Scales

MOST_DRIFT = 0.15  # of the airspeed: the fastest that doubt about a velocity widens a disc
DRIFT_RESPONSES = 1.5  # and for how long; by then, later reports will have told more
COURTESY = 0.3  # responses of a mover's travel that the field leaves it, in case it changes its mind
SWERVE_LEAST = 0.5  # responses for which an obstacle's turn is taken to last,
SWERVE_MOST = 1.5  # and at most
MOST_SWERVE = 0.25  # of the closing speed: the most that a turn changes a predicted velocity
STRAIGHT = 1e-9  # m/s²: a turn that is over fades for ever, and counts as none below this
LEAST_APPROACH = 0.5  # of the airspeed: what keeps pace with us may still close in, so it is met in a finite time


class Prediction(NamedTuple):
    """An entry for each track."""

    tracks: Tracks
    offsets: Plane  # from the aircraft to the centre
    velocities: Plane  # in the frame of the air
    gaps: Array  # from the aircraft to the true side
    inflated: Array  # the radius with margin and uncertainty, which the guard stays out of
    buffers: Array  # what the field keeps on top of that
    standing: Flags  # solid, and too slow to get out of the way
    unconfirmed: Flags  # seen once and missed since: the guard heeds it, and the field does not

    def take(self, rows: Indices) -> Prediction:
        return Prediction._make((self.tracks.take(rows), *(part[rows] for part in self[1:])))


def predict(tracks: Tracks, unconfirmed: Flags, own: Own) -> Prediction:
    scales, state = own.scales, own.state
    ages, speeds, wind = own.time - tracks.seen, np.abs(tracks.velocity), complex(*state.wind)
    offsets = tracks.position + tracks.velocity * ages - own.here
    velocities = tracks.velocity - wind if wind else tracks.velocity.copy()
    gaps = np.abs(offsets) - tracks.radius
    closing = (np.abs(velocities) if wind else speeds) + scales.speed  # the most
    standing = (speeds < AT_REST * scales.speed) & (tracks.yielding == 0)
    inflated = tracks.radius + scales.margin
    if np.count_nonzero(tracks.position_variance) or np.count_nonzero(tracks.velocity_variance):
        drift = _drift(tracks, ages, gaps, closing, scales)
        if np.count_nonzero(unconfirmed):
            drift[unconfirmed & standing] = 0
        inflated += SIGMAS * np.sqrt(tracks.position_variance) + drift
    if np.count_nonzero(np.abs(tracks.acceleration) > STRAIGHT):
        relative = velocities - cmath.rect(state.airspeed, state.heading)
        shift, swerve, growth = _swerve(tracks, ages, gaps, relative, closing, scales)
        offsets, velocities, inflated = offsets + shift, velocities + swerve, inflated + growth
    buffers = np.minimum(speeds, scales.speed) * (COURTESY * scales.response) + scales.buffer
    return Prediction(tracks, offsets, velocities, gaps, inflated, buffers, standing, unconfirmed)


def within_reach(prediction: Prediction, own: Own) -> Flags:
    """Which can matter to the field: those within their horizon at the closing speed, or a wider r_i that is given."""
    reach = (np.abs(prediction.velocities) + own.scales.speed) * horizon(prediction.inflated, own.scales)
    given = prediction.tracks.influence_radius
    if own.config.influence_radius or np.count_nonzero(given):
        reach = np.maximum(reach, np.maximum(given, own.config.influence_radius or 0))
    return np.asarray(prediction.gaps < reach)


def horizon(radii: Array, scales: Scales) -> Array:
    """How many seconds ahead an obstacle begins to matter: more for a clumsy aircraft, more for a wide obstacle."""
    return radii * (REACH_RADII / scales.speed) + REACH_RESPONSES * scales.response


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
