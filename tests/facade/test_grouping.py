"""Elements, grids, and boxes that are not as they should be."""

import pytest

from tests.support import houses
from texcore import Cancelled, TexcoreError, facade
from texcore.facade import Box, Boxes
from texcore.facade.model import rects


def shapes(boxes, size=(900, 500)):
    return sorted(group.shape for group in facade.analyze(Boxes(size, boxes)).groups)


def test_sills_hoods_shutters_and_balconies_belong_to_their_windows():
    for name, dressed in [
        ("townhouse", {"sill", "cornice"}),
        ("cottage", {"sill", "blind"}),
        ("apartments", {"sill", "balcony"}),
    ]:
        found = houses.preset(name)
        assert not dressed & {group.label for group in found.groups}
        assert {
            box.label for e in houses.labelled(found, "window") for box in e.boxes[1:]
        } == dressed


def test_a_shared_sill_joins_a_pair_but_a_long_balcony_stays_free():
    sills = [Box((25, y, 175, y + 8), "sill") for y in (90, 200)]
    found = facade.analyze(Boxes((900, 400), [*houses.grid(2, 2), *sills]))
    assert [len(element.boxes) for element in found.elements] == [3, 3]
    found = facade.analyze(
        Boxes((520, 400), [*houses.grid(5, 2), Box((20, 70, 480, 100), "balcony")])
    )
    assert (found.tree.first.shape, found.tree.second.label) == ((5, 2), "balcony")


@pytest.mark.parametrize("seed", range(8))
def test_noise_breaks_no_grid(seed):
    boxes = houses.random_house(seed)
    found = facade.analyze(boxes)
    assert houses.places(found.boxes) == houses.places(boxes.boxes)
    assert len([group for group in found.groups if group.label == "window"]) <= 4
    assert not {"sill", "cornice", "balcony"} & {group.label for group in found.groups}


def test_a_column_behind_a_tall_window_is_completed():
    stairs = Box((225, 20, 275, 320), "window")
    assert shapes([*houses.grid(5, 3, skip=[(2, 0), (2, 1), (2, 2)]), stairs]) == [(1, 1), (5, 3)]


def test_a_wide_gap_ends_a_grid_and_a_blank_place_is_not_filled():
    assert shapes([*houses.grid(3, 2), *houses.grid(3, 2, left=630)]) == [(3, 2), (3, 2)]
    (group,) = facade.analyze(Boxes((500, 400), houses.grid(4, 3, skip=[(1, 1)]))).groups
    assert group.shape == (4, 3) and group.cells[1][1] is None


def test_groups_can_be_overridden():
    boxes = Boxes((900, 500), houses.grid(6, 2))
    assert shapes(boxes.grouped((0, 0, 200, 300)).boxes) == [(2, 2), (4, 2)]
    with pytest.raises(TexcoreError, match="no box to group"):
        boxes.grouped((700, 0, 800, 50))
    with pytest.raises(TexcoreError, match="group 3 form no grid"):
        shapes([Box((0, 0, 90, 90), "shop", group=3), Box((30, 30, 60, 60), "deco", group=3)])


@pytest.mark.parametrize(
    "boxes",
    [
        [],
        [Box((40, 30, 90, 100))],
        [Box((0, 0, 300, 200), "door")],
        [Box((0, 0, 300, 20), "molding")],
    ],
)
def test_no_box_or_one_still_gives_a_facade(boxes):
    found = facade.analyze(Boxes((300, 200), boxes))
    assert len(found.nodes) == len(boxes)
    for result in (
        facade.retarget(found, 700, 450),
        facade.retarget(found, 3, 2),
        *facade.vary(found, 2, width=400, height=90),
    ):
        assert facade.instantiate(result)["color"].shape == (*result.size[::-1], 3)
        assert all(rects.contains(result.wall, box.rect) for box in result.boxes)


def test_duplicates_and_boxes_off_the_picture_are_named():
    extra = [Box((31, 30, 70, 91)), Box((600, 10, 640, 70)), Box((280, 30, 320, 90), "deco")]
    found = facade.analyze(Boxes((300, 200), [*houses.grid(2, 1), *extra]))
    assert [note.split(",")[0] for note in found.notes] == ["boxes[2]", "boxes[3]", "boxes[4]"]
    assert [box.rect[2] for box in sorted(found.boxes, key=lambda box: box.rect)] == [70, 170, 300]


def test_a_misspelt_label_is_named():
    assert "'windwo'" in facade.analyze(Boxes((99, 99), [Box((9, 9, 40, 60), "Windwo")])).notes[0]


def test_the_house_next_door_is_kept_until_the_facade_changes():
    boxes = [Box((110, 10, 520, 300), "facade"), *houses.grid(5, 2)]
    found = facade.analyze(Boxes((600, 320), boxes))
    assert found.size == (410, 290) and found.tree.shape == (4, 2)
    assert houses.places(facade.retarget(found, 410, 290).boxes) == houses.places(boxes[1:])
    wider = facade.retarget(found, 510)
    assert wider.wall == (0, 0, 510, 290) and len(wider.boxes) == 10


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Box((5, 5, 5, 9)), "is empty"),
        (lambda: Box((0, 0, float("nan"), 9)), "four numbers"),
        (lambda: Box((0, 0, 4, 4), ""), "label"),
        (lambda: Box((0, 0, 4, 4), type=1.5), "whole number"),
        (lambda: Boxes((0, 5)), "size"),
        (lambda: Boxes((5, 5), [(0, 0, 1, 1)]), r"boxes\[0\]"),
        (lambda: facade.analyze([]), "Boxes"),
        (lambda: shapes(houses.grid(50, 41, size=(4, 4), pitch=(9, 9))), "at most 2000"),
        (
            lambda: shapes(
                [
                    Box(b.rect, type=n)
                    for n, b in enumerate(houses.grid(21, 10, size=(9, 9), pitch=(20, 20)))
                ]
            ),
            "at most 200",
        ),
        (lambda: facade.AnalyzeOptions(horizontal_weight=2), "horizontal_weight"),
        (lambda: facade.AnalyzeOptions(method="best"), "method"),
        (lambda: facade.preset("igloo"), "townhouse"),
        (lambda: facade.integral_symmetry([]), "at least one"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(TexcoreError, match=cause):
        call()


def test_analysis_can_be_cancelled():
    with pytest.raises(Cancelled):
        facade.analyze(houses.scattered(0, 22), progress=lambda done, _: done < 0.3)
