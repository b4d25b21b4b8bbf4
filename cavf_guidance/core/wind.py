"""The wind triangle. Both laws work in the frame of the air, where wind only adds to each obstacle's velocity."""

import math

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.law import Flow

NUDGE = 1e-3  # rad of course, over which the heading's slope is taken


def heading_for_course(course: float, airspeed: float, wind: tuple[float, float]) -> tuple[float, bool]:
    """The heading that holds a course over the ground, and whether the wind allows headway along it.

    Where it does not, the heading is the one whose track comes nearest to the course.
    """
    east, north = wind
    cos, sin = math.cos(course), math.sin(course)
    along, across = east * cos + north * sin, north * cos - east * sin
    if abs(across) < airspeed:
        crab = -math.asin(across / airspeed)
        return course + crab, airspeed * math.cos(crab) + along > 0
    if along <= 0:
        return math.atan2(-north, -east), False
    off_wind = math.acos(max(-1.0, -airspeed / math.hypot(east, north)))
    return math.atan2(north, east) - math.copysign(off_wind, across), False


def flow_for_course(course: float, rate: float, airspeed: float, wind: tuple[float, float]) -> Flow:
    """The heading and turn rate that hold a course which is turning at `rate`."""
    heading = heading_for_course(course, airspeed, wind)[0]
    return Flow(heading, rate * wrap(heading_for_course(course + NUDGE, airspeed, wind)[0] - heading) / NUDGE)
