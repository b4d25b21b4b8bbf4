"""Lasers and raw clouds over real DDS."""

import sys

import pytest
from depth_sensors import camera_info, depth_image, depths
from geometry_msgs.msg import TwistStamped
from node_messages import goal
from range_sensors import COPTER, laser, lidar, posed, raw_cloud, sweep
from rclpy.qos import QoSProfile, ReliabilityPolicy

from cavf_guidance.nodes.guidance import GuidanceNode


def test_a_raw_cloud_is_flown_through_the_points_node(probe):
    commands, process = probe.listen(TwistStamped, "cmd_vel"), probe.start("points")
    probe.add(GuidanceNode, **COPTER)
    probe.until(lambda: commands and "clearance" in probe.health, odom=posed(), points=raw_cloud(lidar(wall=8)))
    assert 7.7 < float(probe.health["clearance"]) <= 8 and "Traceback" not in process.log()


def test_a_laser_on_obstacles_is_told_its_topic_and_flies_there(probe):
    probe.add(GuidanceNode, **COPTER)
    scan = laser(sweep(wall=8))
    process = probe.run(*_publisher(probe, "LaserScan", "obstacles"))
    probe.until(lambda: "scan_topics" in probe.health.get("cause", ""), odom=posed())
    probe.until_state("active", odom=posed(), scan=scan)
    assert process.poll() is None and "scan_topics" in probe.health["warnings"]


def test_a_laser_on_points_is_told_its_topic(probe):
    process = probe.start("points")
    probe.until(lambda: "scan_topics" in process.log(), odom=posed(), points=laser(sweep()))


def _publisher(probe, kind, topic):
    """In a process of its own, since one process cannot have two types on a topic."""
    node = f"rclpy.create_node('driver', namespace='{probe.namespace}')"
    code = f"import rclpy, sensor_msgs.msg as m; rclpy.init(); n = {node}; n.create_publisher(m.{kind}, '{topic}', 1)"
    return sys.executable, "-c", f"{code}; rclpy.spin(n)"


@pytest.mark.parametrize("reliability", [ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT])
def test_a_cloud_is_heard_as_reliably_as_it_is_sent(probe, reliability):
    probe.add(GuidanceNode, **COPTER, cloud_topics=["points"])
    probe.start("points", "half_height:=0.5")
    probe.say(QoSProfile(depth=1, reliability=reliability), points=(points := raw_cloud(lidar(wall=8))))

    def heard():
        listeners = probe.node.get_subscriptions_info_by_topic(f"{probe.namespace}/points")
        return [info.qos_profile.reliability for info in listeners] == [reliability] * 2

    probe.until(heard)
    probe.until(lambda: probe.health.get("points_view", "").startswith("360°"), odom=posed(), points=points)


def test_camera_info_is_found_beside_a_remapped_image_even_if_it_was_sent_once(probe):
    probe.say(probe.LATCHED, **{"front/camera_info": camera_info()})
    parameters = "-p", "depth_topics:=[depth]", "-p", "mounting:=[0, 0, 0, 0, 0, 0]"
    remaps = "-r", f"__ns:={probe.namespace}", "-r", "depth:=front/image"
    probe.run(sys.executable, "-m", "cavf_guidance.nodes.guidance", "--ros-args", *parameters, *remaps)
    image = {"front/image": depth_image(depths(wall=6), "16UC1")}
    probe.until(lambda: probe.health.get("depth_view", "").startswith("87°"), odom=posed(), **image)


def test_cmd_vel_goes_sideways_while_the_nose_keeps_a_goals_yaw(probe):
    commands, place = probe.listen(TwistStamped, "cmd_vel"), goal(0, 30)
    place.pose.position.z = 3.0
    heights = {"max_climb_rate": 1.0, "floor": 0.0, "ceiling": 9.0, "use_heights": True}
    probe.add(GuidanceNode, **COPTER, **heights, cloud_topics=["points"], use_yaws=True)
    messages = {"odom": posed(), "points": raw_cloud(lidar()), "goal_pose": place}
    probe.until(lambda: commands and commands[-1].twist.linear.y > 0.1, **messages)
    assert abs(commands[-1].twist.linear.x) < 0.1 and abs(commands[-1].twist.angular.z) < 0.01
