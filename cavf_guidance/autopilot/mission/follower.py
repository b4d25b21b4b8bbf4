"""Where the autopilot is in its mission, and the legs that lie ahead in the odometry's frame."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from cavf_guidance.autopilot.frames import Origin, Vector, is_place
from cavf_guidance.autopilot.mission.cruise import Cruise
from cavf_guidance.autopilot.mission.items import WAYPOINTS, Item, Mission, Step
from cavf_guidance.autopilot.motion import usable
from cavf_guidance.autopilot.vehicles import Vehicle
from cavf_guidance.messages.look_out import Waypoint
from cavf_guidance.missions.itinerary import LANDINGS, RETURN_HOME

ABOVE_SEA, ABOVE_HOME, ABOVE_TERRAIN = (0, 5), (3, 6), (10, 11)  # MAV_FRAME
MOST_LEGS = 24  # that are looked along
MOST_MISSED = 3  # steps that may go by between two reports of the current item


class Datums(NamedTuple):
    """What an item's place is measured from."""

    origin: Origin
    home: tuple[float, float] | None  # degrees
    home_height: float | None  # in the odometry's frame


class Leg(NamedTuple):
    step: Step
    end: Waypoint
    objection: str  # why it may not be taken over; empty if it may
    passable: bool  # nothing happens at its end that only the autopilot can do


class Follower:
    """`step` follows the autopilot's current item, except while a take-over is ahead of it or is putting it right."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle, self.cruise = vehicle, Cruise()
        self.mission: Mission | None = None
        self.step: Step | None = None
        self.start: Vector | None = None  # of the present leg
        self.legs: list[Leg] = []
        self.changes = 0  # of the mission or its current item, by anyone but us
        self.reported: int | None = None  # the navigation item that the autopilot last named
        self.reported_at = -math.inf
        self.passed: set[int] = set()  # in this take-over; the autopilot may still name them
        self.resuming = False  # an autopilot that now goes back in its mission was not told to
        self._current: int | None = None
        self._placed: object = None

    def take_mission(self, items: Sequence[Item]) -> None:
        """An edit that leaves the present waypoint alone leaves the leg alone too."""
        before = self.mission.items[self.step.index] if self.mission and self.step else None
        index = self.step.index if self.step and self.passed else self._current
        self.mission, self.changes = Mission(items, self.vehicle), self.changes + 1
        self.step = None if index is None else self.mission.step_at(index, {})
        if not (before and self.step and before[3:] == items[self.step.index][3:]):
            self.start = None
        self.reported = self._navigation_item(self._current)

    def take_current(self, now: float, current: int, flying: bool) -> None:
        self.reported_at = now
        if current == self._current:
            return
        before, self._current, self.reported = self.reported, current, self._navigation_item(current)
        step = self.step
        if self.mission is None or self.reported == before or (step and self.reported == step.index):
            return
        ahead = list(itertools.islice(self.mission.onward(step), 1, 1 + MOST_MISSED)) if step and flying else []
        if self.reported in self.passed or (step and self._has_gone_back(step, ahead)):
            return
        self.changes += 1
        following = next((later for later in ahead if later.index == self.reported), None)
        self.step = following or self.mission.step_at(current, step.laps if step and flying else {})
        ends = (leg.end[:3] for leg in self.legs if following and leg.step.index == following.previous)
        self.start = next(ends, None)

    def pass_waypoint(self) -> None:
        """The take-over has passed the end of the present leg, which is passable."""
        leg, self.legs = self.legs[0], self.legs[1:]
        self.step, self.start = self.legs[0].step, leg.end[:3]
        self.passed.add(leg.step.index)

    def begin_here(self) -> None:
        """The mission is not being flown. Once it is, the autopilot flies to its item from wherever it is then."""
        self.start = None
        self.cruise.forget()

    def settle(self) -> None:
        """A take-over has ended, and the autopilot's word counts again."""
        self.passed, self.resuming = set(), False
        if self.mission and self._current is not None and self.reported != (self.step and self.step.index):
            self.step, self.start = self.mission.step_at(self._current, self.step.laps if self.step else {}), None

    def place(self, datums: Datums, position: Vector) -> None:
        self.start = self.start or position
        self.cruise.plan(self.step.speed if self.step else None)
        home_height = None if datums.home_height is None else round(datums.home_height)
        speed = round(self.cruise.to_fly(self.step.speed if self.step else None), 1)
        if (basis := (self.mission, self.step, self.start, datums[:2], home_height, speed)) != self._placed:
            self._placed = basis
            self.legs = self._legs(self.mission, self.step, datums, self.start[2]) if self.mission and self.step else []

    @property
    def objection(self) -> str:
        """Why the mission may not be taken over here. Empty if it may."""
        if self.mission is None or self.step is None:
            return "no mission" if self.mission else "mission not read"
        return self.legs[0].objection if self.legs else self.mission.why_no_leg(self.step) or "no waypoint leg"

    def _navigation_item(self, current: int | None) -> int | None:
        """PX4 names the items between two waypoints too."""
        if self.mission is None or current is None:
            return None
        step = self.mission.step_at(current, self.step.laps if self.step else {})
        return step.index if step else None

    def _has_gone_back(self, step: Step, ahead: list[Step]) -> bool:
        """As ArduPilot does with MIS_RESTART, and PX4 while its camera is triggering."""
        if not self.resuming or self.reported is None:
            return False
        onward = bool(ahead) and self.reported == ahead[0].index
        return not onward and (self.reported == step.previous or self.reported < step.index)

    def _legs(self, mission: Mission, first: Step, datums: Datums, height: float) -> list[Leg]:
        """Those to waypoints, and then the one to wherever the aircraft loiters, lands or returns."""
        legs: list[Leg] = []
        for step in itertools.islice(mission.onward(first), MOST_LEGS):
            item, objection = mission.items[step.index], mission.why_no_leg(step)
            degrees = datums.home if item.command == RETURN_HOME else (item.x / 1e7, item.y / 1e7)
            waypoint = item.command in WAYPOINTS
            placed = item.command == RETURN_HOME or item.frame in (*ABOVE_SEA, *ABOVE_HOME, *ABOVE_TERRAIN)
            if not (placed and degrees and is_place(*degrees) and (waypoint or legs)):
                break
            if item.frame in ABOVE_TERRAIN:  # we know nothing of the ground that the autopilot would follow
                objection = objection or "terrain leg"
            elif item.command not in (RETURN_HOME, *LANDINGS) and (item.z or self.vehicle.is_px4):  # else it keeps it
                datum = -datums.origin.altitude if item.frame in ABOVE_SEA else datums.home_height
                if datum is not None and usable(item.z):
                    height = datum + item.z
                else:
                    objection = objection or "height not known"
            if legs and not (objection or step.acts or legs[-1].step.waits or mission.holds_at(legs[-1].step)):
                legs[-1] = legs[-1]._replace(passable=True)
            end = Waypoint(*datums.origin.to_local(*degrees), height, self.cruise.to_fly(step.speed))
            legs.append(Leg(step, end, objection, False))
            if not waypoint:
                break
        return legs
