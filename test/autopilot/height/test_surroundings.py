"""Traffic and the fence, from the autopilot to the guidance node and back, through the bridge and through MAVROS."""

import math

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("pymavlink")

import numpy as np  # noqa: E402
from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from node_rigs import add_guidance, shown  # noqa: E402
from sensor_msgs.msg import PointCloud2  # noqa: E402
from stand_in import StandIn  # noqa: E402
from stand_in_air import PRESSURE  # noqa: E402
from visualization_msgs.msg import MarkerArray  # noqa: E402


def rows(cloud):
    names = [field.name for field in cloud.fields]
    return [dict(zip(names, row, strict=True)) for row in np.frombuffer(cloud.data).reshape(-1, len(names))]


@pytest.mark.parametrize("kind", ["arduplane", "px4_multicopter"])
def test_traffic_and_the_fence_are_passed_on(either, kind):
    autopilot = StandIn(kind)
    autopilot.sea_level_pressure, autopilot.undulation, autopilot.home = 1035.0, 48.0, (30.0, -20.0)
    autopilot.fence = [(5004, 40, *autopilot.geodetic(300, -100))]
    autopilot.parameters.update(
        {"GF_MAX_HOR_DIST": 900.0} if autopilot.px4 else {"FENCE_TYPE": 6, "FENCE_RADIUS": 900.0}
    )
    rig = either(autopilot)
    clouds, zones = rig.watch(PointCloud2, "autopilot_obstacles"), rig.watch(MarkerArray, "zones")
    rig.run(4)
    autopilot.report_traffic(7, 800, 200, 120, bearing=90, speed=30, climb=0.5, age=1, altitude_type=PRESSURE)
    autopilot.report_traffic(8, -800, 0, 120, speed=30)
    rig.run(0.3)
    circle, first, second = rows(clouds[-1])
    assert [circle[name] for name in ("x", "y", "radius", "solid")] == pytest.approx([-100, 300, 40, 1], abs=0.1)
    assert not math.isfinite(circle["half_height"]) and clouds[-1].header.frame_id == "map"
    expected = {"y": 800, "z": 120.5, "vx": 30, "vz": 0.5, "radius": 609.6, "half_height": 76.2, "id": 7, "solid": 0}
    assert {name: first[name] for name in expected} == pytest.approx(expected, abs=0.3) and 229 < first["x"] < 240
    assert (second["z"], second["half_height"]) == pytest.approx((96, 100.2), abs=0.1)
    (home,) = zones[-1].markers
    assert (home.pose.position.x, home.pose.position.y, home.scale.x) == pytest.approx((-20, 30, 1800), abs=0.1)

    autopilot.fence = []
    rig.run(11)
    assert rows(clouds[-1]) == []


def test_mavros_may_give_the_pressure_in_hectopascals(relay):
    rig = relay(StandIn("px4_fixed_wing"))
    rig.pressure_unit, rig.autopilot.sea_level_pressure = 1.0, 1035.0
    clouds = rig.watch(PointCloud2, "autopilot_obstacles")
    rig.run(3).autopilot.report_traffic(7, 800, 0, speed=30, altitude_type=PRESSURE)
    rig.run(0.3)
    assert rows(clouds[-1])[0]["z"] == pytest.approx(100, abs=0.3)


def test_without_the_geofence_plugin_the_adapter_warns_and_goes_on(relay):
    rig = relay(StandIn("arduplane"), without=["geofence"])
    clouds, diagnostics = rig.watch(PointCloud2, "autopilot_obstacles"), rig.watch(DiagnosticArray, "/diagnostics")
    assert rig.run(2.5) and clouds == []
    assert rig.run(3) and clouds and "geofence plugin" in shown(diagnostics)["warnings"]


def test_our_own_echo_does_not_turn_the_aircraft(either):
    rig = either(StandIn("arduplane"))
    add_guidance(rig, {"obstacle_timeout": 0.0})
    diagnostics, body = rig.watch(DiagnosticArray, "/diagnostics"), rig.run(2).engage().autopilot.body
    for _ in range(8):
        rig.autopilot.report_shadow(0xA1B2C3, (body.position, body.velocity), (-25, 4, 6))
        rig.run(1)
    assert body.position[1] == pytest.approx(0, abs=0.1) and rig.state == "steering"
    assert (shown(diagnostics)["traffic"], shown(diagnostics)["own_echo"]) == ("0", "A1B2C3")


def test_head_on_traffic_in_high_pressure_is_cleared_by_height_inside_the_autopilots_fence(either):
    """The fence leaves no room to turn, nor to climb enough: only a descent clears it."""
    autopilot = StandIn("arduplane")
    autopilot.sea_level_pressure = 1035.0
    autopilot.parameters.update(FENCE_TYPE=1 | 4, FENCE_ALT_MAX=120.0)
    autopilot.fence = [
        (5001, 4, *autopilot.geodetic(n, e)) for n, e in [(-500, -280), (-500, 280), (9000, 280), (9000, -280)]
    ]
    rig = either(autopilot, traffic_radius=300.0, traffic_band=30.0)
    add_guidance(rig, vehicle="arduplane", floor="40", ceiling="300")
    here, gaps = rig.run(2).engage().autopilot.body.position[0], []
    for second in range(32):
        other = here + 1750 - 40 * second
        autopilot.report_traffic(7, other, 0, bearing=180, speed=40, altitude_type=PRESSURE)
        north, east, down = autopilot.body.position
        gaps.append((math.hypot(north - other, east), -down - 100))
        rig.run(1)
    assert rig.state == "steering" and min(gaps)[0] < 300
    assert all(above < -30 for apart, above in gaps if apart < 300) and min(above for _, above in gaps) > -61
