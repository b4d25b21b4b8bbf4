"""Figures from arrays. One figure holds many lines and becomes one marker, since each marker is slow to send."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.inputs import Array
from cavf_guidance.drawing.palette import Colour
from cavf_guidance.messages.marker_rules import LINE_LIST

POINTS = 8  # the type of marker that takes least to send: one point for each dot
MOST_DASHES = 400
# m. RViz's top-down camera stands at 500 m. It sees nothing above itself, and lines just below it edge-on.
HIGHEST = 200.0


class Figure(NamedTuple):
    """`points` is (n, 2): the ends of lines, the corners of triangles, dots, or where a text stands.

    Lines, triangles and dots may be (n, 3), and then stand at their own heights.
    """

    name: str
    kind: int
    points: Array
    colour: Colour
    size: float = 1.0  # a line's or a dot's width, or a text's height, m
    text: str = ""

    @property
    def vertices(self) -> Array:
        """Of its marker, (n, 3)."""
        return np.pad(self.points, ((0, 0), (0, 3 - self.points.shape[1])))

    @property
    def scale(self) -> tuple[float, float, float]:
        """Of its marker, unless it is a text."""
        return {LINE_LIST: (self.size, 0.0, 0.0), POINTS: (self.size, self.size, 0.0)}.get(self.kind, (1.0, 1.0, 1.0))


def _around(centres: ArrayLike, radii: ArrayLike, corners: ArrayLike, sides: int) -> Array:
    angles = np.multiply(corners, 2 * np.pi / sides)
    unit = np.column_stack([np.cos(angles), np.sin(angles)])
    return np.reshape(np.reshape(centres, (-1, 1, 2)) + np.reshape(radii, (-1, 1, 1)) * unit, (-1, 2))


def discs(centres: ArrayLike, radii: ArrayLike, sides: int = 24) -> Array:
    """Triangles."""
    return _around(centres, radii, [corner for i in range(1, sides - 1) for corner in (0, i, i + 1)], sides)


def rings(centres: ArrayLike, radii: ArrayLike, sides: int = 32) -> Array:
    """Lines."""
    return _around(centres, radii, [corner for i in range(sides) for corner in (i, i + 1)], sides)


def path(points: ArrayLike) -> Array:
    """Lines that join the points in order."""
    return np.repeat(np.asarray(points, float) if np.size(points) else np.empty((0, 2)), 2, axis=0)[1:-1]


def raised(points: Array, heights: ArrayLike | None) -> Array:
    """With a z for each point, if there are heights."""
    return points if heights is None else np.column_stack([points, heights])


def dashed(lines: Array, dash: float) -> Array:
    """The same lines, in dashes of about this length; or longer ones, where they would be too many."""
    starts, runs = lines[::2], lines[1::2] - lines[::2]
    lengths = np.linalg.norm(runs, axis=1)
    counts = np.ceil(lengths / max(1.6 * dash, lengths.sum() / MOST_DASHES)).astype(int)
    line = np.repeat(np.arange(len(starts)), counts)
    place = np.arange(len(line)) - np.repeat(counts.cumsum() - counts, counts)
    shares = (place[:, None] + (0.2, 0.8)) / counts[line, None]
    return np.reshape(starts[line, None] + shares[..., None] * runs[line, None], (-1, lines.shape[1]))


def stacked(figures: Sequence[Figure], height: float, layer: float) -> Iterator[tuple[Figure, float]]:
    """Each with its marker's z. A flat one lies a `layer` above the last, from `height` if RViz can show that."""
    lowest = min(height, HIGHEST - len(figures) * layer)
    for number, figure in enumerate(figures):
        yield figure, lowest + number * layer if figure.points.shape[1] == 2 else 0.0


def arrows(starts: ArrayLike, runs: ArrayLike, head: float) -> Array:
    """Lines. `head` is the greatest length of a barb."""
    start, run = (np.reshape(pairs, (-1, 2)) @ np.array([1, 1j]) for pairs in (starts, runs))
    start, run = start[run != 0], run[run != 0]
    tip, barb = start + run, run * np.minimum(head / np.abs(run), 0.35)
    ends = np.column_stack([start, tip, tip, tip - barb * np.exp(0.45j), tip, tip - barb * np.exp(-0.45j)]).ravel()
    return np.column_stack([ends.real, ends.imag])


def darts(positions: ArrayLike, headings: ArrayLike, length: float) -> Array:
    """Triangles: an aircraft seen from above."""
    outline = np.array([0.6, -0.4 + 0.4j, -0.2, 0.6, -0.2, -0.4 - 0.4j]) * length
    turned = np.exp(1j * np.reshape(headings, (-1, 1))) * outline
    corners = (np.reshape(positions, (-1, 2)) @ np.array([[1], [1j]]) + turned).ravel()
    return np.column_stack([corners.real, corners.imag])
