"""Whether GUIDED or Offboard means that the pilot wants us to steer. The autopilot has its own uses for them."""

from __future__ import annotations

import math

from cavf_guidance.autopilot.height import least_height
from cavf_guidance.autopilot.motion import Motion
from cavf_guidance.autopilot.status import ON_WINGS, State, Status, Verdict
from cavf_guidance.autopilot.vehicles import Vehicle

# ArduPilot's heartbeat can show GUIDED before the reports that tell why. These two wait for them.
SETTLING, FIRST_SETTLING = 0.4, 1.0  # s after entering the mode, and after the link is up
LEFT_OVER = 0.1  # s after entering the mode, in which a target may still be that of the mode before
TARGET_TIMEOUT = 1.5  # s
SAME_PLACE = 1e-6  # degrees
ENTRY_LAG, ENTRY_NOISE = 1.5, 10.0  # s and m: how far behind it a plane's place of entering GUIDED is first reported
WING_ARRIVED, ROTOR_ARRIVED = 300.0, 3.0  # m from a target; a plane circles it
LEVEL, LEVEL_TIME = 0.15, 1.0  # m/s and s: a take-off has ended when it has climbed by less for this long

BRIEF = {
    State.WRONG_WAY: "turned against the command",
    State.FAILSAFE: "failsafe",
    State.FENCE_RECOVERY: "fence breach",
    State.TAKE_OFF: "take-off",
    State.HOVER: "hover or transition",
    State.FLY_TO: "fly to here",
    State.TOO_LOW: "too low",
}
CAUSES = {
    State.WRONG_WAY: "turned against the command",
    State.FAILSAFE: "has had a failsafe",
    State.FENCE_RECOVERY: "has breached its fence",
    State.TAKE_OFF: "is in this mode for its take-off",
    State.HOVER: "has been hovering or in a transition",
    State.FLY_TO: "has been sent to a place of its own",
    State.TOO_LOW: "has been below min_height",
}
RECOVERIES = (State.FAILSAFE, State.FENCE_RECOVERY)


class Destination:
    """Tells a "fly to here" from ArduPilot's target, during one stay in GUIDED.

    ArduCopter reports a target only while it has one. ArduPlane always does: at first, the place where it entered.
    """

    def __init__(self, since: float, entry_seen: bool) -> None:
        self._since, self._watched = since, entry_seen
        self._place: tuple[float, float] | None = None
        self._given, self._given_at = False, -math.inf

    def is_ahead(self, now: float, status: Status, speed: float, steering: bool) -> bool:
        target, wings = status.target, status.vehicle.has_wings
        if target is None or target.time < max(self._since, now - TARGET_TIMEOUT):
            return False
        place, distance = (target.latitude, target.longitude), target.distance
        if self._place is None or math.dist(place, self._place) > SAME_PLACE:
            entry = self._place is None if distance is None else distance < ENTRY_NOISE + ENTRY_LAG * speed
            self._given = not (wings and entry)
            if self._given and self._watched:  # a new one counts however near it is
                self._given_at = now
            self._place, self._watched = place, True
        elif steering and wings:
            self._given = False  # it has been there, and we are flying it away
        far = distance is None or distance > (WING_ARRIVED if wings else ROTOR_ARRIVED)
        return self._given and (far or now - self._given_at < TARGET_TIMEOUT)


class ClimbOut:
    """ArduCopter's take-off in GUIDED, judged by its climb too, since it may report being in the air before the end."""

    def __init__(self) -> None:
        self._climbed_at: float | None = None

    def hindrance(self, now: float, status: Status, motion: Motion | None, low: bool, watched: bool) -> State | None:
        """`watched` is false while the aircraft may have begun a take-off before the link was up."""
        if status.vehicle is not Vehicle.ARDUCOPTER or not status.steerable:
            self._climbed_at = None
            return None
        climbing = motion is not None and abs(motion.velocity[2]) > LEVEL
        begins = not (status.armed and status.flying) or (climbing and not watched)
        if begins or (self._climbed_at is not None and (climbing or motion is None)):
            self._climbed_at = now
        if self._climbed_at is None:
            return None
        if now - self._climbed_at < LEVEL_TIME:
            return State.TAKE_OFF
        if low:
            return State.TOO_LOW
        self._climbed_at = None
        return None


