"""What one autopilot has said since it booted or the link came up, in ENU."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from cavf_guidance.autopilot.frames import (
    Origin,
    Vector,
    from_bearing,
    is_place,
    swap_attitude,
    swap_frd_flu,
    swap_ned_enu,
    turned_on,
)
from cavf_guidance.autopilot.motion import Motion, clamp, usable
from cavf_guidance.autopilot.status import FAILSAFES, NO_VTOL, Status, Target, fence_acts, fence_switch, read_target
from cavf_guidance.autopilot.vehicles import IN_AIR, ON_GROUND, TAKING_OFF, Vehicle, Version
from cavf_guidance.core.parameters import Point

ARMED = 128  # MAV_MODE_FLAG
WIND_TIMEOUT = 5.0  # s
FENCE_TIMEOUT = 3.0  # s; ArduPilot sends FENCE_STATUS only while its fence is enabled
FORESIGHT = 0.1  # s for which the body's rates can be taken to last
REBOOT = 2.0  # s that the autopilot's clock goes back; less is a message that was overtaken


class Telemetry:
    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        self.version: Version | None = None
        self.origin: Origin | None = None
        self._attitude: Vector = (0.0, 0.0, 0.0)
        self.body_rates: Vector = (0.0, 0.0, 0.0)
        self.position: Vector | None = None
        self.home: tuple[float, float] | None = None  # degrees
        self.rebooted = False
        self.rejected = 0
        self._velocity: Vector = (0.0, 0.0, 0.0)
        self._wind: Point = (0.0, 0.0)
        self._home_height: float | None = None
        self._armed = self._steerable = self._failsafe = self._breached = False
        self._landed_state, self._vtol_state = 0, NO_VTOL
        self._sensors = (0, 0, 0)  # present, enabled and healthy
        self._target: Target | None = None
        self._now = 0.0
        self._heard: dict[str, float] = {}  # when each kind last came, on our clock
        self._stamps: dict[str, float] = {}  # and on the autopilot's

    @property
    def attitude(self) -> Vector:
        """At the time of the position, which comes in a message of its own. A cloud is placed by the two together."""
        apart = self._stamps.get("LOCAL_POSITION_NED", 0.0) - self._stamps.get("ATTITUDE", 0.0)
        return turned_on(self._attitude, self.body_rates, clamp(apart, FORESIGHT))

    def hear(self, now: float, message: Any) -> None:
        """A message that cannot be used counts as silence."""
        kind, self._now = message.get_type(), now
        reader = getattr(self, f"_on_{kind.lower()}", None)
        if reader is None:
            return
        if reader(message):
            self._heard[kind] = now
        else:
            self.rejected += 1

    def is_fresh(self, kind: str, now: float, timeout: float) -> bool:
        return now - self._heard.get(kind, -math.inf) <= timeout

    def status(self, now: float, timeout: float, settings: Mapping[str, float]) -> Status:
        landed_state = self._landed_state if self.is_fresh("EXTENDED_SYS_STATE", now, timeout) else 0
        breached = self._breached and self.is_fresh("FENCE_STATUS", now, FENCE_TIMEOUT)
        acts = fence_acts(*self._sensors[1:]) and self.is_fresh("SYS_STATUS", now, FENCE_TIMEOUT)
        return Status(
            self.vehicle,
            self.version,
            self._armed,
            landed_state == IN_AIR,
            self._steerable,
            self._home_height,
            taking_off=landed_state == TAKING_OFF,
            on_ground=landed_state == ON_GROUND,
            failsafe=self._failsafe,
            fence_recovery=not self.vehicle.is_px4 and (acts or (breached and settings.get("FENCE_ACTION") != 0)),
            fence_on=self.is_fresh("FENCE_STATUS", now, FENCE_TIMEOUT) or fence_switch(*self._sensors[:2]),
            vtol_state=self._vtol_state,
            target=self._target,
            settings=settings,
        )

    def wind(self, now: float) -> Point:
        """Zero for a multicopter, which holds its velocity over the ground whatever the air does."""
        fresh = self.is_fresh("WIND", now, WIND_TIMEOUT) or self.is_fresh("WIND_COV", now, WIND_TIMEOUT)
        return self._wind if fresh and self.vehicle.has_wings else (0.0, 0.0)

    def motion(self, now: float, timeout: float) -> Motion | None:
        if self.position is None or not all(self.is_fresh(k, now, timeout) for k in ("LOCAL_POSITION_NED", "ATTITUDE")):
            return None
        time = self._stamps["LOCAL_POSITION_NED"]
        return Motion(time, self.position, self._velocity, self.attitude[2], self.wind(now))

    def _is_newer(self, message: Any) -> bool:
        kind, stamp = message.get_type(), message.time_boot_ms / 1000
        last = self._stamps.get(kind, -math.inf)
        self.rebooted |= stamp < last - REBOOT
        self._stamps[kind] = max(stamp, last)
        return bool(stamp > last)

    def _on_heartbeat(self, message: Any) -> bool:
        self._armed = bool(message.base_mode & ARMED)
        self._steerable = self.vehicle.is_steered_mode(message.custom_mode)
        self._failsafe = message.system_status in FAILSAFES
        return True

    def _on_extended_sys_state(self, message: Any) -> bool:
        self._landed_state, self._vtol_state = message.landed_state, message.vtol_state
        return True

    def _on_sys_status(self, message: Any) -> bool:
        self._sensors = (
            message.onboard_control_sensors_present,
            message.onboard_control_sensors_enabled,
            message.onboard_control_sensors_health,
        )
        return True

    def _on_fence_status(self, message: Any) -> bool:
        self._breached = bool(message.breach_status)
        return True

    def _on_position_target_global_int(self, message: Any) -> bool:
        if not self.vehicle.is_px4:  # PX4 leaves Offboard for a "fly to here"
            place = message.lat_int / 1e7, message.lon_int / 1e7, message.alt
            self._target = read_target(self._now, place, self.origin, self.position)
        return True

    def _on_home_position(self, message: Any) -> bool:
        latitude, longitude = message.latitude / 1e7, message.longitude / 1e7
        if not is_place(latitude, longitude):
            return False
        self.home = latitude, longitude
        return True

    def _on_autopilot_version(self, message: Any) -> bool:
        self.version = Version.unpack(message.flight_sw_version)
        return True

    def _on_local_position_ned(self, message: Any) -> bool:
        position, velocity = (message.x, message.y, message.z), (message.vx, message.vy, message.vz)
        if not usable(*position, *velocity) or not self._is_newer(message):
            return False
        self.position, self._velocity = swap_ned_enu(position), swap_ned_enu(velocity)
        return True

    def _on_attitude(self, message: Any) -> bool:
        angles = (message.roll, message.pitch, message.yaw)
        rates = (message.rollspeed, message.pitchspeed, message.yawspeed)
        if not usable(*angles, *rates) or not self._is_newer(message):
            return False
        self._attitude, self.body_rates = swap_attitude(angles), swap_frd_flu(rates)
        return True

    def _on_global_position_int(self, message: Any) -> bool:
        if self.position is not None:
            since = message.time_boot_ms / 1000 - self._stamps["LOCAL_POSITION_NED"]
            if abs(since) < 0.25:
                self._home_height = self.position[2] + self._velocity[2] * since - message.relative_alt / 1000
        return True

    def _on_gps_global_origin(self, message: Any) -> bool:
        latitude, longitude = message.latitude / 1e7, message.longitude / 1e7
        if not is_place(latitude, longitude):
            return False
        self.origin = Origin(latitude, longitude, message.altitude / 1000, self.vehicle.is_px4)
        return True

    def _on_wind(self, message: Any) -> bool:
        """ArduPilot gives the bearing that the wind comes from."""
        if not usable(message.direction, message.speed):
            return False
        self._wind = from_bearing(message.direction, -message.speed)
        return True

    def _on_wind_cov(self, message: Any) -> bool:
        if not usable(message.wind_x, message.wind_y):
            return False
        self._wind = swap_ned_enu((message.wind_x, message.wind_y, 0.0))[:2]
        return True
