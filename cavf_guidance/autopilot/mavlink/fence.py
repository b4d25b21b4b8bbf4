"""When to read an autopilot's fence: on a change of its id, or else again and again."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from cavf_guidance.autopilot.mavlink.items import Download
from cavf_guidance.autopilot.mavlink.sender import Sender
from cavf_guidance.missions.fence import FenceItem

FENCE = 1  # MAV_MISSION_TYPE
TRANSFERS = ("MISSION_COUNT", "MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ITEM", "MISSION_ITEM_INT")
# PX4 serves one transfer at a time, and a ground station sends its mission, fence and rally points in a row.
QUIET = 2.0  # s after a sign of someone else's
MAVLINK_2, HEADER, FENCE_ID = 0xFD, 10, slice(10, 14)  # a packet's first byte, its header's length, and payload bytes


def fence_id(mission_current: Any) -> int:
    """0 where none is given. It is read from the packet, since pymavlink 2.4.50 does not know the field."""
    packet = mission_current.get_msgbuf()
    payload = packet[HEADER : HEADER + packet[1]] if packet[0] == MAVLINK_2 else b""
    return int.from_bytes(payload[FENCE_ID], "little")


class FenceReader:
    """`items` holds those of the last whole reading. `tried` is true once the first has ended."""

    def __init__(self, sender: Sender, warn: Callable[[str], None]) -> None:
        self.items: list[FenceItem] | None = None
        self.tried = False
        self._sender, self._warn = sender, warn
        self._download: Download | None = None
        self._id = self._asked_id = 0
        self._failed = False
        self._ended_at = self._busy_at = -math.inf

    def update(self, now: float, period: float) -> None:
        if self._download is None:
            if self._is_due(now, period):
                self._download, self._asked_id = Download(now, FENCE, self._sender), self._id
            return
        self._download.update(now)
        if self._download.complete:
            self.items = [FenceItem(it.command, it.param1, it.x / 1e7, it.y / 1e7) for it in self._download.items]
        elif self._download.failed:
            self._warn("the autopilot's fence could not be read; trying again, and flying by what is known of it")
        else:
            return
        self._failed, self._download, self._ended_at, self.tried = self._download.failed, None, now, True

    def hear(self, now: float, message: Any) -> None:
        kind = message.get_type()
        if kind == "MISSION_CURRENT" and (given := fence_id(message)) != self._id:
            self._id, self._busy_at = given, now
        elif kind in TRANSFERS and not self._sender.is_for_us(message):
            self._busy_at = now
        elif self._download:
            self._download.hear(now, message)

    def _is_due(self, now: float, period: float) -> bool:
        if not self.tried:  # the guidance waits for it
            return True
        polled = (self._failed or not self._id) and now - self._ended_at >= period
        return (polled or self._id != self._asked_id) and now - self._busy_at >= QUIET
