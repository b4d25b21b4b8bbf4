"""What a ground-station file holds, whichever its format."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import Point
from cavf_guidance.files.text import FilePath
from cavf_guidance.missions.fence import HOME_CIRCLE, INCLUSIONS, FenceItem
from cavf_guidance.missions.geodesy import checked_position

WAYPOINT, LAND, JUMP = 16, 21, 177
ABOVE_SEA, ABOVE_HOME, ABOVE_TERRAIN = (0, 5), (3, 6), (10, 11)
GLOBAL_FRAMES = ABOVE_SEA + ABOVE_HOME + ABOVE_TERRAIN  # the MAV_FRAMEs in degrees
MAX_ITEMS = 65_535  # as many as MAVLink can number


class Item(NamedTuple):
    """A MAVLink mission item. A parameter that is not set is NaN."""

    place: str  # in its file: a line, or an item
    number: float | None  # what a jump calls it
    command: int
    frame: int
    params: tuple[float, ...]  # all seven; the last three are latitude, longitude and altitude


def fence_item(item: Item, path: FilePath) -> FenceItem:
    """An item with one of the fence's commands."""
    size, group = item.params[:2]
    if item.command not in INCLUSIONS or math.isnan(group):
        group = 0.0
    if not (group >= 0 and group.is_integer()):
        raise InputError(f"an inclusion group (param2) must be a whole number from 0, not {group:g}")
    position = (0.0, 0.0)
    if item.command != HOME_CIRCLE:  # which has no position, and so may be in any frame
        if item.frame not in GLOBAL_FRAMES:
            raise InputError(f"frame {item.frame} is not in degrees; use a global frame")
        position = checked_position(*item.params[4:6])
    return FenceItem(item.command, size, *position, f"{path}, {item.place}", int(group))


@dataclass
class Contents:
    items: list[Item] = field(default_factory=list)
    fence: list[FenceItem] = field(default_factory=list)
    home: Point | None = None
    home_altitude: float = math.nan  # above sea level
    airframe: str | None = None
    speed: float | None = None
    passed_over: list[tuple[str, str]] = field(default_factory=list)  # the place and the cause of what is no `Item`
