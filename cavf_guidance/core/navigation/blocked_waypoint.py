"""Whether an obstacle at rest holds a waypoint."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.law import Own
from cavf_guidance.core.scales import AT_REST
from cavf_guidance.core.world.world import World


class BlockedWaypoint:
    """Judged only once the obstacle is near enough to turn the aircraft, as it may yet move off."""

    def __init__(self) -> None:
        self._watched: tuple[float, complex] | None = None  # when and where one of unknown velocity was first there
        self._covered_since = math.inf

    def is_blocked(self, own: Own, waypoint: complex, z: float, reports: Iterable[Obstacles]) -> bool:
        time, here, scales = own.time, own.here, own.scales
        slow, unknown = AT_REST * scales.speed, []
        for report in reports:
            x, y, vx, vy, radii = report.columns
            for j in np.flatnonzero(np.hypot(x - waypoint.real, y - waypoint.imag) < radii + scales.margin).tolist():
                centre = complex(x[j], y[j])
                if abs(centre - here) >= 4 * (radii[j] + scales.speed * scales.response):
                    continue
                if report.vertical is not None and (
                    abs(report.vertical[0, j] - z) > report.vertical[2, j] + scales.margin
                ):
                    continue
                if not (report.has_velocities or report.exact):
                    unknown.append((time if report.stamp is None else report.stamp, centre))
                elif math.hypot(vx[j], vy[j]) < slow:
                    return True
        if unknown:
            since, first = self._watched = self._watched or unknown[0]
            seen, centre = min(unknown, key=lambda sighting: abs(sighting[1] - first))
            if abs(seen - since) >= scales.response:
                self._watched = seen, centre
                return abs(centre - first) < slow * scales.response
        return False

    def is_on_a_surface(self, waypoint: complex, z: float, world: World) -> bool:
        """Of a map. It must stay so for a while, since what has only begun to move is in the map too."""
        time, _, _, scales = world.own
        near = abs(waypoint - world.own.here) < 4 * (scales.margin + scales.speed * scales.response)
        covered = near and world.covers(waypoint, z)
        self._covered_since = min(self._covered_since, time) if covered else math.inf
        return time - self._covered_since >= 2 * scales.response
