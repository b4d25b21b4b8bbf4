"""Asking for a flight mode. An autopilot obeys a late request too, over its pilot's switch and its own failsafe."""

from __future__ import annotations

import math
from typing import NamedTuple

from cavf_guidance.autopilot.mission.orders import SetMode
from cavf_guidance.autopilot.vehicles import FALLBACK_MODES, Vehicle

FRESH = 0.1  # s: a request leaves only this soon after a heartbeat
PATIENCE, TRIES = 1.2, 3  # s for the heartbeat to show the mode, of which PX4 may take one; and how often to ask
LATEST = 4.0  # s after which a request that was never acknowledged is taken to be lost


class Heartbeat(NamedTuple):
    time: float
    mode: int  # its custom_mode
    failsafe: bool


class Modes(NamedTuple):
    """A vehicle's custom_modes."""

    mission: int
    steered: int
    home: int
    safe: int  # for when the guidance fails
    mission_name: str
    safe_name: str
    prelude: int | None  # in which a failsafe may wait before it acts: PX4's Hold

    @classmethod
    def of(cls, vehicle: Vehicle, fallback_mode: str) -> Modes:
        table = FALLBACK_MODES[vehicle]

        def number(name: str) -> int:
            return table[name][0] << 16 | table[name][1] << 24 if vehicle.is_px4 else table[name][0]

        if vehicle.is_px4:
            mission, home, hold = "AUTO.MISSION", "AUTO.RTL", "AUTO.LOITER"
        else:
            mission, home, hold = "AUTO", "RTL", "LOITER" if vehicle.has_wings else "BRAKE"
        safe, steered = fallback_mode if fallback_mode in table else hold, vehicle.steered_custom_mode
        name, prelude = ("Mission", number(hold)) if vehicle.is_px4 else (mission, None)
        return cls(number(mission), steered, number(home), number(safe), name, safe, prelude)

    def to_restore(self, heartbeat: Heartbeat) -> int:
        """If a late request undoes this heartbeat's mode. That cancels PX4's failsafe, and what it was to do next."""
        return self.home if heartbeat.failsafe and heartbeat.mode == self.prelude else heartbeat.mode


class ModeRequest:
    """From the mode `leaving` to `mode`."""

    def __init__(self, leaving: int, mode: int) -> None:
        self.leaving, self.mode = leaving, mode
        self.tries = self._answers = 0
        self.granted, self._most = False, TRIES
        self._sent_at = self._answered_at = -math.inf

    def orders(self, now: float, heartbeat: Heartbeat) -> list[SetMode]:
        fresh = now - heartbeat.time <= FRESH and heartbeat.mode == self.leaving
        if not fresh or self.tries == self._most or heartbeat.time - self._sent_at < PATIENCE:
            return []
        self.tries, self._sent_at = self.tries + 1, now
        return [SetMode(self.mode)]

    def withdraw(self) -> None:
        """Ask no more. What has been sent cannot be called back."""
        self._most = self.tries

    def acknowledge(self, now: float) -> None:
        self._answers, self._answered_at = self._answers + 1, now

    def is_refused(self, heartbeat: Heartbeat) -> bool:
        return self.tries == self._most and heartbeat.time - self._sent_at >= PATIENCE

    def may_yet_act(self, now: float) -> bool:
        """Whether a change to its mode could still be our doing."""
        if self.tries <= self.granted:
            return False
        return now < (self._answered_at + PATIENCE if self._answers >= self.tries else self._sent_at + LATEST)
