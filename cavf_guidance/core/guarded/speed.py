"""The speed that goes with the field's heading, for an aircraft that may slow down."""

from __future__ import annotations

import cmath
import math

import numpy as np

from cavf_guidance.core.angles import direction
from cavf_guidance.core.geometry import closest_approach
from cavf_guidance.core.guarded.situation import Situation
from cavf_guidance.core.inputs import Plane
from cavf_guidance.core.law import Flow, Goal
from cavf_guidance.core.model import Controls, Craft, step
from cavf_guidance.core.scales import AT_REST, approach_speed, gap_speed, look_ahead
from cavf_guidance.core.world.hazards import HORIZON
from cavf_guidance.core.world.swept import Pieces

EASY_TURN = 0.6  # rad off the heading: flown at cruise. A wider turn is slowed so that it swings out no further
PIVOT_FROM, PIVOT = math.radians(80), math.radians(110)  # between these it comes to a stop, and turns on the spot
RECOVERY = 1.3  # of the acceleration: how fast the command may rise, which is enough to keep ahead of the craft
STUCK = 0.5  # of the margin: with less room than this along its path, a craft at rest slides off what holds it
WAYS = np.linspace(-math.pi, math.pi, 36, endpoint=False)  # headings that are tried for that
CRAWL = 0.01  # of the cruise speed: the least at which a turn is looked along
TURN_PIECES = 12
LOOKS = np.linspace(0, 1, 17)  # of the distance that is looked ahead


def speed_for(error: float, goal: Goal, last: float, now: Situation) -> float:
    """The most that the way, a turn by `error` and the room ahead allow. It falls at once and recovers by degrees."""
    config = now.config
    view = now.world.sight.width if now.world.sight else config.field_of_view
    speed = min(goal.speed, now.cruise * _share_for_turn(abs(error), view if config.hovers else None))
    if config.hovers and speed:
        flown = max(now.speed, min(speed, now.speed + config.max_acceleration * now.scales.delay), CRAWL * now.cruise)
        speed = min(speed, _speed_along(_way_ahead(error, goal, flown, now), now))
    # A command lower than the speed by the lag's worth already brakes as hard as it can.
    lowest = now.speed - config.max_acceleration * config.turn_lag
    return min(speed, max(last, lowest) + RECOVERY * config.max_acceleration * config.period)


def _share_for_turn(error: float, field_of_view: float | None) -> float:
    """With a narrow view, it also looks before it goes."""
    share = (1 - math.cos(EASY_TURN)) / (1 - math.cos(max(error, EASY_TURN)))
    pivot = min(PIVOT, 0.75 * field_of_view) if field_of_view else PIVOT
    return share * min(max((pivot - error) / (pivot * (1 - PIVOT_FROM / PIVOT)), 0), 1)


def brakes_first(error: float, goal: Goal, now: Situation) -> bool:
    """Whether a craft that is stopping to turn by `error` has no room to begin that turn yet."""
    moving = now.speed > AT_REST * now.cruise and abs(error) > EASY_TURN
    return moving and _speed_along(_way_ahead(error, goal, now.speed, now), now) < now.speed


def sliding(error: float, now: Situation) -> float | None:
    """For a craft at rest, if a turn by `error` would face it into a margin: the nearest heading with room to move.

    That is reached the same way round, or the craft would swing to and fro between the two.
    """
    if now.speed > AT_REST * now.cruise:
        return None
    runs = STUCK * now.scales.margin * np.exp(1j * (now.settled + error + WAYS))
    blocked = now.world.intrusion(_level(0 * runs, runs, now)).solid > 0
    if not blocked[len(WAYS) // 2]:
        return None
    blocked |= np.roll(blocked, 1) | np.roll(blocked, -1)  # not the very tangent, which it would never quite reach
    turn = error + float(WAYS[(np.abs(WAYS) + math.tau * blocked).argmin()])
    return now.settled + min(max(turn, -PIVOT), PIVOT)


def _level(starts: Plane, runs: Plane, now: Situation) -> Pieces:
    """Pieces at the craft's height, each as if it were flown now."""
    none = np.zeros(len(runs))
    z = none + now.state.z
    return Pieces(none, none + now.config.period, starts, runs, z, z, none, np.abs(runs))


def _way_ahead(error: float, goal: Goal, speed: float, now: Situation) -> Plane:
    """Points of the searched path, or else of a turn by `error` at this speed, as far as it may need to stop."""
    scales, length = now.scales, look_ahead(now.config, now.speed, now.scales)
    if goal.path and abs(error) < EASY_TURN:
        lengths = length * LOOKS
        points = goal.path.path.sample(goal.path.along + lengths) - now.world.own.here
        return np.asarray(points - points[0] * np.maximum(1 - lengths / (scales.speed * scales.delay), 0))
    craft, duration = Craft.of(now.config, 0j), length / (TURN_PIECES * speed)
    flown = [now.start._replace(place=0j, velocity=cmath.rect(speed, now.start.heading), push=0j)]
    for _ in range(TURN_PIECES):
        left = now.settled + error - (flown[-1].heading + craft.lag * flown[-1].turn_rate)
        flown.append(step(craft, flown[-1], Controls(left / duration, speed, 0.0), duration))
    return np.array([motion.place for motion in flown])


def _speed_along(points: Plane, now: Situation) -> float:
    """The most from which it can slow for each gap on a way, and stop where that is no longer clear or seen."""
    world, pieces = now.world, _level(points[:-1], np.diff(points), now)
    depths = world.intrusion(pieces).solid
    speeds = np.where(depths > 0, 0, gap_speed(-depths * now.scales.margin, now.scales))
    if world.sight:
        speeds[world.sight.unseen(pieces, 0.0) > 0] = 0
    lengths = np.abs(pieces.run)
    return float(np.maximum(approach_speed(now.config, lengths.cumsum() - lengths, speeds), speeds).min())


def stepping_aside(goal: Goal, now: Situation) -> Goal:
    """The goal as it is, or for a craft that is to hover in a mover's way, a step out of that way."""
    prediction, scales, config = now.prediction, now.scales, now.config
    wind = complex(*now.state.wind)
    if not goal.hover or not len(movers := np.flatnonzero(~prediction.standing)):
        return goal
    offsets, velocities = prediction.offsets[movers], prediction.velocities[movers] + wind
    keep = (prediction.inflated + prediction.buffers)[movers]
    # It looks as far ahead as it takes to get out of the way, and asks the same of the place that it is making for.
    horizon = HORIZON * scales.response + 2 * keep / scales.speed + scales.speed / config.max_acceleration
    place = cmath.rect(goal.time_to_go * scales.speed, goal.aim)
    threats = closest_approach(offsets - np.array([[0], [place]]), velocities, horizon).min(axis=0) < keep
    if not np.count_nonzero(threats):
        return goal
    j = int(np.where(threats, np.abs(offsets) - keep, math.inf).argmin())
    track = cmath.rect(1, direction(velocities.item(j)))
    aside = (-offsets.item(j) / track).imag  # of the craft, to the mover's left
    facing = (cmath.rect(1, now.settled) / track).imag
    side = math.copysign(1, aside + scales.buffer * facing)
    needed = keep.item(j) - side * aside
    if needed <= scales.buffer / 2:
        return Goal(Flow(now.settled, 0.0), now.settled, 0.0, 0.0)
    heading = direction(1j * side * track)
    return Goal(Flow(heading, 0.0), heading, needed / scales.speed, approach_speed(config, needed))
