"""All that is known round the aircraft at one step, and the questions that it answers.

`intrusion` says how clear a swept path is, `sight` whether the sensors have looked there, and `threats` and `standing`
what is in the way of a place. Tracks, the maps, zones and the height limits all answer through these.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.command import Reason
from cavf_guidance.core.inputs import Array, Flags
from cavf_guidance.core.law import NO_DISCS, Discs, Own
from cavf_guidance.core.perception.cylinders import in_the_way
from cavf_guidance.core.perception.sources import Report, Sources
from cavf_guidance.core.scales import SIGMAS, sensing_range
from cavf_guidance.core.world.airspace import Airspace
from cavf_guidance.core.world.hazards import KEPT, SLACK, Hazards
from cavf_guidance.core.world.prediction import Prediction, predict, within_reach
from cavf_guidance.core.world.sight import ANY_HEIGHT, Sight
from cavf_guidance.core.world.surfaces import Surfaces, as_cylinders
from cavf_guidance.core.world.swept import Cylinders, Pieces


class Intrusion(NamedTuple):
    """How far each piece goes into a margin: 0 at its edge, 1 at the surface, and below 0 with room to spare."""

    solid: Array  # obstacles, the map, zones, the floor and the ceiling
    soft: Array  # what yields to those: volumes of separation, and the margins that the aircraft has yet to leave


class Outlook(NamedTuple):
    """An entry for each thing."""

    cylinders: Cylinders
    keep: Array  # the distance from its surface within which it is met
    yielding: Flags  # a volume of separation
    zones: Flags  # a part of a zone's boundary


class World:
    def __init__(self, own: Own, sources: Sources, airspace: Airspace, reports: Mapping[str, Report]) -> None:
        """It takes this step's reports into the `sources`."""
        self.own, self.airspace, self._sources = own, airspace, sources
        self.zone_clearance, zone = airspace.nearest(own.here) if airspace.zones else (math.inf, None)
        self.breached = zone if self.zone_clearance < 0 else None
        self.walls = airspace.walls(own.scales, self.breached) if airspace.zones else None
        self.map = self.clouds = self.sight = self.surfaces = None
        if own.config.law == "paper":  # which takes the reports as they are, and guards no zone
            return
        sources.update(own, reports, self.walls)
        self.map, self.clouds, self.has_new_tracks = sources.map, sources.clouds, bool(sources.with_new_tracks)
        self.sight = Sight(own, self.map, self.clouds) if self.map or self.clouds else None
        self.surfaces = Surfaces(self.clouds, own) if self.clouds else None
        tracks, unconfirmed, self._tracked, self._sensed = sources.everything()
        known = self._known = predict(tracks, unconfirmed, own)
        self.hazards = Hazards(known, own)
        self._solids: list[Hazards | Surfaces] = [self.hazards, self.surfaces] if self.surfaces else [self.hazards]
        self.cylinders = None  # the tracks that have heights, if any have
        self._level: Flags | bool = True
        if self.hazards.cylinders.vertical is not None:
            self.cylinders = tracks.take(tracks.capped.nonzero()[0])
            self._level = in_the_way(tracks, own.time, own.state, own.scales)
        near = within_reach(known, own) & self._level
        # What the field must steer round: all that is at the aircraft's height and within reach.
        self.threats = known if np.count_nonzero(near) == len(near) else known.take(near.nonzero()[0])
        self.has_movers = bool(np.count_nonzero(self.threats.standing) < len(self.threats.standing))

    # How clear is this swept path?

    def intrusion(self, pieces: Pieces, heights: tuple[float, float] = ANY_HEIGHT, lenient: bool = False) -> Intrusion:
        """`heights` are the least and the greatest allowed."""
        margin = self.own.scales.margin
        both = np.full((2, pieces.start.size), -self.hazards.ample / margin)
        for things in self._solids:
            depths = things.depths(pieces, lenient)
            np.maximum.at(both[0], depths.piece, depths.solid)
            if depths.soft is not None:
                np.maximum.at(both[1], depths.piece, depths.soft)
        solid, soft = both.reshape(2, *pieces.start.shape)
        if heights != ANY_HEIGHT:
            beyond = np.maximum(heights[0] - pieces.low, pieces.high - heights[1])
            np.maximum(solid, beyond / (margin + np.abs(beyond)), out=solid, where=beyond > 0)  # never a contact
        return Intrusion(solid, soft)

    def crowding(self) -> tuple[float, complex]:
        """How far the aircraft is within a margin that it must leave, and the direction out; or 0 and east."""
        found = [things.crowding() for things in self._solids]
        return max(found, key=lambda crowding: crowding[0])

    # What is in the way?

    def culprit(
        self, pieces: Pieces, heights: tuple[float, float], unseen_speed: float, level: tuple[float, float]
    ) -> Reason | None:
        """What one path must give way to: that which it goes furthest into, or else a height limit, or the unseen."""
        which, rows, *kinds = self.hazards.depths(pieces)
        for depths in kinds:
            if depths is not None and depths.max(initial=0) > 0:
                return self._facing(rows.item(depths.argmax()), pieces.start.item(which.item(depths.argmax())))
        if self.surfaces:
            _, rows, *kinds = self.surfaces.depths(pieces)
            for depths in kinds:
                if depths is not None and depths.max(initial=0) > 0:
                    return Reason("obstacle", self.surfaces.point(rows.item(depths.argmax())))
        if pieces.low.min() < heights[0]:
            return self.reason("floor", pieces.start.item(pieces.low.argmin()), self.own.config.floor)
        if pieces.high.max() > heights[1]:
            return self.reason("ceiling", pieces.start.item(pieces.high.argmax()), self.own.config.ceiling)
        if self.sight:
            _, places, z, seen = self.sight.samples(pieces, unseen_speed, level)
            if len(unseen := (~seen).nonzero()[0]):
                first = unseen.item(np.abs(places[unseen]).argmin())
                return self.reason("unseen", places.item(first), z.item(first))
        return None

    def reason(self, kind: str, offset: complex, z: float | None = None) -> Reason:
        place = self.own.here + offset
        return Reason(kind, (place.real, place.imag, self.own.state.z if z is None else z))

    def _facing(self, row: int, place: complex) -> Reason:
        """The point of a thing, as it is now, that faces a place."""
        known, vertical, z = self._known, self.hazards.cylinders.vertical, self.own.state.z
        centre, radius = known.offsets.item(row), known.tracks.radius.item(row)
        offset = centre + (place - centre) * (radius / max(abs(place - centre), radius, 1e-30))
        if vertical is not None:
            middle, _, half_height = vertical[:, row].tolist()
            z = min(max(z, middle - half_height), middle + half_height)
        if row >= self._sensed:
            return self.reason("zone", offset, z)
        solid_kind = "obstacle" if known.standing[row] else "mover"
        return self.reason("traffic" if known.tracks.yielding[row] else solid_kind, offset, z)

    def standing(self, tracked_only: bool = False) -> Discs:
        """All that stands at the aircraft's height, with the doubt about its place. Of the map, the nearer part."""
        if self.own.config.law == "paper":
            return NO_DISCS
        known = self._known
        (rows,) = (known.standing & self._level)[: self._tracked if tracked_only else None].nonzero()
        radii = known.tracks.radius[rows] + SIGMAS * np.sqrt(known.tracks.position_variance[rows])
        return Discs(known.offsets[rows] + self.own.here, radii)

    def covers(self, place: complex, z: float) -> bool:
        """Whether a place is within the margin of what a map holds."""
        margin = self.own.scales.margin
        if self.map and self.map.covers(place, margin):
            return True
        return bool(self.clouds and self.clouds.covers(np.array((place.real, place.imag, z)), KEPT * margin))

    def mapped(self) -> Discs:
        """All of the maps that stands at the aircraft's height, however far off."""
        scanned = self.map.standing() if self.map else NO_DISCS
        return scanned.and_(self.clouds.at_height(self.own.state.z, self.own.scales.margin)) if self.clouds else scanned

    def tracked(self) -> Prediction:
        """What the sensors have reported or found to move: the discs within reach, and every cylinder."""
        shown = within_reach(self._known, self.own) | (self._known.tracks.capped > 0)
        return self._known.take(shown[: self._tracked].nonzero()[0])

    def outlook(self, margin: float) -> Outlook:
        """What a look far ahead must heed: all that is confirmed, and the whole of the map however far off."""
        known, cylinders = self._known, self.hazards.cylinders
        (rows,) = (~known.unconfirmed & (cylinders.until >= 0)).nonzero()
        keep = margin + SIGMAS * np.sqrt(known.tracks.position_variance[rows])  # later reports will settle any drift
        keep = np.clip(self.hazards.gaps[rows] - SLACK * margin, 0, keep)  # whoever is flying must only go no deeper
        points, radii = self.map.standing() if self.map else NO_DISCS
        far = np.abs(points - self.own.here) - radii > margin  # the rest are among the rows already
        cylinders = cylinders.take(rows).and_(Cylinders.of_discs(points[far] - self.own.here, radii[far]))
        keep = np.append(keep, np.full(np.count_nonzero(far), margin))
        if self.clouds and self.surfaces:
            cylinders = cylinders.and_(as_cylinders(self.clouds.voxels.points, self.own))
            least = min(max(self.surfaces.gap - self.clouds.voxels.cell, 0), margin)
            keep = np.append(keep, np.full(len(cylinders.radius) - len(keep), least))
        none = np.zeros(len(keep) - len(rows), bool)
        return Outlook(
            cylinders, keep, np.append(known.tracks.yielding[rows] > 0, none), np.append(rows >= self._sensed, none)
        )

    @cached_property
    def clearances(self) -> tuple[float, float]:
        """To the nearest surface that the sensors have found, and to the nearest solid one."""
        gaps, yielding = self.hazards.gaps[: self._sensed], self._known.tracks.yielding[: self._sensed]
        least = gaps.item(gaps.argmin()) if len(gaps) else math.inf
        solid = float(gaps.min(initial=math.inf, where=yielding == 0)) if np.count_nonzero(yielding) else least
        return (min(least, self.surfaces.gap), min(solid, self.surfaces.gap)) if self.surfaces else (least, solid)

    def warnings(self) -> tuple[str, ...]:
        """One, if a sensor has just shown an obstacle for the first time within the range that the aircraft needs."""
        if not self.has_new_tracks:
            return ()
        known, (_, state, config, _) = self.threats, self.own
        new = self._sources.first_seen(known.tracks.serial)
        offsets, velocities = known.offsets[new], known.velocities[new] + complex(*state.wind)
        approach = np.maximum(-(velocities * offsets.conj()).real / (np.abs(offsets) + 1e-9), 0)
        needed = sensing_range(config, state.airspeed, 0.0)
        per_speed = sensing_range(config, state.airspeed, 1.0) - needed
        if not np.count_nonzero(known.gaps[new] < needed + approach * per_speed):
            return ()
        return (
            "an obstacle first appeared closer than the sensing range that this aircraft needs "
            f"({float(f'{needed:.2g}'):g} m, and more for one that approaches)",
        )
