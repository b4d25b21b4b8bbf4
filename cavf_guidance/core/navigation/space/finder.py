"""When a way through space is needed and where it leads, the search for it, and the height to fly."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.inputs import Array
from cavf_guidance.core.law import Goal, Own
from cavf_guidance.core.navigation.costmap import Work
from cavf_guidance.core.navigation.detour import COMMITTED
from cavf_guidance.core.navigation.guide import Guide, Profile
from cavf_guidance.core.navigation.pathfinder import PLUG_MEMORY, STUCK, VERDICTS, CourseLine
from cavf_guidance.core.navigation.space import climb
from cavf_guidance.core.navigation.space.search import Question, search
from cavf_guidance.core.navigation.space.way import Way, columns, open_for
from cavf_guidance.core.scales import look_ahead
from cavf_guidance.core.world.world import World

BUDGET, URGENT_BUDGET = 2500.0, 7000.0  # the search's work in one step, roughly µs; the second with no way to follow
SEARCH_AGAIN = 0.7  # responses between searches while the way stays open,
LOOK_AGAIN = 0.05  # between looks at the room round it,
WAIT = 0.4  # and for which a climb may be held back before the craft goes to look
HORIZON = 80.0  # margins within which a way returns to the height of its line
MOST_PLUGS = 24


class SpaceFinder:
    """It serves as the `Pathfinder` does. A line that is `free` is searched always, and another where it is blocked."""

    def __init__(self, z: float) -> None:
        self.home = z  # the height to come back to from over or under something, if none is given
        self.level = z  # the height to fly,
        self.keeps_level = False  # also on a line that has heights of its own
        self._course = CourseLine()
        self._steered_at = -math.inf
        self._plugs: list[tuple[Array, float]] = []  # where ways have proved to be blocked, and when
        self._world: World  # at the present step, for a search that began in an earlier one
        self._follow(None)

    def _follow(self, line: Guide | None, vantage: Array | None = None) -> None:
        self._line, self._vantage = line, vantage
        self._way: Way | None = None
        self._work: Work[None] | None = None
        self._rejoin = 0.0  # where on the line the way ends
        self._looked_at = self._searched_at = -math.inf
        self._failures, self._held_since = 0, math.inf
        self._block = np.full(3, math.inf)  # where the way before this one was blocked
        self._rested = (self._block, 0.0)  # a place that it has stayed near, and since when
        self.is_new = False

    def detour_from(self, line: Guide) -> Guide | None:
        return self._way.guide if self._way and line is self._line else None

    def finds_no_way(self, line: Guide) -> bool:
        return line is self._line and self._failures >= VERDICTS

    def to_go(self) -> float:
        """To the end of the line, by the way."""
        assert self._way and self._line
        onward = abs(self._way.guide.path.end - self._line.path.at(self._rejoin))
        return self._way.guide.to_go + onward + self._line.path.length - self._rejoin

    def drawn(self) -> Array:
        """What is left of the way, as (n, 3)."""
        return self._way.ahead(math.inf) if self._way else np.empty((0, 3))

    def steer(
        self, own: Own, line: Guide | None, free: bool, course: float, goal: Goal | None, world: World
    ) -> tuple[float, Goal] | None:
        """The course and the goal of the way, or None if the line itself is to be flown."""
        line = line or self._course.along(course, self._line, own)
        if line is not self._line:
            self._follow(line)
        self._world, self._steered_at, self.is_new = world, own.time, False
        if self._way:
            self._way.guide.advance(own)
            line.along = line.path.nearest(own.here, line.along, max(self._rejoin, line.along))
        if own.time - self._looked_at >= LOOK_AGAIN * own.scales.response:
            self._look(line, free)
        budget = BUDGET if self._way and self._way.open_for == math.inf else URGENT_BUDGET
        while self._work and budget > 0:
            if (cost := next(self._work, None)) is None:
                self._work = None
            budget -= cost or 0.0

        if not (way := self._way):
            return None
        passes = self._vantage is not None or self._rejoin < line.path.length
        if passes and way.guide.to_go <= own.tolerance + own.state.airspeed * own.scales.delay:
            self._follow(line)
        return way.goal(own) if passes or not way.guide.is_over_its_end(own) else None

    def climb(self, world: World) -> climb.Climb:
        """Along the way or the line that this step was steered by, or without either to the `level`."""
        self._world, own = world, world.own
        if self._steered_at != own.time:
            self._follow(None)
        height, speed, needed = self.level, abs(own.velocity), self._line is not None
        lead = max(speed * climb.lead(own), own.scales.margin)
        if way := self._way:
            within = look_ahead(own.config, speed, own.scales)
            height = way.room.height_for(way.guide.height_at(way.guide.along + lead), within, own)
            at_hand = way.guide.to_go < 2 * own.tolerance
            needed = at_hand or abs(height - own.state.z) > own.scales.margin or way.room.bars(own.state.z, within)
        elif line := self._line:
            height = self._profile(line).at(line.to_go - lead)
        found = climb.toward(height, world)
        self._held_since = min(self._held_since, own.time) if found.held_back and needed else math.inf
        if own.time - self._held_since > WAIT * own.scales.response and self._vantage is None:
            self._follow(self._line, climb.vantage(height, world))
        return found

    def _profile(self, line: Guide) -> Profile:
        """The heights to fly on a line."""
        profile = (
            line.profile if line.profile and not self.keeps_level else Profile(np.zeros(1), np.array([self.level]))
        )
        return profile._replace(heights=np.clip(profile.heights, *self._world.own.heights))

    def _on(self, line: Guide, along: float) -> Array:
        place = line.path.at(along)
        return np.array((place.real, place.imag, self._profile(line).at(line.path.length - along)))

    def _look(self, line: Guide, free: bool) -> None:
        """Fit the way to the room round it, see whether it is open, and search if need be."""
        world, own, way = self._world, self._world.own, self._way
        self._looked_at, stuck = own.time, self._is_stuck(own)
        if way:
            way.fit(world)
        elif not (free or stuck or self._work) and self._vantage is None and self._is_open(line):
            return
        if way and stuck:
            self._plugs.append((way.ahead(own.scales.margin)[-1], own.time))
            way.open_for = 0.0
        due = own.time - self._searched_at >= SEARCH_AGAIN * own.scales.response
        if not self._work and (due or (way and way.open_for < math.inf and not self._failures)):
            self._rejoin = line.path.length if free else self._rejoining(line)
            self._searched_at, self._work = own.time, self._search(line)

    def _is_open(self, line: Guide) -> bool:
        """A line that someone has planned is flown as it is, once the craft is on it."""
        own = self._world.own
        on_it = math.dist(self._on(line, line.along), own.place) < own.tolerance + own.scales.margin
        return on_it and open_for(line, self._profile(line), self._world) == math.inf

    def _is_stuck(self, own: Own) -> bool:
        """Whether what seems open has not been flown for a while."""
        place, since = self._rested
        moved, stuck = math.dist(own.place, place) > own.scales.margin, own.time - since > STUCK * own.scales.response
        if moved or stuck:
            self._rested = own.place, own.time
        return stuck and not moved

    def _rejoining(self, line: Guide) -> float:
        """Where on the line: well past what blocks it, and not in something else."""
        world, scales, rejoin = self._world, self._world.own.scales, self._rejoin
        assert world.clouds
        if not self._way:
            blocked = open_for(line, self._profile(line), world)
            rejoin = line.along + world.clouds.reach + (0 if blocked == math.inf else blocked)
        while rejoin < line.path.length and not self._has_room(self._on(line, rejoin), scales.margin + scales.buffer):
            rejoin += world.clouds.reach / 2
        return min(rejoin, line.path.length)

    def _has_room(self, place: Array, room: float) -> bool:
        world, across = self._world, complex(*place[:2])
        assert world.clouds
        centres, radii = columns(world, room, math.inf)
        in_a_zone = bool(world.airspace.zones) and world.airspace.nearest(across)[0] < room
        return not (in_a_zone or world.clouds.covers(place, room) or (np.abs(centres - across) < radii).any())

    def _search(self, line: Guide) -> Work[None]:
        own, way = self._world.own, self._way
        horizon, target = HORIZON * own.scales.margin, self._on(line, self._rejoin)
        aim = target = target if self._vantage is None else self._vantage
        if (distance := math.dist(target[:2], own.place[:2])) > horizon:
            aim = np.append(
                (own.place + (target - own.place) * (horizon / distance))[:2], self._on(line, line.along + horizon)[2]
            )

        # What it will have flown by the time that the search ends and can act.
        run, flown = own.velocity * own.scales.delay / 2, None
        bound = own.place + np.array([[0, 0, 0], [run.real, run.imag, 0]])
        if way:
            length = min(own.state.airspeed * COMMITTED * own.scales.response, way.open_for / 3, way.guide.to_go / 2)
            bound = way.ahead(length)
            bound[:, 2] += own.state.z - bound[0, 2]
            flown = np.vstack(
                (bound[-1], way.ahead(max(way.guide.to_go - distance + 0.8 * horizon, length), length)[1:], aim)
            )
            if way.open_for < math.inf:
                self._note_block(way.ahead(way.open_for)[-1], own)
        serves = bool(way and way.open_for == math.inf and math.dist(target, way.target) < own.height_tolerance)
        recent = own.time - PLUG_MEMORY * own.scales.response
        self._plugs = [plug for plug in self._plugs[-MOST_PLUGS:] if plug[1] > recent]
        plugs = np.reshape([place for place, _ in self._plugs], (-1, 3))

        points = yield from search(Question.of(self._world, bound, aim, flown, serves, plugs))
        self._failures = self._failures + 1 if points is None else 0
        if points is None and self._vantage is not None:
            self._follow(line)
        elif points is not None and points is not flown:
            final_speed = line.final_speed if self._rejoin >= line.path.length else math.inf
            self._way = Way(np.vstack((bound[:-1], points, target)), self._way, final_speed, self._world)
            self.is_new = True

    def _note_block(self, place: Array, own: Own) -> None:
        """The search's grid can take a gap for wider than it is. One that blocks a second way is made dear."""
        if math.dist(place, self._block) < 2 * own.scales.margin:
            self._plugs.append((place, own.time))
        self._block = place
