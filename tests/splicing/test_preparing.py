"""Finding textons, their mask and their tag."""

from itertools import product

import numpy as np
import pytest

from tests.support import texton_images
from tests.support.textures import noise, to_bytes
from texcore import TexcoreError, files
from texcore.splicing import Marks, prepare, read_points
from texcore.splicing.finding.segmentation import find_minimum_cut

DISCS = texton_images.blobs()


def f1(wanted, found):
    hits = (texton_images.misses(wanted, found) < 2).sum()
    return 2 * hits / (len(wanted) + len(found))


def iou(first, second):
    return (first & second).sum() / (first | second).sum()


@pytest.mark.parametrize(
    ("known", "tag"),
    [
        (DISCS, "disjoint"),
        (texton_images.blobs("ellipse", varied=0.3), "disjoint"),
        (texton_images.blobs("flower", radius=11, varied=0.25), "disjoint"),
        (texton_images.bricks(), "cells"),
        (texton_images.linked(), "connected"),
    ],
    ids=["discs", "ellipses", "flowers", "bricks", "linked"],
)
def test_all_is_found_with_nothing_marked(known, tag):
    texture = prepare(known.color)
    assert texture.tag == tag
    assert f1(known.centres, texture.points[~texture.regions.is_cut | (tag != "cells")]) >= 0.95
    assert iou(texture.mask, known.mask) >= 0.9


def test_a_mark_picks_one_kind_of_two():
    places = texton_images.scattered(192, 36, 18)
    large, small = (
        texton_images.blobs(radius=13, centres=places[::2]),
        texton_images.blobs(radius=4, centres=places[1::2]),
    )
    color = np.where(small.mask[..., None], small.color, large.color)
    x, y = places[0].real, places[0].imag
    texture = prepare(color, Marks(texton=(x - 13, y - 13, x + 13, y + 13)))
    assert f1(places[::2], texture.points) >= 0.95


def test_a_mark_finds_the_like_of_what_has_no_outline():
    rng, color = np.random.default_rng(1), 0.5 + 0.15 * noise((192, 192), 1.5)
    places = texton_images.scattered(192, 40, 20).round()
    motif = 0.5 + 0.15 * noise((26, 26), 1.5, 5)
    for x, y in zip(places.real.astype(int), places.imag.astype(int), strict=True):
        color[y - 13 : y + 13, x - 13 : x + 13] = motif + 0.02 * rng.normal(size=motif.shape)
    x, y = places[0].real, places[0].imag
    texture = prepare(to_bytes(color), Marks(texton=(x - 10, y - 10, x + 10, y + 10)))
    assert len(texture.points) == len(places)
    assert texton_images.misses(places, texture.points).max() < 3


def test_marks_and_scribbles_correct_it():
    first, second = ((own.real, own.imag) for own in DISCS.centres[:2])
    pale = texton_images.blobs(centres=DISCS.centres[2:3]).mask
    color = np.where(pale[..., None], np.uint8([128, 150, 190]) + DISCS.color // 32, DISCS.color)
    third = DISCS.centres[2].real, DISCS.centres[2].imag
    marks = Marks(remove=[first], background=[[second, np.add(second, 1)]], add=[third])
    texture = prepare(color, marks, tag="connected")
    assert texture.tag == "connected"
    assert f1(DISCS.centres[2:], texture.points) == 1


@pytest.mark.parametrize("sigma", [0, 3, None])
def test_noise_has_no_textons(sigma):
    with pytest.raises(TexcoreError, match="No textons were found"):
        prepare(to_bytes(0.5 + 0.15 * noise((160, 160), sigma or 0) * (sigma is not None)))


def test_the_graph_cut_is_the_least():
    rng = np.random.default_rng(0)
    gain, down, across = (
        own.round(2) for own in (rng.normal(size=(3, 4)), rng.random((2, 4)), rng.random((3, 3)))
    )

    def energy(mask):
        return (
            (down * np.diff(mask, axis=0)).sum()
            + (across * np.diff(mask, axis=1)).sum()
            - gain[mask].sum()
        )

    least = min(energy(np.reshape(own, (3, 4))) for own in product((False, True), repeat=12))
    everywhere = np.ones((3, 4), bool)
    assert energy(find_minimum_cut(gain, down, across, everywhere, everywhere)) == pytest.approx(
        least
    )


def test_a_prepared_texture_is_stored_whole_and_checked(tmp_path):
    texture = prepare({"color": DISCS.color, "height": DISCS.color[..., 0] * np.uint16(257)})
    files.write_texture(texture, tmp_path)
    stored = files.read_texture(tmp_path)
    assert np.array_equal(stored.labels, texture.labels)
    assert np.array_equal(stored.maps["height"], texture.maps["height"])
    assert files.read_image(tmp_path / "preview/thumbnail.png").shape == (192, 192, 3)
    contents = dict(np.load(tmp_path / "textons.npz"))
    for change, message in (
        ({"version": 2}, "newer Texcore"),
        ({"labels": 2 * texture.labels}, "numbered"),
    ):
        np.savez(tmp_path / "textons.npz", **contents | change)
        with pytest.raises(TexcoreError, match=message):
            files.read_texture(tmp_path)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,y,x\na,2,1.5\nb,4,3\n", "utf-8-sig"),
        ("1,5;2\r\n3;4\r\n", "utf-16"),
        ("# places\n1.5 2\n\n3\t4", "ascii"),
        ('{"centres": [[1.5, 2], [3, 4]]}', "utf-8"),
    ],
)
def test_files_of_points(tmp_path, text, encoding):
    (path := tmp_path / "points.txt").write_bytes(text.encode(encoding))
    assert read_points(path).tolist() == [[1.5, 2], [3, 4]]
    path.write_text("1,2\n3,nan\n")
    with pytest.raises(TexcoreError, match="line 2 must hold an x and a y"):
        read_points(path)
