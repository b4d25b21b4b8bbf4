"""The mission protocol: one download of a fence, a mission or rally points."""

from __future__ import annotations

from typing import Any

from cavf_guidance.autopilot.mavlink.sender import Sender

UNSUPPORTED = 3  # MAV_MISSION_RESULT
PATIENCE, TRIES = 0.5, 5  # s for an answer, and how often to ask without one
REPLIES = ("MISSION_COUNT", "MISSION_ITEM_INT", "MISSION_ACK")


class Download:
    """Ends `complete`, with the MISSION_ITEM_INTs in `items`, or `failed`."""

    def __init__(self, now: float, mission_type: int, sender: Sender) -> None:
        self.items: list[Any] = []
        self.complete = self.failed = False
        self._type, self._sender = mission_type, sender
        self._count: int | None = None
        self._tries = 0
        self._ask(now)

    def update(self, now: float) -> None:
        if not self.complete and now - self._asked_at >= PATIENCE:
            self.failed = self._tries == TRIES
            if not self.failed:
                self._ask(now)

    def hear(self, now: float, message: Any) -> None:
        kind = message.get_type()
        if self.complete or kind not in REPLIES:
            return
        if message.mission_type != self._type or not self._sender.is_for_us(message):
            return
        if kind == "MISSION_ACK" and message.type == UNSUPPORTED:  # firmware built without such a list
            self.items, self.complete = [], True
            return
        if kind == "MISSION_COUNT" and self._count is None:
            self._count = message.count
        elif kind == "MISSION_ITEM_INT" and self._count is not None and message.seq == len(self.items):
            self.items.append(message)
        else:
            return
        self._tries, self.complete = 0, len(self.items) == self._count
        if self.complete:
            self._sender.acknowledge_items(self._type)
        else:
            self._ask(now)

    def _ask(self, now: float) -> None:
        if self._count is None:
            self._sender.ask_count(self._type)
        else:
            self._sender.ask_item(self._type, len(self.items))
        self._asked_at, self._tries = now, self._tries + 1
