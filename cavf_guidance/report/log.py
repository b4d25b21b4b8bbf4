"""A flight as the pictures need it: every step's numbers, and the world at a few hundred moments."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.command import Command, RouteProgress
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.guidance import STANDSTILL
from cavf_guidance.core.inputs import Array, Obstacles, VehicleState
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.view import MapView, View
from cavf_guidance.core.world.zones import Zone
from cavf_guidance.drawing.scan_map import fewer, thinned
from cavf_guidance.sim.clearance import clearances
from cavf_guidance.sim.space.solids import Solids
from cavf_guidance.sim.walls import Walls

MOST_SCENES = 400
MOST_MOVERS = 300  # in one scene; the nearest are kept
MOST_MAP_POINTS = 4000  # in one scene
SURROUNDINGS = 15.0  # m over the ground, within which a scene keeps the map of the clouds
SLICE = 1.5  # margins above and below the aircraft, within which that map is drawn from above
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
    z: float = 0.0
    climb_rate: float = 0.0
    commanded_climb: float = math.nan
    recorded_climb: float = math.nan
    separation: float = math.inf  # to the nearest volume of separation
    slip: float = 0.0  # how far the nose points to the left of the heading

    @property
    def nearness(self) -> tuple[float, float]:
        """Least at the closest moment. Volumes of separation decide only where nothing solid does."""
        return self.clearance, self.separation


def row_of(time: float, state: VehicleState, flown: float, command: Command, clearance: float) -> Row:
    pose = (state.x, state.y, state.heading, state.airspeed)
    steering = (command.turn_rate, command.field_heading)
    row = Row(time, *pose, flown, *steering, clearance, command.overridden)
    row = row._replace(z=state.z, climb_rate=state.climb_rate, commanded_climb=command.climb_rate)
    row = row._replace(slip=state.nose - state.heading, commanded_speed=math.hypot(command.speed, command.sideways))
    return row._replace(status=str(command.status), wind=state.wind)


@dataclass(frozen=True)
class Scene:
    """One moment."""

    row: Row
    movers: Obstacles  # all that is not in `FlightLog.fixed`. An id, if there are ids, stays with an obstacle
    view: View | None  # None while no command is given
    volumes: Obstacles = field(default_factory=Obstacles)  # of separation

    @property
    def map(self) -> MapView | None:
        return self.view.map if self.view else None

    def level_dots(self, margin: float) -> Array:
        """Where the map of the clouds has a surface at about the aircraft's height, (n, 2)."""
        if self.view is None:
            return np.empty((0, 2))
        points, within = self.view.surfaces, max(SLICE * margin, self.view.surface_spacing)
        return np.asarray(points[np.abs(points[:, 2] - self.row.z) <= within, :2])


def table_of(obstacles: Obstacles) -> Array:
    """Rows of x, y, vx, vy, radius, z, climb rate and half height."""
    endless = np.repeat([[0.0], [0.0], [math.inf]], len(obstacles), axis=1)
    return np.vstack([obstacles.columns, endless if obstacles.vertical is None else obstacles.vertical]).T


def from_table(table: Array, ids: ArrayLike | None = None) -> Obstacles:
    z, climb_rates, halves = table[:, 5:].T if np.isfinite(table[:, 7]).any() else (None, None, None)
    discs = table[:, :2], table[:, 4], table[:, 2:4], ids
    return Obstacles(*discs, heights=z, climb_rates=climb_rates, half_heights=halves)


def subset(obstacles: Obstacles, keep: np.typing.NDArray[np.intp]) -> Obstacles:
    return from_table(table_of(obstacles)[keep], None if obstacles.ids is None else obstacles.ids[keep])


def gaps(obstacles: Obstacles, row: Row) -> Array:
    """From the aircraft to each surface."""
    return clearances(obstacles, row.x, row.y, row.z)


def with_found(movers: Obstacles, volumes: Obstacles, tracks: Obstacles) -> Obstacles:
    """The reported obstacles, and the moving tracks that touch none of them: those were found in the scans.

    They have no ids, so neither has the result.
    """
    found, reported = table_of(tracks), np.vstack([movers.columns.T, volumes.columns.T])
    found = found[found[:, 2:4].any(axis=1)]
    apart = np.linalg.norm(found[:, None, :2] - reported[:, :2], axis=2) > found[:, 4:5] + reported[:, 4]
    return from_table(np.vstack([table_of(movers), found[apart.all(axis=1)]]))


