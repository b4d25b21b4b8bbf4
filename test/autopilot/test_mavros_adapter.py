"""The adapter with the real mavros_msgs, where they are installed, and a relay in the place of MAVROS."""

import math

import pytest

pytest.importorskip("mavros_msgs", reason="mavros_msgs is not installed")
pytest.importorskip("pymavlink")

from benches import Nodes  # noqa: E402
from geographic_msgs.msg import GeoPointStamped  # noqa: E402
from geometry_msgs.msg import TwistWithCovarianceStamped  # noqa: E402
from mavros_msgs import msg, srv  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from pymavlink.dialects.v20 import ardupilotmega as mav  # noqa: E402
from rclpy.qos import qos_profile_sensor_data  # noqa: E402
from sensor_msgs.msg import NavSatFix  # noqa: E402
from stand_in import KINDS, SETPOINTS, StandIn  # noqa: E402
from std_msgs.msg import Float64  # noqa: E402

from cavf_guidance.nodes.mavros_adapter import MavrosAdapter  # noqa: E402
from cavf_guidance.nodes.runtime import LATCHED  # noqa: E402


class Relay(Nodes):
    """Has MAVROS's topics and services, and converts frames as its plugins do."""

    def __init__(self, autopilot, **parameters):
        super().__init__(autopilot)
        self.bridge, self.modes, self.streams = self.add(MavrosAdapter, **parameters), [], set()
        self.packets, self.link, node = [], mav.MAVLink(self, 1, 191), self.probe
        self.publish = {
            kind: node.create_publisher(kind, f"mavros/{topic}", qos).publish
            for kind, topic, qos in (
                (msg.State, "state", LATCHED),
                (msg.ExtendedState, "extended_state", LATCHED),
                (GeoPointStamped, "global_position/gp_origin", LATCHED),
                (Odometry, "local_position/odom", qos_profile_sensor_data),
                (TwistWithCovarianceStamped, "wind_estimation", qos_profile_sensor_data),
                (Float64, "global_position/rel_alt", qos_profile_sensor_data),
            )
        }
        for kind, topic, take in (
            (msg.AttitudeTarget, "attitude", self.attitude),
            (msg.PositionTarget, "local", self.local),
            (msg.GlobalPositionTarget, "global", self.altitude),
        ):
            node.create_subscription(kind, f"mavros/setpoint_raw/{topic}", take, qos_profile_sensor_data)
        node.create_service(srv.VehicleInfoGet, "mavros/vehicle_info_get", self.info)
        node.create_service(srv.SetMode, "mavros/set_mode", lambda ask, out: self.modes.append(ask.custom_mode) or out)
        node.create_service(
            srv.MessageInterval, "mavros/set_message_interval", lambda ask, out: self.streams.add(ask.message_id) or out
        )

    @property
    def arbiter(self):
        return self.bridge.arbiter

    def write(self, packet):
        self.packets.append(bytes(packet))

    def collect(self):
        packets, self.packets = self.packets, []
        return packets

    def info(self, _, response):
        pilot, response.success = self.autopilot, True
        version = int.from_bytes(bytes(pilot.version), "big")
        info = msg.VehicleInfo(
            available_info=3, autopilot=pilot.autopilot, type=pilot.airframe, flight_sw_version=version
        )
        response.vehicles = [info]
        return response

    def attitude(self, target):
        q, half = target.orientation, math.sqrt(0.5)
        sent = [half * (q.w + q.z), half * (q.x + q.y), half * (q.x - q.y), half * (q.w - q.z)]
        self.link.set_attitude_target_send(0, 1, 1, target.type_mask, sent, 0, 0, 0, target.thrust)

    def local(self, target):
        ned = [n for v in (target.position, target.velocity, target.acceleration_or_force) for n in (v.y, v.x, -v.z)]
        self.link.set_position_target_local_ned_send(
            0, 1, 1, target.coordinate_frame, target.type_mask, *ned, 0, -target.yaw_rate
        )

    def altitude(self, target):
        self.link.set_position_target_global_int_send(
            0, 1, 1, target.coordinate_frame, target.type_mask, 0, 0, target.altitude, *[0] * 8
        )

    def deliver(self, _):
        pilot, body, odom = self.autopilot, self.autopilot.body, Odometry(child_frame_id="base_link")
        steered = "OFFBOARD" if pilot.px4 else "GUIDED"
        self.publish[msg.State](
            msg.State(connected=True, armed=pilot.armed, mode=steered if pilot.mode == pilot.steered_mode else "LOITER")
        )
        self.publish[msg.ExtendedState](msg.ExtendedState(landed_state=pilot.landed_state))
        (north, east, down), (v_north, v_east, sink), bearing = body.position, body.velocity, body.attitude[2]
        pose, twist, yaw = odom.pose.pose, odom.twist.twist.linear, math.pi / 2 - bearing
        odom.header.frame_id, pose.position.x, pose.position.y, pose.position.z = "map", east, north, -down
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        twist.x = v_north * math.cos(bearing) + v_east * math.sin(bearing)
        twist.y, twist.z = v_north * math.sin(bearing) - v_east * math.cos(bearing), -sink
        self.publish[Odometry](odom)
        self.publish[Float64](Float64(data=-down))
        wind = TwistWithCovarianceStamped()
        wind.twist.twist.linear.y, wind.twist.twist.linear.x = body.wind
        self.publish[TwistWithCovarianceStamped](wind)


@pytest.mark.parametrize("kind", KINDS)
def test_each_vehicle_turns_as_commanded_holds_its_height_and_is_handed_back(kind):
    autopilot = StandIn(kind, wind=(3.0, -4.0))
    fallback = "AUTO.RTL" if autopilot.px4 else "RTL"
    relay = Relay(autopilot, fallback_mode=fallback)
    try:
        odom, origins = relay.watch(Odometry, "odom"), relay.watch(NavSatFix, "origin", LATCHED)
        relay.run(2).engage()
        origin = GeoPointStamped()
        origin.position.latitude, autopilot.hold_down = 47.0, -150.0
        relay.publish[GeoPointStamped](origin)
        assert relay.turn(0.2, 14) == pytest.approx(0.2, rel=0.05)
        assert autopilot.body.position[2] == pytest.approx(-100, abs=0.5)
        assert odom[-1].pose.pose.position.y == autopilot.body.position[0] and origins[0].latitude == 47
        assert (32 in relay.streams) != autopilot.px4 and relay.modes == []

        relay.command = None
        relay.run(0.7).autopilot.heard.clear()
        assert relay.run(1).autopilot.heard_of(*SETPOINTS) == [] and relay.modes[0] == fallback
    finally:
        relay.close()
