"""A flight's progress and result, for the terminal."""

from __future__ import annotations

import math
import sys

from tqdm import tqdm

from cavf_guidance.sim.world import World

LINES = 10  # of progress, where the output is not a terminal


class Progress:
    def __init__(self, world: World) -> None:
        self.world, self._lines = world, 0
        self._bar = tqdm(total=100, bar_format="{percentage:3.0f}% |{bar:24}| {desc}", disable=None, leave=False)

    def show(self, status: str, waypoint: int = 0) -> None:
        world, scenario = self.world, self.world.scenario
        share = (
            waypoint / len(scenario.route)
            if scenario.distance is None
            else world.flyers[0].progress() / scenario.distance
        )
        share = min(max(share, 0.0), 1.0)
        text = f"t = {world.time:5.1f} s  clearance {_metres(world.clearance):>9}  {status}"
        if not self._bar.disable:
            self._bar.set_description_str(text, refresh=False)
            self._bar.miniters = 0
            self._bar.update(100 * share - self._bar.n)
        elif share * LINES >= self._lines:
            self._lines = int(share * LINES) + 1
            print(f"{share:4.0%}  {text}", file=sys.stderr, flush=True)

    def say(self, text: str) -> None:
        """A line in the bar's place."""
        self.close()
        print(text, flush=True)

    def close(self) -> None:
        self._bar.close()


def result(world: World) -> str:
    least = _metres(world.min_clearance)
    outcome = "skipped its last waypoint" if world.outcome == "skipped" else world.outcome
    breach = f", {_metres(-world.min_separation)} inside a volume of separation" if world.min_separation < 0 else ""
    return f"{world.scenario.name}: {outcome} after {world.time:.1f} s, least clearance {least}{breach}"


def _metres(clearance: float) -> str:
    return (
        f"{clearance:.3f} m"
        if abs(clearance) < 1
        else f"{clearance:.1f} m"
        if math.isfinite(clearance)
        else "unbounded"
    )
