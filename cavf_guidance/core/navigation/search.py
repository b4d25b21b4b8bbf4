"""The search in the plane for a path past what stands: obstacles, the map and the zones alike.

A wave spreads over a costmap. It begins on a small, fine grid, and moves to a larger one only if that holds no way.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.angles import direction
from cavf_guidance.core.inputs import Array, Flags, Indices, Plane
from cavf_guidance.core.navigation.costmap import BORDER, Costmap, Work
from cavf_guidance.core.navigation.wave import Wave, straightened

# Sixteen moves keep a path within 3% of the straight line, in any direction.
MOVES = np.array([complex(x, y) for x in range(-2, 3) for y in range(-2, 3) if math.gcd(x, y) == 1])
TURNING_ROOM = np.array([1j, -1j, -1])  # in turn radii from the start: discs that only a wide turn leads into
USUAL_CELLS, MANY_CELLS, MOST_CELLS = 6000, 50_000, 300_000  # the last is only for where the second finds no way
FINEST, COARSEST = 0.35, 0.8  # cells, in margins. With the second it still finds a gap of three margins
BESIDE, BEHIND = 0.4, 0.15  # the first grid's reach past the two ends, as shares of the distance between them
GROWTH = 2.5  # of that reach, from one grid to the next
FIRST_SLACK = 0.2  # of the grid's length: how much longer than the straight line the first wave's paths may be
# What a hidden cell costs more, or a path would chase the end of each wall as it comes into view.
UNSEEN = np.float32(1.5)
# A way over the cells must cost less than this share of the path being flown, or it is not worth the swerve.
BETTER = 0.95


class Question(NamedTuple):
    centres: Plane
    radii: Array  # with the margin
    start: complex
    target: complex
    margin: float
    comfort: float  # the room beyond the margin that is worth some way round
    flown: Plane | None  # the path in use, from the start to the target
    turn: complex  # the heading at the start, as long as the turn radius; 0 for a craft that can stop to turn
    hidden: Callable[[Plane], Flags] | None = None  # where the sensors could not look


def search(question: Question) -> Work[Plane | None]:
    """The corners of the way, or the path in use if none is much better, or None if there is no way."""
    start, margin, comfort = question.start, question.margin, question.comfort
    distance = abs(question.target - start)
    frame = np.exp(1j * direction(question.target - start))  # the target lies along the real axis
    centres, radii = (question.centres - start) / frame, question.radii
    flown = None if question.flown is None else (question.flown - start) / frame
    edge = 2 * (margin + comfort)
    known_low = complex((centres.real - radii).min(initial=0) - edge, (centres.imag - radii).min(initial=0) - edge)
    known_high = complex((centres.real + radii).max(initial=0) + edge, (centres.imag + radii).max(initial=0) + edge)
    length = min(distance, known_high.real)  # beyond all that is known, the way is straight
    held = np.array([0, length, *(() if flown is None else flown[:-1])], complex)
    reach, fine = max(length, 8 * edge), False
    while True:
        ends, sides = BEHIND * reach, BESIDE * reach
        low = complex(max(held.real.min() - ends, known_low.real), max(held.imag.min() - sides, known_low.imag))
        high = complex(min(held.real.max() + ends, known_high.real), min(held.imag.max() + sides, known_high.imag))
        area = (high - low).real * (high - low).imag
        finest = max(FINEST * margin, math.sqrt(area / MOST_CELLS), abs(high - low) / math.sqrt(MOST_CELLS) / 4)
        usual = max(min(math.sqrt(area / USUAL_CELLS), COARSEST * margin), math.sqrt(area / MANY_CELLS))
        cell = finest if fine else max(usual, finest)
        costmap = Costmap(low, high, cell, max(comfort, cell))
        yield from costmap.draw(centres, radii)
        if question.hidden:
            costmap.costs += UNSEEN * question.hidden(start + costmap.places(np.arange(len(costmap.costs))) * frame)
        if question.turn:
            costmap.discourage(TURNING_ROOM * question.turn / frame, abs(question.turn))
        beyond = distance - length  # which all paths have in common
        most = math.inf if flown is None else BETTER * (_cost(costmap, flown) - beyond) - length
        cells, enclosed = yield from _spread(costmap, distance, most, margin if fine else 0.0)
        if cells is not None:
            break
        if flown is not None:
            return question.flown
        if not enclosed and (low, high) != (known_low, known_high):
            reach *= GROWTH
        elif not fine and (enclosed or cell > 1.3 * finest):
            fine = True
        else:
            return None
    points = yield from _straightened(costmap, np.concatenate(([0j], costmap.places(cells[1:]), [distance])))
    return np.asarray(start + points * frame)


def _spread(costmap: Costmap, distance: float, most: float, leap: float) -> Work[tuple[Indices | None, bool]]:
    """The cells of the cheapest path to the target, if it costs less than `most` beyond the distance.

    Without one: whether the start is shut in within this grid. It may begin as far as `leap` from the start, which
    takes it out of a gap that is too narrow to hold an open cell. A leap of one margin cannot cross a wall.
    """
    if most <= 0:
        return None, False
    costs, rows = costmap.costs, costmap.rows
    hops = (MOVES.real * rows + MOVES.imag).astype(np.intp)
    lengths = (np.abs(MOVES) * costmap.cell).astype(np.float32)
    east = costmap.corner.real - distance + costmap.cell * np.arange(costmap.columns)
    north = costmap.corner.imag + costmap.cell * np.arange(rows)
    # Less the distance itself, which keeps the digits when the target is far off.
    to_go = (np.hypot(east[:, None], north) - distance).astype(np.float32).ravel()
    if east[-BORDER - 1] < 0:
        ends = np.arange(rows) + rows * (costmap.columns - BORDER - 1)
    else:
        ends = costmap.open_cells_near(distance)
    ends, front = ends[costs[ends] < np.inf], costmap.open_cells_near(0j, leap)
    wave = Wave(costs, hops, lengths, to_go, costmap.cell)
    slack = FIRST_SLACK * costmap.cell * costmap.columns
    cells = yield from wave.spread(front, np.abs(costmap.places(front)), ends, slack, most)
    if cells is not None:
        return cells, False
    grid = wave.reached().reshape(costmap.columns, rows)[BORDER:-BORDER, BORDER:-BORDER]
    return None, not len(ends) or not np.count_nonzero(np.concatenate((grid[0], grid[-1], grid[:, 0], grid[:, -1])))


def _straightened(costmap: Costmap, points: Plane) -> Work[Plane]:
    steps = np.abs(np.diff(points)) * np.minimum(costmap.costs[costmap.cells(points[1:])], 1e3)
    return straightened(points, steps, costmap.line_costs, costmap.cell)


def _cost(costmap: Costmap, points: Plane) -> float:
    """The first stretch may begin within a margin, which is not held against it."""
    lines = costmap.line_costs(points[:-1], points[1:])
    return float(np.where(np.isinf(lines), 3 * np.abs(np.diff(points)), lines).sum())
