import json
import math
import shutil
import sqlite3
from types import SimpleNamespace

import numpy as np
import pytest

from cavf_guidance import Circle, Obstacles

StoragePlugin = pytest.importorskip("rosbags.rosbag2").StoragePlugin

from cavf_guidance.bags import messages  # noqa: E402
from cavf_guidance.bags.transforms import TransformTree  # noqa: E402
from cavf_guidance.bags.writer import new_bag  # noqa: E402

EPOCH = 1_750_000_000.0
DECLARED = ("--set", "max_turn_rate=0.5", "--set", "period=0.1", "--set", "desired_course=90 deg")
TREE = Obstacles([(10, 20)], 3)  # passed at 7 m, after 2 s


def level(x, y, yaw, speed):
    return SimpleNamespace(x=x, y=y, z=0.0, attitude=(yaw, 0.0, 0.0), twist=np.array([(speed, 0.0, 0.0), (0, 0, 0)]))


def northward(path, more=None, odom="/odom", stamp=lambda t: EPOCH + t, when=lambda t: EPOCH + t, mcap=False):
    """4 s at 10 m/s up the y axis. `more` gives the other messages at a time and its stamp; by default, the tree."""
    more = more or (lambda t, stamp: {"/obstacles": messages.cloud(stamp, TREE)})
    with new_bag(path, StoragePlugin.MCAP if mcap else StoragePlugin.SQLITE3) as bag:
        for t in (step / 10 for step in range(41)):
            aircraft = level(0.0, 10 * t, math.pi / 2, speed=10)
            for topic, message in {odom: messages.odometry(stamp(t), aircraft), **more(t, stamp(t))}.items():
                bag.write(topic, when(t), message)
    return path


@pytest.fixture
def replayed(cavf):
    return lambda bag, *words: json.loads(cavf("replay", bag, "--json", *DECLARED, *words))


@pytest.mark.parametrize("part", ["", "encounter.mcap", "metadata.yaml"])
def test_a_simulated_flight_replays_to_its_own_commands(cavf, encounter_bag, part):
    result = json.loads(cavf("replay", encounter_bag / part, "--json"))
    assert result["max_turn_rate"] > 0.05 and result["max_command_difference"] < 1e-6
    assert result["time_without_command"] == {}


def test_other_parameters_give_other_commands_beside_the_recorded_ones(cavf, encounter_bag, tmp_path):
    pytest.importorskip("plotly")
    printed = cavf("replay", encounter_bag, "--law", "paper", "--set", "margin=15", "--report", tmp_path / "a.html")
    assert "paper law" in printed and "against the recording" in printed
    data = (tmp_path / "a.html").read_text(encoding="utf-8").split('type="application/json">')[1].split("</script>")[0]
    (flight,) = json.loads(data)["flights"]
    assert np.abs(np.subtract(flight["commanded"], flight["recorded"])).max() > 5


def test_a_course_of_auto_is_no_course_in_an_option_or_in_a_nodes_dump(cavf, tmp_path):
    bag, dump = northward(tmp_path / "bag"), tmp_path / "dump.yaml"
    values = "{desired_course: auto, max_turn_rate: 0.5, max_bank_angle: auto, origin: [''], mission: ''}"
    dump.write_text(f"/guidance_node:\n  ros__parameters: {values}\n")
    unset = cavf("replay", bag, "--json", "--set", "max_turn_rate=0.5")
    assert cavf("replay", bag, "--json", "--params", dump) == unset
    assert cavf("replay", bag, "--json", "--set", "max_turn_rate=0.5", "--set", "desired_course=auto") == unset


@pytest.mark.parametrize("form", ["folder", "file", "folder without metadata"])
def test_sqlite3(replayed, tmp_path, form):
    bag = northward(tmp_path / "bag")
    if form != "folder":
        (bag / "metadata.yaml").unlink()
    result = replayed(bag / "bag.db3" if form == "file" else bag)
    assert (result["min_clearance"], result["duration"]) == pytest.approx((7, 4), abs=1e-4)
    assert result["max_command_difference"] is None


