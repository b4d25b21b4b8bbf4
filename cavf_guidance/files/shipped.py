"""Where the files of config/ are, however the package was installed."""

from __future__ import annotations

from pathlib import Path

from cavf_guidance.core.errors import InputError


def config_folder() -> Path:
    """config/ beside the package in a source tree or an editable install, else under the share/ above it."""
    package = Path(__file__).resolve().parents[1]
    folders = [parent / "share" / package.name / "config" for parent in package.parents]
    if (package.parent / "package.xml").is_file():
        folders.insert(0, package.parent / "config")
    for folder in folders:
        if (folder / "scenarios").is_dir():
            return folder
    raise InputError(f"the shipped files are in no share/{package.name}/config above {package}; install it again")
