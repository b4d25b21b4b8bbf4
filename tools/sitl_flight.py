"""Fly the bridge and the guidance on a simulated ArduPilot or PX4 that you have started, and judge the flight.

It takes off, flies a left and a right turn, passes a static obstacle and an ADS-B aircraft, and kills the guidance
node. It arms what it finds, so it takes only loopback addresses, and only an autopilot that reports simulated truth.
"""

# mypy: allow-untyped-calls

from __future__ import annotations

import argparse
import contextlib
import math
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.files.shipped import config_folder
from cavf_guidance.launching.isolation import private_domain
from cavf_guidance.nodes.writers import cloud_message
from tools.sitl_pilot import Pilot, Sample, loopback_only

# A whole circle is measured: over less, the wander of an estimator's course reads as an error in the turn.
TURN_RATE, TURN_TIME, STEADY_TIME = 0.2, 41.0, 31.0  # rad/s; s, of which the last are steady
MULTICOPTER_SPEED = 5.0  # m/s
MEETING_TIME, PASSING_TIME = 20.0, 15.0  # s until an obstacle would be hit, and s flown after that
RADIUS, TRAFFIC_RADIUS = {True: 40.0, False: 10.0}, {True: 50.0, False: 15.0}  # m, for wings and for rotors
HAND_BACK_TIME = 12.0  # s


def fit_response(times: Array, headings: Array, step_time: float) -> tuple[float, float]:
    """The dead time and the lag that best give these headings, when the command changes sign at `step_time`."""

    def misfit(dead_time: float, lag: float) -> float:
        since = np.maximum(times - step_time - dead_time, 0)
        model = TURN_RATE * (times - 2 * (since - lag * (1 - np.exp(-since / lag))))
        return float(np.var(headings - model))

    grid = [step / 20 for step in range(41)]
    return min(((dead_time, lag) for dead_time in grid for lag in grid[1:]), key=lambda pair: misfit(*pair))


class Flight:
    def __init__(self, pilot: Pilot) -> None:
        import rclpy
        from diagnostic_msgs.msg import DiagnosticArray
        from geometry_msgs.msg import TwistStamped, Vector3Stamped
        from sensor_msgs.msg import PointCloud2

        rclpy.init()
        self.pilot, self.node = pilot, rclpy.create_node("sitl_flight")
        self.wind, self.obstacles = (0.0, 0.0), Obstacles()
        self.bridge: dict[str, str] = {}  # each node's diagnostics
        self.guidance: dict[str, str] = {}
        self.passed, self.breaks = True, 0
        self._spin = lambda: rclpy.spin_once(self.node, timeout_sec=0.02)
        self._command: Any = None
        self._command_type = TwistStamped
        self._cmd_vel = self.node.create_publisher(TwistStamped, "cmd_vel", 1)
        cloud = self.node.create_publisher(PointCloud2, "obstacles", 1)
        self.node.create_subscription(Vector3Stamped, "wind", self._take_wind, 1)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._take_diagnostics, 10)
        self.node.create_timer(0.05, self._repeat_command)
        self.node.create_timer(0.2, lambda: cloud.publish(cloud_message(self.obstacles, "map", 0.0)))

    def judge(self, text: str, good: bool) -> None:
        self.passed &= good
        print(f"{'ok    ' if good else 'FAILED'} {text}", flush=True)

    def command(self, turn_rate: float | None) -> None:
        self._command = None
        if turn_rate is not None:
            self._command = self._command_type()
            self._command.twist.linear.x, self._command.twist.angular.z = MULTICOPTER_SPEED, turn_rate
        self._repeat_command()

    def fly(self, duration: float, each_second: Callable[[], None] = lambda: None) -> list[Sample]:
        """On the simulator's clock."""
        start = self.pilot.now.time
        for second in range(math.ceil(duration)):
            each_second()
            while self.pilot.now.time < start + min(second + 1, duration):
                self.pilot.check_alive()
                self._spin()
        return self.pilot.since(start)

    def engage(self) -> None:
        for _ in range(30):
            if self.bridge.get("state") == "steering":
                return
            if self.bridge.get("state") == "standby":
                self.pilot.engage()
            self.fly(1)
        raise TimeoutError(f"the bridge does not steer: {self.bridge.get('cause', 'it is silent')}")

    def wait_for_guidance(self) -> None:
        """Fly straight on until the guidance node takes over."""
        for _ in range(60):
            self.fly(0.5)
            if self.guidance.get("state") == "active":
                self.command(None)
                self.fly(3)
                return
        raise TimeoutError(f"the guidance does not steer: {self.guidance.get('cause', 'it is silent')}")

    def headings(self, track: list[Sample]) -> tuple[Array, Array]:
        rows = np.array(track)
        return rows[:, 0], np.unwrap(np.arctan2(rows[:, 5] - self.wind[1], rows[:, 4] - self.wind[0]))

    def turns(self) -> tuple[Array, Array, float]:
        """Returns the reversal, to be fitted when there is no aircraft to keep waiting."""
        for rate in (TURN_RATE, -TURN_RATE):
            self.command(rate)
            start = self.pilot.now.time
            self.fly(TURN_TIME)
            flown = float(np.polyfit(*self.headings(self.pilot.since(start + TURN_TIME - STEADY_TIME)), 1)[0])
            self.judge(f"steady turn: {flown:+.3f} rad/s of {rate:+.3f}", abs(flown / rate - 1) <= 0.1)
        around = [sample for sample in self.pilot.since(start - 2) if sample.time < start + 4]
        return *self.headings(around), start

    def pass_static_obstacle(self) -> None:
        now, radius = self.pilot.now, RADIUS[self.pilot.vehicle.has_wings]
        centre = now.x + now.vx * MEETING_TIME, now.y + now.vy * MEETING_TIME
        self.obstacles = Obstacles([centre], [radius], [(0.0, 0.0)], [1])
        clearance = min(math.dist(centre, (s.x, s.y)) for s in self.fly(MEETING_TIME + PASSING_TIME)) - radius
        self.judge(f"static obstacle of radius {radius:g} m, dead ahead: cleared by {clearance:.1f} m", clearance > 0)

    def pass_traffic(self) -> None:
        now, radius = self.pilot.now, TRAFFIC_RADIUS[self.pilot.vehicle.has_wings]
        vx, vy = 0.5 * (-now.vx - now.vy), 0.5 * (now.vx - now.vy)  # from 45 degrees to the right of the nose

        def place(time: float) -> tuple[float, float]:
            to_go = now.time + MEETING_TIME - time
            return now.x + now.vx * MEETING_TIME - vx * to_go, now.y + now.vy * MEETING_TIME - vy * to_go

        track = self.fly(
            MEETING_TIME + PASSING_TIME, lambda: self.pilot.report_traffic(*place(self.pilot.now.time), vx, vy)
        )
        clearance = min(math.dist(place(s.time), (s.x, s.y)) for s in track) - radius
        self.judge(f"ADS-B traffic of radius {radius:g} m, converging: cleared by {clearance:.1f} m", clearance > 0)

    def level(self, start: Sample, steady_from: float) -> None:
        self.judge(f"steering: broken off {self.breaks} times", self.breaks == 0)
        error = max(abs(sample.z - start.z) for sample in self.pilot.since(start.time))
        self.judge(f"height: within {error:.1f} m of that on engaging", error <= 5)
        speeds = [math.dist((s.vx, s.vy), self.wind) for s in self.pilot.since(steady_from)]
        print(f"       speed: {min(speeds):.1f} to {max(speeds):.1f} m/s", flush=True)

    def hand_back(self) -> None:
        """The setpoints must stop, and the autopilot must be seen to fly by itself."""
        self.fly(2)
        sent, last = self.bridge["setpoints"], self.fly(HAND_BACK_TIME)[-25:]
        silent = self.bridge["state"] == "no_command" and self.bridge["setpoints"] == sent
        if self.pilot.vehicle.is_px4:
            seen, sign = not self.pilot.steered, "left Offboard"
        elif self.pilot.vehicle.has_wings:
            turned = np.ptp(self.headings(self.pilot.since(last[-1].time - HAND_BACK_TIME))[1])
            seen, sign = bool(turned > 1), "turned back to its GUIDED target"
        else:
            seen, sign = math.hypot(last[-1].vx, last[-1].vy) < 0.5, "braked to a hover"
        self.judge(f"guidance killed: setpoints stopped, and the autopilot {sign}", silent and seen and last[-1].z > 10)

    def _repeat_command(self) -> None:
        if self._command is not None:
            self._cmd_vel.publish(self._command)

    def _take_wind(self, message: Any) -> None:
        self.wind = message.vector.x, message.vector.y

    def _take_diagnostics(self, message: Any) -> None:
        for status in message.status:
            shown = self.bridge if status.name.endswith(": autopilot") else self.guidance
            steering = shown.get("state") == "steering"
            shown.update({item.key: item.value for item in status.values})
            self.breaks += steering and shown["state"] != "steering"


