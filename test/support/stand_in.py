"""An autopilot for the tests. It speaks real MAVLink, and obeys only what the real one obeys.

It works in MAVLink's own frame (north, east, down; a positive rate turns right) and imports nothing from the package,
so that a wrong sign cannot cancel out.
"""

import math
from collections import deque

from pymavlink.dialects.v20 import ardupilotmega as mav

G = 9.81
HOME = (47.0, 8.0, 500.0)
# MAV_AUTOPILOT, MAV_TYPE, the steered mode and a holding mode, cruise speed, seconds that a setpoint lasts
KINDS = {
    "arduplane": (3, 1, 15, 12, 22.0, 3.0),
    "arducopter": (3, 2, 4, 17, 5.0, 3.0),
    "px4_fixed_wing": (12, 1, 6 << 16, 4 << 16 | 3 << 24, 15.0, 1.0),
    "px4_multicopter": (12, 2, 6 << 16, 4 << 16 | 3 << 24, 5.0, 1.0),
}
SETPOINTS = ("SET_ATTITUDE_TARGET", "SET_POSITION_TARGET_LOCAL_NED", "SET_POSITION_TARGET_GLOBAL_INT")


class Body:
    def __init__(self, speed, wind=(0.0, 0.0)):
        self.position, self.wind = [0.0, 0.0, -100.0], wind
        self.velocity = [speed + wind[0], wind[1], 0.0]
        self.attitude, self.rates = [0.0, 0.0, 0.0], [0.0, 0.0, 0.0]
        self.sink = 0.0  # a pull on the height that only a height setpoint resists

    def move(self, dt):
        self.position = [p + v * dt for p, v in zip(self.position, self.velocity, strict=True)]


class Wing(Body):
    """Turns at `gain` of a coordinated turn."""

    def __init__(self, speed, gain, wind=(0.0, 0.0)):
        super().__init__(speed, wind)
        self.speed, self.gain = speed, gain

    def fly(self, dt, roll, down):
        self.attitude[0] += (roll - self.attitude[0]) * dt / 0.3
        self.rates[2] = self.gain * G * math.tan(self.attitude[0]) / self.speed
        yaw = self.attitude[2] = self.attitude[2] + self.rates[2] * dt
        sink = max(-2.0, min(2.0, 0.5 * (down - self.position[2]))) + self.sink
        self.velocity = [self.speed * math.cos(yaw) + self.wind[0], self.speed * math.sin(yaw) + self.wind[1], sink]
        self.move(dt)


class Rotors(Body):
    """A yaw rate turns the nose and not the path."""

    def __init__(self, speed, drag):
        super().__init__(speed)
        self.drag = drag

    def fly(self, dt, velocity, acceleration, yaw_rate):
        for i in (0, 1):
            self.velocity[i] += ((velocity[i] - self.velocity[i]) / 0.55 + acceleration[i]) * dt
            self.velocity[i] -= self.drag * self.velocity[i] * dt
        self.velocity[2] = velocity[2] + self.sink
        self.rates[2] = yaw_rate
        self.attitude[2] += yaw_rate * dt
        self.move(dt)


