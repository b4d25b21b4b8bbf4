"""MAVROS's messages, duck-typed. They are in ENU and FLU, whatever their constants are called."""

from __future__ import annotations

import math
from typing import Any

from cavf_guidance.autopilot.arbiter import Altitude, Status
from cavf_guidance.autopilot.frames import quaternion
from cavf_guidance.autopilot.laws import ALTITUDE_ONLY, ROLL_ONLY, Bank, Path
from cavf_guidance.autopilot.mavlink.telemetry import WIND_TIMEOUT
from cavf_guidance.autopilot.motion import usable
from cavf_guidance.autopilot.vehicles import IN_AIR, Vehicle, Version, identify
from cavf_guidance.core.parameters import Point

LOCAL_FRAME, ABOVE_HOME_FRAME = 1, 6  # MAV_FRAME
HAS_HEARTBEAT, HAS_VERSION = 1, 2  # VehicleInfo.available_info
ATTITUDE, LOCAL_POSITION, GLOBAL_POSITION, ORIGIN, WIND, LANDED_STATE = 30, 32, 33, 49, 168, 245  # message ids
STREAM_RATE, SLOW_RATE = 25.0, 2.0  # Hz
ASK_AGAIN = 10.0  # s; a reboot or a ground station undoes the rates


def fill(message: Any, order: Bank | Path | Altitude) -> Any:
    """An AttitudeTarget, a PositionTarget or a GlobalPositionTarget, in that order."""
    if isinstance(order, Bank):
        message.type_mask, turn = ROLL_ONLY, message.orientation
        turn.w, turn.x, turn.y, turn.z = quaternion((order.roll, 0.0, 0.0))
    elif isinstance(order, Path):
        message.coordinate_frame, message.type_mask, message.yaw_rate = LOCAL_FRAME, order.mask, float(order.yaw_rate)
        for field, values in (
            (message.position, order.position),
            (message.velocity, order.velocity),
            (message.acceleration_or_force, order.acceleration),
        ):
            field.x, field.y, field.z = map(float, values)
    else:
        message.coordinate_frame, message.type_mask, message.altitude = (
            ABOVE_HOME_FRAME,
            ALTITUDE_ONLY,
            order.above_home,
        )
    return message


class Seen:
    """What MAVROS has said of the autopilot."""

    def __init__(self) -> None:
        self._vehicle: Vehicle | None = None
        self._version: Version | None = None
        self._state: Any = None
        self._wind: Point = (0.0, 0.0)
        self._home_height: float | None = None
        self._state_time = self._flying_time = self._wind_time = self._asked_at = -math.inf

    def take_state(self, now: float, state: Any) -> None:
        self._state, self._state_time = state, now
        if not state.connected:  # it may come back with other firmware
            self._vehicle, self._home_height, self._asked_at = None, None, -math.inf

    def take_extended_state(self, now: float, state: Any) -> None:
        self._flying_time = now if state.landed_state == IN_AIR else -math.inf

    def take_wind(self, now: float, wind: Any) -> None:
        east, north = wind.twist.twist.linear.x, wind.twist.twist.linear.y
        if usable(east, north):
            self._wind, self._wind_time = (east, north), now

    def take_home(self, height: float | None, above_home: float) -> None:
        if height is not None and usable(above_home):
            self._home_height = height - above_home

    def take_vehicle_info(self, response: Any) -> None:
        if response.success and response.vehicles and response.vehicles[0].available_info & HAS_HEARTBEAT:
            info, self._vehicle = response.vehicles[0], None
            self._vehicle = identify(info.autopilot, info.type)
            self._version = Version.unpack(info.flight_sw_version) if info.available_info & HAS_VERSION else None

    def is_connected(self, now: float, timeout: float) -> bool:
        return now - self._state_time <= timeout and bool(self._state.connected)

    def status(self, now: float, timeout: float) -> Status | None:
        if self._vehicle is None or not self.is_connected(now, timeout):
            return None
        flying, steerable = now - self._flying_time <= timeout, self._state.mode == self._vehicle.steered_mode
        return Status(self._vehicle, self._version, self._state.armed, flying, steerable, self._home_height)

    def wind(self, now: float) -> Point:
        """Zero for a multicopter, as in `Telemetry.wind`."""
        counts = self._vehicle and self._vehicle.has_wings and now - self._wind_time <= WIND_TIMEOUT
        return self._wind if counts else (0.0, 0.0)

    def streams_to_ask_for(self, now: float) -> list[tuple[int, float]]:
        """Message ids and rates. PX4's onboard link has them all already."""
        if self._vehicle is None or self._vehicle.is_px4 or now - self._asked_at < ASK_AGAIN:
            return []
        self._asked_at = now
        slow = (LANDED_STATE, ORIGIN, GLOBAL_POSITION, WIND) if self._vehicle.has_wings else (LANDED_STATE, ORIGIN)
        return [(LOCAL_POSITION, STREAM_RATE), (ATTITUDE, STREAM_RATE), *((kind, SLOW_RATE) for kind in slow)]
