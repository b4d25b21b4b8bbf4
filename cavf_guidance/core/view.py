"""The world as the last step saw it, for drawing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cavf_guidance.core.inputs import Array, Obstacles


@dataclass(frozen=True)
class View:
    """A snapshot: later steps leave it as it is, and it can be pickled."""

    obstacles: Obstacles  # at the step's time, each with the influence radius in use
    heading_at: Callable[[float, float], float]  # ψ_ca at a point
    escape_path: Array = field(default_factory=lambda: np.empty((0, 2)))  # the manoeuvre in reserve, over the ground

    def headings(self, points: ArrayLike) -> Array:
        """ψ_ca at each of (n, 2) points."""
        return np.array([self.heading_at(x, y) for x, y in np.reshape(points, (-1, 2)).tolist()])
