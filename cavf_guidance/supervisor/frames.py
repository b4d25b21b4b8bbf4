"""From a message's frame to the odometry's."""

from __future__ import annotations

from collections.abc import Callable

from cavf_guidance.core.errors import InputError
from cavf_guidance.messages.geometry import IDENTITY, Transform, about_z, frame_name
from cavf_guidance.supervisor.poses import PoseHistory

# (target frame, source frame, time or None for the latest) -> the transform, or None if it is not known
Lookup = Callable[[str, str, float | None], Transform | None]
POSE_REACH = 0.5  # s of dead reckoning from the nearest odometry
LEVEL = "_level"  # after the body frame's name: that frame without its roll and pitch
WORLD_FRAMES = ("map", "odom", "world", "earth", "utm")  # as REP 105 and the simulators name them


class FrameError(InputError):
    """A frame that cannot be resolved, as yet."""


class Frames:
    def __init__(self, history: PoseHistory, lookup: Lookup | None) -> None:
        self._history, self._lookup = history, lookup

    def resolve(self, frame_id: str, time: float | None) -> Transform:
        """What takes points of a frame, at a time or as it is now, to the odometry's. There must be a pose."""
        frame, latest = frame_name(frame_id), self._history.poses[-1]
        if frame == latest.frame:
            return IDENTITY
        if frame and frame == latest.body_frame:
            return self._body(frame, time)
        if frame == latest.body_frame + LEVEL:
            body = self._body(frame, time)
            return Transform(about_z(body.yaw), body.origin)
        if frame and self._lookup:
            if direct := self._lookup(latest.frame, frame, time):
                return direct
            # Often only the sensor's mounting is in TF, and the aircraft's pose only in the odometry.
            if mounting := self._lookup(latest.body_frame, frame, time):
                return self._body(frame, time).after(mounting)
        cure = "TF has no such transform at its stamp" if self._lookup else "that needs tf2_ros, which is not installed"
        raise self._refusal(frame, cure if frame else "set its header's frame_id")

    def resolve_lasting(self, frame_id: str, time: float | None) -> Transform:
        """As `resolve`, for what may be stamped long ago: any frame but the body's is then taken as it is now."""
        try:
            return self.resolve(frame_id, time)
        except FrameError:
            if time is None or self.is_body(frame_id):
                raise
            return self.resolve(frame_id, None)

    def body(self, time: float) -> Transform:
        return self._body(self._history.poses[-1].body_frame, time)

    def knows(self, frame_id: str) -> bool:
        """Whether the odometry alone places a frame."""
        pose, frame = self._history.poses[-1], frame_name(frame_id)
        return bool(frame) and frame in (pose.frame, pose.body_frame, pose.body_frame + LEVEL)

    def is_body(self, frame_id: str) -> bool:
        pose = self._history.poses[-1]
        return frame_name(frame_id) == pose.body_frame != pose.frame

    def _body(self, frame: str, time: float | None) -> Transform:
        body = self._history.poses[-1].body if time is None else self._history.at(time, POSE_REACH)
        if body is None:
            raise self._refusal(frame, "there is no odometry from the time of its stamp; is use_sim_time set alike?")
        return body

    def _refusal(self, frame: str, reason: str) -> FrameError:
        target = self._history.poses[-1].frame
        return FrameError(f"cannot bring frame '{frame[:80]}' into the odometry's frame '{target[:80]}': {reason}")
