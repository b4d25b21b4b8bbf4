"""`QGC WPL` missions and fences, and the way that any mission's items are walked."""

import pytest

from cavf_guidance import InputError
from cavf_guidance.missions.geodesy import LocalFrame
from cavf_guidance.missions.mission import read_mission
from cavf_guidance.sim.flight import fly
from cavf_guidance.sim.scenario_file import load_scenario, read_scenario

HOME, A, B, C = (52.0, 4.0), (52.001, 4.0), (52.001, 4.002), (52.0, 4.002)


def row(command, position=(0, 0), param1=0, param2=0, frame=3):
    return frame, command, param1, param2, 0, 0, *position, 30.5, 1


def wpl(*rows, home=HOME, version=110):
    rows = ([row(16, home, frame=0)] if home else []) + list(rows)
    lines = ("\t".join(map(str, (index, 0, *cells))) for index, cells in enumerate(rows))
    return "\n".join([f"QGC WPL {version}", *lines, ""])


SQUARE = wpl(row(22), row(16, A), row(16, B), row(16, C), row(20))
CORNERS = ((51.999, 3.999), (52.002, 3.999), (52.002, 4.003), (51.999, 4.003))
FENCE = wpl(*(row(5001, corner, 4) for corner in CORNERS), row(5004, (52.001, 4.001), 12.5), row(5000, HOME))


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="trip.waypoints"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return saved


def test_mission_is_placed_in_metres_from_home(saved):
    route = load_scenario(saved(SQUARE)).route
    # At 52° north a thousandth of a degree is 111.27 m northward and 68.68 m eastward.
    assert sum(route, ()) == pytest.approx((0, 111.27, 137.35, 111.27, 137.36, 0, 0, 0), abs=0.01)


def test_nodes_place_the_same_files_about_their_own_origin(saved):
    mission, frame = read_mission(saved(SQUARE), saved(FENCE, "fence.txt")), LocalFrame(*A)
    fence, circle = mission.zones(frame)
    assert mission.route(frame).waypoints[-1] == pytest.approx((0, -111.27), abs=0.01)
    assert (*circle.centre, circle.radius) == pytest.approx((68.68, 0, 12.5), abs=0.01)
    assert (fence.keep_in, circle.keep_in, len(fence.vertices)) == (True, False, 4)
    assert mission.not_flown[-1].endswith("fence.txt, line 8: return point of the fence")
    alone = read_mission(None, saved(FENCE, "fence.txt"))
    assert (alone.route(frame), alone.zones(frame)) == (None, (fence, circle))


def test_leg_through_an_exclusion_circle_is_flown_round_it(saved):
    summary = fly(load_scenario(saved(wpl(row(16, A), row(16, B))), saved(FENCE, "fence.txt"))).summary()
    assert (summary["outcome"], summary["waypoints_reached"]) == ("arrived", 2)
    assert 0 < summary["min_clearance"] < 30


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "spaces": lambda text: text.replace("\t", "   "),
    "decimal commas": lambda text: text.replace(".", ","),
    "decimal commas and spaces": lambda text: text.replace(".", ",").replace("\t", " "),
    "decimal commas and semicolons": lambda text: text.replace(".", ",").replace("\t", ";"),
    "commas": lambda text: text.replace("\t", ", "),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\t\t\n"),
    "trailing tabs": lambda text: text.replace("\n", "\t\t\n"),
    "comments": lambda text: text.replace("\n", "\n# Höhe 30 m\n").encode("cp1252"),
    "no last line end": str.strip,
}


@pytest.mark.parametrize("form", FORMS)
def test_files_as_people_save_them_give_the_same_flight(saved, form):
    clean = load_scenario(saved(SQUARE), saved(FENCE, "fence.txt"))
    assert load_scenario(saved(FORMS[form](SQUARE), "trip.TXT"), saved(FORMS[form](FENCE), "F.TXT")) == clean


WALKS = {
    "return home ends it": ([row(16, A), row(20), row(16, B)], [A, HOME], "line 5: never reached"),
    "landing ends it": ([row(16, A), row(21, B), row(16, C)], [A, B], "line 4: descent of a landing"),
    "take-off after a landing": ([row(21, A), row(22), row(16, B)], [A, B], "line 4: climb of a take-off"),
    "take-off at home": ([row(22, HOME), row(16, A)], [A], "line 3: climb"),
    "timed loiter": ([row(19, A, 30), row(16, B)], [A, B], "line 3: loiter"),
    "endless loiter": ([row(17, A), row(16, B)], [A], "line 4: never reached"),
    "wait": ([row(16, A, 5)], [A], "line 3: wait at a waypoint"),
    "climb on the spot": ([row(16, A), row(16, A), row(16), row(16, B)], [A, B], "line 5: no position"),
    "region of interest": ([row(201, C), row(16, A)], [A], "line 3: region of interest (command 201)"),
    "unknown command": ([row(16, A), row(31010, C)], [A], "line 4: command 31010"),
    "two repeats": ([row(22), row(16, A), row(16, B), row(177, param1=2, param2=2), row(20)], [A, B] * 3 + [HOME], ""),
    "endless laps": ([row(16, A), row(16, B), row(177, param1=1, param2=-1)], [A, B, A], "line 5: endless repeat"),
    "jump to itself": ([row(16, A), row(177, param1=2, param2=-1)], [A], "line 4: endless repeat"),
    "jump to a tag": (
        [row(601, param1=7, param2=-1), row(16, A), row(600, param1=7), row(16, B)],
        [B],
        "line 4: never",
    ),
}