@contextlib.contextmanager
def node(module: str, files: list[Path], **values: object) -> Iterator[subprocess.Popen[bytes]]:
    command = [sys.executable, "-m", f"cavf_guidance.nodes.{module}", "--ros-args"]
    command += [word for file in files for word in ("--params-file", str(file))]
    # Named for the node, or a file's value would win over an address that has been checked.
    command += [word for name, value in values.items() for word in ("-p", f"{module}_node:{name}:={value}")]
    with subprocess.Popen(command) as process:
        try:
            yield process
        finally:
            process.terminate()


def fly(pilot: Pilot, connection: str, extra: list[Path]) -> bool:
    files = [config_folder() / "autopilots" / f"{pilot.vehicle.name.lower()}.yaml", *extra]
    flight, radius = Flight(pilot), TRAFFIC_RADIUS[pilot.vehicle.has_wings]
    with node("mavlink_bridge", files, connection=connection, target_system=pilot.system, traffic_radius=radius):
        flight.command(0.0)
        flight.engage()
        engaged = pilot.now
        flight.fly(10)
        steady = pilot.now.time
        reversal = flight.turns()
        flight.command(0.0)
        flight.fly(5)
        course = math.atan2(pilot.now.vy, pilot.now.vx)
        topics = "[obstacles,autopilot_obstacles]"
        with node("guidance", files, desired_course=course, obstacle_topics=topics) as guidance:
            flight.wait_for_guidance()
            flight.pass_static_obstacle()
            flight.pass_traffic()
            flight.level(engaged, steady)
            guidance.kill()
            flight.hand_back()
    print("       reversing a turn: latency {:.2f} s, turn_lag {:.2f} s".format(*fit_response(*reversal)))
    return flight.passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--connection", default="udpin:127.0.0.1:14540", help="the bridge's link (%(default)s)")
    parser.add_argument("--pilot", default="udpin:127.0.0.1:14550", help="a second link, for the pilot (%(default)s)")
    parser.add_argument("--params", type=Path, action="append", default=[], help="a parameter file over the vehicle's")
    args = parser.parse_args()
    try:
        loopback_only(args.connection)
        pilot = Pilot(loopback_only(args.pilot))
        print(f"{pilot.vehicle.value} {pilot.version}: taking off", flush=True)
        pilot.take_off()
        with private_domain() as environment:
            os.environ.clear()
            os.environ.update(environment)
            return 0 if fly(pilot, args.connection, args.params) else 1
    except (InputError, TimeoutError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
