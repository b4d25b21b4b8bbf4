"""The range sensors that are wired to the autopilot, joined into one scan in the body frame."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.autopilot.config import BridgeConfig
from cavf_guidance.autopilot.mavlink import ranges
from cavf_guidance.autopilot.mavlink.ranges import SECTOR, Reading
from cavf_guidance.autopilot.mavlink.telemetry import Telemetry
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array

KINDS = ("OBSTACLE_DISTANCE", "DISTANCE_SENSOR")
PROXIMITY = 1 << 26  # MAV_SYS_STATUS_SENSOR
SPACING = math.radians(1)
ANGLES = np.arange(-180, 180) * SPACING  # of the beams, counter-clockwise from the nose
VIEWS = (45, 135, 225, 315, 360, 315, 225, 135)  # degrees round the nose that hold each of the sectors whole
KEPT = 0.15  # s for which a reading joins those of other sensors, which come at their own times
QUIET = 0.4  # s without a sector that mean an empty view, and not a lost packet or two
OLDEST_YAW = 0.5  # s: a reading cannot be placed by an older attitude
ECHO = 1.0  # s after an OBSTACLE_DISTANCE in which ArduPilot's sectors are only a coarse copy of it


class Scan(NamedTuple):
    ranges: Array  # at ANGLES: +inf is clear, -inf too close and NaN unseen
    least: float
    most: float


def join(readings: Sequence[Reading], yaw: float) -> Scan:
    """A return may be anywhere in its width, so it fills every beam there.

    A scan is clear to one range in all its beams. That is the range of the sensor that looks most nearly ahead, and
    what a shorter one finds clear stays unseen.
    """
    most = min(readings, key=lambda reading: (_gaps(reading, np.array([yaw])).min(), -reading.most)).most
    beams = np.full(len(ANGLES), math.nan)
    for reading in readings:
        known = np.where((reading.ranges == math.inf) & (reading.most < most), math.nan, reading.ranges)
        spread = np.where(_gaps(reading, yaw + ANGLES) == 0, known[:, None], math.nan)
        beams = np.fmin(beams, np.fmin.reduce(spread))
    beams[beams >= most] = math.inf
    return Scan(beams, min(reading.least for reading in readings), most)


def _gaps(reading: Reading, bearings: Array) -> Array:
    """By how much each range's width misses each bearing. One narrower than a beam still meets the nearest."""
    apart = np.abs((bearings - reading.bearings[:, None] + math.pi) % math.tau - math.pi)
    return np.asarray(np.maximum(apart - max(reading.width, SPACING) / 2 - 1e-6, 0))


class Proximity:
    """A scan is made only when something new has been heard, so a dead sensor gives silence."""

    def __init__(self, telemetry: Telemetry, warn: Callable[[str], None]) -> None:
        self._telemetry, self._warn = telemetry, warn
        self.rejected = 0
        self.healthy: bool | None = None  # ArduPilot's proximity sensor; None if it has none
        self._readings: dict[tuple[object, ...], tuple[float, Reading]] = {}  # by sensor, with when each came
        self._stamps: dict[tuple[object, ...], int] = {}
        self._sectors: set[int] = set()  # that have ever been sent
        self._limits: tuple[float, float] | None = None  # of the sectors
        self._sector_at = self._detail_at = self._status_at = -math.inf
        self._news = False

    def hear(self, now: float, message: Any) -> None:
        kind = message.get_type()
        if kind == "SYS_STATUS" and not self._telemetry.vehicle.is_px4:
            enabled, health = message.onboard_control_sensors_enabled, message.onboard_control_sensors_health
            self.healthy = bool(health & PROXIMITY) if enabled & PROXIMITY else None
            self._status_at = now
        elif kind in KINDS and self._telemetry.is_fresh("ATTITUDE", now, OLDEST_YAW):
            try:
                (self._hear_obstacles if kind == "OBSTACLE_DISTANCE" else self._hear_distance)(now, message)
            except InputError as error:
                self.rejected += 1
                self._warn(f"ignored {kind} from component {message.get_srcComponent()}: {error}")

    def is_quiet(self, now: float) -> bool:
        """While every sector is empty ArduPilot sends none, and only SYS_STATUS shows that its sensor lives."""
        return bool(self.healthy) and now - self._sector_at > QUIET and now - self._detail_at > ECHO

    def take(self, now: float, config: BridgeConfig, streaming: bool) -> Scan | None:
        """Call it after each round of `hear`. `streaming` is whether the autopilot has agreed to send its sectors."""
        open_sky = streaming and self._status_at == now and self.is_quiet(now)
        news, self._news, self._status_at = self._news, False, -math.inf
        if not (news or open_sky):
            return None
        self._readings = {sensor: heard for sensor, heard in self._readings.items() if now - heard[0] <= KEPT}
        readings, yaw = [reading for _, reading in self._readings.values()], self._telemetry.attitude[2]
        # Nor does it send a sector that has never held anything, be it empty or out of the sensor's view.
        covered = {i for i, view in enumerate(VIEWS) if view <= round(math.degrees(config.proximity_view))}
        if open_sky or (self.healthy and now - self._sector_at <= KEPT):
            empty = np.array(sorted(covered | self._sectors if open_sky else covered - self._sectors))
            limits = self._limits or (0.0, config.proximity_range)
            if len(empty):
                readings.append(Reading(yaw - SECTOR * empty, SECTOR, np.full(len(empty), math.inf), *limits))
        return join(readings, yaw) if readings else None

    def _hear_obstacles(self, now: float, message: Any) -> None:
        reading = ranges.read_obstacle_distance(message, self._telemetry.attitude[2])
        self._detail_at = now
        sensor = message.get_srcComponent(), message.frame, round(message.angle_offset / 45)  # it has no id
        self._keep(now, ("OBSTACLE_DISTANCE", *sensor), message.time_usec, reading)
        if message.frame != ranges.BODY_FRD and self.healthy is not None:
            self._warn(
                "OBSTACLE_DISTANCE says that its angles are from north, but ArduPilot counts them from the nose; "
                "if they are from the nose, send MAV_FRAME_BODY_FRD"
            )

    def _hear_distance(self, now: float, message: Any) -> None:
        if (reading := ranges.read_distance_sensor(message, self._telemetry.attitude[2])) is None:
            return
        if ranges.is_sector(message):
            # With one of several sensors dead, ArduPilot goes on sending its sectors as empty.
            if self.healthy is False or now - self._detail_at <= ECHO:
                return
            self._sectors.add(message.orientation)
            self._sector_at, self._limits = now, (reading.least, reading.most)
        sensor = message.get_srcComponent(), message.id, message.orientation
        self._keep(now, ("DISTANCE_SENSOR", *sensor), message.time_boot_ms, reading)

    def _keep(self, now: float, sensor: tuple[object, ...], stamp: int, reading: Reading) -> None:
        """PX4 goes on sending a dead sensor's last ranges, under their old stamp."""
        repeated = stamp and stamp == self._stamps.get(sensor)
        self._stamps[sensor] = stamp
        if not repeated and not np.isnan(reading.ranges).all():
            self._readings[sensor], self._news = (now, reading), True
