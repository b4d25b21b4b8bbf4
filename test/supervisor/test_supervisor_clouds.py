"""Raw clouds and depth images, as each kind of driver sends them."""

import math

import numpy as np
import pytest
from depth_sensors import COLUMNS, FOCAL, OPTICAL, PIXELS, ROWS, camera_info, camera_points, depth_image, depths, mid360
from hypothesis import given, settings
from hypothesis import strategies as st
from node_messages import Rig, cloud
from range_sensors import COPTER, attitude, laser, lidar, posed, raw_cloud, rays, sweep

from cavf_guidance import GuidanceConfig, InputError
from cavf_guidance.messages.geometry import Transform
from cavf_guidance.supervisor.settings import NodeSettings
from cavf_guidance.supervisor.states import State

AHEAD = (0.0,) * 6
SKY = np.full((ROWS, COLUMNS), math.inf)
FORMS = {
    "organised, x ahead": lambda d: raw_cloud(camera_points(d), frame="camera_optical", rows=ROWS),
    "organised, z ahead": lambda d: raw_cloud(camera_points(d, optical=True), frame="camera", rows=ROWS),
    "Gazebo's": lambda d: raw_cloud(camera_points(d, blank=None), frame="camera_optical", rows=ROWS),
    "unorganised, x ahead": lambda d: raw_cloud(camera_points(d), frame="camera_optical"),
    "unorganised, z ahead": lambda d: raw_cloud(camera_points(d, optical=True), frame="camera"),
    "32FC1 with inf": depth_image,
    "32FC1 with NaN": lambda d: depth_image(np.where(np.isinf(d), math.nan, d)),
    "16UC1": lambda d: depth_image(d, "16UC1"),
}


class Sensor(Rig):
    """One sensor on the topic `eye`, whose messages are placed without a step. `on_body` is its frame's TF."""

    def __init__(self, first, on_body=None, **values):
        def lookup(target, source, _):
            return Transform(on_body.as_matrix(), np.zeros(3)) if target == "base_link" else None

        topics = {"depth_topics" if hasattr(first, "encoding") else "cloud_topics": ("eye",)}
        super().__init__(values.pop("lookup", None if on_body is None else lookup), COPTER, **topics, **values)
        self.inputs = self.supervisor.inputs
        if self.inputs.clouds.info_topics:
            self.send(camera_info=camera_info())

    def see(self, message, pose=None):
        """The cloud in use afterwards."""
        self.now += 0.1
        self.send(odom=pose or posed(), eye=message)
        self.inputs.place(self.now, self.inputs.pose, GuidanceConfig(**COPTER))
        return self.inputs.clouds["eye"].cloud


def seen(message, pose=None, **values):
    return Sensor(message, **values).see(message, pose)


def refusal(message, **values):
    sensor = Sensor(message, **values)
    assert sensor.see(message) is None
    return sensor.inputs.faults["eye"]


def placed(frame):
    points = frame.points[np.isfinite(frame.points).all(axis=1) & frame.points.any(axis=1)]
    return points @ frame.rotation.T + frame.origin


def on_ground_or_wall(frame, wall):
    x, _, z = placed(frame).T
    return (np.abs(x - wall) < 0.01).sum() > 100 and (np.minimum(np.abs(x - wall), np.abs(z)) < 0.01).all()


def covered(view):
    """Whether the test camera has pixels in every direction of a view."""
    _, left, up = (edge := rays(np.linspace(-view[0], view[0], 9) / 2, view[1:])).T / edge[:, 0]
    return np.abs(left).max() <= PIXELS[0, 1] + 1e-4 and np.abs(up).max() <= PIXELS[0, 2] + 1e-4


@pytest.mark.parametrize("form", FORMS)
def test_a_mounted_camera_on_a_tilted_craft_puts_the_wall_in_its_place(form):
    body, tilt = attitude(roll=10, pitch=20, yaw=15), attitude(pitch=-10)
    message = FORMS[form](depths(3, body * tilt, body.apply((0.2, 0, 0.1)), wall=6))
    frame = seen(message, posed(3, body), mounting=(0.2, 0, 0.1, 0, math.radians(-10), 0))
    assert on_ground_or_wall(frame, 6) and np.allclose(frame.rotation, (body * tilt).as_matrix())


