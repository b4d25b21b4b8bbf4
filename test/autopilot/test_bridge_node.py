"""The real nodes against the stand-in, over DDS and loopback UDP."""

import math

import pytest

pytest.importorskip("pymavlink")
pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from geometry_msgs.msg import Vector3Stamped  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from node_rigs import add_guidance, add_sensor, shown  # noqa: E402
from rclpy.parameter import Parameter  # noqa: E402
from sensor_msgs.msg import NavSatFix, PointCloud2  # noqa: E402
from stand_in import KINDS, SETPOINTS, StandIn  # noqa: E402

from cavf_guidance import Obstacles  # noqa: E402
from cavf_guidance.nodes.runtime import LATCHED  # noqa: E402
from cavf_guidance.nodes.writers import cloud_message  # noqa: E402


def xyz(vector):
    return vector.x, vector.y, vector.z


@pytest.mark.parametrize("kind", ["arduplane", "px4_fixed_wing"])
def test_odometry_is_enu_with_a_body_twist_and_wind_is_the_way_the_air_moves(rig, kind):
    autopilot = StandIn(kind, wind=(-3.0, 4.0))
    body = autopilot.body
    body.fly = lambda *_: None
    # Nose to the south, 30 degrees up, with the right wing straight down; moving south, west and up.
    body.position, body.velocity = [100.0, 200.0, -50.0], [-20.0, -3.0, -2.0]
    body.attitude, body.rates = [math.pi / 2, math.pi / 6, math.pi], [0.1, 0.2, 0.3]
    rig = rig(autopilot)
    odom, wind = rig.watch(Odometry, "odom"), rig.watch(Vector3Stamped, "wind")
    rig.run(2.4)
    pose, twist = odom[-1].pose.pose, odom[-1].twist.twist
    assert (odom[-1].header.frame_id, odom[-1].child_frame_id) == ("map", "base_link")
    assert xyz(pose.position) == (200, 100, 50)
    # In ENU the nose is (0, -0.866, 0.5), the left wing (0, 0.5, 0.866) and the roof (-1, 0, 0).
    assert xyz(twist.linear) == pytest.approx((18.321, -8.268, 3.0), abs=1e-3)
    assert xyz(twist.angular) == pytest.approx((0.1, -0.2, -0.3))
    sign = math.copysign(1, pose.orientation.w)
    turn = [sign * part for part in (pose.orientation.w, *xyz(pose.orientation))]
    assert turn == pytest.approx([0.6124, 0.3536, -0.6124, -0.3536], abs=1e-4)
    assert xyz(wind[-1].vector) == pytest.approx((4, -3, 0), abs=1e-5)

    origin = rig.watch(NavSatFix, "origin", LATCHED)
    for _ in range(500):  # a latched message comes from another thread
        if rig.run(0.1) and origin:
            break
    assert (origin[0].latitude, origin[0].longitude) == (47, 8)


def fly_past(rig, obstacle, traffic, duration):
    """The least distances to a point and to an ADS-B aircraft, in north and east, and the largest height error."""
    autopilot, start, height = rig.autopilot, rig.now, rig.autopilot.body.position[2]
    (north, east), (v_north, v_east), least = *traffic, [math.inf, math.inf, 0.0]

    def each_step():
        here, time = autopilot.body.position, rig.now - start
        other = north + v_north * time, east + v_east * time
        if round(time * 10) % 10 == 1:
            bearing = math.degrees(math.atan2(v_east, v_north)) % 360
            autopilot.report_traffic(9, *other, -height, bearing, math.hypot(v_north, v_east))
        least[0] = min(least[0], math.dist(here[:2], obstacle))
        least[1] = min(least[1], math.dist(here[:2], other))
        least[2] = max(least[2], abs(here[2] - height))

    rig.run(duration, each_step)
    return least


@pytest.mark.parametrize("kind", KINDS)
def test_each_vehicle_is_taken_round_an_obstacle_and_traffic_and_handed_back(rig, kind):
    speed = KINDS[kind][4]
    rig = rig(StandIn(kind), traffic_radius=1.5 * speed)
    guidance = add_guidance(rig)
    add_sensor(rig, Obstacles([[0, 13 * speed]], [1.5 * speed]))
    rig.engage()
    # Flying straight on would hit the first after 10 s and the second after 20 s.
    static, moving, height = fly_past(rig, (13 * speed, 0), ((33 * speed, 0), (-speed / 2, 0)), 25)
    assert static > 1.5 * speed + 5 and moving > 1.5 * speed + 5 and height < 0.5
    assert rig.autopilot.body.position[0] > 20 * speed

    rig.remove(guidance)
    rig.run(0.7).autopilot.heard.clear()
    assert rig.run(1.2).autopilot.heard_of(*SETPOINTS, "COMMAND_LONG") == []


def test_a_jsbsim_aircraft_avoids_in_wind(rig, tmp_path):
    pytest.importorskip("jsbsim")
    from jsbsim_wing import Cub

    cub = Cub(tmp_path, wind=(-3.0, 7.0))
    rig = rig(StandIn("arduplane", cub), traffic_radius=60)
    north, east = cub.velocity[:2]
    add_guidance(rig, {"max_turn_rate": 0.15}).set_parameters(
        [Parameter("desired_course", value=math.atan2(north, east))]
    )
    add_sensor(rig, Obstacles([[18 * east, 18 * north]], [60]))
    rig.engage()
    static, moving, height = fly_past(
        rig, (18 * north, 18 * east), ((48 * north, 48 * east), (-north / 2, -east / 2)), 45
    )
    assert static > 65 and moving > 65 and height < 5
    assert math.atan2(cub.velocity[1], cub.velocity[0]) == pytest.approx(math.atan2(east, north), abs=0.1)


