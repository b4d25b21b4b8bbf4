"""When a way round is needed, where it leaves and rejoins the line, and the search for it, spread over the steps.

Zones and the map are always searched round. Tracked obstacles are left to the field, until that makes no headway.
"""

from __future__ import annotations

import cmath
import math
from functools import partial

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.geometry import distance_to_segments, pairs
from cavf_guidance.core.inputs import Array, Obstacles, Plane
from cavf_guidance.core.law import NO_DISCS, Discs, Goal, Own
from cavf_guidance.core.navigation.blockages import Stretch, blocked_stretches, first_block, span
from cavf_guidance.core.navigation.costmap import Work
from cavf_guidance.core.navigation.detour import (
    bound_to_fly,
    comfort_of,
    from_here,
    joining,
    margin_of,
    smoothed,
    turning_room,
)
from cavf_guidance.core.navigation.guide import SPACING, Guide
from cavf_guidance.core.navigation.search import Question, search
from cavf_guidance.core.navigation.stall import Stall
from cavf_guidance.core.path import Path, Place
from cavf_guidance.core.world.world import World

BUDGET, URGENT_BUDGET = 1500.0, 3000.0  # the search's work in one step, roughly µs; the second with no way to follow
LOOK_AGAIN = 0.3  # responses between looks at what the sensors have found,
SEARCH_AGAIN = 2.0  # and between searches while the way stays open
LEAD_WIDTHS, LEAD_COMFORTS = 1.5, 4.0  # the line is left this far before what blocks it, and rejoined as far after
GRAZE = 0.25  # of the margin: a way that comes no further into it is still open, and is left to the field
HOVER_GRAZE = 0.04  # less than the guard allows a craft that can hover, or it would wait for ever at such a gap
PLUG_MEMORY = 30.0  # responses for which a gap that proved too narrow stays closed
STUCK = 3.5  # responses without moving that prove it so; a turn on the spot takes less
NEW_COURSE = 0.5  # rad: a larger change makes it another task
COURSE_AHEAD = 1e4  # turn radii: a course is searched as the way to a point this far along it
FAR = 2.5  # responses of flight: what blocks the way further on can wait for the next search
REST = 3.0  # times as long as a search took: the least pause before one that is not needed
VERDICTS = 2  # searches that must find no way, where what they went by may have been wrong


class CourseLine:
    """A course, as a line to search along."""

    def __init__(self) -> None:
        self.line: Guide | None = None
        self._course = 0.0

    def along(self, course: float, followed: Guide | None, own: Own) -> Guide:
        """It stays the line that is being `followed`, unless the course has changed much."""
        if self.line is None or self.line is not followed or abs(wrap(course - self._course)) > NEW_COURSE:
            far = own.here + cmath.rect(COURSE_AHEAD * own.radius, course)
            self._course, self.line = course, Guide.through_corners(Path([own.here, far]), own)
        return self.line


