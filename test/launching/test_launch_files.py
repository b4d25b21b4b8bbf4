"""The launch files under the real `ros2 launch`, in a built and sourced workspace."""

import json
import os
import shutil
import signal

import pytest
from depth_sensors import camera_info, depth_image, depths
from geometry_msgs.msg import TwistStamped
from node_messages import cloud, odom
from range_sensors import laser, lidar, posed, raw_cloud, sweep
from rcl_interfaces.srv import GetParameters
from std_msgs.msg import String

pytest.importorskip("launch_ros", reason="launch_ros is not installed")


@pytest.fixture
def launch(probe):
    from ament_index_python import get_packages_with_prefixes

    if not shutil.which("ros2") or "cavf_guidance" not in get_packages_with_prefixes():
        pytest.skip("the package is not in a sourced workspace; use colcon test")
    return lambda name, *arguments: probe.run(
        "ros2", "launch", "cavf_guidance", f"{name}.launch.py", f"namespace:={probe.namespace}", *arguments
    )


def stop(process):
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does, so that each node gets it twice
    assert process.wait(90) == 0
    assert "Traceback" not in process.log() and "process has died" not in process.log()


def test_the_simulation_flies_to_its_end(probe, launch):
    outcomes = probe.listen(String, "outcome", probe.LATCHED)
    process = launch("simulation", "scenario:=fixed_wing", "real_time_factor:=100")
    assert json.loads(probe.until(lambda: outcomes)[0].data)["outcome"] == "arrived"
    stop(process)


def test_the_guidance_takes_a_parameter_file_and_other_topics(probe, launch):
    commands = probe.listen(TwistStamped, "steer")
    process = launch("guidance", "params_file:=multicopter", "odom:=ekf", "obstacles:=lidar", "cmd_vel:=steer")
    probe.until(lambda: commands, ekf=odom(twist=(4, 0)), lidar=cloud([(12, 0.5, 2)]))
    assert commands[0].twist.linear.x == 5 and commands[0].twist.angular.z < 0
    stop(process)


@pytest.mark.parametrize("arguments", [("guidance", "params_file:=nowhere.yaml"), ("simulation", "scenario:=nowhere")])
def test_a_missing_file_starts_nothing(launch, arguments):
    process = launch(*arguments)
    assert process.wait(90) != 0
    assert "nowhere" in process.log() and "process started" not in process.log()


@pytest.mark.parametrize("name", ["guidance", "simulation"])
def test_a_missing_rviz_leaves_no_node_running(launch, name):
    if shutil.which("rviz2"):
        pytest.skip("RViz is installed")
    process = launch(name, "rviz:=true")
    assert process.wait(90) != 0 and "rviz2" in process.log()
    assert "process started" not in process.log()
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@pytest.mark.parametrize("name", ["guidance", "simulation", "autopilot", "mavros"])
@pytest.mark.parametrize("argument", ["params", "config"])
def test_an_unknown_argument_starts_nothing(launch, name, argument):
    process = launch(name, f"{argument}:=multicopter")
    assert process.wait(90) != 0
    assert f"unknown launch argument '{argument}'" in process.log() and "process started" not in process.log()


def test_take_over_reaches_the_bridge_and_is_refused_through_mavros(probe, launch):
    process = launch("autopilot", "take_over:=true", "connection:=udpin:127.0.0.1:24873")
    client = probe.node.create_client(GetParameters, "mavlink_bridge_node/get_parameters")
    probe.until(lambda: client.service_is_ready() and "law" in probe.health and "listening" in process.log())
    answer = client.call_async(GetParameters.Request(names=["take_over"]))
    probe.until(answer.done)
    assert answer.result().values[0].bool_value
    stop(process)
    process = launch("mavros", "take_over:=true")
    assert process.wait(90) != 0
    assert "not available through MAVROS" in process.log() and "process started" not in process.log()


PARENT = """<launch>
  <arg name="params" default="its own"/>
  <let name="missions" value="its own too"/>
  <set_parameter name="odom_timeout" value="7.0"/>
  <include file="$(find-pkg-share cavf_guidance)/launch/{name}.launch.py">
    <arg name="{argument}" value="{file}"/>
    <arg name="fcu_url" value="for another file"/>
  </include>
</launch>
"""


