"""The log of a scenario that was flown elsewhere, as by the nodes, from its track."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import Point
from cavf_guidance.report.log import FlightLog, Row, gaps
from cavf_guidance.report.simulated import ScenarioRecorder
from cavf_guidance.sim.flight import guidance_for
from cavf_guidance.sim.scenario import Scenario
from cavf_guidance.sim.world import World


class TrackPoint(NamedTuple):
    time: float  # on the scenario's clock
    x: float
    y: float
    heading: float  # the nose's
    turn_rate: float  # as flown
    commanded: float  # NaN before the first command
    field_heading: float  # likewise
    overridden: bool = False
    others: tuple[Point, ...] = ()  # where the other aircraft are
    speed: float | None = None  # as flown; by default, the scenario's
    commanded_speed: float = math.nan
    status: str = ""
    z: float = 0.0
    climb_rate: float = 0.0
    commanded_climb: float = math.nan
    sideways: float = 0.0  # as flown
    lean: complex = 0j  # as an `Aircraft` has it


def log_of_track(
    scenario: Scenario,
    points: Sequence[TrackPoint],
    outcome: str,
    min_clearance: float,
    min_separation: float = math.inf,
) -> FlightLog:
    """The curves are the track's own. The field is found again, by leading a guidance along the track."""
    if not points:
        raise InputError("the track is empty, so there is nothing to draw")
    world, guidance, recorder = World(scenario), guidance_for(scenario), ScenarioRecorder(scenario)
    course = None if scenario.route else scenario.course
    for point in points:
        _place(world, point)
        guidance.step(point.time, world.state(), world.sense_all(), course)
        aircraft = world.aircraft
        pose = (point.x, point.y, aircraft.travel, aircraft.airspeed)
        row = Row(point.time, *pose, point.turn_rate, point.commanded, point.field_heading, math.inf, point.overridden)
        row = row._replace(z=point.z, climb_rate=point.climb_rate, commanded_climb=point.commanded_climb)
        row = row._replace(separation=float(gaps(world.truth(solid=False), row).min(initial=math.inf)))
        row = row._replace(slip=aircraft.heading - aircraft.travel)
        standing = world.standing_clearance(aircraft.place, aircraft.place)
        clearance = float(gaps(world.truth(), row).min(initial=standing))
        row = row._replace(
            clearance=clearance, wind=scenario.wind, commanded_speed=point.commanded_speed, status=point.status
        )
        recorder.note(row, world, guidance, point is points[-1])
    return recorder.log(outcome, min_clearance, min_separation)


def _place(world: World, point: TrackPoint) -> None:
    elapsed, world.time = point.time - world.time, point.time
    world.aircraft.x, world.aircraft.y, world.aircraft.heading = point.x, point.y, point.heading
    world.aircraft.z, world.aircraft.climb_rate = point.z, point.climb_rate
    world.aircraft.sideways, world.aircraft.lean = point.sideways, point.lean
    if point.speed is not None:
        world.aircraft.speed = point.speed
    for flyer, (x, y) in zip(world.flyers[1:], point.others, strict=False):
        other = flyer.aircraft
        if elapsed > 0:
            other.heading = math.atan2(y - other.y - other.wind[1] * elapsed, x - other.x - other.wind[0] * elapsed)
        other.x, other.y = x, y