def test_a_sensor_frame_is_placed_through_the_bags_tf(cavf, replayed, tmp_path):
    def sensor(t, stamp):  # 2 m ahead of the body and facing right, so its x is east and its y north
        mounting = messages.transform(0, "base_link", "radar", 2, 0, -math.pi / 2)
        seen = messages.cloud(stamp, Obstacles([(10, 18 - 10 * t)], 3), "radar")
        return {**({"/tf_static": mounting} if t == 0 else {}), "/obstacles": seen}

    bag = northward(tmp_path / "bag", sensor)
    assert replayed(bag)["min_clearance"] == pytest.approx(7, abs=1e-4)
    refusal = cavf("replay", bag, "--topic", "tf_static=", status=2)
    assert "'radar'" in refusal and "'map'" in refusal


def test_markers_and_a_static_map_are_obstacles_too(replayed, tmp_path):
    def sources(t, stamp):
        return {
            "/obstacle_markers": messages.zones([Circle((-9, 30), 4)]),
            "/static_obstacles": messages.cloud(0, TREE),
        }

    bag = northward(tmp_path / "bag", sources)
    assert replayed(bag)["min_clearance"] == pytest.approx(5, abs=1e-4)
    only_map = replayed(bag, "--topic", "obstacle_markers=", "--set", "obstacle_timeout=0")
    assert only_map["min_clearance"] == pytest.approx(7, abs=1e-4)


def test_detections_are_decoded_by_the_bags_own_definition(replayed, tmp_path, monkeypatch):
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.EMPTY)
    store.register(get_typestore(Stores.ROS2_JAZZY).fielddefs)
    for name, text in {
        "BoundingBox3D": "geometry_msgs/Pose center\ngeometry_msgs/Vector3 size",
        "Detection3D": "std_msgs/Header header\nBoundingBox3D bbox\nstring id",
        "Detection3DArray": "std_msgs/Header header\nDetection3D[] detections",
    }.items():
        store.register(get_types_from_msg(text, f"vision_msgs/msg/{name}"))
    monkeypatch.setattr("cavf_guidance.bags.writer.get_typestore", lambda _: store)

    def boxes(t, stamp):  # 6 m by 8 m, so its corners are 5 m out
        box = {"bbox": {"center": messages.pose(12, 20), "size": {"x": 6, "y": 8, "z": 2}}}
        fields = {"header": messages.header(stamp), "detections": [box]}
        return {"/detections": ("vision_msgs/msg/Detection3DArray", fields)}

    assert replayed(northward(tmp_path / "bag", boxes, mcap=True))["min_clearance"] == pytest.approx(7, abs=1e-4)


def test_transforms_are_interpolated_and_inverted_but_not_extrapolated():
    def add(time, parent, child, x, yaw):
        place = SimpleNamespace(x=x, y=0, z=0), SimpleNamespace(x=0, y=0, z=math.sin(yaw / 2), w=math.cos(yaw / 2))
        header = SimpleNamespace(frame_id=parent, stamp=SimpleNamespace(sec=time, nanosec=0))
        transform = SimpleNamespace(translation=place[0], rotation=place[1])
        stamped = SimpleNamespace(header=header, child_frame_id=child, transform=transform)
        tree.take(SimpleNamespace(transforms=[stamped]), static=not time)

    tree = TransformTree()
    add(0, "map", "tower", 100, 0)
    add(2, "map", "odom", 0, 0)
    add(4, "map", "odom", 20, math.pi + math.tau)  # the other sign of the quaternion
    add(5, "map", "odom", math.nan, 0)
    # Half-way, odom stands at x = 10 and is turned a quarter, one way or the other: the tower is 90 m to its side.
    assert np.abs(tree.lookup("odom", "tower", 3).origin) == pytest.approx((0, 90, 0), abs=1e-9)
    assert tree.lookup("odom", "tower", None).origin == pytest.approx((-80, 0, 0), abs=1e-9)
    assert tree.lookup("odom", "tower", 4.5) is None and tree.lookup("odom", "moon", 3) is None
    assert tree.refused == 1


