"""Looking ahead for conflicts, whoever is flying."""

from __future__ import annotations

import itertools
import math

from cavf_guidance.core.command import Conflict
from cavf_guidance.core.guidance import Guidance
from cavf_guidance.core.inputs import VehicleState
from cavf_guidance.messages.look_out import Way, ground_speed

PERIOD = 0.25  # s


class LookOut:
    def __init__(self) -> None:
        self.conflict: Conflict | None = None
        self.on_way = False
        self._time = -math.inf

    def update(self, now: float, guidance: Guidance, vehicle: VehicleState, way: Way) -> bool:
        """After a step. Says whether it has looked."""
        if abs(now - self._time) < PERIOD and bool(way) == self.on_way:
            return False
        legs = [(*end[:3], ground_speed(start, end, vehicle.wind)) for start, end in itertools.pairwise(way)]
        self.conflict, self.on_way, self._time = guidance.conflict(legs), bool(way), now
        return True
