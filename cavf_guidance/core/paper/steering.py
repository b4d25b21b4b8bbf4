"""The tracking law and its gains (Marchidan and Bakolas, IV.B)."""

from __future__ import annotations

import math

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.law import Flow


def tracking_input(heading: float, flow: Flow, gain: float) -> float:
    """u_t = -K (ψ - ψ_ca) + u_m."""
    return -gain * wrap(heading - flow.heading) + flow.turn_rate


def separation_gain(speed: float, separation: float, heading_tolerance: float) -> float:
    """The K that shrinks any heading error to e_ψ within δ / 2. With δ the present clearance, it is K(t)."""
    return 2 * speed * math.log(math.pi / heading_tolerance) / separation
