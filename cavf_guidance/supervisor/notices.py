"""Warnings for the log: each once, in bounded memory."""

from __future__ import annotations

import re
from collections import OrderedDict, deque
from collections.abc import Callable
from typing import Any

REMEMBERED = 256
BURST, BURST_TIME = 5, 60.0  # of warnings that differ only in their numbers, this many are logged in this many seconds
SHOWN, SHOWN_TIME = 8, 10.0  # the diagnostics show this many, each for this many seconds after it last held


def pattern(text: str) -> str:
    """The text without its numbers."""
    return re.sub(r"-?[\d.]+", "#", text)


class Notices:
    def __init__(self, log: Callable[[str], object]) -> None:
        self.log = log
        self._seen: OrderedDict[str, float] = OrderedDict()
        self._alike: OrderedDict[str, deque[float]] = OrderedDict()

    def add(self, text: str, now: float) -> None:
        if text not in self._seen:
            times = self._alike.get(pattern(text), deque(maxlen=BURST))
            if len(times) < BURST or abs(now - times[0]) > BURST_TIME:
                times.append(now)
                self.log(text)
            _remember(self._alike, pattern(text), times)
        _remember(self._seen, text, now)

    def recent(self, now: float) -> list[str]:
        """The newest first."""
        return [text for text, time in reversed(self._seen.items()) if abs(now - time) <= SHOWN_TIME][:SHOWN]


def _remember(memory: OrderedDict[str, Any], key: str, value: object) -> None:
    memory[key] = value
    memory.move_to_end(key)
    if len(memory) > REMEMBERED:
        memory.popitem(last=False)
