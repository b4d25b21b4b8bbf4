"""The paper's law: every obstacle in range, mixed by distance, followed by the tracking law."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.command import Status
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Array, Indices, Obstacles, VehicleState
from cavf_guidance.core.law import Flow, Goal, Own, Steering
from cavf_guidance.core.model import Controls
from cavf_guidance.core.paper.field import Disc, obstacle_flow
from cavf_guidance.core.paper.mixing import mix, mixing_weights
from cavf_guidance.core.paper.steering import separation_gain, tracking_input
from cavf_guidance.core.view import View


def paper_flow(
    x: float, y: float, speed: float, desired_heading: float, discs: Sequence[Disc], config: GuidanceConfig
) -> Flow:
    """ψ_ca and u_m at a point, from the discs whose influence reaches it."""
    if not discs:
        return Flow(desired_heading, 0.0)
    gaps = [math.hypot(x - disc.x, y - disc.y) - disc.radius for disc in discs]
    weighted = [pair for pair in zip(discs, mixing_weights(gaps, config.switch_weight), strict=True) if pair[1]]
    flows = [obstacle_flow(x, y, speed, desired_heading, disc) for disc, _ in weighted]
    return mix(flows, [weight for _, weight in weighted], config.feedforward_weights == "exact")


def paper_gain(config: GuidanceConfig, speed: float, gap: float) -> float:
    """The given K, or the K from δ, or K(t) from the gap to the nearest surface."""
    if config.gain is not None:
        return config.gain
    # A sampled loop diverges past K · period = 2, and sooner with lag.
    cap = 1 / (config.period + 2 * (config.turn_lag + config.latency))
    separation = config.separation or gap
    if not 0 < separation < math.inf:
        return cap
    return min(cap, separation_gain(speed, separation, config.heading_tolerance))


class _Moment(NamedTuple):
    time: float
    state: VehicleState
    reports: Mapping[str, Obstacles]
    desired_heading: float


def _age(report: Obstacles, time: float) -> float:
    return 0.0 if report.stamp is None else max(time - report.stamp, 0.0)


def _influence_radius(given: float | None, radius: float, speed: float, config: GuidanceConfig) -> float:
    """An r_i that is unset, or inside the surface, is derived: the paper's 3 r_o, or the room that a turn needs."""
    if given and given > radius:
        return given
    response = 1 / config.turn_limit(speed) + config.turn_lag + config.latency + 5 * config.period
    return radius + 2 * max(radius, speed * response)


def _discs(report: Obstacles, rows: Indices, now: _Moment, config: GuidanceConfig) -> list[Disc]:
    """Rows of a report at the present time, with the margin added and with their r_i and a."""
    age = _age(report, now.time)
    (east, north), speed, discs = now.state.wind, now.state.airspeed, []
    columns = report.columns.T[rows].tolist()
    shapes = [(0.0, 0.0)] * len(columns) if report.shapes is None else np.nan_to_num(report.shapes.T[rows]).tolist()
    for (x, y, vx, vy, radius), (influence, sharpness) in zip(columns, shapes, strict=True):
        radius += config.margin
        influence = _influence_radius(influence or config.influence_radius, radius, speed, config)
        sharpness = sharpness or config.sharpness or (influence - radius) / 2
        discs.append(Disc(x + age * vx, y + age * vy, vx - east, vy - north, radius, influence, sharpness))
    return discs


def _nearby(report: Obstacles, now: _Moment, config: GuidanceConfig) -> tuple[float, list[Disc]]:
    """The least clearance, and the discs whose influence reaches the aircraft."""
    columns, x, y, speed = report.columns, now.state.x, now.state.y, now.state.airspeed
    moved = columns if report.stamp is None else columns[:2] + _age(report, now.time) * columns[2:4]
    east, north, radii = moved[0] - x, moved[1] - y, columns[4]
    distances = np.sqrt(east * east + north * north)
    gaps, widest = distances - radii, radii.item(radii.argmax()) + config.margin
    reach: Array | float = _influence_radius(config.influence_radius, widest, speed, config)
    if report.shapes is not None:
        reach = np.fmax(report.shapes[0], max(float(reach), _influence_radius(None, widest, speed, config)))
    discs = _discs(report, (distances < reach).nonzero()[0], now, config)
    return gaps.item(gaps.argmin()), [d for d in discs if math.hypot(d.x - x, d.y - y) < d.influence_radius]


def _heading_at(table: Array, speed: float, desired: float, config: GuidanceConfig, x: float, y: float) -> float:
    discs = [Disc(*row) for row in table[np.hypot(table[:, 0] - x, table[:, 1] - y) < table[:, 5]].tolist()]
    return paper_flow(x, y, speed, desired, discs, config).heading


class PaperLaw:
    """It keeps nothing between steps but the last one's inputs, for `view`."""

    def __init__(self) -> None:
        self._last = _Moment(0.0, VehicleState(0, 0, 0, 1), {}, 0.0)

    def steer(self, own: Own, reports: Mapping[str, Obstacles], goal: Goal, cruise: float, zones: bool) -> Steering:
        """It keeps no tracks, so it takes the reports as they are."""
        config, state, now = own.config, own.state, _Moment(own.time, own.state, reports, 0.0)
        x, y, speed = state.x, state.y, state.airspeed
        clearance, discs = math.inf, []
        for report in filter(None, reports.values()):
            least, nearby = _nearby(report, now, config)
            clearance = min(clearance, least)
            discs += nearby

        # The paper's ψ_d is constant. One that swung back to a route's line would change sides in mid-avoidance.
        free = Flow(goal.aim, 0.0) if discs and goal.time_to_go else goal.free
        self._last = _Moment(now.time, state, reports, free.heading)
        flow = paper_flow(x, y, speed, free.heading, discs, config)
        gain = paper_gain(config, speed, clearance - config.margin)
        turn_rate = tracking_input(state.heading, flow, gain) + free.turn_rate
        status = Status.AVOIDING if discs else Status.CLEAR
        if any(math.hypot(disc.vx, disc.vy) >= speed for disc in discs):
            status = Status.OBSTACLE_TOO_FAST
        if clearance < config.margin:
            status = Status.INSIDE_MARGIN if clearance >= 0 else Status.INSIDE_OBSTACLE
        warnings = ("the paper's law does not guard zones; use law=guarded",) if zones else ()
        limit = config.turn_limit(speed)
        return Steering(Controls(min(max(turn_rate, -limit), limit), cruise, 0.0), flow, clearance, status, warnings)

    def view(self, config: GuidanceConfig) -> View:
        now = self._last
        discs = [
            disc
            for report in filter(None, now.reports.values())
            for disc in _discs(report, np.arange(len(report)), now, config)
        ]
        table = np.array(discs).reshape(-1, len(Disc._fields))
        radii = np.maximum(table[:, 4] - config.margin, 0)
        obstacles = Obstacles(table[:, :2], radii, table[:, 2:4] + now.state.wind, None, table[:, 5], table[:, 6])
        return View(obstacles, partial(_heading_at, table, now.state.airspeed, now.desired_heading, config))
