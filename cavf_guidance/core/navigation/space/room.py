"""The room round the near part of a way, measured on the map itself and not on the search's grid."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.geometry import firsts, pairs
from cavf_guidance.core.inputs import Array, Indices, Plane
from cavf_guidance.core.law import Discs, Own
from cavf_guidance.core.navigation.detour import comfort_of
from cavf_guidance.core.navigation.guide import Guide, Profile
from cavf_guidance.core.scales import approach_speed
from cavf_guidance.core.world.world import World

SPACING = 0.6  # margins between the places that are measured
MOST_PLACES = 48
SHIFT = 1.0  # margins by which a way may move aside when it is smoothed
ONE_DISC = 0.2  # margins: of the points in so small a square, the one nearest to the way's height stands for all
UPRIGHT = 0.9  # a point that lies more than this many times as far over or under the way as beside it bounds its height
EVENING = 3.0  # margins over which the lumps are taken out of its heights
GENTLE = 0.15  # the slope at which it leaves its height for something over or under it
# A craft strays from its way by this share of a delay's flight, and of what a bend turns it aside in a delay.
ASTRAY, SWING = 0.15, 0.6
SQUEEZE = 0.25  # margins that are added to the room for that, or it would never pass a gap that just holds it


class Room(NamedTuple):
    """An entry for each of some places on a way, from the craft on."""

    along: Array
    places: Plane
    heights: Array
    low: Array  # the least and the greatest height there that keep the margin
    high: Array
    gaps: Array  # to the nearest surface
    discs: Discs  # what stands beside the way at its height, with the margin

    @classmethod
    def of(cls, guide: Guide, world: World) -> Room:
        assert world.clouds and world.surfaces and guide.profile
        clouds, scales = world.clouds, world.own.scales
        length = min(guide.to_go, clouds.reach)
        along = guide.along + np.linspace(
            0, length, min(math.ceil(length / (SPACING * scales.margin)) + 1, MOST_PLACES)
        )
        places, heights = guide.path.sample(along), guide.profile.at(guide.path.length - along)
        onward = guide.path.sample(along + scales.margin / 2) - guide.path.sample(along - scales.margin / 2) + 1e-30
        onward /= np.abs(onward)
        across, z, which = _points_near(places, heights, world)
        offsets, over = (across - places[which]) / onward[which], z - heights[which]
        margin, gaps = scales.margin, np.full(len(along), math.inf)
        np.minimum.at(
            gaps, which, np.hypot(offsets.imag, over) + np.maximum(np.abs(offsets.real) - SPACING * margin, 0)
        )

        upright = np.abs(over) > UPRIGHT * np.abs(offsets.imag)
        (aside,) = (~upright & (np.abs(over) < margin)).nonzero()
        aside = aside[np.abs(over[aside]).argsort()]
        aside = aside[firsts(np.round((across[aside] - places[0]) / (ONE_DISC * margin)))]
        discs = Discs(across[aside], np.sqrt(margin**2 - over[aside] ** 2))

        squares = margin**2 - offsets.imag**2 - np.maximum(np.abs(offsets.real) - SPACING * margin / 2, 0) ** 2
        needed, low, high = np.sqrt(np.abs(squares)), np.full(len(along), -math.inf), np.full(len(along), math.inf)
        under, above = (upright & (squares > 0) & side for side in (over < 0, over > 0))
        np.maximum.at(low, which[under], (z + needed)[under])
        np.minimum.at(high, which[above], (z - needed)[above])
        low[1:-1] = np.maximum(low[1:-1], np.maximum(low[2:], low[:-2]))  # a point bounds the places beside its own too
        high[1:-1] = np.minimum(high[1:-1], np.minimum(high[2:], high[:-2]))
        return cls(along, places, heights, low, high, gaps, discs)

    def _eased(self, own: Own) -> tuple[Array, Array]:
        """The least and the greatest heights that leave some room to spare, or as much as there is."""
        spare = np.minimum((self.high - self.low) / 2, own.scales.buffer)
        return np.clip(self.low + spare, *own.heights), np.clip(self.high - spare, *own.heights)

    def profile(self, guide: Guide, own: Own) -> Profile:
        """The way's heights, evened out and moved off what is over and under it. Its end stays."""
        assert guide.profile
        apart = np.abs(self.along - self.along[:, None])
        weights = np.maximum(1 - apart / (EVENING * own.scales.margin), 0)
        even = weights @ self.heights / weights.sum(axis=1)
        heights = even + (self.heights - even) * np.maximum(weights[0], weights[-1])
        low, high = self._eased(own)
        early_low, early_high = (low - GENTLE * apart).max(axis=1), (high + GENTLE * apart).min(axis=1)
        between = (early_low + early_high) / 2
        heights = np.where(early_low <= early_high, np.clip(heights, early_low, early_high), between)
        to_go = guide.path.length - self.along
        near, rest = to_go > 1e-6, guide.profile.to_go <= to_go[-1] + 1e-6
        heights = np.clip(heights, low, high)
        return Profile(
            np.append(guide.profile.to_go[rest], to_go[near][::-1]),
            np.append(guide.profile.heights[rest], heights[near][::-1]),
        )

    def height_for(self, wanted: float, within: float, own: Own) -> float:
        """The nearest height to the one wanted at which level flight is clear for this far, or as far as can be.

        An escape is level, so a craft that climbed only as the way does would have to slow for the crest.
        """
        low, high = self._eased(own)
        low, high = np.maximum.accumulate(low), np.minimum.accumulate(high)
        last = max(int(np.count_nonzero((low <= high) & (self.along <= self.along[0] + within))) - 1, 0)
        return float(min(max(wanted, low[last]), high[last]))

    def bars(self, z: float, within: float) -> bool:
        """Whether something over or under the way stands against level flight at this height."""
        return bool((((self.low > z) | (self.high < z)) & (self.along <= self.along[0] + within)).any())

    def speed(self, own: Own) -> float:
        """The most from which it can slow for each gap and each bend."""
        scales = own.scales
        room = np.maximum(self.gaps - scales.margin, 0) + SQUEEZE * scales.margin
        speeds = room / (ASTRAY * scales.delay)
        if len(room) > 4:
            runs = self.places[2:] - self.places[:-2]
            bends = np.abs(np.angle(runs[2:] * runs[:-2].conj())) / (self.along[2] - self.along[0]) + 1e-9
            least = np.minimum(np.minimum(room[2:-2], room[3:-1]), room[4:])
            speeds[2:-2] = np.minimum(speeds[2:-2], np.sqrt(least / (SWING * bends)) / scales.delay)
        return float(np.maximum(approach_speed(own.config, self.along - self.along[0], speeds), speeds).min())


def _points_near(places: Plane, heights: Array, world: World) -> tuple[Plane, Array, Indices]:
    """Of the map, each with the place that it is nearest to."""
    assert world.clouds
    scales, (x, y, z) = world.own.scales, world.clouds.near.T
    over, beside = scales.margin + scales.buffer, scales.margin + comfort_of(world.own) + SHIFT * scales.margin
    (rows,) = ((z > heights.min() - over) & (z < heights.max() + over)).nonzero()
    across, z, ahead = x[rows] + 1j * y[rows], z[rows], places - places[0]
    offsets = pairs(across - places[0]).astype(np.float32)
    squares = (np.abs(ahead) ** 2).astype(np.float32) - 2 * offsets @ pairs(ahead).T.astype(np.float32)
    which = squares.argmin(axis=1)
    near = (np.abs(across - places[which]) < beside) & (np.abs(z - heights[which]) < over)
    return across[near], z[near], which[near]
