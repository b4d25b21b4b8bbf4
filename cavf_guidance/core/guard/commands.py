"""The commands that the aircraft can be given, and those of them that lie near a proposal."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.core.geometry import firsts
from cavf_guidance.core.model import TINY, Controls, limited

# Distances between commands are in shares of the limits.
_RING = np.exp(1j * math.tau * np.arange(12) / 12)
AROUND_LAST = np.append(0, np.outer([0.015, 0.05, 0.15, 0.45], _RING))  # fine, so that it settles without jitter
AROUND_PROPOSAL = np.outer([0.3, 0.7, 1.4], _RING).ravel()
SLOWED = np.array([1, 0.75, 0.5, 0.25, 0.1, 0])  # shares of the proposed speed, and of the proposed climb
TURN = 2.0  # turn limits that count as much as the whole speed, so that it would sooner slide along a wall than stop
CHANGE = 0.25  # the weight of the distance from the last command, against that from the proposal
ANY_TURN = (-math.inf, math.inf)


class Limits(NamedTuple):
    turn_rate: float
    usual_turn_rate: float  # the limit at cruise, which is finite
    lowest_speed: float
    highest_speed: float
    climb_rate: float
    turns: tuple[float, float] = ANY_TURN  # the turn rates that are near enough to the last
    least_climb: float = -math.inf  # and the lowest climb rate that is near enough to the one flown

    def applied(self, controls: Controls) -> Controls:
        turn_rate, speed, climb_rate, over_ground = controls
        if over_ground:
            speed = limited(speed, self.highest_speed + TINY)
        else:
            speed = min(max(float(speed), self.lowest_speed), self.highest_speed)
        turn_rate = min(max(float(turn_rate), self.turns[0]), self.turns[1])
        turn_rate = min(max(turn_rate, -self.turn_rate), self.turn_rate)
        climb_rate = min(max(float(climb_rate), -self.climb_rate, self.least_climb), self.climb_rate)
        return Controls(turn_rate, speed, climb_rate, over_ground)


def nearby(proposal: Controls, last: Controls, limits: Limits) -> Controls:
    """Commands of the proposal's kind, as arrays, the nearest to it first."""
    turn_unit = TURN * limits.usual_turn_rate
    speed_unit, climb_unit = limits.highest_speed + TINY, limits.climb_rate + TINY

    def point(controls: Controls, share: Any = 1.0) -> Any:
        """The part across the plane, as one complex number."""
        if controls.over_ground:
            return controls.speed * share / speed_unit
        return controls.turn_rate / turn_unit + 1j * controls.speed * share / speed_unit

    last = last if last.over_ground == proposal.over_ground else proposal
    wanted, flown = point(proposal), point(last)
    points = np.concatenate((point(proposal, SLOWED), flown + AROUND_LAST, wanted + AROUND_PROPOSAL))
    climbs = np.array([*dict.fromkeys((proposal.climb_rate, last.climb_rate, 0.0))])
    points, climbs = np.tile(points, len(climbs)), climbs.repeat(len(points))
    if proposal.climb_rate:  # which may be all that is unsafe
        eased = np.append(proposal.climb_rate * SLOWED, last.climb_rate * np.array([1.2, 0.9, 0.7]))
        points = np.concatenate((points, np.repeat([wanted, flown], len(eased))))
        climbs = np.concatenate((climbs, np.tile(limited(eased, climb_unit), 2)))

    if proposal.over_ground:
        points = limited(points, 1.0)
        turn_rates, speeds = np.full(len(points), limits.applied(proposal).turn_rate), points * speed_unit
    else:
        turn_rates = np.clip(np.clip(points.real * turn_unit, *limits.turns), -limits.turn_rate, limits.turn_rate)
        speeds = np.clip(points.imag * speed_unit, limits.lowest_speed, limits.highest_speed)
        points = point(Controls(turn_rates, speeds, climbs))
    distances = np.abs(points - wanted) ** 2 + ((climbs - proposal.climb_rate) / climb_unit) ** 2
    distances += CHANGE * (np.abs(points - flown) ** 2 + ((climbs - last.climb_rate) / climb_unit) ** 2)
    order = firsts(distances + 1e-9 * points.real)  # of two that are as near, the one to the right comes first
    return Controls(turn_rates[order], speeds[order], climbs[order], proposal.over_ground)
