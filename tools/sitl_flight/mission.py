"""The parts in which the autopilot flies a mission of its own, and the nodes guard it."""

from __future__ import annotations

import cmath
import contextlib
import itertools
import math
import statistics
import subprocess
from collections.abc import Callable, Iterator
from typing import NamedTuple

from cavf_guidance.autopilot.mission.modes import Modes
from cavf_guidance.autopilot.vehicles import Vehicle
from cavf_guidance.core.inputs import Obstacles
from tools.sitl_flight.flight import Flight
from tools.sitl_flight.heights import WELL_CLEAR
from tools.sitl_pilot import HEIGHT, MissionItem, Sample

WAYPOINT, LOITER, JUMP, CHANGE_SPEED, TRIGGER_DISTANCE = 16, 17, 177, 178, 206
# The speed that the mission sets, m/s. None of them is the simulated vehicle's default.
SPEEDS = {Vehicle.ARDUPLANE: 25.0, Vehicle.ARDUCOPTER: 6.0, Vehicle.PX4_FIXED_WING: 14.0, Vehicle.PX4_MULTICOPTER: 6.0}
SEPARATION, OBSTACLE, SPACING = 4.0, 1.5, 2.0  # s of flight: the traffic's radius, the obstacle's, and between pictures
SPEED_REGAINED = 16.0, 22.0  # s after a hand-back, between which the speed is judged
CLEAR_SKY = 600.0  # s


class Plan(NamedTuple):
    """Places are given in seconds of flight, ahead of where the aircraft is and to its left, as a complex number."""

    origin: complex
    unit: complex  # ahead, and as long as one second of flight

    @classmethod
    def ahead_of(cls, flight: Flight) -> Plan:
        now = flight.pilot.now
        return cls(complex(now.x, now.y), cmath.rect(SPEEDS[flight.pilot.vehicle], flight.course))

    def place(self, seconds: complex) -> tuple[float, float]:
        place = self.origin + seconds * self.unit
        return place.real, place.imag

    def seconds(self, sample: Sample) -> complex:
        return (complex(sample.x, sample.y) - self.origin) / self.unit

    def waypoint(self, seconds: complex, command: int = WAYPOINT, height: float = HEIGHT) -> MissionItem:
        return MissionItem(command, (), (*self.place(seconds), height))

    def change_speed(self) -> MissionItem:
        return MissionItem(CHANGE_SPEED, (0, abs(self.unit), -1))

    def obstacle(self, seconds: complex) -> Obstacles:
        return Obstacles([self.place(seconds)], [OBSTACLE * abs(self.unit)], [(0.0, 0.0)], [1])


@contextlib.contextmanager
def guarded(flight: Flight, take_over: bool = True, radius: float = 0.0) -> Iterator[subprocess.Popen[bytes]]:
    """Both nodes, with no task, and by default a small radius for traffic. Yields the guidance's process."""
    radius = radius or SEPARATION * SPEEDS[flight.pilot.vehicle]
    values = {"take_over": str(take_over).lower(), "traffic_radius": radius}
    with flight.airborne(), flight.pilot.without_landing(), flight.bridge_node(**values):
        with flight.guidance_node() as guidance:
            yield guidance
        flight.hold()


def begin(flight: Flight, items: list[MissionItem]) -> tuple[Modes, float]:
    """Returns the vehicle's modes, and the time."""
    pilot, modes = flight.pilot, Modes.of(flight.pilot.vehicle, "")
    pilot.upload(items)
    flight.until("the mission", lambda: pilot.mode == modes.mission, 20, pilot.fly_mission)
    return modes, pilot.now.time


def fly_to_end(flight: Flight, items: list[MissionItem], most: int, each_second: Callable[[], None]) -> None:
    """The last item is a loiter, since a mission that ends would bring another mode."""
    for _ in range(most):
        if flight.pilot.item == len(items) - 1:
            return
        flight.fly(1, each_second)
    raise TimeoutError(f"waited {most} s for the mission's end; it is at item {flight.pilot.item}")


