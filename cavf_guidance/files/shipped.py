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


def parameter_file(name_or_path: str) -> Path:
    """A shipped file by its name, or any by its path. `launch_ros` would fly on the defaults if it were missing."""
    folder = config_folder()
    shipped = {path.stem: path for where in (folder, folder / "autopilots") for path in sorted(where.glob("*.yaml"))}
    path = shipped.get(name_or_path, Path(name_or_path).expanduser())
    if not path.is_file():
        raise InputError(f"parameter file '{name_or_path}' is neither a file nor one of {', '.join(shipped)}")
    return path
