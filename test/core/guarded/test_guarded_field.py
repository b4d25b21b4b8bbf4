"""The guarded law's field is still a collision avoidance vector field, and its feed-forward is exact."""

import cmath
import math

import pytest
from flying import DECLARED
from hypothesis import given, settings
from hypothesis import strategies as st

from cavf_guidance import Guidance, GuidanceConfig, Obstacles, VehicleState
from cavf_guidance.core.angles import wrap
from cavf_guidance.core.guarded.field import Threat, mixed_flow
from cavf_guidance.core.law import Flow
from cavf_guidance.core.paper.field import LEFT, RIGHT

seeded = settings(derandomize=True, deadline=None, max_examples=200, database=None)
angles = st.floats(-math.pi, math.pi)
slower = st.builds(cmath.rect, st.floats(0, 19), angles)
sides = st.sampled_from([LEFT, RIGHT])


def command(point, heading, course, centres, radii, velocities, **config):
    obstacles = Obstacles([(c.real, c.imag) for c in centres], radii, [(v.real, v.imag) for v in velocities])
    state = VehicleState(point.real, point.imag, heading, 20.0)
    return Guidance(GuidanceConfig(**DECLARED, **config)).step(0.0, state, obstacles, course)


@seeded
@given(angles, angles, angles, st.lists(slower, min_size=3, max_size=3), st.integers(0, 2), st.sampled_from([0, 5]))
def test_no_inward_relative_velocity_on_any_surface_or_margin(bearing, heading, course, velocities, touched, off):
    centres, radii = [0j, 110 + 0j, 50 + 95j], [50, 35, 25]
    outward = cmath.rect(1, bearing)
    point = centres[touched] + outward * (radii[touched] + off)
    field = command(point, heading, course, centres, radii, velocities).field_heading
    assert ((cmath.rect(20, field) - velocities[touched]) / outward).real >= -1e-9


@seeded
@given(st.floats(60, 500), st.floats(-1, 1), st.floats(-1, 1), st.builds(cmath.rect, st.floats(0, 15), angles), sides)
def test_feedforward_is_the_rate_of_the_field_heading(distance, bearing, heading, drift, side):
    velocity = cmath.rect(20, heading)

    def flow(time):
        near = cmath.rect(distance, bearing) + (drift - velocity) * time
        far = 700 + 30j - velocity * time
        threats = [Threat(near, drift, 50, 600, 300, side, 1, 1), Threat(far, 0j, 80, 900, 450, side, 600, 2)]
        return mixed_flow(threats, 0j, velocity, Flow(0.02 * time, 0.02), 0.0, 70)[0]

    assert flow(0).turn_rate == pytest.approx(wrap(flow(1e-5).heading - flow(-1e-5).heading) / 2e-5, abs=1e-5)


def test_field_turns_smoothly_from_its_reach_to_the_surface():
    threat = Threat(0j, 0j, 50, 600, 300, RIGHT, 0, 1)
    headings = [mixed_flow([threat], x / 10, 20 + 0j, Flow(0, 0), 0.0, 70)[0].heading for x in range(-6600, -499)]
    assert headings[0] == 0
    assert headings[-1] == pytest.approx(-math.pi / 2)
    assert max(abs(b - a) for a, b in zip(headings, headings[1:], strict=False)) < 0.02


def test_obstacle_that_will_be_missed_or_is_behind_deflects_nothing():
    assert command(0j, 0, 0, [300 + 120j, -80 + 0j], [40, 40], [0j, 0j]).turn_rate == 0


def test_reach_grows_with_closing_speed():
    standing, oncoming = (command(0j, 0, 0, [1000 + 0j], [30], [v]).turn_rate for v in (0j, -40 + 0j))
    assert oncoming < standing == 0


def test_given_influence_radius_and_gain_are_used():
    assert command(0j, 0, 0, [400 + 0j], [30], [0j], influence_radius=300).field_heading == 0
    assert command(0j, 0, 0, [400 + 0j], [30], [0j]).field_heading < 0
    assert command(0j, 0, 0.1, [], [], [], gain=0.5).turn_rate == pytest.approx(0.05)


@settings(seeded, max_examples=40)
@given(angles, st.complex_numbers(max_magnitude=1e6))
def test_turning_and_shifting_the_world_changes_nothing(turn, shift):
    spin, centres, velocities = cmath.rect(1, turn), [300 + 17j, 420 - 90j], [0j, -3 + 5j]
    plain = command(0j, 0.1, 0, centres, [40, 30], velocities)
    moved = [c * spin + shift for c in centres], [40, 30], [v * spin for v in velocities]
    assert command(shift, 0.1 + turn, turn, *moved).turn_rate == pytest.approx(plain.turn_rate, abs=1e-6)
