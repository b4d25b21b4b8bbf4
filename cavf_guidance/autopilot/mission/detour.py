"""One take-over's flight: the guidance's route, the waypoints that it passes, and the way back to the leg."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Callable, Sequence

from cavf_guidance.autopilot.announcer import CRITICAL, NOTICE, WARNING, Text
from cavf_guidance.autopilot.mission.follower import Follower, Leg
from cavf_guidance.autopilot.motion import MOVING, Motion
from cavf_guidance.core.angles import direction
from cavf_guidance.core.command import Conflict
from cavf_guidance.messages.look_out import Outlook, Way, Waypoint, ground_speed, height_on_leg, route_key

ON_LEG, ON_LEG_TIME, ALONG_LEG = 1.5, 0.4, 0.2  # m or s of flight off the leg, and rad across it
# The leg is rejoined this many times the offset further on, and no sooner than after this many seconds of flight.
SLANT, WING_RUN, ROTOR_RUN = 2.0, 6.0, 3.0
FAR, NEW_AIM = 40.0, 0.04  # s of flight to the point that is aimed for meanwhile, and rad by which it may be out
STUB = 4.0  # s of flight: too short a leg for the guidance to line up with
CLEAR_TO_REJOIN = 1.0  # s
LONGEST_REJOINING = 60.0  # s without coming nearer to the leg; the autopilot finds its waypoint from anywhere
AT_WAYPOINT = 3.0  # s of flight: any nearer, and it might be passed while the mode changes
STANDING = 6.0  # s at rest that are worth telling


def flyable(legs: Sequence[Leg]) -> Sequence[Leg]:
    """As far as the first waypoint that the autopilot must reach by itself."""
    return legs[: 1 + sum(1 for _ in itertools.takewhile(lambda leg: leg.passable, legs))]


def way_from(position: Sequence[float], points: Sequence[Waypoint]) -> Way:
    return (Waypoint(position[0], position[1], position[2], points[0].speed), *points) if points else ()


def is_ours(conflict: Conflict, legs: Sequence[Leg], motion: Motion) -> bool:
    """Beyond the legs that we may fly, only traffic can be helped, by waiting for it, and not if a landing is next."""
    ours = flyable(legs)
    if conflict.kind == "traffic" and len(legs) > len(ours) and not legs[len(ours)].objection:
        return True
    way = itertools.pairwise(way_from(motion.position, [leg.end for leg in ours]))
    time = sum(math.dist(start[:2], end[:2]) / ground_speed(start, end, motion.wind) for start, end in way)
    return conflict.seconds <= time + AT_WAYPOINT


class Detour:
    """`route` is for the guidance to fly. `way` is what the aircraft would fly if it turned back to the leg now.

    The guidance flies over each waypoint of a route, and loops to line up with the leg after it. A plane on its mission
    does neither, so it is given one waypoint at a time, and the next as its turn should begin.
    """

    def __init__(self, follower: Follower, motion: Motion, say: Callable[[Text], None]) -> None:
        self._follower, self._say, self._wings = follower, say, follower.vehicle.has_wings
        self.route: Way = ()
        self.way: Way = ()
        self._clear_since = self._standing_since = math.inf
        self._nearest, self._gained_at = math.inf, -math.inf  # to the leg since the way became clear, and when
        self._said: set[Text] = set()
        self._adopt(motion)
        self._write(motion)

    def update(self, now: float, motion: Motion, outlook: Outlook) -> None:
        follower = self._follower
        if follower.changes != self._changes:
            self._clear_since = math.inf
            self._adopt(motion)
        elif self._wings and follower.legs[0].passable and self._is_at_turn(motion):
            self._pass(motion, False)
        elif outlook.route == route_key(self.route) and self._aim is None:
            self._count_waypoints(motion, outlook)
        conflict = outlook.conflict if outlook.conflict and is_ours(outlook.conflict, follower.legs, motion) else None
        clear = conflict is None and outlook.on_way and not outlook.blind
        if (off := abs(self._offset(motion).imag)) < self._nearest - self._tolerance or self._clear_since == math.inf:
            self._nearest, self._gained_at = off, now
        self._clear_since = min(self._clear_since, now) if clear else math.inf
        self._standing_since = math.inf if motion.airspeed > MOVING / 2 else min(self._standing_since, now)
        if conflict and (self._blocked or now - self._standing_since >= STANDING):
            self._say_once(Text(CRITICAL, f"no way on to item {follower.legs[0].step.index}, holding"))
        self._rejoin(now, motion)
        self._write(motion)

    def is_over(self, now: float, motion: Motion, clear_time: float) -> bool:
        """Whether the way has been clear for so long, and the aircraft is back on its leg."""
        clear, leg = now - self._clear_since, self._follower.legs[0]
        if clear < clear_time:
            return False
        if math.dist(motion.position[:2], leg.end[:2]) < AT_WAYPOINT * motion.airspeed and not self._finished:
            return self._is_last_leg
        return self._finished or self._is_on_leg(motion) or now - self._gained_at >= clear_time + LONGEST_REJOINING

    @property
    def _is_last_leg(self) -> bool:
        return not self._follower.legs[0].passable or (self._count == 1 and not self._wings)

    def _adopt(self, motion: Motion) -> None:
        """Take up the mission as it now stands."""
        self._changes, self._from = self._follower.changes, motion.position
        self._plan(motion)

    def _plan(self, motion: Motion, aim: Waypoint | None = None, onward: bool = True) -> None:
        """A new route from here: toward `aim`, or else to the waypoint, and `onward` as far as it may."""
        self._start, self._aim = (*motion.position[:2], self._height(motion.position[:2])), aim
        self._count = len(flyable(self._follower.legs)) if onward and not self._wings else 1
        self._behind: list[Waypoint] = []
        self._finished = self._blocked = False

    def _height(self, here: Sequence[float]) -> float:
        return height_on_leg(self._from, self._follower.legs[0].end, (here[0], here[1]))

    def _point(self, place: complex) -> Waypoint:
        here = place.real, place.imag
        return Waypoint(*here, self._height(here), self._follower.legs[0].end.speed)

    def _write(self, motion: Motion) -> None:
        ends = [leg.end for leg in self._follower.legs]
        points = [*self._behind, *ends[: self._count]]
        if self._wings and not self._is_last_leg:  # a stub of the next leg shows where it will fly, against traffic
            stub = complex(*ends[0][:2]) + STUB * ends[1].speed * self._onward()
            points.append(ends[1]._replace(x=stub.real, y=stub.imag, z=ends[0].z))
        self.route = way_from(self._start, [self._aim] if self._aim else points)
        place = self._place_to_join(motion)
        self.way = way_from(motion.position, ends if place is None else [self._point(place), *ends])

    def _count_waypoints(self, motion: Motion, outlook: Outlook) -> None:
        if (number := len(self._behind)) >= outlook.passed or self._finished:
            return
        skipped = number in outlook.skipped
        if self._is_last_leg:
            self._finished, self._blocked = True, skipped
        elif skipped and not self._wings:  # it can stop, and so leaves the choice to its pilot
            self._plan(motion, onward=False)
        else:
            self._pass(motion, skipped)

    def _pass(self, motion: Motion, skipped: bool) -> None:
        leg, verb = self._follower.legs[0], "skipped blocked" if skipped else "passed"
        self._say(Text(WARNING if skipped else NOTICE, f"{verb} waypoint {leg.step.index}"))
        self._behind.append(leg.end)
        self._count, self._from = self._count - 1, leg.end[:3]
        self._follower.pass_waypoint()
        if self._wings:
            self._plan(motion)

    def _onward(self) -> complex:
        """The direction of the next leg."""
        end, following = (complex(*leg.end[:2]) for leg in self._follower.legs[:2])
        return cmath.rect(1, direction(following - end))

    def _is_at_turn(self, motion: Motion) -> bool:
        """Whether the waypoint is near ahead, by how sharp its turn is, or has been passed close by."""
        offset, bend = self._offset(motion), abs(direction(self._onward() / self._line()[1]))
        lead = AT_WAYPOINT if offset.real >= 0 else min(1 + 2 * bend, AT_WAYPOINT)
        return abs(offset) <= lead * motion.airspeed

    def _rejoin(self, now: float, motion: Motion) -> None:
        """The aim lies far beyond the place to join at, so that it gives a course, and is never turned back for."""
        clear = now - self._clear_since >= CLEAR_TO_REJOIN and not self._finished
        here, speed = complex(*motion.position[:2]), self._follower.legs[0].end.speed
        place = self._place_to_join(motion) if clear else None
        if place is None:
            if self._aim:
                self._plan(motion)
        elif not self._aim or abs(direction((complex(*self._aim[:2]) - here) / (place - here))) > NEW_AIM:
            self._say_once(Text(NOTICE, "rejoining the leg"))
            times, height = FAR * speed / abs(place - here), self._height(motion.position[:2])
            far, rise = here + times * (place - here), times * (self._point(place).z - height)
            self._plan(motion, Waypoint(far.real, far.imag, height + rise, speed))

    def _line(self) -> tuple[complex, complex]:
        """The present leg's end, and its direction."""
        end = complex(*self._follower.legs[0].end[:2])
        line = end - complex(*(self._follower.start or self._from)[:2])
        return end, line / abs(line) if line else 1

    def _offset(self, motion: Motion) -> complex:
        """From the leg's end: along the leg, and to its left."""
        end, unit = self._line()
        return (complex(*motion.position[:2]) - end) / unit

    @property
    def _tolerance(self) -> float:
        return max(ON_LEG, ON_LEG_TIME * self._follower.legs[0].end.speed)

    def _is_on_leg(self, motion: Motion) -> bool:
        across = abs(direction(complex(*motion.velocity[:2]) / self._line()[1]))
        off = max(abs(self._offset(motion).imag), abs(motion.position[2] - self._height(motion.position[:2])))
        return off <= self._tolerance and (across < ALONG_LEG or motion.airspeed <= MOVING)

    def _place_to_join(self, motion: Motion) -> complex | None:
        """None on the leg, and where too little of it is left."""
        (end, unit), offset = self._line(), self._offset(motion)
        run = self._follower.legs[0].end.speed * (WING_RUN if self._follower.vehicle.has_wings else ROTOR_RUN)
        along = offset.real + max(SLANT * abs(offset.imag), run)
        return end + along * unit if abs(offset.imag) > self._tolerance / 2 and along < -run else None

    def _say_once(self, text: Text) -> None:
        if text not in self._said:
            self._said.add(text)
            self._say(text)
