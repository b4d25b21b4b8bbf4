import pytest


@pytest.fixture
def rig():
    """Makes a `benches.Rig`, and closes it after the test."""
    pytest.importorskip("rclpy")
    from benches import Rig

    rigs = []

    def make(autopilot, **parameters):
        rigs.append(Rig(autopilot, **parameters))
        return rigs[-1]

    yield make
    for made in rigs:
        made.close()
