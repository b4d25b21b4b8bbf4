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
        "The largest turn rate that the aircraft can fly. Too high a value plans turns that cannot be flown.",
        "rad/s",
        minimum=1e-4,
        infinite=True,
    )
    max_bank_angle: float | None = parameter(
        None,
        "The largest bank angle, which limits the turn rate at each speed. If `max_turn_rate` is set too, the tighter "
        "limit holds.",
        "rad",
        minimum=1e-3,
        maximum=1.5,
    )
    turn_lag: float = parameter(
        0.0, "The lag: the time constant with which the turn rate follows its command.", "s", minimum=0, maximum=60
    )
    latency: float = parameter(
        0.0, "The time from sending a command to its first effect on the aircraft.", "s", minimum=0, maximum=60
    )
    min_speed: float | None = parameter(
        None,
        "The least speed that the aircraft can fly. 0 means that it can hover and turn on the spot. If it is unset, "
        "the aircraft is never slowed.",
        "m/s",
        minimum=0,
    )
    max_acceleration: float = parameter(
        1.0,
        "How hard the aircraft can speed up and brake, after the same lag and latency as a turn. Too high a value "
        "makes it brake too late.",
        "m/s²",
        minimum=1e-6,
    )
    max_climb_rate: float = parameter(
        0.0, "The rate at which the aircraft can both climb and descend. With 0 it flies level.", "m/s", minimum=0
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
        "guarded",
        "The law to fly: `guarded` for a real aircraft, or `paper` for the paper's law.",
        choices=("guarded", "paper"),
    )
    period: float = parameter(0.05, "The time between two steps of the guidance.", "s", minimum=1e-6, maximum=60)
    cruise_speed: float = parameter(
        0.0,
        "The airspeed to fly where nothing is in the way. With 0 the aircraft keeps its present speed.",
        "m/s",
        minimum=0,
    )
    margin: float = parameter(
        0.0,
        "The clearance to keep between the aircraft's centre and every surface, so it must include the aircraft's "
        "size.",
        "m",
        minimum=0,
    )
    floor: float | None = parameter(
        None, "The least height to descend to, in the odometry's frame. If it is unset, the aircraft flies level.", "m"
    )
    ceiling: float | None = parameter(
        None, "The greatest height to climb to, in the odometry's frame. If it is unset, the aircraft flies level.", "m"
    )
    position_sigma: float = parameter(
        0.0,
        "The standard deviation of an obstacle's reported position on each axis, or of a scan's ranges.",
        "m",
        minimum=0,
    )
    velocity_sigma: float = parameter(
        0.0, "The standard deviation of an obstacle's reported velocity on each axis.", "m/s", minimum=0
    )
    field_of_view: float | None = parameter(
        None,
        "The angle that the sensor covers, centred on the nose. A standing obstacle that leaves the view is "
        "remembered until it is seen to be gone.",
        "rad",
        above=0,
        maximum=6.2832,
    )
    influence_radius: float | None = parameter(
        None,
        "The distance from an obstacle's centre at which its field begins (the paper's r_i). It is derived if unset.",
        "m",
        above=0,
    )
    sharpness: float | None = parameter(
        None,
        "The larger this is, the more abruptly the field turns (the paper's a). It is derived if unset.",
        "m",
        minimum=1e-9,
    )
    gain: float | None = parameter(
        None,
        "The feedback gain on the heading error (the paper's K). The loop is unstable above 2 / period. It is derived "
        "if unset.",
        "1/s",
        above=0,
    )
    switch_weight: float = parameter(
        0.9,
        "In the paper's law, an obstacle whose weight exceeds this steers alone (the paper's ε_m).",
        above=0,
        maximum=1,
    )
    separation: float | None = parameter(
        None,
        "The least gap between obstacles (the paper's δ), from which the paper's law derives a fixed gain. If it is "
        "unset, the gain varies with the distance to the nearest surface.",
        "m",
        above=0,
    )
    heading_tolerance: float = parameter(
        0.01,
        "The paper's law derives its gain so that the heading error falls to this within half of `separation` (the "
        "paper's e_ψ).",
        "rad",
        minimum=1e-9,
        maximum=1,
    )
    feedforward_weights: str = parameter(
        "exact",
        "How the paper's law mixes the obstacles' turn rates: with the paper's weights W (`exact`) or w (`simple`).",
        choices=("exact", "simple"),
    )
    max_jerk: float = parameter(
        math.inf,
        "How fast the autopilot lets the acceleration change. Braking takes that long to build up, and never less "
        "than `turn_lag`.",
        "m/s³",
        minimum=1e-3,
        infinite=True,
    )
    max_vertical_acceleration: float = parameter(
        math.inf,
        "How hard the aircraft can begin and end a climb or a descent. Too high a value makes it level off too late.",
        "m/s²",
        minimum=1e-3,
        infinite=True,
    )
    velocity_error: float = parameter(
        0.0,
        "The most by which the aircraft's own estimate of its velocity is wrong, and so the speed at which it may "
        "drift when it is told to stand. The margin grows by what it drifts before it can answer.",
        "m/s",
        minimum=0,
    )
    unseen_speed: float = parameter(
        0.0,
        "The speed at which a proposed command may take a craft that can hover where no sensor has looked.",
        "m/s",
        minimum=0,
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
    def brake_time(self) -> float:
        """How long full braking takes to build up, s. A multicopter has to tilt first."""
        return max(self.turn_lag, self.max_acceleration / self.max_jerk)

    @property
    def climbs(self) -> bool:
        """Whether the law that is flown may change the aircraft's height."""
        return self.max_climb_rate > 0 and self.floor is not None and self.ceiling is not None and self.law == "guarded"

    @property
    def hovers(self) -> bool:
        """Whether the law that is flown may stop the aircraft."""
        return self.min_speed == 0 and self.law == "guarded"
