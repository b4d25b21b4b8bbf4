"""Range sensors that are wired to the autopilot. A beam's number is in degrees to the left of the nose."""

import math

import numpy as np
import pytest

pytest.importorskip("pymavlink")

from benches import Bench  # noqa: E402
from stand_in import StandIn  # noqa: E402
from wired_sensors import Bins, Sectors  # noqa: E402

CLEAR, UNKNOWN, BODY, NORTH = 2001, 65535, 12, 0


def parked(kind="px4_multicopter", bearing=0.0, sensor=None, **parameters):
    autopilot = StandIn(kind)
    autopilot.body.fly = lambda *_: None
    autopilot.body.position[:2], autopilot.body.attitude = [0.0, 0.0], [0.0, 0.0, math.radians(bearing)]
    autopilot.sensor = sensor
    return Bench(autopilot, **parameters).run(1.2)


def scans(bench, duration=0.04):
    found = []
    bench.run(duration, lambda: found.append(bench.link.scan(bench.now)))
    return [scan for scan in found if scan]


def beams(scan, test=np.isfinite):
    return (np.flatnonzero(test(scan.ranges)) - 180).tolist()


def span(first, last):
    return list(range(first, last + 1))


def send_bins(bench, bins, rest=CLEAR, increment=5, increment_f=0.0, offset=0.0, frame=BODY, most=2000):
    distances = [bins.get(index, rest) for index in range(72)]
    bench.autopilot.link.obstacle_distance_send(0, 0, distances, increment, 20, most, increment_f, offset, frame)


def send_range(bench, distance, orientation, most=2000, view=0.0, quaternion=(0, 0, 0, 0), quality=0):
    bench.autopilot.link.distance_sensor_send(0, 20, most, distance, 0, 0, orientation, 0, view, 0, quaternion, quality)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, span(-32, -28)),  # 30 degrees to the right
        ({"frame": NORTH}, span(58, 62)),  # on a bearing of 30, with the nose to the east
        ({"frame": 1}, span(58, 62)),
        ({"increment_f": -5.0, "increment": 9}, span(28, 32)),
        ({"increment_f": 3.0, "offset": -40.0}, span(21, 23)),
        ({"increment_f": 0.25, "offset": 0.3}, [-2]),
    ],
)
def test_a_return_lies_on_its_own_side(fields, expected):
    bench = parked(bearing=90)
    send_bins(bench, {6: 750}, **fields)
    (scan,) = scans(bench)
    assert beams(scan) == expected and np.nanmin(scan.ranges) == 7.5 and (scan.least, scan.most) == (0.2, 20)


def test_clear_unknown_touching_and_padding_are_told_apart():
    bench = parked()
    send_bins(bench, {0: CLEAR, 1: UNKNOWN, 2: 0, 3: 2000, **dict.fromkeys(range(4, 8), UNKNOWN)}, 0, increment=45)
    (scan,) = scans(bench)
    assert beams(scan, np.isposinf) == span(-157, -113) + span(-22, 22)
    assert beams(scan, np.isneginf) == span(-112, -68) and not beams(scan)


@pytest.mark.parametrize(
    ("orientation", "fields", "expected"),
    [
        (0, {}, span(-1, 1)),
        (2, {}, span(-91, -89)),
        (7, {"view": math.radians(21)}, span(35, 55)),
        (12, {}, [-180, -179, 179]),
        (100, {"quaternion": (0.9659, 0, 0, 0.2588)}, span(-31, -29)),
    ],
)
def test_a_rangefinder_shows_only_where_it_points(orientation, fields, expected):
    bench = parked(bearing=200)
    send_range(bench, 400, orientation, **fields)
    (scan,) = scans(bench)
    assert beams(scan) == expected and not beams(scan, np.isinf)


@pytest.mark.parametrize(
    "fields",
    [
        *({"orientation": 25}, {"orientation": 24}, {"orientation": 100}),
        *({"orientation": 100, "quaternion": (0.707, 0, -0.707, 0)}, {"quality": 1}, {"distance": 0}),
    ],
)
def test_the_ground_the_sky_and_a_failed_reading_make_no_scan(fields):
    bench = parked()
    send_range(bench, **{"distance": 400, "orientation": 0, **fields})
    assert not scans(bench) and not bench.warnings


