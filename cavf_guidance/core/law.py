"""What both laws take and give."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.command import Status
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.path import Place


class Flow(NamedTuple):
    """A field at one point. Its speed is always the aircraft's."""

    heading: float
    turn_rate: float  # of the heading, along the field's own streamline


class Goal(NamedTuple):
    """What a law is asked for, in headings through the air."""

    free: Flow  # what to fly if nothing is in the way
    aim: float  # straight to the goal; off a route's line it differs from `free`
    time_to_go: float = math.inf  # until the next turn of the route, s
    speed: float = math.inf  # the most airspeed that the way allows, for a craft that can hover
    hover: bool = False  # the way has ended, `time_to_go` along the `aim`, and the craft is to stay there
    searched: bool = False  # it follows a path that was found round what stands
    path: Place | None = None  # on the searched path, for a craft that can hover


class Discs(NamedTuple):
    """Solid things that stand, over the ground."""

    centres: Plane
    radii: Array  # with the doubt about where they are, but without the margin


NO_DISCS = Discs(np.empty(0, complex), np.empty(0))


class Steering(NamedTuple):
    """A law's part of a command."""

    turn_rate: float
    flow: Flow
    clearance: float
    status: Status
    overridden: bool = False
    warnings: tuple[str, ...] = ()
    speed: float | None = None  # None leaves it at the cruise speed
