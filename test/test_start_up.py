"""What the launch files decide, without `launch`: arguments, the order of parameters, and isolation."""

import os
from pathlib import Path

import pytest
import yaml

from cavf_guidance import InputError
from cavf_guidance.files.shipped import config_folder
from cavf_guidance.launching.arguments import check_names
from cavf_guidance.launching.autopilot import ARGUMENTS, guidance_parameters
from cavf_guidance.launching.isolation import PROFILES, private_domain, simulation_environment, terminal_command
from cavf_guidance.launching.node_parameters import full_name, merged_file

VEHICLE = config_folder() / "autopilots" / "any.yaml"  # with a margin of 10 m and a period of 0.1 s
KNOWN = ("params_file", "sensor", "odom", "mission")
NODE = "/uav1/guidance_node"


@pytest.mark.parametrize("name", ["params", "param_file", "PARAMS_FILE", "sensro", "missions"])
def test_a_slip_is_refused_even_in_an_included_file(name):
    with pytest.raises(InputError, match=f"unknown launch argument '{name}'"):
        check_names([name], KNOWN)


def test_an_unlike_name_is_refused_only_where_no_other_file_could_want_it():
    check_names(["config", "odom_frame", "fcu_url", "m"], KNOWN)
    check_names(["odom", "launch-prefix"], KNOWN, alone=True)
    with pytest.raises(InputError, match="'config'"):
        check_names(["config"], KNOWN, alone=True)


@pytest.mark.parametrize(
    ("pushed", "namespace", "name"), [("", "", "/n"), ("/a", "b", "/a/b/n"), ("/a", "/b/", "/b/n")]
)
def test_a_node_is_named_within_a_parents_namespace_unless_its_own_is_absolute(pushed, namespace, name):
    assert full_name(pushed, namespace, "n") == name


@pytest.fixture
def merged(tmp_path):
    def merged(text, **values):
        (tmp_path / "mine.yaml").write_text(text)
        return merged_file(NODE, [VEHICLE, tmp_path / "mine.yaml"], values)

    return merged


@pytest.mark.parametrize(
    ("section", "kept"),
    [("/**", {"ground_height", "margn"}), ("/**/points_node", {"ground_height", "margn", "margin"})],
)
def test_a_section_for_all_nodes_gives_none_the_parameters_of_another(tmp_path, section, kept):
    (tmp_path / "mine.yaml").write_text(f"{section}: {{ros__parameters: {{ground_height: 1, margin: 2, margn: 3}}}}")
    written = yaml.safe_load(Path(merged_file("/points_node", [tmp_path / "mine.yaml"], {})).read_text())
    assert written["/points_node"]["ros__parameters"].keys() == kept


@pytest.mark.parametrize(
    ("section", "margin"),
    [
        *(
            (section, 40)
            for section in ("/**", "/**/guidance_node", "/*/guidance_node", "/uav1/*", "uav1/guidance_node")
        ),
        *((section, 10) for section in ("/guidance_node", "/uav2/**", "/*", "/**/mavlink_bridge_node")),
    ],
)
def test_the_users_file_wins_over_the_vehicles_wherever_it_names_the_node(merged, section, margin):
    file = merged(f"{section}:\n  ros__parameters:\n    margin: 40\n")
    values = yaml.safe_load(Path(file).read_text())[NODE]["ros__parameters"]
    assert (values["margin"], values["period"]) == (margin, 0.1)


def as_ros_reads(*arguments):
    rclpy = pytest.importorskip("rclpy")
    context = rclpy.Context()
    rclpy.init(args=["--ros-args", *arguments], context=context)
    try:
        options = {"namespace": "uav1", "automatically_declare_parameters_from_overrides": True}
        node = rclpy.create_node("guidance_node", context=context, **options)
        values = {name: parameter.value for name, parameter in node.get_parameters_by_prefix("").items()}
        node.destroy_node()
        return values
    finally:
        context.try_shutdown()


