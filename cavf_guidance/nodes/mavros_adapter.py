# mypy: allow-untyped-calls
"""The MAVROS adapter: the bridge's steering, for those whose link to the autopilot is MAVROS."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from typing import Any

if __name__ == "__main__":  # ahead of the ROS imports, which may fail or be interrupted
    from cavf_guidance.nodes import executables

    sys.exit(executables.mavros_adapter())

from geometry_msgs.msg import TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64

from cavf_guidance.autopilot import mavros
from cavf_guidance.autopilot.arbiter import Altitude, Arbiter, Fallback, Order
from cavf_guidance.autopilot.config import FIXED, AdapterConfig
from cavf_guidance.autopilot.laws import Bank, Path
from cavf_guidance.autopilot.motion import Motion
from cavf_guidance.core.errors import InputError
from cavf_guidance.messages.odometry import read_odometry
from cavf_guidance.messages.stamps import checked_stamp, seconds
from cavf_guidance.nodes.autopilot_node import AutopilotNode
from cavf_guidance.nodes.parameters import Parameters
from cavf_guidance.nodes.runtime import LATCHED, live, run

ASK_PERIOD = 1.0  # s
WIND_PERIOD = 0.2  # s


class MavrosAdapter(AutopilotNode):
    def __init__(self, **options: Any) -> None:
        try:
            from geographic_msgs.msg import GeoPointStamped
            from mavros_msgs import msg, srv
        except ImportError:
            raise InputError(
                "the MAVROS adapter needs mavros_msgs: apt install ros-$ROS_DISTRO-mavros, "
                "or use mavlink_bridge_node, which needs no MAVROS"
            ) from None

        super().__init__("mavros_adapter_node", **options)
        self._values = Parameters(self, AdapterConfig, on_change=self._reconfigure, fixed=FIXED)
        config = self._values[AdapterConfig]
        self.seen = mavros.Seen()
        self._asked_at = self._wind_time = -math.inf
        self._pending: list[tuple[Any, Any]] = []
        self._height: float | None = None
        prefix = config.mavros_namespace.rstrip("/") + "/"
        self._setpoints: dict[type, Any] = {
            Bank: self.create_publisher(msg.AttitudeTarget, prefix + "setpoint_raw/attitude", 1),
            Path: self.create_publisher(msg.PositionTarget, prefix + "setpoint_raw/local", 1),
            Altitude: self.create_publisher(msg.GlobalPositionTarget, prefix + "setpoint_raw/global", 1),
        }
        self._vehicle_info = self.create_client(srv.VehicleInfoGet, prefix + "vehicle_info_get")
        self._set_interval = self.create_client(srv.MessageInterval, prefix + "set_message_interval")
        self._set_mode = self.create_client(srv.SetMode, prefix + "set_mode")
        # The states are latched, but a latched one may be of any age, so only live ones are taken.
        for kind, topic, take in (
            (msg.State, "state", lambda state: self.seen.take_state(self.now(), state)),
            (msg.ExtendedState, "extended_state", lambda state: self.seen.take_extended_state(self.now(), state)),
            (TwistWithCovarianceStamped, "wind_estimation", lambda wind: self.seen.take_wind(self.now(), wind)),
            (Float64, "global_position/rel_alt", lambda height: self.seen.take_home(self._height, height.data)),
            (Odometry, "local_position/odom", self._take_odometry),
        ):
            self.create_subscription(kind, prefix + topic, take, live())
        self.create_subscription(GeoPointStamped, prefix + "global_position/gp_origin", self._take_origin, LATCHED)
        self.start(Arbiter(config), self._poll)

    def destroy_node(self) -> None:
        self._send(self.arbiter.release(self.now(), self.seen.status(self.now(), self.arbiter.config.link_timeout)))
        super().destroy_node()

    def _reconfigure(self) -> None:
        self.arbiter.config = self._values[AdapterConfig]

    def _take_origin(self, origin: Any) -> None:
        if abs(origin.position.latitude) <= 90 and abs(origin.position.longitude) <= 180:
            self.publish_origin(origin.position.latitude, origin.position.longitude)

    def _take_odometry(self, odom: Any) -> None:
        now, stamp = self.now(), self.stamp()
        try:
            age = stamp - checked_stamp(odom.header.stamp, stamp, self.arbiter.config.position_timeout, 0.0)
            pose = read_odometry(odom, seconds(odom.header.stamp) or stamp, twist_in_world_frame=False)
        except InputError as error:
            self.warn(f"ignored MAVROS's odometry: {error}")
            return
        position, velocity = tuple(pose.body.origin.tolist()), tuple(pose.velocity.tolist())
        if self.arbiter.observe(now - age, Motion(pose.stamp, position, velocity, pose.body.yaw, self.seen.wind(now))):
            self._height = position[2]
            self.frame = odom.header.frame_id
            self.odom.publish(odom)

    def _poll(self) -> None:
        now = self.now()
        status = self.seen.status(now, self.arbiter.config.link_timeout)
        self._send(self.arbiter.update(now, status))
        if now - self._asked_at >= ASK_PERIOD and self.seen.is_connected(now, self.arbiter.config.link_timeout):
            self._asked_at = now
            self._ask(now)
        if status and now - self._wind_time >= WIND_PERIOD:
            self._wind_time = now
            self.publish_wind(self.seen.wind(now))
        self.report(now, lambda: {"vehicle": status.vehicle.value, "version": status.version} if status else {})

    def _ask(self, now: float) -> None:
        """MAVROS requests no streams by itself, and ArduPilot sends next to none unasked."""
        for client, call in self._pending:  # rclpy would keep an unanswered request for ever
            client.remove_pending_request(call)
        self._pending.clear()
        self._call(self._vehicle_info).add_done_callback(self._take_vehicle_info)
        for identifier, rate in self.seen.streams_to_ask_for(now):
            self._call(self._set_interval, message_id=identifier, message_rate=rate)

    def _call(self, client: Any, **request: Any) -> Any:
        call = client.call_async(client.srv_type.Request(**request))
        self._pending.append((client, call))
        return call

    def _take_vehicle_info(self, call: Any) -> None:
        try:
            self.seen.take_vehicle_info(call.result())
        except InputError as error:
            self.warn(f"cannot steer MAVROS's target: {error}")

    def _send(self, orders: list[Order]) -> None:
        for order in orders:
            if isinstance(order, Fallback):
                self._call(self._set_mode, custom_mode=order.mode)
            else:
                publisher = self._setpoints[type(order)]
                publisher.publish(mavros.fill(self.stamped(publisher.msg_type()), order))


def main(args: Sequence[str] | None = None) -> int:
    return run(MavrosAdapter, args)
