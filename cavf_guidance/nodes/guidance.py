# mypy: allow-untyped-calls
"""The guidance node: topics and a timer round a `Supervisor`."""

from __future__ import annotations

import importlib
import sys
import time
from collections.abc import Sequence
from typing import Any

if __name__ == "__main__":  # ahead of the ROS imports, which may fail or be interrupted
    from cavf_guidance.nodes import executables

    sys.exit(executables.guidance())

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float64

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.messages.depth_images import info_topic
from cavf_guidance.messages.look_out import LOOK_OUT
from cavf_guidance.messages.stamps import set_stamp
from cavf_guidance.nodes import tf
from cavf_guidance.nodes.large_topics import LargeTopic
from cavf_guidance.nodes.monitor import Monitor
from cavf_guidance.nodes.parameters import Parameters
from cavf_guidance.nodes.runtime import live, run, wall_timer
from cavf_guidance.supervisor.inputs import STATIC
from cavf_guidance.supervisor.settings import DETECTIONS, FIXED, MARKERS, NodeSettings
from cavf_guidance.supervisor.states import State, Tick
from cavf_guidance.supervisor.supervisor import Supervisor

BACKLOG = 100  # of marker arrays, where each one changes what the last left
FENCE = ("autopilot_floor", "autopilot_ceiling")
LATCHED_TOPICS = (STATIC, "zones", "origin", "firmware", "airframe", "engaged", *FENCE)
EITHER_KIND = ("engaged", "desired_course", "desired_height", "route", "goal_pose", "wind", MARKERS, STATIC, "zones")
ONE_PUBLISHER = "each message erases the last; give each its own topic in obstacle_topics, scan_topics or cloud_topics"
KEPT = QoSProfile(depth=BACKLOG, durability=DurabilityPolicy.TRANSIENT_LOCAL)
WATCH_PERIOD = 0.25  # s