class Recorder:
    """Keeps every row, and evenly spaced scenes however long the flight turns out to be."""

    knows_truth = False  # otherwise, what moves in the scans is drawn as the guidance tracked it

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self._scenes: list[Scene] = []
        self._stride = 1
        self._closest: Scene | None = None
        self._least = (math.inf, math.inf)

    def add(
        self,
        row: Row,
        look: Callable[[], tuple[Obstacles, View | None]],
        keep: bool = False,
        volumes: Callable[[], Obstacles] = Obstacles,
    ) -> None:
        """`look` gives the movers and the guidance's view. Like `volumes`, it is called only if the scene is wanted."""
        due, closest = keep or len(self.rows) % self._stride == 0, row.nearness < self._least
        self.rows.append(row)
        if not (due or closest):
            return
        movers, view = look()
        if len(movers) > MOST_MOVERS:
            movers = subset(movers, np.argsort(gaps(movers, row))[:MOST_MOVERS])
        separation = volumes()
        if view and view.map:
            view = dataclasses.replace(view, map=thinned(view.map, MOST_MAP_POINTS))
        if view and view.surface_spacing:
            near = view.surfaces[np.hypot(*(view.surfaces[:, :2] - (row.x, row.y)).T) <= SURROUNDINGS]
            near, spacing = fewer(near, view.surface_spacing, MOST_MAP_POINTS)
            view = dataclasses.replace(view, surfaces=near, surface_spacing=spacing)
        if view and (view.map or view.surface_spacing) and not self.knows_truth:
            movers = with_found(movers, separation, view.obstacles)
        scene = Scene(row, movers, view, separation)
        if closest:
            self._closest, self._least = scene, row.nearness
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
    walls: Walls = field(default_factory=Walls)  # the true ones, which only a simulation knows
    solids: Solids = field(default_factory=Solids)  # likewise
    aircraft_ids: int = 0  # movers with an id below this are other aircraft
    route: tuple[Point, ...] = ()
    route_heights: tuple[float, ...] = ()
    progress: RouteProgress | None = None
    zones: tuple[Zone, ...] = ()
    wind: Point = (0.0, 0.0)
    sensor_range: float = math.inf
    field_of_view: float | None = None  # of that sensor
    warnings: tuple[str, ...] = ()

    @cached_property
    def series(self) -> dict[str, Array]:
        """The rows' numbers by name, as arrays."""
        columns = zip(Row._fields, zip(*self.rows, strict=True), strict=True)
        return {name: np.array(values, dtype=float) for name, values in columns if name not in ("status", "wind")}

    @cached_property
    def closest(self) -> Scene | None:
        """The moment of least clearance, or with nothing solid, of least separation; None in an empty sky."""
        near = [scene for scene in self.scenes if scene.row.nearness < (math.inf, math.inf)]
        return min(near, key=lambda scene: scene.row.nearness, default=None)

    @property
    def only_separation(self) -> bool:
        """Whether all that was met were volumes of separation."""
        return self.closest is not None and math.isinf(self.closest.row.clearance)

    @property
    def override_fraction(self) -> float:
        """Of the steps that gave a command."""
        steered = np.isfinite(self.series["commanded"])
        return float(self.series["overridden"][steered].sum() / max(steered.sum(), 1))

    @cached_property
    def climbs(self) -> bool:
        """Whether a climb or a descent was commanded."""
        return any(np.nan_to_num(self.series[name]).any() for name in ("commanded_climb", "recorded_climb"))

    @cached_property
    def has_heights(self) -> bool:
        """Whether height played a part, and so is worth showing."""
        met = (each for scene in self.scenes for each in (scene.movers, scene.volumes))
        return self.climbs or self.is_spatial or any(each.vertical is not None for each in met)

    @cached_property
    def surface_spacing(self) -> float:
        """The finest of the clouds' map; 0 without clouds."""
        return min(filter(None, (scene.view.surface_spacing for scene in self.scenes if scene.view)), default=0.0)

    @property
    def is_spatial(self) -> bool:
        """Whether it was flown on clouds, among solids or on a route with heights, and so has a side view."""
        return bool(self.surface_spacing or self.solids or self.route_heights)

    @property
    def maps(self) -> list[MapView]:
        """What the range scans had shown, in each scene that has a map."""
        return [scene.map for scene in self.scenes if scene.map]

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
