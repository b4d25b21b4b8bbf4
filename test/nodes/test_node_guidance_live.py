"""The guidance node on real rclpy and DDS."""

import itertools
import math
import signal

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import TransformStamped, Twist, TwistStamped
from node_messages import PLANE, cloud, goal, header, marker, markers, odom, path
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, Float64
from visualization_msgs.msg import Marker, MarkerArray

from cavf_guidance import GuidanceConfig
from cavf_guidance.nodes.guidance import GuidanceNode

CLEAR = {"odom": odom(), "obstacles": cloud()}
PATIENT = {**PLANE, "odom_timeout": 60, "obstacle_timeout": 600}  # so that a busy machine is no fault


def test_it_waits_and_then_turns_away_from_an_obstacle_ahead(probe):
    probe.add(GuidanceNode, **PATIENT, cruise_speed=22)
    commands, headings = probe.listen(TwistStamped, "cmd_vel"), probe.listen(Float64, "field_heading")
    probe.say(qos_profile_sensor_data, odom=odom())
    probe.until_state("waiting_for_obstacles", odom=odom())
    assert not commands and probe.health["cause"] == f"waiting for {probe.namespace}/obstacles"
    probe.until(lambda: commands and headings, odom=odom(), obstacles=cloud([(200, 10, 40)]))
    assert -0.34 <= commands[0].twist.angular.z < 0 and headings[0].data < 0
    assert (commands[0].twist.linear.x, commands[0].header.frame_id) == (22, "base_link")


def test_in_simulated_time_commands_keep_the_period_stop_when_stale_and_survive_a_loop(probe):
    probe.add(GuidanceNode, **PLANE, use_sim_time=True)
    commands = probe.listen(TwistStamped, "cmd_vel")
    probe.until_state("waiting_for_clock")
    ticks = itertools.count(1000)

    def step(**messages):
        return lambda: probe.say(**messages, clock=Clock(clock=header(next(ticks) / 20).stamp))

    def stamps():
        return [command.header.stamp.sec + command.header.stamp.nanosec / 1e9 for command in commands]

    probe.until(lambda: len(commands) > 10, step(**CLEAR))
    assert 50 <= stamps()[0] < 1000 and np.median(np.diff(stamps())) >= 0.099
    probe.until_state("odom_stale", each=step(obstacles=cloud()))
    stopped = next(ticks) / 20
    probe.until(lambda: float(probe.health["odom_age"]) > 1, step(obstacles=cloud()))
    assert stamps()[-1] < stopped
    ticks = itertools.count(20)
    probe.until(lambda: stamps()[-1] < 50, step(**CLEAR))


def test_latched_inputs_from_before_its_start_and_a_plain_twist(probe):
    probe.say(probe.LATCHED, static_obstacles=cloud([(0, 300, 40)], 1.0), route=path((0, -3000)))
    probe.add(GuidanceNode, **PATIENT, stamped_cmd_vel=False)
    commands = probe.listen(Twist, "cmd_vel")
    probe.until(lambda: probe.health.get("waypoint") == "0" and probe.health["obstacles"] == "1", **CLEAR)
    probe.until(lambda: commands and commands[-1].angular.z < 0, **CLEAR)
    probe.until(lambda: commands[-1].angular.z > 0, **CLEAR, goal_pose=goal(0, 3000))


def test_latched_markers_from_before_its_start_and_a_map_that_is_not_latched(probe):
    probe.say(probe.LATCHED, obstacle_markers=markers(marker()))
    probe.add(GuidanceNode, **PATIENT)
    probe.until(lambda: probe.health.get("obstacles") == "1", **CLEAR)
    probe.until(lambda: probe.health["obstacles"] == "2", **CLEAR, static_obstacles=cloud([(0, 300, 40)]))


