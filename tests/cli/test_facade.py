"""The facade verbs, from a photo to a street of files."""

import json
from pathlib import Path

import numpy as np
import pytest
import trimesh

from tests.support import houses
from tests.support.gltfs import Glb
from texcore import facade, files


@pytest.fixture(autouse=True)
def house(tmp_path, monkeypatch, texcore):
    monkeypatch.chdir(tmp_path)
    texcore("facade preset cottage -o in")
    texcore("facade analyze in/boxes.json -o f.json")


def report(output):
    return json.loads(output.out)


def test_from_a_photo_to_a_wider_image_and_model(texcore):
    seeds = "--seed-box 61,62,109,134 --seed-box 205,230,265,350,door"
    assert (
        report(texcore(f"facade detect in/photo.png {seeds} -o b.json --picture b.png --json"))[
            "boxes"
        ]
        == 8
    )
    assert {"box": [61, 62, 109, 134], "label": "window", "type": 0} in json.loads(
        Path("b.json").read_text()
    )["boxes"]
    told = report(texcore("facade analyze b.json -o g.json --tree t.png --json"))
    assert (told["groups"], told["nodes"], told["exact"]) == (2, 3, True)
    assert "window 4x2" in texcore("facade show g.json").out
    texcore(
        "facade retarget g.json --width 200% --height 510 -o w.json -o w.png -o w.glb --depth 5 "
        "--roof none --sides blank"
    )
    assert houses.group(facade.load_facade("w.json"), "window").shape == (8, 3)
    assert files.read_image("w.png").shape == (510, 1240, 3)
    assert trimesh.load("w.glb").extents == pytest.approx((24.8, 10.2, 5), abs=0.2)
    assert (
        (files.read_image("b.png") != files.read_image("in/photo.png"))
        .any(axis=-1)[70:120, 70:100]
        .all()
    )
    assert files.read_image("t.png").std() > 20


def test_detect_rectifies_and_keeps_that_photo_with_the_boxes(texcore):
    texcore(
        "facade detect in/photo.png --corners 0,0,310,0,310,350,0,350 "
        "--seed-box 61,62,109,134 -o b.json"
    )
    boxes = facade.read_boxes("b.json")
    assert np.array_equal(files.read_image(boxes.photo), files.read_image("in/photo.png")[:, :310])
    assert len(boxes.boxes) >= 3


def test_cmp_finds_the_photo_of_its_name(texcore):
    points = "<x>0.2</x><x>0.4</x><y>0.1</y><y>0.2</y>"
    Path("in/photo.xml").write_text(f"<object><points>{points}</points><label>4</label></object>")
    texcore("facade analyze in/photo.xml -o c.json")
    assert houses.places(facade.load_facade("c.json").boxes) == [("door", (61, 69, 124, 140))]


def test_edits_apply_in_order(texcore):
    door = houses.group(facade.load_facade("f.json"), "door").id
    texcore(f"facade edit f.json --do move-layer,{door},150,0 --do lock,{door},xy -o e.json")
    group = facade.load_facade("e.json").nodes[door]
    assert (group.bounds[0], group.locked) == (355, "xy")


