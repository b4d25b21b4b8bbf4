"""A flight as the pictures need it: every step's numbers, and the world at a few hundred moments."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.command import Command, RouteProgress
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.guidance import STANDSTILL
from cavf_guidance.core.inputs import Array, Obstacles, VehicleState
from cavf_guidance.core.navigation.zones import Zone
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.view import View

MOST_SCENES = 400
MOST_MOVERS = 300  # in one scene; the nearest are kept
STEADY, CRAWL = 0.02, 0.25  # of the usual speed: a change that is not worth a chart, and a slow flight


class Row(NamedTuple):
    """One step. NaN stands for what is not known."""

    time: float
    x: float
    y: float
    heading: float
    airspeed: float
    flown: float  # turn rate
    commanded: float
    field_heading: float
    clearance: float
    overridden: bool = False
    recorded: float = math.nan  # in a replay, the command that the recording holds
    status: str = ""
    wind: Point = (0.0, 0.0)
    commanded_speed: float = math.nan
    recorded_speed: float = math.nan


def row_of(time: float, state: VehicleState, flown: float, command: Command, clearance: float) -> Row:
    pose = (state.x, state.y, state.heading, state.airspeed)
    steering = (command.turn_rate, command.field_heading)
    row = Row(time, *pose, flown, *steering, clearance, command.overridden)
    return row._replace(status=str(command.status), wind=state.wind, commanded_speed=command.speed)


@dataclass(frozen=True)
class Scene:
    """One moment."""

    row: Row
    movers: Obstacles  # all that is not in `FlightLog.fixed`. An id, if there are ids, stays with an obstacle
    view: View | None  # None while no command is given
    volumes: Obstacles = field(default_factory=Obstacles)  # of separation


def subset(obstacles: Obstacles, keep: np.typing.NDArray[np.intp]) -> Obstacles:
    ids = None if obstacles.ids is None else obstacles.ids[keep]
    return Obstacles(obstacles.positions[keep], obstacles.radii[keep], obstacles.velocities[keep], ids)


def gaps(obstacles: Obstacles, row: Row) -> Array:
    """From the aircraft to each surface."""
    return np.asarray(np.hypot(*(obstacles.positions - (row.x, row.y)).T) - obstacles.radii)


class Recorder:
    """Keeps every row, and evenly spaced scenes however long the flight turns out to be."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self._scenes: list[Scene] = []
        self._stride = 1
        self._closest: Scene | None = None
        self._least = math.inf

    def add(
        self,
        row: Row,
        look: Callable[[], tuple[Obstacles, View | None]],
        keep: bool = False,
        volumes: Callable[[], Obstacles] = Obstacles,
    ) -> None:
        """`look` gives the movers and the guidance's view. Like `volumes`, it is called only if the scene is wanted."""
        due, closest = keep or len(self.rows) % self._stride == 0, row.clearance < self._least
        self.rows.append(row)
        if not (due or closest):
            return
        movers, view = look()
        if len(movers) > MOST_MOVERS:
            movers = subset(movers, np.argsort(gaps(movers, row))[:MOST_MOVERS])
        scene = Scene(row, movers, view, volumes())
        if closest:
            self._closest, self._least = scene, row.clearance
        if due:
            if len(self._scenes) == MOST_SCENES:
                self._scenes, self._stride = self._scenes[::2], 2 * self._stride
            self._scenes.append(scene)

    @property
    def scenes(self) -> tuple[Scene, ...]:
        """In order of time, the one with least clearance among them."""
        by_time = {scene.row.time: scene for scene in (*self._scenes, self._closest) if scene}
        return tuple(by_time[time] for time in sorted(by_time))


@dataclass(frozen=True, kw_only=True)
class FlightLog:
    name: str
    description: str = ""
    config: GuidanceConfig
    outcome: str  # the flight's; `replay` for a recording, which the guidance did not steer
    min_clearance: float
    min_separation: float = math.inf
    rows: tuple[Row, ...]
    scenes: tuple[Scene, ...]
    fixed: Obstacles = field(default_factory=Obstacles)  # there all the time, and at rest
    aircraft_ids: int = 0  # movers with an id below this are other aircraft
    route: tuple[Point, ...] = ()
    progress: RouteProgress | None = None
    zones: tuple[Zone, ...] = ()
    wind: Point = (0.0, 0.0)
    sensor_range: float = math.inf
    warnings: tuple[str, ...] = ()

    @cached_property
    def series(self) -> dict[str, Array]:
        """The rows' numbers by name, as arrays."""
        columns = zip(Row._fields, zip(*self.rows, strict=True), strict=True)
        return {name: np.array(values, dtype=float) for name, values in columns if name not in ("status", "wind")}

    @cached_property
    def closest(self) -> Scene | None:
        """The moment of least clearance; None in an empty sky."""
        near = [scene for scene in self.scenes if math.isfinite(scene.row.clearance)]
        return min(near, key=lambda scene: scene.row.clearance, default=None)

    @property
    def duration(self) -> float:
        return self.rows[-1].time - self.rows[0].time

    @property
    def airspeed(self) -> float:
        """The usual one, which for an aircraft that may slow is its cruise speed."""
        flown = self.series["airspeed"]
        if self.config.min_speed is None:
            return float(np.median(flown))
        return self.config.cruise_speed or max(float(flown.max()), STANDSTILL)

    @property
    def speed_varies(self) -> bool:
        speeds = np.append(self.series["airspeed"], self.series["commanded_speed"])
        return bool(np.ptp(speeds[np.isfinite(speeds)]) > STEADY * self.airspeed)

    @property
    def turn_limit(self) -> float:
        """The widest that held in the flight. A bank alone sets none at rest, so a crawl stands in for a hover."""
        slowest = self.airspeed if self.config.min_speed is None else float(self.series["airspeed"].min())
        return self.config.turn_limit(max(slowest, CRAWL * self.airspeed))
