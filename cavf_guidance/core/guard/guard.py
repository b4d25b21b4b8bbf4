"""The invariant: a command, with its climb, is sent only if a stored escape follows it.

Otherwise the nearest command that has an escape is sent, and failing that the stored escape is flown. This is the
gatekeeper of Agrawal, Chen and Panagou. Nothing here knows where a proposal comes from.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.command import Reason
from cavf_guidance.core.guard.commands import ANY_TURN, Limits, nearby
from cavf_guidance.core.guard.escapes import Escapes, Move, Shape
from cavf_guidance.core.guard.safety import CLEAR, UNSEEN, UNSEEN_LOITER, Judge, allowed_heights, bound_to_reach
from cavf_guidance.core.guard.search import search
from cavf_guidance.core.guard.stored import Escape
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.law import Own
from cavf_guidance.core.model import SLOWER, WEAKER, Controls, Motion, fly
from cavf_guidance.core.world.sight import ANY_HEIGHT
from cavf_guidance.core.world.world import World

# Responses for which a command must be safe to hold while the guard gives way. Over one period every command does much
# the same, so the nearest safe one would jump between the proposal and the escape.
STEADY = 0.2
AS_GOOD = 1.01  # times an escape's cost: another that costs no more differs only by the rounding of its path
CRAWL = 0.05  # margins in a response: a slower craft is at rest, and needs no view
VIEW_SLACK = 1.15  # times the range that would just show a loiter, since only some loiters are tried
OUT_OF_SIGHT = "the scans do not show the whole of a loiter, so the escape counts on unseen space being free"


class Verdict(NamedTuple):
    controls: Controls
    reason: Reason | None = None  # why they are not the proposal
    trapped: bool = False  # the best escape ends in contact
    separated: bool = True  # it keeps out of the volumes of separation
    warnings: tuple[str, ...] = ()


class Guard:
    def __init__(self) -> None:
        self._escape: Escape | None = None
        self._last = Verdict(Controls(0.0, 0.0, 0.0))
        self._told = False  # that an escape has led out of sight

    def check(self, proposal: Controls, world: World, start: Motion, limits: Limits, unseen_speed: float) -> Verdict:
        """`proposal` is within the `limits`, and would begin to act at `start`."""
        escapes = Escapes(world, proposal.over_ground, limits.lowest_speed)
        judge = self._judge(escapes, start, unseen_speed)
        held = _held(escapes, start, proposal, steady=self._last.reason is not None)
        escape = Escape(escapes, held, proposal, self._likely_shape(escapes))
        cost = float(judge.cost(escape.pieces)[0])
        if cost and (shape := search(escapes, judge, held, CLEAR)):
            escape = Escape(escapes, held, proposal, shape)
            cost = float(judge.cost(escape.pieces)[0])
        if cost <= CLEAR:
            return self._send(Verdict(proposal), escape)

        reason = world.culprit(escape.pieces, judge.heights, judge.unseen_speed, judge.level)
        if nearest := self._nearest(escapes, judge, start, nearby(proposal, self._last.controls, limits)):
            return self._send(Verdict(nearest.command, reason), nearest)

        controls, escape = self._fall_back(escapes, judge._replace(lenient=True), start, limits.applied(proposal))
        solid, soft = world.intrusion(escape.remaining(world.own), judge.heights)
        controls = limits._replace(turns=ANY_TURN).applied(controls)  # an escape may turn as suddenly as it must
        return self._send(Verdict(controls, reason, solid.max() >= 1, soft.max() < 1), escape)

    def path(self, own: Own) -> Plane:
        """The stored escape over the ground. There is none to draw when the aircraft is trapped."""
        return self._escape.drawn(own) if self._escape and not self._last.trapped else np.empty(0, complex)

    def heights(self, count: int) -> Array | None:
        """Of so many points of that path, unless it is level."""
        return self._escape.heights(count) if self._escape else None

    def _send(self, verdict: Verdict, escape: Escape) -> Verdict:
        self._last, self._escape = verdict, escape
        if not self._told and escape.unseen is not None and np.count_nonzero(escape.unseen):
            self._told = True
            return verdict._replace(warnings=(OUT_OF_SIGHT,))
        return verdict

    def _judge(self, escapes: Escapes, start: Motion, unseen_speed: float) -> Judge:
        """A fixed-wing whose sensor can show it a loiter looks for one that it has seen, and then never gives it up."""
        world, scales, unseen = escapes.world, escapes.world.own.scales, 0.0
        if world.sight and escapes.hovers:
            unseen = UNSEEN
        elif world.sight and world.sight.can_show(VIEW_SLACK * (escapes.loiter_radius(scales.speed) + scales.margin)):
            unseen = UNSEEN_LOITER if self._escape and self._escape.is_in_sight() else CLEAR
        crawl = CRAWL * scales.margin / scales.response
        level = bound_to_reach(escapes.craft, start, unseen_speed) if escapes.hovers else ANY_HEIGHT
        return Judge(world, allowed_heights(world, escapes.craft, start), unseen, unseen_speed + crawl, level)

    def _likely_shape(self, escapes: Escapes) -> Shape:
        """That of the stored escape, which nearly always serves again."""
        if not self._escape or self._escape.command.over_ground != escapes.over_ground:
            return Shape()
        return Shape() if self._escape.shape.runs and not escapes.must_run else self._escape.shape

    def _nearest(self, escapes: Escapes, judge: Judge, start: Motion, commands: Controls) -> Escape | None:
        """The first of the commands after which an escape like the stored one, or the plainest one, is clear."""
        held, best, likely = _held(escapes, start, commands, steady=True), None, self._likely_shape(escapes)
        plainest = (Shape(),) if escapes.hovers else (Shape(side=-1.0), Shape(side=1.0))
        for shape in dict.fromkeys((likely, likely._replace(moves=likely.moves[1:]), *plainest)):
            (clear,) = (judge.cost(escapes.pieces(held, shape))[0] <= CLEAR).nonzero()
            if len(clear):
                best = clear.item(0), shape
                held = [motion.rows(slice(best[0] + 1)) for motion in held]
        if best is None:
            return None
        command = Controls._make((*(part.item(best[0]) for part in commands[:3]), commands.over_ground))
        return Escape(escapes, _held(escapes, start, command, steady=True), command, best[1])

    def _fall_back(self, escapes: Escapes, judge: Judge, start: Motion, proposal: Controls) -> tuple[Controls, Escape]:
        """Fly the stored escape. If something new is across it, or a margin must be left, fly the least harmful."""
        own, escape, cost = escapes.world.own, self._escape, math.inf
        if escape and escape.can_be_flown(own) and not escapes.world.crowding()[0]:
            controls = escape.controls(own, start)
            cost = float(judge.cost(escape.remaining(own))[0])
        if cost > CLEAR and (shape := search(escapes, judge, [start], AS_GOOD * cost)):
            circles = not (escapes.hovers or shape.run)
            controls = escapes.controls(shape.moves[0] if shape.moves else Move(shape.side * circles, 0.0, 0.0), start)
            escape = Escape(escapes, [start], controls, shape)
            if (cost := float(judge.cost(escape.pieces)[0])) > CLEAR:  # it may well turn harder than the weakest
                controls = controls._replace(turn_rate=controls.turn_rate / WEAKER)
        assert escape
        # The nose may turn as proposed, where that does no harm. A craft that flies velocities need not stop for that,
        # and must not while a mover nears, since each step of waiting looks almost as good as the last.
        if escapes.hovers and not (escapes.over_ground and escapes.world.has_movers):
            stop = proposal._replace(speed=0.0, climb_rate=0.0)
            turning = Escape(escapes, _held(escapes, start, stop, steady=True), stop, Shape())
            if judge.cost(turning.pieces)[0] <= max(AS_GOOD * cost, CLEAR):
                return stop, turning
        if controls.over_ground and proposal.over_ground:
            controls = controls._replace(turn_rate=proposal.turn_rate)
        return controls, escape


def _held(escapes: Escapes, start: Motion, command: Controls, steady: bool) -> list[Motion]:
    """The flight under a command, at least until the next one acts on an aircraft that is slower than declared."""
    _, _, config, scales = escapes.world.own
    hold = max(config.period + (SLOWER - 1) * config.latency, STEADY * scales.response * steady)
    return [start, *fly(escapes.craft, start, command, hold, 2 if steady else 1)]
