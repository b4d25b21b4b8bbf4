"""The stand-in autopilot with a mission to fly. It leaves and resumes one as the real ones do."""

import math
import struct
import zlib
from collections import deque
from typing import NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mav
from stand_in import HOME, KINDS, StandIn

WAYPOINT, RETURN, LAND, TAKE_OFF, JUMP, SPEED, SERVO, LAND_START, TRIGGER, GIMBAL = (
    *(16, 20, 21, 22, 177, 178, 183, 189, 206, 1000),
)
# The mission, a return home, and a mode of the pilot's sticks
MODES = {
    "arduplane": (10, 11, 5),
    "arducopter": (3, 6, 2),
    **dict.fromkeys(("px4_fixed_wing", "px4_multicopter"), (4 << 16 | 4 << 24, 4 << 16 | 5 << 24, 3 << 16)),
}
SPEED_PARAMETERS = dict(zip(KINDS, ["AIRSPEED_CRUISE", "WPNAV_SPEED", "FW_AIRSPD_TRIM", "MPC_XY_CRUISE"], strict=True))


class Item(NamedTuple):
    command: int
    params: tuple = ()
    place: tuple | None = None  # north, east and height
    frame: int = 3


def waypoint(north, east, height=100.0, frame=3, hold=0):
    return Item(WAYPOINT, (hold,), (north, east, height), frame)


