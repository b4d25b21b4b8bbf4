"""Where to go and where not to: the course or route, and the zones."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array, finite
from cavf_guidance.core.navigation.route import MAX_WAYPOINTS, Route
from cavf_guidance.core.world.airspace import MAX_ZONES
from cavf_guidance.core.world.zones import Zone
from cavf_guidance.messages.geometry import frame_name, rotation
from cavf_guidance.messages.marker_rules import MarkerSet
from cavf_guidance.messages.zone_markers import placed_zone, read_zone
from cavf_guidance.supervisor.frames import Frames
from cavf_guidance.supervisor.settings import NodeSettings
from cavf_guidance.supervisor.sources import REFRESH


class Task:
    """The newest of course, route and goal. While there is a `route`, `course` is the one last flown along it."""

    def __init__(self, settings: NodeSettings, log: Callable[[str], object]) -> None:
        self.course, self._log = settings.desired_course, log
        self._use_heights, self._use_yaws = settings.use_heights, settings.use_yaws
        self._said_level = False
        self.route: Route | None = None
        self._asked: tuple[str, Array] | None = None  # a row for each pose: its place, and where it faces
        self._waiting = False

    @property
    def given(self) -> bool:
        return self.course is not None or self.route is not None

    def take_course(self, course: float | None) -> None:
        """None leaves no task at all."""
        self.course = None if course is None else finite("the course", course)
        self.route, self._asked, self._waiting = None, None, False

    def take_route(self, route: Route) -> None:
        self.route, self._asked, self._waiting = route, None, False

    def take_poses(self, frame_id: str, poses: list[Any]) -> None:
        """The route of a Path or a goal. The same one again, as planners repeat it, does not start over."""
        if not poses:
            self.take_course(self.course)
            return
        if len(poses) > MAX_WAYPOINTS:
            raise InputError(f"{len(poses)} waypoints; the limit is {MAX_WAYPOINTS}")
        frames = {frame_name(name) for name in (frame_id, *(pose.header.frame_id for pose in poses))} - {""}
        if len(frames) > 1:
            raise InputError(f"the waypoints are in several frames: {', '.join(sorted(frames))[:200]}")
        points = np.array([self._row(pose.pose) for pose in poses])
        asked = frames.pop() if frames else "", points
        if self._asked is None or asked[0] != self._asked[0] or not np.array_equal(points, self._asked[1]):
            self._asked, self._waiting = asked, True

    def _row(self, pose: Any) -> tuple[float, ...]:
        place = pose.position
        z = finite("z", place.z) if self._use_heights else place.z if abs(place.z) < 1e9 else 0.0
        facing = rotation(pose.orientation)[:, 0] if self._use_yaws else (1.0, 0.0, 0.0)
        return finite("x", place.x), finite("y", place.y), z, *facing

    def note_heights(self) -> None:
        """The task has heights."""
        if not (self._use_heights or self._said_level):
            self._said_level = True
            self._log("the waypoints' heights are left out; set use_heights to fly them")

    def place(self, frames: Frames) -> None:
        """Until a route's frame can be resolved, the task before it goes on."""
        if self._asked and self._waiting:
            frame, points = self._asked
            transform = frames.resolve(frame, None)
            self._waiting = False
            places, (east, north, _) = transform.move(points[:, :3]), transform.turn(points[:, 3:]).T
            yaws = np.arctan2(north, east).tolist() if self._use_yaws else ()
            self.route = Route(places[:, : 3 if self._use_heights else 2].tolist(), yaws)
            if points[:, 2].any():  # RViz's goals and level planners leave z at 0
                self.note_heights()
            if frames.is_body(frame):  # the same words mean another place next time
                self._asked = None


class Zones:
    """The `zones` topic."""

    def __init__(self) -> None:
        self.placed: tuple[Zone, ...] = ()
        self.markers: MarkerSet[tuple[str, Zone]] = MarkerSet()
        self._version, self._looked_at = 0, -math.inf

    def take(self, message: Any, now: float) -> list[str]:
        return self.markers.update(message, now, self._read)

    def _read(self, marker: Any) -> tuple[str, Zone] | None:
        if len(self.markers.items) >= MAX_ZONES and (marker.ns, marker.id) not in self.markers.items:
            raise InputError(f"the limit is {MAX_ZONES} zones")
        zone = read_zone(marker)
        return None if zone is None else (marker.header.frame_id, zone)

    def forget(self) -> None:
        self._looked_at = -math.inf

    def place(self, frames: Frames, now: float) -> None:
        self.markers.expire(now)
        if self._version != self.markers.version or abs(now - self._looked_at) >= REFRESH:
            zones = self.markers.items.values()
            transforms = {frame: frames.resolve(frame, None) for frame in {frame for frame, _ in zones}}
            if body := next(filter(frames.is_body, transforms), None):
                raise InputError(f"a zone is in the body frame '{body}', and would move with the aircraft")
            placed = tuple(placed_zone(zone, transforms[frame]) for frame, zone in zones)
            self.placed = self.placed if placed == self.placed else placed
            self._version, self._looked_at = self.markers.version, now
