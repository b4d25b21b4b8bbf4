"""A mission and its fence, read from ground-station files and placed about any origin."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.navigation.route import Route
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.world.zones import Zone
from cavf_guidance.files.text import FilePath, read_text, refusal
from cavf_guidance.missions.fence import HOME_CIRCLE, RETURN_POINT, Fence, FenceItem, place_fence
from cavf_guidance.missions.geodesy import LocalFrame, Projection
from cavf_guidance.missions.items import Contents
from cavf_guidance.missions.itinerary import VTOL_COMMANDS, itinerary
from cavf_guidance.missions.plan import parse_plan
from cavf_guidance.missions.wpl import HEADER, parse_wpl

FARTHEST = 500e3  # m from the origin, where the flat map stretches by 0.1%
SUFFIXES = (".plan", ".waypoints", ".mission", ".fen", ".fence", ".poly")
PLACES_LISTED = 5
FENCE_BLOCK = range(5000, 5100)  # of MAVLink's commands, where further fence items would be numbered


@dataclass(frozen=True)
class Mission:
    """Positions are latitude and longitude in degrees."""

    path: FilePath
    home: Point | None = None
    waypoints: tuple[Point, ...] = ()
    fence: tuple[FenceItem, ...] = ()
    airframe: str | None = None  # fixed_wing or multicopter, where the file says
    speed: float | None = None  # m/s, likewise
    not_flown: tuple[str, ...] = ()  # a line for each kind of item that is left out, with its places
    places: Mapping[Point, str] = field(default_factory=dict)  # of the waypoints in the file, for errors
    added_fence: int = 0  # the index in `fence` at which a fence file's items begin
    stated_home: Point | None = None  # where either file says that home is; `home` may be just the first position
    heights: tuple[float, ...] = ()  # of the waypoints above home, m, if they were read

    def route(self, frame: Projection, home_height: float = 0.0) -> Route | None:
        """The waypoints about an origin; None for a fence alone. `home_height` is the z from which `heights` count."""
        nearby, placed = _Nearby(frame), {}
        for point in dict.fromkeys(self.waypoints):
            try:
                placed[point] = nearby.to_local(*point)
            except InputError as error:
                raise refusal(self.path, self.places.get(point, "home"), error) from None
        heights: list[tuple[float, ...]] = [(home_height + height,) for height in self.heights] or [()] * len(
            self.waypoints
        )
        return Route(tuple((*placed[p], *z) for p, z in zip(self.waypoints, heights, strict=True))) if placed else None

    def fences(self, frame: Projection) -> list[Fence]:
        """One for each file, lest the groups of one widen the other. Home is the origin unless a file states it."""
        nearby, home = _Nearby(frame), (0.0, 0.0)
        if self.stated_home and any(item.command == HOME_CIRCLE for item in self.fence):
            try:
                home = nearby.to_local(*self.stated_home)
            except InputError as error:
                raise refusal(self.path, "home", error) from None
        files = self.fence[: self.added_fence], self.fence[self.added_fence :]
        return [place_fence(items, nearby, home) for items in files]

    def zones(self, frame: Projection, here: Point = (0.0, 0.0)) -> tuple[Zone, ...]:
        """For an aircraft at `here`, in metres, which matters only where inclusion groups lie apart."""
        return tuple(zone for fence in self.fences(frame) for zone in fence.zones(here))


@dataclass(frozen=True)
class _Nearby:
    """Refuses what lies so far off that it belongs to another site, or is a slip of the pen."""

    frame: Projection

    def to_local(self, latitude: float, longitude: float) -> Point:
        point = self.frame.to_local(latitude, longitude)
        if not (distance := math.hypot(*point)) <= FARTHEST:
            raise InputError(
                f"the position {latitude:.7g}, {longitude:.7g} is {distance / 1e3:,.0f} km from the flight's origin, "
                f"and the limit is {FARTHEST / 1e3:g} km; check that it is of this site, with the latitude first"
            )
        return point


def is_ground_station_file(path: FilePath, text: str) -> bool:
    """By its content where that tells, since Mission Planner's files are often .txt."""
    is_plan = text.lstrip().startswith("{") and re.search(r'"(fileType|mission|geoFence)"\s*:', text)
    return bool(is_plan or HEADER.search(text)) or Path(path).suffix.lower() in SUFFIXES


