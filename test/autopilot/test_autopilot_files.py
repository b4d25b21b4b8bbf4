"""The launch arguments, the parameter files and the page on autopilots agree with the code."""

import math
import re
from pathlib import Path

import pytest
import yaml

from cavf_guidance import GuidanceConfig, InputError
from cavf_guidance.autopilot.arbiter import State
from cavf_guidance.autopilot.config import AdapterConfig, BridgeConfig
from cavf_guidance.autopilot.vehicles import FALLBACK_MODES
from cavf_guidance.core.parameters import build, declared, markdown_table
from cavf_guidance.launching.arguments import check_names
from cavf_guidance.launching.autopilot import ARGUMENTS, VEHICLES, guidance_parameters, parameter_files
from cavf_guidance.supervisor.settings import NodeSettings

ROOT = Path(__file__).parents[2]
IN_CHARGE = (ROOT / "docs" / "pilot-in-charge.md").read_text(encoding="utf-8")
PAGE = (ROOT / "docs" / "autopilots.md").read_text(encoding="utf-8")


def arguments(**given):
    return {**{name: default for name, (default, _) in ARGUMENTS.items()}, **given}


@pytest.mark.parametrize("vehicle", VEHICLES)
def test_each_file_plans_only_turns_that_the_bridge_will_ask_for(vehicle):
    (path,) = parameter_files(arguments(vehicle=vehicle))
    nodes = {name: node["ros__parameters"] for name, node in yaml.safe_load(path.read_text()).items()}
    values = nodes.pop("/**/guidance_node")
    build(NodeSettings, {name: values.pop(name) for name in declared(NodeSettings) if name in values})
    config, bridge = build(GuidanceConfig, values), build(BridgeConfig, nodes.pop("/**/mavlink_bridge_node", {}))
    assert build(AdapterConfig, nodes.pop("/**/mavros_adapter_node", {})).turn_gain == bridge.turn_gain
    assert nodes == {}
    speed = {"any": 22, "arduplane": 22, "px4_fixed_wing": 15}.get(vehicle, config.cruise_speed)
    assert 0 < math.atan(speed * config.turn_limit(speed) / bridge.turn_gain / 9.81) < bridge.bank_limit


def test_sensors_are_required_beside_the_bridges_own_topic():
    assert guidance_parameters(arguments(sensor="lidar, radar"), ["own"]) == {
        "obstacle_topics": ["lidar", "radar", "own"]
    }
    assert guidance_parameters(arguments(), []) == {}  # the adapter's cloud is among the guidance's defaults


def test_the_launch_never_replaces_the_sensors_in_a_users_file(tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text("/**:\n  ros__parameters:\n    # obstacle_topics: [old]\n    margin: 3\n")
    assert parameter_files(arguments(params_file=str(file)))[-1] == file
    assert guidance_parameters(arguments(params_file=str(file)), ["own"])["obstacle_topics"] == ["own"]
    file.write_text("/**:\n  ros__parameters:\n    obstacle_topics: [lidar]\n")
    with pytest.raises(InputError, match="name them with sensor:="):
        guidance_parameters(arguments(params_file=str(file)), ["own"])


def test_a_planes_least_speed_is_not_held_against_the_multicopters_cruise_beneath_it(tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text("/**:\n  ros__parameters:\n    min_speed: 15\n")
    assert guidance_parameters(arguments(params_file=str(file))) == {"cruise_speed": 0.0}
    file.write_text("/**:\n  ros__parameters:\n    min_speed: 15\n    cruise_speed: 20\n")
    assert guidance_parameters(arguments(params_file=str(file))) == {}


@pytest.mark.parametrize(
    ("written", "wanted"), [("1.5e1", {"cruise_speed": 0.0}), (".9", {}), ("auto", {}), ("[15]", {})]
)
def test_a_least_speed_is_read_as_the_node_reads_it(tmp_path, written, wanted):
    file = tmp_path / "mine.yaml"
    file.write_text(f"/**:\n  ros__parameters:\n    min_speed: {written}\n")
    assert guidance_parameters(arguments(params_file=str(file))) == wanted


def test_another_aircrafts_section_of_a_file_plays_no_part(tmp_path):
    file = tmp_path / "fleet.yaml"
    file.write_text("/fleet/plane/guidance_node:\n  ros__parameters: {min_speed: 15, scan_topics: [nose]}\n")
    given = {**arguments(params_file=str(file), namespace="copter", scan="lidar"), "ros_namespace": "fleet"}
    assert guidance_parameters(given) == {"scan_topics": ["lidar"]}
    assert guidance_parameters({**given, "namespace": "plane", "scan": ""}) == {"cruise_speed": 0.0}
    with pytest.raises(InputError, match="name them with scan:="):
        guidance_parameters({**given, "namespace": "plane"})


@pytest.mark.parametrize(
    ("given", "cause"), [({"vehicle": "ardupane"}, "'arduplane'"), ({"params_file": "no.yaml"}, "no.yaml")]
)
def test_a_wrong_argument_is_named(given, cause):
    with pytest.raises(InputError, match=cause):
        parameter_files(arguments(**given))


def test_a_misspelt_argument_is_refused_and_another_files_is_not():
    check_names(["sensor", "use_sim_time", "fcu_url"], ARGUMENTS)
    with pytest.raises(InputError, match="did you mean 'sensor'"):
        check_names(["sensors"], ARGUMENTS)


def test_the_page_has_the_present_parameters():
    assert markdown_table(BridgeConfig) in PAGE, f"it should be:\n{markdown_table(BridgeConfig)}"


def test_the_page_names_every_argument_state_and_mode():
    modes = {mode for modes in FALLBACK_MODES.values() for mode in modes}
    names = [*ARGUMENTS, *VEHICLES, *declared(AdapterConfig), *modes, *(state.value for state in State)]
    assert [name for name in names if f"`{name}`" not in PAGE + IN_CHARGE] == []


def test_the_pages_links_lead_somewhere():
    links = re.findall(r"\]\(([^)#]+)", PAGE)
    assert links and [link for link in links if not (ROOT / "docs" / link).exists()] == []
