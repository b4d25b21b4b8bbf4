"""One picture of a flight: the path over the field, the closest approach, and the curves against time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cavf_guidance.drawing.palette import COLOURS
from cavf_guidance.report import canvas, geometry, heights, maps, words
from cavf_guidance.report.curves import clearance_range, curves, override_spans
from cavf_guidance.report.geometry import Box
from cavf_guidance.report.log import FlightLog, Scene
from cavf_guidance.report.side import SideView

WIDTH, LEFT, RIGHT, GUTTER = 12.0, 0.8, 0.25, 0.7  # inches, as are all sizes here
CLOSE_UP, SIDE, CHART, ARROW_SPACING = 3.3, 2.2, 1.25, 0.2
Chart = Callable[[FlightLog, Axes], None]


def save_plot(logs: Sequence[FlightLog], path: Path) -> None:
    """One flight, or several of one scenario to compare. The suffix of `path` chooses the format."""
    box = geometry.extent(logs)
    inner = WIDTH - LEFT - RIGHT
    map_width = inner - CLOSE_UP - GUTTER if any(log.closest for log in logs) else inner
    map_height = min(max(map_width * box.height / box.width, CLOSE_UP), 6.0 if len(logs) == 1 else 4.2)
    band = map_height + 1.3 + logs[0].is_spatial * (SIDE + 0.8)
    charts_top = 0.55 + band * len(logs) + 0.7
    charts = _charts_wanted(logs)
    with canvas.figure(WIDTH, charts_top + len(charts) * (CHART + 0.3) + 0.25) as made:
        canvas.text_at(made, LEFT, 0.17, logs[0].name or "Flight", 15, "ink", bold=True)
        for i, log in enumerate(logs):
            top = 0.55 + band * i
            _headline(made, log, top)
            overview = canvas.axes_at(made, LEFT, top + 0.75, map_width, map_height)
            _overview(overview, log, box.shaped(map_width / map_height), map_width)
            if log.closest:
                close_up = canvas.axes_at(made, WIDTH - RIGHT - CLOSE_UP, top + 0.75, CLOSE_UP, map_height)
                _close_up(close_up, log, log.closest, CLOSE_UP / map_height)
            if logs[0].is_spatial:
                side = canvas.axes_at(made, LEFT, top + map_height + 1.55, inner, SIDE)
                side.set(xlabel="distance flown over the ground (m)", ylabel="height (m)")
                side.set_title("From the side: what lay above and below the path")
                maps.side_view(side, SideView(log), log.rows[-1])
        maps.legend(made, made.axes, charts_top - 0.8)
        _charts(made, logs, charts_top, charts)
        canvas.save(made, path)


def _charts_wanted(logs: Sequence[FlightLog]) -> list[Chart]:
    wanted: dict[Chart, bool] = {
        _headings: True,
        _turn_rates: True,
        _speeds: any(log.speed_varies for log in logs),
        _climb_rates: any(log.climbs for log in logs),
        partial(_heights, shown=heights.height_range(logs)): any(log.has_heights for log in logs),
        partial(_clearances, shown=clearance_range(list(logs))): True,
    }
    return [chart for chart, is_wanted in wanted.items() if is_wanted]


def _headline(made: Figure, log: FlightLog, top: float) -> None:
    verdict, tone = words.verdict(log)
    canvas.text_at(made, LEFT, top, f"{verdict} ({log.config.law} law)", 11.5, tone, bold=True)
    drawn = ("Least clearance", "Largest command")  # the close-up and the charts show these
    figures = [f"{name}: {value}" for name, value in words.figures(log).items() if name not in drawn]
    line = "  ·  ".join(figures)
    canvas.text_at(made, LEFT, top + 0.25, line, 8.5 if len(line) <= 160 else 7, "ink")


def _overview(ax: Axes, log: FlightLog, box: Box, inches: float) -> None:
    maps.frame(ax, box)
    ax.set(xlabel="east (m)", ylabel="north (m)", title="The path, over the field as the aircraft met it")
    spacing = box.width * ARROW_SPACING / inches
    # A route's field depends on the leg and the guarded one on the side chosen: far from the path they mean little.
    within = max(geometry.reach(log), 1.5 * spacing) if log.route or log.config.law == "guarded" else math.inf
    if log.only_separation and log.config.law == "guarded":  # the surroundings are then the size of a volume
        within = 2 * spacing
    maps.path(ax, log)
    maps.field(ax, geometry.arrows_as_met(log, geometry.grid(box, spacing), within), spacing)
    maps.ground(ax, log)
    maps.scanned(ax, log.maps)
    maps.mapped(ax, geometry.dots_as_met(log, partial(Scene.level_dots, margin=log.config.margin)))
    maps.searched(ax, geometry.paths_as_searched(log))
    maps.encounters(ax, log, 1.3 * spacing)
    maps.traffic(ax, log, 1.3 * spacing)
    maps.aircraft(ax, log.rows[-1], log.config.law)


def _close_up(ax: Axes, log: FlightLog, scene: Scene, aspect: float) -> None:
    row, size = scene.row, 2 * geometry.reach(log)
    box = Box(*geometry.tightest_place(log, scene), size, size).shaped(aspect)
    maps.frame(ax, box)
    ax.set(xlabel="east (m)", title=words.closest_moment(log))
    ax.locator_params(nbins=5)
    spacing = box.width * ARROW_SPACING / CLOSE_UP
    maps.field(ax, geometry.arrows(log, scene, geometry.grid(box, spacing)), spacing)
    maps.ground(ax, log)
    if log.config.law == "paper":  # the guarded law's lie far outside the picture
        maps.influence_rings(ax, scene)
    ax.plot(log.series["x"], log.series["y"], color=COLOURS[log.config.law], linewidth=1, alpha=0.4)
    maps.path(ax, log, until=row.time)
    maps.moment(ax, log, scene, row, 1.3 * spacing)


def _charts(made: Figure, logs: Sequence[FlightLog], top: float, charts: Sequence[Chart]) -> None:
    width = (WIDTH - LEFT - RIGHT + GUTTER) / len(logs) - GUTTER
    start, end = min(log.rows[0].time for log in logs), max(log.rows[-1].time for log in logs)
    columns = []
    for i, log in enumerate(logs):
        left = LEFT + i * (width + GUTTER)
        column = [canvas.axes_at(made, left, top + j * (CHART + 0.3), width, CHART) for j in range(len(charts))]
        for chart, ax in zip(charts, column, strict=True):
            chart(log, ax)
        column[-1].set(xlabel="time (s)")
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


def _followed(log: FlightLog, ax: Axes, commanded: str, recorded: str, flown: str) -> None:
    """A command, and how the aircraft followed it."""
    time, values = log.series["time"], curves(log)
    ax.plot(time, values[commanded], color=COLOURS[log.config.law], linewidth=1.2, label="commanded")
    if np.isfinite(values[recorded]).any():
        ax.plot(time, values[recorded], color=COLOURS["recorded"], linewidth=3, label="recorded command", zorder=1.9)
    ax.plot(time, values[flown], "--", color=COLOURS["ink"], linewidth=0.9, label="flown")


def _limits(log: FlightLog, ax: Axes, levels: Sequence[float], label: str) -> None:
    if levels:
        ax.hlines(levels, log.rows[0].time, log.rows[-1].time, COLOURS["bad"], "dotted", linewidth=0.9, label=label)


def _headings(log: FlightLog, ax: Axes) -> None:
    time, values = log.series["time"], curves(log)
    ax.plot(time, values["heading"], color=COLOURS[log.config.law], label="heading ψ")
    ax.plot(time, values["field_heading"], "--", color=COLOURS["ink"], linewidth=1, label=r"field $\psi_{ca}$")
    ax.set_ylabel("heading (°)")


def _turn_rates(log: FlightLog, ax: Axes) -> None:
    _followed(log, ax, "commanded", "recorded", "flown")
    limit = math.degrees(log.turn_limit)
    _limits(log, ax, [-limit, limit] * math.isfinite(limit), "limit")
    ax.set_ylabel("turn rate (°/s)")


def _speeds(log: FlightLog, ax: Axes) -> None:
    _followed(log, ax, "commanded_speed", "recorded_speed", "airspeed")
    ax.set_ylabel("speed (m/s)")


def _climb_rates(log: FlightLog, ax: Axes) -> None:
    _followed(log, ax, "commanded_climb", "recorded_climb", "climb_rate")
    ax.set_ylabel("climb rate (m/s)")


def _heights(log: FlightLog, ax: Axes, shown: tuple[float, float]) -> None:
    ax.plot(log.series["time"], log.series["z"], color=COLOURS[log.config.law])
    named = set()
    for band in heights.bands(log):
        label = None if band.name in named else f"{band.name}, dark within its radius"
        alpha = 0.4 if band.abreast else 0.1
        ax.fill(*band.outline.T, color=COLOURS[band.colour], alpha=alpha, linewidth=0, label=label)
        named.add(band.name)
    _limits(log, ax, heights.height_limits(log), "floor, ceiling")
    ax.set(ylabel="height (m)", ylim=shown)


def _clearances(log: FlightLog, ax: Axes, shown: tuple[float, float]) -> None:
    time, values = log.series["time"], curves(log)
    ax.plot(time, values["clearance"], color=COLOURS[log.config.law])
    if np.isfinite(values["separation"]).any():
        ax.plot(time, values["separation"], color=COLOURS["separation"], label="separation")
    ax.axhline(0, color=COLOURS["ink"], linewidth=0.8)
    _limits(log, ax, [log.config.margin] * (log.config.margin > 0 and not log.only_separation), "margin")
    ax.set(ylabel="separation (m)" if log.only_separation else "clearance (m)", ylim=shown)
