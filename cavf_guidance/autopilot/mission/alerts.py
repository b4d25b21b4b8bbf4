"""What the guidance sees ahead, and when that is worth a warning in the ground station."""

from __future__ import annotations

import math

from cavf_guidance.autopilot.announcer import CRITICAL, WARNING, Text
from cavf_guidance.autopilot.frames import Vector
from cavf_guidance.core.command import Conflict
from cavf_guidance.messages.look_out import Outlook, describe

TIMEOUT = 1.5  # s; the guidance's outlook comes several times a second
DOUBT = 0.4  # s that a conflict must last, unless it is urgent
GONE = 5.0  # s without one, after which the next is news
GAP, URGENT_GAP, REMINDER = 10.0, 3.0, 30.0  # s from one warning to the next: of news, of urgency, and of the same
TREND = 1.0  # s over which traffic is seen to come nearer, or not


class Alerts:
    """A conflict is told when it appears, again when it turns urgent, and then twice a minute."""

    def __init__(self) -> None:
        self._told: dict[str, bool] = {}  # by kind, whether as urgent
        self._seen_at: dict[str, float] = {}
        self._since, self._told_at = math.inf, -math.inf
        self._outlook, self._heard_at = Outlook(), -math.inf
        self._range, self._ranged_at, self._closing = math.inf, -math.inf, False  # of the traffic in conflict

    def hear(self, now: float, outlook: Outlook) -> None:
        self._outlook, self._heard_at = outlook, now

    def outlook(self, now: float) -> Outlook | None:
        return self._outlook if now - self._heard_at <= TIMEOUT else None

    @property
    def is_quiet(self) -> bool:
        """Whether the pilot has been told of no conflict that still holds."""
        return not self._told

    def update(self, now: float, conflict: Conflict | None, position: Vector, steering: bool) -> Text | None:
        """While `steering`, the conflict lies on a way that the guidance will not fly, such as straight back to a leg.

        So only traffic is told then, and only while it comes nearer. For the rest there is "avoiding".
        """
        self._told = {kind: urgent for kind, urgent in self._told.items() if now - self._seen_at[kind] < GONE}
        if conflict is None:
            self._since = math.inf
            return None
        self._since, self._seen_at[conflict.kind] = min(self._since, now), now
        if conflict.kind == "traffic":
            self._take_range(now, math.dist(conflict.position, position[:2]))
            if steering and not self._closing:
                return None
        told = self._told.get(conflict.kind)
        if conflict.urgent and not told:
            # Flying by hand among trees brings one urgent obstacle after another.
            wait = URGENT_GAP if told is False or conflict.kind == "traffic" else GAP
        else:
            wait = GAP if told is None else REMINDER
        if now - self._told_at < wait or (not conflict.urgent and now - self._since < DOUBT):
            return None
        self._told[conflict.kind], self._told_at = conflict.urgent or bool(told), now
        if steering and conflict.kind != "traffic":
            return None
        return Text(CRITICAL if conflict.urgent else WARNING, describe(conflict, position))

    def _take_range(self, now: float, distance: float) -> None:
        if (elapsed := now - self._ranged_at) >= TREND:
            self._closing = elapsed < GONE and distance < self._range
            self._range, self._ranged_at = distance, now