@pytest.mark.parametrize("name", WALKS)
def test_items_are_walked_as_an_autopilot_would_and_the_rest_is_listed(saved, name):
    rows, waypoints, listed = WALKS[name]
    mission = read_mission(saved(wpl(*rows)))
    assert list(mission.waypoints) == waypoints
    assert any(line.startswith(listed) for line in mission.not_flown)


@pytest.mark.parametrize(
    "text",
    [
        wpl(row(22, A), row(16, B), row(20), home=None),
        wpl(row(22, A), row(16, B), row(20), home=(0, 0)),
        wpl(row(0, frame=0), row(22, A), row(16, B), row(20), home=None),
    ],
)
def test_without_a_home_the_first_position_is_home(saved, text):
    mission = read_mission(saved(text))
    assert (mission.home, mission.waypoints) == (A, (B, A))


def test_version_120_has_no_home_row(saved):
    assert read_mission(saved(wpl(row(16, A), row(16, B), home=None, version=120))).waypoints == (A, B)


def test_speed_is_the_one_in_force_over_most_of_the_way(saved):
    rows = row(178, param2=3), row(16, A), row(178, param1=1, param2=8), row(16, B), row(178, param1=2, param2=1)
    scenario, not_flown = read_scenario(saved(wpl(*rows, row(16, C))))
    assert scenario.aircraft.airspeed == 8
    assert [line[:28] for line in not_flown[:-1]] == ["line 7: speed item that sets", "line 3: change of speed to 3"]


def test_airframe_is_assumed_aloud_unless_chosen_or_implied_by_a_vtol_item(saved):
    assumed, chosen = (read_scenario(saved(SQUARE), airframe=airframe)[0] for airframe in (None, "fixed_wing"))
    assert (assumed.aircraft.airspeed, "names no airframe" in assumed.description) == (5, True)
    assert (chosen.aircraft.airspeed, "names no airframe" in chosen.description) == (20, False)
    assert read_mission(saved(wpl(row(84), row(16, A)))).airframe == "fixed_wing"


def test_deleted_line_is_listed(saved):
    lines = SQUARE.splitlines()
    mission = read_mission(saved("\n".join(lines[:4] + lines[5:])))
    assert mission.waypoints == (A, C, HOME)
    assert "line 5: the numbering skips an item before this one" in mission.not_flown


REFUSED = {
    "line 7: 9 columns in place of 12; the line is cut off": SQUARE[:-10],
    "line 4: 15 columns": SQUARE.replace("52.001\t4.0\t", "52.001\t4.0\t1\t1\t1\t"),
    "line 2: 15 columns": SQUARE.replace(".", ",").replace("\t", ","),
    "line 4: latitude must be a number, not '52.001,5'": SQUARE.replace("52.001", "52.001,5"),
    "line 4: latitude must be between": SQUARE.replace("52.001", "520010000"),
    "line 3: latitude must be between": wpl(row(16, ("nan", 4))),
    "line 3: command must be a whole number": wpl(row(16.5, A)),
    "line 3: frame 1 is not in degrees": wpl(row(16, (10, 20), frame=1)),
    "line 5: item 2 follows item 2": SQUARE.replace("\n3\t", "\n2\t"),
    "line 3: it jumps to item 9, which is not there": wpl(row(177, param1=9, param2=1)),
    "line 4: the numbering skips an item, so jumps": wpl(row(16, A), row(177, param1=1)).replace("\n2\t", "\n3\t"),
    "line 4: its repeats pass the limit": wpl(row(16, A), row(177, param1=1, param2=1e9)),
    "line 3: a polygon of 4 vertices is cut off after 3": "\n".join(FENCE.splitlines()[:5]),
    "line 1: the file must begin with 'QGC WPL 110'": SQUARE.replace("110", "130"),
    "line 1: neither a QGroundControl plan": SQUARE.partition("\n")[2],
    "is a fence file, not a mission": FENCE,
    "has no waypoint to fly to; not flown: line 3: climb": wpl(row(22)),
    "line 3: the position 4, 52.001 is 6,.* km from": wpl(row(16, A[::-1])),
    "limit of 65,535 items": "QGC WPL 110\n" + "0\n" * 65_536,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_ambiguous_or_cut_off_mission_is_refused_with_its_place(saved, cause):
    with pytest.raises(InputError, match=f"trip.waypoints.*{cause}"):
        load_scenario(saved(REFUSED[cause]))


@pytest.mark.parametrize(
    ("fence", "cause"),
    [
        (SQUARE, "fence.txt: is a mission with no fence in it"),
        (wpl(row(5004, (40, -105), 20)), "fence.txt, line 3: the position 40, -105 is 7,.* km from"),
        (wpl(row(5003, A, 100)), "home is 11 m outside a keep-in fence"),
    ],
)
def test_fence_that_does_not_suit_the_mission_is_refused(saved, fence, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(saved(SQUARE), saved(fence, "fence.txt"))
