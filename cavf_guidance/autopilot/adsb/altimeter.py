"""From the altitude that traffic reports to a height in the odometry's frame: like is compared with like."""

from __future__ import annotations

import math
from typing import NamedTuple

from cavf_guidance.autopilot.adsb.reports import Report
from cavf_guidance.autopilot.motion import approach

LEAST_PRESSURE, MOST_PRESSURE = 10_000.0, 115_000.0  # Pa; anything else is no barometer's reading
SMOOTHING = 5.0  # s: gusts and the propeller's wash shake a barometer
RESET = 15.0  # m; a greater step is the estimator's, and is followed at once
PRESSURE_LASTS = 600.0  # s, in which the weather moves a pressure altitude by a few metres
WEATHER = 300.0  # m that a pressure altitude is off at 977 or 1050 hPa
MOST_UNDULATION = 110.0  # m between sea level and the ellipsoid, anywhere on Earth


class Level(NamedTuple):
    """It is somewhere within `doubt` of `z`."""

    z: float
    doubt: float


def pressure_altitude(pascals: float) -> float:
    """In the standard atmosphere, as a transponder gives it whatever the weather."""
    return 44_330.77 * (1 - math.pow(pascals / 101_325, 0.190263))


class Altimeter:
    def __init__(self) -> None:
        self.undulation = 0.0  # of sea level above the ellipsoid
        self._offset, self._pressure_time = 0.0, -math.inf  # our pressure altitude less our z

    def take_pressure(self, now: float, pascals: float, z: float) -> None:
        if not LEAST_PRESSURE < pascals < MOST_PRESSURE:
            return
        offset, waited = pressure_altitude(pascals) - z, now - self._pressure_time
        self._offset = (
            offset if abs(offset - self._offset) > RESET else approach(self._offset, offset, waited, SMOOTHING)
        )
        self._pressure_time = now

    def take_fix(self, above_sea: int, above_ellipsoid: int) -> None:
        """GPS_RAW_INT's two altitudes, in mm. A receiver that lacks the second gives 0."""
        undulation = (above_ellipsoid - above_sea) / 1000
        if above_ellipsoid and abs(undulation) <= MOST_UNDULATION:
            self.undulation = undulation

    def has_pressure(self, now: float) -> bool:
        return now - self._pressure_time <= PRESSURE_LASTS

    def level(self, now: float, report: Report, origin_altitude: float) -> Level:
        """`origin_altitude` is that of z = 0 above sea level."""
        if report.altitude is None:
            return Level(0.0, math.inf)
        z = report.altitude - origin_altitude
        if report.geometric:  # ADS-B counts it from the ellipsoid and MAVLink from sea level, so it may be either
            return Level(z - self.undulation / 2, abs(self.undulation) / 2)
        return Level(report.altitude - self._offset, 0.0) if self.has_pressure(now) else Level(z, WEATHER)
