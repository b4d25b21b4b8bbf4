"""A multicopter in three dimensions, on the clouds of a sensor that is fixed to its true pose.

Each course is laid out from where the aircraft hovers: x along its nose, y to the left and z up.
"""

from __future__ import annotations

import cmath
import contextlib
import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.inputs import Array
from cavf_guidance.nodes.writers import points_message
from cavf_guidance.sim.space.sensors import CloudSensor, DepthCamera, Lidar
from cavf_guidance.sim.space.shapes import Box, Ground, Place, Rod, turned
from cavf_guidance.sim.space.solids import Solids
from tools.sitl_flight import wood
from tools.sitl_flight.flight import Flight
from tools.sitl_flight.speed import AT_REST, multicopter, nose, speed

MARGIN, LEAST_SHARE = wood.MARGIN, 0.8
SENSORS = {"camera": DepthCamera(), "lidar": Lidar()}  # flown in turn
GROUND, FLOOR, CEILING = -6.0, -5.0, 8.0  # m
SPAN = 200.0  # m across the way, so that going round does not pay
ARRIVED = 2.5  # m from the goal in truth; PX4's estimate of its height wanders by more than a metre
PATIENCE, SLOWEST = 30.0, 1.0  # s, and m/s on top of that
LOOKING = 0.3  # rad by which the nose may be off a waypoint's yaw


class Course(NamedTuple):
    shapes: list[Box | Rod]
    goal: Place
    gate: tuple[float, float, float] | None = None  # an x, and the heights between which it is to be passed
    yaw: float | None = None  # for the nose


class Flown(NamedTuple):
    places: Array  # (n, 3), in the course's frame
    yaws: Array
    time: float
    shown: list[dict[str, str]]  # the guidance's diagnostics


@multicopter
def over_wall(flight: Flight) -> None:
    wall = Box((15.0, 0.0, (GROUND + 1) / 2), (0.5, SPAN, 1 - GROUND))  # its top is 1 m above the start
    repeat(flight, lambda _: Course([wall], (40.0, 0.0, 0.0), gate=(15.0, 1.0, math.inf)))


@multicopter
def under_beam(flight: Flight) -> None:
    beam = Box((22.0, 0.0, 2.0), (1.0, SPAN, 4.0))  # level flight would touch its underside
    repeat(flight, lambda _: Course([beam], (36.0, 0.0, 0.0), gate=(22.0, GROUND, 0.0)))


@multicopter
def through_wood(flight: Flight) -> None:
    def course(rng: np.random.Generator) -> Course:
        trees = wood.plant(0j, 1 + 0j, rng)
        trunks = zip(trees.positions.tolist(), trees.radii.tolist(), strict=True)
        return Course([Rod((x, y, GROUND), (x, y, 20.0), radius) for (x, y), radius in trunks], (wood.GOAL, 0.0, 2.0))

    repeat(flight, course)


@multicopter
def facing(flight: Flight) -> None:
    """Along a facade on its left, at which it looks. Only the lidar sees the way then."""
    facade = Box((20.0, 6.0, 2.0), (60.0, 1.0, 16.0))
    fly_course(flight, Course([facade], (40.0, 0.0, 1.0), yaw=math.pi / 2), "lidar", np.random.default_rng(wood.SEED))


def repeat(flight: Flight, course: Callable[[np.random.Generator], Course]) -> None:
    for count in range(flight.repeats):
        rng = np.random.default_rng(wood.SEED + count)
        fly_course(flight, course(rng), list(SENSORS)[count % len(SENSORS)], rng)


