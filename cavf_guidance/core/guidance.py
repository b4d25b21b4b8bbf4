"""One step of guidance: state and obstacles in, a turn rate out."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.command import Command, Status
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import LATEST, Obstacles, VehicleState, finite
from cavf_guidance.core.paper import PaperLaw
from cavf_guidance.core.view import View
from cavf_guidance.core.wind import heading_for_course

STANDSTILL = 1e-6  # m/s: a field has no direction at zero speed


class Guidance:
    """Reads no clock, and gives the same commands for the same sequence of calls."""

    def __init__(self, config: GuidanceConfig | None = None) -> None:
        self._config = config or GuidanceConfig()
        self._course = 0.0
        self.reset()

    @property
    def config(self) -> GuidanceConfig:
        return self._config

    def configure(self, config: GuidanceConfig) -> None:
        """Change the configuration in flight. The route and the zones stay."""
        self._config = config
        self._law = PaperLaw(config)

    def reset(self) -> None:
        """Forget reports, tracks and past commands, as after a jump in the pose. The route and the zones stay."""
        self._law = PaperLaw(self._config)
        self._reports: Mapping[str, Obstacles] = {}

    def step(
        self,
        time: float,
        state: VehicleState,
        obstacles: Obstacles | Mapping[str, Obstacles] | None = None,
        desired_course: float | None = None,
    ) -> Command:
        """The command for this moment. `time` is in seconds, on any clock.

        `obstacles` is one report, or the latest report of each source by name, or None for nothing new. Passing the
        same object again is nothing new either. `desired_course` is over the ground; left out, the route decides, or
        else the course last given.
        """
        time = finite("time", time, LATEST)
        if desired_course is not None:
            self._course = finite("desired_course", desired_course)
        if obstacles is not None:
            self._reports = _by_source(obstacles)
        if state.airspeed < STANDSTILL:
            state = dataclasses.replace(state, airspeed=STANDSTILL)

        desired_heading, headway = heading_for_course(self._course, state.airspeed, state.wind)
        turn_rate, flow, clearance, status, overridden, warnings = self._law.steer(
            time, state, self._reports, desired_heading
        )
        if clearance < self._config.margin:
            status = Status.INSIDE_OBSTACLE if clearance < 0 else Status.INSIDE_MARGIN
        elif not headway and status is not Status.NO_ESCAPE:
            status = Status.WIND_TOO_STRONG
        if rejected := sum(report.rejected for report in self._reports.values()):
            warnings += (f"left out {rejected} obstacles with a negative radius or a number that is not finite",)
        limit = self._config.turn_limit(state.airspeed)
        turn_rate = min(max(turn_rate, -limit), limit)
        return Command(
            turn_rate, wrap(flow.heading), flow.turn_rate, clearance, status, overridden, self._course, None, warnings
        )

    def view(self) -> View:
        """The last step's obstacles, field and escape path."""
        return self._law.view()


def _by_source(obstacles: Obstacles | Mapping[str, Obstacles]) -> Mapping[str, Obstacles]:
    if isinstance(obstacles, Obstacles):
        return {"": obstacles}
    if isinstance(obstacles, Mapping) and all(isinstance(report, Obstacles) for report in obstacles.values()):
        return dict(obstacles)
    raise InputError(f"obstacles must be an Obstacles, or a mapping of them by source, not {type(obstacles).__name__}")
