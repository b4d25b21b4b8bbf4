"""How evenly the guidance node commands at 50 Hz, with 1,000 obstacles and a marker listener, and its memory.

    python benchmarks/node_timing.py [--rounds 3] [--seconds 10]

The yardstick is an empty rclpy timer node, run in turn with it. Intervals are between the times at which DDS was
given each command, so they include the step itself. Needs Linux, and Jazzy or newer.
"""

import argparse
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import MarkerArray

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from cavf_guidance import Obstacles  # noqa: E402
from cavf_guidance.launching.isolation import private_domain  # noqa: E402
from cavf_guidance.nodes.writers import cloud_message  # noqa: E402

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
NODES = {
    "empty timer node": ["-c", EMPTY_NODE],
    "guidance node": ["-m", "cavf_guidance.nodes.guidance", "--ros-args", "--log-level", "error"]
    + [word for parameter in PARAMETERS for word in ("-p", parameter)],
}


def megabytes(pid: int | str, file: str, *keys: str) -> float:
    lines = [line.split() for line in Path(f"/proc/{pid}/{file}").read_text().splitlines()]
    return sum(int(words[1]) for words in lines if words[0].rstrip(":") in keys) * 1024 / 1e6


def memory_of(pid: int) -> tuple[float, float, float]:
    """Its peak resident memory; then its drawing process's, and what of that is not libraries shared with it."""
    children = [child for file in Path(f"/proc/{pid}/task").glob("*/children") for child in file.read_text().split()]
    peak = sum(megabytes(child, "status", "VmHWM") for child in children)
    own = sum(megabytes(child, "smaps_rollup", "Private_Clean", "Private_Dirty") for child in children)
    return megabytes(pid, "status", "VmHWM"), peak, own


def measure(arguments: list[str], count: int, seconds: float) -> tuple[np.ndarray, int, tuple[float, float, float]]:
    """Intervals between commands, the number of drawings, and peak memory."""
    node, rng = rclpy.create_node("load"), np.random.default_rng(0)
    side = 190.0 * math.sqrt(count)
    centres, radii, velocities = (
        rng.uniform(-side / 2, side / 2, (count, 2)),
        rng.uniform(5, 25, count),
        rng.normal(0, 4, (count, 2)),
    )
    sent, drawings, began = [], [], time.time()
    odom_out, cloud_out = node.create_publisher(Odometry, "odom", 1), node.create_publisher(PointCloud2, "obstacles", 1)

    def send_odom() -> None:
        odom = Odometry(child_frame_id="base_link")
        odom.header.frame_id, odom.header.stamp = "map", node.get_clock().now().to_msg()
        odom.pose.pose.position.x, odom.twist.twist.linear.x = SPEED * (time.time() - began), SPEED
        odom_out.publish(odom)

    def send_cloud() -> None:
        now = time.time()
        cloud_out.publish(
            cloud_message(
                Obstacles(centres + velocities * (now - began), radii, velocities, np.arange(count)), "map", now
            )
        )

    node.create_timer(PERIOD, send_odom)
    node.create_timer(REPORT_PERIOD, send_cloud)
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
    args = parser.parse_args()
    results = {name: [] for name in NODES}
    with private_domain() as environment:
        os.environ.clear()
        os.environ.update(environment)
        rclpy.init(args=[])
        for _ in range(args.rounds):
            for name, arguments in NODES.items():
                results[name].append(measure(arguments, args.obstacles, args.seconds))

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
