"""Latitude and longitude to metres east and north: on WGS 84, or as an autopilot does it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

from geographiclib.geodesic import Geodesic

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import Point


class Projection(Protocol):
    """Anything that places degrees in metres east and north: a `LocalFrame`, or an autopilot's own projection."""

    def to_local(self, latitude: float, longitude: float, /) -> Point: ...


def checked_position(latitude: float, longitude: float) -> Point:
    """The same two numbers, or an InputError if they are no place on Earth."""
    for name, value, limit in (("latitude", latitude, 90), ("longitude", longitude, 180)):
        if not abs(value) <= limit:
            raise InputError(f"{name} must be between -{limit} and {limit} degrees, not {value:.10g}", name)
    return latitude, longitude


@dataclass(frozen=True)
class LocalFrame:
    """An azimuthal equidistant map about an origin in degrees: distances and bearings from the origin are true."""

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        checked_position(self.latitude, self.longitude)

    def to_local(self, latitude: float, longitude: float) -> Point:
        line = Geodesic.WGS84.Inverse(self.latitude, self.longitude, *checked_position(latitude, longitude))
        bearing = math.radians(line["azi1"])
        return line["s12"] * math.sin(bearing), line["s12"] * math.cos(bearing)


class ArduPilotFrame(LocalFrame):
    """ArduPilot's map: equirectangular on a sphere, scaled at the middle latitude."""

    RADIUS = 6_378_100.0

    def to_local(self, latitude: float, longitude: float) -> Point:
        start, end, across = _radians(self, latitude, longitude)
        return self.RADIUS * across * math.cos((start + end) / 2), self.RADIUS * (end - start)


class Px4Frame(LocalFrame):
    """PX4's map: azimuthal equidistant on a sphere."""

    RADIUS = 6_371_000.0

    def to_local(self, latitude: float, longitude: float) -> Point:
        start, end, across = _radians(self, latitude, longitude)
        east = math.cos(end) * math.sin(across)
        north = math.cos(start) * math.sin(end) - math.sin(start) * math.cos(end) * math.cos(across)
        up = math.sin(start) * math.sin(end) + math.cos(start) * math.cos(end) * math.cos(across)
        distance, bearing = self.RADIUS * math.atan2(math.hypot(east, north), up), math.atan2(east, north)
        return distance * math.sin(bearing), distance * math.cos(bearing)


# By firmware. Each is up to 7 m in a kilometre away from WGS 84, so whatever the autopilot's position is compared with
# must be placed by the same one.
FRAMES: dict[str, type[LocalFrame]] = {"ArduPilot": ArduPilotFrame, "PX4": Px4Frame}


def _radians(origin: LocalFrame, latitude: float, longitude: float) -> tuple[float, float, float]:
    """The two latitudes, and the longitude between them."""
    checked_position(latitude, longitude)
    return math.radians(origin.latitude), math.radians(latitude), wrap(math.radians(longitude - origin.longitude))
