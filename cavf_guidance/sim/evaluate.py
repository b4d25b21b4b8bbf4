"""Many seeded variations of one scenario, and what they say of its risk."""

from __future__ import annotations

import cmath
import dataclasses
import functools
import math
import multiprocessing
import signal
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from cavf_guidance.core.config import Airframe
from cavf_guidance.core.parameters import Point, Validated, declared, parameter
from cavf_guidance.sim.flight import guidance_for, steps
from cavf_guidance.sim.scenario import AircraftSpec, ObstacleSpec, Scenario
from cavf_guidance.sim.world import World

CONFIDENCE = 0.95
# At a spread of 1:
SHARE = 0.1  # of the airspeed for the wind, of an obstacle's speed, and by which the aircraft is worse than declared
TURN = math.radians(10)  # of the first heading, and of the way an obstacle moves


@dataclass(frozen=True, kw_only=True)
class Evaluation(Validated):
    flights: int = parameter(100, "How many variations to fly.", minimum=1, maximum=100_000)
    spread: float = parameter(1.0, "Scales every variation; 0 varies the sensor's noise alone.", minimum=0, maximum=5)
    jobs: int = parameter(1, "Processes that fly at once.", minimum=1, maximum=1024)


@dataclass(frozen=True)
class Result:
    number: int
    outcome: str
    min_clearance: float
    min_separation: float = math.inf


def variation(scenario: Scenario, number: int, spread: float = 1.0) -> Scenario:
    """Variation `number`, which depends on nothing but these arguments. Route, zones and walls stay."""
    rng, world = np.random.default_rng((scenario.seed, number)), World(scenario)
    config, spec = scenario.guidance_config(), scenario.aircraft
    turn_radius = spec.airspeed / spec.turn_limit(spec.airspeed)
    room = config.margin + turn_radius / 2
    starts = [flyer.start for flyer in world.flyers]

    def moved(position: Point, radius: float, clear_of: list[Point], flies: bool = False) -> Point:
        # An obstacle put on top of a start would be a contact that no guidance could avoid. So would a start in a wall.
        for _ in range(20):
            there = _add(position, _in_disc(rng, spread * (radius + room)))
            if flies and world.walls.clearance(position, there) < min(world.walls.clearance(position, position), room):
                continue
            if all(math.dist(there, s) >= min(math.dist(position, s), radius + 6 * room) for s in clear_of):
                return there
        return position

    heading = world.aircraft.heading + spread * TURN * rng.uniform(-1, 1)
    return dataclasses.replace(
        scenario,
        description=f"Variation {number} of seed {scenario.seed}, at spread {spread:g}.",
        seed=int(rng.integers(2**31)),
        aircraft=_worse(spec, 1 + spread * SHARE * rng.random(), heading),
        wind=_add(scenario.wind, _in_disc(rng, spread * SHARE * spec.airspeed)),
        # The guidance is still told of the aircraft as it was declared.
        guidance={**{name: getattr(config, name) for name in declared(Airframe)}, **scenario.guidance},
        obstacles=tuple(_obstacle(o, moved(o.position, o.radius, starts), rng, spread) for o in scenario.obstacles),
        others=tuple(
            dataclasses.replace(other, position=moved(other.position, spec.radius, starts[:i] + starts[i + 1 :], True))
            for i, other in enumerate(scenario.others, 1)
        ),
    )


def _worse(spec: AircraftSpec, factor: float, heading: float) -> AircraftSpec:
    bank, limits = spec.max_bank_angle, declared(AircraftSpec)
    values = {
        "max_turn_rate": spec.max_turn_rate / factor,
        "turn_lag": spec.turn_lag * factor,
        "latency": spec.latency * factor,
        **({} if spec.min_speed is None else {"max_acceleration": spec.max_acceleration / factor}),
        **({"max_climb_rate": spec.max_climb_rate / factor} if spec.max_climb_rate else {}),
        **({"climb_lag": spec.climb_lag * factor} if spec.max_climb_rate else {}),
        **({} if bank is None else {"max_bank_angle": math.atan(math.tan(bank) / factor)}),
    }
    allowed = {name: float(np.clip(v, limits[name].minimum, limits[name].maximum)) for name, v in values.items()}
    return dataclasses.replace(spec, heading=heading, **allowed)  # type: ignore[arg-type]


def _obstacle(spec: ObstacleSpec, position: Point, rng: np.random.Generator, spread: float) -> ObstacleSpec:
    faster, turned = 1 + spread * SHARE * rng.uniform(-1, 1), spread * TURN * rng.uniform(-1, 1)
    velocity = complex(*spec.velocity) * cmath.rect(faster, turned)
    shift = complex(*position) - complex(*spec.position)
    if spec.height is not None and spec.half_height:
        spec = dataclasses.replace(spec, height=spec.height + spread * spec.half_height * rng.uniform(-0.5, 0.5))
    return dataclasses.replace(
        spec,
        position=position,
        velocity=(velocity.real, velocity.imag),
        patrol=tuple(_add(point, shift) for point in spec.patrol),
        speed=spec.speed * faster,
    )


def _in_disc(rng: np.random.Generator, radius: float) -> complex:
    return cmath.rect(radius * math.sqrt(rng.random()), rng.uniform(0, math.tau))


def _add(point: Point, shift: complex) -> Point:
    return point[0] + shift.real, point[1] + shift.imag


def fly_variation(scenario: Scenario, spread: float, number: int) -> Result:
    varied = variation(scenario, number, spread)
    world = World(varied)
    for _ in steps(world, guidance_for(varied)):
        pass
    return Result(number, str(world.outcome), world.min_clearance, world.min_separation)


def evaluate(scenario: Scenario, evaluation: Evaluation) -> Generator[Result, None, None]:
    """The results in order, the same for any number of jobs."""
    fly, numbers = functools.partial(fly_variation, scenario, evaluation.spread), range(evaluation.flights)
    jobs = min(evaluation.jobs, evaluation.flights)
    if jobs == 1:
        yield from map(fly, numbers)
        return
    # Ctrl-C reaches the workers too. They leave it to this process, which ends them on its way out.
    with multiprocessing.Pool(jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield from pool.imap(fly, numbers)


def upper_bound(events: int, trials: int, confidence: float = CONFIDENCE) -> float:
    """The one-sided Clopper–Pearson bound: the rate at which so few events would have a chance of 1 - confidence."""
    if events >= trials:
        return 1.0
    counts = np.arange(events + 1)
    log_ways = np.append(0.0, np.cumsum(np.log(trials - counts[:-1]) - np.log(counts[1:])))
    low, high = 0.0, 1.0
    for _ in range(50):
        rate = (low + high) / 2
        chance = np.exp(log_ways + counts * math.log(rate) + (trials - counts) * math.log1p(-rate)).sum()
        low, high = (rate, high) if chance > 1 - confidence else (low, rate)
    return high
