"""The guard: a command passes only if, after it, some manoeuvre still stays clear of every predicted obstacle."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.geometry import closest_approach
from cavf_guidance.core.guarded.manoeuvres import ALL, TURNS, Hazards, Manoeuvres, manoeuvres, trace
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.motion import Pose, dubins_step
from cavf_guidance.core.perception.prediction import Prediction
from cavf_guidance.core.scales import SLOWER, WEAKER, Scales

HORIZON = 2.5  # responses for which a straight piece must stay clear, beside the time to cross the obstacle
RELEASE = 0.3  # responses over which the controls go back to the field
SOON = 1.5  # responses of straight flight within which a second turn would come too late
LATER_WEIGHT = 0.03  # of the clearance beyond that, when no manoeuvre is clear
DOUBT_WAIVED = 0.8  # and the share of the allowance for noise that is then given up
AMPLE = 8.0  # buffers of room beyond which more is no better
TURN_COST = 0.1  # buffers of room that a radian less of turn is worth in a reserve, which then serves for longer
MARGIN_TIE = 0.02  # metres of room that a metre less inside a margin is worth
CHANGE_TIE, TURN_TIE = 0.05, 0.01  # buffers of room for a change of command by the turn limit, and for a radian of turn
RATE_STEP = 1.02  # turn rates are rounded down to its powers, so that a speed that wavers finds its table in the cache
SETTLING_LAGS = 4  # after this many lags a turn has begun or ended for all purposes


class Verdict(NamedTuple):
    turn_rate: float
    overridden: bool = False
    trapped: bool = False  # every manoeuvre ends in contact


class Reserve(NamedTuple):
    """The manoeuvre that was last found clear, and where it begins."""

    table: Manoeuvres
    choice: int
    pose: Pose


class Guard:
    def __init__(self) -> None:
        self._reserve: Reserve | None = None
        self._likely = 0  # the turn that last served, which is tried first
        self._override: float | None = None  # the last step's

    def check(
        self, command: float, prediction: Prediction, pose: Pose, config: GuidanceConfig, scales: Scales
    ) -> Verdict:
        """`pose` is where the command will begin to act."""
        speed, lag = scales.speed, SLOWER * config.turn_lag
        rate = RATE_STEP ** math.floor(math.log(WEAKER * scales.turn_rate, RATE_STEP))
        weak = manoeuvres(TURNS, rate, lag)
        # The field gets the controls back by degrees, or the two would throw the aircraft from side to side.
        eased = self._eased(command, config, scales)
        after = dubins_step(pose, speed, eased, lag, config.period + (SLOWER - 1) * config.latency)

        choice: int | None = 0
        if len(prediction.inflated) and not _straight_on_is_clear(prediction, pose, after, lag, scales):
            hazards = _hazards(prediction, rate, lag, after.time, scales)
            choice = self._escape_after(hazards, weak, pose, after, scales)
            if choice is None:
                return self._take_over(command, prediction, hazards, pose, rate, config, scales)
        self._reserve, self._override = Reserve(weak, choice or 0, after), None if eased == command else eased
        return Verdict(eased, eased != command)

    def _eased(self, command: float, config: GuidanceConfig, scales: Scales) -> float:
        if self._override is None:
            return command
        most = scales.turn_rate * config.period / (RELEASE * scales.response)
        return min(max(command, self._override - most), self._override + most)

    def _escape_after(self, hazards: Hazards, table: Manoeuvres, pose: Pose, after: Pose, scales: Scales) -> int | None:
        """A manoeuvre that is clear once the command has been flown, if there is one."""
        duration = after.time - pose.time
        offsets = hazards.offsets + hazards.velocities * pose.time - pose.position
        meanwhile = closest_approach(
            offsets, hazards.velocities - (after.position - pose.position) / duration, duration
        )
        if np.count_nonzero(meanwhile < hazards.inflated):
            return None
        if self._likely and hazards.room(table, slice(self._likely, self._likely + 1), after).min() >= 0:
            return self._likely
        rooms = hazards.room(table, ALL, after).min(axis=-1)
        if rooms.max() < 0:
            return None
        merit = np.minimum(rooms, AMPLE * scales.buffer) - TURN_COST * scales.buffer * np.abs(table.turns)
        self._likely = int(np.where(rooms >= 0, merit, -math.inf).argmax())
        return self._likely

    def _take_over(
        self,
        command: float,
        prediction: Prediction,
        hazards: Hazards,
        pose: Pose,
        rate: float,
        config: GuidanceConfig,
        scales: Scales,
    ) -> Verdict:
        """Begin the best manoeuvre now. It should be clear whether the aircraft turns as declared or worse."""
        lag = SLOWER * config.turn_lag
        turns = (*TURNS, self._turn_left_in_reserve(pose.heading + lag * pose.turn_rate))
        declared = manoeuvres.__wrapped__(turns, scales.turn_rate, config.turn_lag)
        weak = manoeuvres.__wrapped__(turns, rate, lag)
        rooms = hazards.room(declared, ALL, pose)

        merit = np.minimum(_least(np.minimum(rooms, hazards.room(weak, ALL, pose)), prediction), scales.buffer)
        if merit.max() < 0:
            merit = _merit_soon(prediction, hazards, declared, weak, pose, scales) + LATER_WEIGHT * merit
        merit -= _cost_of_staying(prediction, hazards, declared, pose, scales)
        rates = np.clip(declared.turns / (2 * config.period), -scales.turn_rate, scales.turn_rate)
        merit -= _cost_of_turning(declared, rates - (command if self._override is None else self._override), scales)

        best = int(merit.argmax())
        self._reserve, self._override = Reserve(declared, best, pose), float(rates[best])
        to_surfaces = rooms + (prediction.inflated - prediction.tracks.radius)
        return Verdict(self._override, True, trapped=bool(to_surfaces.min(axis=-1).max() < 0))

    def _turn_left_in_reserve(self, settled: float) -> float:
        """What remains of the last step's manoeuvre. With it among the choices, a proven escape is never lost."""
        if self._reserve is None:
            return 0.0
        table, choice, pose = self._reserve
        turn = float(table.turns[choice])
        return turn + wrap(pose.heading + float(table.carried[choice, -1]) * pose.turn_rate - settled)

    def path(self, scales: Scales, wind: complex) -> Plane:
        """The manoeuvre in reserve, over the ground and relative to the aircraft."""
        if self._reserve is None:
            return np.empty(0, complex)
        table, choice, pose = self._reserve
        times, points, velocities = (part[0] for part in trace(table, slice(choice, choice + 1), pose, scales.speed))
        straight = min(table.durations[choice, -1], HORIZON * scales.response)
        points = np.append(points, points[-1] + velocities[-1] * straight)
        return np.append(0, points + wind * np.append(times, times[-1] + straight))


