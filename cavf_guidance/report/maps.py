"""The layers of a map, in matplotlib. A layer's label is its entry in the legend."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D

from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.core.view import MapView
from cavf_guidance.drawing import scan_map
from cavf_guidance.drawing.labels import height_labels
from cavf_guidance.drawing.palette import COLOURS, TONES
from cavf_guidance.report import geometry
from cavf_guidance.report.curves import has_status, runs
from cavf_guidance.report.geometry import Box
from cavf_guidance.report.log import FlightLog, Row, Scene, gaps
from cavf_guidance.report.side import SideView
from cavf_guidance.report.words import number

DART = Path([(1, 0), (-0.8, 0.7), (-0.4, 0), (-0.8, -0.7), (1, 0)], closed=True)
MOST_LABELS = 12
MOST_UNSEEN_BOXES = 1500
MOST_NUMBERED_WAYPOINTS = 30


def frame(ax: Axes, box: Box) -> None:
    ax.set(xlim=box.xlim, ylim=box.ylim)
    ax.set_autoscale_on(False)


def label(ax: Axes, x: float, y: float, text: str, colour: str, below: bool = False) -> None:
    halo = [withStroke(linewidth=2.5, foreground="white")]
    style: dict[str, Any] = {"size": 8, "color": COLOURS[colour], "path_effects": halo, "zorder": 9, "clip_on": True}
    ax.annotate(text, (x, y), (6, -12 if below else 6), textcoords="offset points", **style)


def discs(ax: Axes, centres: Array, radii: Array, **style: Any) -> None:
    # Humble's matplotlib and today's name the offsets' transform differently, but both accept this spelling.
    style["transOffset"] = ax.transData
    ax.add_collection(EllipseCollection(2 * radii, 2 * radii, 0, units="xy", offsets=centres, **style), autolim=False)


def bodies(ax: Axes, table: Array, colour: str, name: str, margin: float = 0.0) -> None:
    """`table` has rows of x, y, vx, vy and radius."""
    if not len(table):
        return
    centres, radii, tint = table[:, :2], table[:, 4], COLOURS[colour]
    if margin:
        discs(ax, centres, radii + margin, facecolors=[to_rgba(tint, 0.14)], edgecolors="none", zorder=2)
    discs(ax, centres, radii, facecolors=[to_rgba(tint, 0.55)], edgecolors=tint, linewidths=0.9, zorder=3)
    ax.plot(*centres.T, ".", color=tint, markersize=2.5, zorder=3)  # what is left of a disc on a wide map
    ax.plot([], [], "o", color=tint, alpha=0.7, label=name)


def volumes(ax: Axes, scene: Scene, row: Row, arrow: float) -> None:
    """Of separation: outlines, since there is nothing in them to hit but the traffic at the centre."""
    if len(table := scene.volumes.columns.T.copy()):
        table[:, :2] += (row.time - scene.row.time) * table[:, 2:4]
        tint = COLOURS["separation"]
        discs(ax, table[:, :2], table[:, 4], facecolors="none", edgecolors=tint, linestyles="--", zorder=3)
        ax.plot([], [], "--", color=tint, linewidth=1, label="volume of separation")
        ax.plot(*table[:, :2].T, "o", color=tint, markersize=4, zorder=4)
        velocities(ax, table * (1, 1, 1, 1, 0), "separation", arrow)
        heights(ax, scene.volumes, row, "separation")


def traffic(ax: Axes, log: FlightLog, arrow: float) -> None:
    """The volumes of separation with their trails, where one was nearest, and tied to where the aircraft was then."""
    scene, tint = geometry.volumes_as_met(log), COLOURS["separation"]
    volumes(ax, scene, scene.row, arrow)
    for trail in geometry.traffic_trails(log):
        ax.plot(*trail.T, color=tint, linewidth=0.9, alpha=0.5)
    if len(scene.volumes):
        x, y = scene.volumes.positions[gaps(scene.volumes, scene.row).argmin()]
        ax.plot([x, scene.row.x], [y, scene.row.y], ":.", color=tint, linewidth=1, markersize=5, zorder=6)


def heights(ax: Axes, obstacles: Obstacles, row: Row, colour: str) -> None:
    """Beside each of the nearest cylinders, how far above or below the aircraft it is."""
    for x, y, text in height_labels(obstacles, colour != "separation", row.x, row.y, row.z, MOST_LABELS // 2):
        label(ax, x, y, text, colour, below=True)


def velocities(ax: Axes, table: Array, colour: str, length: float) -> None:
    """An arrow from each rim, the way that the obstacle moves."""
    table = table[np.hypot(table[:, 2], table[:, 3]) > 0]
    if len(table):
        ways = table[:, 2:4] / np.hypot(table[:, 2], table[:, 3])[:, None]
        _quiver(ax, table[:, :2] + ways * table[:, 4:], ways * length, color=COLOURS[colour], width=0.018, zorder=4)


def _quiver(ax: Axes, points: Array, vectors: Array, **style: Any) -> None:
    ax.quiver(*points.T, *vectors.T, angles="xy", scale_units="xy", scale=1, units="inches", headwidth=4, **style)


def field(ax: Axes, arrows: Array, spacing: float) -> None:
    if len(arrows):
        vectors = 0.7 * spacing * np.column_stack([np.cos(arrows[:, 2]), np.sin(arrows[:, 2])])
        _quiver(ax, arrows[:, :2], vectors, color=COLOURS["field"], width=0.011, pivot="mid", zorder=1)
        ax.plot([], [], linestyle="", marker="$→$", markersize=10, mew=0.2, color=COLOURS["field"], label="field")


def scanned(ax: Axes, scans: Sequence[MapView]) -> None:
    """The surfaces on the last of the maps, and a shade over what none of them has seen."""
    if not scans:
        return
    beyond = float(np.abs(np.subtract([ax.get_xlim(), ax.get_ylim()], np.reshape(scans[-1].corner, (2, 1)))).max())
    boxes = scan_map.corners(scan_map.unseen(scans, MOST_UNSEEN_BOXES, beyond))
    shade = Path.make_compound_path_from_polys(boxes)  # as one path, which leaves no seams
    ax.add_artist(PathPatch(shade, facecolor=COLOURS["unseen"], linewidth=0, zorder=0))
    ax.plot([], [], "s", color=COLOURS["unseen"], markersize=9, label="unseen")
    mapped(ax, scans[-1].points)


def mapped(ax: Axes, points: Array) -> None:
    if len(points):
        ax.plot(*points.T, ".", color=COLOURS["map"], markersize=4, mew=0, label="map", zorder=3.5)


def escape_path(ax: Axes, points: Array) -> None:
    ax.plot(*points.T, "--", color=COLOURS["escape"], linewidth=1.5, label="escape path", zorder=6)


def side_view(ax: Axes, side: SideView, row: Row, scene: Scene | None = None) -> None:
    """The flight up to `row`, with the map and the paths of one `scene`, or else the map of the whole flight."""
    log, grey = side.log, COLOURS["obstacle"]
    frame(ax, Box(side.length / 2, (side.low + side.high) / 2, 1.05 * side.length, side.high - side.low))
    for boxes, alpha in zip(side.section, (0.55, 0.14), strict=True):
        if len(boxes):
            shape = Path.make_compound_path_from_polys(scan_map.corners(boxes))
            ax.add_artist(PathPatch(shape, facecolor=to_rgba(grey, alpha), linewidth=0))
    for limit in side.limits:
        ax.axhline(limit, color=COLOURS["bad"], linestyle=":", linewidth=0.9, label="floor, ceiling")
    ax.plot(*side.waypoints[:, :2].T, "D", color=COLOURS["route"], markersize=4, mfc="white", zorder=6)
    for along, z, count in side.waypoints[:MOST_NUMBERED_WAYPOINTS]:
        label(ax, along, z, f"{count:.0f}", "route")
    path(ax, log, row.time, (side.along, log.series["z"]))
    mapped(ax, side.dots(scene) if scene else geometry.dots_as_met(log, side.dots))
    if scene:
        way, escape = side.paths(scene)
        searched(ax, [way])
        escape_path(ax, escape[: 0 if TONES.get(row.status) == "bad" else None])
    colour = COLOURS["override" if row.overridden else log.config.law]
    ax.plot(side.at(row.time), row.z, "o", color=colour, mec="white", markersize=8, zorder=7)


def searched(ax: Axes, paths: Sequence[Array]) -> None:
    for points in paths:
        ax.plot(*points.T, color=COLOURS["searched"], linewidth=1.1, dashes=(5, 2), label="searched path", zorder=4)


def ground(ax: Axes, log: FlightLog) -> None:
    """All that stays put: walls, solids, zones, the route and the fixed obstacles."""
    if len(log.walls):
        grey = COLOURS["obstacle"]
        ax.add_collection(PolyCollection(log.walls.outlines, facecolors=to_rgba(grey, 0.55), edgecolors=grey, zorder=3))
        ax.add_collection(LineCollection(log.walls.lines, colors=grey, linewidths=1.5, zorder=3))
        ax.plot([], [], color=grey, linewidth=1.5, label="wall")
    if outlines := geometry.solid_outlines(log):  # pale, since the path may lead over or under them
        grey = COLOURS["obstacle"]
        ax.add_collection(PolyCollection(outlines, facecolors=to_rgba(grey, 0.2), edgecolors=grey, zorder=3))
        ax.plot([], [], "s", color=grey, alpha=0.55, markersize=8, label="solid")
    red = COLOURS["zone"]
    for zone in log.zones:
        edge = geometry.outline(zone)
        shape = Path(edge, closed=True)
        if zone.keep_in:  # shade the outside
            middle, size = edge.mean(axis=0), 20 * np.ptp(edge, axis=0).max()
            beyond = middle + size * np.array([(-1, -1), (-1, 1), (1, 1), (1, -1), (-1, -1)])
            shape = Path.make_compound_path(Path(beyond, closed=True), shape)
        ax.add_patch(PathPatch(shape, facecolor=to_rgba(red, 0.06 if zone.keep_in else 0.2), linewidth=0, zorder=2))
        dashes, name = ("-.", "fence") if zone.keep_in else ("-", "keep-out zone")
        ax.plot(*edge.T, dashes, color=red, linewidth=1.1, label=name, zorder=2)
    if log.route:
        legs = np.array([(log.rows[0].x, log.rows[0].y), *log.route])
        style: dict[str, Any] = {"color": COLOURS["route"], "linewidth": 0.9, "markersize": 4, "mfc": "white"}
        ax.plot(*legs.T, "D--", markevery=slice(1, None), label="route", zorder=4, **style)
        if log.progress and log.progress.skipped:
            ax.plot(*legs[1:][list(log.progress.skipped)].T, "X", color=red, label="skipped waypoint", zorder=5)
        for count, (x, y) in enumerate(log.route if len(log.route) <= MOST_NUMBERED_WAYPOINTS else (), 1):
            label(ax, x, y, str(count), "route")
    bodies(ax, log.fixed.columns.T, "obstacle", "obstacle", log.config.margin)


def path(ax: Axes, log: FlightLog, until: float = math.inf, side: tuple[Array, Array] | None = None) -> None:
    """From above, unless each row's place in a `side` view is given."""
    count, law = int(np.searchsorted(log.series["time"], until, side="right")), log.config.law
    x, y = (values[:count] for values in side or (log.series["x"], log.series["y"]))
    name = "recorded path" if log.outcome == "replay" else f"path, {law} law"
    ax.plot(x, y, color=COLOURS[law], linewidth=1.9, label=name, zorder=5)
    ax.plot(x[:1], y[:1], "o", color=COLOURS[law], mfc="white", markersize=5, zorder=6)
    for start, end in runs(log.series["overridden"][:count]):
        style: dict[str, Any] = {"color": COLOURS["override"], "linewidth": 3.6, "solid_capstyle": "round"}
        ax.plot(x[start : end + 1], y[start : end + 1], label="guard override", zorder=6, **style)
    for start, end in runs(has_status(log, "no_escape")[:count]):
        ax.plot(x[start : end + 1], y[start : end + 1], color=COLOURS["bad"], linewidth=5, label="no escape", zorder=6)
    if log.outcome == "contact" and count == len(log.rows) and log.closest:
        place = (x[-1], y[-1]) if side else geometry.tightest_place(log, log.closest)
        ax.plot(*place, "X", color=COLOURS["bad"], mec="white", markersize=12, label="contact", zorder=10)


