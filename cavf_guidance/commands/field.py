"""Draw one obstacle's field and streamlines, to choose a and r_i by eye."""

from __future__ import annotations

import argparse
import math
from dataclasses import dataclass
from pathlib import Path

from cavf_guidance.commands.options import warn
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.paper.field import Disc
from cavf_guidance.core.parameters import Point, Validated, doubts, parameter
from cavf_guidance.report.files import PICTURES, check_target, require

MOST_VALUES = 5
WIDEST = 1000  # r_i / r_o beyond which the obstacle is less than a pixel


@dataclass(frozen=True)
class Encounter(Validated):
    radius: float = parameter(1.0, "The obstacle's radius, margin included.", "m", minimum=1e-3)
    influence_radius: tuple[float, ...] = parameter((), "Where its field begins.", "m", above=0)
    sharpness: tuple[float, ...] = parameter((), "How abruptly the field turns.", "m", minimum=1e-9)
    airspeed: float = parameter(1.0, "The aircraft's airspeed.", "m/s", minimum=1e-3)
    course: float = parameter(0.0, "The desired course.", "rad")
    velocity: Point = parameter((0.0, 0.0), "The obstacle's velocity.", "m/s")

    def __post_init__(self) -> None:
        super().__post_init__()
        if max(len(self.influence_radius), len(self.sharpness)) > MOST_VALUES:
            raise InputError(f"give at most {MOST_VALUES} values each of --influence-radius and --sharpness")
        for value in self.influence_radius:
            if not self.radius < value <= WIDEST * self.radius:
                limits = f"above --radius, {self.radius:g} m, and at most {WIDEST} times it"
                raise InputError(f"--influence-radius must be {limits}, not {value:g}")
        if math.hypot(*self.velocity) >= self.airspeed:
            raise InputError(
                f"the paper's field needs an obstacle slower than --airspeed, {self.airspeed:g} m/s; "
                "to see the guarded law meet a faster one, use cavf simulate --plot"
            )

    def panels(self) -> list[list[Disc]]:
        """A row for each r_i and a column for each a; with one a, the r_i stand side by side."""
        rows = [
            [Disc(0, 0, *self.velocity, self.radius, r_i, a) for a in self.sharpness or [(r_i - self.radius) / 2]]
            for r_i in self.influence_radius or [3 * self.radius]
        ]
        return rows if len(rows[0]) > 1 else [[row[0] for row in rows]]


def _angle(text: str) -> float | str:
    """Radians; anything else is left to the declaration, which knows degrees."""
    try:
        return float(text)
    except ValueError:
        return text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    several = "several values are drawn side by side"
    add(
        "--radius", type=float, default=1.0, metavar="M", help="the obstacle's radius r_o, margin included (default: 1)"
    )
    add(
        "--influence-radius",
        type=float,
        nargs="+",
        default=(),
        metavar="M",
        help=f"r_i, the distance at which the field begins; {several} (default: 3 r_o)",
    )
    add(
        "--sharpness",
        type=float,
        nargs="+",
        default=(),
        metavar="M",
        help=f"a, how abruptly the field turns; {several} (default: (r_i - r_o) / 2)",
    )
    add("--airspeed", type=float, default=1.0, metavar="M/S", help="the aircraft's airspeed (default: 1)")
    add(
        "--course",
        type=_angle,
        default=0.0,
        metavar="RAD",
        help="the desired course from east, in radians or as 30deg (default: 0)",
    )
    add(
        "--velocity",
        type=float,
        nargs=2,
        default=(0.0, 0.0),
        metavar=("EAST", "NORTH"),
        help="the obstacle's velocity, m/s",
    )
    add(
        "--plot",
        type=Path,
        default=Path("field.png"),
        metavar="FILE",
        help="PNG, SVG, PDF or JPEG (default: field.png)",
    )


def run(args: argparse.Namespace) -> int:
    encounter = Encounter(args.radius, args.influence_radius, args.sharpness, args.airspeed, args.course, args.velocity)
    warn(doubts(encounter))
    check_target("--plot", args.plot, PICTURES)
    require("matplotlib", "cavf field")
    from cavf_guidance.report.streamlines import describe, save_fields

    panels = encounter.panels()
    head_on = save_fields(panels, encounter.airspeed, encounter.course, args.plot)
    for disc, line in zip((disc for row in panels for disc in row), head_on, strict=True):
        print(": ".join(describe(disc, line)))
    print(f"wrote {args.plot}")
    return 0
