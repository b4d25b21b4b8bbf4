"""The side view: a flight unrolled into the distance flown over the ground, with all that lay above and below it."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from cavf_guidance.core.inputs import Array
from cavf_guidance.drawing.scan_map import rectangles
from cavf_guidance.report.heights import height_limits
from cavf_guidance.report.log import SURROUNDINGS, FlightLog, Scene

COLUMNS, ROWS = 1000, 250  # of the grid on which the solids are cut
NOTHING = np.empty((0, 2))


class SideView:
    """A point is (distance flown, z)."""

    def __init__(self, log: FlightLog) -> None:
        self.log = log
        self.track = np.column_stack([log.series["x"], log.series["y"]])
        self.along = _lengths(self.track)  # at each row
        self.length = max(float(self.along[-1]), 1.0)
        heights, room = np.append(log.series["z"], log.route_heights), max(3 * log.config.margin, 3.0) + 1
        self.low, self.high = float(heights.min()) - room, float(heights.max()) + room
        self.limits = [limit for limit in height_limits(log) if self.low < limit < self.high]

    def at(self, time: float) -> float:
        return float(np.interp(time, self.log.series["time"], self.along))

    def _places(self, along: Array) -> Array:
        return np.column_stack([np.interp(along, self.along, axis) for axis in self.track.T])

    @cached_property
    def section(self) -> tuple[Array, Array]:
        """Where the solids are, and where their margins are: rectangles of left, bottom, right and top."""
        solids, cell = self.log.solids, np.array([self.length / COLUMNS, (self.high - self.low) / ROWS])
        if not solids:
            return np.empty((0, 4)), np.empty((0, 4))
        rises = np.outer(self.low + cell[1] * (np.arange(ROWS) + 0.5), (0, 0, 1))
        places = self._places(cell[0] * (np.arange(COLUMNS) + 0.5))
        distances = np.array([solids.distance(rises + (x, y, 0)) for x, y in places])
        inside = distances <= math.hypot(*cell) / 2  # so that a wire shows, however thin
        masks = inside, ~inside & (distances <= self.log.config.margin)
        solid, margin = (rectangles(mask) * np.tile(cell, 2) + (0, self.low, 0, self.low) for mask in masks)
        return solid, margin

    @cached_property
    def waypoints(self) -> Array:
        """Rows of a point and its number, for each waypoint with a height whose place the flight came by."""
        log, row, found = self.log, 0, []
        for number, (place, z) in enumerate(zip(log.route, log.route_heights, strict=False), 1):
            across = np.hypot(*(self.track[row:] - place).T)
            # Of two laps that pass alike, the earlier.
            best = int((np.hypot(across, log.series["z"][row:] - z) + self.along[row:] / 100).argmin())
            if across[best] <= log.airspeed + 2 * log.config.margin:
                row += best
                found.append((self.along[row], z, number))
        return np.reshape(found, (-1, 3))

    def dots(self, scene: Scene) -> Array:
        """The map of one moment, where it lies straight above or below the track."""
        from scipy.spatial import KDTree

        if scene.view is None or not len(points := scene.view.surfaces):
            return NOTHING
        spacing, here = scene.view.surface_spacing, self.at(scene.row.time)
        along = np.arange(max(here - SURROUNDINGS, 0), min(here + SURROUNDINGS, self.length), spacing / 2)
        aside, nearest = KDTree(self._places(along)).query(points[:, :2], distance_upper_bound=0.75 * spacing)
        under = np.isfinite(aside)
        return np.column_stack([along[nearest[under]], points[under, 2]])

    def paths(self, scene: Scene) -> tuple[Array, Array]:
        """The searched path and the escape, each unrolled by its own length from where the aircraft is."""
        if (view := scene.view) is None:
            return NOTHING, NOTHING
        return self._ahead(scene, view.path, view.path_heights), self._ahead(
            scene, view.escape_path, view.escape_heights
        )

    def _ahead(self, scene: Scene, path: Array, heights: Array | None) -> Array:
        row = scene.row
        along = self.at(row.time) + _lengths(np.vstack([(row.x, row.y), path]))[1:]
        return np.column_stack([along, np.full(len(path), row.z) if heights is None else heights])


def _lengths(points: Array) -> Array:
    return np.append(0.0, np.hypot(*np.diff(points, axis=0).T).cumsum())
