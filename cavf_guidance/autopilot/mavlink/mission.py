"""The autopilot's mission over MAVLink: what a `Watch` needs to hear of it, for as long as one link lasts."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from cavf_guidance.autopilot.config import BridgeConfig
from cavf_guidance.autopilot.mavlink.lists import MISSION, ListReader
from cavf_guidance.autopilot.mavlink.parameters import ParameterReader
from cavf_guidance.autopilot.mavlink.sender import Sender
from cavf_guidance.autopilot.mavlink.streams import ACCEPTED, Streams
from cavf_guidance.autopilot.mavlink.telemetry import Telemetry
from cavf_guidance.autopilot.mission.follower import Datums
from cavf_guidance.autopilot.mission.items import Item
from cavf_guidance.autopilot.mission.modes import Heartbeat
from cavf_guidance.autopilot.mission.take_over import IDLE, Stage
from cavf_guidance.autopilot.mission.watch import DEFAULT_SPEEDS, RESTART, Watch
from cavf_guidance.autopilot.status import FAILSAFES, Status
from cavf_guidance.autopilot.vehicles import Vehicle

DO_SET_MODE = 176
# By MISSION_STATE. A take-over would set a paused ArduCopter going, and ArduPilot begins a complete mission anew.
HALTS = {4: "mission is paused", 5: "mission is complete"}
CURRENT_RATE, AIRSPEED_RATE = 10.0, 2.0  # Hz
AIRSPEED_TIMEOUT = 3.0  # s
HEARTBEAT_PERIOD = 0.2  # s between those asked of PX4, whose stream has one a second


def read_item(message: Any) -> Item:
    params = (message.param1, message.param2, message.param3, message.param4)
    return Item(message.command, message.frame, params, message.x, message.y, message.z)


class MissionLink:
    def __init__(
        self, watch: Watch, telemetry: Telemetry, streams: Streams, sender: Sender, warn: Callable[[str], None]
    ) -> None:
        self.reader = ListReader(MISSION, read_item, sender, warn)
        self._watch, self._telemetry, self._streams, self._sender = watch, telemetry, streams, sender
        vehicle = telemetry.vehicle
        self._parameters = ParameterReader([DEFAULT_SPEEDS[vehicle][0], *[RESTART] * (not vehicle.is_px4)], sender)
        self._items: list[Item] | None = None
        self._has_mission = False
        self._airspeed, self._airspeed_time = 0.0, -math.inf
        self._flying, self._asked_at = False, -math.inf

    def hear(self, now: float, message: Any) -> None:
        kind, take_over = message.get_type(), self._watch.take_over
        self.reader.hear(now, message)
        self._parameters.hear(message)
        if kind == "HEARTBEAT":
            if message.custom_mode == take_over.modes.mission != take_over.heartbeat.mode and take_over.stage in IDLE:
                self.reader.doubt()
            take_over.hear(Heartbeat(now, message.custom_mode, message.system_status in FAILSAFES))
        elif kind == "MISSION_CURRENT":
            self._watch.follower.take_current(now, message.seq, self._flying)
            self._watch.halted = HALTS.get(message.mission_state, "")
        elif kind == "COMMAND_ACK" and self._sender.is_for_us(message):
            command = None if message.command == DO_SET_MODE else message.command
            take_over.acknowledge(now, command, message.result == ACCEPTED)
        elif kind == "VFR_HUD" and self._watch.vehicle is Vehicle.ARDUPLANE and 0 < message.airspeed < math.inf:
            self._airspeed, self._airspeed_time = message.airspeed, now

    def update(self, now: float, status: Status, config: BridgeConfig, may_read: bool) -> None:
        """`may_read` is false while another list is being read."""
        watch, self._flying = self._watch, status.armed
        if config.mission_period:
            in_use = watch.in_mission or watch.take_over.stage not in IDLE
            self.reader.update(now, config.mission_period, may_read and not self.is_busy, in_use)
            self._take_items()
        if self._has_mission:
            self._parameters.update(now)
        origin, watch.outdated = self._telemetry.origin, self.reader.is_outdated
        datums = Datums(origin, self._telemetry.home, status.home_height) if origin else None
        airspeed = self._airspeed if now - self._airspeed_time <= AIRSPEED_TIMEOUT else None
        for order in watch.update(now, status, datums, airspeed, self._parameters.values, config.take_over):
            self._sender.order_mission(order, watch.vehicle)
        if watch.vehicle.is_px4 and watch.take_over.stage not in IDLE and now - self._asked_at >= HEARTBEAT_PERIOD:
            self._asked_at = now
            self._sender.ask_for("HEARTBEAT", None)

    @property
    def is_busy(self) -> bool:
        """Whether no other transfer may begin. PX4 serves one at a time, and sets no item during one."""
        return self.reader.is_reading or self._watch.take_over.stage in (Stage.RETURNING, Stage.RESTORING)

    def _take_items(self) -> None:
        items, follower, vehicle = self.reader.items, self._watch.follower, self._watch.vehicle
        if items is None or items is self._items:
            return
        self._items, start = items, 0 if vehicle.is_px4 else 1  # ArduPilot's item 0 is home, which drifts
        # As text, since a parameter that is NaN is unequal to itself.
        if follower.mission is None or repr(items[start:]) != repr(follower.mission.items[start:]):
            follower.take_mission(items)
        if len(items) > start and not self._has_mission:
            self._has_mission = True
            if not vehicle.is_px4:  # which names its item on each change, and cannot be asked to
                self._streams.change("MISSION_CURRENT", CURRENT_RATE)
            if vehicle is Vehicle.ARDUPLANE:
                self._streams.change("VFR_HUD", AIRSPEED_RATE)
