import pytest

from cavf_guidance.cli import main

# Head-on into a disc, with traffic crossing behind it, in wind.
ENCOUNTER = """\
aircraft: {airspeed: 20, max_turn_rate: 0.35, turn_lag: 0.3, latency: 0.1}
distance: 420
wind: [1, 3]
guidance: {period: 0.2, margin: 5}
obstacles:
  - {position: [200, 4], radius: 20}
  - {position: [380, -200], radius: 10, velocity: [0, 7]}
"""


@pytest.fixture(scope="session")
def encounter(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "encounter.yaml"
    path.write_text(ENCOUNTER)
    return path


@pytest.fixture(scope="session")
def encounter_bag(encounter, tmp_path_factory):
    pytest.importorskip("rosbags")
    path = tmp_path_factory.mktemp("bags") / "encounter"
    assert main(["simulate", str(encounter), "--bag", str(path)]) == 0
    return path


@pytest.fixture
def cavf(capsys):
    """Runs the command, which must exit with `status`, and gives what it printed."""

    def run(*words, status=0):
        capsys.readouterr()
        code = main([str(word) for word in words])
        printed = capsys.readouterr()
        assert code == status, printed.err
        if status != 2:
            return printed.out
        assert printed.err.count("\n") == 1 and not printed.out
        return printed.err

    return run
