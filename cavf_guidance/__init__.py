"""Collision avoidance vector fields for UAVs."""

import sys

from cavf_guidance.core.command import Command, Conflict, Reason, RouteProgress, Status, Velocity
from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.guidance import Guidance
from cavf_guidance.core.inputs import Obstacles, VehicleState
from cavf_guidance.core.navigation.route import Route
from cavf_guidance.core.perception.range_cloud import RangeCloud
from cavf_guidance.core.perception.range_scan import RangeScan
from cavf_guidance.core.view import MapView, View
from cavf_guidance.core.world.zones import Circle, Polygon
from cavf_guidance.moved import FormerNames

sys.meta_path.append(FormerNames())

__all__ = [
    "Circle",
    "Command",
    "Conflict",
    "Guidance",
    "GuidanceConfig",
    "InputError",
    "MapView",
    "Obstacles",
    "Polygon",
    "RangeCloud",
    "RangeScan",
    "Reason",
    "Route",
    "RouteProgress",
    "Status",
    "VehicleState",
    "Velocity",
    "View",
]
