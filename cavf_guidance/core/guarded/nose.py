"""Flight with the nose apart from the path, for a craft that can hover and is to keep a camera on something."""

from __future__ import annotations

import cmath
import math

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.law import Flow, Goal
from cavf_guidance.core.model import Controls, limited
from cavf_guidance.core.scales import AT_REST, usable_turn_rate

EDGE = 0.35  # rad: the way of travel stays this far within a sensor's view


def along_the_path(goal: Goal, now: Situation) -> Situation:
    """As the field sees it, which steers the path as if that were the nose. A slow craft can set off any way."""
    heading = now.state.heading if now.speed > 2 * AT_REST * now.cruise else goal.free.heading
    return now._replace(start=now.start._replace(heading=heading, turn_rate=0.0), settled=heading)


def apart(yaw: float, flow: Flow, speed: float, climb_rate: float, now: Situation, travels: bool) -> Controls:
    """The field's flow as a velocity. While it `travels`, the nose is as near to `yaw` as lets a sensor see the way."""
    config, sight = now.config, now.world.sight
    if travels:
        sectors = sight.sectors() if sight else [(0.0, config.field_of_view or math.tau)]
        noses = [_covering(yaw, flow.heading - bearing, width) for bearing, width in sectors]
        yaw = min(noses, key=lambda nose: abs(wrap(nose - yaw)) + abs(wrap(nose - now.settled)) / 4)
    turn_rate = limited(now.scales.gain * wrap(yaw - now.settled), usable_turn_rate(config, 0.0))
    heading = flow.heading + flow.turn_rate * (config.latency + config.turn_lag)
    return Controls(turn_rate, cmath.rect(speed, heading), climb_rate, over_ground=True)


def _covering(yaw: float, facing: float, width: float) -> float:
    """The nearest to `yaw` at which a sensor of this width covers what it would face with the nose at `facing`."""
    if width > math.tau - EDGE / 2:
        return yaw
    return facing + float(limited(wrap(yaw - facing), max(width / 2 - EDGE, 1e-9)))
