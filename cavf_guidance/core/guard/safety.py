"""What makes a path safe, and which of the unsafe ones does least harm. Every escape passes through `Judge.cost`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Array, Flags
from cavf_guidance.core.model import Craft, Motion, levelling_off
from cavf_guidance.core.world.swept import Pieces
from cavf_guidance.core.world.world import World

# What a second of flight costs. Within a margin it is the square of the depth, which is 1 at the surface.
CONTACT = 100.0  # far more than any margin
UNSEEN = 0.02  # as much as a seventh of the margin
UNSEEN_LOITER = 1e-3  # less for a fixed-wing, which cannot stop to look
SOFT = 1e-4  # so that no margin is entered to leave another, or to keep away from traffic
CLEAR = 1e-10  # a path that costs no more is safe. Below this, a loiter that is wholly seen is preferred
SOON = 1.0  # responses over which harm counts for less, since there is time to choose again

SHADOW = 0.6  # of a loiter, at most, may be unseen: among obstacles, few lie wholly out of their shadows


class Judge(NamedTuple):
    world: World
    heights: tuple[float, float]  # the least and the greatest that are allowed
    unseen: float  # the cost of flying where no sensor has looked,
    unseen_speed: float  # faster than this,
    level: tuple[float, float]  # or up or down beyond these heights
    lenient: bool = False  # for an escape that is being flown

    def cost(self, pieces: Pieces) -> tuple[Array, Array]:
        """For each path: its cost, and how far it goes into the margin of anything solid."""
        solid, soft = self.world.intrusion(pieces, self.heights, self.lenient)
        deepest = solid.max(axis=0)
        harm: Array | float = 0.0
        if solid.item(solid.argmax()) > 0 or soft.item(soft.argmax()) > 0:
            harm = _solid_harm(solid) + _soft_harm(soft)
        if self.unseen and self.world.sight:
            shares = self.world.sight.unseen(pieces, self.unseen_speed, self.level)
            if np.count_nonzero(shares):
                harm = harm + np.where(out_of_sight(pieces, shares), self.unseen, CLEAR * shares)
        if isinstance(harm, float) or not np.count_nonzero(harm):
            return 0 * deepest, deepest
        return (harm * _weights(pieces, SOON * self.world.own.scales.response)).sum(axis=0), deepest


def out_of_sight(pieces: Pieces, unseen_shares: Array) -> Flags:
    is_loiter = (pieces.run == 0) & (pieces.speed > 0)
    return np.asarray(unseen_shares > SHADOW * is_loiter)


def allowed_heights(world: World, craft: Craft, start: Motion) -> tuple[float, float]:
    """The floor and the ceiling. An aircraft that is beyond one, or bound to be, must only go no further."""
    config = world.own.config
    floor = config.floor if config.max_climb_rate and config.floor is not None else -math.inf
    ceiling = config.ceiling if config.max_climb_rate and config.ceiling is not None else math.inf
    low, high = bound_to_reach(craft, start)
    return min(floor, low), max(ceiling, high)


def bound_to_reach(craft: Craft, start: Motion, creeping: float = 0.0) -> tuple[float, float]:
    """The heights that it passes as it levels off, and those that a climb or a descent at the rate `creeping` adds."""
    coasting = levelling_off(craft, start.climb_rate)
    rounding = 1e-3 * abs(coasting) + 1e-9
    slow = levelling_off(craft, creeping) + creeping * craft.lag
    return start.z + min(coasting, -slow) - rounding, start.z + max(coasting, slow) + rounding


def _solid_harm(depth: Array) -> Array:
    within = np.maximum(depth, 0)
    return np.where(within < 1, within * within, CONTACT + np.minimum(within, CONTACT))


def _soft_harm(depth: Array) -> Array:
    """Within a surface it hardly grows with the depth, so the quickest way out costs least."""
    within = np.maximum(depth, 0)
    return np.asarray(SOFT * np.minimum(within, 1 + within / CONTACT))


def _weights(pieces: Pieces, soon: float) -> Array:
    """Each piece's share of all time to come. A stop counts in full, since the craft may stay there."""
    share = (pieces.ends - pieces.begins) * soon / ((soon + pieces.begins) * (soon + pieces.ends))
    return np.asarray(share + (pieces.speed == 0))
