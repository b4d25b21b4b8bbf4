"""The usual way to drive on a scan: an occupancy grid, a wavefront from the goal, and a dynamic window."""

from __future__ import annotations

import cmath
import math

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from cavf_guidance import GuidanceConfig, RangeScan, VehicleState

CELL = 0.25  # m
REPLAN = 0.5  # s between wavefronts
HIT, MISS, FULL = 2, 1, 6  # evidence that a return adds, that a beam through the cell takes away, and the most
COMFORT, CROWDED, BLOCKED = 1.2, 4.0, 1e3  # the cost of a cell rises by the second within the first, in m, of a surface
CARROT = 1.2, 0.6  # m and s: how far along the wavefront's path it aims
AIM_AFTER = 1.0  # s of turning, after which it should point at the carrot
SMOOTH, HASTE = 2.0, 1.5  # weights, against a radian of aim: of a squared change of turn, and of the cruise speed
SPEEDS, TURNS = np.linspace(0, 1, 9), np.linspace(-1, 1, 21)


class GridPilot:
    """It is given the bounds of the world, and takes everything for standing. The scan must go all round."""

    def __init__(self, config: GuidanceConfig, goal: complex, low: complex, high: complex) -> None:
        self.config, self.goal, self.low = config, goal, low
        self.shape = round((high - low).real / CELL), round((high - low).imag / CELL)
        columns, rows = np.indices(self.shape).reshape(2, -1)
        self.middles = low + CELL * (columns + 1j * rows)
        self.points = self.middles.copy()  # the last return in each cell, which is finer than the cell
        self.evidence, self.seen = np.zeros(len(rows), int), np.zeros(len(rows), bool)
        column, row = (sparse.diags([1.0, 1.0, 1.0], [-1, 0, 1], (size, size)) for size in self.shape)
        self.graph = sparse.kron(column, row, "csr")
        self.lengths = np.abs(self.middles[self.graph.indices] - self.middles.repeat(np.diff(self.graph.indptr)))
        self.planned, self.turn_rate, self.command = -math.inf, 0.0, (0.0, 0.0)

    def __call__(self, time: float, state: VehicleState, scan: RangeScan) -> tuple[float, float]:
        self._mark_and_clear(scan)
        if time - self.planned >= REPLAN - 1e-6:
            self.planned, self.onward = time, self._wavefront()
        self.turn_rate += (self.command[0] - self.turn_rate) * (
            1 - math.exp(-self.config.period / self.config.turn_lag)
        )
        self.command = self._dynamic_window(state)
        return self.command

    def _cells(self, points: np.ndarray | complex) -> np.ndarray:
        places = (np.asarray(points) - self.low) / CELL
        return np.ravel_multi_index(np.rint([places.real, places.imag]).astype(int), self.shape, mode="clip")

    def _mark_and_clear(self, scan: RangeScan) -> None:
        origin, ways = complex(*scan.origin), np.exp(1j * scan.angles)
        along = np.arange(0, scan.max_range, CELL)
        crossed = np.zeros_like(self.seen)
        crossed[self._cells((origin + ways[:, None] * along)[along < scan.ranges[:, None] - CELL])] = True
        self.evidence[crossed] = np.maximum(self.evidence[crossed] - MISS, 0)
        hit = scan.ranges <= scan.max_range
        cells = self._cells(points := origin + ways[hit] * scan.ranges[hit])
        self.evidence[cells], self.points[cells] = np.minimum(self.evidence[cells] + HIT, FULL), points
        self.seen |= crossed

    def _wavefront(self) -> np.ndarray:
        """For each cell, the next on the cheapest way to the goal. What has not been seen is hoped to be free."""
        room = ndimage.distance_transform_edt((self.evidence == 0).reshape(self.shape)).ravel() * CELL
        costs = 1 + CROWDED * np.maximum(1 - room / COMFORT, 0) + BLOCKED * (room <= self.config.margin)
        self.graph.data = self.lengths * costs[self.graph.indices]
        return dijkstra(self.graph, indices=int(self._cells(self.goal)), return_predecessors=True)[1]

    def _dynamic_window(self, state: VehicleState) -> tuple[float, float]:
        """The best turn and speed after which it can still stop, clear of all and within what it has seen."""
        config, here = self.config, complex(state.x, state.y)
        cell = int(self._cells(here))
        for _ in range(round((CARROT[0] + CARROT[1] * state.airspeed) / CELL)):
            cell = self.onward[cell] if self.onward[cell] >= 0 else cell
        error = cmath.phase((self.middles[cell] - here) * cmath.rect(1, -state.heading))
        turns, speeds = np.meshgrid(TURNS * config.turn_limit(state.airspeed), SPEEDS * config.cruise_speed)
        turns, speeds = turns.ravel(), speeds.ravel()
        paths = self._stops(state, turns, speeds)
        safe = self.seen[self._cells(paths)].all(axis=0)
        if len(points := self.points[self.evidence > 0]):
            tree = cKDTree(points.view(float).reshape(-1, 2))
            gaps = tree.query(paths[..., None].view(float), distance_upper_bound=config.margin)[0]
            safe &= gaps.min(axis=0) >= min(config.margin, gaps[0].min() - 1e-3)  # from within the margin, no nearer
        if not safe.any():
            return self.command[0], 0.0
        wanted = max(math.cos(error), 0) ** 2
        costs = np.abs(error - turns * AIM_AFTER) + SMOOTH * (turns - self.command[0]) ** 2
        costs += HASTE * np.abs(speeds / config.cruise_speed - wanted)
        best = np.where(safe, costs, math.inf).argmin()
        return float(turns[best]), float(speeds[best])

    def _stops(self, state: VehicleState, turns: np.ndarray, speeds: np.ndarray) -> np.ndarray:
        """By time and command: the way through the latency, two periods of the command, and a stop in that turn."""
        config, dt = self.config, self.config.period
        follow, most = 1 - math.exp(-dt / config.turn_lag), config.max_acceleration * dt
        latent = round(config.latency / dt)  # steps
        place, heading = np.full(len(turns), complex(state.x, state.y)), state.heading
        speed, rate, path = state.airspeed, self.turn_rate, []
        for step in range(latent + 4 + math.ceil(state.airspeed / most + 2 * config.turn_lag / dt)):
            turn, pace = self.command if step < latent else (turns, speeds if step < latent + 2 else 0.0)
            change, rate = np.clip(follow * (pace - speed), -most, most), rate + follow * (turn - rate)
            place = place + (speed + change / 2) * dt * np.exp(1j * (heading + rate * dt / 2))
            speed, heading = speed + change, heading + rate * dt
            path.append(place)
        return np.array(path)
