"""All that the guidance node has been sent, read and brought into one frame."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.core.navigation.route import Route
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.messages import wiring
from cavf_guidance.messages.clouds import read_cloud
from cavf_guidance.messages.geometry import IDENTITY, Transform, frame_name, vector
from cavf_guidance.messages.levelling import Surroundings
from cavf_guidance.messages.look_out import ROUTE, WAY
from cavf_guidance.messages.odometry import Pose, read_odometry
from cavf_guidance.messages.scans import read_scan
from cavf_guidance.messages.shapes import read_detections
from cavf_guidance.messages.sightings import Band, Sightings
from cavf_guidance.messages.stamps import checked_stamp, seconds
from cavf_guidance.supervisor.clouds.source import CloudSource, CloudSources
from cavf_guidance.supervisor.frames import WORLD_FRAMES, FrameError, Frames, Lookup
from cavf_guidance.supervisor.ground_station import GroundStationFiles
from cavf_guidance.supervisor.heights import Heights, limits
from cavf_guidance.supervisor.marker_source import Markers
from cavf_guidance.supervisor.mission.ways import WayTopic
from cavf_guidance.supervisor.notices import Notices
from cavf_guidance.supervisor.poses import PoseHistory
from cavf_guidance.supervisor.scanners import Scanner, blank_warning
from cavf_guidance.supervisor.settings import AUTOPILOT, AUTOPILOT_SCAN, DETECTIONS, MARKERS, NodeSettings
from cavf_guidance.supervisor.sources import Live, Map, Sensor
from cavf_guidance.supervisor.tasks import Task, Zones

STATIC = "static_obstacles"
CLOUD, MARKER_ARRAY = wiring.CLOUD, "visualization_msgs/msg/MarkerArray"
OLDEST_REPORT = 60.0  # s, where `obstacle_timeout` sets no limit
Reader = Callable[[Any, float], None]


class Inputs:
    """`topics` maps each topic to its message type. `faults` holds what is wrong with a topic at present."""

    def __init__(self, settings: NodeSettings, period: float, lookup: Lookup | None, notices: Notices) -> None:
        self.settings, self.period, self._notices = settings, period, notices
        self.history = PoseHistory()
        self.frames = Frames(self.history, lookup)
        self.map, self.markers, self.zones = Map(), Markers(), Zones()
        self.task = Task(settings, notices.log)
        self.heights, self._band = Heights(), Band()
        self.ways = {WAY: WayTopic(), ROUTE: WayTopic()}
        self.files = GroundStationFiles(settings) if settings.mission or settings.fence else None
        if self.files and self.files.route:
            self.task.take_route(self.files.route)
        if settings.mission:
            self.task.note_heights()
        self.engaged: bool | None = None  # whether the commands are flown; None without a bridge or adapter to tell
        self.airframe = ""  # as the bridge or the adapter names it
        self.wind: Point = (0.0, 0.0)
        self.faults: dict[str, str] = {}
        self.bad_messages = self.bad_rows = 0
        self.jumps = 0  # of the pose or the clock
        self._mistyped: set[str] = set()  # the topics whose fault is their publisher's type
        self._new_wind: tuple[str, Array] | None = None

        clouds = [t for t in (*settings.obstacle_topics, *settings.optional_obstacle_topics) if t != MARKERS]
        self.sensors = {topic: Sensor() for topic in (*clouds, DETECTIONS)}
        self.scanners = {topic: Scanner() for topic in settings.scans}
        self.clouds = CloudSources(settings, notices)
        self.live: dict[str, Sensor | Scanner | CloudSource] = {**self.sensors, **self.scanners, **self.clouds}
        table: dict[str, tuple[str, Reader]] = {
            "odom": ("nav_msgs/msg/Odometry", self._odom),
            **{topic: (CLOUD, partial(self._sensor, topic)) for topic in clouds},
            **{topic: (wiring.SCAN, partial(self._scan, topic)) for topic in self.scanners},
            **{topic: (source.kind, partial(self._frame, topic)) for topic, source in self.clouds.items()},
            **{topic: (wiring.CAMERA_INFO, partial(self.clouds.take_info, topic)) for topic in self.clouds.info_topics},
            DETECTIONS: ("vision_msgs/msg/Detection3DArray", partial(self._sensor, DETECTIONS)),
            MARKERS: (MARKER_ARRAY, lambda m, now: self._count(MARKERS, self.markers.take(m, now), now)),
            STATIC: (CLOUD, self._map),
            "zones": (MARKER_ARRAY, lambda m, now: self._count("zones", self.zones.take(m, now), now)),
            "wind": ("geometry_msgs/msg/Vector3Stamped", self._wind),
            "desired_course": ("std_msgs/msg/Float64", lambda m, _: self.task.take_course(m.data)),
            "desired_height": ("std_msgs/msg/Float64", lambda m, _: self.heights.take_desired(m.data)),
            "autopilot_floor": ("std_msgs/msg/Float64", lambda m, _: self.heights.take_floor(m.data)),
            "autopilot_ceiling": ("std_msgs/msg/Float64", lambda m, _: self.heights.take_ceiling(m.data)),
            "route": ("nav_msgs/msg/Path", lambda m, _: self.task.take_poses(m.header.frame_id, m.poses)),
            "goal_pose": ("geometry_msgs/msg/PoseStamped", lambda m, _: self.task.take_poses("", [m])),
            "origin": ("sensor_msgs/msg/NavSatFix", self._origin),
            "firmware": ("std_msgs/msg/String", self._firmware),
            "airframe": ("std_msgs/msg/String", self._airframe),
            "engaged": ("std_msgs/msg/Bool", self._engaged),
            **{topic: ("nav_msgs/msg/Path", partial(self._way, topic)) for topic in self.ways},
        }
        self.topics = {topic: kind for topic, (kind, _) in table.items()}
        self._readers = {topic: reader for topic, (_, reader) in table.items()}

    @property
    def pose(self) -> Pose | None:
        return self.history.poses[-1] if self.history.poses else None

    def receive(self, topic: str, message: Any, now: float) -> None:
        """A message that cannot be read changes nothing, and so counts as silence."""
        if topic not in self.live:  # a sensor's fault ends only when a report has been placed
            self.faults.pop(topic, None)
        try:
            self._readers[topic](message, now)
        except InputError as error:
            self.bad_messages += 1
            self.refuse(topic, error, now)

    def refuse(self, topic: str, error: InputError, now: float) -> None:
        """Tell why a message was of no use, unless it only waits for /clock or for a slightly late transform."""
        sensor = self.live.get(topic)
        if isinstance(error, wiring.RawCloudError) and isinstance(sensor, Sensor):
            sensor.raw = True
        late = isinstance(error, FrameError) and sensor is not None and self._fresh(sensor, now)
        if not late and not (now == 0 and "use_sim_time" in str(error)):
            self._fault(topic, str(error), now)

    def published(self, topic: str, kinds: Collection[str], now: float) -> None:
        """Take the types of a topic's publishers. A message of another type never arrives, so only this can tell."""
        wanted, sensor = self.topics[topic], self.live.get(topic)
        if topic in self._mistyped:
            self._mistyped.remove(topic)
            self.faults.pop(topic, None)
        if wanted in kinds:
            if sensor and topic != AUTOPILOT_SCAN:  # the bridge offers it whether there is such a sensor or not
                sensor.present = True
        elif kinds:
            self._fault(topic, wiring.wrong_type(min(kinds), wanted), now)
            self._mistyped.add(topic)

    def place(self, now: float, pose: Pose, config: GuidanceConfig) -> dict[str, Obstacles]:
        """Each source's obstacles. Raises InputError for what must be obeyed and cannot be placed."""
        self._band = Band(float(pose.body.origin[2]), self.settings.height_band, limits(config), config.margin)
        where = self.frames, now, self._band
        around = Surroundings(self.settings.body_radius, self.settings.ground_height, self.settings.height_band)
        due = self.clouds.due(self.settings, self.period)
        for topic, sensor in self.live.items():
            if topic in self.clouds and topic not in due:
                continue
            try:
                if sensor.place(*where) if isinstance(sensor, Sensor) else sensor.place(self.frames, now, around):
                    self.faults.pop(topic, None)
                    self.bad_rows += sensor.rejected
            except InputError as error:
                self.refuse(topic, error, now)
        for topic, place in (("the route or goal", self.task.place), ("wind", self._place_wind)):
            try:
                place(self.frames)
            except InputError as error:
                self._notices.add(f"{topic} is not used: {error}", now)
        binding: dict[str, Callable[[], None]] = {
            STATIC: partial(self.map.place, *where),
            MARKERS: partial(self.markers.place, *where),
            "zones": partial(self.zones.place, self.frames, now),
        }
        for topic, place_now in binding.items():
            try:
                place_now()
            except InputError as error:
                raise type(error)(f"{topic}: {error}") from None
        reports = {topic: sensor.report for topic, sensor in self.sensors.items()}
        reports |= {STATIC: self.map.report, MARKERS: self.markers.report}
        reports |= {f"separation on {topic}": sensor.separation for topic, sensor in self.sensors.items()}
        reports[f"separation on {STATIC}"] = self.map.separation
        reports |= {f"moving {MARKERS} {lane}": report for lane, report in self.markers.moving.items()}
        return {source: report for source, report in reports.items() if report is not None}

    def scans(self) -> dict[str, RangeScan]:
        """By source. A sweep's first scan has its topic's name, by which it is watched."""
        return {
            f"{topic}, part {part + 1}" if part else topic: scan
            for topic, scanner in self.scanners.items()
            for part, scan in enumerate(scanner.scans)
        }

    def required(self) -> dict[str, float | None]:
        """The topics that must keep coming, each with the time of its last good report."""
        listed = self.settings.obstacle_topics
        named = listed + self.settings.scan_topics + self.settings.clouds
        stamps = {topic: sensor.stamp for topic, sensor in self.live.items() if sensor.present or topic in named}
        if MARKERS in listed:
            stamps[MARKERS] = self.markers.stamp
        # Whoever has only scans, markers, detections or the autopilot's traffic need not say so.
        (cloud,) = NodeSettings.obstacle_topics
        alone, scanned = listed == (cloud,), bool(stamps.keys() & {*self.scanners, *self.clouds})
        if alone or cloud in self.settings.optional_obstacle_topics:
            sensor = self.sensors[cloud]
            if scanned and (not sensor.present or (sensor.raw and sensor.stamp is None)):
                stamps.pop(cloud, None)
            elif not sensor.present:
                if DETECTIONS not in stamps and self.markers.stamp is not None:
                    stamps[MARKERS] = self.markers.stamp
                if alone and stamps.keys() & {DETECTIONS, MARKERS, AUTOPILOT}:
                    del stamps[cloud]
        return stamps

    def clock_jumped(self, by: float) -> None:
        """What was stamped before is of no use now. What has no stamp stays."""
        self.history.clear()
        self.markers.markers.shift_clock(by)
        self.zones.markers.shift_clock(by)
        if self.markers.stamp is not None:
            self.markers.stamp += by
        self._moved(None)

    def _fresh(self, sensor: Live[Any], now: float) -> bool:
        return sensor.stamp is not None and now - sensor.stamp < (self.settings.obstacle_timeout or 3.0) / 2

    def _fault(self, topic: str, text: str, now: float) -> None:
        self.faults[topic] = text
        self._notices.add(f"{topic}: {text}", now)

    def _count(self, topic: str, faults: list[str], now: float) -> None:
        self.bad_rows += len(faults)
        if faults:
            self._fault(topic, faults[0], now)

    def _odom(self, message: Any, now: float) -> None:
        settings, last = self.settings, self.pose
        stamp = checked_stamp(message.header.stamp, now, settings.odom_timeout, self.period)
        pose = read_odometry(message, stamp, settings.twist_in_world_frame)
        if last and stamp < last.stamp:
            return
        if last and last.frame != pose.frame:
            self._notices.add(f"odom changed its frame from '{last.frame[:80]}' to '{pose.frame[:80]}'", now)
            self.history.clear()
            self.heights.desired = None
            self._moved(None)
        if jump := self.history.add(pose, settings.pose_jump):
            moved = math.dist(last.position(stamp), pose.body.origin) if last else 0.0
            self._notices.add(f"the pose jumped by {moved:.1f} m and {jump.yaw:.2f} rad; tracks start afresh", now)
            self.heights.jump(float(jump.origin[2]))
            self._band = self._band._replace(height=float(pose.body.origin[2]))
            self._moved(jump)
        if self.history.twist_disagrees:
            self._notices.add("odom: the twist does not match the motion; check it and twist_in_world_frame", now)
        elif self.history.climb_disagrees and self._band.limits:
            self._notices.add("odom: the twist does not match the climb; check it and twist_in_world_frame", now)

    def _moved(self, jump: Transform | None) -> None:
        self.jumps += 1
        self.map.jump(jump)
        self.zones.forget()
        self.markers.jump(jump)
        for sensor in self.live.values():
            if jump is None:
                sensor.forget()
            elif isinstance(sensor, Sensor):
                sensor.jump(jump, self._band)
            else:
                sensor.jump(jump)

    def _heard(self, topic: str, message: Any, now: float) -> float:
        """The stamp of a sensor's message."""
        self.live[topic].present = True
        return checked_stamp(message.header.stamp, now, self.settings.obstacle_timeout or OLDEST_REPORT, self.period)

    def _sensor(self, topic: str, message: Any, now: float) -> None:
        stamp = self._heard(topic, message, now)
        seen = read_detections(message) if topic == DETECTIONS else self._cloud(message)
        self.sensors[topic].take(stamp, message.header.frame_id, seen)

    def _cloud(self, message: Any) -> Sightings:
        seen = read_cloud(message, self.settings.default_radius)
        if not wiring.could_be_raw(message):
            return seen
        in_the_world = self.pose is None or frame_name(message.header.frame_id) in (self.pose.frame, *WORLD_FRAMES)
        screen = partial(
            wiring.check_not_raw, sensor_layout=wiring.has_sensor_layout(message), in_the_world=in_the_world
        )
        if self.settings.height_band < math.inf:  # which may leave few enough, once the cloud has been placed
            return replace(seen, screen=screen)
        screen(seen.positions)
        return seen

    def _scan(self, topic: str, message: Any, now: float) -> None:
        stamp = self._heard(topic, message, now)
        beams = read_scan(message, topic in self.settings.blank_is_clear_topics)
        if warning := blank_warning(topic, message.header.frame_id, beams):
            self._notices.add(f"{topic}: {warning}", now)
        self.scanners[topic].take(stamp, message.header.frame_id, beams)

    def _frame(self, topic: str, message: Any, now: float) -> None:
        self.clouds[topic].take_message(self._heard(topic, message, now), message)

    def _map(self, message: Any, _: float) -> None:
        seen = read_cloud(message, self.settings.default_radius)
        self.map.take(seconds(message.header.stamp) or None, message.header.frame_id, seen)

    def _wind(self, message: Any, _: float) -> None:
        self._new_wind = message.header.frame_id, vector("the wind", message.vector)

    def _place_wind(self, frames: Frames) -> None:
        if self._new_wind:
            frame, wind = self._new_wind
            east, north, _ = (frames.resolve(frame, None) if frame else IDENTITY).turn(wind).tolist()
            self.wind, self._new_wind = (east, north), None

    def _airframe(self, message: Any, _: float) -> None:
        self.airframe = str(message.data)

    def _engaged(self, message: Any, _: float) -> None:
        self.engaged = bool(message.data)

    def _way(self, topic: str, message: Any, now: float) -> None:
        self.ways[topic].take(message, now, self.pose.frame if self.pose else None)

    def _origin(self, message: Any, now: float) -> None:
        if self.files:
            before = self.files.route
            self.files.take_origin(message)
            if self._follow_files(before) and before:
                self._notices.add("the origin has moved, so the mission starts over", now)

    def _firmware(self, message: Any, _: float) -> None:
        if self.files:
            before = self.files.route
            self.files.take_firmware(message.data)
            self._follow_files(before)

    def _follow_files(self, before: Route | None) -> bool:
        """Take up a mission that has been placed anew, unless another task has replaced it. Says whether it did."""
        route = self.files.route if self.files else None
        if route is None or route is before or self.task.route is not before:
            return False
        self.task.take_route(route)
        return True
