"""When a way through space is needed and where it leads, the search for it, and the height to fly on it.

The way is a path over the ground, which the field follows as it does any other, and a profile of heights along that.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.geometry import pairs
from cavf_guidance.core.inputs import Array
from cavf_guidance.core.law import Discs, Goal, Own
from cavf_guidance.core.navigation.costmap import Work
from cavf_guidance.core.navigation.detour import COMMITTED, comfort_of, from_here, joining, smoothed, turning_room
from cavf_guidance.core.navigation.guide import Guide, Profile
from cavf_guidance.core.navigation.pathfinder import COURSE_AHEAD, NEW_COURSE, PLUG_MEMORY, STUCK, VERDICTS, discs_of
from cavf_guidance.core.navigation.space import climb
from cavf_guidance.core.navigation.space.room import Room
from cavf_guidance.core.navigation.space.search import Question, search
from cavf_guidance.core.path import Path
from cavf_guidance.core.scales import AT_REST, derive, look_ahead, stopping_distance
from cavf_guidance.core.world.world import World

BUDGET, URGENT_BUDGET = 2000.0, 7000.0  # the search's work in one step, roughly µs; the second with no way to follow
SEARCH_AGAIN = 0.7  # responses between searches while the way stays open
LOOK_AGAIN = 0.05  # and between looks at the room round it
# In margins.
SHORTEST, LONGEST = 20.0, 45.0  # the search's first window
HORIZON = 80.0  # within which a way returns to the height of its line
GRAZE = 0.07  # a way that comes no further into the margin is still open
PIVOT = 1.5  # the turn radius that a turn on the spot counts as
LEVEL_PRICE, VIEW_PRICE = 0.4, 0.1  # of a metre of height; the second is over the slope that the sensors cover
SOON = 1.5  # delays
LOOKING_UP = 0.25  # of the cruise speed: the least to which it slows for a view
HELD_BACK, WAIT = 0.2, 0.4  # a climb that is cut to this share for so many responses needs another view


class SpaceFinder:
    """It serves as the `Pathfinder` does."""

    def __init__(self, z: float) -> None:
        self.home = z  # the height to come back to from over or under something, if none is given
        self.level: float | None = None  # the height to fly, in place of those of the line
        self._steered_at = -math.inf
        self._course: float | None = None
        self._plugs: list[tuple[Array, float]] = []
        self._world: World  # at the present step, for a search that began in an earlier one
        self._follow(None)

    def _follow(self, line: Guide | None) -> None:
        self._line = line
        self._failures, self._held_since = 0, math.inf
        self._vantage: Array | None = None
        self._drop()

    def _drop(self) -> None:
        self._way: Guide | None = None
        self._room: Room | None = None
        self._work: Work[None] | None = None
        self._target = np.full(3, math.inf)  # that the way leads to
        self._rejoin = 0.0  # where that is on the line
        self._looked_at = self._searched_at = -math.inf
        self._open_for = math.inf
        self._block: Array | None = None  # where the way before this one was blocked
        self._rested = (self._target, 0.0)  # a place that it has stayed near, and since when
        self.is_new = False

    def detour_from(self, line: Guide) -> Guide | None:
        return self._way if line is self._line else None

    def finds_no_way(self, line: Guide) -> bool:
        return line is self._line and self._failures >= VERDICTS

    def to_go(self) -> float:
        """To the end of the line, by the way."""
        assert self._way and self._line
        onward = abs(complex(*self._target[:2]) - self._line.path.at(self._rejoin))
        return self._way.to_go + onward + self._line.path.length - self._rejoin

    def drawn(self) -> Array:
        """What is left of the way, as (n, 3)."""
        return self._way.between(self._way.along, self._way.path.length) if self._way else np.empty((0, 3))

    def steer(
        self, own: Own, line: Guide | None, free: bool, course: float, goal: Goal | None, world: World
    ) -> tuple[float, Goal] | None:
        """The course and the goal of the way, or None if the line itself is to be flown."""
        if line is not None:
            self._course = None
        elif self._course is None or self._line is None or abs(wrap(course - self._course)) > NEW_COURSE:
            far = own.here + cmath.rect(COURSE_AHEAD * own.radius, course)
            self._course, line = course, Guide.through_corners(Path([own.here, far]), own)
        else:
            line = self._line
        if line is not self._line:
            self._follow(line)
        self._world, self._steered_at, self.is_new = world, own.time, False
        if self._way:
            self._way.advance(own)
            line.along = line.path.nearest(own.here, line.along, max(self._rejoin, line.along))
        if own.time - self._looked_at >= LOOK_AGAIN * own.scales.response:
            self._look(line, free)
        budget = 0.0
        while self._work and budget < (BUDGET if self._way and self._open_for == math.inf else URGENT_BUDGET):
            if (cost := next(self._work, None)) is None:
                self._work = None
            budget += cost or 0.0
        return self._fly(own, line)

    def _fly(self, own: Own, line: Guide) -> tuple[float, Goal] | None:
        if not (way := self._way):
            return None
        passes = self._vantage is not None or self._rejoin < line.path.length
        if passes and way.to_go <= own.tolerance + own.state.airspeed * own.scales.delay:
            self._follow(line)
        elif not passes and way.is_over_its_end(own):
            return None
        course, goal = way.goal(_paced(own))
        speed = min(goal.speed, self._room.speed(own)) if self._room else goal.speed
        return course, goal._replace(speed=speed, searched=way.to_go > 1.01 * abs(way.path.end - own.here))

    def climb(self, world: World) -> tuple[float, float]:
        """The climb rate along the way or the line that this step was steered by, or without either to the `level`.

        Then the most speed. A craft looks down while it is fast and up while it brakes, so it slows to see a climb.
        """
        self._world, own = world, world.own
        if self._steered_at != own.time:
            self._follow(None)
        way, guide, speed = self._way, self._way or self._line, abs(own.velocity)
        stopping = stopping_distance(own.config, speed)
        if guide:
            along = guide.along + max(speed * climb.lead(own), own.scales.margin)
            height = way.height_at(along) if way else self._height_of(guide, along)
            stop = own.velocity * stopping / (speed + 1e-9)
        else:
            height, stop = own.state.z if self.level is None else self.level, own.velocity * own.scales.delay
        if way and self._room:
            within = look_ahead(own.config, speed, own.scales)
            height = self._room.height_for(height, within, own.scales.buffer, self.limits)
        height = min(max(height, self.limits[0]), self.limits[1])
        wanted = climb.climb_to(height, own)
        share = climb.share_in_sight(wanted, stop, world)
        held = share <= HELD_BACK and abs(height - own.state.z) > own.height_tolerance / 2
        held = held and speed < 2 * AT_REST * own.scales.speed and guide is not None
        self._held_since = min(self._held_since, own.time) if held else math.inf
        if own.time - self._held_since > WAIT * own.scales.response and self._vantage is None:
            self._drop()
            self._vantage = climb.vantage(height, world)
        speed = math.inf
        if guide and share < 1 and height > own.state.z + own.height_tolerance:
            speed = max(
                LOOKING_UP * own.scales.speed,
                abs(own.velocity) - own.config.max_acceleration * own.scales.delay * (1 - share),
            )
        return wanted * share, speed

    @property
    def limits(self) -> tuple[float, float]:
        """The heights that it may fly, which hold the one that it is at."""
        own = self._world.own
        low, high = own.config.heights(own.state.z)
        return min(low, own.state.z), max(high, own.state.z)

    def _height_of(self, line: Guide, along: float) -> float:
        height = self.level if self.level is not None else line.height_at(along) if line.profile else self.home
        return min(max(height, self.limits[0]), self.limits[1])

    def _on(self, line: Guide, along: float) -> Array:
        place = line.path.at(along)
        return np.array((place.real, place.imag, self._height_of(line, along)))

    def _look(self, line: Guide, free: bool) -> None:
        """Fit the way to the room round it, see whether it is open, and search if need be."""
        world, own = self._world, self._world.own
        self._looked_at = own.time
        if self._way:
            self._fit(self._way)
        elif not free and self._vantage is None and self._is_open(line):
            self._work = None
            return
        blocked = self._open_for < math.inf
        if self._way and self._is_stuck(own):
            self._plugs.append((self._way.between(self._way.along, self._way.along + own.scales.margin)[-1], own.time))
            blocked, self._open_for = True, 0.0
        due = own.time - self._searched_at >= SEARCH_AGAIN * own.scales.response
        if not self._work and (due or (blocked and not self._failures)):
            self._rejoin = line.path.length if free else self._rejoining(line, world)
            self._searched_at, self._work = own.time, self._search(line)

    def _fit(self, way: Guide) -> None:
        world, own = self._world, self._world.own
        room = self._room = Room.of(way, world)
        way.profile = room.profile(way, own.scales.margin, own.scales.buffer, self.limits)
        discs = room.discs.and_(self._discs(own.scales.margin, world.clouds.reach if world.clouds else 0.0))
        if (back := from_here(way, _paced(own), discs)) is None:
            self._open_for = 0.0
            return
        self._way = smoothed(back, _paced(own), discs)
        self._way.profile = way.profile
        self._open_for = self._blocked_at(self._way)

    def _blocked_at(self, guide: Guide) -> float:
        """How far ahead a guide first leads into a margin of what stands, within the map's reach."""
        world, own = self._world, self._world.own
        assert world.clouds and world.surfaces
        length, margin = min(guide.to_go, world.clouds.reach), own.scales.margin
        along = np.linspace(0, length, math.ceil(2 * length / margin) + 1)
        places = guide.path.sample(guide.along + along)
        heights = [
            self._height_of(guide, guide.along + at) if guide is self._line else guide.height_at(guide.along + at)
            for at in along.tolist()
        ]
        gaps = world.clouds.tree.query(np.column_stack((pairs(places), heights)), distance_upper_bound=2 * margin)[0]
        gaps -= world.clouds.radius
        centres, radii = self._discs(0.0, length + margin)
        gaps = np.minimum(gaps, (np.abs(centres - places[:, None]) - radii).min(axis=1, initial=math.inf))
        blocked = gaps < min((1 - GRAZE) * margin, gaps[0] - GRAZE * margin / 2)
        return float(along[blocked.argmax()]) if blocked.any() else math.inf

    def _is_open(self, line: Guide) -> bool:
        """A line that someone has planned is flown as it is, once the craft is on it."""
        own = self._world.own
        return (
            self._blocked_at(line) == math.inf
            and math.dist(self._on(line, line.along), own.place) < own.tolerance + own.scales.margin
            and not self._is_stuck(own)
        )

    def _rejoining(self, line: Guide, world: World) -> float:
        """Where on the line: well past what blocks it, and not in something else."""
        assert world.clouds
        scales, rejoin = world.own.scales, self._rejoin
        if not self._way:
            blocked = self._blocked_at(line)
            rejoin = line.along + world.clouds.reach + (0 if blocked == math.inf else blocked)
        while rejoin < line.path.length and world.clouds.covers(self._on(line, rejoin), scales.margin + scales.buffer):
            rejoin += world.clouds.reach / 2
        return min(rejoin, line.path.length)

    def _discs(self, margin: float, within: float) -> Discs:
        """What has no top and no bottom: tracked obstacles, the map of the scans, and the zones."""
        world = self._world
        discs = world.standing(tracked_only=True).and_(discs_of(world.walls))
        centres, radii = discs.and_(world.map.standing()) if world.map else discs
        near = np.abs(centres - world.own.here) - radii < within
        return Discs(centres[near], radii[near] + margin)

    def _is_stuck(self, own: Own) -> bool:
        """Whether a way that seems open has not been flown for a while."""
        place, since = self._rested
        moved, stuck = math.dist(own.place, place) > own.scales.margin, own.time - since > STUCK * own.scales.response
        if moved or stuck:
            self._rested = own.place, own.time
        return stuck and not moved

    def _search(self, line: Guide) -> Work[None]:
        world, own, way = self._world, self._world.own, self._way
        assert world.clouds
        margin, target = own.scales.margin, self._on(line, self._rejoin) if self._vantage is None else self._vantage
        share = min(HORIZON * margin / (math.dist(target[:2], own.place[:2]) + 1e-9), 1)
        aim = own.place + (target - own.place) * share
        aim[2] = target[2] if share == 1 else self._height_of(line, line.along + HORIZON * margin)
        if way:
            length = min(own.state.airspeed * COMMITTED * own.scales.response, self._open_for / 3, way.to_go / 2)
            bound = way.between(way.along, way.along + length)
            bound[:, 2] += own.state.z - bound[0, 2]
        else:
            run = own.velocity * own.scales.delay / 2
            bound = own.place + np.array([[0, 0, 0], [run.real, run.imag, 0]])
        flown = None
        if way and self._open_for < math.inf:
            self._note_block(way.between(way.along, way.along + self._open_for)[-1], own)
        elif way and math.dist(target, self._target) < own.height_tolerance:
            flown = way.between(way.along + length, min(way.along + 0.8 * HORIZON * margin, way.path.length))
            flown = np.vstack((bound[-1], flown[1:], aim))
        self._plugs = [plug for plug in self._plugs if own.time - plug[1] < PLUG_MEMORY * own.scales.response]
        slope = max(min(world.clouds.slope(up) for up in (True, False)), VIEW_PRICE)
        turn = turning_room(own, bound[:, 0] + 1j * bound[:, 1])
        question = Question(
            surfaces=world.clouds.voxels.points.copy(),
            discs=self._discs(margin, math.inf),
            plugs=np.reshape([place for place, _ in self._plugs], (-1, 3)),
            start=bound[-1],
            target=aim,
            flown=flown,
            turn=turn * max(1, PIVOT * margin / abs(turn)),
            ahead=min(max(world.clouds.range + world.clouds.reach / 2, SHORTEST * margin), LONGEST * margin),
            heights=self.limits,
            price=LEVEL_PRICE + VIEW_PRICE / slope,
            margin=margin + world.clouds.radius,
            comfort=comfort_of(own),
            headroom=own.scales.buffer,
        )
        points = yield from search(question)
        self._failures = self._failures + 1 if points is None else 0
        if points is None and self._vantage is not None:
            self._follow(line)
        elif points is not None and points is not flown:
            self._adopt(np.vstack((bound[:-1], points, target)), line)

    def _note_block(self, place: Array, own: Own) -> None:
        """The search's grid can take a gap for wider than it is. One that blocks a second way is made dear."""
        if self._block is not None and math.dist(place, self._block) < 2 * own.scales.margin:
            self._plugs.append((place, own.time))
        self._block = place

    def _adopt(self, points: Array, line: Guide) -> None:
        own = self._world.own
        places = points[:, 0] + 1j * points[:, 1]
        final_speed = line.final_speed if self._rejoin >= line.path.length else math.inf
        way = joining(
            Path(places), self._way, own, self._room.discs if self._room else self._discs(0.0, 0.0), final_speed
        )
        way.profile = Profile.along(Path(places).marks, points[:, 2])
        self._target, self.is_new = points[-1], True
        for _ in range(2):
            self._way = way
            self._fit(way)
            way = self._way


def _paced(own: Own) -> Own:
    """A way is fitted to the speed that the craft can soon have, so a fast craft threads a thicket as a slow one does."""
    soon = min(own.state.airspeed + SOON * own.config.max_acceleration * own.scales.delay, own.scales.speed)
    return own._replace(scales=derive(own.config, soon, own.state.airspeed)._replace(margin=own.scales.margin))
