"""What the paper proves of its field and its tracking law, for any obstacle."""

import cmath
import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from cavf_guidance import Guidance, GuidanceConfig, Obstacles, Status, VehicleState
from cavf_guidance.core.angles import wrap
from cavf_guidance.core.law import Flow
from cavf_guidance.core.paper.field import Disc, gamma, inertial_velocity, obstacle_flow
from cavf_guidance.core.paper.law import paper_gain
from cavf_guidance.core.paper.mixing import mix, mixing_weights

seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)
angles = st.floats(-math.pi, math.pi)
slower = st.builds(cmath.rect, st.floats(0, 0.95), angles)
discs = st.builds(
    lambda v, radius, ring, a: Disc(0.0, 0.0, v.real, v.imag, radius, radius + ring, a),
    slower,
    st.floats(0.2, 2),
    st.floats(0.5, 4),
    st.floats(0.1, 10),
)


def command(position, heading, course, centres, radii, velocities, **config):
    config = {"influence_radius": 3, "sharpness": 1, "gain": 25, **config}
    obstacles = Obstacles([(c.real, c.imag) for c in centres], radii, [(v.real, v.imag) for v in velocities])
    state = VehicleState(position.real, position.imag, heading, 1.0)
    return Guidance(GuidanceConfig(law="paper", **config)).step(0.0, state, obstacles, course)


def flow_at(point, course, disc):
    return obstacle_flow(point.real, point.imag, 1.0, course, disc)


@seeded
@given(angles, angles, st.lists(slower, min_size=3, max_size=3), st.integers(0, 2))
def test_no_inward_relative_velocity_on_any_surface(bearing, course, velocities, touched):
    centres, radii = [0j, 2.2 + 0j, 1 + 1.9j], [1.0, 0.7, 0.5]
    outward = cmath.rect(1, bearing)
    point = centres[touched] + outward * radii[touched] * (1 + 1e-12)
    heading = command(point, 0, course, centres, radii, velocities).field_heading
    assert ((cmath.rect(1, heading) - velocities[touched]) / outward).real >= -1e-8


@seeded
@given(angles, slower, st.floats(0.1, 50))
def test_relative_and_obstacle_velocity_add_up_to_the_aircraft_speed(direction, share, speed):
    velocity = share * speed
    heading, relative_speed, _ = inertial_velocity(direction, speed, velocity.real, velocity.imag, 1.0)
    assert cmath.rect(relative_speed, direction) + velocity == pytest.approx(cmath.rect(speed, heading), abs=1e-9)


@seeded
@given(discs, angles, angles)
def test_field_meets_the_free_course_at_the_influence_radius(disc, bearing, course):
    inside = flow_at(cmath.rect(disc.influence_radius - 1e-7, bearing), course, disc)
    assert abs(wrap(inside.heading - course)) < 1e-4


@seeded
@given(discs, st.floats(0.02, 0.98))
def test_gamma_is_the_published_function(disc, share):
    r_o, r_i, a = disc[4:]
    r = r_o + share * (r_i - r_o)
    poles = 1 / (r_o - r) - 1 / (r - r_i)
    assert 1 - gamma(r, r_o, r_i, a)[0] == pytest.approx(a * poles / math.sqrt(1 + (2 * a * poles) ** 2) + 0.5)


@seeded
@given(discs, st.floats(0.02, 0.98), angles, angles)
def test_feedforward_is_the_rate_of_the_field_heading(disc, share, bearing, course):
    drift = complex(disc.vx, disc.vy)
    alpha = bearing - cmath.phase(cmath.rect(1, course) - drift)
    assume(abs(math.sin(2 * alpha)) > 0.02)  # λ has a corner abeam and on the switching line
    point = cmath.rect(disc.radius + share * (disc.influence_radius - disc.radius), bearing)
    here = flow_at(point, course, disc)
    step = (cmath.rect(1, here.heading) - drift) * 1e-6
    change = wrap(flow_at(point + step, course, disc).heading - flow_at(point - step, course, disc).heading)
    assert here.turn_rate == pytest.approx(change / 2e-6, rel=1e-4, abs=1e-5)


@settings(seeded, max_examples=15)
@given(st.floats(-2, 2).filter(lambda e: abs(e) > 0.1), st.floats(50, 400), st.floats(0.5, 1.5))
def test_heading_error_decays_at_the_gain(first_error, gain, aside):
    point, dt = complex(-1.5, aside), 1 / gain / 200
    heading = command(point, 0, 0, [0j], [1], [0j]).field_heading + first_error
    for _ in range(200):
        heading += dt * command(point, heading, 0, [0j], [1], [0j], gain=gain).turn_rate
        point += cmath.rect(dt, heading)
    error = wrap(heading - command(point, 0, 0, [0j], [1], [0j]).field_heading)
    assert error == pytest.approx(first_error / math.e, rel=0.04)


