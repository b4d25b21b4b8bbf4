"""An autopilot's stored fence and its parameters, as that autopilot enforces them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cavf_guidance.autopilot.frames import Origin
from cavf_guidance.core.navigation.zones import Circle
from cavf_guidance.core.parameters import Point
from cavf_guidance.missions.fence import INCLUSIONS, POLYGON_IN, Fence, FenceItem, place_fence

HOME_CIRCLE, STORED_SHAPES = 2, 4  # bits of FENCE_TYPE
UNION = 2  # bit of FENCE_OPTIONS


class Rules(NamedTuple):
    stored: bool  # whether the stored shapes are enforced
    union: bool  # inside any one inclusion will do. Neither autopilot keeps an item's own group
    radius: float  # of the circle round home; 0 for none


def rules(px4: bool, settings: Mapping[str, float], switched_on: bool | None) -> Rules:
    """`switched_on` is what ArduPilot's telemetry shows. Where nothing is known, the stored shapes all count."""
    if px4:
        enforced = settings.get("GF_ACTION") != 0
        return Rules(enforced, False, settings.get("GF_MAX_HOR_DIST", 0.0) * enforced)
    if switched_on is None or (not switched_on and settings.get("FENCE_ACTION", 0) == 0):  # report-only shows as off
        switched_on = settings.get("FENCE_ENABLE") != 0
    kinds = int(settings.get("FENCE_TYPE", STORED_SHAPES)) * switched_on
    radius = settings.get("FENCE_RADIUS", 0.0) if kinds & HOME_CIRCLE else 0.0
    return Rules(bool(kinds & STORED_SHAPES), bool(int(settings.get("FENCE_OPTIONS", 0)) & UNION), radius)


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
