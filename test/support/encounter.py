"""A small aircraft model with height, apart from the simulator, and traffic to meet it with."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from cavf_guidance import Guidance, GuidanceConfig, Obstacles, VehicleState

RADIUS, HALF_HEIGHT, HEIGHT = 609.6, 76.2, 120.0
TOLD = {"period": 0.5, "turn_lag": 0.4, "margin": 5.0, "max_climb_rate": 2.5, "floor": 30.0, "ceiling": 220.0}


def plane(**changes):
    return Guidance(GuidanceConfig(**{"cruise_speed": 20.0, "max_turn_rate": 0.34, **TOLD, **changes}))


def copter(**changes):
    hovering = {"cruise_speed": 8.0, "min_speed": 0.0, "max_acceleration": 2.5, "max_turn_rate": 0.6}
    return plane(**{**hovering, **changes})


class Aircraft(NamedTuple):
    """Traffic that turns and climbs steadily."""

    place: complex
    velocity: complex
    height: float = HEIGHT
    climb_rate: float = 0.0
    turn_rate: float = 0.0
    radius: float = RADIUS
    half_height: float = HALF_HEIGHT

    def at(self, time):
        turn = self.turn_rate * np.asarray(time)
        run = self.velocity * time * np.sinc(turn / math.tau) * np.exp(0.5j * turn)
        return self.place + run, self.height + self.climb_rate * time

    def report(self, time):
        (place, height), velocity = self.at(time), self.velocity * cmath.rect(1, self.turn_rate * time)
        return Obstacles(
            *([[place.real, place.imag]], self.radius, [[velocity.real, velocity.imag]], [1]),
            stamp=time,
            solid=False,
            heights=height,
            half_heights=self.half_height,
            climb_rates=self.climb_rate,
        )


HEAD_ON = Aircraft(4800, -40)


class Flown(NamedTuple):
    times: np.ndarray
    places: np.ndarray
    heights: np.ndarray
    commands: list

    def separation(self, other):
        """The least, in sizes of its cylinder: above 1 it was never entered."""
        places, heights = other.at(self.times)
        return np.maximum(
            abs(places - self.places) / other.radius, abs(heights - self.heights) / other.half_height
        ).min()

    def each(self, name):
        return np.array([getattr(command, name) for command in self.commands])


def meet(guidance, traffic, duration=150, others=None, height=HEIGHT, climb_lag=1.0, wind=0j, **task):
    """Fly east from the origin. `others` gives the reports of further sources, for a time and a place."""
    config, here, heading, climb = guidance.config, 0j, 0.0, 0.0
    speed, rate, step, rows = config.cruise_speed, 0.0, config.period, []
    for time in np.arange(0, duration, step).tolist():
        reports = {str(j): one.report(time) for j, one in enumerate(traffic)} | (others(time, here) if others else {})
        state = VehicleState(here.real, here.imag, heading, speed, (wind.real, wind.imag), height, climb)
        command = guidance.step(time, state, reports, **task)
        rows.append((time, here, height, command))
        rate += (command.turn_rate - rate) * -math.expm1(-step / config.turn_lag)
        climb += (command.climb_rate - climb) * -math.expm1(-step / climb_lag)
        speed += min(max(command.speed - speed, -config.max_acceleration * step), config.max_acceleration * step)
        here += (cmath.rect(speed, heading + rate * step / 2) + wind) * step
        heading, height = heading + rate * step, height + climb * step
    *columns, commands = zip(*rows, strict=True)
    return Flown(*map(np.array, columns), list(commands))
