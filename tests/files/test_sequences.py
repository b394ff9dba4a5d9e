"""Time sequences and swatch descriptions, in memory and on disk."""

import codecs
import json

import numpy as np
import pytest

import texcore
from tests.support import shapes, textures
from tests.support.textures import rust_share
from texcore import Description, MapSet, files
from texcore.compaction import CompactOptions, compact

FRAMES = textures.aging()
SEQUENCE = MapSet.of_frames([{"color": frame, "height": FRAMES[-1][..., 0]} for frame in FRAMES])
TOLD = Description(width=0.5, original=4.0, control={"ao": 1.0}, quantiles=[0.0, 0.2, 1.0])


@pytest.mark.parametrize("verb", ["image", "surface", "fill", "tile"])
def test_grown_frames_age_coherently(verb):
    hole = np.pad(np.ones((60, 60), bool), 50)
    swatch = compact(SEQUENCE, options=CompactOptions(size=64)).maps
    grown = {
        "image": lambda: texcore.synthesize(swatch, 160).maps,
        "surface": lambda: texcore.synthesize_surface(swatch, shapes.wall(), 256, scale=0.25).maps,
        "fill": lambda: texcore.fill(SEQUENCE, hole),
        "tile": lambda: texcore.make_tileable(SEQUENCE),
    }[verb]()
    frames = np.array(grown.list_frames("color"), int)
    assert len(grown.list_frames("height")) == 1
    assert [rust_share(f) for f in frames] == pytest.approx(
        [rust_share(f) for f in FRAMES], abs=0.1
    )
    assert (np.diff(frames[..., 1], axis=0) > 12).mean() < 0.003  # rust hardly ever turns to paint


def test_the_solver_sees_the_earlier_frames():
    stripes, blank = textures.stripes(128), np.zeros((128, 128), np.uint8)
    grown = texcore.synthesize(MapSet.of_frames([{"color": stripes}, {"color": blank}])).maps
    assert grown.list_frames("color")[0].mean(axis=1).std() > 0.9 * stripes.std()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MapSet.of_frames([]), "one or more"),
        (lambda: MapSet.of_frames([{"color": FRAMES[0]}, {"ao": FRAMES[0]}]), "same maps"),
        (lambda: MapSet.of_frames([{"color": FRAMES[0][1:]}, {"color": FRAMES[0]}]), "in size"),
        (lambda: MapSet(SEQUENCE, earlier={"color": FRAMES, "height": FRAMES[:1]}), "equally many"),
        (lambda: texcore.heal(SEQUENCE, shapes.wall(), np.eye(4)), "sequence"),
    ],
)
def test_bad_sequences(make, message):
    with pytest.raises(texcore.TexcoreError, match=message):
        make()


@pytest.mark.parametrize("description", [None, TOLD])
def test_round_trip(tmp_path, description):
    files.write_maps(MapSet(SEQUENCE, description=description), tmp_path)
    read = files.read_maps(tmp_path)
    assert np.array_equal(read.list_frames("color"), FRAMES)
    assert list(read.earlier) == ["color"]
    assert read.description == description
    assert not files.read_maps(tmp_path / "color.0002.png").earlier


@pytest.mark.parametrize(
    ("names", "count"),
    [
        (["shot9.png", "shot10.png", "shot11.png"], 3),
        (["wall_diff_000.png", "wall_diff_001.png", "wall_rough.png"], 2),
        (["color.1001.png", "color.1002.png"], None),  # UDIM tiles
        (["color_256.png", "color_512.png"], None),
    ],
)
def test_which_numbers_are_frames(tmp_path, names, count):
    for name, frame in zip(names, FRAMES[1:], strict=False):
        files.write_maps({"color": frame}, tmp_path / name)
    if count is None:
        with pytest.raises(texcore.TexcoreError, match="several materials"):
            files.read_maps(tmp_path)
    else:
        assert np.array_equal(files.read_maps(tmp_path).list_frames("color"), FRAMES[1 : 1 + count])


@pytest.fixture
def swatch(tmp_path):
    maps = {"color": FRAMES[-1], "wetness": FRAMES[-2], "normal": FRAMES[-1]}
    files.write_maps(MapSet(maps, description=TOLD), tmp_path, directx=True)
    return tmp_path / "swatch.json"


def test_a_swatch_is_found_by_folder_description_or_map(swatch):
    for path in (swatch.parent, swatch, swatch.with_name("wetness.png")):
        maps = files.read_maps(path, siblings=True)
        assert (list(maps), maps.description) == (["color", "wetness", "normal"], TOLD)
        assert np.array_equal(maps["normal"], FRAMES[-1])


def test_an_edited_description_reads_the_same(swatch):
    text = swatch.read_text().replace("\n", "\r\n")
    for data in (codecs.BOM_UTF8 + text.encode(), text.encode("utf-16")):
        swatch.write_bytes(data)
        assert files.read_maps(swatch.parent).description == TOLD


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "newer Texcore"),
        ({"format": "other"}, "something else"),
        ({"width": -1}, "width must be"),
        ({"original": "big"}, "original must be"),
        ({"control": {"damp": 1}}, "control must"),
        ({"quantiles": [None]}, "quantiles"),
        ({"maps": {}}, "no maps"),
        ({"maps": {"color": ["../color.png"]}}, "same folder"),
        ({"maps": {"color": ["gone.png"]}}, "no image file"),
    ],
)
def test_damaged_descriptions(swatch, change, message):
    swatch.write_text(json.dumps(json.loads(swatch.read_text()) | change))
    with pytest.raises(texcore.TexcoreError, match=message):
        files.read_maps(swatch.parent)


def test_other_maps_are_not_written_over_a_swatch(swatch):
    with pytest.raises(texcore.TexcoreError, match="holds a swatch"):
        files.write_maps({"color": FRAMES[0]}, swatch.parent)
