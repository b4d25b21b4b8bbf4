"""Obstacles as a message gives them: in three dimensions, in the message's own frame."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.messages.geometry import Transform

Fates = NDArray[np.int8]
DROPPED, DISC, CYLINDER = range(3)  # a disc has no top and no bottom


class Band(NamedTuple):
    """The heights round the aircraft's in which an obstacle is in the way, whatever its own top and bottom."""

    height: float = 0.0
    half_width: float = math.inf
    limits: tuple[float, float] | None = None  # the floor and the ceiling, if the law may climb
    margin: float = 0.0  # which the law keeps from a cylinder

    @property
    def padding(self) -> float:
        """Of a cylinder beyond the band. Were the law to bring it into the band, it would be a wall all round."""
        return max(self.half_width - self.margin, 0.0)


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

    def sorted_by(self, band: Band) -> Fates:
        """What becomes of each row. Bad rows are kept, so that they are counted."""
        fates = np.full(len(self), CYLINDER if self.cylinders else DISC, dtype=np.int8)
        if band.half_width == math.inf or self.cylinders:
            return fates
        with np.errstate(all="ignore"):
            z, extent = self.positions[:, 2], np.abs(self.half_heights) + band.half_width
            beyond = np.abs(z - band.height) > extent
            fates[beyond] = DROPPED
            if band.limits:
                low, high = min(band.limits[0], band.height), max(band.limits[1], band.height)
                fates[beyond & (z + extent >= low) & (z - extent <= high)] = CYLINDER
        return fates

    def obstacles(
        self, fates: Fates, band: Band, stamp: float | None, exact: bool = False, solid: bool = True
    ) -> Obstacles:
        """Those not dropped that are solid, or else those that are not."""
        rows = (fates != DROPPED) & ((True if self.solid is None else self.solid) == solid)
        chosen = slice(None) if rows.all() else rows
        vertical: tuple[Array | None, ...] = (None, None, None)
        if (fates[chosen] == CYLINDER).any():
            half_heights = self.half_heights if self.cylinders else np.abs(self.half_heights) + band.padding
            vertical = self.positions[:, 2], self.climb_rates, np.where(fates == CYLINDER, half_heights, np.inf)
        ids, influence_radii, sharpness, z, climb_rates, halves = (
            None if column is None else column[chosen]
            for column in (self.ids, self.influence_radii, self.sharpness, *vertical)
        )
        velocities = None if self.velocities is None else self.velocities[chosen, :2]
        discs = self.positions[chosen, :2], self.radii[chosen]
        return Obstacles(
            *discs, velocities, ids, influence_radii, sharpness, stamp, exact, solid, z, climb_rates, halves
        )

    def check_some_are_good(self) -> None:
        """Bad rows alone must not pass for a clear sky."""
        fates = self.sorted_by(Band())
        if len(self) and not any(len(self.obstacles(fates, Band(), None, solid=solid)) for solid in (True, False)):
            raise InputError(f"all {len(self)} obstacles have a negative radius or are not finite")


def usable_ids(ids: NDArray[Any]) -> NDArray[Any] | None:
    """Ids that repeat, as in a field left at zero, identify nothing."""
    if ids.dtype.kind == "f" and not np.isfinite(ids).all():
        return None
    ordered = np.sort(ids)
    return None if (ordered[1:] == ordered[:-1]).any() else ids
