"""The parts in which a take-over is cut short: by the pilot, by the guidance's death, or by a failsafe."""

from __future__ import annotations

from cavf_guidance.autopilot.status import FAILSAFES
from cavf_guidance.core.inputs import Obstacles
from tools.sitl_flight.failures import LINK_LOSS, WATCH_TIME, holds
from tools.sitl_flight.flight import Flight
from tools.sitl_flight.mission import LOITER, Plan, begin, guarded


def interrupted(flight: Flight) -> None:
    """The pilot ends one take-over and selects the mission again, and the guidance dies in the next."""
    with guarded(flight) as guidance:
        plan, pilot = Plan.ahead_of(flight), flight.pilot
        flight.obstacles = plan.obstacle(45)
        modes, _ = begin(flight, [plan.waypoint(15), plan.waypoint(150), plan.waypoint(165, LOITER)])
        flight.until("a take-over", lambda: pilot.steered, 90)
        flight.hold()
        held_at = pilot.now.time
        flight.fly(10)
        flight.judge("the pilot's mode stands", not pilot.steered and pilot.modes[-1][0] <= held_at)
        flight.was_told("take-over ended", 0)
        flight.obstacles = Obstacles()
        flight.until("the mission", lambda: pilot.mode == modes.mission, 20, pilot.fly_mission)
        here = plan.seconds(flight.fly(20)[-1])  # it now flies to the waypoint from wherever it was held
        flight.obstacles = plan.obstacle(here + 25 * (150 - here) / abs(150 - here))
        flight.until("a second take-over", lambda: pilot.steered, 120)
        flight.fly(2)
        guidance.kill()
        killed_at = pilot.now.time
        flight.until("another mode", lambda: not pilot.steered, 10)
        text = f"{pilot.modes[-1][0] - killed_at:.1f} s after the guidance's death it is in {modes.safe_name}"
        flight.judge(text, pilot.mode == modes.safe and pilot.latest["HEARTBEAT"].system_status == 4)
        text, good = holds(flight.fly(WATCH_TIME), pilot.vehicle.has_wings)
        flight.judge(f"there it {text}", good)
        flight.was_told("guidance stopped", 0)


def mission_failsafe(flight: Flight) -> None:
    """The ground station falls silent as a take-over begins, and comes back. ArduPlane is set to stay in its mode."""
    pilot = flight.pilot
    with guarded(flight), pilot.parameters(**LINK_LOSS[pilot.vehicle]):
        plan = Plan.ahead_of(flight)
        flight.obstacles = plan.obstacle(45)
        modes, _ = begin(flight, [plan.waypoint(15), plan.waypoint(150), plan.waypoint(165, LOITER)])
        flight.until("a take-over", lambda: pilot.steered, 90)
        pilot.silent, start = True, pilot.now.time
        try:
            flight.until("a failsafe", lambda: pilot.latest["HEARTBEAT"].system_status in FAILSAFES, 15)
            failed_at = pilot.now.time
            flight.fly(2)
            sent = flight.setpoints
            flight.fly(6)
        finally:
            pilot.silent = False
        flight.fly(WATCH_TIME)
        changes = [(time, mode) for time, mode in pilot.modes if time > start]
        names = {modes.home: "RTL", modes.safe: modes.safe_name}
        text = ", ".join(f"{names.get(mode, mode)} after {time - failed_at:.1f} s" for time, mode in changes)
        flight.judge(f"modes from the failsafe on: {text or 'none'}", len(changes) == 1 and changes[0][1] in names)
        flight.judge(f"in it and after it: {flight.setpoints - sent} setpoints", flight.setpoints == sent)
        flight.was_told("take-over ended: failsafe", 0)
