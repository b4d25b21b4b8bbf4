"""The simulator node's parameters, and those that a guidance node needs to fly a scenario."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import Validated, declared, parameter
from cavf_guidance.sim.scenario import Scenario
from cavf_guidance.supervisor.frames import LEVEL
from cavf_guidance.supervisor.settings import NodeSettings


@dataclass(frozen=True, kw_only=True)
class SimulatorSettings(Validated):
    scenario: str = parameter("fixed_wing", "A shipped scenario's name, a scenario file or a ground-station mission.")
    fence: str = parameter("", "A fence file for a ground-station mission.")
    frame: str = parameter("map", "The frame of the odometry and the obstacles.")
    publish_clock: bool = parameter(False, "If true, the node keeps simulated time and publishes it on `/clock`.")
    lockstep: bool = parameter(
        False,
        "If true, simulated time waits for each command. The guidance node must then have the scenario's `period`.",
    )
    real_time_factor: float = parameter(
        1.0,
        "How many simulated seconds pass in a real one. In lockstep it is an upper limit.",
        minimum=1e-3,
        maximum=1000,
    )
    click_radius: float | None = parameter(
        None,
        "The radius of an obstacle dropped by RViz's Publish Point. By default it is the distance flown in a second.",
        "m",
        minimum=0,
    )
    progress: bool = parameter(False, "If true, the flight's progress is shown on the terminal.")
    plot: str = parameter("", "A file in which to save a picture when the flight ends.")
    exit_when_done: bool = parameter(
        False,
        "If true, the node exits when the flight ends, with status 0 if it arrived and 1 if not. If false, it flies "
        "on.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.publish_clock and (self.lockstep or self.real_time_factor != 1):
            raise InputError("lockstep and real_time_factor need simulated time; set publish_clock", "publish_clock")
        if not self.frame:
            raise InputError("frame is empty; name one, such as map", "frame")


def cloud_topic(sensor: str) -> str:
    """Of a scenario's `camera` or `lidar`."""
    return f"{sensor}/points"


def scan_frame(body_frame: str, scenario: Scenario) -> str:
    """A simulated scan is level, even on a body that tilts."""
    return body_frame + LEVEL if scenario.cloud_sensors else body_frame


def guidance_parameters(scenario: Scenario) -> dict[str, Any]:
    """The ROS parameters with which a guidance node flies as `cavf simulate` does."""
    config, usual, airspeed = scenario.guidance_config(), NodeSettings(), scenario.aircraft.airspeed
    given = {
        name: getattr(config, name)
        for name, p in declared(GuidanceConfig).items()
        if getattr(config, name) != p.default
    }
    if sensors := scenario.cloud_sensors:
        given.update(
            cloud_topics=[cloud_topic(name) for name in sensors],
            mounting=[number for each in sensors.values() for number in (*each.position, 0.0, each.pitch, each.yaw)],
            declared_views=[angle for each in sensors.values() for angle in each.view],
            declared_ranges=[each.range for each in sensors.values()],
        )
    given.update(
        {name: True for name, used in (("use_heights", scenario.heights), ("use_yaws", scenario.yaws)) if used}
    )
    deaths = [scenario.sensor.fails_at, *(each.fails_at for each in sensors.values())]
    return {
        **given,
        "desired_course": scenario.course,
        "standstill_speed": max(min(usual.standstill_speed, airspeed / 2), 1e-3),
        "odom_timeout": min(max(usual.odom_timeout, 3 * config.period), 60.0),
        "obstacle_timeout": scenario.sensor_timeout(),
        "continue_without_obstacles": any(deaths) and not config.hovers,
    }
