"""QGroundControl plans."""

import copy
import json

import pytest

from cavf_guidance import Circle, InputError, Polygon
from cavf_guidance.missions.mission import read_mission
from cavf_guidance.sim.scenario_file import load_scenario, read_scenario

HOME, A, B, C, D = (-33.0, 151.0), (-33.003, 151.0), (-33.003, 151.004), (-33.002, 151.004), (-33.002, 151.0)
FIELD = [[-32.99, 150.99], [-32.99, 151.01], [-33.01, 151.01], [-33.01, 150.99]]


def item(command, position=(0, 0), **more):
    return {"type": "SimpleItem", "command": command, "frame": 3, "params": [0, 0, 0, None, *position, 40], **more}


def pattern(kind, **more):
    return {"type": "ComplexItem", "complexItemType": kind, **more}


def plan(*items, fence=None, **mission):
    facts = {"version": 2, "vehicleType": 1, "cruiseSpeed": 17, "hoverSpeed": 4, "plannedHomePosition": [*HOME, 12]}
    mission = {**facts, "items": list(items), **mission}
    return {"fileType": "Plan", "version": 1, "mission": mission, "geoFence": fence or {"version": 2}}


GEOFENCE = {
    "version": 2,
    "polygons": [{"inclusion": True, "polygon": FIELD}, {"inclusion": False, "polygon": [B, C, D]}],
    "circles": [{"inclusion": False, "circle": {"center": [-33.001, 151.0], "radius": 25}}],
}
FULL = plan(item(22, HOME), item(16, A), item(20), fence=GEOFENCE)


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="trip.plan", encoding="utf-8"):
        text = content if isinstance(content, str) else json.dumps(content, indent=4)
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return saved


@pytest.mark.parametrize(
    ("vehicle", "speed", "kind"), [(1, 17, "fixed-wing"), (20, 17, "fixed-wing"), (13, 4, "multicopter"), (0, 5, "no")]
)
def test_airframe_and_speed_come_from_the_plan(saved, vehicle, speed, kind):
    scenario = load_scenario(saved(plan(item(16, A), vehicleType=vehicle)))
    assert scenario.aircraft.airspeed == speed
    assert f" {kind}" in scenario.description


def test_another_airframe_does_not_take_the_plans_speed(saved):
    assert read_scenario(saved(FULL), airframe="multicopter")[0].aircraft.airspeed == 5


def test_geofence_becomes_zones(saved):
    zones = load_scenario(saved(FULL)).zones
    assert [(type(zone), zone.keep_in) for zone in zones] == [(Polygon, True), (Polygon, False), (Circle, False)]
    # At 33° south a thousandth of a degree of latitude is 110.90 m.
    assert (*zones[2].centre, zones[2].radius) == pytest.approx((0, -110.90, 25), abs=0.01)


def test_plan_serves_as_a_fence_for_another_mission(saved):
    scenario, not_flown = read_scenario(saved(plan(item(16, B))), saved(FULL, "field.plan"))
    assert (len(scenario.route), len(scenario.zones)) == (1, 3)
    assert "field.plan: its 3 mission items" in not_flown[0]


def test_older_plan_with_one_fence_polygon_and_coordinates_apart(saved):
    old = {"type": "SimpleItem", "command": 16, "frame": 3, "params": [0, 0, 0, 0], "coordinate": [*A, 40]}
    scenario = load_scenario(saved(plan(old, fence={"version": 1, "polygon": FIELD})))
    assert (scenario.route, scenario.zones) == (
        load_scenario(saved(FULL)).route[:1],
        load_scenario(saved(FULL)).zones[:1],
    )


