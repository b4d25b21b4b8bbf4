"""From a command to the setpoint that each vehicle follows. All in ENU: a positive turn rate turns left."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

from cavf_guidance.autopilot.config import SteeringConfig
from cavf_guidance.autopilot.frames import Vector
from cavf_guidance.autopilot.height import HeldHeight
from cavf_guidance.autopilot.motion import MOVING, SMOOTHING, Change, Motion, approach, clamp
from cavf_guidance.autopilot.pace import FOLLOWING_LAG, Follower, Pace
from cavf_guidance.autopilot.vehicles import Vehicle
from cavf_guidance.core.angles import wrap
from cavf_guidance.core.config import GRAVITY

# In MAVLink's type masks a set bit means "ignore".
ROLL_ONLY = 0xFE  # with any other, ArduPlane gives up its own pitch or throttle control
ALTITUDE_ONLY = 0xDFB
POSITION_ONLY = 0xDF8
VELOCITY_AND_YAW_RATE = 0x5C7
HEIGHT_VELOCITY_ACCELERATION_AND_YAW_RATE = 0x403
POSITION_VELOCITY_AND_ACCELERATION = 0xC00  # a PX4 fixed-wing ignores a setpoint that has no position

RESPONSE_TIME = 0.5  # s; an aircraft may take this long to turn without the integrator calling it an error
GENTLE_TURN = 0.05  # rad/s; errors in gentler turns are put down to trim, and in harder ones to gain
MAX_TRIM = 0.05  # rad/s
MIN_SCALE, MAX_SCALE = 0.7, 1.7

SIDEWAYS = 1e-6  # m/s; less is what rounding leaves of none
ARDUCOPTER_LAG, MAX_LEAD = 0.6, 0.6  # s by which its velocity trails the setpoint, and rad that make up for it
NOSE_LAG, NOSE_GAIN = 0.3, 1.0  # s and 1/s
MAX_OWED = 0.15  # rad; a nose that falls further behind is not made to catch up
MAX_NOSE_RATE = 0.5  # rad/s, on top of the turn
HEIGHT_GAIN = 0.5  # 1/s
IN_TRANSIT = 0.04  # s that it takes at the least, from an estimate until the setpoint that answers it is flown
MAX_CORRECTION = 1.0  # m/s, towards the held height


class Demand(NamedTuple):
    """A `cmd_vel`, in the level body frame."""

    turn_rate: float = 0.0
    speed: float = 0.0
    climb_rate: float = 0.0
    sideways: float = 0.0
    nose: float | None = None  # the yaw when it came

    @property
    def slides(self) -> bool:
        """Whether it is a velocity apart from the nose, so that `turn_rate` is the nose's alone."""
        return self.speed < 0 or abs(self.sideways) > SIDEWAYS


@dataclass(frozen=True)
class Bank:
    """For SET_ATTITUDE_TARGET. Positive lowers the right wing."""

    roll: float


@dataclass(frozen=True)
class Path:
    """For SET_POSITION_TARGET_LOCAL_NED."""

    mask: int
    position: Vector
    velocity: Vector
    acceleration: Vector = (0.0, 0.0, 0.0)
    yaw_rate: float = 0.0


def neutral(vehicle: Vehicle, motion: Motion) -> Path:
    """Straight on and level: PX4 wants to hear setpoints before it enters Offboard."""
    mask = POSITION_VELOCITY_AND_ACCELERATION if vehicle.has_wings else HEIGHT_VELOCITY_ACCELERATION_AND_YAW_RATE
    east, north = (motion.velocity[axis] - motion.drift[axis] for axis in (0, 1))  # as PX4 itself has it
    return Path(mask, motion.position, (east, north, 0.0))


class Law:
    """One engagement: the height to hold, and the turn that is measured beside the one to be expected by now."""

    def __init__(self, vehicle: Vehicle, config: SteeringConfig, motion: Motion) -> None:
        self.vehicle, self.config = vehicle, config
        self.height = HeldHeight(vehicle, motion.position[2])
        self.measured = self.expected = 0.0
        self.time_against = 0.0
        self.speed_is_meant = False  # the guidance controls the speed, and does not echo the present one

    def steer(self, demand: Demand, motion: Motion, change: Change) -> Bank | Path:
        rotors = not self.vehicle.has_wings
        slides = rotors and demand.slides
        limit = GRAVITY * math.tan(self.config.bank_limit) / (MOVING if slides else max(motion.airspeed, MOVING))
        demand = demand._replace(turn_rate=clamp(demand.turn_rate, limit))
        self.expected = approach(self.expected, demand.turn_rate, change.dt, RESPONSE_TIME + SMOOTHING)
        turn_rate = change.yaw_rate if slides else change.turn_rate
        if rotors and not slides and min(demand.speed, motion.airspeed) <= MOVING:  # a path that ends tells of no turn
            self.measured, self.time_against = self.expected, max(0.0, self.time_against - change.dt)
        elif turn_rate is not None:
            self.measured = approach(self.measured, turn_rate, change.dt, SMOOTHING)
            against = (
                self.measured * self.expected < 0 and min(abs(self.measured), abs(self.expected)) > GENTLE_TURN / 2
            )
            self.time_against = max(0.0, self.time_against + (change.dt if against else -change.dt))
        return self._setpoint(demand, limit, motion, change)

    def _setpoint(self, demand: Demand, limit: float, motion: Motion, change: Change) -> Bank | Path:
        raise NotImplementedError


