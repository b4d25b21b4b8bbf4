"""How a craft that can hover follows a searched path: it steers on the arc to a point a little way along it.

The rule is simple enough to be simulated ahead, which tells the guard where the craft would really stop.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from cavf_guidance.core.angles import direction, wrap
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.inputs import Plane
from cavf_guidance.core.law import Flow
from cavf_guidance.core.path import Path, Place
from cavf_guidance.core.scales import WEAKER, look_ahead, usable_turn_rate

REACH = 2.0  # delays of flight to the point. The arc then anticipates a bend by about the lag
CRAWL = 0.35  # of the cruise speed: a slower craft steers as if it flew this fast
PIECES = 16
CALM = 0.45  # responses over which the field's heading is smoothed among movers,
LINGER = 1.0  # and for which it is still flown after the last has passed


class Swerve:
    """Leaving the path for a mover. Its velocity is only estimated, so the field's heading jitters."""

    def __init__(self) -> None:
        self._heading, self._time, self._until = 0.0, -math.inf, -math.inf

    def heading(self, flow: Flow, avoiding: bool, now: Situation) -> float | None:
        """The heading to fly, or None while the path is to be followed."""
        if now.time > self._until:
            self._heading, self._time = now.settled + now.pose.turn_rate / now.scales.gain, now.time - now.config.period
        if avoiding:
            self._until = now.time + LINGER * now.scales.response
        share = -math.expm1((self._time - now.time) / (CALM * now.scales.response))
        self._heading, self._time = self._heading + share * wrap(flow.heading - self._heading), now.time
        return self._heading if now.time <= self._until else None


def pursue(place: Place, now: Situation) -> tuple[float, float]:
    """The turn rate, and the angle from the nose to the point."""
    speed, pose = max(now.speed, CRAWL * now.scales.speed), now.pose
    at = pose.position + complex(now.state.x, now.state.y)
    heading = pose.heading + (now.settled - pose.heading) * (1 - now.speed / speed)  # at rest, nothing else damps it
    rate, bearing, _ = _arc(*place, at, cmath.rect(1, heading), speed, REACH * speed * now.scales.delay)
    return min(max(rate, -now.turn_limit), now.turn_limit), bearing


def braking_along(place: Place, now: Situation) -> Plane:
    """Where it flies if it brakes to a crawl and keeps to the path, as far as it may need to stop. Relative to it."""
    config, scales, (path, along) = now.config, now.scales, place
    here, step = complex(now.state.x, now.state.y), look_ahead(config, now.speed, scales) / PIECES
    at, nose, rate = now.pose.position + here, cmath.rect(1, now.pose.heading), now.pose.turn_rate
    square, loss = now.speed**2, 2 * WEAKER * config.max_acceleration * step
    square += loss / step * now.speed * scales.delay / 2  # the brake takes a while to bite
    highest, sideways = usable_turn_rate(config, 0.0), now.turn_limit * now.speed
    crawl, lag, points = CRAWL * scales.speed, config.turn_lag, [here, at]
    for _ in range(PIECES - 1):
        speed = max(min(math.sqrt(square), now.speed), crawl) if square > crawl * crawl else crawl
        wanted, bearing, along = _arc(path, along, at, nose, speed, REACH * speed * scales.delay)
        most, duration = min(highest, max(now.turn_limit, sideways / speed)), step / speed
        if abs(wanted) > most:
            wanted = math.copysign(most, wanted)
        change = (wanted - rate) * (-math.expm1(-duration / lag) if lag else 1.0)
        turn = wanted * duration - lag * change
        if duration > scales.delay:  # so long a piece would overshoot where the craft does not
            turn = min(max(turn, -abs(bearing)), abs(bearing))
        half = cmath.rect(1, turn / 2)
        at, nose, rate, square = at + step * nose * half, nose * half * half, rate + change, square - loss
        points.append(at)
    return np.asarray(np.array(points) - here)


def heading_along(place: Place, reach: float, x: float, y: float) -> float:
    """The field that a path makes, for drawing: from anywhere, the way to the point that would be steered for."""
    path, at = place.path, complex(x, y)
    return direction(path.at(min(path.nearest(at, 0.0, path.length) + reach, path.length)) - at)


def _arc(
    path: Path, along: float, at: complex, nose: complex, speed: float, reach: float
) -> tuple[float, float, float]:
    """The turn rate, the bearing of the point, and how far along the path the craft is."""
    foot = path.at(along)
    if (moved := ((at - foot) * (path.at(along + reach) - foot).conjugate()).real) > 0:
        along += moved / reach
    distance, bearing = cmath.polar((path.at(along + reach) - at) / nose)
    aside = math.sin(bearing) if abs(bearing) < math.pi / 2 else math.copysign(1, bearing)
    return 2 * speed * aside / max(distance, reach / 2), bearing, along
