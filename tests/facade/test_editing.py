"""Retargeting, edits, variations and the rules that they keep."""

from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from tests.support import houses
from texcore import TexcoreError, facade
from texcore.facade import Box, Boxes, Split, VaryOptions
from texcore.facade.editing.variation import describe_structure
from texcore.facade.model import rects


def check_building(result, original):
    """The rules, worked out here from the boxes alone, for a house of `houses.random_house`."""
    width, height = result.size
    boxes = result.boxes
    assert all(rects.contains((0, 0, width, height), box.rect) for box in boxes)
    doors = [box.rect for box in boxes if box.label == "door"]
    assert doors and all(height - door[3] <= 3 for door in doors)
    top = min(boxes, key=lambda box: box.rect[1])
    assert top.label == "molding" and top.rect[1] <= 3 and top.rect[2] - top.rect[0] > width - 4
    for label in ("window", "door", "sill", "balcony"):
        assert houses.sizes(boxes, label) <= houses.sizes(original.boxes, label)

    windows = rects.stack(box.rect for box in boxes if box.label == "window")
    on_one_floor = rects.measure_overlaps(windows[:, None], windows)[..., 1] > 0
    assert np.abs(windows[:, None, 3] - windows[:, 3])[on_one_floor].max() <= 10
    openings = np.vstack([windows, doors])
    assert np.count_nonzero(rects.measure_shared_areas(openings, openings)) == len(openings)
    feet = rects.stack(box.rect for box in boxes if box.label in ("sill", "balcony"))
    assert (
        (rects.measure_shared_areas(windows + np.array([0, 0, 0, 6]), feet) > 0).sum(axis=1) == 1
    ).all()
    assert len(feet) == len(windows)


@pytest.mark.parametrize("seed", range(25))
def test_random_facades_at_random_sizes_keep_the_rules(seed):
    boxes, random = houses.random_house(seed), Random(seed)
    found = facade.analyze(boxes)
    assert houses.places(facade.retarget(found, *found.size).boxes) == houses.places(boxes.boxes)
    for _ in range(3):
        size = (
            round(found.size[0] * random.uniform(0.55, 3)),
            round(found.size[1] * random.uniform(0.7, 2)),
        )
        result = facade.retarget(found, *size)
        assert result.size == size and not facade.problems(result)
        check_building(result, found)
    for variation in (
        variations := facade.vary(
            found, 4, options=VaryOptions(strength=random.random(), seed=seed)
        )
    ):
        assert not facade.problems(variation)
        check_building(variation, found)
    assert len({describe_structure(own) for own in (found, *variations)}) == 5


def test_one_pixel_more_moves_nothing_by_more_than_one():
    found = facade.analyze(houses.random_house(3))
    grown = facade.retarget(found, found.size[0] + 1, found.size[1] + 1)
    before, after = (rects.stack(box.rect for box in own.boxes) for own in (found, grown))
    assert np.abs(after - before).max() == 1


def test_counts_change_and_the_door_stays_single_and_central():
    found = houses.preset()
    result = facade.retarget(found, 700 + 4 * 130, 680 + 2 * 160)
    assert houses.group(result, "window").shape == (9, 6)
    (door,) = houses.labelled(result, "door")
    assert abs(rects.get_centre(door.anchor, 0) - 610) < 3 and door.anchor[3] == 1000
    assert np.diff([e.anchor[0] for e in houses.group(result, "window").cells[0]]) == pytest.approx(
        130, abs=3
    )
    assert houses.group(facade.retarget(found, 440), "window").shape == (3, 4)


def test_pillars_and_moldings_grow_with_the_bays():
    result = facade.retarget(houses.preset("palace"), 1690, 760)
    assert houses.group(result, "pillar").shape == (12, 1)
    assert {width for width, _ in houses.sizes(result.boxes, "molding")} == {1690}
    assert all(height > 480 for _, height in houses.sizes(result.boxes, "pillar"))


def test_a_locked_wing_keeps_its_bays_and_spacing():
    found = facade.analyze(houses.wings())
    for number, other in ((1, 2), (2, 1)):
        result = facade.retarget(facade.lock(found, number, "x"), 1250)
        before, after = (
            np.diff([e.anchor[0] for e in own.nodes[number].cells[0]]) for own in (found, result)
        )
        assert after.tolist() == before.tolist()
        assert result.nodes[other].shape[0] >= found.nodes[other].shape[0] + 3


def test_aligned_elements_follow_each_other():
    sign = Box((208, 232, 268, 242), "shop")
    found = facade.analyze(Boxes((500, 350), [*houses.with_door().boxes, sign]))
    found = facade.align(found, (250, 300), (240, 237), "x")
    for result in (
        found,
        facade.retarget(found, 830),
        facade.move_layer(found, facade.group_at(found, 250, 300), 100),
    ):
        doors, signs = (
            {rects.get_centre(e.anchor, 0) for e in houses.labelled(result, label)}
            for label in ("door", "shop")
        )
        assert signs == doors


def test_moving_a_split_line_retargets_both_sides():
    result = facade.move_split(facade.analyze(houses.wings()), 0, 130)
    assert [node.shape for node in (result.tree.first, result.tree.second)] == [(5, 3), (2, 3)]
    assert abs(result.tree.position - 530) < 10 and not facade.problems(result)
    assert sum(rects.get_area(panel.rect) for panel in result.panels) == pytest.approx(790 * 350)


