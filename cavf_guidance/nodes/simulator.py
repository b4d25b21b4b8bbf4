# mypy: allow-untyped-calls
"""The simulator node: flies a scenario's `World` on `cmd_vel`, and judges the flight."""

from __future__ import annotations

import json
import math
import pathlib
import sys
import time
from collections.abc import Sequence
from typing import Any

if __name__ == "__main__":  # ahead of the ROS imports, which may fail or be interrupted
    from cavf_guidance.nodes import executables

    sys.exit(executables.simulator())

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped, TwistStamped
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64, String

from cavf_guidance.core.errors import InputError
from cavf_guidance.launching.simulation import SimulatorSettings
from cavf_guidance.messages.geometry import frame_name
from cavf_guidance.messages.stamps import seconds, set_stamp
from cavf_guidance.nodes.parameters import Parameters
from cavf_guidance.nodes.runtime import LATCHED, live, run, wall_timer
from cavf_guidance.nodes.sim_outputs import SimOutputs
from cavf_guidance.report.files import PICTURES, check_target
from cavf_guidance.report.track import TrackPoint, log_of_track
from cavf_guidance.sim.progress import Progress, result
from cavf_guidance.sim.scenario import ObstacleSpec
from cavf_guidance.sim.scenario_file import read_scenario
from cavf_guidance.sim.world import World

FREE_STEP = 0.02  # s, at most, when not in lockstep
COMMAND_TIMEOUT = 0.5  # s, or three periods if longer; then the aircraft flies straight and level, or stops if it can
HOLD_PATIENCE, PATIENCE = 0.3, 2.0  # real seconds that a step waits for its command, before the start and after
START_TIMEOUT = 90.0  # real seconds without a first command, after which `exit_when_done` gives up
TASK_STEPS = 3  # the task is repeated for this many steps, for a guidance that was only just discovered


