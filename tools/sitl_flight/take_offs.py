"""The parts that begin on the ground."""

from __future__ import annotations

import math

from cavf_guidance.autopilot.status import NO_VTOL, ON_WINGS
from cavf_guidance.autopilot.vehicles import Vehicle
from tools.sitl_flight.flight import Flight

LAND, QLOITER = 9, 19  # ArduCopter's and ArduPlane's
THROTTLE = 3  # its channel


def hover(flight: Flight) -> None:
    """A QuadPlane is switched to GUIDED in a hover, with commands flowing."""
    pilot = flight.pilot
    if not pilot.vehicle.has_wings or pilot.vtol_state == NO_VTOL or pilot.airborne:
        flight.skip("needs a QuadPlane on the ground")
        return
    with flight.bridge_node():
        flight.command(0.0)
        flight.until("the take-off", lambda: pilot.now.z > 2, 120, lambda: pilot.ask_take_off(35, vertical=True))
        flight.until("the hover", lambda: pilot.now.z > 33, 60)
        flight.fly(3)
        flight.judge(f"hovering in GUIDED: {flight.setpoints} setpoints", flight.setpoints == 0)
        pilot.sticks = {THROTTLE: 1500}
        flight.fly(1)
        pilot.set_mode(QLOITER)
        flight.fly(3)
        flight.was_told("hover or transition")
        flight.until("the transition", lambda: pilot.vtol_state == ON_WINGS, 40, pilot.engage)
        pilot.sticks = {}
        flight.fly(3)
        flight.judge(f"through the autopilot's own transition: {flight.setpoints} setpoints", flight.setpoints == 0)
        flight.engage()
        flight.judge(
            f"engaged anew on its wings, as a {flight.bridge['vehicle']}", flight.bridge["vehicle"] == "QuadPlane"
        )
        flight.hold()


def take_off(flight: Flight) -> None:
    """ArduCopter takes off in GUIDED, without a task and then with one."""
    pilot = flight.pilot
    if pilot.vehicle is not Vehicle.ARDUCOPTER or pilot.airborne:
        flight.skip("needs an ArduCopter on the ground")
        return
    for name, task in (("no task", {}), ("a task", {"desired_course": 0.0})):
        flight.until("the landing", lambda: not pilot.armed, 60, lambda: pilot.set_mode(LAND))
        with flight.bridge_node(), flight.guidance_node(**task):
            start = pilot.now
            flight.until("the take-off", lambda: pilot.now.z > 1, 120, lambda: pilot.ask_take_off(5))
            if task:
                flight.wait_for("steering", 20)
                height = pilot.now.z - start.z
                flight.judge(f"GUIDED take-off to 5 m with {name}: steered from {height:.1f} m", abs(height - 5) < 0.5)
                speed = flight.fly(8)[-1].vx
                flight.judge(f"without engaging anew: {speed:.1f} m/s to the east", speed > 1)
                flight.hold()
                return
            end = flight.fly(12)[-1]
            moved = math.dist((start.x, start.y), (end.x, end.y))
            flight.judge(
                f"GUIDED take-off to 5 m with {name}: at {end.z - start.z:.1f} m, {moved:.1f} m away",
                moved < 1 and abs(end.z - start.z - 5) < 1 and flight.setpoints == 0,
            )


def too_low(flight: Flight) -> None:
    """A plane is engaged in its climb-out; any other aircraft, below a `min_height` that is set above it."""
    pilot = flight.pilot
    climb_out = pilot.vehicle.has_wings and not pilot.airborne
    if not climb_out:
        pilot.take_off()
        flight.hold()
    with flight.bridge_node(**{} if climb_out else {"min_height": pilot.now.z + 10}):
        flight.command(0.0)
        if climb_out:
            flight.until("the take-off", lambda: pilot.now.z > 6, 180, pilot.ask_take_off)
        height = pilot.now.z
        pilot.engage()
        flight.fly(2.5)
        flight.judge(f"engaged at {height:.0f} m: {flight.state}, {flight.setpoints} setpoints", flight.setpoints == 0)
        if flight.state != "not_flying":  # as PX4 is, until its take-off ends
            flight.was_told("too low", 3)
