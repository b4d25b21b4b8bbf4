"""One frame of a depth camera or a 3D lidar, as a step takes it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import LATEST, Array, finite, numbers
from cavf_guidance.core.parameters import LARGEST

Points = NDArray[np.float32]  # (3, n): a row for each axis, which numpy works through fastest
MAX_POINTS = 5_000_000
TOO_CLOSE = 0.2  # m
ROUNDED = 1e-3  # by which a rotation or an angle may be off, as when it was stored in single precision


class RangeCloud:
    """One frame. The arguments are copied.

    stamp      when it was taken, on the clock of `Guidance.step`; None for when it is first passed
    origin     where the sensor was, (x, y, z), m
    rotation   (3, 3), from the sensor's axes to the world's
    points     (n, 3) in the sensor's axes, x ahead and z up, m. A row that is not finite, or all 0, is no return,
               except that a camera's x of -infinity is too close, and is taken for a point just before the lens
    view       its width, centred on x, and its lowest and highest elevation, rad. Within it, a direction without a
               return is clear to `max_range`
    max_range  m
    unknown    (m, 3) directions in the sensor's axes that gave no reading, and so are not clear
    """

    __slots__ = ("_points", "_unknown", "max_range", "origin", "rotation", "stamp", "view")
    rejected = 0  # as `Obstacles` counts them; a ray without a return is not an error

    def __init__(
        self,
        stamp: float | None,
        origin: ArrayLike,
        rotation: ArrayLike,
        points: ArrayLike,
        view: Any,
        max_range: float,
        unknown: ArrayLike = (),
    ) -> None:
        self.stamp = None if stamp is None else finite("stamp", stamp, LATEST)
        self.origin, self.rotation = numbers("origin", origin).copy(), _rotation(rotation)
        if self.origin.shape != (3,) or not np.abs(self.origin).max() <= LARGEST:
            raise InputError(f"origin must be three finite numbers, east, north and up, not {origin!r}", "origin")
        self._points, self._unknown = _rows("points", points), _rows("unknown", unknown)
        self.view, self.max_range = _view(view), finite("max_range", max_range)
        (close,) = (self._points[0] == -np.inf).nonzero()
        if not (self._points[:, close] == np.inf).any():  # a lidar's rays times infinity have both signs, and mean sky
            self._points[:, close] = np.array([[TOO_CLOSE], [0.0], [0.0]])
        if self.max_range <= 0:
            raise InputError(f"max_range must be above 0 m, not {max_range!r}", "max_range")

    @property
    def points(self) -> NDArray[np.float32]:
        """In single precision, which is ample so near to their origin."""
        return self._points.T

    @property
    def unknown(self) -> NDArray[np.float32]:
        return self._unknown.T

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"<RangeCloud of {len(self)} points>"


def _rows(name: str, values: ArrayLike) -> Points:
    given = values if isinstance(values, np.ndarray) and values.dtype == np.float32 else numbers(name, values)
    if not given.size:
        return np.empty((3, 0), np.float32)
    if given.ndim != 2 or given.shape[1] != 3:
        raise InputError(f"{name} must have shape (n, 3), not {given.shape}", name)
    if len(given) > MAX_POINTS:
        raise InputError(f"{len(given)} {name} in one cloud; the limit is {MAX_POINTS}", name)
    with np.errstate(over="ignore"):
        return np.array(given.T, np.float32, order="C")


def _rotation(values: ArrayLike) -> Array:
    rotation = numbers("rotation", values).copy()
    if rotation.shape != (3, 3):
        raise InputError(f"rotation must be a matrix of shape (3, 3), not {rotation.shape}", "rotation")
    if not (np.abs(rotation).max() <= 2 and np.abs(rotation @ rotation.T - np.eye(3)).max() <= ROUNDED):
        raise InputError("rotation must have columns of length 1 at right angles: the sensor's axes", "rotation")
    if np.linalg.det(rotation) < 0:
        raise InputError("rotation is a mirror image; the sensor's axes are x ahead, y left and z up", "rotation")
    return rotation


def _view(view: Any) -> tuple[float, float, float]:
    try:
        width, lowest, highest = view
    except (TypeError, ValueError):
        raise InputError(f"view must be (width, lowest elevation, highest elevation), not {view!r}", "view") from None
    width, lowest, highest = (finite("view", angle) for angle in (width, lowest, highest))
    upright = math.pi / 2
    if not (0 < width <= math.tau + ROUNDED and -upright - ROUNDED <= lowest < highest <= upright + ROUNDED):
        raise InputError(
            f"view must be in radians: a width up to 2π, and two rising elevations within ±π/2, not {view!r}", "view"
        )
    return min(width, math.tau), max(lowest, -upright), min(highest, upright)
