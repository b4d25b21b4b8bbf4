"""Which of the aircraft that are heard count as traffic, and the cylinder to keep from each."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cavf_guidance.autopilot.adsb.altimeter import WEATHER, Altimeter, Level
from cavf_guidance.autopilot.adsb.echo import OwnTrack
from cavf_guidance.autopilot.adsb.reports import Fields, read_report
from cavf_guidance.autopilot.adsb.track import Track
from cavf_guidance.autopilot.config import SurroundingsConfig
from cavf_guidance.autopilot.frames import Origin
from cavf_guidance.core.inputs import Obstacles

# The guidance must know of what it could climb into, and need not know of airliners.
REACH, LOOK_AHEAD = 300.0, 60.0  # m above and below a cylinder, now or within these seconds
AEROPLANES, SURFACE_VEHICLES = range(1, 7), (17, 18)  # ADSB_EMITTER_TYPE
TAXIING, LIFTING_OFF = 15.0, 1.0  # m/s over the ground, and upward
GROUND_LEVEL = 15.0  # m above home: two steps of a reported altitude
GROUND_RADIUS, WELL_ABOVE = 152.4, 30.0  # m to keep from what is on the ground, until this far above it
NO_PRESSURE = (
    f"the autopilot gives no barometric pressure, so traffic that reports a pressure altitude counts {WEATHER:g} m "
    "further up and down"
)


class Cylinder(NamedTuple):
    x: float
    y: float
    vx: float
    vy: float
    radius: float
    z: float
    climb: float
    half_height: float
    id: int


class Traffic:
    """Give `own` the aircraft's estimates, and `altimeter` its pressure and its fixes."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self.tracks: dict[int, Track] = {}
        self.own, self.altimeter = OwnTrack(), Altimeter()
        self.rejected = 0
        self._warn = warn

    def start_afresh(self) -> None:
        """After a reboot the autopilot's frame may be another."""
        self.own, self.altimeter = OwnTrack(), Altimeter()

    def hear(self, now: float, given: Fields, px4: bool) -> None:
        """One without a position leaves the earlier report standing."""
        if (report := read_report(now, given, px4)) is None:
            self.rejected += 1
        elif given.icao in self.tracks:
            self.tracks[given.icao].hear(report)
        else:
            self.tracks[given.icao] = Track(report)

    def hear_pressure(self, now: float, pascals: float) -> None:
        if self.own.motion:
            self.altimeter.take_pressure(now, pascals, self.own.motion.position[2])

    def update(self, now: float, origin: Origin | None, config: SurroundingsConfig) -> None:
        """Forget what is old, and look for our own echo among what is new."""
        self.tracks = {
            icao: track
            for icao, track in self.tracks.items()
            if now - track.report.time <= config.traffic_timeout and not 0 < config.own_icao == icao
        }
        if origin is None or self.own.motion is None:
            return
        for track in self.tracks.values():
            if (report := track.report).time > track.echo.judged_at:
                place = complex(*origin.to_local(report.latitude, report.longitude))
                level = self.altimeter.level(now, report, origin.altitude)
                track.echo.weigh(report.time, not config.own_icao and self.own.matches(report, place, level))

    def details(self) -> dict[str, object]:
        echoes = [f"{icao:06X}" for icao, track in self.tracks.items() if track.echo.is_ours]
        return {"traffic": len(self.tracks) - len(echoes), "own_echo": " ".join(echoes) or "none"}

    def obstacles(
        self, now: float, origin: Origin | None, ground: float, config: SurroundingsConfig
    ) -> Obstacles | None:
        """Where the traffic is by now; None if there is some that cannot be placed. `ground` is the height of home."""
        found = []
        for icao, track in sorted(self.tracks.items()):
            if origin is None or self.own.motion is None:
                return None
            if not track.echo.is_ours:
                cylinder, reach = self._cylinder(now, icao, track, origin, ground, config)
                found += [cylinder] if _is_within(cylinder, self.own.motion.position[2], reach) else []
        rows = np.array(found).reshape(-1, len(Cylinder._fields))
        z, climb, half_height, ids = rows[:, 5:].T
        return Obstacles(
            *(rows[:, :2], rows[:, 4], rows[:, 2:4], ids.astype(np.int64)),
            solid=False,
            heights=z,
            climb_rates=climb,
            half_heights=half_height,
        )

    def _cylinder(
        self, now: float, icao: int, track: Track, origin: Origin, ground: float, config: SurroundingsConfig
    ) -> tuple[Cylinder, float]:
        """And how far above and below it the guidance needs to know of it."""
        report, age = track.report, now - track.report.time
        level = self.altimeter.level(now, report, origin.altitude)
        if report.altitude is not None and not report.geometric and not self.altimeter.has_pressure(now):
            self._warn(NO_PRESSURE)
        if _is_on_the_ground(track, level, ground):
            radius, half_height = min(config.traffic_radius, GROUND_RADIUS), min(config.traffic_band, GROUND_LEVEL)
            z, climb, reach = level.z if level.doubt <= GROUND_LEVEL else ground, 0.0, WELL_ABOVE - half_height
        else:
            radius, half_height, reach = config.traffic_radius, config.traffic_band + level.doubt, REACH
            z, climb = level.z + (report.climb or 0.0) * age, math.nan if report.climb is None else report.climb
        if (carried := track.carried(age)) is None:
            carried, radius = (0j, 0j), radius + (report.speed or 0.0) * age
        place, velocity = complex(*origin.to_local(report.latitude, report.longitude)) + carried[0], carried[1]
        disc = place.real, place.imag, velocity.real, velocity.imag, radius
        return Cylinder(*disc, z, climb, half_height, icao), reach


def _is_on_the_ground(track: Track, level: Level, ground: float) -> bool:
    """MAVLink has no flag for it. A slow aeroplane that gives no altitude has landed; anything else may be hovering."""
    report, speed = track.report, track.speed
    if report.emitter in SURFACE_VEHICLES:
        return True
    if speed is None or speed > TAXIING or (report.climb or 0.0) > LIFTING_OFF:
        return False
    if report.emitter in AEROPLANES and (report.altitude is None or report.geometric):
        return level.z - level.doubt <= ground + GROUND_LEVEL
    return level.z + level.doubt <= ground + GROUND_LEVEL


def _is_within(cylinder: Cylinder, height: float, reach: float) -> bool:
    above = cylinder.z - height
    later = above + (0.0 if math.isnan(cylinder.climb) else cylinder.climb * LOOK_AHEAD)
    return min(above, later) <= cylinder.half_height + reach and max(above, later) >= -cylinder.half_height - reach
