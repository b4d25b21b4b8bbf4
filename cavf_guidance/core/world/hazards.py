"""Everything that a path must keep away from, as cylinders, and the distance to keep from each."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Array, Indices
from cavf_guidance.core.law import Own
from cavf_guidance.core.perception.tracker import are_still
from cavf_guidance.core.world.prediction import Prediction
from cavf_guidance.core.world.swept import Cylinders, Pieces, combined, distances

HORIZON = 2.5  # responses for which a mover is predicted, beside the time to cross it

# Shares of the margin.
GRAZE = 0.06  # a craft that can hover may lose this to what stands, so that noise does not shut it in a gap
KEPT = 0.9  # from further out the aircraft may stay where it is, and from further in it must leave,
LEAVING = 1.3  # and plan to get this far out, or it would stop as soon as it expected to be out
TOLERANCE = 0.04  # a graze that noise could explain is no cause to give up the escape that is being flown
SLACK = 1e-3  # what "no nearer" allows for the rounding of a path
AMPLE = 1.0  # room beyond this, and the field's buffer, is no better


class Depths(NamedTuple):
    """An entry for each pair of a piece and a thing near it. A depth is 0 at a margin's edge, and 1 at the surface."""

    piece: Indices
    row: Indices
    solid: Array
    soft: Array | None  # for what yields to solids: volumes of separation, and margins that it has yet to leave


class Hazards:
    def __init__(self, known: Prediction, own: Own) -> None:
        time, state, config, scales = own
        tracks = known.tracks
        self._known = known
        self._margin = scales.margin
        self.ample = AMPLE * scales.margin + scales.buffer

        velocity = known.velocities + complex(*state.wind)
        velocity[known.standing & are_still(tracks, scales)] = 0  # or its noise would carry it off in a long escape
        least = max(HORIZON * scales.response, scales.speed / config.max_acceleration if config.hovers else 0.0)
        until = known.inflated * (2 / scales.speed) + least
        self.gaps = known.gaps  # from the aircraft to each surface, in three dimensions
        vertical = None
        if np.count_nonzero(tracks.capped):
            z = tracks.z + tracks.climb_rate * (time - tracks.seen)
            vertical = np.array([z, tracks.climb_rate, np.where(tracks.capped, tracks.half_height, math.inf)])
            until[tracks.capped * tracks.yielding > 0] = -1.0  # traffic with a height is the planner's to avoid
            self.gaps = combined(known.gaps, np.abs(z - state.z) - vertical[2])
        self.horizon: float = max([least, *until[~known.standing].tolist()])  # by then every mover has been predicted
        until[known.standing] = math.inf
        self.cylinders = Cylinders(known.offsets, velocity, tracks.radius, until, vertical)

        self.keep = known.inflated - tracks.radius  # the margin, and the doubt about where the surface is
        if config.hovers:
            self.keep -= GRAZE * scales.margin * known.standing
        self._soft = (self.gaps < KEPT * scales.margin) | (tracks.yielding > 0)

    def depths(self, pieces: Pieces, lenient: bool = False) -> Depths:
        """What the aircraft is too near already, it must come no nearer to."""
        which, rows, apart = distances(pieces, self.cylinders, self.keep + self.ample)
        keep = self.keep[rows]
        least = np.minimum(keep * (1 - TOLERANCE) if lenient else keep, self.gaps[rows] - SLACK * self._margin)
        if not np.count_nonzero(self._soft):
            return Depths(which, rows, 1 - apart / least, None)
        is_solid = self._known.tracks.yielding[rows] == 0
        binds = is_solid & (least > 0)  # from inside an obstacle, any way out will do
        solid = np.where(binds, 1 - apart / np.where(binds, least, 1), -math.inf)
        soft = np.where(self._soft[rows], 1 - apart / np.where(is_solid, LEAVING * keep, keep), -math.inf)
        return Depths(which, rows, solid, soft)

    def crowding(self) -> tuple[float, complex]:
        """How far the aircraft is within a margin that it must leave, and the direction out; or 0 and east."""
        (rows,) = (self._soft & self._known.standing).nonzero()
        if not len(rows):
            return 0.0, 1 + 0j
        row = rows.item(self.gaps[rows].argmin())
        offset = self._known.offsets.item(row) or 1
        return self._margin - self.gaps.item(row), -offset / abs(offset)

    def headroom(self, own: Own, seconds: float, spare: float) -> tuple[float, float]:
        """The least and the greatest height that keep clear of the solids which it could pass within this time.

        They leave some room to `spare`, unless the aircraft is nearer already.
        """
        if self.cylinders.vertical is None:
            return -math.inf, math.inf
        known, z = self._known, own.state.z
        middle, climb_rate, half_height = self.cylinders.vertical
        closing = np.abs(known.velocities) + own.scales.speed
        near = (known.gaps < seconds * closing) & (known.tracks.yielding == 0)
        tops = middle + half_height + np.maximum(climb_rate * seconds, 0)
        bottoms = middle - half_height + np.minimum(climb_rate * seconds, 0)
        least = np.where(known.gaps > 0, 0, self._margin)  # it gives way only to what it is over or under
        most = self.keep + spare
        low = float(np.clip(z, tops + least, tops + most).max(initial=-math.inf, where=near & (tops <= z)))
        high = float(np.clip(z, bottoms - most, bottoms - least).min(initial=math.inf, where=near & (bottoms >= z)))
        return (low, high) if low <= high else ((low + high) / 2, (low + high) / 2)