def aircraft(ax: Axes, row: Row, colour: str) -> None:
    dart = MarkerStyle(DART.transformed(Affine2D().rotate(row.heading + row.slip)))
    ax.plot(row.x, row.y, marker=dart, color=COLOURS[colour], mec="white", mew=0.8, markersize=15, zorder=7)


def _movers(ax: Axes, log: FlightLog, table: Array, is_aircraft: Iterable[bool], arrow: float) -> None:
    flying = np.array(list(is_aircraft), dtype=bool)
    moving = table[:, 2:4].any(axis=1) & ~flying
    for chosen, colour, name in (
        (flying, "aircraft", "other aircraft"),
        (moving, "mover", "moving obstacle"),
        (~flying & ~moving, "obstacle", "obstacle"),
    ):
        bodies(ax, table[chosen], colour, name, log.config.margin)
        velocities(ax, table[chosen], colour, arrow)


def encounters(ax: Axes, log: FlightLog, arrow: float) -> None:
    """Each moving obstacle with its trail, where the aircraft came nearest, and tied to where the aircraft was then."""
    met = geometry.meetings(log)
    _movers(ax, log, np.reshape([m.disc for m in met], (-1, 5)), (m.is_aircraft for m in met), arrow)
    labelled: list[tuple[float, float]] = []
    for meeting in (m for m in met if m.disc[2:4].any()):
        colour, row, (x, y) = "aircraft" if meeting.is_aircraft else "mover", meeting.scene.row, meeting.disc[:2]
        ax.plot(*meeting.trail.T, color=COLOURS[colour], linewidth=0.9, alpha=0.9 if meeting.is_aircraft else 0.4)
        has_room = all(math.dist((x, y), other) > 2 * arrow for other in labelled)
        if has_room and len(labelled) < MOST_LABELS and meeting.gap < 8 * arrow:
            labelled.append((x, y))
            ax.plot([x, row.x], [y, row.y], ":.", color=COLOURS[colour], linewidth=1, markersize=5, zorder=6)
            label(ax, x, y, f"{number(row.time)} s", colour)


