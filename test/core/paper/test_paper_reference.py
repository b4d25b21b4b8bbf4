"""The paper's law against values worked out apart from the code, at 40 digits."""

import json
from pathlib import Path

import pytest

from cavf_guidance import Guidance, GuidanceConfig, Obstacles, VehicleState

CASES = json.loads((Path(__file__).parent / "reference.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_command_agrees_with_the_reference(case):
    given = case["given"]
    settings = {name: given[name] for name in ("influence_radius", "sharpness", "gain", "switch_weight")}
    state = VehicleState(given["x"], given["y"], given["heading"], given["airspeed"])
    obstacles = Obstacles(given["positions"], given["radii"], given["velocities"])
    command = Guidance(GuidanceConfig(law="paper", **settings)).step(0.0, state, obstacles, given["desired_course"])
    for name, expected in case["expected"].items():
        assert getattr(command, name) == pytest.approx(expected, abs=1e-8, rel=0), name