@pytest.mark.parametrize("kind", ["survey", "CorridorScan"])
def test_survey_is_flown_and_its_camera_items_are_listed_in_one_line(saved, kind):
    steps = [step for corner in (A, B, C, D) * 2 for step in (item(16, corner), item(206))]
    mission = read_mission(saved(plan(pattern(kind, TransectStyleComplexItem={"Items": steps}), item(20))))
    assert mission.waypoints == (A, B, C, D) * 2 + (HOME,)
    (line,) = mission.not_flown
    assert line.startswith("mission.items[0] step 1, ") and line.endswith("and 3 more: camera (command 206)")


def test_landing_pattern_is_passed_and_what_has_no_waypoints_is_listed(saved):
    landing = pattern("fwLandingPattern", landingApproachCoordinate=[*A, 40], landCoordinate=[*D, 0])
    content = {**plan(pattern("StructureScan"), landing), "rallyPoints": {"points": [[*B, 50]]}}
    mission = read_mission(saved(content))
    assert mission.waypoints == (A, D)
    assert mission.not_flown == (
        "mission.items[1]: descent of a landing",
        "mission.items[0]: 'StructureScan' pattern, whose waypoints are not in the file",
        "rallyPoints.points[0]: rally point",
    )


def test_jump_finds_its_target_by_id_not_by_place(saved):
    jump = item(177, params=[40, 1, 0, 0, 0, 0, 0])
    content = plan(item(16, A, doJumpId=1), item(16, B, doJumpId=40), item(16, C, doJumpId=2), jump)
    assert read_mission(saved(content)).waypoints == (A, B, C, B, C)


@pytest.mark.parametrize(("name", "encoding"), [("trip.PLAN", "utf-16"), ("trip.json", "utf-8-sig")])
def test_plan_saved_on_windows_gives_the_same_flight(saved, name, encoding):
    text = json.dumps(FULL, indent="\t").replace("\n", "\r\n")
    assert load_scenario(saved(text, name, encoding)) == load_scenario(saved(FULL))


TEXT = json.dumps(FULL, indent=4)
REFUSED = {
    r"line \d+, column \d+: the file is cut off": TEXT[:700],
    r"line \d+, column \d+: not valid JSON": TEXT.replace("-33.003", "-33,003"),
    "key 'radius': is given twice": TEXT.replace('"radius": 25', '"radius": 25, "radius": 2'),
    r"geoFence.circles\[0\].circle: radius must be above 0": TEXT.replace('"radius": 25', '"radius": -25'),
    r"geoFence.polygons\[0\]: inclusion is missing": TEXT.replace('"inclusion": true,', ""),
    r"mission.items\[0\].params: must have 7 entries, not 6": plan(item(16, (1,))),
    r"mission.items\[0\].params\[4\]: must be a number, not '-33'": plan(item(16, ("-33", 151))),
    r"mission.items\[0\]: latitude must be between": plan(item(16, A[::-1])),
    "mission.cruiseSpeed: must be above 0": plan(item(16, A), cruiseSpeed=0),
    "mission: version 3 is not supported": plan(item(16, A), version=3),
    "is no QGroundControl plan": {"fileType": "Rally"},
    "is a fence file, not a mission": plan(fence=GEOFENCE),
    "nested far deeper": '{"mission":' + "[" * 200_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_ambiguous_or_cut_off_plan_is_refused_with_its_place(saved, cause):
    with pytest.raises(InputError, match=f"trip.plan.*{cause}"):
        load_scenario(saved(REFUSED[cause]))


def places(value, above=()):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield above, key
        yield from places(value[key], (*above, key))


@pytest.mark.parametrize("wrong", [None, "x", [], {}, 1e308, float("nan")], ids=repr)
def test_wrong_value_anywhere_loads_or_is_refused_with_the_files_name(saved, wrong):
    whole, refusals = json.loads(TEXT), []
    for above, key in places(whole):
        content = parent = copy.deepcopy(whole)
        for step in above:
            parent = parent[step]
        parent[key] = wrong
        try:
            load_scenario(saved(content))
        except InputError as error:
            refusals.append(str(error))
    assert len(refusals) > 40
    assert [refusal for refusal in refusals if "trip.plan" not in refusal] == []
