"""Keeping a demo, a simulation or a test away from real aircraft: DDS on this host only, in a domain of its own."""

from __future__ import annotations

import atexit
import contextlib
import os
import socket
from collections.abc import Iterator, Mapping
from pathlib import Path

from cavf_guidance.core.errors import InputError
from cavf_guidance.files.shipped import config_folder

DOMAINS = range(215, 233)  # seldom chosen by people, and their ports lie above Linux's ephemeral range
PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")  # Fast DDS 2's name, and 3's
# Each can name another host, which is then reached whatever the range of discovery.
REACHING_OUT = (
    *("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE", "FASTDDS_ENVIRONMENT_FILE", *PROFILES),
    *("CYCLONEDDS_URI", "NDDS_DISCOVERY_PEERS", "NDDS_QOS_PROFILES", "RMW_CONNEXT_INITIAL_PEERS"),
)
MIDDLEWARE = "RMW_IMPLEMENTATION"


def localhost_only() -> dict[str, str]:
    """The environment variables that keep DDS on this host."""
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def _on_this_host() -> dict[str, str]:
    """This process's environment, without its ways to other hosts."""
    kept = {name: value for name, value in os.environ.items() if name not in REACHING_OUT}
    if "zenoh" in kept.get(MIDDLEWARE, ""):  # it goes wherever its router does, so the default DDS takes its place
        del kept[MIDDLEWARE]
    return {**kept, **localhost_only(), "SKIP_DEFAULT_XML_FILE": "1"}  # Fast DDS reads one in the working folder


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
                yield {**_on_this_host(), **python_path(), "ROS_DOMAIN_ID": str(domain)}
                return
    raise InputError(f"ROS domains {DOMAINS[0]} to {DOMAINS[-1]} are all taken by other demos or tests")


def simulation_environment() -> dict[str, str]:
    """The environment for a launched simulation, which the user wants to watch from other terminals.

    It stays in their domain where Fast DDS can be told to ignore other hosts. With any other middleware, or any sign
    that this host is linked to others, it takes a domain of its own until this process ends.
    """
    profile = str(config_folder() / "this_host_only.xml")
    linked = any(os.environ.get(name, "") not in ("", profile) for name in REACHING_OUT)
    if not linked and "fastrtps" in (os.environ.get(MIDDLEWARE) or "fastrtps"):
        return {**_on_this_host(), **dict.fromkeys(PROFILES, profile)}
    held = contextlib.ExitStack()
    atexit.register(held.close)
    return held.enter_context(private_domain())


def terminal_command(environment: Mapping[str, str]) -> str:
    """What a terminal like this one must run, to see the nodes of that environment."""
    values = {"ROS_DOMAIN_ID": environment.get("ROS_DOMAIN_ID") or "0", **localhost_only()}
    export = " ".join(["export", *(f"{name}={value}" for name, value in values.items())])
    dropped = [name for name in os.environ if name not in environment]
    return f"unset {' '.join(dropped)}; {export}" if dropped else export
