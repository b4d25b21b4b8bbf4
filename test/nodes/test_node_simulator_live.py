"""The simulator node, alone and with the guidance node, on real rclpy and DDS."""

import json
import math
import signal

import numpy as np
import pytest
from geometry_msgs.msg import Point, PointStamped, TwistStamped, Vector3Stamped
from nav_msgs.msg import Odometry, Path
from node_messages import header
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from cavf_guidance.launching.simulation import guidance_parameters
from cavf_guidance.messages.clouds import read_cloud
from cavf_guidance.messages.geometry import shape_pose
from cavf_guidance.messages.stamps import seconds
from cavf_guidance.nodes.guidance import GuidanceNode
from cavf_guidance.nodes.simulator import SimulatorNode
from cavf_guidance.sim.flight import fly
from cavf_guidance.sim.scenario_file import load_scenario
from cavf_guidance.supervisor.clouds.reader import mounted

PLANE = "aircraft: {airspeed: 20, max_turn_rate: 0.5}\nguidance: {period: 0.1, margin: 5}\n"
NORTHWARD = PLANE + "course: 90 deg\ndistance: 300\nsensor: {range: 100}\n"
TREES = "obstacles: [{position: [0, 80], radius: 10}, {position: [0, 900], radius: 10}]\n"
COPTER = """aircraft: {airspeed: 3, min_speed: 0, start_speed: 0, max_acceleration: 2, max_climb_rate: 1, height: 3}
guidance: {margin: 1, floor: 1, ceiling: 20}
route: [[30, 0, 9]]
yaws: [1]
boxes: [{centre: [7, 0, 6], size: [2, 900, 12]}]
"""
SURVEY = """route: [[500, 0], [500, 400]]
wind: [2, -3]
zones: [{centre: [250, 5], radius: 40}]
obstacles: [{position: [490, 200], radius: 20}]
"""


@pytest.fixture
def scenario(tmp_path):
    def write(text):
        (tmp_path / "flight.yaml").write_text(text)
        return str(tmp_path / "flight.yaml")

    return write


def turn(rate):
    command = TwistStamped()
    command.twist.angular.z = rate
    return command


def test_it_holds_the_aircraft_until_a_command_and_a_positive_one_turns_left(probe, scenario):
    probe.add(SimulatorNode, scenario=scenario(NORTHWARD + "wind: [0, -4]\n"))
    odometry, wind = probe.listen(Odometry, "odom"), probe.listen(Vector3Stamped, "wind")
    probe.until(lambda: len(odometry) > 5 and wind, cmd_vel=turn(math.nan))
    pose, twist = odometry[-1].pose.pose, odometry[-1].twist.twist
    assert (pose.position.y, pose.orientation.z, twist.linear.x, twist.linear.y) == pytest.approx((0, 0.5**0.5, 16, 0))
    assert wind[0].vector.y == -4
    probe.until(lambda: odometry[-1].pose.pose.position.x < -0.5, cmd_vel=turn(9.0))
    assert max(message.twist.twist.angular.z for message in odometry) == 0.5
    probe.until(lambda: odometry[-1].twist.twist.angular.z == 0)  # once the command is stale


def test_a_scanning_sensor_publishes_a_scan_in_the_body_frame_and_the_walls_are_drawn(probe, scenario):
    sensor = "sensor: {range: 100, beams: 3, field_of_view: 180 deg}\n"
    wall = "walls: [{points: [[-30, -50], [-30, 50]]}]\n"  # to the left of an aircraft that heads north
    probe.add(SimulatorNode, scenario=scenario(PLANE + "course: 90 deg\ndistance: 300\n" + sensor + wall + TREES))
    scans, odometry = probe.listen(LaserScan, "scan"), probe.listen(Odometry, "odom")
    clouds, drawings = probe.listen(PointCloud2, "obstacles"), probe.listen(MarkerArray, "simulator_markers")
    probe.until(lambda: scans and odometry and drawings)
    scan = scans[0]
    assert (scan.header.frame_id, list(scan.ranges), clouds) == (odometry[0].child_frame_id, [math.inf, 70, 30], [])
    assert (scan.angle_min, scan.angle_increment, scan.range_max) == pytest.approx((-math.pi / 2, math.pi / 2, 100))
    assert [(p.x, p.y) for m in drawings[0].markers if m.ns == "walls" for p in m.points] == [(-30, -50), (-30, 50)]


