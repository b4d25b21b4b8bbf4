"""Run Python in an environment that has what the demo or the tests need, and set that up first if need be.

    python3 tools/in_env.py demo|test PYTHON_ARGUMENTS...

A sourced ROS 2 is used if there is one; otherwise its pinned wheels are installed, where they exist. Nothing is
installed outside the repository's .venv folders.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
REQUIREMENTS = ROOT / "requirements"
DEMO_IMPORTS = "numpy, yaml, matplotlib, tqdm, geographiclib, shapely"


def say(text: str) -> None:
    print(f"set-up: {text}", file=sys.stderr, flush=True)


def succeeds(*command: str) -> bool:
    return subprocess.run(command, capture_output=True).returncode == 0


def ros_python() -> str | None:
    """The interpreter of a sourced ROS 2, which need not be the first on the path."""
    if not os.environ.get("AMENT_PREFIX_PATH"):
        return None
    for python in (sys.executable, "/usr/bin/python3"):
        if os.path.exists(python) and succeeds(python, "-c", "import rclpy.node"):
            return python
    say("ROS 2 is sourced, but no Python here can import its rclpy")
    for name in ("AMENT_PREFIX_PATH", "PYTHONPATH", "LD_LIBRARY_PATH", "ROS_DISTRO", "RMW_IMPLEMENTATION"):
        os.environ.pop(name, None)  # they would be mixed up with the wheels
    return None


def create(folder: Path, base: str, with_ros: bool) -> Path | None:
    """The environment's interpreter, or None if it cannot be made."""
    python = folder / "bin" / "python"
    if python.exists() and (folder / "bin" / "pip").exists():
        return python
    say(f"creating {folder.name}")
    if subprocess.run([base, "-m", "venv", *(["--system-site-packages"] if with_ros else []), folder]).returncode:
        shutil.rmtree(folder, ignore_errors=True)
        return None
    if with_ros:
        # ROS's compiled modules are built against the numpy that came with it.
        found = subprocess.run([base, "-c", "import numpy; print(numpy.__version__)"], capture_output=True, text=True)
        (folder / "constraints.txt").write_text("numpy<2\n" if found.stdout.startswith("1.") else "")
    return python


def install(python: Path, name: str) -> bool:
    """Install requirements/NAME.txt, unless these very requirements were installed before."""
    folder, files = python.parents[1], sorted(REQUIREMENTS.glob("*.txt"))
    done, digest = folder / f"installed-{name}", hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()
    if done.exists() and done.read_text() == digest:
        return True
    say(f"installing requirements/{name}.txt into {folder.name} (once; this can take a minute)")
    constraints = ["-c", folder / "constraints.txt"] if (folder / "constraints.txt").exists() else []
    pip = [python, "-m", "pip", "install", "--disable-pip-version-check", "--no-input", *constraints]
    result = subprocess.run([*pip, "-r", REQUIREMENTS / f"{name}.txt"], capture_output=True, text=True)
    if result.returncode:
        print(*result.stderr.strip().splitlines()[-3:], sep="\n", file=sys.stderr)
        return False
    done.write_text(digest)
    return True


def prepare(purpose: str) -> str | Path:
    """The interpreter to use."""
    ros = ros_python()
    base, distro = ros or sys.executable, os.environ.get("ROS_DISTRO", "ros")
    if ros:
        say(f"using the sourced ROS 2 ({distro})")
        if purpose == "demo" and succeeds(ros, "-c", f"import {DEMO_IMPORTS}"):
            return ros
    python = create(ROOT / (f".venv-{distro}" if ros else ".venv"), base, bool(ros))
    if python and install(python, purpose):
        if not ros and not install(python, "ros"):
            say("the ROS 2 wheels could not be installed (they are for x86_64 Linux); going on without ROS")
        return python
    if purpose == "demo" and succeeds(base, "-c", f"import {DEMO_IMPORTS}"):
        say(f"no environment could be set up; going on with {base}")
        return base
    cure = "check the network, or pip's words above" if python else "on Debian and Ubuntu, install python3-venv"
    sys.exit(f"set-up: cannot install requirements/{purpose}.txt; {cure}")


def main() -> None:
    if len(sys.argv) < 3 or sys.argv[1] not in ("demo", "test"):
        sys.exit(__doc__)
    if sys.version_info < (3, 10):  # noqa: UP036
        sys.exit("set-up: Python 3.10 or newer is needed; name one, as in: make demo PYTHON=python3.12")
    # The wheels restart Python with their libraries on its path, unless this says that some environment has done so.
    os.environ.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None)
    python = str(prepare(sys.argv[1]))
    os.execv(python, [python, *sys.argv[2:]])


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
