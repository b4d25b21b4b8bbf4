"""An autopilot for the tests. It speaks real MAVLink, and obeys only what the real one obeys.

It works in MAVLink's own frame (north, east, down; a positive rate turns right) and imports nothing from the package,
so that a wrong sign cannot cancel out.
"""

import math
import struct
from collections import deque

from airframes import G, Rotors, Wing
from pymavlink.dialects.v20 import ardupilotmega as mav
from stand_in_air import Air

HOME = (47.0, 8.0, 500.0)
# MAV_AUTOPILOT, MAV_TYPE, the steered mode and a holding mode, cruise speed, seconds that a setpoint lasts
KINDS = {
    "arduplane": (3, 1, 15, 12, 22.0, 3.0),
    "arducopter": (3, 2, 4, 17, 5.0, 3.0),
    "px4_fixed_wing": (12, 1, 6 << 16, 4 << 16 | 3 << 24, 15.0, 1.0),
    "px4_multicopter": (12, 2, 6 << 16, 4 << 16 | 3 << 24, 5.0, 1.0),
}
# The fastest climb and descent that each flies when asked
CLIMBS = dict(zip(KINDS, [(4.8, 4.8), (6.0, 6.0), (2.6, 1.9), (3.0, 1.5)], strict=True))
SETPOINTS = ("SET_ATTITUDE_TARGET", "SET_POSITION_TARGET_LOCAL_NED", "SET_POSITION_TARGET_GLOBAL_INT")
# Those of an aircraft that has been set up with care. An int here is an integer on the autopilot.
FENCE = {"FENCE_ENABLE": 1, "FENCE_TYPE": 4, "FENCE_ACTION": 1, "FENCE_RADIUS": 300.0, "FENCE_OPTIONS": 0}
FENCE.update(FENCE_ALT_MAX=100.0, FENCE_ALT_MIN=-10.0, FENCE_MARGIN=2.0)
PX4 = {"COM_OBL_RC_ACT": 5, "COM_OF_LOSS_T": 1.0, "GF_ACTION": 2, "GF_MAX_HOR_DIST": 0.0, "GF_MAX_VER_DIST": 0.0}
PARAMETERS = {"arduplane": {**FENCE, "Q_ENABLE": 0}, "arducopter": {**FENCE, "GUID_TIMEOUT": 3.0}}
GEOFENCE, PROXIMITY = mav.MAV_SYS_STATUS_GEOFENCE, mav.MAV_SYS_STATUS_SENSOR_PROXIMITY


