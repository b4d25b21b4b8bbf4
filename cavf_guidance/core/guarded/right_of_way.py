"""Converging at a shallow angle with something of our own speed, as two like aircraft do.

Neither can pass in front, and mirror-image choices end in a turn into each other or in flying abreast for ever. As in
the rules of the air, the one that has the other on its right gives way. The other does too, but later.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.inputs import Array
from cavf_guidance.core.law import Flow, Goal
from cavf_guidance.core.scales import Scales
from cavf_guidance.core.world.prediction import Prediction

ALIKE = 0.15  # of the airspeed: the largest difference between speeds that are alike
SHALLOW = math.radians(75)
STAND_ON = 2.0  # responses before the meeting at which the one with right of way acts
PATIENCE = 1.5  # responses abreast before falling back; twice as many with right of way
MOST_FALLING_BACK = 4.0  # responses, and as many crossings of the other's radius, after which it must have worked


def standing_on(prediction: Prediction, reach: Array, aim: float, scales: Scales) -> Array:
    """The reach, shortened for those that should give way to us."""
    drift = prediction.velocities * cmath.rect(1 / scales.speed, -aim)
    speeds = np.abs(drift)
    alike = (np.abs(speeds - 1) < ALIKE) & (drift.real > math.cos(SHALLOW) * speeds)
    if not np.count_nonzero(alike):
        return reach
    on_left = (prediction.offsets * cmath.rect(1, -aim)).imag > 0
    late = (STAND_ON * scales.speed * scales.response + prediction.inflated) * np.maximum(np.abs(drift - 1), 2 * ALIKE)
    return np.where(alike & on_left, np.minimum(reach, late), reach)


def _keeps_pace(other: complex, own: complex) -> bool:
    return abs(other - own) < 2 * ALIKE * abs(own) and abs(other) > (1 - ALIKE / 2) * abs(own)


class FallingBack:
    """An aircraft that cannot slow down drops behind another by turning away from it for a while."""

    def __init__(self) -> None:
        self._abreast_since = math.inf
        self._serial, self._until = -1.0, -math.inf

    def goal(
        self, time: float, heading: float, prediction: Prediction, avoided: list[float], goal: Goal, scales: Scales
    ) -> Goal:
        """The goal as it is, or one square away from the obstacle that has kept the aircraft off its course."""
        if not avoided and time >= self._until:
            self._abreast_since = math.inf
            return goal
        serials, velocity = prediction.tracks.serial.tolist(), cmath.rect(scales.speed, heading)
        if time < self._until and self._serial in serials:
            j = serials.index(self._serial)
            track = direction(prediction.velocities.item(j))
            offset = prediction.offsets.item(j) * cmath.rect(1, -track)
            if offset.real < prediction.inflated.item(j) + prediction.buffers.item(j):
                away = track - math.copysign(math.pi / 2, offset.imag)
                return Goal(Flow(away, 0.0), away)
        self._until = -math.inf

        known = [serials.index(serial) for serial in avoided if serial in serials]
        abreast = [j for j in known if _keeps_pace(prediction.velocities.item(j), velocity)]
        if not abreast or abs(wrap(heading - goal.free.heading)) < ALIKE / 3:
            self._abreast_since = math.inf
            return goal
        j = abreast[-1]
        self._abreast_since = min(self._abreast_since, time)
        crossing = (prediction.inflated.item(j) + prediction.buffers.item(j)) / scales.speed
        on_left = (prediction.offsets.item(j) / velocity).imag > 0
        if time - self._abreast_since > (2 if on_left else 1) * (PATIENCE * scales.response + crossing):
            self._serial, self._until = serials[j], time + MOST_FALLING_BACK * (scales.response + crossing)
            self._abreast_since = math.inf
        return goal
