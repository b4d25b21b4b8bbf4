"""The guidance node's diagnostics, as plain values."""

from __future__ import annotations

import math

from cavf_guidance.core.command import Command, Status
from cavf_guidance.messages.look_out import conflict_values
from cavf_guidance.supervisor.heights import limits
from cavf_guidance.supervisor.states import State, Tick
from cavf_guidance.supervisor.supervisor import Supervisor

OK, WARN, ERROR = 0, 1, 2
WAITING = (
    State.WATCHING,
    State.WAITING_FOR_CLOCK,
    State.WAITING_FOR_ODOM,
    State.WAITING_FOR_OBSTACLES,
    State.WAITING_FOR_ORIGIN,
    State.WAITING_FOR_TASK,
)
GRAVE = (Status.NO_ESCAPE, Status.INSIDE_OBSTACLE)
EPISODE_GAP = 2.0  # s: a status that returns sooner has flickered, and is no news


class Episodes:
    """Tells when a status begins to hold."""

    def __init__(self, status: Status) -> None:
        self._status, self._held_at = status, -math.inf

    def begins(self, tick: Tick, now: float) -> bool:
        if tick.command is None or tick.command.status is not self._status:
            return False
        last, self._held_at = self._held_at, now
        return abs(now - last) > EPISODE_GAP


def level(tick: Tick, has_turn_limit: bool = True) -> int:
    if tick.state is State.WATCHING:
        return OK
    if tick.command is None:
        return WARN if tick.state in WAITING else ERROR
    if tick.command.status in GRAVE or tick.state is State.HOLDING:
        return ERROR
    usual = tick.command.status in (Status.CLEAR, Status.AVOIDING, Status.GUARDING)
    if tick.command.route and tick.command.route.finished:
        usual &= tick.command.route.arrived
    return OK if usual and has_turn_limit and tick.state is State.ACTIVE else WARN


def command_values(command: Command) -> dict[str, str]:
    shown = {
        "status": str(command.status),
        "overridden": str(command.overridden).lower(),
        "clearance": f"{command.clearance:.2f}",
        "commanded_speed": f"{command.speed:.2f}",
    }
    if route := command.route:
        shown.update(
            route="arrived" if route.arrived else "skipped" if route.finished else "under_way",
            waypoint="finished" if route.finished else str(route.target),
            waypoints_reached=str(len(route.reached)),
            waypoints_skipped=str(len(route.skipped)),
        )
    return shown


def sensing_ranges(supervisor: Supervisor, airspeed: float) -> tuple[float, float]:
    """The range that this aircraft needs for a still obstacle, and for one that meets it at its own speed."""
    return supervisor.guidance.sensing_range(airspeed), supervisor.guidance.sensing_range(airspeed, airspeed)


def values(supervisor: Supervisor, tick: Tick, now: float) -> dict[str, str]:
    inputs, command = supervisor.inputs, tick.command
    shown = {"state": str(tick.state), "cause": tick.cause, "law": supervisor.guidance.config.law}
    if (min_speed := supervisor.guidance.config.min_speed) is not None:  # the bridge reads it
        shown["min_speed"] = repr(float(min_speed))
    if allowed := limits(supervisor.guidance.config):
        shown.update(floor=f"{allowed[0]:.1f}", ceiling=f"{allowed[1]:.1f}")
        if command and tick.vehicle:
            shown.update(height=f"{tick.vehicle.z:.1f}", commanded_climb_rate=f"{command.climb_rate:.2f}")
    if command:
        still, head_on = sensing_ranges(supervisor, tick.top_speed)
        shown.update(
            command_values(command),
            obstacles=str(sum(map(len, supervisor.reports.values()))),
            needed_sensing_range=f"{still:.1f}",
            needed_sensing_range_head_on=f"{head_on:.1f}",
        )
    if conflict := supervisor.conflict:
        shown.update(conflict_values(conflict))
    stamps = {"odom": inputs.pose.stamp if inputs.pose else None, **inputs.required()}
    shown.update({f"{topic}_age": "never" if t is None else f"{max(now - t, 0):.3f}" for topic, t in stamps.items()})
    for topic, cloud in inputs.clouds.reports().items():
        width, lowest, highest = map(math.degrees, cloud.view)
        shown[f"{topic}_view"] = f"{width:.0f}° wide, from {lowest:.0f}° to {highest:.0f}°, to {cloud.max_range:g} m"
    standing = sum(source.report.rejected for source in (inputs.map, inputs.markers) if source.report is not None)
    shown.update(bad_messages=str(inputs.bad_messages), bad_rows=str(inputs.bad_rows + standing))
    faults = [f"{topic}: {fault}" for topic, fault in inputs.faults.items()]
    shown["warnings"] = " | ".join(dict.fromkeys([*faults, *supervisor.notices.recent(now)]))
    return shown
