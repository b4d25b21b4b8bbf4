# mypy: allow-untyped-calls
"""What the simulator node publishes: the aircraft's sensors, its task, and the truth for RViz."""

from __future__ import annotations

import math
import time

import numpy as np
from geometry_msgs.msg import PoseStamped, Vector3Stamped
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float64, Header
from visualization_msgs.msg import MarkerArray

from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.nodes import tf
from cavf_guidance.nodes.clouds import cloud_message
from cavf_guidance.nodes.figures import Figure, arrows, darts, discs, marker_array, rings
from cavf_guidance.nodes.marker_rules import LINE_LIST, TEXT, TRIANGLE_LIST
from cavf_guidance.nodes.runtime import LATCHED
from cavf_guidance.nodes.scene import BLUE, GREEN, LOOK_AHEAD, NOTHING, RED, WHITE, nearest
from cavf_guidance.nodes.stamps import set_stamp
from cavf_guidance.nodes.zone_markers import ZoneWriter
from cavf_guidance.sim.world import World

MARKER_PERIOD, MARKER_LIFETIME = 0.2, 2.5  # s
MOST_UNSEEN = 200
GROUND = 50  # times as wide as the field that the guidance draws


class SimOutputs:
    def __init__(self, node: Node, world: World, frame: str) -> None:
        self._world, self._frame = world, frame
        self._body_frame = f"{node.get_namespace()}/base_link".lstrip("/")
        self._wind = node.create_publisher(Vector3Stamped, "wind", 1)
        self._obstacles = node.create_publisher(PointCloud2, "obstacles", 1)
        self._odom = node.create_publisher(Odometry, "odom", 1)
        self._markers = node.create_publisher(MarkerArray, "simulator_markers", 1)
        self._tf = tf.TfBroadcaster(node) if tf.INSTALLED else None
        self._report: Obstacles | None = None
        self._sensed: object = None
        self._drawing_due = 0.0

        scenario = world.scenario
        self._zones = node.create_publisher(MarkerArray, "zones", LATCHED)
        self._zones.publish(ZoneWriter("scenario").message(scenario.zones, frame))
        self._task: Float64 | Path = Float64(data=scenario.course)
        if scenario.route:
            poses = [PoseStamped(header=self._header(0.0)) for _ in scenario.route]
            for pose, point in zip(poses, scenario.route, strict=True):
                pose.pose.position.x, pose.pose.position.y = point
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
            report, self._sensed = world.sense(), world.traffic
            self._report = self._report if held and report is None else report
        if self._report is not None:
            self._obstacles.publish(cloud_message(self._report, self._frame, now))

        odom = Odometry(header=self._header(now), child_frame_id=self._body_frame)
        pose, twist, (east, north) = odom.pose.pose, odom.twist.twist, aircraft.velocity
        pose.position.x, pose.position.y = float(aircraft.x), float(aircraft.y)
        pose.orientation.z, pose.orientation.w = math.sin(aircraft.heading / 2), math.cos(aircraft.heading / 2)
        cos, sin = math.cos(aircraft.heading), math.sin(aircraft.heading)
        twist.linear.x, twist.linear.y = east * cos + north * sin, north * cos - east * sin
        twist.angular.z = float(aircraft.turn_rate)
        self._odom.publish(odom)
        if self._tf:
            self._tf.send(odom)

    def draw(self) -> None:
        if time.monotonic() >= self._drawing_due and self._markers.get_subscription_count():
            reach = LOOK_AHEAD * self._world.scenario.aircraft.airspeed
            figures = _figures(self._world, reach)
            self._markers.publish(marker_array(figures, self._frame, -reach / 100, MARKER_LIFETIME, reach / 1000))
            self._drawing_due = time.monotonic() + MARKER_PERIOD

    def _header(self, now: float) -> Header:
        header = Header(frame_id=self._frame)
        set_stamp(header.stamp, now)
        return header


def _figures(world: World, reach: float) -> list[Figure]:
    sensor, here = world.flyers[0].sensor, np.array([world.aircraft.x, world.aircraft.y])
    truth, others, line = world.truth(), [flyer.aircraft for flyer in world.flyers[1:]], reach / 130
    hidden = ~sensor.in_range(here[0], here[1], truth)
    due = world.traffic.appears_at > world.time
    unseen = Obstacles(
        np.vstack([truth.positions[hidden], world.traffic.at(world.time)[0][due]]),
        np.append(truth.radii[hidden], world.traffic.radii[due]),
    )
    near = nearest(unseen, here, MOST_UNSEEN)
    circle = rings(here, sensor.spec.range, 96) if math.isfinite(sensor.spec.range) else NOTHING
    wind = arrows(here - (reach, 0), np.multiply(world.scenario.wind, LOOK_AHEAD), reach / 20)
    planes = darts([(a.x, a.y) for a in others], [a.heading for a in others], reach / 10)
    verdict = np.array([here - (0, 1.1 * reach)]) if world.outcome else NOTHING
    return [
        # RViz's Publish Point works only where there is something to click on.
        Figure("ground", TRIANGLE_LIST, discs(here, GROUND * reach, 8), (0.11, 0.125, 0.16, 1.0)),
        Figure("sensing_range", LINE_LIST, circle, (*BLUE[:3], 0.6), line),
        Figure("unseen", LINE_LIST, rings(unseen.positions[near], unseen.radii[near], 20), (*WHITE[:3], 0.6), line),
        Figure("wind", LINE_LIST, wind, BLUE, line),
        Figure("other_aircraft", TRIANGLE_LIST, planes, WHITE),
        Figure("outcome", TEXT, verdict, GREEN if world.outcome == "arrived" else RED, reach / 9, world.outcome or ""),
    ]
