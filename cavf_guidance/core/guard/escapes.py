"""What an escape is: some moves, and then a stop or a loiter that can last for ever.

All are flown in the model of the weakest aircraft that the guarantee covers.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.core.model import WEAKER, Controls, Craft, Motion, at_least, fly, levelling_off, unit
from cavf_guidance.core.scales import approach_speed
from cavf_guidance.core.world.swept import Pieces, piece
from cavf_guidance.core.world.world import World

MOVE_TURN = 0.5  # rad: a move lasts as long as the hardest turn at cruise takes for this,
MOVES_TO_STOP = 5  # or longer, so that this many stop a craft that can hover
HOVER_MOVE_TURN = 0.75  # rad: the most that such a craft turns in a move, when it is slow enough to
STOP_PIECES = 6
SETTLING_LAGS = 3.0  # after this many lags, a change of speed is over for all purposes
BACKING = 1.5  # times its depth in a margin that a craft backs out in one delay
SPARE_TURN = 1.05  # a loiter is this much wider than the tightest, which leaves some turn to correct errors with


class Move(NamedTuple):
    """In shares of the most that an escape asks for."""

    turn: Any
    speed: Any  # for a craft that can hover. Where it flies velocities this is a vector, and 1 leads out of a margin
    climb: Any


class Shape(NamedTuple):
    moves: tuple[Move, ...] = ()
    run: Any = 0.0  # loiter radii of straight flight that follow them, for an aircraft that cannot stop
    side: Any = -1.0  # on which it then loiters; 1 is left

    @property
    def runs(self) -> bool:
        """Whether a craft that can hover does more than brake."""
        return any(move.speed for move in self.moves)


class Escapes:
    """Flies the escapes of one step. They are made of commands of the same kind as the proposal."""

    def __init__(self, world: World, over_ground: bool, lowest_speed: float) -> None:
        _, state, config, scales = world.own
        self.world = world
        self.hovers = config.hovers
        self.over_ground = over_ground
        self.craft = Craft.of(config, complex(*state.wind), weak=True)
        self.among_surfaces = config.hovers and world.clouds is not None
        if self.among_surfaces:
            self.craft = self.craft.by_thrust()
        self.turn_rate = WEAKER * scales.turn_rate
        self.duration = MOVE_TURN / self.turn_rate  # of a move
        self.cuts = 3 if config.hovers else 2  # pieces in a move
        self.speed: complex = lowest_speed  # a fixed-wing's least, or that at which a craft that can hover runs
        self.must_run = False  # stopping may not be enough
        if config.hovers:
            self.duration = max(self.duration, scales.speed / (MOVES_TO_STOP * self.craft.braking))
            self.turn_rate = min(self.craft.turn_rate, HOVER_MOVE_TURN / self.duration)
            self.speed, self.must_run = self._running()
        self._climb_rate = min(WEAKER * config.max_climb_rate, abs(self.speed) if self.among_surfaces else math.inf)

    def _running(self) -> tuple[complex, bool]:
        """It runs at cruise from a mover or against a wind, and backs gently out of a margin."""
        (_, _, config, scales), (depth, outward) = self.world.own, self.world.crowding()
        pressed = self.world.has_movers or (bool(self.craft.wind) and not self.over_ground)
        speed = scales.speed
        if depth and not pressed:
            speed = min(
                min(BACKING * depth / scales.delay, approach_speed(config, 2 * depth)) + config.velocity_error, speed
            )
        return speed * outward if self.over_ground else speed, pressed or self.world.hazards.crowding()[0] > 0

    def controls(self, move: Move, motion: Motion) -> Controls:
        speed = move.speed * self.speed if self.hovers else self._flying_speed(motion)
        return Controls(move.turn * self.turn_rate, speed, move.climb * self._climb_rate, self.over_ground)

    def move(self, motion: Motion, move: Move) -> list[Motion]:
        return fly(self.craft, motion, self.controls(move, motion), self.duration, self.cuts)

    def flight(self, motion: Motion, shape: Shape) -> list[Motion]:
        """From this motion up to the loiter, or to the stop."""
        flown = [motion]
        for move in shape.moves:
            flown += self.move(flown[-1], move)
        return flown + self._braking(flown[-1]) if self.hovers else flown

    def pieces(self, held: list[Motion], shape: Shape) -> Pieces:
        """The whole path: the motions under a command that is `held`, the moves, and the ending."""
        flown = self.flight(held[-1], shape)
        ending = self._hover(flown[-1]) if self.hovers else self._loiter(flown[-1], shape.run, shape.side)
        pieces = Pieces.of([*self.holding(held), *map(piece, flown, flown[1:]), *ending])
        if self.among_surfaces:  # it may level off at once, or as late as it can
            soonest = held[-1].z
            for rows, z in ((slice(len(held) - 1, None), soonest), (slice(-1, None), self._levelled(held[-1]))):
                np.minimum(pieces.low[rows], z, out=pieces.low[rows])
                np.maximum(pieces.high[rows], z, out=pieces.high[rows])
        return pieces

    def _levelled(self, motion: Motion) -> Any:
        return motion.z + levelling_off(self.craft, motion.climb_rate)

    def holding(self, held: list[Motion]) -> list[tuple[Any, ...]]:
        """A command answers for all the height that it leaves to be gained, though a move might take some back.

        Among surfaces it matters where that height is gained, so there the stop answers for it.
        """
        if len(held) < 2:
            return []
        last = held[-1] if self.among_surfaces else held[-1]._replace(z=self._levelled(held[-1]))
        return list(map(piece, held, [*held[1:-1], last]))

    def loiter_radius(self, speed: Any) -> Any:
        """Of a circle over the ground that it can hold downwind too."""
        radian = at_least(1 / self.craft.turn_limit(speed), 1 / self.turn_rate)
        return SPARE_TURN * radian * (speed + abs(self.craft.wind)) ** 2 / speed

    def _flying_speed(self, motion: Motion) -> Any:
        """A fixed-wing's escape never counts on slowing, since not every autopilot obeys."""
        return at_least(abs(motion.velocity), self.speed.real)

    def _braking(self, motion: Motion) -> list[Motion]:
        craft = self.craft
        speed = abs(motion.velocity + (craft.wind if self.over_ground else 0))
        biting = (2 * abs(motion.push) + craft.braking) / craft.jerk
        duration = biting + speed / craft.braking + SETTLING_LAGS * craft.lag
        return fly(craft, motion, Controls(0.0, 0.0, 0.0, self.over_ground), duration, STOP_PIECES)

    def _hover(self, motion: Motion) -> list[tuple[Any, ...]]:
        """It stays until every mover has been predicted. One that stops in the air drifts with the wind."""
        lasts = self.world.hazards.horizon
        drift = 0j if self.over_ground else self.craft.wind
        creep = abs(motion.velocity + self.craft.wind - drift) * self.craft.lag
        final = self._levelled(motion)
        return [(motion.time, motion.time + lasts, motion.place, drift * lasts, motion.z, final, creep, 0.0)]

    def _loiter(self, motion: Motion, run: Any, side: Any) -> list[tuple[Any, ...]]:
        """It rolls level, flies straight, and circles a point on the ground."""
        craft, speed = self.craft, self._flying_speed(motion)
        radius = self.loiter_radius(speed)
        final = self._levelled(motion)
        # A lagging turn begins and ends as a sharp one would that is one lag later, give or take this much.
        wobble = speed * (self.turn_rate + abs(motion.turn_rate)) * craft.lag**2 / 2
        rolling = (motion.velocity + craft.wind) * craft.lag
        onward = speed * unit(motion.heading + craft.lag * motion.turn_rate) + craft.wind
        pace = at_least(abs(onward), speed / 1000)  # a head wind may hold it still
        straight = onward * (run * radius / pace)
        centre = motion.place + rolling + straight + onward * (1j * side * radius / pace)
        level_at = motion.time + craft.lag
        circles_at = level_at + run * radius / pace
        circles_until = circles_at + math.tau * radius / speed + self.world.hazards.horizon
        return [
            (motion.time, level_at, motion.place, rolling, motion.z, final, wobble / 2, speed),
            (level_at, circles_at, motion.place + rolling, straight, motion.z, final, wobble / 2, speed),
            (circles_at, circles_until, centre, 0.0, motion.z, final, radius + wobble, speed),
        ]
