# mypy: allow-untyped-calls
"""The MAVROS adapter: the bridge's steering, for those whose link to the autopilot is MAVROS."""

from __future__ import annotations

import functools
import math
import sys
from collections.abc import Callable, Sequence
from typing import Any

if __name__ == "__main__":  # ahead of the ROS imports, which may fail or be interrupted
    from cavf_guidance.nodes import executables

    sys.exit(executables.mavros_adapter())

from geometry_msgs.msg import TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import FluidPressure, Imu
from std_msgs.msg import Float64

from cavf_guidance.autopilot import mavros
from cavf_guidance.autopilot.announcer import Text
from cavf_guidance.autopilot.arbiter import Airspeed, Altitude, Arbiter, Fallback, Order
from cavf_guidance.autopilot.config import FIXED, AdapterConfig
from cavf_guidance.autopilot.laws import Bank, Path
from cavf_guidance.autopilot.mission.alerts import Alerts
from cavf_guidance.autopilot.motion import Motion
from cavf_guidance.autopilot.status import Status, Target
from cavf_guidance.core.errors import InputError
from cavf_guidance.messages.odometry import read_odometry
from cavf_guidance.messages.stamps import checked_stamp, seconds
from cavf_guidance.nodes.autopilot_node import REPORT_PERIOD, AutopilotNode
from cavf_guidance.nodes.parameters import Parameters
from cavf_guidance.nodes.runtime import LATCHED, live, run

