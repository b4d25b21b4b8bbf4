"""The law as published: every obstacle in range, mixed by distance, followed by the tracking law."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from cavf_guidance.core.command import Goal, Status, Steering
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.field import Disc, Flow, obstacle_flow
from cavf_guidance.core.inputs import Array, Obstacles, VehicleState
from cavf_guidance.core.mixing import mix, mixing_weights
from cavf_guidance.core.steering import separation_gain, tracking_input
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


def disc_table(report: Obstacles, time: float, state: VehicleState, config: GuidanceConfig) -> Array:
    """One column for each obstacle, with the rows of a `Disc`."""
    table = np.empty((7, len(report)))
    table[:5] = report.columns
    if report.stamp is not None:
        table[:2] += (time - report.stamp) * table[2:4]
    if state.wind != (0.0, 0.0):
        table[2:4] -= np.reshape(state.wind, (2, 1))
    table[4] += config.margin
    radius, influence = table[4], table[5]
    influence[:] = config.influence_radius or 0.0
    if report.shapes is not None:
        np.copyto(influence, report.shapes[0], where=report.shapes[0] > 0)
    # An r_i that is unset, or inside the surface, is derived: the paper's 3 r_o, or the room that a turn needs.
    delay = 1 / config.turn_limit(state.airspeed) + config.turn_lag + config.latency + 5 * config.period
    np.copyto(influence, radius + np.maximum(2 * radius, 2 * state.airspeed * delay), where=influence <= radius)
    table[6] = config.sharpness or (influence - radius) / 2
    if report.shapes is not None:
        np.copyto(table[6], report.shapes[1], where=report.shapes[1] > 0)
    return table


def _in_range(table: Array, distance: Array) -> list[Disc]:
    return [Disc(*row) for row in table.T[distance < table[5]].tolist()]


def _heading_at(table: Array, speed: float, desired: float, config: GuidanceConfig, x: float, y: float) -> float:
    discs = _in_range(table, np.hypot(table[0] - x, table[1] - y))
    return paper_flow(x, y, speed, desired, discs, config).heading


class PaperLaw:
    """It keeps nothing between steps but the last one's table, for `view`."""

    def __init__(self, config: GuidanceConfig) -> None:
        self.config = config
        self._last: tuple[Array, VehicleState, float] = (np.empty((7, 0)), VehicleState(0, 0, 0, 1), 0.0)

    def steer(
        self, time: float, state: VehicleState, reports: Mapping[str, Obstacles], walls: Obstacles | None, goal: Goal
    ) -> Steering:
        config, speed, desired = self.config, state.airspeed, goal.free.heading
        tables = [disc_table(report, time, state, config) for report in reports.values()]
        table = tables[0] if len(tables) == 1 else np.hstack([np.empty((7, 0)), *tables])
        self._last = table, state, desired

        distance = np.hypot(table[0] - state.x, table[1] - state.y)
        gap = float((distance - table[4]).min(initial=math.inf))
        discs = _in_range(table, distance)
        flow = paper_flow(state.x, state.y, speed, desired, discs, config)
        turn_rate = tracking_input(state.heading, flow, paper_gain(config, speed, gap)) + goal.free.turn_rate

        status = Status.AVOIDING if discs else Status.CLEAR
        if any(math.hypot(disc.vx, disc.vy) >= speed for disc in discs):
            status = Status.OBSTACLE_TOO_FAST
        warnings = ("the paper's law does not guard zones; use law=guarded",) if walls else ()
        return Steering(turn_rate, flow, gap + config.margin, status, False, warnings)

    def view(self) -> View:
        table, state, desired = self._last
        radii = np.maximum(table[4] - self.config.margin, 0)
        obstacles = Obstacles(table[:2].T, radii, table[2:4].T + state.wind, None, table[5], table[6])
        return View(obstacles, partial(_heading_at, table, state.airspeed, desired, self.config))
