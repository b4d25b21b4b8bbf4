"""A multicopter's velocity: setting off, keeping it, braking and holding a place. Vectors are east + i north."""

from __future__ import annotations

from cavf_guidance.autopilot.motion import MOVING, Change, Motion, approach, clamp
from cavf_guidance.core.model import limited

SAME_SPEED = 0.25  # m/s
STOPPED = 0.05  # m/s; a slower command is one to stay
SPEED_RAMP = 1.5  # m/s², of a rise. A fall is passed on at once
HOLD_GAIN, MAX_STRAY = 0.7, 3.0  # 1/s; m, beyond which the place that is held is dragged along
LETTING_GO = 0.5  # s, in which the pull to that place fades on setting off

FOLLOWING_LAG, BRAKING = 0.25, 3.5  # s and m/s², with which a new velocity is taken up: much as ArduCopter does it
ERROR_GAIN = 2.0  # 1/s, on top of PX4's own 1.8
LEARNING, MAX_DRAG = 3.0, 1.5  # 1/s² and 1/s


class Pace:
    """The velocity to aim for."""

    def __init__(self, motion: Motion) -> None:
        self._eased = complex(*motion.velocity[:2])  # as fast as it may be by now
        self._wanted = motion.airspeed
        self._holding, self._stray = False, 0j

    def velocity(self, speed: float, meant: bool, ahead: complex, motion: Motion, change: Change) -> complex:
        """To fly at `speed` along the unit vector `ahead`."""
        # An echo of the present speed means "keep it". Followed as it stands, it would drift with every gust.
        if meant or speed < STOPPED or abs(speed - motion.airspeed) > SAME_SPEED:
            self._wanted = speed if speed >= STOPPED else 0.0
        eased, flown = ((vector / ahead).real for vector in (self._eased, complex(*motion.velocity[:2])))
        eased = max(eased, 0.0)
        eased += clamp(self._wanted - eased, SPEED_RAMP * change.dt)
        self._eased = eased * ahead
        self._holding = not self._wanted and (self._holding or motion.airspeed <= MOVING)
        if self._holding:
            self._stray = limited(self._stray + change.moved, MAX_STRAY)
        else:
            self._stray *= approach(1.0, 0.0, change.dt, LETTING_GO)
        return min(self._wanted, max(eased, flown)) * ahead - HOLD_GAIN * self._stray


class Follower:
    """Makes PX4 fly a velocity, by telling it the acceleration that this takes.

    Left alone, PX4 answers drag with an integrator that takes some 7 s and is fixed to the compass. So it falls short
    on setting off, slides in a turn, and creeps on after a stop. The drag that is learned here goes with the velocity.
    """

    def __init__(self, motion: Motion) -> None:
        self.velocity = complex(*motion.velocity[:2])
        self._drag = 0.0  # m/s² for each m/s

    def acceleration(self, aim: complex, turn_rate: float, motion: Motion, dt: float) -> complex:
        """And move `velocity` on toward the aim."""
        push = (aim - self.velocity) / (FOLLOWING_LAG + dt)
        push = limited(push, BRAKING + abs(turn_rate * self.velocity))
        error = self.velocity - complex(*motion.velocity[:2])
        shortfall = (error * self.velocity.conjugate()).real / (abs(self.velocity) ** 2 + MOVING**2)
        self._drag = max(0.0, min(MAX_DRAG, self._drag + LEARNING * shortfall * dt))
        self.velocity += push * dt
        return complex(push + self._drag * self.velocity + ERROR_GAIN * error)
