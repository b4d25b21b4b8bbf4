"""The cost of making a scan of a raw cloud, against numpy's for the least of that work: python -m benchmarks.points"""

from __future__ import annotations

import argparse
import platform
import statistics
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from types import SimpleNamespace as Message

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.tables import publish, table
from cavf_guidance.supervisor.points import Flattener, PointsSettings

RINGS, COLUMNS = 65, 2000  # 130,000 points
HEIGHT = 3.0  # m
ATTITUDE = Rotation.from_euler("xyz", [3, 8, 40], degrees=True)
# The radius of the walls round the lidar, m, and the greatest elevation of its rings, rad.
SCENES = {"Open ground": (np.inf, 0.4), "A yard": (12.0, 0.4), "Every point at the craft's height": (3.0, 0.1)}


def lidar_points(walls: float, elevation: float) -> np.ndarray:
    """Rows of x, y, z and intensity in the body frame, with NaN where nothing is within 100 m."""
    bearing, up = np.meshgrid(np.linspace(-np.pi, np.pi, COLUMNS), np.linspace(-elevation, elevation, RINGS))
    rays = np.stack([np.cos(bearing) * np.cos(up), np.sin(bearing) * np.cos(up), np.sin(up)], axis=-1).reshape(-1, 3)
    rise = ATTITUDE.apply(rays)[:, 2]
    ranges = np.minimum(walls / np.sqrt(1 - rise**2), HEIGHT / np.maximum(-rise, 1e-9))
    ranges = np.where(ranges < 100, ranges + np.random.default_rng(0).normal(0, 0.02, len(ranges)), np.nan)
    return np.column_stack([rays * ranges[:, None], np.ones(len(rays))]).astype(np.float32)


def ours(points: np.ndarray) -> Callable[[], object]:
    """From the message's bytes to the scan's ranges."""
    zero, stamp = Message(x=0, y=0, z=0), Message(sec=0, nanosec=0)
    turned = Message(**dict(zip("xyzw", ATTITUDE.as_quat(), strict=True)))
    pose = Message(pose=Message(position=Message(x=0, y=0, z=HEIGHT), orientation=turned))
    twist = Message(twist=Message(linear=zero, angular=zero))
    flattener = Flattener(PointsSettings())
    odom = Message(header=Message(stamp=stamp, frame_id="map"), child_frame_id="base_link", pose=pose, twist=twist)
    flattener.take_odom(odom, 1.0)
    fields = [Message(name=name, offset=4 * i, datatype=7, count=1) for i, name in enumerate("xyz")]
    layout = {"height": RINGS, "width": COLUMNS, "point_step": 16, "row_step": 16 * COLUMNS, "is_bigendian": False}
    cloud = Message(header=Message(stamp=stamp, frame_id="base_link"), fields=fields, data=points.tobytes(), **layout)

    def run() -> object:
        flattener.take_cloud(cloud, 1.0)
        return flattener.scan()

    return run


def numpy_alone(points: np.ndarray) -> Callable[[], object]:
    """From an array that is ready and packed, in the cloud's own single precision."""
    xyz, turn = np.ascontiguousarray(points[:, :3]), np.ascontiguousarray(ATTITUDE.as_matrix().T, np.float32)

    def run() -> object:
        level = xyz @ turn
        x, y, _ = level.T
        return np.sqrt(x * x + y * y), np.arctan2(y, x)  # np.hypot is slower

    return run


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clouds", type=int, default=100, help="for each scene")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="replace the table in this page")
    args = parser.parse_args(argv)
    if args.clouds < 1:
        parser.error("--clouds must be at least 1")
    rows = []
    for name, scene in SCENES.items():
        points = lidar_points(*scene)
        times: dict[Callable[[], object], list[float]] = {ours(points): [], numpy_alone(points): []}
        for _ in range(args.clouds):  # in turn, so that a change in the machine's load meets both alike
            for run, taken in times.items():
                began = time.thread_time()
                run()
                taken.append(time.thread_time() - began)
        scan, least = map(statistics.median, times.values())
        rows.append([name, f"{scan * 1e3:.2f}", f"{least * 1e3:.2f}", f"{scan / least:.2f}", "at most 4"])
    header = ["130,000 points", "To a scan, ms", "numpy alone, ms", "Ratio of medians", "Aim"]
    machine = f"Python {platform.python_version()} and numpy {np.__version__} on {platform.machine()}."
    publish(f"{table(header, rows)}\n\n{machine}", args.write, "points")


if __name__ == "__main__":
    main()