def test_a_second_publisher_on_a_sensors_topic_is_warned_of(probe):
    node = probe.add(GuidanceNode, **PATIENT)
    probe.node.create_publisher(type(cloud()), "obstacles", 1)
    probe.until(lambda: any("several publishers" in text for text in probe.health.values()), **CLEAR)
    assert node.count_publishers(node.resolve_topic_name("obstacles")) == 2


def test_a_sensor_that_is_there_but_silent_is_waited_for(probe):
    probe.add(GuidanceNode, **PATIENT, optional_obstacle_topics=["camera"])
    probe.until_state("active", **CLEAR)
    probe.node.create_publisher(type(cloud()), "camera", 1)
    probe.until_state("waiting_for_obstacles", **CLEAR)
    assert probe.health["cause"].endswith("/camera")


def test_live_changes_are_validated_whole(probe):
    node = probe.add(GuidanceNode, margin=5, max_bank_angle="35 deg")

    def change(**values):
        return node.set_parameters_atomically([Parameter(name, value=value) for name, value in values.items()])

    before = node.supervisor.guidance.config
    assert before == GuidanceConfig(margin=5.0, max_bank_angle=math.radians(35))
    assert "turn_lag must be at least 0" in change(margin=9.0, turn_lag=-1.0).reason
    assert "read-only" in change(obstacle_topics=["radar"]).reason
    assert "cannot be deleted" in change(margin=None).reason
    assert node.supervisor.guidance.config is before and node.get_parameter("margin").value == 5
    assert change(margin=9, max_bank_angle="auto", period=0.02, desired_course="90 deg").successful
    assert node.supervisor.guidance.config == GuidanceConfig(margin=9.0, period=0.02)
    assert node.supervisor.inputs.task.course == pytest.approx(math.pi / 2)
    assert 20_000_000 in [timer.timer_period_ns for timer in node.timers]


def test_dumped_parameters_load_again(probe):
    first = probe.add(GuidanceNode, margin=5, origin=[47, 8])
    second = probe.add(GuidanceNode, **{name: p.value for name, p in first.get_parameters_by_prefix("").items()})
    assert second.supervisor.guidance.config == GuidanceConfig(margin=5.0)
    assert second.supervisor.inputs.settings == first.supervisor.inputs.settings


def test_markers_show_the_flight_and_nothing_stale_stays(probe):
    probe.add(GuidanceNode, **{**PATIENT, "obstacle_timeout": 0})
    drawings = probe.listen(MarkerArray, "markers", 1)

    def shown():
        return {m.ns: m for m in drawings[-1].markers if m.action == Marker.ADD} if drawings else {}

    probe.until(shown)
    assert list(shown()) == ["status"] and "odom" in shown()["status"].text
    probe.say(probe.LATCHED, zones=markers(marker(at=(0, 500))))
    traffic = cloud([(250, 10, 40, -5, 0)], names="x y radius vx vy")
    everything = {"aircraft", "trail", "moving_obstacles", "velocities", "influence", "field", "commanded_heading"}
    everything |= {"escape_path", "status", "route", "keep_out"}
    probe.until(lambda: set(shown()) == everything, odom=odom(), obstacles=traffic, route=path((3000, 0)))
    assert all(m.header.frame_id == "map" and m.lifetime.sec > 0 for m in shown().values())
    names = [m.ns for m in drawings[-1].markers]
    probe.say(zones=markers(marker(action=Marker.DELETEALL)))
    gone = {"moving_obstacles", "velocities", "influence", "route", "keep_out"}
    probe.until(lambda: not gone & set(shown()), **CLEAR, desired_course=Float64())
    assert [m.ns for m in drawings[-1].markers] == names


def test_a_sensor_frame_is_resolved_through_tf(probe):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
    probe.add(GuidanceNode, **PATIENT)
    inputs = {"odom": odom(), "obstacles": cloud([(300, 0, 40)], frame="lidar")}
    probe.until(lambda: "TF has no such transform" in probe.health.get("cause", ""), **inputs)
    mounting = TransformStamped(header=header(0, "base_link"), child_frame_id="lidar")
    mounting.transform.translation.x = 100.0
    tf2_ros.StaticTransformBroadcaster(probe.node).sendTransform(mounting)
    probe.until(lambda: abs(float(probe.health.get("clearance", 0)) - 360) < 10, **inputs)