@pytest.fixture
def parent(probe, launch, tmp_path):
    def parent(name, argument, *more):
        file = tmp_path / "mine.yaml"
        file.write_text(
            "/**:\n  ros__parameters: {margin: 40.0, use_sim_time: true, connection: 'udpin:127.0.0.1:24871'}\n"
        )
        (tmp_path / "parent.launch.xml").write_text(PARENT.format(name=name, argument=argument, file=file))
        return probe.run("ros2", "launch", "parent.launch.xml", f"namespace:={probe.namespace}", "params:=x", *more)

    return parent


@pytest.mark.parametrize(
    ("name", "more", "simulated"),
    [("autopilot", (), True), ("guidance", (), True), ("guidance", ("use_sim_time:=false",), False)],
)
def test_under_a_parent_launch_the_users_file_wins_but_for_an_argument(probe, parent, name, more, simulated):
    process = parent(name, "params_file", *more)
    client = probe.node.create_client(GetParameters, "guidance_node/get_parameters")
    probe.until(lambda: client.service_is_ready() and "law" in probe.health)
    answer = client.call_async(GetParameters.Request(names=["margin", "odom_timeout", "use_sim_time"]))
    probe.until(answer.done)
    margin, timeout, clock = answer.result().values
    assert (margin.double_value, timeout.double_value, clock.bool_value) == (40, 7, simulated)
    stop(process)


def test_a_slip_in_what_a_parent_passes_is_refused(parent):
    process = parent("guidance", "param_file")
    assert process.wait(90) != 0 and "did you mean 'params_file'" in process.log()


@pytest.mark.parametrize("name", ["guidance", "autopilot", "mavros"])
def test_lasers_and_a_raw_cloud_take_one_argument_each(probe, launch, name):
    link = ["connection:=udpin:127.0.0.1:24872"] if name == "autopilot" else []
    process = launch(name, "params_file:=multicopter", "scan:=front,rear", "points:=depth", *link)
    scan, ages = laser(sweep()), ("front_age", "rear_age", "points_scan_age")
    messages = {"odom": posed(), "front": scan, "rear": scan, "depth": raw_cloud(lidar())}
    probe.until(lambda: all(probe.health.get(age, "never") != "never" for age in ages), **messages)
    assert "obstacles_age" not in probe.health and "unknown parameter" not in process.log()
    stop(process)


def test_the_heights_are_arguments(probe, launch):
    process = launch("guidance", "params_file:=px4_fixed_wing", "max_climb_rate:=3", "floor:=0", "ceiling:=120")
    probe.until(lambda: probe.health.get("ceiling") == "120.0" and probe.health["floor"] == "0.0")
    stop(process)


@pytest.mark.parametrize("command", [["cavf"], ["ros2", "run", "cavf_guidance", "cavf"]], ids=" ".join)
@pytest.mark.usefixtures("launch")
def test_cavf_runs_in_a_sourced_workspace(probe, command):
    if command == ["cavf"]:
        pytest.importorskip("colcon_metadata", reason="without colcon-metadata, colcon does not read colcon.pkg")
    process = probe.run(*command, "simulate", "--list")
    assert process.wait(90) == 0 and "helicopter" in process.log()


@pytest.mark.parametrize("name", ["guidance", "mavros"])
def test_a_cloud_and_a_depth_image_take_one_argument_each(probe, launch, name):
    sensors = "cloud:=lidar", "depth:=front/depth", "mounting:=0,0,0.1,0,0,0,0.1,0,0,0,0,0"
    process = launch(name, "params_file:=multicopter_3d", "use_yaws:=true", *sensors)
    messages = {"lidar": raw_cloud(lidar(), frame="lidar"), "front/depth": depth_image(depths())}
    messages |= {"odom": posed(), "front/camera_info": camera_info()}
    probe.until(lambda: {"lidar_view", "front/depth_view"} <= probe.health.keys(), **messages)
    assert "obstacles_age" not in probe.health and "unknown parameter" not in process.log()
    stop(process)
