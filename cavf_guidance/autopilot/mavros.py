"""MAVROS's messages, duck-typed. They are in ENU and FLU, whatever their constants are called."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from cavf_guidance.autopilot.adsb.reports import Fields
from cavf_guidance.autopilot.adsb.traffic import Traffic
from cavf_guidance.autopilot.arbiter import TARGET_RATE, Altitude
from cavf_guidance.autopilot.config import AdapterConfig
from cavf_guidance.autopilot.enforcement import NO_HOME, PlacedFence, rules
from cavf_guidance.autopilot.frames import Origin, Vector, is_place, quaternion
from cavf_guidance.autopilot.laws import ALTITUDE_ONLY, POSITION_ONLY, ROLL_ONLY, Bank, Path
from cavf_guidance.autopilot.mavlink.telemetry import WIND_TIMEOUT
from cavf_guidance.autopilot.motion import usable
from cavf_guidance.autopilot.settings import NAMES, READ_AGAIN
from cavf_guidance.autopilot.status import FAILSAFES, NO_VTOL, Status, Target, fence_acts, fence_switch, read_target
from cavf_guidance.autopilot.vehicles import IN_AIR, ON_GROUND, TAKING_OFF, Vehicle, Version, identify
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.parameters import Point
from cavf_guidance.messages.stamps import seconds
from cavf_guidance.missions.fence import FenceItem

LOCAL_FRAME, SEA_LEVEL_FRAME, ABOVE_HOME_FRAME = 1, 5, 6  # MAV_FRAME
HAS_HEARTBEAT, HAS_VERSION = 1, 2  # VehicleInfo.available_info
INTEGER, DOUBLE = 2, 3  # rcl_interfaces/ParameterType
HEARTBEAT, SYS_STATUS, ATTITUDE, LOCAL_POSITION, GLOBAL_POSITION = 0, 1, 30, 32, 33  # message ids
ORIGIN, TARGET, WIND, LANDED_STATE = 49, 87, 168, 245
GPS, PRESSURE, HOME, ADSB = 24, 29, 242, 246
TRAFFIC_RATE = 20.0  # Hz; ArduPilot sends one aircraft at a time
MOST_HECTOPASCALS = 2000.0
STREAM_RATE, STATE_RATE, SLOW_RATE = 25.0, 5.0, 2.0  # Hz
ASK_AGAIN = 10.0  # s; a reboot or a ground station undoes the rates
IMU_TIMEOUT = 1.0  # s
# MAVROS begins to fetch the parameters 10 s after it connects. Without its param plugin there is nothing to wait for.
PARAMETER_PATIENCE, SERVICE_PATIENCE = 45.0, 3.0  # s
NO_FENCE = "MAVROS has not given the autopilot's fence, so it is not avoided; is its geofence plugin loaded?"
NO_ATTITUDE = "it has no attitude, which would misplace obstacles; load MAVROS's imu plugin"


def fill(message: Any, order: Bank | Path | Altitude | Target) -> Any:
    """An AttitudeTarget for a bank, a PositionTarget for a path, and a GlobalPositionTarget for the others."""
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
    elif isinstance(order, Target):
        message.coordinate_frame, message.type_mask = SEA_LEVEL_FRAME, POSITION_ONLY
        message.latitude, message.longitude, message.altitude = order[:3]
    else:
        message.coordinate_frame, message.type_mask = ABOVE_HOME_FRAME, ALTITUDE_ONLY
        message.altitude = order.above_home
    return message


class Seen:
    """What MAVROS has said of the autopilot."""

    def __init__(self) -> None:
        self.origin: Point | None = None  # degrees
        self.origin_height = 0.0  # above the ellipsoid
        self.position: Vector | None = None
        self._fence_on: bool | None = None
        self._vehicle: Vehicle | None = None
        self._version: Version | None = None
        self._state: Any = None
        self._wind: Point = (0.0, 0.0)
        self._home_height: float | None = None
        self._target: Target | None = None
        self._settings: dict[str, float] = {}
        self._landed_state, self._vtol_state, self._target_rate = 0, NO_VTOL, TARGET_RATE
        self._state_time = self._landed_time = self._wind_time = self._imu_time = self._breach_time = -math.inf
        self._asked_at = self._read_at = -math.inf
        self._connected_at = math.inf

    def take_state(self, now: float, state: Any) -> None:
        self._state, self._state_time = state, now
        self._connected_at = min(now, self._connected_at)
        if not state.connected:  # it may come back with other firmware
            self._vehicle, self._home_height, self._target, self._settings = None, None, None, {}
            self._asked_at, self._connected_at = -math.inf, math.inf

    def take_extended_state(self, now: float, state: Any) -> None:
        self._landed_state, self._vtol_state, self._landed_time = state.landed_state, state.vtol_state, now

    def take_sys_status(self, now: float, status: Any) -> None:
        self._breach_time = now if fence_acts(status.sensors_enabled, status.sensors_health) else -math.inf
        self._fence_on = fence_switch(status.sensors_present, status.sensors_enabled)

    def take_target(self, now: float, target: Any) -> None:
        if self._vehicle and not self._vehicle.is_px4:  # PX4 leaves Offboard for a "fly to here"
            origin = Origin(*self.origin, 0.0, px4=False) if self.origin else None
            self._target = read_target(now, (target.latitude, target.longitude, target.altitude), origin, self.position)

    def take_origin(self, _: float, origin: Any) -> None:
        if is_place(origin.position.latitude, origin.position.longitude) and usable(origin.position.altitude):
            self.origin_height = origin.position.altitude
            self.origin = origin.position.latitude, origin.position.longitude

    def take_imu(self, now: float, _: object) -> None:
        self._imu_time = now

    def check_attitude(self, now: float, orientation: Any) -> None:
        """Without the imu plugin, the odometry's attitude stays exactly the identity."""
        if orientation.x == orientation.y == orientation.z == 0 and now - self._imu_time > IMU_TIMEOUT:
            raise InputError(NO_ATTITUDE)

    def take_wind(self, now: float, wind: Any) -> None:
        east, north = wind.twist.twist.linear.x, wind.twist.twist.linear.y
        if usable(east, north):
            self._wind, self._wind_time = (east, north), now

    def take_height(self, _: float, above_home: Any) -> None:
        if self.position is not None and usable(above_home.data):
            self._home_height = self.position[2] - above_home.data

    def take_parameters(self, names: Sequence[str], response: Any) -> None:
        for name, given in zip(names, response.values, strict=False):
            value = {INTEGER: given.integer_value, DOUBLE: given.double_value}.get(given.type, math.nan)
            if usable(value):
                self._settings[name] = float(value)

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
        landed_state = self._landed_state if now - self._landed_time <= timeout else 0
        return Status(
            self._vehicle,
            self._version,
            self._state.armed,
            landed_state == IN_AIR,
            self._state.mode == self._vehicle.steered_mode,
            self._home_height,
            taking_off=landed_state == TAKING_OFF,
            on_ground=landed_state == ON_GROUND,
            failsafe=self._state.system_status in FAILSAFES,
            fence_recovery=not self._vehicle.is_px4 and now - self._breach_time <= timeout,
            fence_on=self._fence_on,
            vtol_state=self._vtol_state,
            target=self._target,
            settings=self._settings,
        )

    def wind(self, now: float) -> Point:
        """Zero for a multicopter, as in `Telemetry.wind`."""
        counts = self._vehicle and self._vehicle.has_wings and now - self._wind_time <= WIND_TIMEOUT
        return self._wind if counts else (0.0, 0.0)

    def streams_to_ask_for(self, now: float, target_rate: float) -> list[tuple[int, float]]:
        """Message ids and rates. PX4's onboard link has them all already."""
        if self._vehicle is None or self._vehicle.is_px4:
            return []
        changed, self._target_rate = target_rate != self._target_rate, target_rate
        if now - self._asked_at < ASK_AGAIN:
            return [(TARGET, target_rate)] if changed else []
        self._asked_at = now
        rates = {LOCAL_POSITION: STREAM_RATE, ATTITUDE: STREAM_RATE, TARGET: target_rate}
        rates.update({SYS_STATUS: STATE_RATE, HEARTBEAT: STATE_RATE, ADSB: TRAFFIC_RATE})
        slow = [GLOBAL_POSITION, ORIGIN, LANDED_STATE, GPS, PRESSURE, HOME] + [WIND] * self._vehicle.has_wings
        return [*rates.items(), *((kind, SLOW_RATE) for kind in slow)]

    def parameters_to_ask_for(self, now: float) -> Sequence[str]:
        """MAVROS logs each one that it lacks, so they are asked for sparingly."""
        if self._vehicle is None or now - self._read_at < (READ_AGAIN if self._settings else SERVICE_PATIENCE):
            return ()
        self._read_at = now
        return NAMES[self._vehicle]

    def has_waited(self, now: float, served: bool) -> bool:
        """For the parameters or the fence. `served` is whether the plugin that fetches them is there."""
        return now - self._connected_at > (PARAMETER_PATIENCE if served else SERVICE_PATIENCE)


