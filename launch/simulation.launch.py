"""The guidance node flying a scenario in the simulator node, and on request RViz."""

import dataclasses
import os

from launch.actions import LogInfo, SetEnvironmentVariable, Shutdown, UnsetEnvironmentVariable
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from cavf_guidance.launching.arguments import switch
from cavf_guidance.launching.description import describe
from cavf_guidance.launching.isolation import simulation_environment, terminal_command
from cavf_guidance.launching.rviz import rviz_file
from cavf_guidance.launching.simulation import guidance_parameters
from cavf_guidance.sim.scenario_file import load_scenario
from launch import Action, LaunchContext, LaunchDescription

ARGUMENTS = {
    "scenario": ("fixed_wing", "A shipped scenario's name, a scenario file or a ground-station mission"),
    "fence": ("", "A fence file for a ground-station mission"),
    "law": ("", "guarded or paper, in place of the scenario's"),
    "rviz": ("false", "Start RViz"),
    "namespace": ("", "The namespace of the nodes and their topics"),
    "use_sim_time": ("true", "Fly in simulated time, which waits for the guidance; if false, on the wall clock"),
    "real_time_factor": ("1.0", "Simulated seconds to a real one, at most"),
    "plot": ("", "A picture to save when the flight ends"),
    "exit_when_done": ("false", "Stop when the flight ends; otherwise the aircraft flies on"),
    "localhost_only": ("true", "Keep ROS on this host, so that the simulation cannot steer a real aircraft elsewhere"),
}


def nodes(context: LaunchContext, _: object) -> list[Action]:
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    on = {name: switch(name, given[name]) for name, (default, _) in ARGUMENTS.items() if default in ("true", "false")}
    files = {name: os.path.expanduser(given[name]) for name in ("scenario", "fence", "plot")}
    scenario = load_scenario(files["scenario"], files["fence"] or None)
    if given["law"]:
        scenario = dataclasses.replace(scenario, guidance={**scenario.guidance, "law": given["law"]})
    clock = {"use_sim_time": on["use_sim_time"]}
    simulator = {name: ParameterValue(text, value_type=str) for name, text in files.items() if text}
    simulator.update(publish_clock=on["use_sim_time"], lockstep=on["use_sim_time"], exit_when_done=on["exit_when_done"])
    simulator.update(real_time_factor=float(given["real_time_factor"]))

    common = {"namespace": given["namespace"], "output": "screen"}
    ours = {"package": "cavf_guidance", **common}
    actions = [
        Node(executable="guidance_node", parameters=[guidance_parameters(scenario), clock], on_exit=Shutdown(), **ours),
        Node(executable="simulator_node", parameters=[simulator], on_exit=Shutdown(), **ours),
    ]
    if on["rviz"]:
        view = ["-d", rviz_file(scenario=scenario)]
        # First, or a missing RViz would end the launch and leave the nodes running.
        actions.insert(0, Node(package="rviz2", executable="rviz2", arguments=view, parameters=[clock], **common))
    return [*isolation(), *actions] if on["localhost_only"] else actions


def isolation() -> list[Action]:
    environment = simulation_environment()
    return [
        LogInfo(msg=f"The simulation stays on this host. In another terminal: {terminal_command(environment)}"),
        *(UnsetEnvironmentVariable(name) for name in os.environ if name not in environment),
        *(SetEnvironmentVariable(name, value) for name, value in environment.items() if value != os.environ.get(name)),
    ]


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, nodes)
