"""Rough paths from which the sides are chosen: turn aside, hold, resume the course. None is ever flown.

Here the aim is the real axis, lengths are seconds of flight, and single precision is enough.
"""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.core.geometry import closest_approach
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.model import TINY, Controls, Craft, Motion, step, unit
from cavf_guidance.core.paper.field import LEFT, RIGHT
from cavf_guidance.core.parameters import LARGEST
from cavf_guidance.core.scales import Scales

# Finer near the aim, where a small change decides between two gaps.
_ASIDE = np.array([0.03, 0.06, 0.1, 0.15, 0.21, 0.28, 0.36, 0.46, 0.58, 0.72, 0.9, 1.1, 1.35, 1.65, 2.0, 2.4, 2.9])
TURNS = np.concatenate(([0.0] * 3, -_ASIDE, _ASIDE))  # rad from the aim; two zeros stand for the heading and the lead
HOLDS = np.array([0.03, 0.08, 0.16, 0.28, 0.45, 0.7, 1.3], np.float32)[:, None]  # of the horizon
PROMPT = Craft(LARGEST, LARGEST, 1.0, 1.0, 1.0, 1.0, TINY, 0j)  # its delay is spread over the turn, which is two chords
TURN_COST = 0.15  # responses charged for a radian of turn, so that of two equal ways the calmer wins


class Sketches(NamedTuple):
    """Each obstacle as seen from each sketch."""

    start: Plane  # (obstacle)
    middle: Plane  # (turn, obstacle): halfway through the turn
    turned: Plane  # (turn, obstacle)
    resumed: Plane  # (hold, turn, obstacle)
    onward: Plane  # (obstacle): its relative velocity from then on
    distance: Array  # (hold, turn, obstacle): the least
    lost: Array  # (hold, turn): time, and the cost of turning

    def sides(self, hold: Any, turn: Any, obstacle: Any) -> Array:
        """From the way that the line of sight sweeps along the whole sketch."""
        legs = self.start[obstacle], self.middle[turn, obstacle], self.turned[turn, obstacle]
        sights = [
            np.arctan2(z.imag, z.real) for z in (*legs, self.resumed[hold, turn, obstacle], self.onward[obstacle])
        ]
        wraps = sum(np.rint((later - earlier) / math.tau) for earlier, later in itertools.pairwise(sights))
        return np.where(sights[-1] - sights[0] >= math.tau * wraps, RIGHT, LEFT)


def sketch(
    start: Plane, drift: Plane, heading: float, turns: Array, horizon: float, delay: float, scales: Scales
) -> Sketches:
    swing = (turns - (heading - math.pi)) % math.tau - math.pi
    size = np.abs(swing)
    half_time = size * (0.5 / scales.turn_rate) + delay / 2
    times, holds = half_time[:, None].astype(np.float32), HOLDS * horizon
    halfway = step(
        PROMPT,
        Motion(0.0, 0j, 0.0, heading, 0.0, unit(heading), 0j, 0.0),
        Controls(swing / (2 * half_time), 1.0, 0.0),
        half_time,
    )
    chord = halfway.place / half_time
    arc = drift - np.array([chord, chord * unit(swing / 2)], np.complex64)[..., None]
    middle = start + arc[0] * times
    turned = middle + arc[1] * times
    aside, onward = drift - np.exp(1j * turns).astype(np.complex64)[:, None], drift - 1
    resumed = turned + aside * holds[..., None]
    distance = np.minimum(closest_approach(start, arc[0], times), closest_approach(middle, arc[1], times))
    distance = np.minimum(distance, closest_approach(turned, aside, holds[..., None]))
    distance = np.minimum(distance, closest_approach(resumed, onward))
    lost = (1 - np.cos(turns)) * (holds + half_time) + (TURN_COST * scales.response) * size * size / (1 + size)
    return Sketches(start, middle, turned, resumed, onward, distance, lost)
