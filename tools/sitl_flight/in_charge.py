"""The parts in which the pilot, the ground station or the autopilot's fence has the last word."""

from __future__ import annotations

import math
import tempfile
from pathlib import Path

from cavf_guidance.autopilot.vehicles import Vehicle
from cavf_guidance.core.inputs import Obstacles
from tools.sitl_flight.flight import Flight

CRUISE = 7  # ArduPlane's
ROLL = 1  # its channel
# For wings and for rotors, m: how far off a "fly to here" is, and how near it must come. A plane circles the place.
FLY_TO, ARRIVED = {True: 500.0, False: 30.0}, {True: 130.0, False: 2.0}
ROOM = {True: 250.0, False: 40.0}  # m, from the aircraft to a fence that is put round home


def no_task(flight: Flight) -> None:
    with flight.airborne(), flight.bridge_node(), flight.guidance_node():
        flight.fly(6, flight.pilot.engage)
        flight.judge(f"engaged with no task: {flight.setpoints} setpoints", flight.setpoints == 0)
        flight.was_told("not ready: no task")


def route(flight: Flight) -> None:
    """The autopilot holds at a mission's first waypoint, which counts only once the pilot has engaged."""
    pilot = flight.pilot
    with flight.airborne(), flight.bridge_node(), tempfile.TemporaryDirectory() as folder:
        flight.fly(15 if pilot.vehicle.has_wings else 1)  # onto its circle
        here, file = pilot.now, Path(folder, "two.waypoints")
        places = [pilot.geodetic(here.x + east, here.y) for east in (0, 0, 2000)]
        rows = [f"{i}\t0\t3\t16\t0\t0\t0\t0\t{a / 1e7}\t{b / 1e7}\t50\t1\n" for i, (a, b) in enumerate(places)]
        file.write_text("QGC WPL 110\n" + "".join(rows))
        with flight.guidance_node(mission=file):
            flight.fly(45 if pilot.vehicle.has_wings else 5)
            flight.judge("holding over the first waypoint: it is not used up", flight.guidance["waypoint"] == "0")
            flight.engage()
            flight.until("the first waypoint", lambda: flight.guidance["waypoint"] != "0", 90)
            flight.judge("engaged: it is reached", flight.guidance["waypoints_reached"] == "1")
            flight.hold()


def fly_to(flight: Flight) -> None:
    pilot, wings = flight.pilot, flight.pilot.vehicle.has_wings
    with flight.airborne(), flight.bridge_node():
        flight.command(0.0)
        flight.engage()
        flight.fly(4)
        for when in ("while steered", "from a holding mode"):
            here, behind = pilot.now, flight.course + math.pi
            place = here.x + FLY_TO[wings] * math.cos(behind), here.y + FLY_TO[wings] * math.sin(behind)
            pilot.fly_to(*place, here.z)
            flight.fly(3)
            if flight.state == "steering" and pilot.vehicle is Vehicle.ARDUCOPTER:
                print("       a setpoint wiped it out unseen, as happens now and then: sent once more", flush=True)
                pilot.fly_to(*place, here.z)

            def distance(place: tuple[float, float] = place) -> float:
                return math.dist(place, (pilot.now.x, pilot.now.y))

            flight.until("the place", lambda: distance() < ARRIVED[wings], 90)
            flight.fly(8)
            stays = distance() < 1.5 * ARRIVED[wings] and flight.state != "steering"
            flight.judge(f"fly to here, {when}: it stays there, {distance():.0f} m off", stays)
            flight.hold()


def circle_round_home(flight: Flight, radius: float) -> dict[str, float]:
    """The parameters of a fence whose action is GUIDED on ArduPlane, and a hold on the others."""
    vehicle = flight.pilot.vehicle
    if vehicle.is_px4:
        return {"GF_ACTION": 2, "GF_MAX_HOR_DIST": radius}
    own = {"FENCE_ACTION": 6} if vehicle.has_wings else {"FENCE_ACTION": 4, "AVOID_ENABLE": 0}
    return {**own, "FENCE_TYPE": 2, "FENCE_RADIUS": radius, "FENCE_ENABLE": 1}


