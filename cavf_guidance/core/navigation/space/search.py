"""The search in three dimensions, on a window that lies along the line to the target and slides with the craft.

It takes what has not been seen for open. The window grows only if it holds no way.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Array, Indices
from cavf_guidance.core.law import Discs
from cavf_guidance.core.navigation.costmap import DISCOURAGED, Work
from cavf_guidance.core.navigation.search import BETTER, TURNING_ROOM
from cavf_guidance.core.navigation.space.grid import FLATTER, Grid
from cavf_guidance.core.navigation.wave import Wave, straightened

MOVES = np.array([*((x, y, 0) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y), (0, 0, 1), (0, 0, -1)])
# The first window, in margins: behind the start, to each side, and over and under the two ends.
BEHIND, BESIDE, OVER = 3.0, 11.0, 4.5
MOST_RISE = 25.0  # margins of the target's height that a window spans
FINEST = 0.5  # margins: a cell's width
GROWTHS = {1.0: 40_000, 2.0: 120_000, 4.0: 250_000}  # of the window, each with the most cells that it may have
LEAP = 1.4  # margins from an end to the first open cell, which is too short to cross a wall
FIRST_SLACK = 0.15  # of the window's length: how much more than the straight line the first wave's paths may cost
# The way that is being flown has been fitted to the map itself. Its crowding counts for this share, and no cell is closed.
PROVEN, THROUGH = 0.5, 10.0


class Question(NamedTuple):
    surfaces: Array  # (3, n)
    discs: Discs  # with the margin
    plugs: Array  # (n, 3) places at which earlier ways proved to be blocked
    start: Array
    target: Array
    flown: Array | None  # the way in use, from the start to the target
    turn: complex  # the heading at the start, as long as the turn radius
    ahead: float  # the first window's length
    heights: tuple[float, float]  # the least and the greatest that may be flown
    price: float  # of a metre of height, in metres across
    margin: float
    comfort: float  # the room beyond the margin that is worth some way round,
    headroom: float  # and some way over or under


def search(question: Question) -> Work[Array | None]:
    """The corners of the way, or the way in use if none is much better, or None if there is no way."""
    start, margin = question.start, question.margin
    frame = complex(*(question.target - start)[:2]) or 1
    frame /= abs(frame)
    axes = np.array([[frame.real, frame.imag, 0], [-frame.imag, frame.real, 0], [0, 0, 1]])
    target, plugs = axes @ (question.target - start), (question.plugs - start) @ axes.T
    points = axes @ (question.surfaces - start[:, None])
    discs = Discs((question.discs.centres - complex(*start[:2])) / frame, question.discs.radii)
    flown = None if question.flown is None else (question.flown - start) @ axes.T
    for growth, most_cells in GROWTHS.items():
        low, high = _window(question, target, flown, growth)
        cell = max(FINEST * margin, (np.maximum(high - low, margin).prod() / (FLATTER * most_cells)) ** (1 / 3))
        grid = Grid(low, high, cell, question.price)
        yield from grid.draw(points, discs, margin, question.comfort, question.headroom)
        grid.discourage(plugs[:, 0] + 1j * plugs[:, 1], margin, DISCOURAGED, plugs[:, 2])
        if question.turn:
            grid.discourage(TURNING_ROOM * question.turn / frame, abs(question.turn), DISCOURAGED / 2)
        most = math.inf
        if flown is not None:
            beyond = max(target[0] - high[0], 0)  # which all ways have in common
            length, cost = (
                grid.lengths(np.diff(flown, axis=0)).sum(),
                grid.line_costs(flown[:-1], flown[1:], THROUGH).sum(),
            )
            most = BETTER * (length - beyond) + beyond + PROVEN * (cost - length)
        cells, enclosed = yield from _spread(grid, target, most, LEAP * margin + cell / 2)
        if cells is not None:
            way = np.vstack((np.zeros(3), grid.places(cells), target))
            steps = grid.lengths(np.diff(way, axis=0)) * np.minimum(grid.costs[grid.cells(way[1:])], 1e3)
            steps[-1] = min(grid.line_costs(way[-2], way[-1:])[0], steps[-1])
            corners: Array = yield from straightened(way, steps, grid.line_costs, cell)
            return start + corners @ axes
        if flown is not None or enclosed:
            break
    return question.flown


def _window(question: Question, target: Array, flown: Array | None, growth: float) -> tuple[Array, Array]:
    """Its two corners. It holds the way in use, or a way out of a deep trap would be given up for the trap."""
    unit = growth * question.margin
    end = np.clip(target, -MOST_RISE * unit, (growth * question.ahead, 0, MOST_RISE * unit))
    end[2] *= end[0] / target[0] if target[0] > end[0] else 1
    held = np.array([np.zeros(3), end, *(() if flown is None else flown[flown[:, 0] < end[0]])])
    low = held.min(axis=0) - unit * np.array([BEHIND, BESIDE, OVER])
    high = held.max(axis=0) + unit * np.array([BEHIND, BESIDE, OVER])
    floor, ceiling = np.subtract(question.heights, question.start[2])
    low[2], high[2] = min(max(low[2], floor), 0), max(min(high[2], ceiling), 0)
    return low, high


def _spread(grid: Grid, target: Array, most: float, leap: float) -> Work[tuple[Indices | None, bool]]:
    """The cells of the cheapest path, if it costs less than `most`. Without one: whether the start is shut in."""
    x, y, z = np.ix_(*grid.axes)
    straight = grid.lengths(target[None]).item()
    to_go = np.hypot(x - np.float32(target[0]), y) - np.float32(straight)
    to_go = (to_go + np.float32(grid.price) * np.abs(z - np.float32(target[2]))).ravel()
    if target[0] > grid.axes[0][-2]:
        ends = grid.strides[0] * (grid.shape[0] - 2) + np.arange(grid.strides[0])
        ends = ends[grid.costs[ends] < np.inf]
    else:
        ends = grid.open_cells_near(grid.places(grid.cells(target[None]))[0], leap)
    front = grid.open_cells_near(np.zeros(3), leap)
    wave = Wave(grid.costs, MOVES @ grid.strides, grid.lengths(MOVES * grid.sizes).astype(np.float32), to_go, grid.cell)
    slack = FIRST_SLACK * grid.cell * grid.shape[0]
    cells = yield from wave.spread(front, grid.lengths(grid.places(front)), ends, slack, most - straight)
    if cells is not None:
        return cells, False
    reached = wave.reached().reshape(grid.shape)
    return None, not (reached[[1, -2]].any() or reached[:, [1, -2]].any() or reached[:, :, -2].any())
