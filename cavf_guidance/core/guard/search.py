"""The search for an escape, move by move. It only finds candidates: what makes one safe is `Judge.cost`."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.geometry import firsts
from cavf_guidance.core.guard.escapes import Escapes, Move, Shape
from cavf_guidance.core.guard.safety import CLEAR, Judge
from cavf_guidance.core.inputs import Array, Indices
from cavf_guidance.core.model import Motion
from cavf_guidance.core.world.swept import Pieces, piece

TURNS = (0.0, -1.0, 1.0, -0.4, 0.4)  # of equals the first wins, so it turns right
DIRECTIONS = np.exp(1j * math.tau * np.array([0, -1, 1, -2, 2, -3, 3, 4]) / 8)
# The straights before a loiter, in its radii, each with the number of ways on which it is tried. Long ones cost most.
RUNS = {0: 16, 1: 5, 1.6: 5, 2.6: 5, 4.1: 3, 6.6: 2, 10.5: 2, 17: 1, 27: 1, 43: 1, 70: 1}
_LOITERS = np.array([(row, run, side) for run, ways in RUNS.items() for row in range(ways) for side in (-1, 1)]).T
MOST_MOVES, MOST_HOVER_MOVES = 24, 9  # twelve radii of turns; and enough to turn round on the spot and set off
BEAM, ENDED = 48, 16  # ways that are followed up at once, and those of them whose endings are tried
ALIKE_PLACE, ALIKE_HEADING = 0.4, 0.15  # of a move's length, and rad: ways that end nearer each other are one
ALIKE_CLIMB = 0.1  # of the climb rate, likewise
FOR_A_VIEW = 1  # moves that are tried for a loiter which is wholly seen, once there is one that will do
BETTER = 0.95  # of the best cost so far: what a longer escape must beat


def search(escapes: Escapes, judge: Judge, flown: list[Motion], bound: float) -> Shape | None:
    """The cheapest escape that follows the motions `flown`, if one costs no more than `bound`."""
    motion, costs = flown[-1], np.zeros(1)
    if len(flown) > 1:
        costs += judge.cost(Pieces.of(escapes.holding(flown)))[0]
    table, best = _moves(escapes, desperate=bound > CLEAR), None
    taken = np.empty((1, 0), np.intp)  # for each way, its moves as rows of the table
    for _ in range(MOST_HOVER_MOVES if escapes.hovers else MOST_MOVES):
        if not len(costs) or costs[0] > bound:
            break
        row, run, side, cost = _best_ending(escapes, judge, motion.rows(slice(ENDED)), costs[:ENDED])
        if cost <= bound:
            moves = tuple(Move(*(part.item(j) for part in table)) for j in taken[row])
            best, bound = Shape(moves, run, side), cost * BETTER
        if best and bound <= CLEAR and (not bound or taken.shape[1] >= FOR_A_VIEW):
            break
        parents, choices = np.divmod(np.arange(len(costs) * len(table.turn)), len(table.turn))
        before = motion.rows(parents)
        path = [before, *escapes.move(before, Move(*(part[choices] for part in table)))]
        more, deepest = judge.cost(Pieces.of(list(map(piece, path, path[1:]))))
        kept = _beam(escapes, path[-1], costs[parents] + more, deepest, flown[-1].heading, bound)
        motion, costs = path[-1].rows(kept), (costs[parents] + more)[kept]
        taken = np.column_stack((taken[parents[kept]], choices[kept]))
    return best


def _moves(escapes: Escapes, desperate: bool) -> Move:
    """A craft that can hover only brakes, unless it must also get out of the way.

    Among surfaces it runs in despair only out of a margin. Any other run would be a guess at what has not been seen.
    """
    desperate = desperate and (not escapes.among_surfaces or escapes.world.crowding()[0] > 0)
    runs = escapes.hovers and (escapes.must_run or desperate)
    if escapes.over_ground:
        moves = [Move(0.0, speed, 0.0) for speed in (0.0, *(DIRECTIONS if runs else ()))]
    else:
        moves = [Move(turn, speed, 0.0) for speed in ((0.0, 1.0) if runs else (0.0,)) for turn in TURNS]
    if (escapes.world.cylinders or (escapes.among_surfaces and runs)) and escapes.world.own.config.max_climb_rate:
        moves += [Move(0.0, 0.0, 1.0), Move(0.0, 0.0, -1.0)]
    return Move(*map(np.array, zip(*moves, strict=True)))


def _best_ending(escapes: Escapes, judge: Judge, motion: Motion, costs: Array) -> tuple[int, float, float, float]:
    """The way, the run and the side whose ending costs least, and of those has most room. Last, its whole cost."""
    rows, runs, sides = np.arange(len(costs)), np.zeros(len(costs)), np.zeros(len(costs))
    if not escapes.hovers:
        rows, runs, sides = _LOITERS[:, _LOITERS[0] < len(costs)]
        rows = rows.astype(np.intp)
    start = motion.rows(rows)._replace(place=np.broadcast_to(motion.place, costs.shape)[rows])
    more, deepest = judge.cost(escapes.pieces([start], Shape((), runs, sides)))
    best = np.lexsort((deepest, costs[rows] + more))[0]
    return rows.item(best), runs.item(best), sides.item(best), costs[rows[best]] + more.item(best)


def _beam(escapes: Escapes, motion: Motion, costs: Array, deepest: Array, heading: float, bound: float) -> Indices:
    """The ways to follow up: the cheapest, then those with most room, then the most turned. Of like ones, the first."""
    turned = np.abs(motion.heading - heading)
    order = np.lexsort((-turned, deepest, costs))
    order = order[(costs[order] <= bound) & (turned[order] < math.tau)]  # going round again leads nowhere new
    cell = ALIKE_PLACE * escapes.duration * (np.abs(motion.velocity).max() + 1e-30)
    place = np.round((motion.place + motion.velocity * escapes.duration) / cell)
    climb = np.round(motion.climb_rate / (ALIKE_CLIMB * (escapes.world.own.config.max_climb_rate or 1)))
    keys = ((climb * 1000 + place.real) * 1000 + place.imag) * 1000 + np.round(motion.heading / ALIKE_HEADING)
    return np.asarray(order[np.sort(firsts(keys[order]))[:BEAM]])
