"""The add, delete and lifetime rules of visualization_msgs/MarkerArray."""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from cavf_guidance.core.errors import InputError
from cavf_guidance.messages.stamps import seconds

T = TypeVar("T")
ADD, DELETE, DELETE_ALL = 0, 2, 3
CUBE, SPHERE, CYLINDER, LINE_STRIP, LINE_LIST, CUBE_LIST, SPHERE_LIST, TEXT, TRIANGLE_LIST = 1, 2, 3, 4, 5, 6, 7, 9, 11
MAX_MARKERS = 10_000


class MarkerSet(Generic[T]):
    """What stands after a series of marker arrays, by namespace and id. `version` counts the changes."""

    def __init__(self) -> None:
        self.items: OrderedDict[tuple[str, int], T] = OrderedDict()  # the least recently sent first
        self.version = 0
        self._expiry: dict[tuple[str, int], float] = {}
        self._next_expiry = math.inf

    def update(self, message: Any, now: float, read: Callable[[Any], T | None]) -> list[str]:
        """Apply an array, and return what was wrong with each marker that was left out.

        `read` returns None for a marker that is only decoration. A marker that it refuses keeps its earlier form.
        """
        if len(message.markers) > MAX_MARKERS:
            raise InputError(f"{len(message.markers)} markers in one array; the limit is {MAX_MARKERS}")
        faults = []
        for marker in message.markers:
            try:
                self._apply(marker, now, read)
            except InputError as error:
                faults.append(f"marker {marker.id} of namespace '{marker.ns[:40]}': {error}")
        self.version += 1
        return faults

    def _apply(self, marker: Any, now: float, read: Callable[[Any], T | None]) -> None:
        key = marker.ns, marker.id
        if marker.action == DELETE_ALL:
            for other in [other for other in self.items if marker.ns in ("", other[0])]:
                self.remove(other)
        elif marker.action == DELETE:
            self.remove(key)
        elif marker.action == ADD:
            item = read(marker)
            self.remove(key)
            if item is not None:
                self.items[key] = item
                if (lifetime := seconds(marker.lifetime)) > 0:
                    self._expiry[key] = now + lifetime
                    self._next_expiry = min(self._next_expiry, now + lifetime)
        else:
            raise InputError(f"action {marker.action} is none of ADD, DELETE and DELETEALL")

    def remove(self, key: tuple[str, int]) -> None:
        self.items.pop(key, None)
        self._expiry.pop(key, None)

    def expire(self, now: float) -> None:
        if now < self._next_expiry:
            return
        for key in [key for key, time in self._expiry.items() if time <= now]:
            self.remove(key)
            self.version += 1
        self._next_expiry = min(self._expiry.values(), default=math.inf)

    def shift_clock(self, by: float) -> None:
        self._expiry = {key: time + by for key, time in self._expiry.items()}
        self._next_expiry += by
