"""Getting an autopilot to send what the bridge needs, and to go on sending it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

from cavf_guidance.autopilot.arbiter import TARGET_RATE
from cavf_guidance.autopilot.mavlink.sender import Sender
from cavf_guidance.autopilot.vehicles import Vehicle

ACCEPTED, TEMPORARILY_REJECTED, IN_PROGRESS = 0, 1, 5  # MAV_RESULT
PATIENCE, TRIES = 0.5, 3  # s for an acknowledgement, and how often to ask without one
REVIEW = 3.0  # s
SLOWEST = 5.0  # Hz
TARGET = "POSITION_TARGET_GLOBAL_INT"
STEADY = ("LOCAL_POSITION_NED", "ATTITUDE", "EXTENDED_SYS_STATE")


def needs(vehicle: Vehicle, rate: float) -> dict[str, float | None]:
    """Messages and their rates; None for those needed once."""
    wanted: dict[str, float | None] = {
        "LOCAL_POSITION_NED": rate,
        "ATTITUDE": rate,
        "EXTENDED_SYS_STATE": 2.0,
        "AUTOPILOT_VERSION": None,
        "GPS_GLOBAL_ORIGIN": None,
        "ADSB_VEHICLE": 20.0,  # ArduPilot sends one aircraft at a time
    }
    if vehicle.has_wings:
        wanted["WIND_COV" if vehicle.is_px4 else "WIND"] = 2.0
    wanted["GLOBAL_POSITION_INT"] = 2.0
    if not vehicle.is_px4:
        wanted["HEARTBEAT"] = 5.0  # to learn sooner that the pilot has taken over; PX4's rate is fixed
        wanted.update({TARGET: TARGET_RATE, "SYS_STATUS": 5.0, "FENCE_STATUS": 5.0})  # why it is in GUIDED
    wanted["HOME_POSITION"] = 1.0
    wanted["DISTANCE_SENSOR"] = 10.0
    wanted.update(SCALED_PRESSURE=2.0, GPS_RAW_INT=1.0)  # our own altitudes, as traffic reports them
    if vehicle is Vehicle.PX4_MULTICOPTER:  # no other sends it
        wanted["OBSTACLE_DISTANCE"] = 10.0
    return wanted


class Streams:
    """One request at a time, since an acknowledgement does not say which message it is about."""

    def __init__(
        self, now: float, wanted: dict[str, float | None], sender: Sender, warn: Callable[[str], None]
    ) -> None:
        self._wanted, self._sender, self._warn = wanted, sender, warn
        self._queue = list(wanted)
        self._command: int | None = None
        self._asked_at, self._tries = now, 0
        self._reviewed_at = now
        self._counts: Counter[str] = Counter()
        self.granted: set[str] = set()

    def hear(self, message: Any) -> None:
        kind = message.get_type()
        if kind in self._wanted:
            self._counts[kind] += 1
        elif kind == "COMMAND_ACK" and message.command == self._command and self._sender.is_for_us(message):
            self._answered(message.result)

    def change(self, kind: str, rate: float) -> None:
        self._wanted[kind] = rate
        self._queue.append(kind)

    def update(self, now: float, missing: list[str]) -> None:
        """`missing` names the messages that have not come, and are to be asked for again."""
        if self._command is not None and now - self._asked_at < PATIENCE:
            return
        if self._tries == TRIES:
            self._warn(f"the autopilot does not answer the request for {self._queue[0]}")
            self._next()
        if not self._queue and now - self._reviewed_at >= REVIEW:
            self._queue = self._too_slow(now - self._reviewed_at) + missing
            self._reviewed_at, self._counts = now, Counter()
        if self._queue:
            self._command = self._sender.ask_for(self._queue[0], self._wanted[self._queue[0]])
            self._asked_at, self._tries = now, self._tries + 1

    def _too_slow(self, duration: float) -> list[str]:
        """A ground station on the same link may have set its own, lower rates over ours."""
        return [kind for kind in STEADY if self._counts[kind] < (self._wanted[kind] or 0) * duration / 2]

    def _answered(self, result: int) -> None:
        if result in (TEMPORARILY_REJECTED, IN_PROGRESS):
            return
        kind = self._queue[0]
        rate = self._wanted[kind]
        self._next()
        (self.granted.add if result == ACCEPTED else self.granted.discard)(kind)
        if result == ACCEPTED or rate is None:  # an origin is refused until there is one
            return
        if rate > SLOWEST:
            self._wanted[kind] = max(SLOWEST, rate / 2)
            self._queue.insert(0, kind)
        self._warn(f"the autopilot refuses to send {kind} at {rate:g} Hz" + ("; asking for less" * (rate > SLOWEST)))

    def _next(self) -> None:
        self._queue.pop(0)
        self._command, self._tries = None, 0
