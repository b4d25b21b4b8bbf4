"""The tracks of one source: each report is matched to them, filtered into them, and what it misses is remembered."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import MAX_OBSTACLES, Array, Flags, Indices, Obstacles, Plane, VehicleState
from cavf_guidance.core.perception import kalman, matching
from cavf_guidance.core.perception.batch import Batch
from cavf_guidance.core.perception.cadence import Cadence
from cavf_guidance.core.perception.cylinders import track_heights
from cavf_guidance.core.perception.field_of_view import out_of_view
from cavf_guidance.core.perception.tracks import Measurements, Tracks
from cavf_guidance.core.scales import Scales

GATE_SIGMAS = 5.0  # a measurement further than this from a track is of something else
# A track outlives its reports by a response, to finish a turn past something that has left the sensor's view, and by
# enough to bridge dropouts. The halves keep rounding from deciding.
MEMORY_PERIODS, MEMORY_REPORTS = 20.5, 4.5
MEMORY_OF_MOVERS = 3.0  # times as long for a mover that is out of view; by then it may be anywhere
MOST_REMEMBERED = 2000  # standing tracks out of view; the farthest go first
STILL_SIGMAS, STILL = 3.0, 0.02  # a velocity within its noise, or this share of our speed, is that of something at rest
VIEW_EDGE = 0.05  # rad: what is this near the edge of the view may be missed


class Tracker:
    def __init__(self, first_serial: float) -> None:
        self.tracks = Tracks.zeros(0)
        self.cadence = Cadence()
        self.uncertain = False  # some covariance is not zero
        self.accelerating = False
        self.exact, self.solid = False, True
        self.shaped = False  # some obstacle has come with its own r_i or a
        self.capped = False  # some obstacle has come with a height
        self.missing = False  # the last report left out some track
        self.changed = False  # by the last update
        self.newest = 0  # how many tracks the last report began
        self.next_serial = first_serial
        self.stamp = -math.inf  # of the last report
        self._ids: NDArray[Any] | None = None
        self._shared_ids = False  # a source that gives several obstacles one id is matched by position
        self._batch = Batch()
        self._reach = 0.0  # the farthest that the source has been seen to see

    def update(
        self, report: Obstacles, time: float, state: VehicleState, config: GuidanceConfig, scales: Scales
    ) -> None:
        self.newest, self.changed = 0, False
        stamp = time if report.stamp is None else min(report.stamp, time)
        patience = max(scales.response, MEMORY_PERIODS * config.period)
        if config.hovers:
            self.cadence.hear(report, time)
        if not self.cadence.is_new(report, stamp, patience):
            return
        self.exact, self.solid = report.exact, report.solid
        if not len(report) and not len(self.tracks):
            self.stamp = stamp
            return
        self.shaped |= report.shapes is not None
        self.capped |= report.vertical is not None
        seen = _measurements(report, stamp, config, scales)
        narrow = config.field_of_view if report.solid and not report.exact else None
        if narrow:
            gaps = np.abs(seen.position - complex(state.x, state.y)) - report.radii
            self._reach = gaps.max(initial=self._reach)

        batched = (
            self._lists_the_tracks(report) and not self.missing and self._batch.takes(report, seen, self.tracks, scales)
        )
        self.changed = not batched or self._batch.is_full(self.cadence.interval, scales.response)
        if self.changed and (mean := self._batch.take()) and self._batch.report:
            self._continue(self.tracks, self._batch.report, mean, None, scales)
        if not batched:
            self._batch.report = report
            matches = self._match(report, seen, scales)
            if matches is None:
                self._continue(self.tracks, report, seen, None, scales)
                self.missing = False
            else:
                tracks = self._matched(matches, report, seen, scales)
                missed = np.full(len(self.tracks), not report.exact)
                missed[matches[matches >= 0]] = False
                rows, memory = np.flatnonzero(missed), max(patience, MEMORY_REPORTS * self.cadence.interval)
                if narrow and len(rows):
                    half_angle = narrow / 2 - VIEW_EDGE - scales.turn_rate * (time - stamp)
                    rows = self._remembered(rows, tracks, state, stamp, half_angle, memory, config, scales)
                else:
                    rows = rows[self.tracks.seen[rows] >= stamp - memory]
                self._store(report, tracks, rows[:MAX_OBSTACLES])
        self.stamp = stamp

    def _lists_the_tracks(self, report: Obstacles) -> bool:
        """Whether the report has the tracks' ids, in their order."""
        known, ids = self._ids, report.ids
        if ids is None or known is None or self._shared_ids or not len(ids):
            return False
        return ids.dtype == known.dtype and ids.tobytes() == known.tobytes()

    def _matched(self, matches: Indices, report: Obstacles, seen: Measurements, scales: Scales) -> Tracks:
        """A track for each row: the one that it continues, or a new one."""
        tracks = self.tracks.take(matches) if len(self.tracks) else Tracks.zeros(len(report))
        new = np.flatnonzero(matches < 0)
        self._continue(tracks, report, seen, new, scales)
        tracks.serial[new], self.newest = self.next_serial + np.arange(len(new)), len(new)
        self.next_serial += self.newest
        return tracks

    def _match(self, report: Obstacles, seen: Measurements, scales: Scales) -> Indices | None:
        """The track that each row continues, or -1. None if the rows are the tracks, in their order."""
        known, ids, tracks = self._ids, report.ids, self.tracks
        if not len(tracks) or not len(report):
            return np.full(len(report), -1)
        if ids is not None and known is not None and ids.dtype == known.dtype and not self._shared_ids:
            if self._lists_the_tracks(report):
                if report.exact or not _jumps(tracks, seen.position, seen, scales):
                    return None
            elif not matching.has_repeats(ids):
                matches = matching.by_id(known, ids)
                rows = np.flatnonzero(matches >= 0)
                if report.exact or not _jumps(tracks.take(matches[rows]), seen.position[rows], seen, scales):
                    return matches
        elapsed = seen.time - tracks.seen
        expected, gates = tracks.position + tracks.velocity * elapsed, _gates(tracks, elapsed, seen, scales)
        return matching.by_position(expected, tracks.radius, gates, seen.position, report.radii)

    def _remembered(
        self,
        rows: Indices,
        reported: Tracks,
        state: VehicleState,
        stamp: float,
        half_angle: float,
        memory: float,
        config: GuidanceConfig,
        scales: Scales,
    ) -> Indices:
        """Those of the missed tracks that are kept. One that stands out of view does not age."""
        tracks, here, nose = self.tracks, complex(state.x, state.y), cmath.rect(1, -state.heading)
        ages, velocities = stamp - tracks.seen[rows], tracks.velocity[rows]
        offsets, screens = (tracks.position[rows] + velocities * ages - here) * nose, (reported.position - here) * nose
        reach = self._reach + GATE_SIGMAS * config.position_sigma + scales.buffer
        hidden = out_of_view(offsets, tracks.radius[rows], half_angle, reach, screens, reported.radius)
        # One that was seen once, and then missed in plain view, was false.
        hidden &= (tracks.sightings[rows] > 1) | np.isclose(ages, stamp - self.stamp)
        standing = hidden & are_still(tracks, scales)[rows]
        still = rows[standing]
        tracks.seen[still] += stamp - self.stamp
        tracks.velocity[still] = tracks.acceleration[still] = tracks.trend[still] = 0
        tracks.velocity_variance[still] = tracks.covariance[still] = tracks.process_noise[still] = 0
        kept = standing | (ages <= memory * np.where(hidden, MEMORY_OF_MOVERS, 1))
        kept[np.flatnonzero(standing)[np.argsort(np.abs(offsets[standing]))[MOST_REMEMBERED:]]] = False
        return np.asarray(rows[kept])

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
            tracks.sightings[new] = 0
        tracks.sightings += 1
        if new is not None:
            tracks.yielding[:] = not report.solid
        if self.capped:
            track_heights(tracks, report.vertical, seen.time, new)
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
            self._shared_ids = report.ids is not None and matching.has_repeats(report.ids)
        self.tracks, self._ids, self.missing = tracks, ids, bool(len(missed))