@pytest.mark.parametrize("form", FORMS)
def test_over_open_ground_a_camera_sees_the_sky_that_it_covers_and_no_more(form):
    frame = seen(FORMS[form](depths(2)), posed(2), mounting=AHEAD)
    assert covered(frame.view) and not len(frame.unknown) and 8.5 <= frame.max_range <= 10
    assert np.degrees(frame.view) == pytest.approx((87, -24.5, 24.5), abs=1.5)


@pytest.mark.parametrize("form", FORMS)
def test_a_camera_that_sees_only_sky_still_sees_ahead(form):
    frame = seen(FORMS[form](SKY), posed(30), mounting=AHEAD)
    assert covered(frame.view) and frame.view[0] >= 1 and frame.max_range == 10 and not len(placed(frame))


@pytest.mark.parametrize("form", ["organised, z ahead", "unorganised, z ahead", "16UC1"])
@pytest.mark.parametrize("depth", [SKY, depths(wall=6)], ids=["sky", "wall"])
def test_tf_and_the_data_tell_where_a_camera_looks_whatever_its_frame_is_called(form, depth):
    frame = seen(FORMS[form](depth), on_body=attitude(yaw=90) * OPTICAL)
    assert np.allclose(frame.rotation, attitude(yaw=90).as_matrix())
    assert placed(frame)[:, 1].max(initial=6) == pytest.approx(6, abs=0.01)


def test_gazebos_cloud_in_an_optical_frame_looks_forward():
    sensor = Sensor(message := FORMS["Gazebo's"](depths(wall=4)), OPTICAL)
    assert on_ground_or_wall(sensor.see(message), 4) and "Gazebo" in sensor.log[0]


@pytest.mark.parametrize(
    ("form", "on_body"),
    [("Gazebo's", attitude(yaw=90) * OPTICAL), ("unorganised, x ahead", OPTICAL), ("32FC1 with inf", attitude())],
)
def test_axes_that_tf_contradicts_are_refused(form, on_body):
    assert "mounting" in refusal(FORMS[form](depths(wall=4)), on_body=on_body)


def test_a_lidar_on_its_side_is_where_tf_says():
    assert on_ground_or_wall(seen(raw_cloud(lidar(3, OPTICAL, wall=6), frame="lidar"), on_body=OPTICAL), 6)


def test_a_sensor_that_may_look_anywhere_clears_nothing_until_something_returns():
    assert seen(FORMS["organised, z ahead"](SKY), on_body=attitude(yaw=-90)).view[0] < 0.01


def test_a_camera_in_other_axes_is_refused():
    points = attitude(yaw=90).apply(camera_points(depths(wall=4)))
    assert "REP 103" in refusal(raw_cloud(points, frame="camera", rows=ROWS), mounting=AHEAD)


def test_returns_that_fit_either_axes_stand_in_both_places():
    frame = seen(raw_cloud([(4, 0, 4.5)], frame="camera"), mounting=AHEAD)
    assert placed(frame).tolist() == [[4, 0, 7.5], [4.5, -4, 3]]


