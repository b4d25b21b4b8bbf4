"""What moves among the returns of the scans.

A clump of returns is taken to move if it lies where an earlier sweep saw through. It is then followed from sweep to
sweep, and believed once it has kept going.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from cavf_guidance.core.inputs import Array, Flags, Obstacles, Plane
from cavf_guidance.core.perception.range_scan import Sweep
from cavf_guidance.core.scales import Scales

LOOK_BACK = 0.35  # responses: the age of the sweep that a new one is compared with
LEAST_RETURNS = 2  # in a clump, that were not there before,
LEAST_SHARE = 0.3  # and their share of it
WIDEST = 8.0  # margins: the radius of the largest clump that is followed; anything larger is left to the map
FACE = 0.8  # of its radius: how far the middle of a disc's visible face lies before its centre
BELIEVED_AFTER = 3  # sightings
SLOWEST = 0.1  # of our speed: something slower stands, and goes back to the map
FASTEST = 3.0  # of our speed: how far a second sighting is looked for
STEADY = 0.12  # responses over which a position is smoothed; its velocity takes about three times as long
LOST_AFTER = 1.0  # responses unseen
MOST_FOLLOWED = 64


@dataclass
class _Mover:
    number: int
    position: complex
    radius: float
    time: float  # at which it was last seen
    velocity: complex = 0j
    sightings: int = 1
    stood: float = 0.0  # s for which it has not been seen to move

    @property
    def believed(self) -> bool:
        return self.sightings >= BELIEVED_AFTER

    def see(self, position: complex, radius: float, time: float, scales: Scales) -> None:
        """A least-squares line through the first sightings, which then fades into an alpha-beta filter."""
        elapsed, count = time - self.time, self.sightings + 1
        if elapsed <= 0:
            return
        fading = 1 - math.exp(-elapsed / (STEADY * scales.response))
        alpha = max(2 * (2 * count - 1) / (count * (count + 1)), fading)
        beta = max(6 / (count * (count + 1)), fading**2 / (2 - fading))
        miss = position - self.position - self.velocity * elapsed
        self.position += self.velocity * elapsed + alpha * miss
        self.velocity += beta * miss / elapsed
        self.radius += (radius - self.radius) * (0.5 if radius > self.radius else 0.05)  # part of it may be hidden
        self.stood = self.stood + elapsed if abs(self.velocity) < SLOWEST * scales.speed else 0.0
        self.time, self.sightings = time, count


class Movers:
    def __init__(self) -> None:
        self._followed: list[_Mover] = []
        self._earlier: dict[str, deque[Sweep]] = {}  # by sensor
        self._count = 0

    def take(self, source: str, sweep: Sweep, hits: Plane, joined: Flags, tolerance: float, scales: Scales) -> Flags:
        """Returns which of the hits are of movers. `joined` says which of them continue the one before."""
        earlier = self._earlier.setdefault(source, deque())
        while len(earlier) > 1 and sweep.time - earlier[1].time >= LOOK_BACK * scales.response:
            earlier.popleft()
        moving = np.zeros(len(hits), bool)
        if earlier and len(hits):
            offsets = hits - earlier[0].origin
            distances = np.abs(offsets) + 1e-30
            clear = earlier[0].clear_to(
                np.arctan2(offsets.imag, offsets.real), np.minimum(tolerance / 2 / distances, 1)
            )
            new = clear > distances + tolerance
            if self._followed or np.count_nonzero(new) >= LEAST_RETURNS:
                moving = self._follow(sweep, hits, joined, new, tolerance, scales)
        if not earlier or sweep.time > earlier[-1].time:
            earlier.append(sweep)
        lost = LOST_AFTER * scales.response
        self._followed = [
            mover
            for mover in self._followed
            if sweep.time - mover.time <= (lost if mover.believed else LOOK_BACK * lost)
            and mover.stood <= (lost / 2 if mover.sightings > 2 * BELIEVED_AFTER else 0 if mover.believed else lost)
        ]
        return moving

    def _follow(self, sweep: Sweep, hits: Plane, joined: Flags, new: Flags, tolerance: float, scales: Scales) -> Flags:
        starts = np.flatnonzero(~joined)
        counts = np.diff(starts, append=len(hits))
        means = np.add.reduceat(hits, starts) / counts
        ranges = np.abs(means - sweep.origin) + 1e-30
        radii = (np.abs(hits[starts + counts - 1] - hits[starts]) + ranges * sweep.spacing) / 2
        centres = means + (means - sweep.origin) * (FACE * radii / ranges)
        appeared = np.add.reduceat(new, starts, dtype=int)
        fresh = (appeared >= LEAST_RETURNS) & (appeared >= LEAST_SHARE * counts)
        free, moving = radii < WIDEST * scales.margin, np.zeros(len(starts), bool)
        for mover in sorted(self._followed, key=lambda mover: -mover.sightings):
            if (row := _nearest(mover, centres, radii, free, fresh, sweep.time, tolerance, scales)) is not None:
                mover.see(centres.item(row), radii.item(row), sweep.time, scales)
                free[row], moving[row] = False, mover.believed and not mover.stood
        for row in np.flatnonzero(free & fresh)[: max(MOST_FOLLOWED - len(self._followed), 0)].tolist():
            self._count += 1
            self._followed.append(_Mover(self._count, centres.item(row), radii.item(row), sweep.time))
        return np.repeat(moving, counts)

    def just_believed(self, time: float) -> list[tuple[complex, float]]:
        """The place and size of each whose earlier returns were taken for something that stands."""
        new = (mover for mover in self._followed if mover.sightings == BELIEVED_AFTER and mover.time == time)
        return [(mover.position, 1.5 * mover.radius) for mover in new if not mover.stood]

    def report(self, time: float, tolerance: float) -> Obstacles:
        believed = [mover for mover in self._followed if mover.believed]
        states = [(mover.position + mover.velocity * (time - mover.time), mover.velocity) for mover in believed]
        table = np.array(states, complex).view(float).reshape(-1, 4)
        radii = [mover.radius + tolerance / 2 + abs(mover.velocity) * (time - mover.time) / 4 for mover in believed]
        return Obstacles(
            table[:, :2], radii, table[:, 2:], [mover.number for mover in believed], stamp=time, exact=True
        )


def _nearest(
    mover: _Mover,
    centres: Plane,
    radii: Array,
    free: Flags,
    fresh: Flags,
    time: float,
    tolerance: float,
    scales: Scales,
) -> int | None:
    """The clump that continues a mover. Until that is believed, only one that has also just appeared can."""
    elapsed = time - mover.time
    doubt = FASTEST * scales.speed if mover.sightings == 1 else abs(mover.velocity) / 2
    misses = np.abs(centres - mover.position - mover.velocity * elapsed) + np.maximum(radii - mover.radius, 0)
    misses[~(free if mover.believed else free & fresh)] = math.inf
    row = int(misses.argmin())
    return row if misses.item(row) < mover.radius + tolerance + doubt * elapsed else None
