"""A constant-velocity Kalman filter for each track, alike on both axes, and the turn that a track is seen to make."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.perception.tracks import Measurements, Tracks
from cavf_guidance.core.scales import Scales

# Things at rest tend to stay so; what moves, and above all what is seen to turn, may soon move otherwise.
UNREST = 0.01  # of our airspeed: how much any obstacle's velocity may change in one response,
UNREST_OF_MOVERS = 0.03  # and this share of its own speed
TURN_MEMORY = 0.25  # responses over which a turn is smoothed, and for which a seen one adds to the process noise
SURPRISE_SIGMAS = 8.0  # a measurement further than this from its prediction is not noise
VELOCITY_SLACK = 0.1  # of our airspeed: a change of velocity that is no surprise, even from an exact sensor
TREND_MEMORY = 0.5  # responses over which a noisy velocity's change is smoothed
TREND_SIGMAS = 3.0  # a weaker trend is put down to noise, or a wall would seem to swerve
FIRST_GUESS = 0.2  # of our airspeed: a velocity known no better than this says nothing of a trend
FLOOR = 1e-6  # of the margin and the airspeed: keeps the variances of an exact sensor from dividing zero by zero


class _Estimate(NamedTuple):
    position: Plane
    velocity: Plane
    position_variance: Array
    covariance: Array
    velocity_variance: Array


def correct(tracks: Tracks, seen: Measurements, scales: Scales) -> NDArray[np.bool_]:
    """Bring each track to the time of its measurement, and correct it by that. Returns which were plausible."""
    elapsed, noise = seen.time - tracks.seen, _process_noise(tracks, scales)
    estimate, plausible = _correct_position(tracks, seen, elapsed, noise, scales)
    if seen.has_velocities:
        estimate, alike = _correct_velocity(estimate, seen, scales)
        plausible &= alike
    trend, variance = _trend(tracks, estimate, elapsed, noise, scales)
    tracks.trend[:], tracks.trend_variance[:], tracks.process_noise[:] = trend, variance, noise
    tracks.acceleration[:] = trend * np.maximum(1 - TREND_SIGMAS**2 * variance / (np.abs(trend) ** 2 + 1e-30), 0)
    tracks.position[:], tracks.velocity[:] = estimate.position, estimate.velocity
    tracks.position_variance[:], tracks.velocity_variance[:] = estimate.position_variance, estimate.velocity_variance
    tracks.covariance[:] = estimate.covariance
    return plausible


def exact_acceleration(old: Tracks, seen: Measurements, scales: Scales) -> Plane:
    """The turn of tracks whose velocities are reported without noise, and so need no filter."""
    elapsed, smoothing, change = seen.time - old.seen, TURN_MEMORY * scales.response, seen.velocity - old.velocity
    # A jump in the velocity is a corner that is over, not a turn that goes on.
    most = np.abs(old.velocity) * scales.turn_rate * np.minimum(elapsed, scales.response)
    change *= np.minimum(1, most / (np.abs(change) + 1e-30))
    return np.asarray((old.acceleration * smoothing + change) / (smoothing + elapsed))


def position_variance(tracks: Tracks, elapsed: Array, noise: Array) -> Array:
    """Of the position predicted this long past the last measurement."""
    spread = 2 * tracks.covariance + elapsed * (tracks.velocity_variance + elapsed * noise / 3)
    return tracks.position_variance + elapsed * spread


def _process_noise(tracks: Tracks, scales: Scales) -> Array:
    unrest = (UNREST * scales.speed) ** 2 + (UNREST_OF_MOVERS * np.abs(tracks.velocity)) ** 2
    noise: Array = unrest / scales.response + np.abs(tracks.acceleration) ** 2 * (TURN_MEMORY * scales.response)
    return noise


def _correct_position(
    old: Tracks, seen: Measurements, elapsed: Array, noise: Array, scales: Scales
) -> tuple[_Estimate, NDArray[np.bool_]]:
    """The tracks predicted to the measurements' time and corrected by their positions, and which are plausible."""
    gained = old.acceleration * np.minimum(elapsed, scales.response)
    pp = position_variance(old, elapsed, noise) + (FLOOR * scales.margin) ** 2
    pv = old.covariance + elapsed * (old.velocity_variance + elapsed * noise / 2)
    vv = old.velocity_variance + elapsed * noise + (FLOOR * scales.speed) ** 2

    miss = seen.position - old.position - (old.velocity + gained / 2) * elapsed
    total = pp + seen.position_variance
    left = seen.position_variance / total
    position, velocity = seen.position - left * miss, old.velocity + gained + pv / total * miss
    vv = np.maximum(vv - pv * pv / total, (FLOOR * scales.speed) ** 2)
    return _Estimate(position, velocity, pp * left, pv * left, vv), np.abs(miss) ** 2 < SURPRISE_SIGMAS**2 * total


def _correct_velocity(estimate: _Estimate, seen: Measurements, scales: Scales) -> tuple[_Estimate, NDArray[np.bool_]]:
    """The estimate corrected by the reported velocities, and which of these are plausible."""
    position, velocity, pp, pv, vv = estimate
    miss, total = seen.velocity - velocity, vv + seen.velocity_variance
    plausible = np.abs(miss) ** 2 < SURPRISE_SIGMAS**2 * total + (VELOCITY_SLACK * scales.speed) ** 2
    left = seen.velocity_variance / total
    position, velocity = position + pv / total * miss, seen.velocity - left * miss
    return _Estimate(position, velocity, np.maximum(pp - pv * pv / total, 0), pv * left, vv * left), plausible


def _trend(old: Tracks, new: _Estimate, elapsed: Array, noise: Array, scales: Scales) -> tuple[Plane, Array]:
    """The smoothed change of the velocity, and the variance that noise alone would give it."""
    memory = TREND_MEMORY * scales.response
    kept = memory / (memory + elapsed)
    taken = kept * (old.velocity_variance < (FIRST_GUESS * scales.speed) ** 2) * (1 / memory)
    learnt = old.velocity_variance + elapsed * noise - new.velocity_variance
    trend = kept * old.trend + taken * (new.velocity - old.velocity)
    return trend, kept * kept * old.trend_variance + taken * taken * learnt
