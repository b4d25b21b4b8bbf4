"""Whether the scans and the clouds have looked where a swept path leads."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.geometry import alike, spread
from cavf_guidance.core.inputs import Array, Flags, Indices, Plane
from cavf_guidance.core.law import Own
from cavf_guidance.core.perception.clouds.cloud_map import CloudMap
from cavf_guidance.core.perception.mapping.scan_map import ScanMap
from cavf_guidance.core.world.surfaces import ONE_PLACE
from cavf_guidance.core.world.swept import Pieces

ANY_HEIGHT = (-math.inf, math.inf)
MOST_SAMPLES = 48  # places on one piece at which the sensors must have looked
# In margins: what the clouds must have shown beyond a path in the direction of its travel, and to each side of it.
BEYOND, ASIDE = 0.8, 0.4
THIN = 0.1  # and the range of heights within which a piece counts as level


def beyond_height(own: Own) -> float:
    """What must have been seen over a climb or under a descent. The margin's allowance for drift is not asked for."""
    return BEYOND * (own.config.margin or own.scales.margin)


class Samples(NamedTuple):
    piece: Indices
    offset: Plane
    z: Array
    seen: Flags


class Sight(NamedTuple):
    own: Own
    scans: ScanMap | None
    clouds: CloudMap | None

    def sectors(self) -> list[tuple[float, float]]:
        """For each sensor, the bearing of the middle of its view from the nose, and the width."""
        frames, bearings = (self.clouds.frames, self.clouds.bearings) if self.clouds else ({}, {})
        sectors = [(bearings[source], frame.width) for source, frame in frames.items()]
        return [*sectors, (0.0, self.scans.width)] if self.scans else sectors

    @property
    def width(self) -> float:
        return max(width for _, width in self.sectors())

    def can_show(self, radius: float) -> bool:
        """Whether one look in open air shows the whole of a circle that the aircraft's heading touches."""
        reach = max(
            self.scans.shown if self.scans else 0.0, min(self.clouds.range, self.clouds.reach) if self.clouds else 0.0
        )
        fit = math.sin(min(self.width, math.pi) / 4)  # it lies between the heading and an edge of the view
        return reach * fit > radius * (1 + fit)

    def unseen(self, pieces: Pieces, unseen_speed: float, level: tuple[float, float] = ANY_HEIGHT) -> Array:
        """The share of each piece that is driven faster than this where no sensor has looked.

        A piece that leaves the heights `level` must also have been seen from above or below, if there are clouds.
        """
        which, _, _, seen = self.samples(pieces, unseen_speed, level)
        if np.count_nonzero(seen) == len(seen):
            return np.zeros(pieces.start.shape)
        counts = np.bincount(which, minlength=pieces.start.size)
        return np.asarray(np.bincount(which, ~seen, len(counts)) / np.maximum(counts, 1)).reshape(pieces.start.shape)

    def samples(self, pieces: Pieces, unseen_speed: float, level: tuple[float, float]) -> Samples:
        across = self._across(pieces, unseen_speed)
        if not self.clouds or (pieces.low.min() >= level[0] and pieces.high.max() <= level[1]):
            return across
        return Samples._make(map(np.concatenate, zip(across, self._up_and_down(pieces, level), strict=True)))

    def _across(self, pieces: Pieces, unseen_speed: float) -> Samples:
        """Places along the pieces, or round them if they are loiters."""
        own, scans, beyond = self.own, self.scans, BEYOND * self.own.scales.margin
        spacing, ahead = (scans.body + scans.seen_cell, max(scans.body, scans.seen_cell)) if scans else (beyond, beyond)
        run, width = pieces.run.ravel(), pieces.width.ravel()
        counts = np.minimum(np.ceil((np.abs(run) + math.tau * width) / spacing), MOST_SAMPLES).astype(np.intp)
        counts[pieces.speed.ravel() <= unseen_speed] = 0
        which = np.arange(len(run)).repeat(counts)
        along = (counts.cumsum()[which] - np.arange(len(which))) / counts[which]
        run, around = run[which], width[which] * np.exp(1j * math.tau * along)
        onward = run + 1j * around
        onward /= np.abs(onward) + 1e-30
        places, low = pieces.start.ravel()[which] + run * along + around + ahead * onward, pieces.low.ravel()[which]
        seen = scans.has_seen(places, onward, own.state) if scans else np.zeros(len(which), bool)
        if self.clouds and len(rest := (~seen).nonzero()[0]):
            seen[rest] = self._in_the_clouds(places[rest], onward[rest], low[rest], pieces.high.ravel()[which[rest]])
        return Samples(which, places, low, seen)

    def _in_the_clouds(self, places: Plane, onward: Plane, low: Array, high: Array) -> Flags:
        """A narrow view never shows what is just beside the nose, so there the middle must do."""
        margin, count = self.own.scales.margin, len(places)
        aside = onward * (1j * ASIDE * margin)
        aside[np.abs(places) * math.sin(min(self.width, math.pi) / 2) <= 2 * ASIDE * margin] = 0
        middle = (low + high) / 2
        offsets, heights = [places + aside, places - aside, places], [middle, middle, low]
        if np.count_nonzero(high - low > THIN * margin):
            offsets, heights = [*offsets, places], [*heights, high]
        return np.asarray(self._holds(np.concatenate(offsets), np.concatenate(heights), True).reshape(-1, count).all(0))

    def _up_and_down(self, pieces: Pieces, level: tuple[float, float]) -> Samples:
        """Places under the pieces that lead down, and over those that lead up."""
        low, high, beyond = pieces.low.ravel(), pieces.high.ravel(), beyond_height(self.own)
        (down,), (up,) = (low < level[0]).nonzero(), (high > level[1]).nonzero()
        leaving, heights = np.concatenate((down, up)), np.concatenate((low[down] - beyond, high[up] + beyond))
        rows, along = spread(np.abs(pieces.run.ravel()[leaving]) / beyond, MOST_SAMPLES)
        which = leaving[rows]
        places = pieces.start.ravel()[which] + pieces.run.ravel()[which] * along
        return Samples(which, places, heights[rows], self._holds(places, heights[rows], False))

    def _holds(self, offsets: Plane, z: Array, level: bool) -> Flags:
        assert self.clouds
        own = self.own
        places = np.array((offsets.real + own.state.x, offsets.imag + own.state.y, z))
        some, of_each = alike(places, ONE_PLACE * own.scales.margin)
        places = places[:, some]
        seen = self.clouds.seen.holds(places, level) & self.clouds.heeds(places, own.scales.margin)
        return np.asarray(seen[of_each])
