"""Where discs cover a path, and so where to leave it and where to rejoin it."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.inputs import Array, Plane
from cavf_guidance.core.navigation.costmap import Work
from cavf_guidance.core.navigation.guide import Guide
from cavf_guidance.core.path import Path
from cavf_guidance.core.world.airspace import Airspace

Stretch = tuple[float, float]
PIECES = 12  # of a path that are checked at once


def first_block(path: Path, first: float, centres: Plane, radii: Array) -> Work[float]:
    """About how far the path is open beyond `first`."""
    points, run = path.between(first, path.length), 0.0
    for start in range(0, len(points) - 1, PIECES):
        part = points[start : start + PIECES + 1]
        runs = part[1:] - part[:-1]
        lengths = np.abs(runs)
        middle = part[len(part) // 2]
        (near,) = (np.abs(centres - middle) - radii < np.abs(part - middle).max()).nonzero()
        depths = radii[near] * (1 - 1e-9) - distance_to_segments(centres[near], part[:-1, None], runs[:, None])
        yield 50 + len(radii) / 100 + depths.size / 50
        if np.count_nonzero(depths > 0):
            piece = int((depths > 0).any(axis=1).argmax())
            deepest = (centres[near[depths[piece].argmax()]] - part[piece]) / (runs[piece] + 1e-30)
            return run + float(lengths[:piece].sum() + lengths[piece] * min(max(deepest.real, 0), 1))
        run += float(lengths.sum())
    return math.inf


def blocked_stretches(path: Path, first: float, centres: Plane, radii: Array) -> Work[list[Stretch]]:
    """From where to where each disc covers the path beyond `first`, in order."""
    points, stretches = path.between(first, path.length), list[Stretch]()
    for start, run in zip(points[:-1].tolist(), np.diff(points).tolist(), strict=True):
        if length := abs(run):
            seen = (centres - start) * (run.conjugate() / length)
            beside = np.flatnonzero(np.abs(seen.imag) < radii)
            middles, halves = seen.real[beside], np.sqrt(radii[beside] ** 2 - seen.imag[beside] ** 2)
            on = (middles + halves > 1e-6 * length) & (middles - halves < length)
            stretches += zip(
                (first + middles - halves)[on].tolist(), (first + middles + halves)[on].tolist(), strict=True
            )
            first += length
            yield 20 + len(radii) / 150
    return sorted(stretches)


def span(stretches: list[Stretch], lead: float, line: Guide, airspace: Airspace, margin: float) -> tuple[float, float]:
    """Where to leave the line and where to rejoin it: in the first open stretch that is worth flying."""
    if not stretches:
        return line.along, line.along
    end, length = stretches[0][1], line.path.length
    for begins, ends in stretches[1:]:
        if begins > end + 3 * lead and airspace.nearest(line.path.at(end + lead))[0] > margin:
            break
        end = max(end, ends)
    # A stub of the line at either end would be too short to turn in.
    leave, rejoin = stretches[0][0] - lead, end + lead
    return leave if leave > line.along + lead / 2 else line.along, rejoin if rejoin < length - lead / 2 else length
