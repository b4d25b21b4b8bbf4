"""A flight as a GIF."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

from cavf_guidance.drawing.palette import COLOURS, TONES
from cavf_guidance.report import canvas, geometry, maps, words
from cavf_guidance.report.files import replacing
from cavf_guidance.report.geometry import Box
from cavf_guidance.report.log import FlightLog, Row, Scene
from cavf_guidance.report.side import SideView

FRAMES, FRAME_MS, HOLD_MS = 100, 100, 2000
WIDTH, EDGE, HEADER, DPI = 9.0, 0.12, 0.38, 100  # inches, and dots to one
NO_DITHER: Any = 0  # Humble's Pillow has no Image.Dither
FOLLOW = 3.0  # the side of the pane that follows the aircraft
SIDE, TICKS = 1.7, 0.42  # the height of the side view, and the room for its scales
FOLLOW_BEYOND = 14  # a map this many times the aircraft's surroundings is too small to show an avoidance


def save_animation(logs: Sequence[FlightLog], path: Path, frames: int = FRAMES) -> None:
    """Any flight takes the same time to play. Flights to compare run together, one above the other."""
    box, radius = geometry.extent(logs), max(geometry.reach(log) for log in logs)
    follow = max(box.width, box.height) > FOLLOW_BEYOND * radius
    width = WIDTH - 2 * EDGE - follow * (FOLLOW + EDGE)
    height = min(max(width * box.height / box.width, FOLLOW), 4.6 if len(logs) == 1 else FOLLOW)
    band, box = HEADER + height + logs[0].is_spatial * (SIDE + TICKS), box.shaped(width / height)
    start, end = min(log.rows[0].time for log in logs), max(log.rows[-1].time for log in logs)
    palette, images = _palette(), []
    with canvas.figure(WIDTH, band * len(logs) + 0.6, DPI) as made:
        panes, sides = [], []
        for i, log in enumerate(logs):
            panes.append((log, canvas.axes_at(made, EDGE, band * i + HEADER, width, height), False))
            if follow:
                left = WIDTH - EDGE - FOLLOW
                panes.append((log, canvas.axes_at(made, left, band * i + HEADER, FOLLOW, height), True))
            if logs[0].is_spatial:
                place = EDGE + TICKS, band * i + HEADER + height + EDGE, WIDTH - 2 * EDGE - TICKS, SIDE
                sides.append((SideView(log), canvas.axes_at(made, *place)))
        _legend(made, logs, band * len(logs))
        for time in np.linspace(start, end, frames).tolist():
            for log, ax, follows in panes:
                row, scene = _at(log, time)
                near = Box(row.x, row.y, 2 * radius, 2 * radius).shaped(FOLLOW / height)
                _pane(ax, log, row, scene, near if follows else box, radius if follows or not follow else None)
            for side, ax in sides:
                _clear(ax)
                maps.side_view(ax, side, *_at(side.log, time))
                for axis in (ax.xaxis, ax.yaxis):
                    axis.set_major_formatter("{x:g} m")
            for i, log in enumerate(logs):
                _caption(made, log, _at(log, time)[0], band * i + 0.12)
            images.append(_snapshot(made).quantize(palette=palette, dither=NO_DITHER))
            for text in list(made.texts):
                text.remove()
    with replacing(path) as partial:
        durations = [FRAME_MS] * (frames - 1) + [HOLD_MS]
        images[0].save(partial, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)


def _at(log: FlightLog, time: float) -> tuple[Row, Scene]:
    row = log.rows[max(bisect.bisect_right(log.rows, time, key=lambda row: row.time) - 1, 0)]
    return row, log.scenes[max(bisect.bisect_right(log.scenes, row.time, key=lambda scene: scene.row.time) - 1, 0)]


def _clear(ax: Axes) -> None:
    for artist in (*ax.lines, *ax.collections, *ax.patches, *ax.texts):
        artist.remove()


def _pane(ax: Axes, log: FlightLog, row: Row, scene: Scene, box: Box, field_radius: float | None) -> None:
    _clear(ax)
    maps.frame(ax, box)
    ax.set(xticks=[], yticks=[])
    inch = box.width / (ax.get_window_extent().width / DPI)
    maps.path(ax, log, until=row.time)
    if field_radius:
        spacing = max(field_radius / geometry.LOCAL_ARROWS, 0.2 * inch)
        maps.field(ax, geometry.local_arrows(log, scene, field_radius, spacing), spacing)
    maps.ground(ax, log)
    maps.moment(ax, log, scene, row, 0.25 * inch)
    _scale_bar(ax, box, inch)


def _scale_bar(ax: Axes, box: Box, inch: float) -> None:
    decade = 10 ** np.floor(np.log10(inch))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= inch)
    x, y = box.xlim[0] + 0.15 * inch, box.ylim[0] + 0.12 * inch
    ax.plot([x, x + length], [y, y], color=COLOURS["ink"], linewidth=1.5, zorder=9)
    maps.label(ax, x, y, words.metres(length), "ink")


def _legend(made: Figure, logs: Sequence[FlightLog], top: float) -> None:
    """Of all that the flights will show, so that it stands still."""
    scratch = made.add_subplot()
    for log in logs:
        maps.path(scratch, log)
        maps.field(scratch, np.zeros((1, 3)), 1.0)
        maps.ground(scratch, log)
        for scene in log.scenes[:: max(1, len(log.scenes) // 20)]:
            maps.moment(scratch, log, scene, scene.row, 1.0)
    maps.legend(made, [scratch], top)
    scratch.remove()


def _caption(made: Figure, log: FlightLog, row: Row, top: float) -> None:
    room = 14 if log.has_heights else 24
    name = log.name if len(log.name) <= room else log.name[: room - 1] + "…"
    canvas.text_at(made, EDGE, top, f"{name} · {log.config.law} law".lstrip(" ·"), 10, "ink", bold=True)
    if row is log.rows[-1]:
        verdict, tone = words.verdict(log)
        canvas.text_at(made, 4.0, top, verdict, 10, tone, bold=True)
        return
    canvas.text_at(made, 4.0, top, f"{row.time:.1f} s", 10, "ink")
    tone = TONES.get(row.status, "override" if row.overridden else "ink")
    canvas.text_at(made, 4.7, top, row.status.replace("_", " "), 10, tone)
    if log.speed_varies:
        asked = f" → {row.commanded_speed:.1f}" if np.isfinite(row.commanded_speed) else ""
        canvas.text_at(made, 6.1, top, f"{row.airspeed:.1f}{asked} m/s", 10, "ink")
    if log.has_heights:
        canvas.text_at(made, 2.85, top, f"height {row.z:.0f} m", 10, "ink")
    if log.only_separation and np.isfinite(row.separation):
        canvas.text_at(made, 7.35, top, f"separation {words.metres(row.separation)}", 10, "ink")
    elif np.isfinite(row.clearance):
        canvas.text_at(made, 7.45, top, f"clearance {words.metres(row.clearance)}", 10, "ink")


def _snapshot(made: Figure) -> Image.Image:
    pixels, size = made.canvas.print_to_buffer()  # type: ignore[attr-defined]
    return Image.frombytes("RGBA", size, pixels).convert("RGB")


def _palette() -> Image.Image:
    """Tints of the project's colours. With one palette for all frames, a GIF stores only what changed."""
    colours = np.array([to_rgb(colour) for colour in dict.fromkeys(COLOURS.values())])
    tints = np.vstack([1 - share * (1 - colours) for share in (0.06, 0.14, 0.2, 0.4, 0.61, 1)])
    tints = np.vstack([np.ones(3), tints[tints.min(axis=1) < 0.96]])  # Pillow would take a near-white for white
    image = Image.new("P", (1, 1))
    image.putpalette(np.round(255 * tints).astype(np.uint8).tobytes())
    return image
