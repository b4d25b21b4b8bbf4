"""The truth of one scenario, and its referee. Whoever drives it supplies the aircraft's turn rate, speed and climb."""

from __future__ import annotations

import dataclasses
import functools
import math
from dataclasses import dataclass, field

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.guidance import Guidance, Report
from cavf_guidance.core.inputs import Array, Flags, Obstacles, VehicleState
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.wind import heading_for_course
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.clearance import is_near_collision, least_to_cylinders, zone_clearance
from cavf_guidance.sim.scenario import ObstacleSpec, Scenario
from cavf_guidance.sim.sensor import Sensor
from cavf_guidance.sim.space.rig import Rig
from cavf_guidance.sim.space.shapes import Place
from cavf_guidance.sim.space.solids import Solids
from cavf_guidance.sim.traffic import Traffic
from cavf_guidance.sim.walls import Walls

COURSE_TOLERANCE = math.radians(10)
HEIGHT_TOLERANCE = 1.0  # m from the height of a route's last waypoint
TURN_PER_CHECK = 0.1  # rad: the judge takes the motion between two checks as straight
MOST_CHECKS = 32
SOLID, SEPARATION = "", "separation"  # the sources; the first is also that of a report passed without a name


@dataclass
class Flyer:
    """An aircraft with its task."""

    aircraft: Aircraft
    sensor: Sensor
    rig: Rig
    start: Point
    course: float
    guidance: Guidance | None  # None for the aircraft that the caller flies
    command: float = 0.0
    commanded_speed: float | None = None
    commanded_climb: float = 0.0
    commanded_sideways: float = 0.0
    arrived: bool = False
    judged_at: Place | None = None
    reports: dict[str, Report] = field(default_factory=dict)  # the latest of each source

    def state(self) -> VehicleState:
        a, error = self.aircraft, self.sensor.spec.wind_error
        wind = a.wind[0] + error[0], a.wind[1] + error[1]
        return VehicleState(a.x, a.y, a.travel, a.airspeed, wind, a.z, a.climb_rate, a.heading)

    def progress(self) -> float:
        a = self.aircraft
        return (a.x - self.start[0]) * math.cos(self.course) + (a.y - self.start[1]) * math.sin(self.course)

    def on_course(self) -> bool:
        east, north = self.aircraft.velocity
        return abs(wrap(math.atan2(north, east) - self.course)) < COURSE_TOLERANCE


def free_flight_time(scenario: Scenario) -> float:
    """How long the flight takes with nothing in the way, roughly so for a route."""
    speed, wind = scenario.aircraft.airspeed, scenario.wind

    def leg_time(course: float, length: float) -> float:
        heading, _ = heading_for_course(course, speed, wind)
        headway = speed * math.cos(heading - course) + wind[0] * math.cos(course) + wind[1] * math.sin(course)
        return length / max(headway, speed / 10)

    plane = scenario.aircraft
    stop_and_go = 0.0 if plane.min_speed is None else (speed - plane.min_speed) / plane.max_acceleration
    if scenario.distance is not None:
        return leg_time(scenario.course, scenario.distance) + stop_and_go
    points = np.array([scenario.aircraft.position, *scenario.places])
    legs = sum(leg_time(math.atan2(dy, dx), math.hypot(dx, dy)) for dx, dy in np.diff(points, axis=0))
    if scenario.heights:
        legs += float(np.abs(np.diff([plane.height, *scenario.heights])).sum()) / plane.max_climb_rate
    return legs + len(points) * (
        math.tau * (1 / plane.turn_limit(speed) + plane.turn_lag + plane.latency) + stop_and_go
    )


def new_guidance(scenario: Scenario) -> Guidance:
    """The guidance of any of the scenario's aircraft, as yet without a task."""
    guidance = Guidance(scenario.guidance_config())
    guidance.set_zones(scenario.zones)
    sources = [*[SOLID] * (scenario.reports_discs or bool(scenario.sensor.beams)), *scenario.cloud_sensors]
    guidance.watch(dict.fromkeys(sources, scenario.sensor_timeout()))
    return guidance


