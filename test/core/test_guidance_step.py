"""`Guidance.step` as a program meets it: reports, tracks, warnings, and input that is wrong."""

import cmath
import gc
import itertools
import math
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from flying import DECLARED, PLANE
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from cavf_guidance import (
    Circle,
    Guidance,
    GuidanceConfig,
    InputError,
    Obstacles,
    Polygon,
    Route,
    Status,
    VehicleState,
    Velocity,
)
from cavf_guidance.sim.aircraft import Aircraft

AT_ORIGIN = VehicleState(0, 0, 0, 20)


def plane(**config):
    return Guidance(GuidanceConfig(**{**DECLARED, **config}))


@pytest.mark.parametrize("law", ["guarded", "paper"])
def test_late_report_is_predicted_forward(law):
    late = Obstacles([(300, 0)], 40, [(-10, 0)], stamp=8.0)
    assert plane(law=law).step(10.0, AT_ORIGIN, late, 0).clearance == pytest.approx(240)


@pytest.mark.parametrize("between", [None, Obstacles(), "again"])
def test_track_moves_on_between_reports(between):
    guidance, report = plane(), Obstacles([(300, 0)], 40, [(-10, 0)], [7])
    guidance.step(0.0, AT_ORIGIN, report, 0)
    assert guidance.step(1.0, AT_ORIGIN, report if between == "again" else between).clearance == pytest.approx(250)


def test_track_is_dropped_once_reports_go_on_without_it_and_at_once_from_an_exact_source():
    for exact, steps in ((False, 40), (True, 1)):
        guidance = plane()
        guidance.step(0.0, AT_ORIGIN, Obstacles([(300, 0)], 40, exact=exact), 0)
        seen = [guidance.step(k / 10, AT_ORIGIN, Obstacles(exact=exact)).clearance for k in range(1, steps + 1)]
        assert (seen[0], seen[-1]) == (math.inf if exact else 260, math.inf)


@pytest.mark.parametrize("ids", [None, [5] * 200, "in order"])
def test_velocities_are_estimated_from_shuffled_positions(ids):
    rng, guidance = np.random.default_rng(1), plane(position_sigma=0.1)
    start = np.array(list(itertools.product(range(-330, 340, 70), range(-370, 380, 39))), float)
    for k in range(20):
        order = rng.permutation(200)
        positions = start[order] + (0.6 * k, -0.3 * k) + rng.normal(0, 0.1, (200, 2))
        guidance.step(k / 10, AT_ORIGIN, Obstacles(positions, 2, ids=order if ids == "in order" else ids), 0)
    tracked = guidance.view().obstacles
    assert len(tracked) == 200
    assert np.abs(tracked.velocities - (6, -3)).max() < 1


def test_obstacle_that_stops_is_seen_to_stop_though_its_reports_are_then_all_alike():
    guidance = plane()
    for k in range(30):
        command = guidance.step(k / 10, AT_ORIGIN, Obstacles([(300, 1.5 * min(k - 20, 0))], 15), 0)
    assert command.clearance == pytest.approx(285, abs=0.01)