def test_under_a_parent_that_sets_a_parameter_arguments_win_and_then_the_users_file(merged):
    file = merged("/**:\n  ros__parameters: {margin: 40, mission: old.plan}\n", mission="10")
    values = as_ros_reads("-p", "use_sim_time:=true", "--params-file", file)
    assert [values[name] for name in ("margin", "mission", "period", "use_sim_time")] == [40, "10", 0.1, True]


def test_merging_changes_nothing_in_how_ros_reads_a_file(tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "/**:\n  ros__parameters:\n    a: 1e3\n    b: '5'\n    c: [1.0, 2.5]\n    d: 30 deg\n    e: .inf\n    f: 1\n"
        "uav1:\n  guidance_node:\n    ros__parameters:\n      f: 2\n      g: {h: yes}\n      i:\n      - Höhe\n"
        "/**:\n  ros__parameters:\n    f: 3\n    j: ''\n",
        encoding="utf-8",
    )
    direct = as_ros_reads("--params-file", str(tmp_path / "mine.yaml"))
    assert (
        direct["a"] == 1000 and as_ros_reads("--params-file", merged_file(NODE, [tmp_path / "mine.yaml"], {})) == direct
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [("margin: 40\n", "line 1: a parameter must stand under"), ("a: [1\nb: 2", "line 2: not valid YAML")],
)
def test_a_file_that_ros_could_not_read_is_refused_with_its_line(merged, text, cause):
    with pytest.raises(InputError, match=f"mine.yaml, {cause}"):
        merged(text)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ROS_STATIC_PEERS", "127.0.0.2"),
        ("ROS_DISCOVERY_SERVER", "127.0.0.2:11811"),
        ("ROS2_EASY_MODE", "127.0.0.2"),
        ("FASTDDS_DEFAULT_PROFILES_FILE", "aircraft.xml"),
        ("CYCLONEDDS_URI", "aircraft.xml"),
        ("RMW_IMPLEMENTATION", "rmw_zenoh_cpp"),
    ],
)
def test_on_a_host_that_is_linked_to_an_aircraft_demo_and_simulation_leave_link_and_domain(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with private_domain() as demo:
        assert name not in demo and demo["ROS_DOMAIN_ID"] != os.environ["ROS_DOMAIN_ID"]
    with monkeypatch.context() as patch:
        releases = []
        patch.setattr("atexit.register", releases.append)  # or each case would hold a domain to the end of the run
        simulation = simulation_environment()
    releases.pop()()
    assert name not in simulation and simulation["ROS_DOMAIN_ID"] != os.environ["ROS_DOMAIN_ID"]
    assert terminal_command(simulation).startswith(f"unset {name}; export ROS_DOMAIN_ID={simulation['ROS_DOMAIN_ID']} ")


def test_otherwise_a_simulation_keeps_the_users_domain_and_ignores_other_hosts(monkeypatch):
    monkeypatch.delenv("RMW_IMPLEMENTATION", raising=False)
    for _ in range(2):  # a second one in the same launch inherits the first's environment
        environment = simulation_environment()
        assert environment["ROS_DOMAIN_ID"] == os.environ["ROS_DOMAIN_ID"]
        for name in PROFILES:
            assert "FILTER_DIFFERENT_HOST" in Path(environment[name]).read_text()
            monkeypatch.setenv(name, environment[name])


def test_the_arguments_for_three_dimensions_become_parameters():
    given = {name: default for name, (default, _) in ARGUMENTS.items()}
    given |= {"cloud": "top, side", "depth": "/front/depth", "mounting": "[0.1, 0, 0, 0, 0, 0]", "use_heights": "True"}
    topics = {"cloud_topics": ["top", "side"], "depth_topics": ["/front/depth"]}
    assert guidance_parameters(given) == {**topics, "mounting": [0.1, 0, 0, 0, 0, 0], "use_heights": True}
    for name, text in (("mounting", "0,0,0"), ("mounting", "0," * 11 + "0"), ("cloud", "a,"), ("use_heights", "yes")):
        with pytest.raises(InputError, match=f"{name} must be"):
            guidance_parameters(given | {name: text})
