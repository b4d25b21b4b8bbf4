"""Scenario files as people write, save and damage them."""

import dataclasses
import math
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import cavf_guidance
from cavf_guidance import Circle, InputError, Polygon
from cavf_guidance.files import yaml_file
from cavf_guidance.sim.scenario import AircraftSpec, ObstacleSpec, Scenario
from cavf_guidance.sim.scenario_file import load_scenario, save_scenario, shipped_scenarios

CLEAN = """\
name: Überflug
aircraft:
  airspeed: 20
  max_bank_angle: 30 deg
distance: 1000
obstacles:
  - position: [300, 10]
    radius: 40
zones:
  - {centre: [0, 500], radius: 50}
  - {vertices: [[-90, -900], [2000, -900], [-90, 2000]], keep_in: true}
guidance:
  margin: 5
"""
EXPECTED = Scenario(
    name="Überflug",
    aircraft=AircraftSpec(airspeed=20, max_bank_angle=math.radians(30)),
    distance=1000,
    obstacles=(ObstacleSpec(position=(300, 10), radius=40),),
    zones=(Circle((0, 500), 50), Polygon(((-90, -900), (2000, -900), (-90, 2000)), keep_in=True)),
    guidance={"margin": 5},
)


@pytest.fixture
def load(tmp_path):
    def load(content, name="trip.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_scenario(tmp_path / name)

    return load


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "blank lines": CLEAN.replace("\n", "\n \t\n"),
    "tabs for indentation": CLEAN.replace("  ", "\t"),
    "a tab, then spaces": CLEAN.replace("\n  ", "\n\t"),
    "one tab among spaces": CLEAN.replace("    radius", "\tradius"),
    "tabs after colons": CLEAN.replace(": ", ":\t"),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "exponent": CLEAN.replace("1000", "1e3"),
    "leading zero": CLEAN.replace("40", "040"),
    "legacy code page in a comment": CLEAN.encode() + "# 30° of bank".encode("cp1252"),
    "document marks and version": f"---\nversion: 1\n{CLEAN}...\n",
    "merge key": CLEAN.replace("    radius: 40", "    <<: {radius: 40, position: [1, 1]}"),
}


@pytest.mark.parametrize("form", SAVED)
def test_file_as_people_save_it_gives_the_same_scenario(load, form):
    assert load(SAVED[form], "TRIP.YML") == EXPECTED


def test_alias_repeats_an_obstacle_with_changes(load):
    text = "aircraft: {airspeed: 1}\ndistance: 9\nobstacles:\n- &tree {position: [1, 2], radius: 3}\n"
    scenario = load(text + "- {<<: *tree, position: [4, 5]}")
    assert [(o.position, o.radius) for o in scenario.obstacles] == [((1, 2), 3), ((4, 5), 3)]
    assert scenario.name == "trip"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("radius: 40", "raduis: 40", "line 8, obstacles[0]: unknown parameter 'raduis'; did you mean 'radius'?"),
        ("obstacles:", "obstacle:", "line 6: unknown key 'obstacle'; did you mean 'obstacles'?"),
        ("margin:", "margn:", "line 13, guidance: unknown parameter 'margn'; did you mean 'margin'?"),
        ("centre", "center", "line 10, zones[0]: unknown parameter 'center'; did you mean 'centre'?"),
        ("radius: 40", "radius: -4", "line 8, obstacles[0]: radius must be at least 0 m, not -4"),
        ("radius: 40", "radius: 4,5", "line 8, obstacles[0]: radius must be a number in m, not '4,5'"),
        ("radius: 50", "radius: 5,5", "line 10: '5' has no value (write decimals with a point)"),
        ("airspeed: 20", "airspeed: .nan", "line 3, aircraft: airspeed must be a finite number"),
        ("airspeed: 20", "airspeed: yes", "line 3, aircraft: airspeed must be a number"),
        ("30 deg", "30", "line 4, aircraft: max_bank_angle must be at least 0.001 and at most 1.5 rad (for degrees"),
        ("[300, 10]", "[300, 10, 5]", "line 7, obstacles[0]: position must be a list of 2 numbers"),
        ("    radius: 40\n", "", "line 7, obstacles[0]: radius is missing"),
        ("distance: 1000", "distance: 16:40", "line 5: distance must be a number"),
        ("distance: 1000\n", "", "line 1: give either distance or route"),
        ("distance: 1000", "distance: 1000\ndistance: 5", "line 6: distance is given twice, first on line 5"),
        ("distance: 1000", "distance: 1e9", "line 5: a flight of up to 1e+08 s in steps of 0.05 s is over the limit"),
        ("  - position: [300, 10]\n", "    position: [300, 10]\n", "line 6: obstacles must be a list"),
        ("  margin: 5\n", "", "line 12: 'guidance' has no value"),
        ("margin: 5", "margin:5", "line 12: guidance must be keys with values"),
        ("[300, 10]", "[300, 10", "line 8: not valid YAML"),
        ("name:", "version: 2\nname:", "line 1: version 2 needs a newer cavf_guidance"),
        ("guidance:", "---\nguidance:", "line 13: a second document begins"),
        ("1000", "!!python/name:os.getcwd ''", "line 5: the tag"),
        ("1000", "*far", "line 5: the alias *far needs"),
        ("1000", "10\x0100", "line 5: a control character"),
        ("  max_bank_angle: 30 deg", "  a:\n    b: 1\n\tc: 2", "line 6: tabs and spaces are mixed"),
    ],
)
def test_mistake_gets_one_line_with_the_file_the_place_and_the_cure(load, tmp_path, old, new, message):
    with pytest.raises(InputError) as refusal:
        load(CLEAN.replace(old, new))
    assert str(refusal.value).startswith(f"{tmp_path / 'trip.yaml'}, {message}")
    assert "\n" not in str(refusal.value)


