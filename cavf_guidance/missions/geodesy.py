"""Latitude and longitude on WGS 84 to metres east and north."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

from geographiclib.geodesic import Geodesic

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
