"""The few words that the pilot sees in the ground station, as STATUSTEXTs."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cavf_guidance.autopilot.settings import Caution
from cavf_guidance.autopilot.status import State, Verdict

CRITICAL, WARNING, NOTICE = 2, 4, 5  # MAV_SEVERITY
PREFIX, LENGTH = "CAVF: ", 49  # MAVROS keeps the fiftieth character for a zero
GAP = 0.5  # s between any two texts
REPEATS, REPEAT_TIME = 2, 20.0  # one text is sent at most this often in this many seconds
STEADY = 1.0  # s that a reason for not being ready must last, since several pass by at the start
# A change of mode moves ArduPilot's target before its heartbeat tells of it, and so looks like a "fly to here".
FLY_TO_DOUBT = 0.6  # s
MOST_EVENTS = 6  # that wait to be sent
GUIDANCE_TIMEOUT = 3.0  # s; its diagnostics come each second

NO_TASK = "no task"
# By the guidance node's state, and by the status of its command.
WHY_SILENT = {
    "waiting_for_task": NO_TASK,
    "watching": NO_TASK,
    "waiting_for_obstacles": "no sensor data",
    "obstacles_stale": "sensor is silent",
    "waiting_for_origin": "no origin",
    "waiting_for_odom": "no odometry",
    "odom_stale": "no odometry",
    "waiting_for_clock": "no clock",
    "unknown_frame": "unknown frame",
    "bad_input": "bad input",
}


class Text(NamedTuple):
    severity: int
    words: str


class Bulletin(NamedTuple):
    """How the watch over a mission stands. It is shown in place of a lack of commands, which is then no fault."""

    text: Text
    overrides: bool = False  # and in place of any other situation
    busy: bool = False  # a take-over is under way, and tells of its own beginning and end


ALERTS = {
    **dict.fromkeys(("avoiding", "guarding", "inside_margin"), Text(NOTICE, "avoiding")),
    "obstacle_too_fast": Text(WARNING, "avoiding; obstacle too fast"),
    "wind_too_strong": Text(WARNING, "wind too strong"),
    "sensor_silent": Text(WARNING, "sensor is silent, holding"),
    "losing_separation": Text(WARNING, "losing separation"),
    "no_escape": Text(CRITICAL, "no escape, take control"),
    "inside_obstacle": Text(CRITICAL, "inside an obstacle or zone"),
}


class Announcer:
    """Says what holds now and has not been said. A pilot who was told of steering is told at once that it has ended."""

    def __init__(self) -> None:
        self._guidance: Mapping[str, str] = {}
        self._guidance_time = self._sent_at = self._since = -math.inf
        self._situation: Text | None = None
        self._headline: Text | None = None  # the situation as the pilot last heard it
        self._hand_back: Text | None = None
        self._steered = False  # as far as the pilot has heard
        self._armed = False
        self._said: set[Text] = set()
        self._times: dict[Text, deque[float]] = {}
        self._events: deque[Text] = deque(maxlen=MOST_EVENTS)

    def say(self, text: Text) -> None:
        """Tell of something that has happened. Whoever calls this keeps it from becoming a flood."""
        self._events.append(text)

    def why_silent(self, now: float) -> str:
        return WHY_SILENT.get(self.guidance(now).get("state", ""), "")

    def hear_guidance(self, now: float, values: Mapping[str, str]) -> None:
        """The guidance node's diagnostics. Someone else's program has none."""
        self._guidance, self._guidance_time = values, now

    def guidance(self, now: float) -> Mapping[str, str]:
        return self._guidance if now - self._guidance_time <= GUIDANCE_TIMEOUT else {}

    def update(
        self,
        now: float,
        verdict: Verdict,
        commanded: bool,
        armed: bool,
        cautions: Sequence[Caution],
        bulletin: Bulletin | None = None,
    ) -> Text | None:
        guidance = self.guidance(now)
        why = verdict.brief
        if verdict.state is State.NO_COMMAND or (verdict.state is State.NOT_FLYING and not commanded):
            why = self.why_silent(now) or "no commands"
        situation = _situation(verdict.state, why, commanded)
        busy = bool(bulletin and bulletin.busy)
        if bulletin and (busy or bulletin.overrides or why == NO_TASK):
            situation = bulletin.text
        if situation != self._situation:
            self._situation, self._since = situation, now
        if armed and not self._armed:  # the ground station may not have been listening before
            self._said, self._headline = set(), None
        self._armed = armed
        if busy:  # "taking over" has said as much
            self._headline = situation
        wanted: list[Text | None] = []
        if verdict.state is State.STEERING:
            self._hand_back = None
            alert = ALERTS.get(guidance.get("status", ""))
            if guidance.get("state") == "holding" and not (alert and alert.severity == CRITICAL):
                alert = ALERTS["sensor_silent"]
            wanted = [alert, situation] if alert and alert.severity == CRITICAL else [situation, alert]
        elif self._steered:
            if why and (verdict.state is not State.FLY_TO or now - self._since >= FLY_TO_DOUBT):
                why = "mode changed" if verdict.state is State.STANDBY else why
                self._hand_back = self._hand_back or Text(WARNING, f"handed back: {why}")
        elif now - self._since >= STEADY:
            wanted = [situation]
        warnings = [Text(WARNING, caution.brief) for caution in cautions]
        self._said &= {*wanted, *warnings}
        if self._events and now - self._sent_at >= GAP:
            self._sent_at = now
            return _marked(self._events.popleft())
        text = self._first_new(now, [self._hand_back, *wanted, *warnings])
        if text is None:
            return None
        self._steered |= verdict.state is State.STEERING and not busy
        if text == self._hand_back:
            self._hand_back, self._steered, self._headline = None, False, situation
        elif text == situation:
            self._headline = text
        else:
            self._said.add(text)
        return _marked(text)

    def _first_new(self, now: float, texts: list[Text | None]) -> Text | None:
        if now - self._sent_at < GAP:
            return None
        for text in texts:
            if text is None or text in self._said or text == self._headline:
                continue
            times = self._times.setdefault(text, deque(maxlen=REPEATS))
            if len(times) == REPEATS and now - times[0] < REPEAT_TIME and text != self._hand_back:
                continue
            times.append(now)
            self._sent_at = now
            return text
        return None

    def take_events(self) -> list[Text]:
        """Those that still wait, for a node that is shutting down."""
        events, self._events = self._events, deque(maxlen=MOST_EVENTS)
        return [_marked(text) for text in events]

    def farewell(self) -> Text:
        """For a node that is shutting down."""
        return Text(WARNING, PREFIX + ("handed back: shut down" if self._steered else "not ready: shut down"))


def _marked(text: Text) -> Text:
    return Text(text.severity, (PREFIX + text.words)[:LENGTH])


def _situation(state: State, why: str, commanded: bool) -> Text | None:
    if not why:
        return None
    if state is State.STEERING:
        return Text(NOTICE, why)
    if state is State.STANDBY:
        return Text(NOTICE, f"ready, {why}")
    if state is State.NOT_FLYING and commanded:
        return Text(NOTICE, "ready once in the air")
    return Text(WARNING, f"not ready: {why}")
