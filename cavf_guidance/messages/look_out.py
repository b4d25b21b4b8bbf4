"""What the bridge and the guidance node tell each other about an autopilot's mission."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from cavf_guidance.core.command import Conflict
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import finite
from cavf_guidance.core.parameters import Point
from cavf_guidance.messages.stamps import seconds, set_stamp

WAY, ROUTE, LOOK_OUT = "autopilot_way", "autopilot_route", "look_out"
MOST_POINTS = 1000
FASTEST = 2000.0  # m/s
SHORTEST = 0.01  # m: a shorter leg is timed as this long, so that its speed can still be read
KINDS = ("traffic", "obstacle", "zone")
COMPASS = ("E", "NE", "N", "NW", "W", "SW", "S", "SE")
SAME_HEIGHT = 10.0  # m


class Waypoint(NamedTuple):
    x: float
    y: float
    z: float
    speed: float  # of the leg to it: through the air for a fixed-wing, and over the ground for a multicopter


Way = tuple[Waypoint, ...]  # the first point is where it begins


def write_way(way: Way, new_pose: Callable[[], Any]) -> list[Any]:
    """The poses of a Path. Each one's stamp is the time that it takes to get there, in still air."""
    poses, time = [], 0.0
    for before, point in zip(way[:1] + way, way, strict=False):
        time += _length(before, point) / point.speed
        pose = new_pose()
        pose.pose.position.x, pose.pose.position.y, pose.pose.position.z = map(float, point[:3])
        set_stamp(pose.header.stamp, time)
        poses.append(pose)
    return poses


def read_way(poses: Sequence[Any]) -> Way:
    if len(poses) == 1 or len(poses) > MOST_POINTS:
        raise InputError(f"a way has no poses, or from 2 to {MOST_POINTS}, not {len(poses)}")
    way: list[Waypoint] = []
    time = 0.0
    for pose in poses:
        place = pose.pose.position
        point = Waypoint(finite("x", place.x), finite("y", place.y), finite("z", place.z), 0.0)
        before, time = time, seconds(pose.header.stamp)
        if way and time - before < _length(way[-1], point) / FASTEST:
            raise InputError("each pose of a way must be stamped later than the one before, by the time to fly there")
        way.append(point._replace(speed=_length(way[-1], point) / (time - before)) if way else point)
    return tuple(way)


def _length(start: Waypoint, end: Waypoint) -> float:
    return max(math.dist(start[:2], end[:2]), SHORTEST)


def ground_speed(start: Waypoint, end: Waypoint, wind: Point) -> float:
    """Along a leg. Where the wind allows no headway, a little is assumed."""
    line = complex(end.x - start.x, end.y - start.y)
    blowing = complex(*wind) * abs(line) / line if line else 0j
    return max(blowing.real + math.sqrt(max(end.speed**2 - blowing.imag**2, 0.0)), end.speed / 10)


def route_key(route: Way) -> str:
    """Names a route by its places alone, since its heights and speeds may change while it is flown."""
    return f"{zlib.crc32(repr([(float(p.x), float(p.y)) for p in route]).encode()):08x}" if route else ""


def height_on_leg(start: Sequence[float], end: Sequence[float], here: Point) -> float:
    """Heights change evenly with the distance that is left."""
    share = min(math.dist(here, end[:2]) / max(math.dist(start[:2], end[:2]), SHORTEST), 1.0)
    return end[2] + share * (start[2] - end[2])


class Outlook(NamedTuple):
    """What the guidance sees ahead, and how far it has come on the bridge's route."""

    conflict: Conflict | None = None
    on_way: bool = False  # it has looked along the mission, and not along the present velocity
    blind: bool = False  # a sensor is silent
    route: str = ""  # the key of the route that its commands fly
    passed: int = 0  # how many of that route's waypoints are behind it
    skipped: tuple[int, ...] = ()  # those of them that could not be reached

    def values(self) -> dict[str, str]:
        shown = {"on_way": str(self.on_way).lower(), "blind": str(self.blind).lower(), "route": self.route}
        shown.update(passed=str(self.passed), skipped=" ".join(map(str, self.skipped)))
        return shown | conflict_values(self.conflict)


def conflict_values(conflict: Conflict | None) -> dict[str, str]:
    if conflict is None:
        return {"conflict": "none"}
    numbers = {"seconds": conflict.seconds, "lead": conflict.lead, "x": conflict.position[0], "y": conflict.position[1]}
    if conflict.height is not None:
        numbers["z"] = conflict.height
    return {"conflict": conflict.kind, **{f"conflict_{name}": f"{value:.2f}" for name, value in numbers.items()}}


def read_outlook(values: Mapping[str, str]) -> Outlook:
    def number(name: str) -> float:
        return finite(name, float(values[f"conflict_{name}"]))

    try:
        conflict = None
        if (kind := values["conflict"]) != "none":
            if kind not in KINDS:
                raise ValueError(f"a conflict of the kind '{kind[:40]}'")
            height = number("z") if "conflict_z" in values else None
            conflict = Conflict(kind, number("seconds"), (number("x"), number("y")), height, number("lead"))
        flags = values["on_way"] == "true", values["blind"] == "true"
        skipped = tuple(map(int, values["skipped"].split()))
        return Outlook(conflict, *flags, values["route"], int(values["passed"]), skipped)
    except KeyError as error:
        raise InputError(f"it lacks the key {error}") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def describe(conflict: Conflict, position: Sequence[float]) -> str:
    """What, in how many seconds, and where from the aircraft: 'traffic in 24 s, 950 m NE, 30 m above'."""
    east, north = conflict.position[0] - position[0], conflict.position[1] - position[1]
    point = COMPASS[round(math.atan2(north, east) / math.tau * len(COMPASS)) % len(COMPASS)]
    words = f"{conflict.kind} in {conflict.seconds:.0f} s, {math.hypot(east, north):.0f} m {point}"
    above = 0.0 if conflict.height is None or conflict.kind != "traffic" else conflict.height - position[2]
    return words if abs(above) < SAME_HEIGHT else f"{words}, {abs(above):.0f} m {'above' if above > 0 else 'below'}"
