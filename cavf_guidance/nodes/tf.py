# mypy: allow-untyped-calls
"""TF, where tf2_ros is installed."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.time import Time

from cavf_guidance.messages.geometry import Transform, rotation, vector

try:
    import tf2_ros

    INSTALLED = True
except ImportError:
    INSTALLED = False


class TfLookup:
    """A `frames.Lookup`. It listens only from the first frame that needs it: a busy /tf is costly in Python."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._buffer = tf2_ros.Buffer()
        self._listener: Any = None
        self._asked_at = 0

    def __call__(self, target: str, source: str, time: float | None) -> Transform | None:
        self._listener = self._listener or tf2_ros.TransformListener(self._buffer, self._node)
        now = self._node.get_clock().now().nanoseconds
        if now < self._asked_at:  # or TF would refuse all that a looping bag sends as old
            self._buffer.clear()
        self._asked_at = now
        try:
            found = self._buffer.lookup_transform(target, source, Time(nanoseconds=round(max(time or 0, 0) * 1e9)))
        except tf2_ros.TransformException:
            return None
        return Transform(rotation(found.transform.rotation), vector("a transform", found.transform.translation))


class TfBroadcaster:
    def __init__(self, node: Node) -> None:
        self._broadcaster = tf2_ros.TransformBroadcaster(node)

    def send(self, odom: Any) -> None:
        """The pose of an Odometry message."""
        message, pose = TransformStamped(header=odom.header, child_frame_id=odom.child_frame_id), odom.pose.pose
        shift = message.transform.translation
        shift.x, shift.y, shift.z = pose.position.x, pose.position.y, pose.position.z
        message.transform.rotation = pose.orientation
        self._broadcaster.sendTransform(message)
