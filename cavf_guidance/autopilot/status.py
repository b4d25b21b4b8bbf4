"""What an autopilot says of itself, by whichever link, and the states that follow from it."""

from __future__ import annotations

import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cavf_guidance.autopilot.frames import Origin, Vector, is_place
from cavf_guidance.autopilot.motion import usable
from cavf_guidance.autopilot.vehicles import Vehicle, Version

NO_VTOL, ON_WINGS = 0, 4  # MAV_VTOL_STATE; between them are the hover and the transitions
FAILSAFES = (5, 6, 8)  # MAV_STATE: critical, emergency and flight termination
GEOFENCE = 1 << 20  # MAV_SYS_STATUS_SENSOR


class State(enum.Enum):
    NO_LINK = "no_link"
    NO_VERSION = "no_version"
    REFUSED = "refused"
    WRONG_WAY = "wrong_way"
    NO_POSITION = "no_position"
    NOT_FLYING = "not_flying"
    NO_COMMAND = "no_command"
    WATCHING = "watching"  # shown in place of a lack of commands, where none are needed
    FAILSAFE = "failsafe"
    FENCE_RECOVERY = "fence_recovery"
    TAKE_OFF = "take_off"
    HOVER = "hover"
    FLY_TO = "fly_to"
    TOO_LOW = "too_low"
    STANDBY = "standby"
    STEERING = "steering"


class Verdict(NamedTuple):
    state: State
    cause: str  # for the log and the diagnostics
    brief: str  # for the ground station, in at most 30 characters; empty if it is not worth saying


class Target(NamedTuple):
    """Where ArduPilot says that it is going: degrees, and metres above mean sea level."""

    latitude: float
    longitude: float
    altitude: float
    distance: float | None  # from the aircraft, when it was heard; None without an origin
    time: float


def read_target(now: float, place: Vector, origin: Origin | None, position: Vector | None) -> Target | None:
    latitude, longitude, altitude = place
    if not is_place(latitude, longitude) or not usable(altitude):
        return None
    distance = math.dist(origin.to_local(latitude, longitude), position[:2]) if origin and position else None
    return Target(latitude, longitude, altitude, distance, now)


def fence_acts(enabled: int, healthy: int) -> bool:
    """From SYS_STATUS's masks. ArduPilot shows a fence that only reports a breach as not enabled."""
    return bool(enabled & ~healthy & GEOFENCE)


def fence_switch(present: int, enabled: int) -> bool | None:
    """Whether ArduPilot shows its fence as on: a switch or a take-off changes that, and not FENCE_ENABLE."""
    return bool(enabled & GEOFENCE) if (present | enabled) & GEOFENCE else None


@dataclass(frozen=True)
class Status:
    """What a live autopilot says of itself. What it does not report has the default, which hinders nothing."""

    vehicle: Vehicle
    version: Version | None
    armed: bool
    flying: bool
    steerable: bool  # in GUIDED or Offboard
    home_height: float | None = None  # of home in the local frame
    taking_off: bool = False
    on_ground: bool = False
    failsafe: bool = False
    fence_recovery: bool = False
    fence_on: bool | None = None  # as ArduPilot's telemetry shows it
    vtol_state: int = NO_VTOL
    target: Target | None = None
    settings: Mapping[str, float] = field(default_factory=dict)  # its parameters, as far as they are known

    @property
    def is_quadplane(self) -> bool:
        """Its heartbeat is a plane's."""
        return self.vehicle.has_wings and (self.vtol_state != NO_VTOL or self.settings.get("Q_ENABLE", 0) > 0)

    @property
    def name(self) -> str:
        return "QuadPlane" if self.is_quadplane else self.vehicle.value
