"""Checking where output goes before any work is done, and writing it whole or not at all."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import re
import sys
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

from cavf_guidance.core.errors import InputError

PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
OLDEST = {"matplotlib": "3.5", "plotly": "5.15", "rosbags": "0.11"}


def require(library: str, wanted_by: str) -> None:
    """Refuses, with the command that mends it, a library that is missing or too old."""
    install = f"{sys.executable} -m pip install"
    if importlib.util.find_spec(library) is None:
        raise InputError(f"{wanted_by} needs {library}; install it with: {install} {library}")
    with contextlib.suppress(metadata.PackageNotFoundError):
        version, oldest = metadata.version(library), OLDEST[library]
        if [*map(int, re.findall(r"\d+", version))] < [*map(int, oldest.split("."))]:
            raise InputError(f"{wanted_by} needs {library} {oldest} or later, not {version}: {install} -U {library}")


def check_target(option: str, path: Path, suffixes: Sequence[str] = ()) -> None:
    """Insisting on the suffix also keeps a slip of the hand from overwriting a scenario or a recording."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{option} {path}: the name must end in {' or '.join(suffixes)}")
    if os.path.isdir(path):
        raise InputError(f"{option} {path}: that is a folder; name a file")
    folder = next(parent for parent in path.absolute().parents if os.path.exists(parent))
    if not folder.is_dir():
        raise InputError(f"{option} {path}: {folder} is not a folder")
    if not os.access(folder, os.W_OK):
        raise InputError(f"{option} {path}: no permission to write in {folder}")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only once it is complete."""
    partial = path.with_name(f".cavf-{os.getpid()}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
