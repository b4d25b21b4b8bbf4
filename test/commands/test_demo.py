"""`cavf demo`, with ROS 2 and without."""

import importlib.util
import os
import re
import signal
import subprocess
import sys

import pytest

FLIGHT = """aircraft: {airspeed: 20, max_turn_rate: 0.5}
guidance: {period: 0.1, margin: 5}
distance: 300
obstacles: [{position: [150, 5], radius: 20}]
"""
DEMO = "import sys; {}; from cavf_guidance.cli import main; sys.exit(main())"
needs_ros = pytest.mark.skipif(importlib.util.find_spec("rclpy") is None, reason="ROS 2 is not installed")


def demo(folder, speed, first="pass", flight=FLIGHT):
    (folder / "my flight.yaml").write_text(flight)
    command = [sys.executable, "-c", DEMO.format(first), "demo", "my flight.yaml", "--speed", str(speed)]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


@pytest.mark.parametrize(
    ("first", "words"),
    [
        pytest.param("pass", "Started guidance_node", marks=needs_ros),
        ("sys.modules['rclpy'] = None", "runs in one process"),
    ],
)
def test_it_flies_shows_progress_and_saves_a_picture(tmp_path, first, words):
    process = demo(tmp_path, 100, first)
    output = process.communicate(timeout=200)[0]
    assert process.returncode == 0, output
    assert words in output and "arrived after" in output and output.count("%  t =") >= 10
    assert (tmp_path / "out" / "demo.png").read_bytes().startswith(b"\x89PNG")


@needs_ros
def test_the_nodes_fly_round_a_wall_on_scans(past_a_wall, tmp_path):
    (tmp_path / "wall.yaml").write_text(past_a_wall.read_text().replace("[[0, 3], [30, 3]]", "[[8, -1], [8, 5]]"))
    command = [sys.executable, "-m", "cavf_guidance", "demo", "wall.yaml", "--speed", "100"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0 and "Started guidance_node" in done.stdout, done.stdout + done.stderr


@needs_ros
def test_ctrl_c_leaves_no_node_behind(tmp_path):
    with demo(tmp_path, 0.1) as process:
        nodes = next(found for line in process.stdout if (found := re.findall(r"process (\d+)", line)))
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stdout.read()
    assert process.returncode == 130
    for node in nodes:
        with pytest.raises(ProcessLookupError):
            os.kill(int(node), 0)


@needs_ros
def test_the_nodes_fly_over_a_wall_on_the_simulators_clouds(tmp_path, over_a_wall):
    process = demo(tmp_path, 100, flight=over_a_wall.read_text())
    output = process.communicate(timeout=200)[0]
    assert process.returncode == 0, output
    assert float(re.search(r"arrived after .* least clearance (\S+) m", output)[1]) > 0.9 and "height 5 m" in output