def moment(ax: Axes, log: FlightLog, scene: Scene, row: Row, arrow: float) -> None:
    """The aircraft at `row`, in the scene nearest to it."""
    _movers(ax, log, geometry.movers_at(scene, row.time), geometry.are_aircraft(log, scene), arrow)
    heights(ax, scene.movers, row, "obstacle")
    volumes(ax, scene, row, arrow)
    if scene.view:
        scanned(ax, [scene.map] if scene.map else [])
        mapped(ax, scene.level_dots(log.config.margin))
        searched(ax, [scene.view.path] if len(scene.view.path) else [])
        if len(plan := scene.view.plan):
            ax.plot(*plan[:, :2].T, color=COLOURS["plan"], linewidth=1.5, dashes=(1, 1.5), label="manoeuvre", zorder=6)
    # The scene may be older than the row, and its escape lost since.
    if scene.view and TONES.get(row.status) != "bad" and len(escape := scene.view.escape_path):
        escape = escape + (row.x - scene.row.x, row.y - scene.row.y)
        escape_path(ax, escape)
    if math.isfinite(log.sensor_range):
        half = (log.field_of_view or math.tau) / 2
        angles = row.heading + row.slip + np.linspace(-half, half, 97)
        ring = log.sensor_range * np.column_stack([np.cos(angles), np.sin(angles)])
        ring = (np.vstack([(0, 0), ring, (0, 0)]) if half < math.pi else ring) + (row.x, row.y)
        ax.plot(*ring.T, color=COLOURS["field"], linewidth=0.8, dashes=(3, 9), label="sensing range", zorder=1)
    aircraft(ax, row, "override" if row.overridden else log.config.law)


