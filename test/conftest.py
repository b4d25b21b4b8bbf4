"""Fixtures that several folders share."""

import contextlib
import importlib.util
import os

import pytest

from cavf_guidance.cli import main
from cavf_guidance.launching.isolation import private_domain

NEED_ROS = ("messages", "supervisor", "nodes", "launching")  # their tests use real messages
# Head-on into a disc, with traffic crossing behind it, in wind.
ENCOUNTER = """\
aircraft: {airspeed: 20, max_turn_rate: 0.35, turn_lag: 0.3, latency: 0.1}
distance: 420
wind: [1, 3]
guidance: {period: 0.2, margin: 5}
obstacles:
  - {position: [200, 4], radius: 20}
  - {position: [380, -200], radius: 10, velocity: [0, 7]}
"""


class _NeedsRos(pytest.Module):
    def collect(self):
        pytest.skip("ROS 2 is not installed", allow_module_level=True)


def pytest_pycollect_makemodule(module_path, parent):
    if module_path.parent.name in NEED_ROS and importlib.util.find_spec("rclpy") is None:
        return _NeedsRos.from_parent(parent, path=module_path)
    return None


@pytest.fixture(scope="session", autouse=True)
def ros_domain(tmp_path_factory):
    """Every test, and every process that one starts, keeps DDS on this host and in a domain of its own."""
    with private_domain() as environment, pytest.MonkeyPatch.context() as patch:
        for name in os.environ.keys() - environment.keys():
            patch.delenv(name)
        for name, value in {**environment, "ROS_LOG_DIR": str(tmp_path_factory.mktemp("ros_log"))}.items():
            patch.setenv(name, value)
        yield


@pytest.fixture
def probe(tmp_path):
    from node_probe import Probe

    with contextlib.ExitStack() as stack:
        yield Probe(stack, tmp_path)


@pytest.fixture(scope="session")
def encounter(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "encounter.yaml"
    path.write_text(ENCOUNTER)
    return path


@pytest.fixture(scope="session")
def encounter_bag(encounter, tmp_path_factory):
    pytest.importorskip("rosbags")
    path = tmp_path_factory.mktemp("bags") / "encounter"
    assert main(["simulate", str(encounter), "--bag", str(path)]) == 0
    return path


@pytest.fixture
def cavf(capsys):
    """Runs the command, which must exit with `status`, and gives what it printed."""

    def run(*words, status=0):
        capsys.readouterr()
        code = main([str(word) for word in words])
        printed = capsys.readouterr()
        assert code == status, printed.err
        if status != 2:
            return printed.out
        assert printed.err.count("\n") == 1 and not printed.out
        return printed.err

    return run


@pytest.fixture(scope="session")
def past_a_wall(tmp_path_factory):
    """A short flight on scans, with a wall 3 m to its left."""
    path = tmp_path_factory.mktemp("scans") / "past_a_wall.yaml"
    path.write_text(
        "aircraft: {airspeed: 4, min_speed: 0, max_acceleration: 2, max_turn_rate: 1.5}\n"
        "distance: 20\nguidance: {period: 0.2, margin: 0.8}\n"
        "sensor: {beams: 180, range: 9}\nwalls: [{points: [[0, 3], [30, 3]]}]\n"
    )
    return path


@pytest.fixture(scope="session")
def over_a_wall(tmp_path_factory):
    """A short flight on clouds, over a wall that reaches to its height."""
    path = tmp_path_factory.mktemp("clouds") / "over_a_wall.yaml"
    path.write_text(
        "aircraft: {airspeed: 3, min_speed: 0, max_acceleration: 2, max_turn_rate: 1.5, max_climb_rate: 2, height: 3}\n"
        "route: [[14, 0, 5]]\nguidance: {period: 0.1, margin: 1, floor: 1, ceiling: 12}\n"
        "lidar: {range: 15, lowest: -30 deg}\nground: {}\nboxes: [{centre: [8, 0, 1.5], size: [1, 40, 3]}]\n"
    )
    return path


@pytest.fixture(scope="session")
def traffic_ahead(tmp_path_factory):
    """A short flight at 100 m, head-on to an aircraft at 125 m whose volume reaches down to 85 m."""
    path = tmp_path_factory.mktemp("heights") / "traffic_ahead.yaml"
    path.write_text(
        "aircraft: {airspeed: 20, max_turn_rate: 0.3, height: 100, max_climb_rate: 4}\n"
        "distance: 800\nsensor: {period: 1, delay: 1}\nguidance: {period: 0.5, margin: 2, floor: 40, ceiling: 110}\n"
        "obstacles:\n"
        "  - {position: [1300, 0], velocity: [-40, 0], radius: 200, height: 125, half_height: 40, solid: false}\n"
    )
    return path
