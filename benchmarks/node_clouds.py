"""Whether the guidance node keeps its rate on a camera of 640 by 480 at 30 Hz, and its memory.

    python -m benchmarks.node_clouds [--seconds 20] [--period 0.05] [--write docs/sensors.md]

A process of its own sends what a camera sees along an avenue of trees, reliably, in each form in turn. The yardstick is
an empty rclpy timer node beside the same sender. Intervals are between the times at which DDS was given each command,
so they include reading the frame and the step. Needs Linux, and Jazzy or newer.
"""

import argparse
import array
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import CameraInfo, Image, PointCloud2, PointField

from benchmarks.node_timing import EMPTY_NODE, PERIOD, SETTLING, command_line, memory_of
from benchmarks.tables import publish, table
from cavf_guidance.launching.isolation import private_domain

ROWS, COLUMNS, FOCAL, RATE, REACH = 480, 640, 337.0, 30, 10.0
SPEED, HEIGHT, SPACING, ASIDE, TRUNK = 3.0, 2.0, 3.0, 2.5, 0.25  # the view repeats with each pair of trees
COPTER = f"cruise_speed:={SPEED}", "min_speed:=0", "max_acceleration:=2", "max_turn_rate:=1.5", "turn_lag:=0.3"
COPTER += "margin:=1", "position_sigma:=0.05", "max_climb_rate:=1.5", "floor:=0", "ceiling:=10", "desired_course:=0"
COPTER += ("mounting:=[0, 0, 0, 0, 0, 0]",)
FORMS = {"cloud": "cloud_topics", "16UC1": "depth_topics", "32FC1": "depth_topics"}
RIGHT, DOWN = np.meshgrid((np.arange(COLUMNS) - 319.5) / FOCAL, (np.arange(ROWS) - 239.5) / FOCAL)


def depths(x: float, rng: np.random.Generator) -> np.ndarray:
    """NaN beyond the camera's reach."""
    depth, squares = HEIGHT / np.maximum(DOWN, 1e-9), 1 + RIGHT[0] ** 2
    for ahead in np.arange(SPACING, REACH + SPACING, SPACING) - x:
        for right in (-ASIDE, ASIDE):
            along = (ahead + right * RIGHT[0]) / squares
            inside = along**2 - (ahead**2 + right**2 - TRUNK**2) / squares
            depth = np.minimum(depth, np.where((inside > 0) & (along > 0), along - np.sqrt(np.abs(inside)), np.inf))
    return np.where(depth < REACH, depth + rng.normal(0, 0.02, depth.shape), np.nan)


def frame(form: str, depth: np.ndarray) -> Image | PointCloud2:
    if form == "cloud":  # in optical axes and padded to 16 bytes, as depth_image_proc sends it
        data = np.stack([RIGHT * depth, DOWN * depth, depth, depth], axis=-1).astype("<f4")
        fields = [PointField(name=name, offset=4 * i, datatype=7, count=1) for i, name in enumerate("xyz")]
        message = PointCloud2(fields=fields, point_step=16, row_step=data.strides[0])
    else:
        data = depth.astype("<f4") if form == "32FC1" else np.nan_to_num(1000 * depth).astype("<u2")
        message = Image(encoding=form, step=data.strides[0])
    message.height, message.width, message.data = ROWS, COLUMNS, array.array("B", data.tobytes())
    message.header.frame_id = "camera"
    return message


