"""What a take-over asks of the autopilot, beside the setpoints."""

from __future__ import annotations

from dataclasses import dataclass

from cavf_guidance.autopilot.mission.items import Item


@dataclass(frozen=True)
class SetMode:
    custom_mode: int  # as the heartbeat gives it


@dataclass(frozen=True)
class SetItem:
    index: int
    attempt: int  # from 0


@dataclass(frozen=True)
class Repeat:
    """One of the mission's settings, as a command."""

    item: Item


MissionOrder = SetMode | SetItem | Repeat