def test_a_copter_flies_the_commanded_speed_and_brakes_to_a_hover_when_commands_stop(probe, scenario):
    copter = (
        "aircraft: {airspeed: 5, min_speed: 0, max_acceleration: 9, start_speed: 0, max_turn_rate: 1}\ndistance: 900"
    )
    probe.add(SimulatorNode, scenario=scenario(copter))
    odometry, command = probe.listen(Odometry, "odom"), turn(0.0)
    command.twist.linear.x = 2.0
    probe.until(lambda: odometry and odometry[-1].twist.twist.linear.x == 2, cmd_vel=command)
    probe.until(lambda: odometry[-1].twist.twist.linear.x == 0)
    assert max(message.twist.twist.linear.x for message in odometry) == 2


def test_two_processes_tell_a_skipped_last_waypoint_from_an_arrival(probe, scenario):
    file = scenario(PLANE + "route: [[200, 0]]\nzones: [{centre: [200, 0], radius: 80}]")
    values = [f"{name}:={value}" for name, value in guidance_parameters(load_scenario(file)).items()]
    probe.start("guidance", "use_sim_time:=true", *values)
    options = "publish_clock:=true", "lockstep:=true", "real_time_factor:=100", "exit_when_done:=true"
    simulator = probe.start("simulator", f"scenario:={file}", *options)
    probe.until(lambda: simulator.poll() is not None)
    assert simulator.returncode == 1 and "skipped its last waypoint" in simulator.log()


def test_it_reports_what_is_in_range_draws_the_rest_and_takes_a_click(probe, scenario):
    probe.add(SimulatorNode, scenario=scenario(NORTHWARD + TREES), click_radius=7)
    reports, drawings = probe.listen(PointCloud2, "obstacles"), probe.listen(MarkerArray, "simulator_markers")
    probe.until(lambda: reports and drawings)
    assert read_cloud(reports[-1], 0).positions[:, :2].tolist() == [[0, 80]]
    shown = {marker.ns: marker.points for marker in drawings[-1].markers if marker.action == Marker.ADD}
    assert {round(math.hypot(p.x, p.y)) for p in shown["sensing_range"]} == {100}
    assert {round(math.hypot(p.x, p.y - 900)) for p in shown["unseen"]} == {10}
    click = PointStamped(header=header(), point=Point(x=30.0, y=40.0))
    probe.until(lambda: reports[-1].width > 1, clicked_point=click)
    seen = read_cloud(reports[-1], 0)
    assert (seen.positions[-1, :2].tolist(), seen.radii[-1]) == ([30, 40], 7)


def test_flying_straight_ends_in_contact_and_status_1(probe, scenario):
    options = "publish_clock:=true", "lockstep:=true", "real_time_factor:=100", "exit_when_done:=true"
    simulator = probe.start("simulator", f"scenario:={scenario(NORTHWARD + TREES)}", *options)
    probe.until(lambda: simulator.poll() is not None, cmd_vel=turn(0.0))
    assert simulator.returncode == 1 and "contact after 3." in simulator.log()


def test_two_processes_fly_a_route_round_a_zone_as_one_process_does(probe, scenario):
    file = scenario(PLANE + SURVEY)
    values = [f"{name}:={value}" for name, value in guidance_parameters(load_scenario(file)).items()]
    guidance = probe.start("guidance", "use_sim_time:=true", *values)
    simulator = probe.start(
        "simulator", f"scenario:={file}", "publish_clock:=true", "lockstep:=true", "real_time_factor:=100"
    )
    outcomes = probe.listen(String, "outcome", probe.LATCHED)
    score, alone = json.loads(probe.until(lambda: outcomes)[0].data), fly(load_scenario(file))
    assert (score["outcome"], score["waypoints_reached"], score["waypoints_skipped"]) == ("arrived", 2, 0)
    assert score["min_clearance"] > 4 and score["duration"] == pytest.approx(alone.duration, rel=0.1)
    for process in (guidance, simulator):
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGINT)
        assert process.wait(90) == 0 and "Traceback" not in process.log()


