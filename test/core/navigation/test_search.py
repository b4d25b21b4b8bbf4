"""The search for a path, from 0 to 20 along the real axis, with a margin of 0.5."""

import numpy as np
import pytest

from cavf_guidance.core.geometry import distance_to_segments
from cavf_guidance.core.navigation.search import Question, search

MARGIN = 0.5


def wall(*corners):
    return np.concatenate(
        [np.linspace(a, b, int(abs(b - a) * 10) + 2) for a, b in zip(corners, corners[1:], strict=False)]
    )


def searched(points, flown=None):
    """The answer, and the work that it took."""
    steps, work = search(Question(points, np.full(len(points), MARGIN), 0j, 20 + 0j, MARGIN, 0.6, flown, 0j)), 0.0
    while True:
        try:
            work += next(steps)
        except StopIteration as done:
            return done.value, work


def test_a_path_that_is_nearly_the_best_is_kept_for_little_work():
    points, flown = wall(10 - 2j, 10 + 1.5j), np.array([0, 10 - 3.2j, 20])
    (kept, little), (_, much) = searched(points, flown), searched(points)
    assert kept is flown and little < 0.75 * much


def test_a_path_that_is_much_longer_than_the_best_is_replaced():
    way, _ = searched(wall(10 - 7j, 10 + 1j), np.array([0, 10 - 8.2j, 20]))
    assert 1 + MARGIN < way.imag.max() < 3 and np.abs(np.diff(way)).sum() < 21


@pytest.mark.parametrize("angle", np.linspace(0, 3, 7))
def test_a_gap_too_narrow_for_an_open_cell_is_left(angle):
    points = np.append(wall(-0.15 + 0.49j, 0.15 + 0.49j), wall(-0.15 - 0.49j, 0.15 - 0.49j)) * np.exp(1j * angle)
    way, _ = searched(np.append(points, [10 + 4j, 25]))
    assert way is not None and distance_to_segments(points[:, None], way[:-1], np.diff(way)).min() > 0.6 * MARGIN


@pytest.mark.parametrize("half", [0.3, 0.4, 0.49])
def test_a_cell_with_no_door_is_not_left(half):
    assert searched(wall(*half * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j])))[0] is None
