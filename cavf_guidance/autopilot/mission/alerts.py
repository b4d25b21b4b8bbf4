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


class Alerts:
    """A conflict is told when it appears, again when it turns urgent, and then twice a minute."""

    def __init__(self) -> None:
        self._told: dict[str, bool] = {}  # by kind, whether as urgent
        self._seen_at: dict[str, float] = {}
        self._since, self._told_at = math.inf, -math.inf
        self._outlook, self._heard_at = Outlook(), -math.inf

    def hear(self, now: float, outlook: Outlook) -> None:
        self._outlook, self._heard_at = outlook, now

    def outlook(self, now: float) -> Outlook | None:
        return self._outlook if now - self._heard_at <= TIMEOUT else None

    @property
    def is_quiet(self) -> bool:
        """Whether the pilot has been told of no conflict that still holds."""
        return not self._told

    def update(self, now: float, conflict: Conflict | None, position: Vector) -> Text | None:
        self._told = {kind: urgent for kind, urgent in self._told.items() if now - self._seen_at[kind] < GONE}
        if conflict is None:
            self._since = math.inf
            return None
        self._since, self._seen_at[conflict.kind] = min(self._since, now), now
        told = self._told.get(conflict.kind)
        if conflict.urgent and not told:
            # Flying by hand among trees brings one urgent obstacle after another.
            wait = URGENT_GAP if told is False or conflict.kind == "traffic" else GAP
        else:
            wait = GAP if told is None else REMINDER
        if now - self._told_at < wait or (not conflict.urgent and now - self._since < DOUBT):
            return None
        self._told[conflict.kind], self._told_at = conflict.urgent or bool(told), now
        return Text(CRITICAL if conflict.urgent else WARNING, describe(conflict, position))
