"""A mission's altitudes, as heights above home."""

import json

import pytest

from cavf_guidance import InputError
from cavf_guidance.missions.geodesy import LocalFrame
from cavf_guidance.missions.mission import read_mission

HOME, A, B, HERE = (52.0, 4.0), (52.001, 4.0), (52.001, 4.002), (0, 0)
SEA, RELATIVE, TERRAIN = 0, 3, 10


def wpl(items, home):
    rows = [(16, SEA, HOME, home), *items]
    lines = [f"{i} 0 {frame} {command} 0 0 0 0 {at[0]} {at[1]} {z} 1" for i, (command, frame, at, z) in enumerate(rows)]
    return "\n".join(["QGC WPL 110", *lines])


def plan(items, home, *patterns):
    simple = [{"type": "SimpleItem", "command": c, "frame": f, "params": [0] * 4 + [*at, z]} for c, f, at, z in items]
    return json.dumps(
        {"fileType": "Plan", "mission": {"plannedHomePosition": [*HOME, home], "items": [*simple, *patterns]}}
    )


@pytest.fixture(params=[wpl, plan])
def written(request, tmp_path):
    def written(*items, home=400):
        (tmp_path / "trip").write_text(request.param(items, home))
        return tmp_path / "trip"

    return written


def test_altitudes_above_home_and_above_the_sea_come_to_the_same_z(written):
    file = written((16, RELATIVE, A, 12), (16, SEA, B, 412))
    assert read_mission(file, heights=True).route(LocalFrame(*HOME), home_height=-2).heights == (10, 10)
    assert read_mission(file).route(LocalFrame(*HOME)).heights == ()


def test_a_climb_on_the_spot_is_a_waypoint_only_with_heights(written):
    file = written((16, RELATIVE, A, 3), (16, RELATIVE, A, 14), (16, RELATIVE, HERE, 20), (16, RELATIVE, B, 20))
    mission = read_mission(file, heights=True)
    assert (mission.waypoints, mission.heights, mission.not_flown) == ((A, A, A, B), (3, 14, 20, 20), ())
    assert read_mission(file).waypoints == (A, B)


@pytest.mark.parametrize("end", [(21, RELATIVE, B, 0), (21, SEA, B, 400), (20, 2, HERE, 0)], ids=str)
def test_no_item_leads_into_the_ground(written, end):
    assert read_mission(written((22, RELATIVE, HERE, 8), (16, RELATIVE, A, 0), end), heights=True).heights == (8, 8)


@pytest.mark.parametrize(
    ("item", "home", "cause"),
    [
        ((16, TERRAIN, A, 30), 400, r"(line 3|items\[0\]).*above the terrain"),
        ((16, SEA, A, 430), 0, "none for home"),
        ((16, RELATIVE, A, 0), 400, "no waypoint an altitude"),
    ],
)
def test_an_altitude_that_cannot_be_placed_is_refused_only_if_it_is_to_be_flown(written, item, home, cause):
    with pytest.raises(InputError, match=f"{cause}.*use_heights"):
        read_mission(written(item, home=home), heights=True)
    assert read_mission(written(item, home=home)).waypoints == (A,)


@pytest.mark.parametrize(("relative", "altitude"), [(True, 40), (False, 440)])
def test_a_landing_pattern_is_approached_at_its_altitude(tmp_path, relative, altitude):
    places = {"landingApproachCoordinate": [*A, altitude], "landCoordinate": [*B, altitude - 40]}
    pattern = {"type": "ComplexItem", "complexItemType": "fwLandingPattern", "altitudesAreRelative": relative, **places}
    (tmp_path / "trip").write_text(plan([], 400, pattern))
    assert read_mission(tmp_path / "trip", heights=True).heights == (40, 40)
