"""The cheapest path over a grid of any shape, and its straightening. A cell is its place in the flattened grid."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.geometry import firsts
from cavf_guidance.core.inputs import Array, Flags, Indices
from cavf_guidance.core.navigation.costmap import Work

Costs = NDArray[np.float32]
LEAST_GAIN = 0.5  # cells: a way that saves less is not worth another wave, and straightening wins most of it back
MOST_TRIED = 32  # points that a straight line is tried to, from each corner


class Wave:
    """A wavefront that is held back to the cells which could still lie on a short path, as in A*."""

    def __init__(self, costs: Costs, hops: Indices, lengths: Costs, to_go: Costs, cell: float) -> None:
        """A move adds one of the `hops` to its cell. The grid's border is closed, so that none leads out of it."""
        self._costs, self._hops, self._lengths, self._to_go, self._cell = costs, hops, lengths, to_go, cell
        self._so_far = np.where(costs < np.inf, np.float32(np.inf), np.float32(-1))

    def reached(self) -> Flags:
        return np.asarray((self._so_far >= 0) & (self._so_far < np.inf))

    def spread(self, front: Indices, leaps: Array, ends: Indices, slack: float, most: float) -> Work[Indices | None]:
        """From the cells that lie `leaps` from the start, the path to one of the ends, if it costs less than `most`.

        The first wave follows only the paths that cost less than `slack`.
        """
        costs, hops, so_far, to_go = self._costs, self._hops, self._so_far, self._to_go
        parents, best, waiting = np.full(len(costs), -1), most, []
        so_far[front] = leaps * costs[front]
        yield 100 + len(costs) / 100
        while len(front) and len(ends):
            while len(front):
                soon = so_far[front] + to_go[front] < min(slack, best)
                waiting.append(front[~soon])
                front = front[soon]
                cells = (front[:, None] + hops).ravel()
                reached = (so_far[front][:, None] + costs[front][:, None] * self._lengths).ravel()
                (better,) = (reached < so_far.take(cells) - LEAST_GAIN * self._cell).nonzero()
                sources, cells, reached = front[better // len(hops)], cells[better], reached[better]
                np.minimum.at(so_far, cells, reached)
                won = reached == so_far[cells]
                sources, cells = sources[won], cells[won]
                parents[cells] = sources
                yield 30 + len(front) / (48 / len(hops))
                front = cells[parents[cells] == sources]
                totals = so_far[ends] + to_go[ends]
                best = min(totals.item(totals.argmin()), most)
            if best <= slack:
                break
            front, waiting, slack = np.concatenate(waiting), [], min(2 * slack, best)
            front = front[firsts(front)]
        if best == most:
            return None
        path = [int(ends[(so_far[ends] + to_go[ends]).argmin()])]
        while (parent := parents.item(path[-1])) >= 0:
            path.append(parent)
        return np.array(path[::-1])


def straightened(points: Any, steps: Array, line_costs: Callable[[Any, Any], Array], cell: float) -> Work[Any]:
    """The few corners that are left when each stretch becomes a straight line that costs no more than its steps."""
    so_far, kept, last = np.append(0, steps.cumsum()), [0], len(points) - 1
    while (corner := kept[-1]) < last:
        tried = corner + np.arange(last - 1 - corner, 0, -max((last - corner) // MOST_TRIED, 1))[::-1]
        tried = np.append(tried, last)
        fine = np.flatnonzero(line_costs(points[corner], points[tried]) <= so_far[tried] - so_far[corner] + 0.1 * cell)
        kept.append(int(tried[fine[-1]] if len(fine) else corner + 1))
        yield 100 + len(tried) * (last - corner) / 30
    return points[kept]
