"""What a step takes: the aircraft's state and the obstacles around it. SI units, ENU."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import LARGEST

Array = NDArray[np.float64]
Plane = NDArray["np.complexfloating[Any, Any]"]  # points or vectors as east + i north
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
MAX_OBSTACLES = 100_000
LATEST = 1e12  # seconds; clocks count from 1970


def finite(name: str, value: Any, largest: float = LARGEST) -> float:
    """`value` as a float, or an InputError that names it."""
    try:
        if abs(value) <= largest:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a finite number no larger than {largest:g}, not {value!r}", name)


@dataclass(frozen=True, init=False)
class VehicleState:
    """`heading` is the direction of the velocity through the air, or at rest the nose's. `wind` moves the air.

    `z` is the height, m, and `climb_rate` its rate, m/s. They count only beside obstacles or limits that have heights.
    `yaw` is where the nose points, if that is not along `heading`. It counts only for a craft that can hover.
    """

    x: float
    y: float
    heading: float
    airspeed: float
    wind: tuple[float, float] = (0.0, 0.0)
    z: float = 0.0
    climb_rate: float = 0.0
    yaw: float | None = None

    def __init__(
        self,
        x: float,
        y: float,
        heading: float,
        airspeed: float,
        wind: Any = (0.0, 0.0),
        z: float = 0.0,
        climb_rate: float = 0.0,
        yaw: float | None = None,
    ) -> None:
        try:
            east, north = (0.0, 0.0) if wind is None else wind
        except (TypeError, ValueError):
            raise InputError(f"wind must be two numbers, east and north, not {wind!r}", "wind") from None
        self.__dict__.update(
            x=finite("x", x),
            y=finite("y", y),
            heading=finite("heading", heading),
            airspeed=finite("airspeed", airspeed),
            wind=(finite("wind", east), finite("wind", north)),
            z=finite("z", z),
            climb_rate=finite("climb_rate", climb_rate),
            yaw=None if yaw is None else finite("yaw", yaw),
        )
        if airspeed < 0:
            raise InputError(f"airspeed must be at least 0, not {airspeed!r}", "airspeed")

    @property
    def nose(self) -> float:
        """`yaw`, or `heading` where none is given."""
        return self.heading if self.yaw is None else self.yaw


class Obstacles:
    """One report: the discs that one source sees. The arguments are copied.

    positions        (n, 2), m
    radii            (n,) or one for all, m
    velocities       (n, 2) over the ground, m/s. If left out, the guarded law estimates them
    ids              (n,) numbers that stay with an obstacle. If left out, the guarded law matches by position
    influence_radii  each obstacle's own r_i, m; NaN leaves it to the configuration
    sharpness        each obstacle's own a, m; NaN likewise
    stamp            when the report was true, on the clock of `Guidance.step`; by default, when it is first passed
    exact            the report is free of noise and lists every obstacle of its source, as a map does: it is taken
                     as it stands, and nothing that it leaves out is remembered
    solid            if false, the discs are volumes of separation round other traffic, and yield to all that is solid
    heights          (n,) or one for all, m: each disc is then an upright cylinder centred at this z
    climb_rates      of those centres, m/s. If left out or NaN, the guarded law estimates them
    half_heights     from the centre to the top, m; needed with `heights`

    A cylinder whose height or half height is not finite has no top and no bottom, as has every plain disc. Any other
    row with a number that is not finite, or with a negative size, is left out and counted in `rejected`.
    """

    __slots__ = ("columns", "exact", "has_velocities", "ids", "rejected", "shapes", "solid", "stamp", "vertical")

    def __init__(
        self,
        positions: ArrayLike = (),
        radii: ArrayLike = (),
        velocities: ArrayLike | None = None,
        ids: ArrayLike | None = None,
        influence_radii: ArrayLike | None = None,
        sharpness: ArrayLike | None = None,
        stamp: float | None = None,
        exact: bool = False,
        solid: bool = True,
        heights: ArrayLike | None = None,
        climb_rates: ArrayLike | None = None,
        half_heights: ArrayLike | None = None,
    ) -> None:
        centres = _pairs("positions", positions)
        count = len(centres)
        if count > MAX_OBSTACLES:
            raise InputError(f"{count} obstacles in one report; the limit is {MAX_OBSTACLES}")
        self.columns: Array = np.zeros((5, count))  # x, y, vx, vy, radius
        self.columns[:2] = centres.T
        if velocities is not None:
            self.columns[2:4] = _pairs("velocities", velocities, count).T
        self.columns[4] = _each("radii", radii, count)
        self.has_velocities = velocities is not None
        self.ids: NDArray[Any] | None = None if ids is None else _ids(ids, count)
        self.shapes: Array | None = None  # r_i and a
        if influence_radii is not None or sharpness is not None:
            self.shapes = np.empty((2, count))
            self.shapes[0] = np.nan if influence_radii is None else _each("influence_radii", influence_radii, count)
            self.shapes[1] = np.nan if sharpness is None else _each("sharpness", sharpness, count)
            self.shapes[~((self.shapes > 1 / LARGEST) & (self.shapes <= LARGEST))] = np.nan
        self.vertical: Array | None = None  # z, climb rate, half height
        if heights is not None or climb_rates is not None or half_heights is not None:
            self.vertical = _vertical(heights, climb_rates, half_heights, count)
            self.columns[4, self.vertical[2] < 0] = np.nan
        self.stamp = None if stamp is None else finite("stamp", stamp, LATEST)
        self.exact, self.solid = exact, bool(solid)
        self.rejected = 0
        columns, radii = self.columns, self.columns[4]  # argmax and argmin find a NaN too, and cost least
        if count and not (
            columns.item(columns.argmax()) <= LARGEST
            and columns.item(columns.argmin()) >= -LARGEST
            and radii.item(radii.argmin()) >= 0
        ):
            self._keep((np.abs(columns) <= LARGEST).all(axis=0) & (radii >= 0))
            self.rejected = count - len(self)

    def only(self, rows: Flags) -> Obstacles:
        """The same report with just these rows."""
        fewer = copy.copy(self)
        fewer._keep(rows)
        return fewer

    def _keep(self, good: Flags) -> None:
        self.columns = self.columns[:, good]
        self.ids = None if self.ids is None else self.ids[good]
        self.shapes = None if self.shapes is None else self.shapes[:, good]
        self.vertical = None if self.vertical is None else self.vertical[:, good]

    def __len__(self) -> int:
        return int(self.columns.shape[1])

    def __repr__(self) -> str:
        return f"<{len(self)} Obstacles>"

    @property
    def positions(self) -> Array:
        return self.columns[:2].T

    @property
    def velocities(self) -> Array:
        """Zero where the report gave none; see `has_velocities`."""
        return self.columns[2:4].T

    @property
    def radii(self) -> Array:
        radii: Array = self.columns[4]
        return radii

    @property
    def influence_radii(self) -> Array | None:
        return None if self.shapes is None else self.shapes[0]

    @property
    def sharpness(self) -> Array | None:
        return None if self.shapes is None else self.shapes[1]

    @property
    def heights(self) -> Array | None:
        return None if self.vertical is None else self.vertical[0]

    @property
    def climb_rates(self) -> Array | None:
        """NaN where the report gave none."""
        return None if self.vertical is None else self.vertical[1]

    @property
    def half_heights(self) -> Array | None:
        """Infinite for a row with no top and no bottom."""
        return None if self.vertical is None else self.vertical[2]


def _vertical(
    heights: ArrayLike | None, climb_rates: ArrayLike | None, half_heights: ArrayLike | None, count: int
) -> Array:
    if heights is None or half_heights is None:
        missing = "heights" if heights is None else "half_heights"
        raise InputError(f"a cylinder needs both heights and half_heights, and {missing} is missing", missing)
    vertical = np.empty((3, count))
    vertical[0], vertical[2] = _each("heights", heights, count), _each("half_heights", half_heights, count)
    vertical[1] = np.nan if climb_rates is None else _each("climb_rates", climb_rates, count)
    known = np.abs(vertical) <= LARGEST
    vertical[1, ~known[1]] = np.nan
    vertical[:, ~(known[0] & known[2])] = [[0.0], [0.0], [np.inf]]
    return vertical


def numbers(name: str, values: ArrayLike) -> Array:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers", name) from None


def _pairs(name: str, values: ArrayLike, count: int | None = None) -> Array:
    pairs = numbers(name, values)
    if not pairs.size:
        pairs = np.empty((0, 2))
    if pairs.ndim != 2 or pairs.shape[1] != 2 or count not in (None, len(pairs)):
        raise InputError(f"{name} must have shape ({'n' if count is None else count}, 2), not {pairs.shape}", name)
    return pairs


def _each(name: str, values: ArrayLike, count: int) -> Array:
    each = numbers(name, values)
    if each.shape not in ((), (count,)):
        raise InputError(f"{name} must be one number or one for each of {count} obstacles, not {each.shape}", name)
    return each


def _ids(values: ArrayLike, count: int) -> NDArray[Any]:
    try:
        ids = np.array(values)
    except ValueError:
        ids = np.array(None)
    if ids.shape != (count,) or ids.dtype.kind not in "iufU":
        raise InputError(f"ids must be one number or name for each of {count} obstacles", "ids")
    return ids
