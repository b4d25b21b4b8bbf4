"""The tracks of one source: each report is matched to them, filtered into them, and what it misses is remembered."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import MAX_OBSTACLES, Indices, Obstacles
from cavf_guidance.core.perception import kalman, matching
from cavf_guidance.core.perception.cadence import Cadence
from cavf_guidance.core.perception.tracks import Measurements, Tracks
from cavf_guidance.core.scales import Scales

GATE_SIGMAS = 5.0  # a measurement further than this from a track is of something else
# A track outlives its reports by a response, to finish a turn past something that has left the sensor's view, and by
# enough to bridge dropouts. The halves keep rounding from deciding.
MEMORY_PERIODS, MEMORY_REPORTS = 20.5, 4.5


class Tracker:
    def __init__(self, first_serial: float) -> None:
        self.tracks = Tracks.zeros(0)
        self.uncertain = False  # some covariance is not zero
        self.accelerating = False
        self.exact = False
        self.shaped = False  # some obstacle has come with its own r_i or a
        self.newest = 0  # how many tracks the last report began
        self.next_serial = first_serial
        self._ids: NDArray[Any] | None = None
        self._shared_ids = False  # a source that gives several obstacles one id is matched by position
        self._cadence = Cadence()

    def update(self, report: Obstacles, time: float, config: GuidanceConfig, scales: Scales) -> None:
        self.newest = 0
        stamp = time if report.stamp is None else min(report.stamp, time)
        patience = max(scales.response, MEMORY_PERIODS * config.period)
        if not self._cadence.is_new(report, stamp, patience):
            return
        self.exact = report.exact
        self.shaped |= report.shapes is not None
        seen = _measurements(report, stamp, config, scales)
        matches = self._match(report, seen, scales)
        if matches is None:
            self._continue(self.tracks, report, seen, None, scales)
            return

        tracks = self.tracks.take(matches) if len(self.tracks) else Tracks.zeros(len(report))
        new = np.flatnonzero(matches < 0)
        self._continue(tracks, report, seen, new, scales)
        tracks.serial[new], self.newest = self.next_serial + np.arange(len(new)), len(new)
        self.next_serial += self.newest
        missed = self.tracks.seen >= stamp - max(patience, MEMORY_REPORTS * self._cadence.interval)
        missed[matches[matches >= 0]] = False
        self._store(report, tracks, np.flatnonzero(missed)[: 0 if report.exact else MAX_OBSTACLES])

    def _match(self, report: Obstacles, seen: Measurements, scales: Scales) -> Indices | None:
        """The track that each row continues, or -1. None if the rows are the tracks, in their order."""
        known, ids, tracks = self._ids, report.ids, self.tracks
        if not len(tracks) or not len(report):
            return np.full(len(report), -1)
        if ids is not None and known is not None and ids.dtype == known.dtype and not self._shared_ids:
            if ids.tobytes() == known.tobytes():
                return None
            if not matching.has_repeats(ids):
                return matching.by_id(known, ids)
        elapsed = seen.time - tracks.seen
        variance = kalman.position_variance(tracks, elapsed, tracks.process_noise) + seen.position_variance
        gates = GATE_SIGMAS * np.sqrt(variance) + tracks.radius / 2 + scales.margin / 2
        expected = tracks.position + tracks.velocity * elapsed
        return matching.by_position(expected, tracks.radius, gates, seen.position, report.radii)

    def _continue(
        self, tracks: Tracks, report: Obstacles, seen: Measurements, new: Indices | None, scales: Scales
    ) -> None:
        """Update a track for each row. Those that are `new`, or cannot explain their row, start from the row alone."""
        was_uncertain = self.uncertain
        self.uncertain = bool(seen.position_variance or seen.velocity_variance)
        turning = self.uncertain or self.accelerating or seen.velocity.tobytes() != tracks.velocity.tobytes()
        if self.uncertain:
            plausible = kalman.correct(tracks, seen, scales)
            if np.count_nonzero(plausible) < len(plausible):
                tracks.restart(np.flatnonzero(~plausible), seen)
        else:
            acceleration = kalman.exact_acceleration(tracks, seen, scales) if turning else None
            if was_uncertain:
                tracks.restart(slice(None), seen)
            tracks.position[:] = seen.position
            if acceleration is not None:
                tracks.velocity[:], tracks.acceleration[:] = seen.velocity, acceleration
        if new is not None and len(new):
            tracks.restart(new, seen)
        tracks.radius[:], tracks.seen[:] = report.radii, seen.time
        if self.shaped:
            tracks.influence_radius[:], tracks.sharpness[:] = (
                (0, 0) if report.shapes is None else np.nan_to_num(report.shapes)
            )
        if turning:
            least = 0 if self.uncertain else kalman.FLOOR * scales.speed / (kalman.TURN_MEMORY * scales.response)
            self.accelerating = bool(np.count_nonzero(np.abs(tracks.acceleration) > least))
            if not self.accelerating:
                tracks.acceleration[:] = 0

    def _store(self, report: Obstacles, tracks: Tracks, missed: Indices) -> None:
        """The reported tracks, then those that the report missed and that are still remembered."""
        ids = report.ids
        if len(missed):
            tracks = Tracks.joined([tracks, self.tracks.take(missed)])
            if not len(report):
                ids = None if self._ids is None else self._ids[missed]
            elif ids is not None and self._ids is not None and ids.dtype == self._ids.dtype:
                ids = np.concatenate((ids, self._ids[missed]))
            else:
                ids = None
        if self.newest:
            self._shared_ids = ids is not None and matching.has_repeats(ids)
        self.tracks, self._ids = tracks, ids


def _measurements(report: Obstacles, stamp: float, config: GuidanceConfig, scales: Scales) -> Measurements:
    """A velocity that is not reported may be as great as our own."""
    motion = np.empty((2, len(report)), complex)
    motion.real, motion.imag = report.columns[0:4:2], report.columns[1:4:2]
    sigmas = config.position_sigma, config.velocity_sigma if report.has_velocities else scales.speed
    position_sigma, velocity_sigma = (0.0, 0.0) if report.exact else sigmas
    return Measurements(stamp, motion[0], motion[1], position_sigma**2, velocity_sigma**2, report.has_velocities)
