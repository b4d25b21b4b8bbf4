"""A node that cannot start says why in one line, however far its constructor had come."""

import re

import pytest
from std_msgs.msg import Float64


@pytest.mark.parametrize(
    ("node", "parameter", "words"),
    [
        ("guidance", "use_sim_time:=5", "use_sim_time"),
        ("points", "mounting:=[1.0]", "mounting"),
        ("simulator", "scenario:=none.yaml", "none.yaml"),
        ("mavlink_bridge", "connection:=nowhere", "nowhere"),
        ("mavros_adapter", "turn_gian:=1.0", "mavros_msgs|turn_gain"),
    ],
)
def test_a_half_built_node_leaves_no_traceback(probe, node, parameter, words):
    process = probe.start(node, parameter)
    assert process.wait(90) == 2
    (line,) = process.log().splitlines()
    assert line.startswith("error: ") and re.search(words, line)


def test_an_angle_that_looks_like_degrees_is_warned_of_as_a_parameter_and_on_a_topic(probe):
    node = probe.start("guidance", "max_turn_rate:=60")
    probe.until(lambda: "for degrees write '60 deg/s'" in node.log())
    probe.until(lambda: "desired_course is 90 rad" in node.log(), desired_course=Float64(data=90.0))
