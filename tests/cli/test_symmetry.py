"""`texcore symmetry`."""

import json

import numpy as np
import pytest

from tests.support import patterns
from texcore import files


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, image):
    files.write_maps({"color": image}, name)


def test_tile_writes_every_map_and_a_preview(texcore):
    files.write_maps(patterns.with_relief(patterns.lattice(130)), "dots")
    report = json.loads(
        texcore("symmetry tile dots -o tile --size 96 --preview nine.png --json").out
    )
    tile = files.read_maps("tile")
    assert (report["method"], set(tile)) == ("crop", {"color", "height", "normal", "roughness"})
    assert np.array_equal(files.read_image("nine.png"), np.tile(tile["color"], (3, 3, 1)))


def test_transfer_then_turn_the_pattern(texcore):
    write("gravel.png", patterns.gravel())
    write("sketch.png", patterns.sketch("stripes", 24))
    texcore("symmetry transfer gravel.png --pattern sketch.png --scale 2 --size 144 -o striped.png")
    texcore("symmetry filter striped.png --rotation 90 -o turned.png")
    waves = [
        patterns.main_wave(files.read_image(name))[0] for name in ("striped.png", "turned.png")
    ]
    assert waves == [(0, 3), (3, 0)]


def test_symmetrize_show_and_undistort_report_what_they_found(texcore):
    write("star.png", patterns.star([0, 80, 185, 268]))
    write("grid.png", patterns.lattice(period=16, where=patterns.through_a_lens(192, 0.2)))
    even, shown, straight = (
        json.loads(texcore(f"symmetry {words} -o out.png --json").out)
        for words in (
            "symmetrize star.png --symmetry rotation --centre 80,80",
            "show grid.png",
            "undistort grid.png",
        )
    )
    assert (even["order"], even["centre"]) == (4, [80, 80])
    assert shown["period"] == pytest.approx(15, abs=1.5)
    assert straight["radial"] == pytest.approx(0.2, rel=0.05)


@pytest.mark.parametrize(
    "words", ["tile a.png -o b.png --preview a.png", "transfer c.png --pattern a.png -o a.png"]
)
def test_no_input_is_overwritten(texcore, words):
    write("a.png", patterns.lattice(50))
    write("c.png", patterns.gravel())
    assert "is an input" in texcore(f"symmetry {words}", status=2).err
    assert np.array_equal(files.read_image("a.png")[..., 0], patterns.lattice(50))
