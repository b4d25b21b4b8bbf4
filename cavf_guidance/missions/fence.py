"""MAVLink fence items to zones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.world.zones import Circle, Polygon, Zone
from cavf_guidance.missions.geodesy import Projection

RETURN_POINT, POLYGON_IN, POLYGON_OUT, CIRCLE_IN, CIRCLE_OUT, HOME_CIRCLE = FENCE_COMMANDS = range(5000, 5006)
INCLUSIONS = (POLYGON_IN, CIRCLE_IN, HOME_CIRCLE)
Warn = Callable[[str], object]


class FenceItem(NamedTuple):
    command: int  # MAV_CMD_NAV_FENCE_*
    param1: float  # a polygon's number of vertices, or a circle's radius in m
    latitude: float  # degrees
    longitude: float
    place: str = ""  # names the item in errors; by default, its index
    group: int = 0  # of an inclusion (param2): the aircraft stays inside all the inclusions of any one group


class Fence(NamedTuple):
    """A fence in local metres. Inclusion groups may leave several areas, with no way from one to another."""

    everywhere: tuple[Zone, ...]
    areas: Sequence[tuple[Zone, ...]] = ((),)

    def zones(self, here: Point) -> tuple[Zone, ...]:
        """What binds an aircraft in the area that holds `here`, or else in the nearest."""
        if len(self.areas) == 1:
            return self.areas[0] + self.everywhere
        return max(self.areas, key=lambda area: min(zone.clearance(*here) for zone in area)) + self.everywhere


def fence_zones(
    items: Iterable[FenceItem],
    frame: Projection,
    home: Point | None = None,
    here: Point | None = None,
    warn: Warn | None = None,
) -> tuple[Zone, ...]:
    """The zones of `place_fence` for an aircraft at `here`, or else at home. Both are in local metres."""
    return place_fence(items, frame, home, warn).zones(here or home or (0.0, 0.0))


def place_fence(
    items: Iterable[FenceItem], frame: Projection, home: Point | None = None, warn: Warn | None = None
) -> Fence:
    """An unusable item raises InputError or, given `warn`, is left out with a warning. A return point gives no zone."""
    zones: list[Zone] = []
    groups: dict[int, list[Zone]] = {}
    for index, shape in _shapes(items):
        first = shape[0]
        try:
            zone = _zone(shape, frame, home)
        except InputError as error:
            _complain(f"{first.place or f'fence item {index}'}: {error}", "it is left out of the fence", warn)
            continue
        zones.append(zone)
        if zone.keep_in:
            groups.setdefault(first.group, []).append(zone)
    if len(groups) < 2:
        return Fence(tuple(zones))
    areas: list[tuple[Zone, ...]] = []
    try:
        from cavf_guidance.missions.inclusion_groups import joined
    except ImportError:
        cause = "a fence with several inclusion groups needs shapely (pip install shapely, or python3-shapely)"
        _complain(cause, "until then the aircraft keeps to one group", warn)
    else:
        areas = joined(groups.values())
    return Fence(tuple(zone for zone in zones if not zone.keep_in), areas or [*map(tuple, groups.values())])


def _complain(cause: str, consequence: str, warn: Warn | None) -> None:
    if warn is None:
        raise InputError(cause) from None
    warn(f"{cause}; {consequence}")


def _shapes(items: Iterable[FenceItem]) -> Iterator[tuple[int, list[FenceItem]]]:
    """The items of each shape, after the index of the first. Only its size parts one polygon from the next."""
    index = 0
    for (command, _), alike in groupby(items, key=lambda item: (item.command, f"{item.param1:g}")):  # NaNs are alike
        run, size = list(alike), 1
        if command in (POLYGON_IN, POLYGON_OUT):
            size = int(run[0].param1) if _is_vertex_count(run[0].param1) else len(run)
        if command != RETURN_POINT:
            yield from ((index + start, run[start : start + size]) for start in range(0, len(run), size))
        index += len(run)


def _is_vertex_count(number: float) -> bool:
    return number >= 3 and float(number).is_integer()


def _zone(shape: list[FenceItem], frame: Projection, home: Point | None) -> Zone:
    first = shape[0]
    keep_in = first.command in INCLUSIONS
    if first.command not in FENCE_COMMANDS:
        raise InputError(f"command {first.command} is no fence item ({FENCE_COMMANDS[0]} to {FENCE_COMMANDS[-1]})")
    if first.command == HOME_CIRCLE:
        if home is None:
            raise InputError("a circle round home cannot be placed, as home is not known")
        return Circle(home, first.param1, keep_in)
    if first.command in (CIRCLE_IN, CIRCLE_OUT):
        return Circle(frame.to_local(first.latitude, first.longitude), first.param1, keep_in)
    if not _is_vertex_count(first.param1):
        raise InputError(f"a polygon's vertex count (param1) must be a whole number from 3, not {first.param1:g}")
    if len(shape) < first.param1:
        raise InputError(f"a polygon of {first.param1:g} vertices is cut off after {len(shape)}")
    if keep_in and any(vertex.group != first.group for vertex in shape):
        raise InputError("a polygon's inclusion group (param2) must be the same at all its vertices")
    return Polygon(tuple(frame.to_local(vertex.latitude, vertex.longitude) for vertex in shape), keep_in)
