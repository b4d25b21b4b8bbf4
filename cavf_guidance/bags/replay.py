"""The guidance node's own `Supervisor`, fed from a bag and stepped on the bag's clock."""

from __future__ import annotations

import itertools
import math
import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cavf_guidance.bags.reader import Bag
from cavf_guidance.bags.topics import POINTS, choose_topics, listed, unused_topics, with_raw_sensors
from cavf_guidance.bags.transforms import SAME_TIME, TransformTree
from cavf_guidance.core.command import RouteProgress
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.parameters import LARGEST
from cavf_guidance.core.view import View
from cavf_guidance.messages.stamps import SKEW, seconds
from cavf_guidance.messages.wiring import CLOUD
from cavf_guidance.report.log import FlightLog, Recorder, Row, from_table, gaps, row_of, table_of
from cavf_guidance.report.words import number
from cavf_guidance.supervisor.inputs import STATIC
from cavf_guidance.supervisor.points import Flattener, PointsSettings
from cavf_guidance.supervisor.settings import NodeSettings
from cavf_guidance.supervisor.states import State, Tick
from cavf_guidance.supervisor.supervisor import Supervisor

MOST_STEPS = 1_000_000
MOST_NOTES = 200
COMMAND_LIFE = 1.0  # s after which a recorded command has lapsed
AT_REST = 0.02  # of the airspeed: a slower obstacle is drawn without an arrow
NO_COMMAND = (-math.inf, math.nan, math.nan, math.nan)  # when, the turn rate, the speed and the climb rate
RAW_SENSORS = "a laser with scan=TOPIC, a raw cloud with cloud=TOPIC, and a depth image with depth=TOPIC"
TASKS = ("desired_course", "route", "goal_pose")


@dataclass(frozen=True)
class Replay:
    log: FlightLog
    topics: dict[str, str]  # the bag's, by the node's name
    stopped: dict[str, float]  # seconds without a command, by state


def replay(
    bag: Bag,
    config: GuidanceConfig,
    settings: NodeSettings,
    remaps: Sequence[str] = (),
    namespace: str | None = None,
    progress: Callable[[], object] = lambda: None,
    points: PointsSettings | None = None,
) -> Replay:
    """What the node would have commanded. The aircraft flies as recorded, whatever the new commands are."""
    try:
        run = _Run(bag, config, settings, points or PointsSettings(), remaps, namespace)
    except InputError as error:
        raise InputError(f"{bag.path}: {error}") from None
    return run.finish(progress)