def stays(flight: Flight, start: float, mode: int) -> list[tuple[float, float]]:
    """When each stay in a mode began and ended."""
    changes = [change for change in flight.pilot.modes if change[0] >= start] + [(flight.pilot.now.time, -1)]
    return [(began, ended) for (began, held), (ended, _) in itertools.pairwise(changes) if held == mode]


def between(flight: Flight, start: float, end: float) -> list[Sample]:
    return [sample for sample in flight.pilot.since(start) if sample.time <= end]


def speed(flight: Flight, track: list[Sample]) -> float:
    return statistics.median(math.dist((s.vx, s.vy), flight.wind) for s in track)


def judge_speed_after(flight: Flight, plan: Plan, stay: tuple[float, float]) -> None:
    """Once a plane has had time to regain it.

    PX4's simulated plane takes minutes over a change of speed, take-over or not, so there its setpoint is judged.
    """
    wanted, start, end = abs(plan.unit), stay[1] + SPEED_REGAINED[0], stay[1] + SPEED_REGAINED[1]
    flown = speed(flight, between(flight, start, end))
    text, good = f"{flown:.1f} m/s", abs(flown / wanted - 1) < 0.08
    if flight.pilot.vehicle is Vehicle.PX4_FIXED_WING:
        setpoints = [value for time, value in flight.pilot.airspeed_setpoints if start <= time <= end] or [0.0]
        worst = max(setpoints, key=lambda value: abs(value - wanted))
        text, good = f"a setpoint of {worst:.1f} m/s, and {flown:.1f} flown", abs(worst / wanted - 1) < 0.03
    flight.judge(f"speed afterwards: {text}, of {wanted:g}", good)


def judge_items(flight: Flight, plan: Plan, items: list[MissionItem], start: float) -> None:
    """An item that was current for under a second was not flown to."""
    changes = [(start, 0), *(change for change in flight.pilot.items if change[0] > start), (math.inf, -1)]
    lasting = [item for (began, item), (ended, _) in itertools.pairwise(changes) if ended - began > 1]
    flown = [item for item, _ in itertools.groupby(item for item in lasting if items[item].place)]
    flight.judge(f"items flown to: {flown}", flown == [i for i, item in enumerate(items) if item.place])
    track = flight.pilot.since(start)
    places = [item.place[:2] for item in items[:-1] if item.place]
    miss = max(min(math.dist(place, (s.x, s.y)) for s in track) for place in places)
    flight.judge(
        f"every waypoint passed within {miss:.1f} m",
        miss < abs(plan.unit) * (4 if flight.pilot.vehicle.has_wings else 1),
    )


def judge_return(flight: Flight, plan: Plan, stay: tuple[float, float], off_leg: Callable[[complex], float]) -> None:
    wanted, during = abs(plan.unit), between(flight, *stay)
    off, height = off_leg(plan.seconds(during[-1])) * wanted, max(abs(s.z - during[0].z) for s in during)
    flight.judge(f"handed back after {stay[1] - stay[0]:.0f} s, {off:.1f} m off the leg", off < 0.6 * wanted)
    flight.judge(f"height meanwhile: within {height:.1f} m", height < 5)
    if flight.pilot.vehicle is not Vehicle.PX4_FIXED_WING:  # which takes no speed in Offboard
        meanwhile = speed(flight, during)
        flight.judge(f"speed meanwhile: {meanwhile:.1f} m/s, of {wanted:g}", abs(meanwhile / wanted - 1) < 0.1)
    judge_speed_after(flight, plan, stay)


class HeadOn:
    """Traffic that flies down the first leg, to meet the aircraft at a place on it. It sets off once that is on it."""

    def __init__(self, flight: Flight, plan: Plan, meeting: float) -> None:
        self._flight, self._plan, self._meeting, self._met_at = flight, plan, meeting, math.inf

    def place(self, time: float) -> tuple[float, float]:
        return self._plan.place(self._meeting + self._met_at - time)

    def report(self) -> None:
        pilot, unit = self._flight.pilot, self._plan.unit
        if self._met_at == math.inf and pilot.item > 1:
            self._met_at = pilot.now.time + self._meeting - self._plan.seconds(pilot.now).real
        if self._met_at < math.inf:
            pilot.report_traffic(*self.place(pilot.now.time), -unit.real, -unit.imag)

    def least(self, start: float) -> float:
        return min(math.dist(self.place(s.time), (s.x, s.y)) for s in self._flight.pilot.since(start))


