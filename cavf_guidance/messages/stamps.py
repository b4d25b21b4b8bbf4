"""Header stamps as seconds, and which of them to believe."""

from __future__ import annotations

from typing import Any

from cavf_guidance.core.errors import InputError

SKEW = 1.0  # s: two clocks further apart than this are not the same clock


def seconds(stamp: Any) -> float:
    """A builtin_interfaces Time or Duration."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def set_stamp(stamp: Any, time: float) -> None:
    stamp.sec, stamp.nanosec = divmod(round(time * 1e9), 10**9)


def checked_stamp(stamp: Any, now: float, timeout: float, period: float) -> float:
    """When a live message was true. Zero means now. `timeout` is the greatest age that is of any use."""
    time = seconds(stamp)
    if time == 0:
        return now
    if not -max(SKEW, 2 * period) <= now - time <= timeout:
        raise InputError(
            f"stamped {abs(now - time):.1f} s in the {'past' if time < now else 'future'}; if it is on another clock, "
            "give this node and its publisher the same use_sim_time, or synchronise their computers"
        )
    # A simulator's messages run a step ahead of its /clock. Any further, and one would shut out those that follow.
    return min(time, now + period)
