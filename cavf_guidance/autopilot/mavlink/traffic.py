"""ADS-B reports, as obstacles."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from cavf_guidance.autopilot.config import BridgeConfig
from cavf_guidance.autopilot.frames import Origin, from_bearing

VALID_POSITION, VALID_ALTITUDE, VALID_HEADING, VALID_SPEED, VALID_CLIMB = 1, 2, 4, 8, 128  # ADSB_FLAGS
LOOK_AHEAD = 30.0  # s, for traffic that climbs or sinks into the height band


class Disc(NamedTuple):
    x: float
    y: float
    vx: float
    vy: float
    radius: float
    id: int


@dataclass(frozen=True)
class Report:
    time: float
    latitude: float
    longitude: float
    altitude: float | None
    bearing: float | None  # degrees
    speed: float
    climb: float


class Traffic:
    def __init__(self) -> None:
        self.reports: dict[int, Report] = {}
        self.rejected = 0

    def hear(self, now: float, message: Any) -> None:
        """Take an ADSB_VEHICLE. One without a position leaves the earlier report standing."""
        flags = message.flags
        if not flags & VALID_POSITION or abs(message.lat) > 90e7 or abs(message.lon) > 180e7:
            self.rejected += 1
            return
        report = Report(
            now - message.tslc,
            message.lat * 1e-7,
            message.lon * 1e-7,
            message.altitude * 1e-3 if flags & VALID_ALTITUDE else None,
            message.heading * 1e-2 if flags & VALID_HEADING and message.heading <= 36000 else None,
            message.hor_velocity * 1e-2 if flags & VALID_SPEED and message.hor_velocity != 0xFFFF else 0.0,
            message.ver_velocity * 1e-2 if flags & VALID_CLIMB else 0.0,
        )
        # ArduPilot repeats a stored report with its age unchanged; moving traffic cannot be in the same place twice.
        last = self.reports.get(message.ICAO_address)
        if last and report.speed > 0 and (last.latitude, last.longitude) == (report.latitude, report.longitude):
            report = replace(report, time=min(last.time, report.time))
        self.reports[message.ICAO_address] = report

    def forget_old(self, now: float, config: BridgeConfig) -> None:
        self.reports = {
            icao: report
            for icao, report in self.reports.items()
            if now - report.time <= config.traffic_timeout and not 0 < config.own_icao == icao
        }

    def discs(self, now: float, origin: Origin, altitude: float, config: BridgeConfig) -> list[Disc]:
        """Where the traffic near `altitude`, in metres above sea level, is by now."""
        found = []
        for icao, report in self.reports.items():
            age = now - report.time
            if not _in_band(report, age, altitude, config.traffic_band):
                continue
            x, y = origin.to_local(report.latitude, report.longitude)
            if report.bearing is None:  # it may have gone any way
                found.append(Disc(x, y, 0.0, 0.0, config.traffic_radius + report.speed * age, icao))
            else:
                vx, vy = from_bearing(report.bearing, report.speed)
                found.append(Disc(x + vx * age, y + vy * age, vx, vy, config.traffic_radius, icao))
        return found


def _in_band(report: Report, age: float, altitude: float, band: float) -> bool:
    if report.altitude is None:  # it may be at any height, ours too
        return True
    above = report.altitude + report.climb * age - altitude
    later = above + report.climb * LOOK_AHEAD
    return min(above, later) <= band and max(above, later) >= -band
