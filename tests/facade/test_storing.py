"""BOXES.json, CMP's XML, FACADE.json, and the search of a folder."""

import json
from dataclasses import replace
from random import Random

import pytest

from tests.support import houses
from texcore import TexcoreError, facade
from texcore.facade import Box, Boxes
from texcore.facade.io.facade_files import from_json, to_json

OBJECT = """<object><points><x>{}</x><x>{}</x><y>{}</y><y>{}</y></points>
<label>3</label><labelname>
 window </labelname></object>"""


def test_cmp_has_no_root_and_swapped_axes_counted_from_one(tmp_path):
    (path := tmp_path / "a.xml").write_text(OBJECT.format(0.11, 0.5, 0.105, 0.3) * 2)
    assert facade.read_boxes(path, size=(200, 100)).boxes == (Box((20, 10, 60, 50)),) * 2
    with pytest.raises(TexcoreError, match="size of its photo"):
        facade.read_boxes(path)
    path.write_text(OBJECT.format(0.1, 0.2, 0.1, 0.2) + OBJECT.format(0.1, "x", 0.1, 0.2))
    with pytest.raises(TexcoreError, match="object 2"):
        facade.read_boxes(path, size=(200, 100))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_boxes_come_back_with_their_photo(tmp_path, encoding):
    boxes = Boxes(
        (90, 80), [Box((1, 2, 30.5, 40), "łuk", 3, 7), Box((50, 2, 70, 40))], tmp_path / "a.jpg"
    )
    facade.write_boxes(boxes, path := tmp_path / "in" / "boxes.json")
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert (read := facade.read_boxes(path)) == boxes and read.photo.resolve() == boxes.photo


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ('{"size": [9, 9],\n "boxes": [}', "line 2, column 12"),
        (
            '{"size": [9, 9], "boxes": [{"box": [0, 0, 5, 5]}, {"box": [0, 0, 5]}]}',
            r"boxes\[1\].box must hold 4",
        ),
        (
            '{"size": [9, 9], "boxes": [{"box": [0, 0, "5", 5]}]}',
            r"boxes\[0\].box\[2\] must be a number",
        ),
        (
            '{"size": [9, 9], "boxes": [{"box": [6, 0, 5, 5]}]}',
            r"boxes\[0\]: The box 6,0,5,5 is empty",
        ),
        (
            '{"size": [9, 9], "boxes": [{"box": [0, 0, 5, 5], "lable": "door"}]}',
            'unknown key "lable"',
        ),
        ('{"size": [9, 9], "boxes": [{"box": [0, 0, NaN, 5]}]}', r"box\[2\]"),
        ('{"boxes": []}', 'no "size"'),
        ('{"version": 99, "boxes": []}', "newer"),
        ("[" * 100_000, "nested"),
    ],
    ids=range(9),
)
def test_a_mistake_in_boxes_is_named_by_its_place(tmp_path, text, place):
    (path := tmp_path / "boxes.json").write_text(text)
    with pytest.raises(TexcoreError, match=f"boxes.json.*{place}"):
        facade.read_boxes(path)


def test_a_facade_comes_back_whole_and_edits_alike(tmp_path):
    found = facade.analyze(
        Boxes((600, 320), [Box((110, 10, 520, 300), "facade"), *houses.grid(5, 2)]),
        photo=tmp_path / "a.png",
    )
    for own in (
        found,
        facade.analyze(Boxes((9, 9))),
        facade.mix(houses.preset("palace"), houses.preset()),
        *facade.vary(houses.preset("palace"), 3),
    ):
        own = own if own.tree is None else facade.lock(own, own.groups[0].id, "y")
        facade.save_facade(own, tmp_path / "out" / "f.json")
        assert (read := facade.load_facade(tmp_path / "out" / "f.json")) == own
        assert facade.retarget(read, 950) == facade.retarget(own, 950)
    aligned = facade.align(houses.preset(), (90, 100), (350, 600), "x")
    assert from_json(to_json(aligned)) == aligned


def test_a_moved_folder_keeps_its_photo(tmp_path):
    facade.save_facade(
        facade.analyze(houses.wings(), photo=tmp_path / "a" / "p.png"), tmp_path / "a" / "f.json"
    )
    (tmp_path / "a").rename(tmp_path / "b")
    assert (
        facade.load_facade(tmp_path / "b" / "f.json").sources[0].photo == tmp_path / "b" / "p.png"
    )


def test_any_one_mistake_in_a_facade_is_refused_or_harmless():
    text, random, refused = to_json(facade.retarget(houses.preset("cottage"), 800)), Random(0), 0
    for _ in range(400):
        holder = stored = json.loads(text)
        while True:
            key = random.choice([*holder] if isinstance(holder, dict) else range(len(holder)))
            if not (isinstance(holder[key], dict | list) and holder[key]) or random.random() < 0.15:
                break
            holder = holder[key]
        holder[key] = random.choice([None, "x", -1, 0, 7, 2.5, 1e9, [], {}, True])
        try:
            read = from_json(json.dumps(stored))
        except TexcoreError:
            refused += 1
        else:
            assert facade.retarget(read, 900, 400).size == (900, 400)
    assert refused > 250


def test_a_broken_tree_is_named_by_its_place():
    stored = json.loads(to_json(facade.analyze(houses.wings())))
    stored["nodes"][0]["children"][1] = 0
    with pytest.raises(TexcoreError, match=r"nodes\[0\].children\[1\] names node 0"):
        from_json(json.dumps(stored))


def test_distance_ignores_mirroring_and_scale_and_grows_with_change():
    boxes = houses.wings()
    found = facade.analyze(boxes)
    mirrored = [
        replace(
            b, rect=(2 * (790 - b.rect[2]), 2 * b.rect[1], 2 * (790 - b.rect[0]), 2 * b.rect[3])
        )
        for b in boxes.boxes
    ]
    assert facade.distance(found, facade.analyze(Boxes((1580, 700), mirrored))) == 0
    wider, other = facade.retarget(found, 900), houses.preset("palace")
    assert 0 < facade.distance(found, wider) < facade.distance(found, other) <= 1
    assert facade.distance(found, other) == pytest.approx(facade.distance(other, found))


def test_a_rough_sketch_finds_its_building(tmp_path):
    for name in ("townhouse", "cottage", "palace", "apartments"):
        facade.save_facade(houses.preset(name), tmp_path / f"{name}.json")
    (tmp_path / "notes.json").write_text("{")
    sketch = [*houses.grid(4, 2, size=(35, 50), skip=[(1, 1)]), Box((125, 135, 170, 220), "door")]
    matches = facade.search(facade.analyze(Boxes((400, 220), sketch)), tmp_path)
    assert len(matches) == 4 and matches[0].path.stem == "cottage"
    (tmp_path / "empty").mkdir()
    with pytest.raises(TexcoreError, match="holds no facades"):
        facade.search(houses.preset(), tmp_path / "empty")
