"""What the guidance makes of range scans. The sensor is carried along a set way, unless a test says that it flies."""

import cmath
import math

import numpy as np
import pytest

from cavf_guidance import Guidance, GuidanceConfig, InputError, Obstacles, RangeScan, VehicleState
from cavf_guidance.core.perception.mapping import surfaces
from cavf_guidance.core.perception.range_scan import Sweep
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.beams import beam_angles, cast
from cavf_guidance.sim.scenario import AircraftSpec, WallSpec
from cavf_guidance.sim.walls import Walls

AIRFRAME = {"min_speed": 0.0, "max_acceleration": 2.5, "max_turn_rate": 1.5, "turn_lag": 0.2, "latency": 0.1}
ROUND = beam_angles(720, None)
ROOM = [(-6, -4), (14, -4), (14, 1), (9, 1), (9, 4), (-6, 4), (-6, -4)]
GOOD = {"stamp": 0.0, "origin": (0, 0), "angles": [0.0, 0.1], "ranges": [3.0, 4.0], "max_range": 10.0}


class Carried:
    def __init__(self, speed=3.0, reach=15.0, beams=ROUND):
        config = GuidanceConfig(**AIRFRAME, cruise_speed=speed, period=0.1, margin=0.5, position_sigma=0.03)
        self.guidance, self.rng = Guidance(config), np.random.default_rng(0)
        self.time, self.reach, self.beams = 0.0, reach, beams

    def scan(self, discs=(), wall=(), at=0j, heading=0.0):
        """`discs` are pairs of a centre and a radius."""
        things = Obstacles(np.reshape([(c.real, c.imag) for c, _ in discs], (-1, 2)), [r for _, r in discs])
        walls, angles = Walls([WallSpec(points=tuple(wall))] if wall else []), self.beams + heading
        ranges = cast((at.real, at.imag), angles, self.reach, things, walls) + self.rng.normal(0, 0.03, len(angles))
        return RangeScan(self.time, (at.real, at.imag), angles, ranges, self.reach)

    def step(self, scan, heading=0.0, speed=0.0):
        command = self.guidance.step(self.time, VehicleState(*scan.origin, heading, speed), scan, 0.0)
        self.time += 0.1
        return command

    def look(self, times=1, heading=0.0, **world):
        for _ in range(times):
            self.step(self.scan(heading=heading, **world), heading)

    def points(self, near=0j, within=math.inf):
        points = self.guidance.view().map.points @ [1, 1j]
        return points[np.abs(points - near) < within]

    def movers(self):
        found = self.guidance.view().obstacles
        return list(zip(found.positions @ [1, 1j], found.velocities @ [1, 1j], strict=True))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("origin", 3.0),
        ("origin", (0, math.nan)),
        ("stamp", math.inf),
        ("max_range", 0.0),
        ("max_range", math.inf),
        ("angles", [0.0, math.nan]),
        ("angles", "ahead"),
        ("ranges", [1.0]),
        ("ranges", [[1.0, 2.0]]),
    ],
)
def test_a_bad_scan_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        RangeScan(**{**GOOD, name: value})


def test_a_scan_of_too_many_beams_is_refused():
    with pytest.raises(InputError, match="limit"):
        RangeScan(0.0, (0, 0), np.zeros(100_001), np.ones(100_001), 10.0)


def test_a_scan_keeps_its_own_copy_and_only_true_returns_are_points():
    ranges = np.array([2, 0, -1, math.nan, math.inf, 11])
    scan = RangeScan(0.0, (1, 1), np.zeros(6), ranges, 10.0)
    ranges[0] = 5
    assert scan.returns().positions.tolist() == [[3, 1]]


@pytest.mark.parametrize("ranges", [[], [4.0], [math.nan] * 3, [4.0] * 3])
def test_scans_with_next_to_no_beams_give_a_command(ranges):
    craft = Carried()
    for _ in range(8):
        command = craft.step(RangeScan(craft.time, (0, 0), np.zeros(len(ranges)), ranges, 10.0))
        assert math.isfinite(command.turn_rate + command.speed)


