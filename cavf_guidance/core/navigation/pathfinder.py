"""When a way round is needed, where it leaves and rejoins the line, and the search for it, spread over the steps.

Zones are always searched round. Tracked obstacles are left to the field, until that makes no headway.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.inputs import Array, Obstacles, Plane
from cavf_guidance.core.law import NO_DISCS, Discs, Goal
from cavf_guidance.core.navigation.airspace import Airspace
from cavf_guidance.core.navigation.costmap import Work
from cavf_guidance.core.navigation.guide import Guide, Own
from cavf_guidance.core.navigation.search import Question, search
from cavf_guidance.core.navigation.stall import Stall
from cavf_guidance.core.path import Path

BUDGET, URGENT_BUDGET = 1500.0, 4000.0  # the search's work in one step, roughly µs; the second with no way to follow
LOOK_AGAIN = 0.3  # responses between looks at what the sensors have found,
SEARCH_AGAIN = 2.0  # and between searches while the way stays open
LEAD_WIDTHS, LEAD_COMFORTS = 1.5, 4.0  # the line is left this far before what blocks it, and rejoined as far after
GRAZE = 0.25  # of the margin: a way that comes no further into it is still open, and is left to the field
NEW_COURSE = 0.5  # rad: a larger change makes it another task
COURSE_AHEAD = 1e4  # turn radii: a course is searched as the way to a point this far along it
LEAST_ROOM = 0.3  # buffers by which even a corner without room may be cut, or it could never be flown
VERDICTS = 2  # searches that must find no way, where what they went by may have been wrong


class Pathfinder:
    def __init__(self) -> None:
        self._stall = Stall()
        self._course: float | None = None
        self._follow(None)

    def _follow(self, line: Guide | None) -> None:
        self._line = line
        self._detour: Guide | None = None
        self._aimed: Goal | None = None  # the last step's goal, if that was the detour's
        self._leave = self._rejoin = 0.0  # where on the line
        self._work: Work[None] | None = None
        self._looked_at = self._searched_at = -math.inf
        self._walls: Obstacles | None = None
        self._failures, self._width, self._urgent = 0, 0.0, False

    def detour_from(self, line: Guide) -> Guide | None:
        """The way round that is being flown in place of this line."""
        return self._detour if line is self._line and line.along >= self._leave else None

    def finds_no_way(self, line: Guide) -> bool:
        return line is self._line and self._failures >= VERDICTS

    def to_go(self) -> float:
        """To the end of the line, by the detour."""
        assert self._detour and self._line
        return self._detour.to_go + self._line.path.length - self._rejoin

    def steer(
        self,
        own: Own,
        line: Guide | None,
        free: bool,
        course: float,
        goal: Goal,
        standing: Callable[[], Discs],
        airspace: Airspace,
        walls: Obstacles | None,
    ) -> tuple[float, Goal] | None:
        """The course and the goal of a detour, if one is to be flown now.

        `line` is the route's leg, or None for a `course`. A `free` one need not be rejoined before its end.
        """
        stalled = self._stall.update(own, self._aimed or goal)
        if line is not None:
            self._course = None
        elif not stalled:
            if self._line:
                self._follow(None)
            return None
        elif self._course is None or self._line is None or abs(wrap(course - self._course)) > NEW_COURSE:
            far = own.here + cmath.rect(COURSE_AHEAD * own.radius, course)
            self._course, line = course, Guide(Path([own.here, far]), own, 0.0)
        else:
            line = self._line
        if line is not self._line:
            self._follow(line)

        due = stalled and own.time - self._looked_at >= LOOK_AGAIN * own.scales.response
        if not self._work and (due or walls is not self._walls or self._looked_at == -math.inf):
            self._looked_at, self._walls = own.time, walls
            sensed = self._stall.remember(own, standing()) if stalled else NO_DISCS
            self._work = self._look(
                own, line, free and stalled, _joined(sensed, walls), airspace, bool(len(sensed.radii))
            )
        budget = 0.0
        while self._work and budget < (URGENT_BUDGET if self._urgent else BUDGET):
            if (cost := next(self._work, None)) is None:
                self._work = None
            budget += cost or 0.0
        flown = self._fly(own, line)
        self._aimed = flown[1] if flown else None
        return flown

    def _fly(self, own: Own, line: Guide) -> tuple[float, Goal] | None:
        if not (detour := self.detour_from(line)):
            return None
        detour.advance(own)
        if self._rejoin < line.path.length:
            ending = detour.to_go <= own.tolerance + own.state.airspeed * own.scales.delay
        else:
            ending = not detour.to_go
        if ending:
            line.along = self._rejoin - detour.to_go
            self._follow(line)
            return None
        course, goal = detour.goal(
            own,
            rounding=own.state.airspeed * (own.scales.delay / 2 if own.config.hovers else 0.4 / own.scales.turn_rate),
        )
        return course, goal._replace(searched=True)

    def _look(self, own: Own, line: Guide, free: bool, discs: Discs, airspace: Airspace, sensed: bool) -> Work[None]:
        """See whether the line and the detour are open, and search if need be."""
        scales, detour = own.scales, self.detour_from(line)
        margin = scales.margin + (0.0 if own.config.hovers else scales.buffer)
        comfort = scales.buffer + (scales.speed * scales.delay / 4 if own.config.hovers else own.radius / 2)
        radii = discs.radii + margin
        tight = np.minimum(radii - GRAZE * margin, np.abs(discs.centres - own.here))
        yield 30 + len(radii) / 100
        flown = None
        if detour:
            points = np.append(own.here, detour.path.between(detour.along, detour.path.length)[1:])
            if not (yield from _blocked_stretches(Path(points), 0.0, discs.centres, tight)):
                flown = detour
                if own.time - self._searched_at < SEARCH_AGAIN * scales.response:
                    return
            line.along = line.path.nearest(own.here, line.along, self._rejoin)
        path = Path([own.here, line.path.end]) if free else line.path
        stretches = yield from _blocked_stretches(path, 0.0 if free else line.along, discs.centres, tight)
        if not stretches and (free or not detour):
            self._failures = 0
            if not detour or self._course is not None:
                self._detour = None
                self._stall.release()
            elif len(detour.path.points) > 2:
                self._adopt(path.points, comfort, line.along, line.path.length, own, line)
            return

        if self._failures >= VERDICTS and own.time - self._searched_at < SEARCH_AGAIN * scales.response:
            return
        self._urgent, self._searched_at = flown is None, own.time
        for _ in range(2):  # again, if the way round proves so wide that the line should be left sooner
            lead = LEAD_WIDTHS * self._width + LEAD_COMFORTS * comfort
            leave, rejoin = (0.0, line.path.length) if free else _span(stretches, lead, line, airspace, margin)
            if detour:
                leave, rejoin = line.along, max(rejoin, self._rejoin)
            start = line.path.at(leave) if leave > line.along else _ahead(own, flown, discs.centres, radii)
            turn = (
                0j
                if own.config.hovers or leave > line.along
                else cmath.rect(scales.speed / scales.turn_rate, own.state.heading)
            )
            target, keep = line.path.at(rejoin), None
            if flown and rejoin == self._rejoin:
                keep = flown.path.between(
                    flown.path.nearest(start, flown.along, flown.along + own.radius), flown.path.length
                )
            found = yield from search(Question(discs.centres, radii, start, target, margin, comfort, keep, turn))
            if found is None and rejoin < line.path.length:
                rejoin, target = line.path.length, line.path.end
                found = yield from search(Question(discs.centres, radii, start, target, margin, comfort, None, turn))
            if found is None or found.points is None:
                break
            width, self._width = self._width, float(distance_to_segments(found.points, start, target - start).max())
            if free or detour or self._width <= width + comfort:
                break
        self._urgent = False
        if found is None:
            self._failures += 1 if sensed else VERDICTS
            self._detour = None
            self._stall.forget()
        elif found.points is not None:
            self._failures, points, room = 0, found.points, found.room
            if leave <= line.along and start != own.here:
                points, room = np.append(own.here, points), np.append(room[0], room)
            self._adopt(points, np.maximum(room, LEAST_ROOM * scales.buffer), leave, rejoin, own, line)

    def _adopt(self, points: Plane, room: Array | float, leave: float, rejoin: float, own: Own, line: Guide) -> None:
        final_speed = line.final_speed if rejoin >= line.path.length else math.inf
        self._detour, self._leave, self._rejoin = Guide(Path(points), own, room, final_speed), leave, rejoin


def _joined(sensed: Discs, walls: Obstacles | None) -> Discs:
    if not walls:
        return sensed
    x, y, _, _, radii = walls.columns
    return Discs(np.append(sensed.centres, x + 1j * y), np.append(sensed.radii, radii))


def _ahead(own: Own, flown: Guide | None, centres: Plane, radii: Array) -> complex:
    """Where a search starts: as far on as the aircraft is bound to fly, if that is open."""
    run = own.velocity * own.scales.delay
    if flown:
        return flown.path.at(min(flown.along + abs(run), flown.path.length))
    return own.here + run if (distance_to_segments(centres, own.here, run) >= radii).all() else own.here


def _blocked_stretches(path: Path, first: float, centres: Plane, radii: Array) -> Work[list[tuple[float, float]]]:
    """From where to where each disc covers the path beyond `first`, in order."""
    points, stretches = path.between(first, path.length), list[tuple[float, float]]()
    for start, run in zip(points[:-1].tolist(), np.diff(points).tolist(), strict=True):
        if length := abs(run):
            seen = (centres - start) * (run.conjugate() / length)
            beside = np.flatnonzero(np.abs(seen.imag) < radii)
            middles, halves = seen.real[beside], np.sqrt(radii[beside] ** 2 - seen.imag[beside] ** 2)
            on = (middles + halves > 1e-6 * length) & (middles - halves < length)
            stretches += zip(
                (first + middles - halves)[on].tolist(), (first + middles + halves)[on].tolist(), strict=True
            )
            first += length
            yield 20 + len(radii) / 150
    return sorted(stretches)


def _span(
    stretches: list[tuple[float, float]], lead: float, line: Guide, airspace: Airspace, margin: float
) -> tuple[float, float]:
    """Where to leave the line and where to rejoin it: in the first open stretch that is worth flying."""
    if not stretches:
        return line.along, line.along
    end, length = stretches[0][1], line.path.length
    for begins, ends in stretches[1:]:
        if begins > end + 3 * lead and airspace.nearest(line.path.at(end + lead))[0] > margin:
            break
        end = max(end, ends)
    # A stub of the line at either end would be too short to turn in.
    leave, rejoin = stretches[0][0] - lead, end + lead
    return leave if leave > line.along + lead / 2 else line.along, rejoin if rejoin < length - lead / 2 else length
