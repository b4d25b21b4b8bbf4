"""What to show of a log, for any way of drawing it. Every size comes from the flight, so that any scale looks alike."""

from __future__ import annotations

import functools
import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.world.zones import Circle, Zone
from cavf_guidance.drawing import solids
from cavf_guidance.drawing.scan_map import fewer
from cavf_guidance.report.log import FlightLog, Scene, gaps, subset, table_of

LOCAL_ARROWS = 6  # from the aircraft to the edge of its surroundings
MOST_MEETINGS = 2000
MOST_SEARCHED = 8
MOST_SOLIDS, MOST_DOTS = 500, 6000
ABEAM = 6  # scenes, about, during which an obstacle counts as being passed


class Box(NamedTuple):
    x: float  # of the centre
    y: float
    width: float
    height: float

    @property
    def xlim(self) -> tuple[float, float]:
        return self.x - self.width / 2, self.x + self.width / 2

    @property
    def ylim(self) -> tuple[float, float]:
        return self.y - self.height / 2, self.y + self.height / 2

    def shaped(self, aspect: float) -> Box:
        """Grown to this ratio of width to height."""
        return self._replace(width=max(self.width, self.height * aspect), height=max(self.height, self.width / aspect))


def outline(zone: Zone) -> Array:
    """A closed curve, counter-clockwise."""
    if isinstance(zone, Circle):
        angles = np.linspace(0, math.tau, 121)
        return np.asarray(zone.centre + zone.radius * np.column_stack([np.cos(angles), np.sin(angles)]))
    corners = np.array([*zone.vertices, zone.vertices[0]])
    twice_area = np.sum(corners[:-1, 0] * corners[1:, 1] - corners[1:, 0] * corners[:-1, 1])
    return corners if twice_area > 0 else corners[::-1]


def _path_span(log: FlightLog) -> float:
    """A flight that ends at once, as inside an obstacle, must still show its surroundings."""
    least = max(20 * log.airspeed * log.config.period, -4 * log.min_clearance, 1e-3)
    return max(float(np.ptp(log.series["x"])), float(np.ptp(log.series["y"])), least)


def extent(logs: Sequence[FlightLog]) -> Box:
    """The paths and the route, with whatever lies close beside them. A distant zone or obstacle must not shrink it."""
    met = [meeting for log in logs for meeting in meetings(log)]
    paths = [np.column_stack([log.series["x"], log.series["y"]]) for log in logs]
    paths += [meeting.trail for meeting in met if meeting.is_aircraft]
    for scene in map(volumes_as_met, logs):
        near = scene.volumes.columns.T[gaps(scene.volumes, scene.row) < scene.volumes.radii]
        paths += [near[:, :2] + sign * 1.4 * near[:, 4:] for sign in (-1, 1)]
    core = np.vstack([*paths, *(np.reshape(log.route, (-1, 2)) for log in logs)])
    span = max(float(np.ptp(core, axis=0).max()), _path_span(logs[0]))
    low, high = core.min(axis=0) - 0.3 * span, core.max(axis=0) + 0.3 * span
    beside = [outline(zone) for zone in logs[0].zones]
    beside += [np.array(line) for line in (*logs[0].walls.lines, *logs[0].walls.outlines)]
    beside += [*solid_outlines(logs[0]), *(scene.level_dots(logs[0].config.margin) for scene in logs[0].scenes)]
    beside += [scans.points for log in logs for scans in log.maps[-1:]]
    discs = [logs[0].fixed.columns[[0, 1, 4]].T, *(meeting.disc[[0, 1, 4]] for meeting in met)]
    for sign in (-1, 1):
        beside += [disc[..., :2] + sign * disc[..., 2:] for disc in discs]
    points = np.vstack([core, *beside])
    points = points[((points >= low) & (points <= high)).all(axis=1)]
    low, high = points.min(axis=0), points.max(axis=0)
    (x, y), (width, height) = (low + high) / 2, np.maximum(high - low + 0.08 * span, 0.25 * span)
    return Box(float(x), float(y), float(width if max(width, height) > span else span), float(height))


def nearest_fixed(logs: Sequence[FlightLog], count: int) -> Obstacles:
    """The fixed obstacles that the paths come nearest to."""
    fixed = logs[0].fixed
    least = functools.reduce(np.minimum, (gaps(fixed, scene.row) for log in logs for scene in log.scenes))
    return subset(fixed, np.argsort(least)[:count])


