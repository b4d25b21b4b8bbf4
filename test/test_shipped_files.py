"""The shipped parameter files, the RViz configuration, the docs and the package's lists agree with the code."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from cavf_guidance import GuidanceConfig, InputError
from cavf_guidance.core.parameters import build, declared, markdown_table
from cavf_guidance.files.shipped import parameter_file
from cavf_guidance.launching.rviz import rviz_file
from cavf_guidance.launching.simulation import SimulatorSettings, guidance_parameters
from cavf_guidance.sim.scenario_file import load_scenario, shipped_scenarios
from cavf_guidance.supervisor.points import PointsSettings
from cavf_guidance.supervisor.settings import NodeSettings
from cavf_guidance.supervisor.states import State
from cavf_guidance.supervisor.supervisor import Supervisor

ROOT = Path(__file__).parents[1]


def split(values):
    ours = {name: value for name, value in values.items() if name in declared(GuidanceConfig)}
    return build(GuidanceConfig, ours), build(NodeSettings, {n: v for n, v in values.items() if n not in ours})


@pytest.mark.parametrize(
    ("name", "turn_limit"), [("fixed_wing", 0.343), ("multicopter", 1.132), ("multicopter_3d", 1.5)]
)
def test_an_airframe_file_is_valid_and_declares_its_turn_limit(name, turn_limit):
    config, _ = split(yaml.safe_load(parameter_file(name).read_text())["/**"]["ros__parameters"])
    assert config.turn_limit(config.cruise_speed) == pytest.approx(turn_limit, abs=1e-3)


def test_a_missing_parameter_file_is_refused():
    with pytest.raises(InputError, match="fixed_wing, multicopter"):
        parameter_file("fixedwing")


@pytest.mark.parametrize("name", shipped_scenarios())
def test_the_node_is_configured_as_the_scenario_says(name):
    scenario = load_scenario(name)
    assert split(guidance_parameters(scenario))[0] == scenario.guidance_config()


def test_rviz_opens_on_the_whole_flight():
    manager = yaml.safe_load(Path(rviz_file("odom", load_scenario("fixed_wing"))).read_text())["Visualization Manager"]
    view = manager["Views"]["Current"]
    assert (manager["Global Options"]["Fixed Frame"], view["X"]) == ("odom", 440) and 500 < 880 * view["Scale"] < 1100
    topics = {part["Topic"]["Value"] for part in manager["Displays"] + manager["Tools"] if "Topic" in part}
    assert topics == {"markers", "simulator_markers", "scan", "goal_pose", "clicked_point"}


@pytest.mark.parametrize("cls", [GuidanceConfig, NodeSettings, PointsSettings, SimulatorSettings])
def test_the_docs_have_the_present_parameters(cls):
    table = markdown_table(cls)
    assert table in (ROOT / "docs" / "ros-parameters.md").read_text(encoding="utf-8"), f"it should be:\n{table}"


def test_the_docs_name_every_input_and_state():
    page = (ROOT / "docs" / "ros.md").read_text(encoding="utf-8")
    names = [*Supervisor(GuidanceConfig(), NodeSettings()).inputs.topics, *map(str, State)]
    assert [name for name in names if f"`{name}`" not in page] == []


def test_package_xml_lists_every_ros_package_that_is_imported():
    source = "".join(
        path.read_text(encoding="utf-8")
        for folder in ("cavf_guidance/nodes", "launch")
        for path in (ROOT / folder).glob("*.py")
        if "mavros" not in path.name
    )
    imported = set(re.findall(r"(?:from|import) (\w+_msgs|rcl\w+|launch|launch_ros|tf2_ros|ament\w+)\b", source))
    listed = set(re.findall(r"<exec_depend>(\w+?)(?:_py)?<", (ROOT / "package.xml").read_text()))
    assert "rclpy" in imported and imported <= listed


@pytest.mark.parametrize("node", ["guidance", "simulator", "mavlink_bridge", "mavros_adapter"])
def test_a_node_without_ros_says_so(node):
    module = f"cavf_guidance.nodes.{node}"
    start = f"import runpy, sys; sys.modules['rclpy'] = None; runpy.run_module('{module}', run_name='__main__')"
    result = subprocess.run([sys.executable, "-c", start], capture_output=True, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1) and "ROS 2" in result.stderr
