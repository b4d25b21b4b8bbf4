"""The bridge's side of a MAVLink link: bytes in, packets out, and what is known of aircraft, traffic and fence."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from cavf_guidance.autopilot.adsb.traffic import Traffic
from cavf_guidance.autopilot.announcer import Text
from cavf_guidance.autopilot.arbiter import TARGET_RATE, Arbiter, Order
from cavf_guidance.autopilot.config import BridgeConfig
from cavf_guidance.autopilot.enforcement import HOME_PATIENCE, NO_HOME, PlacedFence, rules
from cavf_guidance.autopilot.mavlink.lists import FENCE, ListReader
from cavf_guidance.autopilot.mavlink.mission import MissionLink
from cavf_guidance.autopilot.mavlink.parameters import ParameterReader
from cavf_guidance.autopilot.mavlink.proximity import KINDS, Proximity, Scan
from cavf_guidance.autopilot.mavlink.sender import Sender
from cavf_guidance.autopilot.mavlink.streams import TARGET, Streams, needs
from cavf_guidance.autopilot.mavlink.telemetry import Telemetry
from cavf_guidance.autopilot.mavlink.traffic import hear_altitude, read_vehicle
from cavf_guidance.autopilot.mission.alerts import Alerts
from cavf_guidance.autopilot.mission.watch import Watch
from cavf_guidance.autopilot.motion import Motion
from cavf_guidance.autopilot.settings import NAMES
from cavf_guidance.autopilot.status import Status
from cavf_guidance.autopilot.vehicles import identify
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.missions.fence import FenceItem

HEARTBEAT_PERIOD = 1.0  # s


@dataclass(eq=False)
class Session:
    """All that has to start afresh after a lost link or a reboot."""

    began: float
    telemetry: Telemetry
    streams: Streams
    fence: ListReader[FenceItem]
    mission: MissionLink
    parameters: ParameterReader
    proximity: Proximity
    target_rate: float = TARGET_RATE  # as last asked for

    @property
    def knows_fence(self) -> bool:
        return self.fence.tried and self.parameters.tried


def _fence_item(message: Any) -> FenceItem:
    return FenceItem(message.command, message.param1, message.x / 1e7, message.y / 1e7)


class Link:
    """Call `receive` with what came, then `update`, then send `sender.take_packets()`. `say` is to the pilot."""

    def __init__(
        self, config: BridgeConfig, warn: Callable[[str], None], say: Callable[[Text], None] = lambda text: None
    ) -> None:
        self.config, self._warn, self._say = config, warn, say
        self.arbiter, self.alerts = Arbiter(config), Alerts()
        self.watch: Watch | None = None
        self.sender = Sender(config.target_system or 1)
        self.traffic = Traffic(warn)
        self.session: Session | None = None
        self.status: Status | None = None
        self.fence = PlacedFence(warn)
        self._parser = mavlink.MAVLink(None)
        self._parser.robust_parsing = True
        self._chosen = False  # for good: a lost link must not hand the commands to another aircraft
        self._heartbeat_time = -math.inf

    def receive(self, now: float, data: bytes) -> None:
        for message in self._parser.parse_buffer(data) or ():
            if message.get_type() == "HEARTBEAT":
                self._hear_heartbeat(now, message)
            if self.session is None or message.get_srcSystem() != self.sender.target[0]:
                continue
            if message.get_type() == "ADSB_VEHICLE":  # a receiver on board may be a component of its own
                self.traffic.hear(now, read_vehicle(message), self.session.telemetry.vehicle.is_px4)
            elif message.get_type() in KINDS:  # and so may a range sensor
                self.session.proximity.hear(now, message)
            elif message.get_srcComponent() == self.sender.target[1]:
                self.session.telemetry.hear(now, message)
                self.session.streams.hear(message)
                self.session.fence.hear(now, message)
                self.session.mission.hear(now, message)
                self.session.parameters.hear(message)
                hear_altitude(self.traffic, now, message)
                self.session.proximity.hear(now, message)

    def update(self, now: float) -> Motion | None:
        """Say what is due. Returns the newest estimate, if there has been one since the last call."""
        if now - self._heartbeat_time >= HEARTBEAT_PERIOD:
            self.sender.heartbeat()
            self._heartbeat_time = now
        if self.session and self.session.telemetry.rebooted:
            self._warn("the autopilot has rebooted")
            self.session = None
        if self.session and not self.session.telemetry.is_fresh("HEARTBEAT", now, self.config.link_timeout):
            self.session = None
        motion = self._converse(now, self.session) if self.session else None
        self.status = self._status(now)
        if motion:
            self.traffic.own.add(now, motion)
        self.traffic.update(now, self.session.telemetry.origin if self.session else None, self.config)
        if self.session and self.status and self.config.fence_period:
            self._place_fence(now, self.session, self.status)
        if self.session and self.status:
            fence = self.session.fence
            may_read = not self.config.fence_period or (fence.tried and not fence.is_reading)
            self.session.mission.update(now, self.status, self.config, may_read)
        elif self.watch:
            self.watch.lose_link(now)
        self._send(now, self.arbiter.update(now, self.status))
        return motion

    def close(self, now: float) -> None:
        self._send(now, self.arbiter.release(now, self._status(now)))
        if self.session and self.watch:
            for order in self.watch.take_over.release(now):
                self.sender.order_mission(order, self.watch.vehicle)
        if self.session and self.session.target_rate != TARGET_RATE:
            self.sender.ask_for(TARGET, TARGET_RATE)

    def reports(self, now: float) -> list[Obstacles] | None:
        """The fence's exclusion circles, and the traffic. None, for silence, in place of a false all-clear."""
        if not (self.session and self.status) or (self.config.fence_period and not self.session.knows_fence):
            return None
        origin = self.session.telemetry.origin
        traffic = self.traffic.obstacles(now, origin, self.status.home_height or 0.0, self.config)
        return (
            None if traffic is None or (origin is None and self.session.fence.items) else [self.fence.circles, traffic]
        )

    def scan(self, now: float) -> Scan | None:
        """From the autopilot's range sensors, if they have said anything since the last call."""
        if self.session is None:
            return None
        return self.session.proximity.take(now, self.config, "DISTANCE_SENSOR" in self.session.streams.granted)

    def _hear_heartbeat(self, now: float, message: Any) -> None:
        if message.autopilot == mavlink.MAV_AUTOPILOT_INVALID or message.type == mavlink.MAV_TYPE_GCS:
            return
        source = message.get_srcSystem(), message.get_srcComponent()
        if self.config.target_system not in (0, source[0]):
            return
        if self._chosen and source != self.sender.target:
            if source[0] != self.sender.target[0]:
                self._warn(f"ignoring system {source[0]} for {self.sender.target[0]}, heard first; set target_system")
            return
        try:
            vehicle = identify(message.autopilot, message.type)
        except InputError as error:
            self._warn(f"cannot steer system {source[0]}: {error}")
            self.session = None
            return
        if not self._chosen:
            self.sender, self._chosen = Sender(*source), True
        if self.session is None or self.session.telemetry.vehicle is not vehicle:
            streams = Streams(now, needs(vehicle, self.config.stream_rate), self.sender, self._warn)
            parameters = ParameterReader(NAMES[vehicle], self.sender)
            telemetry, fence = Telemetry(vehicle), ListReader(FENCE, _fence_item, self.sender, self._warn)
            if self.watch is None or self.watch.vehicle is not vehicle:
                self.watch = Watch(vehicle, self.arbiter, self.alerts, self._say)
            mission = MissionLink(self.watch, telemetry, streams, self.sender, self._warn)
            proximity = Proximity(telemetry, self._warn)
            self.session = Session(now, telemetry, streams, fence, mission, parameters, proximity)
            self.traffic.start_afresh()

    def _converse(self, now: float, session: Session) -> Motion | None:
        telemetry = session.telemetry
        once = {"AUTOPILOT_VERSION": telemetry.version, "GPS_GLOBAL_ORIGIN": telemetry.origin}
        if (rate := self.arbiter.target_rate(telemetry.vehicle)) != session.target_rate:
            session.target_rate = rate
            session.streams.change(TARGET, rate)
        session.parameters.update(now)
        missing = [kind for kind, value in once.items() if value is None]
        if session.proximity.is_quiet(now):  # a stream that a ground station has stopped must not pass for open sky
            missing.append("DISTANCE_SENSOR")
        session.streams.update(now, missing)
        if self.config.fence_period:
            session.fence.update(now, self.config.fence_period, not session.mission.is_busy)
        motion = telemetry.motion(now, self.config.position_timeout)
        return self.arbiter.observe(now, motion) if motion else None

    def _place_fence(self, now: float, session: Session, status: Status) -> None:
        telemetry, origin = session.telemetry, session.telemetry.origin
        if origin is None or not session.knows_fence or (session.fence.items is None and self.fence.shapes):
            return
        given = rules(origin.px4, status.settings, status.fence_on)
        if given.radius and telemetry.home is None and now - session.began > HOME_PATIENCE:
            self._warn(NO_HOME)
        here = telemetry.position[:2] if telemetry.position else None
        self.fence.update(now, session.fence.items or [], given, origin, telemetry.home, here)

    def _status(self, now: float) -> Status | None:
        if self.session is None:
            return None
        return self.session.telemetry.status(now, self.config.link_timeout, self.session.parameters.values)

    def _send(self, now: float, orders: list[Order]) -> None:
        if self.session:
            for order in orders:
                self.sender.order(order, self.session.telemetry.vehicle, now)
