"""The pilot of a simulated aircraft, on a MAVLink link of its own: takes off, switches modes and records the truth."""

from __future__ import annotations

import contextlib
import math
import struct
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from cavf_guidance.autopilot.address import Address, parse_address
from cavf_guidance.autopilot.vehicles import FALLBACK_MODES, IN_AIR, Vehicle, Version, identify
from cavf_guidance.core.errors import InputError
from cavf_guidance.missions.geodesy import ArduPilotFrame, Px4Frame
from cavf_guidance.nodes.connection import Connection
from tools.sitl_pose import TruePose

HEIGHT = 50.0  # m, to take off to
SAFE_HEIGHT = 25.0  # m
GROUND_STATION = 255
ARDUPLANE_TAKEOFF = 13
HOLDING = {
    Vehicle.ARDUPLANE: (12,),
    Vehicle.ARDUCOPTER: (17,),
    Vehicle.PX4_FIXED_WING: (4, 3),
    Vehicle.PX4_MULTICOPTER: (4, 3),
}
STEERED = {Vehicle.ARDUPLANE: 15, Vehicle.ARDUCOPTER: 4, Vehicle.PX4_FIXED_WING: 6, Vehicle.PX4_MULTICOPTER: 6}


def loopback_only(text: str) -> Address:
    address = parse_address(text)
    if not address.is_loopback:
        raise InputError(f"{text} is not a loopback address such as 127.0.0.1; this script arms what it finds")
    return address


class Sample(NamedTuple):
    """The simulator's own state, not the autopilot's estimate: ENU, from the estimator's origin."""

    time: float
    x: float
    y: float
    z: float
    vx: float
    vy: float


class MissionItem(NamedTuple):
    command: int
    params: tuple[float, ...]
    place: tuple[float, float, float] | None = None  # x and y from the estimator's origin, and the height above home


