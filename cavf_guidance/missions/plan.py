"""QGroundControl `.plan` files: the mission with its surveys, and the geofence."""

from __future__ import annotations

import json
import math
import reprlib
from typing import Any

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import Point
from cavf_guidance.files.text import FilePath, refusal
from cavf_guidance.missions.fence import (
    CIRCLE_IN,
    CIRCLE_OUT,
    FENCE_COMMANDS,
    POLYGON_IN,
    POLYGON_OUT,
    RETURN_POINT,
    FenceItem,
)
from cavf_guidance.missions.geodesy import checked_position
from cavf_guidance.missions.items import ABOVE_HOME, ABOVE_SEA, LAND, MAX_ITEMS, WAYPOINT, Contents, Item, fence_item

# MAV_TYPEs. A VTOL aircraft flies its legs on the wing.
AIRFRAMES = {
    **dict.fromkeys((1, *range(19, 26)), "fixed_wing"),
    **dict.fromkeys((2, 3, 4, 13, 14, 15, 29, 35, 43), "multicopter"),
}
SPEED_KEYS = {"fixed_wing": "cruiseSpeed", "multicopter": "hoverSpeed"}
LANDING_PATTERNS = ("fwLandingPattern", "vtolLandingPattern")


class _Value:
    """A JSON value that knows its place, and refuses to be read as another type."""

    def __init__(self, value: Any, path: FilePath, place: str = "") -> None:
        self.value, self.path, self.place = value, path, place

    def __contains__(self, key: str) -> bool:
        return self.typed(dict, "an object").get(key) is not None

    def __getitem__(self, key: str) -> _Value:
        if key not in self:
            raise self.refusal(f"{key} is missing")
        return _Value(self.value[key], self.path, f"{self.place}.{key}".lstrip("."))

    def entries(self, least: int = 0, most: int = MAX_ITEMS) -> list[_Value]:
        values = self.typed(list, "a list")
        if not least <= len(values) <= most:
            wanted = f"{least}" if least == most else f"{least} to {most:,}"
            raise self.refusal(f"must have {wanted} entries, not {len(values):,}")
        return [_Value(value, self.path, f"{self.place}[{i}]") for i, value in enumerate(values)]

    def entries_of(self, key: str) -> list[_Value]:
        return self[key].entries() if key in self else []

    def number(self) -> float:
        number: float = self.typed(float, "a number")
        return number

    def whole(self) -> int:
        if not self.number().is_integer():
            raise self.refusal(f"must be a whole number, not {self.value}")
        return int(self.value)

    def position(self) -> Point:
        latitude, longitude = (entry.number() for entry in self.entries(2, 3)[:2])
        try:
            return checked_position(latitude, longitude)
        except InputError as error:
            raise self.refusal(error) from None

    def altitude(self) -> float:
        """Of a position; NaN if it has none."""
        return next((entry.value for entry in self.entries(2, 3)[2:] if isinstance(entry.value, float)), math.nan)

    def typed(self, kind: type, wanted: str) -> Any:
        if not isinstance(self.value, kind):
            raise self.refusal(f"must be {wanted}, not {reprlib.repr(self.value)}")
        return self.value

    def check_version(self, known: int) -> None:
        if "version" in self and (version := self["version"].whole()) != known:
            raise self.refusal(f"version {version} is not supported, only {known}; save it from QGroundControl 4 or 5")

    def refusal(self, cause: object) -> InputError:
        return refusal(self.path, self.place, cause)


def parse_plan(text: str, path: FilePath) -> Contents:
    plan, contents = _Value(_json(text, path), path), Contents()
    if "fileType" not in plan or plan["fileType"].value != "Plan":
        raise plan.refusal('is no QGroundControl plan, which has "fileType": "Plan"')
    plan.check_version(1)
    if "mission" in plan:
        _read_mission(plan["mission"], contents)
    if "geoFence" in plan:
        contents.fence += _fence(plan["geoFence"])
    if "rallyPoints" in plan:
        contents.passed_over += [(point.place, "rally point") for point in plan["rallyPoints"].entries_of("points")]
    return contents


