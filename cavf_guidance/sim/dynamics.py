"""How simulated things move. It shares nothing with the core's model, so that it can show an error there."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Pose(NamedTuple):
    time: float
    position: complex  # in the frame of the air
    heading: float
    turn_rate: float


def dubins_step(pose: Pose, speed: complex, command: float, lag: float, duration: float) -> Pose:
    """Fly on while the turn rate follows a command with a first-order lag. `speed` is ahead + i left."""
    if duration <= 0:
        return pose
    time, position, heading, turn_rate = pose
    change = (command - turn_rate) * (-math.expm1(-duration / lag) if lag else 1.0)
    half = (command * duration - lag * change) / 2
    chord = speed * duration * (math.sin(half) / half if abs(half) > 1e-9 else 1.0)
    position += chord * cmath.rect(1, heading + half)
    return Pose(time + duration, position, heading + 2 * half, turn_rate + change)


def speed_step(speed: complex, command: complex, acceleration: float, lag: float, duration: float) -> complex:
    """The velocity after following a command with a first-order lag, at no more than `acceleration`."""
    if duration <= 0 or speed == command:
        return speed
    error = abs(command - speed)
    toward = (command - speed) / error
    ramp = min(max(error / acceleration - lag, 0), duration)
    error = (error - acceleration * ramp) * (math.exp((ramp - duration) / lag) if lag else 1.0)
    return command - error * toward


class CommandQueue(Generic[T]):
    """Commands on their way through the latency."""

    def __init__(self, first: T) -> None:
        self._queue: deque[tuple[float, T]] = deque([(-math.inf, first)])  # when each begins to act

    def push(self, begins: float, command: T) -> None:
        if self._queue[-1][0] >= begins:
            self._queue.pop()
        self._queue.append((begins, command))

    def forget_before(self, time: float) -> None:
        while len(self._queue) > 1 and self._queue[1][0] <= time:
            self._queue.popleft()

    def acting(self, time: float) -> T:
        return next(command for begins, command in reversed(self._queue) if begins <= time)

    def speed(
        self: CommandQueue[float], speed: complex, acceleration: float, lag: float, time: float, until: float
    ) -> complex:
        """The speed at `until`, if these are commands of speed. Before the first there is no change."""
        ends = [*(begins for begins, _ in self._queue), until][1:]
        for (begins, command), end in zip(self._queue, ends, strict=True):
            if begins > -math.inf:
                speed = speed_step(speed, command, acceleration, lag, min(end, until) - max(begins, time))
        return speed

    def fly(self: CommandQueue[float], pose: Pose, speed: complex, lag: float, until: float) -> Pose:
        acting = 0.0
        for begins, command in self._queue:
            if begins >= until:
                break
            if begins > pose.time:
                pose = dubins_step(pose, speed, acting, lag, begins - pose.time)
            acting = command
        return dubins_step(pose, speed, acting, lag, until - pose.time)
