"""Reading an autopilot's fence by the mission protocol, again and again: no message says that it has changed."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from cavf_guidance.autopilot.mavlink.sender import Sender

FENCE = 1  # MAV_MISSION_TYPE
UNSUPPORTED = 3  # MAV_MISSION_RESULT
PATIENCE, TRIES = 0.5, 5  # s for an answer, and how often to ask without one
REPLIES = ("MISSION_COUNT", "MISSION_ITEM_INT", "MISSION_ACK")


class FenceReader:
    """`items` holds the MISSION_ITEM_INTs of the last whole reading. `tried` is true once the first has ended."""

    def __init__(self, sender: Sender, warn: Callable[[str], None]) -> None:
        self.items: list[Any] | None = None
        self.tried = False
        self.readings = 0
        self._sender, self._warn = sender, warn
        self._reading: list[Any] | None = None
        self._count: int | None = None
        self._asked_at = self._ended_at = -math.inf
        self._tries = 0

    def update(self, now: float, period: float) -> None:
        if self._reading is None:
            if now - self._ended_at >= period:
                self._reading, self._count, self._tries = [], None, 0
                self._ask(now)
        elif now - self._asked_at >= PATIENCE:
            if self._tries < TRIES:
                self._ask(now)
            else:
                self._warn("the autopilot's fence could not be read; trying again, and flying by what is known of it")
                self._end(now)

    def hear(self, now: float, message: Any) -> None:
        kind = message.get_type()
        if self._reading is None or kind not in REPLIES:
            return
        if message.mission_type != FENCE or not self._sender.is_for_us(message):
            return
        if kind == "MISSION_ACK" and message.type == UNSUPPORTED:  # firmware built without a fence
            self.items, self.readings = [], self.readings + 1
            self._end(now)
            return
        if kind == "MISSION_COUNT" and self._count is None:
            self._count = message.count
        elif kind == "MISSION_ITEM_INT" and self._count is not None and message.seq == len(self._reading):
            self._reading.append(message)
        else:
            return
        self._tries = 0
        if len(self._reading) == self._count:
            self._sender.acknowledge_fence()
            self.items, self.readings = self._reading, self.readings + 1
            self._end(now)
        else:
            self._ask(now)

    def _ask(self, now: float) -> None:
        if self._count is None or self._reading is None:
            self._sender.ask_fence_count()
        else:
            self._sender.ask_fence_item(len(self._reading))
        self._asked_at, self._tries = now, self._tries + 1

    def _end(self, now: float) -> None:
        self._reading, self._ended_at, self.tried = None, now, True