@seeded
@given(angles, st.complex_numbers(max_magnitude=1e4), st.floats(-1, 1), slower, st.floats(-1, 1))
def test_turning_and_shifting_the_world_changes_nothing(turn, shift, heading, velocity, course):
    spin, centres, velocities = cmath.rect(1, turn), [2 + 0.4123j, 1.1 - 1.7j], [0j, velocity]
    plain = command(0j, heading, course, centres, [1, 0.5], velocities)
    assume(abs(wrap(plain.field_heading - heading)) < 3)
    moved = [c * spin + shift for c in centres], [1, 0.5], [v * spin for v in velocities]
    turned = command(shift, heading + turn, course + turn, *moved)
    assert turned.turn_rate == pytest.approx(plain.turn_rate, abs=1e-6)


@seeded
@given(st.sampled_from([0.0, 0.3, 1.0, 2.0, 3.0]), st.sampled_from([0, 0.5, -0.5, 1, -1, 3]), angles, st.booleans())
def test_command_is_finite_head_on_on_a_surface_inside_and_at_a_centre(distance, speed, course, derived):
    ahead, config = cmath.rect(1, course), {"gain": None, "influence_radius": None} if derived else {}
    result = command(0j, course, course, [ahead * distance], [1], [ahead * speed], **config)
    assert all(map(math.isfinite, (result.turn_rate, result.field_heading, result.feedforward)))


@seeded
@given(angles)
def test_head_on_obstacle_is_passed_on_the_right(course):
    assert command(0j, course, course, [cmath.rect(2, course)], [1], [0j]).turn_rate < 0


@seeded
@given(st.floats(0.01, 0.99), angles, angles)
def test_from_inside_the_field_leads_out(depth, bearing, course):
    result = command(cmath.rect(depth, bearing), 0, course, [0j], [1], [0j])
    assert math.cos(result.field_heading - bearing) > 0
    assert result.status is Status.INSIDE_OBSTACLE


def test_empty_sky_steers_for_the_course():
    result = command(0j, 0.1, 0.3, [], [], [])
    assert (result.turn_rate, result.clearance, result.status) == (pytest.approx(5.0), math.inf, Status.CLEAR)
    assert command(0j, 0.1, 0.3, [], [], [], gain=None).turn_rate == pytest.approx(0.2 / 0.05)


def test_obstacle_faster_than_the_aircraft_is_named():
    assert command(0j, 0, 0, [2 + 0.1j], [1], [-1.5 + 0j]).status is Status.OBSTACLE_TOO_FAST


def test_each_obstacle_keeps_its_own_influence_radius_and_sharpness():
    own = Obstacles([(4, 0.5), (0, 4)], 1, influence_radii=[6, math.nan], sharpness=[0.3, math.nan])
    guidance = Guidance(GuidanceConfig(law="paper", influence_radius=3, sharpness=1, gain=25))
    alone = command(0j, 0, 0, [4 + 0.5j], [1], [0j], influence_radius=6, sharpness=0.3)
    assert guidance.step(0, VehicleState(0, 0, 0, 1), own, 0).turn_rate == alone.turn_rate != 0


def test_obstacle_wider_than_the_influence_radius_is_not_ignored():
    assert command(0j, 0, 0, [12 + 0.1j], [10], [0j]).turn_rate < 0


def test_weights_of_algorithm_1():
    assert mixing_weights([1, 2, 3], 0.9) == pytest.approx([5 / 12, 4 / 12, 3 / 12])
    assert mixing_weights([0.05, 1], 0.9) == [1, 0]
    assert mixing_weights([2, 0], 1.0) == [0, 1]


def test_exact_and_simple_weights_of_the_mixed_input():
    flows, weights = [Flow(0, 1.0), Flow(math.pi / 2, 3.0)], [0.75, 0.25]
    assert mix(flows, weights).turn_rate == pytest.approx(0.9 * 1 + 0.1 * 3)
    assert mix(flows, weights, exact=False).turn_rate == pytest.approx(0.75 * 1 + 0.25 * 3)
    assert mix([Flow(0, 1.0), Flow(math.pi, 3.0)], [0.5, 0.5]) == (0, 1.0)


def test_gains_of_the_paper():
    assert paper_gain(GuidanceConfig(separation=0.516, period=0.01), 1, 9) == pytest.approx(22.286, abs=1e-3)
    assert paper_gain(GuidanceConfig(period=0.01), 1, 2) == pytest.approx(11.5 / 2, abs=1e-3)
    assert paper_gain(GuidanceConfig(period=0.01), 1, 1e-6) == pytest.approx(100)
