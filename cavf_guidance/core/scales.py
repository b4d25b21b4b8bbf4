"""Every length, time and gain of the guarded law, derived from the facts of the aircraft. The constants are ratios."""

from __future__ import annotations

import math
from typing import NamedTuple

from cavf_guidance.core.config import GuidanceConfig

WEAKER = 0.8  # escapes are planned with this share of the turn limit,
SLOWER = 1.3  # and this multiple of the lag and dead time
SIGMAS = 2.5  # standard deviations added to the margin
GAIN = 2.4  # K, in units of 1 / response
REACH_RESPONSES = 6.0  # an obstacle matters this many responses ahead,
REACH_RADII = 10.0  # and this many of its radii
AT_REST = 0.15  # of the airspeed: a slower obstacle will not get out of the way in time


class Scales(NamedTuple):
    speed: float
    turn_rate: float  # the limit; for an ideal aircraft, what the sampling allows
    delay: float  # from seeing to turning, s
    response: float  # the delay and a radian of turn, s: the unit of all horizons
    gain: float  # K, 1/s
    margin: float  # what the guard keeps, m
    buffer: float  # what the field keeps on top, so that the guard is seldom needed, m


def derive(config: GuidanceConfig, speed: float) -> Scales:
    delay = config.period + config.turn_lag + config.latency
    turn_rate = min(config.turn_limit(speed), 0.5 / config.period, 2 / delay)
    response = delay + 1 / turn_rate
    gain = config.gain or min(GAIN / response, 0.5 / config.period, 0.8 / delay)
    margin = max(config.margin, 0.1 * speed * delay)
    return Scales(speed, turn_rate, delay, response, gain, margin, 0.3 * margin + 0.025 * speed * response)


def sensing_range(config: GuidanceConfig, speed: float, obstacle_speed: float) -> float:
    """The distance to a surface from which the aircraft can still turn along a wall that comes straight at it."""
    scales = derive(config, speed)
    delay, radian = SLOWER * scales.delay, 1 / (WEAKER * scales.turn_rate)
    own, other = speed * (delay + radian), obstacle_speed * (delay + radian * math.pi / 2)
    return own + other + scales.margin + SIGMAS * config.position_sigma