class World:
    """`outcome` is None in flight, then `arrived`, `skipped`, `contact`, `near_collision` or `late`."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.traffic = Traffic(scenario.obstacles)
        self.walls = Walls(scenario.walls, scenario.polygons)
        self.solids = scenario.solids()
        self.time, self.time_limit = 0.0, scenario.time_limit or 2 * free_flight_time(scenario)
        self.outcome: str | None = None
        self.route_end: str | None = None  # `arrived` or `skipped`; set by the caller, from the guidance's word
        start, course = scenario.aircraft.position, scenario.course
        if ahead := next((point for point in scenario.places if point != start), None):
            course = math.atan2(ahead[1] - start[1], ahead[0] - start[0])
        tasks = [(start, course), *((other.position, other.course) for other in scenario.others)]
        self.flyers = [self._flyer(number, *task) for number, task in enumerate(tasks)]
        self._others_due = 0.0
        self._offsets = self._all_offsets()
        self.separation = self.min_separation = math.inf  # to a volume of separation; negative inside one
        self.near_collision = False
        self.clearance = self.min_clearance = self._judge()  # now, and over the flight

    def _flyer(self, number: int, start: Point, course: float) -> Flyer:
        scenario, spec = self.scenario, self.scenario.aircraft
        heading = heading_for_course(course, spec.airspeed, scenario.wind)[0]
        guidance = new_guidance(scenario) if number else None
        if not number and spec.heading is not None:
            heading = spec.heading
        seed, carried = (scenario.seed, number), scenario.cloud_sensors
        aircraft = Aircraft(spec, start, heading, scenario.wind, tilts=bool(carried))
        return Flyer(aircraft, Sensor(scenario.sensor, seed), Rig(carried, seed), start, course, guidance)

    @property
    def aircraft(self) -> Aircraft:
        return self.flyers[0].aircraft

    def state(self) -> VehicleState:
        """The aircraft as its guidance is told it."""
        return self.flyers[0].state()

    def truth(self, viewer: int = 0, solid: bool = True) -> Obstacles:
        """All that exists now for one aircraft and is solid, or else is not: the other aircraft first, then the
        obstacles. An id is a place in that order, counting all obstacles, and those that have yet to appear."""
        positions, velocities, radii = self._bodies(viewer)
        traffic, others = self.traffic, np.full(len(self.flyers) - 1, np.nan)
        ids = np.flatnonzero(self._existing(solid))
        influence, sharpness = (np.append(others, own)[ids] for own in (traffic.influence_radii, traffic.sharpness))
        r_i, a = (None, None) if np.isnan(influence).all() and np.isnan(sharpness).all() else (influence, sharpness)
        vertical = self._vertical()[:, ids]
        z, climb_rates, half_heights = vertical if np.isfinite(vertical[2]).any() else (None, None, None)
        discs = positions[ids], radii[ids], velocities[ids], ids
        return Obstacles(*discs, r_i, a, self.time, False, solid, z, climb_rates, half_heights)

    def sense(self, viewer: int = 0) -> Report | None:
        """The sensor's report or scan of what is solid, or None between reports."""
        return (self.sense_all(viewer) or {}).get(SOLID)

    def sense_all(self, viewer: int = 0) -> dict[str, Report] | None:
        """The latest report of each source, as a step takes them, or None if none is new."""
        return self.flyers[viewer].reports if self.sense_new(viewer) else None

    def sense_new(self, viewer: int = 0) -> dict[str, Report]:
        """The reports, scans and clouds that arrive now, by source."""
        flyer, time = self.flyers[viewer], self.time
        swept = flyer.sensor.deliver(time, self._sweep(viewer) if flyer.sensor.beat.strikes(time) else None)
        new = {**(swept or {}), **flyer.rig.frames(time, flyer.aircraft, functools.partial(self._visible, viewer))}
        flyer.reports = {**flyer.reports, **new}
        return new

    def _sweep(self, viewer: int) -> dict[str, Report]:
        sensor, aircraft, truth = self.flyers[viewer].sensor, self.flyers[viewer].aircraft, self.truth(viewer)
        reports: dict[str, Report] = {}
        if sensor.spec.beams:
            reports[SOLID] = sensor.scan(aircraft, truth, self.walls, self.solids)
        elif self.scenario.reports_discs:
            reports[SOLID] = sensor.report(aircraft, truth)
        if not self.traffic.solid.all():  # no beam returns from a volume of separation, so it is always reported
            reports[SEPARATION] = sensor.report(aircraft, self.truth(viewer, solid=False))
        return reports

    @functools.cached_property
    def _standing(self) -> Solids:
        return Solids([*self.scenario.boxes, *self.scenario.rods, *self.walls.panels()], self.scenario.ground)

    def _visible(self, viewer: int) -> Solids:
        """All that stops a ray now."""
        (positions, _, radii), (heights, _, halves) = self._bodies(viewer), self._vertical()
        there = self._existing(True)
        return self._standing.with_columns(np.column_stack([positions, heights])[there], radii[there], halves[there])

    def add_obstacle(self, spec: ObstacleSpec) -> None:
        """Drop in an obstacle, which appears now."""
        self.traffic = Traffic([*self.traffic.specs, dataclasses.replace(spec, appears_at=self.time)])
        self._offsets = self._all_offsets()

    def advance(
        self,
        turn_rate: float,
        duration: float,
        speed: float | None = None,
        climb_rate: float = 0.0,
        sideways: float = 0.0,
    ) -> None:
        """Command, fly on and judge. After the outcome the aircraft flies on, and the verdict stands."""
        own = self.flyers[0]
        own.command, own.commanded_speed = turn_rate, speed
        own.commanded_climb, own.commanded_sideways = climb_rate, sideways
        self._steer_others()
        spec = self.scenario.aircraft
        fastest = max(max(abs(flyer.command), abs(flyer.aircraft.turn_rate)) for flyer in self.flyers)
        turn = min(fastest, spec.turn_limit(min(flyer.aircraft.airspeed for flyer in self.flyers))) * duration
        checks = min(1 + int(turn / TURN_PER_CHECK), MOST_CHECKS)
        self.clearance = self.separation = math.inf
        for _ in range(checks):
            for flyer in self.flyers:
                rates = flyer.commanded_speed, flyer.commanded_climb, flyer.commanded_sideways
                flyer.aircraft.advance(flyer.command, duration / checks, *rates)
            self.time += duration / checks
            self.clearance = min(self.clearance, self._judge())
        if self.outcome is None:
            self.min_clearance = min(self.min_clearance, self.clearance)
            self.outcome = self._verdict()

    def _steer_others(self) -> None:
        if self.time < self._others_due:
            return
        for number, flyer in enumerate(self.flyers):
            if flyer.guidance:
                self._others_due = self.time + flyer.guidance.config.period * (1 - 1e-6)
                command = flyer.guidance.step(self.time, flyer.state(), self.sense_all(number), flyer.course)
                flyer.command, flyer.commanded_speed = command.turn_rate, command.speed
                flyer.commanded_climb, flyer.commanded_sideways = command.climb_rate, command.sideways

    def _existing(self, solid: bool) -> Flags:
        traffic = self.traffic
        return np.append(
            np.full(len(self.flyers) - 1, solid), (traffic.appears_at <= self.time) & (traffic.solid == solid)
        )

    def _bodies(self, viewer: int) -> tuple[Array, Array, Array]:
        positions, velocities = self.traffic.at(self.time)
        others = [flyer.aircraft for number, flyer in enumerate(self.flyers) if number != viewer]
        if not others:
            return positions, velocities, self.traffic.radii
        return (
            np.vstack([[(other.x, other.y) for other in others], positions]),
            np.vstack([[other.velocity for other in others], velocities]),
            np.append([other.spec.radius for other in others], self.traffic.radii),
        )

    def _vertical(self) -> Array:
        """Heights, climb rates and half heights. The other aircraft have no top and no bottom."""
        others = np.repeat([[0.0], [0.0], [math.inf]], len(self.flyers) - 1, axis=1)
        return np.hstack([others, self.traffic.vertical_at(self.time)])

    def _all_offsets(self) -> list[tuple[float, Array, Array]]:
        offsets, heights = [], self._vertical()[0]
        for number, flyer in enumerate(self.flyers):
            positions, _, radii = self._bodies(number)
            offsets.append((self.time, np.column_stack([positions, heights]) - flyer.aircraft.place, radii))
        return offsets

    def _judge(self) -> float:
        """The least clearance of any aircraft since the last check. Separation is scored on the way."""
        earlier, self._offsets = self._offsets, self._all_offsets()
        appears_at = np.append(np.zeros(len(self.flyers) - 1), self.traffic.appears_at)
        halves = np.append(np.full(len(self.flyers) - 1, math.inf), self.traffic.half_heights)
        solid, volumes, least = self._existing(True), self._existing(False), math.inf
        for flyer, (then, before, _), (_, after, radii) in zip(self.flyers, earlier, self._offsets, strict=True):
            unborn = np.clip((appears_at - then) / max(self.time - then, 1e-300), 0, 1)[:, None]
            before = before + unborn * (after - before)
            least = min(least, least_to_cylinders(before[solid], after[solid], radii[solid], halves[solid]))
            if self.outcome is None and volumes.any():
                passing = before[volumes], after[volumes], radii[volumes], halves[volumes]
                self.separation = min(self.separation, least_to_cylinders(*passing))
                self.min_separation = min(self.min_separation, self.separation)
                self.near_collision |= self.separation < 0 and is_near_collision(*passing)
            here = flyer.aircraft.place
            least, flyer.judged_at = min(least, self.standing_clearance(flyer.judged_at or here, here)), here
        return least

    def standing_clearance(self, before: Place, after: Place) -> float:
        """The least to the zones, walls and solids on the straight way between two places."""
        to_zones = (zone_clearance(zone, before[:2], after[:2]) for zone in self.scenario.zones)
        to_solids = self.solids.clearance(before, after) if self.solids else math.inf
        return min(to_solids, self.walls.clearance(before[:2], after[:2]), *to_zones)

    def _verdict(self) -> str | None:
        if self.min_clearance < 0:
            return "contact"
        end = self._end()
        return "near_collision" if end and self.near_collision else end

    def _end(self) -> str | None:
        distance = self.scenario.distance
        if distance is None and self.route_end:
            off = max((abs(self.aircraft.z - height) for height in self.scenario.heights[-1:]), default=0.0)
            if self.route_end == "skipped" or off <= HEIGHT_TOLERANCE:
                return self.route_end
        for flyer in self.flyers:
            flyer.arrived |= distance is not None and flyer.progress() >= distance and flyer.on_course()
        if all(flyer.arrived for flyer in self.flyers):
            return "arrived"
        return "late" if self.time >= self.time_limit else None