def test_the_pose_goes_to_tf(probe, scenario):
    tf2_msgs = pytest.importorskip("tf2_msgs.msg", reason="tf2_ros is not installed")
    probe.add(SimulatorNode, scenario=scenario(NORTHWARD))
    heard = probe.listen(tf2_msgs.TFMessage, "/tf")
    sent = probe.until(lambda: heard)[0].transforms[0]
    assert (sent.header.frame_id, sent.child_frame_id) == ("map", f"{probe.namespace[1:]}/base_link")
    assert sent.transform.rotation.z == pytest.approx(0.5**0.5)


def test_a_misspelt_scenario_gets_one_line_and_status_2(probe, scenario):
    simulator = probe.start("simulator", f"scenario:={scenario(PLANE + 'distnce: 5')}")
    assert simulator.wait(90) == 2
    (line,) = simulator.log().splitlines()
    assert "flight.yaml" in line and "'distance'" in line


def test_the_two_nodes_dive_under_traffic_that_is_reported_late(probe, traffic_ahead):
    outcomes, odometry = probe.listen(String, "outcome", probe.LATCHED), probe.listen(Odometry, "odom")
    probe.add(GuidanceNode, **guidance_parameters(load_scenario(traffic_ahead)), use_sim_time=True)
    probe.add(SimulatorNode, scenario=str(traffic_ahead), publish_clock=True, lockstep=True, real_time_factor=100.0)
    result = json.loads(probe.until(lambda: outcomes)[0].data)
    assert result["outcome"] == "arrived" and result["min_separation"] > 0
    assert 40 <= min(message.pose.pose.position.z for message in odometry) < 85


def test_the_clouds_of_a_copter_that_slides_and_tilts_lie_on_the_wall_by_its_odometry(probe, scenario):
    file = scenario(COPTER + "camera: {pitch: 20 deg, sigma: 0}\nlidar: {position: [0.3, 0, 0.2], yaw: 1, sigma: 0}")
    probe.add(SimulatorNode, scenario=file)
    told, command = guidance_parameters(load_scenario(file)), turn(0.0)
    odometry, routes = probe.listen(Odometry, "odom"), probe.listen(Path, "route", probe.LATCHED)
    clouds = [probe.listen(PointCloud2, topic) for topic in told["cloud_topics"]]
    drawings = probe.listen(MarkerArray, "simulator_markers")
    command.twist.linear.y = 50.0  # which it takes long to reach

    def tilted(frames):
        poses = {seconds(each.header.stamp): each.pose.pose for each in odometry}
        paired = ((frame, poses.get(seconds(frame.header.stamp))) for frame in frames)
        return next(((frame, pose) for frame, pose in paired if pose and pose.orientation.x < -0.05), None)

    probe.until(lambda: routes and drawings and all(map(tilted, clouds)), cmd_vel=command)
    for number, (frame, pose) in enumerate(map(tilted, clouds)):
        points = np.frombuffer(frame.data, "<f4").reshape(-1, 3)
        sensor = shape_pose(pose).after(mounted(told["mounting"][6 * number :][:6]))
        assert sensor.move(points[np.isfinite(points[:, 0])])[:, 0] == pytest.approx(6, abs=1e-3)
        assert frame.width > 100 and pose.position.y > 0 and abs(pose.position.x) < 1e-9
    goal = routes[0].poses[0].pose
    assert (goal.position.z, shape_pose(goal).yaw) == pytest.approx((9, 1)) and told["use_heights"] and told["use_yaws"]
    assert {p.z for m in drawings[0].markers if m.ns == "solids" for p in m.points} == {0, 12}
