"""The obstacles that can matter, predicted to the present, relative to the aircraft and in the frame of the air."""

from __future__ import annotations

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


class Sky(NamedTuple):
    offsets: Plane
    velocities: Plane
    gaps: Array  # to the true surface
    keep: Array  # radius, margin and uncertainty: what the guard stays out of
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
        facts = np.concatenate([np.empty((11, 0)), *(source.facts for source in sources)], axis=1)
    speed, wind = scales.speed, complex(*state.wind)
    ages = time - facts[rows.SEEN]
    offsets = motion[rows.POSITION] + motion[rows.VELOCITY] * ages - complex(state.x, state.y)
    velocities = motion[rows.VELOCITY] - wind
    gaps = np.abs(offsets) - facts[rows.RADIUS]
    keep = facts[rows.RADIUS] + scales.margin
    closing = np.abs(velocities) + speed  # the most that it can be, so no fast obstacle is dropped
    real = len(gaps) - sources[-1].facts.shape[1] if walls else len(gaps)
    clearance = float(gaps[:real].min()) if real else math.inf

    if config.influence_radius is None:
        near = gaps < np.maximum(closing * horizon(keep, scales), facts[rows.INFLUENCE])
    else:
        near = gaps < np.maximum(closing * horizon(keep, scales), facts[rows.INFLUENCE]) + config.influence_radius
    if np.count_nonzero(near) < len(near):
        real, near = np.count_nonzero(near[:real]), np.flatnonzero(near)
        offsets, velocities, gaps, keep = offsets[near], velocities[near], gaps[near], keep[near]
        motion, facts, ages, closing = motion[:, near], facts[:, near], ages[near], closing[near]

    uncertain = any(source.uncertain for source in sources)
    accelerating = any(source.accelerating for source in sources)
    if uncertain or accelerating:
        ahead = np.clip(gaps / closing, 0, DRIFT_RESPONSES * scales.response)
        if uncertain:
            drift = np.minimum(SIGMAS * np.sqrt(facts[rows.VV]), MOST_DRIFT * speed)
            keep = keep + SIGMAS * np.sqrt(facts[rows.PP]) + drift * (ages + ahead)
        if accelerating:
            # It may go on turning or stop: one disc, halfway between the two, covers both.
            swerve = motion[rows.ACCELERATION] * np.minimum(ages + ahead, 2 * scales.response) / 4
            swerve *= np.minimum(1, closing / 4 / (np.abs(swerve) + 1e-300))
            offsets, velocities = offsets + swerve * ages, velocities + swerve
            keep = keep + np.abs(swerve) * (ages + ahead)
    return Sky(offsets, velocities, gaps, keep, facts, real, clearance)


def horizon(radii: Array, scales: Scales) -> Array:
    """How many seconds ahead an obstacle begins to matter: more for a clumsy aircraft, more for a wide obstacle."""
    return radii * (REACH_RADII / scales.speed) + REACH_RESPONSES * scales.response


def closest_approach(offsets: Plane, velocities: Plane, durations: ArrayLike) -> Array:
    """The least distance from the origin of points that move straight for a time."""
    square = velocities.real**2 + velocities.imag**2 + 1e-30
    times = np.minimum(np.maximum((offsets * velocities.conj()).real / -square, 0), durations)
    return np.abs(offsets + velocities * times)