def fence_recovery(flight: Flight) -> None:
    """Straight through the fence, with commands flowing: ArduPlane by itself, the others steered."""
    pilot = flight.pilot
    with flight.airborne(), flight.bridge_node():
        radius = round(pilot.from_home + ROOM[pilot.vehicle.has_wings])
        flight.command(0.0)
        with pilot.parameters(**circle_round_home(flight, radius)):
            if pilot.vehicle is Vehicle.ARDUPLANE:
                pilot.set_mode(CRUISE)
            else:
                flight.engage()
            flight.until("the breach", lambda: flight.state in ("fence_recovery", "failsafe"), 240)
            sent, outside = flight.setpoints, [0.0]
            flight.fly(25 if pilot.vehicle.has_wings else 8, lambda: outside.append(pilot.from_home - radius))
            flight.judge(
                f"fence recovery: {flight.setpoints - sent} setpoints, at most {max(outside):.0f} m outside",
                flight.setpoints == sent and max(outside) < ROOM[pilot.vehicle.has_wings],
            )
            if pilot.vehicle is Vehicle.ARDUPLANE:
                flight.judge("back inside, in GUIDED and never steered", outside[-1] < 0 and pilot.steered and not sent)
        flight.engage()
        flight.judge("engaged anew", pilot.steered)
        flight.hold()


def fence_circle(flight: Flight) -> None:
    """A course straight out of the autopilot's circle round home."""
    pilot, room = flight.pilot, ROOM[flight.pilot.vehicle.has_wings]
    with flight.airborne():
        radius, outward = round(pilot.from_home + room), math.atan2(pilot.now.y, pilot.now.x)
        with (
            pilot.parameters(**circle_round_home(flight, radius)),
            flight.bridge_node(),
            flight.guidance_node(desired_course=outward),
        ):
            flight.engage()
            inside: list[float] = []
            flight.fly(45, lambda: inside.append(radius - pilot.from_home))
            good = 0 < min(inside) < room / 2 and flight.state == "steering"
            flight.judge(f"circle of {radius} m round home: kept {min(inside):.0f} m inside", good)
            flight.hold()


def wrong_way(flight: Flight) -> None:
    """By ArduPlane's roll stick, by ArduCopter's own fence, and by one of a PX4 plane's two signs."""
    pilot = flight.pilot
    if pilot.vehicle is Vehicle.PX4_MULTICOPTER:
        flight.skip("nothing turns it against the command")
        return
    with flight.airborne():
        if pilot.vehicle.is_px4:
            let_go = [is_let_go(flight, px4_turn_sign=sign) for sign in ("normal", "reversed")].count(True) == 1
        elif pilot.vehicle.has_wings:
            let_go = is_let_go(flight, sticks={ROLL: 2000})
        else:
            pilot.fly_to(0, 0, pilot.now.z)
            flight.until("home", lambda: pilot.from_home < 5, 240)
            with pilot.parameters(FENCE_ACTION=4, FENCE_TYPE=2, FENCE_RADIUS=60, FENCE_ENABLE=1):
                let_go = is_let_go(flight, graze=55)
    flight.judge("let go for turning the wrong way, and engaged anew without disarming", let_go)


def is_let_go(flight: Flight, sticks: dict[int, int] | None = None, graze: float = 0, **values: object) -> bool:
    """In a gentle left turn; if so, it is engaged anew. First it curves right until it is `graze` m from home."""
    with flight.bridge_node(**values):
        flight.command(-0.16 if graze else 0.0)
        flight.engage()
        flight.until("the fence", lambda: flight.pilot.from_home > graze, 60)
        flight.command(0.04 if graze else 0.08)
        flight.pilot.sticks = sticks or {}
        flight.fly(12)
        flight.pilot.sticks = dict.fromkeys(sticks or {}, 1500)
        if let_go := flight.state == "wrong_way":
            flight.was_told("handed back: turned against")
            flight.command(0.0)
            flight.engage()
        flight.pilot.sticks = {}
        flight.hold()
    return let_go


def texts(flight: Flight) -> None:
    pilot = flight.pilot
    with flight.airborne(), flight.bridge_node(), flight.guidance_node(desired_course=0.0):
        start = pilot.now.time
        flight.was_told("ready, select")
        flight.engage()
        flight.was_told("engaged")
        flight.fly(5)
        flight.until("its course", lambda: abs(flight.course) < 0.05, 60)
        for words, seconds_ahead, size in (("avoiding", 10, 2), ("no escape", 6.5, 6)):  # sizes in seconds of flight
            now = pilot.now
            centre = now.x + now.vx * seconds_ahead, now.y + now.vy * seconds_ahead
            flight.obstacles = Obstacles([centre], [size * math.hypot(now.vx, now.vy)], [(0.0, 0.0)], [size])
            flight.was_told(words)
        flight.hold()
        flight.was_told("handed back: mode changed")
        count, duration = len(pilot.texts), pilot.now.time - start
        flight.judge(f"{count} texts in {duration:.0f} s", count <= 12)
