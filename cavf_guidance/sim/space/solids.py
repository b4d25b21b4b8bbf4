"""Many solids at once: how far a place is from them, and how far a ray runs. Both are exact."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cavf_guidance.core.inputs import Array
from cavf_guidance.sim.space.shapes import Box, Ground, Rod

Singles = NDArray[np.float32]
Indices = NDArray[np.intp]
CORNERS = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
SECTORS = 2048  # of the compass: a ray is cast only at the solids that reach into its sector
BATCH = 8192  # pairs of a ray and a solid that are cast at once, which then fit into the processor's cache
ENDLESS = 1e5  # m up and down: the half height of what has no top and no bottom
SHARES, REFINEMENTS = np.linspace(0, 1, 17), 4


class Solids:
    """Each shape is kept as a centre, three axes and half its size along each. A rod is round about its third."""

    def __init__(self, shapes: Iterable[Box | Rod] = (), ground: Ground | None = None) -> None:
        shapes = tuple(shapes)
        frames = [shape.frame() for shape in shapes]
        self.centres = np.reshape([centre for centre, _, _ in frames], (-1, 3))
        self.axes = np.reshape([axes for _, axes, _ in frames], (-1, 3, 3))
        self.halves = np.reshape([halves for _, _, halves in frames], (-1, 3))
        self.round = np.array([isinstance(shape, Rod) for shape in shapes], bool)
        self.ground = ground

    def __bool__(self) -> bool:
        return bool(len(self.centres) or self.ground)

    def with_columns(self, centres: Array, radii: Array, half_heights: Array) -> Solids:
        """These solids, and upright cylinders too: those that move are added for each frame."""
        more = copy.copy(self)
        more.centres = np.vstack([self.centres, centres])
        more.axes = np.vstack([self.axes, np.tile(np.eye(3), (len(radii), 1, 1))])
        more.halves = np.vstack([self.halves, np.column_stack([radii, radii, np.minimum(half_heights, ENDLESS)])])
        more.round = np.append(self.round, np.ones(len(radii), bool))
        return more

    def distance(self, places: ArrayLike) -> Array:
        """From each (x, y, z) to the nearest surface. It is negative inside a solid, and infinite with none."""
        places = np.asarray(places, float)
        least = self.distances(places[..., None, :]).min(axis=-1, initial=math.inf)
        return np.asarray(np.minimum(least, self.ground.distances(places)) if self.ground else least)

    def clearance(self, before: ArrayLike, after: ArrayLike) -> float:
        """The least distance on the straight way between two places.

        Each solid is convex, so the distance from it has one dip along the way, on which the search closes in.
        """
        start, run = np.asarray(before, float), np.subtract(after, before)
        least = float(self.distance([start, start + run]).min())
        near = np.flatnonzero(self.distances(start + run / 2) - np.linalg.norm(run) / 2 < least)
        first, span = np.zeros(len(near)), 1.0
        for _ in range(REFINEMENTS if len(near) else 0):
            shares = np.clip(first + span * SHARES[:, None], 0, 1)
            distances = self.distances(start + shares[..., None] * run, near)
            least = min(least, float(distances.min()))
            span *= 2 / (len(SHARES) - 1)
            first = shares[distances.argmin(axis=0), np.arange(len(near))] - span / 2
        return least

    def cast(self, origin: ArrayLike, rays: ArrayLike, reach: float) -> Singles:
        """How far each of (n, 3) rays of length 1 runs: 0 inside a solid, and infinity if beyond `reach`."""
        origin, ways = np.asarray(origin, float), np.ascontiguousarray(np.transpose(rays), np.float32)
        ranges = np.full(ways.shape[1], np.inf, np.float32)
        distances = self.distances(origin)
        over_ground = float(self.ground.distances(origin)) if self.ground else math.inf
        if distances.min(initial=over_ground) <= 0:
            return np.zeros_like(ranges)
        with np.errstate(all="ignore"):  # a ray along a face meets it at infinity, or nowhere
            if self.ground:
                ranges = over_ground / np.abs(np.minimum(self.ground.normal.astype(np.float32) @ ways, 0))
            sectors = _sector(np.arctan2(ways[1], ways[0])).astype(np.int16) % SECTORS
            order = np.argsort(sectors, kind="stable")
            ways, runs = ways.take(order, axis=1), ranges[order]
            for is_round in (False, True):
                near = np.flatnonzero((distances <= reach) & (self.round == is_round))
                for solids, firsts, counts in self._batches(origin, near, sectors[order]):
                    self._shorten(runs, origin, ways, solids, firsts, counts)
        ranges[order] = runs
        ranges[ranges > reach] = np.inf
        return ranges

    def _local(self, places: Array, which: Indices | slice = slice(None)) -> Array:
        """Places, (..., n, 3) or one for all, each in the axes of its solid."""
        return np.asarray(np.einsum("...ni,nij->...nj", places - self.centres[which], self.axes[which]))

    def distances(self, places: Array, which: Indices | slice = slice(None)) -> Array:
        """From places, (..., n, 3) or one for all, to each box and rod."""
        local, halves, is_round = self._local(places, which), self.halves[which], self.round[which]
        beyond = np.abs(local) - halves
        beyond[..., is_round, 0] = (np.hypot(local[..., 0], local[..., 1]) - halves[:, 0])[..., is_round]
        beyond[..., is_round, 1] = -math.inf
        return np.asarray(np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(axis=-1), 0))

    def _batches(
        self, origin: Array, near: Indices, sectors: NDArray[np.int16]
    ) -> Iterator[tuple[Indices, Indices, Indices]]:
        """Solids, each with the first and the number of the rays, in order of bearing, that may point at it."""
        to_corners = (CORNERS * self.halves[near, None]) @ self.axes[near].swapaxes(1, 2)
        corners = (self.centres[near] - origin)[:, None] + to_corners
        bearings = np.arctan2(corners[..., 1], corners[..., 0])
        turns = (bearings - bearings[:, :1] + math.pi) % math.tau - math.pi
        right, left = bearings[:, 0] + turns.min(axis=1), bearings[:, 0] + turns.max(axis=1)
        overhead = left - right > math.pi - 1e-3  # or underfoot: it lies in every direction
        low = np.where(overhead, 0, (_sector(right) - 1) % SECTORS)
        high = np.where(overhead, SECTORS - 1, low + _sector(left) - _sector(right) + 2)
        # A solid may lie across the first sector, so each has a second stretch of rays, which is mostly empty.
        firsts, ends = (sectors.searchsorted(np.append(at, at - SECTORS).astype(np.int16)) for at in (low, high + 1))
        counts = ends - firsts
        some = np.flatnonzero(counts)
        for batch in np.split(some, np.flatnonzero(np.diff(counts[some].cumsum() // BATCH)) + 1):
            if len(batch):
                yield near[batch % len(near)], firsts[batch], counts[batch]

    def _shorten(
        self, runs: Singles, origin: Array, ways: Singles, solids: Indices, firsts: Indices, counts: Indices
    ) -> None:
        """A ray is inside a solid while it is between each pair of its faces, or its ends and within its radius."""
        stretches = [slice(first, first + count) for first, count in zip(firsts.tolist(), counts.tolist(), strict=True)]
        to_local = self.axes[solids].swapaxes(1, 2).astype(np.float32)
        way = np.hstack([turn @ ways[:, stretch] for turn, stretch in zip(to_local, stretches, strict=True)])
        start = np.repeat(self._local(origin, solids).T.astype(np.float32), counts, axis=1)
        half = np.repeat(self.halves[solids].T.astype(np.float32), counts, axis=1)
        is_round = self.round[solids[0]]
        flat = slice(2 if is_round else 0, 3)
        face = np.copysign(half[flat], way[flat])
        enters = ((-face - start[flat]) / way[flat]).max(axis=0)
        leaves = ((face - start[flat]) / way[flat]).min(axis=0)
        if is_round:
            way[0] += 1e-12  # so that a ray along the axis needs no case of its own
            square = way[0] ** 2 + way[1] ** 2
            middle = -(start[0] * way[0] + start[1] * way[1]) / square
            chord = np.sqrt(half[0] ** 2 * square - (start[0] * way[1] - start[1] * way[0]) ** 2) / square
            enters, leaves = np.maximum(enters, middle - chord), np.minimum(leaves, middle + chord)
        hits = np.where((enters <= leaves) & (enters >= 0), enters, np.float32(np.inf))
        for stretch, end, count in zip(stretches, counts.cumsum().tolist(), counts.tolist(), strict=True):
            np.minimum(runs[stretch], hits[end - count : end], out=runs[stretch])


def _sector(bearings: ArrayLike) -> Array:
    return np.asarray(np.floor(np.multiply(bearings, SECTORS / math.tau) + SECTORS / 2))
