"""What the guidance node shows in RViz."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cavf_guidance.core.command import Status
from cavf_guidance.core.inputs import Array, Flags, Obstacles
from cavf_guidance.core.view import MapView, View
from cavf_guidance.core.world.zones import Circle, Zone
from cavf_guidance.drawing import scan_map
from cavf_guidance.drawing.figures import POINTS, Figure, arrows, darts, dashed, discs, path, raised, rings
from cavf_guidance.drawing.labels import height_labels
from cavf_guidance.drawing.palette import rgba
from cavf_guidance.messages.marker_rules import LINE_LIST, TEXT, TRIANGLE_LIST
from cavf_guidance.supervisor import health
from cavf_guidance.supervisor.states import State, Tick

DETAILED, DRAWN = 50, 1000  # the nearest obstacles get a ring and an arrow; beyond the second number none is drawn
MOST_WAYPOINTS = 500
MOST_MAP_POINTS, MOST_UNSEEN_BOXES = 1500, 200  # each point of a marker takes time to send, and a box is six
MOST_SURFACES = 2500  # points of the clouds' map near the aircraft, and as many further off
CLOSER = 2.5  # times as near does RViz's camera stand to a flight in three dimensions
GROUND = 50  # times as wide as the field: what is drawn as if it had no end
FIELD_CELLS = 8  # each way from the aircraft
LOOK_AHEAD = 8.0  # s of flight that the field covers
ARROW_TIME = 2.0  # s of motion that a velocity's arrow shows
LABELLED = 3  # the nearest cylinders, whose heights are written beside them
VIEW_WIDTH = 1000  # pixels, about, across which RViz shows a flight
AIRCRAFT, LINE, LETTERS = 34, 2.8, 20  # pixels
NOTHING = np.empty((0, 2))
Places = Sequence[tuple[float, ...]]  # all (x, y), or all (x, y, z)


@dataclass(frozen=True)
class Scene:
    """A snapshot that can be pickled. `view` is None while commands are stopped."""

    tick: Tick
    view: View | None
    frame: str
    position: tuple[float, float, float]  # the last known
    speed: float  # sets the scale of the drawing
    trail: Places
    waypoints: Places  # those still to fly
    zones: Sequence[Zone]
    route: Places = ()  # enough of the whole route to show its size
    law: str = "guarded"

    @property
    def reach(self) -> float:
        return LOOK_AHEAD * self.speed

    @property
    def is_spatial(self) -> bool:
        """Whether it is drawn in three dimensions: on clouds, or on a route with heights. Otherwise all lies flat."""
        return bool(self.view and self.view.surface_spacing) or any(len(point) == 3 for point in self.route[:1])

    @property
    def layer(self) -> float:
        """The height between two flat figures. Seen from the side, they must not rise far above the aircraft."""
        return self.reach / (20_000 if self.is_spatial else 1000)


def status_line(tick: Tick) -> str:
    if tick.command is None or tick.state is not State.ACTIVE:
        return str(tick)
    clearance, route = tick.command.clearance, tick.command.route
    line = f"{tick.command.status}" + (f", clearance {clearance:.1f} m" if math.isfinite(clearance) else "")
    if tick.command.climb_rate and tick.vehicle:
        line += f", {'climbing' if tick.command.climb_rate > 0 else 'descending'} through {tick.vehicle.z:.0f} m"
    return f"{line}, last waypoint skipped" if route and route.finished and not route.arrived else line


def pixel_size(reach: float, route: Places, volumes: Array, is_spatial: bool = False) -> float:
    """How many metres a pixel is taken for. Markers are sized in metres, yet must be legible with the flight in view.

    `volumes` are the radii of traffic's. There is a limit, since whoever flies a long route zooms in on the aircraft.
    """
    span = max(float(np.ptp(route, axis=0).max()) * 2.2 if len(route) else 0.0, 6 * float(volumes.max(initial=0)))
    return min(max(span, 6 * reach), 24 * reach) / VIEW_WIDTH / (CLOSER if is_spatial else 1)


def figures(scene: Scene) -> list[Figure]:
    """Always the same names, bottom first, so that each drawing replaces the whole of the last."""
    here, reach, view = np.array(scene.position[:2]), scene.reach, scene.view
    command, vehicle = scene.tick.command, scene.tick.vehicle
    seen = view.obstacles if view else Obstacles()
    solid = np.ones(len(seen), bool) if view is None or view.solid is None else view.solid
    pixel = pixel_size(reach, scene.route, seen.radii[~solid], scene.is_spatial)
    line, head = LINE * pixel, 8 * pixel
    aircraft = darts(here, vehicle.nose, AIRCRAFT * pixel) if vehicle else NOTHING
    heading = arrows(here, _unit(command.field_heading) * 60 * pixel, head) if command else NOTHING
    fences, keep_out = (_outlines([z for z in scene.zones if z.keep_in is keep_in]) for keep_in in (True, False))
    unseen, surfaces, spacing = _map(view.map, reach) if view and view.map else (NOTHING, NOTHING, line)
    trail, searched, plan, escape = _paths(scene)
    own, tone = scene.law, _tone(scene.tick)
    caption = np.array([here + (0, reach + LETTERS * pixel)])
    return [
        Figure("unseen", TRIANGLE_LIST, unseen, rgba("obstacle", 0.14)),
        Figure(
            "field", LINE_LIST, _field(view, solid, here, reach, pixel) if view else NOTHING, rgba("field"), line * 0.7
        ),
        Figure("keep_in", LINE_LIST, dashed(fences, 14 * pixel), rgba("zone"), line),
        Figure("keep_out", LINE_LIST, keep_out, rgba("zone"), line),
        Figure("route", LINE_LIST, _route(scene.waypoints, pixel), rgba("route"), line),
        Figure("map", POINTS, surfaces, rgba("map"), max(spacing, 2 * line)),
        *_surfaces(scene, line),
        *_obstacles(seen, solid, scene.position, pixel),
        Figure("trail", LINE_LIST, trail, rgba(own), 1.5 * line),
        Figure("path", LINE_LIST, searched, rgba("searched"), line),
        Figure("plan", LINE_LIST, plan, rgba("plan"), line),
        Figure("escape_path", LINE_LIST, escape, rgba("escape"), 1.5 * line),
        Figure("commanded_heading", LINE_LIST, heading, rgba("bad" if tone == "bad" else own), line),
        Figure("aircraft", TRIANGLE_LIST, aircraft, rgba("override" if command and command.overridden else own)),
        *_labels(seen, solid, scene.position, pixel),
        Figure("status", TEXT, caption, rgba(tone or own), LETTERS * pixel, status_line(scene.tick)),
    ]


def _route(waypoints: Places, pixel: float) -> Array:
    points = np.array(waypoints, float) if len(waypoints) else NOTHING
    marks = np.hstack([rings(points[:, :2], 8 * pixel, 4), np.repeat(points[:, 2:], 8, axis=0)])
    return np.vstack([dashed(path(points), 10 * pixel), marks]) if len(points) else NOTHING


def _paths(scene: Scene) -> list[Array]:
    """The lines of the trail, the searched path, the manoeuvre against traffic and the escape."""
    view, paths = scene.view, [NOTHING] * 3
    if view:
        paths = [raised(view.path, view.path_heights), view.plan, raised(view.escape_path, view.escape_heights)]
    return [path(points)[:, : 3 if scene.is_spatial else 2] for points in (np.array(scene.trail), *paths)]


def _tone(tick: Tick) -> str:
    """The colour of a status that calls for attention."""
    if tick.command is None or health.level(tick) == health.ERROR:
        return "bad"
    return "warn" if health.level(tick) == health.WARN else "override" if tick.command.status is Status.GUARDING else ""


def _unit(angles: float | Array) -> Array:
    return np.column_stack([np.cos(angles), np.sin(angles)])


def nearest(obstacles: Obstacles, here: Array, count: int) -> np.typing.NDArray[np.intp]:
    return np.argsort(np.hypot(*(obstacles.positions - here).T) - obstacles.radii)[:count]


def _obstacles(obstacles: Obstacles, solid: Flags, here: tuple[float, float, float], pixel: float) -> list[Figure]:
    """What is in the way is filled. Volumes of separation, and what is wholly above or below, are outlines."""
    order, line = nearest(obstacles, np.array(here[:2]), DRAWN), LINE * pixel
    centres, radii = obstacles.positions[order], np.maximum(obstacles.radii[order], 2 * pixel)  # a point must show too
    velocities, solid, near = obstacles.velocities[order], solid[order], np.arange(len(order)) < DETAILED
    level = solid.copy()
    if obstacles.vertical is not None:
        level &= np.abs(obstacles.vertical[0, order] - here[2]) <= obstacles.vertical[2, order]
    moving = np.hypot(*velocities.T) * ARROW_TIME > 4 * pixel

    def filled(rows: Flags) -> Array:
        return np.vstack([discs(centres[some], radii[some], n) for some, n in ((rows & near, 24), (rows & ~near, 6))])

    reaches = np.full(len(order), np.nan) if obstacles.influence_radii is None else obstacles.influence_radii[order]
    ringed, beside, volumes = near & level & np.isfinite(reaches), near & solid & ~level, near & ~solid
    flying = volumes & velocities.any(axis=1)
    traffic = darts(centres[flying], np.arctan2(*velocities[flying].T[::-1]), 0.8 * AIRCRAFT * pixel)
    motion = arrows(centres[near & moving], ARROW_TIME * velocities[near & moving], 8 * pixel)
    return [
        Figure("influence", LINE_LIST, rings(centres[ringed], reaches[ringed]), rgba("obstacle", 0.25), 0.7 * line),
        Figure("other_heights", LINE_LIST, rings(centres[beside], radii[beside]), rgba("obstacle"), line),
        Figure(
            "separation",
            LINE_LIST,
            dashed(rings(centres[volumes], radii[volumes], 48), 99 * pixel),
            rgba("separation"),
            line,
        ),
        Figure("obstacles", TRIANGLE_LIST, filled(level & ~moving), rgba("obstacle", 0.7)),
        Figure("moving_obstacles", TRIANGLE_LIST, filled(level & moving), rgba("mover", 0.7)),
        Figure("traffic", TRIANGLE_LIST, traffic, rgba("separation")),
        Figure("velocities", LINE_LIST, motion, rgba("mover"), line),
    ]


def _labels(obstacles: Obstacles, solid: Flags, here: tuple[float, float, float], pixel: float) -> list[Figure]:
    labels, size = height_labels(obstacles, solid, *here, LABELLED), 0.9 * LETTERS * pixel
    places = [(np.array([(x, y - 1.6 * size)]), text) for x, y, text in labels] + [(NOTHING, "")] * LABELLED
    return [
        Figure(f"height_{number}", TEXT, place, rgba("separation"), size, text)
        for number, (place, text) in enumerate(places[:LABELLED], 1)
    ]


def _map(scans: MapView, reach: float) -> tuple[Array, Array, float]:
    """Triangles over what is unseen, the points of the surfaces, and their spacing."""
    boxes, few = scan_map.unseen([scans], MOST_UNSEEN_BOXES, GROUND * reach), scan_map.thinned(scans, MOST_MAP_POINTS)
    return scan_map.corners(boxes)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 2), few.points, few.spacing


def _surfaces(scene: Scene, size: float) -> list[Figure]:
    """The map of the clouds. What is far off is paler and coarser, or the ground would hide all else."""
    points, spacing = (scene.view.surfaces, scene.view.surface_spacing) if scene.view else (np.empty((0, 3)), 0.0)
    near = np.linalg.norm(points - scene.position, axis=1) <= scene.reach / 2
    return [
        Figure(name, POINTS, scan_map.fewer(points[some], spacing, MOST_SURFACES)[0], rgba("map", alpha), size)
        for name, some, alpha in (("far_surfaces", ~near, 0.5), ("surfaces", near, 1.0))
    ]


def _field(view: View, solid: Flags, here: Array, reach: float, pixel: float) -> Array:
    """On a grid fixed to the ground, which is easier to read than one that slides."""
    spacing = 2.0 ** (round(2 * math.log2(max(reach / FIELD_CELLS, 16 * pixel))) / 2)
    steps = np.arange(-2 * FIELD_CELLS, 2 * FIELD_CELLS + 1)
    grid = (np.round(here / spacing) + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)) * spacing
    grid = grid[np.hypot(*(grid - here).T) <= reach]
    near = nearest(view.obstacles, here, DRAWN)
    near = near[solid[near]]
    offsets = grid[:, None] - view.obstacles.positions[near]
    grid = grid[(np.hypot(offsets[..., 0], offsets[..., 1]) > view.obstacles.radii[near]).all(axis=1)]
    runs = _unit(view.headings(grid)) * spacing * 0.6
    return arrows(grid - runs / 2, runs, spacing)


def _outlines(zones: Sequence[Zone]) -> Array:
    lines = [
        rings(z.centre, z.radius, 96) if isinstance(z, Circle) else path([*z.vertices, z.vertices[0]]) for z in zones
    ]
    return np.vstack([NOTHING, *lines])
