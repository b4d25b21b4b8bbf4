"""Reading launch arguments."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import unknown_name

TYPO = 0.85


def switch(name: str, text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{name} must be true or false, not '{text}'")
    return text.lower() in ("true", "1")


def check_names(given: Iterable[str], known: Collection[str]) -> None:
    """`ros2 launch` passes over `sensors:=lidar` in silence. Names unlike ours may be those of an including file."""
    for name in given:
        if name not in known and difflib.get_close_matches(name, known, cutoff=TYPO):
            raise unknown_name(name, known, "launch argument")
