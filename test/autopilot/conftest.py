import pytest


def rigs_of(kind):
    rigs = []

    def make(autopilot, **parameters):
        rigs.append(kind(autopilot, **parameters))
        return rigs[-1]

    yield make
    for made in rigs:
        made.close()


@pytest.fixture
def rig():
    """Makes a `benches.Rig`, and closes it after the test."""
    pytest.importorskip("rclpy")
    from benches import Rig

    yield from rigs_of(Rig)


@pytest.fixture
def relay():
    """The same for the MAVROS adapter."""
    pytest.importorskip("mavros_msgs", reason="mavros_msgs is not installed")
    from mavros_relay import Relay

    yield from rigs_of(Relay)


@pytest.fixture(params=["bridge", "mavros"])
def quick(request):
    """For long flights: the bridge without its node, or the adapter."""
    from benches import Bench

    return Bench if request.param == "bridge" else request.getfixturevalue("relay")


@pytest.fixture(params=["rig", "relay"], ids=["bridge", "mavros"])
def either(request):
    make = request.getfixturevalue(request.param)
    make.through_mavros = request.param == "relay"
    return make
