"""Whether the field alone has stopped making headway, and the obstacles that have been met since."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.geometry import firsts
from cavf_guidance.core.law import Discs, Goal, Own

# The least headway that counts, as a share of the speed, and the responses for which less is borne.
HEADWAY, PATIENCE = 0.1, 3.0
HOVER_HEADWAY, HOVER_PATIENCE = 0.4, 1.0  # a craft that can stop has nothing to gain by waiting
MEMORY = 100.0  # responses for which an obstacle that has left the sensor's range is searched round
MOST_REMEMBERED = 20_000
NEW_AIM = 0.5  # rad: a larger jump is another task


class Stall:
    def __init__(self) -> None:
        self._time, self._aim = -math.inf, 0.0
        self.release()
        self.forget()

    def release(self) -> None:
        """The way is open again. What was met is remembered, in case it only seems so."""
        self._stalled = False
        self._deficit = self._since = 0.0  # the distance lost since the best progress, and the time since then

    def forget(self) -> None:
        self._centres, self._radii, self._seen = np.empty(0, complex), np.empty(0), np.empty(0)

    def update(self, own: Own, goal: Goal) -> bool:
        """Once it has stalled it stays so, until it is released."""
        scales, state = own.scales, own.state
        elapsed, turned = min(max(own.time - self._time, 0), scales.response), wrap(goal.aim - self._aim)
        self._time, self._aim = own.time, goal.aim
        if self._stalled:
            return True
        least, patience = (HOVER_HEADWAY, HOVER_PATIENCE) if own.config.hovers else (HEADWAY, PATIENCE)
        headway = state.airspeed * math.cos(state.heading - goal.aim)
        self._deficit += (least * min(scales.speed, goal.speed) - headway) * elapsed
        self._since += elapsed
        if self._deficit <= 0 or abs(turned) > NEW_AIM or not goal.time_to_go:
            self._deficit = self._since = 0.0
        self._stalled = self._since > patience * scales.response
        return self._stalled

    def remember(self, own: Own, standing: Discs) -> Discs:
        """These obstacles and the earlier ones. Of two at one place, the later stands."""
        if not len(standing.radii) and not len(self._radii):
            return standing
        kept = self._seen > own.time - MEMORY * own.scales.response
        centres, radii = np.append(standing.centres, self._centres[kept]), np.append(standing.radii, self._radii[kept])
        seen = np.append(np.full(len(standing.radii), own.time), self._seen[kept])
        earlier = np.sort(firsts(np.round(centres / (own.scales.margin / 2))))
        rows = np.append(np.arange(len(standing.radii)), earlier[earlier >= len(standing.radii)][:MOST_REMEMBERED])
        self._centres, self._radii, self._seen = centres[rows], radii[rows], seen[rows]
        return Discs(self._centres, self._radii)
