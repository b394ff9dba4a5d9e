"""Splicing, on textures whose textons are known."""

import json
from functools import cache
from itertools import permutations

import numpy as np
import pytest
from scipy import ndimage

from tests.support import texton_images
from texcore import TexcoreError, files
from texcore.splicing import Layout, Splicer, arranged, layout_from, prepare, splice
from texcore.splicing.correspondence import find_aligning_turn, match_textons

KNOWN = {
    "ellipses": texton_images.blobs("ellipse", varied=0.15),
    "bricks": texton_images.bricks(),
    "linked": texton_images.linked(),
}
GRID = (np.arange(6) + 1j * np.arange(6)[:, None]).ravel()


@cache
def splicer(name):
    color = KNOWN[name].color
    return Splicer(prepare({"color": color, "roughness": color[..., 1] * np.uint16(257)}))


def rows(points):
    return np.c_[points.real, points.imag]


def inner(points, size, margin):
    return points[
        (np.abs(points.real - size[0] / 2) < size[0] / 2 - margin)
        & (np.abs(points.imag - size[1] / 2) < size[1] / 2 - margin)
    ]


def mortar_widths(color):
    """Measured down through level mortar, and across through upright mortar."""
    is_mortar, widths = ~texton_images.red(color), []
    for lines in (is_mortar.T, is_mortar):
        labels = ndimage.label(lines, [[0, 0, 0], [1, 1, 1], [0, 0, 0]])[0]
        runs = np.delete(np.bincount(labels.ravel()), [0, *labels[:, 0], *labels[:, -1]])
        widths.append(runs[runs < 12])
    return np.concatenate(widths)


@pytest.mark.parametrize("name", KNOWN)
def test_its_own_layout_gives_the_texture_back(name):
    texture = splicer(name).texture
    maps = splicer(name).splice(layout_from(texture, texture)).maps
    assert np.array_equal(maps["color"], KNOWN[name].color)


@pytest.mark.parametrize("follow", [False, True])
@pytest.mark.parametrize("size", [192, (260, 120)], ids=["as large", "of another shape"])
def test_disjoint_textons_land_whole_on_their_targets(size, follow):
    texture = splicer("ellipses").texture
    spliced = splicer("ellipses").splice(layout_from(texture, rows(GRID), size), follow=follow)
    centres, areas, lengths = texton_images.whole(texton_images.red(spliced.maps["color"]))
    places = spliced.layout.points
    assert texton_images.misses(inner(places, spliced.maps.size, 14), centres).max() < 1.5
    assert texton_images.misses(centres, places).max() < 1.5  # so no texton is left behind
    before = texton_images.whole(texton_images.red(KNOWN["ellipses"].color))
    textons = spliced.layout.textons[np.abs(centres[:, None] - places).argmin(axis=1)]
    same = np.abs(texture.points[textons, None] - before[0]).argmin(axis=1)
    assert np.abs(np.r_[areas / before[1][same], lengths / before[2][same]] - 1).max() < 0.05
    assert (
        np.abs(spliced.maps["roughness"][..., 0] / 257 - spliced.maps["color"][..., 1]).mean() < 1
    )


def test_the_backdrop_has_no_hole_and_no_ring():
    spliced = splicer("ellipses").splice(Layout([(96, 96)], (192, 192)))
    backdrop = texton_images.photographed(np.zeros((192, 192)), 0, (0.55, 0.6, 0.6))
    far = np.abs(texton_images.points(192) - (96 + 96j)) > 16
    ours, true = (own[..., 1].astype(float) for own in (spliced.maps["color"], backdrop))
    assert np.abs(ndimage.gaussian_filter(np.where(far, ours - true, 0), 8)).max() < 12
    assert np.diff(ours)[far[:, 1:]].std() == pytest.approx(np.diff(true).std(), rel=0.15)


