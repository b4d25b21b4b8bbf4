"""From the corners that a search has found to a path that this aircraft can fly, beginning as it is flying now.

The discs' radii hold the margin throughout.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from cavf_guidance.core.angles import direction
from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.law import Discs, Own
from cavf_guidance.core.navigation.band import Band, smooth
from cavf_guidance.core.navigation.guide import SPACING, Guide
from cavf_guidance.core.path import Path
from cavf_guidance.core.scales import AT_REST, gap_speed, usable_turn_rate

EASY, BEND = 0.45, 0.85  # of the turn limit: a bend that is no trouble, and the tightest that is planned
WIDEST = 1.4  # margins between the points of a path that leads through narrow gaps
COMMITTED = 0.6  # responses of a path that a search leaves as they are
SLOWED = 0.6  # of its speed, at which a craft that can hover takes a sharp turn
SETTING_OFF, FACING = 0.5, 0.6  # of the cruise speed, and rad from the nose: up to these, a path begins along the nose
REJOINS = np.array([0.1, 0.25, 0.5, 1.0, 2.0, 3.5])  # responses of flight along a path at which to get back on it


def margin_of(own: Own) -> float:
    """An aircraft that cannot stop is not led where the field would be pressed."""
    return own.scales.margin + (0.0 if own.config.hovers else own.scales.buffer)


def comfort_of(own: Own) -> float:
    """The room beyond that which is worth some way round."""
    scales = own.scales
    return scales.buffer + (scales.speed * scales.delay / 4 if own.config.hovers else own.radius / 2)


def bound_to_fly(own: Own, detour: Guide | None, open_for: float, discs: Discs) -> Plane:
    """What it will have flown by the time that a search ends and can act, as far as that is open."""
    if detour and own.config.hovers:
        length = min(own.state.airspeed * COMMITTED * own.scales.response, open_for / 3, detour.to_go / 2)
        return detour.path.between(detour.along, detour.along + length)
    run = own.velocity * own.scales.delay
    return np.array([own.here, own.here + run * _is_open(run, own, discs)])


def turning_room(own: Own, bound: Plane) -> complex:
    """The heading at the end of that, as long as the turn radius."""
    speed = own.state.airspeed * (SLOWED if own.config.hovers else 1.0)
    heading = direction(run) if (run := complex(bound[-1] - bound[-2])) else own.state.heading
    return cmath.rect(speed / usable_turn_rate(own.config, speed), heading)


def _setting_off(path: Path, own: Own, discs: Discs) -> complex:
    """The velocity from which a path is joined. A slow craft that nearly faces it gathers speed along its nose."""
    velocity, scales = own.velocity, own.scales
    if own.config.hovers and abs(velocity) < SETTING_OFF * scales.speed and not any(own.state.wind):
        soon = cmath.rect(SETTING_OFF * scales.speed, own.state.heading)
        run = soon * scales.response
        if abs(direction((path.at(abs(run)) - own.here) / run)) < FACING and _is_open(run / 2, own, discs):
            return soon
    return velocity


def _is_open(run: complex, own: Own, discs: Discs) -> bool:
    return bool((distance_to_segments(discs.centres, own.here, run) >= discs.radii).all())


def joining(path: Path, flown: Guide | None, own: Own, discs: Discs, final_speed: float) -> Guide:
    """A path bent onto the aircraft, which has moved on while it was searched: along the one it is on, or straight."""
    on_a_path, scales = flown and _is_on(flown, own), own.scales
    velocity = own.velocity if on_a_path else _setting_off(path, own, discs)
    speed = abs(velocity)
    behind, ahead = SPACING * scales.response * speed, speed * scales.delay
    if flown and on_a_path:
        start = flown.path.between(flown.along - behind, flown.along + ahead / 2)
    else:
        start = own.here + velocity * np.array([-SPACING * scales.response, scales.delay / 2])
    along = path.nearest(own.here, 0.0, own.radius + abs(own.here - path.at(0.0)))
    along = path.nearest(complex(start[-1]), along, along + ahead) + ahead + abs(path.at(along) - own.here)
    guide = Guide(Path([*start, *path.between(min(along, path.length), path.length)]), np.empty(0), None, final_speed)
    guide.along = behind
    return guide


def from_here(guide: Guide, own: Own, discs: Discs) -> Guide | None:
    """For a craft that has been turned off its path: straight back to it, as far along as it has a clear line.

    None if it has come to rest without such a line.
    """
    if not own.config.hovers or _is_on(guide, own):
        return guide
    path, reach = guide.path, own.scales.speed * own.scales.response
    alongs = np.minimum(guide.along + reach * REJOINS, path.length)
    runs = path.sample(alongs) - own.here
    near = np.abs(discs.centres - own.here) - discs.radii < np.abs(runs).max()
    radii = np.minimum(discs.radii[near], np.abs(discs.centres[near] - own.here) * (1 - 1e-6))
    clear = (distance_to_segments(discs.centres[near], own.here, runs[:, None]) >= radii).all(axis=1)
    if not clear.any():
        return guide if own.state.airspeed > AT_REST * own.scales.speed else None
    onward = path.between(alongs[clear].max(), path.length)
    return Guide(Path([own.here, *onward]), np.empty(0), None, guide.final_speed)


def smoothed(guide: Guide, own: Own, discs: Discs) -> Guide:
    """What the aircraft is already bound to fly stays as it is."""
    scales, hovers = own.scales, own.config.hovers
    spacing = min(SPACING * scales.speed * scales.response, WIDEST * scales.margin if hovers else math.inf)
    first = max(guide.along - spacing, 0.0)
    held = 1 + math.ceil((guide.along - first + own.state.airspeed * scales.delay / 2) / spacing - 0.1)
    band = smooth(guide.path, first, held, spacing, EASY * scales.turn_rate / scales.speed, discs, comfort_of(own))
    result = Guide(Path(band.points), _speeds_along(band, own) if hovers else np.empty(0), None, guide.final_speed)
    result.along = guide.along - first
    return result


def _is_on(guide: Guide, own: Own) -> bool:
    guide.advance(own)
    return abs(guide.path.at(guide.along) - own.here) < own.scales.buffer


def _speeds_along(band: Band, own: Own) -> Array:
    """What the bends and the gaps allow."""
    config, scales, curvatures = own.config, own.scales, band.curvatures
    if len(curvatures) > 2:  # the craft rounds a kink off
        padded = np.concatenate(([0], curvatures, [0]))
        curvatures = (padded[:-2] + curvatures + padded[2:]) / 3
    curvatures = np.abs(curvatures) + 1e-30
    sideways = scales.speed * config.turn_limit(scales.speed) if config.max_bank_angle else math.inf
    by_bend = np.minimum(BEND * usable_turn_rate(config, 0.0) / curvatures, np.sqrt(BEND * sideways / curvatures))
    return np.asarray(np.minimum(by_bend, gap_speed(band.room, scales)))