def test_as_a_process_it_logs_each_thing_once_and_ends_cleanly_on_repeated_ctrl_c(probe):
    node = probe.start("guidance", "odom_timeout:=60", "obstacle_timeout:=600", "colour:=red")
    commands, drawings = probe.listen(TwistStamped, "cmd_vel"), probe.listen(MarkerArray, "markers", 1)
    probe.until(lambda: len(commands) > 5 and drawings, odom=odom(), obstacles=cloud([(300, 0, 1), (0, 0, -1)]))
    client = probe.node.create_client(SetParameters, "guidance_node/set_parameters")
    probe.until(client.service_is_ready)
    client.call_async(SetParameters.Request(parameters=[Parameter("max_turn_rate", value=1).to_parameter_msg()]))
    probe.until(lambda: "needs a sensing range" in node.log())
    probe.until(lambda: node.poll() is not None, lambda: node.send_signal(signal.SIGINT))
    assert node.returncode == 0 and "Traceback" not in node.log()
    for words in ("no turn limit", "needs a sensing range", "left out 1", "]: active", "unknown parameter 'colour'"):
        assert node.log().count(words) == 1, words
    assert node.log().count("flies level, since max_climb_rate, floor and ceiling are not set") == 1


@pytest.mark.parametrize(
    ("parameter", "words"),
    [
        ("margn:=5", "did you mean 'margin'?"),
        ("period:=0", "period must be at least"),
        ("obstacle_topics:=[a b]", "topic name"),
        ("mission:=none.plan", "none.plan"),
    ],
)
def test_a_bad_parameter_gets_one_line_and_status_2(probe, parameter, words):
    node = probe.start("guidance", parameter)
    assert node.wait(90) == 2
    assert words in node.log() and len(node.log().splitlines()) == 1


def test_without_a_turn_limit_the_diagnostics_stay_at_a_warning(probe):
    node, reports = (
        probe.add(GuidanceNode, odom_timeout=60, obstacle_timeout=600),
        probe.listen(DiagnosticArray, "/diagnostics"),
    )

    def steering_at(level):
        ours = [status for report in reports for status in report.status if status.hardware_id == probe.namespace]
        return [status.message for status in ours if status.message.startswith("active") and status.level == level]

    warnings = probe.until(lambda: steering_at(DiagnosticStatus.WARN), odom=odom(), obstacles=cloud())
    assert "no turn limit" in warnings[0] and not steering_at(DiagnosticStatus.OK)
    node.set_parameters([Parameter("max_turn_rate", value=0.5)])
    probe.until(lambda: steering_at(DiagnosticStatus.OK), odom=odom(), obstacles=cloud())


def test_a_bridge_that_has_not_yet_spoken_is_enough_to_wait_for_a_task(probe):
    probe.node.create_publisher(Bool, "engaged", probe.LATCHED)
    probe.add(GuidanceNode)
    probe.until_state("waiting_for_task", odom=odom(), obstacles=cloud())


def test_no_escape_is_logged_as_an_error_and_a_copter_is_told_to_brake(probe):
    copter = "max_turn_rate:=0.3", "min_speed:=0", "cruise_speed:=20", "odom_timeout:=60", "obstacle_timeout:=0"
    guidance, commands = probe.start("guidance", *copter), probe.listen(TwistStamped, "cmd_vel")
    wall = cloud([(115, 0, 100)])
    probe.until(
        lambda: "no_escape" in guidance.log() and commands and commands[-1].twist.linear.x < 20,
        odom=odom(),
        obstacles=wall,
    )
    assert "[ERROR]" in next(line for line in guidance.log().splitlines() if "no_escape" in line)
