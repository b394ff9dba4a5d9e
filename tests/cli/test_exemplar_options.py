"""--structure and --even, on every verb that has them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from tests.support import patterns, shapes, texton_images, textures
from tests.support.lighting import photograph, plaster, unevenness
from texcore import TexcoreError, even_out_light, files

HOLE = np.pad(np.ones((40, 48), bool), ((80, 80), (96, 96)))
GROWING = [
    "synth bricks.png --size 96",
    "fill bricks.png --mask hole.png",
    "tile bricks.png",
    "symmetry tile bricks.png --method regrow",
    "surface bricks.png wall.glb --resolution 64 --scale 1",
    "heal bricks.png wall.glb --mask hole.png",
]


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    discs = texton_images.blobs(side=128, centres=texton_images.scattered(128, 30, 14))
    for name, image in {
        "bricks.png": patterns.bricks(240, 200),
        "hole.png": HOLE,
        "rust.png": textures.weathered(),
        "plaster.png": photograph(plaster()),
        "dots.png": photograph(patterns.lattice(120, jitter=1) // 2 + 100),
        "discs.png": photograph(discs.color),
        "stripes.png": patterns.sketch("stripes", 16),
    }.items():
        files.write_maps({"color": image}, name)
    files.write_glb(shapes.wall(), {"color": plaster(8)}, "wall.glb")


def write_stack(**layer):
    stack = {"format": "texcore-stack", "version": 1, "layers": [layer]}
    Path("stack.json").write_text(json.dumps(stack))


def read_pictures(folder):
    pictures = [files.read_image(path) for path in sorted(Path(folder).glob("*.png"))]
    assert pictures
    return pictures


@pytest.mark.parametrize("verb", GROWING)
def test_the_structure_is_found_told_and_overruled(texcore, verb):
    told = texcore(f"{verb} -o found").err  # round a hole, too few bricks may show for a lattice
    assert re.search(r"^Grown with (a lattice|courses)\.$", told, re.M)
    output = texcore(f"{verb} -o given --structure none --json")
    assert json.loads(output.out)["structure"] == "none"
    assert "Grown with" not in output.err
    assert not np.array_equal(read_pictures("found")[0], read_pictures("given")[0])


def test_a_structure_that_is_not_there_gets_a_note_and_an_unknown_one_an_error(texcore):
    report = json.loads(texcore("synth rust.png -o out --structure cells --json").out)
    assert report["structure"] == "none"
    assert ["could not be laid as free cells" in note for note in report["notes"]] == [True]
    assert "lattice, courses, cells" in texcore("synth rust.png -o b --structure wall", 2).err


def test_a_layer_takes_its_structure_from_the_flag_or_else_the_stack(texcore):
    def find(words):
        output = texcore(f"layer {words} wall.glb -o out --resolution 64 --scale 1 --json")
        return json.loads(output.out)["structures"]

    assert find("bricks.png --part whole") == {"bricks": "lattice"}
    write_stack(exemplar="bricks.png", part="whole", name="Wall", structure="Courses")
    assert find("stack.json") == {"Wall": "courses"}
    assert find("stack.json --structure auto") == {"Wall": "lattice"}
    told = texcore("layer stack.json wall.glb -o out --resolution 64 --scale 1").err
    assert "Wall: grown with courses.\n" in told


@pytest.mark.parametrize(
    ("photo", "verb"),
    [
        ("plaster", "synth {} --size 96"),
        ("plaster", "tile {}"),
        ("plaster", "degree {}"),
        ("plaster", "surface {} wall.glb --resolution 64"),
        ("plaster", "layer {} wall.glb --resolution 64 --part whole"),
        ("plaster", "compact {} --size 16"),
        ("plaster", "affine flow {} --size 64"),
        ("plaster", "affine transfer dots.png --texture {}"),
        ("plaster", "symmetry transfer {} --pattern stripes.png --size 64"),
        ("dots", "symmetry tile {}"),
        ("dots", "symmetry filter {} --regularity 1"),
        ("dots", "symmetry show {}"),
        ("dots", "symmetry symmetrize {}"),
        ("dots", "symmetry undistort {}"),
        ("discs", "textons {}"),
        ("discs", "splice {} --jitter 0.2"),
    ],
)
def test_even_gives_what_an_evened_photo_gives(texcore, photo, verb):
    lit = files.read_image(f"{photo}.png")
    evened = even_out_light(lit)
    assert not np.array_equal(evened["color"], lit)
    Path("evened").mkdir()
    files.write_maps(evened, f"evened/{photo}.png")
    texcore(f"{verb.format(f'{photo}.png')} -o flag --even")
    texcore(f"{verb.format(f'evened/{photo}.png')} -o first")
    for got, wanted in zip(read_pictures("flag"), read_pictures("first"), strict=True):
        assert np.array_equal(got, wanted)


def test_fill_evens_out_the_whole_picture_by_what_lies_outside_the_hole(texcore):
    texcore("fill plaster.png --mask hole.png -o lit.png")
    texcore("fill plaster.png --mask hole.png -o even.png --even")
    lit, even = map(files.read_image, ("lit.png", "even.png"))
    assert unevenness(even) < 1.1 < 3 < unevenness(lit)


@pytest.mark.parametrize("verb", ["synth plaster.png", "surface plaster.png wall.glb"])
def test_a_replay_shows_what_the_evened_run_showed(texcore, verb):
    size = "--size" if verb.startswith("synth") else "--resolution"
    told = texcore(f"{verb} {size} 96 -o run --even --save-solution run.npz").err
    assert "Replay run.npz with --even" in told
    texcore("replay run.npz plaster.png -o again --even")
    assert np.array_equal(*(files.read_image(f"{own}/color.png") for own in ("run", "again")))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("compact wall.glb", "for a flat photograph"),
        ("compact plaster.png --mesh wall.glb", "for a flat photograph"),
        ("synth wall.glb", "for a flat photograph"),
        ("layer rust wall.glb", "neither a stack nor a built-in layer"),
    ],
)
def test_even_is_refused_where_there_is_no_photograph(texcore, words, message):
    assert message in texcore(f"{words} -o out --even", 2).err
    assert not Path("out").exists()


def test_a_stack_evens_out_its_photo_only_if_it_says_so():
    for keys, is_even in (({}, False), ({"even": False}, False), ({"even": True}, True)):
        write_stack(exemplar="plaster.png", **keys)
        (layer,) = files.read_stack("stack.json")
        assert (unevenness(layer.exemplar.maps["color"]) < 1.1) == is_even
        assert layer.options.structure == "auto"


@pytest.mark.parametrize(("key", "value"), [("even", "yes"), ("structure", "wall")])
def test_a_stacks_wrong_value_is_named(key, value):
    write_stack(exemplar="plaster.png", **{key: value})
    with pytest.raises(TexcoreError, match=key):
        files.read_stack("stack.json")
