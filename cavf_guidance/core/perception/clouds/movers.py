"""Which returns of the clouds are of things that move.

A clump of returns where an earlier frame saw through goes to a `Tracker` as a cylinder. It is believed to move once
it has come some way, and the place where it began is seen to be empty.
"""

from __future__ import annotations

import dataclasses
from collections import deque

import numpy as np

from cavf_guidance.core.inputs import Array, Flags, Indices, Obstacles
from cavf_guidance.core.law import Own
from cavf_guidance.core.perception.clouds.frame import PIXEL, Frame
from cavf_guidance.core.perception.mapping.changes import RECENT
from cavf_guidance.core.perception.mapping.movers import DRIFT, LOST_AT_LEAST, SLOWEST, STRAYING, WIDEST
from cavf_guidance.core.perception.tracker import Tracker

DEPTH_NOISE = 0.08  # of its range: a depth camera's returns scatter so far along their rays
MOST_FRESH = 600  # returns that are sorted into clumps
JOINED = 0.6  # margins between two returns of one clump
LEAST_RETURNS = 5
THICK = 1.2  # pixels: what is thinner, as a wire or a twig is, shows in one frame and not in the next
BELIEVED_AFTER = 4  # sightings
NOISE = 0.1  # of the margin: the standard deviation of a clump's centre
LOST = 1.0  # responses for which a mover is predicted after it was last seen


class CloudMovers:
    def __init__(self, first_serial: float) -> None:
        self._followed, self.believed = Tracker(first_serial), Tracker(first_serial)
        self._starts: dict[float, Array] = {}  # where each track began, by its serial
        self._moving: set[float] = set()
        self._earlier: dict[str, deque[Frame]] = {}  # by sensor

    def take(self, source: str, frame: Frame, tolerance: float, own: Own) -> Flags:
        """Returns which of the frame's returns are of movers."""
        earlier, moving = self._earlier.setdefault(source, deque()), np.zeros(len(frame.ranges), bool)
        earlier.append(frame)
        while len(earlier) > 1 and frame.time - earlier[1].time >= RECENT * own.scales.response:
            earlier.popleft()
        (fresh,) = (earlier[0].sees_past(frame.returns) > tolerance + DEPTH_NOISE * frame.ranges).nonzero()
        clumps = _clumps(frame, fresh, own.scales.margin)
        if clumps or len(self._followed.tracks):
            for row in self._follow([frame.returns.take(rows, 1) for rows in clumps], frame, tolerance, own):
                moving[clumps[row]] = True
        return moving

    def _follow(self, clumps: list[Array], frame: Frame, tolerance: float, own: Own) -> list[int]:
        """Returns those of the clumps that move."""
        scales, time = own.scales, max(frame.time, self._followed.stamp)
        low, high = (np.reshape([end(clump, axis=1) for clump in clumps], (-1, 3)) for end in (np.min, np.max))
        centres, halves = (low + high) / 2, (high - low) / 2 + tolerance
        report = Obstacles(
            centres[:, :2], halves[:, :2].max(axis=1), None, None, None, None, time, heights=centres[:, 2],
            half_heights=halves[:, 2],
        )  # fmt: skip
        config = dataclasses.replace(own.config, position_sigma=NOISE * scales.margin, field_of_view=None)
        self._followed.update(report, own.time, own.state, config, scales)
        tracks = self._followed.tracks
        fresh = (time - tracks.seen < LOST_AT_LEAST * scales.response).tolist()
        serials = tracks.serial.tolist()
        starts = dict(zip(serials, (clump[:, clump.shape[1] // 2] for clump in clumps), strict=False)) | self._starts
        self._starts = {serial: starts[serial] for serial in serials}
        self._moving &= {
            serial for serial, age in zip(serials, time - tracks.seen, strict=True) if age < LOST * scales.response
        }
        for row, serial in enumerate(serials[: len(clumps)]):
            start, place = self._starts[serial], centres[row]
            slowest = max(SLOWEST * scales.speed, DRIFT * float(np.linalg.norm(place - frame.origin)))
            if abs(tracks.velocity[row]) < slowest:
                self._moving.discard(serial)
            elif (
                fresh[row]
                and tracks.sightings[row] >= BELIEVED_AFTER
                and np.linalg.norm((place - start)[:2]) > tracks.radius[row]
                and frame.sees_past(start[:, None])[0] > tolerance
            ):
                self._moving.add(serial)
        self._publish([row for row, serial in enumerate(serials) if serial in self._moving], time)
        return [row for row, serial in enumerate(serials[: len(clumps)]) if serial in self._moving]

    def _publish(self, rows: list[int], time: float) -> None:
        """As for the scans' movers, the doubt goes into the radius."""
        self.believed = self._followed.only(rows)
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
