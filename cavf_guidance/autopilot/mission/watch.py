"""The watch over one aircraft's mission: what the link hears goes in; orders, texts and the way ahead come out."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from cavf_guidance.autopilot.announcer import NOTICE, WARNING, Bulletin, Text
from cavf_guidance.autopilot.arbiter import Arbiter, Mandate
from cavf_guidance.autopilot.engagement import BRIEF
from cavf_guidance.autopilot.mission.alerts import Alerts
from cavf_guidance.autopilot.mission.detour import way_from
from cavf_guidance.autopilot.mission.follower import Datums, Follower
from cavf_guidance.autopilot.mission.modes import Modes
from cavf_guidance.autopilot.mission.orders import MissionOrder
from cavf_guidance.autopilot.mission.take_over import IDLE, ROUTED, Situation, Stage, TakeOver
from cavf_guidance.autopilot.motion import Motion
from cavf_guidance.autopilot.status import State, Status
from cavf_guidance.autopilot.vehicles import Vehicle
from cavf_guidance.messages.look_out import Outlook, Way

RESTART = "MIS_RESTART"
# The parameter with each vehicle's speed on a mission, and its unit in m/s.
DEFAULT_SPEEDS = {
    Vehicle.ARDUPLANE: ("AIRSPEED_CRUISE", 1.0),
    Vehicle.ARDUCOPTER: ("WPNAV_SPEED", 0.01),
    Vehicle.PX4_FIXED_WING: ("FW_AIRSPD_TRIM", 1.0),
    Vehicle.PX4_MULTICOPTER: ("MPC_XY_CRUISE", 1.0),
}
CURRENT_TIMEOUT = 5.0  # s without word of the current item
# Objections that are worth telling before there is a conflict. A take-off and a landing are part of any mission.
LASTING = ("no mission", "mission not read", "no current item", "sensor is silent")
UNFIT = (State.NO_VERSION, State.REFUSED, State.NO_POSITION, State.NOT_FLYING, State.WRONG_WAY)
READY, GUARDING = Text(NOTICE, "ready to guard a mission"), Text(NOTICE, "guarding the mission")


class Watch:
    """It outlasts a lost link, since a take-over may be under way. `say` gets each text for the ground station."""

    def __init__(self, vehicle: Vehicle, arbiter: Arbiter, alerts: Alerts, say: Callable[[Text], None]) -> None:
        self.vehicle, self._arbiter, self._alerts, self._say = vehicle, arbiter, alerts, say
        self.follower = Follower(vehicle)
        self.take_over = TakeOver(self.follower, Modes.of(vehicle, ""), say)
        self.way: Way = ()  # empty unless the mission is being flown, by the autopilot or by us
        self.objection = "mission not read"  # to a take-over
        self.outdated = False  # the autopilot is known to have another mission than the one that was read
        self.halted = ""  # why the autopilot flies no leg though it is in its mission, as far as it says
        self._excused, self._armed = "", False

    @property
    def in_mission(self) -> bool:
        return self.take_over.heartbeat.mode == self.take_over.modes.mission

    def update(
        self,
        now: float,
        status: Status,
        datums: Datums | None,
        airspeed: float | None,
        settings: Mapping[str, float],
        allowed: bool,
    ) -> list[MissionOrder]:
        """Before the arbiter's. `airspeed` is the one that ArduPlane measures, and `allowed` is `take_over`."""
        arbiter, follower, take_over = self._arbiter, self.follower, self.take_over
        motion, outlook = arbiter.motion(now), self._alerts.outlook(now)
        take_over.modes, self._armed = Modes.of(self.vehicle, arbiter.config.fallback_mode), status.armed
        name, unit = DEFAULT_SPEEDS[self.vehicle]
        follower.cruise.default = settings[name] * unit if settings.get(name, 0) > 0 else None
        if motion and datums:
            if not status.flying or not (self.in_mission or take_over.stage in ROUTED):
                follower.begin_here()
            follower.place(datums, motion.position)
            self._measure_speed(now, motion, airspeed)
        self.objection = self._object(now, status, outlook) if allowed else "take_over is false"
        restarts = settings.get(RESTART) == 1
        situation = Situation(status, arbiter.verdict, arbiter.hindrance, self.objection, motion, outlook, restarts)
        orders = take_over.update(now, situation)
        arbiter.mandate = self._mandate(now)
        if take_over.detour and not self.in_mission:  # until then, the autopilot's own way is the one that is flown
            self.way = take_over.detour.way
        elif motion and status.flying and self.in_mission and not self._why_not_under_way(now):
            self.way = way_from(motion.position, [leg.end for leg in follower.legs])
        else:
            self.way = ()
        if allowed:
            self._excuse(outlook)
        return orders

    def lose_link(self, now: float) -> None:
        self.way = ()
        self.take_over.lose_link(now)

    def bulletin(self, now: float, why_silent: str) -> Bulletin:
        """What the ground station is to show of it. `why_silent` is the guidance's reason for having no look-out."""
        stage = self.take_over.stage
        if stage not in IDLE or (self.take_over.bars_commands(now) and stage is Stage.WATCHING):
            return Bulletin(GUARDING, busy=True)
        if self._alerts.outlook(now) is None:
            return Bulletin(Text(WARNING, f"not guarding: {why_silent or 'no look-out'}"), overrides=self.in_mission)
        if self.objection == "failsafe":  # neither ready, nor to be cured by selecting the mission
            return Bulletin(Text(WARNING, "not guarding: failsafe"), overrides=self.in_mission)
        if not self.in_mission:
            return Bulletin(READY)
        if stage is Stage.STOOD_DOWN:
            return Bulletin(Text(WARNING, f"not guarding: {self._again()}"), overrides=True)
        if self.objection in LASTING or self._arbiter.state in UNFIT[:2]:
            return Bulletin(Text(WARNING, f"not guarding: {self.objection}"), overrides=True)
        return Bulletin(GUARDING if self._armed else READY, overrides=True)

    def details(self) -> dict[str, object]:
        """For the diagnostics."""
        follower, take_over = self.follower, self.take_over
        return {
            "mission_items": len(follower.mission.items) if follower.mission else "not read",
            "mission_item": follower.step.index if follower.step else "none",
            "take_over": take_over.stage.value,
            "take_over_objection": self.objection,
            "take_overs": take_over.count,
        }

    def _again(self) -> str:
        return f"select {self.take_over.modes.mission_name} anew"

    def _measure_speed(self, now: float, motion: Motion, airspeed: float | None) -> None:
        """A plane's airspeed as we work it out is the true one, and not the indicated one that it holds."""
        if self.in_mission and self.take_over.stage in IDLE and not self.follower.objection:
            speed, exact = airspeed or motion.airspeed, airspeed is not None or not self.vehicle.has_wings
            self.follower.cruise.observe(now, speed, motion.velocity[2], exact)

    def _object(self, now: float, status: Status, outlook: Outlook | None) -> str:
        arbiter = self._arbiter
        if status.failsafe:
            return "failsafe"
        if arbiter.state in UNFIT:
            return arbiter.verdict.brief
        if arbiter.hindrance and arbiter.hindrance is not State.FLY_TO:
            return BRIEF[arbiter.hindrance]
        if outlook is None or outlook.blind:
            return "sensor is silent" if outlook else "no look-out"
        return self.follower.objection or self._why_not_under_way(now)

    def _why_not_under_way(self, now: float) -> str:
        if self.outdated:
            return "mission not read"
        return "no current item" if now - self.follower.reported_at > CURRENT_TIMEOUT else self.halted

    def _mandate(self, now: float) -> Mandate:
        take_over, step = self.take_over, self.follower.step
        ours = take_over.stage in (*ROUTED, Stage.HOLDING)
        airspeed = self.follower.cruise.to_set(step.speed) if step and ours else None
        return Mandate(ours, take_over.bars_commands(now), airspeed)

    def _excuse(self, outlook: Outlook | None) -> None:
        """A pilot who counts on a take-over must hear that there will be none."""
        if not (outlook and outlook.conflict and self.in_mission and self.take_over.stage in IDLE):
            self._excused = "" if self._alerts.is_quiet else self._excused
            return
        why = self._again() if self.take_over.stage is Stage.STOOD_DOWN else self.objection
        if outlook.conflict.urgent and why and why != self._excused and not self._alerts.is_quiet:
            self._excused = why
            self._say(Text(WARNING, f"cannot take over: {why}"))
