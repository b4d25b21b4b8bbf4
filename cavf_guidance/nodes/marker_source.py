"""The obstacles on `obstacle_markers`, brought into the odometry's frame. Needs no ROS."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cavf_guidance.core.inputs import MAX_OBSTACLES, Obstacles
from cavf_guidance.nodes.frames import Frames
from cavf_guidance.nodes.geometry import IDENTITY, Transform
from cavf_guidance.nodes.marker_rules import MAX_MARKERS, MarkerSet
from cavf_guidance.nodes.shapes import Shape, joined, number_of, read_marker
from cavf_guidance.nodes.sightings import Sightings
from cavf_guidance.nodes.sources import REFRESH, Standing
from cavf_guidance.nodes.stamps import seconds

MOTION_TIME = 2.0  # s without another move, after which a marker is at rest where it was last put


@dataclass
class _Marker:
    shape: Shape
    frame: str
    stamp: float | None
    locked: bool
    number: int
    moving: bool = False
    placed: Sightings | None = None
    carried: bool = False  # it was placed through the aircraft's pose, and so jumps with it


class Markers(Standing):
    """As in RViz, a marker is placed once, at its stamp, unless it is `frame_locked`.

    Markers have no velocity. `report` holds those at rest, and `moving` those last seen to move, for the law to track.
    """

    def __init__(self) -> None:
        super().__init__()
        self.markers: MarkerSet[_Marker] = MarkerSet()
        self.stamp: float | None = None  # when the last readable array came
        self.moving: Obstacles | None = None
        self._moved_at: float | None = None
        self._placed_version, self._looked_at, self._any_locked = 0, -math.inf, False

    def take(self, message: Any, now: float) -> list[str]:
        """Apply an array, and return its faults."""
        before, movers = dict(self.markers.items), []  # many publishers delete all, and then add all again

        def read(marker: Any) -> _Marker | None:
            if (shape := read_marker(marker)) is None:
                return None
            stamp, number = seconds(marker.header.stamp) or None, number_of(f"{marker.ns}/{marker.id}")
            new, old = (
                _Marker(shape, marker.header.frame_id, stamp, marker.frame_locked, number),
                before.get((marker.ns, marker.id)),
            )
            if old and not np.array_equal(old.shape.pose.origin, shape.pose.origin):
                movers.append(new)
            return new

        faults = self.markers.update(message, now, read)
        if not faults or len(faults) < len(message.markers):
            self.stamp = now
        if movers:
            self._set_moving(
                movers, max(m.stamp if m.stamp and 0 <= now - m.stamp < MOTION_TIME else now for m in movers)
            )
        return faults + self._keep_within_limits()

    def place(self, frames: Frames, now: float, height: float, band: float) -> None:
        self.markers.expire(now)
        if self._moved_at is not None and abs(now - self._moved_at) > MOTION_TIME:
            self._set_moving([], None)
        refresh = self._any_locked and abs(now - self._looked_at) >= REFRESH
        if refresh or self._placed_version != self.markers.version:
            items = list(self.markers.items.values())
            _place_each([m for m in items if m.placed is None or (refresh and m.locked)], frames)
            self._placed, moving = (_joined([m for m in items if m.moving is which]) for which in (False, True))
            self.moving = moving.obstacles(moving.within(height, band), self._moved_at) if len(moving) else None
            self._rows, self._placed_version = None, self.markers.version
            self._any_locked = any(marker.locked for marker in items)
            self._looked_at = now if refresh else self._looked_at
        self._choose(now, height, band)

    def jump(self, jump: Transform | None) -> None:
        """The pose has jumped; None means into another frame."""
        for marker in self.markers.items.values():
            if jump is None:
                marker.placed = None
            elif marker.carried and marker.placed is not None:
                marker.placed = marker.placed.placed(jump)
        self.markers.version += 1

    def _set_moving(self, movers: list[_Marker], time: float | None) -> None:
        for marker in self.markers.items.values():
            marker.moving = False
        for marker in movers:
            marker.moving = True
        self._moved_at = time
        self.markers.version += 1

    def _keep_within_limits(self) -> list[str]:
        items, faults = self.markers.items, []
        discs = sum(len(marker.shape.centres) for marker in items.values())
        while len(items) > MAX_MARKERS or discs > MAX_OBSTACLES:
            faults = [f"over {MAX_MARKERS} markers or {MAX_OBSTACLES} discs stand, so the oldest are dropped"]
            oldest = next(iter(items))
            discs -= len(items[oldest].shape.centres)
            self.markers.remove(oldest)
        return faults


def _place_each(markers: list[_Marker], frames: Frames) -> None:
    transforms: dict[tuple[str, float | None], Transform] = {}
    for marker in markers:
        key = marker.frame, None if marker.locked else marker.stamp
        if key not in transforms:
            transforms[key] = frames.resolve_lasting(*key)
        with np.errstate(all="ignore"):
            marker.placed, marker.carried = marker.shape.placed(transforms[key]), transforms[key] is not IDENTITY


def _joined(markers: list[_Marker]) -> Sightings:
    return joined([marker.placed for marker in markers if marker.placed is not None], [m.number for m in markers])
