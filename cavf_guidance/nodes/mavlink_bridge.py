# mypy: allow-untyped-calls
"""The MAVLink bridge: topics and a connection round an `autopilot.mavlink.link.Link`."""

from __future__ import annotations

import array
import importlib.util
import math
import sys
from collections.abc import Sequence
from typing import Any

if __name__ == "__main__":  # ahead of the ROS imports, which may fail or be interrupted
    from cavf_guidance.nodes import executables

    sys.exit(executables.mavlink_bridge())

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import LaserScan

from cavf_guidance.autopilot.address import parse_address
from cavf_guidance.autopilot.announcer import NO_TASK, Text
from cavf_guidance.autopilot.config import FIXED, BridgeConfig
from cavf_guidance.autopilot.frames import quaternion, to_body
from cavf_guidance.autopilot.mavlink.proximity import ANGLES, SPACING, Scan
from cavf_guidance.autopilot.mavlink.telemetry import Telemetry
from cavf_guidance.autopilot.motion import Motion
from cavf_guidance.core.errors import InputError
from cavf_guidance.messages.look_out import ROUTE, WAY, Way, route_key, write_way
from cavf_guidance.nodes.autopilot_node import REPORT_PERIOD, AutopilotNode
from cavf_guidance.nodes.parameters import Parameters
from cavf_guidance.nodes.runtime import run
from cavf_guidance.supervisor.settings import AUTOPILOT_SCAN


class MavlinkBridge(AutopilotNode):
    def __init__(self, **options: Any) -> None:
        if importlib.util.find_spec("pymavlink") is None:
            raise InputError("the MAVLink bridge needs pymavlink: pip install pymavlink pyserial")
        from cavf_guidance.autopilot.mavlink.link import Link
        from cavf_guidance.nodes.connection import Connection

        super().__init__("mavlink_bridge_node", **options)
        self._values = Parameters(self, BridgeConfig, on_change=self._reconfigure, fixed=FIXED)
        config = self._values[BridgeConfig]
        self.frame, self.link = config.frame_id, Link(config, self.warn, self.say)
        self._connection = Connection(parse_address(config.connection), self.warn)
        self._scan = self.create_publisher(LaserScan, AUTOPILOT_SCAN, 1)
        self._ways = {topic: self.create_publisher(Path, topic, 1) for topic in (WAY, ROUTE)}
        self._ways_sent: dict[str, str] = {}
        self._reported_at = -math.inf
        self.start(self.link.arbiter, self.link.alerts, self._poll)
        self.get_logger().info(f"listening for an autopilot on {config.connection}")

    def destroy_node(self) -> None:
        self.link.close(self.now())
        self.sign_off()
        self._connection.write(self.link.sender.take_packets())
        self._connection.close()
        super().destroy_node()

    def announce(self, text: Text) -> None:
        if self.link.session:
            self.link.sender.announce(text)

    def _reconfigure(self) -> None:
        self.link.config = self.arbiter.config = self._values[BridgeConfig]

    def _poll(self) -> None:
        now, link = self.now(), self.link
        for data in self._connection.read(now):
            link.receive(now, data)
        motion = link.update(now)
        guarding = link.watch if link.config.take_over else None
        why = self._announcer.why_silent(now)
        bulletin = guarding.bulletin(now, "" if why == NO_TASK else why) if guarding else None
        self.tell_pilot(now, link.status, bool(link.session and link.session.parameters.tried), bulletin)
        self._connection.write(link.sender.take_packets())
        if due := now - self._reported_at >= REPORT_PERIOD:
            self._reported_at = now
        if link.watch:  # ahead of the obstacles, which let the guidance begin
            self._publish_way(due, WAY, link.watch.way)
            if guarding or link.watch.take_over.bars_commands(now) or link.watch.take_over.route:
                self._publish_way(due, ROUTE, link.watch.take_over.route)
        if link.session:
            if due:
                self._publish_reports(now, link.session.telemetry)
            if motion:
                self.odom.publish(self._odometry(motion, link.session.telemetry))
            if scan := link.scan(now):
                self._scan.publish(self._laser_scan(scan))
        self.report(now, self._details)

    def _publish_way(self, due: bool, topic: str, way: Way) -> None:
        """The way begins at the aircraft, and so is always new. Only its last waypoint and its length make it news."""
        key = route_key(way) if topic == ROUTE else f"{len(way)} {route_key(way[-1:])}"
        if due or key != self._ways_sent.get(topic):
            self._ways_sent[topic] = key
            self._ways[topic].publish(self.stamped(Path(poses=write_way(way, PoseStamped))))

    def _odometry(self, motion: Motion, telemetry: Telemetry) -> Any:
        odom = self.stamped(Odometry(child_frame_id=self.link.config.child_frame_id))
        pose, twist = odom.pose.pose, odom.twist.twist
        pose.position.x, pose.position.y, pose.position.z = motion.position
        pose.orientation.w, pose.orientation.x, pose.orientation.y, pose.orientation.z = quaternion(telemetry.attitude)
        twist.linear.x, twist.linear.y, twist.linear.z = to_body(telemetry.attitude, motion.velocity)
        twist.angular.x, twist.angular.y, twist.angular.z = telemetry.body_rates
        return odom

    def _laser_scan(self, scan: Scan) -> Any:
        message = self.stamped(LaserScan(range_min=scan.least, range_max=scan.most))
        message.header.frame_id, message.ranges = self.link.config.child_frame_id, array.array("f", scan.ranges)
        message.angle_min, message.angle_max, message.angle_increment = float(ANGLES[0]), float(ANGLES[-1]), SPACING
        return message

    def _publish_reports(self, now: float, telemetry: Telemetry) -> None:
        self.publish_wind(telemetry.wind(now))
        origin = telemetry.origin
        self.publish_map(telemetry.vehicle, (origin.latitude, origin.longitude) if origin else None)
        self.publish_surroundings(self.link.fence.zones, self.link.reports(now))

    def _details(self) -> dict[str, object]:
        link = self.link
        if link.session is None or link.status is None:
            return {}
        telemetry = link.session.telemetry
        return {
            "vehicle": link.status.name,
            "version": telemetry.version or "unknown",
            "system": link.sender.target[0],
            **link.traffic.details(),
            "fence_zones": "not read" if link.session.fence.items is None else len(link.fence.shapes),
            **(link.watch.details() if link.watch else {}),
            "bad_messages": telemetry.rejected + link.traffic.rejected + link.session.proximity.rejected,
        }


def main(args: Sequence[str] | None = None) -> int:
    return run(MavlinkBridge, args)