class Surroundings:
    """The traffic and the fence that MAVROS has told of."""

    def __init__(self, seen: Seen, warn: Callable[[str], None]) -> None:
        self.traffic, self.fence = Traffic(warn), PlacedFence(warn)
        self.items: list[FenceItem] | None = None
        self._seen, self._warn = seen, warn
        self._home: Point | None = None
        self._px4 = False
        self._pulled_at = -math.inf

    def take_vehicle(self, now: float, it: Any) -> None:
        place = it.latitude, it.longitude, it.altitude_type, it.altitude
        motion = it.heading, it.hor_velocity, it.ver_velocity
        given = Fields(it.icao_address, *place, *motion, it.emitter_type, seconds(it.tslc), it.flags)
        self.traffic.hear(now, given, self._px4)

    def take_pressure(self, now: float, pressure: Any) -> None:
        """MAVROS converts SCALED_PRESSURE to pascals, but passes on HIGHRES_IMU's figure in the sender's own unit."""
        given = pressure.fluid_pressure
        self.traffic.hear_pressure(now, given * 100 if given < MOST_HECTOPASCALS else given)

    def take_fix(self, _: float, fix: Any) -> None:
        self.traffic.altimeter.take_fix(fix.alt, fix.alt_ellipsoid)

    def take_home(self, _: float, home: Any) -> None:
        if is_place(home.geo.latitude, home.geo.longitude):
            self._home = home.geo.latitude, home.geo.longitude

    def take_fence(self, _: float, fence: Any) -> None:
        self.items = [FenceItem(item.command, item.param1, item.x_lat, item.y_long) for item in fence.waypoints]

    def should_pull(self, now: float, status: Status, period: float) -> bool:
        """Not again on the ground, where it could break a ground station's transfer. MAVROS hides the fence's id."""
        due = now - self._pulled_at >= period > 0 and (self.items is None or status.armed)
        if due:
            self._pulled_at = now
        return due

    def reports(self, now: float, status: Status, config: AdapterConfig, waited: bool) -> list[Obstacles] | None:
        """As `Link.reports`. `waited` is whether MAVROS has had its time to give the fence."""
        seen, self._px4, origin = self._seen, status.vehicle.is_px4, None
        if seen.origin:
            origin = Origin(*seen.origin, seen.origin_height - self.traffic.altimeter.undulation, self._px4)
        self.traffic.update(now, origin, config)
        if config.fence_period:
            if (self.items is None and not waited) or (self.items and origin is None):
                return None
            if self.items is None:
                self._warn(NO_FENCE)
            if origin:
                self._place_fence(now, status, replace(origin, altitude=0.0), waited)
        traffic = self.traffic.obstacles(now, origin, status.home_height or 0.0, config)
        return None if traffic is None else [self.fence.circles, traffic]

    def _place_fence(self, now: float, status: Status, origin: Origin, waited: bool) -> None:
        given, position = rules(origin.px4, status.settings, status.fence_on), self._seen.position
        if given.radius and self._home is None and waited:
            self._warn(NO_HOME)
        self.fence.update(now, self.items or [], given, origin, self._home, position[:2] if position else None)
