"""The guard: a command passes only if, after it, the aircraft still has an escape that can go on.

An escape is a manoeuvre that keeps clear of every predicted obstacle (`escapes`). For a craft that can hover, it can go
on because it ends in a stop. Any other also needs a way out past all that stands (`reserve`).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.guarded.escapes import (
    HORIZON,
    Escape,
    Ranking,
    clear_choice,
    has_movers,
    rank,
    straight_on_is_clear,
    table_for,
)
from cavf_guidance.core.guarded.pursuit import pursue
from cavf_guidance.core.guarded.reserve import Grade, Option, Reserve, best_option
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.guarded.speed import Pace, Stop, stop_along
from cavf_guidance.core.inputs import Plane
from cavf_guidance.core.motion import Pose, dubins_step
from cavf_guidance.core.path import Path, Place
from cavf_guidance.core.scales import SLOWER, stopping_distance

RELEASE = 0.3  # responses over which the controls go back to the field
BRAKING = 0.85  # of the stopping distance, which allows for a period and a weak craft
STILL = 0.01  # of the margin: a craft that stops within this may turn on the spot, whatever it faces
MOST_TRIED = 3  # different turn rates, the best first, that are tried for a way out before the reserve is flown


class Verdict(NamedTuple):
    turn_rate: float
    speed: float
    overridden: bool = False
    trapped: bool = False  # every manoeuvre ends in contact
    separated: bool = True  # the volumes of separation can be kept out of
    cleared_for: float = 0.0  # s beyond this period for which the same command would pass


class Guard:
    def __init__(self) -> None:
        self._reserve = Reserve()
        self._escape: Escape | None = None  # the manoeuvre that was last found clear
        self._stop: Stop | None = None  # or else the path that it can stop along
        self._likely = 0  # the one that last served, which is tried first
        self._override: float | None = None  # the turn rate to ease off from, if the last was not the field's
        self._trapped = False

    def check(self, turn_rate: float, pace: Pace, now: Situation, hold: float) -> Verdict:
        """`hold` is how much longer than one period the command may be flown, if that is safe too."""
        if hold and self._override is None and not self._trapped:
            after = _after(turn_rate, now.speed, now, hold)
            option = best_option(after, now, Grade.SAFE)
            if option.way and (not has_movers(now) or self._has_escape(after, now.speed, now)):
                self._reserve.hold(option)
                return Verdict(turn_rate, pace.speed, cleared_for=hold)
        if now.config.hovers:
            verdict = self._stopping(turn_rate, pace, now)
        else:
            verdict = self._flying_on(self._eased(turn_rate, now), pace.speed, now)
        overridden = verdict.overridden or verdict.turn_rate != turn_rate
        self._override, self._trapped = verdict.turn_rate if verdict.turn_rate != turn_rate else None, verdict.trapped
        if now.config.hovers and verdict.overridden and self._override is not None and not has_movers(now):
            # An escape begins at the turn limit. To ease off from there would throw the craft off its way.
            self._override = _after(verdict.turn_rate, now.speed, now).turn_rate
        return verdict._replace(overridden=True) if overridden else verdict

    def path(self, now: Situation) -> Plane:
        """The escape, over the ground and relative to the aircraft. There is none to draw when it is trapped."""
        if self._trapped:
            return np.empty(0, complex)
        if self._stop and not self._escape:
            return Path(self._stop.track).between(0.0, stopping_distance(now.config, now.speed))
        way_out = self._reserve.drawn(now, HORIZON * now.scales.response * now.scales.speed)
        return self._escape.drawn(now) if self._escape and (has_movers(now) or not len(way_out)) else way_out

    def _stopping(self, turn_rate: float, pace: Pace, now: Situation) -> Verdict:
        """For a craft that can hover. Where nothing moves, braking along its path is an escape too."""
        config, alone, held = now.config, not has_movers(now), self._stop
        stop, eased = pace.stop if alone else None, self._eased(turn_rate, now)
        for speed in dict.fromkeys((pace.speed, min(pace.speed, now.speed))):
            then = max(now.speed, min(speed, now.speed + config.max_acceleration * config.period))
            if stop and stopping_distance(config, then) <= stop.clear_for:
                self._escape, self._stop = None, stop
                return Verdict(turn_rate, speed)
            if self._has_escape(_after(eased, then, now), then, now):
                self._stop = None
                return Verdict(eased, speed)
        if alone and stopping_distance(config, now.speed) < STILL * now.scales.margin:
            self._escape = self._stop = None
            return Verdict(turn_rate, 0.0)
        # Once the brake is on, less room will do: along the new path if it has that much, or else along the last.
        needed, self._stop = BRAKING * stopping_distance(config, now.speed), None
        if alone and held and not (stop and stop.clear_for >= needed):
            path, along = held.place
            here = complex(now.state.x, now.state.y)
            stop = stop_along(Place(path, path.nearest(here, along, along + now.speed * now.scales.delay)), now)
        if stop and stop.clear_for >= needed:
            self._escape, self._stop = None, stop
            return Verdict(pursue(stop.place, now)[0], 0.0, True)
        ranking = self._rank(turn_rate, now)
        return self._begin(ranking, ranking.order[0], now.scales.speed, bool(ranking.touches.all()), now)

    def _flying_on(self, turn_rate: float, speed: float, now: Situation) -> Verdict:
        """For an aircraft that cannot stop. Where nothing moves, a safe way out is an escape by itself."""
        after, movers = _after(turn_rate, now.speed, now), has_movers(now)
        option = self._way_out_from(after, now)
        if option and ((option.grade is Grade.SAFE and not movers) or self._has_escape(after, now.speed, now)):
            self._reserve.hold(option)
            return Verdict(turn_rate, speed, trapped=option.grade is Grade.TRAPPED)

        held, speed = self._reserve.grade(now), min(speed, now.speed)
        if held is Grade.SAFE or held is Grade.NARROW:
            way_out = self._reserve.turn_rate(now)
            if not movers or self._has_escape(_after(way_out, now.speed, now), now.speed, now):
                return Verdict(way_out, speed, True)
        return self._best_escape(turn_rate, speed, held, movers, now)

    def _best_escape(self, turn_rate: float, speed: float, held: Grade, movers: bool, now: Situation) -> Verdict:
        """Begin the best manoeuvre that keeps a way out. Only to avoid a contact is the reserve given up."""
        ranking = self._rank(turn_rate, now)
        trapped = held is Grade.TRAPPED or bool(ranking.touches.all() and (movers or held < Grade.NARROW))
        firsts = {ranking.turn_rates.item(row): row for row in reversed(ranking.order)}
        for row in sorted(firsts.values(), key=ranking.order.index)[:MOST_TRIED]:
            worse = ranking.touches[row] and not ranking.touches[ranking.order[0]]
            if not worse and (option := self._way_out_from(_after(ranking.turn_rates.item(row), now.speed, now), now)):
                self._reserve.hold(option)
                return self._begin(ranking, row, speed, trapped, now)
        way_out = self._reserve.turn_rate(now)
        alike = np.abs(ranking.turn_rates - way_out) <= now.scales.turn_rate / 2
        if movers and ranking.touches[alike].all() and not ranking.touches.all():
            self._reserve.hold(Option(Grade.UNKNOWN))
            return self._begin(ranking, ranking.order[0], speed, False, now)
        return Verdict(way_out, speed, True, trapped, ranking.separated)

    def _way_out_from(self, after: Pose, now: Situation) -> Option | None:
        """The way out from where a command would take the aircraft, or None if it is worse than the one held."""
        option = best_option(after, now, Grade.SAFE)
        if option.way:
            return option
        held = self._reserve.grade(now)
        if held is Grade.SAFE:
            return None
        option = best_option(after, now, Grade.TIGHT, Grade.TIGHT)
        return option if option.way else Option(held) if held < Grade.NARROW else None

    def _has_escape(self, after: Pose, speed: float, now: Situation) -> bool:
        table, choice = table_for(now, speed, weak=True), 0
        if now.config.hovers or (len(now.prediction.gaps) and not straight_on_is_clear(now, after)):
            found = clear_choice(now, table, after, min(self._likely, len(table.turns) - 1))
            if found is None:
                return False
            choice = self._likely = found
        self._escape = Escape(table, choice, after)
        return True

    def _rank(self, turn_rate: float, now: Situation) -> Ranking:
        """What remains of the last escape is among the choices, so that one which was found clear is never lost."""
        remainder = 0.0
        if self._escape:
            table, choice, pose = self._escape
            settled = now.pose.heading + SLOWER * now.config.turn_lag * now.pose.turn_rate
            began = pose.heading + table.carried.item(choice, -1) * pose.turn_rate
            remainder = table.turns.item(choice) + wrap(began - settled)
        return rank(now, turn_rate if self._override is None or now.config.hovers else self._override, remainder)

    def _begin(self, ranking: Ranking, row: int, speed: float, trapped: bool, now: Situation) -> Verdict:
        self._escape = Escape(ranking.table, row, now.pose)
        speed *= ranking.table.speeds.item(row)
        return Verdict(ranking.turn_rates.item(row), speed, True, trapped, ranking.separated)

    def _eased(self, turn_rate: float, now: Situation) -> float:
        """The field gets the controls back by degrees, or the two would throw the aircraft from side to side."""
        if self._override is None:
            return turn_rate
        most = now.scales.turn_rate * now.config.period / (RELEASE * now.scales.response)
        return min(max(turn_rate, self._override - most), self._override + most)


def _after(turn_rate: float, speed: float, now: Situation, hold: float = 0.0) -> Pose:
    """Where the next command will begin to act, for an aircraft that is slower to answer than declared."""
    config = now.config
    return dubins_step(
        now.pose, speed, turn_rate, SLOWER * config.turn_lag, config.period + hold + (SLOWER - 1) * config.latency
    )
