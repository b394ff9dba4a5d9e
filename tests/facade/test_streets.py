"""Streets: where their houses stand, and how they differ."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from tests.support import houses
from tests.support.buildings import cast_rays, sample_atlas
from texcore import Cancelled, TexcoreError, facade
from texcore.facade import BuildOptions, StreetOptions
from texcore.facade.building.plots import check_path, plan_street


@cache
def build_cottages():
    options = StreetOptions(count=6, finishes=6, strength=0, keep_width=True, keep_height=True)
    return facade.build_street(houses.preset("cottage"), options=options)


def plan(path=None, **options):
    path = None if path is None else check_path(path)
    return [
        *plan_street([houses.preset("cottage")], StreetOptions(**options), BuildOptions(), path)
    ]


def locate_ends(plot):
    return (np.array([(0, 0, 0, 1), (0.02 * plot.facade.size[0], 0, 0, 1)]) @ plot.matrix.T)[:, :3]


@pytest.mark.slow
def test_finishes_differ_in_wall_street_floor_and_shutters_but_not_in_their_glass():
    street = build_cottages()
    building = facade.Builder(facade.make_atlas(houses.painter("cottage"))[1]).build(
        houses.preset("cottage")
    )
    pixels = np.array([(160, 100), (310, 320), (49, 100), (73, 112)])
    uvs = cast_rays(
        building, np.c_[0.02 * pixels[:, 0], [-5] * 4, 7 - 0.02 * pixels[:, 1]], (0, 1, 0)
    )[1]
    wall, base, shutter, glass = np.stack(
        [sample_atlas(own["color"], uvs) for own in street.atlases], 1
    ).astype(int)
    for colors in (wall, shutter):
        assert np.abs(colors[:, None] - colors).max(axis=-1)[np.triu_indices(6, 1)].min() > 8
    assert (np.abs(wall - base).max(axis=1) > 15).sum() >= 4 and np.ptp(glass, axis=0).max() <= 1
    assert all(own["normal"] is street.atlases[0]["normal"] for own in street.atlases)


def test_finishes_differ_in_age():
    kit = facade.make_atlas(houses.painter("cottage"))[1]
    left, top = kit.walls[0, 4:].astype(int)
    eaves = [own["color"][top : top + 15, left : left + 620, 1] for own in build_cottages().atlases]
    stains = [own.mean(axis=0).std() / own.mean() for own in eaves]
    assert max(stains) > 1.5 * stains[0]


def test_neighbours_share_a_wall_and_differ_in_finish_and_roof():
    plots = plan(count=24, setback=0)
    for one, next_one in pairwise(plots):
        assert locate_ends(one)[1] == pytest.approx(locate_ends(next_one)[0])
        assert one.finish != next_one.finish
    assert {own.options.roof for own in plots} == {"flat", "pitched", "mansard"}
    assert [own.options.sides for own in plots] == ["party_right", *["party"] * 22, "party_left"]
    apart = plan(count=8, gap=4)
    assert {own.options.sides for own in apart} == {"windows"}
    assert "hipped" in {own.options.roof for own in apart}


def test_houses_line_both_sides_of_a_bend_and_face_it():
    angles = np.linspace(0, np.pi, 40)
    plots = plan(np.c_[50 * np.cos(angles), 50 * np.sin(angles), angles], count=99, setback=0)
    assert 15 < len(plots) < 30
    for radius in (43, 57):
        row = [own for own in plots if abs(np.hypot(*own.matrix[:2, 3]) - radius) < 1]
        ends = np.array([locate_ends(own)[:: 1 if radius < 50 else -1] for own in row])
        assert np.hypot(ends[..., 0], ends[..., 1]) == pytest.approx(radius, abs=0.2)
        assert ends[1:, 0, :2] == pytest.approx(ends[:-1, 1, :2], abs=1e-6)
        assert (np.diff(ends[:, 0, 2]) > 0).all()
        assert all((own.matrix[:2, 1] @ own.matrix[:2, 3] > 0) == (radius > 50) for own in row)


def test_no_house_stands_in_the_road_at_a_corner():
    plots = plan([(0, 0), (60, 0), (60, 60)], count=99, setback=0)
    x, y, _ = np.concatenate([np.linspace(*locate_ends(own), 9) for own in plots]).T
    assert np.minimum(np.hypot(x - x.clip(0, 60), y), np.hypot(x - 60, y - y.clip(0, 60))).min() > 4


@pytest.mark.slow
def test_several_photos_take_turns_at_one_scale():
    names = "townhouse", "apartments", "townhouse"
    small = houses.photo("apartments")[::2, ::2]
    street = facade.build_street(
        [*map(houses.preset, names)],
        [houses.photo(), small, houses.photo()],
        options=StreetOptions(count=3, finishes=1, keep_height=True),
        building=BuildOptions(light=True, roof="none"),
    )
    assert [bool(houses.labelled(own.facade, "shop")) for own in street.houses] == [
        False,
        True,
        False,
    ]
    heights = [own.building.wall.vertices[:, 2].max() for own in street.houses]
    assert heights == pytest.approx((13.6, 16.6, 13.6), rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"facades": []}, "one Facade or more"),
        ({"path": [(0, 0), (2, 0)]}, "too short"),
        ({"path": [(0, 0, 0), (0, 0, 9)]}, "lie apart"),
        ({"path": [1, 2, 3]}, "list of points"),
        ({"path": [(0, 0), (np.nan, 1)]}, "list of points"),
        ({"photos": [None, None]}, "2 were given"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(TexcoreError, match=cause):
        facade.build_street(**{"facades": houses.preset("cottage"), **arguments})


def test_a_street_can_be_cancelled():
    with pytest.raises(Cancelled):
        facade.build_street(houses.preset("cottage"), progress=lambda _, stage: stage != "Building")
