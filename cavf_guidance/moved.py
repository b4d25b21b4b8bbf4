"""Modules under the names that they had in earlier releases."""

from __future__ import annotations

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

PACKAGE = "cavf_guidance."


class Moved:
    """Where a module went, the other modules that took parts of it, and the new name of each class that has one."""

    def __init__(self, *homes: str, **renamed: str) -> None:
        self.homes, self.renamed = homes, renamed

    def find(self, name: str) -> Any:
        """What the module had under this name."""
        for home in () if name.startswith("__") else self.homes:
            found = vars(importlib.import_module(PACKAGE + home))
            if (new := self.renamed.get(name, name)) in found:
                return found[new]
        raise AttributeError(f"module '{PACKAGE}{self.homes[0]}' has no attribute '{name}'")


MOVED = {
    "autopilot.dialogue": Moved("autopilot.mavlink.link", Dialogue="Link", Contact="Session"),
    "autopilot.fence": Moved("autopilot.mavlink.lists", FenceReader="ListReader"),
    "autopilot.helm": Moved("autopilot.arbiter", Helm="Arbiter"),
    "autopilot.sender": Moved("autopilot.mavlink.sender"),
    "autopilot.streams": Moved("autopilot.mavlink.streams"),
    "autopilot.telemetry": Moved("autopilot.mavlink.telemetry"),
    "autopilot.traffic": Moved("autopilot.mavlink.traffic"),
    "core.airspace": Moved("core.world.airspace"),
    "core.cadence": Moved("core.perception.cadence"),
    "core.detour": Moved("core.navigation.search"),
    "core.field": Moved("core.paper.field"),
    "core.guarded": Moved("core.guarded.law"),
    "core.guarded_field": Moved("core.guarded.field"),
    "core.matching": Moved("core.perception.matching"),
    "core.mixing": Moved("core.paper.mixing"),
    "core.navigation.airspace": Moved("core.world.airspace"),
    "core.navigation.zones": Moved("core.world.zones"),
    "core.navigator": Moved("core.navigation.navigator"),
    "core.occupancy": Moved("core.navigation.blocked_waypoint", Occupancy="BlockedWaypoint"),
    "core.paper": Moved("core.paper.law"),
    "core.passage": Moved("core.guarded.passage"),
    "core.perception.prediction": Moved("core.world.prediction"),
    "core.pocket": Moved("core.navigation.pathfinder"),
    "core.right_of_way": Moved("core.guarded.right_of_way"),
    "core.route": Moved("core.navigation.route"),
    "core.sky": Moved("core.world.prediction", Sky="Prediction"),
    "core.steering": Moved("core.paper.steering"),
    "core.tracks": Moved("core.perception.tracker"),
    "core.zones": Moved("core.world.zones"),
    "nodes.autopilot_launch": Moved("launching.autopilot"),
    "nodes.clouds": Moved("messages.clouds", "nodes.writers"),
    "nodes.figures": Moved("drawing.figures", "nodes.writers"),
    "nodes.frames": Moved("supervisor.frames"),
    "nodes.geometry": Moved("messages.geometry"),
    "nodes.health": Moved("supervisor.health"),
    "nodes.inputs": Moved("supervisor.inputs"),
    "nodes.isolation": Moved("launching.isolation"),
    "nodes.launching": Moved("launching.rviz", "launching.arguments"),
    "nodes.marker_rules": Moved("messages.marker_rules"),
    "nodes.marker_source": Moved("supervisor.marker_source"),
    "nodes.mavlink_link": Moved("nodes.connection", Link="Connection"),
    "nodes.notices": Moved("supervisor.notices"),
    "nodes.odometry": Moved("supervisor.poses", "messages.odometry"),
    "nodes.progress": Moved("sim.progress"),
    "nodes.scene": Moved("drawing.scene"),
    "nodes.settings": Moved("supervisor.settings"),
    "nodes.shapes": Moved("messages.shapes"),
    "nodes.sightings": Moved("messages.sightings"),
    "nodes.simulation": Moved("launching.simulation"),
    "nodes.sources": Moved("supervisor.sources"),
    "nodes.stamps": Moved("messages.stamps"),
    "nodes.states": Moved("supervisor.states"),
    "nodes.supervisor": Moved("supervisor.supervisor"),
    "nodes.tasks": Moved("supervisor.tasks", "supervisor.ground_station"),
    "nodes.zone_markers": Moved("messages.zone_markers", "nodes.writers"),
    "report.style": Moved("drawing.palette"),
}


class FormerNames(MetaPathFinder, Loader):
    """Makes an old name a second name of the module itself. It is asked last, so it never hides a file."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name.startswith(PACKAGE) and name.removeprefix(PACKAGE) in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        moved = MOVED[module.__name__.removeprefix(PACKAGE)]
        home = sys.modules[module.__name__] = importlib.import_module(PACKAGE + moved.homes[0])
        vars(home)["__getattr__"] = moved.find
