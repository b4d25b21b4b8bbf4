# mypy: allow-untyped-calls
"""The MAVLink bridge: topics and a link round an `autopilot.dialogue.Dialogue`."""

from __future__ import annotations

import importlib.util
import math
import sys
from collections.abc import Sequence
from typing import Any

if __name__ == "__main__":  # ahead of the ROS imports, which may fail or be interrupted
    from cavf_guidance.nodes import executables

    sys.exit(executables.mavlink_bridge())

from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import MarkerArray

from cavf_guidance.autopilot.address import parse_address
from cavf_guidance.autopilot.config import FIXED, BridgeConfig
from cavf_guidance.autopilot.frames import quaternion, to_body
from cavf_guidance.autopilot.motion import Motion
from cavf_guidance.autopilot.telemetry import Telemetry
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.zones import Zone
from cavf_guidance.nodes.autopilot_node import AutopilotNode
from cavf_guidance.nodes.clouds import cloud_message
from cavf_guidance.nodes.parameters import Parameters
from cavf_guidance.nodes.runtime import LATCHED, run
from cavf_guidance.nodes.zone_markers import ZoneWriter

SKY_PERIOD = 0.2  # s between reports of wind and obstacles


class MavlinkBridge(AutopilotNode):
    def __init__(self, **options: Any) -> None:
        if importlib.util.find_spec("pymavlink") is None:
            raise InputError("the MAVLink bridge needs pymavlink: pip install pymavlink pyserial")
        from cavf_guidance.autopilot.dialogue import Dialogue
        from cavf_guidance.nodes.mavlink_link import Link

        super().__init__("mavlink_bridge_node", **options)
        self._values = Parameters(self, BridgeConfig, on_change=self._reconfigure, fixed=FIXED)
        config = self._values[BridgeConfig]
        self.frame, self.dialogue = config.frame_id, Dialogue(config, self.warn)
        self._link = Link(parse_address(config.connection), self.warn)
        # Not `obstacles` or `static_obstacles`: there, a clear sky would hide the user's own reports, or their lack.
        self._obstacles = self.create_publisher(PointCloud2, "autopilot_obstacles", 1)
        self._zones = self.create_publisher(MarkerArray, "zones", LATCHED)
        self._zone_writer = ZoneWriter("autopilot_fence")
        self._zones_sent: tuple[Zone, ...] = ()
        self._sky_time = -math.inf
        self.start(self.dialogue.helm, self._poll)
        self.get_logger().info(f"listening for an autopilot on {config.connection}")

    def destroy_node(self) -> None:
        self.dialogue.close(self.now())
        self._link.write(self.dialogue.sender.take_packets())
        self._link.close()
        super().destroy_node()

    def _reconfigure(self) -> None:
        self.dialogue.config = self.helm.config = self._values[BridgeConfig]

    def _poll(self) -> None:
        now, dialogue = self.now(), self.dialogue
        for data in self._link.read(now):
            dialogue.receive(now, data)
        motion = dialogue.update(now)
        self._link.write(dialogue.sender.take_packets())
        if dialogue.contact:
            if now - self._sky_time >= SKY_PERIOD:
                self._sky_time = now
                self._publish_sky(now, dialogue.contact.telemetry)
            if motion:
                self.odom.publish(self._odometry(motion, dialogue.contact.telemetry))
        self.report(now, self._details)

    def _odometry(self, motion: Motion, telemetry: Telemetry) -> Any:
        odom = self.stamped(Odometry(child_frame_id=self.dialogue.config.child_frame_id))
        pose, twist = odom.pose.pose, odom.twist.twist
        pose.position.x, pose.position.y, pose.position.z = motion.position
        pose.orientation.w, pose.orientation.x, pose.orientation.y, pose.orientation.z = quaternion(telemetry.attitude)
        twist.linear.x, twist.linear.y, twist.linear.z = to_body(telemetry.attitude, motion.velocity)
        twist.angular.x, twist.angular.y, twist.angular.z = telemetry.body_rates
        return odom

    def _publish_sky(self, now: float, telemetry: Telemetry) -> None:
        self.publish_wind(telemetry.wind(now))
        if telemetry.origin:
            self.publish_origin(telemetry.origin.latitude, telemetry.origin.longitude)
        if self.dialogue.zones != self._zones_sent:  # before the obstacles, which let the guidance begin
            self._zones_sent = self.dialogue.zones
            self._zones.publish(self._zone_writer.message(self._zones_sent, self.frame))
        if (obstacles := self.dialogue.obstacles(now)) is not None:
            self._obstacles.publish(cloud_message(obstacles, self.frame, self.stamp()))

    def _details(self) -> dict[str, object]:
        dialogue = self.dialogue
        if dialogue.contact is None:
            return {}
        telemetry = dialogue.contact.telemetry
        return {
            "vehicle": telemetry.vehicle.value,
            "version": telemetry.version or "unknown",
            "system": dialogue.sender.target[0],
            "traffic": len(dialogue.traffic.reports),
            "fence_zones": "not read" if dialogue.contact.fence.items is None else len(dialogue.fence),
            "bad_messages": telemetry.rejected + dialogue.traffic.rejected,
        }


def main(args: Sequence[str] | None = None) -> int:
    return run(MavlinkBridge, args)
