"""Clouds and detections, brought into the odometry's frame.

A message is read when it comes and placed at the next step, since its pose or transform may come after it.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.messages.geometry import IDENTITY, Transform
from cavf_guidance.messages.shapes import Boxes
from cavf_guidance.messages.sightings import DROPPED, Band, Fates, Sightings
from cavf_guidance.supervisor.frames import FrameError, Frames

WAITING_ROOM = 16  # reports kept until their transforms come
REFRESH = 1.0  # s between looks at a frame that may drift, such as `map`
T = TypeVar("T")


class Live(Generic[T]):
    """A topic on which each message replaces the last."""

    room = WAITING_ROOM

    def __init__(self) -> None:
        self.present = False  # it has had a publisher
        self.forget()

    def forget(self) -> None:
        self.stamp: float | None = None  # of the message in use
        self._waiting: deque[tuple[float, str, T]] = deque(maxlen=self.room)

    def take(self, stamp: float, frame: str, seen: T) -> None:
        newest = self._waiting[-1][0] if self._waiting else self.stamp
        if newest is None or stamp >= newest:
            self._waiting.append((stamp, frame, seen))

    def _newest(self, frames: Frames) -> tuple[float, T, Transform] | None:
        """The newest message that can be placed, with its stamp and transform. It and all before it wait no longer."""
        refusal = None
        for age, (stamp, frame, seen) in enumerate(reversed(self._waiting)):
            try:
                transform = self._resolve(frames, frame, stamp, seen)
            except FrameError as error:
                refusal = refusal or error
                continue
            while len(self._waiting) > age:
                self._waiting.popleft()
            return stamp, seen, transform
        if refusal:
            raise refusal
        return None

    def _resolve(self, frames: Frames, frame: str, stamp: float, seen: T) -> Transform:
        return frames.resolve(frame, stamp)


class Sensor(Live[Sightings | Boxes]):
    """Each report is all that the sensor sees."""

    raw = False  # it has been sent a raw cloud

    @property
    def rejected(self) -> int:
        return sum(report.rejected for report in (self.report, self.separation) if report is not None)

    def forget(self) -> None:
        super().forget()
        self.report: Obstacles | None = None
        self.separation: Obstacles | None = None  # its volumes of separation, once it has told any apart
        self._carried: Sightings | None = None  # the report in use, if it was placed through the aircraft's pose

    def place(self, frames: Frames, now: float, band: Band) -> bool:
        """Put the newest report that can be placed in use, and say whether there was one."""
        if not (found := self._newest(frames)):
            return False
        stamp, seen, transform = found
        placed = seen.placed(transform)
        if placed.screen:
            placed.screen(placed.positions[placed.sorted_by(band) != DROPPED])
        self._use(placed, min(stamp, now), band)
        self.stamp, self._carried = stamp, None if transform is IDENTITY else placed
        return True

    def _resolve(self, frames: Frames, frame: str, stamp: float, seen: Sightings | Boxes) -> Transform:
        return frames.resolve(frame, stamp) if len(seen) else IDENTITY

    def jump(self, jump: Transform, band: Band) -> None:
        if self._carried is not None and self.report is not None:
            self._carried = self._carried.placed(jump)
            self._use(self._carried, self.report.stamp, band)

    def _use(self, placed: Sightings, stamp: float | None, band: Band) -> None:
        fates = placed.sorted_by(band)
        report = placed.obstacles(fates, band, stamp)
        if not len(report):
            placed.check_some_are_good()
        self.report = report
        if placed.solid is not None or self.separation is not None:
            self.separation = placed.obstacles(fates, band, stamp, solid=False)


class Standing:
    """Obstacles that stay until they are replaced, so that the aircraft may climb into their height band."""

    def __init__(self) -> None:
        self.report: Obstacles | None = None
        self.separation: Obstacles | None = None
        self._placed: Sightings | None = None
        self._fates: Fates | None = None
        self._band = Band()  # for which they were chosen

    def _choose(self, now: float, band: Band) -> None:
        if self._placed is None:
            return
        if band._replace(height=self._band.height) != self._band:
            self._fates = None
        if self._fates is not None and abs(band.height - self._band.height) <= band.half_width / 50:
            return
        fates, self._band = self._placed.sorted_by(band), band
        if self._fates is None or not np.array_equal(fates, self._fates):
            still = replace(self._placed, climb_rates=np.zeros(len(fates)))
            self._fates, self.report = fates, still.obstacles(fates, band, now, exact=True)
            self.separation = still.obstacles(fates, band, now, exact=True, solid=False) or None


class Map(Standing):
    """The latched cloud. Its velocities mean nothing, and its stamp matters only in the body frame."""

    def __init__(self) -> None:
        super().__init__()
        self._given: tuple[float | None, str, Sightings] | None = None
        self._transform: Transform | None = None
        self._looked_at = -math.inf
        self._pinned = False  # it was seen from the aircraft, and stays where it was then

    def take(self, stamp: float | None, frame: str, seen: Sightings) -> None:
        seen.check_some_are_good()
        self._given = stamp, frame, replace(seen, velocities=np.zeros_like(seen.positions))
        self._transform, self._pinned = None, False

    def jump(self, jump: Transform | None) -> None:
        if jump and self._pinned and self._placed is not None:
            self._placed, self._fates = self._placed.placed(jump), None
        else:
            self._transform, self._pinned = None, False

    def place(self, frames: Frames, now: float, band: Band) -> None:
        if self._given and not self._pinned and (self._transform is None or now - self._looked_at >= REFRESH):
            stamp, frame, seen = self._given
            transform = frames.resolve(frame, stamp if frames.is_body(frame) else None) if len(seen) else IDENTITY
            if not transform.same_as(self._transform):
                self._transform, self._placed, self._fates = transform, seen.placed(transform), None
            self._looked_at, self._pinned = now, frames.is_body(frame)
        self._choose(now, band)
