"""A flight to simulate, as data. The fields are the keys of a scenario file."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from cavf_guidance.core.config import Airframe, GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.navigation.zones import Zone
from cavf_guidance.core.parameters import REQUIRED, Point, Validated, build, declared, parameter

LEAST_TIMEOUT = 3.0  # s, as on the guidance node


@dataclass(frozen=True, kw_only=True)
class AircraftSpec(Airframe):
    """The aircraft as it truly is."""

    airspeed: float = parameter(
        REQUIRED, "Its cruise speed through the air; constant without `min_speed`.", "m/s", minimum=1e-3
    )
    start_speed: float | None = parameter(
        None, "Its first speed, 0 for a hover; by default, `airspeed`. Needs `min_speed`.", "m/s", minimum=0
    )
    position: Point = parameter((0.0, 0.0), "Where it starts.", "m")
    heading: float | None = parameter(None, "Its first heading; by default, on course.", "rad")
    radius: float = parameter(0.0, "The disc that other aircraft see, and must not touch.", "m", minimum=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_speed is None and self.start_speed is not None:
            raise InputError("without min_speed the speed never changes; add it, or remove start_speed", "start_speed")
        for name, speed in (("airspeed", self.airspeed), ("start_speed", self.start_speed)):
            if speed is not None and speed < (self.min_speed or 0):
                raise InputError(f"{name} must be at least the min_speed, {self.min_speed:g} m/s, not {speed:g}", name)


@dataclass(frozen=True, kw_only=True)
class SensorSpec(Validated):
    range: float = parameter(math.inf, "It sees obstacles whose surface is this near.", "m", above=0, infinite=True)
    field_of_view: float | None = parameter(
        None,
        "It sees obstacles that reach into this angle, centred on the nose; by default, all round.",
        "rad",
        above=0,
        maximum=6.2832,
    )
    fails_at: float | None = parameter(None, "From this time on it sends no more reports.", "s", above=0)
    period: float = parameter(0.0, "Time between reports; 0 for every step.", "s", minimum=0)
    position_sigma: float = parameter(0.0, "Noise on a position, per axis.", "m", minimum=0)
    velocity_sigma: float = parameter(0.0, "Noise on a velocity, per axis.", "m/s", minimum=0)
    dropout: float = parameter(0.0, "Chance that one report misses one obstacle.", minimum=0, maximum=1)
    ids: bool = parameter(True, "Whether reports carry ids.")
    velocities: bool = parameter(True, "Whether reports carry velocities.")
    wind_error: Point = parameter((0.0, 0.0), "Added to the wind that the guidance is told.", "m/s")


@dataclass(frozen=True, kw_only=True)
class ObstacleSpec(Validated):
    position: Point = parameter(REQUIRED, "Its centre at time 0.", "m")
    radius: float = parameter(REQUIRED, "Its radius, r_o.", "m", minimum=0)
    velocity: Point = parameter((0.0, 0.0), "Over the ground, at time 0.", "m/s")
    turn_rate: float = parameter(0.0, "The rate at which its velocity turns left.", "rad/s")
    patrol: tuple[Point, ...] = parameter((), "Points that it visits from `position` and back, for ever.", "m")
    speed: float = parameter(0.0, "Its speed on the patrol.", "m/s", minimum=0)
    appears_at: float = parameter(0.0, "Before this time it does not exist.", "s", minimum=0)
    solid: bool = parameter(True, "If false, a volume of separation: to enter it is reported, but is no contact.")
    influence_radius: float | None = parameter(None, "Its own r_i.", "m", above=0)
    sharpness: float | None = parameter(None, "Its own a.", "m", minimum=1e-9)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.influence_radius is not None and self.influence_radius <= self.radius:
            raise InputError(f"influence_radius must be above the radius, {self.radius:g} m", "influence_radius")
        if bool(self.patrol) != bool(self.speed):
            raise InputError(
                "patrol and speed go together; give both, or a velocity", "patrol" if self.patrol else "speed"
            )
        if self.patrol and (any(self.velocity) or self.turn_rate):
            raise InputError("a patrol sets the velocity; remove velocity and turn_rate", "patrol")


@dataclass(frozen=True, kw_only=True)
class OtherAircraft(Validated):
    """A copy of the scenario's aircraft, with its own sensor and guidance, that flies the scenario's distance."""

    position: Point = parameter(REQUIRED, "Where it starts.", "m")
    course: float = parameter(REQUIRED, "The course that it holds.", "rad")


@dataclass(frozen=True, kw_only=True)
class Scenario(Validated):
    aircraft: AircraftSpec
    name: str = parameter("", "Shown in summaries; by default the file's name.")
    description: str = parameter("", "A line on what it shows.")
    course: float = parameter(0.0, "The course to hold over the ground.", "rad")
    distance: float | None = parameter(None, "Progress along the course that ends the flight.", "m", above=0)
    route: tuple[Point, ...] = parameter((), "Waypoints to fly, in place of `course` and `distance`.", "m")
    time_limit: float | None = parameter(None, "Later is late. By default, twice the free flight's time.", "s", above=0)
    wind: Point = parameter((0.0, 0.0), "The way the air moves.", "m/s")
    seed: int = parameter(0, "Seeds the noise and the dropouts.", minimum=0)
    sensor: SensorSpec = SensorSpec()
    guidance: Mapping[str, Any] = field(default_factory=dict)  # `GuidanceConfig` fields; see `guidance_config`
    obstacles: tuple[ObstacleSpec, ...] = ()
    zones: tuple[Zone, ...] = ()
    others: tuple[OtherAircraft, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.distance is None) == (not self.route):
            raise InputError("give either distance or route, to say where the flight ends", "distance")
        if self.others and (self.distance is None or not self.aircraft.radius):
            raise InputError("other aircraft need a distance to fly, and a radius under aircraft", "others")
        self.guidance_config()

    def guidance_config(self) -> GuidanceConfig:
        """The guidance is told the truth about the aircraft and the sensor, except where `guidance` says otherwise."""
        airframe = {name: getattr(self.aircraft, name) for name in declared(Airframe)}
        sensor = {name: getattr(self.sensor, name) for name in ("position_sigma", "velocity_sigma", "field_of_view")}
        return build(GuidanceConfig, {**airframe, **sensor, "cruise_speed": self.aircraft.airspeed, **self.guidance})

    def sensor_timeout(self) -> float:
        """After how many seconds without a report the sensor counts as dead, whatever its rhythm."""
        return max(LEAST_TIMEOUT, 3 * (self.sensor.period + self.guidance_config().period))