class MissionStandIn(StandIn):
    """`done` lists the items that it has carried out, by their place in the list that it was given.

    What is sent to it takes `delay` seconds. With `terse`, it gives no heartbeat but its stream's, and no mission id.
    """

    def __init__(self, kind, items, terse=False, **options):
        self.mission_mode, self.home_mode, self.stick_mode = MODES[kind]
        self.cruise, self.terse, self.delay, self.uplink = KINDS[kind][4], terse, 0.0, deque()
        self.speed = self.gimbal = self.left_at = self.resumed_at = self.partner = None
        self.trigger, self.pictures, self.paused = 0.0, [], False
        self.homing = False  # ArduPlane holds no line to the first waypoint after a change of mode
        self.done, self.modes, self.refused = [], [], set()
        super().__init__(kind, **options)
        self.first = 0 if self.px4 else 1
        self.parameters[SPEED_PARAMETERS[kind]] = self.cruise * (100 if kind == "arducopter" else 1)
        self.parameters.update({} if self.px4 else {"MIS_RESTART": 0})
        self.current, self.start = self.first, self.body.position
        self.upload(items)

    def upload(self, items):
        self.items, self.laps = [waypoint(0, 0, HOME[2], 0)] * self.first + list(items), {}

    @property
    def item(self):
        """The current one's place in the list that it was given."""
        return self.next_navigation() - self.first

    @property
    def finished(self):
        return self.current >= len(self.items)

    def next_navigation(self):
        return next((i for i in range(self.current, len(self.items)) if self.items[i].command < 95), self.current)

    def receive(self, data):
        self.uplink.append((self.time + self.delay, data))
        self.deliver()

    def deliver(self):
        while self.uplink and self.uplink[0][0] <= self.time + 1e-6:
            super().receive(self.uplink.popleft()[1])

    def step(self, dt):
        self.deliver()
        super().step(dt)
        if self.trigger and (not self.pictures or math.dist(self.pictures[-1], self.body.position[:2]) >= self.trigger):
            self.pictures.append(self.body.position[:2])

    def switch(self, mode):
        before = self.mode
        super().switch(mode)
        if self.mode == before:
            return
        self.modes.append(mode)
        self.speed, self.airspeed = None, self.cruise
        if before == self.mission_mode:
            self.left_at = self.current
            self.trigger = 0.0 if self.px4 else self.trigger
            self.gimbal = None if self.kind == "arducopter" else self.gimbal
        if not (self.px4 or self.terse):
            self.report("HEARTBEAT")
        if mode == self.mission_mode:
            self.resume()

    def resume(self):
        self.start, earlier = self.body.position, self.items[: self.current]
        self.homing = self.kind == "arduplane"
        if self.parameters.get("MIS_RESTART"):
            self.current, self.laps = self.first, {}
        if self.px4:
            triggers = [item.params[0] for item in earlier if item.command == TRIGGER]
            waypoints = [i for i, item in enumerate(earlier) if item.command == WAYPOINT]
            if self.left_at and triggers and triggers[-1] and waypoints:
                self.current = waypoints[-1]
            else:
                self.replay(SPEED)
            self.left_at, self.resumed_at = None, self.current
            self.report("MISSION_CURRENT")
        self.advance()

    def replay(self, *commands):
        for item in self.items[: self.current]:
            if item.command in commands:
                self.carry_out(item.command, item.params)

    def set_current(self, index):
        if index != self.current:
            self.current, self.left_at, self.start = index, None, self.body.position
        self.advance()

    def advance(self):
        """To the next navigation item."""
        while self.mode == self.mission_mode and not self.finished and self.items[self.current].command >= 95:
            index, item = self.current, self.items[self.current]
            self.done.append(index - self.first)
            self.current += 1
            self.carry_out(item.command, item.params)
            if item.command == JUMP and self.laps.get(index, 0) != item.params[1]:
                self.laps[index], self.current = self.laps.get(index, 0) + 1, item.params[0] + self.first
        if self.resumed_at is not None and self.current > self.resumed_at and self.mode == self.mission_mode:
            self.resumed_at = None
            self.replay(SPEED, TRIGGER)
        if self.px4:
            self.report("MISSION_CURRENT")

    def carry_out(self, command, params):
        if command == SPEED:
            self.speed = None if params[1] == -2 else params[1]
        elif command == TRIGGER:
            self.trigger = params[0]
        elif command == GIMBAL:
            self.gimbal = params[0]

    def on_command_long(self, message):
        command, params, result = message.command, (message.param1, message.param2), mav.MAV_RESULT_ACCEPTED
        asked = int(message.param2) << 16 | int(message.param3) << 24 if self.px4 and command == 176 else params[1]
        if command == 176 and asked in self.refused:
            result = mav.MAV_RESULT_FAILED
        elif command == 512 and message.param1 == 0 and self.terse:
            result = mav.MAV_RESULT_DENIED
        elif command == 224 and not self.px4:
            self.set_current(int(message.param1))
            self.report("MISSION_CURRENT")
        elif command == TRIGGER or (command == SPEED and self.mode == self.mission_mode):
            self.carry_out(command, params)
        else:
            return super().on_command_long(message)
        return self.link.command_ack_send(command, result, 0, 0, *self.sender_of(message))

    def on_command_int(self, message):
        self.carry_out(message.command, (message.param1, message.param2))
        self.link.command_ack_send(message.command, mav.MAV_RESULT_ACCEPTED, 0, 0, *self.sender_of(message))

    def on_mission_set_current(self, message):
        if self.partner is None:
            self.set_current(message.seq)

    def on_mission_request_list(self, message):
        """PX4 serves one transfer at a time."""
        asking = self.sender_of(message), message.mission_type
        if self.px4 and self.partner not in (None, asking):
            return
        self.partner = asking if self.px4 else None
        count = len(self.fence if message.mission_type else self.items)
        self.link.mission_count_send(*self.sender_of(message), count, message.mission_type)

    def on_mission_request_int(self, message):
        if message.mission_type:
            return super().on_mission_request_int(message)
        item = self.items[message.seq]
        params = [*(*item.params, 0, 0, 0)[:3], math.nan if self.px4 else 0]
        params[0] += self.first * (item.command == JUMP)
        place = [round(degrees * 1e7) for degrees in self.geodetic(*item.place[:2])] if item.place else (0, 0)
        head = *self.sender_of(message), message.seq, item.frame if item.place else 2, item.command
        height = item.place[2] if item.place else 0
        return self.link.mission_item_int_send(*head, message.seq == self.current, 1, *params, *place, height, 0)

    def on_mission_ack(self, message):
        self.partner = None

    def report_intentions(self, name):
        if name == "MISSION_CURRENT":  # packed here, since pymavlink does not know its ids
            shown = min(self.current if self.px4 else self.next_navigation(), len(self.items) - 1)
            mission_id = zlib.crc32(repr(self.items).encode()) if self.px4 and not self.terse else 0
            state = 5 if self.finished else 3 if self.mode == self.mission_mode and not self.paused else 4
            payload = struct.pack(
                "<HHBBIII", shown, len(self.items) - self.first, state, 0, mission_id, self.fence_id, 0
            )
            message = mav.MAVLink_mission_current_message(0)
            self.write(message._pack(self.link, message.crc_extra, payload))
        elif name == "VFR_HUD":
            self.link.vfr_hud_send(self.body.speed, 0, 0, 0, 0, 0)
        else:
            super().report_intentions(name)

    def destination(self, reach):
        """North, east and down of the item that it flies to, and the height on the way there."""
        if self.mode != self.mission_mode or self.finished or self.paused:
            return None
        item, here = self.items[self.current], self.body.position
        north, east, height = item.place or (*self.home, -here[2])
        down = -height - {0: -HOME[2], 3: self.home_height, 10: 0}[item.frame]
        left = math.dist(here[:2], (north, east))
        if left < reach:
            self.done.append(self.current - self.first)
            self.current, self.start, self.homing = self.current + 1, (north, east, down), False
            self.advance()
            return self.destination(reach)
        if self.kind == "arduplane":
            self.target = north, east
        return (
            north,
            east,
            down + (self.start[2] - down) * min(1, left / max(math.dist(self.start[:2], (north, east)), 1)),
        )

    def fly_wing(self, dt, setpoint):
        if not (goal := self.destination(2 * self.body.speed)):
            return super().fly_wing(dt, setpoint)
        body, (north, east, down) = self.body, goal
        line = math.atan2(east - self.start[1], north - self.start[0])
        left, direct = (
            math.dist(body.position[:2], goal[:2]),
            math.atan2(east - body.position[1], north - body.position[0]),
        )
        off = left * math.sin(direct - line)
        course = line + math.atan(off / (4 * body.speed)) if left > 4 * body.speed and not self.homing else direct
        body.speed += max(-0.8 * dt, min(dt, (self.speed or self.cruise) - body.speed))
        error = math.remainder(course - math.atan2(body.velocity[1], body.velocity[0]), math.tau)
        return body.fly(dt, max(-0.7, min(0.7, 2 * error)), down)

    def fly_rotors(self, dt, setpoint):
        goal, body = self.destination(1.5), self.body
        if not goal and self.mode in (self.holding_mode, self.mission_mode):
            return body.fly(dt, (0.0, 0.0, 0.0), (0.0, 0.0), 0.0)
        if not goal:
            return super().fly_rotors(dt, setpoint)
        ahead = [goal[i] - body.position[i] for i in range(3)]
        left = math.hypot(*ahead[:2])
        speed = min(self.speed or self.cruise, math.sqrt(2 * left)) * (1 + 0.55 * body.drag)
        turn = math.remainder(math.atan2(ahead[1], ahead[0]) - body.attitude[2], math.tau)
        return body.fly(dt, (speed * ahead[0] / left, speed * ahead[1] / left, 2 * ahead[2]), (0.0, 0.0), 2 * turn)
