"""Keeping the autopilot's current item, speed and camera as its mission has them, during a take-over and after it."""

from __future__ import annotations

import math

from cavf_guidance.autopilot.mission.follower import Follower
from cavf_guidance.autopilot.mission.items import AIM, OWN_SPEED, TRIGGER, Item
from cavf_guidance.autopilot.mission.orders import MissionOrder, Repeat, SetItem
from cavf_guidance.autopilot.vehicles import Vehicle
from cavf_guidance.missions.itinerary import CHANGE_SPEED

PATIENCE, ITEM_TRIES, TRIES = 0.5, 8, 3  # s for an answer, and how often to ask for an item and for a setting
SETTLING = 0.5  # s in the mission, after which the autopilot has gone back in it if it is going to
TRIGGER_DISTANCE, NO_FRAME = 206, 2


class Upkeep:
    def __init__(self, follower: Follower) -> None:
        self._follower = follower
        self._trigger = follower.step.settings.get(TRIGGER) if follower.step else None  # as the autopilot has it
        self._asked: tuple[object, int, float] = None, 0, -math.inf  # for which item, how often, and when last
        self._due: dict[int, tuple[Item, int, float]] = {}  # likewise, by command
        self._resumed_at: float | None = None
        self._restarts = self._moved = self._restored = False
        self.unanswered: list[int] = []  # commands

    def resume(self, now: float, restarts: bool) -> None:
        """The autopilot is back in its mission. `restarts` says that it is known to begin again from the top."""
        self._resumed_at, self._restarts, self._asked = now, restarts, (None, 0, -math.inf)

    def acknowledge(self, command: int, accepted: bool) -> None:
        if accepted:
            self._due.pop(command, None)

    @property
    def has_item(self) -> bool:
        step = self._follower.step
        return step is None or self._follower.reported == step.index

    @property
    def is_done(self) -> bool:
        heard = self._resumed_at is not None and self._follower.reported_at >= self._resumed_at + SETTLING
        return heard and self.has_item and self._restored and not self._due

    def orders(self, now: float) -> list[MissionOrder]:
        follower, step = self._follower, self._follower.step
        if step is None:
            self._restored = True
            return []
        orders = self._set_item(now, step.index if self._resumed_at is not None or not follower.passed else step.first)
        if self._resumed_at is None:
            # ArduPilot's camera goes on triggering in GUIDED. PX4 has stopped its own.
            trigger = step.settings.get(TRIGGER)
            if trigger and trigger is not self._trigger and follower.passed and not follower.vehicle.is_px4:
                self._trigger = trigger
                self._repeat(trigger)
        elif orders:  # the items that it has gone back over may have set something else
            self._restored = False
        elif not self._restored:
            self._restore()
        return orders + self._send_settings(now)

    def _set_item(self, now: float, index: int) -> list[MissionOrder]:
        asked, tries, time = self._asked if self._asked[0] == index else (index, 0, -math.inf)
        if (self.has_item and not self._restarts) or tries == ITEM_TRIES or now - time < PATIENCE:
            return []
        self._asked, self._restarts, self._moved = (asked, tries + 1, now), False, True
        return [SetItem(index, tries)]

    def _restore(self) -> None:
        """ArduPilot forgets the speed, and ArduCopter the camera's aim. PX4 forgets a speed from the ground station."""
        follower, vehicle = self._follower, self._follower.vehicle
        assert follower.step
        self._restored, settings = True, follower.step.settings
        speed = follower.cruise.to_set(follower.step.speed)
        if speed or vehicle is Vehicle.ARDUPLANE:  # whose last airspeed from us may have come after the change of mode
            self._repeat(Item(CHANGE_SPEED, NO_FRAME, (0 if vehicle.has_wings else 1, speed or OWN_SPEED, -1, 0)))
        if TRIGGER in settings and (self._moved or vehicle.is_px4):
            self._repeat(settings[TRIGGER])
        if AIM in settings and not vehicle.is_px4 and (self._moved or not vehicle.has_wings):
            self._repeat(settings[AIM])

    def _repeat(self, item: Item) -> None:
        if item.command == TRIGGER_DISTANCE:  # without its "and one picture now"
            item = item._replace(params=(*item.params[:2], 0.0, item.params[3]))
        self._due[item.command] = item, 0, -math.inf

    def _send_settings(self, now: float) -> list[MissionOrder]:
        orders: list[MissionOrder] = []
        for command, (item, tries, time) in list(self._due.items()):
            if now - time < PATIENCE:
                continue
            if tries == TRIES:
                del self._due[command]
                self.unanswered.append(command)
            else:
                self._due[command] = item, tries + 1, now
                orders.append(Repeat(item))
        return orders