def test_commands_stop_while_the_sensor_is_silent(replayed, tmp_path):
    bag = northward(tmp_path / "bag", lambda t, at: {} if 1 < t < 3 else {"/obstacles": messages.cloud(at, TREE)})
    result = replayed(bag, "--set", "obstacle_timeout=0.55", "--plot", tmp_path / "gap.png")
    assert result["time_without_command"] == {"obstacles_stale": pytest.approx(1.4)}


def test_simulated_time_recorded_by_the_wall_clock(replayed, tmp_path):
    result = replayed(northward(tmp_path / "bag", stamp=lambda t: 50 + t, when=lambda t: EPOCH + 3 * t))
    assert (result["min_clearance"], result["duration"]) == pytest.approx((7, 4), abs=1e-4)
    assert result["time_without_command"] == {} and "odometry's stamps" in str(result["warnings"])


def test_a_clock_that_leaps_ahead_by_years_does_not_hang(replayed, tmp_path):
    def clock(t):
        return 100 + t + EPOCH * (t > 3)

    result = replayed(northward(tmp_path / "bag", stamp=clock, when=clock))
    assert result["time_without_command"]["odom_stale"] == pytest.approx(EPOCH)


def test_topics_are_found_in_a_namespace_or_named(cavf, replayed, tmp_path):
    def others(t, stamp):
        turn = "geometry_msgs/msg/Twist", {"angular": {"z": 0.25}}
        return {"/uav1/tracks": messages.cloud(stamp, Obstacles([(500, 20)], 3)), "/uav1/cmd_vel": turn}

    bag = northward(tmp_path / "bag", others, odom="/uav1/odom")
    refusal = cavf("replay", bag, status=2)
    assert "waiting for obstacles" in refusal and "/uav1/tracks" in refusal and "--topic" in refusal
    result = replayed(bag, "--topic", "obstacles:=uav1/tracks")
    assert result["topics"] == {"odom": "/uav1/odom", "obstacles": "/uav1/tracks", "cmd_vel": "/uav1/cmd_vel"}
    assert result["rms_command_difference"] == pytest.approx(0.25)
    assert replayed(bag, "--set", "obstacle_topics=tracks")["min_clearance"] == pytest.approx(497)
    assert replayed(bag, "--set", "obstacle_timeout=0")["min_clearance"] is None


def test_two_aircraft_must_be_told_apart(cavf, replayed, tmp_path):
    def second(t, stamp):
        parked = level(10.0, 0.0, 0.0, speed=0)
        return {"/b/odom": messages.odometry(stamp, parked), "/b/obstacles": messages.cloud(stamp, TREE)}

    bag = northward(tmp_path / "bag", second, odom="/a/odom")
    assert "/a/odom, /b/odom; choose with --namespace" in cavf("replay", bag, status=2)
    assert replayed(bag, "--namespace", "b")["min_clearance"] == pytest.approx(17)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--topic odom", "NAME=TOPIC"),
        ("--topic odometry=/odom", "did you mean 'odom'"),
        ("--topic obstacles=/obstacle", "did you mean '/obstacles'"),
        ("--topic obstacles=/wind", "must be a sensor_msgs/msg/PointCloud2"),
        ("--set marign=3", "did you mean 'margin'"),
        ("--set odom_timeout=-1", "odom_timeout must be"),
        ("--report flight.mcap", "must end in .html"),
    ],
)
def test_bad_options(cavf, encounter_bag, words, cause):
    assert cause in cavf("replay", encounter_bag, *words.split(), status=2)


@pytest.mark.parametrize("share", [0, 0.1, 0.6, 0.9])
@pytest.mark.parametrize("name", ["bag.db3", "bag.mcap", "metadata.yaml"])
def test_a_cut_off_bag_is_refused(cavf, tmp_path, name, share):
    file = northward(tmp_path / "bag", mcap=name == "bag.mcap") / name
    share = share * 0.7 if name == "metadata.yaml" else share
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    for path in (file, file.parent):
        refusal = cavf("replay", path, status=2)
        assert "cut off" in refusal or "empty" in refusal


