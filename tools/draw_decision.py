"""Draw how the guarded law decides, beside the paper's field: python -m tools.draw_decision docs/images/decision.png"""

from __future__ import annotations

import argparse
import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from cavf_guidance import Guidance, GuidanceConfig, Obstacles, VehicleState
from cavf_guidance.drawing.palette import COLOURS
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.flight import fly
from cavf_guidance.sim.scenario import AircraftSpec, ObstacleSpec, Scenario

DISCS = np.array([[330.0, -12.0, 42.0], [345.0, 68.0, 30.0], [520.0, -150.0, 28.0]])  # x, y, radius
AIRCRAFT = AircraftSpec(airspeed=20, max_bank_angle=math.radians(35), turn_lag=0.4, latency=0.1)
EAST, NORTH = (0, 620), (-220, 190)
SHOWN_AT = 150.0  # m east, where the aircraft is drawn


def scenario(law: str) -> Scenario:
    obstacles = tuple(ObstacleSpec(position=(x, y), radius=radius) for x, y, radius in DISCS.tolist())
    told = {"law": law, "period": 0.1, "margin": 5.0}
    return Scenario(aircraft=AIRCRAFT, guidance=told, obstacles=obstacles, distance=EAST[1])


def ground(ax: Axes, title: str, caption: str) -> None:
    for x, y, radius in DISCS:
        ax.add_patch(Circle((x, y), radius, color=COLOURS["obstacle"], zorder=3))
    ax.set(xlim=EAST, ylim=NORTH, aspect="equal", xticks=[], yticks=[])
    ax.set_title(title, loc="left", weight="bold")
    ax.set_xlabel(caption, loc="left")


def aircraft(ax: Axes, state: VehicleState) -> None:
    ax.plot(state.x, state.y, marker=(3, 0, math.degrees(state.heading) - 90), ms=13, color="black", zorder=5)


def field(ax: Axes, law: str) -> None:
    """The field as the aircraft has it at `SHOWN_AT`, and the whole flight."""
    shown = []

    def watch(sample, _, guidance: Guidance) -> None:
        if not shown and sample.state.x >= SHOWN_AT:
            shown.extend((sample.state, guidance.view()))

    flight = fly(scenario(law), watch)
    points = np.stack(np.meshgrid(np.arange(*EAST, 26) + 10, np.arange(*NORTH, 26) + 10), axis=-1).reshape(-1, 2)
    headings = shown[1].headings(points)
    ax.quiver(
        *points.T, np.cos(headings), np.sin(headings), color=COLOURS["field"], scale=34, width=0.0028, pivot="middle"
    )
    ax.plot(*np.array([(s.state.x, s.state.y) for s in flight.samples]).T, color=COLOURS[law], lw=2.2, zorder=4)
    aircraft(ax, shown[0])


def escapes(ax: Axes, config: GuidanceConfig) -> None:
    """A driver who steers for the larger disc, and the escape that the guard has stored every few seconds."""
    guidance, plane = Guidance(config), Aircraft(AIRCRAFT, (0, 0), 0.0, (0, 0))
    obstacles, track = Obstacles(DISCS[:, :2], DISCS[:, 2]), []
    for step in range(190):
        state = VehicleState(plane.x, plane.y, plane.heading, plane.speed)
        wanted = math.remainder(math.atan2(DISCS[0, 1] - plane.y, DISCS[0, 0] - plane.x) - plane.heading, math.tau)
        command = guidance.step(step * config.period, state, obstacles, proposed=(wanted, plane.speed, 0.0))
        plane.advance(command.turn_rate, config.period)
        track.append((state.x, state.y, command.overridden))
        if step % 55 == 10:
            ax.plot(*guidance.view().escape_path.T, color=COLOURS["escape"], lw=1.1, zorder=4)
    x, y, overridden = np.array(track).T
    ax.plot(x, y, color=COLOURS["guarded"], lw=2.2, zorder=4)
    ax.plot(x, np.where(overridden, y, np.nan), color=COLOURS["bad"], lw=2.2, zorder=4)
    aircraft(ax, state)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path)
    picture = parser.parse_args().picture
    figure = Figure(figsize=(15, 4.1), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    ground(
        left,
        "The paper's field",
        "Each disc bends the flow near it, to the nearer side.\nThat leads into a gap with no room for the margin.",
    )
    field(left, "paper")
    ground(
        middle,
        "The guarded law: 1. choose sides, follow the field",
        "Discs with no room between them share a side. The turn\nbegins early, and goes no further than a miss needs.",
    )
    field(middle, "guarded")
    ground(
        right,
        "2. guard the command, whoever gives it",
        "This driver steers for a disc. A command passes while an escape\n"
        "(green) follows it, and is then changed to one that has (red).",
    )
    escapes(right, scenario("guarded").guidance_config())
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main()
