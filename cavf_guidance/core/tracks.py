"""The tracks of one source: a constant-velocity Kalman filter for each obstacle, alike on both axes."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core import matching
from cavf_guidance.core.cadence import Cadence
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import MAX_OBSTACLES, Array, Indices, Obstacles, Plane
from cavf_guidance.core.scales import Scales

# Rows of `Tracks.motion`, as they were when each track was last seen.
POSITION, VELOCITY, ACCELERATION = range(3)
# Rows of `Tracks.facts`. PP, PV and VV are the covariance; WANDER is the process noise, m²/s³. TREND is the
# smoothed change of the velocity, and TREND_NOISE the variance that noise alone would give it.
SERIAL, RADIUS, INFLUENCE, SHARPNESS, SEEN, PP, PV, VV, WANDER, TREND_X, TREND_Y, TREND_NOISE = range(12)
FACTS = 12
GATE_SIGMAS = 5.0
SURPRISE_SIGMAS = 8.0
TREND_SIGMAS = 3.0


class Tracks:
    def __init__(self, first_serial: float) -> None:
        self.motion: Plane = np.empty((3, 0), complex)
        self.facts: Array = np.empty((FACTS, 0))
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
        # Long enough to bridge dropouts, and to finish a turn past something that has left the sensor's view.
        patience = max(scales.response, 20.5 * config.period)
        if not self._cadence.is_news(report, stamp, patience):
            return
        memory = max(patience, 4.5 * self._cadence.interval)
        self.exact = report.exact
        self.shaped |= report.shapes is not None

        motion, facts = _first_sight(report, stamp, config, scales)
        matches = self._match(report, motion, facts, scales)
        rows: slice | Indices = slice(None)
        old, lost = (self.motion, self.facts), None
        if matches is not None:
            rows = np.flatnonzero(matches >= 0)
            old = self.motion[:, matches[rows]], self.facts[:, matches[rows]]
            self.newest = len(report) - len(rows)
            facts[SERIAL, matches < 0] = self.next_serial + np.arange(self.newest)
            self.next_serial += self.newest
            lost = self.facts[SEEN] >= stamp - memory
            lost[matches[rows]] = False
        facts[SERIAL, rows] = old[1][SERIAL]

        self.uncertain = not report.exact and bool(
            config.position_sigma or config.velocity_sigma or not report.has_velocities
        )
        if self.uncertain:
            motion[:, rows], facts[:, rows] = _filtered(
                *old, motion[:, rows], facts[:, rows], report.has_velocities, scales
            )
            self.accelerating = bool(np.count_nonzero(motion[ACCELERATION]))
        elif self.accelerating or motion[VELOCITY, rows].tobytes() != old[0][VELOCITY].tobytes():
            elapsed = stamp - old[1][SEEN]
            change = motion[VELOCITY, rows] - old[0][VELOCITY]
            smoothing = scales.response / 4
            # A jump in the velocity is a corner that is over, not a turn that goes on.
            most = np.abs(old[0][VELOCITY]) * scales.turn_rate * np.minimum(elapsed, scales.response)
            change *= np.minimum(1, most / (np.abs(change) + 1e-30))
            motion[ACCELERATION, rows] = (old[0][ACCELERATION] * smoothing + change) / (smoothing + elapsed)
            self.accelerating = bool(np.abs(motion[ACCELERATION]).max(initial=0) > 1e-6 * scales.speed / smoothing)
        self._store(report, motion, facts, lost)

    def _match(self, report: Obstacles, motion: Plane, facts: Array, scales: Scales) -> Indices | None:
        """None if the report lists the same obstacles as the tracks, in their order."""
        known, ids = self._ids, report.ids
        if not self.facts.shape[1] or not len(report):
            return np.full(len(report), -1)
        if ids is not None and known is not None and ids.dtype == known.dtype:
            if ids.tobytes() == known.tobytes() and not self._shared_ids:
                return None
            if not self._shared_ids and not matching.has_repeats(ids):
                return matching.by_id(known, ids)
        elapsed = facts[SEEN, 0] - self.facts[SEEN]
        variance = position_variance(self.facts, elapsed) + facts[PP, 0]
        gates = GATE_SIGMAS * np.sqrt(variance) + self.facts[RADIUS] / 2 + scales.margin / 2
        expected = self.motion[POSITION] + self.motion[VELOCITY] * elapsed
        return matching.by_position(expected, self.facts[RADIUS], gates, motion[POSITION], facts[RADIUS])

    def _store(self, report: Obstacles, motion: Plane, facts: Array, lost: NDArray[np.bool_] | None) -> None:
        """The reported tracks, then those that the report missed and that are still remembered."""
        ids = report.ids
        if lost is not None and not report.exact and np.count_nonzero(lost):
            kept = np.flatnonzero(lost)[:MAX_OBSTACLES]
            motion = np.concatenate((motion, self.motion[:, kept]), axis=1)
            facts = np.concatenate((facts, self.facts[:, kept]), axis=1)
            if not len(report):
                ids = None if self._ids is None else self._ids[kept]
            elif ids is not None and self._ids is not None and ids.dtype == self._ids.dtype:
                ids = np.concatenate((ids, self._ids[kept]))
            else:
                ids = None
        if lost is not None and self.newest:
            self._shared_ids = ids is not None and matching.has_repeats(ids)
        self.motion, self.facts, self._ids = motion, facts, ids


def position_variance(facts: Array, elapsed: Array) -> Array:
    variance: Array = facts[PP] + elapsed * (2 * facts[PV] + elapsed * (facts[VV] + elapsed * facts[WANDER] / 3))
    return variance


def _first_sight(report: Obstacles, stamp: float, config: GuidanceConfig, scales: Scales) -> tuple[Plane, Array]:
    """Tracks from this report alone."""
    columns = report.columns
    motion, facts = np.zeros((3, len(report)), complex), np.zeros((FACTS, len(report)))
    motion.real[:2], motion.imag[:2] = columns[0:4:2], columns[1:4:2]
    facts[RADIUS], facts[SEEN] = columns[4], stamp
    if report.shapes is not None:
        facts[INFLUENCE : SHARPNESS + 1] = np.nan_to_num(report.shapes)
    if not report.exact:
        if config.position_sigma:
            facts[PP] = config.position_sigma**2
        if config.velocity_sigma or not report.has_velocities:
            facts[VV] = (config.velocity_sigma if report.has_velocities else scales.speed) ** 2
    return motion, facts


def _filtered(
    old_motion: Plane, old: Array, motion: Plane, facts: Array, has_velocities: bool, scales: Scales
) -> tuple[Plane, Array]:
    """Predict the old tracks to the time of the new sightings, and correct them by these."""
    dt = facts[SEEN] - old[SEEN]
    before, gained = old_motion[VELOCITY], old_motion[ACCELERATION] * np.minimum(dt, scales.response)
    trend = old[TREND_X] + 1j * old[TREND_Y]
    # Things at rest tend to stay so; what moves, and above all what is seen to turn, may soon move otherwise.
    unrest = (0.01 * scales.speed) ** 2 + (0.03 * np.abs(before)) ** 2
    wander = unrest / scales.response + np.abs(old_motion[ACCELERATION]) ** 2 * (scales.response / 4)
    pp = old[PP] + dt * (2 * old[PV] + dt * (old[VV] + dt * wander / 3)) + (1e-6 * scales.margin) ** 2
    pv, vv = old[PV] + dt * (old[VV] + dt * wander / 2), old[VV] + dt * wander + (1e-6 * scales.speed) ** 2

    miss = motion[POSITION] - old_motion[POSITION] - (before + gained / 2) * dt
    total = pp + facts[PP]
    plausible = np.abs(miss) ** 2 < SURPRISE_SIGMAS**2 * total
    left = facts[PP] / total
    position, velocity = motion[POSITION] - left * miss, before + gained + pv / total * miss
    pp, pv, vv = pp * left, pv * left, np.maximum(vv - pv * pv / total, (1e-6 * scales.speed) ** 2)
    if has_velocities:
        miss, total = motion[VELOCITY] - velocity, vv + facts[VV]
        plausible &= np.abs(miss) ** 2 < SURPRISE_SIGMAS**2 * total + (0.1 * scales.speed) ** 2
        left = facts[VV] / total
        position, velocity = position + pv / total * miss, motion[VELOCITY] - left * miss
        pp, pv, vv = np.maximum(pp - pv * pv / total, 0), pv * left, vv * left

    # The acceleration is the part of the trend that noise cannot explain.
    kept = scales.response / (scales.response + 2 * dt)
    taken = kept * (old[VV] < (0.2 * scales.speed) ** 2) * (2 / scales.response)  # nothing from a first guess
    trend = kept * trend + taken * (velocity - before)
    noise = kept * kept * old[TREND_NOISE] + taken * taken * (old[VV] + dt * wander - vv)
    acceleration = trend * np.clip(1 - TREND_SIGMAS**2 * noise / (np.abs(trend) ** 2 + 1e-30), 0, 1)

    # A sighting that the track cannot explain starts it afresh.
    new_motion = np.where(plausible, (position, velocity, acceleration), motion)
    facts[PP:] = np.where(plausible, (pp, pv, vv, wander, trend.real, trend.imag, noise), facts[PP:])
    return new_motion, facts