def fly_course(flight: Flight, course: Course, sensor: str, rng: np.random.Generator) -> None:
    from geometry_msgs.msg import PoseStamped

    pilot, solids = flight.pilot, Solids(course.shapes, Ground(GROUND))
    flight.until("a hover", lambda: speed(pilot.now) < AT_REST, 20)
    start, heading = pilot.pose.place, cmath.phase(nose(flight))
    axes, height = turned(heading), flight.estimated_height
    goals, goal = flight.node.create_publisher(PoseStamped, "goal_pose", 1), PoseStamped()
    goal.header.frame_id, target, turn = "map", goal.pose.position, goal.pose.orientation
    target.x, target.y, target.z = (np.array([*start[:2], height]) + axes @ course.goal).tolist()
    turn.w, turn.z = (part((heading + (course.yaw or 0.0)) / 2) for part in (math.cos, math.sin))
    settings: dict[str, object] = {"cloud_topics": "[points]", "use_heights": True, "use_yaws": course.yaw is not None}
    settings.update(margin=MARGIN, position_sigma=SENSORS[sensor].sigma, floor=height + FLOOR, ceiling=height + CEILING)
    if sensor == "lidar":  # open sky does not show how far up it sees, as a camera's image does
        settings["declared_views"] = list(SENSORS[sensor].view)
    with sensing(flight, SENSORS[sensor], solids, start, axes, rng), flight.guidance_node(**settings):
        flight.until("the goal", lambda: "waypoint" in flight.guidance, 10, lambda: goals.publish(goal))
        flight.engage()
        began, flight.breaks, yaws, shown = pilot.now.time, 0, [], []
        allowed = PATIENCE + math.hypot(*course.goal) / SLOWEST
        while not shown or (shown[-1]["waypoint"] != "finished" and pilot.now.time < began + allowed):
            flight.fly(0.2)
            yaws.append(math.atan2(pilot.pose.rotation[1, 0], pilot.pose.rotation[0, 0]) - heading)
            shown.append(dict(flight.guidance))
        time = pilot.now.time - began
        flight.fly(2)  # to come to rest
        places = (np.array(pilot.since(began))[:, 1:4] - start) @ axes
        judge(flight, sensor, course, solids, Flown(places, np.array(yaws), time, shown))
        flight.hold()
    flight.node.destroy_publisher(goals)


@contextlib.contextmanager
def sensing(
    flight: Flight, sensor: CloudSensor, solids: Solids, start: Array, axes: Array, rng: np.random.Generator
) -> Iterator[None]:
    from sensor_msgs.msg import PointCloud2

    node = flight.node
    clouds = node.create_publisher(PointCloud2, "points", 1)

    def sense() -> None:
        pose = flight.pilot.pose
        stamp = node.get_clock().now().nanoseconds * 1e-9 - pose.age
        cloud = sensor.cloud(solids, (pose.place - start) @ axes, axes.T @ pose.rotation, rng)
        clouds.publish(points_message(cloud, sensor, "base_link", stamp))

    timer = node.create_timer(sensor.period, sense)
    try:
        yield
    finally:
        node.destroy_timer(timer)
        node.destroy_publisher(clouds)


def judge(flight: Flight, sensor: str, course: Course, solids: Solids, flown: Flown) -> None:
    places = flown.places
    share = float(solids.distance(places).min()) / MARGIN
    left, length = math.dist(places[-1], course.goal), np.linalg.norm(np.diff(places, axis=0), axis=1).sum()
    arrived = flown.shown[-1]["waypoints_reached"] == "1" and left <= ARRIVED
    text = f"{sensor}: kept {share:.2f} of the margin; {left:.1f} m from the goal after {flown.time:.0f} s"
    flight.judge(f"{text} and {length:.0f} m", share >= LEAST_SHARE and arrived and not flight.breaks)
    if course.gate:
        x, lowest, highest = course.gate
        _, aside, up = places[np.abs(places[:, 0] - x).argmin()]
        passed = places[:, 0].max() > x and abs(aside) < SPAN / 2 and lowest < up < highest
        flight.judge(
            f"{sensor}: passed it {up:+.1f} m from the height of the start, and {abs(aside):.1f} m aside", passed
        )
    if course.yaw is not None:
        on_the_way = flown.yaws[len(flown.yaws) // 2 :]
        off = max(abs(wrap(yaw - course.yaw)) for yaw in on_the_way)
        flight.judge(
            f"{sensor}: in the second half, the nose was within {off:.2f} rad of the goal's yaw", off < LOOKING
        )
    statuses = Counter(values.get("status") for values in flown.shown)
    shares = ", ".join(f"{status} {count / len(flown.shown):.0%}" for status, count in statuses.most_common())
    print(f"       {shares}; steering was broken off {flight.breaks} times", flush=True)
