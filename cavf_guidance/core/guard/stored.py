"""The one stored escape, and how it is flown."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from cavf_guidance.core.angles import direction
from cavf_guidance.core.guard.escapes import Escapes, Move, Shape
from cavf_guidance.core.guard.safety import out_of_sight
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.law import Flow, Own
from cavf_guidance.core.model import SLOWER, Controls, Motion, limited, unit
from cavf_guidance.core.paper.steering import tracking_input
from cavf_guidance.core.path import Path
from cavf_guidance.core.scales import AT_REST
from cavf_guidance.core.wind import flow_for_course
from cavf_guidance.core.world.swept import Pieces

LAP = np.exp(1j * math.tau * np.arange(1, 97) / 48)  # twice round, so that the end of the first lap leads on
GAIN = 0.8  # of the tracking law, over the delay
SETTLE = 2.5  # delays of flight over which an offset from the path dies away


class Escape:
    def __init__(self, escapes: Escapes, held: list[Motion], command: Controls, shape: Shape) -> None:
        """The one of this shape, after a command has flown the motions `held`."""
        self.command = command
        self.shape = shape
        self.pieces = escapes.pieces(held, shape)
        self._escapes = escapes
        self._own = escapes.world.own
        self._held = held
        self._along = 0.0  # how far the aircraft has come on its path

    @cached_property
    def unseen(self) -> Array | None:
        """The share of each piece that a fixed-wing's scans have missed. A craft that can hover has no such pieces."""
        sight = self._escapes.world.sight
        return sight.unseen(self.pieces, 0.0) if sight and not self._escapes.hovers else None

    def is_in_sight(self) -> bool:
        return self.unseen is not None and not out_of_sight(self.pieces, self.unseen).any()

    def can_be_flown(self, own: Own) -> bool:
        """A craft that has stopped stands where it is, and not where it was to. A run from a mover or out of a margin
        depends on its timing, which no craft keeps to, so that is planned afresh at every step."""
        stopped = own.time - self._own.time >= self.pieces.begins.item(-1)
        return not (self._escapes.hovers and (stopped or self.shape.runs))

    def remaining(self, own: Own) -> Pieces:
        """What is left of it as seen from a later step, widened by how far the aircraft is off it."""
        elapsed, here = own.time - self._own.time, self._locate(own)
        ahead = self.pieces.ends > elapsed + own.config.latency
        ahead[-1] = True
        left = self.pieces.take(ahead)
        shift = min(elapsed, left.begins.item(-1))  # its ending lasts for ever
        return left._replace(
            begins=left.begins - shift,
            ends=left.ends - shift,
            start=left.start - here,
            width=left.width + self._astray(here, own),
        )

    def controls(self, own: Own, start: Motion) -> Controls:
        """The command that flies it, for an aircraft that will be at `start` when that begins to act."""
        escapes, speed = self._escapes, abs(start.velocity)
        controls = self._planned(own.time - self._own.time + start.time + _lateness(own) + own.config.period)
        if escapes.hovers and (controls.over_ground or escapes.craft.wind or speed < AT_REST * own.scales.speed):
            return controls  # its turn does not steer it along a curve
        place = self._locate(own) + start.place
        along = self._path.nearest(place, self._along, self._along + speed * own.scales.response)
        if escapes.hovers or along < self._path.marks[len(self._flown) - 1]:
            return controls._replace(turn_rate=self._through_the_moves(own, start, place, along))
        return controls._replace(turn_rate=self._round_the_loiter(own, start))

    def drawn(self, own: Own) -> Plane:
        """Over the ground, from the aircraft to the stop, or most of the way round the loiter."""
        here, path = self._locate(own), self._path
        end = path.length if self._escapes.hovers else max(path.length - 2 * self._lap, self._along) + 0.75 * self._lap
        return np.asarray(np.append(here, path.between(self._along, end)) + self._own.here)

    def heights(self, count: int) -> Array | None:
        """Roughly those of so many points that are drawn, unless it is level."""
        first, last = self._held[0].z, self._flown[-1].z
        return None if first == last else np.linspace(first, last, count)

    def _astray(self, here: complex, own: Own) -> float:
        """The path begins where its first command began to act, so until then the aircraft is short of it."""
        if own.time - self._own.time < self._held[0].time:
            return 0.0
        return abs(self._path.at(self._along) - here)

    def _planned(self, time: float) -> Controls:
        number = math.floor((time - self._held[-1].time) / self._escapes.duration)
        if number < 0:
            return self.command
        move = self.shape.moves[number] if number < len(self.shape.moves) else Move(0.0, 0.0, 0.0)
        return self._escapes.controls(move, self._held[-1])

    def _through_the_moves(self, own: Own, start: Motion, place: complex, along: float) -> float:
        """The turn that was planned for this place, corrected by the paper's tracking law.

        An aircraft that is better than the weakest would otherwise turn or brake sooner, and cut the curves.
        """
        craft, speed = self._escapes.craft, abs(start.velocity)
        plan = Motion(*map(np.array, zip(*self._flown, strict=True)))
        marks = self._path.marks[: len(self._flown)]
        time = float(np.interp(along, marks, plan.time))
        planned_speed = float(np.interp(along, marks, np.abs(plan.velocity)))
        settled = float(np.interp(along, marks, plan.heading + craft.lag * plan.turn_rate))
        planned = self._planned(time + _lateness(own) + own.config.period / 2)
        turn_rate = limited(planned.turn_rate, craft.turn_limit(planned_speed))
        aside = ((self._path.at(along) - place) / unit(direction(start.velocity + craft.wind))).imag
        flow = Flow(settled + math.atan2(aside, _settling_length(own)), turn_rate * min(speed / planned_speed, 1.0))
        return tracking_input(start.heading + craft.lag * start.turn_rate, flow, GAIN / own.scales.delay)

    def _round_the_loiter(self, own: Own, start: Motion) -> float:
        """The paper's tracking law, on the course that returns to the straight and the circle."""
        config, speed = own.config, own.state.airspeed
        delay = config.turn_lag + config.latency
        smoothing = max(speed * own.scales.delay / 2, self._lap / len(LAP))
        course, rate = self._path.course(
            self._locate(own), own.velocity, self._along, _settling_length(own), smoothing, delay
        )
        heading, rate = flow_for_course(course, rate, speed, own.state.wind)
        settled = start.heading + config.turn_lag * start.turn_rate
        return tracking_input(settled, Flow(heading + rate * delay, rate), GAIN / own.scales.delay)

    def _locate(self, own: Own) -> complex:
        """The aircraft's place in the path's frame. `_along` moves up to it."""
        here, stride = own.here - self._own.here, 2 * own.scales.speed * own.scales.response
        self._along = self._path.nearest(here, self._along, self._along + stride)
        if self._along > self._path.length - 0.9 * self._lap:
            self._along -= self._lap
        return here

    @cached_property
    def _flown(self) -> list[Motion]:
        """Up to the ending. A craft at rest has no course, so those motions are left out."""
        first, *rest = *self._held[:-1], *self._escapes.flight(self._held[-1], self.shape)
        return [first, *(motion for motion in rest if abs(motion.velocity) > AT_REST * self._own.scales.speed / 2)]

    @cached_property
    def _path(self) -> Path:
        pieces, places = self.pieces, [motion.place for motion in self._flown]
        if self._escapes.hovers:
            return Path([*places, pieces.start[-1], pieces.start[-1] + pieces.run[-1]])
        entry, centre = pieces.start[-2] + pieces.run[-2], pieces.start[-1]
        circle = centre + (entry - centre) * (LAP if self.shape.side > 0 else LAP.conj())
        return Path([*places, pieces.start[-2], entry, *circle])

    @cached_property
    def _lap(self) -> float:
        marks = self._path.marks
        return 0.0 if self._escapes.hovers else float(marks[-1] - marks[-1 - len(LAP) // 2])


def _lateness(own: Own) -> float:
    """By which the weakest aircraft answers later than the declared one."""
    return (SLOWER - 1) * own.config.latency


def _settling_length(own: Own) -> float:
    return own.state.airspeed * SETTLE * own.scales.delay
