"""When to steer, and when to leave the aircraft to its pilot."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from cavf_guidance.autopilot.config import SteeringConfig
from cavf_guidance.autopilot.engagement import Engagement
from cavf_guidance.autopilot.height import Limits, height_limits
from cavf_guidance.autopilot.laws import Bank, Demand, FixedWingLaw, Law, MulticopterLaw, Path, neutral
from cavf_guidance.autopilot.motion import Change, Motion, change, clamp, usable, with_drift
from cavf_guidance.autopilot.status import State, Status, Target, Verdict
from cavf_guidance.autopilot.vehicles import FALLBACK_MODES, Vehicle, px4_turn_sign
from cavf_guidance.core.errors import InputError

ALTITUDE_PERIOD, ALTITUDE_TRIES, SAME_ALTITUDE = 1.0, 3, 0.5  # s, times and m
CLIMB_PERIOD = 0.2  # s between ArduPlane's altitudes while the held height moves
# ArduPlane tells the ground station of each new airspeed, so they are few: m/s apart, s apart, and s to a repeat.
AIRSPEED_STEP, AIRSPEED_PERIOD, AIRSPEED_REPEAT = 0.5, 1.0, 20.0
OWN_AIRSPEED = -2.0  # MAV_CMD_DO_CHANGE_SPEED's word for the autopilot's default
FALLBACK_PERIOD, FALLBACK_TRIES = 0.4, 3
FAULTS = (State.WRONG_WAY, State.NO_POSITION, State.NO_COMMAND, State.REFUSED)  # ours, which bring the fallback
NO_LINK = Verdict(State.NO_LINK, "waiting for an autopilot's heartbeat", "")
WATCHING = Verdict(State.WATCHING, "the autopilot flies, and the guidance looks out for conflicts", "")
# Each setpoint wipes out a "fly to here" on ArduCopter, which can be seen only between two of them. So they are
# spaced, and its target is asked for often. That costs the link nothing: a steered ArduCopter has none to report.
ARDUCOPTER_PERIOD = 0.075  # s
TARGET_RATE, WATCHFUL_TARGET_RATE = 10.0, 200.0  # Hz


@dataclass(frozen=True)
class Altitude:
    """For SET_POSITION_TARGET_GLOBAL_INT: ArduPlane takes its height apart from its bank."""

    above_home: float


@dataclass(frozen=True)
class Airspeed:
    """For MAV_CMD_DO_CHANGE_SPEED, to ArduPlane."""

    speed: float


@dataclass(frozen=True)
class Fallback:
    mode: str


# A Target gives ArduCopter back the one that it was sent to.
Order = Bank | Path | Altitude | Airspeed | Target | Fallback


class Mandate(NamedTuple):
    """What a take-over of the autopilot's mission changes in the steering."""

    taking_over: bool = False  # GUIDED or Offboard is our own doing, and so is leaving it
    barred: bool = False  # commands count as silence
    airspeed: float | None = None  # the mission's, which ArduPlane forgets in GUIDED


