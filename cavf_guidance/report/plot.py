"""One picture of a flight: the path over the field, the closest approach, and the curves against time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cavf_guidance.report import canvas, geometry, maps, words
from cavf_guidance.report.curves import clearance_range, curves, override_spans
from cavf_guidance.report.geometry import Box
from cavf_guidance.report.log import FlightLog, Scene
from cavf_guidance.report.style import COLOURS

WIDTH, LEFT, RIGHT, GUTTER = 12.0, 0.8, 0.25, 0.7  # inches, as are all sizes here
CLOSE_UP, CHART, ARROW_SPACING = 3.3, 1.25, 0.2


def save_plot(logs: Sequence[FlightLog], path: Path) -> None:
    """One flight, or several of one scenario to compare. The suffix of `path` chooses the format."""
    box = geometry.extent(logs)
    inner = WIDTH - LEFT - RIGHT
    map_width = inner - CLOSE_UP - GUTTER if any(log.closest for log in logs) else inner
    map_height = min(max(map_width * box.height / box.width, CLOSE_UP), 6.0 if len(logs) == 1 else 4.2)
    band = map_height + 1.3
    charts_top = 0.55 + band * len(logs) + 0.7
    charts = 3 + any(log.speed_varies for log in logs)
    with canvas.figure(WIDTH, charts_top + charts * (CHART + 0.3) + 0.25) as made:
        canvas.text_at(made, LEFT, 0.17, logs[0].name or "Flight", 15, "ink", bold=True)
        for i, log in enumerate(logs):
            top = 0.55 + band * i
            _headline(made, log, top)
            overview = canvas.axes_at(made, LEFT, top + 0.75, map_width, map_height)
            _overview(overview, log, box.shaped(map_width / map_height), map_width)
            if log.closest:
                close_up = canvas.axes_at(made, WIDTH - RIGHT - CLOSE_UP, top + 0.75, CLOSE_UP, map_height)
                _close_up(close_up, log, log.closest, CLOSE_UP / map_height)
        maps.legend(made, made.axes, charts_top - 0.8)
        _charts(made, logs, charts_top, charts)
        canvas.save(made, path)


def _headline(made: Figure, log: FlightLog, top: float) -> None:
    verdict, tone = words.verdict(log)
    canvas.text_at(made, LEFT, top, f"{verdict} ({log.config.law} law)", 11.5, tone, bold=True)
    drawn = ("Least clearance", "Largest command")  # the close-up and the charts show these
    figures = [f"{name}: {value}" for name, value in words.figures(log).items() if name not in drawn]
    canvas.text_at(made, LEFT, top + 0.25, "  ·  ".join(figures), 8.5 if len(figures) <= 6 else 7, "ink")


def _overview(ax: Axes, log: FlightLog, box: Box, inches: float) -> None:
    maps.frame(ax, box)
    ax.set(xlabel="east (m)", ylabel="north (m)", title="The path, over the field as the aircraft met it")
    spacing = box.width * ARROW_SPACING / inches
    # A route's field depends on the leg and the guarded one on the side chosen: far from the path they mean little.
    within = max(geometry.reach(log), 1.5 * spacing) if log.route or log.config.law == "guarded" else math.inf
    maps.path(ax, log)
    maps.field(ax, geometry.arrows_as_met(log, geometry.grid(box, spacing), within), spacing)
    maps.ground(ax, log)
    maps.encounters(ax, log, 1.3 * spacing)
    maps.volumes(ax, geometry.volumes_as_met(log))
    maps.aircraft(ax, log.rows[-1], log.config.law)


def _close_up(ax: Axes, log: FlightLog, scene: Scene, aspect: float) -> None:
    row, size = scene.row, 2 * geometry.reach(log)
    box = Box(*geometry.tightest_place(log, scene), size, size).shaped(aspect)
    maps.frame(ax, box)
    ax.set(xlabel="east (m)", title=f"Least clearance: {words.least_clearance(log)}")
    ax.locator_params(nbins=5)
    spacing = box.width * ARROW_SPACING / CLOSE_UP
    maps.field(ax, geometry.arrows(log, scene, geometry.grid(box, spacing)), spacing)
    maps.ground(ax, log)
    if log.config.law == "paper":  # the guarded law's lie far outside the picture
        maps.influence_rings(ax, scene)
    ax.plot(log.series["x"], log.series["y"], color=COLOURS[log.config.law], linewidth=1, alpha=0.4)
    maps.path(ax, log, until=row.time)
    maps.moment(ax, log, scene, row, 1.3 * spacing)


def _charts(made: Figure, logs: Sequence[FlightLog], top: float, count: int) -> None:
    width = (WIDTH - LEFT - RIGHT + GUTTER) / len(logs) - GUTTER
    start, end = min(log.rows[0].time for log in logs), max(log.rows[-1].time for log in logs)
    columns = []
    for i, log in enumerate(logs):
        left = LEFT + i * (width + GUTTER)
        column = [canvas.axes_at(made, left, top + j * (CHART + 0.3), width, CHART) for j in range(count)]
        _curves(log, column[0], column[1], column[-1])
        for ax in column[2:-1]:
            _speeds(log, ax)
        column[-1].set(ylim=clearance_range(list(logs)), xlabel="time (s)")
        if len(logs) > 1:
            column[0].set_title(f"{log.config.law} law", color=COLOURS[log.config.law], weight="bold")
        for ax in column:
            ax.set_xlim(start, max(end, start + log.config.period))
            ax.grid(True)
            ax.tick_params(labelbottom=ax is column[-1])
            for span in override_spans(log):
                ax.axvspan(*span, color=COLOURS["override"], alpha=0.2, linewidth=0.6)
            if ax.get_legend_handles_labels()[0]:
                ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=4, fontsize=8, borderaxespad=0, borderpad=0.2)
        columns.append(column)
    for alike in zip(*columns, strict=True):
        limits = np.array([ax.get_ylim() for ax in alike])
        for ax in alike:
            ax.set_ylim(limits.min(), limits.max())


def _speeds(log: FlightLog, ax: Axes) -> None:
    time, series = log.series["time"], log.series
    ax.plot(time, series["commanded_speed"], color=COLOURS[log.config.law], linewidth=1.2, label="commanded")
    if np.isfinite(recorded := series["recorded_speed"]).any():
        ax.plot(time, recorded, color=COLOURS["recorded"], linewidth=3, label="recorded command", zorder=1.9)
    ax.plot(time, series["airspeed"], "--", color=COLOURS["ink"], linewidth=0.9, label="flown")
    ax.set_ylabel("speed (m/s)")


def _curves(log: FlightLog, heading: Axes, turn: Axes, clearance: Axes) -> None:
    time, values, colour, ink = log.series["time"], curves(log), COLOURS[log.config.law], COLOURS["ink"]
    heading.plot(time, values["heading"], color=colour, label="heading ψ")
    heading.plot(time, values["field_heading"], "--", color=ink, linewidth=1, label=r"field $\psi_{ca}$")
    heading.set_ylabel("heading (°)")

    turn.plot(time, values["commanded"], color=colour, linewidth=1.2, label="commanded")
    if np.isfinite(values["recorded"]).any():
        turn.plot(
            time, values["recorded"], color=COLOURS["recorded"], linewidth=3, label="recorded command", zorder=1.9
        )
    turn.plot(time, values["flown"], "--", color=ink, linewidth=0.9, label="flown")
    if math.isfinite(limit := math.degrees(log.turn_limit)):
        turn.hlines([-limit, limit], time[0], time[-1], COLOURS["bad"], "dotted", linewidth=0.9, label="limit")
    turn.set_ylabel("turn rate (°/s)")

    clearance.plot(time, values["clearance"], color=colour)
    clearance.axhline(0, color=ink, linewidth=0.8)
    if log.config.margin:
        clearance.axhline(log.config.margin, color=COLOURS["bad"], linestyle=":", linewidth=0.9, label="margin")
    clearance.set_ylabel("clearance (m)")
