"""The real nodes guard the stand-in's mission, with no task of their own."""

import math
import re

import pytest

pytest.importorskip("pymavlink")
pytest.importorskip("rclpy")

from mission_rigs import ground_speed, speed_item  # noqa: E402
from mission_stand_in import MissionStandIn, waypoint  # noqa: E402
from node_rigs import add_guidance, add_sensor  # noqa: E402
from stand_in import KINDS  # noqa: E402

from cavf_guidance import Obstacles  # noqa: E402


class Flight:
    """Records north, east, height, speed and mode. `traffic` is where one starts, and its speed to the south."""

    def __init__(self, make, kind, items, obstacles=None, traffic=None, guidance=None, **parameters):
        self.autopilot, self.track, self.least = MissionStandIn(kind, items), [], math.inf
        self.rig, self._traffic = make(self.autopilot, **parameters), traffic
        self.guidance = add_guidance(self.rig, guidance, course=None, vehicle=kind)
        if obstacles:
            add_sensor(self.rig, obstacles)
        self.autopilot.switch(self.autopilot.mission_mode)

    def fly(self, most, until=lambda: False):
        for _ in range(most):
            if not (self.autopilot.finished or until()):
                self.rig.run(1, self._record)
        return self

    def _record(self):
        autopilot, now = self.autopilot, self.rig.now
        north, east, down = autopilot.body.position
        self.track.append((north, east, -down, ground_speed(autopilot), autopilot.mode))
        if self._traffic:
            other = self._traffic[0] - self._traffic[1] * now
            self.least = min(self.least, math.hypot(other - north, east))
            if round(now * 10) % 10 == 1:
                autopilot.report_traffic(9, other, 0, 100, 180, self._traffic[1])

    @property
    def ours(self):
        return [row for row in self.track if row[4] == self.autopilot.steered_mode]

    def clearance(self, north, east):
        return min(math.hypot(row[0] - north, row[1] - east) for row in self.track)


@pytest.mark.parametrize("kind", KINDS)
def test_each_vehicle_leaves_its_mission_for_traffic_and_an_obstacle_and_flies_it_to_its_end(rig, kind):
    cruise = KINDS[kind][4]
    fast, corner = 1.2 * cruise, 110 * cruise
    items = [waypoint(4 * cruise, 0), speed_item(fast), waypoint(corner, 0), waypoint(corner, 90 * cruise)]
    obstacle, radius = (corner, 40 * cruise), 3 * cruise
    sky = {"obstacles": Obstacles([obstacle[::-1]], [cruise]), "traffic": (80 * cruise, cruise)}
    flight = Flight(rig, kind, items, **sky, take_over=True, traffic_radius=radius).fly(240)
    autopilot = flight.autopilot
    print(autopilot.texts(), flight.rig.now)

    assert autopilot.done == [0, 1, 2, 3]
    assert autopilot.modes == [autopilot.mission_mode, autopilot.steered_mode] * 2 + [autopilot.mission_mode]
    assert flight.least > radius and flight.clearance(*obstacle) > cruise + 4
    assert autopilot.speed == pytest.approx(fast) and max(abs(row[2] - 100) for row in flight.track) < 2
    speeds = sorted(row[3] for row in flight.ours)
    assert speeds[len(speeds) // 2] == pytest.approx(fast, rel=0.08)
    returns = [
        b for a, b in zip(flight.track, flight.track[1:], strict=False) if a[4] == autopilot.steered_mode != b[4]
    ]
    assert abs(returns[0][1]) < 0.6 * fast and abs(returns[1][0] - corner) < 0.6 * fast
    texts = " | ".join(autopilot.texts())
    assert re.search(
        r"guarding the mission.*traffic in \d+ s, \d+ m N.*taking over for traffic.*handed back: mission goes on"
        r".*obstacle in \d+ s, \d+ m E.*taking over for obstacle.*handed back: mission goes on",
        texts,
    )
    assert "not ready" not in texts and len(autopilot.texts()) < 20