def mission(flight: Flight) -> None:
    """Three legs and a change of speed, with head-on traffic on the second and an obstacle on the third."""
    with guarded(flight):
        plan, corner, middle = Plan.ahead_of(flight), 125, 125 + 40j
        items = [plan.waypoint(15), plan.change_speed(), plan.waypoint(corner), plan.waypoint(corner + 100j)]
        items.append(plan.waypoint(corner + 115j, LOITER))
        traffic, flight.obstacles = HeadOn(flight, plan, 55), plan.obstacle(middle)
        modes, start = begin(flight, items)
        fly_to_end(flight, items, 400, traffic.report)
        judge_items(flight, plan, items, start)
        least, radius = traffic.least(start), SEPARATION * abs(plan.unit)
        flight.judge(f"head-on traffic of radius {radius:g} m: passed at {least:.1f} m", least > radius)
        clearance = (min(abs(plan.seconds(s) - middle) for s in flight.pilot.since(start)) - OBSTACLE) * abs(plan.unit)
        flight.judge(f"obstacle on the leg: cleared by {clearance:.1f} m", clearance > 0)
        ours = stays(flight, start, modes.steered)
        flight.judge(f"take-overs: {len(ours)}", len(ours) == 2)
        for stay, off_leg in zip(ours, (lambda p: abs(p.imag), lambda p: abs(p.real - corner)), strict=False):
            judge_return(flight, plan, stay, off_leg)
        for words in ("traffic in", "taking over for traffic", "obstacle in", "handed back: mission goes on"):
            flight.was_told(words, 0)


def well_clear(flight: Flight) -> None:
    """Head-on traffic that is given its full distance, so that the way back to the leg is long."""
    pilot = flight.pilot
    if not pilot.vehicle.has_wings:
        flight.skip("a multicopter would need a quarter of an hour")
        return
    with guarded(flight, radius=WELL_CLEAR[0]):
        plan = Plan.ahead_of(flight)
        meeting, end = (radii * WELL_CLEAR[0] / abs(plan.unit) for radii in (3.5, 12))
        items = [plan.waypoint(15), plan.change_speed(), plan.waypoint(end), plan.waypoint(end + 15, LOITER)]
        traffic = HeadOn(flight, plan, meeting)
        modes, start = begin(flight, items)
        flight.until("a take-over", lambda: pilot.steered, meeting, traffic.report)
        flight.until("the hand-back", lambda: not pilot.steered, end, traffic.report)
        flight.fly(SPEED_REGAINED[1], traffic.report)
        least, aside = traffic.least(start), max(abs(plan.seconds(s).imag * plan.unit) for s in pilot.since(start))
        flight.judge(
            f"head-on traffic: passed at {least:.0f} m, up to {aside:.0f} m off the leg", least > WELL_CLEAR[0]
        )
        ours = stays(flight, start, modes.steered)
        flight.judge(f"take-overs: {len(ours)}", len(ours) == 1 and pilot.mode == modes.mission)
        judge_return(flight, plan, ours[0], lambda p: abs(p.imag))


def corner(flight: Flight) -> None:
    """An obstacle just beyond a turn, so that the take-over passes the waypoint, and the change of speed after it."""
    with guarded(flight):
        plan, wings = Plan.ahead_of(flight), flight.pilot.vehicle.has_wings
        turn = cmath.rect(1, math.radians(40))
        items = [plan.waypoint(15), plan.waypoint(60), plan.change_speed(), plan.waypoint(60 + 70 * turn)]
        items.append(plan.waypoint(60 + 85 * turn, LOITER))
        middle = 60 + (10 if wings else 5) * turn
        flight.obstacles = plan.obstacle(middle)
        modes, start = begin(flight, items)
        fly_to_end(flight, items, 300, lambda: None)
        judge_items(flight, plan, items, start)
        clearance = (min(abs(plan.seconds(s) - middle) for s in flight.pilot.since(start)) - OBSTACLE) * abs(plan.unit)
        flight.judge(f"obstacle beyond the turn: cleared by {clearance:.1f} m", clearance > 0)
        ours = stays(flight, start, modes.steered)
        flight.judge(f"take-overs: {len(ours)}", len(ours) == 1)
        flight.was_told("passed waypoint", 0)
        for stay in ours:
            judge_speed_after(flight, plan, stay)


