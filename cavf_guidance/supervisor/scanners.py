"""Laser scans, brought into the odometry's frame and levelled."""

from __future__ import annotations

import numpy as np

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.messages.geometry import Transform
from cavf_guidance.messages.levelling import Surroundings, level_scans
from cavf_guidance.messages.scans import Beams
from cavf_guidance.supervisor.frames import LEVEL, Frames
from cavf_guidance.supervisor.settings import AUTOPILOT_SCAN
from cavf_guidance.supervisor.sources import Live

MOSTLY_BLANK = 0.25  # of a scan: more than a scanner's ordinary dropouts


def blank_warning(topic: str, frame: str, beams: Beams) -> str | None:
    """A message cannot tell a blind scanner from one that sends NaN or 0 for open sky. No reading at all is refused."""
    flattened = frame.endswith(LEVEL)  # by the points node, whose NaN does mean unseen
    cure = f"if its driver sends NaN or 0 for open sky, add '{topic}' to blank_is_clear_topics"
    blank = np.isnan(beams.ranges)
    if blank.all():
        cure = "check the mounting and sensor_view of points_node" if flattened else cure
        raise InputError(f"no beam has a reading, which counts as silence; {cure}")
    if blank.mean() > MOSTLY_BLANK and not (flattened or topic == AUTOPILOT_SCAN or np.isinf(beams.ranges).any()):
        return f"many beams have no reading and none is clear, so those directions count as unseen; {cure}"
    return None


class Scanner(Live[Beams]):
    rejected = 0  # a beam without a reading is no bad row

    def forget(self) -> None:
        super().forget()
        self.scans: list[RangeScan] = []  # all of one sweep

    def place(self, frames: Frames, now: float, around: Surroundings) -> bool:
        """Put the newest sweep that can be placed in use, and say whether there was one."""
        if not (found := self._newest(frames)):
            return False
        stamp, beams, sensor = found
        bodies = frames.body(stamp), frames.body(stamp + beams.duration)
        if not (scans := level_scans(beams, min(stamp, now), sensor, bodies, around)):
            raise InputError("every reading is of the craft itself, or looks up or down; check the scanner's mounting")
        self.stamp, self.scans = stamp, scans
        return True

    def jump(self, jump: Transform) -> None:
        """The map starts afresh, and must not be empty until the next sweep."""
        turn, shift = jump.rotation[:2, :2], jump.origin[:2]
        self.scans = [
            RangeScan(scan.stamp, turn @ scan.origin + shift, scan.angles + jump.yaw, scan.ranges, scan.max_range)
            for scan in self.scans
        ]
