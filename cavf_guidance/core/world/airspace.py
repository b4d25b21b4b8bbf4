"""Zones as the guarded law meets them: a boundary is a row of overlapping discs, guarded like any obstacle."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.scales import Scales
from cavf_guidance.core.world.zones import Circle, Polygon, Zone

MAX_ZONES = 1000
MAX_CORNERS = 20_000  # of all polygons together
MOST_DISCS = 20_000  # longer boundaries get larger discs
SPACING = 1 / 6  # of the distance flown in one response
OVERLAP = 0.6  # radius over spacing


class Airspace:
    def __init__(self, zones: Iterable[Zone] = ()) -> None:
        self.zones = tuple(zones) if isinstance(zones, Iterable) else ()
        if not isinstance(zones, Iterable) or not all(isinstance(zone, Circle | Polygon) for zone in self.zones):
            raise InputError("zones must be a list, each a Circle or a Polygon", "zones")
        corners = sum(len(zone.vertices) for zone in self.zones if isinstance(zone, Polygon))
        if len(self.zones) > MAX_ZONES or corners > MAX_CORNERS:
            raise InputError(f"the limit is {MAX_ZONES} zones, with {MAX_CORNERS} vertices in all", "zones")
        self._centres = np.array([zone.bounds[0] for zone in self.zones])
        # Nothing bounds the clearance to a keep-in fence from afar.
        self._radii = np.array([math.inf if zone.keep_in else zone.bounds[1] for zone in self.zones])
        self._least_spacing = sum(zone.perimeter for zone in self.zones if _is_outlined(zone)) / MOST_DISCS
        self._walls: tuple[float, Zone | None, Obstacles] | None = None

    def nearest(self, point: complex) -> tuple[float, Zone | None]:
        """The least clearance to any zone, and that zone."""
        least, nearest = math.inf, None
        bounds = np.abs(self._centres - point) - self._radii
        for j in bounds.argsort().tolist():
            if bounds[j] >= least:
                break
            if (clearance := self.zones[j].clearance(point.real, point.imag)) < least:
                least, nearest = clearance, self.zones[j]
        return least, nearest

    def spacing(self, scales: Scales) -> float:
        return max(SPACING * scales.speed * scales.response, scales.margin, self._least_spacing)

    def standoff(self, scales: Scales) -> float:
        """How far from a boundary the field keeps."""
        return scales.margin + scales.buffer + OVERLAP * self.spacing(scales)

    def walls(self, scales: Scales, breached: Zone | None) -> Obstacles:
        """The discs of all boundaries but a breached one, which the aircraft must cross to get back."""
        spacing = self.spacing(scales)
        if not (self._walls and self._walls[1] is breached and 2 / 3 < self._walls[0] / spacing < 3 / 2):
            centres, radii = [np.empty(0, complex)], [np.empty(0)]
            for zone in self.zones:
                if not _is_outlined(zone):
                    centres.append(np.array([zone.bounds[0]]))
                    radii.append(np.array([zone.bounds[1]]))
                elif zone is not breached:
                    centres.append(zone.outline(spacing))
                    radii.append(np.full(len(centres[-1]), OVERLAP * spacing))
            points = np.concatenate(centres).view(float).reshape(-1, 2)
            self._walls = spacing, breached, Obstacles(points, np.concatenate(radii), exact=True)
        return self._walls[2]


def _is_outlined(zone: Zone) -> bool:
    """A keep-out circle is one disc as it stands."""
    return zone.keep_in or isinstance(zone, Polygon)
