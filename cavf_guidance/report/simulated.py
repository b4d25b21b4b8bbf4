"""The log of a simulated flight."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from cavf_guidance.core.guidance import Guidance
from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.view import View
from cavf_guidance.report.log import FlightLog, Recorder, Row, row_of, subset
from cavf_guidance.sim.flight import Flight, Sample, fly
from cavf_guidance.sim.scenario import ObstacleSpec, Scenario
from cavf_guidance.sim.walls import Walls
from cavf_guidance.sim.world import World

Watch = Callable[[Sample, World, Guidance], object]


def _is_fixed(spec: ObstacleSpec) -> bool:
    return spec.solid and spec.height is None and not (any(spec.velocity) or spec.patrol or spec.appears_at)


class ScenarioRecorder(Recorder):
    knows_truth = True

    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        self.scenario = scenario
        self._moves = np.array([True] * len(scenario.others) + [not _is_fixed(s) for s in scenario.obstacles], bool)

    def look(self, world: World, guidance: Guidance) -> tuple[Obstacles, View]:
        truth = world.truth()
        return subset(truth, np.flatnonzero(self._moves[truth.ids])), guidance.view()

    def note(self, row: Row, world: World, guidance: Guidance, keep: bool = False) -> None:
        self.add(row, partial(self.look, world, guidance), keep, partial(world.truth, solid=False))

    def log(self, outcome: str, min_clearance: float, min_separation: float = math.inf) -> FlightLog:
        scenario = self.scenario
        fixed = [spec for spec in scenario.obstacles if _is_fixed(spec)]
        return FlightLog(
            name=scenario.name,
            description=scenario.description,
            config=scenario.guidance_config(),
            outcome=outcome,
            min_clearance=min_clearance,
            min_separation=min_separation,
            rows=tuple(self.rows),
            scenes=self.scenes,
            fixed=Obstacles([spec.position for spec in fixed], [spec.radius for spec in fixed]),
            walls=Walls(scenario.walls, scenario.polygons),
            solids=scenario.solids(),
            aircraft_ids=len(scenario.others),
            route=scenario.places,
            route_heights=scenario.heights,
            zones=scenario.zones,
            wind=scenario.wind,
            sensor_range=scenario.sensor.range,
            field_of_view=scenario.sensor.field_of_view,
        )


def fly_logged(scenario: Scenario, *watches: Watch) -> tuple[Flight, FlightLog]:
    """Fly a scenario, as `sim.flight.fly` does, and keep what the pictures need."""
    recorder = ScenarioRecorder(scenario)
    live: list[tuple[World, Guidance]] = []

    def record(sample: Sample, world: World, guidance: Guidance) -> None:
        live[:] = [(world, guidance)]
        row = row_of(sample.time, sample.state, sample.turn_rate, sample.command, sample.clearance)
        recorder.note(row._replace(separation=world.separation), world, guidance)
        for watch in watches:
            watch(sample, world, guidance)

    flight = fly(scenario, record)
    # The flight ends after its last sample, and that is where a contact is.
    (world, guidance), command = live[0], flight.samples[-1].command
    end = row_of(world.time, world.state(), world.aircraft.turn_rate, command, world.clearance)
    end = end._replace(commanded=math.nan, separation=world.separation)  # it is no step
    recorder.note(end, world, guidance, keep=True)
    log = recorder.log(flight.outcome, flight.min_clearance, flight.min_separation)
    warnings = tuple(flight.summary()["warnings"])
    return flight, dataclasses.replace(log, progress=command.route, warnings=warnings)