class StandIn(Air):
    def __init__(self, kind, body=None, version=None, system=1, wind=(0.0, 0.0)):
        self.kind, self.system = kind, system
        self.autopilot, self.airframe, self.steered_mode, self.holding_mode, speed, self.patience = KINDS[kind]
        self.px4 = self.autopilot == 12
        if self.airframe == 1:
            self.body = body or Wing(speed, 0.97 if self.px4 else 0.74, wind)
        else:
            self.body = Rotors(speed, *((0.5, G) if self.px4 else (0.0, 2.5)))
        self.body.climbs, self.home_height = CLIMBS[kind], 0.0  # the latter above the origin
        self.version = version or ((1, 17, 0, 255) if self.px4 else (4, 6, 2, 255))
        self.reversed = self.version[:2] <= (1, 17)
        self.armed, self.landed_state, self.mode = True, mav.MAV_LANDED_STATE_IN_AIR, self.holding_mode
        self.origin, self.fence, self.muted = HOME, [], set()
        self.parameters, self.fence_id, self.home = dict(PARAMETERS.get(kind, PX4)), 0, (0.0, 0.0)
        self.failsafe, self.interrupted, self.vtol_state, self.climb_to = None, None, 0, None
        self.target = (0.0, 0.0) if kind == "arduplane" else None  # north and east
        self.breached, self.airspeed = False, None
        self.sensor = None  # one of wired_sensors
        self.error = [0.0, 0.0, 0.0]  # of the estimated position
        self.velocity_error = [0.0, 0.0, 0.0]  # of a multicopter's estimate, by which it also steers
        self.heard, self.outbox = [], []
        self.link = mav.MAVLink(self, system, 1)
        self.reboot()

    def reboot(self):
        self.time = 0.0
        self.intervals, self.sent = {"HEARTBEAT": 1.0, **({"MISSION_CURRENT": 1.0} if self.px4 else {})}, {}
        self.setpoint, self.setpoint_time, self.offboard_time = None, -math.inf, -math.inf
        self.in_transit = deque()
        self.hold_down = self.body.position[2]

    def write(self, packet):
        self.outbox.append(bytes(packet))

    def switch(self, mode):
        """As the pilot would. PX4 does not enter Offboard unless setpoints are flowing, and gives up its failsafe."""
        if self.px4 and mode == self.steered_mode and self.time - self.offboard_time > 0.5:
            return
        self.interrupted, self.failsafe = None, None if self.px4 else self.failsafe
        if mode != self.mode:
            self.mode, self.setpoint, self.hold_down = mode, None, self.body.position[2] + self.error[2]
            self.target = tuple(self.body.position[:2]) if self.kind == "arduplane" else None

    def fail(self, cause, hold=True):
        """A failsafe. With `cause` None it ends, and the mode that it interrupted comes back."""
        if cause and hold:
            interrupted = self.interrupted or self.mode
            self.switch(self.holding_mode)
            self.interrupted = interrupted
        self.failsafe = cause
        if not cause and self.interrupted:
            self.failsafe = "offboard" if self.px4 else None  # until setpoints come
            self.switch(self.interrupted)

    def fly_to(self, north, east, down=None):
        """As a ground station's "fly to here" does."""
        self.switch(self.holding_mode if self.px4 else self.steered_mode)
        self.target, self.hold_down = (north, east), down or self.hold_down
        if self.kind == "arducopter":  # ArduPlane keeps its last bank for 3 s
            self.setpoint = None
        if self.intervals.get("POSITION_TARGET_GLOBAL_INT", 1) < 0.01:  # far sooner than the next step
            self.report("POSITION_TARGET_GLOBAL_INT")

    def take_off(self, height):
        """ArduCopter's, in GUIDED."""
        self.switch(self.steered_mode)
        self.armed, self.landed_state, self.climb_to = True, mav.MAV_LANDED_STATE_TAKEOFF, height

    def texts(self):
        return [message.text for message in self.heard_of("STATUSTEXT")]

    def heard_of(self, *kinds):
        return [message for message in self.heard if message.get_type() in kinds]

    def commands(self, command):
        return [message for message in self.heard_of("COMMAND_LONG") if message.command == command]

    def receive(self, data):
        for message in self.link.parse_buffer(data) or ():
            self.heard.append(message)
            if getattr(message, "target_system", None) == self.system and message.get_type() not in self.muted:
                getattr(self, "on_" + message.get_type().lower())(message)

    def on_command_long(self, message):
        result = mav.MAV_RESULT_ACCEPTED
        if message.command == mav.MAV_CMD_DO_SET_MODE:
            main, sub = int(message.param2), int(message.param3)
            self.switch(main << 16 | sub << 24 if self.px4 else main)
        elif message.command in (mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAV_CMD_REQUEST_MESSAGE):
            name = mav.mavlink_map[int(message.param1)].msgname
            too_fast = self.kind == "arduplane" and message.param2 < 25_000
            if name in ("ODOMETRY", "WIND_COV", "OBSTACLE_DISTANCE") and not self.px4 or name == "WIND" and self.px4:
                result = mav.MAV_RESULT_DENIED
            elif message.command == mav.MAV_CMD_REQUEST_MESSAGE:
                self.report(name)
            elif too_fast or (self.px4 and name == "HEARTBEAT"):
                result = mav.MAV_RESULT_DENIED
            else:
                self.intervals[name] = message.param2 / 1e6
        elif message.command == mav.MAV_CMD_DO_CHANGE_SPEED and self.kind == "arduplane" and message.param1 == 0:
            self.airspeed = KINDS[self.kind][4] if message.param2 == -2 else message.param2
        else:
            result = mav.MAV_RESULT_UNSUPPORTED
        self.link.command_ack_send(message.command, result, 0, 0, *self.sender_of(message))

    def on_set_attitude_target(self, message):
        if self.kind == "arduplane" and self.mode == self.steered_mode and message.type_mask == 0xFE:
            self.in_transit.append((self.time + 0.15, message))

    def on_set_position_target_global_int(self, message):
        if self.kind == "arduplane" and self.mode == self.steered_mode and not message.type_mask & 4:
            self.hold_down = (-self.home_height if message.coordinate_frame in (3, 6) else HOME[2]) - message.alt
        if self.kind == "arducopter" and self.mode == self.steered_mode and message.type_mask == 0xDF8:
            self.in_transit.append((self.time + 0.05, message))

    def on_param_request_read(self, message):
        value, kind = self.parameters.get(message.param_id), mav.MAV_PARAM_TYPE_REAL32
        if isinstance(value, int):
            kind = mav.MAV_PARAM_TYPE_INT32
            value = struct.unpack("<f", struct.pack("<i", value))[0] if self.px4 else value
        if value is not None:
            self.link.param_value_send(message.param_id.encode(), value, kind, 1000, 65535)

    def on_set_position_target_local_ned(self, message):
        if self.kind == "arduplane" or message.coordinate_frame != 1:
            return
        self.offboard_time = self.time
        if self.failsafe == "offboard":  # PX4 goes back to Offboard by itself
            self.switch(self.interrupted)
        ignored = self.kind == "px4_fixed_wing" and message.type_mask & 0x1FF  # but it stays in Offboard
        if self.mode == self.steered_mode and not ignored:
            self.in_transit.append((self.time + 0.05, message))

    def on_mission_request_list(self, message):
        count = len(self.fence) if message.mission_type == 1 else 0
        self.link.mission_count_send(*self.sender_of(message), count, message.mission_type)

    def on_mission_request_int(self, message):
        command, param1, latitude, longitude = self.fence[message.seq]
        place = round(latitude * 1e7), round(longitude * 1e7), 0
        self.link.mission_item_int_send(
            *self.sender_of(message), message.seq, 0, command, 0, 0, param1, 0, 0, 0, *place, 1
        )

    def on_mission_ack(self, message):
        pass

    @staticmethod
    def sender_of(message):
        return message.get_srcSystem(), message.get_srcComponent()

    def step(self, dt):
        self.time += dt
        while self.in_transit and self.in_transit[0][0] <= self.time:
            self.obey(self.in_transit.popleft()[1])
        if self.px4 and self.mode == self.steered_mode and self.time - self.offboard_time > self.patience:
            self.fail("offboard")
        self.check_fence()
        live = self.mode == self.steered_mode and self.time - self.setpoint_time <= self.patience
        (self.fly_rotors if isinstance(self.body, Rotors) else self.fly_wing)(dt, self.setpoint if live else None)
        for name, interval in self.intervals.items():
            if self.time - self.sent.get(name, -math.inf) >= interval - 1e-6:
                self.sent[name] = self.time
                self.report(name)

    def obey(self, message):
        if message.get_type() == "SET_POSITION_TARGET_GLOBAL_INT":
            self.fly_to(*self.local(message.lat_int / 1e7, message.lon_int / 1e7), HOME[2] - message.alt)
        elif self.mode == self.steered_mode:
            self.setpoint, self.setpoint_time = message, self.time
            if self.kind == "arducopter":  # a velocity replaces a take-off or a target
                self.target = self.climb_to = None

    def check_fence(self):
        """The heights, and ArduPilot's circle. FENCE_ACTION 6 is ArduPlane's return in GUIDED."""
        given, before = self.parameters, self.breached
        height = -self.body.position[2] - self.error[2] - self.home_height
        if given.get("GF_ACTION") and 0 < given.get("GF_MAX_VER_DIST", 0) <= height:
            self.fail("fence")
        kinds = given["FENCE_TYPE"] if given.get("FENCE_ENABLE") else 0
        self.breached = bool(
            (kinds & 1 and height >= given["FENCE_ALT_MAX"])
            or (kinds & 2 and math.dist(self.body.position[:2], self.home) > given["FENCE_RADIUS"])
            or (kinds & 8 and height <= given["FENCE_ALT_MIN"])
        )
        if self.breached and not before and given["FENCE_ACTION"] == 6:
            self.fly_to(*self.home)

    def fly_wing(self, dt, setpoint):
        roll, down = 0.0, self.hold_down
        if self.airspeed:
            self.body.speed += max(-0.8 * dt, min(dt, self.airspeed - self.body.speed))
        if setpoint and self.px4:
            rightwards = (setpoint.vx * setpoint.afy - setpoint.vy * setpoint.afx) / math.hypot(
                setpoint.vx, setpoint.vy
            )
            roll, down = math.atan(rightwards / G) * (-1 if self.reversed else 1), setpoint.z
        elif setpoint:
            w, x, y, z = setpoint.q
            roll = math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
        elif self.kind == "arduplane" and self.mode == self.steered_mode:
            north, east = (self.target[i] - self.body.position[i] for i in (0, 1))
            if math.hypot(north, east) > 80:  # and so round and round it
                roll = max(-0.7, min(0.7, math.remainder(math.atan2(east, north) - self.body.attitude[2], math.tau)))
        self.body.fly(dt, roll, down - self.error[2])

    def fly_rotors(self, dt, setpoint):
        if setpoint is None:  # the pilot flies straight on; left alone in the steered mode, it brakes
            coasting = self.mode != self.steered_mode
            velocity = [v * (1 + 0.55 * self.body.drag) * coasting for v in self.body.velocity[:2]]
            if self.target:
                velocity = [max(-5.0, min(5.0, 0.5 * (self.target[i] - self.body.position[i]))) for i in (0, 1)]
            if self.climb_to and -self.body.position[2] >= self.climb_to:
                self.climb_to, self.landed_state = None, mav.MAV_LANDED_STATE_IN_AIR
            self.body.fly(dt, (*velocity, -1.0 if self.climb_to else 0.0), (0.0, 0.0), 0.0)
            return
        mask = setpoint.type_mask
        velocity = [0.0] * 3 if mask & 0x38 else [setpoint.vx, setpoint.vy, setpoint.vz]
        velocity = [v - e for v, e in zip(velocity, self.velocity_error, strict=True)]
        if self.px4 and not mask & 4:  # ArduCopter takes all of a position or none
            velocity[2] += setpoint.z - self.body.position[2] - self.error[2]
        acceleration = (0.0, 0.0) if mask & 0x1C0 else (setpoint.afx, setpoint.afy)
        self.body.fly(dt, velocity, acceleration, 0.0 if mask & 0x800 else setpoint.yaw_rate)

    def report(self, name):
        if name in self.muted:
            return
        link, body, ms = self.link, self.body, round(self.time * 1000)
        position = [p + e for p, e in zip(body.position, self.error, strict=True)]
        if name == "HEARTBEAT":
            state = mav.MAV_STATE_CRITICAL if self.failsafe else mav.MAV_STATE_ACTIVE
            link.heartbeat_send(self.airframe, self.autopilot, 1 | 128 * self.armed, self.mode, state)
        elif name == "LOCAL_POSITION_NED":
            velocity = [v + e for v, e in zip(body.velocity, self.velocity_error, strict=True)]
            link.local_position_ned_send(ms, *position, *velocity)
        elif name == "ATTITUDE":
            link.attitude_send(ms, *body.attitude[:2], math.remainder(body.attitude[2], math.tau), *body.rates)
        elif name == "GLOBAL_POSITION_INT":
            latitude, longitude = (round(degrees * 1e7) for degrees in self.geodetic(*position[:2]))
            heights = round((HOME[2] - position[2]) * 1000), round((-position[2] - self.home_height) * 1000)
            link.global_position_int_send(ms, latitude, longitude, *heights, 0, 0, 0, 0)
        elif name == "EXTENDED_SYS_STATE":
            link.extended_sys_state_send(self.vtol_state, self.landed_state)
        elif name == "WIND":
            link.wind_send(math.degrees(math.atan2(-body.wind[1], -body.wind[0])), math.hypot(*body.wind), 0)
        elif name == "WIND_COV":
            link.wind_cov_send(ms * 1000, *body.wind, 0, 0, 0, 0, 0, 0)
        elif name == "GPS_GLOBAL_ORIGIN":
            link.gps_global_origin_send(*(round(n * 1e7) for n in self.origin[:2]), round(self.origin[2] * 1000))
        elif name == "AUTOPILOT_VERSION":
            blank = [0] * 8
            link.autopilot_version_send(0, int.from_bytes(bytes(self.version), "big"), 0, 0, 0, *[blank] * 3, 0, 0, 0)
        elif name in ("SCALED_PRESSURE", "GPS_RAW_INT"):
            self.report_air(name)
        elif self.sensor and name == self.sensor.message:
            self.sensor.report(self)
        else:
            self.report_intentions(name)

    def report_intentions(self, name):
        link, fence_on = self.link, self.parameters.get("FENCE_ENABLE", 0)
        if name == "POSITION_TARGET_GLOBAL_INT" and self.target:
            place = [round(degrees * 1e7) for degrees in self.geodetic(*self.target)]
            link.position_target_global_int_send(0, 0, 0xFDF8, *place, HOME[2] - self.hold_down, *[0] * 8)
        elif name == "HOME_POSITION":
            place = [round(degrees * 1e7) for degrees in self.geodetic(*self.home)]
            link.home_position_send(*place, round(HOME[2] * 1000), *self.home, 0, [1, 0, 0, 0], 0, 0, 0)
        elif name == "FENCE_STATUS" and fence_on:
            link.fence_status_send(self.breached, self.breached, 3 * self.breached, 0)
        elif name == "SYS_STATUS":
            enabled = GEOFENCE if fence_on and self.parameters["FENCE_ACTION"] else 0
            fitted = PROXIMITY * bool(self.sensor)
            healthy = GEOFENCE * (not self.breached) | PROXIMITY * (not self.sensor or self.sensor.alive)
            link.sys_status_send(GEOFENCE * (not self.px4) | fitted, enabled | fitted, healthy, *[0] * 10)
        elif name == "MISSION_CURRENT":  # packed here, since pymavlink does not know its ids
            message = mav.MAVLink_mission_current_message(0)
            payload = struct.pack("<HHBBIII", 0, 0, 0, 0, 0, self.fence_id, 0)
            self.write(message._pack(link, message.crc_extra, payload))

    def local(self, latitude, longitude):
        radius = 6_371_000 if self.px4 else 6_378_100
        east = math.radians(longitude - self.origin[1]) * radius * math.cos(math.radians(latitude))
        return math.radians(latitude - self.origin[0]) * radius, east

    def geodetic(self, north, east):
        """Good to a few centimetres within a kilometre of the origin."""
        radius = 6_371_000 if self.px4 else 6_378_100
        latitude = self.origin[0] + math.degrees(north / radius)
        return latitude, self.origin[1] + math.degrees(east / radius / math.cos(math.radians(latitude)))
