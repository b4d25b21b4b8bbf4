"""Every test, and every process that one starts, keeps DDS on this host and in a domain of its own."""

import os

import pytest

from cavf_guidance.nodes.isolation import private_domain


@pytest.fixture(scope="session", autouse=True)
def ros_domain(tmp_path_factory):
    with private_domain() as environment, pytest.MonkeyPatch.context() as patch:
        for name in os.environ.keys() - environment.keys():
            patch.delenv(name)
        for name, value in {**environment, "ROS_LOG_DIR": str(tmp_path_factory.mktemp("ros_log"))}.items():
            patch.setenv(name, value)
        yield
