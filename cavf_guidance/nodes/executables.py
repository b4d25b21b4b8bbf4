"""The installed programs. Each loads its node only once it can report a missing ROS, or end on an early Ctrl-C."""

from __future__ import annotations

import importlib
import os
import signal
import sys
from functools import partial


def _start(node: str) -> int:
    signal.signal(signal.SIGINT, lambda *_: os._exit(0))  # there is nothing to clean up yet
    try:
        module = importlib.import_module(f"cavf_guidance.nodes.{node}")
    except ImportError as error:
        print(f"error: {str(error).splitlines()[0]}; is ROS 2 sourced, and has rosdep install run?", file=sys.stderr)
        return 2
    return int(module.main() or 0)


guidance = partial(_start, "guidance")
points = partial(_start, "points")
simulator = partial(_start, "simulator")
mavlink_bridge = partial(_start, "mavlink_bridge")
mavros_adapter = partial(_start, "mavros_adapter")
