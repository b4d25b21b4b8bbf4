"""Mission items, walked as an autopilot would, to the points that a flight passes."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import finite
from cavf_guidance.core.navigation.route import MAX_WAYPOINTS
from cavf_guidance.core.parameters import Point
from cavf_guidance.files.text import FilePath, refusal
from cavf_guidance.missions.geodesy import checked_position
from cavf_guidance.missions.items import ABOVE_HOME, ABOVE_SEA, GLOBAL_FRAMES, JUMP, LAND, WAYPOINT, Contents, Item

LOITER_FOR_EVER, RETURN_HOME, CHANGE_SPEED, TAG, JUMP_TO_TAG = 17, 20, 178, 600, 601
TAKE_OFFS, LANDINGS, VTOL_COMMANDS = (22, 84), (LAND, 85), (84, 85)
# The commands with a position to pass, and what each asks beyond that.
PASSED = {
    WAYPOINT: "",
    36: "curve of an arc, whose end is passed",
    82: "curve of a spline, whose waypoint is passed",
    94: "placing of a payload, whose position is passed",
    **dict.fromkeys((LOITER_FOR_EVER, 18, 19, 31), "loiter, whose centre is passed"),
    **dict.fromkeys(TAKE_OFFS, "climb of a take-off"),
    **dict.fromkeys(LANDINGS, "descent of a landing"),
}
NAMES = {
    **dict.fromkeys((93, 112), "delay"),
    115: "yaw",
    179: "change of home",
    **dict.fromkeys((181, 182, 183, 184), "relay or servo"),
    189: "start of a landing sequence",
    **dict.fromkeys((195, 196, 197, 201), "region of interest"),
    **dict.fromkeys((202, 203, 206, 214, 530, 2000, 2001, 2500, 2501), "camera"),
    **dict.fromkeys((205, 1000, 1001), "gimbal"),
    3000: "VTOL transition",
    5100: "rally point",
}
RELATIVE = "plan it relative to home, or fly without use_heights"
SAME_PLACE = 1e-6  # degrees: about 0.1 m


@dataclass
class Itinerary:
    home: Point | None
    waypoints: list[Point] = field(default_factory=list)
    heights: list[float] = field(default_factory=list)  # of each waypoint above home; NaN until the file gives one
    places: dict[Point, str] = field(default_factory=dict)  # where in the file each position first stands
    speed: float | None = None  # the one in force over most of the way
    passed_over: dict[tuple[str, str], None] = field(default_factory=dict)  # places and causes, in order


def itinerary(contents: Contents, path: FilePath, heights: bool = False) -> Itinerary:
    """Without `heights`, altitudes are not read."""
    items, walk = contents.items, _Walk(contents, heights)
    index: int | None = 0
    visits: Counter[int] = Counter()
    for _ in range(MAX_WAYPOINTS):  # the items alone are fewer, so only jumps can use this up
        if index is None or index == len(items):
            break
        visits[index] += 1
        try:
            index = walk.follow(index, visits[index])
        except InputError as error:
            raise refusal(path, items[index or 0].place, error) from None
    else:
        jump = max((i for i in visits if items[i].command in (JUMP, JUMP_TO_TAG)), key=visits.__getitem__)
        raise refusal(path, items[jump].place, f"its repeats pass the limit of {MAX_WAYPOINTS:,} items; make fewer")
    for index, item in enumerate(items):
        if index not in visits:
            walk.pass_over(item, "never reached, as the mission ends or jumps before it")
    return walk.finish()


class _Walk:
    def __init__(self, contents: Contents, heights: bool) -> None:
        self.items, self.result = contents.items, Itinerary(contents.home)
        self._reads_heights, self._height, self._home_altitude = heights, math.nan, contents.home_altitude
        self._planned_speed = self._speed = contents.speed
        self._way_at: dict[float | None, float] = {}  # roughly how far it flies at each speed
        self._last_lap: int | None = None  # how many waypoints there were at an endless jump
        self._changes: dict[Item, float] = {}
        self._last_take_off = max((i for i, item in enumerate(self.items) if item.command in TAKE_OFFS), default=-1)
        self._targets: dict[tuple[int, float | None], list[int]] = {}
        for index, item in enumerate(self.items):
            self._targets.setdefault((JUMP, item.number), []).append(index)
            if item.command == TAG:
                self._targets.setdefault((JUMP_TO_TAG, item.params[0]), []).append(index)

    def follow(self, index: int, visit: int) -> int | None:
        """Carry out one item. Returns the next one's index, or None where the mission ends."""
        item = self.items[index]
        if item.command in (JUMP, JUMP_TO_TAG):
            return self._jump(item, index, visit)
        if item.command == RETURN_HOME:
            if self.result.home:
                self._go_to(self.result.home)
            return None
        if item.command in PASSED:
            self._pass(item)
        elif item.command == CHANGE_SPEED and item.params[0] in (0, 1) and 0 < item.params[1] < math.inf:
            self._speed = self._changes[item] = item.params[1]
        elif item.command == CHANGE_SPEED:
            self._speed = self._planned_speed if item.params[1] == -2 else self._speed  # -2: back to the default
            self.pass_over(item, "speed item that sets no level speed")
        elif item.command != TAG:
            name = NAMES.get(item.command)
            self.pass_over(item, f"{name} (command {item.command})" if name else f"command {item.command}")
        ends = item.command == LOITER_FOR_EVER or (item.command in LANDINGS and index > self._last_take_off)
        lap_closed = self._last_lap is not None and len(self.result.waypoints) > self._last_lap
        return None if ends or lap_closed else index + 1

    def pass_over(self, item: Item, cause: str) -> None:
        self.result.passed_over[item.place, cause] = None

    def finish(self) -> Itinerary:
        self.result.speed = max(self._way_at, key=self._way_at.__getitem__, default=None)
        for item, speed in self._changes.items():
            if speed != self.result.speed:
                self.pass_over(item, f"change of speed to {speed:g} m/s, as the flight keeps one cruise speed")
        return self.result

    def _pass(self, item: Item) -> None:
        if PASSED[item.command]:
            self.pass_over(item, PASSED[item.command])
        elif item.params[0] > 0:
            self.pass_over(item, "wait at a waypoint")
        degrees, height = item.params[4:6], self._above_home(item)
        if height is not None:
            self._height = height
        if all(value == 0 or math.isnan(value) for value in degrees):  # MAVLink's "here"
            climbs = height is not None and self.result.waypoints and self._go_to(self.result.waypoints[-1])
            if not climbs and item.command not in TAKE_OFFS + LANDINGS:
                self.pass_over(item, "no position")
            return
        if item.frame not in GLOBAL_FRAMES:
            raise InputError(f"frame {item.frame} is not in degrees; use a global frame (0, 3 or 10)")
        position, flown = checked_position(*degrees), self.result.waypoints
        self.result.places.setdefault(position, item.place)
        home = self.result.home = self.result.home or position
        if item.command in TAKE_OFFS and not flown and _apart(position, home) < SAME_PLACE:
            return
        if not self._go_to(position) and not PASSED[item.command]:
            self.pass_over(item, "waypoint at the position of the one before")

    def _above_home(self, item: Item) -> float | None:
        """None keeps the height. To ArduPilot an altitude of 0 means that, and a landing's descent is not flown."""
        altitude = item.params[6]
        if not self._reads_heights or item.command in LANDINGS or altitude == 0 or math.isnan(altitude):
            return None
        if item.frame not in ABOVE_HOME + ABOVE_SEA:
            what = "above the terrain, which is not known here" if item.frame in GLOBAL_FRAMES else "in a local frame"
            raise InputError(f"its altitude is {what} (frame {item.frame}); {RELATIVE}")
        if item.frame in ABOVE_HOME:
            return finite("its altitude", altitude)
        if not abs(self._home_altitude) > 0:  # ground stations write 0 where they have no elevation
            raise InputError(f"its altitude is above sea level, and the file gives none for home; {RELATIVE}")
        return finite("its altitude", altitude - self._home_altitude)

    def _go_to(self, position: Point) -> bool:
        flown = self.result.waypoints
        way = _apart(position, flown[-1] if flown else self.result.home or position)
        if flown and way < SAME_PLACE and (math.isnan(self._height) or self._height == self.result.heights[-1]):
            return False
        flown.append(position)
        self.result.heights.append(self._height)
        self._way_at[self._speed] = self._way_at.get(self._speed, 0.0) + way
        return True

    def _jump(self, item: Item, index: int, visit: int) -> int | None:
        target, repeats = item.params[:2]
        found = self._targets.get((item.command, target), [])
        if len(found) != 1:
            what = "item" if item.command == JUMP else "tag"
            raise InputError(f"it jumps to {what} {target:g}, which {'is there twice' if found else 'is not there'}")
        if not (repeats == -1 or repeats >= 0):
            raise InputError(f"a jump's repeat count (param2) must be -1 or at least 0, not {repeats:g}")
        if repeats == -1 and found[0] <= index:
            if self._last_lap is not None:
                return None
            self.pass_over(item, "endless repeat; the route ends after one lap")
            self._last_lap = len(self.result.waypoints)
        return found[0] if repeats == -1 or visit <= repeats else index + 1


def _apart(a: Point, b: Point) -> float:
    """Roughly, in degrees of latitude."""
    return math.hypot(a[0] - b[0], math.remainder(a[1] - b[1], 360) * math.cos(math.radians(a[0])))
