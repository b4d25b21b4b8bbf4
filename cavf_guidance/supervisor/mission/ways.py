"""The bridge's two topics: the way that the autopilot will fly, and the route that a take-over asks for."""

from __future__ import annotations

import math
from typing import Any

from cavf_guidance.core.errors import InputError
from cavf_guidance.messages.geometry import frame_name
from cavf_guidance.messages.look_out import Way, read_way

TIMEOUT = 2.0  # s; the bridge repeats each several times as often


class WayTopic:
    def __init__(self) -> None:
        self._way: Way = ()
        self._time = -math.inf

    def take(self, message: Any, now: float, odometry_frame: str | None) -> None:
        way, frame = read_way(message.poses), frame_name(message.header.frame_id)
        if way and odometry_frame not in (None, frame):
            raise InputError(f"it is in the frame '{frame[:80]}', not the odometry's; set the bridge's frame_id")
        self._way, self._time = way, now

    def is_heard(self, now: float) -> bool:
        return abs(now - self._time) <= TIMEOUT

    def at(self, now: float) -> Way:
        """Empty once the bridge has fallen silent."""
        return self._way if self.is_heard(now) else ()
