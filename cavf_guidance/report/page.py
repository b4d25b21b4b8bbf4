"""The flight report: one HTML file that needs no network. Users' words go into escaped HTML, and never to plotly."""

from __future__ import annotations

import functools
import json
import math
from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from plotly.offline import get_plotlyjs

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import Array
from cavf_guidance.core.parameters import declared
from cavf_guidance.drawing import scan_map
from cavf_guidance.drawing.labels import height_labels
from cavf_guidance.drawing.palette import COLOURS, TONES
from cavf_guidance.report import geometry, heights, words
from cavf_guidance.report.curves import clearance_range, curves, override_spans, thinned
from cavf_guidance.report.files import replacing
from cavf_guidance.report.log import FlightLog, Scene
from cavf_guidance.report.side import SideView

BUCKETS = 2000  # of rows; more than a chart has pixels
MOST_ESCAPE_POINTS = 40
MOST_NOTES = 50
MOST_LABELS = 5
MOST_FIXED = 500  # with more, the replay stutters
MOST_EDGES = 5000
MOST_MAP_POINTS, MOST_UNSEEN_BOXES = 30_000, 200  # of a flight, and of a scene


def save_report(logs: Sequence[FlightLog], path: Path, notes: Iterable[str] = ()) -> None:
    """One flight, or several of one scenario side by side. `notes` are shown under the verdict."""
    first = logs[0]
    common = set.intersection(*(set(log.warnings) for log in logs))
    warnings = dict.fromkeys(w if w in common else f"{log.config.law} law: {w}" for log in logs for w in log.warnings)
    drawn = (len(first.fixed), "fixed obstacles", MOST_FIXED), (len(first.walls), "edges of walls", MOST_EDGES)
    left_out = [
        f"Of {count:,} {things}, the map shows the {most:,} nearest to the path."
        for count, things, most in drawn
        if count > most
    ]
    page = Template(_asset("page.html")).substitute(
        name=escape(first.name or "Flight"),
        description=escape(first.description),
        verdicts="".join(_verdict(log) for log in logs),
        notes=_notes([*notes, *left_out, *warnings]),
        parameters=_parameters(logs),
        style=_asset("page.css"),
        colours="".join(f"--{name}:{colour};" for name, colour in COLOURS.items()),
        data=json.dumps(_data(logs), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        plotly=get_plotlyjs(),
        script="\n".join(_asset(name) for name in ("map.js", "side.js", "charts.js", "player.js")),
    )
    with replacing(path) as partial:
        partial.write_text(page, encoding="utf-8", errors="replace")


def _asset(name: str) -> str:
    return resources.files("cavf_guidance.report").joinpath(name).read_text(encoding="utf-8")


def _verdict(log: FlightLog) -> str:
    verdict, tone = words.verdict(log)
    figures = "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in words.figures(log).items())
    law = f"{'Replayed with the ' * (log.outcome == 'replay')}{log.config.law} law"
    return f'<section class="verdict {tone}"><h2>{verdict}</h2><p>{law}</p><dl>{figures}</dl></section>'


def _notes(notes: list[str]) -> str:
    if len(notes) > MOST_NOTES:
        notes = [*notes[:MOST_NOTES], f"and {len(notes) - MOST_NOTES} more"]
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return items and f"<details{' open' * (len(notes) <= 5)}><summary>Notes</summary><ul>{items}</ul></details>"


def _parameters(logs: Sequence[FlightLog]) -> str:
    rows = []
    for name, parameter in declared(GuidanceConfig).items():
        values = dict.fromkeys(getattr(log.config, name) for log in logs)
        shown = " / ".join("unset" if v is None else f"{v:.6g}" if isinstance(v, float) else str(v) for v in values)
        cells = (name, shown, parameter.unit, parameter.description.replace("`", ""))
        rows.append("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in cells) + "</tr>")
    return "".join(rows)


def _listed(values: ArrayLike, digits: int) -> Any:
    """Rounded, to keep the page small; null where a number is not finite."""
    array = np.round(np.asarray(values, dtype=float), digits)
    return np.where(np.isfinite(array), array.astype(object), None).tolist()  # type: ignore[call-overload]


def _data(logs: Sequence[FlightLog]) -> dict[str, Any]:
    first, box, radius = logs[0], geometry.extent(logs), max(geometry.reach(log) for log in logs)
    digits = max(1, 4 - math.floor(math.log10(radius)))
    has_heights = any(log.has_heights for log in logs)
    return {
        "colours": COLOURS,
        "tones": {status.replace("_", " "): tone for status, tone in TONES.items()},
        "speedVaries": any(log.speed_varies for log in logs),
        "climbs": any(log.climbs for log in logs),
        "heightRange": heights.height_range(logs) if has_heights else None,
        "onlySeparation": all(log.only_separation for log in logs),
        "box": box._asdict(),
        "reach": radius,
        "spacing": radius / geometry.LOCAL_ARROWS,
        "margin": first.config.margin,
        "sensorRange": _listed(first.sensor_range, digits),
        "fieldOfView": first.field_of_view,
        "clearanceRange": clearance_range(list(logs)),
        "fixed": _listed(geometry.nearest_fixed(logs, MOST_FIXED).columns.T, digits),
        **_walls(logs, digits),
        "solids": [_listed(outline, digits) for outline in geometry.solid_outlines(first)],
        "route": _listed(first.route, digits),
        "zones": [{"edge": _listed(geometry.outline(zone), digits), "keepIn": zone.keep_in} for zone in first.zones],
        "flights": [_flight(log, radius, digits, has_heights) for log in logs],
    }


def _walls(logs: Sequence[FlightLog], digits: int) -> dict[str, Any]:
    walls = logs[0].walls
    lines: Sequence[ArrayLike] = walls.lines
    outlines = walls.outlines
    if len(walls) > MOST_EDGES:
        places = ((scene.row.x, scene.row.y) for log in logs for scene in log.scenes)
        near = np.argsort(functools.reduce(np.minimum, map(walls.distances, places)))[:MOST_EDGES]
        lines, outlines = list(walls.segments(near)), []
    return {"walls": [_listed(line, digits) for line in lines], "polygons": [_listed(o, digits) for o in outlines]}


def _surfaces(log: FlightLog, shown: Sequence[Array], digits: int) -> Any:
    """From each scene's points, rows of a point and the first and last scene that has it: most stay for long."""
    rows = np.vstack([np.column_stack([points, np.full(len(points), n)]) for n, points in enumerate(shown)])
    if not len(rows):
        return []
    spacing = min(filter(None, [log.surface_spacing, *(scans.spacing for scans in log.maps)]))
    while True:
        keys = np.column_stack([np.round(rows[:, :2] / spacing), rows[:, 2]])
        order = np.lexsort(keys.T[::-1])
        apart = (np.abs(np.diff(keys[order], axis=0)) > (0, 0, 1)).any(axis=1)
        firsts, lasts = rows[order[np.append(True, apart)]], rows[order[np.append(apart, True)]]
        if len(firsts) <= MOST_MAP_POINTS:
            return _listed(np.column_stack([lasts[:, :2], firsts[:, 2], lasts[:, 2]]), digits)
        spacing *= 2


def _side(side: SideView, rows: ArrayLike, digits: int) -> dict[str, Any]:
    scenes = side.log.scenes
    return {
        "ranges": [[-0.025 * side.length, 1.025 * side.length], [side.low, side.high]],
        "along": _listed(side.along[np.asarray(rows)], digits),
        "section": [_listed(scan_map.corners(boxes), digits) for boxes in side.section],
        "limits": side.limits,
        "waypoints": _listed(side.waypoints, digits),
        "surfaces": _surfaces(side.log, [side.dots(scene) for scene in scenes], digits),
        "paths": [
            [_listed(path[:: 1 + len(path) // MOST_ESCAPE_POINTS], digits) for path in side.paths(s)] for s in scenes
        ],
    }


def _flight(log: FlightLog, radius: float, digits: int, has_heights: bool) -> dict[str, Any]:
    keep, series = thinned(log, BUCKETS), log.series
    beyond = 10 * max(geometry.extent([log])[2:])  # so far that the shade has no end on a map that is zoomed out
    dots = [np.vstack([s.level_dots(log.config.margin), *([s.map.points] if s.map else [])]) for s in log.scenes]
    return {
        "law": log.config.law,
        "outcome": log.outcome,
        "limit": _listed(math.degrees(log.turn_limit), 3),
        "closest": log.closest and round(log.closest.row.time, 6),
        "skipped": log.progress.skipped if log.progress else (),
        "overrides": _listed(override_spans(log), 6),
        "time": _listed(series["time"][keep], 6),
        "x": _listed(series["x"][keep], digits),
        "y": _listed(series["y"][keep], digits),
        "direction": _listed((series["heading"] + series["slip"])[keep], 3),
        "overridden": series["overridden"][keep].astype(int).tolist(),
        "status": [log.rows[i].status.replace("_", " ") for i in keep],
        **{name: _listed(values[keep], max(digits, 2)) for name, values in curves(log, has_heights).items()},
        "heightLimits": heights.height_limits(log),
        "bands": [
            {"name": band.name, "colour": band.colour, "abreast": band.abreast, "outline": _listed(band.outline, 2)}
            for band in heights.bands(log)
        ],
        "trails": [_listed(trail, digits - 1) for trail in geometry.traffic_trails(log)],
        "surfaces": _surfaces(log, dots, digits - 1),
        "side": _side(SideView(log), keep, digits - 1) if log.is_spatial else None,
        "scenes": [_scene(log, scene, radius, beyond, digits) for scene in log.scenes],
    }


def _scene(log: FlightLog, scene: Scene, radius: float, beyond: float, digits: int) -> dict[str, Any]:
    arrows = geometry.local_arrows(log, scene, radius, radius / geometry.LOCAL_ARROWS)
    escape_path = scene.view.escape_path if scene.view else np.empty((0, 2))
    escape_path = escape_path[:: 1 + len(escape_path) // MOST_ESCAPE_POINTS] - (scene.row.x, scene.row.y)
    movers, flying = scene.movers.columns.T, geometry.are_aircraft(log, scene)
    moving, plan = movers[:, 2:4].any(axis=1), scene.view.plan if scene.view else np.empty((0, 3))
    return {
        "time": round(scene.row.time, 6),
        "resting": _listed(movers[~flying & ~moving], digits),
        "movers": _listed(movers[~flying & moving], digits),
        "volumes": _listed(scene.volumes.columns.T, digits),
        "labels": [
            [round(x, digits), round(y, digits), text]
            for each, solid in ((scene.volumes, False), (scene.movers, True))
            for x, y, text in height_labels(each, solid, scene.row.x, scene.row.y, scene.row.z, MOST_LABELS)
        ],
        "plan": _listed(plan[:: 1 + len(plan) // MOST_ESCAPE_POINTS, :2], digits - 1),
        "aircraft": _listed(movers[flying], digits),
        # Grid places and whole degrees, which are a third the size of coordinates.
        "arrows": np.round(arrows * [*[geometry.LOCAL_ARROWS / radius] * 2, 180 / math.pi]).astype(int).tolist(),
        "escape": _listed(escape_path, digits),
        "searched": _listed(scene.view.path if scene.view else [], digits - 1),
        "unseen": _listed(scan_map.unseen([scene.map], MOST_UNSEEN_BOXES, beyond) if scene.map else [], digits - 2),
    }
