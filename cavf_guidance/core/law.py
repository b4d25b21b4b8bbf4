"""What both laws take and give."""

from __future__ import annotations

import math
from typing import NamedTuple

from cavf_guidance.core.command import Status


class Flow(NamedTuple):
    """A field at one point. Its speed is always the aircraft's."""

    heading: float
    turn_rate: float  # of the heading, along the field's own streamline


class Goal(NamedTuple):
    """What a law is asked for, in headings through the air."""

    free: Flow  # what to fly if nothing is in the way
    aim: float  # straight to the goal; off a route's line it differs from `free`
    time_to_go: float = math.inf  # until the next turn of the route, s


class Steering(NamedTuple):
    """A law's part of a command."""

    turn_rate: float
    flow: Flow
    clearance: float
    status: Status
    overridden: bool = False
    warnings: tuple[str, ...] = ()
