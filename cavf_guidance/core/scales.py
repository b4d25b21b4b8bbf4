"""Every length, time and gain of the guarded law, derived from the configuration. The constants are ratios."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.model import SLOWER, WEAKER

GENTLE = 0.76  # a planned stop uses this share of the acceleration, which is less than an escape may
SQUEEZED = 0.7  # of the cruise speed, in a gap that leaves no more than the margin
SIGMAS = 2.5  # standard deviations added to the margin
GAIN = 2.4  # K, in units of 1 / response
REACH_RESPONSES = 6.0  # an obstacle matters this many responses ahead,
REACH_RADII = 10.0  # and this many of its radii
AT_REST = 0.15  # of the airspeed: a slower obstacle will not get out of the way in time
MOST_PER_PERIOD = 0.5  # rad of turn, or share of an error mended, in one period: a sampled loop rings beyond it
MOST_TURN_PER_DELAY = 2.0  # rad; a faster turn is over before it can be checked
MOST_GAIN_PER_DELAY = 0.8  # leaves the loop about 45° of phase margin
LEAST_MARGIN = 0.1  # of the distance flown in the delay, which no prediction is better than
DRIFT_RESPONSES = 1.8  # that a craft which drifts may take to turn its back on a wall and set off
BUFFER_MARGINS, BUFFER_RESPONSES = 0.3, 0.025  # the field's tracking error, by margin and by distance in a response


class Scales(NamedTuple):
    speed: float  # the airspeed; for a craft that can hover, at least its cruise speed
    turn_rate: float  # the limit; for an ideal aircraft, what the sampling allows
    delay: float  # from seeing to turning, s
    response: float  # the delay and a radian of turn, s: the unit of all horizons
    gain: float  # K, 1/s
    margin: float  # what the guard keeps, m
    buffer: float  # what the field keeps on top, so that the guard is seldom needed, m


def derive(config: GuidanceConfig, speed: float, present: float | None = None) -> Scales:
    """A craft whose `present` speed is lower can turn faster, and so is given a higher gain."""
    delay = config.period + config.turn_lag + config.latency
    turn_rate = usable_turn_rate(config, speed)
    response = delay + 1 / turn_rate
    quickest = response if present is None else delay + 1 / usable_turn_rate(config, present)
    gain = config.gain or min(GAIN / quickest, MOST_PER_PERIOD / config.period, MOST_GAIN_PER_DELAY / delay)
    drift = config.velocity_error * (DRIFT_RESPONSES * response + config.brake_time) if config.law == "guarded" else 0.0
    margin = max(config.margin, LEAST_MARGIN * speed * delay) + drift
    buffer = BUFFER_MARGINS * margin + BUFFER_RESPONSES * speed * response
    return Scales(speed, turn_rate, delay, response, gain, margin, buffer)


def usable_turn_rate(config: GuidanceConfig, speed: float) -> float:
    delay = config.period + config.turn_lag + config.latency
    return min(config.turn_limit(speed), MOST_PER_PERIOD / config.period, MOST_TURN_PER_DELAY / delay)


def turn_radius(wind: complex, scales: Scales) -> float:
    """Over the ground and at its widest, which is downwind, with some of the turn limit to spare."""
    fastest = scales.speed + min(abs(wind), scales.speed)
    return fastest**2 / (scales.speed * WEAKER * scales.turn_rate)


def stopping_distance(config: GuidanceConfig, speed: float) -> float:
    """From seeing to standing, for a craft that is as weak and as slow to answer as an escape allows for."""
    return speed * _braking_delay(config) + speed * speed / (2 * WEAKER * config.max_acceleration)


def approach_speed(config: GuidanceConfig, distance: Any, final: Any = 0.0, share: float = GENTLE) -> Any:
    """The speed from which it slows to `final` within a distance, gently enough to leave the guard idle."""
    braking = share * config.max_acceleration
    lost = braking * _braking_delay(config)
    return (lost * lost + final * final + 2 * braking * distance) ** 0.5 - lost


def approach_distance(config: GuidanceConfig, speed: float) -> float:
    """The distance in which it slows to a stop as gently. Nothing further off can hold it below this speed."""
    return speed * _braking_delay(config) + speed * speed / (2 * GENTLE * config.max_acceleration)


def _braking_delay(config: GuidanceConfig) -> float:
    return config.period + SLOWER * (config.latency + config.brake_time / 2)


def look_ahead(config: GuidanceConfig, speed: float, scales: Scales) -> float:
    """How far a craft that can hover must know its way to be clear, to go on gaining speed."""
    soon = min(speed + config.max_acceleration * 2 * scales.delay, scales.speed)
    return stopping_distance(config, soon) * (WEAKER / GENTLE) + 2 * scales.margin


def gap_speed(room: Any, scales: Scales) -> Any:
    """How fast to pass with this much room beyond the margin. The error of tracking grows with the speed."""
    return scales.speed * (SQUEEZED + (1 - SQUEEZED) * (room + abs(room)) / (2 * scales.buffer))


def sensing_range(config: GuidanceConfig, speed: float, obstacle_speed: float) -> float:
    """The distance to a surface from which the aircraft can still turn along a wall that comes at it, or stop."""
    scales = derive(config, speed)
    delay, radian = SLOWER * scales.delay, 1 / (WEAKER * scales.turn_rate)
    own, other = speed * (delay + radian), obstacle_speed * (delay + radian * math.pi / 2)
    if config.hovers and not obstacle_speed:
        own = min(own, stopping_distance(config, speed))
    return own + other + scales.margin + SIGMAS * config.position_sigma
