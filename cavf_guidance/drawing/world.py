"""What the simulator node shows in RViz: the truth that the guidance is not told."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.drawing import solids
from cavf_guidance.drawing.figures import Figure, arrows, darts, dashed, discs, path, rings
from cavf_guidance.drawing.palette import rgba
from cavf_guidance.drawing.scene import AIRCRAFT, GROUND, LETTERS, LINE, LOOK_AHEAD, NOTHING, nearest, pixel_size
from cavf_guidance.messages.marker_rules import LINE_LIST, TEXT, TRIANGLE_LIST
from cavf_guidance.sim.scenario import SensorSpec
from cavf_guidance.sim.world import World

MOST_UNSEEN = 200
MOST_EDGES = 1000
MOST_SOLIDS = 60  # each takes up to 200 points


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
    truth, others = world.truth(), [flyer.aircraft for flyer in world.flyers[1:]]
    dead, volumes = sensor.beat.is_dead(world.time), world.truth(solid=False)
    pixel = pixel_size(reach, world.scenario.route, volumes.radii, world.scenario.is_spatial)
    line = LINE * pixel
    hidden = (
        ~sensor.in_view(world.aircraft, truth) | dead | (not world.scenario.reports_discs)
    )  # rays show no disc whole
    due = world.traffic.appears_at > world.time
    unseen = Obstacles(
        np.vstack([truth.positions[hidden], world.traffic.at(world.time)[0][due]]),
        np.append(truth.radii[hidden], world.traffic.radii[due]),
    )
    near = nearest(unseen, here, MOST_UNSEEN)
    view = NOTHING if dead else _view(sensor.spec, here, world.aircraft.heading, reach)
    wind = arrows(here - (reach, 0), np.multiply(world.scenario.wind, LOOK_AHEAD), 8 * pixel)
    planes = darts([(a.x, a.y) for a in others], [a.heading for a in others], AIRCRAFT * pixel)
    edges = np.argsort(world.walls.distances((here[0], here[1])))[:MOST_EDGES]
    walls = world.walls.segments(edges).reshape(-1, 2)
    verdict = np.array([here - (0, reach + LETTERS * pixel)]) if world.outcome else NOTHING
    tone = "good" if world.outcome == "arrived" else "bad"
    floor, grid = discs(here, GROUND * reach, 8), NOTHING
    if ground := world.solids.ground:  # a little below its lines
        floor, grid = solids.on_ground(ground, floor) - (0, 0, line), solids.ground_grid(ground, here, reach)
    prisms = solids.prisms(world.solids, world.aircraft.place, MOST_SOLIDS)
    faces, corners = (np.vstack([solids.EMPTY, *map(part, prisms)]) for part in (solids.faces, solids.edges))
    return [
        # RViz's Publish Point works only where there is something to click on. At a slant, RViz would shade it grey.
        Figure("ground", TRIANGLE_LIST, floor, rgba("ground", 0.05 if world.scenario.is_spatial else 1.0)),
        Figure("ground_grid", LINE_LIST, grid, rgba("field"), 0.3 * line),
        Figure("solids", TRIANGLE_LIST, faces, rgba("field", 0.2)),
        Figure("solid_edges", LINE_LIST, corners, rgba("obstacle"), 0.5 * line),
        Figure("sensing_range", LINE_LIST, dashed(view, 6 * pixel), rgba("field"), 0.7 * line),
        Figure("unseen", LINE_LIST, rings(unseen.positions[near], unseen.radii[near], 20), rgba("obstacle", 0.6), line),
        Figure("walls", LINE_LIST, walls, rgba("obstacle"), line),
        Figure(
            "separation", LINE_LIST, rings(volumes.positions, volumes.radii, 48), rgba("separation", 0.35), 0.7 * line
        ),
        Figure("wind", LINE_LIST, wind, rgba("field"), line),
        Figure("other_aircraft", TRIANGLE_LIST, planes, rgba("aircraft")),
        Figure("outcome", TEXT, verdict, rgba(tone), LETTERS * pixel, world.outcome or ""),
    ]
