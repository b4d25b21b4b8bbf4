"""In the place of MAVROS: its topics and services with the real mavros_msgs, and MAVLink to the stand-in."""

import math

from benches import Nodes
from geographic_msgs.msg import GeoPointStamped
from geometry_msgs.msg import TwistWithCovarianceStamped
from mavros_msgs import msg, srv
from nav_msgs.msg import Odometry
from pymavlink.dialects.v20 import ardupilotmega as mav
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import FluidPressure, Imu
from std_msgs.msg import Float64

from cavf_guidance.nodes.mavros_adapter import MavrosAdapter
from cavf_guidance.nodes.runtime import LATCHED

SENSOR = qos_profile_sensor_data
MODES = {"RTL": (11,), "BRAKE": (17,), "AUTO.RTL": (4, 5)}
PX4_ONBOARD = "LOCAL_POSITION_NED ATTITUDE EXTENDED_SYS_STATE WIND_COV GLOBAL_POSITION_INT GPS_GLOBAL_ORIGIN SYS_STATUS"
PX4_ONBOARD += " SCALED_PRESSURE GPS_RAW_INT HOME_POSITION"


class Relay(Nodes):
    """Publishes only what the stand-in sends, and converts frames as MAVROS's plugins do. `without` names plugins."""

    pressure_unit = 100.0  # MAVROS's to a hectopascal

    def __init__(self, autopilot, without=(), **parameters):
        super().__init__(autopilot)
        self.bridge, self.without = self.add(MavrosAdapter, **parameters), without
        self.packets, self.link, self.nose, node = [], mav.MAVLink(self, 1, 191), math.pi / 2, self.probe
        if autopilot.px4:
            autopilot.intervals.update(dict.fromkeys(PX4_ONBOARD.split(), self.step))
        self.publishers = {
            kind: node.create_publisher(kind, f"mavros/{topic}", qos)
            for kind, topic, qos in (
                (msg.State, "state", LATCHED),
                (msg.ExtendedState, "extended_state", LATCHED),
                (msg.SysStatus, "sys_status", LATCHED),
                (GeoPointStamped, "global_position/gp_origin", LATCHED),
                (Odometry, "local_position/odom", SENSOR),
                (Imu, "imu/data", SENSOR),
                (FluidPressure, "imu/static_pressure", SENSOR),
                (msg.ADSBVehicle, "adsb/vehicle", 10),
                (msg.GPSRAW, "gpsstatus/gps1/raw", 10),
                (msg.HomePosition, "home_position/home", LATCHED),
                (msg.WaypointList, "geofence/fences", LATCHED),
                (TwistWithCovarianceStamped, "wind_estimation", SENSOR),
                (Float64, "global_position/rel_alt", SENSOR),
                (msg.GlobalPositionTarget, "setpoint_raw/target_global", SENSOR),
            )
        }
        for kind, topic, take in (
            (msg.AttitudeTarget, "setpoint_raw/attitude", self.attitude),
            (msg.PositionTarget, "setpoint_raw/local", self.local),
            (msg.GlobalPositionTarget, "setpoint_raw/global", self.altitude),
            (msg.StatusText, "statustext/send", lambda it: self.link.statustext_send(it.severity, it.text.encode())),
        ):
            node.create_subscription(kind, f"mavros/{topic}", take, SENSOR)
        node.create_service(srv.VehicleInfoGet, "mavros/vehicle_info_get", self.info)
        node.create_service(srv.SetMode, "mavros/set_mode", self.set_mode)
        node.create_service(srv.MessageInterval, "mavros/set_message_interval", self.set_interval)
        node.create_service(srv.CommandLong, "mavros/cmd/command", self.command_long)
        if "geofence" not in without:
            node.create_service(srv.WaypointPull, "mavros/geofence/pull", self.pull_fence)
        if "param" not in without:
            node.create_service(GetParameters, "mavros/param/get_parameters", self.get_parameters)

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

    def set_mode(self, request, response):
        self.link.command_long_send(1, 1, mav.MAV_CMD_DO_SET_MODE, 0, 1, *[*MODES[request.custom_mode], *[0] * 5][:6])
        return response

    def command_long(self, request, response):
        self.link.command_long_send(1, 1, request.command, 0, *(getattr(request, f"param{n}") for n in range(1, 8)))
        return response

    def set_interval(self, request, response):
        response.success = "command" not in self.without
        if response.success:
            interval = request.message_id, 1e6 / request.message_rate
            self.link.command_long_send(1, 1, mav.MAV_CMD_SET_MESSAGE_INTERVAL, 0, *interval, *[0] * 5)
        return response

    def get_parameters(self, request, response):
        known = self.autopilot.parameters
        response.values = [Parameter(name, value=known.get(name)).get_parameter_value() for name in request.names]
        return response

    def pull_fence(self, _, response):
        items = [msg.Waypoint(command=c, param1=float(p), x_lat=x, y_long=y) for c, p, x, y in self.autopilot.fence]
        self.publishers[msg.WaypointList].publish(msg.WaypointList(waypoints=items))
        response.success = True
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
        place = round(target.latitude * 1e7), round(target.longitude * 1e7)
        self.link.set_position_target_global_int_send(
            0, 1, 1, target.coordinate_frame, target.type_mask, *place, target.altitude, *[0] * 8
        )

    def deliver(self, packets):
        for message in self.link.parse_buffer(b"".join(packets)) or ():
            if converted := self.convert(message.get_type(), message):
                self.publishers[type(converted)].publish(converted)

    def convert(self, kind, it):
        if kind == "HEARTBEAT":
            steered = "OFFBOARD" if self.autopilot.px4 else "GUIDED"
            mode = steered if it.custom_mode == self.autopilot.steered_mode else "LOITER"
            return msg.State(connected=True, armed=it.base_mode > 127, mode=mode, system_status=it.system_status)
        if kind == "EXTENDED_SYS_STATE":
            return msg.ExtendedState(landed_state=it.landed_state, vtol_state=it.vtol_state)
        if kind == "SYS_STATUS":
            enabled, health = it.onboard_control_sensors_enabled, it.onboard_control_sensors_health
            return msg.SysStatus(
                sensors_present=it.onboard_control_sensors_present, sensors_enabled=enabled, sensors_health=health
            )
        if kind == "POSITION_TARGET_GLOBAL_INT":
            return msg.GlobalPositionTarget(latitude=it.lat_int / 1e7, longitude=it.lon_int / 1e7, altitude=it.alt)
        if kind == "GLOBAL_POSITION_INT":
            return Float64(data=it.relative_alt / 1000)
        if kind == "ATTITUDE" and "imu" not in self.without:
            self.nose = it.yaw
            return Imu()
        if kind == "GPS_GLOBAL_ORIGIN":
            origin = GeoPointStamped()
            origin.position.latitude, origin.position.longitude = it.latitude / 1e7, it.longitude / 1e7
            origin.position.altitude = it.altitude / 1000 + (self.autopilot.undulation or 0.0)
            return origin
        if kind == "HOME_POSITION":
            home = msg.HomePosition()
            home.geo.latitude, home.geo.longitude = it.latitude / 1e7, it.longitude / 1e7
            return home
        if kind == "SCALED_PRESSURE":
            return FluidPressure(fluid_pressure=it.press_abs * self.pressure_unit)
        if kind == "GPS_RAW_INT":
            return msg.GPSRAW(alt=it.alt, alt_ellipsoid=it.alt_ellipsoid)
        if kind == "ADSB_VEHICLE":
            return self.vehicle(it)
        if kind in ("WIND", "WIND_COV"):
            wind = TwistWithCovarianceStamped()
            wind.twist.twist.linear.y, wind.twist.twist.linear.x = map(float, self.autopilot.body.wind)
            return wind
        return self.odometry(it) if kind == "LOCAL_POSITION_NED" else None

    def vehicle(self, it):
        vehicle = msg.ADSBVehicle(icao_address=it.ICAO_address, latitude=it.lat / 1e7, longitude=it.lon / 1e7)
        vehicle.altitude, vehicle.altitude_type, vehicle.heading = it.altitude / 1e3, it.altitude_type, it.heading / 1e2
        vehicle.hor_velocity, vehicle.ver_velocity = it.hor_velocity / 1e2, it.ver_velocity / 1e2
        vehicle.emitter_type, vehicle.tslc.sec, vehicle.flags = it.emitter_type, it.tslc, it.flags
        return vehicle

    def odometry(self, it):
        odom, bearing = Odometry(child_frame_id="base_link"), self.nose
        pose, twist, yaw = odom.pose.pose, odom.twist.twist.linear, math.pi / 2 - bearing
        odom.header.frame_id, pose.position.x, pose.position.y, pose.position.z = "map", it.y, it.x, -it.z
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        twist.x = it.vx * math.cos(bearing) + it.vy * math.sin(bearing)
        twist.y, twist.z = it.vx * math.sin(bearing) - it.vy * math.cos(bearing), -it.vz
        return odom
