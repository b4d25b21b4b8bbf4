"""A command that the guard has cleared for a little longer than one period.

While nothing new is learnt and the aircraft flies as expected, the field and the guard would only repeat themselves.
Then the tracking law alone runs, on the field carried forward, and its command must stay close to the one cleared.
"""

from __future__ import annotations

import cmath
from typing import NamedTuple

from cavf_guidance.core.guarded.field import follow
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.law import Flow, Goal

BAND = 0.12  # of the turn limit. Over a permit's life that is a degree of heading, which an escape has to spare
ASTRAY = 0.1  # of the margin: further than this from where it should be, the aircraft is not flying as expected
SAME_SPEED = 0.02


class Permit(NamedTuple):
    given: Situation
    until: float
    turn_rate: float
    deflection: Flow  # of the field from the goal

    def command(self, goal: Goal, now: Situation) -> tuple[float, Flow] | None:
        """The turn rate and the field, or None if the permit does not cover this step."""
        then, state, elapsed = self.given.state, now.state, now.time - self.given.time
        if now.time > self.until or now.config is not self.given.config:
            return None
        halfway = then.heading + self.given.pose.turn_rate * elapsed / 2
        expected = (cmath.rect(then.airspeed, halfway) + complex(*state.wind)) * elapsed
        if abs(complex(state.x - then.x, state.y - then.y) - expected) > ASTRAY * now.scales.margin:
            return None
        if abs(state.airspeed - then.airspeed) > SAME_SPEED * then.airspeed:
            return None
        heading, rate = self.deflection
        flow = Flow(goal.free.heading + heading + rate * elapsed, goal.free.turn_rate + rate)
        turn_rate = follow(flow, goal.free, now)
        steady = abs(turn_rate - self.turn_rate) <= BAND * now.scales.turn_rate and abs(turn_rate) < now.turn_limit
        return (turn_rate, flow) if steady else None