class Pilot:
    pose: TruePose

    def __init__(self, address: Address) -> None:
        self.latest: dict[str, Any] = {}
        self.track: list[Sample] = []
        self.texts: list[str] = []  # the bridge's, as the autopilot passes them on
        self.modes: list[tuple[float, int]] = []  # each change of the custom_mode, with its time
        self.items: list[tuple[float, int]] = []  # and of the mission's current item, counted without ArduPilot's home
        self.pictures: list[Sample] = []  # where the camera was triggered
        self.airspeed_setpoints: list[tuple[float, float]] = []  # a PX4 fixed-wing's, each with its time
        self._mission: list[MissionItem] = []
        self.sticks: dict[int, int] = {}  # pulse widths by channel, in place of the simulated transmitter's
        self.silent = False  # as a ground station that has lost its link
        self._parameters: dict[str, Any] = {}
        self._recorded_at = time.monotonic()
        self._connection = Connection(address, print)
        self._mavlink = mavlink.MAVLink(self, GROUND_STATION, mavlink.MAV_COMP_ID_MISSIONPLANNER)
        self._mavlink.robust_parsing = True
        threading.Thread(target=self._listen, daemon=True).start()
        self.wait("a heartbeat", lambda: "HEARTBEAT" in self.latest, 30)
        heartbeat = self.latest["HEARTBEAT"]
        self.vehicle = identify(heartbeat.autopilot, heartbeat.type)
        self.system = heartbeat.get_srcSystem()
        self._receiver = mavlink.MAVLink(self, self.system, mavlink.MAV_COMP_ID_ADSB)
        self._radius = Px4Frame.RADIUS if self.vehicle.is_px4 else ArduPilotFrame.RADIUS
        # A router can bring a real aircraft to loopback, but only a simulator reports its true state.
        truth = "HIL_STATE_QUATERNION" if self.vehicle.is_px4 else "SIM_STATE"
        for kind in (truth, "ATTITUDE", "LOCAL_POSITION_NED", "EXTENDED_SYS_STATE", "SCALED_PRESSURE"):
            self._obtain(kind, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 40_000)
        self._obtain("HOME_POSITION", mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 1_000_000)
        for kind in ("AUTOPILOT_VERSION", "GPS_GLOBAL_ORIGIN"):
            self._obtain(kind, mavlink.MAV_CMD_REQUEST_MESSAGE)
        self.version = Version.unpack(self.latest["AUTOPILOT_VERSION"].flight_sw_version)
        self.wait("the simulator's true state", lambda: bool(self.track), 10)

    @property
    def now(self) -> Sample:
        return self.track[-1]

    @property
    def age(self) -> float:
        """Of `now`, in seconds."""
        return time.monotonic() - self._recorded_at

    @property
    def steered(self) -> bool:
        return self.vehicle.is_steered_mode(self.latest["HEARTBEAT"].custom_mode)

    @property
    def mode(self) -> int:
        return int(self.latest["HEARTBEAT"].custom_mode)

    @property
    def item(self) -> int:
        return self.items[-1][1] if self.items else 0

    @property
    def airborne(self) -> bool:
        return self.armed and bool(self.latest["EXTENDED_SYS_STATE"].landed_state == IN_AIR)

    @property
    def armed(self) -> bool:
        return bool(self.latest["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def vtol_state(self) -> int:
        return int(self.latest["EXTENDED_SYS_STATE"].vtol_state)

    @property
    def from_home(self) -> float:
        home = self.latest["HOME_POSITION"]
        return math.dist(self._local(home.latitude, home.longitude), (self.now.x, self.now.y))

    @property
    def home_height(self) -> float:
        return float(self.latest["HOME_POSITION"].altitude - self.latest["GPS_GLOBAL_ORIGIN"].altitude) / 1000

    def since(self, start: float) -> list[Sample]:
        return [sample for sample in self.track if sample.time >= start]

    def write(self, packet: bytes) -> None:
        self._connection.write([packet])

    def wait(self, what: str, done: Callable[[], bool], timeout: float, ask: Callable[[], None] | None = None) -> None:
        for tick in range(round(timeout * 10)):
            if done():
                return
            if ask and tick % 10 == 0:
                ask()
            time.sleep(0.1)
        raise TimeoutError(f"waited {timeout:g} s for {what}")

    def command(self, command: int, *arguments: float) -> None:
        self._mavlink.command_long_send(self.system, 1, command, 0, *arguments, *[0] * (7 - len(arguments)))

    def ask_take_off(self, height: float = HEIGHT, vertical: bool = False) -> None:
        """To be repeated until it leaves the ground. `vertical` is for a QuadPlane."""
        if self.vehicle.is_px4:
            if not self.armed:
                altitude = self.latest["GPS_GLOBAL_ORIGIN"].altitude / 1000 + self.now.z + height
                self.command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, math.nan, math.nan, math.nan, altitude)
                self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            return
        guided = vertical or not self.vehicle.has_wings
        self.set_mode(STEERED[self.vehicle] if guided else ARDUPLANE_TAKEOFF)
        self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        if guided:
            self.command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, height)

    def take_off(self) -> None:
        """Or climb, from wherever it is, to level flight at a safe height."""
        if not self.airborne:
            ground = self.now.z
            self.wait("the take-off", lambda: self.now.z > ground + 3, 180, self.ask_take_off)
        elif self.now.z < SAFE_HEIGHT and not self.vehicle.is_px4:
            self.fly_to(self.now.x, self.now.y, HEIGHT)
        self.wait("level flight", self._is_level, 300)

    def engage(self) -> None:
        self.set_mode(STEERED[self.vehicle])

    def hold(self) -> None:
        self.set_mode(*HOLDING[self.vehicle])

    def set_mode(self, *mode: int) -> None:
        self.command(mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *mode)

    def fly_mission(self) -> None:
        self.set_mode(*FALLBACK_MODES[self.vehicle]["AUTO.MISSION" if self.vehicle.is_px4 else "AUTO"])

    def upload(self, items: list[MissionItem]) -> None:
        """And make its first item the current one."""
        first = 0 if self.vehicle.is_px4 else 1
        self._mission = [MissionItem(mavlink.MAV_CMD_NAV_WAYPOINT, (), (0, 0, 0))] * first + items
        self.latest.pop("MISSION_ACK", None)
        ask = lambda: self._mavlink.mission_count_send(self.system, 1, len(self._mission))  # noqa: E731
        self.wait("the upload", lambda: "MISSION_ACK" in self.latest and not self.latest["MISSION_ACK"].type, 20, ask)
        self._mavlink.mission_set_current_send(self.system, 1, first)
        if first:
            self._obtain("MISSION_CURRENT", mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 100_000)
        elif self.vehicle.has_wings:  # no other message has its airspeed setpoint
            self._obtain("HIGH_LATENCY2", mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 1_000_000)

    def without_landing(self) -> contextlib.AbstractContextManager[None]:
        """PX4 flies no mission that lacks a landing, if it is a plane."""
        return self.parameters(**{"MIS_TKO_LAND_REQ": 0} if self.vehicle.is_px4 else {})

    def fly_to(self, x: float, y: float, z: float) -> None:
        """A ground station's "fly to here"."""
        head = self.system, 1, mavlink.MAV_FRAME_GLOBAL, mavlink.MAV_CMD_DO_REPOSITION, 0, 0
        altitude = self.latest["GPS_GLOBAL_ORIGIN"].altitude / 1000 + z
        change_mode = mavlink.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE
        self._mavlink.command_int_send(*head, -1, change_mode, 0, math.nan, *self.geodetic(x, y), altitude)

    @contextlib.contextmanager
    def parameters(self, **values: float) -> Iterator[None]:
        """Set in their order, and put back afterwards, since a simulator stores them."""
        before = {name: self._read(name) for name in values}
        try:
            for name, value in values.items():
                if self.vehicle.is_px4 and before[name].param_type != mavlink.MAV_PARAM_TYPE_REAL32:
                    (value,) = struct.unpack("<f", struct.pack("<i", int(value)))
                self._write(name, value, before[name].param_type)
            yield
        finally:
            for name, message in reversed(before.items()):
                self._write(name, message.param_value, message.param_type)

    def geodetic(self, x: float, y: float) -> tuple[int, int]:
        """In degrees times 1e7."""
        origin = self.latest["GPS_GLOBAL_ORIGIN"]
        latitude = origin.latitude + math.degrees(y / self._radius) * 1e7
        longitude = origin.longitude + math.degrees(x / self._radius) / math.cos(math.radians(latitude / 1e7)) * 1e7
        return round(latitude), round(longitude)

    def check_alive(self) -> None:
        if self.age > 10:
            raise TimeoutError("the simulator has fallen silent")

    def report_traffic(
        self, x: float, y: float, vx: float, vy: float, z: float | None = None, icao: int = 0xABCDEF
    ) -> None:
        """As an ADS-B receiver on board would: with a pressure altitude in steps of 25 ft. By default at our height."""
        ours = 44_330.77 * (1 - (self.latest["SCALED_PRESSURE"].press_abs / 1013.25) ** 0.190263)
        altitude = round((ours + (0 if z is None else z - self.now.z)) / 7.62) * 7620
        bearing, speed = round(math.degrees(math.atan2(vx, vy)) % 360 * 100), round(math.hypot(vx, vy) * 100)
        place = *self.geodetic(x, y), mavlink.ADSB_ALTITUDE_TYPE_PRESSURE_QNH, altitude
        self._receiver.adsb_vehicle_send(icao, *place, bearing, speed, 0, b"SITL", 7, 0, 143, 1200)

    def _read(self, name: str) -> Any:
        self._parameters.pop(name, None)
        ask = lambda: self._mavlink.param_request_read_send(self.system, 1, name.encode(), -1)  # noqa: E731
        self.wait(f"the parameter {name}", lambda: name in self._parameters, 10, ask)
        return self._parameters[name]

    def _write(self, name: str, value: float, kind: int) -> None:
        self._parameters.pop(name, None)
        ask = lambda: self._mavlink.param_set_send(self.system, 1, name.encode(), value, kind)  # noqa: E731
        self.wait(f"the parameter {name} to be set", lambda: name in self._parameters, 10, ask)

    def _is_level(self) -> bool:
        heights = [sample.z for sample in self.since(self.now.time - 8)]
        return (
            self.now.time - self.track[0].time > 8 and min(heights) > SAFE_HEIGHT and max(heights) - min(heights) < 1.5
        )

    def _obtain(self, kind: str, command: int, *arguments: float) -> None:
        def ask() -> None:
            self.command(command, getattr(mavlink, f"MAVLINK_MSG_ID_{kind}"), *arguments)

        ask()
        self.wait(f"{kind} from a simulated aircraft", lambda: kind in self.latest, 90, ask)

    def _listen(self) -> None:
        greeted = -math.inf
        while True:
            for data in self._connection.read(time.monotonic()):
                for message in self._mavlink.parse_buffer(data) or ():
                    if message.get_srcComponent() == mavlink.MAV_COMP_ID_AUTOPILOT1:
                        self._hear(message)
                    elif message.get_type() == "STATUSTEXT":
                        self.texts.append(message.text)
                        print(f"  ground station: {message.text}", flush=True)
            if time.monotonic() - greeted > 0.5 and not self.silent:
                greeted = time.monotonic()
                self._mavlink.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
                if self.sticks:  # 0 leaves a channel to the transmitter
                    self._mavlink.rc_channels_override_send(
                        self.system, 1, *(self.sticks.get(n, 0) for n in range(1, 9))
                    )
            time.sleep(0.01)

    def _hear(self, message: Any) -> None:
        kind = message.get_type()
        self.latest[kind] = message
        if kind == "PARAM_VALUE":
            self._parameters[message.param_id] = message
        if kind == "STATUSTEXT":
            print(f"  autopilot: {message.text}", flush=True)
        if self.track:
            self._follow_mission(message)
        if not {"GPS_GLOBAL_ORIGIN", "ATTITUDE"} <= self.latest.keys():
            return
        if kind == "SIM_STATE":
            attitude = message.q1, message.q2, message.q3, message.q4
            self._record(message.lat_int, message.lon_int, message.alt, (message.ve, message.vn), attitude)
        elif kind == "HIL_STATE_QUATERNION":
            velocity = message.vy / 100, message.vx / 100
            self._record(message.lat, message.lon, message.alt / 1000, velocity, message.attitude_quaternion)

    def _follow_mission(self, message: Any) -> None:
        kind, first = message.get_type(), 0 if self.vehicle.is_px4 else 1
        if kind == "HEARTBEAT" and [mode for _, mode in self.modes[-1:]] != [message.custom_mode]:
            self.modes.append((self.now.time, message.custom_mode))
        elif kind == "MISSION_CURRENT" and max(message.seq - first, 0) != self.item:
            self.items.append((self.now.time, max(message.seq - first, 0)))
        elif kind == ("CAMERA_FEEDBACK" if first else "CAMERA_IMAGE_CAPTURED"):
            self.pictures.append(self.now)
        elif kind == "HIGH_LATENCY2":
            self.airspeed_setpoints.append((self.now.time, message.airspeed_sp / 5))
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT") and message.target_system == GROUND_STATION:
            command, given, place = self._mission[message.seq]
            params = [*(*given, 0, 0, 0)[:3], 0 if first or not place else math.nan]  # PX4 takes a yaw of 0 for north
            params[0] += first * (command == mavlink.MAV_CMD_DO_JUMP)
            frame = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT if place else mavlink.MAV_FRAME_MISSION
            where = (*self.geodetic(*place[:2]), place[2]) if place else (0, 0, 0)
            self._mavlink.mission_item_int_send(self.system, 1, message.seq, frame, command, 0, 1, *params, *where)

    def _local(self, lat: int, lon: int) -> tuple[float, float]:
        origin = self.latest["GPS_GLOBAL_ORIGIN"]
        x = math.radians((lon - origin.longitude) / 1e7) * self._radius * math.cos(math.radians(lat / 1e7))
        return x, math.radians((lat - origin.latitude) / 1e7) * self._radius

    def _record(self, lat: int, lon: int, altitude: float, velocity: tuple[float, float], attitude: Any) -> None:
        origin, stamp = self.latest["GPS_GLOBAL_ORIGIN"], self.latest["ATTITUDE"].time_boot_ms / 1000
        place = *self._local(lat, lon), altitude - origin.altitude / 1000
        self.pose = TruePose(time.monotonic(), np.array(place), attitude)
        if not self.track or stamp > self.now.time:
            self._recorded_at = time.monotonic()
            self.track.append(Sample(stamp, *place, *velocity))