def influence_rings(ax: Axes, scene: Scene) -> None:
    """Of the few nearest obstacles whose field reaches the aircraft."""
    if scene.view is None or (rings := scene.view.obstacles.influence_radii) is None:
        return
    seen = scene.view.obstacles
    to_each = gaps(seen, scene.row)
    if near := [i for i in np.argsort(to_each)[:4] if to_each[i] + seen.radii[i] < rings[i]]:
        style: dict[str, Any] = {"edgecolors": COLOURS["obstacle"], "linewidths": 0.7, "linestyles": ":"}
        discs(ax, seen.positions[near], rings[near], facecolors="none", **style)
        ax.plot([], [], ":", color=COLOURS["obstacle"], linewidth=0.9, label="influence radius")


def legend(made: Figure, axes: Iterable[Axes], top: float) -> None:
    """One legend for all maps, `top` inches down the figure, with each label once."""
    entries = {name: handle for ax in axes for handle, name in zip(*ax.get_legend_handles_labels(), strict=True)}
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 1 - top / made.get_figheight())}
    renderer = made.canvas.get_renderer()  # type: ignore[attr-defined]
    for rows in (1, 2, 3):
        shape: dict[str, Any] = {"ncol": math.ceil(len(entries) / rows), "columnspacing": 1.2, "handletextpad": 0.6}
        drawn = made.legend(entries.values(), entries, fontsize=8.5, **place, **shape)
        if rows == 3 or drawn.get_window_extent(renderer).width < made.bbox.width:
            return
        drawn.remove()
