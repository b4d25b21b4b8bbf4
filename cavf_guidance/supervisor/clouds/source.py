"""A topic of raw clouds or of depth images, as `RangeCloud`s for the guidance."""

from __future__ import annotations

import copy
import math
from typing import Any

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.perception.range_cloud import RangeCloud
from cavf_guidance.messages.depth_images import depth_view, info_topic
from cavf_guidance.messages.geometry import Transform
from cavf_guidance.messages.levelling import JOINED, Surroundings
from cavf_guidance.messages.raw_clouds import Fields, point_fields
from cavf_guidance.messages.wiring import CLOUD, IMAGE
from cavf_guidance.supervisor.clouds.own_parts import own_parts
from cavf_guidance.supervisor.clouds.reader import NEAR_LIMIT, Reader, Reading
from cavf_guidance.supervisor.frames import Frames
from cavf_guidance.supervisor.notices import Notices
from cavf_guidance.supervisor.settings import NodeSettings
from cavf_guidance.supervisor.sources import Live

WAITING_FRAMES = 3  # for their transforms; each may take tens of megabytes
POINT_RATE = 1.3e7  # a second, which take about a third of it to read and to map
NEVER_THINNED = 640 * 480


class Unread(Live[tuple[str, Fields]]):
    """Frames wait as they came, so that only one that is used costs anything."""

    room = WAITING_FRAMES
    reader: Reader

    def _resolve(self, frames: Frames, frame: str, stamp: float, seen: tuple[str, Fields]) -> Transform:
        return self.reader.resolve(frames, frame, stamp)


class CloudSource(Unread):
    """`info_topic` is a depth image's, and is empty for a cloud."""

    rejected = 0  # a ray without a return is no bad row

    def __init__(self, topic: str, settings: NodeSettings, notices: Notices) -> None:
        super().__init__()
        self.kind, self.info_topic = (IMAGE, info_topic(topic)) if topic in settings.depth_topics else (CLOUD, "")
        self.info: Any = None
        self.most_points, self._turn = math.inf, 0
        self.tried = -math.inf  # when it last had its turn
        mounting, sky_cure = settings.of_sensor("mounting", topic), f"add '{topic}' to blank_is_clear_topics"
        self.reader = Reader(mounting, sky_cure, lambda text: notices.add(f"{topic}: {text}", self.tried))
        width, lowest, highest = settings.of_sensor("declared_views", topic) or (0.0, 0.0, 0.0)
        self._view = (min(width, math.tau), lowest, highest) if width else None
        self._range = sum(settings.of_sensor("declared_ranges", topic))

    def forget(self) -> None:
        super().forget()
        self.cloud: RangeCloud | None = None

    @property
    def waiting_points(self) -> int | None:
        return int(self._waiting[-1][2][1][0].size) if self._waiting else None

    def take_message(self, stamp: float, message: Any) -> None:
        frame = message.header.frame_id
        self.take(stamp, frame, (frame, (depth_view(message),) if self.info_topic else point_fields(message)))

    def place(self, frames: Frames, now: float, around: Surroundings) -> bool:
        """Put the newest frame that can be placed in use, and say whether there was one."""
        self.tried = now
        if self.info_topic and self.info is None:
            raise InputError(f"no camera_info has come beside it, on {self.info_topic}; publish or remap that")
        if not (found := self._newest(frames)):
            return False
        stamp, (frame, fields), pose = found
        body = frames.body(stamp)
        if self.info_topic:
            reading = self.reader.image(fields[0], self.info, pose, body, frames.knows(frame))
        else:
            reading = self.reader.cloud(self._thinned(fields), frame, pose, body, frames.knows(frame))
        (rotation, origin), points, _, unknown, view, max_range = _without_craft(reading, body, around.body_radius)
        view, max_range = self._view or view, self._range or max_range
        self.cloud = RangeCloud(min(stamp, now), origin, rotation, points.T, view, max_range, unknown.T)
        self.stamp = stamp
        return True

    def _thinned(self, fields: Fields) -> Fields:
        """Every so many columns of a cloud that is too large for one step, and others the next time."""
        stride, self._turn = max(math.ceil(fields[0].size / self.most_points), 1), self._turn + 1
        return tuple(field[:, self._turn % stride :: stride] for field in fields)

    def jump(self, jump: Transform) -> None:
        """The map starts afresh, and must not be empty until the next frame."""
        if self.cloud is not None:
            self.cloud = cloud = copy.copy(self.cloud)
            cloud.rotation, cloud.origin = jump.after(Transform(cloud.rotation, cloud.origin))


class CloudSources(dict[str, CloudSource]):
    """By topic."""

    def __init__(self, settings: NodeSettings, notices: Notices) -> None:
        for topic in settings.clouds:
            self[topic] = CloudSource(topic, settings, notices)
        self.info_topics = [source.info_topic for source in self.values() if source.info_topic]

    def take_info(self, topic: str, message: Any, _: float) -> None:
        for source in self.values():
            if source.info_topic == topic:
                source.info = message

    def due(self, settings: NodeSettings, period: float) -> list[str]:
        """Those to read in this step: as many as will not make it late, and first the one that has waited longest."""
        chosen: list[str] = []
        room = most = POINT_RATE * period
        for topic, source in sorted(self.items(), key=lambda item: item[1].tried):
            source.reader.blank_is_clear = topic in settings.blank_is_clear_topics
            source.most_points = max(most, NEVER_THINNED)
            if (points := source.waiting_points) is not None and (points <= room or not chosen):
                chosen.append(topic)
                room -= points
        return chosen

    def reports(self) -> dict[str, RangeCloud]:
        return {topic: source.cloud for topic, source in self.items() if source.cloud is not None}


def _without_craft(reading: Reading, body: Transform, body_radius: float) -> Reading:
    """What lies behind its own parts is unseen."""
    points, centre = reading.points, reading.sensor.rotation.T @ (body.origin - reading.sensor.origin)
    reach = max(body_radius + JOINED + math.hypot(*centre), 2 * NEAR_LIMIT)
    squares = np.einsum("ij,ij->j", points, points)
    close = np.flatnonzero((squares > 0) & (squares < reach**2))
    own = close[own_parts(points[:, close].astype(float), np.isin(close, reading.too_close), centre, body_radius)]
    unknown = np.hstack([reading.unknown, points[:, own]])
    points[:, own] = np.nan
    return reading._replace(unknown=unknown)