class Pathfinder:
    def __init__(self) -> None:
        self._stall = Stall()
        self._course = CourseLine()
        self._discs = NO_DISCS  # with the margin, as of the last look
        self._own: Own  # at the present step, for a search that began in an earlier one
        self._follow(None)

    def _follow(self, line: Guide | None) -> None:
        self._line = line
        self._detour: Guide | None = None
        self.is_new = False  # the last step found a new way round
        self._leave = self._rejoin = 0.0  # where on the line
        self._blocked = False  # the line is, as of the last look at it
        self._work: Work[None] | None = None
        self._looked_at = self._searched_at = -math.inf
        self._walls: Obstacles | None = None
        self._block: tuple[complex, float] | None = None  # where the detour was last blocked, and when it was searched
        self._rested = (complex(math.inf), 0.0)  # a place that it has stayed near, and since when
        self._plugs: list[tuple[complex, float]] = []
        self._failures, self._width, self._urgent, self._took = 0, 0.0, False, 0.0

    def detour_from(self, line: Guide) -> Guide | None:
        """The way round that is being flown in place of this line."""
        return self._detour if line is self._line and line.along >= self._leave else None

    def finds_no_way(self, line: Guide) -> bool:
        return line is self._line and self._failures >= VERDICTS

    def to_go(self) -> float:
        """To the end of the line, by the detour."""
        assert self._detour and self._line
        return self._detour.to_go + self._line.path.length - self._rejoin

    def drawn(self) -> Array:
        """What is left of the detour, as (n, 2)."""
        points = (
            self._detour.path.between(self._detour.along, self._detour.path.length)
            if self._detour
            else np.empty(0, complex)
        )
        return pairs(points)

    def steer(
        self,
        own: Own,
        line: Guide | None,
        free: bool,
        course: float,
        goal: Goal | None,
        world: World,
    ) -> tuple[float, Goal] | None:
        """The course and the goal of a detour, if one is to be flown now.

        `line` is the route's leg, or None for a `course`. A `free` one need not be rejoined before its end.
        `goal` is the last step's.
        """
        stalled = world.sight is not None or (goal is not None and self._stall.update(own, goal))
        if line is None and not stalled:
            if self._line:
                self._follow(None)
            return None
        line = line or self._course.along(course, self._line, own)
        if line is not self._line:
            self._follow(line)

        self.is_new, response = False, own.scales.response
        due = (stalled or self.detour_from(line)) and own.time - self._looked_at >= LOOK_AGAIN * response
        if due or world.walls is not self._walls or self._looked_at == -math.inf:
            sensed = self._stall.remember(own, world.standing(tracked_only=True)) if stalled else NO_DISCS
            sensed = sensed.and_(world.mapped()) if world.sight else sensed
            centres, radii = sensed.and_(discs_of(world.walls))
            self._discs, self._looked_at = Discs(centres, radii + margin_of(own)), own.time
            if detour := self.detour_from(line):
                detour = from_here(detour, own, self._discs)
                self._detour = detour and smoothed(detour, own, self._discs)
            if not self._work and (stalled or world.walls is not self._walls or not self._detour):
                self._work = self._look(line, free and stalled, world, bool(len(sensed.radii)))
            self._walls = world.walls
        self._own, budget = own, 0.0
        while self._work and budget < (URGENT_BUDGET if self._urgent else BUDGET):
            if (cost := next(self._work, None)) is None:
                self._work = None
            budget += cost or 0.0
        if self._work and not self._detour and world.map and own.config.hovers:
            return _meanwhile(own, line)
        return self._fly(own, line)

    def _fly(self, own: Own, line: Guide) -> tuple[float, Goal] | None:
        if not (detour := self.detour_from(line)):
            return None
        detour.advance(own)
        rejoins = self._rejoin < line.path.length
        if detour.to_go <= (own.tolerance + own.state.airspeed * own.scales.delay if rejoins else 0):
            line.along = self._rejoin - detour.to_go
            self._follow(line)
            return None
        course, goal = detour.goal(own)
        return course, goal._replace(searched=self._blocked)

    def _look(self, line: Guide, free: bool, world: World, sensed: bool) -> Work[None]:
        """See whether the line and the detour are open, and search if need be."""
        own, (centres, radii), detour = self._own, self._discs, self.detour_from(line)
        tight = np.minimum(
            radii - (HOVER_GRAZE if own.config.hovers else GRAZE) * margin_of(own), np.abs(centres - own.here)
        )
        since, open_for = own.time - self._searched_at, math.inf
        if detour:
            open_for = yield from first_block(detour.path, detour.along, centres, tight)
            if open_for < math.inf:
                self._note_block(detour.path.at(detour.along + open_for), own)
            if own.config.hovers and self._is_stuck(own):
                self._plugs.append((detour.path.at(detour.along + margin_of(own)), own.time))
                open_for = 0.0
            far = FAR * own.scales.speed * own.scales.response
            pause = SEARCH_AGAIN * own.scales.response
            if since < (max(pause, REST * self._took) if open_for == math.inf else pause / 2 if open_for > far else 0):
                return
            line.along = line.path.nearest(own.here, line.along, self._rejoin)
        if self._failures >= VERDICTS and since < SEARCH_AGAIN * own.scales.response:
            return
        path = Path([own.here, line.path.end]) if free else line.path
        stretches = yield from blocked_stretches(path, 0.0 if free else line.along, centres, tight)
        self._blocked = bool(stretches)
        if not stretches and (not detour or line is self._course.line) and not (free and world.sight):
            self._failures, self._detour = 0, None
            self._stall.release()
        elif not stretches and not detour:
            self._adopt(path.points, line.along, line.path.length, line)
        else:
            self._urgent, self._searched_at = not detour or open_for < far, own.time
            found = yield from self._search(line, free, stretches, world, open_for)
            self._failures, self._urgent = 0 if found else self._failures + (1 if sensed else VERDICTS), False
            self._took = self._own.time - own.time
            if not found:
                self._detour, self._plugs = None, []
                self._stall.forget()

    def _is_stuck(self, own: Own) -> bool:
        """Whether a path that seems open has not been flown for a while, as in a gap too narrow for the guard."""
        place, since = self._rested
        stuck = own.time - since > STUCK * own.scales.response
        if abs(own.here - place) > own.scales.margin or stuck:
            self._rested = own.here, own.time
        return stuck and abs(own.here - place) <= own.scales.margin

    def _note_block(self, place: complex, own: Own) -> None:
        """The search's grid can take a gap for wider than it is. One that blocks a second path is closed."""
        earlier, self._block = self._block, (place, self._searched_at)
        if (
            earlier
            and earlier[1] < self._searched_at
            and abs(place - earlier[0]) < 2 * margin_of(own) + SPACING * own.scales.speed * own.scales.response
        ):
            self._plugs.append((place, own.time))

    def _search(self, line: Guide, free: bool, stretches: list[Stretch], world: World, open_for: float) -> Work[bool]:
        """Find a way round and take it up. Says whether there is one."""
        own, discs, detour, length = self._own, self._discs, self.detour_from(line), line.path.length
        margin, comfort = margin_of(own), comfort_of(own)
        looks_first = own.config.hovers and world.map and world.map.width < math.pi  # so out of view is not hidden
        hidden = partial(world.map.hides, own.here) if world.map and not looks_first else None
        self._plugs = [plug for plug in self._plugs if own.time - plug[1] < PLUG_MEMORY * own.scales.response]
        plugs = Discs(np.array([place for place, _ in self._plugs], complex), np.full(len(self._plugs), margin / 2))
        for _ in range(2):  # again, if the way round proves so wide that the line should be left sooner
            lead = LEAD_WIDTHS * self._width + LEAD_COMFORTS * comfort
            leave, rejoin = (0.0, length) if free else span(stretches, lead, line, world.airspace, margin)
            if detour:
                leave, rejoin = line.along, max(rejoin, self._rejoin)
            later, flown = leave > line.along, None
            bound = np.array([line.path.at(leave)]) if later else bound_to_fly(own, detour, open_for, discs)
            start = complex(bound[-1])
            if detour and open_for == math.inf and rejoin == self._rejoin:
                flown = detour.path.between(detour.along + Path(bound).length, detour.path.length)
            turn = 0j if later else turning_room(own, bound)
            question = Question(*discs.and_(plugs), start, line.path.at(rejoin), margin, comfort, flown, turn, hidden)
            points = yield from search(question)
            if points is None and rejoin < length:
                rejoin = length
                points = yield from search(question._replace(target=line.path.end, flown=None))
            if points is None or points is flown:
                return points is not None
            way = np.append(bound[:-1], points)
            width, self._width = self._width, float(distance_to_segments(points, start, points[-1] - start).max())
            if free or detour or self._width <= width + comfort:
                break
        self._adopt(way, leave, rejoin, line)
        return True

    def _adopt(self, points: Plane, leave: float, rejoin: float, line: Guide) -> None:
        own, path = self._own, Path(points)
        final_speed = line.final_speed if rejoin >= line.path.length else math.inf
        if leave <= line.along:
            self._detour = joining(path, self.detour_from(line), own, self._discs, final_speed)
        else:
            self._detour = Guide(path, np.empty(0), None, final_speed)
        self._leave, self._rejoin, self.is_new = leave, rejoin, True
        for _ in range(2):
            self._detour = smoothed(self._detour, own, self._discs)


def _meanwhile(own: Own, line: Guide) -> tuple[float, Goal]:
    """Until the search ends it makes straight for the line's aim, or the field might take the side that it will not."""
    course, goal = line.goal(own)
    return course, goal._replace(path=Place(Path([own.here, own.here + cmath.rect(own.radius, goal.aim)]), 0.0))


def discs_of(walls: Obstacles | None) -> Discs:
    return Discs(walls.columns[0] + 1j * walls.columns[1], walls.radii) if walls else NO_DISCS