class StandIn:
    def __init__(self, kind, body=None, version=None, system=1, wind=(0.0, 0.0)):
        self.kind, self.system = kind, system
        self.autopilot, self.airframe, self.steered_mode, self.holding_mode, speed, self.patience = KINDS[kind]
        self.px4 = self.autopilot == 12
        if self.airframe == 1:
            self.body = body or Wing(speed, 0.97 if self.px4 else 0.74, wind)
        else:
            self.body = Rotors(speed, 0.5 if self.px4 else 0.0)
        self.version = version or ((1, 17, 0, 255) if self.px4 else (4, 6, 2, 255))
        self.reversed = self.version[:2] <= (1, 17)
        self.armed, self.landed_state, self.mode = True, mav.MAV_LANDED_STATE_IN_AIR, self.holding_mode
        self.origin, self.fence, self.muted = HOME, [], set()
        self.error = [0.0, 0.0, 0.0]  # of the estimated position
        self.heard, self.outbox = [], []
        self.link = mav.MAVLink(self, system, 1)
        self.reboot()

    def reboot(self):
        self.time = 0.0
        self.intervals, self.sent = {"HEARTBEAT": 1.0}, {}
        self.setpoint, self.setpoint_time, self.offboard_time = None, -math.inf, -math.inf
        self.in_transit = deque()
        self.hold_down = self.body.position[2]

    def write(self, packet):
        self.outbox.append(bytes(packet))

    def switch(self, mode):
        """As the pilot would. PX4 does not enter Offboard unless setpoints are flowing."""
        if not (self.px4 and mode == self.steered_mode and self.time - self.offboard_time > 0.5):
            self.mode, self.setpoint, self.hold_down = mode, None, self.body.position[2] + self.error[2]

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
            if name in ("ODOMETRY", "WIND_COV") and not self.px4 or name == "WIND" and self.px4:
                result = mav.MAV_RESULT_DENIED
            elif message.command == mav.MAV_CMD_REQUEST_MESSAGE:
                self.report(name)
            elif too_fast or (self.px4 and name == "HEARTBEAT"):
                result = mav.MAV_RESULT_DENIED
            else:
                self.intervals[name] = message.param2 / 1e6
        else:
            result = mav.MAV_RESULT_UNSUPPORTED
        self.link.command_ack_send(message.command, result, 0, 0, *self.sender_of(message))

    def on_set_attitude_target(self, message):
        if self.kind == "arduplane" and self.mode == self.steered_mode and message.type_mask == 0xFE:
            self.in_transit.append((self.time + 0.15, message))

    def on_set_position_target_global_int(self, message):
        if self.kind == "arduplane" and self.mode == self.steered_mode and not message.type_mask & 4:
            self.hold_down = -message.alt if message.coordinate_frame in (3, 6) else HOME[2] - message.alt

    def on_set_position_target_local_ned(self, message):
        if self.kind == "arduplane" or message.coordinate_frame != 1:
            return
        self.offboard_time = self.time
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
            self.setpoint, self.setpoint_time = self.in_transit.popleft()[1], self.time
        if self.px4 and self.mode == self.steered_mode and self.time - self.offboard_time > self.patience:
            self.switch(self.holding_mode)
        live = self.mode == self.steered_mode and self.time - self.setpoint_time <= self.patience
        (self.fly_rotors if isinstance(self.body, Rotors) else self.fly_wing)(dt, self.setpoint if live else None)
        for name, interval in self.intervals.items():
            if self.time - self.sent.get(name, -math.inf) >= interval - 1e-6:
                self.sent[name] = self.time
                self.report(name)

    def fly_wing(self, dt, setpoint):
        roll, down = 0.0, self.hold_down
        if setpoint and self.px4:
            rightwards = (setpoint.vx * setpoint.afy - setpoint.vy * setpoint.afx) / math.hypot(
                setpoint.vx, setpoint.vy
            )
            roll, down = math.atan(rightwards / G) * (-1 if self.reversed else 1), setpoint.z
        elif setpoint:
            w, x, y, z = setpoint.q
            roll = math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
        self.body.fly(dt, roll, down - self.error[2])

    def fly_rotors(self, dt, setpoint):
        if setpoint is None:  # the pilot flies straight on; left alone in the steered mode, it brakes
            coasting = self.mode != self.steered_mode
            velocity = [v * (1 + 0.55 * self.body.drag) * coasting for v in self.body.velocity[:2]]
            self.body.fly(dt, (*velocity, 0.0), (0.0, 0.0), 0.0)
            return
        mask = setpoint.type_mask
        velocity = [0.0] * 3 if mask & 0x38 else [setpoint.vx, setpoint.vy, setpoint.vz]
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
            link.heartbeat_send(self.airframe, self.autopilot, 1 | 128 * self.armed, self.mode, mav.MAV_STATE_ACTIVE)
        elif name == "LOCAL_POSITION_NED":
            link.local_position_ned_send(ms, *position, *body.velocity)
        elif name == "ATTITUDE":
            link.attitude_send(ms, *body.attitude[:2], math.remainder(body.attitude[2], math.tau), *body.rates)
        elif name == "GLOBAL_POSITION_INT":
            latitude, longitude = (round(degrees * 1e7) for degrees in self.geodetic(*position[:2]))
            heights = round((HOME[2] - position[2]) * 1000), round(-position[2] * 1000)
            link.global_position_int_send(ms, latitude, longitude, *heights, 0, 0, 0, 0)
        elif name == "EXTENDED_SYS_STATE":
            link.extended_sys_state_send(0, self.landed_state)
        elif name == "WIND":
            link.wind_send(math.degrees(math.atan2(-body.wind[1], -body.wind[0])), math.hypot(*body.wind), 0)
        elif name == "WIND_COV":
            link.wind_cov_send(ms * 1000, *body.wind, 0, 0, 0, 0, 0, 0)
        elif name == "GPS_GLOBAL_ORIGIN":
            link.gps_global_origin_send(*(round(n * 1e7) for n in self.origin[:2]), round(self.origin[2] * 1000))
        elif name == "AUTOPILOT_VERSION":
            blank = [0] * 8
            link.autopilot_version_send(0, int.from_bytes(bytes(self.version), "big"), 0, 0, 0, *[blank] * 3, 0, 0, 0)

    def geodetic(self, north, east):
        """Good to a few centimetres within a kilometre of the origin."""
        radius = 6_371_000 if self.px4 else 6_378_100
        latitude = self.origin[0] + math.degrees(north / radius)
        return latitude, self.origin[1] + math.degrees(east / radius / math.cos(math.radians(latitude)))

    def report_traffic(self, icao, north, east, height=100.0, bearing=0.0, speed=0.0, climb=0.0, age=0, flags=143):
        latitude, longitude = (round(degrees * 1e7) for degrees in self.geodetic(north, east))
        motion = round(bearing * 100), round(speed * 100), round(climb * 100)
        altitude = round((self.origin[2] + height) * 1000)
        self.link.adsb_vehicle_send(icao, latitude, longitude, 1, altitude, *motion, b"TEST", 1, age, flags, 1200)
