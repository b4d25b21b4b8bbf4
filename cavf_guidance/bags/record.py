"""A simulated flight as the bag that recording the two nodes would give."""

from __future__ import annotations

import contextlib
import dataclasses
import json
from collections.abc import Iterator
from pathlib import Path

from cavf_guidance.bags import PARAMETERS_TOPIC, messages
from cavf_guidance.bags.messages import BODY_FRAME, FRAME, Message
from cavf_guidance.bags.writer import BagWriter, new_bag
from cavf_guidance.core.guidance import Guidance
from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.drawing import scene
from cavf_guidance.launching.simulation import cloud_topic, guidance_parameters, scan_frame
from cavf_guidance.sim.flight import Sample
from cavf_guidance.sim.scenario import Scenario
from cavf_guidance.sim.space.shapes import Place
from cavf_guidance.sim.world import World, free_flight_time
from cavf_guidance.supervisor import health
from cavf_guidance.supervisor.settings import NodeSettings
from cavf_guidance.supervisor.states import State, Tick

START = 1.0  # s on the bag's clock: to ROS, a stamp of zero means "now"
DRAWINGS = 200  # about; more of them would take longer than the flight itself


class FlightRecorder:
    """A watcher for `sim.flight.fly`."""

    def __init__(self, bag: BagWriter, scenario: Scenario) -> None:
        self._bag, self._scenario = bag, scenario
        self._trail: list[Place] = []
        self._drawing_period = max(NodeSettings.marker_period, free_flight_time(scenario) / DRAWINGS)
        self._drawing_due = 0.0
        parameters = {**dataclasses.asdict(scenario.guidance_config()), **guidance_parameters(scenario)}
        latched: dict[str, Message] = {PARAMETERS_TOPIC: ("std_msgs/msg/String", {"data": json.dumps(parameters)})}
        if scenario.zones:
            latched["/zones"] = messages.zones(scenario.zones)
        if scenario.cloud_sensors:
            latched["/tf_static"] = messages.mountings(scenario.cloud_sensors)
        if scenario.route:
            latched["/route"] = messages.route(START, scenario.poses())
        else:
            latched["/desired_course"] = messages.number(scenario.course)
        for topic, message in latched.items():
            bag.write(topic, START, message, latched=True)

    def __call__(self, sample: Sample, world: World, guidance: Guidance) -> None:
        time, state, command = START + sample.time, sample.state, sample.command
        (yaw, *tilt), scenario = world.aircraft.attitude, self._scenario
        sent = {"/wind": messages.wind(time, state.wind)}
        if isinstance(sample.report, RangeScan):
            sent["/scan"] = messages.scan(time, sample.report, yaw, scan_frame(BODY_FRAME, scenario))
        if discs := [report for report in (sample.report, sample.separation) if isinstance(report, Obstacles)]:
            sent["/obstacles"] = messages.cloud(START + (discs[0].stamp or 0.0), discs)
        for name, cloud in sample.clouds.items():
            sent[f"/{cloud_topic(name)}"] = messages.points(time, cloud, scenario.cloud_sensors[name], name)
        sent["/odom"] = messages.odometry(time, world.aircraft)
        sent["/tf"] = messages.transform(time, FRAME, BODY_FRAME, state.x, state.y, yaw, state.z, *tilt)
        sent["/cmd_vel"] = messages.command(
            time, command.speed, command.turn_rate, command.climb_rate, command.sideways
        )
        sent["/field_heading"] = messages.number(command.field_heading)
        tick = Tick(State.ACTIVE, "", command, state, scenario.aircraft.airspeed)
        values = {
            "state": str(tick.state),
            **health.command_values(command),
            "warnings": " | ".join(command.warnings),
        }
        sent["/diagnostics"] = messages.diagnostics(time, health.level(tick), scene.status_line(tick), values)
        if sample.time >= self._drawing_due:
            self._drawing_due = sample.time + self._drawing_period * (1 - 1e-6)
            sent["/markers"] = self._drawing(sample, tick, guidance)
        for topic, message in sent.items():
            self._bag.write(topic, time, message)

    def _drawing(self, sample: Sample, tick: Tick, guidance: Guidance) -> Message:
        here, progress, scenario = (
            (sample.state.x, sample.state.y, sample.state.z),
            sample.command.route,
            self._scenario,
        )
        self._trail.append(here)
        ahead = scenario.route[progress.target :] if progress and not progress.finished else ()
        shown = scene.Scene(
            tick,
            guidance.view(),
            FRAME,
            here,
            tick.top_speed,
            self._trail,
            ahead[: scene.MOST_WAYPOINTS],
            scenario.zones,
            scenario.route,
            guidance.config.law,
        )
        return messages.drawing(scene.figures(shown), sample.state.z, shown.layer)


@contextlib.contextmanager
def recording(path: Path, scenario: Scenario) -> Iterator[FlightRecorder]:
    with new_bag(path) as bag:
        yield FlightRecorder(bag, scenario)
