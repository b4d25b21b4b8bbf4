"""The way out of a pocket too large to see round: follow its wall until the course is open again.

This is Pledge's maze rule. A feeler of fixed length is kept just clear of the wall, and its angle from the course is
counted without wrapping, so the rule ends only when every turn that the wall forced has been undone.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.geometry import closest_approach
from cavf_guidance.core.inputs import VehicleState
from cavf_guidance.core.law import Flow, Goal
from cavf_guidance.core.perception.prediction import Prediction
from cavf_guidance.core.scales import AT_REST, Scales
from cavf_guidance.core.wind import heading_for_course

DIRECTIONS = 90
STEP = math.tau / DIRECTIONS
FEELER = 4.0  # responses of flight, and as many radii of the nearest obstacle
PATIENCE = 0.75  # feelers flown without progress
PROGRESS = 0.1  # of the airspeed: the least that counts
NEW_TASK = 0.5  # rad: a larger jump in the aim


class PocketExit:
    def __init__(self) -> None:
        self._time, self._aim = -math.inf, 0.0
        self._deficit = self._stalled = 0.0  # the distance lost since the best progress, and the time since then
        self._sense = 0  # +1 while following a wall to the left, -1 to the right
        self._steps = 0  # from the course to the feeler

    def goal(self, time: float, state: VehicleState, prediction: Prediction, goal: Goal, scales: Scales) -> Goal:
        """The goal as it is, or one along the wall."""
        speed, wind = scales.speed, complex(*state.wind)
        elapsed, turned = min(time - self._time, scales.response), wrap(goal.aim - self._aim)
        self._time, self._aim = time, goal.aim
        course = direction(cmath.rect(speed, goal.aim) + wind)
        headway = ((cmath.rect(speed, state.heading) + wind) * cmath.rect(1, -course)).real
        self._deficit += (PROGRESS * speed - headway) * elapsed
        self._stalled += elapsed
        if abs(turned) > NEW_TASK or not goal.time_to_go:
            self._deficit, self._sense = 0.0, 0
        if self._deficit <= 0:
            self._deficit = self._stalled = 0.0
        if not self._sense and self._stalled < PATIENCE * FEELER * scales.response:
            return goal

        standing = (np.abs(prediction.velocities + wind) < AT_REST * speed).nonzero()[0]
        if not len(standing):
            self._sense = 0
            return goal
        offsets, radii = prediction.offsets[standing], (prediction.inflated + prediction.buffers)[standing]
        length = FEELER * (speed * scales.response + radii[prediction.gaps[standing].argmin()])
        if not self._sense:
            if self._stalled * speed < PATIENCE * length:
                return goal
            self._sense, self._steps = 1 if wrap(state.heading - goal.aim) > 0 else -1, 0

        feelers = np.exp(1j * (course + self._sense * STEP * np.arange(DIRECTIONS)))[:, None]
        length = min(length, max(goal.time_to_go, scales.response) * speed)
        touching = closest_approach(offsets, -feelers, length) < np.minimum(radii, 0.999 * np.abs(offsets))
        self._feel(touching.any(axis=1).tolist())
        if not self._sense:
            return goal
        heading = heading_for_course(course + self._sense * STEP * self._steps, speed, state.wind)[0]
        return Goal(Flow(heading, 0.0), heading, length / speed - scales.response)

    def _feel(self, blocked: list[bool]) -> None:
        """Turn the feeler off the wall, or else back to it. A full turn means an enclosure, with no way out."""
        while self._steps < DIRECTIONS and blocked[self._steps]:
            self._steps += 1
        while 0 < self._steps < DIRECTIONS and not blocked[self._steps - 1]:
            self._steps -= 1
        if self._steps in (0, DIRECTIONS):
            self._sense, self._deficit, self._stalled = 0, 0.0, 0.0
