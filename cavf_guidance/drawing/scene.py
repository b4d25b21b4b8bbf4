"""What the guidance node shows in RViz."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cavf_guidance.core.command import Status
from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.core.navigation.zones import Circle, Zone
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.view import View
from cavf_guidance.drawing.figures import Figure, arrows, darts, discs, path, rings
from cavf_guidance.messages.marker_rules import LINE_LIST, TEXT, TRIANGLE_LIST
from cavf_guidance.supervisor import health
from cavf_guidance.supervisor.states import State, Tick

DETAILED, DRAWN = 50, 1000  # the nearest obstacles get a ring and an arrow; beyond the second number none is drawn
MOST_WAYPOINTS = 500
FIELD_CELLS = 8  # each way from the aircraft
LOOK_AHEAD = 8.0  # s of flight that the field covers
ARROW_TIME = 2.0  # s of motion that a velocity's arrow shows
WHITE, GREY, BLUE = (1.0, 1.0, 1.0, 1.0), (0.65, 0.7, 0.75, 0.8), (0.3, 0.65, 1.0, 1.0)
RED, AMBER, GREEN = (1.0, 0.3, 0.25, 1.0), (1.0, 0.75, 0.2, 1.0), (0.3, 0.9, 0.45, 1.0)
VIOLET, FAINT_RED = (0.8, 0.5, 1.0, 1.0), (1.0, 0.3, 0.25, 0.4)
NOTHING = np.empty((0, 2))


@dataclass(frozen=True)
class Scene:
    """A snapshot that can be pickled. `view` is None while commands are stopped."""

    tick: Tick
    view: View | None
    frame: str
    position: tuple[float, float, float]  # the last known
    speed: float  # sets the scale of the drawing
    trail: Sequence[Point]
    waypoints: Sequence[Point]  # those still to fly
    zones: Sequence[Zone]

    @property
    def reach(self) -> float:
        return LOOK_AHEAD * self.speed


def status_line(tick: Tick) -> str:
    if tick.command is None or tick.state is not State.ACTIVE:
        return str(tick)
    clearance, route = tick.command.clearance, tick.command.route
    line = f"{tick.command.status}" + (f", clearance {clearance:.1f} m" if math.isfinite(clearance) else "")
    return f"{line}, last waypoint skipped" if route and route.finished and not route.arrived else line


def figures(scene: Scene) -> list[Figure]:
    """Always the same names, bottom first, so that each drawing replaces the whole of the last."""
    here, reach, view = np.array(scene.position[:2]), scene.reach, scene.view
    command, vehicle, line = scene.tick.command, scene.tick.vehicle, scene.reach / 130
    bodies, influence, motion = _obstacles(view.obstacles if view else Obstacles(), here, reach / 20)
    aircraft = darts(here, vehicle.heading, reach / 10) if vehicle else NOTHING
    heading = arrows(here, _unit(command.field_heading) * reach / 3, reach / 20) if command else NOTHING
    waypoints = np.reshape(scene.waypoints, (-1, 2))
    route = np.vstack([path(waypoints), rings(waypoints, reach / 12, 12)])
    level, trapped = health.level(scene.tick), command and command.status in health.GRAVE
    calm = level == health.OK and command and command.status is not Status.GUARDING
    ink = WHITE if calm else AMBER if command and level != health.ERROR else RED
    return [
        Figure("field", LINE_LIST, _field(view, here, reach) if view else NOTHING, GREY, line * 0.7),
        Figure("keep_in", LINE_LIST, _outlines([z for z in scene.zones if z.keep_in]), GREEN, 2 * line),
        Figure("keep_out", LINE_LIST, _outlines([z for z in scene.zones if not z.keep_in]), RED, 2 * line),
        Figure("route", LINE_LIST, route, VIOLET, line),
        Figure("influence", LINE_LIST, influence, FAINT_RED, line),
        Figure("obstacles", TRIANGLE_LIST, bodies, RED),
        Figure("velocities", LINE_LIST, motion, WHITE, line),
        Figure("trail", LINE_LIST, path(scene.trail), BLUE, 2 * line),
        Figure("escape_path", LINE_LIST, path(view.escape_path) if view else NOTHING, AMBER, 2 * line),
        Figure("commanded_heading", LINE_LIST, heading, RED if trapped else GREEN, 2 * line),
        Figure("aircraft", TRIANGLE_LIST, aircraft, WHITE),
        Figure("status", TEXT, np.array([here + (0, 1.1 * reach)]), ink, reach / 7, status_line(scene.tick)),
    ]


def _unit(angles: float | Array) -> Array:
    return np.column_stack([np.cos(angles), np.sin(angles)])


def nearest(obstacles: Obstacles, here: Array, count: int) -> np.typing.NDArray[np.intp]:
    return np.argsort(np.hypot(*(obstacles.positions - here).T) - obstacles.radii)[:count]


def _obstacles(obstacles: Obstacles, here: Array, head: float) -> tuple[Array, Array, Array]:
    near, far = np.split(nearest(obstacles, here, DRAWN), [DETAILED])
    centres, radii = obstacles.positions, np.maximum(obstacles.radii, head / 10)  # a point must show too
    bodies = np.vstack([discs(centres[near], radii[near]), discs(centres[far], radii[far], 6)])
    influence = NOTHING
    if (reaches := obstacles.influence_radii) is not None:
        ringed = near[np.isfinite(reaches[near])]
        influence = rings(centres[ringed], reaches[ringed])
    return bodies, influence, arrows(centres[near], ARROW_TIME * obstacles.velocities[near], head)


def _field(view: View, here: Array, reach: float) -> Array:
    """On a grid fixed to the ground, which is easier to read than one that slides."""
    spacing = 2.0 ** (round(2 * math.log2(reach / FIELD_CELLS)) / 2)
    steps = np.arange(-2 * FIELD_CELLS, 2 * FIELD_CELLS + 1)
    grid = (np.round(here / spacing) + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)) * spacing
    grid = grid[np.hypot(*(grid - here).T) <= reach]
    near = nearest(view.obstacles, here, DRAWN)
    offsets = grid[:, None] - view.obstacles.positions[near]
    grid = grid[(np.hypot(offsets[..., 0], offsets[..., 1]) > view.obstacles.radii[near]).all(axis=1)]
    runs = _unit(view.headings(grid)) * spacing * 0.6
    return arrows(grid - runs / 2, runs, spacing)


def _outlines(zones: Sequence[Zone]) -> Array:
    lines = [
        rings(z.centre, z.radius, 96) if isinstance(z, Circle) else path([*z.vertices, z.vertices[0]]) for z in zones
    ]
    return np.vstack([NOTHING, *lines])