@pytest.mark.parametrize("facing", [0.0, 3.0, -2.0, 40.0])
@pytest.mark.parametrize(("view", "blanks"), [(1.5, 0.0), (1.5, 0.1), (math.tau, 0.1)])
def test_blank_beams_are_no_part_of_the_view(facing, view, blanks):
    blank = (np.abs(ROUND) > view / 2) | (np.random.default_rng(0).random(720) < blanks)
    sweep = Sweep(RangeScan(0.0, (0, 0), ROUND + facing, np.where(blank, math.nan, 5.0), 10.0), 0.0)
    assert sweep.width == pytest.approx(view, rel=0.02 + 1.5 * blanks)
    clear = sweep.clear_to(np.angle(np.exp(1j * (ROUND + facing + 0.001))))
    assert (clear[np.abs(ROUND) < view / 2 - 0.01] == 5).mean() > 0.97
    assert not clear[np.abs(ROUND) > view / 2 + 0.01].any()


def test_a_tree_is_remembered_after_it_has_left_the_view():
    craft = Carried(beams=beam_angles(160, 1.5))
    craft.look(2, discs=[(5, 0.4)])
    craft.look(50, discs=[(5, 0.4)], heading=math.pi)
    assert len(craft.points(5, 0.6)) >= 3


def test_a_door_that_has_opened_is_cleared():
    craft = Carried()
    craft.look(10, wall=[(4, -1), (4, 1)])
    assert len(craft.points()) > 8
    craft.look(12)
    assert len(craft.points()) == 0


@pytest.mark.parametrize("shift", np.arange(0, 0.175, 0.025))
def test_both_ends_of_a_wall_are_within_half_a_cell_of_a_point(shift):
    craft, angles = Carried(), np.arctan2(np.linspace(-0.5, 0.5, 101) + shift, 2.1)
    craft.step(RangeScan(0.0, (0, 0), angles, 2.1 / np.cos(angles), 10.0))
    north = craft.points().imag - shift
    assert 0.5 - min(north.max(), -north.min()) < 0.55 * craft.guidance.view().map.spacing


def test_a_lone_ghost_is_not_believed():
    craft = Carried()
    for beam in range(0, 700, 35):
        scan = craft.scan()
        scan.ranges[beam] = 3.0
        craft.step(scan)
        assert len(craft.points()) == 0 and not craft.movers()


def test_a_pole_that_one_beam_hits_now_and_then_is_believed():
    craft = Carried()
    for step in range(30):
        craft.look(discs=[(8, 0.015)], heading=step % 3 * math.tau / 720 / 3)
        assert step < 3 or len(craft.points(8, 0.2))


def test_a_repeated_scan_counts_once_and_an_overtaken_one_not_at_all():
    craft = Carried()
    empty = craft.scan()
    craft.time = 1.0
    scan = craft.scan(discs=[(4, 0.4)])
    scan.ranges[0] = 3.0  # a ghost
    craft.step(scan)
    points = craft.points().tolist()
    for old in (scan, empty) * 8:
        craft.step(RangeScan(old.stamp, old.origin, old.angles, old.ranges, old.max_range))
    assert craft.points().tolist() == points and len(craft.points(4, 0.6)) == len(points) > 0


def test_a_late_scan_is_placed_where_it_was_taken():
    craft = Carried()
    scan = craft.scan(discs=[(8, 0.4)])
    craft.guidance.step(0.5, VehicleState(1.5, 0, 0.7, 3.0), scan, 0.0)
    assert np.abs(craft.points() - 8) == pytest.approx(0.4, abs=0.1)


