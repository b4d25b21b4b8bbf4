"""All that the stages of the field share at one step."""

from __future__ import annotations

from typing import NamedTuple

from cavf_guidance.core.config import GuidanceConfig
from cavf_guidance.core.inputs import VehicleState
from cavf_guidance.core.model import Motion
from cavf_guidance.core.scales import Scales
from cavf_guidance.core.world.prediction import Prediction
from cavf_guidance.core.world.world import World


class Situation(NamedTuple):
    time: float
    state: VehicleState
    config: GuidanceConfig
    scales: Scales
    world: World
    prediction: Prediction  # of what threatens
    start: Motion  # at which a command given now begins to act
    speed: float  # the airspeed then, or now if that is more
    settled: float  # the heading that the commands so far will leave, once the turn has died away
    cruise: float  # the airspeed to fly where nothing hinders

    @classmethod
    def of(cls, world: World, start: Motion, cruise: float) -> Situation:
        own = world.own
        speed, settled = (
            max(own.state.airspeed, abs(start.velocity)),
            start.heading + own.config.turn_lag * start.turn_rate,
        )
        return cls(*own, world, world.threats, start, speed, settled, cruise)
