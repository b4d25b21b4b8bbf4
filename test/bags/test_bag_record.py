import json
import math
import subprocess
import sys

import pytest
import yaml

from cavf_guidance.sim.flight import fly
from cavf_guidance.sim.scenario_file import load_scenario

rosbag2 = pytest.importorskip("rosbags.rosbag2")
LATCHED = {"/desired_course", "/guidance_parameters"}
LIVE = {"/odom", "/obstacles", "/wind", "/tf", "/cmd_vel", "/field_heading", "/markers", "/diagnostics"}


def test_the_metadata_is_what_both_humble_and_jazzy_parse(encounter_bag):
    metadata = yaml.safe_load((encounter_bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert (metadata["version"], metadata["storage_identifier"], metadata["compression_mode"]) == (8, "mcap", "")
    topics = [entry["topic_metadata"] for entry in metadata["topics_with_message_count"]]
    # Humble wants text with numbers in it: 1 is transient-local, 2 volatile.
    durability = {topic["name"]: yaml.safe_load(topic["offered_qos_profiles"])[0]["durability"] for topic in topics}
    assert durability == {**dict.fromkeys(LATCHED, 1), **dict.fromkeys(LIVE, 2)}


def test_rclpy_decodes_the_flight(encounter, encounter_bag):
    serialization = pytest.importorskip("rclpy.serialization")
    decoded = {}
    with rosbag2.Reader(encounter_bag) as reader:
        for connection, _, data in reader.messages([c for c in reader.connections if c.topic != "/tf"]):
            package, _, name = connection.msgtype.split("/")
            if connection.topic != "/markers" or "/markers" not in decoded:  # slow, and all alike
                kind = getattr(pytest.importorskip(f"{package}.msg"), name)
                decoded.setdefault(connection.topic, []).append(serialization.deserialize_message(bytes(data), kind))
    samples = fly(load_scenario(encounter)).samples
    assert [message.twist.angular.z for message in decoded["/cmd_vel"]] == [s.command.turn_rate for s in samples]
    odom, state = decoded["/odom"][30], samples[30].state
    assert (odom.header.stamp.sec, odom.header.frame_id, odom.pose.pose.position.y) == (7, "map", state.y)
    # In the body frame, the airspeed lies along x and the wind of (1, 3) is turned back by the heading.
    cos, sin = math.cos(state.heading), math.sin(state.heading)
    twist = odom.twist.twist.linear
    assert (twist.x, twist.y) == pytest.approx((20 + cos + 3 * sin, 3 * cos - sin))
    assert decoded["/obstacles"][0].width == 2
    assert decoded["/diagnostics"][0].status[0].level == b"\0"
    assert {"field", "obstacles", "aircraft"} <= {m.ns for m in decoded["/markers"][0].markers if m.points}


def test_a_scanning_sensor_is_recorded_as_a_laser_scan(past_a_wall, tmp_path):
    from cavf_guidance.bags.record import recording

    serialization, types = pytest.importorskip("rclpy.serialization"), pytest.importorskip("sensor_msgs.msg")
    with recording(tmp_path / "bag", scenario := load_scenario(past_a_wall)) as recorder:
        fly(scenario, recorder)
    with rosbag2.Reader(tmp_path / "bag") as reader:
        assert "/obstacles" not in reader.topics
        _, _, data = next(reader.messages(reader.topics["/scan"].connections))
    scan = serialization.deserialize_message(bytes(data), types.LaserScan)
    left = round((math.pi / 2 - scan.angle_min) / scan.angle_increment)
    assert (scan.header.frame_id, scan.ranges[left], scan.ranges[0], scan.range_max) == ("base_link", 3, math.inf, 9)


def test_an_interrupted_flight_leaves_no_broken_bag(encounter, tmp_path):
    from cavf_guidance.bags.record import recording

    with pytest.raises(KeyboardInterrupt), recording(tmp_path / "bag", load_scenario(encounter)):
        assert (tmp_path / "bag").is_dir()
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_route_among_zones_is_recorded_and_replayed_without_ros(tmp_path):
    scenario, bag = tmp_path / "route.yaml", tmp_path / "bag"
    scenario.write_text(
        "aircraft: {airspeed: 5, max_turn_rate: 1}\nguidance: {period: 0.25, margin: 1}\nroute: [[50, 0]]\nzones:\n"
        "- {centre: [25, 1], radius: 4}\n- {vertices: [[-40, -40], [90, -40], [90, 40], [-40, 40]], keep_in: true}"
    )
    script = f"""if True:
        import sys
        sys.modules.update(dict.fromkeys(["rclpy", "std_msgs", "sensor_msgs", "geometry_msgs", "visualization_msgs"]))
        from cavf_guidance.cli import main
        sys.exit(main(["simulate", "{scenario}", "--bag", "{bag}", "--json"]) or main(["replay", "{bag}", "--json"]))
    """
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert printed.returncode == 0, printed.stderr
    flown, replayed = map(json.loads, printed.stdout.splitlines())
    assert replayed["max_turn_rate"] > 0.1 and replayed["max_command_difference"] < 1e-6
    assert replayed["min_clearance"] == pytest.approx(flown["min_clearance"], abs=0.1)