def _json(text: str, path: FilePath) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            if key in table:
                raise refusal(path, f"key {reprlib.repr(key)}", "is given twice in one object; keep one")
            table[key] = value
        return table

    try:
        return json.loads(text, parse_int=float, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        cut_off = text.count("{") > text.count("}")
        cause = "the file is cut off; copy or save it again" if cut_off else f"not valid JSON: {error.msg}"
        raise refusal(path, f"line {error.lineno}, column {error.colno}", cause) from None
    except RecursionError:
        raise refusal(path, "", "is nested far deeper than any plan") from None


def _read_mission(mission: _Value, contents: Contents) -> None:
    mission.check_version(2)
    if "plannedHomePosition" in mission and mission["plannedHomePosition"].entries(2, 3)[0].value is not None:
        home = mission["plannedHomePosition"].position()
        contents.home = home if any(home) else None
        contents.home_altitude = mission["plannedHomePosition"].altitude()
    if "vehicleType" in mission:
        contents.airframe = AIRFRAMES.get(mission["vehicleType"].whole())
    if contents.airframe and (key := SPEED_KEYS[contents.airframe]) in mission:
        contents.speed = mission[key].number()
        if not 0 < contents.speed < math.inf:
            raise mission[key].refusal(f"must be above 0 m/s, not {contents.speed:g}")
    for entry in mission["items"].entries():
        if entry["type"].value == "ComplexItem":
            _read_pattern(entry, contents)
        elif (item := _item(entry)).command in FENCE_COMMANDS:
            try:
                contents.fence.append(fence_item(item, entry.path))
            except InputError as error:
                raise entry.refusal(error) from None
        else:
            contents.items.append(item)
        if len(contents.items) > MAX_ITEMS:
            raise entry.refusal(f"more than the limit of {MAX_ITEMS:,} items")


def _item(entry: _Value) -> Item:
    if entry["type"].value != "SimpleItem":
        raise entry["type"].refusal(f"must be SimpleItem or ComplexItem, not {reprlib.repr(entry['type'].value)}")
    if "coordinate" in entry:  # older plans keep the last three parameters apart
        values = entry["params"].entries(4, 4) + entry["coordinate"].entries(3, 3)
    else:
        values = entry["params"].entries(7, 7)
    params = tuple(math.nan if value.value is None else value.number() for value in values)
    number = entry["doJumpId"].whole() if "doJumpId" in entry else None
    return Item(entry.place, number, entry["command"].whole(), entry["frame"].whole(), params)


def _read_pattern(entry: _Value, contents: Contents) -> None:
    kind = entry["complexItemType"].typed(str, "text")
    if "TransectStyleComplexItem" in entry and (items := entry["TransectStyleComplexItem"].entries_of("Items")):
        contents.items += [_item(item)._replace(place=f"{entry.place} step {i}") for i, item in enumerate(items)]
    elif kind in LANDING_PATTERNS:
        approach = "loiterCoordinate" if "loiterCoordinate" in entry else "landingApproachCoordinate"
        frame = (ABOVE_SEA if entry.value.get("altitudesAreRelative") is False else ABOVE_HOME)[0]
        for key, command in ((approach, WAYPOINT), ("landCoordinate", LAND)):
            params = (0, 0, 0, 0, *entry[key].position(), entry[key].altitude())
            contents.items.append(Item(entry.place, None, command, frame, params))
    else:
        contents.passed_over.append((entry.place, f"{reprlib.repr(kind)} pattern, whose waypoints are not in the file"))


def _fence(fence: _Value) -> list[FenceItem]:
    items: list[FenceItem] = []
    # Version 1 had one keep-in polygon; version 2 has lists of polygons and circles.
    version = fence["version"].whole() if "version" in fence else 2
    if version != 1:
        fence.check_version(2)
    polygons = [(fence["polygon"], True)] if fence.entries_of("polygon") else []
    polygons += [(entry["polygon"], _inclusion(entry)) for entry in fence.entries_of("polygons")]
    for polygon, keep_in in polygons:
        vertices, command = polygon.entries(3), POLYGON_IN if keep_in else POLYGON_OUT
        place = f"{fence.path}, {polygon.place}"
        items += [FenceItem(command, len(vertices), *vertex.position(), place) for vertex in vertices]
    for entry in fence.entries_of("circles"):
        circle, command = entry["circle"], CIRCLE_IN if _inclusion(entry) else CIRCLE_OUT
        place = f"{fence.path}, {circle.place}"
        items.append(FenceItem(command, circle["radius"].number(), *circle["center"].position(), place))
    if "breachReturn" in fence:
        point = fence["breachReturn"]
        items.append(FenceItem(RETURN_POINT, 0, *point.position(), f"{fence.path}, {point.place}"))
    if len(items) > MAX_ITEMS:
        raise fence.refusal(f"more than the limit of {MAX_ITEMS:,} items")
    return items


def _inclusion(entry: _Value) -> bool:
    return bool(entry["inclusion"].typed(bool, "true or false"))
