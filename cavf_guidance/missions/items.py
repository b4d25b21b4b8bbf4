"""What a ground-station file holds, whichever its format."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from cavf_guidance.core.parameters import Point
from cavf_guidance.missions.fence import FenceItem

WAYPOINT, LAND, JUMP = 16, 21, 177
GLOBAL_FRAMES = (0, 3, 5, 6, 10, 11)  # the MAV_FRAMEs in degrees; they differ in height alone
MAX_ITEMS = 65_535  # as many as MAVLink can number


class Item(NamedTuple):
    """A MAVLink mission item. A parameter that is not set is NaN."""

    place: str  # in its file: a line, or an item
    number: float | None  # what a jump calls it
    command: int
    frame: int
    params: tuple[float, ...]  # all seven; the fifth and sixth are latitude and longitude


@dataclass
class Contents:
    items: list[Item] = field(default_factory=list)
    fence: list[FenceItem] = field(default_factory=list)
    home: Point | None = None
    airframe: str | None = None
    speed: float | None = None
    passed_over: list[tuple[str, str]] = field(default_factory=list)  # the place and the cause of what is no `Item`
