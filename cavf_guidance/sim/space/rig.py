"""The cloud sensors of one aircraft, each on its own beat."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from cavf_guidance.core.perception.range_cloud import RangeCloud
from cavf_guidance.sim.aircraft import Aircraft
from cavf_guidance.sim.sensor import Beat
from cavf_guidance.sim.space.sensors import CloudSensor
from cavf_guidance.sim.space.solids import Solids


class Rig:
    def __init__(self, sensors: Mapping[str, CloudSensor], seed: tuple[int, int]) -> None:
        self._sensors = {name: (sensor, Beat(sensor.period, sensor.fails_at)) for name, sensor in sensors.items()}
        self._rng = np.random.default_rng((*seed, 1))

    def frames(self, time: float, aircraft: Aircraft, visible: Callable[[], Solids]) -> dict[str, RangeCloud]:
        """Those that are due, by the sensor's name."""
        return {
            name: sensor.cloud(visible(), aircraft.place, aircraft.rotation, self._rng, time)
            for name, (sensor, beat) in self._sensors.items()
            if beat.strikes(time)
        }
