"""What the simulator node shows in RViz: the truth that the guidance is not told."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.drawing.figures import Figure, arrows, darts, discs, path, rings
from cavf_guidance.drawing.scene import AMBER, BLUE, GREEN, LOOK_AHEAD, NOTHING, RED, WHITE, nearest
from cavf_guidance.messages.marker_rules import LINE_LIST, TEXT, TRIANGLE_LIST
from cavf_guidance.sim.scenario import SensorSpec
from cavf_guidance.sim.world import World

MOST_UNSEEN = 200
GROUND = 50  # times as wide as the field that the guidance draws


def _view(sensor: SensorSpec, here: Array, heading: float, reach: float) -> Array:
    """The outline of what the sensor covers. Without a range, its edges are drawn out to `reach`."""
    bounded = math.isfinite(sensor.range)
    if sensor.field_of_view is None:
        return rings(here, sensor.range, 96) if bounded else NOTHING
    angles = heading + sensor.field_of_view * np.linspace(-0.5, 0.5, 48)
    arc = here + (sensor.range if bounded else reach) * np.column_stack([np.cos(angles), np.sin(angles)])
    return path(np.vstack([here, arc, here] if bounded else [arc[0], here, arc[-1]]))


def world_figures(world: World, reach: float) -> list[Figure]:
    sensor, here = world.flyers[0].sensor, np.array([world.aircraft.x, world.aircraft.y])
    truth, others, line = world.truth(), [flyer.aircraft for flyer in world.flyers[1:]], reach / 130
    dead, volumes = sensor.is_dead(world.time), world.truth(solid=False)
    hidden = ~sensor.in_view(world.aircraft, truth) | dead
    due = world.traffic.appears_at > world.time
    unseen = Obstacles(
        np.vstack([truth.positions[hidden], world.traffic.at(world.time)[0][due]]),
        np.append(truth.radii[hidden], world.traffic.radii[due]),
    )
    near = nearest(unseen, here, MOST_UNSEEN)
    view = NOTHING if dead else _view(sensor.spec, here, world.aircraft.heading, reach)
    wind = arrows(here - (reach, 0), np.multiply(world.scenario.wind, LOOK_AHEAD), reach / 20)
    planes = darts([(a.x, a.y) for a in others], [a.heading for a in others], reach / 10)
    verdict = np.array([here - (0, 1.1 * reach)]) if world.outcome else NOTHING
    return [
        # RViz's Publish Point works only where there is something to click on.
        Figure("ground", TRIANGLE_LIST, discs(here, GROUND * reach, 8), (0.11, 0.125, 0.16, 1.0)),
        Figure("sensing_range", LINE_LIST, view, (*BLUE[:3], 0.6), line),
        Figure("unseen", LINE_LIST, rings(unseen.positions[near], unseen.radii[near], 20), (*WHITE[:3], 0.6), line),
        Figure("separation", LINE_LIST, rings(volumes.positions, volumes.radii), AMBER, line),
        Figure("wind", LINE_LIST, wind, BLUE, line),
        Figure("other_aircraft", TRIANGLE_LIST, planes, WHITE),
        Figure("outcome", TEXT, verdict, GREEN if world.outcome == "arrived" else RED, reach / 9, world.outcome or ""),
    ]
