"""A union of inclusion groups as plain zones, all of which bind the aircraft at once."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Any

from shapely import geometry, ops, validation

from cavf_guidance.core.world.zones import MAX_VERTICES, Circle, Polygon, Zone

INSET = 0.1  # m that a side may lie inside the circle that it stands for
QUARTER_SIDES = (8, 64)  # least and most: the inset grows past a radius of 1.3 km, so that planning stays quick
SEAM = 0.2  # m: a narrower gap between two groups is the rounding of a border that they share
MITRE = 2  # shapely's join style that keeps corners sharp


def joined(groups: Iterable[Sequence[Zone]]) -> list[tuple[Zone, ...]]:
    """Each connected area that is inside all the zones of some group: a keep-in polygon, then its holes."""
    shared = (reduce(lambda a, b: _surface(a.intersection(b)), map(_shape, group)) for group in groups)
    whole = ops.unary_union([shape.buffer(SEAM / 2, join_style=MITRE) for shape in shared])
    whole = whole.buffer(-SEAM / 2, join_style=MITRE)
    fitted, tolerance = whole, INSET
    while any(len(ring) > MAX_VERTICES for area in _polygons(fitted) for ring in _rings(area)):
        fitted = whole.buffer(-tolerance, join_style=MITRE).simplify(tolerance)  # shrunk first, so it gains no ground
        tolerance *= 2
    return [tuple(Polygon(ring, keep_in=i == 0) for i, ring in enumerate(_rings(area))) for area in _polygons(fitted)]


def _shape(zone: Zone) -> Any:
    if isinstance(zone, Circle):
        # The corners are on the circle, and a side that spans the angle a lies r a² / 8 inside it.
        sides = math.ceil(math.pi / 2 / math.sqrt(8 * INSET / zone.radius))
        return geometry.Point(zone.centre).buffer(zone.radius, min(max(sides, QUARTER_SIDES[0]), QUARTER_SIDES[1]))
    return _surface(validation.make_valid(geometry.Polygon(zone.vertices)))  # its sides may cross


def _surface(shape: Any) -> Any:
    """Without the lines and points that are left where shapes merely touch."""
    return geometry.MultiPolygon(list(_polygons(shape)))


def _polygons(shape: Any) -> Iterator[Any]:
    if shape.geom_type == "Polygon" and not shape.is_empty:
        yield shape
    for part in getattr(shape, "geoms", ()):
        yield from _polygons(part)


def _rings(area: Any) -> list[Any]:
    return [tuple(ring.coords)[:-1] for ring in (area.exterior, *area.interiors)]