def are_still(tracks: Tracks, scales: Scales) -> Flags:
    return np.asarray(
        np.abs(tracks.velocity) <= STILL_SIGMAS * np.sqrt(tracks.velocity_variance) + STILL * scales.speed
    )


def _gates(tracks: Tracks, elapsed: Array, seen: Measurements, scales: Scales) -> Array:
    """How far from its expected place each track may be found."""
    variance = kalman.position_variance(tracks, elapsed, tracks.process_noise) + seen.position_variance
    gates: Array = GATE_SIGMAS * np.sqrt(variance) + (tracks.radius + scales.margin) / 2
    return gates


def _jumps(tracks: Tracks, positions: Plane, seen: Measurements, scales: Scales) -> bool:
    """Whether some id has come back where its track cannot be. A source that does so once may have swapped them all."""
    elapsed = seen.time - tracks.seen
    misses = np.abs(positions - tracks.position - tracks.velocity * elapsed)
    if not len(misses) or misses.item(misses.argmax()) <= GATE_SIGMAS * seen.position_variance**0.5 + scales.margin / 2:
        return False  # within the least of all gates, which is quicker to know
    turn = np.abs(tracks.velocity) * np.minimum(scales.turn_rate * elapsed, 2) * elapsed / 2
    return bool(np.count_nonzero(misses > _gates(tracks, elapsed, seen, scales) + turn))


def _measurements(report: Obstacles, stamp: float, config: GuidanceConfig, scales: Scales) -> Measurements:
    """A velocity that is not reported may be as great as our own."""
    motion = np.empty((2, len(report)), complex)
    motion.real, motion.imag = report.columns[0:4:2], report.columns[1:4:2]
    sigmas = config.position_sigma, config.velocity_sigma if report.has_velocities else scales.speed
    position_sigma, velocity_sigma = (0.0, 0.0) if report.exact else sigmas
    return Measurements(stamp, motion[0], motion[1], position_sigma**2, velocity_sigma**2, report.has_velocities)