def test_a_short_sonar_does_not_clear_as_far_as_the_lidar_ahead():
    bench = parked()
    send_range(bench, 401, 2, most=400)
    send_range(bench, 300, 6, most=400)
    scans(bench)
    send_range(bench, CLEAR, 0)
    (scan,) = scans(bench)
    assert (beams(scan, np.isposinf), beams(scan), scan.most) == (span(-1, 1), span(89, 91), 20)
    scans(bench, 0.2)
    send_range(bench, CLEAR, 0)
    assert not beams(scans(bench)[0])  # the sonars have died


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        *(({"increment": 0}, "increment"), ({"offset": math.nan}, "angle_offset")),
        *(({"frame": 8}, "MAV_FRAME_BODY_FRD"), ({"most": 0}, "max_distance")),
    ],
)
def test_ranges_that_cannot_be_placed_are_refused_by_name(fields, cause):
    bench = parked()
    send_bins(bench, {}, **fields)
    assert not scans(bench) and cause in bench.warnings[-1]


@pytest.mark.parametrize(("source", "heard"), [((1, 196), True), ((2, 1), False)])
def test_a_sensor_on_board_counts_and_another_aircrafts_does_not(source, heard):
    bench = parked()
    link = bench.autopilot.link
    link.srcSystem, link.srcComponent = source
    send_bins(bench, {0: 500})
    link.srcSystem, link.srcComponent = 1, 1
    assert bool(scans(bench)) == heard


@pytest.mark.parametrize(("view", "clear"), [(0.0, 0), (0.79, 45), (math.pi, 135 - 45), (math.tau, 360 - 45)])
def test_a_sector_is_filled_and_one_never_sent_is_clear_only_in_the_sensors_view(view, clear):
    scan = scans(parked("arducopter", sensor=Sectors((6, 8, 1)), proximity_view=view), 0.4)[-1]
    assert beams(scan) == span(-67, -23) and np.nanmin(scan.ranges) == 9 and len(beams(scan, np.isposinf)) == clear


def test_ardupilots_open_sky_is_clear_while_its_sensor_lives():
    sensor = Sectors()
    bench = parked("arducopter", sensor=sensor)
    scan = scans(bench, 1)[-1]
    assert (beams(scan, np.isposinf), scan.most) == (span(-22, 22), 10)
    sensor.posts = [(0, -9, 1)]
    assert beams(scans(bench, 1)[-1]) == span(68, 112)
    sensor.posts = []
    scan = scans(bench, 1)[-1]
    assert (beams(scan, np.isposinf), scan.most) == (span(-22, 22) + span(68, 112), 30)


def test_a_stream_that_is_stopped_is_asked_for_again_and_one_never_granted_is_no_open_sky():
    bench = parked("arducopter", sensor=Sectors((9, 0, 1)))
    del bench.autopilot.intervals["DISTANCE_SENSOR"]
    assert beams(scans(bench, 4)[-1]) == span(-22, 22)
    autopilot = StandIn("arducopter")
    autopilot.sensor, autopilot.muted = Sectors(), {"COMMAND_LONG"}
    autopilot.intervals.update(SYS_STATUS=0.2, ATTITUDE=0.04)
    assert not scans(Bench(autopilot), 3)


def test_ardupilots_coarse_copy_does_not_close_the_gaps_in_a_sensors_own_ranges():
    bench = parked("arducopter", sensor=Sectors((9, 0, 0.2)))
    for _ in range(3):
        send_bins(bench, {0: 880})
        found = scans(bench, 0.2)
    assert [beams(scan) for scan in found] == [span(-2, 2)]


@pytest.mark.parametrize(("kind", "make"), [("arducopter", Sectors), ("px4_multicopter", Bins)])
def test_a_dead_sensor_gives_silence(kind, make):
    bench = parked(kind, sensor=make((9, 0, 1)))
    assert len(scans(bench, 1)) >= 8
    bench.autopilot.sensor.alive = False
    assert not scans(bench, 3)
    assert not scans(parked(kind), 1)


@pytest.mark.parametrize(("kind", "make"), [("arducopter", Sectors), ("px4_multicopter", Bins)])
def test_the_nodes_pass_a_tree_that_only_the_autopilots_sensor_sees(rig, kind, make):
    from node_rigs import add_guidance
    from sensor_msgs.msg import LaserScan

    autopilot = StandIn(kind)
    rig = rig(autopilot, proximity_view=math.tau, proximity_range=30.0)
    add_guidance(rig, {"margin": 2.0}, vehicle=kind, scan="autopilot_scan")
    sent = rig.watch(LaserScan, "autopilot_scan")
    commands = rig.watch(rig.cmd_vel.msg_type, "cmd_vel")
    rig.run(3)
    assert not commands
    north, east, _ = autopilot.body.position
    tree, places = (north + 35, east + 1), []
    autopilot.sensor = make((*tree, 2))
    rig.engage().run(14, lambda: places.append(tuple(autopilot.body.position[:2])))
    assert min(math.dist(place, tree) for place in places) > 2 + 1.5 and places[-1][0] > tree[0]
    assert sent[-1].header.frame_id == "base_link"
