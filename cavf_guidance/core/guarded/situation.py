"""All that the stages of one step of the guarded law share."""

from __future__ import annotations

from typing import NamedTuple

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import VehicleState
from cavf_guidance.core.motion import Pose
from cavf_guidance.core.perception.prediction import Prediction
from cavf_guidance.core.scales import Scales


class Situation(NamedTuple):
    time: float
    state: VehicleState
    prediction: Prediction
    config: GuidanceConfig
    scales: Scales
    pose: Pose  # where a command given now begins to act, relative to the aircraft and in the frame of the air
    speed: float  # the airspeed then
    settled: float  # the heading that the commands so far will leave, once the turn has died away
    cruise: float  # the airspeed to fly where nothing hinders
    turn_limit: float  # at the present airspeed
