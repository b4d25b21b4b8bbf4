"""The obstacles on `obstacle_markers`, brought into the odometry's frame."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cavf_guidance.core.inputs import MAX_OBSTACLES, Obstacles
from cavf_guidance.messages.geometry import IDENTITY, Transform
from cavf_guidance.messages.marker_rules import MAX_MARKERS, MarkerSet
from cavf_guidance.messages.shapes import Shape, joined, number_of, read_marker
from cavf_guidance.messages.sightings import Band, Sightings
from cavf_guidance.messages.stamps import seconds
from cavf_guidance.supervisor.frames import Frames
from cavf_guidance.supervisor.sources import REFRESH, Standing

MOTION_TIME = 2.0  # s without another move, after which a marker is at rest where it was last put
OVERDUE = 1.5  # of the time between its last two moves


@dataclass
class _Marker:
    shape: Shape
    frame: str
    stamp: float | None
    locked: bool
    number: int
    time: float  # at which it was first sent in this place
    lane: int | None = None  # markers that move in the same arrays are one source to the law
    overdue: float = -math.inf  # when its next move should have come
    placed: Sightings | None = None
    carried: bool = False  # it was placed through the aircraft's pose, and so jumps with it


class Markers(Standing):
    """As in RViz, a marker is placed once, at its stamp, unless it is `frame_locked`.

    Markers have no velocity. `report` holds those at rest, and `moving` those seen to move, for the law to track. One
    whose next move is overdue is in both, since it may have stopped or only be late.
    """

    def __init__(self) -> None:
        super().__init__()
        self.markers: MarkerSet[_Marker] = MarkerSet()
        self.stamp: float | None = None  # when the last readable array came
        self.moving: dict[int, Obstacles] = {}
        self._lanes: dict[int, float] = {}  # the time of each one's last move
        self._lane_numbers = itertools.count()
        self._placed_version, self._looked_at, self._any_locked = 0, -math.inf, False
        self._valid = (-math.inf, math.inf)  # the times between which nothing changes by itself

    def take(self, message: Any, now: float) -> list[str]:
        """Apply an array, and return its faults."""
        before = dict(self.markers.items)  # many publishers delete all, and then add all again
        sent: list[_Marker] = []
        movers: list[_Marker] = []

        def read(marker: Any) -> _Marker | None:
            if (shape := read_marker(marker)) is None:
                return None
            stamp, number = seconds(marker.header.stamp) or None, number_of(f"{marker.ns}/{marker.id}")
            time = stamp if stamp and 0 <= now - stamp < MOTION_TIME else now
            new = _Marker(shape, marker.header.frame_id, stamp, marker.frame_locked, number, time)
            if old := before.get((marker.ns, marker.id)):
                new.lane = old.lane
                if np.array_equal(old.shape.pose.origin, shape.pose.origin):
                    new.time, new.overdue = old.time, old.overdue
                else:
                    new.overdue = now + min(OVERDUE * abs(time - old.time), MOTION_TIME)
                    movers.append(new)
            sent.append(new)
            return new

        faults = self.markers.update(message, now, read)
        if not faults or len(faults) < len(message.markers):
            self.stamp = now
        if movers:
            self._moved(movers, sent)
        return faults + self._keep_within_limits()

    def _moved(self, movers: list[_Marker], sent: list[_Marker]) -> None:
        """A lane has one stamp, so it holds only markers that come together."""
        together = {id(marker) for marker in sent}
        split = {marker.lane for marker in self.markers.items.values() if id(marker) not in together}
        lanes = {marker.lane for marker in movers if marker.lane is not None and marker.lane not in split}
        home = min(lanes) if lanes else next(self._lane_numbers)
        time = max(marker.time for marker in movers)
        self._lanes = {m.lane: self._lanes[m.lane] for m in self.markers.items.values() if m.lane is not None}
        for marker in movers:
            if marker.lane is None or marker.lane not in lanes:
                marker.lane = home
            self._lanes[marker.lane] = time

    def place(self, frames: Frames, now: float, band: Band) -> None:
        self.markers.expire(now)
        refresh = self._any_locked and abs(now - self._looked_at) >= REFRESH
        if refresh or self._placed_version != self.markers.version or not self._valid[0] <= now < self._valid[1]:
            items = list(self.markers.items.values())
            _place_each([m for m in items if m.placed is None or (refresh and m.locked)], frames)
            self._sort(items, now, band)
            self._fates, self._placed_version = None, self.markers.version
            self._any_locked = any(marker.locked for marker in items)
            self._looked_at = now if refresh else self._looked_at
        self._choose(now, band)

    def _sort(self, items: list[_Marker], now: float, band: Band) -> None:
        """Into those at rest, and the lanes."""
        lanes: dict[int, list[_Marker]] = {}
        for marker in items:
            if marker.lane is not None and abs(now - marker.time) < MOTION_TIME:
                lanes.setdefault(marker.lane, []).append(marker)
            else:
                marker.lane, marker.overdue = None, -math.inf
        self._placed, self.moving = _joined([marker for marker in items if marker.overdue <= now]), {}
        for lane, members in lanes.items():
            seen = _joined(members)
            self.moving[lane] = seen.obstacles(seen.sorted_by(band), band, self._lanes[lane])
        changes = (t for members in lanes.values() for m in members for t in (m.overdue, m.time + MOTION_TIME))
        self._valid = now, min((time for time in changes if time > now), default=math.inf)

    def jump(self, jump: Transform | None) -> None:
        """The pose has jumped; None means into another frame."""
        for marker in self.markers.items.values():
            if jump is None:
                marker.placed = None
            elif marker.carried and marker.placed is not None:
                marker.placed = marker.placed.placed(jump)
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
