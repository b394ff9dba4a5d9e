"""What each release stored must open in every later one. Never change a file under stored/."""

from pathlib import Path

import numpy as np
import pytest

import texcore
from tests.support import furniture, pavings, shapes
from texcore import affine, facade, files, splicing
from texcore.cli.batch.plans import read_jobs

FIRST = Path(__file__).parents[1] / "stored/1"
SECOND = FIRST.with_name("2")
EXEMPLAR = files.read_maps(FIRST / "exemplar.png")


def assert_shows(maps, name, folder=FIRST):
    apart = np.abs(maps["color"].astype(int) - files.read_image(folder / f"{name}.png"))
    assert apart.mean() < 1


@pytest.mark.parametrize("name", ["image", "surface"])
def test_a_solution_renders_what_it_did(name):
    assert_shows(texcore.load_solution(FIRST / f"{name}.npz").render(EXEMPLAR), name)


def test_a_snapshot_brings_back_what_was_grown():
    canvas = texcore.Canvas(EXEMPLAR, shapes.wall(), scale=1.5)
    assert canvas.resume((FIRST / "snapshot.npz").read_bytes(), "wall")
    assert_shows(canvas.solution(48).render(EXEMPLAR), "snapshot")


def test_a_swatch_keeps_its_size_and_control():
    swatch = files.read_maps(FIRST / "swatch")
    told = swatch.description
    assert (list(swatch), swatch.size) == (["color", "control"], (24, 24))
    assert (told.width, told.original, told.blotch) == pytest.approx((0.75, 8 / 3, 1 / 3))
    assert (len(told.quantiles), told.quantiles[16]) == (33, 0.40923)


def test_a_prepared_texture_splices():
    texture = files.read_texture(FIRST / "textons")
    assert (texture.tag, len(texture.centres)) == ("disjoint", 6)
    assert texture.centres[3] == pytest.approx([80, 49.5])
    again = splicing.splice(texture, splicing.arranged(texture)).maps["color"]
    assert np.abs(again.astype(int) - texture.maps["color"]).mean() < 1


def test_an_affine_model_has_its_flow():
    model = affine.load_model(FIRST / "affine.npz")
    assert (model.size, model.patch, model.prototype) == ((64, 64), 16, (40, 16))
    assert (model.period, model.has_grain) == (pytest.approx(14.792, abs=1e-3), False)
    assert np.abs(np.linalg.det(model.field().matrices)) == pytest.approx(1, abs=0.3)


def test_boxes_and_a_facade_keep_their_structure():
    boxes, house = (
        facade.read_boxes(FIRST / "boxes.json"),
        facade.load_facade(FIRST / "facade.json"),
    )
    assert (boxes.size, len(boxes.boxes), house.size, len(house.boxes)) == (
        (620, 350),
        30,
        (900, 350),
        46,
    )
    assert [(group.label, group.locked) for group in house.groups] == [
        ("molding", "y"),
        ("window", ""),
        ("door", ""),
    ]
    assert not facade.problems(facade.retarget(house, 1200))


def test_parsed_boxes_and_their_facade_keep_their_clutter_and_perspective():
    boxes = facade.read_boxes(SECOND / "boxes.json")
    house = facade.load_facade(SECOND / "facade.json")
    assert house.sources == facade.analyze(boxes).sources
    assert house.sources[0].clutter == ((20, 300, 140, 350),)
    assert boxes.perspective == ((10, 20, 700, 60, 690, 400, 15, 420), (720, 480))


def test_a_batch_means_the_same_commands():
    runs = read_jobs(FIRST / "jobs.toml")
    assert [run.out for run in runs] == [
        f"out/{n}-{s}" for n in ("swatch", "exemplar") for s in "12"
    ]
    assert runs[0].flags == ("--size=64", "--tile", "--seed=1")


def test_a_stack_keeps_its_layers():
    dirt, rust = files.read_stack(SECOND / "stack.json")
    assert (dirt.sample, dirt.coverage, dirt.angle) == ("dirt", 0.4, 90)
    assert dirt.control == {"ao": 1, "height": -0.5}
    assert (rust.name, rust.part, rust.tint) == ("Old rust", "weathering", (1, 0.5, 0.25))
    assert rust.options.seed == 7
    assert np.array_equal(rust.exemplar.maps["color"], EXEMPLAR["color"])


def test_a_swatch_keeps_the_wear_that_it_learnt():
    swatch = files.read_maps(SECOND / "swatch")
    color = texcore.synthesize_surface(swatch, furniture.build(furniture.CROSS), 512).maps["color"]
    edges, middles = furniture.measure_wear(furniture.CROSS, furniture.is_wood(color))
    assert edges > 0.5 > 0.05 > middles


@pytest.mark.parametrize("name", ["image", "surface"])
def test_a_solution_of_stones_renders_what_it_did(name):
    ashlar = files.read_maps(SECOND / "ashlar.png")
    assert_shows(texcore.load_solution(SECOND / f"{name}.npz").render(ashlar), name, SECOND)


def test_a_snapshot_of_stones_comes_back_and_can_be_painted_on():
    ashlar = files.read_maps(SECOND / "ashlar.png")
    canvas = texcore.Canvas(ashlar, shapes.t_junction(), scale=2.5)
    assert canvas.resume((SECOND / "snapshot.npz").read_bytes(), "wall")
    before = canvas.solution((160, 80)).render(ashlar)
    assert_shows(before, "surface", SECOND)
    canvas.grow(roll=1, region=np.ones((8, 8), bool))
    after = canvas.solution((160, 80)).render(ashlar)
    assert pavings.moved_share(before["color"], after["color"]) < 0.05


def test_a_coordinate_map_renders_what_it_did():
    coordinates = files.read_coordinate_map(SECOND / "coordinates")
    assert_shows(coordinates.render(EXEMPLAR, 64), "coordinates", SECOND)
