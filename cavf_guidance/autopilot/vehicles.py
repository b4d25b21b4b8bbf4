"""The four vehicles: how each names itself, its modes and its firmware."""

from __future__ import annotations

import enum
from typing import NamedTuple

from cavf_guidance.core.errors import InputError

ARDUPILOT, PX4 = 3, 12  # MAV_AUTOPILOT
FIXED_WING = 1  # MAV_TYPE
MULTICOPTERS = frozenset({2, 13, 14, 15, 29, 35, 43})  # MAV_TYPE: 4, 6, 8, 3, 12, 10 and any number of rotors
ON_GROUND, IN_AIR, TAKING_OFF = 1, 2, 3  # MAV_LANDED_STATE
RELEASE_CANDIDATE = 192  # FIRMWARE_VERSION_TYPE; alphas and betas are lower, releases higher


class Vehicle(enum.Enum):
    ARDUPLANE = "ArduPlane"
    ARDUCOPTER = "ArduCopter"
    PX4_FIXED_WING = "PX4 fixed-wing"
    PX4_MULTICOPTER = "PX4 multicopter"

    @property
    def is_px4(self) -> bool:
        return self in (Vehicle.PX4_FIXED_WING, Vehicle.PX4_MULTICOPTER)

    @property
    def has_wings(self) -> bool:
        return self in (Vehicle.ARDUPLANE, Vehicle.PX4_FIXED_WING)

    @property
    def firmware(self) -> str:
        return "PX4" if self.is_px4 else "ArduPilot"

    @property
    def airframe(self) -> str:
        """What it can do with its speed. A PX4 fixed-wing takes none in Offboard."""
        return "multicopter" if not self.has_wings else "fixed_speed" if self.is_px4 else "fixed_wing"

    @property
    def steered_mode(self) -> str:
        return "OFFBOARD" if self.is_px4 else "GUIDED"

    @property
    def steered_custom_mode(self) -> int:
        """As a heartbeat gives it. PX4 has its main mode in the third byte."""
        return 6 << 16 if self.is_px4 else 15 if self.has_wings else 4

    def is_steered_mode(self, custom_mode: int) -> bool:
        return (custom_mode & 0xFF0000 if self.is_px4 else custom_mode) == self.steered_custom_mode


# The two mode arguments of MAV_CMD_DO_SET_MODE, by the names that MAVROS uses too.
_PX4_MODES = {"POSCTL": (3, 0), "AUTO.LOITER": (4, 3), "AUTO.MISSION": (4, 4), "AUTO.RTL": (4, 5), "AUTO.LAND": (4, 6)}
FALLBACK_MODES = {
    Vehicle.ARDUPLANE: {"CIRCLE": (1, 0), "CRUISE": (7, 0), "AUTO": (10, 0), "RTL": (11, 0), "LOITER": (12, 0)},
    Vehicle.ARDUCOPTER: {"AUTO": (3, 0), "LOITER": (5, 0), "RTL": (6, 0), "LAND": (9, 0), "BRAKE": (17, 0)},
    Vehicle.PX4_FIXED_WING: _PX4_MODES,
    Vehicle.PX4_MULTICOPTER: _PX4_MODES,
}


def identify(autopilot: int, airframe: int) -> Vehicle:
    """The vehicle behind a heartbeat's `autopilot` and `type`."""
    if autopilot not in (ARDUPILOT, PX4):
        raise InputError(f"its autopilot (MAV_AUTOPILOT {autopilot}) is neither ArduPilot nor PX4")
    if airframe == FIXED_WING:
        return Vehicle.PX4_FIXED_WING if autopilot == PX4 else Vehicle.ARDUPLANE
    if airframe in MULTICOPTERS:
        return Vehicle.PX4_MULTICOPTER if autopilot == PX4 else Vehicle.ARDUCOPTER
    raise InputError(f"its airframe (MAV_TYPE {airframe}) is neither a fixed-wing nor a multicopter")


class Version(NamedTuple):
    major: int
    minor: int
    patch: int
    maturity: int

    @classmethod
    def unpack(cls, flight_sw_version: int) -> Version:
        return cls(*flight_sw_version.to_bytes(4, "big"))

    def __str__(self) -> str:
        suffix = "" if self.maturity == 255 else "-" + ("dev", "alpha", "beta", "rc")[self.maturity // 64]
        return f"{self.major}.{self.minor}.{self.patch}{suffix}"


def px4_turn_sign(version: Version | None, override: str) -> float:
    """-1 for PX4 fixed-wing firmware that turns away from the acceleration in an Offboard setpoint, else 1."""
    if override != "auto":
        return -1.0 if override == "reversed" else 1.0
    # The sign was mended while 1.18 was in development, so its early builds, and later 1.17s, may have either.
    if version and version[:3] == (1, 17, 0):
        return -1.0
    if version and version[:2] == (1, 18) and (version.patch > 0 or version.maturity >= RELEASE_CANDIDATE):
        return 1.0
    raise InputError(
        f"which way a fixed-wing turns in Offboard is not known for PX4 {version}; "
        "try it in the simulator, then set px4_turn_sign to normal or reversed"
    )
