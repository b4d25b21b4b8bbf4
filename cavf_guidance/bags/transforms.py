"""A bag's /tf and /tf_static, answering as tf2's buffer does, which cannot be had without ROS."""

from __future__ import annotations

import bisect
from collections import deque
from types import SimpleNamespace
from typing import Any

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array
from cavf_guidance.messages.geometry import IDENTITY, Transform, frame_name, rotation, vector
from cavf_guidance.messages.stamps import seconds

KEPT = 10.0  # s of history, as in tf2
SAME_TIME = 1e-6  # s: a float holds a stamp no better


class _Link:
    """A frame in its parent: stamps, with x, y, z and the quaternion."""

    def __init__(self, parent: str, static: bool) -> None:
        self.parent, self.static = parent, static
        self._poses: deque[tuple[float, Array]] = deque()

    def add(self, time: float, pose: Array) -> None:
        poses = self._poses
        if self.static or (poses and time < poses[-1][0] - KEPT):  # the clock began again
            poses.clear()
        bisect.insort(poses, (time, pose), key=lambda entry: entry[0])
        while poses[0][0] < poses[-1][0] - KEPT:
            poses.popleft()

    def at(self, time: float | None) -> Transform | None:
        """Never extrapolates."""
        poses = self._poses
        if self.static or time is None:
            return _transform(poses[-1][1])
        if not poses[0][0] - SAME_TIME <= time <= poses[-1][0] + SAME_TIME:
            return None
        after = bisect.bisect_left(poses, time - SAME_TIME, key=lambda entry: entry[0])
        (start, first), (end, second) = poses[max(after - 1, 0)], poses[min(after, len(poses) - 1)]
        if first[3:] @ second[3:] < 0:  # q and -q are one rotation
            first = np.append(first[:3], -first[3:])
        return _transform(first + (second - first) * ((time - start) / (end - start) if end > start else 1.0))


def _transform(pose: Array) -> Transform:
    return Transform(rotation(SimpleNamespace(**dict(zip("xyzw", pose[3:].tolist(), strict=True)))), pose[:3])


class TransformTree:
    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}
        self.refused = 0  # transforms with a number that is not finite, or a zero quaternion

    def take(self, message: Any, static: bool) -> None:
        for stamped in message.transforms:
            child, parent = frame_name(stamped.child_frame_id), frame_name(stamped.header.frame_id)
            q = stamped.transform.rotation
            try:
                rotation(q)
                pose = np.append(vector("translation", stamped.transform.translation), [q.x, q.y, q.z, q.w])
            except InputError:
                self.refused += 1
                continue
            link = self._links.get(child)
            if link is None or (link.parent, link.static) != (parent, static):
                link = self._links[child] = _Link(parent, static)
            link.add(seconds(stamped.header.stamp), pose)

    def lookup(self, target: str, source: str, time: float | None) -> Transform | None:
        """What takes points of `source` to `target`, or None if that is not known."""
        from_source, from_target = self._upward(source, time), self._upward(target, time)
        common = next((frame for frame in from_source if frame in from_target), None)
        if common is None:
            return None
        turn, origin = from_target[common]
        return Transform(turn.T, -turn.T @ origin).after(from_source[common])

    def _upward(self, frame: str, time: float | None) -> dict[str, Transform]:
        """From a frame to itself and to each ancestor that can be reached."""
        found = {frame: IDENTITY}
        while (link := self._links.get(frame)) and link.parent not in found and (step := link.at(time)):
            found[link.parent], frame = step.after(found[frame]), link.parent
        return found
