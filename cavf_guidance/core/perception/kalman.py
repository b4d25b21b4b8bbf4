"""A constant-velocity Kalman filter for each track, alike on both axes, and the turn that a track is seen to make."""

from __future__ import annotations

import numpy as np

from cavf_guidance.core.inputs import Array, Flags, Plane
from cavf_guidance.core.perception.tracks import Measurements, Tracks
from cavf_guidance.core.scales import Scales

UNREST_OF_MOVERS = 0.03  # of its own speed: what moves may soon move otherwise, by this much more in one response
TURN_MEMORY = 0.25  # responses over which a turn is smoothed, and for which a seen one adds to the process noise
SURPRISE_SIGMAS = 8.0  # a measurement further than this from its prediction is not noise
VELOCITY_SLACK = 0.1  # of our airspeed: a change of velocity that is no surprise, even from an exact sensor
TREND_MEMORY = 0.5  # responses over which a noisy velocity's change is smoothed
TREND_SIGMAS = 3.0  # a weaker trend is put down to noise, or a wall would seem to swerve
FIRST_GUESS = 0.2  # of our airspeed: a velocity known no better than this says nothing of a trend
FLOOR = 1e-6  # of the margin and the airspeed: keeps the variances of an exact sensor from dividing zero by zero


def correct(tracks: Tracks, seen: Measurements, scales: Scales) -> Flags:
    """Bring each track to the time of its measurement, and correct it by that. Returns which were plausible."""
    elapsed = seen.time - tracks.seen
    if not seen.velocity_variance and not np.count_nonzero(seen.position_variance):
        _adopt(tracks, seen, elapsed, scales)
        return np.ones(len(tracks), bool)
    velocity = tracks.velocity.copy()
    settled = tracks.velocity_variance < (FIRST_GUESS * scales.speed) ** 2
    _predict(tracks, elapsed, seen.unrest, scales)
    doubt = tracks.velocity_variance.copy()
    plausible = _correct_position(tracks, seen, scales)
    if seen.report is not None and seen.report.has_velocities:
        plausible &= _correct_velocity(tracks, seen, scales)
    _follow_trend(tracks, tracks.velocity - velocity, doubt - tracks.velocity_variance, settled, elapsed, scales)
    return plausible


def position_variance(tracks: Tracks, elapsed: Array) -> Array:
    """Of the position predicted this long past the last measurement."""
    spread = 2 * tracks.covariance + elapsed * (tracks.velocity_variance + elapsed * tracks.process_noise / 3)
    return tracks.position_variance + elapsed * spread


def _adopt(tracks: Tracks, seen: Measurements, elapsed: Array, scales: Scales) -> None:
    """What is reported without noise needs no filter, and its turn shows sooner than a trend would."""
    change = seen.velocity - tracks.velocity
    if np.count_nonzero(change) or np.count_nonzero(tracks.acceleration):
        # A jump in the velocity is a corner that is over, not a turn that goes on.
        most = np.abs(tracks.velocity) * scales.turn_rate * np.minimum(elapsed, scales.response)
        change *= np.minimum(1, most / (np.abs(change) + 1e-30))
        smoothing = TURN_MEMORY * scales.response
        tracks.acceleration[:] = (tracks.acceleration * smoothing + change) / (smoothing + elapsed)
    tracks.position[:] = seen.position
    tracks.velocity[:] = seen.velocity
    tracks.position_variance[:] = tracks.covariance[:] = tracks.velocity_variance[:] = tracks.process_noise[:] = 0


def _predict(tracks: Tracks, elapsed: Array, unrest: float, scales: Scales) -> None:
    wander = (unrest**2 + (UNREST_OF_MOVERS * np.abs(tracks.velocity)) ** 2) / scales.response
    tracks.process_noise[:] = wander + np.abs(tracks.acceleration) ** 2 * (TURN_MEMORY * scales.response)
    gained = tracks.acceleration * np.minimum(elapsed, scales.response)
    added = elapsed * tracks.process_noise
    tracks.position += (tracks.velocity + gained / 2) * elapsed
    tracks.velocity += gained
    tracks.position_variance[:] = position_variance(tracks, elapsed) + (FLOOR * scales.margin) ** 2
    tracks.covariance += elapsed * (tracks.velocity_variance + added / 2)
    tracks.velocity_variance += added + (FLOOR * scales.speed) ** 2


def _correct_position(tracks: Tracks, seen: Measurements, scales: Scales) -> Flags:
    miss = seen.position - tracks.position
    total = tracks.position_variance + seen.position_variance
    left = seen.position_variance / total
    gain = tracks.covariance / total
    tracks.position[:] = seen.position - left * miss
    tracks.velocity += gain * miss
    tracks.velocity_variance[:] = np.maximum(
        tracks.velocity_variance - gain * tracks.covariance, (FLOOR * scales.speed) ** 2
    )
    tracks.position_variance *= left
    tracks.covariance *= left
    return np.asarray(np.abs(miss) ** 2 < SURPRISE_SIGMAS**2 * total)


def _correct_velocity(tracks: Tracks, seen: Measurements, scales: Scales) -> Flags:
    miss = seen.velocity - tracks.velocity
    total = tracks.velocity_variance + seen.velocity_variance
    left = seen.velocity_variance / total
    gain = tracks.covariance / total
    tracks.position += gain * miss
    tracks.velocity[:] = seen.velocity - left * miss
    tracks.position_variance[:] = np.maximum(tracks.position_variance - gain * tracks.covariance, 0)
    tracks.velocity_variance *= left
    tracks.covariance *= left
    return np.asarray(np.abs(miss) ** 2 < SURPRISE_SIGMAS**2 * total + (VELOCITY_SLACK * scales.speed) ** 2)


def _follow_trend(tracks: Tracks, change: Plane, learnt: Array, settled: Flags, elapsed: Array, scales: Scales) -> None:
    """Smooth the change of the velocity. The variance that was `learnt` is what noise alone would give that change."""
    memory = TREND_MEMORY * scales.response
    kept = memory / (memory + elapsed)
    taken = settled / (memory + elapsed)
    tracks.trend[:] = kept * tracks.trend + taken * change
    tracks.trend_variance[:] = kept * kept * tracks.trend_variance + taken * taken * learnt
    chance = TREND_SIGMAS**2 * tracks.trend_variance / (np.abs(tracks.trend) ** 2 + 1e-30)
    tracks.acceleration[:] = tracks.trend * np.maximum(1 - chance, 0)
