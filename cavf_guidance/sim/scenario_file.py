"""Scenarios from files and to files."""

from __future__ import annotations

import dataclasses
import math
import os
import reprlib
from pathlib import Path
from typing import Any, TypeVar

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import build, declared, unknown_name
from cavf_guidance.core.world.zones import Circle, Polygon
from cavf_guidance.files.shipped import config_folder
from cavf_guidance.files.text import FilePath, read_text, refusal
from cavf_guidance.files.yaml_file import Table, dump_yaml, parse_yaml
from cavf_guidance.missions.mission import is_ground_station_file, parse_mission
from cavf_guidance.sim.mission_scenario import mission_scenario
from cavf_guidance.sim.scenario import (
    AircraftSpec,
    Manoeuvre,
    ObstacleSpec,
    OtherAircraft,
    PolygonSpec,
    Scenario,
    SensorSpec,
    WallSpec,
)
from cavf_guidance.sim.space.sensors import DepthCamera, Lidar
from cavf_guidance.sim.space.shapes import Box, Ground, Rod
from cavf_guidance.sim.world import free_flight_time

T = TypeVar("T")
VERSION = 1
MAX_STEPS = 1_000_000
MAX_WORK = 1_000_000_000  # steps, times obstacles, edges and beams, times aircraft
MAX_EDGES = 100_000  # of all walls and polygons
MAX_ENTRIES = {"zones": 1000, "others": 100, "manoeuvres": 1000}  # any other list is limited by the file format
LEVEL = "altitudes, so the flight is level; cavf simulate --use-heights flies them"
SECTIONS = {
    "aircraft": AircraftSpec,
    "sensor": SensorSpec,
    "camera": DepthCamera,
    "lidar": Lidar,
    "ground": Ground,
    "guidance": GuidanceConfig,
}
LISTS = {
    "obstacles": ObstacleSpec,
    "walls": WallSpec,
    "polygons": PolygonSpec,
    "boxes": Box,
    "rods": Rod,
    "zones": Polygon,
    "others": OtherAircraft,
}
KEYS = ("version", *(field.name for field in dataclasses.fields(Scenario)))


def shipped_scenarios() -> dict[str, Path]:
    """The files of the scenarios that ship with the package, by name."""
    return {path.stem: path for path in sorted((config_folder() / "scenarios").glob("*.yaml"))}


def load_scenario(name_or_path: FilePath, fence: FilePath | None = None) -> Scenario:
    """A shipped scenario by its name, a scenario file, or a ground-station mission with an optional fence file."""
    return read_scenario(name_or_path, fence)[0]


def read_scenario(
    name_or_path: FilePath, fence: FilePath | None = None, airframe: str | None = None, heights: bool = False
) -> tuple[Scenario, tuple[str, ...]]:
    """As `load_scenario`, with the lines that list what a mission holds but is not flown. `heights` are a mission's."""
    path = _find(name_or_path)
    text = read_text(path)
    if not is_ground_station_file(path, text):
        scenario = _Reader(path).scenario(parse_yaml(text, path))
        if fence:
            raise refusal(path, "", "a scenario has no latitudes to place a fence file by; list the fence under zones")
        if airframe:
            raise refusal(path, "", "a scenario has its own aircraft; an airframe is for ground-station files")
        if heights:
            raise refusal(path, "", "a scenario's route has its own heights; --use-heights is for ground-station files")
        return scenario, ()
    mission = parse_mission(text, path, fence, heights)
    return mission_scenario(mission, airframe), (*mission.not_flown, *[LEVEL] * (not heights))


def scenario_text(scenario: Scenario) -> str:
    """YAML that loads as the very same scenario."""
    return dump_yaml({"version": VERSION, "name": scenario.name, **_plain(scenario)})


def save_scenario(scenario: Scenario, path: FilePath, overwrite: bool = False) -> None:
    """Write a scenario file, and any folder that it needs."""
    text = scenario_text(scenario)
    if os.path.lexists(path) and not overwrite:
        raise refusal(path, "", "is already there; remove it or choose another name")
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_bytes(text.encode())
    except OSError as error:
        raise refusal(path, "", f"cannot be written: {error.strerror}") from None


