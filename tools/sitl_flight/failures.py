"""The parts in which something dies: the ground station's link, the guidance, or the bridge."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.autopilot.vehicles import Vehicle
from tools.sitl_flight.flight import Flight
from tools.sitl_pilot import Sample

WATCH_TIME = 20.0  # s after a hand-back
MAX_LOSS, MAX_SINK = {True: 8.0, False: 2.0}, {True: 0.5, False: 0.1}  # for wings and for rotors: m, and m/s at the end
LINK_LOSS = {
    Vehicle.ARDUPLANE: {"FS_GCS_ENABL": 1},
    Vehicle.ARDUCOPTER: {"FS_GCS_ENABLE": 7},  # to BRAKE
    Vehicle.PX4_FIXED_WING: {"COM_DL_LOSS_T": 5, "NAV_DLL_ACT": 1},
    Vehicle.PX4_MULTICOPTER: {"COM_DL_LOSS_T": 5, "NAV_DLL_ACT": 1},
}
FALLBACKS = {  # a safe one, and one that is warned of
    Vehicle.ARDUPLANE: ("LOITER", "CRUISE"),
    Vehicle.ARDUCOPTER: ("BRAKE", "LOITER"),
    Vehicle.PX4_FIXED_WING: ("AUTO.LOITER", "POSCTL"),
    Vehicle.PX4_MULTICOPTER: ("AUTO.LOITER", "POSCTL"),
}


def holds(track: list[Sample], wings: bool) -> tuple[str, bool]:
    """Whether an aircraft that was left to itself keeps its height, and circles or hovers."""
    rows = np.array(track)
    late = rows[len(rows) // 2 :]
    loss, sink = track[0].z - rows[:, 3].min(), -np.polyfit(late[:, 0], late[:, 3], 1)[0]
    if wings:
        turned = np.ptp(np.unwrap(np.arctan2(rows[:, 5], rows[:, 4])))
        text, stays = f"turned by {math.degrees(turned):.0f} degrees", turned > 1
    else:
        speed = math.hypot(track[-1].vx, track[-1].vy)
        text, stays = f"slowed to {speed:.1f} m/s", speed < 0.5
    return f"{text}, and lost {loss:.1f} m", bool(stays and loss < MAX_LOSS[wings] and sink < MAX_SINK[wings])


def watch(flight: Flight, event: str) -> None:
    text, good = holds(flight.fly(WATCH_TIME), flight.pilot.vehicle.has_wings)
    flight.judge(f"{event}: it {text}", good)


def failsafe(flight: Flight) -> None:
    """The ground station falls silent, and comes back."""
    pilot = flight.pilot
    with flight.airborne(), flight.bridge_node(), pilot.parameters(**LINK_LOSS[pilot.vehicle]):
        flight.command(0.0)
        flight.engage()
        pilot.silent = True
        try:
            flight.wait_for("failsafe")
            sent = flight.setpoints
            flight.fly(4)
        finally:
            pilot.silent = False
        flight.judge(f"in a failsafe: {flight.setpoints - sent} setpoints", flight.setpoints == sent)
        states = set()
        flight.fly(8, lambda: states.add(flight.state))
        flight.judge(f"after it: {', '.join(sorted(states))}", "steering" not in states)
        flight.engage()
        flight.judge("engaged anew", pilot.steered)
        flight.hold()


def guidance_dies(flight: Flight) -> None:
    with flight.airborne(), flight.bridge_node(), flight.guidance_node(desired_course=flight.course) as guidance:
        flight.engage()
        flight.fly(10)
        guidance.kill()
        flight.wait_for("no_command", 3)
        sent = flight.setpoints
        watch(flight, "guidance killed")
        flight.judge("the setpoints stopped", flight.setpoints == sent)
        flight.was_told("handed back: no commands")


def fallback(flight: Flight) -> None:
    safe, risky = FALLBACKS[flight.pilot.vehicle]
    with flight.airborne():
        with flight.bridge_node(fallback_mode=risky):
            flight.was_told(f"unsafe fallback {risky}")
        with flight.bridge_node(fallback_mode=safe):
            flight.command(0.0)
            flight.engage()
            flight.fly(8)
            flight.command(None)
            watch(flight, f"commands stopped, with fallback_mode {safe}")
            flight.judge("it has left the steered mode", not flight.pilot.steered)


def bridge_dies(flight: Flight) -> None:
    pilot = flight.pilot
    with flight.airborne():
        if pilot.vehicle.is_px4:
            with pilot.parameters(COM_OBL_RC_ACT=0), flight.bridge_node():
                flight.was_told("COM_OBL_RC_ACT 0 is unsafe")
        with flight.bridge_node() as bridge:
            flight.command(0.0)
            flight.engage()
            flight.fly(8)
            flight.judge("no warning of its settings", not any("unsafe" in text for text in pilot.texts))
            bridge.kill()
            watch(flight, "bridge killed")
