"""The tracks of one source: each report is matched to them, filtered into them, and what it misses is remembered."""

from __future__ import annotations

import cmath
import copy
import math
from collections.abc import Hashable

import numpy as np

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import MAX_OBSTACLES, Array, Flags, Indices, Obstacles, Plane, VehicleState
from cavf_guidance.core.perception import kalman, matching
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
UNREST = 0.01  # of our airspeed: things at rest tend to stay so, and change their velocity by this in one response
VIEW_EDGE = 0.05  # rad: what is this near the edge of the view may be missed


class Tracker:
    """`update` takes a report of discs. A source that does its own matching, as the map does, calls `follow`."""

    def __init__(self, first_serial: float) -> None:
        self.cadence = Cadence()
        self.exact = False
        self.solid = True
        self.newest = 0  # how many tracks the last report began
        self.next_serial = first_serial
        self.stamp = -math.inf  # of the last report
        self._ids: list[Hashable] = []  # of each track, or None
        self._reach = 0.0  # the farthest that the source has been seen to see
        self.tracks = Tracks.zeros(0)

    def update(
        self, report: Obstacles, time: float, state: VehicleState, config: GuidanceConfig, scales: Scales
    ) -> None:
        """Take the report, if it is new."""
        self.newest = 0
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

        seen = _measurements(report, stamp, config, scales)
        narrow = config.field_of_view if report.solid and not report.exact else None
        if narrow:
            gaps = np.abs(seen.position - complex(state.x, state.y)) - report.radii
            self._reach = gaps.max(initial=self._reach)
        ids: list[Hashable] = [None] * len(report) if report.ids is None else report.ids.tolist()
        same_ids = ids == self._ids and None not in ids
        if same_ids and (report.exact or not _jumps(self.tracks, seen.position, seen, scales)):
            _continue(self.tracks, None, seen, scales)  # the usual case: matching would add a third to its cost
        else:
            if len({name for name in ids if name == name}) < len(ids):  # shared ids, and NaN, tell no rows apart
                ids = [None] * len(ids)
            matches = self._match(ids, seen, scales)
            memory = -math.inf if report.exact else max(patience, MEMORY_REPORTS * self.cadence.interval)
            remembered = self.tracks.seen >= stamp - memory
            if narrow:
                half_angle = narrow / 2 - VIEW_EDGE - scales.turn_rate * (time - stamp)
                remembered = self._remembered(matches, seen, state, half_angle, memory, config, scales)
            missed = self.follow(matches, seen, remembered, scales)
            self._ids = ids + [self._ids[row] for row in missed.tolist()]
        self.stamp = stamp

    def follow(self, matches: Indices, seen: Measurements, remembered: Flags, scales: Scales) -> Indices:
        """Filter each row into the track that it matches, or begin one with it. The tracks are then those of the rows,
        and after them the missed ones that are `remembered`, whose former places are returned."""
        tracks = self.tracks.take(matches) if len(self.tracks) else Tracks.zeros(len(matches))
        (new,) = (matches < 0).nonzero()
        self.newest = len(new)
        tracks.serial[new] = self.next_serial + np.arange(len(new))
        tracks.sightings[new] = 0
        self.next_serial += len(new)
        _continue(tracks, new, seen, scales)
        missed = (remembered & _unmatched(matches, len(self.tracks))).nonzero()[0][:MAX_OBSTACLES]
        self.tracks = Tracks.joined([tracks, self.tracks.take(missed)]) if len(missed) else tracks
        return missed

    def only(self, rows: list[int]) -> Tracker:
        """A copy with just these tracks, to predict from or to `follow` on with."""
        fewer = copy.copy(self)
        fewer.tracks = self.tracks.take(np.array(rows, np.intp))
        return fewer

    def _match(self, ids: list[Hashable], seen: Measurements, scales: Scales) -> Indices:
        """The track that each row continues, or -1."""
        tracks = self.tracks
        if None not in ids and None not in self._ids:
            matches = matching.by_id(self._ids, ids)
            known = matches >= 0
            if self.exact or not _jumps(tracks.take(matches[known]), seen.position[known], seen, scales):
                return matches
        gates = _gates(tracks, seen, scales)
        return matching.by_position(tracks.at(seen.time), tracks.radius, gates, seen.position, seen.radius)

    def _remembered(
        self,
        matches: Indices,
        seen: Measurements,
        state: VehicleState,
        half_angle: float,
        memory: float,
        config: GuidanceConfig,
        scales: Scales,
    ) -> Flags:
        """Which tracks a sensor with a narrow view keeps though it misses them. One that stands hidden does not age."""
        tracks = self.tracks
        here = complex(state.x, state.y)
        nose = cmath.rect(1, -state.heading)
        offsets = (tracks.at(seen.time) - here) * nose
        screens = (seen.position - here) * nose
        reach = self._reach + GATE_SIGMAS * config.position_sigma + scales.buffer
        hidden = _unmatched(matches, len(tracks))
        if not np.count_nonzero(hidden):
            return hidden
        hidden[hidden] = out_of_view(offsets[hidden], tracks.radius[hidden], half_angle, reach, screens, seen.radius)
        # One that was seen once, and then missed in plain view, was false.
        ages = seen.time - tracks.seen
        hidden &= (tracks.sightings > 1) | np.isclose(ages, seen.time - self.stamp)
        still = np.flatnonzero(hidden & are_still(tracks, scales))
        tracks.seen[still] += seen.time - self.stamp
        tracks.velocity[still] = tracks.acceleration[still] = tracks.trend[still] = 0
        tracks.velocity_variance[still] = tracks.covariance[still] = tracks.process_noise[still] = 0
        kept: Flags = ages <= memory * np.where(hidden, MEMORY_OF_MOVERS, 1)
        kept[still[np.abs(offsets[still]).argsort()]] = np.arange(len(still)) < MOST_REMEMBERED
        return kept


