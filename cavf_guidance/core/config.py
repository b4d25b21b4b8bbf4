"""What the guidance is told about the aircraft, its sensor and the law to fly."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import Validated, parameter

GRAVITY = 9.80665


@dataclass(frozen=True, kw_only=True)
class Airframe(Validated):
    """How an aircraft answers a commanded turn rate, speed and climb rate."""

    max_turn_rate: float = parameter(
        math.inf,
        "Largest turn rate. Too high a value plans turns that cannot be flown.",
        "rad/s",
        minimum=1e-4,
        infinite=True,
    )
    max_bank_angle: float | None = parameter(
        None,
        "Largest bank, which limits the turn rate at each speed. With both limits the tighter holds.",
        "rad",
        minimum=1e-3,
        maximum=1.5,
    )
    turn_lag: float = parameter(0.0, "Time constant with which the turn rate follows.", "s", minimum=0, maximum=60)
    latency: float = parameter(0.0, "Dead time from a command to its first effect.", "s", minimum=0, maximum=60)
    min_speed: float | None = parameter(
        None,
        "The least speed that it can fly. 0 hovers and turns on the spot. Unset, it never slows.",
        "m/s",
        minimum=0,
    )
    max_acceleration: float = parameter(
        1.0,
        "Along the path, either way, with the same lag and dead time as the turn. Too high a value brakes too late.",
        "m/s²",
        minimum=1e-6,
    )
    max_climb_rate: float = parameter(
        0.0, "The climb rate that it can hold, both up and down. 0 flies level.", "m/s", minimum=0
    )

    def turn_limit(self, airspeed: float) -> float:
        """The largest turn rate at this airspeed, rad/s."""
        if self.max_bank_angle is None or airspeed <= 0:
            return self.max_turn_rate
        return min(self.max_turn_rate, GRAVITY * math.tan(self.max_bank_angle) / airspeed)


@dataclass(frozen=True, kw_only=True)
class GuidanceConfig(Airframe):
    """The aircraft and its sensor; the field's own settings are derived from them unless given."""

    law: str = parameter(
        "guarded", "`guarded` for real aircraft, `paper` for the law as published.", choices=("guarded", "paper")
    )
    period: float = parameter(0.05, "Time between steps.", "s", minimum=1e-6, maximum=60)
    cruise_speed: float = parameter(
        0.0, "The airspeed to fly where nothing hinders; 0 holds the present one.", "m/s", minimum=0
    )
    margin: float = parameter(
        0.0, "Clearance to keep from every surface, the aircraft's size included.", "m", minimum=0
    )
    floor: float | None = parameter(
        None, "The least height to descend to, in the odometry's frame. Unset, it flies level.", "m"
    )
    ceiling: float | None = parameter(None, "The greatest height to climb to, likewise. Unset, it flies level.", "m")
    position_sigma: float = parameter(0.0, "Standard deviation of a reported position, per axis.", "m", minimum=0)
    velocity_sigma: float = parameter(0.0, "Standard deviation of a reported velocity, per axis.", "m/s", minimum=0)
    field_of_view: float | None = parameter(
        None,
        "Of the sensor, centred on the nose. What leaves it is remembered until it is seen to be gone.",
        "rad",
        above=0,
        maximum=6.2832,
    )
    influence_radius: float | None = parameter(
        None, "r_i: distance from an obstacle's centre at which its field begins. Derived if unset.", "m", above=0
    )
    sharpness: float | None = parameter(
        None, "a: the larger, the more abruptly the field turns. Derived if unset.", "m", minimum=1e-9
    )
    gain: float | None = parameter(
        None, "K: feedback on the heading error. Unstable above 2 / period. Derived if unset.", "1/s", above=0
    )
    switch_weight: float = parameter(
        0.9, "ε_m: an obstacle whose weight exceeds this steers alone.", above=0, maximum=1
    )
    separation: float | None = parameter(
        None,
        "δ: least gap between obstacles, from which the paper's law derives a fixed gain. "
        "If unset, its gain varies with the distance to the nearest surface.",
        "m",
        above=0,
    )
    heading_tolerance: float = parameter(
        0.01, "e_ψ: heading error that the paper's derived gain reaches within δ / 2.", "rad", minimum=1e-9, maximum=1
    )
    feedforward_weights: str = parameter(
        "exact", "Mix the inputs with the paper's W (`exact`) or its w (`simple`).", choices=("exact", "simple")
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_speed is not None and 0 < self.cruise_speed < self.min_speed:
            raise InputError(
                f"min_speed must be at most the cruise_speed, {self.cruise_speed:g} m/s, not {self.min_speed:g}",
                "min_speed",
            )
        if self.floor is not None and self.ceiling is not None and self.floor > self.ceiling:
            raise InputError(f"floor must be at most the ceiling, {self.ceiling:g} m, not {self.floor:g}", "floor")

    @property
    def climbs(self) -> bool:
        """Whether the law that is flown may change the aircraft's height."""
        return self.max_climb_rate > 0 and self.floor is not None and self.ceiling is not None and self.law == "guarded"

    @property
    def hovers(self) -> bool:
        """Whether the law that is flown may stop the aircraft."""
        return self.min_speed == 0 and self.law == "guarded"
