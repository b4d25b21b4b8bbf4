"""When to read an autopilot's fence or mission: on a sign of a change, or else again and again."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from cavf_guidance.autopilot.mavlink.items import Download
from cavf_guidance.autopilot.mavlink.sender import Sender

TRANSFERS = ("MISSION_COUNT", "MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ITEM", "MISSION_ITEM_INT")
# PX4 serves one transfer at a time, and a ground station sends its mission, fence and rally points in a row.
QUIET = 2.0  # s after a sign of someone else's
REST = 4.0  # times as long as a reading took, before the next: a long list must not fill the link
MAVLINK_2, HEADER = 0xFD, 10  # a packet's first byte, and its header's length
T = TypeVar("T")


class Kind(NamedTuple):
    name: str
    mission_type: int
    id_bytes: slice  # of MISSION_CURRENT's payload
    awaited: bool  # the guidance does not begin without it


MISSION, FENCE = Kind("mission", 0, slice(6, 10), False), Kind("fence", 1, slice(10, 14), True)


def list_id(mission_current: Any, kind: Kind) -> int:
    """0 where none is given. It is read from the packet, since pymavlink 2.4.50 does not know the field."""
    packet = mission_current.get_msgbuf()
    payload = packet[HEADER : HEADER + packet[1]] if packet[0] == MAVLINK_2 else b""
    return int.from_bytes(payload[kind.id_bytes], "little")


class ListReader(Generic[T]):
    """`items` holds those of the last whole reading. `tried` is true once the first has ended."""

    def __init__(self, kind: Kind, read: Callable[[Any], T], sender: Sender, warn: Callable[[str], None]) -> None:
        self.items: list[T] | None = None
        self.tried, self.is_outdated = False, True  # the latter: `items` is known not to be the autopilot's list
        self._kind, self._read, self._sender, self._warn = kind, read, sender, warn
        self._download: Download | None = None
        self._id = 0
        self._total: int | None = None
        self._failed = self._doubted = False
        self._began_at = self._ended_at = self._busy_at = self._changed_at = -math.inf

    @property
    def is_reading(self) -> bool:
        return self._download is not None

    def doubt(self) -> None:
        """Have it read again soon, unless its id vouches for it."""
        self._doubted |= not self._id

    def update(self, now: float, period: float, may_begin: bool, in_use: bool = True) -> None:
        """A list that is not `in_use` is read again only on a sign of a change, or after a failure."""
        if self._download is None:
            if may_begin and self._is_due(now, period, in_use):
                self._download = Download(now, self._kind.mission_type, self._sender)
                self._began_at, self._doubted = now, False
            return
        self._download.update(now)
        if self._download.complete:
            self.items = [self._read(message) for message in self._download.items]
            self.is_outdated = self._changed_at > self._began_at
        elif self._download.failed:
            name = self._kind.name
            self._warn(f"the autopilot's {name} could not be read; trying again, and flying by what is known of it")
        else:
            return
        self._failed, self._download, self._ended_at, self.tried = self._download.failed, None, now, True

    def hear(self, now: float, message: Any) -> None:
        kind = message.get_type()
        if kind == "MISSION_CURRENT":
            self._hear_current(now, message)
        elif kind in (*TRANSFERS, "MISSION_ACK") and not self._sender.is_for_us(message):
            self._busy_at = now
            self._doubted |= kind == "MISSION_ACK" and message.mission_type == self._kind.mission_type
        elif self._download:
            self._download.hear(now, message)

    def _hear_current(self, now: float, message: Any) -> None:
        given, total = list_id(message, self._kind), message.total if self._kind is MISSION else None
        if given != self._id or self._total not in (None, total):
            self._doubted = self.is_outdated = True
            self._busy_at = self._changed_at = now
        self._id, self._total = given, total

    def _is_due(self, now: float, period: float, in_use: bool) -> bool:
        if not self.tried:
            return self._kind.awaited or now - self._busy_at >= QUIET
        rest = period if self._failed else max(period, REST * (self._ended_at - self._began_at))
        polled = (self._failed or (in_use and not self._id)) and now - self._ended_at >= rest
        return (polled or self._doubted) and now - self._busy_at >= QUIET
