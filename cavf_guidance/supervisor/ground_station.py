"""Ground-station files, placed in the odometry's frame."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.navigation.route import Route
from cavf_guidance.core.parameters import Point, unknown_name
from cavf_guidance.core.world.zones import Zone
from cavf_guidance.supervisor.settings import NodeSettings

if TYPE_CHECKING:
    from cavf_guidance.missions.fence import Fence

NO_FIX = -1


class GroundStationFiles:
    """The `mission` and `fence` parameters. They have no place in the odometry's frame until the origin is known."""

    def __init__(self, settings: NodeSettings) -> None:
        from cavf_guidance.missions.mission import read_mission

        self.mission = read_mission(settings.mission or None, settings.fence or None, settings.use_heights)
        self.origin: tuple[float, float] | None = None
        self.route: Route | None = None
        self._fences: list[Fence] = []
        self._firmware, self._home_height = "", settings.ground_height
        self._pinned = bool(settings.origin)
        if settings.origin:
            self._place(*settings.origin)

    def zones(self, here: Point) -> tuple[Zone, ...]:
        """Of inclusion groups that lie apart, the aircraft is held to the one that it is in, or nearest to."""
        return tuple(zone for fence in self._fences for zone in fence.zones(here))

    def take_origin(self, fix: Any) -> None:
        if self._pinned:
            return
        if fix.status.status == NO_FIX or not (abs(fix.latitude) <= 90 and abs(fix.longitude) <= 180):
            raise InputError(f"no fix: status {fix.status.status}, latitude {fix.latitude}, longitude {fix.longitude}")
        if (fix.latitude, fix.longitude) != self.origin:
            self._place(fix.latitude, fix.longitude)

    def take_firmware(self, name: str) -> None:
        """Place the files as this autopilot would, since the odometry is in its flat map."""
        from cavf_guidance.missions.geodesy import FRAMES

        if name not in FRAMES:
            raise unknown_name(name, FRAMES, "firmware")
        if name != self._firmware:
            self._firmware = name
            if self.origin:
                self._place(*self.origin)

    def _place(self, latitude: float, longitude: float) -> None:
        from cavf_guidance.missions.geodesy import FRAMES, LocalFrame

        self.origin, frame = None, FRAMES.get(self._firmware, LocalFrame)(latitude, longitude)
        self.route, self._fences = self.mission.route(frame, self._home_height), self.mission.fences(frame)
        self.origin = latitude, longitude
