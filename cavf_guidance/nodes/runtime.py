# mypy: allow-untyped-calls
"""Running a node as a program, and the kinds of topic that the nodes share."""

from __future__ import annotations

import contextlib
import gc
import signal
import sys
from collections.abc import Callable, Sequence
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined, unused-ignore]
from rclpy.exceptions import NameValidationException, ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer
from rclpy.utilities import try_shutdown

from cavf_guidance.core.errors import InputError

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def live(depth: int = 1) -> QoSProfile:
    """For a subscription: best effort matches either kind of publisher."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def wall_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """A timer that runs whether simulated time does or not."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def run(kind: type[Node], args: Sequence[str] | None = None) -> int:
    """Spin a node until Ctrl-C or SIGTERM, destroy it, and return the exit status: 0, or 2 after an InputError.

    A node ends by itself by raising SystemExit. Its `destroy_node` can still publish.
    """
    stopping = False

    def stop(*_: object) -> None:
        nonlocal stopping
        stopping = True

    for number in STOP_SIGNALS:
        signal.signal(number, stop)
    node = None
    try:
        node = _start(kind, args)
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        gc.freeze()  # a full collection over all that was imported would hold up a command
        while not stopping:
            executor.spin_once(timeout_sec=0.2)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        # `ros2 launch` passes on a Ctrl-C that the terminal has delivered already, and a handler does not outlast
        # the interpreter's shutdown.
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        if node is not None:
            node.destroy_node()
        try_shutdown()
    return 0


def _start(kind: type[Node], args: Sequence[str] | None) -> Node:
    try:
        rclpy.init(args=None if args is None else list(args), signal_handler_options=SignalHandlerOptions.NO)
        return _built(kind)
    except (NameValidationException, ParameterException) as error:
        raise InputError(" ".join(str(error).replace("^", "").split())) from None
    except RuntimeError as error:  # all that rcl raises
        raise InputError(f"cannot start ROS: {' '.join(str(error).split())}") from None


def _built(kind: Any) -> Node:
    """From Kilted on, shutting down calls the `destroy_node` of every node, even of one whose constructor failed."""
    node: Node = kind.__new__(kind)
    try:
        kind.__init__(node)
    except BaseException:
        with contextlib.suppress(AttributeError):  # rclpy's own part may be unfinished too
            Node.destroy_node(node)
        raise
    return node