@pytest.mark.parametrize(("bursts", "drift"), [(1, 0.0), (4, 0.0), (4, 1.0)])
def test_walls_and_pillars_have_no_velocity(bursts, drift):
    craft, pillars = Carried(speed=1.0, beams=beam_angles(360, math.pi)), [(4 + 2j, 0.2), (7 - 2j, 0.3), (11 - 1j, 0.1)]
    for step in range(80):
        time = step / 10
        heading = 0.8 * math.sin(time)
        true = craft.scan(pillars, ROOM, complex(time), heading)
        # The pose slides and turns, and its heading is that of 50 ms before the scan.
        angles = true.angles + drift * (0.02 * time - 0.05 * 0.8 * math.cos(time))
        craft.time = (step // bursts + 1) * bursts / 10 + step % bursts / 1000
        craft.step(RangeScan(craft.time, (time, drift * 0.05 * time), angles, true.ranges, 15.0), heading, 1.0)
        assert not craft.movers()


@pytest.mark.parametrize("velocity", [-1.2, 1.2, 0.9j, cmath.rect(2.5, 2.0)])
def test_a_walker_is_found_with_its_velocity_and_leaves_no_trail(velocity):
    craft = Carried()
    for step in range(20):
        craft.look(discs=[(walker := 6 + velocity * step / 10, 0.25)])
        assert step < 8 or craft.movers()
    ((position, found),) = craft.movers()
    assert abs(position - walker) < 0.1 and abs(found - velocity) < 0.15 and len(craft.points()) == 0


def test_burst_stamps_do_not_make_a_walker_fast():
    craft = Carried()
    for step in range(45):
        craft.time = step // 3 * 0.3 + step % 3 / 1000
        craft.look(discs=[(5 - 2j + 0.12j * step, 0.25)])
        assert step < 15 or abs(craft.movers()[0][1] - 1.2j) < 0.6
        assert all(abs(velocity) < 2.5 for _, velocity in craft.movers())


@pytest.mark.parametrize(("other", "pace"), [(5.55 + 3j, -1j), (5.6, 0), (3, 0)], ids=["walker", "pillar", "hidden"])
def test_a_walker_keeps_its_velocity_as_it_passes_something(other, pace):
    craft = Carried()
    for step in range(50):
        craft.look(discs=[(walker := 5 - 3j + 0.1j * step, 0.25), (other + pace * step / 10, 0.25)])
        if step > 12:
            position, velocity = min(craft.movers(), key=lambda mover: abs(mover[0] - walker))
            assert abs(position - walker) < 0.25 and abs(velocity - 1j) < 0.35
    assert len(craft.points()) == len(craft.points(other, 0.45))
    assert len(craft.movers()) == 1 + bool(pace)


def test_a_walker_who_stops_goes_back_to_the_map_and_is_never_lost():
    craft = Carried()
    for step in range(50):
        craft.look(discs=[(walker := 5 + 0.1j * min(step, 20), 0.25)])
        assert len(craft.points(walker, 0.5)) or any(abs(at - walker) < 0.4 for at, _ in craft.movers())
    assert not craft.movers()


def test_the_map_forgets_the_farthest_when_it_is_full(monkeypatch):
    monkeypatch.setattr(surfaces, "MOST_POINTS", 500)
    monkeypatch.setattr(surfaces, "KEPT_POINTS", 450)
    craft = Carried()
    for east in range(0, 200, 5):
        craft.look(wall=[(-20, 4), (300, 4)], at=complex(east))
        assert len(craft.points()) <= 500
    assert len(craft.points(195 + 4j, 5)) > 40 and len(craft.points(0, 50)) == 0


def test_a_fast_craft_with_a_short_view_can_always_stop_within_it():
    craft = Carried(speed=12.0, reach=6.0, beams=beam_angles(120, 1.5))
    aircraft, speeds = Aircraft(AircraftSpec(**AIRFRAME, airspeed=12.0, start_speed=0.0), (0, 0), 0, (0, 0)), []
    for _ in range(100):
        scan = craft.scan(wall=[(25, -60), (25, 60)], at=complex(aircraft.x, aircraft.y), heading=aircraft.heading)
        command = craft.step(scan, aircraft.heading, aircraft.speed)
        aircraft.advance(command.turn_rate, 0.1, command.speed)
        speeds.append(aircraft.speed)
        assert aircraft.x < 24.7
    assert aircraft.x > 18 and 0.2 * max(speeds) + max(speeds) ** 2 / (2 * 2.5) < 6


@pytest.mark.parametrize("velocity", [5j, -4 + 3j])
def test_a_car_is_found_with_its_velocity(velocity):
    craft, outline = Carried(reach=25.0), np.array([2 + 0.9j, -2 + 0.9j, -2 - 0.9j, 2 - 0.9j, 2 + 0.9j])
    for step in range(15):
        corners = 16 - 9j + velocity * (step / 10 + outline / abs(velocity))
        craft.look(wall=[(corner.real, corner.imag) for corner in corners])
    assert craft.movers() and all(abs(found - velocity) < 1.2 for _, found in craft.movers())


def test_a_car_that_passes_close_by_stays_one_mover():
    craft, outline = Carried(reach=25.0), np.array([0.9 + 2j, 0.9 - 2j, -0.9 - 2j, -0.9 + 2j, 0.9 + 2j])
    for step in range(50):
        craft.look(wall=[(corner.real, corner.imag) for corner in 8 - 12j + 0.5j * step + outline])
        assert step < 10 or len(craft.movers()) == 1


def test_a_walker_is_one_mover_to_two_sensors_of_which_one_is_late():
    craft = Carried()
    for step in range(2, 30):
        scans = {}
        for name, time in (("prompt", step / 10), ("late", step / 10 - 0.15)):
            craft.time = time
            scans[name] = craft.scan(discs=[(5 - 2j + 1.2j * time, 0.25)])
        craft.guidance.step(step / 10, VehicleState(0, 0, 0, 0), scans, 0.0)
    ((position, velocity),) = craft.movers()
    assert abs(position - (5 - 2j + 1.2j * 2.9)) < 0.1 and abs(velocity - 1.2j) < 0.2


def test_a_wood_stands_still_when_the_autopilots_yaw_wanders():
    craft, rng = Carried(speed=5.0, reach=30.0), np.random.default_rng(1)
    trees = [(complex(x, y), 0.4) for x, y in rng.uniform([-20, -30], [50, 30], (60, 2)) if abs(y) > 2]
    for step in range(60):
        scan = craft.scan(trees, at=complex(0.5 * step))
        error = 0.08 * math.sin(step / 25)
        craft.step(RangeScan(scan.stamp, scan.origin, scan.angles + error, scan.ranges, scan.max_range), speed=5.0)
        assert craft.movers() == []


def test_a_scan_stamped_in_the_future_does_not_shut_out_the_later_ones():
    craft = Carried()
    first = craft.scan()
    craft.step(RangeScan(1000.0, first.origin, first.angles, first.ranges, first.max_range))
    craft.look(2, discs=[(5 + 0j, 0.5)])
    assert len(craft.points(5, 1))


@pytest.mark.parametrize("reports", [{}, {"other": Obstacles()}, {"laser": RangeScan(None, (0, 0), [0], [0], 9)}])
def test_a_watched_sensor_that_has_shown_nothing_holds_the_craft(reports):
    guidance = Carried().guidance
    guidance.watch({"laser": 0.5})
    command = guidance.step(0.0, VehicleState(0, 0, 0, 0), reports, 0.0)
    assert (command.status, command.speed) == ("sensor_silent", 0)


def test_dropping_the_only_scanner_is_silence():
    craft = Carried()
    craft.look(5)
    statuses = [craft.guidance.step(0.5 + k / 10, VehicleState(0, 0, 0, 0), {}, 0.0).status for k in range(6)]
    assert statuses[0] != "sensor_silent" == statuses[-1]


def test_a_wall_between_wide_beams_has_no_holes():
    craft = Carried(beams=beam_angles(16, None))
    craft.look(2, wall=[(8, -9), (8, 9)])
    assert np.diff(np.sort(np.angle(craft.points(8, 5)))).max() * 8 < 0.6


def test_the_seen_area_grows_for_a_sensor_that_sees_further():
    craft = Carried(speed=10.0, reach=4.0)
    craft.look()
    craft.reach = 40.0
    craft.look(2)
    area = craft.guidance.view().map
    assert area.seen.sum() * area.cell**2 > math.pi * 25**2


@pytest.mark.parametrize(("values", "word"), [({"margin": 0.5}, "cruise_speed"), ({"cruise_speed": 3.0}, "margin")])
def test_a_craft_that_cannot_fly_on_scans_as_described_says_why(values, word):
    command = Guidance(GuidanceConfig(**AIRFRAME, **values)).step(0.0, VehicleState(0, 0, 0, 0), RangeScan(**GOOD), 0.0)
    assert [word in warning for warning in command.warnings] == [True]
