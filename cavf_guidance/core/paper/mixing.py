"""Several obstacles, one field: the paper's Algorithm 1 and its mixed input u_m."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cavf_guidance.core.law import Flow

CANCELLED = 1e-9  # length of the weighted sum, in speeds, below which it has no direction


def mixing_weights(gaps: Sequence[float], switch_weight: float) -> list[float]:
    """Algorithm 1: the weights w of the obstacles in range, from the distances Δ to their surfaces."""
    nearest = min(range(len(gaps)), key=gaps.__getitem__)
    if len(gaps) > 1 and gaps[nearest] > 0:
        total = sum(gaps)
        weights = [1 - gap / total for gap in gaps]
        if weights[nearest] <= switch_weight:
            weight_sum = sum(weights)
            return [weight / weight_sum for weight in weights]
    return [float(j == nearest) for j in range(len(gaps))]


def mix(flows: Sequence[Flow], weights: Sequence[float], exact: bool = True) -> Flow:
    """ψ_ca, the direction of the weighted sum, and u_m, with the weights W or, if not `exact`, with w."""
    x = y = turn_x = turn_y = simple = 0.0
    for (heading, turn_rate), weight in zip(flows, weights, strict=True):
        east, north = weight * math.cos(heading), weight * math.sin(heading)
        x, y = x + east, y + north
        turn_x, turn_y = turn_x + east * turn_rate, turn_y + north * turn_rate
        simple += weight * turn_rate
    square = x * x + y * y
    if square < CANCELLED**2:
        return flows[max(range(len(weights)), key=weights.__getitem__)]
    # W of an obstacle is its weighted field, projected on the sum, over the sum's length.
    return Flow(math.atan2(y, x), (turn_x * x + turn_y * y) / square if exact else simple)
