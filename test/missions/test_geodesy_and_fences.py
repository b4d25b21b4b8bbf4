"""Degrees to metres, and MAVLink fence items to zones."""

import math

import pytest

from cavf_guidance import Circle, InputError, Polygon
from cavf_guidance.missions.fence import FenceItem, fence_zones
from cavf_guidance.missions.geodesy import LocalFrame

A, E2 = 6378137.0, 6.69437999014e-3  # WGS 84


@pytest.mark.parametrize("latitude", [0, 47, -35, 80])
def test_small_steps_follow_the_ellipsoids_radii_of_curvature(latitude):
    w = math.sqrt(1 - E2 * math.sin(math.radians(latitude)) ** 2)
    step, frame = math.radians(0.001), LocalFrame(latitude, -105)
    east, north = A / w * math.cos(math.radians(latitude)) * step, A * (1 - E2) / w**3 * step
    assert frame.to_local(latitude + 0.001, -105) == pytest.approx((0, north), abs=1e-3)
    assert frame.to_local(latitude, -105.001) == pytest.approx((-east, 0), abs=1e-3)


def test_point_across_the_date_line_is_near():
    assert LocalFrame(0, 179.999).to_local(0, -179.999) == pytest.approx((A * math.radians(0.002), 0), abs=1e-6)


@pytest.mark.parametrize("position", [(91, 0), (0, 181), (math.nan, 0), (470000000, 80000000)])
def test_position_that_is_not_on_earth_is_refused(position):
    with pytest.raises(InputError, match="must be between"):
        LocalFrame(0, 0).to_local(*position)


class Grid:
    def to_local(self, latitude, longitude):
        return longitude, latitude


def triangle(command, east=0):
    return [FenceItem(command, 3, north, east + step) for north, step in ((0, 0), (0, 9), (9, 0))]


def test_polygons_of_one_size_in_a_row_are_told_apart():
    circles = [FenceItem(5003, 50, 1, 2), FenceItem(5004, 5, 3, 4)]
    items = [FenceItem(5000, 0, 1, 1), *triangle(5001), *triangle(5002, 20), *triangle(5002, 40), *circles]
    assert fence_zones(items, Grid()) == (
        Polygon(((0, 0), (9, 0), (0, 9)), keep_in=True),
        Polygon(((20, 0), (29, 0), (20, 9))),
        Polygon(((40, 0), (49, 0), (40, 9))),
        Circle((2, 1), 50, keep_in=True),
        Circle((4, 3), 5),
    )


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        (triangle(5001)[:2], "item 0: a polygon of 3 vertices is cut off after 2"),
        (triangle(5001) + triangle(5001)[:1] + triangle(5002), "item 3: a polygon of 3 vertices is cut off after 1"),
        ([FenceItem(5002, math.nan, 0, 0)], "vertex count"),
        ([FenceItem(5004, 0, 0, 0)], "radius must be above 0"),
        ([FenceItem(16, 0, 0, 0)], "command 16 is no fence item"),
    ],
)
def test_broken_fence_is_refused_whole(items, cause):
    with pytest.raises(InputError, match=cause):
        fence_zones(items, Grid())