def send(form: str) -> None:
    rng, count = np.random.default_rng(0), round(SPACING / SPEED * RATE)
    frames = [frame(form, depths(SPACING * i / count, rng)) for i in range(count)]
    info = CameraInfo(height=ROWS, width=COLUMNS, k=[FOCAL, 0.0, 319.5, 0.0, FOCAL, 239.5, 0.0, 0.0, 1.0])
    node, odom = rclpy.create_node("camera"), Odometry(child_frame_id="base_link")
    kinds = {"odom": Odometry, "frames": type(frames[0]), "camera_info": CameraInfo}
    out = {topic: node.create_publisher(kind, topic, 1) for topic, kind in kinds.items()}
    odom.header.frame_id, odom.twist.twist.linear.x, odom.pose.pose.position.z = "map", SPEED, HEIGHT
    began = time.time()
    while True:
        number = math.floor((time.time() - began) * RATE) + 1
        time.sleep(max(began + number / RATE - time.time(), 0))
        odom.pose.pose.position.x = SPEED * number / RATE
        odom.header.stamp = frames[number % count].header.stamp = node.get_clock().now().to_msg()
        for topic, message in (("odom", odom), ("camera_info", info), ("frames", frames[number % count])):
            out[topic].publish(message)


def processor_time(pid: int) -> float:
    """Of all its threads, s."""
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def measure(form: str, arguments: list[str], seconds: float) -> list[str]:
    node, sent, ages, began = rclpy.create_node("listener"), [], [], time.time()

    def diagnosed(message: DiagnosticArray) -> None:
        values = {pair.key: pair.value for pair in message.status[0].values}
        if sent and sent[-1] - sent[0] > SETTLING:
            ages.append(float(values["frames_age"]))

    node.create_subscription(TwistStamped, "cmd_vel", lambda _, info: sent.append(info["source_timestamp"] * 1e-9), 100)
    node.create_subscription(DiagnosticArray, "/diagnostics", diagnosed, 10)
    sender = [sys.executable, "-m", "benchmarks.node_clouds", "--send", form]
    with subprocess.Popen(sender) as camera, subprocess.Popen([sys.executable, *arguments]) as process:
        try:
            while not sent or sent[-1] - sent[0] < SETTLING + seconds:
                if not sent or sent[-1] - sent[0] < SETTLING:
                    before = processor_time(process.pid)
                rclpy.spin_once(node, timeout_sec=0.1)
                if process.poll() is not None or camera.poll() is not None or time.time() - began > seconds + 90:
                    sys.exit("the node gave no commands")
            memory, busy = memory_of(process.pid)[0], (processor_time(process.pid) - before) / seconds
        finally:
            process.kill()
            camera.kill()
            node.destroy_node()
    intervals = np.diff([moment for moment in sent if moment >= sent[0] + SETTLING])
    times = [f"{interval * 1e3:.1f}" for interval in np.percentile(intervals, [50, 99, 100])]
    return [
        f"{1 / intervals.mean():.1f}",
        *times,
        f"{max(ages) * 1e3:.0f}" if ages else "",
        f"{busy:.0%}",
        f"{memory:.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=20.0, help="for each row")
    parser.add_argument("--period", type=float, default=0.05)
    parser.add_argument("--write", type=Path, metavar="PAGE", help="replace the table in this page")
    parser.add_argument("--send", choices=FORMS, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.send:
        rclpy.init(args=[])
        send(args.send)
    with private_domain() as environment:
        os.environ.clear()
        os.environ.update(environment)
        rclpy.init(args=[])
        empty = ["-c", EMPTY_NODE.replace(str(PERIOD), str(args.period))]
        rows = [["An empty timer node", *measure("cloud", empty, args.seconds)]]
        for form, topics in FORMS.items():
            guidance = command_line("guidance", (*COPTER, f"period:={args.period}", f"{topics}:=[frames]"))
            rows.append([f"The guidance node, {form}", *measure(form, guidance, args.seconds)])
    header = ["307,200 points at 30 Hz", "Commands a second", "Median interval, ms", "99th percentile", "Longest"]
    header += ["Oldest frame in the diagnostics, ms", "Of a core", "Peak resident, MB"]
    facts = f"A period of {args.period:g} s, on {os.cpu_count()} cores with a load average of {os.getloadavg()[0]:.1f}."
    publish(f"{table(header, rows)}\n\n{facts}", args.write, "node_clouds")


if __name__ == "__main__":
    main()
