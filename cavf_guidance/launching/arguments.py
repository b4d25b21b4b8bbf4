"""Reading launch arguments."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable, Mapping

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import TYPO, declared, unknown_name

# Read by `ros2 launch` itself, whatever the file declares.
BUILT_IN = (
    "launch-prefix",
    "launch-prefix-filter",
    "emulate_tty",
    "sigterm_timeout",
    "sigkill_timeout",
    "ros_namespace",
)
SHORTEST_STEM = 4  # letters of a name that is cut short, as `params` is
HEIGHT_ARGUMENTS = {
    "max_climb_rate": ("", "The climb rate that it can hold both ways, m/s. Without these three it flies level"),
    "floor": ("", "The least height to descend to, m, in the odometry's frame"),
    "ceiling": ("", "The greatest height to climb to, m, in the odometry's frame"),
    "use_heights": ("", "true: fly the heights of a route, a goal or a mission file"),
    "use_yaws": ("", "true: point the nose as the poses of a route or a goal do"),
}


def switch(name: str, text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{name} must be true or false, not '{text}'")
    return text.lower() in ("true", "1")


def height_parameters(given: Mapping[str, str]) -> dict[str, float]:
    """The guidance node's, from those of HEIGHT_ARGUMENTS that were given."""
    values: dict[str, float] = {}
    for name in filter(given.get, HEIGHT_ARGUMENTS):
        if name not in declared(GuidanceConfig):
            values[name] = switch(name, given[name])
            continue
        try:
            values[name] = declared(GuidanceConfig)[name].checked(float(given[name]))
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{name} must be a number, not '{given[name]}'") from None
    return values


def check_names(given: Iterable[str], known: Collection[str], alone: bool = False) -> None:
    """`ros2 launch` passes over `sensors:=lidar` in silence.

    A file that is launched `alone` refuses any unknown name. Otherwise a name unlike ours may be for another file.
    """
    for name in given:
        if name not in known and name not in BUILT_IN and (alone or _resembles(name.lower(), known)):
            raise unknown_name(name, known, "launch argument")


def _resembles(name: str, known: Collection[str]) -> bool:
    cut_short = len(name) >= SHORTEST_STEM and any(ours.startswith(name) for ours in known)
    return cut_short or bool(difflib.get_close_matches(name, known, cutoff=TYPO))