class GuidanceNode(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("guidance_node", **options)
        self._values = Parameters(self, GuidanceConfig, NodeSettings, on_change=self._reconfigure, fixed=FIXED)
        config, settings = self._values[GuidanceConfig], self._values[NodeSettings]
        self.supervisor = Supervisor(
            config,
            settings,
            lookup=tf.TfLookup(self) if tf.INSTALLED else None,
            warn=lambda text: self.get_logger().warning(text),
            full_name=self.resolve_topic_name,
        )
        if files := self.supervisor.inputs.files:
            for line in files.mission.not_flown:
                self.get_logger().warning(f"not flown: {line}")
        self._cmd_vel = self.create_publisher(TwistStamped if settings.stamped_cmd_vel else Twist, "cmd_vel", 1)
        self._field_heading = self.create_publisher(Float64, "field_heading", 1)
        self._look_out = self.create_publisher(DiagnosticStatus, LOOK_OUT, 1)
        self._monitor = Monitor(self, self.supervisor)
        self._one_kind = {*EITHER_KIND, *self.supervisor.inputs.clouds.info_topics}
        self._engaged_topic = self.resolve_topic_name("engaged")
        self._subscribe_to_inputs(settings)
        self._tick, self._stepped = Tick(State.WAITING_FOR_CLOCK), False
        self._period = config.period
        self._timer = self.create_timer(config.period, self._step)
        wall_timer(self, WATCH_PERIOD, self._watch)

    def destroy_node(self) -> None:
        self._monitor.close()
        super().destroy_node()

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def _subscribe_to_inputs(self, settings: NodeSettings) -> None:
        inputs = self.supervisor.inputs
        unread = set() if inputs.files else {"origin", "firmware"}
        named = [topic for topic in inputs.topics if topic in settings.scan_topics or topic not in inputs.scanners]
        taken = set(map(self.resolve_topic_name, named))  # an optional scan's topic may have been given another use
        unread |= {t for t in inputs.scanners if t not in named and self.resolve_topic_name(t) in taken}
        self._read = {topic: self.resolve_topic_name(topic) for topic in inputs.topics if topic not in unread}
        for topic in settings.depth_topics:  # camera_info follows a remapped image, unless it is remapped itself
            info = info_topic(topic)
            if self._read[info] == self.resolve_topic_name(info, only_expand=True):
                self._read[info] = info_topic(self._read[topic])
        self._large = {topic: LargeTopic(self, self._kind(topic), topic) for topic in inputs.clouds}
        for topic in (topic for topic in self._read if topic not in self._large):
            try:
                self._subscribe(topic, KEPT if topic in LATCHED_TOPICS else live(BACKLOG if topic == MARKERS else 1))
            except ImportError:
                if topic != DETECTIONS:
                    raise
                if topic in settings.obstacle_topics:
                    raise InputError("the topic detections needs the package vision_msgs; install it") from None

    def _kind(self, topic: str) -> Any:
        package, _, name = self.supervisor.inputs.topics[topic].split("/")
        return getattr(importlib.import_module(f"{package}.msg"), name)

    def _subscribe(self, topic: str, qos: QoSProfile) -> None:
        name = self._read[topic] if topic in self.supervisor.inputs.clouds.info_topics else topic
        self.create_subscription(self._kind(topic), name, lambda message: self._receive(topic, message), qos)

    def _receive(self, topic: str, message: Any) -> None:
        self.supervisor.receive(topic, message, self._now())

    def _step(self) -> None:
        began, inputs = time.perf_counter(), self.supervisor.inputs
        for topic, large in self._large.items():
            if (frame := large.take()) is not None:
                self._receive(topic, frame)
        now = self._now()
        if inputs.engaged is None and self.count_publishers(self._engaged_topic):  # its first message may come later
            inputs.engaged = False
        self._tick, self._stepped = self.supervisor.tick(now), True
        if command := self._tick.command:
            message = TwistStamped()
            message.twist.linear.x, message.twist.angular.z = float(command.speed), float(command.turn_rate)
            message.twist.linear.y, message.twist.linear.z = float(command.sideways), float(command.climb_rate)
            set_stamp(message.header.stamp, now)
            message.header.frame_id = inputs.history.poses[-1].body_frame
            self._cmd_vel.publish(message if self._values[NodeSettings].stamped_cmd_vel else message.twist)
            self._field_heading.publish(Float64(data=float(command.field_heading)))
        if outlook := self._tick.outlook:
            values = [KeyValue(key=key, value=value) for key, value in outlook.values().items()]
            self._look_out.publish(DiagnosticStatus(name=LOOK_OUT, values=values))
        self._monitor.show(self._tick, now, time.perf_counter() - began)

    def _watch(self) -> None:
        """On the wall clock, which runs when simulated time does not."""
        for topic, name in self._read.items():
            self._look_at_publishers(topic, self.get_publishers_info_by_topic(name))
        if not self._stepped:
            now = self._now()
            if now == 0:
                self._tick = Tick(State.WAITING_FOR_CLOCK, "use_sim_time is set; waiting for /clock")
            if now == 0 or self._tick.state is not State.WAITING_FOR_CLOCK:
                self._monitor.show(self._tick, now, 0.0)
        self._stepped = False

    def _look_at_publishers(self, topic: str, publishers: Sequence[Any]) -> None:
        inputs = self.supervisor.inputs
        inputs.published(topic, {info.topic_type for info in publishers}, self._now())
        if topic in self._large:
            self._large[topic].match(publishers)
        if len(publishers) > 1 and (topic in inputs.live or topic == STATIC):
            self.supervisor.notices.add(f"{topic} has several publishers, and {ONE_PUBLISHER}", self._now())
        # No one subscription takes both a latched message and an ordinary one, such as RViz's goal.
        other = live(BACKLOG) if topic in LATCHED_TOPICS else KEPT
        if topic in self._one_kind and other.durability in {info.qos_profile.durability for info in publishers}:
            self._one_kind.remove(topic)
            self._subscribe(topic, other)

    def _reconfigure(self) -> None:
        config = self._values[GuidanceConfig]
        self.supervisor.configure(config, self._values[NodeSettings])
        if config.period != self._period:
            self.destroy_timer(self._timer)
            self._period, self._timer = config.period, self.create_timer(config.period, self._step)


def main(args: Sequence[str] | None = None) -> int:
    return run(GuidanceNode, args)
