"""Boxes from labelling tools."""

import json

import numpy as np
import pytest

from texcore import TexcoreError, facade, files
from texcore.facade import Box, Boxes, read_boxes

SIZE = (300, 200)
WANTED = (Box((20, 30, 60, 80)), Box((120, 30, 160, 80)), Box((210, 100, 270, 200), "door"))

LABELME = {
    "version": "5.4.1",
    "shapes": [
        {"label": "Window", "points": [[60, 80], [20, 30]], "shape_type": "rectangle"},
        {"label": "window", "points": [[120, 80], [140, 30], [160, 80]], "shape_type": "polygon"},
        {"label": "door", "points": [[210, 200], [270, 100]], "shape_type": "rectangle"},
    ],
    "imagePath": "..\\images\\haus.png",
    "imageData": None,
    "imageWidth": 300,
    "imageHeight": 200,
}
COCO = {
    "images": [{"id": 7, "file_name": "haus.png", "width": 300, "height": 200}],
    "categories": [{"id": 3, "name": "door"}, {"id": 1, "name": "window"}],
    "annotations": [
        {"image_id": 7, "category_id": 1, "bbox": [20, 30, 40, 50], "iscrowd": 0},
        {"image_id": "7", "category_id": 1, "bbox": [120, 30, "40.00", "50"]},
        {"image_id": 8, "category_id": 1, "bbox": [1, 1, 9, 9]},
        {"image_id": 7, "category_id": 3, "bbox": [210, 100, 60, 100]},
    ],
}
VOC = (
    '<?xml version="1.0"?>\n<annotation>\n<filename>haus.png</filename>\n'
    "<size><width>300</width><height>200</height></size>\n"
    + "".join(
        f"<object><name>{box.label}</name><bndbox><xmin>{box.rect[0] + 1:g}</xmin>"
        f"<ymin>{box.rect[1] + 1:g}</ymin><xmax>{box.rect[2]:g}</xmax><ymax>{box.rect[3]:g}</ymax>"
        "</bndbox></object>\n"
        for box in WANTED
    )
    + "</annotation>\n"
)
YOLO = "1 0.133333 0.275 0.133333 0.25\n1 0.466667 0.275 0.133333 0.25 0.9\n\n0 .7 .5 .9 .5 .8 1\n"
FILES = {"labelme.json": json.dumps(LABELME), "coco.json": json.dumps(COCO)}
FILES |= {"haus.xml": VOC, "haus.txt": YOLO}


@pytest.fixture
def labels(tmp_path):
    files.write_maps({"color": np.zeros((200, 300), np.uint8)}, tmp_path / "images/haus.png")
    (tmp_path / "labels").mkdir()
    (tmp_path / "classes.txt").write_text("door\nwindow\n")
    for name, text in FILES.items():
        (tmp_path / "labels" / name).write_text(text)
    return tmp_path / "labels"


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_every_format_gives_the_same_boxes(labels, name, encoding, newline):
    (labels / name).write_text(FILES[name], encoding, newline=newline)
    size = SIZE if name.endswith("txt") else None
    assert read_boxes(labels / name, size=size) == Boxes(SIZE, WANTED)


@pytest.mark.parametrize("name", FILES)
def test_the_command_finds_their_photo(labels, name, texcore):
    texcore(f"facade analyze {labels / name} -o {labels}/facade.json")
    saved = facade.load_facade(labels / "facade.json")
    assert saved.sources[0].photo.samefile(labels / "../images/haus.png")
    assert {(box.rect, box.label) for box in saved.boxes} == {(b.rect, b.label) for b in WANTED}


def test_the_photo_chooses_among_cocos_images(labels):
    other = {"id": 8, "file_name": "b/shed.jpg", "width": 20, "height": 10}
    (labels / "a.json").write_text(json.dumps(COCO | {"images": [other, *COCO["images"]]}))
    assert read_boxes(labels / "a.json", photo="x/haus.png") == Boxes(SIZE, WANTED)
    assert read_boxes(labels / "a.json", photo="shed.png") == Boxes((20, 10), [Box((1, 1, 10, 10))])
    with pytest.raises(TexcoreError, match=r"2 images \(shed.jpg, haus.png\)"):
        read_boxes(labels / "a.json")


def test_labelmes_circles_count_and_its_lines_get_a_note(labels):
    shapes = [
        {"label": "window", "points": [[50, 50], [53, 54]], "shape_type": kind}
        for kind in ("circle", "line")
    ]
    (labels / "a.json").write_text(json.dumps(LABELME | {"shapes": shapes}))
    with pytest.warns(UserWarning, match="left out"):
        assert read_boxes(labels / "a.json").boxes == (Box((45, 45, 55, 55)),)


@pytest.mark.parametrize(
    "names",
    [
        "names: ['door', \"window\"]  # two",
        "names:\n- door\n- window\nnc: 2",
        "names:  # by number\n  1: window\n\n  0: 'door'\ntrain: a",
        "names: {0: door,\n  1: window}",
    ],
)
def test_yolos_classes_are_named_by_its_yaml(labels, names):
    (labels / "data.yaml").write_text(f"path: .\n{names}\n")
    (labels / "../classes.txt").unlink()
    assert read_boxes(labels / "haus.txt", size=SIZE).boxes == WANTED


def test_yolos_classes_with_no_names_get_a_note(labels, texcore):
    (labels / "../classes.txt").unlink()
    assert "class 0 was taken for windows" in texcore(f"facade show {labels}/haus.txt").err


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("labelme.json", "[60, 80]", "[20.5, 80]", r"shapes\[0\].*less than a pixel"),
        ("labelme.json", "shapes", "regions", 'no "boxes", nor the "shapes"'),
        ("coco.json", "20, 30, 40, 50", "0.1, 0.1, 0.2, 0.2", "less than a pixel"),
        ("coco.json", '"id": 3', '"id": 4', "none of the categories"),
        ("haus.xml", "<xmin>21<", "<xmin>2,1<", "object 1.*<xmin>"),
        ("haus.txt", "0.275 0.133333", "0.275 0.001", "line 1.*less than a pixel"),
        ("haus.txt", "0.275", "55", "line 1 must hold fractions"),
        ("haus.txt", "0 .7", "5 .7", "no name for class 5"),
        ("haus.txt", "0.275", "0,275", "line 1 is neither"),
    ],
)
def test_faults_are_named(labels, name, old, new, message):
    (labels / name).write_text(FILES[name].replace(old, new))
    with pytest.raises(TexcoreError, match=message):
        read_boxes(labels / name, size=SIZE)


def test_fractions_are_refused_in_a_file_and_in_python(tmp_path):
    (tmp_path / "a.json").write_text(
        '{"size": [300, 200], "boxes": [{"box": [0.1, 0.1, 0.2, 0.4]}]}'
    )
    with pytest.raises(TexcoreError, match=r"boxes\[0\].*less than a pixel"):
        read_boxes(tmp_path / "a.json")
    with pytest.raises(TexcoreError, match="less than a pixel"):
        facade.analyze(Boxes(SIZE, [Box((0.1, 0.1, 0.2, 0.4))]))
