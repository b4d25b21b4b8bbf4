"""Reading a few of an autopilot's parameters by name, again and again."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from typing import Any

from cavf_guidance.autopilot.mavlink.sender import Sender
from cavf_guidance.autopilot.motion import usable
from cavf_guidance.autopilot.settings import READ_AGAIN

PATIENCE, TRIES = 0.5, 3  # s for the answers, and how often to ask; a name that is not known gets none
REAL32 = 9  # MAV_PARAM_TYPE; the integers are below it
DENORMAL = 1e-37


class ParameterReader:
    """`values` has those that have come. `tried` is true once the first round has ended."""

    def __init__(self, names: Sequence[str], sender: Sender) -> None:
        self.values: dict[str, float] = {}
        self.tried = False
        self._names, self._sender = names, sender
        self._missing, self._tries = list(names), 0
        self._asked_at = -math.inf

    def hear(self, message: Any) -> None:
        if message.get_type() != "PARAM_VALUE" or message.param_id not in self._names:
            return
        value = message.param_value
        if message.param_type < REAL32 and abs(value) < DENORMAL:  # PX4 sends an integer's bytes, ArduPilot its value
            (value,) = struct.unpack("<i", struct.pack("<f", value))
        if usable(value):
            self.values[message.param_id] = float(value)
            self._missing = [name for name in self._missing if name != message.param_id]

    def update(self, now: float) -> None:
        waited = now - self._asked_at
        if not self._missing or (self._tries == TRIES and waited >= PATIENCE):
            self.tried = True
            if waited >= READ_AGAIN:
                self._missing, self._tries = list(self._names), 0
        elif waited >= PATIENCE:
            for name in self._missing:
                self._sender.ask_parameter(name)
            self._asked_at, self._tries = now, self._tries + 1