def test_the_autopilots_polygon_fence_reaches_the_guidance_beside_the_users_own_obstacles(rig):
    autopilot = StandIn("arduplane")
    corners = [(350, -60), (350, 60), (400, 60), (400, -60)]
    autopilot.fence = [(5002, 4, *autopilot.geodetic(*corner)) for corner in corners]
    autopilot.fence.append((5004, 30, *autopilot.geodetic(-500, 0)))
    rig = rig(autopilot)
    supervisor = add_guidance(rig).supervisor
    static = rig.probe.create_publisher(PointCloud2, "static_obstacles", LATCHED)
    static.publish(cloud_message(Obstacles([[900, 0]], [5]), "map", 0.0))
    places = []
    rig.engage().run(20, lambda: places.append(tuple(autopilot.body.position[:2])))
    abreast = [abs(east) for north, east in places if 350 <= north <= 400]
    assert abreast and min(abreast) > 60
    assert sorted(float(radius) for report in supervisor.reports.values() for radius in report.radii) == [5, 30]


def test_a_clear_sky_flies_without_a_sensor_but_never_hides_a_silent_one(rig):
    rig = rig(StandIn("arduplane"))
    add_guidance(rig, {"obstacle_timeout": 1.0})
    rig.engage()
    sensor = add_sensor(rig, Obstacles())
    assert rig.run(1.5).state == "steering"
    sensor.cancel()
    assert rig.run(1.8).state == "no_command"


def test_a_named_sensor_is_waited_for(rig):
    rig = rig(StandIn("arduplane"))
    add_guidance(rig, sensor="obstacles")
    assert rig.run(2).state == "no_command"
    add_sensor(rig, Obstacles())
    assert rig.run(1).state == "standby"


@pytest.mark.parametrize(
    ("turn_rate", "late", "cause"), [(math.nan, 0, "cannot fly"), (0.1, -100, "use_sim_time"), (0.1, 1, "past")]
)
def test_a_bad_or_late_command_counts_as_silence(rig, turn_rate, late, cause):
    rig = rig(StandIn("arduplane"))
    diagnostics = rig.watch(DiagnosticArray, "/diagnostics")
    rig.engage().command = None

    def send():
        message = rig.cmd_vel.msg_type()
        message.twist.angular.z = turn_rate
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(round((rig.now - late) * 1e9), 10**9)
        rig.cmd_vel.publish(message)

    assert rig.run(0.7, send).state == "no_command"
    assert cause in shown(diagnostics)["warnings"] and int(shown(diagnostics)["bad_commands"]) >= 1


def test_a_wrong_sign_ends_in_an_error(rig):
    rig = rig(StandIn("px4_fixed_wing"), px4_turn_sign="normal")
    diagnostics = rig.watch(DiagnosticArray, "/diagnostics")
    rig.engage()
    assert shown(diagnostics).items() >= {"level": 0, "vehicle": "PX4 fixed-wing", "version": "1.17.0"}.items()
    rig.turn(0.2, 5)
    assert shown(diagnostics).items() >= {"level": 2, "state": "wrong_way"}.items()
    assert rig.autopilot.mode == rig.autopilot.holding_mode


def test_shutting_down_asks_for_the_fallback_mode(rig):
    rig = rig(StandIn("arducopter"), fallback_mode="BRAKE").engage()
    rig.remove(rig.bridge)
    assert rig.run(0.1).autopilot.mode == 17


def test_live_changes_are_checked_whole(rig):
    rig = rig(StandIn("arduplane"), traffic_radius=80)

    def change(**values):
        return rig.bridge.set_parameters_atomically([Parameter(name, value=value) for name, value in values.items()])

    assert "bank_limit must be" in change(traffic_radius=90, bank_limit=35).reason
    assert "did you mean 'RTL'" in change(fallback_mode="RTLL").reason
    assert not change(connection="udpin:127.0.0.1:1").successful
    assert rig.link.config.traffic_radius == 80.0
    assert change(traffic_radius=90, bank_limit="35 deg").successful
    assert (rig.link.config.traffic_radius, rig.arbiter.config.bank_limit) == (90.0, math.radians(35))


def test_a_mission_file_is_placed_by_the_autopilots_origin(rig, tmp_path):
    autopilot, mission = StandIn("arduplane"), tmp_path / "west.waypoints"
    places = [autopilot.geodetic(*place) for place in [(0, 0), (300, -200), (300, -2000)]]
    rows = [f"{i}\t0\t3\t16\t0\t0\t0\t0\t{place[0]:.7f}\t{place[1]:.7f}\t100\t1\n" for i, place in enumerate(places)]
    mission.write_text("QGC WPL 110\n" + "".join(rows))
    rig = rig(autopilot)
    add_guidance(rig, mission=str(mission))
    north, east, _ = rig.engage().run(35).autopilot.body.position
    assert north == pytest.approx(300, abs=15) and east < -400
