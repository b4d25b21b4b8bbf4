"""The guarantee itself: random aircraft, worlds and wind, and a driver who tries to crash."""

import cmath
import math

import numpy as np
import pytest
from plants import Plant

from cavf_guidance import Guidance, GuidanceConfig, Obstacles, Polygon, Status, Velocity

KEPT = 0.8  # of the margin, as the docs promise
FLOOR, CEILING = 20.0, 60.0


def fixed_wing(rng):
    cruise = rng.uniform(14, 28)
    facts = {"cruise_speed": cruise, "max_bank_angle": rng.uniform(0.45, 0.8), "margin": rng.uniform(4, 10)}
    facts |= {"turn_lag": rng.uniform(0.2, 0.7), "latency": rng.uniform(0.05, 0.25), "period": rng.choice([0.1, 0.2])}
    if rng.random() < 0.5:
        facts |= {"min_speed": 0.7 * cruise, "max_acceleration": rng.uniform(0.5, 2)}
    radius = cruise**2 / (9.8 * math.tan(facts["max_bank_angle"]))
    wind = cmath.rect(rng.uniform(0, 0.3) * cruise, rng.uniform(0, math.tau))
    return facts, radius * 2.2, {"speed": cruise, "wind": wind, "climb_lag": rng.uniform(0.5, 1.5)}


def multicopter(rng):
    facts = {"cruise_speed": rng.uniform(2, 9), "min_speed": 0.0, "max_acceleration": rng.uniform(1.5, 4)}
    facts |= {"max_turn_rate": rng.uniform(0.6, 2), "max_bank_angle": 0.5, "margin": rng.uniform(0.6, 2)}
    facts |= {"turn_lag": rng.uniform(0.1, 0.4), "latency": rng.uniform(0.05, 0.2), "period": 0.1}
    if rng.random() < 0.5:
        facts["max_jerk"] = rng.uniform(5, 15)
    return facts, 2.5 * facts["margin"], {"climb_lag": rng.uniform(0.2, 0.8)}


class Place:
    """A star-shaped fence with discs and cylinders in it. Round the start there is `room` to stop or to loiter."""

    def __init__(self, rng, room):
        turns = (np.arange(9) + rng.uniform(0, 0.6, 9)) / 9
        self.corners = np.exp(1j * math.tau * turns) * room * rng.uniform(3, 8, 9)
        self.radii = room * rng.uniform(0.05, 0.6, 14)
        self.centres = np.exp(1j * rng.uniform(0, math.tau, 14)) * (self.radii + room * rng.uniform(2, 5, 14))
        self.heights = rng.uniform(FLOOR, CEILING, 14)
        self.half_heights = np.where(rng.random(14) < 0.5, math.inf, rng.uniform(1, 12, 14))
        places = np.column_stack((self.centres.real, self.centres.imag))
        self.report = Obstacles(places, self.radii, exact=True, heights=self.heights, half_heights=self.half_heights)
        self.fence = Polygon([(corner.real, corner.imag) for corner in self.corners], keep_in=True)

    def nearest(self, here, z):
        """The distance to the nearest surface, the way to it, and the height of its middle."""
        beside, over = np.abs(self.centres - here) - self.radii, np.abs(self.heights - z) - self.half_heights
        gaps = np.where((beside > 0) & (over > 0), np.hypot(beside, np.maximum(over, 0)), np.maximum(beside, over))
        runs = np.roll(self.corners, 1) - self.corners
        edges = self.corners + runs * np.clip(((here - self.corners) / runs).real, 0, 1) - here
        if np.abs(edges).min() < gaps.min():
            return np.abs(edges).min(), edges[np.abs(edges).argmin()], CEILING + 9
        return gaps.min(), self.centres[gaps.argmin()] - here, self.heights[gaps.argmin()]


def hostile(rng, facts, by_velocity):
    """For a while it makes for the nearest surface at full speed, then pulls the sticks at random, and so on."""
    until, whim, cruise = 0.0, None, facts["cruise_speed"]

    def drive(time, plant, way, height):
        nonlocal until, whim
        if time >= until:
            until = time + rng.uniform(0.1, 6)
            whim = (
                None if rng.random() < 0.6 else (rng.uniform(-3, 3), cruise * rng.uniform(0.3, 2), rng.uniform(-4, 4))
            )
        off = math.remainder(cmath.phase(way) - plant.nose, math.tau)
        turn, speed, climb = whim or (5 * off, cruise, height - plant.z)
        if not by_velocity:
            return turn, speed, climb
        stick = cmath.rect(speed, cmath.phase(way) + (turn if whim else 0))
        return Velocity(stick.real, stick.imag, climb, turn / 4)

    return drive


def flown(aircraft, seed, seconds, by_velocity=False):
    """The least clearance in margins, how far the floor or the ceiling was passed, and the commands."""
    rng = np.random.default_rng([seed, by_velocity])
    facts, room, truth = aircraft(rng)
    facts |= {"max_climb_rate": rng.uniform(1, 3), "max_vertical_acceleration": rng.uniform(1, 4)}
    if by_velocity:
        facts["velocity_error"] = rng.choice([0, 0.3])
        truth["bias"] = cmath.rect(facts["velocity_error"], rng.uniform(0, math.tau))
        truth["wind"] = cmath.rect(rng.uniform(0, 3), rng.uniform(0, math.tau))
    plant = Plant(facts, weakness=min(seed % 3, 1), z=rng.uniform(FLOOR + 2, CEILING - 2), **truth)
    place, drive = Place(rng, room), hostile(rng, facts, by_velocity)
    guidance = Guidance(GuidanceConfig(**facts, floor=FLOOR, ceiling=CEILING))
    guidance.set_zones([place.fence])
    least, beyond, commands = math.inf, -math.inf, []
    for time in np.arange(0, seconds, facts["period"]).tolist():
        proposed = drive(time, plant, *place.nearest(plant.place, plant.z)[1:])
        commands.append(guidance.step(time, plant.state(), place.report, proposed=proposed))
        for _ in plant.fly(commands[-1], by_velocity):
            least = min(least, place.nearest(plant.place, plant.z)[0] / facts["margin"])
            beyond = max(beyond, FLOOR - plant.z, plant.z - CEILING)
    return least, beyond, commands


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("aircraft", "seconds", "by_velocity"),
    [(fixed_wing, 70, False), (multicopter, 25, False), (multicopter, 25, True)],
    ids=["fixed-wing", "multicopter by turn rate", "multicopter by velocity"],
)
def test_no_driver_takes_the_aircraft_into_a_margin_or_past_a_height_limit(aircraft, seconds, by_velocity, seed):
    least, beyond, commands = flown(aircraft, seed, seconds, by_velocity)
    assert least >= KEPT and beyond < 0.1
    assert Status.NO_ESCAPE not in {command.status for command in commands}
    assert any(command.reason for command in commands), "the driver should have met the guard"
