"""A multicopter through a wood, on the scans of a laser that tilts with it. Vectors are east + i north."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.nodes.writers import scan_message
from cavf_guidance.sim.beams import beam_angles, cast
from cavf_guidance.sim.walls import Walls
from tools.sitl_flight.flight import Flight
from tools.sitl_flight.speed import AT_REST, multicopter, nose, place, speed
from tools.sitl_pilot import Pilot

EDGE, DEPTH, WIDTH, GOAL = 10.0, 80.0, 80.0, 100.0  # m: it is wide, so that going round it does not pay
TREES, SPACING, TRUNKS = 110, 5.5, (0.15, 0.5)  # m: the least between two, and their radii
MARGIN = 1.5  # m; the vehicles' files have one for open air, which fits through no gap here
BEAMS, RANGE, NOISE, PERIOD = 720, 25.0, 0.03, 0.1  # m, m, s
ARRIVED, PATIENCE = 3.0, 120.0  # m, s
SEED = 1


def plant(start: complex, ahead: complex, rng: np.random.Generator) -> Obstacles:
    trees = [complex(EDGE, 0)]  # so that there is no straight way
    while len(trees) < TREES:
        tree = complex(EDGE + DEPTH * rng.random(), WIDTH * (rng.random() - 0.5))
        if min(abs(tree - other) for other in trees) >= SPACING:
            trees.append(tree)
    return Obstacles((start + ahead * np.array(trees)).view(float).reshape(-1, 2), rng.uniform(*TRUNKS, TREES))


def sweep(pilot: Pilot, trees: Obstacles, angles: Array) -> Array:
    """The ranges to upright trunks at these angles left of the nose, from the simulator's true place and attitude."""
    pose = pilot.pose
    here = pose.place[0], pose.place[1]
    east, north, _ = pose.rotation[:, :2] @ np.array([np.cos(angles), np.sin(angles)])
    bearings = beam_angles(4 * BEAMS, None)  # `cast` needs equal steps, which a tilt does not keep
    level = cast(here, bearings, RANGE, trees, Walls())
    nearest = np.round((np.arctan2(north, east) - bearings[0]) / math.tau * len(bearings)).astype(int)
    return np.asarray(level[nearest % len(bearings)] / np.hypot(east, north))


@multicopter
def wood(flight: Flight) -> None:
    from geometry_msgs.msg import PoseStamped
    from sensor_msgs.msg import LaserScan

    pilot, node, rng = flight.pilot, flight.node, np.random.default_rng(SEED)
    flight.until("a hover", lambda: speed(pilot.now) < AT_REST, 20)
    start, ahead, angles = place(pilot.now), nose(flight), beam_angles(BEAMS, None)
    trees, goal = plant(start, ahead, rng), start + GOAL * ahead
    scans, goals = node.create_publisher(LaserScan, "scan", 1), node.create_publisher(PoseStamped, "goal_pose", 1)
    shown: list[dict[str, str]] = []

    def scan() -> None:
        stamp = node.get_clock().now().nanoseconds * 1e-9 - pilot.pose.age
        ranges = sweep(pilot, trees, angles) + rng.normal(0, NOISE, BEAMS)
        scans.publish(scan_message(RangeScan(None, (0, 0), angles, ranges, RANGE), 0.0, "base_link", stamp))
        shown.append(dict(flight.guidance))

    timer = node.create_timer(PERIOD, scan)
    try:
        with flight.guidance_node(scan_topics="[scan]", margin=MARGIN, position_sigma=NOISE):
            message = PoseStamped()
            message.header.frame_id, message.pose.position.x, message.pose.position.y = "map", goal.real, goal.imag
            flight.until("the goal", lambda: "waypoint" in flight.guidance, 10, lambda: goals.publish(message))
            flight.engage()
            began, flight.breaks, first = pilot.now.time, 0, len(shown)
            while abs(place(pilot.now) - goal) > ARRIVED and pilot.now.time < began + PATIENCE:
                flight.fly(0.2)
            judge_crossing(flight, trees, goal, began, shown[first:])
            flight.hold()
    finally:
        node.destroy_timer(timer)
        node.destroy_publisher(scans)  # or the next part's guidance would wait for it


def judge_crossing(flight: Flight, trees: Obstacles, goal: complex, began: float, shown: list[dict[str, str]]) -> None:
    track = flight.pilot.since(began)
    places, trunks = np.array([place(sample) for sample in track]), trees.positions @ np.array([1, 1j])
    clearance = (np.abs(places[:, None] - trunks) - trees.radii).min()
    flight.judge(f"{TREES} trees, with a margin of {MARGIN:g} m: cleared by {clearance:.2f} m", clearance > MARGIN / 2)
    left, flown, time = abs(places[-1] - goal), np.abs(np.diff(places)).sum(), track[-1].time - began
    flight.judge(
        f"the goal, {GOAL:g} m off: {left:.1f} m from it after {time:.1f} s and {flown:.0f} m", left <= ARRIVED
    )
    flight.judge(f"steering: broken off {flight.breaks} times", flight.breaks == 0)
    overridden = sum(values.get("overridden") == "true" for values in shown) / len(shown)
    statuses = Counter(values.get("status") for values in shown)
    shares = ", ".join(f"{status} {count / len(shown):.0%}" for status, count in statuses.most_common())
    print(f"       the guard overrode the field for {overridden:.0%} of the time ({shares})", flush=True)
