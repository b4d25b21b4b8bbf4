"""Each topic of obstacles, brought into the odometry's frame. Needs no ROS.

A message is read when it comes and placed at the next step, since its pose or transform may come after it.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import MAX_OBSTACLES, Obstacles
from cavf_guidance.nodes.frames import FrameError, Frames
from cavf_guidance.nodes.geometry import IDENTITY, Transform
from cavf_guidance.nodes.marker_rules import MAX_MARKERS, MarkerSet
from cavf_guidance.nodes.shapes import Boxes, Shape, joined, number_of, read_marker
from cavf_guidance.nodes.sightings import Sightings
from cavf_guidance.nodes.stamps import seconds

WAITING_ROOM = 16  # reports kept until their transforms come
REFRESH = 1.0  # s between looks at a frame that may drift, such as `map`


class Sensor:
    """A live topic. Each report is all that the sensor sees."""

    def __init__(self) -> None:
        self.present = False  # it has had a publisher
        self.forget()

    def forget(self) -> None:
        self.stamp: float | None = None  # of the report in use
        self.report: Obstacles | None = None
        self._waiting: deque[tuple[float, str, Sightings | Boxes]] = deque(maxlen=WAITING_ROOM)
        self._carried: Sightings | None = None  # the report in use, if it was placed through the aircraft's pose

    def take(self, stamp: float, frame: str, seen: Sightings | Boxes) -> None:
        newest = self._waiting[-1][0] if self._waiting else self.stamp
        if newest is None or stamp >= newest:
            self._waiting.append((stamp, frame, seen))

    def place(self, frames: Frames, now: float, height: float, band: float) -> bool:
        """Put the newest report that can be placed in use, and say whether there was one."""
        refusal = None
        for age, (stamp, frame, seen) in enumerate(reversed(self._waiting)):
            try:
                transform = frames.resolve(frame, stamp) if len(seen) else IDENTITY
            except FrameError as error:
                refusal = refusal or error
                continue
            while len(self._waiting) > age:
                self._waiting.popleft()
            placed = seen.placed(transform)
            report = placed.obstacles(placed.within(height, band), min(stamp, now))
            if report.rejected and report.rejected == len(placed):
                raise InputError(f"all {report.rejected} obstacles have a negative radius or are not finite")
            self.stamp, self.report, self._carried = stamp, report, None if transform is IDENTITY else placed
            return True
        if refusal:
            raise refusal
        return False

    def jump(self, jump: Transform, height: float, band: float) -> None:
        if self._carried is not None and self.report is not None:
            self._carried = self._carried.placed(jump)
            self.report = self._carried.obstacles(self._carried.within(height, band), self.report.stamp)


class Standing:
    """Obstacles that stay until they are replaced, so that the aircraft may climb into their height band."""

    def __init__(self) -> None:
        self.report: Obstacles | None = None
        self._placed: Sightings | None = None
        self._rows: NDArray[np.bool_] | None = None
        self._chosen_for = (math.nan, math.nan)

    def _choose(self, height: float, band: float, stamp: float | None = None) -> None:
        if self._placed is None:
            return
        if self._rows is not None and band == self._chosen_for[1] and abs(height - self._chosen_for[0]) <= band / 50:
            return
        rows, self._chosen_for = self._placed.within(height, band), (height, band)
        if self._rows is None or not np.array_equal(rows, self._rows):
            self._rows, self.report = rows, self._placed.obstacles(rows, stamp, exact=True)


class Map(Standing):
    """The latched cloud. Its stamp and its velocities mean nothing."""

    def __init__(self) -> None:
        super().__init__()
        self._given: tuple[str, Sightings] | None = None
        self._transform: Transform | None = None
        self._looked_at = -math.inf

    def take(self, frame: str, seen: Sightings) -> None:
        if len(seen) and not len(seen.obstacles(seen.within(0.0, math.inf), None)):
            raise InputError(f"all {len(seen)} obstacles have a negative radius or are not finite")
        self._given = frame, replace(seen, velocities=np.zeros_like(seen.positions))
        self.forget()

    def forget(self) -> None:
        self._transform = None

    def place(self, frames: Frames, now: float, height: float, band: float) -> None:
        if self._given and (self._transform is None or now - self._looked_at >= REFRESH):
            frame, seen = self._given
            transform = frames.resolve(frame, None) if len(seen) else IDENTITY
            if self._transform is None or not (frames.is_body(frame) or transform.same_as(self._transform)):
                self._transform, self._placed, self._rows = transform, seen.placed(transform), None
            self._looked_at = now
        self._choose(height, band)


@dataclass
class _Marker:
    shape: Shape
    frame: str
    stamp: float | None
    locked: bool
    number: int
    placed: Sightings | None = None
    carried: bool = False


class Markers(Standing):
    """`obstacle_markers`. As in RViz, a marker is placed once, at its stamp, unless it is `frame_locked`."""

    def __init__(self) -> None:
        super().__init__()
        self.markers: MarkerSet[_Marker] = MarkerSet()
        self.stamp: float | None = None  # when the last readable array came
        self._placed_version, self._looked_at, self._any_locked = 0, -math.inf, False

    def take(self, message: Any, now: float) -> list[str]:
        """Apply an array, and return its faults."""
        faults = self.markers.update(message, now, _read)
        if not faults or len(faults) < len(message.markers):
            self.stamp = now
        items = self.markers.items
        discs = sum(len(marker.shape.centres) for marker in items.values())
        if len(items) > MAX_MARKERS or discs > MAX_OBSTACLES:
            faults.append(f"over {MAX_MARKERS} markers or {MAX_OBSTACLES} discs stand, so the oldest are dropped")
        while len(items) > MAX_MARKERS or discs > MAX_OBSTACLES:
            oldest = next(iter(items))
            discs -= len(items[oldest].shape.centres)
            self.markers.remove(oldest)
        return faults

    def place(self, frames: Frames, now: float, height: float, band: float) -> None:
        self.markers.expire(now)
        refresh = self._any_locked and abs(now - self._looked_at) >= REFRESH
        if refresh or self._placed_version != self.markers.version:
            items = list(self.markers.items.values())
            self._place_each([m for m in items if m.placed is None or (refresh and m.locked)], frames)
            self._placed = joined([m.placed for m in items if m.placed is not None], [m.number for m in items])
            self._rows, self._placed_version = None, self.markers.version
            self._any_locked = any(marker.locked for marker in items)
            self._looked_at = now if refresh else self._looked_at
        self._choose(height, band, None if self.stamp is None else min(self.stamp, now))

    def _place_each(self, markers: list[_Marker], frames: Frames) -> None:
        transforms: dict[tuple[str, float | None], Transform] = {}
        for marker in markers:
            key = marker.frame, None if marker.locked else marker.stamp
            if key not in transforms:
                transforms[key] = frames.resolve_lasting(*key)
            with np.errstate(all="ignore"):
                marker.placed, marker.carried = marker.shape.placed(transforms[key]), transforms[key] is not IDENTITY

    def jump(self, jump: Transform | None) -> None:
        """The pose has jumped; None means into another frame."""
        for marker in self.markers.items.values():
            if jump is None:
                marker.placed = None
            elif marker.carried and marker.placed is not None:
                marker.placed = marker.placed.placed(jump)
        self.markers.version += 1


def _read(marker: Any) -> _Marker | None:
    if (shape := read_marker(marker)) is None:
        return None
    stamp, number = seconds(marker.header.stamp) or None, number_of(f"{marker.ns}/{marker.id}")
    return _Marker(shape, marker.header.frame_id, stamp, marker.frame_locked, number)