@pytest.mark.parametrize("change", ["slid", "scaled", "stacked", "scattered"])
def test_mortar_keeps_its_width(change):
    texture = splicer("bricks").texture
    own = arranged(texture)
    layout = {
        "slid": own.at(own.points + 9 * np.sin(own.points.imag // 24 * 2), own.textons),
        "scaled": arranged(texture, scale=1.4),
        "stacked": arranged(texture, lattice="square"),
        "scattered": arranged(texture, jitter=0.15),
    }[change]
    color = splicer("bricks").splice(layout).maps["color"]
    usual = np.median(mortar_widths(KNOWN["bricks"].color))
    assert (np.abs(mortar_widths(color) - usual) <= 1).mean() > 0.9
    if change != "scattered":
        assert (
            np.quantile(
                texton_images.misses(
                    texton_images.whole(texton_images.red(color))[0], layout.points
                ),
                0.9,
            )
            < 1.5
        )
        assert (~texton_images.red(color)).mean(
            axis=1
        ).max() > 0.97  # a course runs straight across


@pytest.mark.parametrize("name", ["ellipses", "bricks"])
def test_a_texton_is_added_and_another_removed(name):
    texture = splicer(name).texture
    own, count = (
        arranged(texture),
        len(texton_images.whole(texton_images.red(KNOWN[name].color))[0]),
    )
    middle = np.abs(own.points - (96 + 96j)).argmin()
    kept = np.arange(len(own.points)) != middle
    fewer = splicer(name).splice(own.at(own.points[kept], own.textons[kept])).maps["color"]
    pair = own.points[middle] + np.array([-1, 1]) * (13 if name == "bricks" else 11j)
    more = splicer(name).splice(
        own.at(np.r_[own.points[kept], pair], np.r_[own.textons[kept], -1, -1])
    )
    assert len(texton_images.whole(texton_images.red(fewer))[0]) == count - 1
    assert len(texton_images.whole(texton_images.red(more.maps["color"]))[0]) == count + 1
    assert np.array_equal(fewer[:20], KNOWN[name].color[:20])


def test_a_net_stays_connected():
    layout = arranged(splicer("linked").texture, jitter=0.25)
    is_red = texton_images.red(splicer("linked").splice(layout).maps["color"])
    assert np.bincount(ndimage.label(is_red)[0][is_red]).max() > 0.98 * is_red.sum()
    knots = texton_images.whole(ndimage.distance_transform_edt(is_red) > 5.5)[0]
    assert texton_images.misses(inner(layout.points, layout.size, 20), knots).max() < 1.5


def test_matching_is_the_cheapest_with_unequal_counts():
    texture = prepare(
        texton_images.blobs(
            centres=np.array([30 + 40j, 90 + 30j, 150 + 60j, 60 + 140j, 140 + 150j])
        ).color
    )
    for count in (3, 6):
        places = np.random.default_rng(count).uniform(0, 192, (count, 2))
        textons = match_textons(texture, Layout(places, (192, 192)), np.ones(5, bool))
        costs = np.abs(texture.points - (places @ (1, 1j))[:, None])
        table = costs if count < 5 else costs.T
        least = min(
            table[range(len(table)), own].sum()
            for own in permutations(range(max(count, 5)), len(table))
        )
        assert costs[textons >= 0, textons[textons >= 0]].sum() == pytest.approx(least)


def test_rows_are_turned_onto_rows():
    grid = (np.arange(-6, 7) + 1.3j * np.arange(-5, 6)[:, None]).ravel()
    assert np.angle(find_aligning_turn(grid * np.exp(0.35j), grid), deg=True) == pytest.approx(
        -20, abs=1.5
    )
    assert find_aligning_turn(texton_images.scattered(192, 14, 0) - (96 + 96j), grid) == 1


def test_a_preview_is_the_result_in_small():
    large = Splicer(prepare(texton_images.blobs(side=560, radius=28).color))
    layout = arranged(large.texture, jitter=0.3)
    centres = texton_images.whole(texton_images.red(preview := large.preview(layout)))[0]
    assert np.median(texton_images.misses(centres * 560 / len(preview), layout.points)) < 1.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda own: Layout([], (9, 9)), "from 1 to 5000 places"),
        (lambda own: Layout([(1, np.nan)], (9, 9)), "finite"),
        (lambda own: splice(own, Layout([(1, 1)], (9, 9), [999])), "not among"),
        (lambda own: layout_from(own, [(1, 1), (1, 1)]), "two or more"),
        (lambda own: layout_from(own, rows(GRID), 8000), "over 5000 textons"),
        (lambda own: arranged(own, lattice="round"), "square, hexagonal"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(TexcoreError, match=message):
        call(splicer("ellipses").texture)


def test_the_verbs(texcore, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("ellipses", "bricks"):
        files.write_maps({"color": KNOWN[name].color}, f"all/{name}.png")
    files.write_maps({"color": np.zeros((40, 40), np.uint8)}, "all/flat.png")
    found = json.loads(texcore("textons all/ellipses.png -o library/red --json").out)
    assert (found["tag"], found["count"]) == ("disjoint", len(KNOWN["ellipses"].centres))

    (tmp_path / "two.csv").write_text("40,50\n120,130\n")
    (tmp_path / "grid.obj").write_text("v 0 0 0\nv 1 0 0\nv 1 0 1\nv 0 0 1\nf 1 2 3 4\n")
    for layout in ("two.csv --exact", "grid.obj", "all/bricks.png", "--lattice hexagonal"):
        places = np.dot(
            json.loads(texcore(f"splice library/red {layout} -o out.png --json").out)["centres"],
            (1, 1j),
        )
        centres = texton_images.whole(texton_images.red(files.read_image("out.png")))[0]
        assert np.median(texton_images.misses(inner(places, (192, 192), 14), centres)) < 1.5

    assert "No textons" in texcore("splice all --matrix -o matrix.png").err
    assert files.read_image("matrix.png").shape == (780, 780, 3)
    assert (
        "flat.png: No textons"
        in texcore("splice all/flat.png all/bricks.png -o x.png", status=2).err
    )
