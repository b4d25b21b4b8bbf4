"""An autopilot's mission, walked as it walks it: from one navigation item to the next."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cavf_guidance.autopilot.vehicles import Vehicle
from cavf_guidance.missions.items import JUMP, WAYPOINT
from cavf_guidance.missions.itinerary import CHANGE_SPEED, JUMP_TO_TAG, LANDINGS, RETURN_HOME, TAG, TAKE_OFFS

WAYPOINTS = (WAYPOINT, 82)  # and the spline's
LAST_NAVIGATION, OTHER_NAVIGATION = 95, (213, 42702, 42703)
CONDITIONS = range(112, 160)  # they hold back the items behind them until somewhere on the leg
LANDING_STARTS = (188, 189)  # of a return path, and of a landing sequence
# What an item sets for the legs that follow it. Any other item acts once, where it stands.
SPEED, TRIGGER, AIM = "speed", "trigger", "aim"
SETTINGS = {CHANGE_SPEED: SPEED, 206: TRIGGER, 2003: TRIGGER, **dict.fromkeys((195, 196, 197, 201, 205, 1000), AIM)}
OWN_SPEED = -2.0  # a change of speed back to the autopilot's default


class Item(NamedTuple):
    """As MISSION_ITEM_INT has it: `x` and `y` are degrees times 1e7."""

    command: int
    frame: int
    params: tuple[float, float, float, float]
    x: int = 0
    y: int = 0
    z: float = 0.0

    @property
    def navigates(self) -> bool:
        return self.command <= LAST_NAVIGATION or self.command in OTHER_NAVIGATION


@dataclass(frozen=True)
class Step:
    """The flight to one navigation item."""

    index: int
    first: int  # of the items that lead up to it, this one included
    previous: int | None = None  # the navigation item before it
    settings: Mapping[str, Item] = field(default_factory=dict)  # those in force
    laps: Mapping[int, int] = field(default_factory=dict)  # how often each jump has been taken
    acts: bool = False  # an item that leads up to it can be carried out by the autopilot alone
    waits: bool = False  # and one of those waits for somewhere on the leg

    @property
    def speed(self) -> float | None:
        item = self.settings.get(SPEED)
        return item.params[1] if item and item.params[1] > 0 else None


class Mission:
    def __init__(self, items: Sequence[Item], vehicle: Vehicle) -> None:
        self.items, self._vehicle = items, vehicle
        self._start = 0 if vehicle.is_px4 else 1  # ArduPilot's item 0 is home

    def step_at(self, index: int, laps: Mapping[int, int]) -> Step | None:
        """With the settings of all the items before it, for when it is not known how the aircraft came there."""
        index = max(index, self._start)
        settings = {slot: item for item in self.items[self._start : index] if (slot := self._setting(item))}
        before = (i for i in range(min(index, len(self.items)) - 1, self._start - 1, -1) if self.items[i].navigates)
        previous = next(before, None)
        lead_up = self.items[self._start if previous is None else previous + 1 : index]
        waits = any(item.command in CONDITIONS for item in lead_up)
        return self._walk(Step(index, index, previous, settings, laps, waits=waits))

    def onward(self, step: Step) -> Iterator[Step]:
        """This step and those after it. With an endless jump there is no last one."""
        following: Step | None = step
        while following:
            yield following
            index = following.index + 1
            following = self._walk(Step(index, index, following.index, following.settings, following.laps))

    def why_no_leg(self, step: Step) -> str:
        """Empty on the way to an ordinary waypoint."""
        command = self.items[step.index].command
        if command in TAKE_OFFS:
            return "take-off"
        if command == RETURN_HOME:
            return "return home"
        if command in LANDINGS or self._is_in_landing_sequence(step.index):
            return "landing"
        return "" if command in WAYPOINTS else "no waypoint leg"

    def holds_at(self, step: Step) -> bool:
        """Whether the aircraft waits at the waypoint. To ArduPlane, the first parameter means nothing."""
        return self._vehicle is not Vehicle.ARDUPLANE and self.items[step.index].params[0] > 0

    def _is_in_landing_sequence(self, index: int) -> bool:
        for item in reversed(self.items[:index]):
            if item.command in LANDING_STARTS:
                return True
            if item.command in (*LANDINGS, *TAKE_OFFS, RETURN_HOME):
                break
        return False

    def _walk(self, step: Step) -> Step | None:
        """On from `step.index` to a navigation item. None at the mission's end, or in a loop that has none."""
        for _ in self.items:
            if not 0 <= step.index < len(self.items):
                break
            item, index = self.items[step.index], step.index
            if item.navigates:
                return step
            if item.command in (JUMP, JUMP_TO_TAG):
                step = self._jump(step, item)
            elif slot := self._setting(item):
                step = replace(step, index=index + 1, settings={**step.settings, slot: item})
            else:
                acts, waits = step.acts or item.command != TAG, step.waits or item.command in CONDITIONS
                step = replace(step, index=index + 1, acts=acts, waits=waits)
        return None

    def _jump(self, step: Step, item: Item) -> Step:
        """A jump that counts its repeats is the autopilot's to take, or its count would go wrong."""
        (target, repeats), taken = item.params[:2], step.laps.get(step.index, 0)
        if item.command == JUMP_TO_TAG:
            tags = (i for i, other in enumerate(self.items) if other.command == TAG and other.params[0] == target)
            target = next(tags, -1)
        endless, laps, index = repeats == -1, step.laps, step.index + 1
        if (endless or taken < repeats) and 0 <= target < len(self.items):
            laps, index = {**laps, step.index: taken + 1}, max(int(target), self._start)
        first = index if step.first == step.index else step.first
        return replace(step, index=index, first=first, laps=laps, acts=step.acts or not endless)

    def _setting(self, item: Item) -> str | None:
        slot = SETTINGS.get(item.command)
        if slot != SPEED:
            return slot
        # To ArduPlane, a speed over the ground is only a least one.
        level = item.params[0] in ((0,) if self._vehicle is Vehicle.ARDUPLANE else (0, 1))
        return slot if level and (0 < item.params[1] < 1e3 or item.params[1] == OWN_SPEED) else None
