"""Chooses turn, speed and height together: the least disturbance that keeps the aircraft clear of all traffic.

What it chooses across the plane is only a goal. The field and the guard fly it, so what is solid has the last word.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.command import Status
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Array
from cavf_guidance.core.law import Own
from cavf_guidance.core.separation.conflicts import LIKELY, STEPS, can_matter, horizon_for, time_to_conflict
from cavf_guidance.core.separation.forecast import Flight, Forecast, climb_rate_to, toward
from cavf_guidance.core.separation.height import allowed_heights, short_of_solids
from cavf_guidance.core.separation.intruders import Intruder, Intruders
from cavf_guidance.core.separation.manoeuvres import Diversion, Ways, ways_from
from cavf_guidance.core.separation.risk import Futures, futures_of, in_height, in_the_plane
from cavf_guidance.core.world.world import World

REPLAN = 0.26  # responses between choices
MOST_CHECKED, MOST_WEIGHED = 16, 5  # the nearest intruders, and of those the ones in conflict first
UNAVOIDABLE = 0.6  # the chance of a conflict, with the best choice, from which separation is said to be lost
CLIMBS = np.array([s * share for share in (0.35, 0.7, 1.15, 1.4, 1.8, 2.4, 3.2) for s in (1, -1)])  # half heights
TURN_WITHIN = 0.72  # of the horizon. Any earlier, merely putting the conflict off beyond it would seem a cure
BACK = 0.3  # m from its height at which the aircraft is back there

# Costs are in shares of the horizon: 1 is worth as much as standing still for all of it.
IN_CYLINDER, IN_CORE = 20.0, 250.0  # for being there all the time
LATER = 1.5  # of the horizon: the time over which a risk counts for less, as there is time to choose again
OFF_HEIGHT = 0.01  # for each half height
TURN_CHANGE = 0.07  # for each radian by which a choice differs from the last
REVERSAL = 0.4  # for giving up a climb for a descent, or a turn to one side for one to the other
EARLY_RETURN = 0.1  # for going back to its height before the traffic has passed
PATIENCE, IMPATIENCE = 0.8, 5.0  # horizons off its task, after which each further one adds this to the cost of delay
LEFT = 0.003  # where all else is equal it turns right, as the rules of the air have it

LEVEL = (
    "traffic is avoided by turning alone, which cannot stay clear of a faster aircraft that turns; "
    "give max_climb_rate, floor and ceiling to let it use height"
)


class Manoeuvre(NamedTuple):
    height: float | None = None  # None keeps, or returns to, the aircraft's own
    diversion: Diversion | None = None  # None follows the task
    separated: bool = True  # it keeps out of every cylinder, if the traffic flies on steadily
    track: Array = np.empty((0, 3))

    @property
    def disturbs(self) -> bool:
        return self.height is not None or self.diversion is not None


class Planner:
    def __init__(self) -> None:
        self.manoeuvre = Manoeuvre()
        self.intruders: list[Intruder] = []
        self.target: float | None = None  # the height that it is making for
        self._watch = Intruders()
        self._left: float | None = None  # the height that it left, until it is back
        self._chosen_at = -math.inf
        self._found_at = 0.0  # where it was when it began to steer its height, until it is within the limits
        self._held_up = 0.0  # s for which this encounter has kept it off its task
        self._gave_way = False  # it left its height for traffic, and not for something solid
        self._holds = False  # it must come back down where it went up

    @property
    def is_idle(self) -> bool:
        return not self.intruders and self.target is None

    @property
    def status(self) -> Status:
        if not self.manoeuvre.separated:
            return Status.LOSING_SEPARATION
        return Status.AVOIDING if self.manoeuvre.disturbs or self._holds else Status.CLEAR

    def warnings(self, config: GuidanceConfig) -> tuple[str, ...]:
        return (LEVEL,) if self.manoeuvre.disturbs and not config.climbs else ()

    def diversion(self, own: Own) -> tuple[float, float] | None:
        """The course and the airspeed to fly in place of the task's, if any."""
        if self._holds:
            return own.state.heading, 0.0
        return self.manoeuvre.diversion and self.manoeuvre.diversion[:2]

    @property
    def away(self) -> bool:
        return self._left is not None

    def step(self, world: World, task: Flight, on_a_route: bool, desired_height: float | None, paused: bool) -> float:
        """Choose again if it is time to, and give the climb rate, before any limit."""
        own = world.own
        if paused:
            self.manoeuvre, self._left, self._gave_way = Manoeuvre(), None, False
        z, flown = own.state.z, own.config.climbs and not paused
        home, low, high = self._heights(own, desired_height if flown else None)
        low, high = short_of_solids(low, high, world)
        if own.time - self._chosen_at >= REPLAN * own.scales.response or world.cylinders is None:
            self.intruders = [] if world.cylinders is None else self._watch.update(world.cylinders)
            self._chosen_at = own.time if self.intruders else -math.inf
            if not paused:
                self.manoeuvre = self._choose(world, task, on_a_route, min(max(home, low), high), low, high)

        if not (self.manoeuvre.disturbs or self.away):
            self._held_up = 0.0
        wanted = self.manoeuvre.height
        target = min(max(home if wanted is None else wanted, low), high)
        back = wanted is None and abs(target - home) < BACK and (abs(z - home) < BACK or not self.away)
        self._left = None if back or not flown else home
        self._gave_way = self.away and (self._gave_way or wanted is not None)
        self._holds = bool(world.map) and own.config.hovers and self._gave_way and abs(z - home) > own.scales.margin
        self.target = target if flown and (self.away or desired_height is not None) else None
        return 0.0 if self.target is None else climb_rate_to(target, z, own.state.climb_rate, own)

    def _heights(self, own: Own, desired: float | None) -> tuple[float, float, float]:
        """The aircraft's own height, and the least and the greatest that it may fly."""
        z, config = own.state.z, own.config
        if self.target is None or not config.climbs or (config.floor or 0) <= z <= (config.ceiling or 0):
            self._found_at = z  # it holds a height of its own from here on, or it is within the limits again
        low, high = allowed_heights(config, self._found_at)
        home = desired if desired is not None else z if self._left is None else self._left
        return min(max(home, low), high), low, high

    def _choose(
        self, world: World, flight_of: Flight, on_a_route: bool, home: float, low: float, high: float
    ) -> Manoeuvre:
        own = world.own
        near = [one for one in self.intruders if can_matter(one, own, horizon_for(one, own))]
        if not near:
            return Manoeuvre()
        self._held_up += REPLAN * own.scales.response if self.manoeuvre.diversion else 0.0
        horizon = max(horizon_for(one, own) for one in near)
        task = flight_of(times := np.linspace(0, horizon, STEPS + 1))
        task = task._replace(heights=toward(own, own.velocity, home, times).heights)
        near.sort(key=lambda one: _remoteness(one, own))
        margin, futures = own.scales.margin, [futures_of(one, own.time, times) for one in near[:MOST_CHECKED]]
        seconds = np.array([time_to_conflict(one, task, margin, LIKELY) for one in futures])
        if seconds.min() == math.inf and not self.manoeuvre.disturbs:
            return Manoeuvre()
        weighed = [futures[j] for j in seconds.argsort(kind="stable")[:MOST_WEIGHED]]

        ways = ways_from(task, on_a_route, self.manoeuvre.diversion, world.standing(), own)
        unit = weighed[0].intruder.half_height + margin
        targets = self._targets(home, unit, max(low, home) if world.map else low, high, own)
        heights = toward(own, own.velocity, targets, times).heights
        costs = sum(_risk(one, times, ways, heights, margin) for one in weighed)
        costs = costs + self._cost_across(ways, horizon)[:, None] + self._cost_of_height(targets, unit, own)
        if far_off := not self.manoeuvre.diversion and seconds.min() > TURN_WITHIN * horizon:
            costs[1:] = math.inf
        if self.manoeuvre.height is not None and any(_is_over_or_under(one.intruder, own) for one in weighed):
            costs[:, 0] += EARLY_RETURN
        if world.map and own.config.hovers:
            costs[ways.speeds > 0, 1:] = math.inf
        way, profile = divmod(int(costs.argmin()), len(targets))
        flight = Forecast(times, ways.places[way], heights[profile])
        return Manoeuvre(
            float(targets[profile]) if profile else None,
            Diversion(ways.courses.item(way), ways.speeds.item(way), ways.courses.item(0)) if way else None,
            bool(far_off) or all(time_to_conflict(one, flight, 0.0, UNAVOIDABLE) == math.inf for one in weighed),
            np.column_stack((flight.places.real, flight.places.imag, flight.heights)),
        )

    def _targets(self, home: float, unit: float, low: float, high: float, own: Own) -> Array:
        """The aircraft's own height first."""
        held = [] if self.manoeuvre.height is None else [self.manoeuvre.height]
        others = np.clip(np.append(held, home + unit * CLIMBS), low, high).tolist()
        return np.array(list(dict.fromkeys([home, *others])))

    def _cost_across(self, ways: Ways, horizon: float) -> Array:
        held, course = self.manoeuvre.diversion, ways.courses.item(0)
        sides = np.sin(ways.courses - course)
        change = np.abs(np.angle(np.exp(1j * (ways.courses - (held.course if held else course)))))
        change[0] = 0  # going back to the task is no change of mind
        reverses = sides * (math.sin(held.course - course) if held else 0.0) < -1e-3
        delays = ways.delays / horizon * (1 + IMPATIENCE * max(self._held_up / horizon - PATIENCE, 0))
        return np.asarray(delays + TURN_CHANGE * change + REVERSAL * reverses + LEFT * (sides > 0))

    def _cost_of_height(self, targets: Array, unit: float, own: Own) -> Array:
        """The first of the targets is the aircraft's own height."""
        costs, held = OFF_HEIGHT * np.abs(targets - targets[0]) / unit, self.manoeuvre.height
        if self.away:
            costs += REVERSAL * ((targets - targets[0]) * ((own.state.z if held is None else held) - targets[0]) < 0)
        if held is not None:
            costs += OFF_HEIGHT * (targets != held) * (targets != targets[0]) / 2
        return np.asarray(costs)


def _is_over_or_under(intruder: Intruder, own: Own) -> bool:
    return abs(intruder.at(own.time)[0] - own.here) < intruder.radius + own.scales.margin


def _remoteness(intruder: Intruder, own: Own) -> float:
    """Roughly the seconds that it needs to come near, in the plane or in height."""
    place, height = intruder.at(own.time)
    across = (abs(place - own.here) - intruder.radius) / (abs(intruder.velocity) + own.scales.speed)
    return max(across, (abs(height - own.state.z) - intruder.half_height) / (abs(intruder.climb_rate) + 2.0))


def _risk(futures: Futures, times: Array, ways: Ways, heights: Array, margin: float) -> Array:
    """(way, profile): the cost of the time that the aircraft must expect to spend near this intruder."""
    across, upright = in_the_plane(futures, ways.places, margin), in_height(futures, heights, margin)
    weights = np.exp(-times[:-1] / (LATER * times[-1]))
    weights /= weights.sum()
    cylinder, core = ((plane * weights) @ height.T for plane, height in zip(across, upright, strict=True))
    return np.asarray(IN_CYLINDER * cylinder + IN_CORE * core)
