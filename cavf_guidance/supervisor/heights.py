"""The height to return to, and the heights between which the aircraft may fly."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Obstacles, finite

COST = "by turning alone it cannot stay clear of a faster aircraft that turns"
LOOK_AHEAD = 30.0  # s, for a cylinder that climbs or sinks toward the aircraft's height


class Heights:
    """The topics `desired_height`, `autopilot_floor` and `autopilot_ceiling`."""

    def __init__(self) -> None:
        self.desired: float | None = None
        self._asked: float | None = None
        self._floor, self._ceiling = -math.inf, math.inf

    def take_desired(self, height: float) -> None:
        """NaN takes it back. The same height again, as publishers repeat it, does not undo a jump."""
        asked = None if math.isnan(height) else finite("the height", height)
        if asked != self._asked or self.desired is None:
            self.desired = self._asked = asked

    def take_floor(self, height: float) -> None:
        self._floor = height if height == -math.inf else finite("the floor", height)

    def take_ceiling(self, height: float) -> None:
        self._ceiling = height if height == math.inf else finite("the ceiling", height)

    def jump(self, rise: float) -> None:
        """The estimate has jumped and the aircraft has not, so the same place has another z."""
        if self.desired is not None:
            self.desired += rise

    def narrowed(self, config: GuidanceConfig) -> tuple[GuidanceConfig, str]:
        """The configuration within the autopilot's limits, and a warning if they leave no room."""
        if not (given := limits(config)):
            return config, ""
        floor, ceiling = max(given[0], self._floor), min(given[1], self._ceiling)
        if floor > ceiling:
            why = f"the autopilot's height fence leaves no room between floor {given[0]:g} m and ceiling {given[1]:g} m"
            return replace(config, max_climb_rate=0.0), f"the aircraft flies level, since {why}"
        return config if (floor, ceiling) == given else replace(config, floor=floor, ceiling=ceiling), ""


def limits(config: GuidanceConfig) -> tuple[float, float] | None:
    """The floor and the ceiling, if the law may climb."""
    if not config.climbs or config.floor is None or config.ceiling is None:
        return None
    return config.floor, config.ceiling


def at_height(report: Obstacles, z: float, now: float, margin: float) -> Obstacles:
    """For a law that uses no heights: without the cylinders that are wholly above or below `z`, and will stay so."""
    if report.vertical is None:
        return report
    heights, climb_rates, half_heights = report.vertical
    ages = (0.0 if report.stamp is None else now - report.stamp) + np.array([[0.0], [LOOK_AHEAD]])
    above, reach = heights + np.nan_to_num(climb_rates) * ages - z, half_heights + (margin if report.solid else 0.0)
    return report.only((above.min(axis=0) <= reach) & (above.max(axis=0) >= -reach))


def use_of_height(config: GuidanceConfig) -> str:
    """A line for the log."""
    if allowed := limits(config):
        return f"the aircraft may climb and descend between {allowed[0]:g} m and {allowed[1]:g} m"
    if config.law == "paper":
        return f"the aircraft flies level, since law is paper; {COST}"
    given = {"max_climb_rate": config.max_climb_rate or None, "floor": config.floor, "ceiling": config.ceiling}
    *others, last = (name for name, value in given.items() if value is None)
    missing = f"{', '.join(others)} and {last} are" if others else f"{last} is"
    return f"the aircraft flies level, since {missing} not set; {COST}"