def test_scan_held_between_slow_scans_is_not_taken_for_a_stop():
    guidance = plane()
    for k in range(46):
        guidance.step(k / 10, AT_ORIGIN, Obstacles([(300, 15 * (k // 10))], 15, ids=[1]), 0)
    assert guidance.view().obstacles.positions[0] == pytest.approx((300, 67.5), abs=1)


def test_false_detections_far_apart_do_not_lengthen_the_memory():
    guidance = plane()
    for k in range(241):
        command = guidance.step(k / 10, AT_ORIGIN, Obstacles([(300 + k, 10)], 5) if k in (0, 200) else Obstacles(), 0)
    assert command.clearance == math.inf


def test_sources_may_use_the_same_ids():
    guidance = plane()
    reports = {"radar": Obstacles([(300, 0)], 40, ids=[1]), "camera": Obstacles([(0, 200)], 10, ids=[1])}
    assert guidance.step(0.0, AT_ORIGIN, reports, 0).clearance == 190
    assert guidance.step(0.1, AT_ORIGIN, {"radar": reports["radar"]}).clearance == 260


def test_clock_that_jumps_back_forgets_the_tracks():
    guidance = plane()
    guidance.step(100.0, AT_ORIGIN, Obstacles([(300, 0)], 40, stamp=100.0), 0)
    assert guidance.step(0.0, AT_ORIGIN, Obstacles([(0, 900)], 40, stamp=0.0)).clearance == 860


def test_far_fast_obstacle_is_not_lost_among_thousands():
    rng = np.random.default_rng(2)
    positions = np.vstack([rng.uniform((-9000, 300), 9000, (10_000, 2)), [(2500, 0)]])
    velocities = np.zeros((10_001, 2))
    assert plane().step(0.0, AT_ORIGIN, Obstacles(positions, 30, velocities), 0).turn_rate == 0
    velocities[-1] = -250, 0
    assert plane().step(0.0, AT_ORIGIN, Obstacles(positions, 30, velocities), 0).turn_rate < -0.05


@pytest.mark.parametrize(("centre", "seconds"), [((-60, 0), 2.1), ((0, 70), 3.6), ((60, -60), 6.5)])
def test_start_inside_an_obstacle_leaves_about_as_soon_as_the_best_steady_turn(centre, seconds):
    def time_to_leave(steer):
        aircraft = Aircraft(PLANE, (0, 0), 0, (0, 0))
        for k in range(200):
            if math.dist((aircraft.x, aircraft.y), centre) > 100:
                break
            aircraft.advance(steer(k / 10, VehicleState(aircraft.x, aircraft.y, aircraft.heading, 20)), 0.1)
        return k / 10

    guidance, inside = plane(), Obstacles([centre], 100, [(0, 0)])
    assert guidance.step(0, AT_ORIGIN, inside, 0).status is Status.INSIDE_OBSTACLE
    best = min(time_to_leave(lambda *_, rate=rate: rate) for rate in np.linspace(-0.35, 0.35, 15))
    assert (
        time_to_leave(lambda time, state: guidance.step(time, state, inside, 0).turn_rate) <= best + 0.2 < seconds + 1
    )


def test_obstacle_that_first_appears_too_close_is_warned_of():
    needed = plane().sensing_range(20)
    assert 20 / DECLARED["max_turn_rate"] + 20 * 0.6 + 5 < needed < plane().sensing_range(20, obstacle_speed=10)
    for gap, warned in ((needed - 1, True), (needed + 1, False)):
        guidance, report = plane(), Obstacles([(gap + 30, 0)], 30, [(0, 0)])
        assert any("sensing range" in w for w in guidance.step(0.0, AT_ORIGIN, report, 0).warnings) is warned
        assert not guidance.step(0.1, VehicleState(2, 0, 0, 20), report).warnings


def test_view_is_a_snapshot_with_the_field_and_a_clear_escape():
    guidance = plane()
    command = guidance.step(0.0, AT_ORIGIN, Obstacles([(150, 5)], 40, [(0, 0)]), 0)
    view = pickle.loads(pickle.dumps(guidance.view()))
    guidance.step(0.1, AT_ORIGIN, Obstacles(), 1.0)
    assert view.heading_at(0, 0) == pytest.approx(command.field_heading)
    assert np.hypot(*(view.escape_path - (150, 5)).T).min() > 45
    assert np.hypot(*view.escape_path.T).max() > 100


@pytest.mark.parametrize("law", ["guarded", "paper"])
def test_bad_row_costs_only_that_row_and_is_counted(law):
    report = Obstacles([(math.nan, 0), (150, 5), (9, 9), (9, 9)], [1, 40, -1, 1], [(0, 0)] * 3 + [(math.inf, 0)])
    command = plane(law=law).step(0.0, AT_ORIGIN, report, 0)
    assert command.turn_rate == plane(law=law).step(0.0, AT_ORIGIN, Obstacles([(150, 5)], 40, [(0, 0)]), 0).turn_rate
    assert "left out 3 obstacles" in command.warnings[0]


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: GuidanceConfig(margin=-1), "margin must be at least 0 m"),
        (lambda: GuidanceConfig(law="gaurded"), "guarded or paper"),
        (lambda: GuidanceConfig(max_bank_angle=35), "35 deg"),
        (lambda: GuidanceConfig(period=math.nan), "period must be a finite"),
        (lambda: GuidanceConfig(margin="5"), "margin must be a number"),
        (lambda: VehicleState(0, math.nan, 0, 20), "y must be a finite"),
        (lambda: VehicleState(0, 0, 0, -1), "airspeed must be at least 0"),
        (lambda: Obstacles([(1, 2, 3)], 1), r"positions must have shape \(n, 2\)"),
        (lambda: Obstacles([(1, 2)], [1, 2]), "radii must be one number or one for each"),
        (lambda: Obstacles(np.zeros((100_001, 2)), 1), "the limit is 100000"),
        (lambda: plane().step(math.inf, AT_ORIGIN), "time must be a finite"),
        (lambda: plane().step(0, AT_ORIGIN, [(1, 2)]), "obstacles must be an Obstacles"),
        (lambda: plane().step(0, AT_ORIGIN, None, math.nan), "desired_course must be a finite"),
        (lambda: plane().set_zones(Circle((0, 0), 1)), "zones must be a list"),
        (lambda: Route([]), "a route needs 1 to"),
        (lambda: Polygon([(0, 0), (1, 1), (0, 0)]), "a polygon needs 3"),
    ],
)
def test_mistake_is_named(mistake, words):
    with pytest.raises(InputError, match=words):
        mistake()


numbers = st.one_of(st.floats(-300, 300), st.sampled_from([0.0, 1e-300, 20.0, 1e9, -1e9]))
points = st.tuples(numbers, numbers)
sizes = st.one_of(st.floats(0.001, 100), st.just(1e9))


@st.composite
def reports(draw):
    count, wild = draw(st.integers(0, 4)), st.one_of(numbers, numbers, numbers, st.floats())

    def each(values, optional=True):
        column = st.lists(values, min_size=count, max_size=count)
        return draw(st.none() | column if optional else column)

    pairs = st.tuples(wild, wild)
    shapes = each(wild), each(wild)
    stamp, exact = draw(st.none() | numbers), draw(st.booleans())
    return Obstacles(each(pairs, False), each(wild, False), each(pairs), each(st.integers(0, 3)), *shapes, stamp, exact)


configs = st.builds(
    GuidanceConfig,
    law=st.sampled_from(["guarded", "guarded", "paper"]),
    max_turn_rate=st.sampled_from([1e-4, 0.3, math.inf]),
    turn_lag=st.sampled_from([0, 1e-300, 0.4, 60]),
    latency=st.sampled_from([0, 0.1, 60]),
    period=st.sampled_from([1e-6, 0.1, 60]),
    margin=st.sampled_from([0, 5, 1e9]),
    position_sigma=st.sampled_from([0, 3, 1e9]),
    velocity_sigma=st.sampled_from([0, 1, 1e9]),
    influence_radius=st.none() | sizes,
    min_speed=st.sampled_from([None, 0]),
    cruise_speed=st.sampled_from([0, 5, 1e9]),
    max_acceleration=st.sampled_from([1e-6, 3, 1e9]),
    max_jerk=st.sampled_from([1e-3, 8, math.inf]),
    max_climb_rate=st.sampled_from([0, 2, 1e9]),
    velocity_error=st.sampled_from([0, 0.3, 1e9]),
    ceiling=st.none() | numbers,
)
zones = st.builds(Circle, points, sizes, st.booleans()) | st.builds(
    Polygon, st.lists(points, min_size=3, max_size=5, unique=True), st.booleans()
)
states = st.builds(VehicleState, numbers, numbers, numbers, numbers.map(abs), points)
proposals = st.none() | st.tuples(numbers, numbers, numbers) | st.builds(Velocity, numbers, numbers, numbers, numbers)
intervals = st.sampled_from([0, 1e-9, 0.1, 0.1, 0.1, -5, 1e9])
steps = st.tuples(intervals, states, st.none() | reports(), st.none() | numbers, proposals)
calls = st.one_of(
    steps,
    steps,
    steps,
    configs,
    st.builds(Route, st.lists(points, min_size=1, max_size=3)),
    st.lists(zones, max_size=2),
)


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None, max_examples=250, database=None, phases=[Phase.generate])
@given(configs, st.lists(calls, min_size=3, max_size=10))
def test_any_sequence_of_calls_gives_finite_commands_within_the_limit_and_the_same_ones_twice(config, sequence):
    def commands():
        guidance, time, given = Guidance(config), 0.0, []
        for call in sequence:
            if isinstance(call, tuple):
                time += call[0]
                takes = guidance.config.hovers if isinstance(call[4], Velocity) else guidance.config.law == "guarded"
                command = guidance.step(time, *call[1:4], proposed=call[4] if takes else None)
                assert abs(command.turn_rate) <= guidance.config.turn_limit(call[1].airspeed)
                assert cmath.isfinite(command.turn_rate + command.field_heading + command.feedforward)
                assert math.isfinite(command.speed + command.climb_rate + sum(command.velocity or ()))
                assert math.isfinite(guidance.view().heading_at(0, 0))
                given.append(command)
            elif isinstance(call, list):
                guidance.set_zones(call)
            else:
                (guidance.follow if isinstance(call, Route) else guidance.configure)(call)
        return given

    assert commands() == commands()


def test_memory_does_not_grow_with_ever_new_ids():
    guidance, held = plane(), []
    tracemalloc.start()
    for k in range(1001):
        guidance.step(k / 10, AT_ORIGIN, Obstacles([(200, 300 + k % 7)], 10, ids=[k]), 0)
        if k in (300, 1000):
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] - held[0] < 5000


def test_the_python_interface_imports_numpy_alone():
    script = (
        "import sys, numpy; before = set(sys.modules); import cavf_guidance;"
        "print(*{m.split('.')[0] for m in set(sys.modules) - before} - set(sys.stdlib_module_names))"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert set(loaded.split()) - {"numpy"} == {"cavf_guidance"}
