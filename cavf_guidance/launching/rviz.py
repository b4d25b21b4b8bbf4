"""RViz's configuration for one launch."""

from __future__ import annotations

from typing import Any

import numpy as np
import yaml

from cavf_guidance.core.world.zones import Circle
from cavf_guidance.files.shipped import config_folder
from cavf_guidance.launching.node_parameters import temporary_file
from cavf_guidance.sim.scenario import Scenario

VIEW_PIXELS = (1100, 750)  # of the view in config/cavf.rviz
# From the south, and a little to the west and above.
ORBIT = {"Class": "rviz_default_plugins/Orbit", "Name": "Current View", "Yaw": 4.3, "Pitch": 0.45}


def rviz_file(frame: str = "map", scenario: Scenario | None = None) -> str:
    """A copy of config/cavf.rviz for this process's lifetime, in a frame, and with a whole scenario in view."""
    config = yaml.safe_load((config_folder() / "cavf.rviz").read_text(encoding="utf-8"))
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame
    if scenario:
        low, high = _bounds(scenario)
        (x, y), scale = ((low + high) / 2).tolist(), float(np.min(VIEW_PIXELS / (high - low)))
        manager["Views"]["Current"].update(X=x, Y=y, Scale=scale)
        if scenario.is_spatial:
            focus = {"X": x, "Y": y, "Z": float(np.mean([scenario.aircraft.height, *scenario.heights]))}
            manager["Views"]["Current"] = {**ORBIT, "Focal Point": focus, "Distance": 0.8 * VIEW_PIXELS[0] / scale}
            manager["Displays"][0].update(Enabled=not scenario.ground, Value=not scenario.ground)
        manager["Displays"][0]["Cell Size"] = float(10 ** np.round(np.log10(100 / scale)))
    return temporary_file(yaml.safe_dump(config), ".rviz")


def _bounds(scenario: Scenario) -> tuple[np.typing.NDArray[np.float64], np.typing.NDArray[np.float64]]:
    start, run = np.array(scenario.aircraft.position), scenario.distance or 0.0
    points: list[Any] = [
        start,
        start + run * np.array([np.cos(scenario.course), np.sin(scenario.course)]),
        *scenario.places,
    ]
    points += [corner for zone in scenario.zones if not isinstance(zone, Circle) for corner in zone.vertices]
    points += [point for wall in scenario.walls for point in wall.points]
    points += [corner for polygon in scenario.polygons for corner in polygon.vertices]
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    room = 0.1 * (high - low).max() + 5 * scenario.aircraft.airspeed
    room = max([room, *(1.2 * spec.radius for spec in scenario.obstacles if not spec.solid)])
    return low - room, high + room
