"""The autopilot's parameters that matter to us, and what to warn of before the flight."""

from __future__ import annotations

from typing import NamedTuple

from cavf_guidance.autopilot.status import Status
from cavf_guidance.autopilot.vehicles import Vehicle

_FENCE = (
    *("FENCE_ENABLE", "FENCE_TYPE", "FENCE_ACTION", "FENCE_RADIUS", "FENCE_OPTIONS"),
    *("FENCE_ALT_MAX", "FENCE_ALT_MIN", "FENCE_MARGIN"),
)
_PX4 = ("COM_OBL_RC_ACT", "COM_OF_LOSS_T", "GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST")
# The first of each is the one not to be without. Firmware may be built without some of the others.
NAMES = {
    Vehicle.ARDUPLANE: (*_FENCE, "Q_ENABLE"),
    Vehicle.ARDUCOPTER: (*_FENCE, "GUID_TIMEOUT"),
    Vehicle.PX4_FIXED_WING: _PX4,
    Vehicle.PX4_MULTICOPTER: _PX4,
}
READ_AGAIN = 10.0  # s; a change made on another link is not always announced on ours
LONG_TIMEOUT = 5.0  # s of flying on by the last setpoint

_STICKS = "follows the sticks: with none, or the throttle low, a multicopter sinks and a plane flies straight on"
OFFBOARD_LOSS = {
    0: f"Position mode, which {_STICKS}",
    1: f"Altitude mode, which {_STICKS}",
    2: f"Stabilized mode, which {_STICKS}",
    6: "flight termination, and falls",
    7: "disarming, and falls",
}
# What each does, and a safe one in its place.
RISKY_FALLBACKS = {
    (Vehicle.ARDUCOPTER, "LOITER"): ("descends to the ground if the throttle stick is low", "BRAKE"),
    (Vehicle.ARDUPLANE, "CRUISE"): ("flies straight on until the pilot steers", "RTL"),
    (Vehicle.PX4_MULTICOPTER, "POSCTL"): ("descends if the throttle stick is low or missing", "AUTO.LOITER"),
    (Vehicle.PX4_FIXED_WING, "POSCTL"): ("flies straight on until the pilot steers", "AUTO.LOITER"),
}


class Caution(NamedTuple):
    text: str  # for the log and the diagnostics
    brief: str  # for the ground station, in at most 43 characters


def cautions(status: Status, fallback_mode: str, asked: bool) -> list[Caution]:
    """`asked` is true once the autopilot has had its time to give its parameters."""
    found, settings, vehicle = [], status.settings, status.vehicle
    if risk := RISKY_FALLBACKS.get((vehicle, fallback_mode)):
        text = f"fallback_mode {fallback_mode} {risk[0]}; {risk[1]} is safe"
        found.append(Caution(text, f"unsafe fallback {fallback_mode}; use {risk[1]}"))
    if (action := settings.get("COM_OBL_RC_ACT", -1)) in OFFBOARD_LOSS:
        text = (
            f"COM_OBL_RC_ACT is {action:g}: if the setpoints stop, PX4 goes to {OFFBOARD_LOSS[int(action)]}; "
            "set it to 5 (Hold) or 3 (Return)"
        )
        found.append(Caution(text, f"COM_OBL_RC_ACT {action:g} is unsafe; set 5 (Hold)"))
    for name in ("COM_OF_LOSS_T", "GUID_TIMEOUT"):
        if settings.get(name, 0) > LONG_TIMEOUT:
            text = f"{name} is {settings[name]:g}: if the setpoints stop, it flies on for that many seconds; lower it"
            found.append(Caution(text, f"{name} is long; lower it"))
    if asked and NAMES[vehicle][0] not in settings:
        text = (
            f"the autopilot does not answer the request for its parameter {NAMES[vehicle][0]}, "
            "so its failsafe and fence settings are not checked; check them yourself"
        )
        found.append(Caution(text, "cannot read the autopilot's parameters"))
    return found
