"""What the guidance node is doing, and why."""

from __future__ import annotations

import enum
from dataclasses import dataclass

from cavf_guidance.core.command import Command
from cavf_guidance.core.inputs import VehicleState
from cavf_guidance.messages.look_out import Outlook


class State(str, enum.Enum):
    """Commands go out only in the first three."""

    ACTIVE = "active"
    FLYING_BLIND = "flying_blind"
    HOLDING = "holding"
    WATCHING = "watching"
    WAITING_FOR_CLOCK = "waiting_for_clock"
    WAITING_FOR_ODOM = "waiting_for_odom"
    WAITING_FOR_OBSTACLES = "waiting_for_obstacles"
    WAITING_FOR_ORIGIN = "waiting_for_origin"
    WAITING_FOR_TASK = "waiting_for_task"
    ODOM_STALE = "odom_stale"
    OBSTACLES_STALE = "obstacles_stale"
    UNKNOWN_FRAME = "unknown_frame"
    BAD_INPUT = "bad_input"

    def __str__(self) -> str:
        return str(self.value)


@dataclass(frozen=True)
class Tick:
    """One period's result. `command` is None while commands are stopped, and `cause` then says why."""

    state: State
    cause: str = ""
    command: Command | None = None
    vehicle: VehicleState | None = None
    cruise_speed: float = 0.0  # m/s, to which an aircraft that has slowed returns
    outlook: Outlook | None = None  # for the bridge, a few times a second

    @property
    def top_speed(self) -> float:
        """The fastest of the speeds asked for and the one flown: a fixed-wing may take no notice of the former."""
        asked = self.command.speed if self.command else 0.0
        return max(self.cruise_speed, asked, self.vehicle.airspeed if self.vehicle else 0.0)

    def __str__(self) -> str:
        return f"{self.state}: {self.cause}" if self.cause else str(self.state)