def survey(flight: Flight) -> None:
    """A line with a camera that is triggered by distance, and an obstacle on it. The autopilot must have a camera."""
    with guarded(flight):
        plan, pilot = Plan.ahead_of(flight), flight.pilot
        spacing = SPACING * abs(plan.unit)
        items = [plan.waypoint(15), plan.change_speed(), MissionItem(TRIGGER_DISTANCE, (spacing,)), plan.waypoint(105)]
        items += [MissionItem(TRIGGER_DISTANCE, (0,)), plan.waypoint(105 + 20j), plan.waypoint(90 + 20j, LOITER)]
        flight.obstacles = plan.obstacle(50)
        modes, start = begin(flight, items)
        fly_to_end(flight, items, 300, lambda: None)
        judge_items(flight, plan, items, start)
        ours = stays(flight, start, modes.steered)
        flight.judge(f"take-overs: {len(ours)}", len(ours) == 1)
        pictures = [sample for sample in pilot.pictures if sample.time >= start]
        if not pictures or not ours:
            flight.skip(
                "the autopilot reports no pictures; set CAM1_TYPE to 1, or TRIG_MODE to 4 and TRIG_INTERFACE to 3"
            )
            return
        judge_return(flight, plan, ours[0], lambda p: abs(p.imag))
        returned = plan.seconds(between(flight, *ours[0])[-1])
        after = [plan.seconds(sample) for sample in pictures if sample.time > ours[0][1]]
        gap = max(abs(b - a) for a, b in itertools.pairwise([returned, *after, 105])) * abs(plan.unit)
        on_line = all(abs(place.imag) < 2 for place in after)
        text = f"{len(after)} pictures from there to the line's end, at most {gap:.1f} m apart, of {spacing:g}"
        flight.judge(text, gap < (2.5 if pilot.vehicle.has_wings else 1.5) * spacing and on_line)


def warns(flight: Flight) -> None:
    """By default the same traffic is only warned of."""
    with guarded(flight, take_over=False):
        plan = Plan.ahead_of(flight)
        items = [plan.waypoint(15), plan.change_speed(), plan.waypoint(70), plan.waypoint(85, LOITER)]
        traffic = HeadOn(flight, plan, 55)
        start = begin(flight, items)[1]
        fly_to_end(flight, items, 200, traffic.report)
        changes = sum(time > start for time, _ in flight.pilot.modes)
        flight.judge(f"{changes} changes of mode, and {flight.setpoints} setpoints", changes == flight.setpoints == 0)
        warnings = sum("traffic in" in text for text in flight.pilot.texts)
        flight.judge(f"{warnings} warnings of traffic that passed at {traffic.least(start):.1f} m", 1 <= warnings <= 4)


def clear_sky(flight: Flight) -> None:
    """Laps of a square, with a climb, a descent and a jump."""
    with guarded(flight):
        plan = Plan.ahead_of(flight)
        items = [plan.change_speed(), plan.waypoint(30), plan.waypoint(30 + 30j, height=HEIGHT + 15)]
        items += [plan.waypoint(30j), plan.waypoint(0), MissionItem(JUMP, (1, 99)), plan.waypoint(15, LOITER)]
        start = begin(flight, items)[1]
        flight.fly(CLEAR_SKY)
        changes = sum(time > start for time, _ in flight.pilot.modes)
        warnings = [text for text in flight.pilot.texts if " in " in text and " s, " in text]
        legs = sum(time > start and items[item].place is not None for time, item in flight.pilot.items)
        text = f"{CLEAR_SKY:g} s and {legs} legs of clear sky: {changes} changes of mode, {len(warnings)} warnings"
        flight.judge(text, legs > 10 and not changes and not warnings)
        flight.was_told("guarding the mission", 0)