def read_mission(path: FilePath | None, fence: FilePath | None = None, heights: bool = False) -> Mission:
    """A `.plan` or `QGC WPL` mission, a fence in either format, or both. The fence adds to the plan's own.

    With `heights` the route has the mission's, and a file whose altitudes cannot be placed is refused.
    """
    if path:
        return parse_mission(read_text(path), path, fence, heights)
    if not fence:
        raise InputError("give a mission file, a fence file or both")
    return _read_fence(fence)


def parse_mission(text: str, path: FilePath, fence: FilePath | None = None, heights: bool = False) -> Mission:
    """As `read_mission`, for the mission's text already read."""
    contents = _parse(text, path)
    walked = itinerary(contents, path, heights)
    not_flown = _listed([*walked.passed_over, *contents.passed_over])
    if not walked.waypoints:
        if contents.fence:
            raise refusal(path, "", "is a fence file, not a mission; give a mission, and this as its fence (--fence)")
        raise refusal(path, "", "; not flown: ".join(["has no waypoint to fly to", *not_flown[:PLACES_LISTED]]))
    first = next((height for height in walked.heights if not math.isnan(height)), None)
    if heights and first is None:
        raise refusal(path, "", "gives no waypoint an altitude; give them one, or fly without use_heights")
    added = _read_fence(fence) if fence else Mission(path)
    vtol = any(item.command in VTOL_COMMANDS for item in contents.items)
    return Mission(
        path,
        walked.home,
        tuple(walked.waypoints),
        (*contents.fence, *added.fence),
        contents.airframe or ("fixed_wing" if vtol else None),
        walked.speed,
        not_flown + _return_points(contents) + added.not_flown,
        walked.places,
        len(contents.fence),
        contents.home or added.stated_home,
        () if first is None else tuple(first if math.isnan(height) else height for height in walked.heights),
    )


def _read_fence(path: FilePath) -> Mission:
    contents = _parse(read_text(path), path)
    if all(item.command == RETURN_POINT for item in contents.fence):
        raise refusal(path, "", "is a mission with no fence in it" if contents.items else "has no fence in it")
    unknown = [
        (i.place, f"unknown fence item (command {i.command})") for i in contents.items if i.command in FENCE_BLOCK
    ]
    count = len(contents.items) - len(unknown)
    unused = (f"{path}: its {count} mission items, as it is given as a fence",) if count else ()
    others = _listed((f"{path}, {place}", cause) for place, cause in (*unknown, *contents.passed_over))
    not_flown = _return_points(contents) + unused + others
    return Mission(path, fence=tuple(contents.fence), not_flown=not_flown, stated_home=contents.home)


def _parse(text: str, path: FilePath) -> Contents:
    if text.lstrip().startswith("{"):
        contents = parse_plan(text, path)
    elif HEADER.search(text):
        contents = parse_wpl(text, path)
    else:
        raise refusal(path, "line 1", "neither a QGroundControl plan (JSON) nor a file that begins 'QGC WPL 110'")
    if contents.fence:
        # A broken fence is refused now, not in flight when the origin becomes known.
        site = next((item for item in contents.fence if item.command != HOME_CIRCLE), contents.fence[0])
        place_fence(contents.fence, LocalFrame(site.latitude, site.longitude), home=(0.0, 0.0))
    return contents


def _return_points(contents: Contents) -> tuple[str, ...]:
    return _listed((item.place, "return point of the fence") for item in contents.fence if item.command == RETURN_POINT)


def _listed(passed_over: Iterable[tuple[str, str]]) -> tuple[str, ...]:
    """One line a cause: a survey has a camera item for every pass."""
    places: dict[str, list[str]] = {}
    for place, cause in passed_over:
        places.setdefault(cause, []).append(place)
    lines = []
    for cause, where in places.items():
        more = f" and {len(where) - PLACES_LISTED} more" if len(where) > PLACES_LISTED else ""
        lines.append(f"{', '.join(where[:PLACES_LISTED])}{more}: {cause}")
    return tuple(lines)
