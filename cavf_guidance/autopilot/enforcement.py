"""An autopilot's stored fence and its parameters, as that autopilot enforces them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cavf_guidance.autopilot.frames import Origin
from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.world.zones import Circle, Zone
from cavf_guidance.missions.fence import INCLUSIONS, POLYGON_IN, Fence, FenceItem, place_fence

HIGHEST, HOME_CIRCLE, STORED_SHAPES, LOWEST = 1, 2, 4, 8  # bits of FENCE_TYPE
UNION = 2  # bit of FENCE_OPTIONS
SAME_HOME = 0.5  # m that it may drift, as it does before arming
AREA_PERIOD = 1.0  # s between choices of the keep-in area, where a fence has several apart
HOME_PATIENCE = 5.0  # s for its place to come
NO_HOME = "the autopilot does not say where home is, so its fence's circle is placed round its origin"
FIRST_CIRCLE_ID = 1 << 24  # above every ICAO address


class Rules(NamedTuple):
    stored: bool  # whether the stored shapes are enforced
    union: bool  # inside any one inclusion will do. Neither autopilot keeps an item's own group
    radius: float  # of the circle round home; 0 for none
    lowest: float = -math.inf  # above home, and inside the autopilot's own margin
    highest: float = math.inf


def rules(px4: bool, settings: Mapping[str, float], switched_on: bool | None) -> Rules:
    """`switched_on` is what ArduPilot's telemetry shows. Where nothing is known, the stored shapes all count."""
    if px4:
        enforced = settings.get("GF_ACTION") != 0
        radius, highest = (settings.get(name, 0.0) * enforced for name in ("GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"))
        return Rules(enforced, False, radius, highest=highest if highest > 0 else math.inf)
    if switched_on is None or (not switched_on and settings.get("FENCE_ACTION", 0) == 0):  # report-only shows as off
        switched_on = settings.get("FENCE_ENABLE") != 0
    kinds = int(settings.get("FENCE_TYPE", STORED_SHAPES)) * switched_on
    radius = settings.get("FENCE_RADIUS", 0.0) if kinds & HOME_CIRCLE else 0.0
    union, margin = bool(int(settings.get("FENCE_OPTIONS", 0)) & UNION), max(0.0, settings.get("FENCE_MARGIN", 0.0))
    lowest = settings.get("FENCE_ALT_MIN", -math.inf) if kinds & LOWEST else -math.inf
    highest = settings.get("FENCE_ALT_MAX", math.inf) if kinds & HIGHEST else math.inf
    return Rules(bool(kinds & STORED_SHAPES), union, radius, lowest + margin, highest - margin)


class PlacedFence:
    """The autopilot's fence in the odometry's frame. It is placed anew only when something has changed."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self.shapes: tuple[Zone, ...] = ()
        self._warn = warn
        self._placed: object = None
        self._whole, self._home, self._chosen_at = Fence(()), (0.0, 0.0), -math.inf

    def update(
        self,
        now: float,
        items: Sequence[FenceItem],
        given: Rules,
        origin: Origin,
        home: Point | None,
        here: Point | None,
    ) -> None:
        """`home` is in degrees. Until it is known, the origin stands in for it."""
        centre = origin.to_local(*home) if home else (0.0, 0.0)
        if self._placed != (items, given, origin) or math.dist(centre, self._home) > SAME_HOME:
            self._placed, self._home, self._chosen_at = (items, given, origin), centre, -math.inf
            self._whole = enforced_fence(items, given, origin, centre, self._warn)
        if now - self._chosen_at >= AREA_PERIOD:
            self._chosen_at, self.shapes = now, self._whole.zones(here or centre)

    @property
    def circles(self) -> Obstacles:
        """The exclusion circles."""
        found = {i: zone for i, zone in enumerate(self.shapes) if isinstance(zone, Circle) and not zone.keep_in}
        centres, radii = [zone.centre for zone in found.values()], [zone.radius for zone in found.values()]
        return Obstacles(centres, radii, np.zeros((len(found), 2)), FIRST_CIRCLE_ID + np.array(list(found), np.int64))

    @property
    def zones(self) -> tuple[Zone, ...]:
        """All that `circles` leaves."""
        return tuple(zone for zone in self.shapes if zone.keep_in or not isinstance(zone, Circle))


def enforced_fence(
    items: Sequence[FenceItem], given: Rules, origin: Origin, home: Point, warn: Callable[[str], None]
) -> Fence:
    """Keep-out shapes count even when not enforced. A keep-in one, left from another field, would lead it there."""
    grouped = list(_each_in_its_own_group(items)) if given.union and given.stored else items
    fence = place_fence(grouped, origin, home, lambda text: warn(f"the autopilot's {text}"))
    zones = fence.everywhere
    if not given.stored and any(item.command in INCLUSIONS for item in items):
        warn("the autopilot does not enforce its stored fence, so only the keep-out shapes in it are avoided")
        zones = tuple(zone for zone in zones if not zone.keep_in)
    if origin.px4 and any(zone.keep_in and zone.clearance(*home) < 0 for zone in zones):
        warn("a keep-in shape of the autopilot's fence does not hold home; PX4 leaves it out, and so do we")
        zones = tuple(zone for zone in zones if not zone.keep_in or zone.clearance(*home) >= 0)
    return fence._replace(everywhere=zones + ((Circle(home, given.radius, True),) if given.radius > 0 else ()))


def _each_in_its_own_group(items: Sequence[FenceItem]) -> Iterator[FenceItem]:
    """A shape's group is the index of its first item."""
    start = 0
    for index, item in enumerate(items):
        first = items[start]
        if item[:2] != first[:2] or first.command != POLYGON_IN or index - start >= first.param1:
            start = index
        yield item._replace(group=start)
