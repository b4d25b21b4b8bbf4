"""The collision avoidance vector field of one obstacle, and the input that follows it (Marchidan and Bakolas, III.A
and IV.A). A static obstacle is the moving one at zero speed. Plain floats: few obstacles are in range at once."""

from __future__ import annotations

import math
from typing import NamedTuple

from cavf_guidance.core.law import Flow

RIGHT, LEFT = 1.0, -1.0  # the way the aircraft turns: the sign of θ̇ as it passes
ON_SWITCHING_LINE = 1e-9  # |sin| below which rounding alone would choose the side
SWITCHING_ANGLE = 1e-3  # the paper's ϑ, rad


class Disc(NamedTuple):
    """An obstacle, in the frame of the air."""

    x: float
    y: float
    vx: float
    vy: float
    radius: float  # r_o, margin included
    influence_radius: float  # r_i
    sharpness: float  # a


def gamma(r: float, radius: float, influence_radius: float, sharpness: float) -> tuple[float, float]:
    """1 - γ(r) and dγ/dr, in a form without the poles at r_o and r_i. The complement keeps its digits near r_i."""
    n = sharpness * (2 * r - radius - influence_radius)
    d = (r - radius) * (influence_radius - r)
    s = math.hypot(d, 2 * n)
    if s < 1e-100:  # an influence ring of no width
        return 0.0, 0.0
    complement = d * d / (2 * s * (s + 2 * n)) if n > 0 else 0.5 - n / s
    return complement, (2 * sharpness * d * d - n * d * (radius + influence_radius - 2 * r)) / s**3


def modulation(r: float, alpha: float, disc: Disc) -> tuple[float, float, float]:
    """1 - λ, ∂λ/∂r and ∂λ/∂θ, where α = θ - ψ_b lies in (-π, π]."""
    complement, slope = gamma(r, disc.radius, disc.influence_radius, disc.sharpness)
    if abs(alpha) >= math.pi / 2:
        return complement, slope, 0.0
    share = abs(alpha) * 2 / math.pi
    return share * complement, share * slope, -math.copysign(2 / math.pi, alpha) * complement


def relative_input(lam: float, lam_dot: float, alpha: float, theta_dot: float, sin_phi: float) -> float:
    """φ̇: the paper's u_s and u_d, with the correction on the switching line."""
    if abs(sin_phi) < ON_SWITCHING_LINE:
        sin_phi = math.copysign(math.sin(SWITCHING_ANGLE), sin_phi)
    return (lam_dot * math.cos(alpha) - lam * theta_dot * math.sin(alpha)) / sin_phi


def inertial_velocity(direction: float, speed: float, vx: float, vy: float, root: float) -> tuple[float, float, float]:
    """The heading ψ and relative speed V_b with which the aircraft moves in `direction` relative to an obstacle,
    and dψ/d(direction).

    The last is the factor to which the paper's inertial input reduces once V̇_b is put in; at rest it is 1.
    An obstacle faster than the aircraft allows some directions twice, and `root` (±1) chooses; others not at all,
    and the nearest that can be flown stands in.
    """
    cos, sin = math.cos(direction), math.sin(direction)
    along, across = vx * cos + vy * sin, vy * cos - vx * sin
    square = speed * speed - across * across
    if square > 1e-12 * speed * speed:
        forward = root * math.sqrt(square)
        if forward > along:
            return direction + math.atan2(across, forward), forward - along, (forward - along) / forward
    off_track = math.acos(min(1.0, speed / math.hypot(vx, vy)))
    return math.atan2(vy, vx) - math.copysign(off_track, across), 0.0, 0.0


def obstacle_flow(x: float, y: float, speed: float, desired_heading: float, disc: Disc) -> Flow:
    """The field of one obstacle at (x, y), and the turn rate that keeps an aircraft on it."""
    dx, dy = x - disc.x, y - disc.y
    r = math.hypot(dx, dy)
    if r >= disc.influence_radius:
        return Flow(desired_heading, 0.0)

    free_x, free_y = speed * math.cos(desired_heading), speed * math.sin(desired_heading)
    bx, by = free_x - disc.vx, free_y - disc.vy
    psi_b = math.atan2(by, bx)
    root = 1.0 if bx * free_x + by * free_y >= 0 else -1.0
    theta = math.atan2(dy, dx) if r else psi_b
    alpha = math.remainder(theta - psi_b, math.tau)
    cos_alpha, sin_alpha = math.cos(alpha), math.sin(alpha)
    side = LEFT if sin_alpha > ON_SWITCHING_LINE else RIGHT

    deficit, lam_r, lam_theta = modulation(max(r, disc.radius), alpha, disc)
    outward = (1 - deficit) * cos_alpha  # ṙ / V_b
    around = side * math.sqrt(sin_alpha**2 + deficit * (2 - deficit) * cos_alpha**2)  # r θ̇ / V_b
    if r < disc.radius:  # undefined in the paper: from the surface's direction to straight out at the centre
        outward = max(outward, math.sqrt(1 - r / disc.radius))
        around = side * math.sqrt(max(0.0, 1 - outward**2))

    heading, v_b, to_inertial = inertial_velocity(theta + math.atan2(around, outward), speed, disc.vx, disc.vy, root)
    if r < disc.radius or r < 1e-12:
        return Flow(heading, 0.0)
    theta_dot = v_b * around / r
    lam_dot = lam_r * v_b * outward + lam_theta * theta_dot
    return Flow(heading, (relative_input(1 - deficit, lam_dot, alpha, theta_dot, -around) + theta_dot) * to_inertial)