class FixedWingLaw(Law):
    """Asks for `scale * turn_rate + trim`; the autopilot keeps its own cruise airspeed.

    The integrator is split in two because a shortfall grows with the turn: one term, wound up in a left turn, would
    weaken the right turn that follows.
    """

    def __init__(self, vehicle: Vehicle, config: SteeringConfig, motion: Motion, sign: float) -> None:
        super().__init__(vehicle, config, motion)
        self.sign = sign
        self.scale, self.trim = 1 / config.turn_gain, 0.0

    def _setpoint(self, demand: Demand, limit: float, motion: Motion, change: Change) -> Bank | Path:
        turn_rate = demand.turn_rate
        wanted, error = self.scale * turn_rate + self.trim, self.expected - self.measured
        winding_up = abs(wanted) >= limit and error * wanted > 0
        if change.turn_rate is not None and not winding_up:
            # While rolling into a new turn, the error tells more about the lag than about the gain.
            settled = 1 / (1 + (2 * (turn_rate - self.expected) / GENTLE_TURN) ** 2)
            step = self.config.integrator_rate * settled * error * change.dt / (self.expected**2 + GENTLE_TURN**2)
            self.scale = max(MIN_SCALE, min(MAX_SCALE, self.scale + step * self.expected))
            self.trim = clamp(self.trim + step * GENTLE_TURN**2, MAX_TRIM)
        asked = self.sign * clamp(wanted, limit)
        if self.vehicle is Vehicle.ARDUPLANE:
            return Bank(-math.atan(motion.airspeed * asked / GRAVITY))
        (x, y, _), (east, north) = motion.position, motion.air_velocity
        velocity = (motion.velocity[0], motion.velocity[1], 0.0)
        return Path(
            POSITION_VELOCITY_AND_ACCELERATION, (x, y, self.height.ahead), velocity, (-asked * north, asked * east, 0)
        )


class MulticopterLaw(Law):
    """Flies the velocity in the level body frame, and turns the nose at the turn rate. So the path turns with the nose.

    `keeps_course` is for commands that were reckoned from the course, by a guidance that knows of no nose. If the
    aircraft is engaged while it flies askew, it then flies on as it was, and its nose comes round.
    """

    def __init__(self, vehicle: Vehicle, config: SteeringConfig, motion: Motion, keeps_course: bool) -> None:
        super().__init__(vehicle, config, motion)
        self._owed = (
            wrap(motion.heading - motion.yaw) if keeps_course else 0.0
        )  # the turn that the nose has yet to make
        self._turning = 0.0  # the yaw rate to be expected by now
        self._pace = Pace(motion)
        self._follower = Follower(motion) if vehicle.is_px4 else None

    def _setpoint(self, demand: Demand, limit: float, motion: Motion, change: Change) -> Path:
        yaw_rate = self._yaw_rate(demand, motion, change)
        aim = self._aim(demand, motion, change)
        position, drift = (*motion.position[:2], self.height.z + IN_TRANSIT * self.height.rate), motion.drift
        if self._follower is None:  # ArduCopter takes no height without a whole position
            climb = self.height.rate + clamp(HEIGHT_GAIN * (self.height.z - motion.position[2]), MAX_CORRECTION)
            climb = clamp(climb, max(self.config.climb_limit, MAX_CORRECTION))
            return Path(VELOCITY_AND_YAW_RATE, position, (aim.real, aim.imag, climb), yaw_rate=yaw_rate)
        push = self._follower.acceleration(aim, 0.0 if demand.slides else demand.turn_rate, motion, change.dt)
        asked = self._follower.velocity - complex(*drift[:2])  # PX4 compares it with its own estimate
        velocity, acceleration = (asked.real, asked.imag, self.height.rate - drift[2]), (push.real, push.imag, 0.0)
        return Path(HEIGHT_VELOCITY_ACCELERATION_AND_YAW_RATE, position, velocity, acceleration, yaw_rate)

    def _yaw_rate(self, demand: Demand, motion: Motion, change: Change) -> float:
        """Given a rate, PX4 holds no heading and turns some 7% short, so what is missing is made up."""
        coming_round = motion.airspeed > MOVING and not demand.slides
        most = max(MAX_OWED, abs(self._owed)) if coming_round else MAX_OWED
        self._turning = approach(self._turning, demand.turn_rate, change.dt, NOSE_LAG)
        missed = 0.0 if change.yaw_rate is None else (self._turning - change.yaw_rate) * change.dt
        self._owed = clamp(self._owed + missed, most)
        return demand.turn_rate + clamp(NOSE_GAIN * self._owed, MAX_NOSE_RATE)

    def _aim(self, demand: Demand, motion: Motion, change: Change) -> complex:
        speed, bearing = cmath.polar(complex(demand.speed, demand.sideways))
        if demand.slides:  # it stays as it was meant over the ground, while the nose turns on
            course = (motion.yaw if demand.nose is None else demand.nose) + bearing
        else:
            lag = FOLLOWING_LAG if self._follower else ARDUCOPTER_LAG
            course = motion.yaw + self._owed + clamp(demand.turn_rate * lag, MAX_LEAD)
        return self._pace.velocity(speed, self.speed_is_meant or demand.slides, cmath.rect(1, course), motion, change)
