"""Real ROS messages, packed here apart from the package's own writers, and a supervisor on a stepped clock."""

import math
import struct

from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, PoseStamped, Quaternion, Vector3, Vector3Stamped
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from cavf_guidance import GuidanceConfig
from cavf_guidance.supervisor.settings import NodeSettings
from cavf_guidance.supervisor.supervisor import Supervisor

DATATYPES = {"b": 1, "B": 2, "h": 3, "H": 4, "i": 5, "I": 6, "f": 7, "d": 8}
PLANE = {"max_turn_rate": 0.34, "turn_lag": 0.4, "latency": 0.1, "period": 0.1, "margin": 5.0}


def header(time=0.0, frame="map"):
    sec, nanosec = divmod(round(time * 1e9), 10**9)
    return Header(stamp=Time(sec=sec, nanosec=nanosec), frame_id=frame)


def xyz(kind, values):
    return kind(**dict(zip("xyz", map(float, values), strict=False)))


def quaternion(yaw=0.0, roll=0.0):
    cy, sy, cr, sr = math.cos(yaw / 2), math.sin(yaw / 2), math.cos(roll / 2), math.sin(roll / 2)
    return Quaternion(x=cy * sr, y=sy * sr, z=sy * cr, w=cy * cr)


def odom(time=0.0, at=(0, 0, 0), yaw=0.0, roll=0.0, twist=(20, 0, 0), yaw_rate=0.0, frame="map"):
    message = Odometry(header=header(time, frame), child_frame_id="base_link")
    message.pose.pose.position, message.pose.pose.orientation = xyz(Point, at), quaternion(yaw, roll)
    message.twist.twist.linear, message.twist.twist.angular.z = xyz(Vector3, twist), float(yaw_rate)
    return message


def cloud(rows=(), time=0.0, frame="map", names="x y radius", layout=None, big=False):
    """`layout` has a `struct` code for each name, and x for a byte of padding."""
    names, order = names.split(), ">" if big else "<"
    layout = layout or "f" * len(names)
    places = [i for i, code in enumerate(layout) if code != "x"]
    fields = [
        PointField(name=name, offset=struct.calcsize(order + layout[:i]), datatype=DATATYPES[layout[i]], count=1)
        for name, i in zip(names, places, strict=True)
    ]
    step, data = struct.calcsize(order + layout), b"".join(struct.pack(order + layout, *row) for row in rows)
    shape = {"height": 1, "width": len(rows), "point_step": step, "row_step": len(data)}
    return PointCloud2(header=header(time, frame), fields=fields, is_bigendian=big, data=data, **shape)


def marker(number=0, at=(100, 0), size=(20, 20, 20), kind=Marker.CYLINDER, yaw=0.0, frame="map", life=0, **rest):
    message = Marker(header=header(0, frame), id=number, type=kind, lifetime=Duration(sec=life), **rest)
    message.pose.position, message.pose.orientation = xyz(Point, at), quaternion(yaw)
    message.scale = xyz(Vector3, size)
    return message


def markers(*each):
    return MarkerArray(markers=list(each))


def wind(east, north, frame="map"):
    return Vector3Stamped(header=header(0, frame), vector=xyz(Vector3, (east, north)))


def goal(x, y, frame="map"):
    message = PoseStamped(header=header(0, frame))
    message.pose.position = xyz(Point, (x, y))
    return message


def path(*points, frame="map"):
    return Path(header=header(0, frame), poses=[goal(*point, frame="") for point in points])


class Rig:
    def __init__(self, lookup=None, config=PLANE, **settings):
        self.now, self.log = 1000.0, []
        self.supervisor = Supervisor(GuidanceConfig(**config), NodeSettings(**settings), lookup, self.log.append)

    def send(self, **messages):
        for topic, message in messages.items():
            self.supervisor.receive(topic, message, self.now)

    def tick(self, after=0.0, **messages):
        """Let time pass, deliver the messages, and step."""
        self.now += after
        self.send(**messages)
        return self.supervisor.tick(self.now)

    def fly(self, after=0.1, **messages):
        """As `tick`, with good odometry and a clear sky unless others are given."""
        return self.tick(after, **{"odom": odom(), "obstacles": cloud(), **messages})

    def discs(self, source="obstacles"):
        """Rows of x, y and radius, as the law was given them."""
        report = self.supervisor.reports.get(source)
        return [] if report is None else report.columns[[0, 1, 4]].T.round(3).tolist()
