"""Arbitrary messages in arbitrary order, and ever-new ids."""

import itertools
import math
import pickle
import struct

import numpy as np
import pytest
from geometry_msgs.msg import Point, Quaternion
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from node_messages import PLANE, Rig, cloud, goal, marker, markers, odom, path, wind, xyz
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Float64

from cavf_guidance import InputError
from cavf_guidance.drawing.scene import Scene, figures
from cavf_guidance.messages.clouds import FIELDS, read_cloud
from cavf_guidance.supervisor import health, marker_source

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SEEDED = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))

wild = st.sampled_from([math.nan, math.inf, -math.inf, 1e308, 1e9, -1e9, 1e-300, 0.0])
number = st.integers(0, 9).flatmap(lambda die: st.floats(-400, 400) if die else wild)
pair, triple = st.tuples(number, number), st.tuples(number, number, number)
angle = st.floats(-7, 7)
frame = st.sampled_from(["map"] * 6 + ["base_link"] * 3 + ["lidar", ""])
stamp = st.sampled_from([0.0] * 6 + [999.8, 1000.0, 1000.5, 3.0, 2e9, -5.0])
small = st.integers(0, 13)

raw_clouds = st.builds(
    PointCloud2,
    height=st.integers(0, 2),
    width=st.integers(0, 3) | st.just(2**32 - 1),
    point_step=small,
    row_step=st.just(0) | small,
    is_bigendian=st.booleans(),
    data=st.binary(max_size=40),
    fields=st.lists(st.builds(PointField, name=st.sampled_from(FIELDS), offset=small, datatype=small), max_size=5),
)
clouds = raw_clouds | st.builds(
    cloud,
    st.lists(st.tuples(*[number] * 7), max_size=4),
    stamp,
    frame,
    st.just("x y z radius vx vy id"),
    st.just("d" * 7),
)
marker_arrays = st.lists(
    st.builds(
        marker,
        st.integers(0, 2),
        triple,
        st.tuples(*[number.map(abs)] * 3),
        st.integers(0, 9),
        angle,
        frame,
        st.integers(-1, 2),
        action=st.sampled_from([0] * 7 + [1, 2, 3]),
        ns=st.sampled_from(["", "keep_in"]),
        frame_locked=st.booleans(),
        points=st.lists(triple.map(lambda values: xyz(Point, values)), max_size=5),
    ),
    max_size=3,
).map(lambda each: markers(*each))


@st.composite
def odometry(draw):
    message = odom(draw(stamp), draw(triple), draw(angle), draw(angle), draw(triple), draw(number))
    if not draw(st.integers(0, 5)):
        message.pose.pose.orientation = Quaternion(**{part: draw(number) for part in "xyzw"})
    return message


MESSAGES = {
    "odom": odometry(),
    "obstacles": clouds,
    "static_obstacles": clouds,
    "obstacle_markers": marker_arrays,
    "zones": marker_arrays,
    "wind": st.builds(wind, number, number, frame),
    "desired_course": st.builds(Float64, data=number),
    "goal_pose": st.builds(goal, number, number, frame),
    "route": st.builds(lambda points, name: path(*points, frame=name), st.lists(pair, max_size=3), frame),
}
events = st.tuples(
    st.sampled_from([0.0, 0.05, 0.05, 0.1, 0.1, 4.0, -2.0]),
    st.sampled_from(list(MESSAGES)).flatmap(lambda topic: st.fixed_dictionaries({topic: MESSAGES[topic]})),
)


@settings(SEEDED, max_examples=120)
@given(st.lists(events, min_size=3, max_size=10), st.sampled_from(["guarded", "paper"]))
def test_no_sequence_of_messages_raises_or_reaches_the_command(sequence, law):
    rig = Rig(config={**PLANE, "law": law}, height_band=300)
    assert rig.fly().command
    for after, message in sequence:
        tick = rig.tick(after, **{"odom": odom(), **message})
        health.values(rig.supervisor, tick, rig.now)
        if tick.command is None:
            assert tick.cause and "the law failed" not in tick.cause
        else:
            assert abs(tick.command.turn_rate) <= 0.34 and math.isfinite(
                tick.command.field_heading + tick.command.speed
            )
    if tick.command:
        view, here = rig.supervisor.guidance.view(), (tick.vehicle.x, tick.vehicle.y, 0.0)
        drawn = figures(Scene(tick, view, "map", here, tick.top_speed, [], [], rig.supervisor.zones))
        assert all(np.isfinite(figure.points).all() for figure in drawn)


@settings(SEEDED, max_examples=150)
@given(st.data())
def test_any_well_formed_layout_reads_as_struct_does(data):
    names = data.draw(st.permutations(["x", "y", "radius", "intensity"]))
    codes = data.draw(
        st.lists(st.sampled_from(["b", "xB", "hxx", "H", "xxxi", "I", "f", "dx"]), min_size=4, max_size=4)
    )
    rows = data.draw(st.lists(st.tuples(*[st.integers(0, 127)] * 4), min_size=1, max_size=4))
    message = cloud(rows, names=" ".join(names), layout="".join(codes), big=data.draw(st.booleans()))
    seen, sent = read_cloud(message, 1.0), dict(zip(names, np.transpose(rows).tolist(), strict=True))
    assert [*seen.positions[:, :2].T.tolist(), seen.radii.tolist()] == [sent["x"], sent["y"], sent["radius"]]
    message.data = message.data[: data.draw(st.integers(0, struct.calcsize("<" + "".join(codes)) * len(rows) - 1))]
    with pytest.raises(InputError, match="cut off"):
        read_cloud(message, 1.0)


def test_memory_stays_flat_under_ever_new_ids_names_and_faults(monkeypatch):
    monkeypatch.setattr(marker_source, "MAX_MARKERS", 30)  # to reach the limit soon
    monkeypatch.setattr("cavf_guidance.supervisor.poses.HISTORY", 30)
    rig, numbers, sizes = Rig(), itertools.count(), []
    for _ in range(2):
        for number in itertools.islice(numbers, 300):
            name = "".join(chr(97 + int(digit)) for digit in f"{number:04}")
            each = marker(number, (900, 0), ns=name), marker(number, life=1), marker(number, ns=name, action=9)
            sky = cloud([(500, 0, 5, number)], names="x y radius id")
            assert rig.fly(obstacles=sky, obstacle_markers=markers(*each), wind=wind(0, 0, name)).command
        rig.log.clear()
        sizes.append(
            len(pickle.dumps(rig.supervisor.inputs.__dict__ | {"_readers": None}))
            + len(pickle.dumps(rig.supervisor.guidance))
        )
    assert sizes[1] < 1.05 * sizes[0]