def are_still(tracks: Tracks, scales: Scales) -> Flags:
    return np.asarray(
        np.abs(tracks.velocity) <= STILL_SIGMAS * np.sqrt(tracks.velocity_variance) + STILL * scales.speed
    )


def _continue(tracks: Tracks, new: Indices | None, seen: Measurements, scales: Scales) -> None:
    """Update a track for each row. Those that are `new`, or cannot explain their row, start from the row alone."""
    all_new = new is not None and len(new) == len(tracks)
    unexplained = np.ones(len(tracks), bool) if all_new else ~kalman.correct(tracks, seen, scales)
    if new is not None:
        unexplained[new] = True
    if np.count_nonzero(unexplained):
        tracks.restart(unexplained, seen)
    if (report := seen.report) is not None:
        track_heights(tracks, report.vertical, float(seen.time), new)
        shapes = (0, 0) if report.shapes is None else np.nan_to_num(report.shapes)
        tracks.influence_radius[:], tracks.sharpness[:] = shapes
        tracks.yielding[:] = not report.solid
    tracks.sightings += 1
    tracks.radius[:] = seen.radius
    tracks.seen[:] = seen.time


def _unmatched(matches: Indices, count: int) -> Flags:
    return np.asarray(np.bincount(matches + 1, minlength=count + 1)[1:] == 0)


def _gates(tracks: Tracks, seen: Measurements, scales: Scales) -> Array:
    """How far from its expected place each track may be found."""
    variance = kalman.position_variance(tracks, seen.time - tracks.seen) + seen.position_variance
    return np.asarray(GATE_SIGMAS * np.sqrt(variance) + (tracks.radius + scales.margin) / 2)


def _jumps(tracks: Tracks, positions: Plane, seen: Measurements, scales: Scales) -> bool:
    """Whether some id has come back where its track cannot be. A source that does so once may have swapped them all."""
    misses = np.abs(positions - tracks.at(seen.time))
    if not np.count_nonzero(misses > GATE_SIGMAS * seen.position_variance**0.5 + scales.margin / 2):
        return False  # within the least of all gates, which is quicker to know
    elapsed = seen.time - tracks.seen
    turn = np.abs(tracks.velocity) * np.minimum(scales.turn_rate * elapsed, 2) * elapsed / 2
    return bool(np.count_nonzero(misses > _gates(tracks, seen, scales) + turn))


def _measurements(report: Obstacles, stamp: float, config: GuidanceConfig, scales: Scales) -> Measurements:
    """A velocity that is not reported may be as great as our own."""
    position, velocity = report.columns[:4].T.copy().view(complex).T
    sigmas = config.position_sigma, config.velocity_sigma if report.has_velocities else scales.speed
    variances = (0.0, 0.0) if report.exact else (sigmas[0] ** 2, sigmas[1] ** 2)
    return Measurements(stamp, position, velocity, report.radii, *variances, UNREST * scales.speed, report)