class Engagement:
    """A hindrance that arises in the steered mode is held until the pilot has left that mode, and so engages anew.

    Before any command has come, only a recovery is held: to give a task after a take-off is to engage. Nor is
    ArduCopter's take-off held: to give a task and take off in GUIDED is to engage, too.
    """

    def __init__(self) -> None:
        self.hindrance: State | None = None  # what holds at this moment
        self.held: State | None = None
        self.settled = False
        self._destination: Destination | None = None  # None outside the steered mode
        self._linked_at: float | None = None
        self._outside_at, self._climb_out = -math.inf, ClimbOut()
        self._entry_seen = self._commanded = False

    def lose_link(self) -> None:
        self._linked_at, self._entry_seen = None, False

    def update(
        self, now: float, status: Status, motion: Motion | None, least: float | None, commanded: bool, steering: bool
    ) -> None:
        """`least` is the least height, if the user has set one; `motion` is None while the position is stale."""
        if self._linked_at is None:
            self._linked_at = now
        inside = status.steerable and status.armed
        if not inside:
            self._destination, self._outside_at, self._entry_seen, self._commanded = None, now, True, False
        elif self._destination is None:
            self._destination = Destination(now + LEFT_OVER, self._entry_seen)
        speed = math.hypot(*motion.velocity[:2]) if motion else 0.0
        sent = bool(self._destination and self._destination.is_ahead(now, status, speed, steering))
        low = not steering and motion is not None and motion.position[2] < least_height(status, least)
        self.settled = status.vehicle.is_px4 or now >= max(
            self._outside_at + SETTLING, self._linked_at + FIRST_SETTLING
        )
        self.hindrance = _hindrance(status, sent, low)
        climb_out = self._climb_out.hindrance(now, status, motion, low, self.settled or self._entry_seen)
        passing = climb_out is not None and self.hindrance in (None, State.TAKE_OFF, State.TOO_LOW)
        if passing:
            self.hindrance = climb_out
        self._commanded |= inside and commanded
        if self.hindrance in RECOVERIES and status.armed:
            # Held in any mode, since an autopilot goes back to the steered one by itself when a failsafe ends.
            if self.held is not State.WRONG_WAY:
                self.held = self.hindrance
        elif not inside:
            self.held = None
        elif self._commanded and self.settled and not passing:
            self.held = self.held or self.hindrance

    def verdict(self, status: Status) -> Verdict | None:
        state = self.held or self.hindrance
        if state is None:
            return None
        cause, brief, mode = f"{status.name} {CAUSES[state]}", BRIEF[state], status.vehicle.steered_mode
        if state is State.WRONG_WAY and status.vehicle.is_px4 and status.vehicle.has_wings:
            cause += " (check px4_turn_sign)"
        if self.held:
            cause += f"; to engage anew, select another mode and then {mode}"
        if self.held and not self.hindrance and state is not State.WRONG_WAY:
            brief = f"select {mode} anew"
        return Verdict(state, cause, brief)


def _hindrance(status: Status, sent: bool, low: bool) -> State | None:
    holds = {
        State.FAILSAFE: status.failsafe,
        State.FENCE_RECOVERY: status.fence_recovery,
        State.TAKE_OFF: status.taking_off or (low and status.steerable and not status.flying),
        State.HOVER: status.flying and status.is_quadplane and status.vtol_state != ON_WINGS,
        State.FLY_TO: sent,
        State.TOO_LOW: low,
    }
    return next((state for state, true in holds.items() if true), None)
