# mypy: allow-untyped-calls
"""Subscriptions to clouds and images, whose messages take megabytes."""

from __future__ import annotations

import contextlib
import ctypes
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

DEPTH = 2  # with 1, Fast DDS drops a whole message for the first fragment of the next
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # of glibc's mallopt


def _keep_freed_memory() -> None:
    """glibc hands each frame's buffers back to the kernel, and faulting them in costs more than filling them."""
    with contextlib.suppress(AttributeError, OSError, TypeError):  # another C library
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(M_MMAP_THRESHOLD, 32 * 2**20)  # the most that it allows
        mallopt(M_TRIM_THRESHOLD, 256 * 2**20)


class _Unserved(ReentrantCallbackGroup):
    """The executor leaves its subscriptions alone."""

    def can_execute(self, entity: Any) -> bool:
        return False


class LargeTopic:
    """Without a `callback` messages stay in the middleware until `take`, and older ones cost no decoding."""

    def __init__(self, node: Node, kind: type, topic: str, callback: Callable[[Any], None] | None = None) -> None:
        self._node, self._kind, self._topic, self._callback = node, kind, topic, callback
        self._group = None if callback else _Unserved()
        self._subscribe(ReliabilityPolicy.BEST_EFFORT)
        _keep_freed_memory()

    def match(self, publishers: Sequence[Any]) -> None:
        """Best effort loses a message with any of its fragments, but only it hears a publisher of its own kind."""
        reliable = all(info.qos_profile.reliability == ReliabilityPolicy.RELIABLE for info in publishers)
        wanted = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        if publishers and wanted != self._subscription.qos_profile.reliability:
            self._node.destroy_subscription(self._subscription)
            self._subscribe(wanted)

    def take(self) -> Any:
        """The newest message, once; or None."""
        newest = None
        with self._subscription.handle:
            for _ in range(DEPTH):
                newest = self._subscription.handle.take_message(self._kind, False) or newest
        return newest[0] if newest else None

    def _subscribe(self, reliability: ReliabilityPolicy) -> None:
        qos, callback = QoSProfile(depth=DEPTH, reliability=reliability), self._callback or (lambda message: None)
        self._subscription: Any = self._node.create_subscription(
            self._kind, self._topic, callback, qos, callback_group=self._group
        )
