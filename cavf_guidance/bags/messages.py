"""The nodes' messages as dictionaries, each with its type, for `BagWriter.write`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.perception.range_cloud import RangeCloud
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.core.world.zones import Circle, Zone
from cavf_guidance.drawing.figures import Figure, stacked
from cavf_guidance.drawing.palette import rgba
from cavf_guidance.messages.clouds import FLOAT64, cloud_columns
from cavf_guidance.messages.marker_rules import ADD, CYLINDER, DELETE, LINE_STRIP, TEXT
from cavf_guidance.messages.zone_markers import KEEP_IN
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.beams import laser_fields
from cavf_guidance.sim.space.sensors import CloudSensor, point_fields
from cavf_guidance.sim.space.shapes import Place, quaternion
from cavf_guidance.supervisor.inputs import CLOUD, MARKER_ARRAY

FRAME, BODY_FRAME = "map", "base_link"
Message = tuple[str, dict[str, Any]]


def header(time: float, frame: str = FRAME) -> dict[str, Any]:
    sec, nanosec = divmod(round(time * 1e9), 10**9)
    return {"stamp": {"sec": sec, "nanosec": nanosec}, "frame_id": frame}


def _xyz(*values: float) -> dict[str, float]:
    return dict(zip("xyz", values, strict=False))


def pose(x: float, y: float, yaw: float = 0.0, z: float = 0.0, pitch: float = 0.0, roll: float = 0.0) -> dict[str, Any]:
    return {"position": _xyz(x, y, z), "orientation": quaternion(yaw, pitch, roll)}


def number(value: float) -> Message:
    return "std_msgs/msg/Float64", {"data": value}


def odometry(time: float, aircraft: Aircraft) -> Message:
    (yaw, *tilt), (linear, angular) = aircraft.attitude, aircraft.twist.tolist()
    return "nav_msgs/msg/Odometry", {
        "header": header(time),
        "child_frame_id": BODY_FRAME,
        "pose": {"pose": pose(aircraft.x, aircraft.y, yaw, aircraft.z, *tilt)},
        "twist": {"twist": {"linear": _xyz(*linear), "angular": _xyz(*angular)}},
    }


def transform(time: float, parent: str, child: str, *where: float) -> Message:
    """`where` is as for `pose`."""
    placed = dict(zip(("translation", "rotation"), pose(*where).values(), strict=True))
    stamped = {"header": header(time, parent), "child_frame_id": child, "transform": placed}
    return "tf2_msgs/msg/TFMessage", {"transforms": [stamped]}


def mountings(sensors: Mapping[str, CloudSensor]) -> Message:
    """Each sensor's frame has its name."""
    links = []
    for name, sensor in sensors.items():
        x, y, z = sensor.position
        kind, link = transform(0.0, BODY_FRAME, name, x, y, sensor.yaw, z, sensor.pitch)
        links += link["transforms"]
    return kind, {"transforms": links}


def wind(time: float, velocity: Point) -> Message:
    return "geometry_msgs/msg/Vector3Stamped", {"header": header(time), "vector": _xyz(*velocity)}


def command(time: float, speed: float, turn_rate: float, climb_rate: float = 0.0, sideways: float = 0.0) -> Message:
    twist = {"linear": _xyz(speed, sideways, climb_rate), "angular": {"z": turn_rate}}
    return "geometry_msgs/msg/TwistStamped", {"header": header(time, BODY_FRAME), "twist": twist}


def route(time: float, waypoints: Sequence[tuple[Place, float]]) -> Message:
    poses = [{"header": header(time), "pose": pose(x, y, yaw, z)} for (x, y, z), yaw in waypoints]
    return "nav_msgs/msg/Path", {"header": header(time), "poses": poses}


def cloud(time: float, obstacles: Obstacles | Sequence[Obstacles], frame: str = FRAME) -> Message:
    columns = cloud_columns(obstacles)
    data = np.column_stack(list(columns.values())).astype("<f8").tobytes()
    return CLOUD, {
        "header": header(time, frame),
        "height": 1,
        "width": len(columns["x"]),
        "fields": [{"name": name, "offset": 8 * i, "datatype": FLOAT64, "count": 1} for i, name in enumerate(columns)],
        "point_step": 8 * len(columns),
        "row_step": len(data),
        "data": np.frombuffer(data, np.uint8),
        "is_dense": True,
    }


def scan(time: float, sweep: RangeScan, heading: float, frame: str = BODY_FRAME) -> Message:
    return "sensor_msgs/msg/LaserScan", {"header": header(time, frame), **laser_fields(sweep, heading)}


def points(time: float, taken: RangeCloud, sensor: CloudSensor, frame: str) -> Message:
    return CLOUD, {"header": header(time, frame), **point_fields(taken, sensor)}


def diagnostics(time: float, level: int, message: str, values: dict[str, str]) -> Message:
    pairs = [{"key": key, "value": value} for key, value in values.items()]
    status = {"level": level, "name": "guidance", "message": message, "values": pairs}
    return "diagnostic_msgs/msg/DiagnosticArray", {"header": header(time, ""), "status": [status]}


def _marker(name: str, kind: int, colour: Sequence[float], points: Any = (), **more: Any) -> dict[str, Any]:
    looks = {"color": dict(zip("rgba", colour, strict=True)), "points": np.reshape(points, (-1, 3))}
    return {"header": header(0.0), "ns": name, "type": kind, "pose": pose(0, 0), **looks, **more}


def zones(areas: Sequence[Zone]) -> Message:
    markers = []
    for i, zone in enumerate(areas):
        name, colour = (KEEP_IN, rgba("zone", 0.1)) if zone.keep_in else ("keep_out", rgba("zone", 0.3))
        if isinstance(zone, Circle):
            size = _xyz(2 * zone.radius, 2 * zone.radius, zone.radius / 100)
            markers.append(_marker(name, CYLINDER, colour, id=i, pose=pose(*zone.centre), scale=size))
        else:
            edge = [(x, y, 0.0) for x, y in (*zone.vertices, zone.vertices[0])]
            size = _xyz(float(np.ptp(zone.vertices, axis=0).max()) / 200)
            markers.append(_marker(name, LINE_STRIP, colour, edge, id=i, scale=size))
    return MARKER_ARRAY, {"markers": markers}


def drawing(figures: Sequence[Figure], height: float, layer: float) -> Message:
    """The node's markers, each a `layer` above the last. They have no lifetime, so a paused player keeps them."""
    markers = []
    for figure, z in stacked(figures, height, layer):
        name, kind, points, colour, size, text = figure
        if kind == TEXT and len(points):
            place = pose(points[0, 0], points[0, 1], z=z)
            markers.append(_marker(name, kind, colour, pose=place, scale={"x": size / 3, "z": size}, text=text))
        else:
            scale, action = _xyz(*figure.scale), ADD if len(points) else DELETE
            markers.append(
                _marker(name, kind, colour, figure.vertices, pose=pose(0, 0, z=z), scale=scale, action=action)
            )
    return MARKER_ARRAY, {"markers": markers}
