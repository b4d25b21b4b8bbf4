# mypy: allow-untyped-calls
"""All that the guidance node tells people: its log, its diagnostics and its markers."""

from __future__ import annotations

import math
import time
from collections import deque

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from cavf_guidance.core.command import Status
from cavf_guidance.core.parameters import declared
from cavf_guidance.drawing.scene import MOST_WAYPOINTS, Places, Scene, status_line
from cavf_guidance.messages.stamps import set_stamp
from cavf_guidance.nodes.painter import Painter
from cavf_guidance.supervisor import health
from cavf_guidance.supervisor.heights import use_of_height
from cavf_guidance.supervisor.notices import pattern
from cavf_guidance.supervisor.settings import NodeSettings
from cavf_guidance.supervisor.states import State, Tick
from cavf_guidance.supervisor.supervisor import Supervisor

# By the node's clock, since the bridge ages them by it, and by the wall clock, for when simulated time stands still.
DIAGNOSTICS_PERIOD = 1.0  # s, and at once on a change
TRAIL_POINTS, TRAIL_PERIOD = 1000, 0.2  # s
PAINTER_REST = 5.0  # s after a failure
COURSE = declared(NodeSettings)["desired_course"]
SPEED_CHANGE = 1.25  # the needed range is logged again at this many times the speed


class Monitor:
    """`show` is called just after a command has gone out, when the next is furthest off."""

    def __init__(self, node: Node, supervisor: Supervisor) -> None:
        self._node, self._supervisor, self._log = node, supervisor, node.get_logger()
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._markers = node.create_publisher(MarkerArray, "markers", 1)
        self._painter = Painter()
        self._trail: deque[tuple[float, float, float]] = deque(maxlen=TRAIL_POINTS)
        self._trail_at, self._jumps, self._speed = -math.inf, 0, 1.0
        self._no_escape = health.Episodes(Status.NO_ESCAPE)
        self._told: dict[str, str] = {}
        self._logged: object = None
        self._reported: object = None
        self._ranges_for: tuple[object, float] = (None, 0.0)
        self._reported_at = self._reported_at_wall = self._drawing_due = self._slowest = 0.0

    def show(self, tick: Tick, now: float, step_time: float) -> None:
        self._slowest = max(self._slowest, step_time)
        self._write_log(tick)
        if self._no_escape.begins(tick, now):
            self._log.error("no_escape: every manoeuvre ends in contact; flying the one with most clearance")
        self._extend_trail(tick, now)
        inputs = self._supervisor.inputs
        if inputs.task.course != inputs.settings.desired_course and (doubt := COURSE.doubt(inputs.task.course)):
            self._supervisor.notices.add(f"{doubt.partition(';')[0]}; the topic takes radians", now)
        command, wall = tick.command, time.monotonic()
        situation = (
            self._logged,
            command and (command.status, command.overridden, command.route and command.route.target),
        )
        waited = max(abs(now - self._reported_at), wall - self._reported_at_wall)
        if situation != self._reported or waited >= DIAGNOSTICS_PERIOD:
            self._publish_diagnostics(tick, now, step_time)
            self._reported, self._reported_at, self._reported_at_wall, self._slowest = situation, now, wall, 0.0
        self._draw(tick, wall)

    def close(self) -> None:
        self._painter.close()

    def _tell(self, subject: str, text: str) -> None:
        if self._told.get(subject) != text:
            self._told[subject] = text
            self._log.info(text)

    def _write_log(self, tick: Tick) -> None:
        self._tell("height", use_of_height(self._supervisor.given))
        if (situation := (tick.state, pattern(tick.cause))) != self._logged:
            self._logged = situation
            # rclpy ties a severity to each line that logs.
            if tick.command is None and tick.state not in health.WAITING:
                self._log.error(f"{tick}; commands have stopped")
            elif tick.state is State.HOLDING:
                self._log.error(f"{tick}; the craft stops and holds until the sensor is back")
            elif tick.command and tick.cause:
                self._log.warning(str(tick))
            else:
                self._log.info(str(tick))
        config = self._supervisor.guidance.config
        if (
            tick.command
            and self._supervisor.has_turn_limit  # an ideal aircraft needs no range at all
            and (config is not self._ranges_for[0] or tick.top_speed > SPEED_CHANGE * self._ranges_for[1])
        ):
            self._ranges_for = config, tick.top_speed
            still, head_on = health.sensing_ranges(self._supervisor, tick.top_speed)
            self._tell(
                "range",
                f"at {tick.top_speed:.1f} m/s this aircraft needs a sensing range of {still:.1f} m, "
                f"and {head_on:.1f} m for oncoming traffic of its own speed",
            )

    def _extend_trail(self, tick: Tick, now: float) -> None:
        if self._jumps != self._supervisor.inputs.jumps:
            self._jumps = self._supervisor.inputs.jumps
            self._trail.clear()
        if tick.vehicle and abs(now - self._trail_at) >= TRAIL_PERIOD:
            self._trail.append((tick.vehicle.x, tick.vehicle.y, tick.vehicle.z))
            self._trail_at, self._speed = now, tick.top_speed

    def _publish_diagnostics(self, tick: Tick, now: float, step_time: float) -> None:
        values = health.values(self._supervisor, tick, now)
        values.update(step_time=f"{step_time:.6f}", max_step_time=f"{self._slowest:.6f}")
        limited = self._supervisor.has_turn_limit
        summary = str(tick) if tick.cause else f"{tick.state}: {status_line(tick)}"
        status = DiagnosticStatus(
            level=bytes([health.level(tick, limited)]),
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: guidance",
            message=summary if limited else f"{summary}; no turn limit is set",
            hardware_id=self._node.get_namespace(),
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        set_stamp(message.header.stamp, now)
        self._diagnostics.publish(message)

    def _draw(self, tick: Tick, wall: float) -> None:
        try:
            if drawing := self._painter.collect():
                self._markers.publish(drawing)
        except RuntimeError as error:
            self._log.warning(str(error), throttle_duration_sec=60.0)
            self._drawing_due = wall + PAINTER_REST
        if wall >= self._drawing_due and self._painter.idle and self._markers.get_subscription_count():
            period = max(self._supervisor.inputs.settings.marker_period, self._supervisor.guidance.config.period)
            self._drawing_due = wall + self._supervisor.inputs.settings.marker_period
            self._painter.start(self._scene(tick), lifetime=2.0 + 2 * period)

    def _scene(self, tick: Tick) -> Scene:
        supervisor, pose = self._supervisor, self._supervisor.inputs.pose
        x, y, z = pose.body.origin.tolist() if pose else (0.0, 0.0, 0.0)
        waypoints: Places = ()
        if tick.vehicle:
            x, y = tick.vehicle.x, tick.vehicle.y
        if supervisor.route and tick.command and (progress := tick.command.route):
            target = len(supervisor.route.waypoints) if progress.target is None else progress.target
            waypoints = supervisor.route.waypoints[max(target - 1, 0) : target + MOST_WAYPOINTS]
        view = supervisor.guidance.view() if tick.command else None
        frame = pose.frame if pose and pose.frame else "map"
        whole = supervisor.route.waypoints if supervisor.route else ()
        drawn = [*self._trail], waypoints, supervisor.zones, whole[:: 1 + len(whole) // MOST_WAYPOINTS]
        return Scene(tick, view, frame, (x, y, z), self._speed, *drawn, supervisor.guidance.config.law)
