"""What one ADSB_VEHICLE says, with None for all that it does not know."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from cavf_guidance.autopilot.frames import from_bearing, is_place

VALID_POSITION, VALID_ALTITUDE, VALID_HEADING, VALID_SPEED, VALID_CLIMB = 1, 2, 4, 8, 128  # ADSB_FLAGS
GEOMETRIC = 1  # ADSB_ALTITUDE_TYPE
# "Unknown" is a field's largest integer, whatever the flags say. PX4 passes it through a float, so it is told by range.
LOWEST, HIGHEST, FASTEST, STEEPEST = -1000.0, 40_000.0, 650.0, 320.0  # m, m, m/s and m/s


class Fields(NamedTuple):
    """The message's own, in degrees, metres and seconds."""

    icao: int
    latitude: float
    longitude: float
    altitude_type: int
    altitude: float
    bearing: float
    speed: float
    climb: float
    emitter: int
    age: float
    flags: int


@dataclass(frozen=True)
class Report:
    time: float
    latitude: float
    longitude: float
    altitude: float | None
    geometric: bool  # or else a pressure altitude
    velocity: complex | None  # east + i north
    speed: float | None
    climb: float | None
    emitter: int


def read_report(now: float, given: Fields, px4: bool) -> Report | None:
    """None without a position."""
    flags = given.flags
    if not (flags & VALID_POSITION and is_place(given.latitude, given.longitude)):
        return None
    if px4 and (flags & VALID_SPEED or given.climb):  # PX4 passes on the climb rate, and drops its flag
        flags |= VALID_CLIMB
    speed = given.speed if flags & VALID_SPEED and 0 <= given.speed < FASTEST else None
    has_bearing = flags & VALID_HEADING and 0 <= given.bearing <= 360
    return Report(
        now - given.age,
        given.latitude,
        given.longitude,
        given.altitude if flags & VALID_ALTITUDE and LOWEST < given.altitude < HIGHEST else None,
        given.altitude_type == GEOMETRIC,
        complex(*from_bearing(given.bearing, speed)) if has_bearing and speed is not None else None,
        speed,
        given.climb if flags & VALID_CLIMB and abs(given.climb) < STEEPEST else None,
        given.emitter,
    )
