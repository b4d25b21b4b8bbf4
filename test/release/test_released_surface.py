"""Programs written against a release keep working, and what was stored with it opens.

Each folder here is named for a release's commit and was written by that release. Never edit one: add to the code.
"""

import importlib
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import surface
import yaml

from cavf_guidance.sim.scenario_file import load_scenario, scenario_text

ROOT = Path(__file__).parents[2]
CORRECTED = {
    "/guidance_node/parameters/desired_course: 0.0 is now auto",  # it sent an aircraft with no task east
    "/mavlink_bridge_node/parameters/traffic_radius: 150.0 is now 609.6",  # it was inside a near mid-air collision
    "/mavlink_bridge_node/parameters/traffic_band: 150.0 is now 76.2",
}
# Internal modules whose mechanisms were replaced. No release's docs named them as public.
DELETED = re.compile(
    r"cavf_guidance\.core\.(escape|manoeuvres|motion|perception\.batch"
    r"|guarded\.(escapes|guard|manoeuvres|permit|pursuit|reserve|way_out))"
)
# What each release itself read from its files: the parameter file's airspeed, and the least clearance in the bag.
# Last, how near to its recorded turn rates today's law steers. Wrong parameters would be further off.
READ = {"16f67c1": (18, 160.06, 0.01), "8f4ab08": (4, 4.35, 0.1)}


@pytest.fixture(
    params=sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json")), ids=lambda p: p.name
)
def stored(request):
    return request.param


@pytest.fixture
def released(stored):
    return json.loads((stored / "surface.json").read_text())


def lost(then, now, place=""):
    """What was there and is now missing or different, and arguments that are now required."""
    if not isinstance(then, dict) or not isinstance(now, dict):
        return [] if then == now else [f"{place}: {then} is now {now}"]
    required = [f"{place}/{key} is new and required" for key in now.keys() - then.keys() if now[key] == "required"]
    return required + [loss for key in then for loss in lost(then[key], now.get(key), f"{place}/{key}")]


def test_a_loss_is_noticed_and_an_addition_is_not_one():
    then = {"f": {"0: a": "required", "1: b": "1"}}
    assert lost(then, {"f": {**then["f"], "c": "0"}, "g": {}}) == []
    assert len(lost(then, {"f": {"0: a": "required", "1: c": "required", "2: b": "1"}})) == 2


def test_every_module_imports_under_its_released_name(released):
    pytest.importorskip("rclpy")
    pytest.importorskip("pymavlink")
    pytest.importorskip("rosbags")
    assert all(importlib.import_module(name) for name in released["modules"] if not DELETED.fullmatch(name))


def test_an_old_name_is_the_module_itself_with_the_names_that_it_had():
    script = (
        "import cavf_guidance.core.zones, cavf_guidance.core.world.zones as new\n"
        "from cavf_guidance.autopilot.helm import Helm\n"
        "from cavf_guidance.core.guarded import GuardedLaw\n"
        "from cavf_guidance.core.paper import paper_gain\n"
        "from cavf_guidance.nodes import supervisor\n"
        "from cavf_guidance.nodes.odometry import read_odometry\n"
        "print(cavf_guidance.core.zones is new, Helm.__name__, supervisor.Supervisor.__module__)"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert printed.stdout == "True Arbiter cavf_guidance.supervisor.supervisor\n", printed.stderr
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("cavf_guidance.core.never_there")


def test_exported_and_documented_names_keep_their_members_and_arguments(released):
    assert lost(released["python"], surface.python()) == []


def test_every_import_in_the_docs_is_held():
    text = "".join(page.read_text() for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")))
    imports = re.findall(r"^from (cavf_guidance\S*) import (.*)", text, re.MULTILINE)
    assert imports and all(set(names.split(", ")) <= set(surface.DOCUMENTED[module]) for module, names in imports)


def test_the_docs_say_what_is_public():
    page = (ROOT / "docs/python.md").read_text().partition("## What is public")[2]
    assert [
        name for item in surface.DOCUMENTED.items() for name in (item[0], *item[1]) if f"`{name}`" not in page
    ] == []


def test_flags_stay(released):
    assert lost(released["flags"], surface.flags()) == []


def test_json_keys_and_csv_columns_stay(released, stored):
    pytest.importorskip("rosbags")
    assert lost(released["outputs"], surface.outputs(stored)) == []


def test_topics_and_parameters_stay(released):
    pytest.importorskip("rclpy")
    pytest.importorskip("pymavlink")
    assert set(lost(released["ros"], surface.ros())) <= CORRECTED


def test_the_executables_stay():
    scripts = dict(re.findall(r'"(\w+) = \{NAME\}(\S+)"', (ROOT / "setup.py").read_text()))
    for name in ("cavf", "guidance_node", "simulator_node", "mavlink_bridge_node", "mavros_adapter_node"):
        module, function = scripts[name].split(":")
        assert callable(getattr(importlib.import_module(f"cavf_guidance{module}"), function))


def test_a_stored_scenario_opens_whole_and_flies(stored):
    file = stored / "scenario.yaml"
    assert lost(yaml.safe_load(file.read_text()), yaml.safe_load(scenario_text(load_scenario(file)))) == []
    result = surface.printed("simulate", file)
    assert (result["outcome"], result["waypoints_reached"]) == ("arrived", 2)


def test_a_stored_parameter_file_opens_whole_in_the_nodes(stored):
    rclpy = pytest.importorskip("rclpy")
    pytest.importorskip("pymavlink")
    from cavf_guidance.nodes.guidance import GuidanceNode
    from cavf_guidance.nodes.mavlink_bridge import MavlinkBridge

    file, context = stored / "parameters.yaml", rclpy.Context()
    context.init(args=["--ros-args", "--params-file", str(file)])
    for kind in (GuidanceNode, MavlinkBridge):
        node = kind(context=context)
        values = {name: parameter.value for name, parameter in node.get_parameters_by_prefix("").items()}
        assert lost(yaml.safe_load(file.read_text())[f"/{node.get_name()}"]["ros__parameters"], values) == []
        node.destroy_node()
    context.try_shutdown()


def test_a_stored_parameter_file_opens_on_the_command_line(stored):
    result = surface.printed("simulate", stored / "scenario.yaml", "--params", stored / "parameters.yaml")
    assert (result["airspeed"], result["outcome"]) == (READ[stored.name][0], "arrived")


def test_a_stored_bag_replays_with_its_own_parameters(stored):
    pytest.importorskip("rosbags")
    result = surface.printed("replay", stored / "bag")
    assert (result["duration"], result["warnings"], result["time_without_command"]) == (1, [], {})
    assert result["min_clearance"] == pytest.approx(READ[stored.name][1], abs=0.01)
    assert result["max_command_difference"] < READ[stored.name][2]
