"""How evenly the guidance node commands at 50 Hz, with 1,000 obstacles and a marker listener, and its memory.

    python benchmarks/node_timing.py [--rounds 3] [--seconds 10] [--scans]

With --scans it flies a wood instead, on a 720-beam laser and on clouds of 130,000 points through points_node.

The yardstick is an empty rclpy timer node, run in turn with it. Intervals are between the times at which DDS was
given each command, so they include the step itself. Needs Linux, and Jazzy or newer.
"""

import argparse
import array
import contextlib
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan, PointCloud2, PointField
from visualization_msgs.msg import MarkerArray

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from cavf_guidance import Obstacles  # noqa: E402
from cavf_guidance.launching.isolation import private_domain  # noqa: E402
from cavf_guidance.nodes.writers import cloud_message  # noqa: E402
from cavf_guidance.sim.beams import beam_angles, cast  # noqa: E402
from cavf_guidance.sim.walls import Walls  # noqa: E402

PERIOD, REPORT_PERIOD, SPEED, SETTLING = 0.02, 0.1, 20.0, 3.0
EMPTY_NODE = f"""
import rclpy
from geometry_msgs.msg import TwistStamped
rclpy.init()
node = rclpy.create_node("empty")
publisher = node.create_publisher(TwistStamped, "cmd_vel", 1)
node.create_timer({PERIOD}, lambda: publisher.publish(TwistStamped()))
rclpy.spin(node)
"""
PARAMETERS = f"period:={PERIOD}", "max_turn_rate:=0.34", "turn_lag:=0.4", "latency:=0.1", "margin:=5"
COPTER_SPEED, HEIGHT, REACH, RINGS, COLUMNS = 4.0, 3.0, 20.0, 65, 2000
COPTER = f"period:={PERIOD}", "max_turn_rate:=1.4", "turn_lag:=0.25", "latency:=0.1", "margin:=0.5"
COPTER += f"cruise_speed:={COPTER_SPEED}", "min_speed:=0.0", "max_acceleration:=2.5", "position_sigma:=0.03"
COPTER += ("scan_topics:=[scan, laser]",)  # so there is no command unless both come


def command_line(node: str, parameters: tuple[str, ...] = ()) -> list[str]:
    words = [word for parameter in parameters for word in ("-p", parameter)]
    return ["-m", f"cavf_guidance.nodes.{node}", "--ros-args", "--log-level", "error", *words]


def scanners(node: Node, began: float) -> Callable[[], None]:
    """What sends a laser's scan and a lidar's cloud of the trees on both sides of the way."""
    rng, count, beams = np.random.default_rng(0), 3000, beam_angles(720, None)
    places = np.column_stack(
        [rng.uniform(-REACH, 1000, count), rng.uniform(1.5, 20, count) * rng.choice([-1, 1], count)]
    )
    trees, columns, rises = Obstacles(places, 0.25), beam_angles(COLUMNS, None), np.linspace(-0.4, 0.4, RINGS)[:, None]
    rays = np.stack(np.broadcast_arrays(np.cos(columns), np.sin(columns), rises), axis=-1).astype(np.float32)
    laser = LaserScan(angle_min=beams[0], angle_max=beams[-1], angle_increment=beams[1] - beams[0], range_max=REACH)
    fields = [PointField(name=name, offset=4 * i, datatype=PointField.FLOAT32, count=1) for i, name in enumerate("xyz")]
    cloud = PointCloud2(height=RINGS, width=COLUMNS, fields=fields, point_step=12, row_step=12 * COLUMNS)
    laser_out, cloud_out = node.create_publisher(LaserScan, "laser", 1), node.create_publisher(PointCloud2, "points", 1)

    def send() -> None:
        here = COPTER_SPEED * (time.time() - began), 0.0
        laser.header.frame_id, laser.header.stamp = "base_link", node.get_clock().now().to_msg()
        laser.ranges = array.array("f", cast(here, beams, REACH, trees, Walls()) + rng.normal(0, 0.03, len(beams)))
        laser_out.publish(laser)
        runs = np.minimum(cast(here, columns, REACH, trees, Walls()), HEIGHT / np.maximum(-rises, 1e-9))
        points = rays * np.where(runs < REACH, runs, np.nan).astype(np.float32)[..., None]
        cloud.header, cloud.data = laser.header, array.array("B", points.tobytes())
        cloud_out.publish(cloud)

    return send


def megabytes(pid: int | str, file: str, *keys: str) -> float:
    lines = [line.split() for line in Path(f"/proc/{pid}/{file}").read_text().splitlines()]
    return sum(int(words[1]) for words in lines if words[0].rstrip(":") in keys) * 1024 / 1e6


