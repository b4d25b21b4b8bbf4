"""Keeping a demo or a test away from real aircraft: DDS on this host only, in a domain of its own."""

from __future__ import annotations

import contextlib
import os
import socket
from collections.abc import Iterator
from pathlib import Path

from cavf_guidance.core.errors import InputError

DOMAINS = range(215, 233)  # seldom chosen by people, and their ports lie above Linux's ephemeral range
REACHING_OUT = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "CYCLONEDDS_URI", "FASTRTPS_DEFAULT_PROFILES_FILE")


def localhost_only() -> dict[str, str]:
    """The environment variables that keep DDS on this host."""
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def python_path() -> dict[str, str]:
    """The environment variable with which a child process finds this very package, installed or not."""
    paths = [path for path in os.environ.get("PYTHONPATH", "").split(os.pathsep) if path]
    return {"PYTHONPATH": os.pathsep.join(dict.fromkeys([*paths, str(Path(__file__).parents[2])]))}


@contextlib.contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """An environment for child processes, in a domain that no other demo or test holds until the block ends."""
    for domain in DOMAINS:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as claim:
            try:
                claim.bind(("127.0.0.1", 22000 + domain))  # unlike a lock file, it ends with the process
            except OSError:
                continue
            if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
                kept = {name: value for name, value in os.environ.items() if name not in REACHING_OUT}
                yield {**kept, **localhost_only(), **python_path(), "ROS_DOMAIN_ID": str(domain)}
                return
    raise InputError(f"ROS domains {DOMAINS[0]} to {DOMAINS[-1]} are all taken by other demos or tests")
