"""A closed-loop flight of one scenario, and its record."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from cavf_guidance.core.command import Command
from cavf_guidance.core.guidance import Guidance, Report
from cavf_guidance.core.inputs import VehicleState
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.perception.range_cloud import RangeCloud
from cavf_guidance.sim.scenario import Scenario
from cavf_guidance.sim.world import SEPARATION, SOLID, World, new_guidance


@dataclass(frozen=True)
class Sample:
    """One step."""

    time: float
    state: VehicleState
    turn_rate: float  # as flown
    report: Report | None  # None between the sensor's reports, and in a finished flight
    command: Command
    clearance: float  # the true one: the least since the step before
    others: tuple[Point, ...] = ()  # where the other aircraft are
    separation: Report | None = None  # the volumes of separation that came with `report`
    clouds: Mapping[str, RangeCloud] = dataclasses.field(default_factory=dict)  # the new ones, by sensor


@dataclass(frozen=True)
class Flight:
    scenario: Scenario
    samples: tuple[Sample, ...]
    outcome: str  # arrived, skipped, contact, near_collision or late
    min_clearance: float
    duration: float
    min_separation: float = math.inf  # to a volume of separation; negative inside one

    def summary(self) -> dict[str, Any]:
        """The score, ready for JSON. `min_clearance` is None in an empty sky."""
        commands = [sample.command for sample in self.samples]
        summary = {
            "scenario": self.scenario.name,
            "law": self.scenario.guidance_config().law,
            "outcome": self.outcome,
            "min_clearance": self.min_clearance if math.isfinite(self.min_clearance) else None,
            "duration": self.duration,
            "max_turn_rate": max(abs(command.turn_rate) for command in commands),
            "override_fraction": sum(command.overridden for command in commands) / len(commands),
            "warnings": list(dict.fromkeys(warning for command in commands for warning in command.warnings)),
        }
        if self.scenario.aircraft.min_speed is not None:
            speeds = [sample.state.airspeed for sample in self.samples]
            summary.update(least_speed=min(speeds), mean_speed=sum(speeds) / len(speeds))
        if math.isfinite(self.min_separation):
            summary.update(min_separation=self.min_separation)
        if self.scenario.has_heights:
            heights = [sample.state.z for sample in self.samples]
            summary.update(least_height=min(heights), greatest_height=max(heights))
        if route := commands[-1].route:
            summary.update(waypoints_reached=len(route.reached), waypoints_skipped=len(route.skipped))
        return summary


def guidance_for(scenario: Scenario) -> Guidance:
    """The guidance of the scenario's aircraft, with its route and zones."""
    guidance = new_guidance(scenario)
    guidance.follow(scenario.task)
    return guidance


def steps(world: World, guidance: Guidance) -> Iterator[Sample]:
    """Fly to the outcome. While a sample is held, `world` and `guidance.view()` are those of its moment."""
    course = None if world.scenario.route else world.scenario.course
    while world.outcome is None:
        state, new = world.state(), world.sense_new()
        command = guidance.step(world.time, state, world.flyers[0].reports if new else None, course)
        clouds = {name: cloud for name, cloud in new.items() if isinstance(cloud, RangeCloud)}
        others = tuple((flyer.aircraft.x, flyer.aircraft.y) for flyer in world.flyers[1:])
        flown = world.time, state, world.aircraft.turn_rate
        yield Sample(*flown, new.get(SOLID), command, world.clearance, others, new.get(SEPARATION), clouds)
        if command.route and command.route.finished:
            world.route_end = "arrived" if command.route.arrived else "skipped"
        world.advance(command.turn_rate, guidance.config.period, command.speed, command.climb_rate, command.sideways)


def fly(scenario: Scenario, watch: Callable[[Sample, World, Guidance], object] | None = None) -> Flight:
    """Fly a scenario. `watch` is called at every step."""
    world, guidance, samples = World(scenario), guidance_for(scenario), []
    for sample in steps(world, guidance):
        samples.append(dataclasses.replace(sample, report=None, separation=None, clouds={}))  # or memory fills
        if watch:
            watch(sample, world, guidance)
    return Flight(scenario, tuple(samples), str(world.outcome), world.min_clearance, world.time, world.min_separation)
