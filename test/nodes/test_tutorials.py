"""The tutorials' programs, as they stand in the pages, against real nodes."""

import math
import re
import socket
import sys
from pathlib import Path

import numpy as np
import pytest
from node_messages import odom
from sensor_msgs.msg import LaserScan

from cavf_guidance.nodes.guidance import GuidanceNode

DOCS = Path(__file__).resolve().parents[2] / "docs"


def block(page, word):
    blocks = re.findall(r"```\w+\n(.*?)```", (DOCS / f"tutorial-{page}.md").read_text("utf-8"), re.DOTALL)
    return next(text for text in blocks if word in text)


def start(probe, program):
    return probe.run(sys.executable, "-c", program, "--ros-args", "-r", f"__ns:={probe.namespace}")


def test_the_guidance_sees_the_obstacle_publishers_mast(probe):
    probe.add(GuidanceNode, max_turn_rate=0.2)
    start(probe, block("fixed-wing", "PointCloud2"))
    probe.until_state("active", odom=odom(at=(30, 600, 60), twist=(0, 0, 0)))
    assert float(probe.health["clearance"]) == pytest.approx(math.hypot(30, 300) - 60, abs=0.1)


def test_the_lidar_shows_a_tree_to_the_east_on_the_right_of_a_craft_that_faces_north(probe):
    probe.add(GuidanceNode, max_turn_rate=0.8, cruise_speed=5.0, min_speed=0.0, margin=1.0)
    start(probe, block("multicopter", "LaserScan"))
    scans = probe.listen(LaserScan, "scan")
    probe.until_state("active", odom=odom(at=(10, 0, 5), yaw=math.pi / 2, twist=(0, 0, 0)))
    scan = probe.until(lambda: scans, odom=odom(at=(10, 0, 5), yaw=math.pi / 2, twist=(0, 0, 0)))[0]
    assert np.argmin(scan.ranges) * scan.angle_increment == pytest.approx(1.5 * math.pi)
    assert (min(scan.ranges), scan.ranges[90]) == (pytest.approx(9), math.inf)
    assert float(probe.health["clearance"]) == pytest.approx(9, abs=0.5)


def test_the_traffic_comes_head_on_at_the_planes_height(probe):
    mavlink = pytest.importorskip("pymavlink.dialects.v20.ardupilotmega")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(90)
        start(probe, block("fixed-wing", "adsb_vehicle").replace("5763", str(server.getsockname()[1])))
        with server.accept()[0] as link, link.makefile("wb", buffering=0) as file:
            link.settimeout(90)
            plane, reports = mavlink.MAVLink(file, 1, 1), []
            plane.global_position_int_send(0, -353_600_000, 1_491_600_000, 684_000, 100_000, 2200, 0, 0, 0)
            while len(reports) < 2:
                assert (data := link.recv(4096))
                reports += plane.parse_buffer(data) or []
    first, second = reports[:2]
    assert (first.lon, first.altitude, first.heading) == (1_491_600_000, 684_000, 18_000)
    assert (first.lat + 353_600_000) * 0.011132 == pytest.approx(4000, abs=1)
    assert (first.lat - second.lat) * 0.011132 == pytest.approx(first.hor_velocity / 100, abs=0.1)
