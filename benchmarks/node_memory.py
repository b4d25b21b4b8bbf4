"""Resident memory of the guidance node's logic over a long flight, with ever-new cloud ids, marker ids and faults.

    python benchmarks/node_memory.py [--steps 1000000]

Real messages go through the node's `Supervisor` on a stepped clock, without DDS. Needs Linux.
"""

import argparse
import resource
import sys
from pathlib import Path

from nav_msgs.msg import Odometry
from visualization_msgs.msg import Marker, MarkerArray

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from cavf_guidance import GuidanceConfig, Obstacles  # noqa: E402
from cavf_guidance.nodes.writers import cloud_message  # noqa: E402
from cavf_guidance.supervisor.settings import NodeSettings  # noqa: E402
from cavf_guidance.supervisor.supervisor import Supervisor  # noqa: E402

PERIOD, SPEED, STEPS_PER_REPORT = 0.02, 20.0, 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=1_000_000)
    steps = parser.parse_args().steps
    supervisor = Supervisor(GuidanceConfig(max_turn_rate=0.34, period=PERIOD, margin=5.0), NodeSettings())
    odom, good, bad = Odometry(), Marker(type=Marker.SPHERE), Marker(action=9)
    odom.header.frame_id = good.header.frame_id = "map"
    odom.twist.twist.linear.x, good.lifetime.sec, good.scale.x = SPEED, 2, 10.0
    for step in range(steps):
        now, x = 1.0 + step * PERIOD, step * PERIOD * SPEED
        if step % STEPS_PER_REPORT == 0:
            odom.pose.pose.position.x, good.pose.position.x, good.pose.position.y = x, x + 400, -200.0
            good.id = bad.id = step
            report = Obstacles([(x + 400, 200), (x + 500, 300)], 10.0, ids=[step, step + 1])
            supervisor.receive("odom", odom, now)
            supervisor.receive("obstacles", cloud_message(report, "map", now), now)
            supervisor.receive("obstacle_markers", MarkerArray(markers=[good, bad]), now)
        if (tick := supervisor.tick(now)).command is None:
            sys.exit(f"step {step}: {tick}")
        if (step + 1) % max(steps // 10, 1) == 0:
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            print(f"{step + 1:>9} steps  {pages * resource.getpagesize() / 1e6:6.1f} MB", flush=True)


if __name__ == "__main__":
    main()
