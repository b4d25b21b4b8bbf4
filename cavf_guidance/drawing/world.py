"""What the simulator node shows in RViz: the truth that the guidance is not told."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.drawing.figures import Figure, arrows, darts, discs, rings
from cavf_guidance.drawing.scene import BLUE, GREEN, LOOK_AHEAD, NOTHING, RED, WHITE, nearest
from cavf_guidance.messages.marker_rules import LINE_LIST, TEXT, TRIANGLE_LIST
from cavf_guidance.sim.world import World

MOST_UNSEEN = 200
GROUND = 50  # times as wide as the field that the guidance draws


def world_figures(world: World, reach: float) -> list[Figure]:
    sensor, here = world.flyers[0].sensor, np.array([world.aircraft.x, world.aircraft.y])
    truth, others, line = world.truth(), [flyer.aircraft for flyer in world.flyers[1:]], reach / 130
    hidden = ~sensor.in_range(here[0], here[1], truth)
    due = world.traffic.appears_at > world.time
    unseen = Obstacles(
        np.vstack([truth.positions[hidden], world.traffic.at(world.time)[0][due]]),
        np.append(truth.radii[hidden], world.traffic.radii[due]),
    )
    near = nearest(unseen, here, MOST_UNSEEN)
    circle = rings(here, sensor.spec.range, 96) if math.isfinite(sensor.spec.range) else NOTHING
    wind = arrows(here - (reach, 0), np.multiply(world.scenario.wind, LOOK_AHEAD), reach / 20)
    planes = darts([(a.x, a.y) for a in others], [a.heading for a in others], reach / 10)
    verdict = np.array([here - (0, 1.1 * reach)]) if world.outcome else NOTHING
    return [
        # RViz's Publish Point works only where there is something to click on.
        Figure("ground", TRIANGLE_LIST, discs(here, GROUND * reach, 8), (0.11, 0.125, 0.16, 1.0)),
        Figure("sensing_range", LINE_LIST, circle, (*BLUE[:3], 0.6), line),
        Figure("unseen", LINE_LIST, rings(unseen.positions[near], unseen.radii[near], 20), (*WHITE[:3], 0.6), line),
        Figure("wind", LINE_LIST, wind, BLUE, line),
        Figure("other_aircraft", TRIANGLE_LIST, planes, WHITE),
        Figure("outcome", TEXT, verdict, GREEN if world.outcome == "arrived" else RED, reach / 9, world.outcome or ""),
    ]
