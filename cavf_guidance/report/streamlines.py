"""One obstacle's field, for choosing a and r_i by eye."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from cavf_guidance.core.inputs import Array
from cavf_guidance.core.paper.field import Disc, obstacle_flow
from cavf_guidance.drawing.palette import COLOURS
from cavf_guidance.report import canvas, geometry, maps
from cavf_guidance.report.geometry import Box
from cavf_guidance.report.words import number

STEPS_IN_RING, TURN_PER_STEP, MOST_STEPS = 200, 0.01, 20_000  # of a streamline; the turn is in rad
OFFSETS = (0.02, 0.1, 0.2, 0.32, 0.46, 0.62, 0.8)  # of the streamlines from the switching line, in influence radii
PANEL = 3.6  # inches


class Streamline(NamedTuple):
    points: Array  # (n, 2), as seen from the obstacle
    peak_turn_rate: float  # rad/s
    clearance: float  # m


def _relative_flow(place: complex, speed: float, course: float, disc: Disc) -> tuple[complex, float]:
    """The velocity as seen from the obstacle, and the size of the turn rate."""
    heading, turn_rate = obstacle_flow(place.real, place.imag, speed, course, disc)
    return cmath.rect(speed, heading) - complex(disc.vx, disc.vy), abs(turn_rate)


def streamline(offset: float, speed: float, course: float, disc: Disc, length: float) -> Streamline:
    """The path past an obstacle at the origin, from `length` upstream and `offset` to the left of head-on."""
    free = cmath.rect(speed, course) - complex(disc.vx, disc.vy)
    places, peak = [free / abs(free) * complex(-length, offset)], 0.0
    while abs(place := places[-1]) < 2 * length and len(places) < MOST_STEPS:
        velocity, turn_rate = _relative_flow(place, speed, course, disc)
        step = max((disc.influence_radius - disc.radius) / STEPS_IN_RING, abs(place) - disc.influence_radius)
        duration = min(step / abs(velocity), TURN_PER_STEP / max(turn_rate, 1e-300))
        middle, _ = _relative_flow(place + duration / 2 * velocity, speed, course, disc)
        places.append(place + duration * middle)
        peak = max(peak, turn_rate)
    path = np.array(places)
    return Streamline(np.column_stack([path.real, path.imag]), peak, float(np.abs(path).min()) - disc.radius)


def save_fields(panels: Sequence[Sequence[Disc]], speed: float, course: float, path: Path) -> list[Streamline]:
    """Rows of panels on one scale. Returns each panel's nearly head-on streamline, on which the figures are taken."""
    rows, columns, first = len(panels), len(panels[0]), panels[0][0]
    size = 2.4 * max(disc.influence_radius for row in panels for disc in row)
    side = 6.0 if rows * columns == 1 else PANEL
    title = f"r_o = {number(first.radius)} m, airspeed {number(speed)} m/s, course {number(math.degrees(course))}°"
    caption = "Arrows: the heading to fly. Lines: paths that follow it"
    if first.vx or first.vy:
        title += f", obstacle at ({number(first.vx)}, {number(first.vy)}) m/s"
        caption += ", as seen from the obstacle"
    head_on = []
    with canvas.figure(max(0.5 + columns * (side + 0.6), 7.1), 0.7 + rows * (side + 1.0)) as made:
        canvas.text_at(made, 0.3, 0.15, title, 10, "ink", bold=True)
        canvas.text_at(made, 0.3, 0.38, caption + ".", 9, "ink")
        for i, row in enumerate(panels):
            for j, disc in enumerate(row):
                ax = canvas.axes_at(made, 0.8 + j * (side + 0.6), 1.15 + i * (side + 1.0), side, side)
                ax.set(xlabel="east (m)" * (i == rows - 1), ylabel="north (m)" * (j == 0))
                head_on.append(_panel(ax, disc, speed, course, size, size * 0.2 / side))
        canvas.save(made, path)
    return head_on


def describe(disc: Disc, head_on: Streamline) -> tuple[str, str]:
    shape = f"r_i = {number(disc.influence_radius)} m, a = {number(disc.sharpness)} m"
    turn, clearance = number(math.degrees(head_on.peak_turn_rate)), number(head_on.clearance)
    return shape, f"head-on, turns at up to {turn}°/s and clears by {clearance} m"


def _panel(ax: Axes, disc: Disc, speed: float, course: float, size: float, spacing: float) -> Streamline:
    box = Box(0.0, 0.0, size, size)
    maps.frame(ax, box)
    points = geometry.grid(box, spacing)
    points = points[np.hypot(*points.T) > disc.radius]
    headings = [obstacle_flow(x, y, speed, course, disc).heading for x, y in points.tolist()]
    maps.field(ax, np.column_stack([points, headings]), spacing)
    head_on = streamline(-1e-3 * disc.radius, speed, course, disc, size)
    for offset in (side * share * disc.influence_radius for share in OFFSETS for side in (-1, 1)):
        ax.plot(*streamline(offset, speed, course, disc, size).points.T, color=COLOURS["guarded"], linewidth=0.9)
    ax.plot(*head_on.points.T, color=COLOURS["paper"], linewidth=2, zorder=5)
    body = np.array([disc[:5]])
    colour = "mover" if disc.vx or disc.vy else "obstacle"
    maps.bodies(ax, body, colour, "obstacle")
    maps.velocities(ax, body * (1, 1, 1, 1, 0), "ink", max(0.9 * disc.radius, 1.5 * spacing))
    ring = np.array([disc.influence_radius])
    maps.discs(ax, body[:, :2], ring, facecolors="none", edgecolors=COLOURS["ink"], linewidths=0.8, linestyles=":")
    ax.set_title("\n".join(describe(disc, head_on)), size=8.5)
    return head_on