def solid_outlines(log: FlightLog) -> list[Array]:
    """The boxes and rods nearest to the path, from above."""
    places = [(scene.row.x, scene.row.y, scene.row.z) for scene in log.scenes[:: 1 + len(log.scenes) // 20]]
    return [solids.outline(prism) for prism in solids.prisms(log.solids, places, MOST_SOLIDS)]


def dots_as_met(log: FlightLog, dots: Callable[[Scene], Array]) -> Array:
    """The clouds' map of every moment in one, by some way of flattening it."""
    return fewer(np.vstack([dots(scene) for scene in log.scenes]), log.surface_spacing / 2, MOST_DOTS)[0]


def paths_as_searched(log: FlightLog) -> list[Array]:
    """A few of the paths that the search gave, evenly spread over the time in which there was one."""
    paths = [scene.view.path for scene in log.scenes if scene.view and len(scene.view.path)]
    return paths[:: 1 + len(paths) // MOST_SEARCHED]


def volumes_as_met(log: FlightLog) -> Scene:
    """The moment at which a volume of separation was nearest; of moments alike, that with its centre nearest."""

    def nearness(scene: Scene) -> float:
        row, volumes = scene.row, scene.volumes
        across = np.hypot(*(volumes.positions - (row.x, row.y)).T)
        return float((gaps(volumes, row) + across / 10).min(initial=math.inf))

    return min(log.scenes, key=nearness)


def traffic_trails(log: FlightLog) -> list[Array]:
    """The ways of the centres of the volumes of separation that have ids."""
    trails: dict[object, list[Array]] = defaultdict(list)
    for volumes in (scene.volumes for scene in log.scenes):
        for name, centre in zip(() if volumes.ids is None else volumes.ids.tolist(), volumes.positions, strict=False):
            trails[name].append(centre)
    return [np.array(trail) for trail in trails.values()]


def reach(log: FlightLog) -> float:
    """The radius of the aircraft's surroundings: enough to show an avoidance from its beginning."""
    sizes = [2.5 * log.airspeed / log.config.turn_limit(log.airspeed)]
    scene = log.closest
    # The guarded field begins far off and gently, so there the turn radius says more than the influence radius.
    if scene and scene.view and len(seen := scene.view.obstacles) and (log.config.law == "paper" or not sizes[0]):
        nearest = int(gaps(seen, scene.row).argmin())
        if seen.influence_radii is not None and (ring := seen.influence_radii[nearest] - seen.radii[nearest]) > 0:
            sizes.append(1.2 * float(ring + min(seen.radii[nearest], ring)))
    if scene and log.only_separation:
        nearest = int(gaps(scene.volumes, scene.row).argmin())
        sizes.append(1.2 * math.dist(scene.volumes.positions[nearest], (scene.row.x, scene.row.y)))
        sizes.append(1.2 * float(scene.volumes.radii[nearest]))
    elif scene:
        sizes.append(2 * abs(scene.row.clearance))
    span = _path_span(log)
    return min(max(sizes) or span / 8, span / 2)


def grid(box: Box, spacing: float) -> Array:
    """Points in the box, fixed to the ground so that arrows stand still under a moving picture."""
    xs, ys = (np.arange(math.ceil(low / spacing), high / spacing) * spacing for low, high in (box.xlim, box.ylim))
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)


def arrows(log: FlightLog, scene: Scene, points: Array) -> Array:
    """Rows of x, y and the way that the field leads over the ground, for those points that lie in free space."""
    if scene.view is None:
        return np.empty((0, 3))
    for obstacles in (log.fixed, scene.movers):
        _, _, _, _, _, z, _, half = table_of(obstacles).T
        level = np.abs(z - scene.row.z) <= half
        for x, y, radius in obstacles.columns[[0, 1, 4]].T[level & _touching(obstacles.columns, points)]:
            points = points[np.hypot(*(points - (x, y)).T) > radius]
    for zone in log.zones:
        points = points[np.array([zone.clearance(x, y) > 0 for x, y in points.tolist()], dtype=bool)]
    if log.walls.outlines:
        points = points[np.array([not log.walls.encloses((x, y)) for x, y in points.tolist()], dtype=bool)]
    if log.solids:
        points = points[log.solids.distance(np.column_stack([points, np.full(len(points), scene.row.z)])) > 0]
    speed = log.airspeed if log.config.hovers else scene.row.airspeed  # a hovering craft's field is that of cruise
    over_ground = speed * np.exp(1j * scene.view.headings(points)) + complex(*scene.row.wind)
    return np.column_stack([points, np.angle(over_ground)])


def _touching(columns: Array, points: Array) -> np.typing.NDArray[np.bool_]:
    low, high = points.min(axis=0, initial=math.inf), points.max(axis=0, initial=-math.inf)
    centres, radii = columns[:2].T, columns[4][:, None]
    return np.asarray(((centres + radii >= low) & (centres - radii <= high)).all(axis=1))


def local_arrows(log: FlightLog, scene: Scene, radius: float, spacing: float) -> Array:
    """The field of one moment, around the aircraft."""
    row = scene.row
    points = grid(Box(row.x, row.y, 2 * radius, 2 * radius), spacing)
    return arrows(log, scene, points[np.hypot(*(points - (row.x, row.y)).T) <= radius])


def arrows_as_met(log: FlightLog, points: Array, within: float) -> Array:
    """The field changes as obstacles move and legs end. Each point shows it as it was when the aircraft came by."""
    places = np.array([(scene.row.x, scene.row.y) for scene in log.scenes])
    distances = np.hypot(*(points[:, None] - places).transpose(2, 0, 1))
    nearest = np.where(distances.min(axis=1) <= within, distances.argmin(axis=1), -1)
    parts = [arrows(log, log.scenes[i], points[nearest == i]) for i in np.unique(nearest[nearest >= 0])]
    return np.vstack([np.empty((0, 3)), *parts])


class Meeting(NamedTuple):
    """A moving obstacle, where the aircraft came nearest to it."""

    scene: Scene
    disc: Array  # x, y, vx, vy, radius
    gap: float
    trail: Array  # (n, 2), over the whole flight
    is_aircraft: bool


def meetings(log: FlightLog) -> list[Meeting]:
    """Nearest first. An obstacle without an id cannot be followed, so it has no trail and is given at each passing."""
    sightings: dict[object, list[tuple[float, Scene, Array]]] = defaultdict(list)
    for scene in log.scenes:
        if (movers := scene.movers).ids is not None:
            for name, gap, disc in zip(movers.ids.tolist(), gaps(movers, scene.row), movers.columns.T, strict=True):
                sightings[name].append((float(gap), scene, disc))
    found = list(_passings(log))
    for name, seen in sightings.items():
        gap, scene, disc = min(seen, key=lambda sighting: sighting[0])
        trail = np.array([sighting[2][:2] for sighting in seen])
        found.append(Meeting(scene, disc, gap, trail, name in range(log.aircraft_ids)))
    return sorted(found, key=lambda meeting: meeting.gap)[:MOST_MEETINGS]


def _passings(log: FlightLog) -> Iterator[Meeting]:
    """Each obstacle without an id, from the first of the several scenes in which it is abeam: a report may miss it."""
    scenes, last = log.scenes, len(log.scenes) - 1
    recent: deque[tuple[float, Array]] = deque(maxlen=2 * ABEAM)
    for i, scene in enumerate(scenes):
        if scene.movers.ids is not None:
            continue
        rows = (scenes[j].row for j in (max(i - ABEAM, 0), i, min(i + ABEAM, last)))
        before, now, after = (np.hypot(*(movers_at(scene, row.time)[:, :2] - (row.x, row.y)).T) for row in rows)
        new, discs = (now <= before) & (now <= after), scene.movers.columns.T
        for time, earlier in recent:
            apart = discs[:, None, :2] - earlier[:, :2] - (scene.row.time - time) * earlier[:, 2:4]
            same = np.hypot(apart[..., 0], apart[..., 1]) <= earlier[:, 4] + 4 * log.config.position_sigma
            new &= ~same.any(axis=1)
        recent.append((scene.row.time, discs[new]))
        for j in np.flatnonzero(new):
            yield Meeting(scene, discs[j], float(now[j] - discs[j, 4]), np.empty((0, 2)), False)


def movers_at(scene: Scene, time: float) -> Array:
    """Rows of x, y, vx, vy and radius, carried on from the scene to a time near it."""
    discs = scene.movers.columns.T.copy()
    discs[:, :2] += (time - scene.row.time) * discs[:, 2:4]
    return discs


def tightest_place(log: FlightLog, scene: Scene) -> Point:
    """Where the aircraft with least clearance is. A flight is judged on all of them, so it may be another."""
    discs, own = np.vstack([scene.movers.columns.T, log.fixed.columns.T]), (scene.row.x, scene.row.y)

    def clearance(place: Point, itself: int | None) -> float:
        x, y = place
        to_each = np.hypot(discs[:, 0] - x, discs[:, 1] - y) - discs[:, 4]
        others = to_each if itself is None else np.delete(to_each, itself)
        standing = [log.walls.clearance(place, place), *(zone.clearance(x, y) for zone in log.zones)]
        return min(float(others.min(initial=math.inf)), *standing)

    flying: list[tuple[Point, int | None]] = [(own, None)]
    flying += [((discs[i, 0], discs[i, 1]), int(i)) for i in np.flatnonzero(are_aircraft(log, scene))]
    return min(flying, key=lambda each: round(clearance(*each), 3))[0]


def are_aircraft(log: FlightLog, scene: Scene) -> np.typing.NDArray[np.bool_]:
    """Which of the scene's movers are other aircraft."""
    if scene.movers.ids is None or not log.aircraft_ids:
        return np.zeros(len(scene.movers), dtype=bool)
    return np.asarray(scene.movers.ids < log.aircraft_ids)
