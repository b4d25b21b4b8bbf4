"""The search in three dimensions, on a window that lies along the line to the target and slides with the craft.

It takes what has not been seen for open. The window grows only if it holds no way.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Array, Flags, Indices
from cavf_guidance.core.law import Discs, Own
from cavf_guidance.core.navigation.costmap import DISCOURAGED, Work
from cavf_guidance.core.navigation.detour import comfort_of, turning_room
from cavf_guidance.core.navigation.search import BETTER, TURNING_ROOM
from cavf_guidance.core.navigation.space.grid import FLATTER, Grid
from cavf_guidance.core.navigation.space.way import columns
from cavf_guidance.core.navigation.wave import Wave, straightened
from cavf_guidance.core.path import Path
from cavf_guidance.core.world.world import World

MOVES = np.array([*((x, y, 0) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y), (0, 0, 1), (0, 0, -1)])
# The first window, in margins: behind the start, to each side, and over and under the two ends.
BEHIND, BESIDE, OVER = 3.0, 11.0, 3.2
SHORTEST, LONGEST = 20.0, 34.0  # and ahead, by the sensors' range
WINDING = 10.0  # margins that a way is longer than the straight line, if it goes round something
UNSEEN = 0.7  # what a hidden cell costs more, or a way would chase the edge of each surface as it comes into view
PIVOT = 3.0  # margins: the turn radius that a turn on the spot counts as
LEVEL_PRICE, VIEW_PRICE = 0.4, 0.1  # of a metre of height; the second is over the slope that the sensors cover
MOST_RISE = 25.0  # margins of the target's height that a window spans
FINEST = 0.5  # margins: a cell's width
GROWTHS = {
    1.0: 55_000,
    2.0: 100_000,
    5.0: 200_000,
    20.0: 300_000,
}  # of the window, each with the most cells that it may have
LEAP = 1.4  # margins from an end to the first open cell, which is too short to cross a wall
FIRST_SLACK = 0.15  # of the window's length: how much more than the straight line the first wave's paths may cost
# The way in use has been fitted to the map itself. So its crowding counts for a share, and a closed cell costs this.
PROVEN, THROUGH = 0.25, 10.0


class Question(NamedTuple):
    surfaces: Array  # (3, n)
    discs: Discs  # with the margin
    plugs: Array  # (n, 3) places at which earlier ways proved to be blocked
    start: Array
    target: Array
    flown: Array | None  # the way in use, from the start to the target
    serves: bool  # that is still open
    turn: complex  # the heading at the start, as long as the turn radius
    ahead: float  # the first window's length
    price: float  # of a metre of height, in metres across
    own: Own
    hidden: Callable[[Array], Flags]  # which of (3, n) places no sensor has shown, although they are in range

    @classmethod
    def of(cls, world: World, bound: Array, target: Array, flown: Array | None, serves: bool, plugs: Array) -> Question:
        """From the end of what the craft is `bound` to fly."""
        assert world.clouds
        own, clouds, margin = world.own, world.clouds, world.own.scales.margin
        turn = turning_room(own, bound[:, 0] + 1j * bound[:, 1])
        turn *= max(1, PIVOT * margin / abs(turn))
        ahead = min(max(clouds.range + clouds.reach / 2, SHORTEST * margin), LONGEST * margin)
        price = LEVEL_PRICE + VIEW_PRICE / max(min(clouds.slope(up=True), clouds.slope(up=False)), VIEW_PRICE)
        discs = columns(world, margin, math.inf)
        return cls(
            clouds.voxels.points.copy(),
            discs,
            plugs,
            bound[-1],
            target,
            flown,
            serves,
            turn,
            ahead,
            price,
            own,
            clouds.hides,
        )


def search(question: Question) -> Work[Array | None]:
    """The corners of the way, or the way in use if that serves and none is much better, or None if there is no way."""
    start, scales, comfort = question.start, question.own.scales, comfort_of(question.own)
    frame = complex(*(question.target - start)[:2]) or 1
    frame /= abs(frame)
    axes = np.array([[frame.real, frame.imag, 0], [-frame.imag, frame.real, 0], [0, 0, 1]])
    target, plugs = axes @ (question.target - start), (question.plugs - start) @ axes.T
    points = axes @ (question.surfaces - start[:, None])
    discs = Discs((question.discs.centres - complex(*start[:2])) / frame, question.discs.radii)
    flown = np.zeros((1, 3)) if question.flown is None else (question.flown - start) @ axes.T
    known = _extent(points, discs, 2 * (scales.margin + comfort))
    for growth, most_cells in GROWTHS.items():
        low, high = _window(question, target, flown, growth, known)
        volume = np.maximum(high - low, scales.margin).prod()
        grid = Grid(
            low, high, max(FINEST * scales.margin, (volume / (FLATTER * most_cells)) ** (1 / 3)), question.price
        )
        yield from grid.draw(points, discs, scales.margin, comfort, scales.buffer)
        yield from grid.shade(lambda places: question.hidden(start[:, None] + axes.T @ places), UNSEEN)
        grid.discourage(plugs[:, 0] + 1j * plugs[:, 1], scales.margin, DISCOURAGED, plugs[:, 2])
        grid.discourage(TURNING_ROOM * question.turn / frame, abs(question.turn), DISCOURAGED / 2)
        most = _to_beat(grid, flown) if question.serves else math.inf
        cells, enclosed = yield from _spread(grid, target, most, LEAP * scales.margin + grid.cell / 2)
        if cells is not None:
            way = np.vstack((np.zeros(3), grid.places(cells), target))
            steps = grid.lengths(np.diff(way, axis=0)) * np.minimum(grid.costs[grid.cells(way[1:])], 1e3)
            steps[-1] = min(grid.line_costs(way[-2], way[-1:])[0], steps[-1])
            corners: Array = yield from straightened(way, steps, grid.line_costs, grid.cell)
            return np.asarray(start + corners @ axes)
        if question.serves:
            return question.flown
        if enclosed:
            break
    return None


def _to_beat(grid: Grid, flown: Array) -> float:
    """What another way must cost less than, or it is not worth the swerve."""
    beyond = max(flown[-1, 0] - grid.axes[0][-2], 0)  # which all ways have in common
    length, cost = grid.lengths(np.diff(flown, axis=0)).sum(), grid.line_costs(flown[:-1], flown[1:], THROUGH).sum()
    return float(BETTER * (length - beyond) + beyond + PROVEN * (cost - length))


def _extent(points: Array, discs: Discs, edge: float) -> Array:
    """The corners of a box that holds the start and all that is known, with an edge. Beyond that all is open."""
    low, high = points.min(axis=1, initial=0), points.max(axis=1, initial=0)
    for axis, places in enumerate((discs.centres.real, discs.centres.imag)):
        low[axis] = (places - discs.radii).min(initial=low[axis])
        high[axis] = (places + discs.radii).max(initial=high[axis])
    return np.array((low - edge, high + edge))


def _window(question: Question, target: Array, flown: Array, growth: float, known: Array) -> tuple[Array, Array]:
    """Its two corners. It holds all that the way in use goes round, or a deep trap would be entered again."""
    margin = question.own.scales.margin
    unit = growth * margin
    goes_round = (
        flown[:, 0].min() < -margin or Path(flown[:, 0] + 1j * flown[:, 1]).length > target[0] + WINDING * margin
    )
    length = max(growth * question.ahead, flown[:-1, 0].max() if goes_round else 0)
    end = np.clip(target, -MOST_RISE * unit, (min(length, known[1, 0]), 0, MOST_RISE * unit))
    end[2] *= end[0] / target[0] if target[0] > end[0] else 1
    held = np.vstack((np.zeros(3), end, flown[flown[:, 0] <= end[0]]))
    least, most = held.min(axis=0), held.max(axis=0)
    low = np.clip(known[0], least - unit * np.array([BEHIND * growth, BESIDE, OVER]), least)
    high = np.clip(known[1], most, most + unit * np.array([BEHIND, BESIDE, OVER]))
    floor, ceiling = np.subtract(question.own.heights, question.start[2])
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
