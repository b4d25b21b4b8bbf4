"""Height: climbing and descending, the autopilot's height fence, and a helicopter that turns towards us."""

from __future__ import annotations

import cmath
import math

import numpy as np

from tools.sitl_flight.flight import Flight

CLIMB_TIME, STEADY_TIME, HOLD_TIME = 16.0, 8.0, 10.0  # s, of which the last are steady; and s level after that
ROOM = 25.0  # m from the aircraft to the height fence, each way
FLOOR, CEILING = 30.0, 180.0  # m
NEAR_COLLISION, WELL_CLEAR = (152.4, 30.48), (609.6, 76.2)  # m apart, and above or below
# It flies parallel to us, turns through a right angle and then meets an aircraft that has flown straight on.
INTRUDER_SPEED, MEETING_TIME, TURN_BEGINS, TURN_ENDS, RETURN_TIME = 45.0, 70.0, 35.0, 55.0, 150.0  # m/s and s
ECHO, ECHO_DELAY = 0x123456, 1.0  # our own transponder's address, and s


def climb(flight: Flight) -> None:
    with flight.airborne(), flight.bridge_node():
        flight.command(0.0)
        flight.engage()
        flight.breaks = 0
        flight.fly(8)
        for rate in (flight.max_climb_rate, -flight.max_climb_rate):
            start = flight.pilot.now
            flight.command(0.0, climb_rate=rate)
            steady = np.array([s for s in flight.fly(CLIMB_TIME) if s.time > start.time + CLIMB_TIME - STEADY_TIME])
            flown = float(np.polyfit(steady[:, 0], steady[:, 3], 1)[0])
            lag = CLIMB_TIME - (flight.pilot.now.z - start.z) / rate
            flight.judge(f"climb: {flown:+.2f} m/s of {rate:+.2f}, {lag:.1f} s behind", abs(flown / rate - 1) <= 0.2)
            flight.command(0.0)
            wanted = start.z + rate * CLIMB_TIME
            beyond = max(math.copysign(1, rate) * (sample.z - wanted) for sample in flight.fly(HOLD_TIME))
            error = flight.pilot.now.z - wanted
            flight.judge(f"levelling off: {beyond:+.1f} m beyond at most, then {error:+.1f} m off", abs(error) <= 4)
        flight.judge(f"steering: broken off {flight.breaks} times", flight.breaks == 0)


def height_fence(flight: Flight) -> None:
    """PX4's fence has no floor, so there it is `min_height` that ends the descent."""
    pilot = flight.pilot
    with flight.airborne():
        top, bottom = (round(pilot.now.z - pilot.home_height + room) for room in (ROOM, -ROOM))
        fence: dict[str, float] = {"GF_MAX_VER_DIST": top, "GF_ACTION": 2}
        if not pilot.vehicle.is_px4:
            fence = {"FENCE_TYPE": 9, "FENCE_ALT_MAX": top, "FENCE_ALT_MIN": bottom, "FENCE_ENABLE": 1}
        least = {"min_height": float(bottom)} if pilot.vehicle.is_px4 else {}
        with pilot.parameters(**fence), flight.bridge_node(**least):
            flight.command(0.0)
            flight.engage()
            flight.breaks = 0
            flight.command(0.0, climb_rate=10.0)
            gap = top - max(sample.z - pilot.home_height for sample in flight.fly(25))
            flight.judge(f"told to climb for ever: {gap:.1f} m below the fence at least", 0 < gap < 15)
            flight.command(0.0, climb_rate=-10.0)
            gap = min(sample.z - pilot.home_height for sample in flight.fly(45)) - bottom
            what, allowed = ("min_height", -4) if least else ("the fence", 0)
            flight.judge(f"told to descend for ever: {gap:.1f} m above {what} at least", allowed < gap < 15)
            flight.judge(f"steering: broken off {flight.breaks} times", flight.breaks == 0)
            flight.command(0.0, climb_rate=flight.max_climb_rate)
            flight.until("the height to leave it at", lambda: pilot.now.z - pilot.home_height > bottom + ROOM - 2, 40)
            flight.hold()


def intruder(flight: Flight) -> None:
    """The helicopter gives a pressure altitude, and our own echo is heard too.

    An aircraft that can climb well clear between the helicopter's turn and the meeting must stay well clear. A slower
    climber must have no near collision.
    """
    pilot = flight.pilot
    with flight.airborne(), flight.bridge_node():
        flight.command(0.0)
        flight.engage()
        flight.fly(8)
        with flight.guidance_node(desired_course=flight.course, floor=FLOOR, ceiling=CEILING):
            flight.command(None)
            flight.fly(3)
            start, flight.breaks = pilot.now, 0
            ours = complex(start.vx, start.vy)
            meeting, final = complex(start.x, start.y) + ours * MEETING_TIME, INTRUDER_SPEED * 1j * ours / abs(ours)

            def other(time: float) -> tuple[complex, complex]:
                offset, velocity = _turning(time - start.time)
                return meeting + final * offset, final * velocity

            def report() -> None:
                place, velocity = other(pilot.now.time)
                pilot.report_traffic(place.real, place.imag, velocity.real, velocity.imag, start.z)
                was = pilot.since(pilot.now.time - ECHO_DELAY)[0]
                pilot.report_traffic(was.x, was.y, was.vx, was.vy, was.z, ECHO)

            track = flight.fly(MEETING_TIME + 30, report)
            gaps = np.array([(abs(other(s.time)[0] - complex(s.x, s.y)), abs(s.z - start.z)) for s in track])
            apart, above = gaps[gaps[:, 0].argmin()]
            near, clear = ((gaps / size).max(axis=1).min() for size in (NEAR_COLLISION, WELL_CLEAR))
            flight.judge(f"turning helicopter: passed {apart:.0f} m off and {above:.0f} m above or below", near > 1)
            if flight.max_climb_rate * (MEETING_TIME - TURN_BEGINS) >= WELL_CLEAR[1]:
                flight.judge(f"least separation: {clear:.2f} of well clear", clear > 1)
            else:
                flight.skip(f"it climbs too slowly to be held to well clear, of which it kept {clear:.2f}")
            flight.judge(f"own echo: {flight.bridge['own_echo']}", flight.bridge["own_echo"] == f"{ECHO:06X}")
            flight.until("the return to its height", lambda: abs(pilot.now.z - start.z) < 3, RETURN_TIME, report)
            heights = [sample.z for sample in pilot.since(start.time)]
            low, high, took = min(heights), max(heights), pilot.now.time - start.time
            inside = low > FLOOR - 3 and high < CEILING + 3
            flight.judge(
                f"heights: {low:.0f} to {high:.0f} m from {start.z:.0f} m, and back after {took:.0f} s", inside
            )
            flight.judge(f"steering: broken off {flight.breaks} times", flight.breaks == 0)
            flight.hold()


def _turning(time: float) -> tuple[complex, complex]:
    """The intruder's place from the meeting and its velocity, in units of its final velocity. It turns left."""
    rate = math.pi / 2 / (TURN_ENDS - TURN_BEGINS)
    turning = max(TURN_BEGINS, min(TURN_ENDS, time))
    velocity = cmath.rect(1, rate * (turning - TURN_ENDS))
    return TURN_ENDS - MEETING_TIME + (velocity - 1) / (1j * rate) + velocity * (time - turning), velocity