def _least(rooms: Array, prediction: Prediction) -> Array:
    """Of each manoeuvre. An obstacle that the aircraft is inside of counts by the time to leave it instead."""
    return np.asarray(rooms[:, prediction.gaps >= 0].min(axis=-1, initial=math.inf))


def _merit_soon(
    prediction: Prediction, hazards: Hazards, declared: Manoeuvres, weak: Manoeuvres, pose: Pose, scales: Scales
) -> Array:
    """For when none is clear. What is soon and certain must not be traded for what is far off, or only doubtful."""
    soon = hazards._replace(horizons=np.full(len(prediction.gaps), SOON * scales.response))
    relief = DOUBT_WAIVED * (prediction.inflated - prediction.tracks.radius - scales.margin)
    likely, worse = (_least(soon.room(table, ALL, pose) + relief, prediction) for table in (declared, weak))
    return np.minimum((likely + np.minimum(likely, worse)) / 2, scales.buffer)


def _cost_of_staying(
    prediction: Prediction, hazards: Hazards, table: Manoeuvres, pose: Pose, scales: Scales
) -> Array | float:
    """From inside an obstacle the quickest way out decides; inside a margin it only breaks ties."""
    return (MARGIN_TIE if (prediction.gaps >= 0).all() else 1.0) * scales.speed * hazards.time_to_leave(table, pose)


def _cost_of_turning(table: Manoeuvres, changes: Array, scales: Scales) -> Array:
    """Breaks ties toward the command that is being flown, and then toward the smaller turn."""
    return scales.buffer * (CHANGE_TIE * (np.abs(changes) / scales.turn_rate) + TURN_TIE * np.abs(table.turns))


def _straight_on_is_clear(prediction: Prediction, pose: Pose, after: Pose, lag: float, scales: Scales) -> bool:
    """The usual case, checked with one ray: the line that the aircraft settles on, widened by how far off it is."""
    velocity = cmath.rect(scales.speed, after.heading + lag * after.turn_rate)
    settling = scales.speed * lag * lag * abs(after.turn_rate)
    stray = abs(after.position - pose.position - velocity * (after.time - pose.time)) + settling
    offsets = prediction.offsets - (after.position - velocity * after.time)
    durations = prediction.inflated * (2 / scales.speed) + (HORIZON * scales.response + after.time + 3 * lag)
    return not np.count_nonzero(
        closest_approach(offsets, prediction.velocities - velocity, durations) < prediction.inflated + stray
    )


def _hazards(prediction: Prediction, rate: float, lag: float, begins: float, scales: Scales) -> Hazards:
    speed = scales.speed
    turning_room = speed * (2 / rate + SETTLING_LAGS * lag + begins) + AMPLE * scales.buffer
    passing = closest_approach(
        prediction.offsets, prediction.velocities, math.tau / rate + SETTLING_LAGS * lag + begins
    )
    horizons = prediction.inflated * (2 / speed) + HORIZON * scales.response
    return Hazards(
        prediction.offsets,
        prediction.velocities,
        prediction.inflated,
        horizons,
        (passing < prediction.inflated + turning_room).nonzero()[0],
        speed,
    )
