"""Aircraft for the tests of the guard. They share no code with the package, and may be worse than it is told."""

import cmath
import math
from collections import deque
from dataclasses import dataclass

from cavf_guidance import VehicleState

SUBSTEPS = 5


def within(value, most):
    return value if abs(value) <= most else value * most / abs(value)


@dataclass
class Plant:
    """`facts` are those that the guidance is told. With a `weakness` of 1 it is as poor as the guarantee allows."""

    facts: dict
    weakness: float = 0.0
    place: complex = 0j
    z: float = 0.0
    nose: float = 0.0
    speed: float = 0.0
    wind: complex = 0j
    bias: complex = 0j  # by which it truly moves faster than its autopilot believes
    climb_lag: float = 0.5

    def __post_init__(self):
        self.share, slowness = 1 - 0.2 * self.weakness, 1 + 0.3 * self.weakness
        self.lag, self.tick = slowness * self.facts["turn_lag"], self.facts["period"] / SUBSTEPS
        self.air, self.push, self.rate, self.climb = cmath.rect(self.speed, self.nose), 0j, 0.0, 0.0
        self.waiting = deque([None] * math.floor(slowness * self.facts["latency"] / self.tick + 1e-9))

    def state(self):
        heading = cmath.phase(self.air) if abs(self.air) > 1e-6 else self.nose
        wind = self.wind.real, self.wind.imag
        return VehicleState(
            self.place.real, self.place.imag, heading, abs(self.air), wind, self.z, self.climb, yaw=self.nose
        )

    def fly(self, command, by_velocity=False):
        """Yields after each part of one period."""
        for _ in range(SUBSTEPS):
            self.waiting.append((command, by_velocity))
            if acting := self.waiting.popleft():
                self._answer(*acting)
            self.place += (self.air + self.wind + self.bias) * self.tick
            self.z += self.climb * self.tick
            yield

    def _answer(self, command, by_velocity):
        facts, tick = self.facts, self.tick
        following = (1 - math.exp(-tick / self.lag)) / tick
        banked = 9.80665 * math.tan(facts.get("max_bank_angle", 1.57)) / max(abs(self.air), 1e-9)
        most = self.share * min(facts.get("max_turn_rate", math.inf), math.inf if by_velocity else banked)
        self.rate += (within(command.turn_rate, most) - self.rate) * following * tick
        self.nose += self.rate * tick
        if by_velocity:
            wanted = complex(command.velocity.x, command.velocity.y) - self.wind
        else:
            self.air, self.push = (part * cmath.rect(1, self.rate * tick) for part in (self.air, self.push))
            wanted = cmath.rect(command.speed, self.nose)
        if "min_speed" in facts:
            error, jerk = wanted - self.air, self.share * facts.get("max_jerk", math.inf)
            # As an autopilot does, it eases off in time not to overshoot.
            most = min(self.share * facts["max_acceleration"], math.sqrt(2 * jerk * (abs(error) + 1e-12)))
            self.push += within(within(error * following, most) - self.push, jerk * tick)
            self.air += self.push * tick
        gain = (within(command.climb_rate, facts.get("max_climb_rate", 0)) - self.climb) * tick / self.climb_lag
        self.climb += within(gain, self.share * facts.get("max_vertical_acceleration", math.inf) * tick)