ASK_PERIOD = 1.0  # s
ANSWER_TIME = 10.0  # s; MAVROS serves one request at a time, and waits for the autopilot's answer to each
TRAFFIC_QUEUE = 100  # reports, each of another aircraft
NO_TRAFFIC = "MAVROS passes on no ADS-B traffic; its adsb plugin comes with mavros_extras"
DO_CHANGE_SPEED = 178  # MAV_CMD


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
        self.surroundings = mavros.Surroundings(self.seen, self.warn)
        self._asked_at = self._reported_at = self._stream_asked_at = -math.inf
        self._streams: dict[int, float] = {}  # the rates still to be asked for, by message id
        self._pending: list[tuple[float, Any, Any]] = []
        prefix = config.mavros_namespace.rstrip("/") + "/"
        self._setpoints: dict[type, Any] = {
            Bank: self.create_publisher(msg.AttitudeTarget, prefix + "setpoint_raw/attitude", 1),
            Path: self.create_publisher(msg.PositionTarget, prefix + "setpoint_raw/local", 1),
            Altitude: self.create_publisher(msg.GlobalPositionTarget, prefix + "setpoint_raw/global", 1),
        }
        self._setpoints[Target] = self._setpoints[Altitude]
        self._texts: Any = self.create_publisher(msg.StatusText, prefix + "statustext/send", 10)
        self._get_parameters = self.create_client(GetParameters, prefix + "param/get_parameters")
        self._vehicle_info = self.create_client(srv.VehicleInfoGet, prefix + "vehicle_info_get")
        self._set_interval = self.create_client(srv.MessageInterval, prefix + "set_message_interval")
        self._set_mode = self.create_client(srv.SetMode, prefix + "set_mode")
        self._command = self.create_client(srv.CommandLong, prefix + "cmd/command")
        self._pull_fence = self.create_client(srv.WaypointPull, prefix + "geofence/pull")
        self._traffic_topic = prefix + "adsb/vehicle"
        # The states are latched, but a latched one may be of any age, so only live ones are taken.
        for kind, topic, take, qos in (
            (msg.State, "state", self.seen.take_state, live()),
            (msg.ExtendedState, "extended_state", self.seen.take_extended_state, live()),
            (msg.SysStatus, "sys_status", self.seen.take_sys_status, live()),
            (msg.GlobalPositionTarget, "setpoint_raw/target_global", self.seen.take_target, live()),
            (TwistWithCovarianceStamped, "wind_estimation", self.seen.take_wind, live()),
            (Float64, "global_position/rel_alt", self.seen.take_height, live()),
            (GeoPointStamped, "global_position/gp_origin", self.seen.take_origin, LATCHED),
            (msg.ADSBVehicle, "adsb/vehicle", self.surroundings.take_vehicle, live(TRAFFIC_QUEUE)),
            (FluidPressure, "imu/static_pressure", self.surroundings.take_pressure, live()),
            (msg.GPSRAW, "gpsstatus/gps1/raw", self.surroundings.take_fix, live()),
            (msg.HomePosition, "home_position/home", self.surroundings.take_home, LATCHED),
            (msg.WaypointList, "geofence/fences", self.surroundings.take_fence, LATCHED),
        ):
            self.create_subscription(kind, prefix + topic, self._timed(take), qos)
        self.create_subscription(Imu, prefix + "imu/data", self._timed(self.seen.take_imu), live(), raw=True)
        self.create_subscription(Odometry, prefix + "local_position/odom", self._take_odometry, live())
        self.start(Arbiter(config), Alerts(), self._poll)

    def destroy_node(self) -> None:
        now = self.now()
        status = self.seen.status(now, self.arbiter.config.link_timeout)
        self._send(now, status, self.arbiter.release(now, status))
        self.sign_off()
        super().destroy_node()

    def announce(self, text: Text) -> None:
        self._texts.publish(self.stamped(self._texts.msg_type(severity=text.severity, text=text.words)))

    def _reconfigure(self) -> None:
        self.arbiter.config = self._values[AdapterConfig]

    def _timed(self, take: Callable[[float, Any], None]) -> Callable[[Any], None]:
        return lambda message: take(self.now(), message)

    def _take_odometry(self, odom: Any) -> None:
        now, stamp = self.now(), self.stamp()
        try:
            age = stamp - checked_stamp(odom.header.stamp, stamp, self.arbiter.config.position_timeout, 0.0)
            self.seen.check_attitude(now, odom.pose.pose.orientation)
            pose = read_odometry(odom, seconds(odom.header.stamp) or stamp, twist_in_world_frame=False)
        except InputError as error:
            self.warn(f"ignored MAVROS's odometry: {error}")
            return
        position, velocity = tuple(pose.body.origin.tolist()), tuple(pose.velocity.tolist())
        given = Motion(pose.stamp, position, velocity, pose.body.yaw, self.seen.wind(now))
        if motion := self.arbiter.observe(now - age, given):
            linear = odom.twist.twist.linear
            linear.x, linear.y, linear.z = (pose.body.rotation.T @ motion.velocity).tolist()
            self.surroundings.traffic.own.add(now - age, motion)
            self.seen.position = position
            self.frame = odom.header.frame_id
            self.odom.publish(odom)

    def _poll(self) -> None:
        now = self.now()
        status = self.seen.status(now, self.arbiter.config.link_timeout)
        self._send(now, status, self.arbiter.update(now, status))
        self.tell_pilot(now, status, self.seen.has_waited(now, self._get_parameters.service_is_ready()))
        if now - self._asked_at >= ASK_PERIOD and self.seen.is_connected(now, self.arbiter.config.link_timeout):
            self._asked_at = now
            self._ask(now)
        if status is None:
            self.surroundings.traffic.start_afresh()
        elif now - self._reported_at >= REPORT_PERIOD:
            self._reported_at = now
            self._publish_reports(now, status)
        self.report(now, lambda: self._details(status) if status else {})

    def _publish_reports(self, now: float, status: Status) -> None:
        config, served = self._values[AdapterConfig], self._pull_fence.service_is_ready()
        self.publish_wind(self.seen.wind(now))
        self.publish_map(status.vehicle, self.seen.origin)
        if served and self.surroundings.should_pull(now, status, config.fence_period):
            self._call(self._pull_fence)
        reports = self.surroundings.reports(now, status, config, self.seen.has_waited(now, served))
        if self.frame:  # which the odometry names
            self.publish_surroundings(self.surroundings.fence.zones, reports)

    def _details(self, status: Status) -> dict[str, object]:
        around = self.surroundings
        details = {"vehicle": status.name, "version": status.version, **around.traffic.details()}
        if not self.count_publishers(self.resolve_topic_name(self._traffic_topic)):
            details["traffic"] = NO_TRAFFIC
        return details | {"fence_zones": "not read" if around.items is None else len(around.fence.shapes)}

    def _ask(self, now: float) -> None:
        while self._pending and now - self._pending[0][0] > ANSWER_TIME:
            _, client, call = self._pending.pop(0)
            client.remove_pending_request(call)  # rclpy would keep an unanswered one for ever
        self._call(self._vehicle_info).add_done_callback(self._take_vehicle_info)
        if names := self.seen.parameters_to_ask_for(now):
            call = self._call(self._get_parameters, names=list(names))
            call.add_done_callback(lambda call: self.seen.take_parameters(names, call.result()))

    def _call(self, client: Any, **request: Any) -> Any:
        call = client.call_async(client.srv_type.Request(**request))
        self._pending.append((self.now(), client, call))
        return call

    def _check_stream(self, identifier: int, call: Any) -> None:
        if not call.result().success:
            self.warn(f"MAVROS could not get message {identifier} from the autopilot; is its command plugin loaded?")
        self._stream_asked_at = -math.inf
        self._ask_for_stream()

    def _take_vehicle_info(self, call: Any) -> None:
        try:
            self.seen.take_vehicle_info(call.result())
        except InputError as error:
            self.warn(f"cannot steer MAVROS's target: {error}")

    def _send(self, now: float, status: Status | None, orders: list[Order]) -> None:
        for order in orders:
            if isinstance(order, Fallback):
                self._call(self._set_mode, custom_mode=order.mode)
            elif isinstance(order, Airspeed):
                self._call(self._command, command=DO_CHANGE_SPEED, param2=float(order.speed), param3=-1.0)
            else:
                publisher = self._setpoints[type(order)]
                publisher.publish(mavros.fill(self.stamped(publisher.msg_type()), order))
        # MAVROS requests no streams by itself, and ArduPilot sends next to none unasked.
        if status:
            self._streams.update(self.seen.streams_to_ask_for(now, self.arbiter.target_rate(status.vehicle)))
            self._ask_for_stream()

    def _ask_for_stream(self) -> None:
        """One at a time: a service's queue holds ten requests, and drops the oldest."""
        if self._streams and self.now() - self._stream_asked_at >= ASK_PERIOD:
            identifier, self._stream_asked_at = next(iter(self._streams)), self.now()
            call = self._call(self._set_interval, message_id=identifier, message_rate=self._streams.pop(identifier))
            call.add_done_callback(functools.partial(self._check_stream, identifier))


def main(args: Sequence[str] | None = None) -> int:
    return run(MavrosAdapter, args)
