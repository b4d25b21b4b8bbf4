"""Leaving the autopilot's mission for a conflict, and returning to it.

    WATCHING ─▶ PREPARING ─▶ ENTERING ─▶ FLYING ─▶ RETURNING ─▶ RESTORING ─▶ WATCHING
                                           └─ a fault of ours ─▶ HOLDING ─▶ STOOD_DOWN
    a mode that is not ours, at any stage ─▶ YIELDING ─▶ (MAKING_GOOD) ─▶ STOOD_DOWN

`hear` makes the changes that a heartbeat brings, and `update` all others.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Callable
from typing import NamedTuple

from cavf_guidance.autopilot.announcer import CRITICAL, NOTICE, WARNING, Text
from cavf_guidance.autopilot.mission.detour import Detour, is_ours
from cavf_guidance.autopilot.mission.follower import Follower
from cavf_guidance.autopilot.mission.modes import Heartbeat, ModeRequest, Modes
from cavf_guidance.autopilot.mission.orders import MissionOrder, SetMode
from cavf_guidance.autopilot.mission.upkeep import Upkeep
from cavf_guidance.autopilot.motion import Motion
from cavf_guidance.autopilot.status import State, Status, Verdict
from cavf_guidance.messages.look_out import Outlook, Way, route_key
from cavf_guidance.missions.itinerary import NAMES

PRIMING, LONGEST_PREPARING = 0.3, 3.0  # s of setpoints before PX4 is asked for Offboard; and s for the commands to come
GRACE = 0.5  # s that steering may fail before the aircraft is left in its safe mode
RECONNECTING = 2.0  # s after a lost link, for the reports that would show a "fly to here"
STRANDED = 3.0  # s in our mode, after which a failsafe has chosen to leave the aircraft there
LONGEST_RESTORING = 6.0  # s
AFTERMATH = 1.0  # s in which the commands of a take-over that has ended may still be coming
# Against switching back and forth: the seconds that a take-over lasts at least, and that its way must have been clear.
# The latter doubles whenever one begins soon after the last.
SHORTEST, CLEAR_TIME, LONGEST_CLEAR_TIME, SOON = 5.0, 2.0, 64.0, 20.0


class Stage(enum.Enum):
    WATCHING = "watching"
    PREPARING = "preparing"  # the guidance has the route, and its first commands are awaited
    ENTERING = "entering"  # GUIDED or Offboard is asked for
    FLYING = "flying"  # round the conflict, and back to the leg
    RETURNING = "returning"  # the mission is asked for
    RESTORING = "restoring"  # its item, speed and camera
    HOLDING = "holding"  # the safe mode is asked for
    YIELDING = "yielding"  # someone else has chosen a mode, and a request of ours may still undo that
    MAKING_GOOD = "making_good"  # it has, so their mode is asked for; or RTL, for a failsafe that chose none
    STOOD_DOWN = "stood_down"  # until the pilot selects the mission again


ASKING = (Stage.ENTERING, Stage.RETURNING, Stage.HOLDING, Stage.MAKING_GOOD)
ROUTED = (Stage.PREPARING, Stage.ENTERING, Stage.FLYING, Stage.RETURNING)
IDLE = (Stage.WATCHING, Stage.STOOD_DOWN)


class Situation(NamedTuple):
    status: Status
    verdict: Verdict  # these two are the arbiter's
    hindrance: State | None
    objection: str  # what forbids a take-over, be there a conflict or not
    motion: Motion | None  # these two are None while stale
    outlook: Outlook | None
    restarts: bool  # the autopilot is known to begin its mission anew when that is selected


class TakeOver:
    def __init__(self, follower: Follower, modes: Modes, say: Callable[[Text], None]) -> None:
        self.follower, self.modes, self._say = follower, modes, say
        self.stage, self.count = Stage.WATCHING, 0
        self.heartbeat = Heartbeat(-math.inf, -1, False)
        self.detour: Detour | None = None
        self._upkeep = Upkeep(follower)
        self._request = ModeRequest(-1, -1)
        self._expected = self._chosen = -1  # the mode that this stage is flown in, and the one that someone else chose
        self._since = self._well_at = self._routed_at = self._returned_at = -math.inf
        self._clear_time, self._cause = CLEAR_TIME, ""
        self._failed = self._lost_link = self._left_steered = self._restarts = False
        self._stranded = self._complained = False

    @property
    def route(self) -> Way:
        return self.detour.route if self.detour else ()

    def bars_commands(self, now: float) -> bool:
        """Whether `cmd_vel` is not to be flown. A GUIDED that is left over from a take-over is not the pilot's wish."""
        if self.stage in ROUTED:
            return self._lost_link
        return self.stage not in IDLE or self._left_steered or now - self._routed_at < AFTERMATH

    def acknowledge(self, now: float, command: int | None, accepted: bool) -> None:
        """`command` is None for a change of mode."""
        if command is None:
            self._request.acknowledge(now)
        else:
            self._upkeep.acknowledge(command, accepted)

    def lose_link(self, now: float) -> None:
        """Whatever the pilot does meanwhile goes unseen, so the take-over cannot go on."""
        self._lost_link, self._well_at = self.stage in ROUTED, now
        if self.stage is Stage.RETURNING:
            self._request.withdraw()

    def hear(self, heartbeat: Heartbeat) -> None:
        before, self.heartbeat = self.heartbeat, heartbeat
        now, mode, request = heartbeat.time, heartbeat.mode, self._request
        self._left_steered &= mode == self.modes.steered
        self._stranded &= mode == self.modes.steered
        if self.stage in IDLE:
            # The selection that ended a take-over does not allow the next, even if its heartbeat comes later.
            ending = before.mode == self.modes.steered and now - self._since < AFTERMATH
            if mode == self.modes.mission != before.mode and not ending:
                self._enter(now, Stage.WATCHING)
        elif self.stage is Stage.YIELDING:
            if before.mode != mode == request.mode != self._chosen and request.may_yet_act(now):
                self._make_good(now, self._chosen)
            elif mode != before.mode:
                self._chosen = self.modes.to_restore(heartbeat)
        elif self.stage in ASKING and mode == request.mode and request.tries:
            self._granted(now)
        elif mode != self._expected:
            self._end(now, "failsafe" if heartbeat.failsafe else "mode changed")

    def update(self, now: float, situation: Situation) -> list[MissionOrder]:
        self._restarts = situation.restarts
        if self.stage is Stage.WATCHING:
            self._watch(now, situation)
        elif self.stage is Stage.YIELDING:
            if not self._request.may_yet_act(now):
                self._enter(now, Stage.STOOD_DOWN)
        elif self.stage is Stage.STOOD_DOWN:
            self._rescue(now, situation)
        elif self.stage is not Stage.MAKING_GOOD and (why := self._overruled(situation)):
            self._end(now, why)
        elif self.stage is Stage.PREPARING:
            self._prepare(now, situation)
        elif self.stage is Stage.ENTERING and (why := situation.objection or "link lost" * self._lost_link):
            self._call_off(now, why)
        elif self.stage is Stage.FLYING:
            self._fly(now, situation)
        elif self.stage is Stage.RESTORING:
            self._restore(now)
        if self.stage in ASKING and self._request.is_refused(self.heartbeat):
            self._refused(now, situation.status)
        if self.stage in ROUTED:
            self._routed_at = now
        orders: list[MissionOrder] = [*self._request.orders(now, self.heartbeat)] if self.stage in ASKING else []
        keeping_up = self.stage in (Stage.FLYING, Stage.RETURNING, Stage.RESTORING)
        return self._upkeep.orders(now) + orders if keeping_up else orders

    def release(self, now: float) -> list[MissionOrder]:
        """The last orders of a node that is shutting down. It cannot wait for another heartbeat."""
        entering = self.stage is Stage.ENTERING and self._request.tries
        if not (entering or self.stage in (Stage.FLYING, Stage.RETURNING, Stage.HOLDING)) or self.heartbeat.failsafe:
            return []
        self._say(Text(CRITICAL, f"bridge stopped; going to {self.modes.safe_name}"))
        self._enter(now, Stage.STOOD_DOWN)
        return [SetMode(self.modes.safe)]

    def _enter(self, now: float, stage: Stage, asking_for: int | None = None) -> None:
        self.stage, self._since, self._well_at, self._expected = stage, now, now, self.heartbeat.mode
        self._left_steered |= stage is Stage.STOOD_DOWN and self.heartbeat.mode == self.modes.steered
        self.follower.resuming = stage in (Stage.RETURNING, Stage.RESTORING)
        if asking_for is not None:
            self._request = ModeRequest(self.heartbeat.mode, asking_for)
        if stage not in ROUTED:
            self.detour = None
        if stage in IDLE:
            self._failed = self._lost_link = False
            self.follower.settle()

    def _watch(self, now: float, situation: Situation) -> None:
        motion, outlook = situation.motion, situation.outlook
        if situation.objection or self.heartbeat.mode != self.modes.mission or not (motion and outlook):
            return
        conflict = outlook.conflict
        self._complained &= conflict is not None
        if conflict and conflict.urgent and outlook.on_way and is_ours(conflict, self.follower.legs, motion):
            self.detour, self._cause = Detour(self.follower, motion, self._say), conflict.kind
            self._enter(now, Stage.PREPARING)

    def _prepare(self, now: float, situation: Situation) -> None:
        """Nothing has been asked of the autopilot yet, so nothing is lost by giving up."""
        outlook, verdict = situation.outlook, situation.verdict
        if situation.objection or self._lost_link or not (outlook and outlook.conflict):
            self._enter(now, Stage.WATCHING)
        elif verdict.state is not State.STANDBY or outlook.route != route_key(self.route):
            self._well_at = now
            if now - self._since > LONGEST_PREPARING:
                if not self._complained:
                    self._say(Text(CRITICAL, f"cannot take over: {verdict.brief or 'no commands'}"))
                self._complained = True
                self._enter(now, Stage.WATCHING)
        elif now - self._well_at >= PRIMING * situation.status.vehicle.is_px4:
            self._say(Text(WARNING, f"taking over for {self._cause}"))
            self._enter(now, Stage.ENTERING, self.modes.steered)

    def _call_off(self, now: float, why: str) -> None:
        if not self._request.tries:
            self._say(Text(WARNING, f"take-over called off: {why}"))
            self._enter(now, Stage.WATCHING)
        else:
            self._request.withdraw()

    def _granted(self, now: float) -> None:
        self._request.granted = True
        if self.stage is Stage.MAKING_GOOD:
            self._enter(now, Stage.STOOD_DOWN)
        elif self.heartbeat.failsafe:  # it began as the request was on its way, and the mode that it chose went unseen
            self._make_good(now, self.modes.home)
        elif self.stage is Stage.ENTERING:
            again = now - self._returned_at < SOON
            self._clear_time = min(2 * self._clear_time, LONGEST_CLEAR_TIME) if again else CLEAR_TIME
            self._upkeep, self.count = Upkeep(self.follower), self.count + 1
            self._enter(now, Stage.FLYING)
        elif self.stage is Stage.RETURNING:
            self._upkeep.resume(now, self._restarts)
            self._returned_at = now
            step = self.follower.step
            self._say(Text(NOTICE, "handed back: mission goes on" + (f" at item {step.index}" if step else "")))
            self._enter(now, Stage.RESTORING)
        else:
            self._enter(now, Stage.STOOD_DOWN)

    def _fly(self, now: float, situation: Situation) -> None:
        motion, outlook, verdict = situation.motion, situation.outlook, situation.verdict
        assert self.detour
        if self.follower.objection and not self._lost_link:  # the current item is no longer a waypoint
            self._enter(now, Stage.RETURNING, self.modes.mission)
        elif verdict.state is State.STEERING and motion and outlook and outlook.route:
            self._well_at = now
            self.detour.update(now, motion, outlook)
            if now - self._since >= SHORTEST and self.detour.is_over(now, motion, self._clear_time):
                self._enter(now, Stage.RETURNING, self.modes.mission)
        elif self._lost_link:
            if now - self._well_at > RECONNECTING:
                self._hold(now, "link was lost")
        elif now - self._well_at > GRACE:
            silent = verdict.state in (State.STEERING, State.NO_COMMAND)
            self._hold(now, "guidance stopped" if silent else verdict.brief)

    def _hold(self, now: float, why: str) -> None:
        self._say(Text(CRITICAL, f"{why}; going to {self.modes.safe_name}"))
        self._failed = True
        self._enter(now, Stage.RETURNING if self.modes.safe == self.modes.mission else Stage.HOLDING, self.modes.safe)

    def _restore(self, now: float) -> None:
        upkeep, step = self._upkeep, self.follower.step
        if not upkeep.is_done and now - self._since < LONGEST_RESTORING:
            return
        if step and not upkeep.has_item:
            self._say(Text(CRITICAL, f"check the mission: could not set item {step.index}"))
        for command in upkeep.unanswered:
            self._say(Text(WARNING, f"check the {NAMES.get(command, 'speed')}: not confirmed"))
        self._enter(now, Stage.STOOD_DOWN if self._failed else Stage.WATCHING)

    def _refused(self, now: float, status: Status) -> None:
        if self.stage is Stage.ENTERING:
            self._end(now, f"{status.vehicle.steered_mode} refused")
        elif self.stage is Stage.RETURNING and self.modes.safe != self.modes.mission:
            self._hold(now, "link was lost" if self._lost_link else f"{self.modes.mission_name} refused")
        else:
            self._say(Text(CRITICAL, "mode refused; take control"))
            self._enter(now, Stage.STOOD_DOWN)

    def _overruled(self, situation: Situation) -> str:
        """What ends a take-over without a change of mode."""
        status = situation.status
        if status.failsafe or status.fence_recovery or not status.armed:
            return "failsafe" if status.failsafe else "fence breach" if status.armed else "disarmed"
        # A change of mode moves ArduPilot's target before its heartbeat tells of it.
        ours = not status.steerable or (self.stage in ASKING and self._request.tries)
        return "mode or target changed" if situation.hindrance is State.FLY_TO and not ours else ""

    def _end(self, now: float, why: str) -> None:
        if self.stage not in (Stage.PREPARING, Stage.RESTORING, Stage.MAKING_GOOD):
            self._say(Text(WARNING, f"take-over ended: {why}"))
        # Nobody has chosen our own mode, and nobody would steer in it.
        unmoved = self.heartbeat.mode == self._expected == self.modes.steered
        self._chosen = self.modes.home if unmoved else self.modes.to_restore(self.heartbeat)
        self._stranded = unmoved and why == "failsafe"
        racing = self._request.may_yet_act(now) and self.stage is not Stage.MAKING_GOOD
        self._enter(now, Stage.YIELDING if racing else Stage.STOOD_DOWN)

    def _rescue(self, now: float, situation: Situation) -> None:
        """A failsafe that is set to go on would have let the mission end. In GUIDED it would fly until it fell."""
        self._stranded &= not situation.status.fence_recovery and situation.hindrance is not State.FLY_TO
        if self._stranded and self.heartbeat.time - self._since >= STRANDED:
            self._stranded = False
            self._say(Text(CRITICAL, "failsafe chose no mode; going to RTL"))
            self._enter(now, Stage.MAKING_GOOD, self.modes.home)

    def _make_good(self, now: float, mode: int) -> None:
        remedy = "going to RTL" if mode == self.modes.home else "the mode before"
        self._say(Text(CRITICAL, f"our request came late; {remedy}"))
        self._enter(now, Stage.MAKING_GOOD, mode)
