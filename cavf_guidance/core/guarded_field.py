"""The guarded law's mixed field.

Each obstacle turns the relative velocity away from its line of sight by the paper's profile γ(r): not at all at r_i,
and to the tangent on the surface. But it turns it only as far as a miss needs, and to a side that is given. The fields
are nested from the farthest to the nearest, so each weighs by its threat to the heading that the others leave, and
the one whose surface is touched has the last word.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from cavf_guidance.core.field import Flow, gamma

ROUNDING = 0.6  # of the radius: the length over which the tangent's kink at the surface is rounded
SOFTNESS = 0.3  # of the angle that the disc subtends: how far beside it the threat begins


class Threat(NamedTuple):
    offset: complex  # from the aircraft
    velocity: complex  # in the frame of the air
    radius: float  # r_o, with all margins
    reach: float  # r_i - r_o
    sharpness: float  # a
    side: float  # RIGHT or LEFT
    gap: float  # from the aircraft to the true surface
    serial: float


def mixed_flow(
    threats: Iterable[Threat], at: complex, velocity: complex, free: Flow, lead: float, rounding: float
) -> tuple[Flow, list[float]]:
    """ψ_ca at a point, its rate for an aircraft with this velocity, and the serials of the obstacles that weigh.

    `free` is the field without obstacles. Angles are unwrapped about `lead`, a heading that passes them as planned.
    """
    speed = abs(velocity)
    heading, rate = lead + math.remainder(free.heading - lead, math.tau), free.turn_rate
    weighing = []
    for threat in sorted(threats, key=lambda t: (abs(t.offset) - abs(t.offset - at) - t.gap) / t.reach):
        offset, drift, radius, reach, sharpness, side, _, serial = threat
        offset -= at
        r = abs(offset) or 1e-9 * radius
        if r >= radius + reach:
            continue
        relative = (drift - velocity) * offset.conjugate() / r
        r_dot, sight_dot = relative.real, relative.imag / r

        # φ, from the line of sight to the tangent. `length` is the tangent's, and negative inside.
        excess, soft = r * r - radius * radius, min(ROUNDING * radius, rounding) ** 2
        scale = abs(excess) + soft
        length = excess / math.sqrt(scale)
        length_dot = r * r_dot * (scale + soft) / scale**1.5
        phi, phi_dot = math.atan2(radius, length), -radius * length_dot / (radius * radius + length * length)

        # The headings whose relative velocity stays outside the tangent lie within `half` of its normal.
        normal = math.atan2(offset.imag, offset.real) - side * (phi + math.pi / 2)
        normal_dot = sight_dot - side * phi_dot
        cos, sin = math.cos(normal), math.sin(normal)
        outward = (drift.real * cos + drift.imag * sin) / speed
        if outward <= -1:
            continue
        along = side * (drift.imag * cos - drift.real * sin) / speed
        half = math.acos(min(outward, 1.0))
        sin_half = math.sin(half)
        half_dot = -side * along * normal_dot / max(sin_half, 0.1) if outward < 1 else 0.0
        normal = lead + math.remainder(normal - lead, math.tau)
        width = min(SOFTNESS * phi, half) + 1e-12
        width_dot = SOFTNESS * phi_dot if SOFTNESS * phi < half else half_dot

        for end in (side, -side):
            threat_angle = end * (heading - normal) - half
            if threat_angle <= -width:
                continue
            strength, slope = gamma(r, radius, radius + reach, sharpness) if r > radius else (1.0, 0.0)
            strength_dot = -slope * r_dot
            if side * end * sin_half <= along and length > 0:
                # At this end the aircraft draws away along the tangent, which is a limit only on the surface.
                fade = max(0.0, 1 - length / radius)
                strength_dot = fade * (strength_dot * fade - 2 * strength * length_dot / radius)
                strength *= fade * fade
            threat_dot = end * (rate - normal_dot) - half_dot
            share = min(1.0, (threat_angle + width) / (2 * width))
            needed = threat_angle if share == 1 else share * share * width
            needed_dot = share * (threat_dot + (1 - share) * width_dot)
            heading -= end * strength * needed
            rate -= end * (strength * needed_dot + strength_dot * needed)
            if strength * share > 0.01:
                weighing.append(serial)
    return Flow(heading, rate), weighing
