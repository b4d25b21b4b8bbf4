# mypy: allow-untyped-calls
"""The points node: topics round a `Flattener`."""

from __future__ import annotations

import array
import math
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

if __name__ == "__main__":  # ahead of the ROS imports, which may fail or be interrupted
    from cavf_guidance.nodes import executables

    sys.exit(executables.points())

from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan, PointCloud2

from cavf_guidance.core.errors import InputError
from cavf_guidance.messages.stamps import seconds, set_stamp
from cavf_guidance.messages.wiring import CLOUD, wrong_type
from cavf_guidance.nodes import tf
from cavf_guidance.nodes.large_topics import LargeTopic
from cavf_guidance.nodes.parameters import Parameters
from cavf_guidance.nodes.runtime import live, run, wall_timer
from cavf_guidance.supervisor.notices import Notices
from cavf_guidance.supervisor.points import Flattener, PointsSettings

INPUTS = {"odom": "nav_msgs/msg/Odometry", "points": CLOUD}
ODOM_BACKLOG = 50  # messages that may come while a large cloud is flattened
WATCH_PERIOD, MATCH_PERIOD = 2.0, 0.25  # s


class PointsNode(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("points_node", **options)
        settings = Parameters(self, PointsSettings)[PointsSettings]
        lookup = tf.TfLookup(self) if tf.INSTALLED else None
        self._flattener = Flattener(settings, lookup, partial(self._warn, "points"))
        self._notices = Notices(lambda text: self.get_logger().warning(text))
        self._scan = self.create_publisher(LaserScan, "scan", 1)
        self._tf = tf.TfBroadcaster(self) if tf.INSTALLED else None
        self._heard: set[str] = set()
        self._refusal = ""  # why no cloud has been placed since the last watch; a moment's delay is no news
        take_odom = partial(self._receive, "odom", self._flattener.take_odom)
        self.create_subscription(Odometry, "odom", take_odom, live(ODOM_BACKLOG))
        take_cloud = partial(self._receive, "points", self._flattener.take_cloud)
        clouds, name = LargeTopic(self, PointCloud2, "points", take_cloud), self.resolve_topic_name("points")
        wall_timer(self, MATCH_PERIOD, lambda: clouds.match(self.get_publishers_info_by_topic(name)))
        wall_timer(self, WATCH_PERIOD, self._watch)

    def _warn(self, topic: str, text: str) -> None:
        self._notices.add(f"{self.resolve_topic_name(topic)}: {text}", self._now())

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def _receive(self, topic: str, take: Callable[[Any, float], None], message: Any) -> None:
        self._heard.add(topic)
        try:
            take(message, self._now())
        except InputError as error:
            self._warn(topic, str(error))
        try:
            if scan := self._flattener.scan():
                self._publish(scan)
                self._heard.add("scan")
        except InputError as error:
            self._refusal = str(error)

    def _publish(self, scan: Any) -> None:
        message = LaserScan(**{name: value for name, value in vars(scan).items() if isinstance(value, float)})
        message.header.frame_id, message.ranges = scan.header.frame_id, array.array("f", scan.ranges.tolist())
        set_stamp(message.header.stamp, seconds(scan.header.stamp))
        self._scan.publish(message)
        if self._tf:  # for RViz; the guidance node knows the level frame by its name
            level = self._flattener.frames.resolve(scan.header.frame_id, self._flattener.stamp)
            odom = Odometry(child_frame_id=scan.header.frame_id)
            odom.header.stamp, odom.header.frame_id = message.header.stamp, self._flattener.history.poses[-1].frame
            place, turn = odom.pose.pose.position, odom.pose.pose.orientation
            place.x, place.y, place.z = level.origin.tolist()
            turn.z, turn.w = math.sin(level.yaw / 2), math.cos(level.yaw / 2)
            self._tf.send(odom)

    def _watch(self) -> None:
        for topic in INPUTS.keys() - self._heard:
            publishers = self.get_publishers_info_by_topic(self.resolve_topic_name(topic))
            others = sorted({info.topic_type for info in publishers} - {INPUTS[topic]})
            self._warn(topic, wrong_type(others[0], INPUTS[topic]) if others else "nothing comes, so no scan goes out")
        if self._refusal and "scan" not in self._heard:
            self._warn("points", self._refusal)
        self._heard, self._refusal = set(), ""


def main(args: Sequence[str] | None = None) -> int:
    return run(PointsNode, args)