class Arbiter:
    """Give it commands and estimates as they come, and send what `update` returns. `now` is any steady clock."""

    def __init__(self, config: SteeringConfig) -> None:
        self.config = config
        self.verdict = NO_LINK
        self.law: Law | None = None
        self.demand = Demand()
        self.limits, self.mandate = Limits(), Mandate()
        self.min_speed: float | None = None  # the guidance's, while it says that it controls the speed
        self._airspeed, self._airspeed_time = OWN_AIRSPEED, -math.inf
        self.setpoints = 0  # given so far
        self._engagement = Engagement()
        self._rotors = False  # the aircraft is known to be a multicopter
        self._motion: Motion | None = None
        self._steered_from: Motion | None = None
        self._command_time = self._motion_time = self._fallback_time = self._setpoint_time = -math.inf
        self._altitude_time, self._altitude, self._altitude_tries = -math.inf, math.inf, 0
        self._fallback_tries = 0
        self._climbed_at = -math.inf
        self._level_off: list[Order] = []  # what would end the climb that was last asked for

    @property
    def state(self) -> State:
        return self.verdict.state

    @property
    def cause(self) -> str:
        return self.verdict.cause

    @property
    def hindrance(self) -> State | None:
        """What the aircraft is doing that forbids steering, whether there are commands or not."""
        return self._engagement.hindrance

    def motion(self, now: float) -> Motion | None:
        """The newest estimate, unless it is stale."""
        return self._motion if 0 <= now - self._motion_time <= self.config.position_timeout else None

    def target_rate(self, vehicle: Vehicle) -> float:
        """How often ArduPilot should now report its target."""
        return WATCHFUL_TARGET_RATE if vehicle is Vehicle.ARDUCOPTER and self.law else TARGET_RATE

    def command(
        self, now: float, turn_rate: float, speed: float, climb_rate: float = 0.0, sideways: float = 0.0
    ) -> None:
        """A turn or a speed that cannot be flown raises InputError, and counts as silence.

        A climb rate that is no number holds the height: the turn is still worth flying. Only a multicopter flies
        backwards, or `sideways`, which is to the left of its nose.
        """
        sideways = sideways if self._rotors else 0.0
        if not usable(turn_rate, speed, sideways) or (speed < 0 and not self._rotors):
            beside = f" ahead and {sideways:g} m/s to the left" if sideways else ""
            raise InputError(f"cannot fly a turn rate of {turn_rate:g} rad/s at a speed of {speed:g} m/s{beside}")
        climb_rate = clamp(climb_rate, self.config.climb_limit) if usable(climb_rate) else 0.0
        self.demand = Demand(turn_rate, speed, climb_rate, sideways, self._motion.yaw if self._motion else None)
        self._command_time = now

    def is_commanded(self, now: float) -> bool:
        return self._hears_commands(now) and not self.mandate.barred

    def shown(self, now: float, status: Status | None, watching: bool) -> Verdict:
        """For the log and the diagnostics. `watching` says that the guidance looks out along the autopilot's mission.

        The commands just before and after a take-over are not for the pilot to engage, and their end is no fault.
        """
        ours = (self.mandate.taking_over or self.mandate.barred) and self._hears_commands(now)
        idle = self.state in (State.NO_COMMAND, State.STANDBY) if ours else watching and self.state is State.NO_COMMAND
        return WATCHING if idle and status and not status.steerable else self.verdict

    def _hears_commands(self, now: float) -> bool:
        return 0 <= now - self._command_time <= self.config.command_timeout

    def observe(self, now: float, motion: Motion) -> Motion | None:
        """The estimate as it is taken. One that is unusable, repeated or overtaken counts as silence."""
        if not usable(*motion.position, *motion.velocity, *motion.wind, motion.yaw):
            return None
        # Only a clock that has really gone back stays behind for longer than the timeout.
        if self._motion and 0 <= self._motion.time - motion.time <= self.config.position_timeout:
            return None
        if self._rotors and self._motion and 0 < motion.time - self._motion.time <= self.config.position_timeout:
            motion = with_drift(self._motion, motion)
        self._motion, self._motion_time = motion, now
        return motion

    def update(self, now: float, status: Status | None) -> list[Order]:
        """`status` is None without a link. There is at most one setpoint for each estimate."""
        if status:
            self._rotors = not status.vehicle.has_wings
        orders = self._direct(now, status)
        return self._set_airspeed(now, status) + orders if status and status.vehicle is Vehicle.ARDUPLANE else orders

    def _set_airspeed(self, now: float, status: Status) -> list[Order]:
        if not status.steerable:  # a change of mode has restored it, and a mission may since have set its own
            self._airspeed = OWN_AIRSPEED
            return []
        ours = self.state is State.STEERING and self.min_speed and self.demand.speed >= self.min_speed
        speed = self.demand.speed if ours else self.mandate.airspeed or OWN_AIRSPEED
        waited = now - self._airspeed_time
        changed = abs(speed - self._airspeed) >= AIRSPEED_STEP
        if not (waited >= (AIRSPEED_PERIOD if changed else AIRSPEED_REPEAT) if speed > 0 else changed):
            return []
        self._airspeed, self._airspeed_time = speed, now
        return [Airspeed(speed)]

    def _direct(self, now: float, status: Status | None) -> list[Order]:
        if status is None:
            self._engagement.lose_link()
            self.verdict, self.law, self._fallback_tries = NO_LINK, None, 0
            return []
        was_steering = self.state is State.STEERING
        self.limits = height_limits(status, self.config.min_height)
        motion = self.motion(now)
        self._engagement.update(now, status, motion, self.config.min_height, self.is_commanded(now), was_steering)
        self.verdict = self._objection(now, status, motion) or self._readiness(status)
        before, self._steered_from = self._steered_from, self._motion
        fresh = motion if motion is not before else None
        if self.state is State.STEERING:
            self._fallback_tries = 0
            return self._steer(now, status, before, fresh) if fresh else []
        self.law, level_off, self._level_off = None, self._level_off, []
        if was_steering and self.state in FAULTS and not (self.mandate.taking_over or self.mandate.barred):
            self._fallback_tries = FALLBACK_TRIES
        if not (status.steerable and status.armed and status.flying) or self._is_overruled():
            self._fallback_tries, level_off = 0, []  # what the pilot or a failsafe has chosen stands
        if was_steering and self.state is State.FLY_TO and status.target and not status.vehicle.has_wings:
            return [status.target]  # our last setpoint may have been on its way
        # After a fault in a take-over, PX4 is kept from its own action until it has been asked for a safe mode.
        bridging = self.mandate.taking_over and self.state in FAULTS and status.steerable and not self._is_overruled()
        if (self.state is State.STANDBY or bridging) and status.vehicle.is_px4 and fresh:
            self.setpoints += 1
            return [neutral(status.vehicle, fresh)]
        return (level_off if was_steering and self.state in FAULTS else []) + self._fall_back(now, status)

    def release(self, now: float, status: Status | None) -> list[Order]:
        """The last orders of a node that is shutting down."""
        self._command_time = -math.inf
        return self.update(now, status)

    def _is_overruled(self) -> bool:
        return self._engagement.hindrance not in (None, State.TOO_LOW)

    def _objection(self, now: float, status: Status, motion: Motion | None) -> Verdict | None:
        if status.vehicle is Vehicle.PX4_FIXED_WING and not status.version and self.config.px4_turn_sign == "auto":
            cause = "waiting for PX4's version, which tells the way it turns; or set px4_turn_sign"
            return Verdict(State.NO_VERSION, cause, "no PX4 version")
        mode, modes = self.config.fallback_mode, FALLBACK_MODES[status.vehicle]
        if mode and mode not in modes:
            cause = f"{status.name} has no fallback_mode {mode}; use one of {', '.join(modes)}"
            return Verdict(State.REFUSED, cause, "wrong fallback_mode")
        try:
            self._sign(status)
        except InputError as error:
            return Verdict(State.REFUSED, str(error), "set px4_turn_sign")
        hindered = self._engagement.verdict(status)
        if hindered and hindered.state is State.WRONG_WAY:
            return hindered
        if motion is None:
            return Verdict(State.NO_POSITION, f"waiting for {status.name}'s position and attitude", "no position")
        if not status.armed or not status.flying:
            cause = "does not report being in the air" if status.armed else "is disarmed"
            return Verdict(State.NOT_FLYING, f"{status.name} {cause}", "not in the air")
        if not self.is_commanded(now):
            return Verdict(State.NO_COMMAND, "waiting for cmd_vel", "no commands")
        return hindered

    def _readiness(self, status: Status) -> Verdict:
        mode = status.vehicle.steered_mode
        if not status.steerable:
            return Verdict(State.STANDBY, f"switch {status.name} to {mode} to engage", f"select {mode}")
        if not (self._engagement.settled or self.mandate.taking_over):
            return Verdict(State.STANDBY, f"waiting to hear why {status.name} is in {mode}", "")
        return Verdict(State.STEERING, f"{status.name} is in {mode}", "engaged")

    def _sign(self, status: Status) -> float:
        if status.vehicle is Vehicle.PX4_FIXED_WING:
            return px4_turn_sign(status.version, self.config.px4_turn_sign)
        return 1.0

    def _steer(self, now: float, status: Status, before: Motion | None, motion: Motion) -> list[Order]:
        step = change(before, motion) if self.law and before and before.time < motion.time else Change()
        if self.law is None:
            arguments = status.vehicle, self.config, motion
            if status.vehicle.has_wings:
                self.law = FixedWingLaw(*arguments, self._sign(status))
            else:
                self.law = MulticopterLaw(*arguments, keeps_course=self.min_speed != 0)
            self._altitude_time, self._altitude = -math.inf, math.inf
        self.law.config, self.law.speed_is_meant = self.config, self.min_speed is not None
        height = self.law.height
        height.move(self.demand.climb_rate, self.limits, motion, step)
        setpoint = self.law.steer(self.demand, motion, step)
        if self.law.time_against > self.config.wrong_way_time:
            self._engagement.held = State.WRONG_WAY
        if status.vehicle is Vehicle.ARDUCOPTER and now - self._setpoint_time < ARDUCOPTER_PERIOD:
            return []
        self.setpoints, self._setpoint_time = self.setpoints + 1, now
        if height.rate:
            self._climbed_at = now
        if isinstance(setpoint, Path):
            level = replace(
                setpoint, position=(*setpoint.position[:2], height.z), velocity=(*setpoint.velocity[:2], 0.0)
            )
            self._level_off = [level] if height.rate else []
        elif status.home_height is not None:
            self._level_off = [Altitude(height.z - status.home_height)] if height.rate else []
            return [setpoint, *self._hold_altitude(now, status, height.ahead - status.home_height)]
        return [setpoint]

    def _hold_altitude(self, now: float, status: Status, above_home: float) -> list[Order]:
        """Repeated for ever, it could replace the height of a "fly to here" in the moment before that is seen."""
        moving = self._climbed_at >= self._altitude_time > -math.inf
        if moving or abs(above_home - self._altitude) > SAME_ALTITUDE or status.target is None:
            self._altitude, self._altitude_tries = above_home, ALTITUDE_TRIES
        if not self._altitude_tries or now - self._altitude_time < (CLIMB_PERIOD if moving else ALTITUDE_PERIOD):
            return []
        self._altitude_time, self._altitude_tries = now, self._altitude_tries - 1
        return [Altitude(above_home)]

    def _fall_back(self, now: float, status: Status) -> list[Order]:
        """Asked again only while the heartbeat still shows GUIDED or Offboard."""
        known = self.config.fallback_mode in FALLBACK_MODES[status.vehicle]
        if not known or not self._fallback_tries or now - self._fallback_time < FALLBACK_PERIOD:
            return []
        self._fallback_tries -= 1
        self._fallback_time = now
        return [Fallback(self.config.fallback_mode)]
