"""The way that is being flown: a path over the ground, which the field follows as any other, and heights along it."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from cavf_guidance.core.angles import wrap
from cavf_guidance.core.geometry import pairs
from cavf_guidance.core.inputs import Array
from cavf_guidance.core.law import NO_DISCS, Discs, Goal, Own
from cavf_guidance.core.navigation.detour import joining, smoothed
from cavf_guidance.core.navigation.guide import Guide, Profile
from cavf_guidance.core.navigation.pathfinder import discs_of
from cavf_guidance.core.navigation.space.room import Room
from cavf_guidance.core.path import Path
from cavf_guidance.core.scales import AT_REST, derive
from cavf_guidance.core.world.world import World

SLIDING = 0.035  # margins by which a way may come nearer still, if the craft is within one
STRAIGHT = 0.5  # margins from the straight line, within which a way avoids nothing
OFF_HEADING = 0.5  # rad from the way, beyond which the craft must be led back onto it
FADE = 0.7  # delays of flight for which the way moves with the craft, and over which that then fades
LEAST_DELAY = 0.4  # s: a way that is fitted for less wanders, since no craft changes its velocity so soon
SOON = 1.5  # delays of gaining speed, for which a way is fitted


class Way:
    guide: Guide
    room: Room
    open_for: float  # m

    def __init__(self, points: Array, before: Way | None, final_speed: float, world: World) -> None:
        """Through corners that were searched while the craft flew on, along the way `before` if there was one."""
        path = Path(points[:, 0] + 1j * points[:, 1])
        beside = before.room.discs if before else NO_DISCS
        self.guide = joining(path, before.guide if before else None, world.own, beside, final_speed)
        self.guide.profile = Profile.along(path.marks, points[:, 2])
        self.target: Array = points[-1]
        self.fit(world)
        self.fit(world)

    def fit(self, world: World) -> None:
        """Bend its near part off what the map now holds, and find how far it is open."""
        own, guide = _paced(world.own), self.guide
        self.room = Room.of(guide, world)
        profile = guide.profile = self.room.profile(guide, world.own)
        discs = self.room.discs.and_(columns(world, own.scales.margin, self.room.along[-1] - guide.along))
        self.guide = smoothed(_from_the_craft(guide, own, discs), own, discs)
        self.guide.profile = profile
        self.open_for = open_for(self.guide, profile, world)

    def goal(self, own: Own) -> tuple[float, Goal]:
        course, goal = self.guide.goal(_paced(own))
        points = self.ahead(math.inf)
        run, offsets = points[-1] - own.place, points - own.place
        aside = offsets - np.outer(offsets @ run / (run @ run + 1e-30), run)
        avoids = bool(np.square(aside).sum(axis=1).max() > (STRAIGHT * own.scales.margin) ** 2)
        return course, goal._replace(speed=min(goal.speed, self.room.speed(own)), searched=avoids)

    def ahead(self, length: float, first: float = 0.0) -> Array:
        """Its corners between two distances from the craft."""
        guide = self.guide
        return guide.between(guide.along + first, min(guide.along + length, guide.path.length))


def _from_the_craft(guide: Guide, own: Own, discs: Discs) -> Guide:
    """The near part, moved onto the craft, so that what is pushed off a surface is what will be flown.

    It keeps its direction. One that began along the craft's heading at every step would put each turn off.
    """
    path, scales = guide.path, own.scales
    offset, along = own.here - path.at(guide.along), guide.along
    turned = abs(wrap(path.tangent(along, scales.margin / 2) - own.state.heading))
    if abs(offset) > scales.buffer or (turned > OFF_HEADING and own.state.airspeed > AT_REST * scales.speed):
        return joining(Path(path.between(along, path.length)), None, own, discs, guide.final_speed)
    fade = np.clip(2 - (path.marks - along) / (FADE * scales.speed * scales.delay), 0, 1)
    fade[-1] = 0
    moved = Guide(Path(path.sample(path.marks) + offset * fade), np.empty(0), None, guide.final_speed)
    moved.along = along
    return moved


def open_for(guide: Guide, profile: Profile, world: World) -> float:
    """How far a guide leads before it enters the margin of what stands. Endless if it is open as far as is heeded."""
    assert world.clouds
    length, margin = min(guide.to_go, world.clouds.reach), world.own.scales.margin
    along = np.linspace(0, length, math.ceil(2 * length / margin) + 1)
    places, heights = guide.path.sample(guide.along + along), profile.at(guide.to_go - along)
    gaps = world.clouds.tree.query(np.column_stack((pairs(places), heights)), distance_upper_bound=2 * margin)[0]
    centres, radii = columns(world, 0.0, length + margin)
    gaps = np.minimum(gaps, (np.abs(centres - places[:, None]) - radii).min(axis=1, initial=2 * margin))
    blocked = gaps < min(margin, gaps[0] - SLIDING * margin)
    return float(along[blocked.argmax()]) if blocked.any() else math.inf


def columns(world: World, margin: float, within: float) -> Discs:
    """What stands within reach and has no top and no bottom: tracked obstacles, the scans' map, and the zones."""
    discs = world.standing(tracked_only=True).and_(discs_of(world.walls))
    centres, radii = discs.and_(world.map.standing()) if world.map else discs
    near = np.abs(centres - world.own.here) - radii < within + 2 * margin
    return Discs(centres[near], radii[near] + margin)


def _paced(own: Own) -> Own:
    """With the scales of the speed that it can soon have, so that a fast craft threads a thicket as a slow one does."""
    config, speed = own.config, own.state.airspeed
    if own.scales.delay < LEAST_DELAY:
        config = dataclasses.replace(config, turn_lag=LEAST_DELAY - config.period - config.latency)
    soon = min(speed + SOON * config.max_acceleration * max(own.scales.delay, LEAST_DELAY), own.scales.speed)
    return own._replace(config=config, scales=derive(config, soon, speed)._replace(margin=own.scales.margin))
