"""Missions for the stand-in, guarded by the real guidance or by a scripted one."""

import cmath
import itertools
import math

import yaml
from benches import Bench
from geometry_msgs.msg import PoseStamped
from mission_stand_in import SPEED, MissionStandIn, waypoint
from mission_stand_in import Item as MissionItem
from nav_msgs.msg import Path
from node_messages import header, odom
from stand_in import KINDS
from std_msgs.msg import Bool, String

from cavf_guidance import GuidanceConfig, Obstacles
from cavf_guidance.core.command import Conflict
from cavf_guidance.files.shipped import config_folder
from cavf_guidance.messages.look_out import Outlook, read_outlook, route_key, write_way
from cavf_guidance.nodes.writers import cloud_message
from cavf_guidance.supervisor.settings import NodeSettings
from cavf_guidance.supervisor.supervisor import Supervisor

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

    step = 0.1

    def __init__(self, kind, items=None, terse=False, **parameters):
        parameters = {"take_over": True, "stream_rate": 10, **parameters}
        super().__init__(MissionStandIn(kind, items or long_mission(kind), terse), **parameters)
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


class Direct(Bench):
    """The bridge's `Link` and the guidance's `Supervisor`, joined as their nodes join them but without DDS.

    `track` has north, east, height, speed and mode. `traffic` is where one starts in the north, and its speed south.
    """

    step = 0.1

    def __init__(self, kind, items, obstacles=None, traffic=None, guidance=None, **parameters):
        super().__init__(MissionStandIn(kind, items), **{"take_over": True, "stream_rate": 10, **parameters})
        file = config_folder() / "autopilots" / f"{kind}.yaml"
        values = yaml.safe_load(file.read_text())["/**/guidance_node"]["ros__parameters"]
        config = GuidanceConfig(**{**values, "period": 0.2, **(guidance or {})})
        self.supervisor = Supervisor(config, NodeSettings(), warn=self.warnings.append)
        self.obstacles, self.traffic_from, self.command = obstacles or Obstacles(), traffic, None
        self.texts, self.track, self.least = [], [], math.inf
        self.link._say = lambda text: self.texts.append(text.words)
        self.arbiter.min_speed = config.min_speed
        self.autopilot.switch(self.autopilot.mission_mode)

    def exchange(self, packets):
        packets, steps = super().exchange(packets), round(self.now / self.step)
        north, east, down = self.autopilot.body.position
        self.track.append((north, east, -down, ground_speed(self.autopilot), self.autopilot.mode))
        if self.traffic_from:
            other = self.traffic_from[0] - self.traffic_from[1] * self.now
            self.least = min(self.least, math.hypot(other - north, east))
            if steps % 10 == 1:
                self.autopilot.report_traffic(9, other, 0, 100, 180, self.traffic_from[1])
        if self.motions and steps % 2 and (reports := self.link.reports(self.now)):
            self._guide(self.motions[-1], reports)
        return packets

    def _guide(self, motion, reports):
        watch, speed = self.link.watch, complex(*motion.velocity[:2]) * cmath.rect(1, -motion.yaw)
        messages = {
            "engaged": Bool(data=self.state == "steering"),
            "airframe": String(data=watch.vehicle.airframe),
            "odom": odom(0, motion.position, motion.yaw, twist=(speed.real, speed.imag, motion.velocity[2])),
            "obstacles": cloud_message(self.obstacles, "map", 0.0),
            "autopilot_obstacles": cloud_message(reports, "map", 0.0),
            "autopilot_way": Path(header=header(), poses=write_way(watch.way, PoseStamped)),
            "autopilot_route": Path(header=header(), poses=write_way(watch.take_over.route, PoseStamped)),
        }
        for topic, message in messages.items():
            self.supervisor.receive(topic, message, self.now)
        self.tick = self.supervisor.tick(self.now)
        if command := self.tick.command:
            self.arbiter.command(self.now, command.turn_rate, command.speed, command.climb_rate)
        if self.tick.outlook:
            self.link.alerts.hear(self.now, read_outlook(self.tick.outlook.values()))

    def fly(self, most, until=lambda: False):
        for _ in range(most):
            if not (self.autopilot.finished or until()):
                self.run(1)
        return self

    @property
    def ours(self):
        return [row for row in self.track if row[4] == self.autopilot.steered_mode]

    @property
    def returns(self):
        """Where each take-over ended."""
        return [b for a, b in itertools.pairwise(self.track) if a[4] == self.autopilot.steered_mode != b[4]]

    def clearance(self, north, east):
        return min(math.hypot(row[0] - north, row[1] - east) for row in self.track)
