"""The guarded law's mixed field.

Each obstacle turns the relative velocity away from its line of sight by the paper's profile γ(r): not at all at r_i,
and to the tangent on the surface. But it turns it only as far as a miss needs, and to a side that is given. The fields
are nested from the farthest to the nearest, so each weighs by its threat to the heading that the others leave, and
the one whose surface is touched has the last word. Volumes of separation come first, and so yield to what is solid.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from typing import NamedTuple

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.law import Flow
from cavf_guidance.core.paper.field import gamma
from cavf_guidance.core.paper.steering import tracking_input

ROUNDING = 0.6  # of the radius: the length over which the tangent's kink at the surface is rounded
SOFTNESS = 0.3  # of the angle that the disc subtends: how far beside it the threat begins
RETURN = 0.2  # of the turn limit: the most feed-forward on the way back to the course, where lagging is safe
WEIGHS = 0.01  # the weight above which an obstacle counts as being avoided


class Threat(NamedTuple):
    offset: complex  # from the aircraft
    velocity: complex  # in the frame of the air
    radius: float  # r_o, with all margins
    reach: float  # r_i - r_o
    sharpness: float  # a
    side: float  # RIGHT or LEFT
    room: float  # from the aircraft to the margin
    serial: float
    solid: bool = True


class _Arc(NamedTuple):
    """The headings that miss one obstacle on its side: those within `half` of `centre`. Each angle has its rate."""

    centre: float
    centre_dot: float
    half: float
    half_dot: float
    soft: float  # how far inside either end the threat begins
    soft_dot: float
    along: float  # the obstacle's velocity along the tangent, in airspeeds
    length: float  # of the tangent, in radii; negative inside
    length_dot: float


def _free_arc(
    threat: Threat, sight: complex, r: float, relative: complex, speed: float, rounding: float
) -> _Arc | None:
    """None if every heading misses. `relative` is the rate of `sight`, along and across it."""
    radius, side = threat.radius, threat.side
    excess, soft = (r / radius) ** 2 - 1, min(ROUNDING, rounding / radius) ** 2
    scale = abs(excess) + soft
    length = excess / math.sqrt(scale)
    length_dot = r * relative.real * (scale + soft) / (radius * radius * scale**1.5)
    phi, phi_dot = math.atan2(1, length), -length_dot / (1 + length * length)  # from the sight to the tangent

    # The relative velocity must not cross the tangent. From inside, it must point out, and the more the deeper.
    if length > 0:
        turn, turn_dot, push, push_dot = phi, phi_dot, 0.0, 0.0
    else:
        turn, turn_dot, push, push_dot = math.pi / 2, 0.0, -math.cos(phi), math.sin(phi) * phi_dot
    normal = math.atan2(sight.imag, sight.real) - side * (turn + math.pi / 2)
    normal_dot = relative.imag / r - side * turn_dot
    drift = threat.velocity * cmath.rect(1 / speed, -normal)
    needed = drift.real + push * (1 - drift.real)
    if needed <= -1:
        return None
    half, half_dot = 0.0, 0.0
    if needed < 1:
        half = math.acos(needed)
        half_dot = -(drift.imag * normal_dot * (1 - push) + push_dot * (1 - drift.real)) / max(math.sin(half), 0.1)
    edge, edge_dot = (SOFTNESS * phi, SOFTNESS * phi_dot) if SOFTNESS * phi < half else (half, half_dot)
    return _Arc(normal, normal_dot, half, half_dot, edge, edge_dot, side * drift.imag, length, length_dot)


def mixed_flow(
    threats: Iterable[Threat], at: complex, velocity: complex, free: Flow, lead: float, rounding: float
) -> tuple[Flow, list[float]]:
    """ψ_ca at a point, its rate for an aircraft with this velocity, and the serials of the obstacles that weigh.

    `free` is the field without obstacles. Angles are unwrapped about `lead`, a heading that passes them as planned.
    `rounding` is the most that the rounding at a surface may span, m.
    """
    speed, avoided = abs(velocity), []
    heading, rate = lead + math.remainder(free.heading - lead, math.tau), free.turn_rate

    def remoteness(threat: Threat) -> tuple[bool, float]:
        room = threat.room + abs(threat.offset - at) - abs(threat.offset) if at else threat.room
        return not threat.solid, room / threat.reach if room > 0 else room

    for threat in sorted(threats, key=remoteness, reverse=True):
        sight, radius, side = threat.offset - at, threat.radius, threat.side
        r = max(abs(sight), 1e-9 * radius)
        relative = (threat.velocity - velocity) * sight.conjugate() / r
        if r >= radius + threat.reach or not (arc := _free_arc(threat, sight, r, relative, speed, rounding)):
            continue
        centre = lead + math.remainder(arc.centre - lead, math.tau)
        for end in (side, -side):
            beyond = end * (heading - centre) - arc.half
            if beyond <= -arc.soft:
                continue
            strength, slope = gamma(r, radius, radius + threat.reach, threat.sharpness) if r > radius else (1.0, 0.0)
            strength_dot = -slope * relative.real
            if side * end * math.sin(arc.half) <= arc.along and arc.length > 0:
                # At this end the aircraft draws away along the tangent, which is a limit only on the surface.
                fade = max(0.0, 1 - arc.length)
                strength_dot = fade * (strength_dot * fade - 2 * strength * arc.length_dot)
                strength *= fade**2
            # The turn that a miss needs is `beyond`, blended into zero by a parabola.
            share = 1.0 if beyond >= arc.soft else (beyond + arc.soft) / (2 * arc.soft)
            turn = beyond if share == 1 else share * share * arc.soft
            turn_dot = share * (end * (rate - arc.centre_dot) - arc.half_dot + (1 - share) * arc.soft_dot)
            heading -= end * strength * turn
            rate -= end * (strength * turn_dot + strength_dot * turn)
            if strength * share > WEIGHS:
                avoided.append(threat.serial)
    return Flow(heading, rate), avoided


def follow(flow: Flow, free: Flow, now: Situation) -> float:
    """The tracking law, on the field as it will be when the command has taken effect."""
    config, scales, avoiding = now.config, now.scales, flow.turn_rate - free.turn_rate
    most = scales.turn_rate * (RETURN if avoiding * wrap(flow.heading - free.heading) < 0 else 1)
    rate = free.turn_rate + min(max(avoiding, -most), most)
    ahead = Flow(flow.heading + rate * (config.turn_lag + config.latency), rate)
    return tracking_input(now.settled, ahead, scales.gain)
