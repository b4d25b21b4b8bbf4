"""The link over each kind of connection, and the nodes as programs."""

import importlib.util
import os
import signal
import socket
import subprocess
import sys
import time

import pytest

pytest.importorskip("pymavlink")

from stand_in import SETPOINTS, StandIn  # noqa: E402

from cavf_guidance.autopilot.address import parse_address  # noqa: E402
from cavf_guidance.nodes.connection import Connection  # noqa: E402

PATIENCE = 60  # s; only a failure takes this long


def read(link, now):
    for _ in range(PATIENCE * 100):
        if data := b"".join(link.read(now)):
            return data
        time.sleep(0.01)
    raise TimeoutError


def test_a_tcp_link_waits_for_its_peer_and_comes_back_after_it():
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(PATIENCE)
        warnings = []
        link = Connection(parse_address(f"tcp:127.0.0.1:{server.getsockname()[1]}"), warnings.append)
        assert list(link.read(0.0)) == [] and "refused" in warnings[0]
        server.listen()
        for now in (2.0, 4.0):
            assert list(link.read(now)) == []
            with server.accept()[0] as peer:
                peer.sendall(b"down")
                assert read(link, now) == b"down"
                link.write([b"up"])
                assert peer.recv(2) == b"up"
            warnings.clear()
            while not warnings:
                list(link.read(now))
            assert "closed the connection" in warnings[0]


def test_a_serial_link_waits_for_its_device_and_comes_back_after_it(tmp_path):
    pytest.importorskip("serial")
    device, warnings = tmp_path / "tty", []
    link = Connection(parse_address(f"{device},57600"), warnings.append)
    assert list(link.read(0.0)) == [] and str(device) in warnings[0]
    for now in (2.0, 4.0):
        autopilot, port = os.openpty()
        device.symlink_to(os.ttyname(port))
        assert list(link.read(now)) == []
        os.write(autopilot, b"\xfd\r\n")
        assert read(link, now) == b"\xfd\r\n"
        link.write([b"\xfd\n"])
        assert os.read(autopilot, 10) == b"\xfd\n"
        os.close(autopilot)
        os.close(port)
        device.unlink()
        warnings.clear()
        assert list(link.read(now)) == [] and "trying again" in warnings[0]


def start(module, *parameters):
    pytest.importorskip("rclpy")
    words = [word for parameter in parameters for word in ("-p", parameter)]
    command = [sys.executable, "-m", f"cavf_guidance.nodes.{module}", "--ros-args", *words]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)


def test_the_bridge_as_a_program_finds_an_autopilot_and_ends_cleanly():
    with (
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as port,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as free,
    ):
        free.bind(("127.0.0.1", 0))
        address = free.getsockname()
        free.close()
        port.bind(("127.0.0.1", 0))
        port.settimeout(0.05)
        autopilot = StandIn("arducopter")
        with start("mavlink_bridge", f"connection:=udpin:127.0.0.1:{address[1]}", "traffic_radius:=200") as bridge:
            try:
                for _ in range(PATIENCE * 20):
                    if "ADSB_VEHICLE" in autopilot.intervals or bridge.poll() is not None:
                        break
                    autopilot.step(0.05)
                    while autopilot.outbox:
                        port.sendto(autopilot.outbox.pop(0), address)
                    try:
                        autopilot.receive(port.recv(4096))
                    except TimeoutError:
                        continue
            finally:
                bridge.send_signal(signal.SIGINT)
                bridge.send_signal(signal.SIGINT)
            log = bridge.communicate(timeout=PATIENCE)[1]
    assert bridge.returncode == 0 and "Traceback" not in log
    assert "ADSB_VEHICLE" in autopilot.intervals and "ArduCopter" in log
    assert autopilot.heard_of(*SETPOINTS) == []


@pytest.mark.parametrize(
    ("module", "parameter", "message"),
    [
        ("mavlink_bridge", "conection:=tcp:127.0.0.1:5760", "did you mean 'connection'"),
        ("mavros_adapter", "bank_limit:=0.5", "needs mavros_msgs"),
    ],
)
def test_a_node_that_cannot_start_says_why_in_one_line(module, parameter, message):
    if module == "mavros_adapter" and importlib.util.find_spec("mavros_msgs"):
        pytest.skip("mavros_msgs is installed")
    with start(module, parameter) as node:
        log = node.communicate(timeout=PATIENCE)[1]
    assert node.returncode == 2 and message in log.splitlines()[-1] and "Traceback" not in log
