"""Obstacles as a message gives them: in three dimensions, in the message's own frame."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.messages.geometry import Transform


@dataclass(frozen=True)
class Sightings:
    """Bad numbers are kept: `Obstacles` leaves their rows out and counts them."""

    positions: Array  # (n, 3)
    radii: Array  # (n,) of the footprint
    half_heights: Array  # (n,), infinite where the height is unknown
    velocities: Array | None = None  # (n, 3), over the ground
    ids: NDArray[Any] | None = None
    influence_radii: Array | None = None
    sharpness: Array | None = None
    solid: NDArray[np.bool_] | None = None  # false for a volume of separation; without it, all are solid
    climb_rates: Array | None = None  # (n,), not finite where it is unknown
    cylinders: bool = False  # the sender stated the half heights, so the law goes by them and no height band applies
    screen: Callable[[Array], None] | None = None  # raises if the positions to be flown prove to be a raw cloud

    def __len__(self) -> int:
        return len(self.positions)

    def placed(self, transform: Transform) -> Sightings:
        with np.errstate(all="ignore"):
            positions = transform.move(self.positions)
            velocities = None if self.velocities is None else transform.turn(self.velocities)
            climb_rates = self.climb_rates
            if climb_rates is not None:
                up = climb_rates * transform.rotation[2, 2] if velocities is None else velocities[:, 2]
                climb_rates = np.where(np.isfinite(climb_rates), up, np.nan)
        return replace(self, positions=positions, velocities=velocities, climb_rates=climb_rates)

    def within(self, height: float, band: float) -> NDArray[np.bool_]:
        """Which of them reach to within `band` of a height. Bad rows do, so that they are counted."""
        if band == math.inf or self.cylinders:
            return np.ones(len(self), dtype=bool)
        with np.errstate(all="ignore"):
            return np.asarray(~(np.abs(self.positions[:, 2] - height) - np.abs(self.half_heights) > band))

    def obstacles(
        self, rows: NDArray[np.bool_], stamp: float | None, exact: bool = False, solid: bool = True
    ) -> Obstacles:
        """Those of `rows` that are solid, or else those that are not."""
        rows = rows & ((True if self.solid is None else self.solid) == solid)
        chosen = slice(None) if rows.all() else rows
        ids, influence_radii, sharpness = (
            None if column is None else column[chosen] for column in (self.ids, self.influence_radii, self.sharpness)
        )
        velocities = None if self.velocities is None else self.velocities[chosen, :2]
        discs = self.positions[chosen, :2], self.radii[chosen]
        vertical = (self.positions[:, 2], self.climb_rates, self.half_heights) if self.cylinders else (None,) * 3
        z, climb_rates, half_heights = (None if column is None else column[chosen] for column in vertical)
        return Obstacles(
            *discs, velocities, ids, influence_radii, sharpness, stamp, exact, solid, z, climb_rates, half_heights
        )

    def check_some_are_good(self) -> None:
        """Bad rows alone must not pass for a clear sky."""
        rows = np.ones(len(self), dtype=bool)
        if len(self) and not any(len(self.obstacles(rows, None, solid=solid)) for solid in (True, False)):
            raise InputError(f"all {len(self)} obstacles have a negative radius or are not finite")


def usable_ids(ids: NDArray[Any]) -> NDArray[Any] | None:
    """Ids that repeat, as in a field left at zero, identify nothing."""
    if ids.dtype.kind == "f" and not np.isfinite(ids).all():
        return None
    ordered = np.sort(ids)
    return None if (ordered[1:] == ordered[:-1]).any() else ids
