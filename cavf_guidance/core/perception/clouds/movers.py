"""Which returns of the clouds are of things that move.

A clump of returns where an earlier frame saw through goes to a `Tracker` as a cylinder. It is believed to move once
it has come some way, and the place where it began is seen to be empty.
"""

from __future__ import annotations

import dataclasses
from collections import deque

import numpy as np

from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.inputs import Array, Flags, Indices, Obstacles
from cavf_guidance.core.law import Own
from cavf_guidance.core.perception.clouds.frame import PIXEL, Frame
from cavf_guidance.core.perception.mapping.movers import DRIFT, SLOWEST, STRAYING, TRAIL, WIDEST
from cavf_guidance.core.perception.tracker import Tracker

OLD = 0.7  # responses: a frame is compared with one that is this old, and with one half as old
MOST_KEPT = 8  # frames of each sensor within that time
DEPTH_NOISE = 0.08  # of its range: a depth camera's returns scatter so far along their rays
MOST_FRESH = 600  # returns that are sorted into clumps
JOINED = 0.6  # margins between two returns of one clump
LEAST_RETURNS = 5
THICK = 1.2  # pixels: what is thinner, as a wire or a twig is, shows in one frame and not in the next
BELIEVED_AFTER = 4  # sightings
NOISE = 0.1  # of the margin: the standard deviation of a clump's centre


class CloudMovers:
    def __init__(self, first_serial: float) -> None:
        self._followed, self.believed = Tracker(first_serial), Tracker(first_serial)
        self._starts: dict[float, Array] = {}  # a place in each track's first clump, by its serial
        self._moving: set[float] = set()
        self._earlier: dict[str, deque[Frame]] = {}  # by sensor

    def take(self, source: str, frame: Frame, tolerance: float, own: Own) -> Flags:
        """Returns which of the frame's returns are of movers."""
        earlier, span = self._earlier.setdefault(source, deque([frame])), OLD * own.scales.response
        if frame.time - earlier[-1].time >= span / MOST_KEPT:
            earlier.append(frame)
        while len(earlier) > 1 and frame.time - earlier[1].time >= span:
            earlier.popleft()
        # Noise puts some returns before their surface, where a ray that grazed it has passed. So each is taken deeper.
        inside = frame.returns + (frame.returns - frame.origin[:, None]) * (tolerance / 2 / frame.ranges)
        past = np.maximum(earlier[0].sees_past(inside), earlier[len(earlier) // 2].sees_past(inside))
        clumps = _clumps(frame, (past > tolerance + DEPTH_NOISE * frame.ranges).nonzero()[0], own.scales.margin)
        moving = np.zeros(len(frame.ranges), bool)
        if clumps or len(self._followed.tracks):
            self._follow([inside.take(rows, 1) for rows in clumps], frame, tolerance, own)
            tracks, (x, y, z) = self.believed.tracks, frame.returns
            for row in (tracks.seen >= frame.time).nonzero()[0]:  # what it only may have become is not hidden
                within = np.abs(x + 1j * y - tracks.position[row]) < tracks.radius[row]
                moving |= within & (np.abs(z - tracks.z[row]) < tracks.half_height[row])
        return moving

    def on_a_trail(self, points: Array, own: Own) -> Flags:
        """Which points lie where a mover has just been."""
        tracks, across = self.believed.tracks, points[0] + 1j * points[1]
        back = -TRAIL * own.scales.response * tracks.velocity
        return np.asarray((distance_to_segments(across[:, None], tracks.position, back) < tracks.radius).any(axis=1))

    def _follow(self, clumps: list[Array], frame: Frame, tolerance: float, own: Own) -> None:
        scales, time = own.scales, max(frame.time, self._followed.stamp)
        low, high = (np.reshape([end(clump, axis=1) for clump in clumps], (-1, 3)) for end in (np.min, np.max))
        centres, halves = (low + high) / 2, (high - low) / 2 + tolerance
        report = Obstacles(
            centres[:, :2], halves[:, :2].max(1), stamp=time, heights=centres[:, 2], half_heights=halves[:, 2]
        )
        config = dataclasses.replace(own.config, position_sigma=NOISE * scales.margin, field_of_view=None)
        self._followed.update(report, own.time, own.state, config, scales)

        tracks = self._followed.tracks  # first those of the clumps, in their order
        serials = tracks.serial.tolist()
        for row, (serial, clump, centre) in enumerate(zip(serials, clumps, centres, strict=False)):
            start = self._starts.setdefault(serial, clump[:, clump.shape[1] // 2])
            slowest = max(SLOWEST * scales.speed, DRIFT * float(np.linalg.norm(centre - frame.origin)))
            has_left = np.linalg.norm((centre - start)[:2]) > tracks.radius[row]
            if abs(tracks.velocity[row]) < slowest:
                self._moving.discard(serial)
            elif has_left and tracks.sightings[row] >= BELIEVED_AFTER and frame.sees_past(start[:, None]) > tolerance:
                self._moving.add(serial)
        self._starts = {serial: self._starts[serial] for serial in serials}
        self._moving &= set(serials)

        # As for the scans' movers, the doubt goes into the radius.
        self.believed = self._followed.only([row for row, serial in enumerate(serials) if serial in self._moving])
        self.believed.exact, tracks = True, self.believed.tracks
        tracks.radius += STRAYING * np.abs(tracks.velocity) * (time - tracks.seen)
        tracks.position_variance[:] = tracks.covariance[:] = tracks.velocity_variance[:] = tracks.acceleration[:] = 0


def _clumps(frame: Frame, fresh: Indices, margin: float) -> list[Indices]:
    """The rows of each group of these returns that could be one solid thing."""
    from scipy.sparse import coo_matrix, csgraph
    from scipy.spatial import cKDTree

    if len(fresh) < LEAST_RETURNS:
        return []
    fresh = fresh[:: 1 + len(fresh) // MOST_FRESH]
    points = frame.returns.take(fresh, 1)
    pairs = cKDTree(points.T).query_pairs(JOINED * margin, output_type="ndarray")
    if len(pairs) < LEAST_RETURNS:
        return []
    labels = csgraph.connected_components(
        coo_matrix((np.ones(len(pairs)), pairs.T), (len(fresh),) * 2), directed=False
    )[1]
    clumps = []
    for label in (np.bincount(labels) >= LEAST_RETURNS).nonzero()[0].tolist():
        rows = fresh[labels == label]
        offsets = frame.returns.take(rows, 1) - frame.origin[:, None]
        rays = offsets / frame.ranges[rows]
        thinnest = np.sqrt(12 * max(np.linalg.eigvalsh(np.cov(rays))[1], 0))  # across the line of sight, rad
        if thinnest > THICK * PIXEL and np.ptp(offsets[:2], axis=1).max() < 2 * WIDEST * margin:
            clumps.append(rows)
    return clumps
