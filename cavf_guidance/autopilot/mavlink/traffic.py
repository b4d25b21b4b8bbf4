"""The MAVLink messages that traffic is known by."""

from __future__ import annotations

from typing import Any

from cavf_guidance.autopilot.adsb.reports import Fields
from cavf_guidance.autopilot.adsb.traffic import Traffic


def read_vehicle(message: Any) -> Fields:
    """An ADSB_VEHICLE."""
    place = message.lat / 1e7, message.lon / 1e7, message.altitude_type, message.altitude / 1000
    motion = message.heading / 100, message.hor_velocity / 100, message.ver_velocity / 100
    return Fields(message.ICAO_address, *place, *motion, message.emitter_type, message.tslc, message.flags)


def hear_altitude(traffic: Traffic, now: float, message: Any) -> None:
    """Our own, to compare the traffic's with."""
    if message.get_type() == "SCALED_PRESSURE":
        traffic.hear_pressure(now, message.press_abs * 100)
    elif message.get_type() == "GPS_RAW_INT":
        traffic.altimeter.take_fix(message.alt, message.alt_ellipsoid)
