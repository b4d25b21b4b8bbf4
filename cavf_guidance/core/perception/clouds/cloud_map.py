"""The clouds together: surfaces that stand, things that move, and the space that has been seen."""

from __future__ import annotations

import importlib
import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.inputs import Array, Flags
from cavf_guidance.core.law import Discs, Own
from cavf_guidance.core.model import CLIMB_LAG
from cavf_guidance.core.perception.cadence import Streams
from cavf_guidance.core.perception.clouds.frame import Frame
from cavf_guidance.core.perception.clouds.movers import CloudMovers
from cavf_guidance.core.perception.clouds.seen_space import SeenSpace
from cavf_guidance.core.perception.clouds.voxels import Voxels
from cavf_guidance.core.perception.mapping.scan_map import NOISE_SIGMAS, SEEN_RESPONSES
from cavf_guidance.core.perception.range_cloud import RangeCloud
from cavf_guidance.core.scales import look_ahead

# In margins.
CELL = 0.3
LEAST_SLACK, MOST_SLACK = 0.05, 0.5  # by which a view may miss the level of the craft's centre
BESIDE, LEAST_REACH = 2.5, 13.0  # what is heeded beside a path, and at least ahead
STALE = 0.5  # that the craft may move before the points that it heeds are chosen again
CLEARING = 0.25  # of the tolerance for noise. A pixel's nearest return is on the near side of the noise already
LEAD = 0.38  # of the reach: how far ahead the middle of what is heeded lies, at cruise speed


def load_scipy() -> None:
    """It takes a third of a second, which neither a step nor a program that only imports the package can spare."""
    for part in ("ndimage", "sparse.csgraph", "spatial"):
        importlib.import_module(f"scipy.{part}")


class CloudMap:
    """`near` holds the points that can matter to the next few seconds, and `tree` finds them."""

    def __init__(self, own: Own, first_serial: float) -> None:
        self.margin = own.scales.margin
        self.voxels, self.seen = Voxels(CELL * self.margin), SeenSpace(own.place, self.margin)
        self.movers, self.streams = CloudMovers(first_serial), Streams()
        self.frames: dict[str, Frame] = {}  # the last of each sensor
        self.bearings: dict[str, float] = {}  # and where that sensor looks, from the nose
        self._chosen_at = np.full(3, math.inf)

    @property
    def range(self) -> float:
        return max(frame.max_range for frame in self.frames.values())

    def slope(self, up: bool) -> float:
        """The steepest climb or descent that a sensor covers while the craft is level."""
        return max(frame.slopes[1] if up else -frame.slopes[0] for frame in self.frames.values())

    def update(self, clouds: Mapping[str, RangeCloud], own: Own) -> None:
        """Take the clouds that are new."""
        place, self.reach = own.place, _reach(own)
        tolerance = NOISE_SIGMAS * own.config.position_sigma + self.voxels.cell / 2
        new = self.streams.new(clouds, own.time)
        for source, stamp in new.items():
            frame = self.frames[source] = Frame(clouds[source], stamp, own.config.position_sigma)
            self.bearings[source] = wrap(direction(complex(*frame.rotation[:2, 0])) - own.state.nose)
            self.streams.hear(source, bool(frame.image.any()), own.time)
            off_centre = abs(frame.origin[2] - place[2] + own.state.climb_rate * (own.time - stamp))
            self.seen.add(frame, min(off_centre + LEAST_SLACK * self.margin, MOST_SLACK * self.margin))
            hits = ~self.movers.take(source, frame, tolerance, own) & _within_the_limits(frame.returns[2], own)
            self.voxels.take(frame, hits, CLEARING * tolerance, self.reach, partial(self.movers.on_a_trail, own=own))
        for source in self.frames.keys() - self.streams.rhythms.keys():
            del self.frames[source], self.bearings[source]
        if new or math.dist(place, self._chosen_at) > STALE * self.margin:
            self._choose(own)

    def _choose(self, own: Own) -> None:
        """An upright cylinder of the map is heeded. The faster a craft that can hover flies, the less lies behind."""
        from scipy.spatial import cKDTree

        config, climb_rate = own.config, abs(own.state.climb_rate)
        lead = LEAD * self.reach * own.velocity / max(own.scales.speed, abs(own.velocity)) if config.hovers else 0j
        self._chosen_at, self._middle, self._radius = own.place, own.here + lead, self.reach - abs(lead)
        levelling = climb_rate * (CLIMB_LAG + climb_rate / config.max_vertical_acceleration)
        self._half_height = BESIDE * self.margin + levelling + config.max_climb_rate * own.scales.delay
        points = self.voxels.points
        rows = self.heeds(points, 0.0).nonzero()[0]
        if not len(rows) and points.size:  # the nearest gives the clearance
            rows = np.array([self.voxels.squares_to(own.place).argmin()])
        self.near: Array = np.ascontiguousarray(points.take(rows, 1).T)
        self.tree = cKDTree(self.near, leafsize=32, balanced_tree=False, compact_nodes=False)

    def heeds(self, places: Array, room: float) -> Flags:
        """Whether all that lies within this much room of each place is among the `near` points."""
        x, y, z = places
        within = np.square(x - self._middle.real) + np.square(y - self._middle.imag) < (self._radius - room) ** 2
        return np.asarray(within & (np.abs(z - self._chosen_at[2]) < self._half_height - room))

    def hides(self, places: Array) -> Flags:
        """Which places have not been seen although they are near enough. Often they are inside something."""
        hidden: Flags = np.square(places - self._chosen_at[:, None]).sum(axis=0) < self.range**2
        hidden[hidden] = ~self.seen.holds(places.compress(hidden, 1), level=True)
        return hidden

    def covers(self, place: Array, margin: float) -> bool:
        """Whether a place is within a margin of what stands."""
        return bool(self.voxels.squares_to(place).min(initial=math.inf) < margin**2)

    def at_height(self, z: float, margin: float) -> Discs:
        """All that level flight at this height must keep a margin from, however far off."""
        x, y, _ = self.voxels.points.compress(np.abs(self.voxels.points[2] - z) < margin, 1)
        return Discs(x + 1j * y, np.zeros(len(x)))


def _reach(own: Own) -> float:
    scales = own.scales
    if not own.config.hovers:
        return SEEN_RESPONSES * scales.speed * scales.response
    return max(look_ahead(own.config, own.state.airspeed, scales) + BESIDE * scales.margin, LEAST_REACH * scales.margin)


def _within_the_limits(z: Array, own: Own) -> Flags:
    """What lies far under the floor or over the ceiling, as a roof or a canopy may, would only fill the map."""
    floor, ceiling = own.heights if own.config.climbs else (-math.inf, math.inf)
    beyond = BESIDE * own.scales.margin
    return (z > floor - beyond) & (z < ceiling + beyond)
