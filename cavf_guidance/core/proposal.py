"""A command in the caller's terms and in the model's."""

from __future__ import annotations

import cmath

from cavf_guidance.core.command import Velocity
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import VehicleState, finite
from cavf_guidance.core.model import Controls

Proposal = tuple[float, float, float] | Velocity


def read_proposal(proposed: Proposal, config: GuidanceConfig) -> Controls:
    if config.law == "paper":
        raise InputError("the paper's law has no guard to offer a proposal to; use law=guarded", "proposed")
    if isinstance(proposed, Velocity):
        if not config.hovers:
            raise InputError(
                "a Velocity is for a craft that can hover; give min_speed=0, or propose (turn rate, speed, climb rate)",
                "proposed",
            )
        x, y, z, yaw_rate = (finite(f"proposed {name}", value) for name, value in proposed._asdict().items())
        return Controls(yaw_rate, complex(x, y), z, over_ground=True)
    try:
        turn_rate, speed, climb_rate = proposed
    except (TypeError, ValueError):
        raise InputError(
            f"proposed must be (turn rate, speed, climb rate) or a Velocity, not {proposed!r}", "proposed"
        ) from None
    return Controls(
        finite("proposed turn rate", turn_rate),
        finite("proposed speed", speed),
        finite("proposed climb rate", climb_rate),
    )


def along_the_nose(controls: Controls, state: VehicleState) -> complex:
    """The velocity through the air, ahead + i left. Only that of a `Velocity` leads sideways or backwards."""
    if not controls.over_ground:
        return complex(float(controls.speed))
    return complex((controls.speed - complex(*state.wind)) * cmath.rect(1, -state.nose))


def as_velocity(controls: Controls, state: VehicleState, config: GuidanceConfig) -> Velocity:
    """A craft's velocity lags behind its command, so in a turn the command leads the nose by as much."""
    velocity = complex(controls.speed)
    if not controls.over_ground:
        lead = controls.turn_rate * (config.latency + config.turn_lag + config.period / 2)
        velocity = velocity * cmath.rect(1, state.nose + lead) + complex(*state.wind)
    return Velocity(velocity.real, velocity.imag, controls.climb_rate, controls.turn_rate)