def test_swapping_siblings_exchanges_their_places():
    found = facade.analyze(houses.wings())
    result = facade.swap(found, 0)
    assert (
        isinstance(result.tree, Split)
        and result.tree.first.bounds[0] == 30
        and result.tree.first.shape == (3, 3)
    )
    assert houses.places(facade.swap(result, 0).boxes) == houses.places(found.boxes)


def test_a_moved_door_covers_a_window_with_its_sill_and_uncovers_another():
    found = houses.preset()
    result = facade.move_layer(found, houses.group(found, "door").id, dx=130, dy=50)
    assert Counter(box.label for box in result.boxes) == Counter(box.label for box in found.boxes)
    assert [e.hidden for e in houses.group(result, "window").cells[-1]] == [
        False,
        False,
        False,
        True,
        False,
    ]
    assert houses.labelled(result, "door")[0].bounds == (432, 530, 528, 680)


def test_deleting_the_door_completes_the_grid():
    found = facade.analyze(houses.with_door())
    assert houses.places(facade.delete(found, found.tree.second.id).boxes) == houses.places(
        houses.grid(5, 3)
    )
    assert facade.delete(found, 0).boxes == []


def test_a_group_takes_the_elements_of_another_or_of_another_facade():
    found = facade.analyze(houses.wings())
    result = facade.replace_group(found, 2, 1)
    assert houses.sizes(result.boxes, "window") == {(40, 60)} and len(result.boxes) == 21
    donor = houses.preset()
    result = facade.replace_group(found, 2, houses.group(donor, "window").id, donor)
    assert len(result.sources) == 2 and len(houses.places(result.boxes, "sill")) == 9


def test_a_mix_has_one_facades_floors_on_the_others_street():
    upper, lower = houses.preset("townhouse"), houses.preset("apartments")
    mixed = facade.mix(upper, lower)
    assert mixed.size[0] == 700 and not facade.problems(mixed)
    assert {e.origin[0] for e in mixed.elements if e.label in ("shop", "door")} == {1}
    assert [e.origin[0] for e in houses.labelled(mixed, "window")] == [0] * 15
    variations = facade.vary(upper, 4, other=lower)
    assert {houses.labelled(v, "door")[0].origin[0] for v in variations} == {0, 1}
    assert not any(map(facade.problems, variations))


def test_variations_are_seeded_and_stronger_ones_stray_further():
    found = houses.preset("apartments")
    assert (
        facade.vary(found, 3)
        == facade.vary(found, 5)[:3]
        != facade.vary(found, 3, options=VaryOptions(seed=1))
    )

    def spread(strength):
        sizes = [own.size for own in facade.vary(found, 8, options=VaryOptions(strength=strength))]
        return np.abs(np.log(np.divide(sizes, found.size))).mean()

    assert spread(1.0) > 1.5 * spread(0.1)
    fixed = facade.vary(found, 8, width=1300, height=830)
    assert {own.size for own in fixed} == {(1300, 830)} and len(
        set(map(describe_structure, fixed))
    ) == 8


@pytest.mark.parametrize(
    ("label", "step", "told"),
    [
        ("door", (0, -60), "left the ground"),
        ("door", (90, 0), "overlaps"),
        ("door", (0, 9), "sticks out"),
        ("molding", (0, 22), "no longer on top"),
    ],
)
def test_each_rule_notices_its_breach(label, step, told):
    found = houses.preset()
    broken = found.map_groups(
        lambda group: group.translate(*step) if group.label == label else group
    )
    assert any(told in problem for problem in facade.problems(broken))


def test_a_wing_half_a_floor_up_is_noticed():
    found = facade.analyze(houses.wings())
    broken = replace(found, tree=replace(found.tree, second=found.tree.second.translate(0, 35)))
    assert "off its floor" in facade.problems(broken)[0]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda f: facade.retarget(f, 0), "size"),
        (lambda f: facade.retarget(f, 700.5), "whole"),
        (
            lambda f: facade.retarget(
                facade.analyze(Boxes((99, 99), houses.grid(9, 9, 0, 0, (5, 5), (11, 11)))),
                9000,
                9000,
            ),
            "boxes",
        ),
        (lambda f: facade.move_split(f, 1, 10), "not a split"),
        (lambda f: facade.move_split(f, 0, 500), "can move from"),
        (lambda f: facade.swap(f, 1), "is a group"),
        (lambda f: facade.delete(f, 9), "no node 9"),
        (lambda f: facade.move_layer(f, 1, float("nan")), "dx"),
        (lambda f: facade.replace_group(f, 0, 1), "not a group"),
        (lambda f: facade.lock(f, 1, "z"), "along"),
        (lambda f: facade.align(f, (1, 1), (50, 50), "x"), "no element at 1,1"),
        (lambda f: facade.vary(f, 0), "count"),
        (
            lambda f: facade.mix(f, facade.analyze(Boxes((500, 120), houses.grid(4, 1)))),
            "two floors",
        ),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(TexcoreError, match=cause):
        call(facade.analyze(houses.wings()))