def memory_of(pid: int) -> tuple[float, float, float]:
    """Its peak resident memory; then its drawing process's, and what of that is not libraries shared with it."""
    children = [child for file in Path(f"/proc/{pid}/task").glob("*/children") for child in file.read_text().split()]
    peak = sum(megabytes(child, "status", "VmHWM") for child in children)
    own = sum(megabytes(child, "smaps_rollup", "Private_Clean", "Private_Dirty") for child in children)
    return megabytes(pid, "status", "VmHWM"), peak, own


def measure(
    arguments: list[str], count: int, seconds: float, scans: bool
) -> tuple[np.ndarray, int, tuple[float, float, float]]:
    """Intervals between commands, the number of drawings, and peak memory."""
    node, rng = rclpy.create_node("load"), np.random.default_rng(0)
    side = 190.0 * math.sqrt(count)
    centres, radii, velocities = (
        rng.uniform(-side / 2, side / 2, (count, 2)),
        rng.uniform(5, 25, count),
        rng.normal(0, 4, (count, 2)),
    )
    sent, drawings, began = [], [], time.time()
    odom_out = node.create_publisher(Odometry, "odom", 1)
    cloud_out = None if scans else node.create_publisher(PointCloud2, "obstacles", 1)

    def send_odom() -> None:
        odom = Odometry(child_frame_id="base_link")
        odom.header.frame_id, odom.header.stamp = "map", node.get_clock().now().to_msg()
        speed, odom.pose.pose.position.z = COPTER_SPEED if scans else SPEED, HEIGHT
        odom.pose.pose.position.x, odom.twist.twist.linear.x = speed * (time.time() - began), speed
        odom_out.publish(odom)

    def send_cloud() -> None:
        now = time.time()
        cloud_out.publish(
            cloud_message(
                Obstacles(centres + velocities * (now - began), radii, velocities, np.arange(count)), "map", now
            )
        )

    node.create_timer(PERIOD, send_odom)
    node.create_timer(REPORT_PERIOD, scanners(node, began) if scans else send_cloud)
    node.create_subscription(TwistStamped, "cmd_vel", lambda _, info: sent.append(info["source_timestamp"] * 1e-9), 100)
    node.create_subscription(MarkerArray, "markers", lambda _: drawings.append(time.time()), 1, raw=True)
    with subprocess.Popen([sys.executable, *arguments]) as process:
        try:
            while not sent or sent[-1] - sent[0] < SETTLING + seconds:
                rclpy.spin_once(node, timeout_sec=0.1)
                if process.poll() is not None or time.time() - began > seconds + 60:
                    sys.exit("the node gave no commands")
            memory = memory_of(process.pid)
        finally:
            process.kill()
            node.destroy_node()
    start = sent[0] + SETTLING
    return np.diff([moment for moment in sent if moment >= start]), sum(moment >= start for moment in drawings), memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=10.0, help="of each node in each round")
    parser.add_argument("--obstacles", type=int, default=1000)
    parser.add_argument("--scans", action="store_true", help="range sensors and points_node, in place of obstacles")
    args = parser.parse_args()
    guidance = command_line("guidance", COPTER if args.scans else PARAMETERS)
    nodes = {"empty timer node": ["-c", EMPTY_NODE], "guidance node": guidance}
    results = {name: [] for name in nodes}
    with private_domain() as environment, contextlib.ExitStack() as running:
        os.environ.clear()
        os.environ.update(environment)
        rclpy.init(args=[])
        if args.scans:  # beside the yardstick too
            running.callback(running.enter_context(subprocess.Popen([sys.executable, *command_line("points")])).kill)
        for _ in range(args.rounds):
            for name, arguments in nodes.items():
                results[name].append(measure(arguments, args.obstacles, args.seconds, args.scans))

    print(
        "| Node | Median interval | 99th percentile | Longest | Drawings | Peak resident |\n|---|---|---|---|---|---|"
    )
    tails = []
    for name, rounds in results.items():
        intervals, drawings, memory = zip(*rounds, strict=True)
        median, tail, longest = np.percentile(np.concatenate(intervals), [50, 99, 100]) * 1e3
        rate, (node, painter, own) = sum(drawings) / (args.rounds * args.seconds), np.max(memory, axis=0)
        resident = f"{node:.0f} MB" + (
            f"; drawing process {painter:.0f} MB, {own:.0f} of it unshared" if painter else ""
        )
        print(f"| {name} | {median:.2f} ms | {tail:.2f} ms | {longest:.1f} ms | {rate:.1f} /s | {resident} |")
        tails.append(tail)
    print(f"\nRatio of the 99th percentiles: {tails[1] / tails[0]:.2f}. Load average: {os.getloadavg()[0]:.1f}.")


if __name__ == "__main__":
    main()
