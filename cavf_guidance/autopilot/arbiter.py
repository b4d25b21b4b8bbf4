"""When to steer, and when to leave the aircraft to its pilot."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass

from cavf_guidance.autopilot.config import SteeringConfig
from cavf_guidance.autopilot.laws import Bank, FixedWingLaw, Law, MulticopterLaw, Path, neutral
from cavf_guidance.autopilot.motion import Change, Motion, change, usable
from cavf_guidance.autopilot.vehicles import FALLBACK_MODES, Vehicle, Version, px4_turn_sign
from cavf_guidance.core.errors import InputError

ALTITUDE_PERIOD = 1.0  # s
FALLBACK_PERIOD, FALLBACK_TRIES = 0.4, 3


class State(enum.Enum):
    NO_LINK = "no_link"
    NO_VERSION = "no_version"
    REFUSED = "refused"
    WRONG_WAY = "wrong_way"
    NO_POSITION = "no_position"
    NOT_FLYING = "not_flying"
    NO_COMMAND = "no_command"
    STANDBY = "standby"
    STEERING = "steering"


@dataclass(frozen=True)
class Status:
    """What a live autopilot says of itself."""

    vehicle: Vehicle
    version: Version | None
    armed: bool
    flying: bool
    steerable: bool  # in GUIDED or Offboard
    home_height: float | None = None  # of home in the local frame


@dataclass(frozen=True)
class Altitude:
    """For SET_POSITION_TARGET_GLOBAL_INT: ArduPlane takes its height apart from its bank."""

    above_home: float


@dataclass(frozen=True)
class Fallback:
    mode: str


Order = Bank | Path | Altitude | Fallback


class Arbiter:
    """Give it commands and estimates as they come, and send what `update` returns. `now` is any steady clock."""

    def __init__(self, config: SteeringConfig) -> None:
        self.config = config
        self.state, self.cause = State.NO_LINK, "waiting for an autopilot's heartbeat"
        self.law: Law | None = None
        self.turn_rate = self.speed = 0.0
        self.setpoints = 0  # given so far
        self._motion: Motion | None = None
        self._steered_from: Motion | None = None
        self._command_time = self._motion_time = self._altitude_time = self._fallback_time = -math.inf
        self._fallback_tries = 0
        self._wrong_way = False

    def command(self, now: float, turn_rate: float, speed: float) -> None:
        """A command that cannot be flown raises InputError, and counts as silence."""
        if not usable(turn_rate, speed) or speed < 0:
            raise InputError(f"cannot fly a turn rate of {turn_rate:g} rad/s at a speed of {speed:g} m/s")
        self.turn_rate, self.speed, self._command_time = turn_rate, speed, now

    def observe(self, now: float, motion: Motion) -> bool:
        """Whether the estimate was taken. One that is unusable, repeated or overtaken counts as silence."""
        if not usable(*motion.position, *motion.velocity, *motion.wind, motion.yaw):
            return False
        # Only a clock that has really gone back stays behind for longer than the timeout.
        if self._motion and 0 <= self._motion.time - motion.time <= self.config.position_timeout:
            return False
        self._motion, self._motion_time = motion, now
        return True

    def update(self, now: float, status: Status | None) -> list[Order]:
        """`status` is None without a link. There is at most one setpoint for each estimate."""
        if status and not status.armed:
            self._wrong_way = False
        was_steering = self.state is State.STEERING
        self.state, self.cause = self._judge(now, status)
        if self.state is not State.STEERING:
            self.law = None
        if was_steering and self.state in (State.WRONG_WAY, State.NO_POSITION, State.NO_COMMAND, State.REFUSED):
            self._fallback_tries = FALLBACK_TRIES
        if status is None or not (status.steerable and status.armed and status.flying) or self.state is State.STEERING:
            self._fallback_tries = 0  # a mode that the pilot or a failsafe has chosen stands

        before, motion, self._steered_from = self._steered_from, self._motion, self._motion
        if status and motion and motion is not before:
            if self.state is State.STEERING:
                self.setpoints += 1
                return self._steer(now, status, before, motion)
            if self.state is State.STANDBY and status.vehicle.is_px4:
                self.setpoints += 1
                return [neutral(status.vehicle, motion)]
        return self._fall_back(now, status)

    def release(self, now: float, status: Status | None) -> list[Order]:
        """The last orders of a node that is shutting down."""
        self._command_time = -math.inf
        return self.update(now, status)

    def _judge(self, now: float, status: Status | None) -> tuple[State, str]:
        if status is None:
            return State.NO_LINK, "waiting for an autopilot's heartbeat"
        name, mode = status.vehicle.value, status.vehicle.steered_mode
        if status.vehicle is Vehicle.PX4_FIXED_WING and not status.version and self.config.px4_turn_sign == "auto":
            return State.NO_VERSION, "waiting for PX4's version, which tells the way it turns; or set px4_turn_sign"
        try:
            self._sign(status)
            self._check_fallback(status.vehicle)
        except InputError as error:
            return State.REFUSED, str(error)
        if self._wrong_way:
            hint = "; check px4_turn_sign" if status.vehicle is Vehicle.PX4_FIXED_WING else ""
            return State.WRONG_WAY, f"{name} turned against the command, and is not steered until disarmed{hint}"
        if not 0 <= now - self._motion_time <= self.config.position_timeout:
            return State.NO_POSITION, f"waiting for {name}'s position and attitude"
        if not status.armed or not status.flying:
            return State.NOT_FLYING, f"{name} " + (
                "does not report being in the air" if status.armed else "is disarmed"
            )
        if not 0 <= now - self._command_time <= self.config.command_timeout:
            return State.NO_COMMAND, "waiting for cmd_vel"
        if not status.steerable:
            return State.STANDBY, f"switch {name} to {mode} to engage"
        return State.STEERING, f"{name} is in {mode}"

    def _sign(self, status: Status) -> float:
        if status.vehicle is Vehicle.PX4_FIXED_WING:
            return px4_turn_sign(status.version, self.config.px4_turn_sign)
        return 1.0

    def _check_fallback(self, vehicle: Vehicle) -> None:
        mode, modes = self.config.fallback_mode, FALLBACK_MODES[vehicle]
        if mode and mode not in modes:
            raise InputError(f"{vehicle.value} has no fallback_mode {mode}; use one of {', '.join(modes)}")

    def _steer(self, now: float, status: Status, before: Motion | None, motion: Motion) -> list[Order]:
        step = change(before, motion) if self.law and before and before.time < motion.time else Change()
        if self.law is None:
            arguments = status.vehicle, self.config, motion
            wings = status.vehicle.has_wings
            self.law = FixedWingLaw(*arguments, self._sign(status)) if wings else MulticopterLaw(*arguments)
            self._altitude_time = -math.inf
        self.law.config = self.config
        orders: list[Order] = [self.law.steer(self.turn_rate, self.speed, motion, step)]
        self._wrong_way = self.law.time_against > self.config.wrong_way_time
        due = now - self._altitude_time >= ALTITUDE_PERIOD
        if status.vehicle is Vehicle.ARDUPLANE and status.home_height is not None and due:
            orders.append(Altitude(self.law.height - status.home_height))
            self._altitude_time = now
        return orders

    def _fall_back(self, now: float, status: Status | None) -> list[Order]:
        """Asked again only while the heartbeat still shows GUIDED or Offboard."""
        known = status and self.config.fallback_mode in FALLBACK_MODES[status.vehicle]
        if not known or not self._fallback_tries or now - self._fallback_time < FALLBACK_PERIOD:
            return []
        self._fallback_tries -= 1
        self._fallback_time = now
        return [Fallback(self.config.fallback_mode)]
