"""The one model of the aircraft: `step` flies it on, in three dimensions, with wind, lag and limits.

Each number of a `Motion` or of `Controls` may be an array, which flies many aircraft at once. A place or a velocity
across the plane is a complex number, east + i north, and its height stands beside it.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.config import GRAVITY, GuidanceConfig
from cavf_guidance.core.inputs import VehicleState
from cavf_guidance.core.parameters import LARGEST

WEAKER = 0.8  # escapes are planned with this share of the limits on turn, braking and jerk,
SLOWER = 1.3  # and this multiple of the lag and the latency
CLIMB_LAG = 1.5  # s with which a climb is taken to follow its command: a fixed-wing's, and more than a multicopter's
THRUST_LAG = 0.6  # and that of a craft that can hover, where it flies among the surfaces of clouds
UNDER_WAY = 0.12  # of the cruise speed: a slower craft may only be drifting, and one twice as fast is not
MOST_SLIP = 0.6  # rad between the nose and the path; any more is flight sideways, which a speed will end
TINY = 1e-12  # stands for a lag or a limit of zero, so that it can divide


class Controls(NamedTuple):
    """What is asked of the aircraft."""

    turn_rate: Any  # of the nose, rad/s
    speed: Any  # through the air and along the nose, m/s
    climb_rate: Any  # m/s
    over_ground: bool = False  # `speed` is a velocity over the ground instead, which does not turn with the nose


class Motion(NamedTuple):
    """Times count from the present step, and places from where the aircraft is at that step."""

    time: Any
    place: Any  # over the ground
    z: Any
    heading: Any  # of the nose
    turn_rate: Any
    velocity: Any  # through the air
    push: Any  # the acceleration, beside that of the turn
    climb_rate: Any

    def rows(self, which: Any) -> Motion:
        return Motion(*(part[which] if isinstance(part, np.ndarray) else part for part in self))


class Craft(NamedTuple):
    """How the aircraft is taken to answer. Every number is finite and above zero."""

    turn_rate: float  # the most, rad/s
    sideways: float  # the most acceleration in a turn, m/s²
    acceleration: float  # m/s²
    braking: float  # m/s²
    jerk: float  # m/s³
    vertical_acceleration: float  # m/s²
    lag: float  # s
    wind: complex
    climb_lag: float = CLIMB_LAG  # s

    @classmethod
    def of(cls, config: GuidanceConfig, wind: complex, weak: bool = False) -> Craft:
        """As declared, or as `weak` as the guard allows for. Either gains speed in full, and brakes weakly."""
        share = WEAKER if weak else 1.0
        sideways = LARGEST if config.max_bank_angle is None else GRAVITY * math.tan(config.max_bank_angle)
        return cls(
            share * min(config.max_turn_rate, LARGEST),
            share * sideways,
            config.max_acceleration,
            WEAKER * config.max_acceleration,
            share * config.max_acceleration / (config.brake_time + TINY),
            share * min(config.max_vertical_acceleration, LARGEST),
            (SLOWER if weak else 1.0) * config.turn_lag + TINY,
            wind,
        )

    def by_thrust(self) -> Craft:
        """A craft that can hover levels off much as it brakes. Taken for slower, it could pass under nothing."""
        vertical = min(self.vertical_acceleration, self.braking)
        return self._replace(climb_lag=max(THRUST_LAG, self.lag), vertical_acceleration=vertical)

    def turn_limit(self, speed: Any) -> Any:
        return self.turn_rate / at_least(speed * (self.turn_rate / self.sideways), 1.0)


def step(craft: Craft, motion: Motion, controls: Controls, duration: Any) -> Motion:
    """Fly on under constant controls, for a time above zero."""
    time, place, z, heading, turn_rate, velocity, push, climb_rate = motion
    settled, felt = _lagging(craft.lag, duration)

    turn_gain = (limited(controls.turn_rate, craft.turn_limit(abs(velocity))) - turn_rate) * settled
    turn = (turn_rate + felt * turn_gain) * duration
    if controls.over_ground:
        wanted, flown, half_turn, chord = controls.speed, velocity + craft.wind, 1.0, 1.0
    else:
        wanted, flown = controls.speed * unit(heading), velocity
        half_turn, chord = unit(turn / 2), 1 / (1 + turn * turn / 24)

    gain, push = _speeding(craft, flown, wanted, push, settled, duration)
    settled, felt = _lagging(craft.climb_lag, duration)
    climb_gain = limited((controls.climb_rate - climb_rate) * settled, craft.vertical_acceleration * duration)
    carried = half_turn * half_turn
    return Motion(
        time + duration,
        place + ((velocity + gain / 2) * (half_turn * chord) + craft.wind) * duration,
        z + (climb_rate + felt * climb_gain) * duration,
        heading + turn,
        turn_rate + turn_gain,
        (velocity + gain) * carried,
        push * carried,
        climb_rate + climb_gain,
    )


def _speeding(craft: Craft, flown: Any, wanted: Any, push: Any, settled: Any, duration: Any) -> tuple[Any, Any]:
    """What the velocity gains, and the push then. It is taken to be quick to gain speed, and slow to lose it."""
    error = wanted - flown
    if isinstance(amiss := abs(error) + abs(push), float) and amiss < 1e-9:  # as a fixed-wing mostly flies
        return 0j, 0j
    onward = flown + limited(wanted, craft.acceleration * duration)
    onward = onward / (abs(onward) + TINY)
    most = craft.braking + (craft.acceleration - craft.braking) * ((error * onward.conjugate()).real >= 0)
    asked = limited(error * (settled / duration), most)
    push = push + onward * at_least(((asked - push) * onward.conjugate()).real, 0.0)
    change = limited(asked - push, craft.jerk * duration)
    return (push + change) * duration - change * abs(change) / (2 * craft.jerk), push + change


def fly(craft: Craft, motion: Motion, controls: Controls, duration: Any, pieces: int) -> list[Motion]:
    """The motion after each of some equal pieces of a duration."""
    flown = []
    for _ in range(pieces):
        motion = step(craft, motion, controls, duration / pieces)
        flown.append(motion)
    return flown


def levelling_off(craft: Craft, climb_rate: Any) -> Any:
    """The most height that it still gains, or loses, once no climb is asked for."""
    return climb_rate * (craft.climb_lag + abs(climb_rate) / (2 * craft.vertical_acceleration))


def limited(value: Any, most: Any) -> Any:
    """A number or a vector, cut down to a size."""
    excess = abs(value) / most
    if isinstance(excess, float):
        return value / excess if excess > 1.0 else value
    return value / np.maximum(excess, 1.0)


def unit(angle: Any) -> Any:
    return np.exp(1j * angle) if isinstance(angle, np.ndarray) else cmath.rect(1.0, angle)


def at_least(value: Any, least: float) -> Any:
    return np.maximum(value, least) if isinstance(value, np.ndarray) else value if value > least else least


def _lagging(lag: float, duration: Any) -> tuple[Any, Any]:
    """The share of a change that a first-order lag has made after a time, and its mean till then as a share of that."""
    settled = -np.expm1(-duration / lag) if isinstance(duration, np.ndarray) else -math.expm1(-duration / lag)
    return settled, 1 / settled - lag / duration


class OwnMotion:
    """Works out what no sensor reports, the turn rate and the push, from the commands that were sent."""

    def __init__(self) -> None:
        self._sent: deque[tuple[float, Controls]] = deque()  # with the time at which each begins to act
        self._last: Motion | None = None  # at the last step, on the caller's clock

    def send(self, begins: float, controls: Controls) -> None:
        self._sent.append((begins, controls))

    def ahead(self, time: float, state: VehicleState, config: GuidanceConfig) -> Motion:
        """The motion at which a command that is given now begins to act."""
        craft = Craft.of(config, complex(*state.wind))
        nose = self._nose(state, config) if config.hovers else state.heading
        turn_rate, push = 0.0, 0j
        if self._last:
            expected = self._replay(craft, self._last, time)
            # The heading corrects the model, which is wrong whenever someone else is flying.
            surprise = wrap(nose - expected.heading) / (time - self._last.time + 2 * craft.lag)
            turn_rate = limited(expected.turn_rate + surprise, craft.turn_limit(state.airspeed))
            push = expected.push
        velocity = cmath.rect(state.airspeed, state.heading)
        self._last = Motion(time, 0j, state.z, nose, turn_rate, velocity, push, state.climb_rate)
        while len(self._sent) > 1 and self._sent[1][0] <= time:
            self._sent.popleft()
        return self._replay(craft, self._last, time + config.latency)._replace(time=config.latency)

    def _nose(self, state: VehicleState, config: GuidanceConfig) -> float:
        """Where a speed leads. A craft that leans into a wind does not quite follow its nose."""
        if not self._sent or self._sent[-1][1].over_ground:
            return state.nose
        under_way = min(max(state.airspeed / (UNDER_WAY * (config.cruise_speed or 1.0)) - 1, 0.0), 1.0)
        return state.nose + under_way * float(limited(wrap(state.heading - state.nose), MOST_SLIP))

    def _replay(self, craft: Craft, motion: Motion, until: float) -> Motion:
        acting = None
        for begins, controls in (*self._sent, (until, None)):
            if (duration := min(begins, until) - motion.time) > TINY:
                motion = step(craft, motion, acting or _as_it_is(motion), duration)
            acting = controls
        return motion


def _as_it_is(motion: Motion) -> Controls:
    """Before the first command, the aircraft is taken to fly on as it was."""
    return Controls(0.0, motion.velocity / unit(motion.heading), motion.climb_rate)
