"""Flights on clouds, by an aircraft that shares no code with the guidance and leans as it accelerates."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np
from plants import Plant
from scipy.spatial.transform import Rotation

from cavf_guidance import Guidance, GuidanceConfig, Route
from cavf_guidance.sim.space.sensors import DepthCamera, Lidar
from cavf_guidance.sim.space.shapes import Box, Ground, Rod
from cavf_guidance.sim.space.solids import Solids

COPTER = {"cruise_speed": 4.0, "min_speed": 0.0, "max_acceleration": 3.0, "max_turn_rate": 1.5, "max_bank_angle": 0.45}
COPTER |= {"turn_lag": 0.25, "latency": 0.1, "period": 0.1, "margin": 1.0, "position_sigma": 0.02}
COPTER |= {"max_climb_rate": 2.0, "floor": -1.0, "ceiling": 20.0}
CAMERA, LIDAR = DepthCamera(position=(0.1, 0, 0)), Lidar(position=(0, 0, 0.1), points=12_000, range=30.0)
SENSORS = {"camera": CAMERA, "lidar": LIDAR}


def box(low, high):
    return Box(centre=tuple(np.add(low, high) / 2), size=tuple(np.subtract(high, low).astype(float)))


def rod(start, end, radius):
    return Rod(start=start, end=end, radius=radius)


def place_of(*shapes, slope=(0, 0)):
    return Solids(shapes, Ground(slope=slope))


@dataclass
class Log:
    guidance: Guidance
    margin: float
    places: list = field(default_factory=list)
    noses: list = field(default_factory=list)
    commands: list = field(default_factory=list)
    gaps: list = field(default_factory=list)

    @property
    def track(self):
        return np.array(self.places)

    @property
    def kept(self):
        """The least true clearance, in margins."""
        return min(self.gaps) / self.margin

    @property
    def arrived(self):
        return self.commands[-1].route.arrived

    @property
    def warnings(self):
        return " ".join(warning for command in self.commands for warning in command.warnings)

    def at(self, x):
        """Where it was as it first passed this x."""
        return self.track[(self.track[:, 0] >= x).argmax()]


def leaning(plant):
    """The body's axes in the world's frame."""
    push = (plant.push + 1j * plant.rate * plant.air * (not plant.slides) + plant.drag * plant.air) / cmath.rect(
        9.81, plant.nose
    )
    return Rotation.from_euler("ZYX", [plant.nose, math.atan(push.real), -math.atan(push.imag)]).as_matrix()


def fly(
    solids,
    sensors,
    task=None,
    z=3.0,
    seconds=40.0,
    driver=None,
    more=None,
    zones=(),
    seed=0,
    plant=None,
    watch=None,
    drag=0.3,
    **facts,
):
    """`task` is a route, its waypoints or a course. `solids` may be a function of the time, as `more` reports are."""
    facts, rng = COPTER | facts, np.random.default_rng(seed)
    craft = Plant(facts, z=z, **{"climb_lag": 0.4} | (plant or {}))
    craft.drag = drag  # 1/s: it leans forward to keep its speed
    guidance = Guidance(GuidanceConfig(**facts))
    guidance.set_zones(zones)
    route = Route(task) if isinstance(task, list) else task if isinstance(task, Route) else None
    guidance.follow(route)
    if watch:
        watch(guidance)
    log, craft.slides = Log(guidance, facts["margin"]), bool(route and route.yaws)
    for time in np.arange(0, seconds, facts["period"]).tolist():
        world, here = (
            solids(time) if callable(solids) else solids,
            np.array([craft.place.real, craft.place.imag, craft.z]),
        )
        reports = {str(i): one.cloud(world, here, leaning(craft), rng, time) for i, one in enumerate(sensors)}
        reports |= more(time, craft) if more else {}
        proposed = driver(time, craft) if driver else None
        craft.slides = len(proposed) == 4 if proposed else craft.slides
        command = guidance.step(time, craft.state(), reports, None if route else task, proposed=proposed)
        log.places.append(here), log.noses.append(craft.nose), log.commands.append(command)
        log.gaps.append(float(world.distance(here)))
        if command.route and command.route.finished:
            break
        list(craft.fly(command, craft.slides))
    return log