class _Run:
    def __init__(
        self,
        bag: Bag,
        config: GuidanceConfig,
        settings: NodeSettings,
        points: PointsSettings,
        remaps: Sequence[str],
        namespace: str | None,
    ) -> None:
        self.bag, self.config, self.settings = bag, config, settings
        self.tree, self.recorder = TransformTree(), Recorder()
        self.notes: list[str] = []
        self.node = Supervisor(config, with_raw_sensors(settings, remaps), self.tree.lookup, self._warn, self._bag_name)
        inputs = self.node.inputs
        flattened = {POINTS: CLOUD} if POINTS in inputs.scanners else {}
        self.topics = choose_topics(inputs.topics | flattened, bag.types, remaps, namespace)
        self.flattener = Flattener(points, self.tree.lookup) if flattened.keys() & self.topics else None
        self.stopped: Counter[str] = Counter()
        self.causes: Counter[str] = Counter()
        self.route_progress: RouteProgress | None = None
        self._recorded, self._met_traffic = NO_COMMAND, False
        self._now = self._due = self._zero = math.nan  # on the node's clock; the last is the report's time 0

    def _bag_name(self, name: str) -> str:
        return self.topics.get(name, f"{name}, which the bag lacks")

    def _warn(self, text: str) -> None:
        if len(self.notes) < MOST_NOTES:
            self.notes.append(f"at {number(self._now - self._zero)} s: {text}")

    def finish(self, progress: Callable[[], object]) -> Replay:
        for now, name, message in self._timed():
            progress()
            self._advance(now, is_odom=name == "odom")
            if name == "cmd_vel":
                twist = getattr(message, "twist", message)
                self._recorded = self._now, twist.angular.z, math.hypot(twist.linear.x, twist.linear.y), twist.linear.z
            elif name in ("tf", "tf_static"):
                self.tree.take(message, static=name == "tf_static")
            elif not (self.flattener and name == POINTS):
                self.node.receive(name, message, self._now)
            if self.flattener and name in ("odom", POINTS):
                self._flatten(self.flattener, name, message)
        if self._due <= self._now + self.config.period:
            self._tick()
        return Replay(self._log(), self.topics, {state: n * self.config.period for state, n in self.stopped.items()})

    def _flatten(self, flattener: Flattener, name: str, message: Any) -> None:
        inputs = self.node.inputs
        inputs.scanners[POINTS].present |= name == POINTS
        try:
            (flattener.take_cloud if name == POINTS else flattener.take_odom)(message, self._now)
            if scan := flattener.scan():
                self.node.receive(POINTS, scan, self._now)
        except InputError as error:
            if name == POINTS:  # the guidance tells of bad odometry itself
                inputs.refuse(POINTS, error, self._now)

    def _timed(self) -> Iterator[tuple[float, str, Any]]:
        """Messages with their time on the node's clock, which is the recorder's unless the stamps are on another."""
        first = itertools.islice(self.bag.messages([self.topics["odom"]]), 20)
        stamped = [(seconds(odom.header.stamp), time / 1e9) for _, time, odom in first if seconds(odom.header.stamp)]
        now, foreign = 0.0, bool(stamped) and abs(statistics.median(a - b for a, b in stamped)) > SKEW
        if foreign:
            now = stamped[0][0]
            self.notes.append("the stamps are not on the recorder's clock, so time is taken from the odometry's stamps")
        for topic, time, message in self.bag.messages(set(self.topics.values())):
            if not foreign:
                now = time / 1e9
            elif topic == self.topics["odom"]:
                now = seconds(message.header.stamp) or now
            yield from ((now, name, message) for name, source in self.topics.items() if source == topic)

    def _advance(self, now: float, is_odom: bool) -> None:
        """Take every step that is due before a message at `now`. Steps begin with the odometry."""
        if math.isnan(self._now):
            self._now = self._zero = now
        if now < self._now - SKEW:  # a simulator began again; the report's time goes on
            self._zero, self._due, self._now = self._zero + now - self._now, self._due + now - self._now, now
            self._recorded = NO_COMMAND
        if is_odom and math.isnan(self._due):
            self._due = now
        while self._due < now - SAME_TIME:
            if self._tick().state in (State.ODOM_STALE, State.WAITING_FOR_ODOM) and self._due < now:
                idle = (now - self._due) // self.config.period  # nothing changes until the next message
                self.stopped[str(State.ODOM_STALE if self.recorder.rows else State.WAITING_FOR_ODOM)] += int(idle)
                self._due += idle * self.config.period
        self._now = max(self._now, now)

    def _tick(self) -> Tick:
        # Keeping to a message that comes on the step stops the rounding of large times from adding up.
        now = self._now = self._now if self._due - self._now < SAME_TIME else self._due
        self._due = now + self.config.period
        tick = self.node.tick(now)
        if tick.command is None:
            self.stopped[str(tick.state)] += 1
            self.causes[tick.cause] += 1
        else:
            self.route_progress = tick.command.route
        if row := self._row(now, tick):
            if len(self.recorder.rows) == MOST_STEPS:
                raise InputError(f"{self.bag.path}: over {MOST_STEPS:,} steps; set a longer period, or split the bag")
            self.recorder.add(row, partial(self._look, now, tick), volumes=partial(self._reported, now, tick, False))
        return tick

    def _row(self, now: float, tick: Tick) -> Row | None:
        pose, time = self.node.inputs.pose, now - self._zero
        if pose is None:
            return None
        if tick.command and tick.vehicle:
            row = row_of(time, tick.vehicle, pose.yaw_rate, tick.command, tick.command.clearance)
            self._met_traffic |= any(len(report) and not report.solid for report in self.node.reports.values())
            row = self._told_apart(row, now, tick) if self._met_traffic else row
            row = row._replace(status=str(tick.state)) if tick.cause else row
        else:
            try:
                state = self.node.vehicle_state(pose, pose.stamp)
            except InputError:
                return None
            flown = (state.x, state.y, state.heading, state.airspeed, pose.yaw_rate)
            row = Row(time, *flown, math.nan, math.nan, math.nan, status=f"no command: {tick.state}")
            row = row._replace(z=state.z, climb_rate=state.climb_rate)
        when, turn_rate, *others = self._recorded
        if now - when <= COMMAND_LIFE and abs(turn_rate) < LARGEST:
            speed, climb_rate = (value if abs(value) < LARGEST else math.nan for value in others)
            return row._replace(recorded=turn_rate, recorded_speed=speed, recorded_climb=climb_rate)
        return row

    def _told_apart(self, row: Row, now: float, tick: Tick) -> Row:
        """A command's clearance counts volumes of separation too, yet to enter one is no contact."""
        node = self.node
        solids = [self._reported(now, tick, True), node.reports.get(STATIC) or Obstacles()]
        solids += [scan.returns() for scan in node.inputs.scans().values()]
        to_solids = [float(gaps(each, row).min(initial=math.inf)) for each in solids]
        for cloud in node.inputs.clouds.reports().values():
            returns = cloud.points[np.isfinite(cloud.points).all(axis=1) & cloud.points.any(axis=1)]
            here = cloud.rotation.T @ ((row.x, row.y, row.z) - cloud.origin)
            to_solids.append(float(np.linalg.norm(returns - here, axis=1).min(initial=math.inf)))
        clearance = min(to_solids + [zone.clearance(row.x, row.y) for zone in node.zones])
        separation = float(gaps(self._reported(now, tick, False), row).min(initial=math.inf))
        return row._replace(clearance=clearance, separation=separation)

    def _look(self, now: float, tick: Tick) -> tuple[Obstacles, View | None]:
        return self._reported(now, tick, True), self.node.guidance.view() if tick.command else None

    def _reported(self, now: float, tick: Tick, solid: bool) -> Obstacles:
        """The live reports of one kind, carried on to now."""
        if tick.command is None:
            return Obstacles()
        reports = [r for topic, r in self.node.reports.items() if topic != STATIC and len(r) and r.solid == solid]
        tables = [np.empty((0, 8))]
        for report in reports:
            tables.append(table := table_of(report))
            age = 0.0 if report.stamp is None else now - report.stamp
            table[:, [0, 1, 5]] += age * np.nan_to_num(table[:, [2, 3, 6]])
        table = np.vstack(tables)
        table[np.hypot(table[:, 2], table[:, 3]) < AT_REST * tick.top_speed + 4 * self.config.velocity_sigma, 2:4] = 0
        ids = reports[0].ids if len(reports) == 1 else None  # those of two sources may clash
        return from_table(table, ids)

    def _log(self) -> FlightLog:
        rows, node = self.recorder.rows, self.node
        notes = [f"{count} messages on {topic} could not be decoded" for topic, count in self.bag.undecoded.items()]
        if unused := unused_topics(node.inputs.topics, self.bag.types, self.topics):
            notes.append(f"not read: {listed(unused)}; name obstacles with --topic obstacles=TOPIC, {RAW_SENSORS}")
        if all(math.isnan(row.commanded) for row in rows):
            if State.WAITING_FOR_OBSTACLES.value in self.stopped:
                notes.append("to replay without a live sensor, use --set obstacle_timeout=0")
            causes = [cause for cause, _ in self.causes.most_common(1)]
            raise InputError(f"{self.bag.path}: the guidance never had its inputs: {'; '.join(causes + notes)}")
        if self.tree.refused:
            notes.append(f"left out {self.tree.refused} transforms that are not finite or have a zero quaternion")
        if (
            not any(name in self.topics for name in TASKS)
            and not self.settings.mission
            and self.settings.desired_course is not None
        ):
            course = number(math.degrees(self.settings.desired_course))
            notes.append(f"the bag has no course, route or goal, so the parameter desired_course holds: {course}°")
        return FlightLog(
            name=self.bag.path.absolute().name,
            description="The path and the obstacles are as recorded; the commands are what this guidance would give.",
            config=self.config,
            outcome="replay",
            min_clearance=min((row.clearance for row in rows if not math.isnan(row.clearance)), default=math.inf),
            min_separation=min(row.separation for row in rows),
            rows=tuple(rows),
            scenes=self.recorder.scenes,
            fixed=node.reports.get(STATIC) or Obstacles(),
            route=node.route.places if node.route else (),
            route_heights=node.route.heights if node.route else (),
            progress=self.route_progress if node.route else None,
            zones=node.zones,
            wind=node.inputs.wind,
            warnings=(*notes, *self.notes),
        )
