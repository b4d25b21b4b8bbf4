# mypy: allow-untyped-calls
"""What the simulator node publishes: the aircraft's sensors, its task, and the truth for RViz."""

from __future__ import annotations

import time

from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Vector3, Vector3Stamped
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import Float64, Header
from visualization_msgs.msg import MarkerArray

from cavf_guidance.core.guidance import Report
from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.perception.range_cloud import RangeCloud
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.drawing.scene import LOOK_AHEAD
from cavf_guidance.drawing.world import world_figures
from cavf_guidance.launching.simulation import cloud_topic, scan_frame
from cavf_guidance.messages.stamps import set_stamp
from cavf_guidance.nodes import tf
from cavf_guidance.nodes.runtime import LATCHED
from cavf_guidance.nodes.writers import ZoneWriter, cloud_message, marker_array, points_message, scan_message
from cavf_guidance.sim.space.shapes import Place, quaternion
from cavf_guidance.sim.world import SOLID, World

MARKER_PERIOD, MARKER_LIFETIME = 0.2, 2.5  # s


class SimOutputs:
    def __init__(self, node: Node, world: World, frame: str) -> None:
        self._world, self._frame = world, frame
        self._prefix = f"{node.get_namespace()}/".lstrip("/")  # of the aircraft's frames
        self._body_frame = f"{self._prefix}base_link"
        self._wind = node.create_publisher(Vector3Stamped, "wind", 1)
        if world.scenario.sensor.beams:
            self._scan = node.create_publisher(LaserScan, "scan", 1)
        if world.scenario.reports_discs or not world.traffic.solid.all():
            self._obstacles = node.create_publisher(PointCloud2, "obstacles", 1)
        self._clouds = {
            name: node.create_publisher(PointCloud2, cloud_topic(name), 1) for name in world.scenario.cloud_sensors
        }
        self._odom = node.create_publisher(Odometry, "odom", 1)
        self._markers = node.create_publisher(MarkerArray, "simulator_markers", 1)
        self._tf = tf.TfBroadcaster(node) if tf.INSTALLED else None
        self._report: dict[str, Report] = {}
        self._sensed: object = None
        self._drawing_due = 0.0

        scenario = world.scenario
        self._zones = node.create_publisher(MarkerArray, "zones", LATCHED)
        self._zones.publish(ZoneWriter("scenario").message(scenario.zones, frame))
        self._task: Float64 | Path = Float64(data=scenario.course)
        if scenario.route:
            poses = [PoseStamped(header=self._header(0.0), pose=_pose(*each)) for each in scenario.poses()]
            self._task = Path(header=self._header(0.0), poses=poses)
        self._task_out = node.create_publisher(
            type(self._task), "route" if scenario.route else "desired_course", LATCHED
        )

    def task(self) -> None:
        self._task_out.publish(self._task)

    def wind(self, now: float) -> None:
        wind = Vector3Stamped(header=self._header(now))
        wind.vector.x, wind.vector.y = self._world.state().wind
        self._wind.publish(wind)

    def sensors(self, now: float, held: bool) -> None:
        """While the aircraft is `held` at the start the world's time stands, so the first report is sent again."""
        world, aircraft = self._world, self._world.aircraft
        if not held or self._sensed is not world.traffic:  # a click replaces the traffic
            new, self._sensed = world.sense_new(), world.traffic
            self._report = world.flyers[0].reports if held else new
        if isinstance(scan := self._report.get(SOLID), RangeScan):
            frame = scan_frame(self._body_frame, world.scenario)
            self._scan.publish(scan_message(scan, aircraft.heading, frame, now))
        if discs := [report for report in self._report.values() if isinstance(report, Obstacles)]:
            age = world.time - (discs[0].stamp or 0.0)
            self._obstacles.publish(cloud_message(discs, self._frame, now - age))
        for name, sensor in world.scenario.cloud_sensors.items():
            if isinstance(cloud := self._report.get(name), RangeCloud):
                self._clouds[name].publish(points_message(cloud, sensor, self._prefix + name, now))

        odom = Odometry(header=self._header(now), child_frame_id=self._body_frame)
        odom.pose.pose, twist = _pose(aircraft.place, *aircraft.attitude), odom.twist.twist
        twist.linear, twist.angular = (Vector3(x=x, y=y, z=z) for x, y, z in aircraft.twist.tolist())
        self._odom.publish(odom)
        if self._tf:
            self._tf.send(odom)
            for name, sensor in world.scenario.cloud_sensors.items():  # for RViz; the guidance is told `mounting`
                mount = Odometry(header=self._header(now), child_frame_id=self._prefix + name)
                mount.header.frame_id = self._body_frame
                mount.pose.pose = _pose(sensor.position, sensor.yaw, sensor.pitch)
                self._tf.send(mount)

    def draw(self) -> None:
        if time.monotonic() >= self._drawing_due and self._markers.get_subscription_count():
            reach = LOOK_AHEAD * self._world.scenario.aircraft.airspeed
            figures = world_figures(self._world, reach)
            below = min(self._world.aircraft.z, 0.0) - reach / 100  # the guidance's markers, and RViz's grid
            if ground := self._world.solids.ground:  # which would hide what lies flat beneath it
                below = float(ground.height_at(self._world.aircraft.place))
            self._markers.publish(marker_array(figures, self._frame, below, MARKER_LIFETIME, reach / 1000))
            self._drawing_due = time.monotonic() + MARKER_PERIOD

    def _header(self, now: float) -> Header:
        header = Header(frame_id=self._frame)
        set_stamp(header.stamp, now)
        return header


def _pose(place: Place, *attitude: float) -> Pose:
    x, y, z = map(float, place)
    return Pose(position=Point(x=x, y=y, z=z), orientation=Quaternion(**quaternion(*attitude)))
