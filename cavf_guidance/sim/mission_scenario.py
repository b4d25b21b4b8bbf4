"""A ground-station mission as a scenario."""

from __future__ import annotations

import dataclasses
import math
from pathlib import Path

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import unknown_name
from cavf_guidance.files.text import refusal
from cavf_guidance.missions.geodesy import LocalFrame
from cavf_guidance.missions.mission import Mission
from cavf_guidance.sim.scenario import AircraftSpec, Scenario

# A mission names at most the kind of aircraft, so a typical one flies it: its airframe, and its guidance's settings.
AIRFRAMES = {
    "fixed_wing": (
        AircraftSpec(airspeed=20, max_bank_angle=math.radians(35), turn_lag=0.4, latency=0.1),
        {"period": 0.1, "margin": 5.0},
    ),
    "multicopter": (
        AircraftSpec(
            airspeed=5,
            max_turn_rate=1.5,
            max_bank_angle=math.radians(30),
            turn_lag=0.2,
            latency=0.1,
            min_speed=0,
            max_acceleration=2,
        ),
        {"period": 0.05, "margin": 1.0},
    ),
}

CLIMB_RATE, HEADROOM = 2.0, 5.0  # m/s, and m from a mission's heights to the floor and the ceiling


def mission_scenario(mission: Mission, airframe: str | None = None) -> Scenario:
    """The flight from home, which is (0, 0). `airframe` overrides the file's. Heights begin at the first one."""
    kind = airframe or mission.airframe or "multicopter"
    if kind not in AIRFRAMES:
        raise unknown_name(kind, AIRFRAMES, "airframe")
    if mission.home is None:
        raise refusal(mission.path, "", "has no position to start from")
    aircraft, guidance = AIRFRAMES[kind]
    frame = LocalFrame(*mission.home)
    route, zones = mission.route(frame), mission.zones(frame)
    for zone in zones:
        if (clearance := zone.clearance(0, 0)) < 0:
            side = "outside a keep-in fence" if zone.keep_in else "inside a keep-out zone"
            raise refusal(mission.path, "", f"home is {-clearance:,.0f} m {side}; move one of them")
    if heights := mission.heights:
        aircraft = dataclasses.replace(aircraft, height=heights[0], max_climb_rate=CLIMB_RATE)
        guidance = {**guidance, "floor": min(heights) - HEADROOM, "ceiling": max(heights) + HEADROOM}
    speed = mission.speed if mission.airframe in (None, kind) else None
    home = f"{frame.latitude:.7f}, {frame.longitude:.7f}"
    assumed = "" if airframe or mission.airframe else " The file names no airframe; --airframe chooses one."
    try:
        return Scenario(
            name=Path(mission.path).stem,
            description=f"A typical {kind.replace('_', '-')}, from home at {home}.{assumed}",
            aircraft=dataclasses.replace(aircraft, airspeed=speed or aircraft.airspeed),
            route=route.waypoints if route else (),
            zones=zones,
            guidance=dict(guidance),
        )
    except InputError as error:
        raise refusal(mission.path, "", error) from None
