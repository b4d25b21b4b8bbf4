"""A flight to simulate, as data. The fields are the keys of a scenario file."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from cavf_guidance.core.config import Airframe, GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.navigation.route import Route
from cavf_guidance.core.parameters import REQUIRED, Point, Validated, build, declared, doubts, parameter
from cavf_guidance.core.world.zones import Polygon, Zone
from cavf_guidance.sim.space.sensors import CloudSensor, DepthCamera, Lidar
from cavf_guidance.sim.space.shapes import Box, Ground, Place, Rod
from cavf_guidance.sim.space.solids import Solids

LEAST_TIMEOUT = 3.0  # s, as on the guidance node


@dataclass(frozen=True, kw_only=True)
class AircraftSpec(Airframe):
    """The aircraft as it truly is."""

    airspeed: float = parameter(
        REQUIRED,
        "The cruise speed through the air. Without `min_speed`, the aircraft always flies at it.",
        "m/s",
        minimum=1e-3,
    )
    start_speed: float | None = parameter(
        None,
        "The speed at the start, or 0 for a hover. It needs `min_speed`, and the default is `airspeed`.",
        "m/s",
        minimum=0,
    )
    position: Point = parameter((0.0, 0.0), "Where the aircraft starts.", "m")
    heading: float | None = parameter(
        None, "The heading at the start. By default the aircraft starts on its course.", "rad"
    )
    radius: float = parameter(
        0.0, "The radius of the disc that other aircraft see, and must not touch.", "m", minimum=0
    )
    height: float = parameter(0.0, "The height at the start.", "m")
    climb_lag: float = parameter(
        1.0, "The time constant with which the climb rate follows its command.", "s", minimum=0, maximum=60
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_speed is None and self.start_speed is not None:
            raise InputError("without min_speed the speed never changes; add it, or remove start_speed", "start_speed")
        for name, speed in (("airspeed", self.airspeed), ("start_speed", self.start_speed)):
            if speed is not None and speed < (self.min_speed or 0):
                raise InputError(f"{name} must be at least the min_speed, {self.min_speed:g} m/s, not {speed:g}", name)


@dataclass(frozen=True, kw_only=True)
class SensorSpec(Validated):
    range: float = parameter(
        math.inf, "The sensor sees an obstacle whose surface is within this distance.", "m", above=0, infinite=True
    )
    field_of_view: float | None = parameter(
        None,
        "The sensor sees an obstacle that reaches into this angle, centred on the nose. By default it sees all round.",
        "rad",
        above=0,
        maximum=6.2832,
    )
    fails_at: float | None = parameter(None, "From this time on, the sensor sends no more reports.", "s", above=0)
    period: float = parameter(0.0, "The time between reports. With 0 there is one at every step.", "s", minimum=0)
    delay: float = parameter(
        0.0, "How old a report is when it arrives. The first report is not delayed.", "s", minimum=0, maximum=60
    )
    height_step: float = parameter(0.0, "Reported heights are rounded to a multiple of this.", "m", minimum=0)
    beams: int | None = parameter(
        None,
        "If set, the sensor scans: it reports this many ranges across its view in place of discs.",
        minimum=2,
        maximum=10_000,
    )
    position_sigma: float = parameter(
        0.0, "The standard deviation of the noise on each axis of a position, or on a beam's range.", "m", minimum=0
    )
    velocity_sigma: float = parameter(
        0.0, "The standard deviation of the noise on each axis of a velocity.", "m/s", minimum=0
    )
    dropout: float = parameter(
        0.0, "The chance that a report misses an obstacle, or that a beam gives no reading.", minimum=0, maximum=1
    )
    ghosts: float = parameter(
        0.0, "The chance that a beam returns from where there is nothing. It needs `beams`.", minimum=0, maximum=1
    )
    ids: bool = parameter(True, "Whether reports carry ids.")
    velocities: bool = parameter(True, "Whether reports carry velocities.")
    wind_error: Point = parameter((0.0, 0.0), "An error that is added to the wind that the guidance is told.", "m/s")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.beams and math.isinf(self.range):
            raise InputError("a sensor with beams needs a range; add, say, 'range: 30'", "beams")
        if self.beams and self.delay:
            raise InputError("a scan comes at once; remove delay, or add it to the aircraft's latency", "delay")
        if self.ghosts and not self.beams:
            raise InputError("ghosts are false returns of a scan; add beams, or remove ghosts", "ghosts")


@dataclass(frozen=True, kw_only=True)
class Manoeuvre(Validated):
    at: float = parameter(REQUIRED, "The time at which the manoeuvre begins.", "s", minimum=0)
    turn_rate: float | None = parameter(None, "The turn rate from then on. By default it stays as it was.", "rad/s")
    climb_rate: float | None = parameter(None, "The climb rate from then on. By default it stays as it was.", "m/s")


@dataclass(frozen=True, kw_only=True)
class ObstacleSpec(Validated):
    position: Point = parameter(REQUIRED, "The obstacle's centre at time 0.", "m")
    radius: float = parameter(REQUIRED, "The obstacle's radius.", "m", minimum=0)
    velocity: Point = parameter((0.0, 0.0), "Its velocity over the ground at time 0.", "m/s")
    turn_rate: float = parameter(0.0, "The rate at which its velocity turns left.", "rad/s")
    height: float | None = parameter(
        None, "The height of its centre at time 0. If it is unset, the obstacle has no top and no bottom.", "m"
    )
    half_height: float | None = parameter(
        None, "The distance from its centre to its top. Give it together with `height`.", "m", minimum=0
    )
    climb_rate: float = parameter(0.0, "Its climb rate at time 0, positive upward. It needs `height`.", "m/s")
    manoeuvres: tuple[Manoeuvre, ...] = parameter((), "Later changes of its turn rate and climb rate, in order.")
    patrol: tuple[Point, ...] = parameter(
        (), "Points that it visits in order from `position`, before it comes back and starts again.", "m"
    )
    speed: float = parameter(0.0, "Its speed on the patrol.", "m/s", minimum=0)
    appears_at: float = parameter(0.0, "Before this time it does not exist.", "s", minimum=0)
    solid: bool = parameter(
        True, "If false, it is a volume of separation: entering it is reported, but is not a contact."
    )
    influence_radius: float | None = parameter(None, "An `influence_radius` for this obstacle alone.", "m", above=0)
    sharpness: float | None = parameter(None, "A `sharpness` for this obstacle alone.", "m", minimum=1e-9)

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
        if (self.height is None) != (self.half_height is None):
            given = "half_height" if self.height is None else "height"
            raise InputError("height and half_height go together; give both, or neither", given)
        if self.height is None and (self.climb_rate or any(each.climb_rate for each in self.manoeuvres)):
            key = "climb_rate" if self.climb_rate else "manoeuvres"
            raise InputError("a climb_rate needs a height and a half_height", key)
        if not any(self.velocity) and any(each.turn_rate for each in self.manoeuvres):
            raise InputError("a manoeuvre's turn_rate needs a velocity to turn", "manoeuvres")
        if any(first.at >= second.at for first, second in itertools.pairwise(self.manoeuvres)):
            raise InputError("each of the manoeuvres must begin later than the one before it", "manoeuvres")


@dataclass(frozen=True, kw_only=True)
class WallSpec(Validated):
    points: tuple[Point, ...] = parameter(REQUIRED, "The wall's ends and any corners between them, in order.", "m")

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(set(self.points)) < 2:
            raise InputError("a wall needs at least 2 different points, such as [[0, 5], [20, 5]]", "points")


@dataclass(frozen=True, kw_only=True)
class PolygonSpec(Validated):
    vertices: tuple[Point, ...] = parameter(
        REQUIRED, "The corners, clockwise or counter-clockwise. The polygon may be concave.", "m"
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "vertices", Polygon(self.vertices).vertices)  # checked as a zone's are


@dataclass(frozen=True, kw_only=True)
class OtherAircraft(Validated):
    """A copy of the scenario's aircraft, with its own sensor and guidance, that flies the scenario's distance."""

    position: Point = parameter(REQUIRED, "Where it starts.", "m")
    course: float = parameter(REQUIRED, "The course that it holds.", "rad")


@dataclass(frozen=True, kw_only=True)
class Scenario(Validated):
    aircraft: AircraftSpec
    name: str = parameter("", "The name that summaries show. By default it is the file's name.")
    description: str = parameter("", "One line on what the scenario shows.")
    course: float = parameter(0.0, "The course to hold over the ground.", "rad")
    distance: float | None = parameter(
        None, "The flight ends when the aircraft has come this far along the course.", "m", above=0
    )
    route: tuple[tuple[float, ...], ...] = parameter(
        (),
        "Waypoints to fly, in place of `course` and `distance`: all `[east, north]`, or all `[east, north, up]`.",
        "m",
    )
    yaws: tuple[float, ...] = parameter(
        (), "Where the nose of a craft that can hover points on the way to each waypoint. By default, ahead.", "rad"
    )
    time_limit: float | None = parameter(
        None,
        "A flight that takes longer is `late`. By default it is twice the time needed with nothing in the way.",
        "s",
        above=0,
    )
    wind: Point = parameter((0.0, 0.0), "The velocity of the air, as `[east, north]`.", "m/s")
    seed: int = parameter(0, "The seed of the sensor's noise and dropouts.", minimum=0)
    sensor: SensorSpec = SensorSpec()
    camera: DepthCamera | None = None
    lidar: Lidar | None = None
    guidance: Mapping[str, Any] = field(default_factory=dict)  # `GuidanceConfig` fields; see `guidance_config`
    obstacles: tuple[ObstacleSpec, ...] = ()
    walls: tuple[WallSpec, ...] = ()
    polygons: tuple[PolygonSpec, ...] = ()
    boxes: tuple[Box, ...] = ()
    rods: tuple[Rod, ...] = ()
    ground: Ground | None = None
    zones: tuple[Zone, ...] = ()
    others: tuple[OtherAircraft, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.distance is None) == (not self.route):
            raise InputError("give either distance or route, to say where the flight ends", "distance")
        if self.others and (self.distance is None or not self.aircraft.radius):
            raise InputError("other aircraft need a distance to fly, and a radius under aircraft", "others")
        for key in ("walls", "polygons", "boxes", "rods", "ground"):
            if getattr(self, key) and self.reports_discs:
                cure = "give the sensor beams and a range, add a camera or a lidar, or list what is known under zones"
                raise InputError(f"a sensor of tracked discs cannot see {key}; {cure}", key)
        self._check_task(self.guidance_config())

    def _check_task(self, config: GuidanceConfig) -> None:
        if self.route and set(map(len, self.route)) not in ({2}, {3}):
            raise InputError("each waypoint of the route must be a list of 2 numbers, or else each of 3", "route")
        if len(self.yaws) not in (0, len(self.route)):
            raise InputError(f"yaws must have one angle for each of the route's {len(self.route)} waypoints", "yaws")
        if config.law == "paper" and (key := next(iter(self.cloud_sensors), "route" if self.heights else "")):
            raise InputError(
                "the paper's law flies level, on neither clouds nor a route with heights; use guarded", key
            )
        if self.heights and not (config.climbs and self.aircraft.max_climb_rate):
            cure = "give the aircraft a max_climb_rate, and the guidance a floor and a ceiling"
            raise InputError(f"the route has heights, but the aircraft flies level; {cure}", "route")
        if self.yaws and not (config.hovers and self.aircraft.min_speed == 0):
            raise InputError("yaws need a craft that can hover: min_speed 0, and the guarded law", "yaws")

    @property
    def places(self) -> tuple[Point, ...]:
        """The route over the ground."""
        return tuple((point[0], point[1]) for point in self.route)

    @property
    def heights(self) -> tuple[float, ...]:
        """The route's; empty if it has none."""
        return tuple(point[2] for point in self.route if len(point) == 3)

    @property
    def task(self) -> Route | None:
        return Route(self.route, self.yaws) if self.route else None

    @property
    def cloud_sensors(self) -> dict[str, CloudSensor]:
        """By the name of their source, which is also their key."""
        return {name: sensor for name, sensor in (("camera", self.camera), ("lidar", self.lidar)) if sensor}

    @property
    def is_spatial(self) -> bool:
        """Whether it is flown in three dimensions: on clouds, or on a route with heights."""
        return bool(self.camera or self.lidar or self.heights)

    @property
    def reports_discs(self) -> bool:
        """Whether what is solid is reported as tracked discs, and not by rays."""
        return not (self.sensor.beams or self.camera or self.lidar)

    def guidance_config(self) -> GuidanceConfig:
        """The guidance is told the truth about the aircraft and the sensor, except where `guidance` says otherwise."""
        airframe = {name: getattr(self.aircraft, name) for name in declared(Airframe)}
        sensor = {name: getattr(self.sensor, name) for name in ("position_sigma", "velocity_sigma")}
        sensor["field_of_view"] = self.sensor.field_of_view if self.reports_discs else None  # rays show their own
        sensor["position_sigma"] = max([self.sensor.position_sigma, *(s.sigma for s in self.cloud_sensors.values())])
        return build(GuidanceConfig, {**airframe, **sensor, "cruise_speed": self.aircraft.airspeed, **self.guidance})

    @property
    def has_heights(self) -> bool:
        """Whether height plays a part in the flight."""
        capped = self.boxes or self.rods or self.ground or any(spec.height is not None for spec in self.obstacles)
        return self.guidance_config().climbs or bool(capped)

    def poses(self) -> list[tuple[Place, float]]:
        """Each waypoint and its yaw, with 0 for what the route does not have."""
        unset = [0.0] * len(self.route)
        parts = zip(self.places, self.heights or unset, self.yaws or unset, strict=True)
        return [((x, y, z), yaw) for (x, y), z, yaw in parts]

    def solids(self) -> Solids:
        return Solids([*self.boxes, *self.rods], self.ground)

    def doubts(self) -> list[str]:
        """Warnings of angles that look like degrees."""
        return doubts(self, self.guidance_config())

    def sensor_timeout(self) -> float:
        """After how many seconds without a report the sensor counts as dead, whatever its rhythm."""
        period = max([self.sensor.period, *(sensor.period for sensor in self.cloud_sensors.values())])
        return max(LEAST_TIMEOUT, 3 * (period + self.guidance_config().period)) + self.sensor.delay
