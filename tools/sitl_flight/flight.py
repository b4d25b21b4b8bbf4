"""What the parts of a flight share: the nodes under test, what they show, and the verdicts."""

# mypy: allow-untyped-calls

from __future__ import annotations

import contextlib
import math
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.files.shipped import config_folder
from cavf_guidance.nodes.writers import cloud_message
from tools.sitl_pilot import Pilot, Sample

MULTICOPTER_SPEED = 5.0  # m/s
READY = ("active", "watching", "waiting_for_task")  # the guidance's states
HOLD = 5  # PX4's COM_OBL_RC_ACT; its default lets a multicopter sink


class Flight:
    def __init__(self, pilot: Pilot, connection: str, extra: list[Path], repeats: int) -> None:
        import rclpy
        from diagnostic_msgs.msg import DiagnosticArray
        from geometry_msgs.msg import TwistStamped, Vector3Stamped
        from sensor_msgs.msg import PointCloud2

        rclpy.init()
        self.pilot, self.node = pilot, rclpy.create_node("sitl_flight")
        self._connection, self.repeats = connection, repeats
        self._files = [config_folder() / "autopilots" / f"{pilot.vehicle.name.lower()}.yaml", *extra]
        self.wind, self.obstacles = (0.0, 0.0), Obstacles()
        self.bridge: dict[str, str] = {}  # each node's diagnostics
        self.guidance: dict[str, str] = {}
        self.passed, self.breaks, self.blind = True, 0, False
        self._spin = lambda: rclpy.spin_once(self.node, timeout_sec=0.02)
        self._command: Any = None
        self._command_type = TwistStamped
        self._cmd_vel = self.node.create_publisher(TwistStamped, "cmd_vel", 1)
        cloud = self.node.create_publisher(PointCloud2, "obstacles", 1)
        self.node.create_subscription(Vector3Stamped, "wind", self._take_wind, 1)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._take_diagnostics, 10)
        self.node.create_timer(0.05, self._repeat_command)
        self.node.create_timer(0.2, lambda: self.blind or cloud.publish(cloud_message(self.obstacles, "map", 0.0)))

    def judge(self, text: str, good: bool) -> None:
        self.passed &= good
        print(f"{'ok    ' if good else 'FAILED'} {text}", flush=True)

    def skip(self, why: str) -> None:
        print(f"       left out: {why}", flush=True)

    def command(self, turn_rate: float | None, speed: float = MULTICOPTER_SPEED, climb_rate: float = 0.0) -> None:
        self._command = None
        if turn_rate is not None:
            self._command = self._command_type()
            self._command.twist.linear.x, self._command.twist.angular.z = speed, turn_rate
            self._command.twist.linear.z = climb_rate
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

    def until(
        self, what: str, done: Callable[[], bool], timeout: float, ask: Callable[[], None] = lambda: None
    ) -> None:
        for tick in range(round(timeout * 5)):
            if done():
                return
            if tick % 5 == 0:
                ask()
            self.fly(0.2)
        shown = "; ".join(f"{node['state']}: {node['cause']}" for node in (self.bridge, self.guidance) if node)
        raise TimeoutError(f"waited {timeout:g} s for {what} ({shown})")

    def wait_for(self, state: str, timeout: float = 30) -> None:
        self.until(f"the state {state}", lambda: self.state == state, timeout)

    def hold(self) -> None:
        self.pilot.hold()
        self.fly(1.5)

    def engage(self) -> None:
        """Anew: from a holding mode."""
        self.hold()
        self.wait_for("standby")
        self.fly(1.5)
        self.until("the steering", lambda: self.state == "steering" and self.pilot.steered, 10, self.pilot.engage)

    def was_told(self, words: str, timeout: float = 15) -> None:
        """Judge that the ground station has shown this, since the bridge started."""
        with contextlib.suppress(TimeoutError):
            self.until(words, lambda: any(words in text for text in self.pilot.texts), timeout)
        self.judge(f'the ground station shows "{words}"', any(words in text for text in self.pilot.texts))

    @property
    def state(self) -> str:
        return self.bridge.get("state", "")

    @property
    def setpoints(self) -> int:
        """Sent since the bridge started, as of its last diagnostics."""
        return int(self.bridge["setpoints"])

    @property
    def max_climb_rate(self) -> float:
        """The guidance's, from the last parameter file that has one."""
        sections = [section for file in self._files for section in yaml.safe_load(file.read_text()).values()]
        rates = [section.get("ros__parameters", {}).get("max_climb_rate") for section in sections]
        return float([rate for rate in rates if rate][-1])

    @property
    def estimated_height(self) -> float:
        """In the odometry's frame."""
        return -float(self.pilot.latest["LOCAL_POSITION_NED"].z)

    @property
    def course(self) -> float:
        return math.atan2(self.pilot.now.vy, self.pilot.now.vx)

    @contextlib.contextmanager
    def airborne(self) -> Iterator[None]:
        """In a holding mode at a safe height, with the failsafe that the manual asks for."""
        self.pilot.take_off()
        self.hold()
        with self.pilot.parameters(**{"COM_OBL_RC_ACT": HOLD} if self.pilot.vehicle.is_px4 else {}):
            yield

    @contextlib.contextmanager
    def bridge_node(self, **values: object) -> Iterator[subprocess.Popen[bytes]]:
        values.update(connection=self._connection, target_system=self.pilot.system)
        self.fly(0.5)  # to hear out the one before
        self.bridge.clear()
        self.pilot.texts.clear()
        with node("mavlink_bridge", self._files, **values) as process:
            try:
                self.until("the bridge", lambda: self.state not in ("", "no_link", "no_version", "no_position"), 60)
                yield process
            finally:
                self.command(None)
                self.obstacles, self.blind = Obstacles(), False

    @contextlib.contextmanager
    def guidance_node(self, **values: object) -> Iterator[subprocess.Popen[bytes]]:
        self.fly(0.5)
        self.guidance.clear()
        with node("guidance", self._files, obstacle_topics="[obstacles,autopilot_obstacles]", **values) as process:
            self.until("the guidance", lambda: self.guidance.get("state") in READY, 60)
            yield process

    def headings(self, track: list[Sample]) -> tuple[Array, Array]:
        rows = np.array(track)
        return rows[:, 0], np.unwrap(np.arctan2(rows[:, 5] - self.wind[1], rows[:, 4] - self.wind[0]))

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
