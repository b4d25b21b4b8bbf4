# mypy: allow-untyped-calls
"""Subscriptions to clouds and images, whose messages take megabytes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy


class _Unserved(ReentrantCallbackGroup):
    """The executor leaves its subscriptions alone."""

    def can_execute(self, entity: Any) -> bool:
        return False


class LargeTopic:
    """Without a `callback` the newest message stays in the middleware until `take`, and the others cost no decoding."""

    def __init__(self, node: Node, kind: type, topic: str, callback: Callable[[Any], None] | None = None) -> None:
        self._node, self._kind, self._topic, self._callback = node, kind, topic, callback
        self._group = None if callback else _Unserved()
        self._subscribe(ReliabilityPolicy.BEST_EFFORT)

    def match(self, publishers: Sequence[Any]) -> None:
        """Best effort loses a message with any of its fragments, but only it hears a publisher of its own kind."""
        reliable = all(info.qos_profile.reliability == ReliabilityPolicy.RELIABLE for info in publishers)
        wanted = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        if publishers and wanted != self._subscription.qos_profile.reliability:
            self._node.destroy_subscription(self._subscription)
            self._subscribe(wanted)

    def take(self) -> Any:
        """The newest message, once; or None."""
        with self._subscription.handle:
            taken = self._subscription.handle.take_message(self._kind, False)
        return taken[0] if taken else None

    def _subscribe(self, reliability: ReliabilityPolicy) -> None:
        qos, callback = QoSProfile(depth=1, reliability=reliability), self._callback or (lambda message: None)
        self._subscription: Any = self._node.create_subscription(
            self._kind, self._topic, callback, qos, callback_group=self._group
        )
