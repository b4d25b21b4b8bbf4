"""The tracked obstacles as a `View` shows them."""

from __future__ import annotations

from typing import Any

import numpy as np

from cavf_guidance.core.geometry import pairs
from cavf_guidance.core.inputs import Array, Flags, Obstacles
from cavf_guidance.core.world.prediction import Prediction
from cavf_guidance.core.world.world import World


def drawn(tracked: Prediction, reach: Array, world: World) -> tuple[Obstacles, Flags | None]:
    """The obstacles, and which are solid unless all are. A cylinder has no field of its own to draw."""
    own, tracks = world.own, tracked.tracks
    capped, solid = tracks.capped > 0, tracks.yielding == 0
    heights: dict[str, Any] = {}
    if np.count_nonzero(capped):
        z = tracks.z + tracks.climb_rate * (own.time - tracks.seen)
        vertical = {"heights": z, "climb_rates": tracks.climb_rate, "half_heights": tracks.half_height}
        heights = {name: np.where(capped, values, np.nan) for name, values in vertical.items()}
    obstacles = Obstacles(
        pairs(tracked.offsets + own.here),
        tracks.radius,
        pairs(tracked.velocities + complex(*own.state.wind)),
        influence_radii=np.where(capped, tracks.radius, tracked.inflated + tracked.buffers + reach),
        **heights,
    )
    return obstacles, None if solid.all() else solid
