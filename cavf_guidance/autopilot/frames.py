"""Between MAVLink's frames (NED, FRD, latitude and longitude) and ours (ENU, FLU)."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cavf_guidance.core.angles import wrap
from cavf_guidance.missions.geodesy import ArduPilotFrame, Px4Frame

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # w, x, y, z


def swap_ned_enu(vector: Vector) -> Vector:
    """NED to ENU, and back: the change is its own inverse."""
    return vector[1], vector[0], -vector[2]


def swap_frd_flu(vector: Vector) -> Vector:
    return vector[0], -vector[1], -vector[2]


def swap_attitude(angles: Vector) -> Vector:
    """Roll, pitch and yaw of FRD in NED to those of FLU in ENU, and back. In both, roll lowers the right wing."""
    return angles[0], -angles[1], wrap(math.pi / 2 - angles[2])


def from_bearing(degrees: float, length: float) -> tuple[float, float]:
    """East and north of a compass bearing."""
    return length * math.sin(math.radians(degrees)), length * math.cos(math.radians(degrees))


def quaternion(angles: Vector) -> Quaternion:
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(a / 2), math.sin(a / 2)) for a in angles)
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )


def turned_on(angles: Vector, rates: Vector, duration: float) -> Vector:
    """Roll, pitch and yaw a moment later, at these rates about the body's axes."""
    (roll, pitch, yaw), (x, y, z) = angles, rates
    y, z = _turned_back(y, z, -roll)
    yawing = z / max(math.cos(pitch), 0.1)  # pointing straight up, it has no yaw
    return roll + (x + yawing * math.sin(pitch)) * duration, pitch + y * duration, wrap(yaw + yawing * duration)


def to_body(angles: Vector, vector: Vector) -> Vector:
    """A world vector as seen from a body with this roll, pitch and yaw."""
    x, y, z = vector
    x, y = _turned_back(x, y, angles[2])
    z, x = _turned_back(z, x, angles[1])
    y, z = _turned_back(y, z, angles[0])
    return x, y, z


def _turned_back(a: float, b: float, angle: float) -> tuple[float, float]:
    return a * math.cos(angle) + b * math.sin(angle), b * math.cos(angle) - a * math.sin(angle)


def is_place(latitude: float, longitude: float) -> bool:
    """An autopilot gives two zeros for a place that it does not have."""
    return abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude, longitude) != (0, 0)


@dataclass(frozen=True)
class Origin:
    """Where the autopilot's local frame lies: degrees, and metres above mean sea level."""

    latitude: float
    longitude: float
    altitude: float
    px4: bool

    def to_local(self, latitude: float, longitude: float) -> tuple[float, float]:
        """By the autopilot's own projection, as the aircraft is placed."""
        return (Px4Frame if self.px4 else ArduPilotFrame)(self.latitude, self.longitude).to_local(latitude, longitude)
