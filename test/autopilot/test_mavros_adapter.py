"""The adapter with the real mavros_msgs, where they are installed, and a relay in the place of MAVROS."""

import math

import pytest

pytest.importorskip("mavros_msgs", reason="mavros_msgs is not installed")
pytest.importorskip("pymavlink")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from node_rigs import shown  # noqa: E402
from sensor_msgs.msg import NavSatFix  # noqa: E402
from stand_in import KINDS, SETPOINTS, StandIn  # noqa: E402

from cavf_guidance.nodes.runtime import LATCHED  # noqa: E402


@pytest.mark.parametrize("kind", KINDS)
def test_each_vehicle_turns_as_commanded_holds_its_height_and_is_handed_back(relay, kind):
    autopilot = StandIn(kind, wind=(3.0, -4.0))
    relay = relay(autopilot, fallback_mode="AUTO.RTL" if autopilot.px4 else "RTL")
    odom, origins = relay.watch(Odometry, "odom"), relay.watch(NavSatFix, "origin", LATCHED)
    relay.run(2).engage()
    autopilot.hold_down = -150.0
    assert relay.turn(0.2, 14) == pytest.approx(0.2, rel=0.05)
    assert autopilot.body.position[2] == pytest.approx(-100, abs=0.5)
    assert odom[-1].pose.pose.position.y == pytest.approx(autopilot.body.position[0]) and origins[0].latitude == 47
    assert bool(autopilot.commands(511)) != autopilot.px4 and autopilot.commands(176) == []

    relay.command = None
    relay.run(0.8).autopilot.heard.clear()
    assert relay.run(1).autopilot.heard_of(*SETPOINTS) == []
    assert autopilot.mode == (0x05040000 if autopilot.px4 else 11)


@pytest.mark.parametrize("plugin", ["imu", "command"])
def test_a_missing_plugin_is_named_and_gives_no_odometry(relay, plugin):
    relay = relay(StandIn("arducopter"), without=[plugin])
    odom, diagnostics = relay.watch(Odometry, "odom"), relay.watch(DiagnosticArray, "/diagnostics")
    assert relay.run(4).state == "no_position" and odom == []
    assert f"{plugin} plugin" in shown(diagnostics)["warnings"]


def test_level_and_due_east_is_no_missing_attitude(relay):
    autopilot = StandIn("arducopter")
    relay = relay(autopilot)
    convert = relay.convert
    relay.convert = lambda *message: (convert(*message), setattr(relay, "nose", math.pi / 2))[0]
    assert relay.run(3).state == "standby"
