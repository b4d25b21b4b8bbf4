"""From a turn rate to the setpoint that each vehicle follows. All in ENU: a positive turn rate turns left."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from cavf_guidance.autopilot.config import SteeringConfig
from cavf_guidance.autopilot.frames import Vector
from cavf_guidance.autopilot.height import HeldHeight
from cavf_guidance.autopilot.motion import MOVING, SMOOTHING, Change, Motion, approach, clamp
from cavf_guidance.autopilot.pace import Pace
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

MAX_LEAD = 0.6  # rad, of a multicopter's intended course over its measured one
LEAD_GAIN, LEAD_TRIM_RATE, MAX_LEAD_TRIM = 0.5, 0.8, 0.6  # 1, 1/s, rad
NOSE_GAIN = 1.0  # 1/s
MAX_NOSE_RATE = 0.5  # rad/s, on top of the turn
HEIGHT_GAIN = 0.5  # 1/s
MAX_CORRECTION = 1.0  # m/s, towards the held height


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
    return Path(mask, motion.position, (motion.velocity[0], motion.velocity[1], 0.0))


class Law:
    """One engagement: the height to hold, and the turn that is measured beside the one to be expected by now."""

    def __init__(self, vehicle: Vehicle, config: SteeringConfig, motion: Motion) -> None:
        self.vehicle, self.config = vehicle, config
        self.height = HeldHeight(vehicle, motion.position[2])
        self.measured = self.expected = 0.0
        self.time_against = 0.0
        self.speed_is_meant = False  # the guidance controls the speed, and does not echo the present one

    def steer(self, turn_rate: float, speed: float, motion: Motion, change: Change) -> Bank | Path:
        limit = GRAVITY * math.tan(self.config.bank_limit) / max(motion.airspeed, MOVING)
        turn_rate = clamp(turn_rate, limit)
        self.expected = approach(self.expected, turn_rate, change.dt, RESPONSE_TIME + SMOOTHING)
        if not self.vehicle.has_wings and min(speed, motion.airspeed) <= MOVING:  # a path that ends tells of no turn
            self.measured, self.time_against = self.expected, max(0.0, self.time_against - change.dt)
        elif change.turn_rate is not None:
            self.measured = approach(self.measured, change.turn_rate, change.dt, SMOOTHING)
            against = (
                self.measured * self.expected < 0 and min(abs(self.measured), abs(self.expected)) > GENTLE_TURN / 2
            )
            self.time_against = max(0.0, self.time_against + (change.dt if against else -change.dt))
        return self._setpoint(turn_rate, limit, speed, motion, change)

    def _setpoint(self, turn_rate: float, limit: float, speed: float, motion: Motion, change: Change) -> Bank | Path:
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

    def _setpoint(self, turn_rate: float, limit: float, speed: float, motion: Motion, change: Change) -> Bank | Path:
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
    """Rotates a velocity setpoint. Its lead over the measured course is the integral of the error in turn rate.

    PX4 answers drag with an integrator that is fixed to the compass, so in a turn it falls short in both speed and
    course. The trims here turn with the aircraft.
    """

    def __init__(self, vehicle: Vehicle, config: SteeringConfig, motion: Motion) -> None:
        super().__init__(vehicle, config, motion)
        self.course = motion.heading
        self.course_trim = 0.0
        self.pace = Pace(motion.airspeed, vehicle.is_px4)

    def _setpoint(self, turn_rate: float, limit: float, speed: float, motion: Motion, change: Change) -> Path:
        lead = clamp(wrap(self.course + change.heading_jump + turn_rate * change.dt - motion.heading), MAX_LEAD)
        if motion.airspeed <= MOVING:  # it sets off along its nose, however it has turned on the spot
            lead = self.course_trim = 0.0
        self.course = course = motion.heading + lead
        if self.vehicle.is_px4 and change.turn_rate is not None:
            self.course_trim = clamp(self.course_trim + LEAD_TRIM_RATE * lead * change.dt, MAX_LEAD_TRIM)
            course += LEAD_GAIN * lead + self.course_trim
        asked = self.pace.velocity(speed, self.speed_is_meant, cmath.rect(1, course), motion, change)
        east, north = asked.real, asked.imag
        # The nose follows the path, so that a forward sensor looks where the aircraft goes.
        yaw_rate = turn_rate + clamp(NOSE_GAIN * wrap(motion.heading - motion.yaw), MAX_NOSE_RATE)
        position = (motion.position[0], motion.position[1], self.height.z)
        if self.vehicle is Vehicle.ARDUCOPTER:  # it takes no height without a whole position
            climb = self.height.rate + clamp(HEIGHT_GAIN * (self.height.z - motion.position[2]), MAX_CORRECTION)
            climb = clamp(climb, max(self.config.climb_limit, MAX_CORRECTION))
            return Path(VELOCITY_AND_YAW_RATE, position, (east, north, climb), yaw_rate=yaw_rate)
        bend = 0.0 if self.pace.stopped else turn_rate
        acceleration = (-bend * motion.velocity[1], bend * motion.velocity[0], 0.0)
        velocity = (east, north, self.height.rate)
        return Path(HEIGHT_VELOCITY_ACCELERATION_AND_YAW_RATE, position, velocity, acceleration, yaw_rate)
