"""The options that show a flight: --plot, --report, --animate, --compare and --bag."""

from __future__ import annotations

import argparse
import dataclasses
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from cavf_guidance.core.errors import InputError
from cavf_guidance.report.files import PICTURES, check_target, require
from cavf_guidance.report.log import FlightLog
from cavf_guidance.report.simulated import Watch, fly_logged
from cavf_guidance.sim.flight import Flight, fly
from cavf_guidance.sim.scenario import Scenario

# option: its help, the library that it needs, and the suffixes that it takes
VIEWS = {
    "plot": ("save the path over the field, and curves against time (PNG, SVG, PDF or JPEG)", "matplotlib", PICTURES),
    "report": ("save an HTML page with the verdict, a replay and charts", "plotly", (".html", ".htm")),
    "animate": ("save a GIF of the flight", "matplotlib", (".gif",)),
}


def add_views(parser: argparse.ArgumentParser) -> None:
    for option, (description, _, _) in VIEWS.items():
        parser.add_argument(f"--{option}", type=Path, metavar="FILE", help=description)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_views(parser)
    parser.add_argument("--compare", action="store_true", help="fly the other law too, and show both side by side")
    parser.add_argument("--bag", type=Path, metavar="FOLDER", help="record a rosbag2 (MCAP) in a new folder")


def other_law(law: str) -> str:
    return "paper" if law == "guarded" else "guarded"


def _rival(scenario: Scenario) -> Scenario:
    other = other_law(scenario.guidance_config().law)
    try:
        return dataclasses.replace(scenario, guidance={**scenario.guidance, "law": other})
    except InputError as error:
        raise InputError(f"--compare: {error}") from None


class Views:
    """The pictures and the report that were asked for. What could not be written is refused here, before any work."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.paths: dict[str, Path] = {option: path for option in VIEWS if (path := getattr(args, option))}
        for option, path in self.paths.items():
            _, library, suffixes = VIEWS[option]
            check_target(f"--{option}", path, suffixes)
            require(library, f"--{option}")

    def write(self, logs: Sequence[FlightLog], notes: Sequence[str] = ()) -> Iterator[Path]:
        """Yields each file once it is written."""
        if path := self.paths.get("plot"):
            from cavf_guidance.report.plot import save_plot

            save_plot(logs, path)
            yield path
        if path := self.paths.get("report"):
            from cavf_guidance.report.page import save_report

            save_report(logs, path, notes)
            yield path
        if path := self.paths.get("animate"):
            from cavf_guidance.report.animation import save_animation

            save_animation(logs, path)
            yield path


class Outputs:
    """Flies a scenario, keeping what the options need."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._views = Views(args)
        self._compare: bool = args.compare
        self._bag: Path | None = args.bag
        self._logs: list[FlightLog] = []
        if self._bag:
            if os.path.lexists(self._bag):
                raise InputError(
                    f"--bag {self._bag}: that exists, and a recording is never overwritten; name a new folder"
                )
            check_target("--bag", self._bag)
            require("rosbags", "--bag")

    def fly(self, scenario: Scenario, watch: Watch | None = None) -> list[Flight]:
        """The scenario's flight and, with --compare, the other law's after it. Only the first is recorded in a bag."""
        watches = [watch] if watch else []
        rivals = [_rival(scenario)] if self._compare else []
        if self._bag:
            from cavf_guidance.bags.record import recording

            with recording(self._bag, scenario) as record:
                flights = [self._fly(scenario, [*watches, record])]
        else:
            flights = [self._fly(scenario, watches)]
        return flights + [self._fly(rival, watches) for rival in rivals]

    def _fly(self, scenario: Scenario, watches: Sequence[Watch]) -> Flight:
        if not self._views.paths:
            return fly(scenario, lambda *step: [watch(*step) for watch in watches])
        flight, log = fly_logged(scenario, *watches)
        self._logs.append(log)
        return flight

    def write(self, notes: Sequence[str] = ()) -> Iterator[Path]:
        """Yields each file once it is written. `notes` go into the report."""
        if self._bag:
            yield self._bag
        yield from self._views.write(self._logs, notes)
