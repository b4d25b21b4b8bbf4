"""The heights that are open to the aircraft."""

from __future__ import annotations

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.world.world import World

INSET = 0.002  # of the band: it levels off this far within the floor and the ceiling
ROOM_RESPONSES = 3.0  # of closing on something solid above or below. Further off, it could still be flown round
SPARE = 1.0  # margins beyond what the guard keeps, so that noise never makes it an obstacle at the aircraft's height


def allowed_heights(config: GuidanceConfig, outside_at: float) -> tuple[float, float]:
    """Between the floor and the ceiling, or as far beyond them as the aircraft was found to be."""
    if not config.climbs or config.floor is None or config.ceiling is None:
        return outside_at, outside_at
    inset = INSET * (config.ceiling - config.floor)
    return min(config.floor + inset, outside_at), max(config.ceiling - inset, outside_at)


def short_of_solids(low: float, high: float, world: World) -> tuple[float, float]:
    """The part of these heights that the guard would let it reach, for what is solid above and below."""
    scales = world.own.scales
    lowest, highest = world.hazards.headroom(world.own, ROOM_RESPONSES * scales.response, SPARE * scales.margin)
    return min(max(low, lowest), high), max(min(high, highest), low)
