"""Missions for the stand-in, flown with the real nodes or with a scripted guidance."""

import math

from benches import Bench
from mission_stand_in import SPEED, MissionStandIn, waypoint
from mission_stand_in import Item as MissionItem
from stand_in import KINDS

from cavf_guidance.core.command import Conflict
from cavf_guidance.messages.look_out import Outlook, route_key

AHEAD = Conflict("traffic", 10.0, (0.0, 500.0), None, 20.0)


def speed_item(speed):
    return MissionItem(SPEED, (0, speed, -1))


def long_mission(kind):
    """North at 1.2 times the cruise speed for 100 s, then east. Item 2 is the first long leg's end."""
    cruise = KINDS[kind][4]
    far = 120 * cruise
    return [waypoint(3 * cruise, 0), speed_item(1.2 * cruise), waypoint(far, 0), waypoint(far, far), waypoint(0, far)]


class Scripted(Bench):
    """The bridge's `Link`, with a guidance that flies straight on and reports the `conflict` that it is given.

    `passed` and `skipped` are what it reports of the present route.
    """

    def __init__(self, kind, items=None, terse=False, **parameters):
        super().__init__(MissionStandIn(kind, items or long_mission(kind), terse), **{"take_over": True, **parameters})
        self.texts, self.stages = [], []
        self.link._say = lambda text: self.texts.append(text.words)
        self.command, self.conflict, self.alive, self.task = None, None, True, None
        self._key, self.passed, self.skipped = "", 0, ()

    def exchange(self, packets):
        watch = self.link.watch
        self.command = None
        if watch and self.alive:
            route = watch.take_over.route
            if route_key(route) != self._key:
                self._key, self.passed, self.skipped = route_key(route), 0, ()
            self.command = (0.0, route[1].speed) if route else self.task
            outlook = Outlook(self.conflict, bool(watch.way), False, self._key, self.passed, self.skipped)
            self.link.alerts.hear(self.now, outlook)
        packets = super().exchange(packets)
        if self.link.watch and self.stages[-1:] != [self.stage]:
            self.stages.append(self.stage)
        return packets

    @property
    def stage(self):
        return self.link.watch.take_over.stage.value

    def until(self, stage, most=30.0):
        for _ in range(round(most / self.step)):
            if self.run(self.step).stage == stage:
                return self
        raise AssertionError(f"never {stage}: {self.stages}, {self.texts}")

    def in_mission(self, duration=8.0):
        self.run(3).autopilot.switch(self.autopilot.mission_mode)
        return self.run(duration)

    def taken_over(self):
        self.conflict = AHEAD
        return self.until("flying")

    def handed_back(self):
        self.conflict = None
        return self.until("watching", 90)

    def mode_requests(self):
        return self.autopilot.commands(176)


def ground_speed(autopilot):
    return math.hypot(*autopilot.body.velocity[:2])
