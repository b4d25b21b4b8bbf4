import contextlib
import importlib.util

import pytest

WITHOUT_ROS = ("test_node_demo.py", "test_node_files.py")


class _NeedsRos(pytest.Module):
    def collect(self):
        pytest.skip("ROS 2 is not installed", allow_module_level=True)


def pytest_pycollect_makemodule(module_path, parent):
    if module_path.name not in WITHOUT_ROS and importlib.util.find_spec("rclpy") is None:
        return _NeedsRos.from_parent(parent, path=module_path)
    return None


@pytest.fixture
def probe(tmp_path):
    from node_probe import Probe

    with contextlib.ExitStack() as stack:
        yield Probe(stack, tmp_path)