@pytest.mark.slow
def test_vary_writes_structures_images_models_and_a_sheet_that_can_be_searched(texcore):
    told = report(texcore("facade vary f.json -n 3 --width 900 -o out --json"))
    assert told["different"] == 3 and len(told["files"]) == 10
    assert (
        files.read_image("out/02.png").shape[1::-1]
        == facade.load_facade("out/02.json").size
        == tuple(told["sizes"][1])
    )
    matches = report(texcore("facade search out/02.json out --picture m.png --json"))["matches"]
    assert matches[0] == {"file": str(Path("out/02.json")), "distance": 0} and len(matches) == 3


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("detect in/photo.png --seed-box 1,2,3 -o b.json", "L,T,R,B"),
        ("detect in/photo.png -o in/photo.png", "is an input"),
        ("analyze in/boxes.json -o in/boxes.json", "is an input"),
        ("analyze in/boxes.json -o in/photo.png", "is an input"),
        ("analyze in/photo.png -o g.json", "not UTF-8"),
        ("analyze in/boxes.json -o g.json --tree t.txt", "no image's name"),
        ("retarget f.json --width wide -o g.json", "180%"),
        ("retarget f.json --size 99 --width 5 -o g.json", "not both"),
        ("retarget f.json --width 700 -o in/photo.png", "is an input"),
        ("retarget f.json --lock 77 -o g.json", "no node 77"),
        ("edit f.json --do explode,1 -o g.json", "move-split NODE PIXELS"),
        ("edit f.json --do swap -o g.json", "swap NODE"),
        ("vary f.json --formats fbx -o out", "fbx"),
        ("vary f.json --strength 3 -o out", "strength"),
        ("search f.json in", "holds no facades"),
    ],
)
def test_refusals(texcore, command, cause):
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    assert cause in texcore(f"facade {command}", status=2).err
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def test_a_photo_that_has_moved_can_be_given(texcore):
    Path("in/photo.png").rename("moved.png")
    assert "--image" in texcore("facade retarget f.json --width 700 -o w.png", status=2).err
    texcore("facade retarget f.json --width 700 -o w.png --image moved.png")
    assert files.read_image("w.png").shape == (350, 700, 3)


@pytest.mark.slow
def test_parse_writes_the_rectified_photo_beside_its_boxes(texcore):
    files.write_maps({"color": houses.view_at_an_angle(houses.photo())[0]}, "street.png")
    told = report(texcore("facade parse street.png -o b.json --picture b.png --json"))
    boxes = facade.read_boxes("b.json")
    assert (told["labels"]["window"], len(told["corners"])) == (19, 8)
    assert boxes.perspective is None and boxes.photo.name == "b_photo.png"
    assert files.read_maps(boxes.photo).size == files.read_maps("b.png").size == boxes.size
    texcore("facade parse street.png --no-straighten -o c.json")
    assert facade.read_boxes("c.json").size == (1000, 900)


@pytest.mark.slow
def test_a_street_from_a_photo_and_a_facade_follows_a_path(texcore, monkeypatch):
    monkeypatch.setattr("texcore.cli.facade.streets.MAX_PHOTO_SIDE", 560)
    files.write_maps({"color": houses.photo()}, "tall.png")
    options = "-n 30 --path 0,0,0,40 --finishes 3 --light --street-width 10"
    told = report(texcore(f"facade street tall.png f.json {options} -o s.glb --json"))
    scene = trimesh.load("s.glb")
    assert 4 <= told["count"] == len(scene.geometry) < 12 and "has room for" in told["notes"][1]
    assert "reduced to 560x544" in told["notes"][0]
    assert len({mesh.visual.material.name for mesh in scene.geometry.values()}) == 3
    glb = Glb(Path("s.glb"))
    assert len(glb["images"]) == 3 + 2 and all("normalTexture" in own for own in glb["materials"])
    assert scene.bounds[:, 0] == pytest.approx((-15.5, 15.5), abs=1)
    assert -41 < scene.bounds[0, 2] < -20 and scene.bounds[1, 2] < 1


def test_a_light_building_is_one_mesh(texcore):
    texcore("facade retarget f.json --width 800 --light --roof flat -o light.glb")
    (mesh,) = trimesh.load("light.glb").geometry.values()
    assert mesh.bounds[1, 1] > 7.8


def test_a_street_needs_a_building_and_a_model_file(texcore):
    files.write_maps({"color": np.full((200, 300, 3), 170, np.uint8)}, "bare.png")
    assert "No window" in texcore("facade street bare.png -o s.glb", 2).err
    assert ".glb" in texcore("facade street f.json -o s.png", 2).err