DAMAGED = {
    "is empty": b" \n",
    "not a text file": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "cut off": CLEAN.encode("utf-16")[:-1],
    "line 1: .* is not UTF-8": CLEAN.encode("cp1252"),
    "neither a scenario": b"kind,latitude\ntree,47\n",
    "limit of 10 MB": CLEAN.encode() + b"#" * 10 * 2**20,
    "limit of 20 levels": b"route: " + b"[" * 100_000,
    "deeper than": "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(30)),
    "with aliases written out": "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(9)),
    "needs a complete &loop": "route: &loop [*loop]",
    "1,001 entries; the limit is 1,000": "aircraft: {airspeed: 1}\nzones: [" + "{}," * 1001 + "]",
    "limit of 100,000 entries": "obstacles: [&o {position: [9, 9], radius: 1}" + ",*o" * 100_000 + "]",
    "among so many obstacles": "aircraft: {airspeed: 1}\ndistance: 24000\nobstacles: [&o {position: [9, 9], radius: 1}"
    + ",*o" * 1100
    + "]",
}


@pytest.mark.parametrize("cause", DAMAGED)
def test_damaged_or_oversized_file_is_refused(load, cause):
    with pytest.raises(InputError, match=f"trip.yaml.*{cause}"):
        load(DAMAGED[cause])


def test_file_cut_off_anywhere_loads_or_is_refused_but_never_crashes(load):
    refused = 0
    for end in range(len(CLEAN)):
        try:
            load(CLEAN[:end])
        except InputError:
            refused += 1
    assert refused > 0.9 * len(CLEAN)


def test_pyyaml_without_libyaml_reads_the_same(load, monkeypatch):
    monkeypatch.setattr(yaml_file, "PARSER", yaml.SafeLoader)
    assert [form for form in SAVED if load(SAVED[form]) != EXPECTED] == []


def test_missing_file_folder_and_misspelt_name_each_say_so(tmp_path):
    for name, cause in ((tmp_path / "no.yaml", "No such file"), (tmp_path, "directory"), ("forrest", "mean 'forest'")):
        with pytest.raises(InputError, match=cause):
            load_scenario(name)


@pytest.mark.parametrize("name", shipped_scenarios())
def test_saved_scenario_loads_as_the_very_same(tmp_path, name):
    scenario = dataclasses.replace(load_scenario(name), name="1e3", description="inf", course=1e-7)
    save_scenario(scenario, tmp_path / "new" / "copy.yaml")
    assert load_scenario(tmp_path / "new" / "copy.yaml") == scenario


def test_saving_keeps_an_existing_file_unless_told(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("mine")
    with pytest.raises(InputError, match="already there"):
        save_scenario(EXPECTED, path)
    assert path.read_text() == "mine"
    save_scenario(EXPECTED, path, overwrite=True)
    assert load_scenario(path) == EXPECTED


@pytest.mark.parametrize("site", ["lib/python3.10/site-packages", "."])
def test_installed_package_finds_the_shipped_files_under_share(tmp_path, site):
    source = Path(cavf_guidance.__file__).parent
    for folder in ("core", "files"):
        shutil.copytree(source / folder, tmp_path / site / source.name / folder)
    (tmp_path / site / source.name / "__init__.py").touch()
    config = tmp_path / "share" / source.name / "config"
    (config / "scenarios").mkdir(parents=True)
    code = "from cavf_guidance.files.shipped import config_folder; print(config_folder())"
    found = subprocess.run([sys.executable, "-c", code], cwd=tmp_path / site, capture_output=True, text=True)
    assert found.stdout.strip() == str(config.resolve())
