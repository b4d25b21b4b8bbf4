"""Fly a scenario with the guidance node and the simulator node, as two processes on ROS 2."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import json
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from cavf_guidance.commands.options import warn
from cavf_guidance.core.errors import InputError
from cavf_guidance.launching.isolation import private_domain
from cavf_guidance.launching.simulation import guidance_parameters
from cavf_guidance.report.files import PICTURES, check_target
from cavf_guidance.sim.scenario import Scenario
from cavf_guidance.sim.scenario_file import read_scenario
from cavf_guidance.sim.world import World, free_flight_time

WATCHING_TIME = 12.0  # s that a flight takes on the wall clock, unless it is shorter or the machine slower
STOP_TIME = 5.0  # s for a node to end before it is killed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", nargs="?", default="fixed_wing", help="a shipped scenario or a file (%(default)s)")
    parser.add_argument("--fence", metavar="FILE", help="a fence file for a ground-station mission")
    parser.add_argument(
        "--plot", type=Path, default=Path("out/demo.png"), metavar="FILE", help="the picture (%(default)s)"
    )
    parser.add_argument("--speed", type=float, metavar="FACTOR", help="simulated seconds to a real one, at most")


def run(args: argparse.Namespace) -> int:
    scenario, not_flown = read_scenario(args.scenario, args.fence)
    check_target("--plot", args.plot, PICTURES)
    speed = min(max(1.0, free_flight_time(scenario) / WATCHING_TIME), 1000.0) if args.speed is None else args.speed
    if not 1e-3 <= speed <= 1000:
        raise InputError(f"--speed must be from 0.001 to 1000, not {speed:g}")
    print(f"{scenario.name}: {scenario.description}" if scenario.description else scenario.name, flush=True)
    try:
        importlib.import_module("cavf_guidance.nodes.simulator")
    except ImportError as error:
        print(f"ROS 2 is not to be had here ({str(error).splitlines()[0]}), so this flight runs in one process.")
        warn(scenario.doubts())
        for line in not_flown:
            print(f"not flown: {line}")
        return _fly_alone(scenario, args.plot)
    simulator = {"scenario": args.scenario, "fence": args.fence or "", "plot": str(args.plot), "progress": True}
    simulator.update(publish_clock=True, lockstep=True, real_time_factor=speed, exit_when_done=True)
    return _fly_nodes({**guidance_parameters(scenario), "use_sim_time": True}, simulator)


def _fly_alone(scenario: Scenario, plot: Path) -> int:
    from cavf_guidance.report.plot import save_plot
    from cavf_guidance.report.simulated import fly_logged
    from cavf_guidance.sim.flight import Sample
    from cavf_guidance.sim.progress import Progress, result

    bars: list[Progress] = []

    def watch(sample: Sample, world: World, _: object) -> None:
        if not bars:
            bars.append(Progress(world))
        route = sample.command.route
        bars[0].show(str(sample.command.status), len(route.reached) + len(route.skipped) if route else 0)

    flight, log = fly_logged(scenario, watch)
    bars[0].say(result(bars[0].world))
    save_plot([log], plot)
    print(f"wrote {plot}")
    return 0 if flight.outcome == "arrived" else 1


def _fly_nodes(guidance_values: Mapping[str, Any], simulator_values: Mapping[str, Any]) -> int:
    with contextlib.ExitStack() as stack:
        environment = stack.enter_context(private_domain())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cavf_demo_")))
        environment.update(ROS_LOG_DIR=str(folder), RCUTILS_CONSOLE_OUTPUT_FORMAT="\r[{name}] {message}")
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # each must stop the nodes
            stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))

        def start(name: str, values: Mapping[str, Any]) -> subprocess.Popen[bytes]:
            file = folder / f"{name}.yaml"
            file.write_text(json.dumps({"/**": {"ros__parameters": values}}, ensure_ascii=False), encoding="utf-8")
            command = [sys.executable, "-m", f"cavf_guidance.nodes.{name}", "--ros-args", "--params-file", str(file)]
            # A node that is still importing could not catch the terminal's Ctrl-C.
            deaf = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
            node = subprocess.Popen(command, env=environment, preexec_fn=deaf)
            stack.callback(_stop, node)
            return node

        guidance, simulator = start("guidance", guidance_values), start("simulator", simulator_values)
        print(
            f"Started guidance_node (process {guidance.pid}) and simulator_node (process {simulator.pid}) "
            f"on this host only, in ROS domain {environment['ROS_DOMAIN_ID']}.",
            flush=True,
        )
        while guidance.poll() is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                status = simulator.wait(0.2)
                return status if status >= 0 else 1
        raise InputError(f"the guidance node ended early, with status {guidance.returncode}")


def _stop(node: subprocess.Popen[bytes]) -> None:
    node.terminate()
    try:
        node.wait(STOP_TIME)
    except (subprocess.TimeoutExpired, KeyboardInterrupt):
        node.kill()
        node.wait()