def check_length(scenario: Scenario) -> None:
    """Refuse a flight that would take hours to simulate: most often a slip in a unit."""
    seconds, period = scenario.time_limit or 2 * free_flight_time(scenario), scenario.guidance_config().period
    edges = sum(len(wall.points) - 1 for wall in scenario.walls) + sum(len(p.vertices) for p in scenario.polygons)
    if edges > MAX_EDGES:
        cause = f"the walls and polygons have {edges:,} edges; the limit is {MAX_EDGES:,}"
        raise InputError(cause, "walls" if scenario.walls else "polygons")
    beams = (scenario.sensor.beams or 0) + sum(math.prod(sensor.grid) for sensor in scenario.cloud_sensors.values())
    bodies = sum(1 + len(spec.manoeuvres) for spec in scenario.obstacles) + len(scenario.others) + edges + beams
    bodies += len(scenario.boxes) + len(scenario.rods)
    most = min(MAX_STEPS, MAX_WORK // max(bodies * (1 + len(scenario.others)), 1))
    if seconds / period > most:
        among = f" among so many obstacles{' and beams' * bool(beams)}" if most < MAX_STEPS else ""
        key = "time_limit" if scenario.time_limit else "route" if scenario.route else "distance"
        raise InputError(
            f"a flight of up to {seconds:.4g} s in steps of {period:g} s is over the limit of {most:,} steps{among}; "
            f"shorten the {key} or lengthen the guidance's period",
            key,
        )


def _find(name_or_path: FilePath) -> FilePath:
    """A shipped name wins over a file without an extension, which ./name still reaches."""
    name = os.fspath(name_or_path)
    if os.path.dirname(name) or os.path.splitext(name)[1]:
        return name_or_path
    shipped = shipped_scenarios()
    if name not in shipped and not os.path.exists(name):
        raise unknown_name(name, shipped, "scenario")
    return shipped.get(name, name_or_path)


class _Reader:
    """Builds each part of a scenario, and adds the place to any error."""

    def __init__(self, path: FilePath) -> None:
        self.path = path

    def scenario(self, top: Any) -> Scenario:
        if not isinstance(top, Table):
            cause = "neither a scenario (YAML, with keys such as 'aircraft:') nor a mission (.plan or 'QGC WPL 110')"
            raise refusal(self.path, "line 1", cause)
        version = top.pop("version", VERSION)
        if version != VERSION:
            newer = isinstance(version, int) and version > VERSION
            cause = f"{version} needs a newer cavf_guidance; upgrade it" if newer else f"must be {VERSION}"
            raise self._refusal(top, "", InputError(f"version {cause}", "version"))
        for key in top:
            if key not in KEYS:
                raise self._refusal(top, "", unknown_name(key, KEYS, "key"))
        if "aircraft" not in top:
            raise self._refusal(top, "", InputError("aircraft is missing; add, say, 'aircraft: {airspeed: 20}'"))

        values = {"name": Path(self.path).stem, **top}
        for key, cls in SECTIONS.items():
            if key in top:
                values[key] = self._build(cls, top[key], top, key, key)
        values["guidance"] = {name: getattr(values["guidance"], name) for name in top.get("guidance", ())}
        for key in LISTS:
            values[key] = self._entries(top, key)
        try:
            scenario = Scenario(**values)
            check_length(scenario)
        except InputError as error:
            raise self._refusal(top, "", error) from None
        return scenario

    def _entries(self, top: Table, key: str, within: str = "") -> tuple[Any, ...]:
        entries = top.get(key, [])
        if not isinstance(entries, list):
            raise self._refusal(top, "", InputError(f"{key} must be a list; begin each entry with '- '", key))
        if key in MAX_ENTRIES and len(entries) > MAX_ENTRIES[key]:
            cause = f"{key} has {len(entries):,} entries; the limit is {MAX_ENTRIES[key]:,}"
            raise self._refusal(top, "", InputError(cause, key))
        return tuple(
            self._build(_kind(key, entry), entry, top, key, f"{within}{key}[{i}]") for i, entry in enumerate(entries)
        )

    def _build(self, cls: type[T], table: Any, top: Table, key: str, where: str) -> T:
        if not isinstance(table, Table):
            cause = f"{where} must be keys with values, each as 'key: value', not {reprlib.repr(table)}"
            raise self._refusal(top, "", InputError(cause, key))
        inner = {}
        if cls is ObstacleSpec and "manoeuvres" in table:
            inner["manoeuvres"] = self._entries(table, "manoeuvres", f"{where}.")
        try:
            return build(cls, {**table, **inner})
        except InputError as error:
            raise self._refusal(table, where, error) from None

    def _refusal(self, table: Table, where: str, error: InputError) -> InputError:
        line = table.lines.get(error.key or "", table.line)
        return refusal(self.path, f"line {line}, {where}" if where else f"line {line}", error)


def _kind(key: str, entry: Any) -> type:
    circular = isinstance(entry, Table) and entry.keys() & (declared(Circle).keys() - {"keep_in"})
    return Circle if key == "zones" and circular else Manoeuvre if key == "manoeuvres" else LISTS[key]


def _plain(value: Any) -> Any:
    """Dataclasses as mappings without their defaults, and tuples as lists."""
    if dataclasses.is_dataclass(value):
        given = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
        return {field.name: _plain(item) for field, item in given if item != field.default}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return dict(value) if isinstance(value, dict) else value
