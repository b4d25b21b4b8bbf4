"""Speed as a control: a multicopter's stops and hovers, and ArduPlane's range. Vectors are east + i north."""

from __future__ import annotations

import cmath
import contextlib
import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from cavf_guidance.autopilot.vehicles import Vehicle
from cavf_guidance.core.inputs import Obstacles
from tools.sitl_flight.flight import Flight
from tools.sitl_pilot import Sample

POST = 1.0  # m, the radius of the discs that make a wall, and half their spacing
AT_REST = 0.3  # m/s


def place(sample: Sample) -> complex:
    return complex(sample.x, sample.y)


def speed(sample: Sample) -> float:
    return math.hypot(sample.vx, sample.vy)


def nose(flight: Flight) -> complex:
    return cmath.rect(1, math.pi / 2 - flight.pilot.latest["ATTITUDE"].yaw)


def multicopter(part: Callable[[Flight], None]) -> Callable[[Flight], None]:
    @functools.wraps(part)
    def flown(flight: Flight) -> None:
        if flight.pilot.vehicle.has_wings:
            flight.skip("needs a multicopter")
            return
        with flight.airborne(), flight.bridge_node():
            part(flight)
            flight.hold()

    return flown


@contextlib.contextmanager
def along_the_nose(flight: Flight, *corners: complex) -> Iterator[None]:
    """Engaged from a hover, with a wall through `corners`: metres ahead + i metres to the left."""
    flight.hold()
    flight.until("a hover", lambda: speed(flight.pilot.now) < AT_REST, 20)
    ahead, sides = nose(flight), zip(corners, corners[1:], strict=False)
    posts = [p for a, b in sides for p in np.linspace(a, b, math.ceil(abs(b - a) / (2 * POST)) + 1)]
    centres = [place(flight.pilot.now) + ahead * post for post in posts]
    flight.obstacles = Obstacles([(c.real, c.imag) for c in centres], [POST] * len(centres)) if posts else Obstacles()
    with flight.guidance_node(desired_course=cmath.phase(ahead)):
        flight.engage()
        flight.breaks = 0
        yield
        flight.judge(f"steering: broken off {flight.breaks} times", flight.breaks == 0)
        flight.hold()


def judge_clearance(flight: Flight, what: str, track: list[Sample]) -> None:
    clearance = min(math.dist(centre, (s.x, s.y)) for centre in flight.obstacles.positions for s in track) - POST
    flown = sum(abs(place(b) - place(a)) for a, b in zip(track, track[1:], strict=False))
    flight.judge(f"{what}: cleared by {clearance:.1f} m, in {flown:.0f} m of flight", clearance > 0)


def judge_hover(flight: Flight, duration: float) -> None:
    track = flight.fly(duration)
    strayed = max(abs(place(sample) - place(track[0])) for sample in track)
    flight.judge(f"hovering for {duration:g} s: within {strayed:.1f} m", strayed < 1.5 and flight.state == "steering")


@multicopter
def braking(flight: Flight) -> None:
    flight.command(0.0)
    flight.engage()
    start = flight.fly(8)[-1]
    flight.command(0.0, 0.0)
    way = max(abs(place(sample) - place(start)) for sample in flight.fly(6))
    flight.judge(f"stopping from {speed(start):.1f} m/s: {way:.1f} m", way < speed(start) ** 2 / (2 * 1.5))
    before = nose(flight)
    flight.command(0.8, 0.0)
    judge_hover(flight, 3)
    turned = cmath.phase(nose(flight) / before)
    flight.judge(f"turning on the spot: {turned:.2f} rad of 2.4", 1.8 < turned < 2.7)


@multicopter
def wall(flight: Flight) -> None:
    for _ in range(3 if flight.pilot.vehicle.is_px4 else 6):  # ArduCopter answers later, and so is tried more
        with along_the_nose(flight, 8 + POST - 30j, 8 + POST + 30j):
            judge_clearance(flight, "engaged 8 m before a wall", flight.fly(9))


@multicopter
def dead_end(flight: Flight) -> None:
    with along_the_nose(flight, -5 + 10j, 40 + 10j, 40 - 10j, -5 - 10j):
        judge_clearance(flight, "a dead end 18 m wide", flight.fly(20))


@multicopter
def sensor_dies(flight: Flight) -> None:
    with along_the_nose(flight):
        start = flight.fly(6)[-1]
        flight.blind = True
        end = flight.fly(8)[-1]
        way = abs(place(end) - place(start))
        flight.judge(f"the sensor dies at {speed(start):.1f} m/s: at rest after {way:.1f} m", speed(end) < AT_REST)
        judge_hover(flight, 4)
        flight.was_told("sensor is silent, holding", 2)


@multicopter
def goal(flight: Flight) -> None:
    from geometry_msgs.msg import PoseStamped

    goals, message = flight.node.create_publisher(PoseStamped, "goal_pose", 1), PoseStamped()
    with along_the_nose(flight):
        target = place(flight.pilot.now) + nose(flight) * (25 + 10j)
        message.header.frame_id, message.pose.position.x, message.pose.position.y = "map", target.real, target.imag
        goals.publish(message)
        off = abs(place(flight.fly(16)[-1]) - target)
        flight.judge(f"the goal: {off:.1f} m from it", off < 3)
        judge_hover(flight, 6)


def speed_range(flight: Flight) -> None:
    """The simulated plane cruises at 22 m/s."""
    if flight.pilot.vehicle is not Vehicle.ARDUPLANE:
        flight.skip("needs an ArduPlane")
        return

    def judge_airspeed(what: str, wanted: float) -> None:
        end = flight.fly(14)[-1]
        flown = math.dist((end.vx, end.vy), flight.wind)
        flight.judge(f"{what}: {flown:.1f} m/s for {wanted:g}", abs(flown - wanted) < 2)

    with flight.airborne(), flight.bridge_node():
        with flight.guidance_node(desired_course=flight.course, min_speed=15.0, cruise_speed=17.0):
            flight.engage()
            judge_airspeed("steered", 17)
        judge_airspeed("handed back in GUIDED", 22)
        flight.hold()
