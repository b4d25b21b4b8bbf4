"""A flight's progress and result, for the terminal."""

from __future__ import annotations

import math
import sys

from tqdm import tqdm

from cavf_guidance.sim.world import World

LINES = 10  # of progress, where the output is not a terminal
IN_WORDS = {"skipped": "skipped its last waypoint", "near_collision": "ended, with a near mid-air collision,"}


class Progress:
    def __init__(self, world: World) -> None:
        self.world, self._lines, self._has_heights = world, 0, world.scenario.has_heights
        self._bar = tqdm(total=100, bar_format="{percentage:3.0f}% |{bar:24}| {desc}", disable=None, leave=False)

    def show(self, status: str, waypoint: int = 0) -> None:
        world, scenario = self.world, self.world.scenario
        share = (
            _route_share(world, waypoint)
            if scenario.distance is None
            else world.flyers[0].progress() / scenario.distance
        )
        share = min(max(share, 0.0), 1.0)
        text = f"t = {world.time:5.1f} s  clearance {_metres(world.clearance):>9}  {status}"
        if self._has_heights:
            text = f"{text:58}  height {world.aircraft.z:.0f} m"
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


def _route_share(world: World, passed: int) -> float:
    """Each leg counts alike, and the present one by how much nearer its end has come."""
    route = world.scenario.route
    if passed >= len(route):
        return 1.0
    start, axes = (*world.flyers[0].start, world.scenario.aircraft.height), len(route[0])
    length = math.dist(route[passed - 1] if passed else start[:axes], route[passed])
    left = math.dist(world.aircraft.place[:axes], route[passed])
    return (passed + (1 - left / length if left < length else 0)) / len(route)


def result(world: World) -> str:
    least = f"least clearance {_metres(world.min_clearance)}"
    if math.isinf(world.min_clearance) and 0 <= world.min_separation < math.inf:
        least = f"least separation {_metres(world.min_separation)}"
    outcome = IN_WORDS.get(str(world.outcome), world.outcome)
    breach = f", {_metres(-world.min_separation)} inside a volume of separation" if world.min_separation < 0 else ""
    return f"{world.scenario.name}: {outcome} after {world.time:.1f} s, {least}{breach}"


def _metres(clearance: float) -> str:
    if not math.isfinite(clearance):
        return "unbounded"
    return f"{clearance:.3f} m" if abs(clearance) < 1 else f"{clearance:.1f} m"
