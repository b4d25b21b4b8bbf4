"""How well it steers: a circle each way, then past a static obstacle and an ADS-B aircraft."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.inputs import Array, Obstacles
from tools.sitl_flight.flight import Flight
from tools.sitl_pilot import Sample

# A whole circle is measured: over less, the wander of an estimator's course reads as an error in the turn.
TURN_RATE, TURN_TIME, STEADY_TIME = 0.2, 41.0, 31.0  # rad/s; s, of which the last are steady
MEETING_TIME, PASSING_TIME = 20.0, 15.0  # s until an obstacle would be hit, and s flown after that
RADIUS, TRAFFIC_RADIUS = {True: 40.0, False: 10.0}, {True: 50.0, False: 15.0}  # m, for wings and for rotors


def fit_response(times: Array, headings: Array, step_time: float) -> tuple[float, float]:
    """The latency and the lag that best give these headings, when the command changes sign at `step_time`."""

    def misfit(dead_time: float, lag: float) -> float:
        since = np.maximum(times - step_time - dead_time, 0)
        model = TURN_RATE * (times - 2 * (since - lag * (1 - np.exp(-since / lag))))
        return float(np.var(headings - model))

    grid = [step / 20 for step in range(41)]
    return min(((dead_time, lag) for dead_time in grid for lag in grid[1:]), key=lambda pair: misfit(*pair))


def steering(flight: Flight) -> None:
    pilot = flight.pilot
    with flight.airborne(), flight.bridge_node(traffic_radius=TRAFFIC_RADIUS[pilot.vehicle.has_wings]):
        flight.command(0.0)
        flight.engage()
        engaged, flight.breaks = pilot.now, 0
        flight.fly(10)
        steady = pilot.now.time
        reversal = turns(flight)
        flight.command(0.0)
        flight.fly(5)
        with flight.guidance_node(desired_course=flight.course):
            flight.command(None)
            flight.fly(3)
            pass_static_obstacle(flight)
            pass_traffic(flight)
            level(flight, engaged, steady)
            flight.hold()
    print("       reversing a turn: latency {:.2f} s, turn_lag {:.2f} s".format(*fit_response(*reversal)))


def turns(flight: Flight) -> tuple[Array, Array, float]:
    """Returns the reversal, to be fitted when there is no aircraft to keep waiting."""
    for rate in (TURN_RATE, -TURN_RATE):
        flight.command(rate)
        start = flight.pilot.now.time
        flight.fly(TURN_TIME)
        flown = float(np.polyfit(*flight.headings(flight.pilot.since(start + TURN_TIME - STEADY_TIME)), 1)[0])
        flight.judge(f"steady turn: {flown:+.3f} rad/s of {rate:+.3f}", abs(flown / rate - 1) <= 0.1)
    around = [sample for sample in flight.pilot.since(start - 2) if sample.time < start + 4]
    return *flight.headings(around), start


def pass_static_obstacle(flight: Flight) -> None:
    now, radius = flight.pilot.now, RADIUS[flight.pilot.vehicle.has_wings]
    centre = now.x + now.vx * MEETING_TIME, now.y + now.vy * MEETING_TIME
    flight.obstacles = Obstacles([centre], [radius], [(0.0, 0.0)], [1])
    clearance = min(math.dist(centre, (s.x, s.y)) for s in flight.fly(MEETING_TIME + PASSING_TIME)) - radius
    flight.judge(f"static obstacle of radius {radius:g} m, dead ahead: cleared by {clearance:.1f} m", clearance > 0)


def pass_traffic(flight: Flight) -> None:
    now, radius = flight.pilot.now, TRAFFIC_RADIUS[flight.pilot.vehicle.has_wings]
    vx, vy = 0.5 * (-now.vx - now.vy), 0.5 * (now.vx - now.vy)  # from 45 degrees to the right of the nose

    def place(time: float) -> tuple[float, float]:
        to_go = now.time + MEETING_TIME - time
        return now.x + now.vx * MEETING_TIME - vx * to_go, now.y + now.vy * MEETING_TIME - vy * to_go

    track = flight.fly(
        MEETING_TIME + PASSING_TIME, lambda: flight.pilot.report_traffic(*place(flight.pilot.now.time), vx, vy)
    )
    clearance = min(math.dist(place(s.time), (s.x, s.y)) for s in track) - radius
    flight.judge(f"ADS-B traffic of radius {radius:g} m, converging: cleared by {clearance:.1f} m", clearance > 0)


def level(flight: Flight, start: Sample, steady_from: float) -> None:
    flight.judge(f"steering: broken off {flight.breaks} times", flight.breaks == 0)
    error = max(abs(sample.z - start.z) for sample in flight.pilot.since(start.time))
    flight.judge(f"height: within {error:.1f} m of that on engaging", error <= 5)
    speeds = [math.dist((s.vx, s.vy), flight.wind) for s in flight.pilot.since(steady_from)]
    print(f"       speed: {min(speeds):.1f} to {max(speeds):.1f} m/s", flush=True)
