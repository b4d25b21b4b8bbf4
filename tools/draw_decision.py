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
from cavf_guidance.core.guarded.escapes import Escape, hazards_of, table_for
from cavf_guidance.core.guarded.law import GuardedLaw
from cavf_guidance.core.guarded.manoeuvres import ALL
from cavf_guidance.core.scales import derive
from cavf_guidance.drawing.palette import COLOURS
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


def field(ax: Axes, law: str) -> VehicleState:
    """The field as the aircraft has it at `SHOWN_AT`, and the whole flight. Returns the state there."""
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
    return shown[0]


def escapes(ax: Axes, state: VehicleState, config: GuidanceConfig) -> None:
    """Every manoeuvre that the guard tries from there, by whether it keeps the margin."""
    law = GuardedLaw(config)
    reports = {"": Obstacles(DISCS[:, :2], DISCS[:, 2])}
    law.perceive(0.0, state, reports, None, state.airspeed, derive(config, state.airspeed))
    now = law._fresh()
    table = table_for(now, now.speed, weak=True)
    rooms = hazards_of(now, now.pose.time).room(table, ALL, now.pose).min(axis=-1)
    for row, room in enumerate(rooms):
        path = Escape(table, row, now.pose).drawn(now) + complex(state.x, state.y)
        style = {"color": COLOURS["escape"]} if room >= 0 else {"color": COLOURS["bad"], "ls": "--"}
        ax.plot(path.real, path.imag, lw=1.1, zorder=4, **style)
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
    state = field(middle, "guarded")
    ground(
        right,
        "2. guard the command",
        "The command is sent only if an escape (green) is left after it.\nThe dashed manoeuvres would lose the margin.",
    )
    escapes(right, state, scenario("guarded").guidance_config())
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main()
