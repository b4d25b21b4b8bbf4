"""MAVLink fence items to zones."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.navigation.zones import Circle, Polygon, Zone
from cavf_guidance.missions.geodesy import Projection

RETURN_POINT, POLYGON_IN, POLYGON_OUT, CIRCLE_IN, CIRCLE_OUT = FENCE_COMMANDS = range(5000, 5005)


class FenceItem(NamedTuple):
    command: int  # MAV_CMD_NAV_FENCE_*
    param1: float  # a polygon's number of vertices, or a circle's radius in m
    latitude: float  # degrees
    longitude: float
    place: str = ""  # names the item in errors; by default, its index


def fence_zones(items: Iterable[FenceItem], frame: Projection) -> tuple[Zone, ...]:
    """The zones of a whole fence, in order. A return point bounds nothing and gives none."""
    fence, zones, index = list(items), list[Zone](), 0
    while index < len(fence):
        item, taken = fence[index], 1
        try:
            if item.command in (POLYGON_IN, POLYGON_OUT):
                vertices = _vertices(fence, index)
                corners = tuple(frame.to_local(vertex.latitude, vertex.longitude) for vertex in vertices)
                zones.append(Polygon(corners, item.command == POLYGON_IN))
                taken = len(vertices)
            elif item.command in (CIRCLE_IN, CIRCLE_OUT):
                centre = frame.to_local(item.latitude, item.longitude)
                zones.append(Circle(centre, item.param1, item.command == CIRCLE_IN))
            elif item.command != RETURN_POINT:
                raise InputError(f"command {item.command} is no fence item (5000 to 5004)")
        except InputError as error:
            raise InputError(f"{item.place or f'fence item {index}'}: {error}") from None
        index += taken
    return tuple(zones)


def _vertices(fence: list[FenceItem], start: int) -> list[FenceItem]:
    """Each vertex gives its polygon's size, which is all that parts one polygon from the next."""
    first = fence[start]
    if not (first.param1 >= 3 and float(first.param1).is_integer()):
        raise InputError(f"a polygon's vertex count (param1) must be a whole number from 3, not {first.param1:g}")
    vertices = fence[start : start + int(first.param1)]
    found = next((i for i, vertex in enumerate(vertices) if vertex[:2] != first[:2]), len(vertices))
    if found < first.param1:
        raise InputError(f"a polygon of {first.param1:g} vertices is cut off after {found}")
    return vertices