@pytest.mark.parametrize("form", ["Gazebo's", "32FC1 with inf"])
@pytest.mark.parametrize("columns", [COLUMNS // 2, COLUMNS])
def test_what_is_too_close_is_an_obstacle_in_its_pixels_direction(form, columns):
    depth = depths(wall=6)
    depth[:, :columns] = -math.inf
    points = placed(seen(FORMS[form](depth), mounting=AHEAD))
    near = points[points[:, 0] < 0.3]
    assert len(near) == ROWS * columns and (near[:, 1] > 0).sum() == ROWS * COLUMNS // 2


def test_too_close_without_a_direction_is_refused_but_a_lidars_infinite_rays_are_sky():
    assert "organised" in refusal(raw_cloud([(5, 0, 0), (-math.inf,) * 3], frame="camera"), mounting=AHEAD)
    sky = rays(np.radians(np.arange(-179.5, 180)), (-0.1, 0.1)) * math.inf
    assert not len(placed(seen(raw_cloud(sky, frame="lidar", rows=2), mounting=AHEAD)))


@pytest.mark.parametrize("form", ["Gazebo's", "32FC1 with inf"])
def test_a_driver_that_tells_sky_from_no_reading_leaves_the_latter_unseen(form):
    depth = depths()
    depth[:10, :10] = depth[5, 40] = math.nan
    unknown = seen(FORMS[form](depth), mounting=AHEAD).unknown
    assert len(unknown) == 81 and unknown[:, 1].min() > 0.6 and unknown[:, 2].min() > 0.35
    assert not len(seen(FORMS[form](depth), mounting=AHEAD, blank_is_clear_topics=("eye",)).unknown)


def test_a_mid360_is_granted_only_what_it_has_shown():
    sensor = Sensor(ground := raw_cloud(mid360(), frame="lidar"), mounting=AHEAD)
    frame = sensor.see(ground, posed(2))
    assert np.degrees(frame.view) == pytest.approx((360, -7, 7), abs=0.01) and 35 < frame.max_range <= 40
    sensor.see(raw_cloud(mid360(wall=5), frame="lidar"), posed(2))
    assert np.degrees(sensor.see(ground, posed(2)).view) == pytest.approx((360, -7, 52), abs=0.01)


def test_a_lidar_is_not_granted_a_masked_sector_or_the_mirror_image_of_a_mast():
    masked = raw_cloud(lidar(bearings=np.radians(np.arange(-135, 136))), frame="lidar")
    assert math.degrees(seen(masked, mounting=AHEAD).view[0]) == pytest.approx(269, abs=1.1)
    mast = raw_cloud([(10, 0, z / 10) for z in range(-12, 100)], frame="lidar")
    assert math.degrees(seen(mast, mounting=AHEAD).view[1]) == pytest.approx(-7)


def test_a_scanner_that_nods_is_not_granted_its_highest_elevation_to_its_sides():
    fan = rays(np.radians(np.arange(-90, 91)))
    nodding = raw_cloud(np.vstack([attitude(pitch=-up).apply(9 * fan) for up in range(31)]), frame="lidar")
    assert np.degrees(seen(nodding, mounting=AHEAD).view) == pytest.approx((180, -7, 7), abs=2.1)


def test_each_sensor_has_its_own_mounting_view_and_range():
    own = {"declared_views": ("360 deg", "-7 deg", "52 deg", 0, 0, 0), "declared_ranges": (25, 0)}
    own["mounting"] = (*AHEAD, 0, 0, 0, 0, 0, math.pi)
    rig = Rig(None, COPTER, cloud_topics=("lidar",), depth_topics=("rear/depth",), **own)
    rig.send(**{"rear/depth": depth_image(depths(wall=4)), "rear/camera_info": camera_info()})
    rig.send(odom=posed(), lidar=raw_cloud(np.empty((0, 3)), frame="lidar"))
    inputs = rig.supervisor.inputs
    inputs.place(rig.now, inputs.pose, GuidanceConfig(**COPTER))
    top, rear = inputs.clouds.reports().values()
    assert (*np.degrees(top.view), top.max_range) == pytest.approx((360, -7, 52, 25))
    assert on_ground_or_wall(rear, -4) and covered(rear.view) and inputs.required().keys() == {"lidar", "rear/depth"}


@pytest.mark.parametrize(
    "values",
    [
        {"mounting": (0,) * 12},
        {"declared_views": (360, -7, 52)},
        {"declared_views": (1, 0.5, -0.5)},
        {"declared_ranges": (10, 20)},
        {"depth_topics": ("eye",)},
        {"depth_topics": ("obstacles",)},
    ],
)
def test_settings_that_do_not_fit_the_sensors_are_refused(values):
    with pytest.raises(InputError, match=next(iter(values)).removeprefix("depth")):
        NodeSettings(cloud_topics=("eye",), **values)


@pytest.mark.parametrize("frame", ["map", "site"])
def test_double_precision_keeps_a_cloud_in_utm_in_its_place(frame):
    here, wall = np.array([512_345.6, 5_812_345.6, 3.0]), [(2.1, y / 10, 0.0) for y in range(-20, 21)]
    pose = posed(at=here[:2] if frame == "map" else (0, 0))
    values = {"lookup": lambda target, *_: Transform(np.eye(3), -here * (1, 1, 0)) if target == "map" else None}
    message = cloud(np.vstack([here + wall, (0, 0, 0)]), frame=frame, names="x y z", layout="ddd")
    found = seen(message, pose, **values)
    assert found.points[:-1] == pytest.approx(np.array(wall), abs=1e-5) and len(placed(found)) == len(wall)
    sensor = Sensor(message, **values)
    assert sensor.see(raw_cloud(here + wall, frame=frame), pose) is None and "float64" in sensor.log[0]


def test_a_cloud_in_the_crafts_frame_is_seen_from_its_mounting():
    left = attitude(yaw=90)
    points = left.apply(camera_points(depths(3, left, (0, 0.3, 0)))) + (0, 0.3, 0)
    frame = seen(raw_cloud(points, rows=ROWS), mounting=(0, 0.3, 0, 0, 0, math.pi / 2))
    assert np.allclose(frame.rotation, left.as_matrix()) and np.abs(placed(frame)[:, 2]).max() < 1e-4
    assert covered(frame.view) and frame.view[0] > 1.5


@pytest.mark.parametrize("left", [0, 0.01, 0.05])
def test_a_lidar_that_fails_into_zeros_is_silent_and_keeps_its_last_frame(left):
    points = lidar(0.9, blank=0, wall=3)
    sensor = Sensor(good := raw_cloud(points, frame="lidar"), mounting=AHEAD)
    before = sensor.see(good)
    points[np.random.default_rng(0).random(len(points)) >= left] = 0
    assert sensor.see(raw_cloud(points, frame="lidar")) is before
    assert "failing" in sensor.inputs.faults["eye"] and "blank_is_clear_topics" in sensor.log[0]
    assert sensor.see(good) is not before and not sensor.inputs.faults


@pytest.mark.parametrize("form", ["16UC1", "32FC1 with NaN", "organised, z ahead"])
def test_a_camera_that_goes_blank_before_a_wall_is_silent_until_it_has_turned_away(form):
    sensor = Sensor(wall := FORMS[form](depths(30, wall=4)), mounting=AHEAD)
    sensor.see(FORMS[form](depths(30, wall=9)), posed(30))
    before = sensor.see(wall, posed(30))
    assert sensor.see(FORMS[form](SKY), posed(30)) is before and "covered" in sensor.inputs.faults["eye"]
    sensor.now += 1
    assert sensor.see(FORMS[form](SKY), posed(30, attitude(yaw=100))) is not before and not sensor.inputs.faults


def test_zeros_are_sky_for_a_lidar_that_is_said_to_send_them():
    message = raw_cloud(np.zeros((1000, 3)), frame="lidar")
    assert seen(message, mounting=AHEAD, blank_is_clear_topics=("eye",)).max_range == 10


def test_legs_and_rotors_are_unseen_space_and_a_wall_or_wire_as_close_is_an_obstacle():
    leg = [(-0.3, y / 100, -z / 100) for y in (-1, 0, 1) for z in range(30)]
    rotor = [(0.3, y / 100, 0.1) for y in range(-15, 16)]
    frame = seen(raw_cloud(np.vstack([lidar(wall=8), leg, rotor])))
    assert on_ground_or_wall(frame, 8) and len(frame.unknown) == len(leg) + len(rotor)
    for near in (lidar(wall=0.4), np.vstack([lidar(), [(0.4, y / 50, 0) for y in range(-99, 99)]])):
        frame = seen(raw_cloud(near))
        assert not len(frame.unknown) and on_ground_or_wall(frame, 0.4)


def changed(message, **fields):
    for name, value in fields.items():
        setattr(message, name, value)
    return message


def test_images_may_be_padded_big_endian_or_smaller_than_their_camera_info():
    padded = np.pad(depths(wall=6), ((0, 0), (0, 3))).astype(">f4")
    message = changed(depth_image(SKY), data=padded.tobytes(), step=padded.strides[0], is_bigendian=1)
    sensor = Sensor(message, mounting=AHEAD)
    sensor.send(camera_info=camera_info(scale=4))
    assert on_ground_or_wall(sensor.see(message), 6)


@pytest.mark.parametrize(
    ("image", "info", "cause"),
    [
        ({"encoding": "rgb8"}, {}, "16UC1 or 32FC1"),
        ({"encoding": "16UC1", "step": 0}, {}, "correct them"),
        ({"data": bytes(100)}, {}, "correct them"),
        ({}, {"k": [0.0] * 9}, "calibrate"),
        ({}, {"width": 128}, "own camera_info"),
        ({}, None, "no camera_info"),
    ],
)
def test_an_image_that_cannot_be_read_is_silence_with_its_cause(image, info, cause):
    rig = Rig(None, COPTER, depth_topics=("eye",), mounting=AHEAD)
    if info is not None:
        rig.send(camera_info=changed(camera_info(), **info))
    tick = rig.tick(odom=posed(), eye=changed(depth_image(depths()), **image))
    assert tick.command is None and cause in tick.cause


def test_a_frame_is_placed_with_the_attitude_at_its_stamp():
    sensor = Sensor(message := depth_image(depths(3, attitude(pitch=10), wall=6), time=1000.05), mounting=AHEAD)
    sensor.send(odom=posed(time=1000.0))
    assert on_ground_or_wall(sensor.see(message, posed(3, attitude(pitch=20), time=1000.1)), 6)
    pitching = posed(3, attitude(pitch=8), time=1000.2)
    pitching.twist.twist.angular.y, message.header.stamp.nanosec = math.radians(100), 220_000_000
    assert on_ground_or_wall(sensor.see(message, pitching), 6)


def test_the_last_frame_moves_with_a_jump_of_the_pose():
    sensor = Sensor(message := depth_image(depths(wall=6)), mounting=AHEAD)
    sensor.see(message)
    sensor.now += 0.02
    sensor.send(odom=posed(at=(50, 0)))
    assert on_ground_or_wall(sensor.inputs.clouds["eye"].cloud, 56)


def test_large_frames_take_turns_so_that_no_step_reads_them_all():
    rig = Rig(None, {**COPTER, "period": 1e-4}, cloud_topics=("a", "b"))
    inputs, stamps = rig.supervisor.inputs, []
    for step in range(3):
        rig.now = 1000 + step / 100
        rig.send(odom=posed(), a=raw_cloud(lidar()), b=raw_cloud(lidar()))
        inputs.place(rig.now, inputs.pose, rig.supervisor.given)
        stamps.append(list(inputs.required().values()))
    assert stamps == [[1000, None], [1000, 1000.01], [1000.02, 1000.01]]


def test_a_cloud_too_large_for_a_step_is_read_in_parts_that_miss_nothing_between_them():
    points = np.full((1_400_000, 3), math.nan)
    points[777] = 5, 0, 0
    sensor = Sensor(message := raw_cloud(points))
    first, second = sensor.see(message), sensor.see(message)
    assert len(first) == 700_000 and len(placed(first)) + len(placed(second)) == 1


@pytest.mark.parametrize("encoding", ["16UC1", "32FC1"])
def test_a_large_image_is_halved_without_losing_a_wire_one_pixel_thick(encoding):
    depth = np.full((10 * ROWS, 10 * COLUMNS), math.nan)
    depth[201] = 6
    sensor = Sensor(message := depth_image(depth, encoding), mounting=AHEAD)
    sensor.send(camera_info=camera_info(scale=10))
    x, _, z = placed(sensor.see(message)).T
    assert len(x) == 5 * COLUMNS and np.allclose(x, 6) and np.allclose(z, 3 + 6 * 38.5 / (10 * FOCAL), atol=0.01)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(st.floats(width=32), min_size=48, max_size=48),
    st.sampled_from(["map", "base_link", "eye", ""]),
    st.booleans(),
)
def test_any_numbers_give_a_frame_or_one_line(numbers, frame, mounted):
    values = {"mounting": AHEAD} if mounted else {"on_body": OPTICAL}
    image = changed(depth_image(SKY, frame=frame), height=4, width=6, step=24, data=np.float32(numbers[:24]).tobytes())
    for message in (raw_cloud(np.reshape(numbers, (16, 3)), frame=frame, rows=4), image):
        sensor = Sensor(message, **values)
        assert sensor.see(message) is not None or "\n" not in sensor.inputs.faults["eye"]


@pytest.mark.parametrize("form", [*FORMS, "lidar"])
@pytest.mark.parametrize("height", [2, 30])
def test_with_its_defaults_the_craft_flies_on_under_an_empty_sky(form, height):
    message = raw_cloud(mid360(height), frame="lidar") if form == "lidar" else FORMS[form](depths(height))
    rig = Sensor(message, mounting=AHEAD, desired_course=0.0)
    for step in range(8):
        tick = rig.tick(0.1, odom=posed(height, at=(0.2 * step, 0), speed=2), eye=message)
    assert tick.command.speed > 2 and not rig.log


def test_a_camera_counts_beside_a_laser_and_the_craft_holds_when_it_falls_silent():
    rig = Sensor(image := depth_image(depths(wall=2.5)), mounting=AHEAD, desired_course=0.0)
    assert rig.tick(odom=posed(), scan=laser(sweep())).state is State.WAITING_FOR_OBSTACLES
    assert rig.tick(0.1, odom=posed(), scan=laser(sweep()), eye=image).command.clearance == pytest.approx(2.5, abs=0.2)
    tick = rig.tick(3.1, odom=posed(), scan=laser(sweep()))
    assert tick.state is State.HOLDING and "eye" in tick.cause and tick.command.speed == 0
