"""A multicopter's speed: setting off, keeping it, braking and holding a place. Vectors are east + i north."""

from __future__ import annotations

from cavf_guidance.autopilot.motion import MOVING, Change, Motion, approach, clamp

SAME_SPEED = 0.25  # m/s
STOPPED = 0.05  # m/s; a slower command is one to stay
SPEED_RAMP = 1.5  # m/s², of a rise. A fall is passed on at once, and the autopilot's own limits shape it
TRIM_RATE, MAX_TRIM = 0.5, 0.5  # 1/s, and of the speed
BRAKE_GAIN = 1.5  # PX4's integrator goes on pushing against a drag that has gone, so its excess speed is fed back
HOLD_GAIN, MAX_STRAY = 0.7, 3.0  # 1/s; m, beyond which the place that is held is dragged along
LETTING_GO = 0.5  # s, in which the pull to that place fades on setting off


class Pace:
    def __init__(self, speed: float, needs_brake: bool) -> None:
        self._wanted = self._speed = self._eased = speed  # the last two: as asked for, and as it may be by now
        self._trim, self._stray = 0.0, 0j
        self._brake_gain = BRAKE_GAIN if needs_brake else 0.0

    @property
    def stopped(self) -> bool:
        return self._wanted < STOPPED

    def velocity(self, speed: float, meant: bool, ahead: complex, motion: Motion, change: Change) -> complex:
        """The velocity to ask for, to fly at `speed` along the unit vector `ahead`."""
        self._follow(speed, meant, motion.airspeed, change.dt)
        flown = complex(*motion.air_velocity)
        if not self.stopped:
            self._stray *= approach(1.0, 0.0, change.dt, LETTING_GO)
        elif motion.airspeed <= MOVING or self._stray:
            self._stray += change.moved
            self._stray *= MAX_STRAY / max(abs(self._stray), MAX_STRAY)
        # Near rest the whole error counts, since the nose may have turned away from what is left of the velocity.
        slow = self._speed <= MOVING
        excess = flown - self._speed * ahead if slow else max(motion.airspeed - self._speed - SAME_SPEED, 0) * ahead
        return (self._speed + self._trim) * ahead - self._brake_gain * excess - HOLD_GAIN * self._stray

    def _follow(self, speed: float, meant: bool, airspeed: float, dt: float) -> None:
        # An echo of the present speed means "keep it". Followed as it stands, it would drift with every gust.
        if meant or speed < STOPPED or abs(speed - airspeed) > SAME_SPEED:
            self._wanted = speed
        before, step = self._speed, SPEED_RAMP * dt
        self._eased += clamp(self._wanted - self._eased, step)
        self._speed = 0.0 if self.stopped else min(self._wanted, max(self._eased, airspeed))
        if self._speed < before:  # the drag that the trim answers falls with the speed
            self._trim *= self._speed / before
        if abs(self._wanted - self._eased) < step:
            self._trim += TRIM_RATE * (self._speed - airspeed) * dt
        self._trim = clamp(self._trim, MAX_TRIM * self._speed)
