"""The flight report: one HTML file that needs no network. Users' words go into escaped HTML, and never to plotly."""

from __future__ import annotations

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
from cavf_guidance.core.parameters import declared
from cavf_guidance.report import geometry, words
from cavf_guidance.report.curves import clearance_range, curves, override_spans, thinned
from cavf_guidance.report.files import replacing
from cavf_guidance.report.log import FlightLog, Scene
from cavf_guidance.report.style import COLOURS, TONES

BUCKETS = 2000  # of rows; more than a chart has pixels
MOST_ESCAPE_POINTS = 40
MOST_NOTES = 50
MOST_FIXED = 500  # with more, the replay stutters


def save_report(logs: Sequence[FlightLog], path: Path, notes: Iterable[str] = ()) -> None:
    """One flight, or several of one scenario side by side. `notes` are shown under the verdict."""
    first = logs[0]
    common = set.intersection(*(set(log.warnings) for log in logs))
    warnings = dict.fromkeys(w if w in common else f"{log.config.law} law: {w}" for log in logs for w in log.warnings)
    if len(first.fixed) > MOST_FIXED:
        notes = [
            *notes,
            f"Of {len(first.fixed):,} fixed obstacles, the map shows the {MOST_FIXED} nearest to the path.",
        ]
    page = Template(_asset("page.html")).substitute(
        name=escape(first.name or "Flight"),
        description=escape(first.description),
        verdicts="".join(_verdict(log) for log in logs),
        notes=_notes([*notes, *warnings]),
        parameters=_parameters(logs),
        style=_asset("page.css"),
        colours="".join(f"--{name}:{colour};" for name, colour in COLOURS.items()),
        data=json.dumps(_data(logs), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        plotly=get_plotlyjs(),
        script="\n".join(_asset(name) for name in ("map.js", "charts.js", "player.js")),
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
    return {
        "colours": COLOURS,
        "tones": {status.replace("_", " "): tone for status, tone in TONES.items()},
        "speedVaries": any(log.speed_varies for log in logs),
        "box": box._asdict(),
        "reach": radius,
        "spacing": radius / geometry.LOCAL_ARROWS,
        "margin": first.config.margin,
        "sensorRange": _listed(first.sensor_range, digits),
        "fieldOfView": first.config.field_of_view,
        "clearanceRange": clearance_range(list(logs)),
        "fixed": _listed(geometry.nearest_fixed(logs, MOST_FIXED).columns.T, digits),
        "route": _listed(first.route, digits),
        "zones": [{"edge": _listed(geometry.outline(zone), digits), "keepIn": zone.keep_in} for zone in first.zones],
        "flights": [_flight(log, radius, digits) for log in logs],
    }


def _flight(log: FlightLog, radius: float, digits: int) -> dict[str, Any]:
    keep, series = thinned(log, BUCKETS), log.series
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
        "direction": _listed(series["heading"][keep], 3),
        "overridden": series["overridden"][keep].astype(int).tolist(),
        "status": [log.rows[i].status.replace("_", " ") for i in keep],
        **{name: _listed(values[keep], max(digits, 2)) for name, values in curves(log).items()},
        "scenes": [_scene(log, scene, radius, digits) for scene in log.scenes],
    }


def _scene(log: FlightLog, scene: Scene, radius: float, digits: int) -> dict[str, Any]:
    arrows = geometry.local_arrows(log, scene, radius, radius / geometry.LOCAL_ARROWS)
    escape_path = scene.view.escape_path if scene.view else np.empty((0, 2))
    escape_path = escape_path[:: 1 + len(escape_path) // MOST_ESCAPE_POINTS] - (scene.row.x, scene.row.y)
    movers, flying = scene.movers.columns.T, geometry.are_aircraft(log, scene)
    moving = movers[:, 2:4].any(axis=1)
    return {
        "time": round(scene.row.time, 6),
        "resting": _listed(movers[~flying & ~moving], digits),
        "movers": _listed(movers[~flying & moving], digits),
        "volumes": _listed(scene.volumes.columns.T, digits),
        "aircraft": _listed(movers[flying], digits),
        # Grid places and whole degrees, which are a third the size of coordinates.
        "arrows": np.round(arrows * [*[geometry.LOCAL_ARROWS / radius] * 2, 180 / math.pi]).astype(int).tolist(),
        "escape": _listed(escape_path, digits),
    }
