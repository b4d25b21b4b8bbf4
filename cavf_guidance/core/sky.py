"""The obstacles that can matter, predicted to the present, relative to the aircraft and in the frame of the air."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core import tracks as rows
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Array, Plane, VehicleState
from cavf_guidance.core.scales import REACH_RADII, REACH_RESPONSES, SIGMAS, Scales
from cavf_guidance.core.tracks import Tracks

MOST_DRIFT = 0.15  # of the airspeed: the fastest that doubt about a velocity widens a disc
DRIFT_RESPONSES = 1.5  # and for how long; by then, later reports will have told more
COURTESY = 0.3  # responses of a mover's travel that the field leaves it, in case it changes its mind
SWERVE_LEAST = 0.5  # responses for which an obstacle's turn is taken to last,
SWERVE_MOST = 1.5  # and at most
NOT_QUITE_AT_REST = 1.3e-12 + 0.7e-12j  # keeps a division by a relative velocity finite


class Sky(NamedTuple):
    offsets: Plane
    velocities: Plane
    gaps: Array  # to the true surface
    keep: Array  # radius, margin and uncertainty: what the guard stays out of
    berth: Array  # what the field keeps on top of that
    facts: Array  # the tracks' own rows
    real: int  # how many are obstacles; the rest are the walls of zones
    clearance: float  # the least gap of any obstacle, near or not


def predict(
    sources: Sequence[Tracks], walls: bool, time: float, state: VehicleState, config: GuidanceConfig, scales: Scales
) -> Sky:
    if len(sources) == 1:
        motion, facts = sources[0].motion, sources[0].facts
    else:
        motion = np.concatenate([np.empty((3, 0), complex), *(source.motion for source in sources)], axis=1)
        facts = np.concatenate([np.empty((rows.FACTS, 0)), *(source.facts for source in sources)], axis=1)
    speed, wind = scales.speed, complex(*state.wind)
    ages = time - facts[rows.SEEN]
    offsets = motion[rows.POSITION] + motion[rows.VELOCITY] * ages - complex(state.x, state.y)
    velocities = motion[rows.VELOCITY] - wind
    gaps = np.abs(offsets) - facts[rows.RADIUS]
    keep = facts[rows.RADIUS] + scales.margin
    closing = np.abs(velocities) + speed  # the most that it can be, so no fast obstacle is dropped
    real = len(gaps) - sources[-1].facts.shape[1] if walls else len(gaps)
    clearance = gaps.item(gaps[:real].argmin()) if real else math.inf

    reach = closing * horizon(keep, scales)
    if config.influence_radius or any(source.shaped for source in sources):
        reach = np.maximum(reach, np.maximum(facts[rows.INFLUENCE], config.influence_radius or 0))
    near = gaps < reach
    if np.count_nonzero(near) < len(near):
        real, near = np.count_nonzero(near[:real]), near.nonzero()[0]
        offsets, velocities, gaps, keep = offsets[near], velocities[near], gaps[near], keep[near]
        motion, facts, ages, closing = motion.take(near, 1), facts.take(near, 1), ages[near], closing[near]

    if any(source.uncertain for source in sources):
        ahead = np.minimum(np.abs(gaps) / closing, DRIFT_RESPONSES * scales.response)
        drift = np.minimum(SIGMAS * np.sqrt(facts[rows.VV]), MOST_DRIFT * speed)
        keep = keep + SIGMAS * np.sqrt(facts[rows.PP]) + drift * (ages + ahead)
    if any(source.accelerating for source in sources):
        # It may go on turning or stop. At the time of meeting, one disc between the two outcomes covers both.
        approach = np.maximum(np.abs(velocities - cmath.rect(speed, state.heading)), speed / 2)
        ahead = np.minimum(np.abs(gaps) / approach + SWERVE_LEAST * scales.response, SWERVE_MOST * scales.response)
        ahead += np.minimum(ages, scales.response)
        swerve = motion[rows.ACCELERATION] * ahead / 4
        swerve *= np.minimum(1, closing / 4 / (np.abs(swerve) + 1e-300))
        offsets, velocities = offsets + swerve * np.minimum(ages, scales.response), velocities + swerve
        keep = keep + np.minimum(np.abs(swerve) * ahead, np.abs(gaps) / 2 + scales.margin)
    berth = np.minimum(np.abs(motion[rows.VELOCITY]), speed) * (COURTESY * scales.response) + scales.buffer
    return Sky(offsets, velocities, gaps, keep, berth, facts, real, clearance)


def horizon(radii: Array, scales: Scales) -> Array:
    """How many seconds ahead an obstacle begins to matter: more for a clumsy aircraft, more for a wide obstacle."""
    return radii * (REACH_RADII / scales.speed) + REACH_RESPONSES * scales.response


def closest_approach(offsets: Plane, velocities: Plane, durations: ArrayLike | None = None) -> Array:
    """The least distance from the origin of points that move straight, for a time or for ever."""
    times = np.maximum((offsets / (NOT_QUITE_AT_REST - velocities)).real, 0)
    distances: Array = np.abs(offsets + velocities * (times if durations is None else np.minimum(times, durations)))
    return distances