class SimulatorNode(Node):
    """The aircraft is held at its start until the first command."""

    def __init__(self, **options: Any) -> None:
        super().__init__("simulator_node", **options)
        self._settings = settings = Parameters(self, SimulatorSettings)[SimulatorSettings]
        scenario, not_flown = read_scenario(settings.scenario, settings.fence or None)
        if settings.plot:
            check_target("plot", pathlib.Path(settings.plot), PICTURES)
        for line in not_flown:
            self.get_logger().warning(f"not flown: {line}")
        for doubt in scenario.doubts():
            self.get_logger().warning(doubt)
        self.world, self._period = World(scenario), scenario.guidance_config().period
        self._outputs = SimOutputs(self, self.world, settings.frame)
        self._outcome = self.create_publisher(String, "outcome", LATCHED)
        self._clock_out = self.create_publisher(Clock, "/clock", 1) if settings.publish_clock else None
        self.create_subscription(TwistStamped, "cmd_vel", self._on_command, live())
        self.create_subscription(Float64, "field_heading", self._on_field_heading, live())
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, live(20))
        self.create_subscription(PointStamped, "clicked_point", self._on_click, live(10))

        self._step = self._period if settings.lockstep else min(self._period, FREE_STEP)
        self._steps = self._flown = 0
        self._now = 0.0
        self._began = self._stepped_at = time.monotonic()
        self._turn_rate = self._speed = self._climb_rate = self._sideways = self._field_heading = math.nan
        self._commanded_at, self._answered, self._overdue, self._judged = 0.0, True, False, False
        self._word: dict[str, str] = {}  # the guidance's last diagnostics
        self._track: list[TrackPoint] = []
        self._progress = Progress(self.world) if settings.progress else None
        if settings.publish_clock:
            self._timer = wall_timer(self, max(self._step / settings.real_time_factor, 1e-3), self._on_timer)
        else:
            self._timer = self.create_timer(self._step, self._on_timer)
        wall_timer(self, HOLD_PATIENCE / 2, self._watch)
        self.get_logger().info(f"{scenario.name}: waiting for {self.resolve_topic_name('cmd_vel')}")

    def destroy_node(self) -> None:
        if self._progress:
            self._progress.close()
        super().destroy_node()

    @property
    def _held(self) -> bool:
        return math.isnan(self._turn_rate)

    def _on_command(self, message: TwistStamped) -> None:
        spec = self.world.scenario.aircraft
        turn_rate, speed = message.twist.angular.z, spec.airspeed if spec.min_speed is None else message.twist.linear.x
        if not abs(turn_rate) + abs(speed) + abs(message.twist.linear.y) + abs(message.twist.linear.z) < 1e9:
            self.get_logger().warning("ignored a turn rate, speed or climb rate that is not finite", once=True)
            return
        self._turn_rate, self._speed, self._commanded_at = turn_rate, speed, self._now
        self._climb_rate, self._sideways = (
            message.twist.linear.z,
            message.twist.linear.y if spec.min_speed == 0 else 0.0,
        )
        stamp = seconds(message.header.stamp)
        self._answered = self._answered or stamp == 0 or stamp > self._now - self._step / 2
        if self._overdue and self._answered:
            self._advance()

    def _on_field_heading(self, message: Float64) -> None:
        self._field_heading = message.data

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.hardware_id == self.get_namespace() and status.name.endswith(": guidance"):
                self._word = {pair.key: pair.value for pair in status.values}
                finished = self._word.get("waypoint") == "finished"
                self.world.route_end = self._word.get("route", "arrived") if finished else None

    def _on_click(self, message: PointStamped) -> None:
        radius, frame = self._settings.click_radius, frame_name(message.header.frame_id)
        radius = self.world.scenario.aircraft.airspeed if radius is None else radius
        try:
            if frame != self._settings.frame:
                raise InputError(f"it is in frame '{frame}', not '{self._settings.frame}'; set RViz's fixed frame")
            self.world.add_obstacle(ObstacleSpec(position=(message.point.x, message.point.y), radius=radius))
        except InputError as error:
            self.get_logger().warning(f"clicked_point is not used: {error}")
        else:
            self.get_logger().info(
                f"dropped an obstacle of {radius:g} m at {message.point.x:.1f}, {message.point.y:.1f}"
            )

    def _on_timer(self) -> None:
        if self._settings.lockstep and not self._answered:
            self._overdue = True
            self._timer.cancel()  # the command itself will set off the next step
        else:
            self._advance()

    def _watch(self) -> None:
        wall = time.monotonic()
        if self._held and self._settings.exit_when_done and wall - self._began > START_TIMEOUT:
            cause = self._word.get("cause") or "no guidance node was heard"
            raise InputError(f"no command on {self.resolve_topic_name('cmd_vel')} in {START_TIMEOUT:g} s: {cause}")
        if self._overdue and wall - self._stepped_at > (HOLD_PATIENCE if self._held else PATIENCE):
            if not self._held:
                self.get_logger().warning(f"no command for {PATIENCE:g} s; stepping on", throttle_duration_sec=30.0)
            self._advance()

    def _advance(self) -> None:
        if self._overdue:
            self._timer.reset()
        self._steps += 1
        self._answered, self._overdue, self._stepped_at = False, False, time.monotonic()
        # Counted in whole nanoseconds, as the guidance's timer is, or the two would drift out of step.
        ticks = self._steps * round(self._step * 1e9) if self._clock_out else self.get_clock().now().nanoseconds
        before, self._now = self._now, ticks * 1e-9
        if not self._held and self._steps > 1:
            self._fly(min(max(self._now - before, 0.0), 1.0))
        if self._flown < TASK_STEPS:
            self._outputs.task()
        if self._flown < TASK_STEPS or int(self._now) != int(before):
            self._outputs.wind(self._now)
        self._outputs.sensors(self._now, self._held)
        if self._clock_out:  # last, so that the guidance's timer finds this step's inputs there
            clock = Clock()
            set_stamp(clock.clock, self._now)
            self._clock_out.publish(clock)
        self._outputs.draw()
        if self.world.outcome and not self._judged:
            self._judged = True
            self._finish()

    def _fly(self, duration: float) -> None:
        world, plane = self.world, self.world.aircraft
        stale = self._now - self._commanded_at > max(COMMAND_TIMEOUT, 3 * self._period) + duration
        command, climb_rate, sideways = (
            (0.0, 0.0, 0.0) if stale else (self._turn_rate, self._climb_rate, self._sideways)
        )
        speed = 0.0 if stale and plane.spec.min_speed == 0 else self._speed
        if self._settings.plot and not self._judged:
            pose = world.time, plane.x, plane.y, plane.heading, plane.turn_rate
            others = tuple((flyer.aircraft.x, flyer.aircraft.y) for flyer in world.flyers[1:])
            overridden = self._word.get("overridden") == "true"
            point = TrackPoint(*pose, command, self._field_heading, overridden, others, plane.speed)
            point = point._replace(
                commanded_speed=math.hypot(speed, sideways), sideways=plane.sideways, lean=plane.lean
            )
            point = point._replace(z=plane.z, climb_rate=plane.climb_rate, commanded_climb=climb_rate)
            self._track.append(point._replace(status=self._word.get("status", "")))
        world.advance(command, duration, speed, climb_rate, sideways)
        self._flown += 1
        if self._judged and world.clearance < 0:
            self.get_logger().warning("contact, after the flight's end", throttle_duration_sec=5.0)
        if self._progress and not self._judged:
            passed = sum(self._waypoints().values())
            self._progress.show(self._word.get("status") or self._word.get("state", ""), passed)

    def _waypoints(self) -> dict[str, int]:
        keys = ("waypoints_reached", "waypoints_skipped")
        return {key: int(self._word[key]) for key in keys if self._word.get(key, "").isdecimal()}

    def _finish(self) -> None:
        world, settings = self.world, self._settings
        least = world.min_clearance if math.isfinite(world.min_clearance) else None
        score = {"outcome": world.outcome, "min_clearance": least, "duration": world.time, **self._waypoints()}
        if math.isfinite(world.min_separation):
            score["min_separation"] = world.min_separation
        self._outcome.publish(String(data=json.dumps(score)))
        say = self._progress.say if self._progress else self.get_logger().info
        say(result(world))
        if settings.plot:
            from cavf_guidance.report.plot import save_plot

            verdict = str(world.outcome), world.min_clearance, world.min_separation
            save_plot([log_of_track(world.scenario, self._track, *verdict)], pathlib.Path(settings.plot))
            say(f"wrote {settings.plot}")
            self._track = []
        if settings.exit_when_done:
            raise SystemExit(0 if world.outcome == "arrived" else 1)


def main(args: Sequence[str] | None = None) -> int:
    return run(SimulatorNode, args)
