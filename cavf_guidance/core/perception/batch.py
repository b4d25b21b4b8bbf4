"""Quick reports that hold no surprise are averaged, and filtered as one. Nothing of them is lost."""

from __future__ import annotations

import numpy as np

from cavf_guidance.core.inputs import Array, Obstacles
from cavf_guidance.core.perception.kalman import FLOOR
from cavf_guidance.core.perception.tracks import Measurements, Tracks
from cavf_guidance.core.scales import Scales

SPAN = 0.15  # responses that one batch may last; the tracks are predicted, and widened, over as long
SURPRISE_SIGMAS = 5.0  # a row further than this from its track must be filtered at once


class Batch:
    """Of reports whose rows are the tracks, in their order."""

    def __init__(self) -> None:
        self.report: Obstacles | None = None  # the last that was filtered or added
        self._parts: list[Measurements] = []

    def takes(self, report: Obstacles, seen: Measurements, tracks: Tracks, scales: Scales) -> bool:
        """Add the report, if it tells nothing that the tracks do not expect."""
        last = self.report
        if last is None or report.shapes is not None or report.radii.tobytes() != last.radii.tobytes():
            return False
        if report.has_velocities != last.has_velocities or report.vertical is not None or last.vertical is not None:
            return False
        misses = np.abs(seen.position - tracks.position - tracks.velocity * (seen.time - tracks.seen.item(0)))
        if _worst(misses) > SURPRISE_SIGMAS * seen.position_variance**0.5 + FLOOR * scales.margin:
            return False
        misses = np.abs(seen.velocity - tracks.velocity)
        if seen.has_velocities and _worst(misses) > SURPRISE_SIGMAS * seen.velocity_variance**0.5:
            return False
        self._parts.append(seen)
        return True

    def is_full(self, interval: float, response: float) -> bool:
        return (len(self._parts) + 1) * interval > SPAN * response

    def take(self) -> Measurements | None:
        """The mean of what was added, which for steady motion is the truth at the mean time."""
        parts, self._parts = self._parts, []
        if len(parts) < 2:
            return parts[0] if parts else None
        times, positions, velocities, position_variances, velocity_variances, _ = zip(*parts, strict=True)
        count = len(parts)
        return Measurements(
            times[0] + sum(time - times[0] for time in times) / count,
            sum(positions[1:], positions[0]) / count,
            sum(velocities[1:], velocities[0]) / count,
            position_variances[-1] / count,
            velocity_variances[-1] / count,
            parts[-1].has_velocities,
        )


def _worst(misses: Array) -> float:
    return float(misses.item(misses.argmax()))
