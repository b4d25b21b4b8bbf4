"""Everything that the bridge can say to an autopilot. None of it arms, takes off or changes a parameter."""

from __future__ import annotations

from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from cavf_guidance.autopilot.announcer import Text
from cavf_guidance.autopilot.arbiter import Airspeed, Altitude, Order
from cavf_guidance.autopilot.frames import quaternion, swap_ned_enu
from cavf_guidance.autopilot.laws import ALTITUDE_ONLY, POSITION_ONLY, ROLL_ONLY, Bank, Path
from cavf_guidance.autopilot.mission.items import AIM, SETTINGS
from cavf_guidance.autopilot.mission.orders import MissionOrder, SetItem, SetMode
from cavf_guidance.autopilot.status import Target
from cavf_guidance.autopilot.vehicles import FALLBACK_MODES, Vehicle


class Sender:
    """Speaks as the aircraft's onboard computer. As a ground station, it would mask the loss of the real one."""

    def __init__(self, system: int, component: int = mavlink.MAV_COMP_ID_AUTOPILOT1) -> None:
        self.target = (system, component)
        self._mavlink = mavlink.MAVLink(self, system, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._packets: list[bytes] = []

    def write(self, packet: bytes) -> None:
        """Called by pymavlink."""
        self._packets.append(bytes(packet))

    def take_packets(self) -> list[bytes]:
        packets, self._packets = self._packets, []
        return packets

    def is_for_us(self, message: Any) -> bool:
        ours = self._mavlink.srcSystem, self._mavlink.srcComponent
        return message.target_system in (0, ours[0]) and message.target_component in (0, ours[1])

    def heartbeat(self) -> None:
        kind, state = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_STATE_ACTIVE
        self._mavlink.heartbeat_send(kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, state)

    def ask_for(self, kind: str, rate: float | None) -> int:
        """Ask for a stream, or with no rate for one message. Returns the command that will be acknowledged."""
        identifier = getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
        if rate is None:
            return self._command(mavlink.MAV_CMD_REQUEST_MESSAGE, identifier)
        return self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, identifier, round(1e6 / rate))

    def ask_parameter(self, name: str) -> None:
        self._mavlink.param_request_read_send(*self.target, name.encode(), -1)

    def ask_count(self, mission_type: int) -> None:
        self._mavlink.mission_request_list_send(*self.target, mission_type)

    def ask_item(self, mission_type: int, index: int) -> None:
        self._mavlink.mission_request_int_send(*self.target, index, mission_type)

    def acknowledge_items(self, mission_type: int) -> None:
        self._mavlink.mission_ack_send(*self.target, mavlink.MAV_MISSION_ACCEPTED, mission_type)

    def announce(self, text: Text) -> None:
        """The autopilot passes it on to the ground station."""
        self._mavlink.statustext_send(text.severity, text.words.encode())

    def order(self, order: Order, vehicle: Vehicle, time: float) -> None:
        head = (round(time * 1000) % 2**32, *self.target)
        if isinstance(order, Bank):
            self._mavlink.set_attitude_target_send(*head, ROLL_ONLY, quaternion((order.roll, 0, 0)), 0, 0, 0, 0)
        elif isinstance(order, Path):
            vectors = [n for v in (order.position, order.velocity, order.acceleration) for n in swap_ned_enu(v)]
            self._mavlink.set_position_target_local_ned_send(
                *head, mavlink.MAV_FRAME_LOCAL_NED, order.mask, *vectors, 0, -order.yaw_rate
            )
        elif isinstance(order, Altitude):
            self._mavlink.set_position_target_global_int_send(
                *head, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT, ALTITUDE_ONLY, 0, 0, order.above_home, *[0] * 8
            )
        elif isinstance(order, Airspeed):
            self._command(mavlink.MAV_CMD_DO_CHANGE_SPEED, 0, order.speed, -1)
        elif isinstance(order, Target):
            place = round(order.latitude * 1e7), round(order.longitude * 1e7), order.altitude
            self._mavlink.set_position_target_global_int_send(
                *head, mavlink.MAV_FRAME_GLOBAL_INT, POSITION_ONLY, *place, *[0] * 8
            )
        else:
            mode = FALLBACK_MODES[vehicle][order.mode]
            self._command(mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *mode)

    def order_mission(self, order: MissionOrder, vehicle: Vehicle) -> None:
        if isinstance(order, SetMode):
            mode = (order.custom_mode >> 16 & 0xFF, order.custom_mode >> 24) if vehicle.is_px4 else (order.custom_mode,)
            self._command(mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *mode)
        elif isinstance(order, SetItem):
            # PX4 knows only the message, and ArduPilot is giving it up for the command. A retry may use the other.
            if vehicle.is_px4 == (order.attempt % 3 < 2):
                self._mavlink.mission_set_current_send(*self.target, order.index)
            else:
                self._command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, order.index)
        elif SETTINGS[(item := order.item).command] == AIM:  # it may have a place, which a float would blur
            self._mavlink.command_int_send(*self.target, item.frame, item.command, 0, 0, *item.params, *item[3:])
        else:
            self._command(item.command, *item.params)

    def _command(self, command: int, *arguments: float) -> int:
        self._mavlink.command_long_send(*self.target, command, 0, *arguments, *[0] * (7 - len(arguments)))
        return command