def test_what_is_no_flight_is_refused(cavf, encounter, tmp_path):
    with new_bag(tmp_path / "chatter") as bag:
        bag.write("/chatter", 1.0, messages.number(1.0))
    (tmp_path / "empty").mkdir()
    for name in ("old.bag", "text.mcap"):
        shutil.copy(encounter, tmp_path / name)
    causes = {
        "chatter": "no nav_msgs/msg/Odometry messages; its topics are /chatter",
        "empty": "no metadata.yaml",
        "missing": "no such bag",
        "old.bag": "a ROS 1 bag",
        "text.mcap": "not in .mcap format",
        encounter: "not a rosbag2",
    }
    for name, cause in causes.items():
        assert cause in cavf("replay", tmp_path / name, status=2)


def test_a_message_that_cannot_be_decoded_counts_as_silence(replayed, tmp_path):

    bag = northward(tmp_path / "bag")
    database = sqlite3.connect(bag / "bag.db3")
    database.execute("UPDATE messages SET data = substr(data, 1, 30) WHERE id IN (10, 12)")
    database.commit()
    database.close()
    assert "2 messages on /obstacles could not be decoded" in replayed(bag)["warnings"]


@pytest.mark.parametrize("mcap", [False, True])
def test_a_qos_that_differs_between_the_metadata_and_the_storage_is_no_loss(replayed, tmp_path, mcap):
    bag = northward(tmp_path / "bag", mcap=mcap)
    whole, text = replayed(bag), (bag / "metadata.yaml").read_text()
    assert "depth: 1" in text
    (bag / "metadata.yaml").write_text(text.replace("depth: 1", "depth: 7"))
    assert replayed(bag) == whole


def test_a_flight_in_height_replays_to_its_own_climb_and_its_separation_is_no_clearance(cavf, traffic_ahead, tmp_path):
    flown = json.loads(cavf("simulate", traffic_ahead, "--bag", tmp_path / "bag", "--json"))
    result = json.loads(cavf("replay", tmp_path / "bag", "--json"))
    assert result["least_height"] == pytest.approx(flown["least_height"]) and result["max_climb_rate"] > 1
    assert result["min_separation"] == pytest.approx(flown["min_separation"], abs=1)
    assert result["min_clearance"] is None and result["max_command_difference"] < 0.01


def test_a_guarded_mission_replays_its_take_over_within_the_autopilots_heights(cavf, tmp_path):
    def way(stamp, *points):  # each pose is stamped with the time to it, at 10 m/s
        poses = [{"header": messages.header(y / 10), "pose": messages.pose(0, y, z=z)} for y, z in points]
        return "nav_msgs/msg/Path", {"header": messages.header(stamp), "poses": poses}

    def bridge(t, stamp):
        leg = way(stamp, (0, 0), (300, 60))
        return {
            "/autopilot_obstacles": messages.cloud(stamp, Obstacles()),
            "/engaged": ("std_msgs/msg/Bool", {"data": t > 1.95}),
            "/autopilot_floor": messages.number(-math.inf),
            "/autopilot_ceiling": messages.number(1.0),
            "/autopilot_way": leg,
            "/autopilot_route": leg if t > 1.95 else way(stamp),
            "/look_out": ("diagnostic_msgs/msg/DiagnosticStatus", {"name": "look_out"}),
            "/desired_height": messages.number(math.nan),
        }

    allowed = ("max_turn_rate=0.5", "period=0.1", "max_climb_rate=3", "floor=-10", "ceiling=100")
    words = northward(tmp_path / "bag", bridge), "--json", *(word for each in allowed for word in ("--set", each))
    result = json.loads(cavf("replay", *words))
    assert result["time_without_command"] == {"watching": pytest.approx(2, abs=0.15)}
    assert result["max_climb_rate"] == pytest.approx(1 / 2.5, abs=0.02)  # to the ceiling, in the settling time
    assert json.loads(cavf("replay", *words, "--topic", "autopilot_ceiling="))["max_climb_rate"] > 2
    assert "no task" in cavf("replay", *words, "--topic", "autopilot_route=", status=2)
